//! CSV files as people save them: any delimiter, letter case and column order, with titles and empty rows.

use std::path::Path;

use super::error::quoted;
use super::{Fault, InputError, number};
use crate::text::{for_spreadsheet, from_spreadsheet};

const DELIMITERS: [u8; 4] = [b';', b',', b'\t', b'|'];
/// How far down the header is looked for.
const MOST_TITLE_LINES: usize = 30;

/// A column that a reader wants.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    /// Its usual name, then others that it goes by. Case, spaces and punctuation don't count.
    names: &'static [&'static str],
    required: bool,
}

impl Column {
    pub const fn required(names: &'static [&'static str]) -> Self {
        Self { names, required: true }
    }

    pub const fn optional(names: &'static [&'static str]) -> Self {
        Self { names, required: false }
    }

    pub fn name(&self) -> &'static str {
        self.names[0]
    }

    fn spelling(&self, heading: &str) -> Option<&'static str> {
        self.names.iter().copied().find(|name| same_word(name, heading))
    }
}

/// Whether two words are the same but for case, spaces and punctuation.
pub(super) fn same_word(one: &str, other: &str) -> bool {
    fn letters(word: &str) -> impl Iterator<Item = char> {
        word.chars().filter(|letter| letter.is_alphanumeric()).map(|letter| letter.to_ascii_uppercase())
    }
    letters(one).eq(letters(other))
}

/// A file whose header has been found.
pub struct Table<'a, const N: usize> {
    file: &'a Path,
    /// The text from the header on, and the header's line.
    body: (&'a str, usize),
    delimiter: u8,
    width: usize,
    /// For each wanted column: its place, and the name that it goes by.
    places: [Option<(usize, &'static str)>; N],
    columns: [Column; N],
}

/// One value, which knows its place for error messages.
#[derive(Clone, Copy)]
pub struct Cell<'a> {
    file: &'a Path,
    pub line: usize,
    /// The name under which its column was found.
    pub column: &'static str,
    /// Empty where an optional column is missing.
    pub text: &'a str,
    /// Whether another number in its row shows that a point, and that a comma, starts decimals.
    decimal_marks: [bool; 2],
}

impl<'a, const N: usize> Table<'a, N> {
    /// Finds the header, and with it the delimiter.
    pub fn open(file: &'a Path, text: &'a str, columns: [Column; N]) -> Result<Self, InputError> {
        let mut best: Option<(usize, usize, usize, u8, csv::StringRecord)> = None;
        let mut offset = 0;
        let lines = text.split_inclusive('\n').zip(1..).map(|(line, number)| {
            offset += line.len();
            (offset - line.len(), number, line)
        });
        for (start, number, line) in lines.filter(|(.., line)| !is_blank(line)).take(MOST_TITLE_LINES) {
            for delimiter in DELIMITERS {
                let Some(Ok(headings)) = reader(line, delimiter).into_records().next() else { continue };
                let is_there = |column: &&Column| headings.iter().any(|heading| column.spelling(heading).is_some());
                let found = columns.iter().filter(is_there).count();
                if found > best.as_ref().map_or(0, |best| best.0) {
                    best = Some((found, start, number, delimiter, headings));
                }
            }
        }
        let expected = format!("the header is {}", columns.map(|column| column.name()).join(";"));
        let Some((_, start, line, delimiter, headings)) = best else {
            let cause = if is_blank(text) { "is empty" } else { "has no header with the expected columns" };
            return Err(Fault::at(file, 1, cause).help(expected).into());
        };

        let mut error = InputError::default();
        let places = columns.map(|column| {
            let mut matches = headings.iter().enumerate().filter_map(|(at, name)| Some((at, column.spelling(name)?)));
            let place = matches.next();
            if matches.next().is_some() {
                error.push(Fault::at(file, line, format!("two columns are {}", column.name())).help("remove one"));
            } else if place.is_none() && column.required {
                error.push(Fault::at(file, line, format!("the column {} is missing", column.name())).help(&expected));
            }
            place
        });
        error.or(Self { file, body: (&text[start..], line), delimiter, width: headings.len(), places, columns })
    }

    /// Calls `read` on each row that isn't empty, with its cells in the order of the wanted columns. It goes on after
    /// a fault, so that the error has them all.
    pub fn each_row(&self, mut read: impl FnMut([Cell<'_>; N], &mut InputError)) -> Result<(), InputError> {
        let mut error = InputError::default();
        let (body, header_line) = self.body;
        let (mut reader, mut record) = (reader(body, self.delimiter), csv::StringRecord::new());
        let mut is_header = true;
        while reader.read_record(&mut record).map_err(|cause| Fault::new(self.file, cause.to_string()))? {
            if std::mem::take(&mut is_header) || record.iter().all(|cell| cell.trim().is_empty()) {
                continue;
            }
            // The reader's position is before the empty lines that it skipped.
            let (offset, line) = record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
            let line = header_line + line - 1 + body.as_bytes()[offset..].iter().take_while(|&&at| at == b'\n').count();
            if let Some(cause) = self.misshapen(&record) {
                error
                    .push(Fault::at(self.file, line, cause).help("put quotes around a value that holds the delimiter"));
                continue;
            }
            let texts = self.places.map(|place| place.and_then(|(at, _)| record.get(at)).map_or("", unpad));
            let shows = |mark| {
                texts.iter().any(|text| {
                    text.contains(mark) && number::ambiguous_mark(text).is_none() && number::signed(text).is_ok()
                })
            };
            let decimal_marks = [shows('.'), shows(',')];
            let cell = |index: usize| {
                let column = self.places[index].map_or(self.columns[index].name(), |(_, name)| name);
                Cell { file: self.file, line, column, text: texts[index], decimal_marks }
            };
            read(std::array::from_fn(cell), &mut error);
        }
        error.or(())
    }

    fn misshapen(&self, record: &csv::StringRecord) -> Option<String> {
        let swallows_rows =
            |cell: &str| cell.contains('\n') && cell.matches(self.delimiter as char).count() >= self.width;
        if record.iter().any(swallows_rows) {
            Some("a quote opens here and isn't closed".into())
        } else if record.iter().skip(self.width).any(|cell| !cell.trim().is_empty()) {
            Some(format!("the row has {} values, but the header has {}", record.len(), self.width))
        } else {
            None
        }
    }
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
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

impl Cell<'_> {
    /// A fault on this cell's line.
    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::at(self.file, self.line, cause)
    }

    fn bad_value(&self, why: &str) -> Fault {
        let value = if self.text.is_empty() { String::new() } else { format!(" {}", quoted(self.text)) };
        self.fault(format!("{}{value} {why}", self.column))
    }

    /// A name, which may not be empty.
    pub fn id(&self) -> Result<String, Fault> {
        if self.text.is_empty() { Err(self.bad_value("is empty")) } else { Ok(from_spreadsheet(self.text).into()) }
    }

    /// A number that may be negative, and has no thousands.
    pub fn coordinate(&self) -> Result<f64, Fault> {
        number::signed(self.text).map_err(|why| self.bad_value(why))
    }

    /// A number that is not negative. A point starts decimals, unless the row shows that a comma does.
    pub fn amount(&self) -> Result<f64, Fault> {
        match (number::ambiguous_mark(self.text), self.decimal_marks) {
            (Some('.'), [_, true]) | (Some(','), [_, false]) => Err(self.bad_value(number::AMBIGUOUS)),
            _ => number::non_negative(self.text).map_err(|why| self.bad_value(why)),
        }
    }

    pub fn whole(&self) -> Result<u32, Fault> {
        number::whole(self.text).map_err(|why| self.bad_value(why))
    }

    /// A whole number that may be negative.
    pub fn integer(&self) -> Result<i64, Fault> {
        let (sign, digits) = self.text.strip_prefix('-').map_or((1, self.text), |digits| (-1, digits));
        number::whole(digits).map(|value| sign * i64::from(value)).map_err(|why| self.bad_value(why))
    }

    pub fn flag(&self) -> Result<bool, Fault> {
        match (self.text.to_ascii_lowercase().as_str(), number::whole(self.text)) {
            ("true" | "yes" | "wahr" | "ja", _) | (_, Ok(1)) => Ok(true),
            ("false" | "no" | "falsch" | "nein", _) | (_, Ok(0)) => Ok(false),
            _ => Err(self.bad_value("is neither 1 nor 0")),
        }
    }

    /// The one of `choices` whose `name` the cell has.
    pub fn keyword<T: Copy>(&self, choices: &[T], name: impl Fn(T) -> &'static str) -> Result<T, Fault> {
        choices.iter().copied().find(|&choice| same_word(name(choice), self.text)).ok_or_else(|| {
            let names: Vec<&str> = choices.iter().map(|&choice| name(choice)).collect();
            self.bad_value(&format!("is none of {}", names.join(", ")))
        })
    }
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
