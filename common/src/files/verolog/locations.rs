//! `Locations.csv`.

use std::collections::HashMap;

use super::Context;
use crate::day::{Day, Window};
use crate::files::InputError;
use crate::files::origin::Origin;
use crate::files::table::{Cell, Column, Measure, Source, Table};
use crate::text::{clock, from_spreadsheet};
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
    Column::required(&["SERVICE_TIME [s]", "SERVICE_TIME"]).of(Measure::Time(181.0)),
    Column::optional(OPENS).of(Measure::Time(0.0)),
    Column::optional(CLOSES).of(Measure::Time(0.0)),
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

pub(super) fn parse(source: &Source, context: &mut Context) -> Result<Listed, InputError> {
    let table = Table::of(source, COLUMNS)?.beside(context.marks);
    let mut rows: Vec<(Location, _)> = Vec::new();
    let mut first_lines = HashMap::new();
    let mut depot_line = None;
    let mut count = 0;
    table.each_row(|cells, error| {
        let cell = cells[0];
        count += 1;
        if count > limits::LOCATIONS {
            if count == limits::LOCATIONS + 1 {
                error.push(cell.fault(format!("there are more than {} locations, the limit", limits::LOCATIONS)));
            }
            return;
        }
        let (at, quantity) = location(cells, error);
        if let Some(first) = first_lines.insert(at.id.clone(), cell.line).filter(|_| !at.id.is_empty()) {
            error.push(
                cells[1].fault(format!("LOCATION_ID {} is also on {}", at.id, cell.row(first))).help("rename one"),
            );
        }
        if let Some(first) = (at.kind == Kind::Depot).then(|| depot_line.replace(cell.line)).flatten() {
            error.push(cell.fault(format!("a second depot; {} has the first", cell.row(first))).help("keep one"));
        }
        let rules = rules(cells, &at, error);
        let has_yard = has_yard(cells[12], &at, error, &mut context.notes);
        rows.push((at, ((cell.line, quantity), (rules, has_yard))));
    })?;
    context.notes.extend(table.notes());
    if depot_line.is_none() {
        return Err(source.origin.fault("has no depot").help("add a row with LOCATION_TYPE DEPOT").into());
    }
    rows.sort_by_key(|(at, _)| at.kind);
    let (locations, ((lines, quantities), ((windows, penalties), yards))) = rows.into_iter().unzip();
    let quantity_unit = table.unit(6).0.into();
    let day = Day { windows, penalties, yards, ..Day::default() };
    Ok(Listed { origin: source.origin.clone(), locations, lines, quantities, quantity_unit, day })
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

fn rules(cells: [Cell<'_>; 13], at: &Location, error: &mut InputError) -> (Window, Option<f64>) {
    let [.., opens, closes, penalty, _] = cells;
    let [from, to] = [opens, closes].map(|cell| error.keep(cell.if_given(Cell::time)).flatten());
    let window = Window { opens: from.unwrap_or(0.0), closes: to.unwrap_or(f64::INFINITY) };
    if window.closes < window.opens {
        let cause = format!("{} closes at {}, before it opens at {}", at.id, clock(window.closes), clock(window.opens));
        error.push(closes.fault(cause).help(format!("for the next day, write {}", clock(window.closes + 86_400.0))));
    }
    let price = error.keep(penalty.if_given(Cell::amount)).flatten();
    if at.kind != Kind::Customer && price.is_some_and(|price| price != 0.0) {
        error.push(penalty.fault(format!("{} is no customer, so it has no PENALTY", at.id)).help("empty the cell"));
    }
    (window, price.filter(|_| at.kind == Kind::Customer))
}

fn location(cells: [Cell<'_>; 13], error: &mut InputError) -> (Location, f64) {
    let [kind, id, post_code, city, x, y, quantity, train_possible, service, ..] = cells;
    let kind = error.keep(kind.keyword(&Kind::ALL, Kind::name)).unwrap_or(Kind::Customer);
    let name = error.keep(id.id()).unwrap_or_default();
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
