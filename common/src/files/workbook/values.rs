//! The values of one sheet, as the text that a CSV file would have.

use calamine::{Data, Reader, Sheets};

use super::Book;
use super::digits::Pattern;
use super::grid::Grid;
use super::layout::{self, Format, Layout};
use crate::files::table::Stored;
use crate::model::clock::DAY;
use crate::model::clock::clock;

/// A time cell of more days than this holds a date.
const MOST_DAYS: f64 = 59.0;

/// The sheet with this `name` of the `book` that has these `bytes`.
pub(super) fn read(book: &mut Book<'_>, bytes: &[u8], name: &str) -> Result<(Grid, Layout), String> {
    let mut grid = Grid::default();
    let layout = match book {
        Sheets::Xlsx(book) => {
            let (layout, formulas) = layout::xlsx::read(bytes, name)?;
            let mut formulas = formulas.into_iter().peekable();
            // Cell by cell, as one stray value far down would make a whole range huge.
            let mut cells = book.worksheet_cells_reader(name).map_err(|error| error.to_string())?;
            let formats = cells.styles().iter().map(|style| style.number_format.as_ref());
            let patterns: Vec<_> = formats.map(|format| Pattern::parse(&format?.format_code)).collect();
            while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(|error| error.to_string())? {
                let (position, value) = (cell.get_position(), Data::from(cell.get_value().clone()));
                let is_formula = formulas.next_if_eq(&position).is_some();
                if value != Data::Empty {
                    grid.push(position, text(&value), |digits| Some(patterns.get(style)?.as_ref()?.show(digits)))?;
                } else if is_formula {
                    grid.push(position, ("=".into(), Stored::Unsaved), |_| None)?;
                }
            }
            return Ok((grid, layout));
        }
        Sheets::Xls(_) => layout::xls::read(bytes, book.sheet_names().iter().take_while(|own| *own != name).count())?,
        Sheets::Ods(_) => layout::ods::read(bytes, name)?,
        Sheets::Xlsb(_) => Layout::default(),
    };
    let range = book.worksheet_range(name).map_err(|error| error.to_string())?;
    let (top, left) = range.start().unwrap_or_default();
    for (row, column, value) in range.used_cells() {
        let position = (top + row as u32, left + column as u32);
        grid.push(position, text(value), |digits| match layout.formats.get(&position)? {
            Format::Pattern(pattern) => Some(pattern.show(digits)),
            Format::Shown(text) => Some(text.clone()),
        })?;
    }
    Ok((grid, layout))
}

/// Whether the sheet holds more than a title. A chart holds nothing.
pub(super) fn has_content(book: &mut Book<'_>, name: &str) -> bool {
    let Sheets::Xlsx(book) = book else {
        return book.worksheet_range(name).is_ok_and(|range| range.used_cells().nth(1).is_some());
    };
    book.worksheet_cells_reader(name).is_ok_and(|mut cells| {
        let values = std::iter::from_fn(|| Some(Data::from(cells.next_cell().ok()??.get_value().clone())));
        values.filter(|value| *value != Data::Empty).nth(1).is_some()
    })
}

fn text(value: &Data) -> (String, Stored) {
    let text = match value {
        // Spreadsheets show fifteen digits, and their sums are noise beyond those.
        Data::Float(number) => {
            return (format!("{number:.14e}").parse().unwrap_or(*number).to_string(), Stored::Number);
        }
        Data::Int(number) => return (number.to_string(), Stored::Number),
        Data::DateTime(time) if time.as_f64() < 0.0 => format!("-{}", clock(-time.as_f64() * DAY)),
        Data::DateTime(time) if time.as_f64() <= MOST_DAYS || time.is_duration() => clock(time.as_f64() * DAY),
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            let seconds = f64::from(hour) * 3600.0 + f64::from(minute) * 60.0 + f64::from(second);
            format!("{year}-{month:02}-{day:02} {}", clock(seconds + f64::from(milli) / 1000.0))
        }
        // OpenDocument leaves midnight out.
        Data::DateTimeIso(text) if !text.contains('T') => format!("{text} 00:00"),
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
        let units = [('D', DAY), ('H', 3600.0), ('M', 60.0), ('S', 1.0)];
        units.into_iter().find_map(|(unit, factor)| Some(part.strip_suffix(unit)?.parse::<f64>().ok()? * factor))
    };
    parts.map(seconds).sum()
}
