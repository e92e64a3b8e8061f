//! The sections that have a row for each node, or list some. A node goes by its number, or by a name.

use std::collections::HashMap;

use super::document::{Document, Entry, Parser, Section};
use crate::files::number::{self, Written};
use crate::files::{Fault, InputError};

pub(super) struct Nodes<'a> {
    document: &'a Document<'a>,
    size: usize,
    /// 1, as the format has it, or 0 in a file that counts from there.
    first: usize,
    /// Empty if the nodes are numbered without gaps.
    names: Vec<String>,
    indices: HashMap<String, usize>,
}

/// A node's row in a section.
#[derive(Clone, Default)]
pub(super) struct Row {
    pub line: usize,
    pub values: Vec<f64>,
    /// The words after the values, such as a town.
    pub rest: String,
}

fn rows<'a, 'b>(section: &'b Section<'a>) -> &'b [Entry<'a>] {
    section.rows.split_last().filter(|(last, _)| last.text == "-1").map_or(&section.rows, |(_, rows)| rows)
}

fn joined(words: &[Entry<'_>]) -> String {
    words.iter().map(|word| word.text).collect::<Vec<_>>().join(" ")
}

fn is_number(word: &Entry<'_>) -> bool {
    Written::parse(word.text).is_ok()
}

/// How many of a row's words are the node. A name may have several.
fn name_length(words: &[Entry<'_>], values: usize) -> usize {
    if words.first().is_none_or(is_number) { 1 } else { words.len().saturating_sub(values).max(1) }
}

impl<'a> Nodes<'a> {
    /// Names count in the order of the coordinates, of which a node has this many, or else in that of the demands.
    pub fn new(document: &'a Document<'a>, size: usize, coordinates: usize) -> Self {
        let names_in = |name, values| {
            let name_of = |row: &Entry<'_>| {
                let words: Vec<_> = row.words().collect();
                joined(&words[..name_length(&words, values).min(words.len())])
            };
            Some(rows(document.section(name)?).iter().map(name_of).collect::<Vec<_>>())
        };
        let ordering = names_in("DEMAND_SECTION", 1).unwrap_or_default();
        let first = usize::from(!ordering.iter().any(|name| name == "0"));
        let mut names = names_in("NODE_COORD_SECTION", coordinates).unwrap_or(ordering);
        let is_in_range =
            |name: &String| number::whole(name).is_ok_and(|at| (first..first + size).contains(&(at as usize)));
        if names.len() != size || names.iter().all(is_in_range) {
            names.clear();
        }
        Self { document, size, first, indices: names.iter().cloned().zip(0..).collect(), names }
    }

    pub fn id(&self, index: usize) -> String {
        self.names.get(index).cloned().unwrap_or_else(|| (index + self.first).to_string())
    }

    /// A section with `count` values for each node, by the node's index. Only coordinates may be followed by words.
    pub fn section(&self, name: &str, count: usize, parse: Parser<f64>) -> Result<Vec<Row>, InputError> {
        let (document, size) = (self.document, self.size);
        let section = document.required_section(name)?;
        if rows(section).len() != size {
            let cause = format!("{name} has {} rows, but DIMENSION is {size}", rows(section).len());
            return Err(document.fault(section.start, cause).into());
        }
        let (mut error, mut by_node) = (InputError::default(), vec![Row::default(); size]);
        for &row in rows(section) {
            let words: Vec<Entry<'_>> = row.words().collect();
            let (node, values) = words.split_at(name_length(&words, count).min(words.len()));
            let is_text = |word: &Entry<'_>| count > 1 && !is_number(word);
            let Some((values, rest)) =
                values.split_at_checked(count).filter(|(_, rest)| rest.first().is_none_or(is_text))
            else {
                error.push(
                    document.fault(row, format!("a row of {name} has {} numbers, not {}", count + 1, words.len())),
                );
                continue;
            };
            let node = joined(node);
            let index = error.keep(self.find(Entry { text: &node, ..row }));
            let values = values.iter().map(|&word| error.keep(document.value(word, parse)).unwrap_or_default());
            let read = Row { line: row.line, values: values.collect(), rest: joined(rest) };
            if let Some(first @ 1..) = index.map(|index| std::mem::replace(&mut by_node[index], read).line) {
                error.push(document.fault(row, format!("node {node} is also on line {first}")));
            }
        }
        error.or(by_node)
    }

    /// The index and line of each node that a section lists before its -1. A missing section lists none.
    pub fn list(&self, name: &str) -> Result<Vec<(usize, usize)>, InputError> {
        let mut error = InputError::default();
        let rows = self.document.section(name).into_iter().flat_map(|section| &section.rows);
        let mut words =
            rows.flat_map(|&row| if self.indices.contains_key(row.text) { vec![row] } else { row.words().collect() });
        let listed = words.by_ref().take_while(|word| word.text != "-1");
        let nodes = listed.filter_map(|word| Some((error.keep(self.find(word))?, word.line))).collect();
        if let Some(word) = words.next() {
            error.push(self.document.fault(word, format!("{name} goes on after its -1")));
        }
        error.or(nodes)
    }

    pub fn find(&self, word: Entry<'_>) -> Result<usize, Fault> {
        // Beside names, a number is the node's place. Beside other numbers, that would be a guess.
        let counts = self.names.first().is_none_or(|name| Written::parse(name).is_err());
        let place = number::whole(word.text).ok().and_then(|number| (number as usize).checked_sub(self.first));
        let index = self.indices.get(word.text).copied().or(place.filter(|&index| counts && index < self.size));
        let hint = if self.names.is_empty() { format!("; DIMENSION is {}", self.size) } else { String::new() };
        index.ok_or_else(|| self.document.fault(word, format!("{}: there is no node {}{hint}", word.name, word.text)))
    }
}
