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
    /// By their indices, the few cells that look other than what they hold.
    pub looks: Vec<(usize, Look)>,
}

#[derive(Clone, PartialEq)]
pub(in crate::files) enum Look {
    /// A number as its format shows it, such as `00041`.
    Shown(String),
    /// Merged with the cell above, or with that on its left. It has that cell's value.
    MergedDown,
    MergedAcross,
}

/// How a cell holds its value.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::files) enum Stored {
    Text,
    /// Its text has a decimal point, if any mark.
    Number,
    /// A number in no unit, which is never rounded.
    Exact,
    /// It is empty, and its text is the default that its format has for that.
    Assumed,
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

    pub fn has_look(&self, index: usize, look: &Look) -> bool {
        self.looks.iter().any(|(at, own)| *at == index && own == look)
    }

    pub fn shown(&self, index: usize) -> Option<&str> {
        self.looks.iter().find_map(|(at, look)| match look {
            Look::Shown(text) if *at == index => Some(text.as_str()),
            _ => None,
        })
    }

    /// Its texts, with that of a merged cell only once.
    pub fn unmerged(&self) -> csv::StringRecord {
        let mut texts: Vec<&str> = self.texts.iter().collect();
        self.looks.iter().filter(|(_, look)| *look == Look::MergedAcross).for_each(|(at, _)| texts[*at] = "");
        texts.into()
    }

    pub fn is_empty(&self) -> bool {
        self.texts.iter().all(|cell| cell.trim().is_empty())
    }
}
