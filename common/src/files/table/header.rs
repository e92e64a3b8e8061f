//! Finds the wanted columns among a table's headings, and tells the rows that are no data.

use csv::StringRecord;

use super::body::Body;
use super::{Column, Measure, Place, same_word, unpad};
use crate::files::InputError;
use crate::files::error::quoted;
use crate::files::number::Written;
use crate::files::origin::{Origin, Part};
use crate::limits;

const ONE_ROW: &str = "give each column its whole heading in one cell, as in OPENS or SERVICE_TIME [min]";

/// Where each of `columns` is. `expected` is the help for one that is missing.
pub(super) fn places(
    origin: &Origin,
    body: &Body<'_>,
    headings: &StringRecord,
    columns: &[Column],
    expected: &str,
) -> Result<Vec<Place>, InputError> {
    let fault = |cause: String| origin.at_header(body.line(), cause);
    let given: Vec<(usize, &str)> = filled(headings).take(limits::COLUMNS + 1).collect();
    // A list has had its own keys counted, and its wanted ones come first.
    if given.len() > limits::COLUMNS && !matches!(origin.part, Part::List(_)) {
        return Err(fault(format!("the header has more than {} columns, the limit", limits::COLUMNS)).into());
    }
    let mut error = InputError::default();
    let mut place = |&column: &Column| {
        let mut matches: Vec<_> = given.iter().filter_map(|&(at, name)| Some((at, column.matching(name)?))).collect();
        matches.sort_by_key(|(_, found)| found.rank);
        if matches.get(1).is_some_and(|(_, second)| second.rank == matches[0].1.rank) {
            error.push(fault(format!("two columns are {}", column.name())).help("remove one"));
        } else if matches.is_empty() && column.required {
            error.push(fault(format!("the column {} is missing", column.name())).help(expected));
        }
        let first = matches.into_iter().next().map(|(index, found)| (Some(index), found.name, found.unit));
        let (index, name, unit) = first.unwrap_or((None, column.name(), String::new()));
        let factor = column.measure.factor(&unit);
        let says_nothing = ["", "h:mm", "hh:mm", "hh:mm:ss"].iter().any(|form| same_word(form, &unit));
        if let Some((_, known)) = column.measure.units().filter(|_| factor.is_none() && !says_nothing) {
            error.push(fault(format!("{name} has the unknown unit {}", quoted(&unit))).help(format!("use {known}")));
        }
        let (largest_bare, doubt, oddities, merged) = Default::default();
        Place { column, index, name, unit, factor, largest_bare, doubt, oddities, merged }
    };
    let places: Vec<Place> = columns.iter().map(&mut place).collect();
    match stray_heading(body, headings, &places) {
        Some(cause) => Err(fault(cause).help(ONE_ROW).into()),
        None => error.or(places),
    }
}

/// Says so if a column that the header lacks has its heading in the row above or below.
fn stray_heading(body: &Body<'_>, headings: &StringRecord, places: &[Place]) -> Option<String> {
    let is_unread = |at: usize| places.iter().all(|place| place.index != Some(at));
    let is_blank = |at: usize| headings.get(at).is_none_or(|heading| unpad(heading).is_empty());
    let [above, below] = body.beside_header();
    // A title may well have a word such as Name, so over another heading only a required one counts.
    let over = |place: &Place, at| is_unread(at) && (is_blank(at) || place.column.required);
    places.iter().filter(|place| place.index.is_none()).find_map(|place| {
        let find = |row, counts: &dyn Fn(usize) -> bool| {
            filled(row).take(limits::COLUMNS).find(|&(at, text)| counts(at) && place.column.is_named(text))
        };
        let upper = find(&above, &|at| over(place, at)).map(|(_, text)| (text, "above"));
        let lower = find(&below, &is_unread).filter(|_| has_no_number(&below)).map(|(_, text)| (text, "below"));
        upper
            .or(lower)
            .map(|(text, side)| format!("the header has two rows: {} stands in the one {side}", quoted(text)))
    })
}

/// What a row that can't be read is instead, and what to do about it.
pub(super) fn foreign_row(record: &StringRecord, places: &[Place]) -> Option<(&'static str, &'static str)> {
    const TOTALS: [&str; 8] = ["total", "totals", "sum", "subtotal", "grand total", "summe", "gesamt", "totaal"];
    const LOADS: [&str; 8] = ["kg", "t", "l", "m³", "pal", "pallets", "pcs", "units"];
    let cells = || filled(record).map(|(_, cell)| cell).take(limits::COLUMNS);
    let is_unit = |cell: &str| {
        let unit = cell.trim_matches(['[', ']', '(', ')']);
        let is_measured = [Measure::Time(0.0), Measure::Distance(0.0)].iter().any(|kind| kind.factor(unit).is_some());
        is_measured || LOADS.iter().any(|load| load.eq_ignore_ascii_case(unit))
    };
    let is_heading = |cell: &str| places.iter().any(|place| place.column.is_named(cell));
    let is_of_words = has_no_number(record);
    if cells().any(|cell| TOTALS.iter().any(|word| same_word(word, cell))) {
        Some(("this is a row of totals", "remove it"))
    } else if is_of_words && cells().any(is_unit) {
        let help = "remove it, and put each unit in its heading, as in SERVICE_TIME [min]";
        Some(("this is a row of units, and the header may have only one row", help))
    } else if is_of_words && (cells().filter(|cell| is_heading(cell)).count() > 1 || lacks_its_keys(record, places)) {
        Some(("this is a second row of the header, or a remark", ONE_ROW))
    } else {
        None
    }
}

/// Whether it has nothing in the table's first wanted column, and words in another.
fn lacks_its_keys(record: &StringRecord, places: &[Place]) -> bool {
    let has = |place: &Place| place.index.and_then(|at| record.get(at)).is_some_and(|cell| !unpad(cell).is_empty());
    !has(&places[0]) && places.iter().any(|place| place.column.measure != Measure::Text && has(place))
}

fn has_no_number(record: &StringRecord) -> bool {
    filled(record).all(|(_, cell)| Written::parse(cell).is_err() && !cell.starts_with(|at: char| at.is_ascii_digit()))
}

/// The cells that hold anything, with their indices.
fn filled(record: &StringRecord) -> impl Iterator<Item = (usize, &str)> {
    record.iter().map(unpad).enumerate().filter(|(_, cell)| !cell.is_empty())
}
