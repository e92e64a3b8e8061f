//! Tables as people save them: any delimiter, letter case and column order, with titles and empty rows.

mod body;
mod cell;
mod column;
mod source;

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use body::Body;
pub use cell::Cell;
pub use column::Column;
pub(super) use column::{Measure, same_word};
pub(super) use source::{Content, Row, Source, Stored};

use super::InputError;
use super::error::quoted;
use super::number::{Marks, Written};
use super::origin::Origin;
use crate::text::for_spreadsheet;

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
}

impl<'a, const N: usize> Table<'a, N> {
    /// Finds the header, and with it the delimiter.
    pub fn open(file: &'a Path, text: &'a str, columns: [Column; N]) -> Result<Self, InputError> {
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
        let expected = format!("the header is {}", columns.map(|column| column.name()).join(";"));
        let body = body.map_err(|is_empty| {
            let cause = if is_empty { "is empty" } else { "has no header with the expected columns" };
            origin.at_header(1, cause).help(&expected)
        })?;
        let (mut headings, fault) = (body.headings(), |cause: String| origin.at_header(body.line(), cause));
        (headings.len()..body.width()).for_each(|_| headings.push_field(""));

        let mut error = InputError::default();
        let mut place = |column: Column| {
            let matches =
                headings.iter().enumerate().filter_map(|(at, name)| Some((at, column.matching(unpad(name))?)));
            let mut matches: Vec<_> = matches.collect();
            matches.sort_by_key(|(_, found)| found.rank);
            if matches.get(1).is_some_and(|(_, second)| second.rank == matches[0].1.rank) {
                error.push(fault(format!("two columns are {}", column.name())).help("remove one"));
            } else if matches.is_empty() && column.required {
                error.push(fault(format!("the column {} is missing", column.name())).help(&expected));
            }
            let first = matches.into_iter().next().map(|(index, found)| (Some(index), found.name, found.unit));
            let (index, name, unit) = first.unwrap_or((None, column.name(), String::new()));
            let factor = column.measure.factor(&unit);
            let says_nothing = ["", "h:mm", "hh:mm", "hh:mm:ss"].iter().any(|form| same_word(form, &unit));
            if let Some((_, known)) = column.measure.units().filter(|_| factor.is_none() && !says_nothing) {
                let cause = format!("{name} has the unknown unit {}", quoted(&unit));
                error.push(fault(cause).help(format!("use {known}")));
            }
            Place { column, index, name, unit, factor, largest_bare: AtomicU64::new(0), doubt: OnceLock::new() }
        };
        let places: Vec<Place> = columns.into_iter().map(&mut place).collect();
        let others = (0..headings.len()).filter(|&index| places.iter().all(|place| place.index != Some(index)));
        let others = others.map(|index| (index, AtomicBool::new(false))).collect();
        let (marks, marks_beside) = (OnceLock::new(), Marks::default());
        error.or(Self(Sheet { origin, body, headings, places, others, marks, marks_beside }))
    }

    /// Where the file's own numbers leave the meaning of a mark open, these settle it.
    pub(super) fn beside(self, marks_beside: Marks) -> Self {
        Self(Sheet { marks_beside, ..self.0 })
    }

    /// The decimal marks that its numbers show.
    pub(super) fn marks(&self) -> Marks {
        self.0.marks(&self.0.places[0]).1[0]
    }

    /// The unit in the heading of a wanted column, and the seconds or metres that it stands for.
    pub(super) fn unit(&self, column: usize) -> (&str, f64) {
        (&self.0.places[column].unit, self.0.places[column].factor.unwrap_or(1.0))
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
            for (_, is_filled) in sheet.others.iter().filter(|(at, _)| !text_at(row, Some(*at)).is_empty()) {
                is_filled.store(true, Ordering::Relaxed);
            }
            let cells: [Cell<'_>; N] = std::array::from_fn(|index| {
                let place = &sheet.places[index];
                let (text, stored) = (text_at(row, place.index), row.stored(place.index));
                Cell { line: row.line, column: place.name, text, stored, place, sheet }
            });
            if let Some(cell) = cells.iter().find(|cell| cell.stored == Stored::Unsaved) {
                let fault = cell.fault(format!("{} is a formula with no saved value", cell.column));
                return error.push(fault.help("open the workbook in a spreadsheet program, and save it"));
            }
            let mut faults = InputError::default();
            read(cells, &mut faults);
            let foreign = |(cause, help)| sheet.origin.at(row.line, cause).help(help).into();
            error.keep(faults.or(()).map_err(|faults| foreign_row(&row.texts).map_or(faults, foreign)));
        });
        reading.map_err(|cause| sheet.origin.fault(cause.to_string()))?;
        error.or(())
    }

    /// What the user should know about the rows that have been read.
    pub(super) fn notes(&self) -> Vec<String> {
        let Sheet { origin, body, headings, places, others, .. } = &self.0;
        let mut notes = Vec::new();
        for Place { column, name, largest_bare, .. } in places {
            let largest = f64::from_bits(largest_bare.load(Ordering::Relaxed));
            if let (Measure::Time(least) | Measure::Distance(least), Some((own, known))) =
                (column.measure, column.measure.units())
                && (f64::MIN_POSITIVE..least).contains(&largest)
            {
                notes.push(format!("{name} has no unit, so {largest} is read as {own}; add {known} to it"));
            }
        }
        let filled = others.iter().filter(|(_, is_filled)| is_filled.load(Ordering::Relaxed));
        let ignored = filled.filter_map(|&(index, _)| match unpad(&headings[index]) {
            // Programs that number the rows give that column no heading.
            "" => (index > 0).then(|| format!("{}, which has no heading,", origin.column(index))),
            heading => (!column::is_description(heading)).then(|| quoted(heading)),
        });
        notes.extend(ignored.map(|name| format!("column {name} is ignored; if it is a rule, the plan may break it")));
        let doubts = places.iter().filter_map(|place| place.doubt.get()).cloned();
        doubts.chain(notes.into_iter().map(|note| origin.at_header(body.line(), note).to_string())).collect()
    }
}

#[inline]
fn text_at(row: &Row, index: Option<usize>) -> &str {
    index.and_then(|index| row.texts.get(index)).map_or("", unpad)
}

impl Place {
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

/// What a row that can't be read is instead, and what to do about it.
fn foreign_row(record: &csv::StringRecord) -> Option<(&'static str, &'static str)> {
    const TOTALS: [&str; 8] = ["total", "totals", "sum", "subtotal", "grand total", "summe", "gesamt", "totaal"];
    const LOADS: [&str; 8] = ["kg", "t", "l", "m³", "pal", "pallets", "pcs", "units"];
    let cells = || record.iter().map(unpad).filter(|cell| !cell.is_empty());
    let is_unit = |cell: &str| {
        let unit = cell.trim_matches(['[', ']', '(', ')']);
        let is_measured = [Measure::Time(0.0), Measure::Distance(0.0)].iter().any(|kind| kind.factor(unit).is_some());
        is_measured || LOADS.iter().any(|load| load.eq_ignore_ascii_case(unit))
    };
    if cells().any(|cell| TOTALS.iter().any(|word| same_word(word, cell))) {
        Some(("this is a row of totals", "remove it"))
    } else if cells().any(is_unit) && cells().all(|cell| Written::parse(cell).is_err()) {
        Some(("this is a row of units", "remove it, and put each unit in its heading, as in SERVICE_TIME [min]"))
    } else {
        None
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
