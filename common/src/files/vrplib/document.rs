//! The keys and sections of a VRPLIB file, in whatever order it has them.

use std::collections::HashMap;
use std::path::Path;

use crate::files::error::quoted;
use crate::files::text_file::expect_short_line;
use crate::files::{Fault, InputError};
use crate::limits;

const KEYS: [&str; 18] = [
    "NAME",
    "COMMENT",
    "TYPE",
    "DIMENSION",
    "CAPACITY",
    "DISTANCE",
    "SERVICE_TIME",
    "VEHICLES",
    "VEHICLES_MAX_DURATION",
    "TRAIN_DISTANCE_COST",
    "TRAILER_CAPACITY",
    "TRAILERS",
    "LOAD_TRANSFER",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "EDGE_WEIGHT_UNIT_OF_MEASUREMENT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
];
const MATRIX: &str = "EDGE_WEIGHT_SECTION";
const SECTIONS: [&str; 17] = [
    "NODE_COORD_SECTION",
    "DISPLAY_DATA_SECTION",
    MATRIX,
    "DEMAND_SECTION",
    "SERVICE_TIME_SECTION",
    "DEPOT_SECTION",
    "SWAP_LOCATION_SECTION",
    "TRUCK_ONLY_SECTION",
    "TIME_WINDOW_SECTION",
    "PRIZE_SECTION",
    "CAPACITY_SECTION",
    "VEHICLES_FIXED_COST_SECTION",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION",
    "VEHICLES_DEPOT_SECTION",
    "VEHICLES_RELOAD_DEPOT_SECTION",
    "VEHICLES_ALLOWED_CLIENTS_SECTION",
    "RELEASE_TIME_SECTION",
];

pub(super) type Parser<T> = fn(&str) -> Result<T, &'static str>;

/// A piece of the file: a key's value, or a section's line.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    /// The key or section that it belongs to.
    pub name: &'static str,
    pub line: usize,
    pub text: &'a str,
}

impl<'a> Entry<'a> {
    pub fn words(self) -> impl Iterator<Item = Entry<'a>> {
        self.text.split_whitespace().map(move |text| Entry { text, ..self })
    }
}

pub(super) struct Section<'a> {
    pub start: Entry<'a>,
    pub rows: Vec<Entry<'a>>,
}

pub(super) struct Document<'a> {
    pub file: &'a Path,
    keys: HashMap<&'static str, Entry<'a>>,
    sections: Vec<Section<'a>>,
}

impl<'a> Document<'a> {
    /// Takes the file's `lines`, each with its number.
    pub fn parse(file: &'a Path, lines: impl Iterator<Item = (&'a str, usize)>) -> Result<Self, InputError> {
        let mut document = Self { file, keys: HashMap::new(), sections: Vec::new() };
        let mut error = InputError::default();
        // The section that rows belong to: `Some(None)` in one that has been refused.
        let mut open: Option<Option<usize>> = None;
        let mut ended = false;
        for (text, line) in
            lines.map(|(text, line)| (text.trim(), line)).filter(|(text, _)| !text.is_empty() && !text.starts_with('#'))
        {
            let in_matrix = open.flatten().is_some_and(|index| document.sections[index].start.name == MATRIX);
            if !in_matrix && !text.starts_with(MATRIX) {
                expect_short_line(file, (text, line))?;
            }
            let (word, rest) =
                text.split_at(text.find(|at: char| at == ':' || at.is_whitespace()).unwrap_or(text.len()));
            let value = rest.trim_start().trim_start_matches(':').trim().trim_matches('"');
            let known = |names: &[&'static str]| names.iter().copied().find(|name| name.eq_ignore_ascii_case(word));
            let is_word = word.starts_with(char::is_alphabetic) && word.parse::<f64>().is_err();
            if word.eq_ignore_ascii_case("EOF") {
                ended = true;
            } else if ended {
                error.push(Fault::at(file, line, "there is more after EOF"));
                break;
            } else if let Some(name) = known(&SECTIONS) {
                let start = Entry { name, line, text: value };
                if document.section(name).is_some() {
                    error.push(document.fault(start, format!("a second {name}")));
                }
                open = Some(Some(document.sections.len()));
                document.sections.push(Section { start, rows: if value.is_empty() { vec![] } else { vec![start] } });
            } else if let Some(name) = known(&KEYS) {
                open = None;
                let earlier = document.keys.insert(name, Entry { name, line, text: value });
                if let Some(earlier) = earlier.filter(|earlier| name != "COMMENT" && earlier.text != value) {
                    error.push(Fault::at(file, line, format!("line {} gives another {name}", earlier.line)));
                }
            } else if is_word && (rest.contains(':') || word.to_ascii_uppercase().ends_with("_SECTION")) {
                open = Some(None);
                let fault = Fault::at(file, line, format!("{} is not modelled by sbvrp", quoted(word)));
                error.push(fault.help("remove it only if a plan may ignore it"));
            } else if let Some(Some(index)) = open {
                let section = &mut document.sections[index];
                section.rows.push(Entry { line, text, ..section.start });
                // A list may end with a row of -1.
                if !in_matrix && section.rows.len() > limits::LOCATIONS + 1 {
                    let cause = format!("{} has more than {} rows, the limit", section.start.name, limits::LOCATIONS);
                    return Err(Fault::at(file, line, cause).into());
                }
            } else if open.replace(None).is_none() {
                error.push(Fault::at(file, line, format!("{} is no VRPLIB key, and is in no section", quoted(text))));
            }
        }
        error.or(document)
    }

    pub fn fault(&self, entry: Entry<'_>, cause: impl Into<String>) -> Fault {
        Fault::at(self.file, entry.line, cause)
    }

    pub fn key(&self, name: &str) -> Option<Entry<'a>> {
        self.keys.get(name).copied()
    }

    pub fn required(&self, name: &str) -> Result<Entry<'a>, Fault> {
        self.key(name).ok_or_else(|| Fault::new(self.file, format!("has no {name}")))
    }

    pub fn optional<T>(&self, name: &str, parse: Parser<T>) -> Result<Option<T>, Fault> {
        self.key(name).map(|entry| self.value(entry, parse)).transpose()
    }

    pub fn value<T>(&self, entry: Entry<'_>, parse: Parser<T>) -> Result<T, Fault> {
        parse(entry.text).map_err(|why| self.fault(entry, format!("{}: {} {why}", entry.name, quoted(entry.text))))
    }

    pub fn section(&self, name: &str) -> Option<&Section<'a>> {
        self.sections.iter().find(|section| section.start.name == name)
    }

    pub fn required_section(&self, name: &str) -> Result<&Section<'a>, Fault> {
        self.section(name).ok_or_else(|| Fault::new(self.file, format!("has no {name}")))
    }
}
