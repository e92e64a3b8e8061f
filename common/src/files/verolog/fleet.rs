//! `Fleet.csv` and `SwapActions.csv`.

use std::path::Path;

use crate::files::table::{Cell, Column, Table};
use crate::files::{Fault, InputError};
use crate::{Action, Fleet, Rates};

pub(super) const COLUMNS: [Column; 6] = [
    Column::required(&["TYPE"]),
    Column::required(&["CAPACITY"]),
    Column::required(&["COSTS [MU/km]"]),
    Column::required(&["COSTS [MU/h]"]),
    Column::required(&["COSTS [MU/USAGE]"]),
    Column::required(&["OPERATING_TIME [s]", "OPERATING_TIME"]),
];
pub(super) const ACTION_COLUMNS: [Column; 2] =
    [Column::required(&["SWAP_ACTION"]), Column::required(&["DURATION [s]", "DURATION"])];
pub(super) const UNITS: [&str; 3] = ["TRUCK", "SEMI_TRAILER", "SWAP_BODY"];

#[derive(Clone, Copy, Default)]
struct Unit {
    line: usize,
    capacity: u32,
    /// By the kilometre, the hour and the use.
    costs: [f64; 3],
    operating_time: u32,
}

pub(super) fn parse(
    file: &Path,
    text: &str,
    action_times: [f64; 4],
    notes: &mut Vec<String>,
) -> Result<Fleet, InputError> {
    let [truck, trailer, body] = one_row_each(file, text, COLUMNS, UNITS, |cells, error| {
        let [_, capacity, per_km, per_hour, per_use, operating_time] = cells;
        Unit {
            line: capacity.line,
            capacity: error.keep(capacity.whole()).unwrap_or_default(),
            costs: [per_km, per_hour, per_use].map(|cell| error.keep(cell.amount()).unwrap_or_default()),
            operating_time: error.keep(operating_time.whole()).unwrap_or_default(),
        }
    })?;
    if body.capacity == 0 {
        return Err(Fault::at(file, body.line, "a SWAP_BODY with CAPACITY 0 holds nothing").into());
    }
    if truck.capacity != 0 || trailer.capacity != 0 {
        notes.push(format!("{}: only the SWAP_BODY's CAPACITY counts", file.display()));
    }
    if [trailer, body].iter().any(|unit| unit.operating_time != truck.operating_time) {
        notes.push(format!("{}: the OPERATING_TIMEs differ; the TRUCK's counts for every tour", file.display()));
    }
    let with_body = |unit: Unit| {
        let [per_km, per_hour, usage] = [0, 1, 2].map(|term| unit.costs[term] + body.costs[term]);
        Rates { usage, per_distance: per_km / 1000.0, per_time: per_hour / 3600.0 }
    };
    Ok(Fleet {
        capacity: body.capacity.into(),
        truck: with_body(truck),
        trailer: Some(with_body(trailer)),
        operating_time: Some(truck.operating_time.into()),
        action_times,
    })
}

pub(super) fn parse_actions(file: &Path, text: &str) -> Result<[f64; 4], InputError> {
    one_row_each(file, text, ACTION_COLUMNS, Action::ALL.map(Action::name), |[_, duration], error| {
        error.keep(duration.whole()).unwrap_or_default().into()
    })
}

/// Reads a table whose first column has each of `keys` exactly once, in any order.
fn one_row_each<T: Copy + Default, const COLUMNS: usize, const KEYS: usize>(
    file: &Path,
    text: &str,
    columns: [Column; COLUMNS],
    keys: [&'static str; KEYS],
    read: impl Fn([Cell<'_>; COLUMNS], &mut InputError) -> T,
) -> Result<[T; KEYS], InputError> {
    let mut rows = [None; KEYS];
    let indices: [usize; KEYS] = std::array::from_fn(|index| index);
    let reading = Table::open(file, text, columns)?.each_row(|cells, error| {
        let index = error.keep(cells[0].keyword(&indices, |index| keys[index]));
        let row = read(cells, error);
        if let Some(index) = index.filter(|&index| rows[index].replace(row).is_some()) {
            error.push(cells[0].fault(format!("a second row for {}", keys[index])).help("keep one"));
        }
    });
    let mut error = reading.err().unwrap_or_default();
    for (key, _) in keys.iter().zip(&rows).filter(|(_, row)| row.is_none()) {
        error.push(Fault::new(file, format!("has no row for {key}")));
    }
    error.or(rows.map(Option::unwrap_or_default))
}
