//! Finds the header of a table, and goes through the rows below it.

use std::cell::Cell;
use std::io::{self, Read};

use super::source::{Content, Row, Source};
use super::{Column, is_blank};
use crate::files::text_file::expect_short_lines;
use crate::limits;

const DELIMITERS: [u8; 4] = [b';', b',', b'\t', b'|'];
/// How far down the header is looked for.
const MOST_TITLE_LINES: usize = 30;

/// A table from its header on, and the row `above` that.
#[derive(Clone, Copy)]
pub(super) enum Body<'a> {
    Text { above: &'a str, text: &'a str, line: usize, delimiter: u8 },
    Grid { above: Option<&'a Row>, rows: &'a [Row] },
}

/// The row that starts on this line is longer than the limit.
pub(super) struct EndlessRow(pub usize);

impl<'a> Body<'a> {
    /// Finds the header, and with it the delimiter.
    pub fn in_text(text: &'a str, columns: &[Column]) -> Option<Self> {
        Self::likeliest(Self::all_in_text(text), |headings| count_named(columns, headings))
    }

    pub fn in_grid(rows: &'a [Row], columns: &[Column]) -> Option<Self> {
        Self::likeliest(Self::all_in_grid(rows), |headings| count_named(columns, headings))
    }

    /// The first whose headings have the highest `score`, if that is above 0.
    pub fn of(source: &'a Source, score: impl Fn(&[&str]) -> usize) -> Option<Self> {
        match &source.content {
            Content::Text(text) if expect_short_lines(&source.origin.file, text).is_err() => None,
            Content::Text(text) => Self::likeliest(Self::all_in_text(text), score),
            Content::Grid(rows) => Self::likeliest(Self::all_in_grid(rows), score),
        }
    }

    fn all_in_text(text: &'a str) -> impl Iterator<Item = Self> {
        let mut offset = 0;
        let lines = text.split_inclusive('\n').zip(1..).map(move |(row, line)| {
            offset += row.len();
            (offset - row.len(), line, row)
        });
        let starts = lines.filter(|(.., row)| !is_blank(row)).take(MOST_TITLE_LINES);
        let bodies = move |(start, line, _): (usize, usize, &str)| {
            let (above, text) = (text[..start].lines().next_back().unwrap_or_default(), &text[start..]);
            DELIMITERS.map(|delimiter| Self::Text { above, text, line, delimiter })
        };
        starts.flat_map(bodies)
    }

    fn all_in_grid(rows: &'a [Row]) -> impl Iterator<Item = Self> {
        let starts = (0..rows.len()).filter(|&start| !rows[start].is_empty()).take(MOST_TITLE_LINES);
        starts.map(|start| Self::Grid { above: rows[..start].last(), rows: &rows[start..] })
    }

    fn likeliest(bodies: impl Iterator<Item = Self>, score: impl Fn(&[&str]) -> usize) -> Option<Self> {
        let found = |body: &Self| {
            score(&body.headings().iter().filter(|text| !text.is_empty()).take(limits::COLUMNS).collect::<Vec<_>>())
        };
        let counted = bodies.map(|body| (found(&body), body)).filter(|(count, _)| *count > 0);
        counted.min_by_key(|(count, _)| std::cmp::Reverse(*count)).map(|(_, body)| body)
    }

    /// That of the header.
    pub fn line(&self) -> usize {
        match *self {
            Self::Text { line, .. } => line,
            Self::Grid { rows, .. } => rows[0].line,
        }
    }

    pub fn headings(&self) -> csv::StringRecord {
        match *self {
            Self::Text { text, delimiter, .. } => split(text.lines().next(), delimiter),
            Self::Grid { rows, .. } => rows[0].unmerged(),
        }
    }

    /// The rows right above and right below the header.
    pub fn beside_header(&self) -> [csv::StringRecord; 2] {
        match *self {
            Self::Text { above, text, delimiter, .. } => {
                [Some(above), text.lines().nth(1)].map(|line| split(line, delimiter))
            }
            Self::Grid { above, rows } => [above, rows.get(1)].map(|row| row.map(Row::unmerged).unwrap_or_default()),
        }
    }

    /// In a grid, values may stand to the right of the last heading.
    pub fn width(&self) -> usize {
        match *self {
            Self::Text { .. } => self.headings().len(),
            Self::Grid { rows, .. } => rows.iter().map(|row| row.texts.len()).max().unwrap_or(0),
        }
    }

    /// Calls `visit` on each row below the header that isn't empty.
    pub fn each(&self, mut visit: impl FnMut(&Row)) -> Result<(), EndlessRow> {
        match *self {
            Self::Grid { rows, .. } => rows[1..].iter().filter(|row| !row.is_empty()).for_each(visit),
            Self::Text { text, line: header_line, delimiter, .. } => {
                let ration = Cell::new(0);
                let (mut reader, mut row) = (reader(Rationed(text.as_bytes(), &ration), delimiter), Row::default());
                for is_header in std::iter::once(true).chain(std::iter::repeat(false)) {
                    // The reader's position is before the empty lines that it will skip.
                    let (offset, line) = (reader.position().byte() as usize, reader.position().line() as usize);
                    let skipped = text.as_bytes()[offset..].iter().take_while(|&&at| at == b'\n').count();
                    row.line = header_line + line - 1 + skipped;
                    ration.set(skipped + limits::LINE_BYTES + 1);
                    if !reader.read_record(&mut row.texts).map_err(|_| EndlessRow(row.line))? {
                        break;
                    } else if !is_header && !row.is_empty() {
                        visit(&row);
                    }
                }
            }
        }
        Ok(())
    }

    /// What shows that a delimiter or a quote has split `row` in the wrong places.
    pub fn misshapen(&self, row: &Row, width: usize) -> Option<String> {
        let Self::Text { delimiter, .. } = *self else { return None };
        let swallows_rows = |cell: &str| cell.contains('\n') && cell.matches(delimiter as char).count() >= width;
        if row.texts.iter().any(swallows_rows) {
            Some("a quote opens here and isn't closed".into())
        } else if row.texts.iter().skip(width).any(|cell| !cell.trim().is_empty()) {
            Some(format!("the row has {} values, but the header has {width}", row.texts.len()))
        } else {
            None
        }
    }
}

/// How many of the `columns` are among these `headings`.
pub(super) fn count_named(columns: &[Column], headings: &[&str]) -> usize {
    columns.iter().filter(|column| headings.iter().any(|heading| column.is_named(heading))).count()
}

/// Bytes that can be read only as far as a ration lasts. Quotes let one row span any number of lines.
struct Rationed<'a>(&'a [u8], &'a Cell<usize>);

impl Read for Rationed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(bytes, ration) = self;
        if ration.get() == 0 && !bytes.is_empty() {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let count = bytes.read(buffer)?;
        ration.set(ration.get().saturating_sub(count));
        Ok(count)
    }
}

fn split(line: Option<&str>, delimiter: u8) -> csv::StringRecord {
    reader(line.unwrap_or_default().as_bytes(), delimiter).into_records().flatten().next().unwrap_or_default()
}

fn reader<R: Read>(bytes: R, delimiter: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(bytes)
}
