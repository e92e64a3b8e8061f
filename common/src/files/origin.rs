//! Where a table comes from, and how a message names a place in it.

use std::path::{Path, PathBuf};

use super::Fault;

/// A file, or a part of one. Its rows have a `line`: from 1 in a file or a sheet, and from 0 in a list.
#[derive(Clone, Debug)]
pub(super) struct Origin {
    pub file: PathBuf,
    pub part: Part,
}

#[derive(Clone, Debug)]
pub(super) enum Part {
    Whole,
    Sheet(String),
    /// Of a JSON object, by its key.
    List(&'static str),
}

impl Origin {
    pub fn of(file: &Path) -> Self {
        Self { file: file.into(), part: Part::Whole }
    }

    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        match &self.part {
            Part::Whole => Fault::new(&self.file, cause),
            Part::Sheet(name) => self.within(format!("sheet {name}"), cause),
            Part::List(name) => self.within(name.to_string(), cause),
        }
    }

    pub fn at(&self, line: usize, cause: impl Into<String>) -> Fault {
        match &self.part {
            Part::Whole => Fault::at(&self.file, line, cause),
            Part::Sheet(name) => self.within(format!("sheet {name}, row {line}"), cause),
            Part::List(_) => self.within(self.row(line), cause),
        }
    }

    /// A fault of the header, which is on `line` if there is one.
    pub fn at_header(&self, line: usize, cause: impl Into<String>) -> Fault {
        if matches!(self.part, Part::List(_)) { self.fault(cause) } else { self.at(line, cause) }
    }

    pub fn at_cell(&self, line: usize, column: Option<usize>, cause: impl Into<String>) -> Fault {
        match (&self.part, column) {
            (Part::Sheet(name), Some(at)) => {
                self.within(format!("sheet {name}, cell {}{line}", self.column(at)), cause)
            }
            _ => self.at(line, cause),
        }
    }

    /// For a message that points to another row.
    pub fn row(&self, line: usize) -> String {
        match &self.part {
            Part::Whole => format!("line {line}"),
            Part::Sheet(_) => format!("row {line}"),
            Part::List(name) => format!("{name}[{line}]"),
        }
    }

    /// The number or the letters of the column with this index.
    pub fn column(&self, index: usize) -> String {
        match self.part {
            Part::Sheet(_) => rust_xlsxwriter::column_number_to_name(index as u16),
            _ => (index + 1).to_string(),
        }
    }

    fn within(&self, place: String, cause: impl Into<String>) -> Fault {
        Fault::new(&self.file, format!("{place}: {}", cause.into()))
    }
}
