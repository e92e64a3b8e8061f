//! `Locations.csv`.

use std::collections::HashMap;

use super::Context;
use super::windows::{self, Calendar};
use crate::day::{Day, Window};
use crate::files::InputError;
use crate::files::ids::read_back;
use crate::files::origin::Origin;
use crate::files::table::{Cell, Column, Measure, Source, Table, Usual};
use crate::text::from_spreadsheet;
use crate::{Kind, Location, limits};

pub(super) const X: Column =
    Column::required(&["X_COORD", "LONGITUDE", "LON", "LNG", "LONG", "X"]).of(Measure::Coordinate);
pub(super) const Y: Column = Column::required(&["Y_COORD", "LATITUDE", "LAT", "Y"]).of(Measure::Coordinate);
const OPENS: &[&str] = &[
    "OPENS",
    "OPENS_AT",
    "OPEN",
    "OPEN_FROM",
    "OPENING",
    "OPENING_TIME",
    "OPEN_TIME",
    "READY_TIME",
    "EARLIEST",
    "EARLIEST_TIME",
    "EARLIEST_ARRIVAL",
    "TW_START",
    "TW_EARLY",
    "WINDOW_START",
    "TIME_WINDOW_START",
    "TIME_FROM",
];
const CLOSES: &[&str] = &[
    "CLOSES",
    "CLOSES_AT",
    "CLOSE",
    "OPEN_UNTIL",
    "CLOSING",
    "CLOSING_TIME",
    "CLOSE_TIME",
    "DUE_TIME",
    "LATEST",
    "LATEST_TIME",
    "LATEST_ARRIVAL",
    "TW_END",
    "TW_LATE",
    "WINDOW_END",
    "TIME_WINDOW_END",
    "TIME_TO",
];
/// The first nine are the challenge's.
pub(in crate::files) const COLUMNS: [Column; 13] = [
    Column::required(&["LOCATION_TYPE"]),
    Column::required(&["LOCATION_ID"]).of(Measure::Text),
    Column::optional(&["POST_CODE"]).of(Measure::Text),
    Column::optional(&["CITY"]).of(Measure::Text),
    X,
    Y,
    Column::required(&["QUANTITY"]).of(Measure::Load),
    Column::required(&["TRAIN_POSSIBLE"]),
    Column::required(&["SERVICE_TIME [s]", "SERVICE_TIME"]).of(Measure::Time(181.0)).usually(Usual::STAY),
    Column::optional(OPENS).of(Measure::Time(0.0)).usually(Usual::TIME_OF_DAY),
    Column::optional(CLOSES).of(Measure::Time(0.0)).usually(Usual::TIME_OF_DAY),
    Column::optional(&["PENALTY", "PRIZE"]).of(Measure::Load),
    Column::optional(&["PARKING", "PARKING_POSSIBLE", "TRAILER_PARKING"]),
];

/// The locations in node order, with the line of each. Their demands are yet to be filled in from `quantities`.
pub(in crate::files) struct Listed {
    pub origin: Origin,
    pub locations: Vec<Location>,
    pub lines: Vec<usize>,
    pub quantities: Vec<f64>,
    pub quantity_unit: String,
    /// With the rules of the locations alone.
    pub day: Day,
}

/// One location's row.
pub(super) struct Entry {
    pub line: usize,
    pub location: Location,
    quantity: f64,
    pub window: Window,
    pub penalty: Option<f64>,
    has_yard: bool,
}

pub(super) fn parse(source: &Source, context: &mut Context) -> Result<Listed, InputError> {
    let (table, origin) = (Table::of(source, COLUMNS)?.beside(context.marks), &source.origin);
    let mut calendar = Calendar::default();
    table.skim(|[.., opens, closes, _, _]| [opens, closes].into_iter().for_each(|text| calendar.note(text)));
    let (mut entries, mut first_lines, mut depot_line, mut count) = (Vec::new(), HashMap::new(), None, 0);
    table.each_row(|cells, error| {
        let [kind, id, .., opens, closes, penalty_cell, parking] = cells;
        count += 1;
        if count > limits::LOCATIONS {
            if count == limits::LOCATIONS + 1 {
                error.push(kind.fault(format!("there are more than {} locations, the limit", limits::LOCATIONS)));
            }
            return;
        }
        let (at, quantity) = location(cells, error);
        if let Some(first) = first_lines.insert(read_back(&at.id), id.line).filter(|_| !at.id.is_empty()) {
            error.push(id.fault(format!("LOCATION_ID {} is also on {}", at.id, id.row(first))).help("rename one"));
        }
        if let Some(first) = (at.kind == Kind::Depot).then(|| depot_line.replace(kind.line)).flatten() {
            error.push(kind.fault(format!("a second depot; {} has the first", kind.row(first))).help("keep one"));
        }
        let (window, penalty) = (calendar.window([opens, closes], &at, error), penalty(penalty_cell, &at, error));
        let has_yard = has_yard(parking, &at, error, &mut context.notes);
        entries.push(Entry { line: kind.line, location: at, quantity, window, penalty, has_yard });
    })?;
    context.take_notes(&table, false);
    if depot_line.is_none() {
        return Err(origin.fault("has no depot").help("add a row with LOCATION_TYPE DEPOT").into());
    }
    entries.sort_by_key(|entry| entry.location.kind);
    context.notes.extend(free_to_leave_out(origin, &entries));
    context.notes.extend(windows::after_midnight(origin, &entries).filter(|_| calendar.date().is_none()));

    let day = Day {
        windows: entries.iter().map(|entry| entry.window).collect(),
        penalties: entries.iter().map(|entry| entry.penalty).collect(),
        yards: entries.iter().map(|entry| entry.has_yard).collect(),
        date: calendar.date(),
        ..Day::default()
    };
    Ok(Listed {
        origin: origin.clone(),
        lines: entries.iter().map(|entry| entry.line).collect(),
        quantities: entries.iter().map(|entry| entry.quantity).collect(),
        locations: entries.into_iter().map(|entry| entry.location).collect(),
        quantity_unit: table.unit(6).0.into(),
        day,
    })
}

/// The note for penalties of 0, which many exports write for none.
fn free_to_leave_out(origin: &Origin, entries: &[Entry]) -> Option<String> {
    let mut free = entries.iter().filter(|entry| entry.penalty == Some(0.0));
    let first = free.next()?;
    let cause = format!("{} has a PENALTY of 0, so leaving it out is free", first.location.id);
    Some(origin.at(first.line, cause).and_more(free.count()).help("for a required customer, empty the cell").as_note())
}

fn has_yard(parking: Cell<'_>, at: &Location, error: &mut InputError, notes: &mut Vec<String>) -> bool {
    let has_yard = error.keep(parking.if_given(Cell::flag)).flatten().unwrap_or(false);
    if has_yard && at.kind == Kind::Depot {
        notes.push(parking.fault("PARKING is ignored here: a trailer is never left at the depot").to_string());
    } else if has_yard && !at.train_possible {
        let fault = parking.fault(format!("{} has PARKING 1, but no train can reach it: TRAIN_POSSIBLE is 0", at.id));
        error.push(fault.help("set TRAIN_POSSIBLE to 1, or PARKING to 0"));
    }
    has_yard
}

fn penalty(cell: Cell<'_>, at: &Location, error: &mut InputError) -> Option<f64> {
    let price = error.keep(cell.if_given(Cell::amount)).flatten();
    if at.kind != Kind::Customer && price.is_some_and(|price| price != 0.0) {
        error.push(cell.fault(format!("{} is no customer, so it has no PENALTY", at.id)).help("empty the cell"));
    }
    price.filter(|_| at.kind == Kind::Customer)
}

fn location(cells: [Cell<'_>; 13], error: &mut InputError) -> (Location, f64) {
    let [kind, id, post_code, city, x, y, quantity, train_possible, service, ..] = cells;
    let kind = error.keep(kind.keyword(&Kind::ALL, Kind::name)).unwrap_or(Kind::Customer);
    let name = error.keep(id.new_id()).unwrap_or_default();
    let [x, y] = [x, y].map(|cell| error.keep(cell.coordinate()).unwrap_or_default());
    let mut at = Location::new(name, kind, x, y);
    at.post_code = from_spreadsheet(post_code.text).into();
    at.city = from_spreadsheet(city.text).into();

    // Only a customer has to fill in the last three columns.
    let is_given = |cell: &Cell<'_>| kind == Kind::Customer || !cell.text.is_empty();
    let quantity = if is_given(&quantity) { error.keep(quantity.amount()).unwrap_or_default() } else { 0.0 };
    if is_given(&train_possible) {
        at.train_possible = error.keep(train_possible.flag()).unwrap_or(true);
    }
    if is_given(&service) {
        at.service = error.keep(service.measured()).unwrap_or_default();
    }
    if kind != Kind::Customer && (quantity != 0.0 || !at.train_possible) {
        let cause = format!("{} is a {}, which orders nothing and must take trains", at.id, kind.name());
        error.push(id.fault(cause).help("set QUANTITY to 0 and TRAIN_POSSIBLE to 1"));
    }
    (at, quantity)
}
