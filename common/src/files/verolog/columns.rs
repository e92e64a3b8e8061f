//! The table `Columns`, which says what the user's own headings mean.

use std::collections::HashSet;

use super::road_table;
use crate::files::InputError;
use crate::files::error::quoted;
use crate::files::fields::measures::{Measures, is_of_a_measure};
use crate::files::fields::{actions, fleet, locations};
use crate::files::table::{Column, Measure, Source, Table, any_headings, rename, same_word, split_unit};
use crate::limits;
use crate::text::from_spreadsheet;

const COLUMNS: [Column; 2] =
    [Column::required(&["YOURS"]).of(Measure::Text), Column::required(&["OURS"]).of(Measure::Text)];

/// These are no rules, but the driver's sheet knows them.
const DETAILS: Column = Column::optional(&["NAME", "STREET", "ADDRESS", "PHONE", "NOTE", "DRIVER"]).of(Measure::Text);

/// For some of our columns, parts of the headings that people give them. The first that fits counts.
const HINTS: [(&str, &str); 17] = [
    ("ORDER_ID", "order auftrag bestell sendung shipment"),
    ("X_COORD", "longitude lon lng länge laenge"),
    ("Y_COORD", "latitude lat breite"),
    ("TRAIN_POSSIBLE", "trailer train anhänger hänger zug"),
    ("SERVICE_TIME", "service unload stoptime standzeit ablade entlade dauer duration"),
    ("OPERATING_TIME", "operating hours einsatz arbeitszeit"),
    ("LOCATION_TYPE", "type kind typ art role"),
    ("TYPE", "type kind typ art"),
    ("QUANTITY", "quantity qty pallet palette menge demand amount anzahl"),
    ("CAPACITY", "capacity kapazit pallet palette stellpl payload"),
    ("COSTS [MU/km]", "km"),
    ("COSTS [MU/h]", "hour stunde"),
    ("COSTS [MU/USAGE]", "fix day use tag"),
    ("POST_CODE", "zip postcode postal plz"),
    ("CITY", "town stadt"),
    ("NAME", "name"),
    ("LOCATION_ID", "customer client kunde account number nummer nr no id code"),
];

struct Mapping {
    yours: String,
    ours: String,
    /// What to say if no table has it.
    unused: Option<String>,
}

#[derive(Default)]
pub(in crate::files) struct Columns(Vec<Mapping>);

/// Those of each table.
fn all_columns() -> [Vec<Column>; 4] {
    let measures = Measures::default();
    [
        locations::FIELDS.columns(&measures).into(),
        fleet::FIELDS.columns(&measures).into(),
        actions::FIELDS.columns(&measures).into(),
        road_table::COLUMNS.into(),
    ]
}

fn is_same(one: &str, other: &str) -> bool {
    one == other || (one.contains(char::is_alphanumeric) && same_word(&one.to_lowercase(), &other.to_lowercase()))
}

impl Columns {
    pub fn read(source: &Source) -> Result<Self, InputError> {
        let (tables, mut mappings) = (all_columns(), Vec::<Mapping>::new());
        Table::of(source, COLUMNS)?.each_row(|[yours, ours], error| {
            let Some(heading) = error.keep(yours.id()).filter(|_| !ours.text.is_empty()) else { return };
            let clashes = |other: &&Mapping| {
                let has = |columns: &[Column], name: &str| columns.iter().any(|column| column.is_named(name));
                is_same(&other.yours, &heading) && tables.iter().any(|at| has(at, &other.ours) && has(at, ours.text))
            };
            if !is_of_a_measure(ours.text)
                && !tables.iter().flatten().chain([&DETAILS]).any(|at| at.is_named(ours.text))
            {
                let help = format!("did you mean {}?", nearest(ours.text, tables.iter().flatten()));
                error.push(ours.bad_value("is none of our columns").help(help));
            } else if let Some(other) = mappings.iter().find(clashes) {
                error.push(
                    yours.bad_value(&format!("stands for {} already", other.ours)).help("keep one of the two rows"),
                );
            } else if mappings.len() == limits::COLUMNS {
                error.push(yours.fault(format!("there are more than {} rows, the limit", limits::COLUMNS)));
            } else {
                let unused =
                    Some(yours.bad_value("is a heading of no table that is read, so this row is ignored").to_string());
                mappings.push(Mapping { yours: heading, ours: ours.text.into(), unused });
            }
        })?;
        Ok(Self(mappings))
    }

    /// Gives our headings to `source`, which is a table with these `columns`.
    pub fn apply(&mut self, source: &mut Source, columns: &[Column]) {
        let column = |ours: &str| columns.iter().find(|column| column.is_named(ours));
        let is_here = |mapping: &Mapping| {
            column(&mapping.ours).is_some() || DETAILS.is_named(&mapping.ours) || is_of_a_measure(&mapping.ours)
        };
        if !self.0.iter().any(is_here) {
            return;
        }
        let ours = |heading: &str| {
            let Mapping { ours, .. } =
                self.0.iter().find(|at| is_here(at) && is_same(&at.yours, from_spreadsheet(heading)))?;
            let unit = split_unit(heading).1;
            let keeps_unit =
                column(ours).is_some_and(|column| column.takes_unit(unit)) && split_unit(ours).1.is_empty();
            Some(if keeps_unit { format!("{ours} [{unit}]") } else { ours.clone() })
        };
        let headings = rename(source, columns, ours);
        for mapping in self.0.iter_mut().filter(|mapping| is_here(mapping)) {
            mapping
                .unused
                .take_if(|_| headings.iter().any(|heading| is_same(&mapping.yours, from_spreadsheet(heading))));
        }
    }

    pub fn notes(self) -> impl Iterator<Item = String> {
        self.0.into_iter().filter_map(|mapping| mapping.unused)
    }
}

/// Where `source` lacks one of the required `columns`: the help that proposes the table, from its other headings.
pub(super) fn proposal(source: &Source, columns: &[Column]) -> Option<String> {
    let (known, mut unknown): (Vec<String>, Vec<String>) =
        any_headings(source).into_iter().partition(|heading| columns.iter().any(|column| column.is_named(heading)));
    let mut lacking: Vec<&Column> =
        columns.iter().filter(|column| !known.iter().any(|at| column.is_named(at))).collect();
    if unknown.is_empty() || !lacking.iter().any(|column| column.is_required()) {
        return None;
    }
    let mut rows = Vec::new();
    for (name, hints) in HINTS {
        let Some(column) = lacking.iter().position(|column| column.is_named(name)) else { continue };
        let is_hinted = |heading: &String| {
            let (heading, mut hints) = (heading.to_lowercase(), hints.split(' '));
            let words: HashSet<&str> = heading.split(|letter: char| !letter.is_alphabetic()).collect();
            hints.any(|hint| {
                words.contains(hint) || heading.ends_with(hint) || (hint.len() > 3 && heading.contains(hint))
            })
        };
        let is_misspelt = |heading: &String| edits(heading, name) <= name.len() / 4;
        if let Some(found) = unknown.iter().position(is_misspelt).or_else(|| unknown.iter().position(is_hinted)) {
            rows.push(format!("{};{name}", unknown.remove(found)));
            lacking.remove(column);
        }
    }
    let open: Vec<String> =
        lacking.iter().filter(|at| at.is_required()).map(|at| format!("?;{}", split_unit(at.name()).0)).collect();
    let others: Vec<String> = unknown.iter().take(30).map(|heading| quoted(heading)).collect();
    let rest = if open.is_empty() || others.is_empty() {
        String::new()
    } else {
        format!(" Your other headings are {}", others.join(", "))
    };
    let rows = [rows, open].concat().join(" | ");
    Some(format!(
        "To keep your own headings, add a file Columns.csv or a sheet Columns with these rows: YOURS;OURS | {rows}.{rest}"
    ))
}

/// The usual name of the column that has the name most like `name`.
fn nearest<'a>(name: &str, columns: impl Iterator<Item = &'a Column>) -> &'static str {
    let names = columns.flat_map(|column| column.names().iter().map(|&other| (other, column.name())));
    let names = names.chain(DETAILS.names().iter().map(|&name| (name, name)));
    names.min_by_key(|&(other, _)| edits(name, other)).map_or("", |(_, usual)| usual)
}

/// How many letters have to be added, dropped or changed (Levenshtein's distance). Case, punctuation and units don't count.
fn edits(one: &str, other: &str) -> usize {
    let [one, other]: [Vec<char>; 2] = [one, other].map(|word| {
        split_unit(word)
            .0
            .chars()
            .filter(|letter| letter.is_alphanumeric())
            .flat_map(char::to_uppercase)
            .take(100)
            .collect()
    });
    let mut row: Vec<usize> = (0..=other.len()).collect();
    for (letter, length) in one.iter().zip(1..) {
        let mut diagonal = std::mem::replace(&mut row[0], length);
        for at in 1..row.len() {
            let least = (diagonal + usize::from(*letter != other[at - 1])).min(row[at] + 1).min(row[at - 1] + 1);
            diagonal = std::mem::replace(&mut row[at], least);
        }
    }
    row[other.len()]
}
