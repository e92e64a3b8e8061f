//! Finds the depots that the fleet names under `START` and `END`.

use super::Listed;
use crate::files::Fault;
use crate::files::fields::fleet::OPEN;
use crate::files::ids::Ids;
use crate::files::table::{Cell, is_time, same_word};
use crate::model::{End, Location};
use crate::text::from_spreadsheet;
use crate::{DEPOT, Kind, Node};

/// So many are named in an error's help.
const MOST_NAMED: usize = 10;

pub(super) struct Depots<'a> {
    all: &'a [Location],
    ids: Ids<'a>,
    /// For each column that has times in place of depots, the note that says so.
    with_times: Vec<(&'static str, String)>,
}

impl<'a> Depots<'a> {
    pub fn of(listed: &'a Listed) -> Self {
        let all = &listed.locations[..listed.locations.partition_point(|at| at.kind == Kind::Depot)];
        Self { all, ids: Ids::new(all), with_times: Vec::new() }
    }

    pub fn start(&mut self, cell: &Cell<'_>) -> Result<Node, Fault> {
        match self.named(cell)? {
            None if self.all.len() > 1 => {
                let fault = cell.fault(format!("this truck has no START, and there are {} depots", self.all.len()));
                Err(fault.help(format!("name its depot in a column START: {}", self.names())))
            }
            depot => Ok(depot.unwrap_or(DEPOT)),
        }
    }

    pub fn end(&mut self, cell: &Cell<'_>) -> Result<End, Fault> {
        if same_word(cell.text, OPEN) && self.ids.find(cell.text).is_none() {
            return Ok(End::Open);
        }
        Ok(self.named(cell)?.map_or(End::AtStart, End::AtDepot))
    }

    pub fn notes(self) -> impl Iterator<Item = String> {
        self.with_times.into_iter().map(|(_, note)| note).chain(self.ids.note)
    }

    fn named(&mut self, cell: &Cell<'_>) -> Result<Option<Node>, Fault> {
        match self.ids.find(from_spreadsheet(cell.text)) {
            Some(index) => Ok(Some(index as Node)),
            None if cell.text.is_empty() => Ok(None),
            None if is_time(cell.text) => {
                if self.with_times.iter().all(|(column, _)| *column != cell.column) {
                    let note = cell.bad_value("is a time, so the column is ignored, and the plan may break it");
                    self.with_times
                        .push((cell.column, note.help("a shift goes under SHIFT_START and SHIFT_END").as_note()));
                }
                Ok(None)
            }
            None => {
                Err(cell.bad_value("is no depot").help(format!("name a DEPOT by its LOCATION_ID: {}", self.names())))
            }
        }
    }

    fn names(&self) -> String {
        let names: Vec<&str> = self.all.iter().take(MOST_NAMED).map(|at| at.id.as_str()).collect();
        names.join(", ") + if self.all.len() > MOST_NAMED { " or another" } else { "" }
    }
}
