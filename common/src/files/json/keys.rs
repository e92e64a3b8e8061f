//! Lays a list of objects out as a table, with a column for each key.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use super::list::Json;
use crate::files::Fault;
use crate::files::fields::measures::is_of_a_measure;
use crate::files::fields::{About, Absent, Shape};
use crate::files::origin::{Origin, Part};
use crate::files::table::{Content, MOST_DETAILS, Row, Source, Stored, same_word};
use crate::{Units, limits};

pub(super) struct List<'a> {
    pub name: &'static str,
    pub fields: &'a [About],
}

type Object = BTreeMap<String, Json>;

/// A column of the grid.
struct Field<'a> {
    key: &'a str,
    heading: String,
    factor: f64,
    /// `None` for a key that nobody reads.
    absent: Option<Absent>,
    takes_words: bool,
}

impl List<'_> {
    pub fn source(&self, file: &Path, list: &Json, units: Units) -> Result<Source, Fault> {
        let origin = Origin { file: file.into(), part: Part::List(self.name) };
        let Json::List(items) = list else { return Err(origin.fault("is no list of rows")) };
        let mut objects = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let Json::Object(object) = item else { return Err(origin.at(index, "is no object with keys and values")) };
            objects.push(object);
        }
        let mut seen = HashSet::new();
        let keys = objects.iter().flat_map(|object| object.keys()).map(String::as_str);
        let given: Vec<&str> = keys.filter(|key| seen.insert(*key)).take(limits::COLUMNS + 1).collect();
        if given.len() > limits::COLUMNS {
            return Err(origin.fault(format!("has more than {} different keys, the limit", limits::COLUMNS)));
        }
        let mut fields = self.fields(&given);
        self.expect_needed(&origin, &fields, &objects)?;
        for field in fields.iter_mut().filter(|field| field.absent == Some(Absent::Origin)) {
            let is_given = objects.iter().any(|object| value(object, field.key).is_some());
            field.absent = Some(if is_given { Absent::Empty } else { Absent::Is("0") });
        }
        Ok(Source { origin, content: Content::Grid(grid(fields, &objects, units)) })
    }

    fn expect_needed(&self, origin: &Origin, fields: &[Field<'_>], objects: &[&Object]) -> Result<(), Fault> {
        let orders_nothing = |object: &&Object| {
            let column = self.fields.iter().find(|about| about.key == "type")?.column;
            let kind = value(object, fields.iter().find(|field| column.is_named(&field.heading))?.key)?;
            Some(matches!(kind, Json::Text(kind) if !same_word(kind, "CUSTOMER")))
        };
        let has_customers = || objects.is_empty() || objects.iter().any(|object| orders_nothing(object) != Some(true));
        let is_needed = |field: &&Field<'_>| match field.absent {
            Some(Absent::Order) => has_customers(),
            absent => absent == Some(Absent::Needed),
        };
        let lacks = |field: &&Field<'_>| objects.iter().all(|object| !object.contains_key(field.key));
        let Some(field) = fields.iter().filter(is_needed).find(lacks) else { return Ok(()) };
        let keys: Vec<&str> = self.fields.iter().filter(|about| about.is_explained()).map(|about| about.key).collect();
        let cause = if objects.is_empty() { "is empty".into() } else { format!("no row has a {}", field.key) };
        Err(origin.fault(cause).help(format!("a row may have {}", keys.join(", "))))
    }

    /// One for each of the `given` keys, and for each column that none of them names. A key may also be a heading of
    /// the CSV file, and then has that heading's unit.
    fn fields<'a>(&self, given: &[&'a str]) -> Vec<Field<'a>> {
        let own = |key: &'a str, factor: f64, about: &About| {
            let heading =
                if about.shape == Shape::Time { format!("{} [s]", about.key) } else { about.column.name().into() };
            Field { key, heading, factor, absent: Some(about.absent), takes_words: about.shape == Shape::Words }
        };
        let field = |&key: &&'a str| {
            let found = self.fields.iter().find_map(|about| match about.plain_rate {
                Some(plain) if plain.key == key => Some(own(key, plain.factor, about)),
                _ => (about.key == key).then(|| own(key, 1.0, about)),
            });
            found.unwrap_or_else(|| {
                let named = self.fields.iter().find(|about| about.column.is_named(key));
                let absent = named.map(|about| about.absent).or(is_of_a_measure(key).then_some(Absent::Empty));
                Field {
                    key,
                    heading: key.into(),
                    factor: 1.0,
                    absent,
                    takes_words: named.is_some_and(|about| about.shape == Shape::Words),
                }
            })
        };
        let mut fields: Vec<Field<'a>> = given.iter().map(field).collect();
        for about in self.fields.iter().filter(|about| about.column.is_required() || about.absent != Absent::Empty) {
            if !fields.iter().any(|field| about.column.is_named(&field.heading)) {
                fields.push(own(about.key, 1.0, about));
            }
        }
        fields
    }
}

fn word(item: &Json) -> String {
    match item {
        Json::Text(text) => text.clone(),
        Json::Number(number) => number.to_string(),
        Json::Null => String::new(),
        _ => "[...]".into(),
    }
}

/// Null is no value.
fn value<'a>(object: &'a Object, key: &str) -> Option<&'a Json> {
    object.get(key).filter(|value| **value != Json::Null)
}

/// The header, and a row for each object. Beyond the details, only a key's first value is kept, which is enough
/// for the warning and keeps the rows short.
fn grid(fields: Vec<Field<'_>>, objects: &[&Object], units: Units) -> Vec<Row> {
    let (mut read, mut unread): (Vec<_>, Vec<_>) = fields.iter().partition(|field| field.absent.is_some());
    read.extend(unread.drain(..unread.len().min(MOST_DETAILS)));
    let mut rows = vec![Row { texts: read.iter().chain(&unread).map(|at| &at.heading).collect(), ..Row::default() }];
    let mut unseen: HashSet<&str> = unread.iter().map(|field| field.key).collect();
    for (line, object) in objects.iter().enumerate() {
        let mut row = Row { line, ..Row::default() };
        // A spreadsheet's empty row, by way of a frame.
        let is_blank = !object.is_empty() && object.values().all(|value| *value == Json::Null);
        let is_filled = |value: &Json| !matches!(value, Json::Null) && *value != Json::Text(String::new());
        let news = object.iter().filter(|(key, value)| is_filled(value) && unseen.remove(key.as_str())).count();
        for field in read.iter().filter(|_| !is_blank).chain(unread.iter().filter(|_| news > 0)) {
            let (text, stored) = field.cell(value(object, field.key), line, units);
            row.push(&text, stored);
        }
        rows.push(row);
    }
    rows
}

impl Field<'_> {
    /// In the row with this `index`.
    fn cell(&self, value: Option<&Json>, index: usize, units: Units) -> (String, Stored) {
        let stored = if units == Units::Abstract { Stored::Exact } else { Stored::Number };
        let text = match (value, self.absent) {
            (Some(Json::Number(whole)), _) if self.factor == 1.0 && !whole.is_f64() => {
                return (whole.to_string(), stored);
            }
            (Some(Json::Number(number)), _) => {
                return ((number.as_f64().unwrap_or(f64::NAN) * self.factor).to_string(), stored);
            }
            (Some(Json::Text(text)), _) if self.factor == 1.0 => text.clone(),
            // Text can't be scaled, so it must not read as a number.
            (Some(Json::Text(text)), _) => format!("'{text}'"),
            (Some(Json::List(items)), _) if self.takes_words || self.absent.is_none() => {
                items.iter().map(word).collect::<Vec<_>>().join(", ")
            }
            (Some(Json::List(_)), _) => "[...]".into(),
            (Some(_), _) => "{...}".into(),
            (None, Some(Absent::Is(text))) => return (text.into(), Stored::Assumed),
            (None, Some(Absent::Index)) => index.to_string(),
            (None, _) => String::new(),
        };
        (text, Stored::Text)
    }
}
