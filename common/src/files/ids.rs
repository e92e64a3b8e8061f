//! Finds locations by their ids, also where a spreadsheet has taken one for a number and dropped its leading zeros.

use std::collections::HashMap;

use super::table::unpad;
use super::text_file::with_plain_line_ends;
use crate::model::Location;
use crate::plan::Tour;
use crate::text::{for_spreadsheet, from_spreadsheet};
use crate::{DEPOT, Kind, Model, Units};

pub(super) struct Ids<'a> {
    locations: &'a [Location],
    exact: HashMap<&'a str, usize>,
    /// Those that a CSV file can't hold as they are, by what it makes of them.
    changed: HashMap<String, usize>,
    /// `None` where two ids are the same number.
    numbers: HashMap<&'a str, Option<usize>>,
    /// What to tell the user, once an id has been found by its number only.
    pub note: Option<String>,
}

fn number(id: &str) -> Option<&str> {
    (!id.is_empty() && id.bytes().all(|digit| digit.is_ascii_digit())).then(|| id.trim_start_matches('0'))
}

/// What `id` is once it has been written to a CSV file and read from there.
pub(super) fn read_back(id: &str) -> String {
    from_spreadsheet(unpad(&with_plain_line_ends(&for_spreadsheet(id)))).into()
}

impl<'a> Ids<'a> {
    pub fn new(locations: &'a [Location]) -> Self {
        let ids = || locations.iter().map(|at| at.id.as_str()).zip(0..);
        let mut numbers = HashMap::new();
        for (number, index) in ids().filter_map(|(id, index)| Some((number(id)?, index))) {
            numbers.entry(number).and_modify(|found| *found = None).or_insert(Some(index));
        }
        let changed = ids().filter_map(|(id, index)| Some(read_back(id)).filter(|back| back != id).zip(Some(index)));
        Self { locations, exact: ids().collect(), changed: changed.collect(), numbers, note: None }
    }

    pub fn find(&mut self, id: &str) -> Option<usize> {
        self.exact.get(id).or_else(|| self.changed.get(id)).copied().or_else(|| {
            let index = (*self.numbers.get(number(id)?)?)?;
            let meant = &self.locations[index].id;
            self.note
                .get_or_insert_with(|| format!("ids are matched without leading zeros, such as {id} with {meant}"));
            Some(index)
        })
    }
}

/// Some formats number the same nodes from 0, and others from 1. If the depot shows that `tours` count the other way,
/// gives them the numbers of `instance`, and says so.
pub(super) fn renumber(model: &Model, tours: &mut [Tour]) -> Option<String> {
    let first = |id: &str| id.parse::<i64>().ok().filter(|number| (0..=1).contains(number));
    let own = first(&model.location(DEPOT).id).filter(|_| model.units == Units::Abstract)?;
    let theirs = first(&tours.first()?.visits.iter().find(|visit| visit.kind == Kind::Depot)?.location)?;
    for visit in tours.iter_mut().flat_map(|tour| &mut tour.visits).filter(|_| own != theirs) {
        if let Ok(number) = visit.location.parse::<u32>() {
            visit.location = (i64::from(number) + own - theirs).to_string();
        }
    }
    (own != theirs)
        .then(|| format!("its nodes count from {theirs} and the instance's from {own}, so they are renumbered"))
}
