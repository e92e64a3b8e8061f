//! `Roads.csv`: one row for each ordered pair of locations.

use std::collections::HashMap;
use std::path::Path;

use super::Listed;
use crate::files::table::{Cell, Column, Table};
use crate::files::{Fault, InputError};
use crate::text::from_spreadsheet;
use crate::{Matrix, limits};

pub(super) const COLUMNS: [Column; 4] = [
    Column::required(&["FROM", "FROM_ID", "ORIGIN"]),
    Column::required(&["TO", "TO_ID", "DESTINATION"]),
    Column::required(&["DISTANCE [m]", "DISTANCE [km]", "DISTANCE"]),
    Column::required(&["TIME [s]", "TIME [min]", "TIME [h]", "TIME", "DURATION [s]", "DURATION [min]", "DURATION"]),
];
const MISSING: [u32; 2] = [u32::MAX; 2];

pub(super) fn parse(file: &Path, text: &str, listed: &Listed, notes: &mut Vec<String>) -> Result<Matrix, InputError> {
    let size = listed.locations.len();
    let table = Table::open(file, text, COLUMNS)?;
    let help = "list every ordered pair of locations, both ways";
    // Checked before the matrix is allocated. A table that is nearly complete gets its gaps named below.
    let (rows, pairs) = (text.lines().count() - 1, size * (size - 1));
    if rows < pairs / 4 {
        return Err(Fault::new(file, format!("has {rows} rows, but {size} locations need {pairs}")).help(help).into());
    }

    let nodes: HashMap<&str, usize> = listed.locations.iter().zip(0..).map(|(at, node)| (&*at.id, node)).collect();
    let mut cells = vec![MISSING; size * size];
    let mut unitless = false;
    table.each_row(|[from, to, distance, time], error| {
        unitless = [distance, time].iter().any(|cell| !cell.column.contains('['));
        let leg = [distance, time].map(|cell| error.keep(in_base_units(&cell)).unwrap_or_default());
        // The table may know places that today's instance doesn't use.
        let [Some(row), Some(column)] = [from, to].map(|cell| nodes.get(from_spreadsheet(cell.text))) else { return };
        if ![MISSING, leg].contains(&std::mem::replace(&mut cells[row * size + column], leg)) {
            error.push(from.fault(format!("an earlier row has other values from {} to {}", from.text, to.text)));
        }
    })?;
    if unitless {
        notes.push(format!("{}: a column with no unit in its name is read as metres or seconds", file.display()));
    }

    let mut error = InputError::default();
    for (index, cell) in cells.iter_mut().enumerate().filter(|(_, cell)| **cell == MISSING) {
        *cell = [0; 2];
        let [from, to] = [index / size, index % size].map(|node| &listed.locations[node].id);
        if from != to {
            error.push(Fault::new(file, format!("has no row from {from} to {to}")).help(help));
        }
    }
    error.or(Matrix::new(size, cells, 1).expect("the cells are square"))
}

/// The value to the nearest metre or second.
fn in_base_units(cell: &Cell<'_>) -> Result<u32, Fault> {
    let factor =
        [("[km]", 1000.0), ("[min]", 60.0), ("[h]", 3600.0)].into_iter().find(|(unit, _)| cell.column.ends_with(unit));
    let value = (cell.amount()? * factor.map_or(1.0, |(_, factor)| factor)).round();
    if value <= limits::VALUE { Ok(value as u32) } else { Err(cell.fault(format!("{} is too large", cell.column))) }
}
