//! The keys of the lists' objects, and the columns that they stand for.

use std::path::Path;

use serde_json::Value;

use crate::Units;
use crate::files::Fault;
use crate::files::origin::{Origin, Part};
use crate::files::table::{Column, Content, Row, Source, Stored};
use crate::files::verolog::{actions, fleet, locations};

pub(super) struct List {
    pub name: &'static str,
    columns: &'static [Column],
    /// One for each column.
    pub keys: &'static [Key],
}

pub(super) struct Key {
    pub name: &'static str,
    /// What stands for it in a row that doesn't have it.
    absent: Absent,
    is_time: bool,
    /// A rate's key for each metre or second, and how many of those the column's unit has.
    pub plain_rate: Option<(&'static str, f64)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Absent {
    Empty,
    Is(&'static str),
    Index,
    /// Empty, but some row must have it.
    Needed,
    /// 0, if no row has it.
    Origin,
}

const fn key(name: &'static str, absent: Absent) -> Key {
    Key { name, absent, is_time: false, plain_rate: None }
}

const fn time(name: &'static str, absent: Absent) -> Key {
    Key { is_time: true, ..key(name, absent) }
}

pub(super) const LOCATIONS: List = List {
    name: "locations",
    columns: &locations::COLUMNS,
    keys: &[
        key("type", Absent::Is("CUSTOMER")),
        key("id", Absent::Index),
        key("post_code", Absent::Empty),
        key("city", Absent::Empty),
        key("x", Absent::Origin),
        key("y", Absent::Origin),
        key("quantity", Absent::Needed),
        key("train_possible", Absent::Is("1")),
        time("service_time", Absent::Is("0")),
        time("opens", Absent::Empty),
        time("closes", Absent::Empty),
        key("penalty", Absent::Empty),
        key("parking", Absent::Empty),
    ],
};

pub(super) const FLEET: List = List {
    name: "fleet",
    columns: &fleet::COLUMNS,
    keys: &[
        key("type", Absent::Needed),
        key("capacity", Absent::Is("0")),
        Key { plain_rate: Some(("cost_per_distance", 1000.0)), ..key("cost_per_km", Absent::Is("0")) },
        Key { plain_rate: Some(("cost_per_time", 3600.0)), ..key("cost_per_hour", Absent::Is("0")) },
        key("cost_per_use", Absent::Is("0")),
        time("operating_time", Absent::Empty),
        key("name", Absent::Empty),
        key("count", Absent::Empty),
        key("tows", Absent::Empty),
        time("driving_time", Absent::Empty),
        time("break_after", Absent::Empty),
        time("break_time", Absent::Empty),
    ],
};

pub(super) const ACTIONS: List = List {
    name: "swap_actions",
    columns: &actions::COLUMNS,
    keys: &[key("action", Absent::Needed), time("duration", Absent::Needed)],
};

/// A column of the grid.
struct Field<'a> {
    key: &'a str,
    heading: String,
    factor: f64,
    absent: Absent,
}

impl List {
    pub fn source(&self, file: &Path, items: &[Value], units: Units) -> Result<Source, Fault> {
        let origin = Origin { file: file.into(), part: Part::List(self.name) };
        let mut given: Vec<&str> = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let object = item.as_object().ok_or_else(|| origin.at(index, "is no object with keys and values"))?;
            given.extend(object.keys().map(String::as_str).filter(|key| !given.contains(key)).collect::<Vec<_>>());
            if given.len() > 1000 {
                return Err(origin.fault("has more than 1000 different keys"));
            }
        }
        let fields = self.fields(&given);
        if let Some(field) = fields.iter().find(|at| at.absent == Absent::Needed && !given.contains(&at.key)) {
            let keys: Vec<&str> = self.keys.iter().map(|key| key.name).collect();
            let cause = if items.is_empty() { "is empty".into() } else { format!("no row has a {}", field.key) };
            return Err(origin.fault(cause).help(format!("a row may have {}", keys.join(", "))));
        }

        let number = if units == Units::Abstract { Stored::Exact } else { Stored::Number };
        let mut rows = vec![Row { texts: fields.iter().map(|field| &field.heading).collect(), ..Row::default() }];
        for (line, item) in items.iter().enumerate() {
            let mut row = Row { line, ..Row::default() };
            for Field { key, factor, absent, .. } in &fields {
                match (item.get(key), absent) {
                    (Some(Value::String(text)), _) if *factor == 1.0 => row.push(text, Stored::Text),
                    (Some(Value::Number(whole)), _) if *factor == 1.0 && !whole.is_f64() => {
                        row.push(&whole.to_string(), number)
                    }
                    (Some(Value::Number(value)), _) => {
                        row.push(&(value.as_f64().unwrap_or(f64::NAN) * factor).to_string(), number);
                    }
                    (Some(Value::Null), _) => row.push("", Stored::Text),
                    (Some(other), _) => row.push(&other.to_string(), Stored::Text),
                    (None, Absent::Is(text)) => row.push(text, Stored::Text),
                    (None, Absent::Index) => row.push(&line.to_string(), Stored::Text),
                    (None, Absent::Origin) if !given.contains(key) => row.push("0", Stored::Text),
                    (None, _) => row.push("", Stored::Text),
                }
            }
            rows.push(row);
        }
        Ok(Source { origin, content: Content::Grid(rows) })
    }

    /// One for each of the `given` keys, and for each column that none of them names. A key may also be a heading of
    /// the CSV file, and then has that heading's unit.
    fn fields<'a>(&self, given: &[&'a str]) -> Vec<Field<'a>> {
        let own = |name: &'a str, factor: f64, (key, column): (&Key, &Column)| {
            let heading = if key.is_time { format!("{} [s]", key.name) } else { column.name().into() };
            Field { key: name, heading, factor, absent: key.absent }
        };
        let known = || self.keys.iter().zip(self.columns);
        let field = |&name: &&'a str| {
            let found = known().find_map(|known| match known.0.plain_rate {
                Some((plain, factor)) if plain == name => Some(own(name, factor, known)),
                _ => (known.0.name == name).then(|| own(name, 1.0, known)),
            });
            found.unwrap_or_else(|| Field { key: name, heading: name.into(), factor: 1.0, absent: Absent::Empty })
        };
        let mut fields: Vec<Field<'a>> = given.iter().map(field).collect();
        for (key, column) in known() {
            if !fields.iter().any(|field| column.is_named(&field.heading)) {
                fields.push(own(key.name, 1.0, (key, column)));
            }
        }
        fields
    }
}
