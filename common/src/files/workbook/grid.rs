//! The cells of one sheet, as the text that a CSV file would have.

use calamine::{Data, Reader, Sheets};

use super::Book;
use super::size::{MOST_BYTES, MOST_CELLS};
use crate::files::table::{Row, Stored};
use crate::text::clock;

/// A time cell of more days than this holds a date.
const MOST_DAYS: f64 = 59.0;

pub(super) fn rows(book: &mut Book<'_>, name: &str) -> Result<Vec<Row>, String> {
    let mut grid = Grid::default();
    if let Sheets::Xlsx(book) = book {
        // Cell by cell, as one stray value far down would make a whole range huge.
        let mut cells = book.worksheet_cells_reader(name).map_err(|error| error.to_string())?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(|error| error.to_string())? {
            match Data::from(cell.value) {
                Data::Empty if cell.formula.is_some() => grid.put(cell.pos, ("=".into(), Stored::Unsaved))?,
                Data::Empty => {}
                value => grid.put(cell.pos, text(&value))?,
            }
        }
    } else {
        let range = book.worksheet_range(name).map_err(|error| error.to_string())?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            grid.put((top + row as u32, left + column as u32), text(value))?;
        }
    }
    Ok(grid.rows)
}

#[derive(Default)]
struct Grid {
    rows: Vec<Row>,
    cells: u64,
    bytes: u64,
}

impl Grid {
    fn put(&mut self, (row, column): (u32, u32), (text, stored): (String, Stored)) -> Result<(), String> {
        let (line, column) = (row as usize + 1, column as usize);
        if self.rows.last().is_none_or(|last| last.line != line) {
            self.rows.push(Row { line, ..Row::default() });
        }
        let row = self.rows.last_mut().expect("there is a row");
        let gap = column.checked_sub(row.stored.len()).ok_or(format!("row {line} has its cells out of order"))?;
        (self.cells, self.bytes) = (self.cells + gap as u64 + 1, self.bytes + text.len() as u64);
        if self.cells > MOST_CELLS || self.bytes > MOST_BYTES {
            return Err("it is far too large".into());
        }
        (0..gap).for_each(|_| row.push("", Stored::Text));
        row.push(&text, stored);
        Ok(())
    }
}

fn text(value: &Data) -> (String, Stored) {
    let text = match value {
        // Spreadsheets show fifteen digits, and their sums are noise beyond those.
        Data::Float(number) => {
            return (format!("{number:.14e}").parse().unwrap_or(*number).to_string(), Stored::Number);
        }
        Data::Int(number) => return (number.to_string(), Stored::Number),
        Data::DateTime(time) if (0.0..=MOST_DAYS).contains(&time.as_f64()) => clock(time.as_f64() * 86_400.0),
        Data::DateTime(time) if time.as_f64() > 0.0 => {
            let (year, month, day, hour, minute, ..) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}")
        }
        Data::DateTime(time) => format!("-{}", clock(-time.as_f64() * 86_400.0)),
        Data::DurationIso(text) => iso_seconds(text).map_or_else(|| text.clone(), clock),
        other => other.to_string(),
    };
    (text, Stored::Text)
}

/// Of an OpenDocument time such as `PT08H30M00S`.
fn iso_seconds(text: &str) -> Option<f64> {
    let (days, time) = text.strip_prefix('P')?.split_once('T')?;
    let parts = days.split_inclusive('D').chain(time.split_inclusive(['H', 'M', 'S']));
    let seconds = |part: &str| {
        let units = [('D', 86_400.0), ('H', 3600.0), ('M', 60.0), ('S', 1.0)];
        units.into_iter().find_map(|(unit, factor)| Some(part.strip_suffix(unit)?.parse::<f64>().ok()? * factor))
    };
    parts.map(seconds).sum()
}
