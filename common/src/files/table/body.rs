//! Finds the header of a table, and goes through the rows below it.

use super::source::Row;
use super::{Column, is_blank};

const DELIMITERS: [u8; 4] = [b';', b',', b'\t', b'|'];
/// How far down the header is looked for.
const MOST_TITLE_LINES: usize = 30;

/// A table from its header on.
#[derive(Clone, Copy)]
pub(super) enum Body<'a> {
    Text { text: &'a str, line: usize, delimiter: u8 },
    Grid(&'a [Row]),
}

impl<'a> Body<'a> {
    /// Finds the header, and with it the delimiter.
    pub fn in_text(text: &'a str, columns: &[Column]) -> Option<Self> {
        let mut offset = 0;
        let lines = text.split_inclusive('\n').zip(1..).map(|(row, line)| {
            offset += row.len();
            (offset - row.len(), line, row)
        });
        let starts = lines.filter(|(.., row)| !is_blank(row)).take(MOST_TITLE_LINES);
        let bodies =
            |(start, line, _)| DELIMITERS.map(|delimiter| Self::Text { text: &text[start..], line, delimiter });
        Self::likeliest(starts.flat_map(bodies), columns)
    }

    pub fn in_grid(rows: &'a [Row], columns: &[Column]) -> Option<Self> {
        let starts = (0..rows.len()).filter(|&start| !rows[start].is_empty()).take(MOST_TITLE_LINES);
        Self::likeliest(starts.map(|start| Self::Grid(&rows[start..])), columns)
    }

    /// The first of those whose header has the most `columns`.
    fn likeliest(bodies: impl Iterator<Item = Self>, columns: &[Column]) -> Option<Self> {
        let found = |body: &Self| {
            let headings = body.headings();
            columns.iter().filter(|column| headings.iter().any(|heading| column.is_named(heading))).count()
        };
        let counted = bodies.map(|body| (found(&body), body)).filter(|(count, _)| *count > 0);
        counted.min_by_key(|(count, _)| std::cmp::Reverse(*count)).map(|(_, body)| body)
    }

    /// That of the header.
    pub fn line(&self) -> usize {
        match *self {
            Self::Text { line, .. } => line,
            Self::Grid(rows) => rows[0].line,
        }
    }

    pub fn headings(&self) -> csv::StringRecord {
        match *self {
            Self::Text { text, delimiter, .. } => {
                let header = text.split_inclusive('\n').next().unwrap_or_default();
                reader(header, delimiter).into_records().flatten().next().unwrap_or_default()
            }
            Self::Grid(rows) => rows[0].texts.clone(),
        }
    }

    /// In a grid, values may stand to the right of the last heading.
    pub fn width(&self) -> usize {
        match *self {
            Self::Text { .. } => self.headings().len(),
            Self::Grid(rows) => rows.iter().map(|row| row.texts.len()).max().unwrap_or(0),
        }
    }

    /// Calls `visit` on each row below the header that isn't empty.
    pub fn each(&self, mut visit: impl FnMut(&Row)) -> Result<(), csv::Error> {
        match *self {
            Self::Grid(rows) => rows[1..].iter().filter(|row| !row.is_empty()).for_each(visit),
            Self::Text { text, line: header_line, delimiter } => {
                let (mut reader, mut row) = (reader(text, delimiter), Row::default());
                reader.read_record(&mut row.texts)?;
                while reader.read_record(&mut row.texts)? {
                    // The reader's position is before the empty lines that it skipped.
                    let (offset, line) = row.texts.position().map_or((0, 1), |at| (at.byte() as usize, at.line()));
                    let skipped = text.as_bytes()[offset..].iter().take_while(|&&at| at == b'\n').count();
                    row.line = header_line + line as usize - 1 + skipped;
                    if !row.is_empty() {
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

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}
