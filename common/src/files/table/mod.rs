//! Tables as people save them: any delimiter, letter case and column order, with titles and empty rows.

mod body;
mod cell;
mod column;
mod header;
mod headings;
mod ignored;
mod source;
mod times;
mod usual;

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use body::{Body, EndlessRow};
pub use cell::Cell;
pub(super) use cell::Copied;
pub use column::Column;
pub(super) use column::{Measure, same_word, split_unit};
pub(super) use headings::{any_headings, headings, rename};
pub(super) use source::{Content, Look, Row, Source, Stored};
pub(super) use times::{Moment, is_time};
pub(super) use usual::Usual;
use usual::{Oddities, Tally};

use super::InputError;
use super::error::quoted;
use super::number::{Marks, Written};
use super::origin::Origin;
use super::text_file::{expect_short_lines, too_long};
use crate::limits;
use crate::text::{for_spreadsheet, from_spreadsheet};

/// More ignored columns than this are counted, not named.
const MOST_NAMED: usize = 30;
/// So many of the columns that nobody reads are kept as details.
pub(super) const MOST_DETAILS: usize = 100;

/// A file whose header has been found.
pub struct Table<'a, const N: usize>(Sheet<'a>);

struct Sheet<'a> {
    origin: Origin,
    body: Body<'a>,
    headings: csv::StringRecord,
    /// One for each wanted column.
    places: Vec<Place>,
    /// The columns that nobody reads, and whether each has been seen to hold anything.
    others: Vec<(usize, AtomicBool)>,
    /// Those of them that are kept, each with its heading.
    details: Vec<(usize, String)>,
    /// The decimal marks of each place, and those of the files beside this one.
    marks: OnceLock<Vec<Marks>>,
    marks_beside: Marks,
}

/// A wanted column as the file has it, and what reading it has brought to light.
struct Place {
    column: Column,
    index: Option<usize>,
    name: &'static str,
    unit: String,
    /// The seconds or metres in that unit.
    factor: Option<f64>,
    /// The bits of the largest time or distance that came without a unit.
    largest_bare: AtomicU64,
    /// How the first value was read that could mean two things.
    doubt: OnceLock<String>,
    oddities: Oddities,
    /// The amounts that stand in a cell which is merged over several rows.
    merged: Tally,
}

impl<'a, const N: usize> Table<'a, N> {
    /// Finds the header, and with it the delimiter.
    pub fn open(file: &'a Path, text: &'a str, columns: [Column; N]) -> Result<Self, InputError> {
        expect_short_lines(file, text)?;
        Self::with(Origin::of(file), Body::in_text(text, &columns).ok_or_else(|| is_blank(text)), columns)
    }

    pub(super) fn of(source: &'a Source, columns: [Column; N]) -> Result<Self, InputError> {
        match &source.content {
            Content::Text(text) => Self::open(&source.origin.file, text, columns),
            Content::Grid(rows) => {
                let body = Body::in_grid(rows, &columns).ok_or_else(|| rows.iter().all(Row::is_empty));
                Self::with(source.origin.clone(), body, columns)
            }
        }
    }

    /// Where there is no `body`, it says whether there is nothing at all.
    fn with(origin: Origin, body: Result<Body<'a>, bool>, columns: [Column; N]) -> Result<Self, InputError> {
        // Numbered columns only repeat others.
        let names = columns.iter().map(Column::name).filter(|name| name.ends_with(|last: char| !last.is_ascii_digit()));
        let expected = format!("the header is {}", names.collect::<Vec<_>>().join(";"));
        let body = body.map_err(|is_empty| {
            let cause = if is_empty { "is empty" } else { "has no header with the expected columns" };
            origin.at_header(1, cause).help(&expected)
        })?;
        let mut headings = body.headings();
        (headings.len()..body.width()).for_each(|_| headings.push_field(""));
        let places = header::places(&origin, &body, &headings, &columns, &expected)?;
        let others = (0..headings.len()).filter(|&index| places.iter().all(|place| place.index != Some(index)));
        let others = others.map(|index| (index, AtomicBool::new(false))).collect();
        let (marks, marks_beside) = (OnceLock::new(), Marks::default());
        Ok(Self(Sheet { origin, body, headings, places, others, details: Vec::new(), marks, marks_beside }))
    }

    /// Where the file's own numbers leave the meaning of a mark open, these settle it.
    pub(super) fn beside(self, marks_beside: Marks) -> Self {
        Self(Sheet { marks_beside, ..self.0 })
    }

    /// Keeps the columns that nobody reads for [`Cell::details`], unless another reader might take one for a rule.
    pub(super) fn with_details(mut self, is_rule: impl Fn(&str) -> bool) -> Self {
        let Sheet { headings, places, others, details, .. } = &mut self.0;
        for &(index, _) in others.iter().take(MOST_DETAILS) {
            let heading = from_spreadsheet(unpad(&headings[index]));
            if !heading.is_empty() && !is_rule(heading) && !places.iter().any(|place| place.column.is_named(heading)) {
                let mut names = [heading.into()].into_iter().chain((2..).map(|number| format!("{heading} ({number})")));
                let name = names.find(|name| details.iter().all(|(_, taken)| taken != name));
                details.extend(name.map(|name| (index, name)));
            }
        }
        self
    }

    /// Whether the file has this one of the wanted columns.
    pub(super) fn has(&self, column: usize) -> bool {
        self.0.places[column].index.is_some()
    }

    /// The decimal marks that its numbers show.
    pub(super) fn marks(&self) -> Marks {
        self.0.marks(&self.0.places[0]).1[0]
    }

    /// The unit in the heading of a wanted column, and the seconds or metres that it stands for.
    pub(super) fn unit(&self, column: usize) -> (&str, f64) {
        (&self.0.places[column].unit, self.0.places[column].factor.unwrap_or(1.0))
    }

    /// Calls `visit` on the cells of each row, and neither judges nor counts anything.
    pub(super) fn skim(&self, mut visit: impl FnMut([Cell<'_>; N])) {
        // Reading the rows reports what can't be read.
        let _ = self.0.body.each(|row| visit(self.cells(row)));
    }

    #[inline]
    fn cells<'r>(&'r self, row: &'r Row) -> [Cell<'r>; N] {
        std::array::from_fn(|index| {
            let place = &self.0.places[index];
            let (text, stored) = (place.text_in(row), row.stored(place.index));
            Cell { line: row.line, column: place.name, text, stored, place, sheet: &self.0, whole_row: row }
        })
    }

    /// Calls `read` on each row that isn't empty, with its cells in the order of the wanted columns. It goes on after
    /// a fault, so that the error has them all.
    pub fn each_row(&self, mut read: impl FnMut([Cell<'_>; N], &mut InputError)) -> Result<(), InputError> {
        let (sheet, mut error) = (&self.0, InputError::default());
        let reading = sheet.body.each(|row| {
            if let Some(cause) = sheet.body.misshapen(row, sheet.headings.len()) {
                let help = "put quotes around a value that holds the delimiter";
                return error.push(sheet.origin.at(row.line, cause).help(help));
            }
            for (at, is_filled) in sheet.others.iter().take_while(|(at, _)| *at < row.texts.len()) {
                if !text_at(row, Some(*at)).is_empty() && !row.has_look(*at, &Look::MergedAcross) {
                    is_filled.store(true, Ordering::Relaxed);
                }
            }
            let cells = self.cells(row);
            if let Some(fault) = cells.iter().find_map(unreadable) {
                return error.push(fault);
            }
            for cell in cells.iter().filter(|cell| cell.place.is_merged_amount(row)) {
                cell.place.merged.add(|| cell.bad_value("is merged with the row above, and counts in full for each"));
            }
            let mut faults = InputError::default();
            read(cells, &mut faults);
            let foreign = |(cause, help)| sheet.origin.at(row.line, cause).help(help).into();
            error.keep(
                faults.or(()).map_err(|faults| header::foreign_row(&row.texts, &sheet.places).map_or(faults, foreign)),
            );
        });
        let endless = |EndlessRow(line)| too_long(&sheet.origin.file, line).help("close the quote that opens in it");
        error.keep(reading.map_err(endless));
        error.or(())
    }

    /// What the user should know about the rows that have been read. The table may be that `is_of_fleet`. `why_unread`
    /// may tell why a column is ignored.
    pub(super) fn notes(&self, is_of_fleet: bool, why_unread: impl Fn(&str) -> Option<String>) -> Vec<String> {
        let Sheet { origin, body, places, .. } = &self.0;
        let of_header = |note: String| origin.at_header(body.line(), note).to_string();
        let mut notes = Vec::new();
        for place in places {
            notes.extend(place.doubt.get().cloned());
            notes.extend(place.bare_note().map(of_header).or_else(|| place.oddities.note()));
            notes.extend(place.merged.note());
        }
        // Programs that number the rows give that column no heading.
        let is_harmless = |&(index, heading): &(usize, &str)| match heading {
            "" => index == 0,
            _ => ignored::is_description(heading, is_of_fleet),
        };
        let explained = self.0.filled_others().filter_map(|(_, heading)| Some((quoted(heading), why_unread(heading)?)));
        notes.extend(
            explained
                .take(MOST_NAMED)
                .map(|(name, why)| of_header(format!("column {name} is ignored, as {why}; the plan may break it"))),
        );
        let ignored = self.0.column_names(
            self.0.filled_others().filter(|column| !is_harmless(column) && why_unread(column.1).is_none()),
        );
        notes.extend(
            ignored.map(|name| of_header(format!("{name} is ignored; if it is a rule, the plan may break it"))),
        );
        notes
    }

    /// The columns that hold values which nobody has read or kept.
    pub(super) fn unread(&self) -> Vec<String> {
        let is_lost = |&(index, _): &(usize, &str)| self.0.details.iter().all(|&(kept, _)| kept != index);
        let names = self.0.column_names(self.0.filled_others().filter(is_lost));
        names.map(|name| self.0.origin.fault(format!("{name} is left out")).to_string()).collect()
    }
}

/// What keeps a cell from being read as anything.
fn unreadable(cell: &Cell<'_>) -> Option<super::Fault> {
    if cell.stored == Stored::Unsaved {
        let fault = cell.fault(format!("{} is a formula with no saved value", cell.column));
        Some(fault.help("open the workbook in a spreadsheet program, have it recalculate all cells, and save it"))
    } else if cell.text.len() > limits::TEXT && cell.text.chars().count() > limits::TEXT {
        Some(cell.bad_value(&format!("has more than {} characters, the limit", limits::TEXT)))
    } else {
        None
    }
}

#[inline]
fn text_at(row: &Row, index: Option<usize>) -> &str {
    index.and_then(|index| row.texts.get(index)).map_or("", unpad)
}

impl Place {
    /// A name is what its cell shows, and any other value what it holds.
    #[inline]
    fn text_in<'r>(&self, row: &'r Row) -> &'r str {
        let shown = self.index.filter(|_| self.column.measure == Measure::Text).and_then(|index| row.shown(index));
        shown.unwrap_or_else(|| text_at(row, self.index))
    }

    fn is_merged_amount(&self, row: &Row) -> bool {
        let is_merged = |index| row.has_look(index, &Look::MergedDown) && !["", "0"].contains(&self.text_in(row));
        self.column.measure == Measure::Load && self.index.is_some_and(is_merged)
    }

    /// For times or distances that have no unit, and are too small for the one that they are read in.
    fn bare_note(&self) -> Option<String> {
        let (Measure::Time(least) | Measure::Distance(least)) = self.column.measure else { return None };
        let ((own, known), largest) = (self.column.measure.units()?, self.largest_bare.load(Ordering::Relaxed));
        let largest = Some(f64::from_bits(largest)).filter(|largest| (f64::MIN_POSITIVE..least).contains(largest))?;
        Some(format!("{} has no unit, so {largest} is read as {own}; add {known} to it", self.name))
    }

    fn marks_in(&self, row: &Row) -> Marks {
        // Only text shows which marks its writer uses.
        let text = if row.stored(self.index) == Stored::Text { text_at(row, self.index) } else { "" };
        let number = cell::split_number(text).0;
        match (self.column.measure, Written::parse(number)) {
            (Measure::Text, _) => Marks::default(),
            // Degrees have no thousands.
            (Measure::Coordinate, Ok(Written { doubt: Some(mark), value, .. })) if value.abs() <= 180.0 => {
                Marks::of(mark)
            }
            _ => Marks::shown_by(number),
        }
    }
}

impl Sheet<'_> {
    /// The index and the heading of each column that holds values and isn't wanted.
    fn filled_others(&self) -> impl Iterator<Item = (usize, &str)> {
        let filled = self.others.iter().filter(|(_, is_filled)| is_filled.load(Ordering::Relaxed));
        filled.map(|&(index, _)| (index, unpad(&self.headings[index])))
    }

    /// What a sentence calls each of `columns`.
    fn column_names<'h>(&self, mut columns: impl Iterator<Item = (usize, &'h str)>) -> impl Iterator<Item = String> {
        let name = |(index, heading)| match heading {
            "" => format!("column {}, which has no heading,", self.origin.column(index)),
            _ => format!("column {}", quoted(heading)),
        };
        let names: Vec<String> = columns.by_ref().take(MOST_NAMED).map(name).collect();
        let more = Some(columns.count()).filter(|&more| more > 0);
        names.into_iter().chain(more.map(|more| format!("each of {more} more columns")))
    }

    /// The decimal marks of the column at `place`, then those of the file and of the files beside it.
    fn marks(&self, place: &Place) -> (Marks, [Marks; 2]) {
        let marks = self.marks.get_or_init(|| {
            let mut marks = vec![Marks::default(); self.places.len()];
            // Reading the rows reports what can't be read.
            let _ = self.body.each(|row| {
                marks.iter_mut().zip(&self.places).for_each(|(marks, place)| *marks = *marks | place.marks_in(row));
            });
            marks
        });
        let own = self.places.iter().position(|other| std::ptr::eq(other, place)).map(|index| marks[index]);
        (own.unwrap_or_default(), [marks.iter().fold(Marks::default(), |all, &one| all | one), self.marks_beside])
    }
}

/// Whether a line has nothing but delimiters, quotes and spaces.
pub(super) fn is_blank(line: &str) -> bool {
    line.chars().all(|letter| letter.is_whitespace() || ";,|\"".contains(letter))
}

/// Strips padding, and the quotes that padding hid from the CSV reader.
pub(super) fn unpad(cell: &str) -> &str {
    let inner =
        cell.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}' || letter == '\u{200b}');
    inner.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(inner, str::trim)
}

/// Rows as CSV text, quoted where needed and with no cell that a spreadsheet would run.
pub fn to_csv<Row: IntoIterator<Item: AsRef<str>>>(delimiter: u8, rows: impl IntoIterator<Item = Row>) -> String {
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).flexible(true).from_writer(Vec::new());
    for row in rows {
        let cells = row.into_iter().map(|cell| for_spreadsheet(cell.as_ref()).into_owned());
        writer.write_record(cells).expect("writing to memory can't fail");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("writing to memory can't fail")).into_owned()
}

/// The usual names of `columns`, as a row for [`to_csv`].
pub(super) fn header(columns: &[Column]) -> Vec<String> {
    columns.iter().map(|column| column.name().into()).collect()
}
