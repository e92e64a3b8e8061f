//! The fields of an instance's tables. Each is declared once, and all follows from that: its heading in CSV files and
//! workbooks, its key in JSON, how it is read and written, its line in a workbook's guide and in the JSON Schema.

pub mod actions;
mod calendar;
pub mod fleet;
pub mod locations;
pub mod measures;
#[cfg(test)]
mod schema;

pub use calendar::Calendar;
use measures::{Measures, Stem, lasting};

use super::table::{Cell, Column, Measure};
use super::{Fault, InputError};
use crate::Model;
use crate::model::{Date, Details};

/// One column of a table whose rows are `Row`.
pub struct Field<Row> {
    pub about: About,
    /// It may look at the fields before it in its table.
    pub read: fn(&mut Row, &Cell<'_>) -> Result<(), Fault>,
    pub write: fn(&Row, &Model) -> Value,
}

/// What files call a field, and what it holds.
#[derive(Clone, Copy)]
pub struct About {
    /// Its headings and its unit.
    pub column: Column,
    pub key: &'static str,
    pub shape: Shape,
    pub absent: Absent,
    /// For the user.
    pub meaning: &'static str,
    /// Whether the challenge's format has it. Such a column is written even if it is empty.
    pub is_of_challenge: bool,
    pub plain_rate: Option<PlainRate>,
    /// What it says of which measure of load. Beyond the first, it has a heading only where an instance has that measure.
    pub measure: Option<(Stem, usize)>,
}

/// A second key for a rate, by the metre or the second.
#[derive(Clone, Copy)]
pub struct PlainRate {
    pub key: &'static str,
    /// How many of those the column's own unit has.
    pub factor: f64,
}

/// The kind of value that a field holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    OneOf(&'static [&'static str]),
    /// Text, or a whole number.
    Code,
    Text,
    /// Separated by commas, or in a list.
    Words,
    Coordinate,
    Amount,
    Count,
    Flag,
    Time,
}

/// What stands for a field in a row of JSON that doesn't have it, or has null.
#[derive(Clone, Copy, PartialEq)]
pub enum Absent {
    Empty,
    Is(&'static str),
    Index,
    /// Empty, but some row must have it.
    Needed,
    /// The same if there is a row besides the depot's.
    Order,
    /// 0, if no row has it.
    Origin,
}

/// A cell that is to be written.
#[derive(Clone, PartialEq)]
pub enum Value {
    Empty,
    Text(String),
    Number(f64),
    Coordinate(f64),
    Flag(bool),
    /// Seconds in a column whose heading says so.
    Seconds(f64),
    /// Seconds that are shown as on a clock.
    Clock(f64),
    /// Seconds after the midnight of a date.
    Dated(Date, f64),
}

impl About {
    const fn new(column: Column, key: &'static str, shape: Shape, meaning: &'static str) -> Self {
        Self {
            column,
            key,
            shape,
            absent: Absent::Empty,
            meaning,
            is_of_challenge: false,
            plain_rate: None,
            measure: None,
        }
    }

    const fn or(self, absent: Absent) -> Self {
        Self { absent, ..self }
    }

    const fn of_challenge(self) -> Self {
        Self { is_of_challenge: true, ..self }
    }

    const fn or_plain(self, key: &'static str, factor: f64) -> Self {
        Self { plain_rate: Some(PlainRate { key, factor }), ..self }
    }

    const fn in_first_measure(self, stem: Stem) -> Self {
        Self { measure: Some((stem, 0)), ..self }
    }

    const fn in_further_measure(stem: Stem, measure: usize) -> Self {
        Self {
            measure: Some((stem, measure)),
            ..Self::new(Column::optional(&[]).of(Measure::Load), "", Shape::Amount, "")
        }
    }

    fn with(self, measures: &Measures) -> Self {
        let Some((stem, index)) = self.measure else { return self };
        let column = measures.names(stem, index).map_or(self.column, |names| self.column.named(names));
        Self { column, key: measures.key(stem, index).unwrap_or(self.key), ..self }
    }

    /// Whether it has more to say than the field before it.
    pub fn is_explained(&self) -> bool {
        !self.meaning.is_empty()
    }

    /// A line for the guide in a workbook.
    pub fn explanation(&self) -> String {
        let form = match self.shape {
            Shape::OneOf(words) => format!(" One of {}.", words.join(", ")),
            Shape::Flag => " 1 or 0.".into(),
            Shape::Words => " Separate several by commas.".into(),
            _ => String::new(),
        };
        let need = if self.column.is_required() { "" } else { ", optional" };
        format!("    {}{need}: {}{form}", self.column.name(), self.meaning)
    }
}

impl Value {
    fn text(text: &str) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Text(text.into()) }
    }

    fn words(words: &[String]) -> Self {
        Self::text(&words.join(", "))
    }

    /// Empty for 0.
    fn if_any(number: f64) -> Self {
        if number == 0.0 { Self::Empty } else { Self::Number(number) }
    }

    fn or_empty<T>(value: Option<T>, cell: impl FnOnce(T) -> Self) -> Self {
        value.map_or(Self::Empty, cell)
    }
}

/// For a field's `read`.
fn set<T>(place: &mut T, value: Result<T, Fault>) -> Result<(), Fault> {
    value.map(|value| *place = value)
}

/// The fields of one table.
pub struct Fields<Row, const N: usize>(pub [Field<Row>; N]);

impl<Row, const N: usize> Fields<Row, N> {
    /// For an instance with one measure.
    pub fn abouts(&self) -> Vec<About> {
        self.0.iter().map(|field| field.about).filter(|about| !about.key.is_empty()).collect()
    }

    pub fn columns(&self, measures: &Measures) -> [Column; N] {
        self.0.each_ref().map(|field| field.about.with(measures).column)
    }

    /// Where the field with this `key` is among the columns, and so among a row's cells.
    pub fn index_of(&self, key: &str) -> usize {
        self.0.iter().position(|field| field.about.key == key).expect("the table has this field")
    }

    /// Fills `row` from its `cells`. It goes on after a fault.
    pub fn read(&self, mut row: Row, cells: &[Cell<'_>; N], error: &mut InputError) -> Row {
        for (field, cell) in self.0.iter().zip(cells) {
            error.keep((field.read)(&mut row, cell));
        }
        row
    }

    pub fn sheet(&self, model: &Model, rows: impl IntoIterator<Item = Row>) -> Sheet {
        let measures = Measures::named(&model.fleet().further_measures);
        let in_use =
            || self.0.iter().filter(|field| field.about.measure.is_none_or(|(_, index)| index < model.measures()));
        let values = |row: Row| in_use().map(|field| (field.write)(&row, model)).collect();
        Sheet {
            fields: in_use().map(|field| field.about.with(&measures)).collect(),
            rows: rows.into_iter().map(values).collect(),
        }
    }
}

/// A table that is to be written, in whichever format.
pub struct Sheet {
    pub fields: Vec<About>,
    /// Each has a value for every field.
    pub rows: Vec<Vec<Value>>,
}

impl Sheet {
    /// With a further column for each heading among these `details`, of which there is one for each row.
    fn with_details<'a>(mut self, details: impl Iterator<Item = &'a Details>) -> Self {
        let ours = self.fields.len();
        for (row, details) in self.rows.iter_mut().zip(details) {
            for (heading, text) in details {
                let known = self.fields[ours..].iter().position(|about| about.column.name() == heading);
                let column = known.map_or(self.fields.len(), |index| ours + index);
                if known.is_none() {
                    // Readers strip the space, which keeps the key apart from ours.
                    let is_taken = self
                        .fields
                        .iter()
                        .any(|about| about.key == heading || about.plain_rate.is_some_and(|rate| rate.key == heading));
                    let key = lasting(&format!("{heading}{}", if is_taken { " " } else { "" }))[0];
                    self.fields.push(About::new(Column::optional(lasting(heading)), key, Shape::Text, ""));
                }
                row.resize(self.fields.len(), Value::Empty);
                row[column] = Value::text(text);
            }
        }
        self.rows.iter_mut().for_each(|row| row.resize(self.fields.len(), Value::Empty));
        self
    }

    /// Without the optional columns that are empty.
    pub fn trimmed(mut self) -> Self {
        for column in (0..self.fields.len()).rev() {
            let About { is_of_challenge, measure, .. } = self.fields[column];
            // A measure counts only while both tables have it.
            let is_kept = is_of_challenge || measure.is_some_and(|(stem, _)| stem != Stem::Collect);
            if !is_kept && self.rows.iter().all(|row| row[column] == Value::Empty) {
                self.fields.remove(column);
                self.rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }

    pub fn columns(&self) -> Vec<Column> {
        self.fields.iter().map(|about| about.column).collect()
    }
}
