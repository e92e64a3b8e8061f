//! Errors in what the user gave us.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::text::for_terminal;

/// One thing that is wrong: the place, the cause and, where there is one, the way out.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub struct Fault {
    pub file: PathBuf,
    pub line: Option<usize>,
    pub cause: String,
    pub help: Option<String>,
}

impl Fault {
    /// A fault of the file as a whole.
    pub fn new(file: &Path, cause: impl Into<String>) -> Self {
        Self { file: file.into(), line: None, cause: cause.into(), help: None }
    }

    /// A fault on one line, counted from 1.
    pub fn at(file: &Path, line: usize, cause: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::new(file, cause) }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// The same for a fault that `count` further rows have too.
    pub(super) fn and_more(self, count: usize) -> Self {
        let more = match count {
            0 => return self,
            1 => "1 more row".into(),
            _ => format!("{count} more rows"),
        };
        Self { cause: format!("{}, and so it is with {more}", self.cause), ..self }
    }

    /// In one line, for what gets only a warning.
    pub(super) fn as_note(&self) -> String {
        self.to_string().replace("\nhelp: ", "; ")
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        write!(out, "{}", for_terminal(&format!("{}{line}: {}", self.file.display(), self.cause)))?;
        self.help.as_ref().map_or(Ok(()), |help| write!(out, "\nhelp: {}", for_terminal(help)))
    }
}

/// Everything that is wrong with the input.
#[derive(Clone, Debug, Default, PartialEq, thiserror::Error)]
pub struct InputError {
    faults: Vec<Fault>,
    unlisted: usize,
}

impl InputError {
    /// A file with more faults than this is the wrong file, and listing them all helps nobody.
    const MOST_LISTED: usize = 200;

    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    pub fn push(&mut self, fault: Fault) {
        if self.faults.len() < Self::MOST_LISTED { self.faults.push(fault) } else { self.unlisted += 1 }
    }

    /// The value of `result`. If it has none, its faults are added to these.
    pub fn keep<T>(&mut self, result: Result<T, impl Into<Self>>) -> Option<T> {
        let absorb = |error: Self| {
            error.faults.into_iter().for_each(|fault| self.push(fault));
            self.unlisted += error.unlisted;
        };
        result.map_err(Into::into).map_err(absorb).ok()
    }

    /// With `more` at the end of its last fault's help.
    pub(super) fn and_help(mut self, more: Option<String>) -> Self {
        if let Some((fault, more)) = self.faults.last_mut().zip(more) {
            fault.help = Some(fault.help.iter().cloned().chain([more]).collect::<Vec<_>>().join(". "));
        }
        self
    }

    /// `value` if no fault has been found.
    pub fn or<T>(self, value: T) -> Result<T, Self> {
        if self.faults.is_empty() { Ok(value) } else { Err(self) }
    }
}

impl From<Fault> for InputError {
    fn from(fault: Fault) -> Self {
        Self { faults: vec![fault], unlisted: 0 }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let faults: Vec<String> = self.faults.iter().map(Fault::to_string).collect();
        write!(out, "{}", faults.join("\nerror: "))?;
        if self.unlisted > 0 { write!(out, "\nerror: and {} more", self.unlisted) } else { Ok(()) }
    }
}

/// The start of `text` in quotes, for a message.
pub(super) fn quoted(text: &str) -> String {
    let start: String = text.chars().take(40).collect();
    format!("\"{start}{}\"", if start.len() < text.len() { "..." } else { "" })
}
