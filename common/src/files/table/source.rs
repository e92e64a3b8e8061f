//! What a table is read from: CSV text, or a grid of cells from a workbook or from JSON.

use std::path::Path;

use crate::files::Fault;
use crate::files::origin::Origin;
use crate::files::text_file::read_filled;

pub(in crate::files) struct Source {
    pub origin: Origin,
    pub content: Content,
}

pub(in crate::files) enum Content {
    Text(String),
    Grid(Vec<Row>),
}

#[derive(Default)]
pub(in crate::files) struct Row {
    pub line: usize,
    pub texts: csv::StringRecord,
    /// Where it has none, a cell is [`Stored::Text`].
    pub stored: Vec<Stored>,
}

/// How a cell holds its value.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::files) enum Stored {
    Text,
    /// Its text has a decimal point, if any mark.
    Number,
    /// A number in no unit, which is never rounded.
    Exact,
    /// A formula that has never been worked out.
    Unsaved,
}

impl Source {
    pub fn read(file: &Path) -> Result<Self, Fault> {
        Ok(Self { origin: Origin::of(file), content: Content::Text(read_filled(file)?) })
    }
}

impl Row {
    pub fn push(&mut self, text: &str, stored: Stored) {
        self.texts.push_field(text);
        self.stored.push(stored);
    }

    pub fn stored(&self, index: Option<usize>) -> Stored {
        index.and_then(|index| self.stored.get(index)).copied().unwrap_or(Stored::Text)
    }

    pub fn is_empty(&self) -> bool {
        self.texts.iter().all(|cell| cell.trim().is_empty())
    }
}
