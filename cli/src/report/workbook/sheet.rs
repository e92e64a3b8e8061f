//! Writes rows of cells as a sheet. Text is only ever written as text, so no spreadsheet runs it.

use rust_xlsxwriter::{Format, Workbook, XlsxError};
use sbvrp_common::Units;
use sbvrp_common::model::Details;

/// The most that a cell holds, in units of UTF-16. An emoji takes two.
const MOST_UNITS: usize = 32_767;

#[derive(Clone, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    Number(f64),
    Money(f64),
    Distance(f64),
    Time(f64),
    /// A date with a time, in days as spreadsheets count them.
    Dated(f64),
}

/// Each cell with its heading.
pub type Row<'a> = Vec<(&'a str, Cell)>;

pub fn text(text: &str) -> Cell {
    let mut units = 0;
    let fitting = text.chars().take_while(|letter| {
        units += letter.len_utf16();
        units <= MOST_UNITS
    });
    if text.is_empty() { Cell::Empty } else { Cell::Text(fitting.collect()) }
}

pub fn flag(flag: bool) -> Cell {
    text(if flag { "yes" } else { "no" })
}

pub fn maybe(cell: impl Fn(f64) -> Cell, value: Option<f64>) -> Cell {
    value.map_or(Cell::Empty, cell)
}

/// Columns with nothing in them are left out.
pub fn add_sheet(book: &mut Workbook, name: &str, rows: &[Row<'_>], units: Units) -> Result<(), XlsxError> {
    let sheet = book.add_worksheet().set_name(name)?;
    let Some(first) = rows.first() else { return sheet.write_string(0, 0, "None").map(drop) };
    let [money, distance, time, dated] =
        ["#,##0.00", "#,##0.0", "[hh]:mm", "yyyy-mm-dd hh:mm"].map(|form| Format::new().set_num_format(form));
    let in_use = (0..first.len()).filter(|&column| rows.iter().any(|row| row[column].1 != Cell::Empty));
    let mut last = 0;
    for (at, column) in (0..).zip(in_use) {
        let mut width = first[column].0.len() + 4;
        sheet.write_string_with_format(0, at, first[column].0, &Format::new().set_bold())?;
        for (row, cells) in (1..).zip(rows) {
            match (&cells[column].1, units) {
                (Cell::Empty, _) => continue,
                (Cell::Text(text), _) => {
                    width = width.max(text.chars().count() + 1);
                    sheet.write_string(row, at, text)
                }
                (&Cell::Dated(days), _) => {
                    width = width.max(18);
                    sheet.write_with_format(row, at, days, &dated)
                }
                (&Cell::Money(value), _) => sheet.write_with_format(row, at, value, &money),
                (&Cell::Distance(metres), Units::Metric) => {
                    sheet.write_with_format(row, at, metres / 1000.0, &distance)
                }
                (&Cell::Time(seconds), Units::Metric) => sheet.write_with_format(row, at, seconds / 86_400.0, &time),
                (&(Cell::Number(value) | Cell::Distance(value) | Cell::Time(value)), _) => sheet.write(row, at, value),
            }?;
        }
        sheet.set_column_width(at, width.clamp(12, 70) as u32)?;
        last = at;
    }
    if name != "Summary" {
        sheet.set_freeze_panes(1, 0)?.autofilter(0, 0, rows.len() as u32, last)?;
    }
    Ok(())
}

/// The headings of the user's own columns, each with what the sheet calls it.
pub struct OwnColumns<'a>(Vec<(&'a str, String)>);

impl<'a> OwnColumns<'a> {
    /// Those that are like one of `ours` are marked, as the sheet may be read back.
    pub fn of(all: impl Iterator<Item = &'a Details>, ours: &[&str]) -> Self {
        let letters = |text: &str| text.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
        let mut columns: Vec<(&str, String)> = Vec::new();
        for (heading, _) in all.flatten() {
            if columns.iter().all(|(known, _)| known != heading) {
                let is_ours = ours.iter().any(|own| letters(own) == letters(heading));
                columns.push((
                    heading,
                    format!(
                        "{}{}",
                        heading.chars().take(200).collect::<String>(),
                        if is_ours { " (yours)" } else { "" }
                    ),
                ));
            }
        }
        Self(columns)
    }

    pub fn cells(&self, details: &Details) -> Row<'_> {
        let value = |heading: &str| {
            details.iter().find(|(own, _)| own == heading).map_or(Cell::Empty, |(_, value)| text(value))
        };
        self.0.iter().map(|(heading, name)| (name.as_str(), value(heading))).collect()
    }
}
