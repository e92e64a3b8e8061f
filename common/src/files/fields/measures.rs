//! The measures of load, which the user names: `QUANTITY_KG` among the locations meets `CAPACITY_KG` in the fleet.

use std::collections::HashSet;
use std::sync::{LazyLock, Mutex, PoisonError};

use crate::limits;

/// What a column says of its measure.
#[derive(Clone, Copy, PartialEq)]
pub enum Stem {
    Quantity,
    Collect,
    Capacity,
}

impl Stem {
    const ALL: [Self; 3] = [Self::Quantity, Self::Collect, Self::Capacity];

    /// How its headings start, ours first. Each comes with the measure that it means without a suffix.
    fn words(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Quantity => &[("quantity", ""), ("demand", ""), ("weight", "weight"), ("volume", "volume")],
            Self::Collect => &[
                ("collect", ""),
                ("collection", ""),
                ("collections", ""),
                ("pickup", ""),
                ("pick_up", ""),
                ("empties", ""),
            ],
            Self::Capacity => &[
                ("capacity", ""),
                ("max_load", ""),
                ("payload", "weight"),
                ("max_weight", "weight"),
                ("max_volume", "volume"),
            ],
        }
    }

    /// Our own heading.
    pub fn heading(self, measure: &str) -> String {
        format!("{}_{measure}", self.words()[0].0).trim_end_matches('_').to_uppercase()
    }

    fn parse(self, text: &str) -> Option<Heading<'_>> {
        let words = text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
        let name = words.collect::<Vec<_>>().join("_").to_lowercase();
        self.words().iter().enumerate().find_map(|(rank, &(start, usual))| {
            let rest = name.strip_prefix(start)?;
            let measure = if rest.is_empty() { usual } else { rest.strip_prefix("_in_").or(rest.strip_prefix('_'))? };
            Some(Heading { text, is_ours: rank == 0, measure: measure.into() })
        })
    }

    /// Ours come first.
    fn among(self, headings: &[String]) -> Vec<Heading<'_>> {
        let mut found: Vec<Heading> = headings.iter().filter_map(|text| self.parse(text)).collect();
        found.sort_by_key(|heading| !heading.is_ours);
        found
    }
}

struct Heading<'a> {
    text: &'a str,
    is_ours: bool,
    /// In lower case. Empty if it names none.
    measure: String,
}

impl Heading<'_> {
    fn has_brackets(&self) -> bool {
        self.text.ends_with([']', ')'])
    }
}

pub fn is_of_a_measure(heading: &str) -> bool {
    Stem::ALL.iter().any(|stem| stem.parse(heading).is_some())
}

/// The measures of an instance, and their headings.
#[derive(Default)]
pub struct Measures {
    /// The names of those after the first.
    pub further: Vec<String>,
    /// For each measure from the first on, by the stem. Empty if the first is the only one, under its usual headings.
    headings: Vec<[Option<String>; 3]>,
}

impl Measures {
    /// For writing.
    pub fn named(further: &[String]) -> Self {
        let names = [""].into_iter().chain(further.iter().map(String::as_str));
        Self {
            further: further.into(),
            headings: names.map(|name| Stem::ALL.map(|stem| Some(stem.heading(name)))).collect(),
        }
    }

    /// Those that both tables have, by their headings. There may be too many.
    pub fn of(locations: &[String], fleet: &[String]) -> Self {
        let [quantities, collections, capacities] =
            Stem::ALL.map(|stem| stem.among(if stem == Stem::Capacity { fleet } else { locations }));
        let plainness = |at: &&Heading| (!at.measure.is_empty(), !at.has_brackets());
        let quantity = quantities.iter().filter(|at| at.is_ours).min_by_key(plainness);
        let unit = quantity.map_or("", |at| &at.measure);
        let rank = |at: &&Heading| (!at.measure.is_empty(), at.measure != unit);
        let could_be_first = |at: &&Heading| at.measure.is_empty() || at.measure == unit || at.has_brackets();
        let capacity = capacities.iter().filter(|at| at.is_ours).filter(could_be_first).min_by_key(rank);

        let has_limit = |name: &str| {
            capacities.iter().any(|at| at.measure == name && capacity.is_none_or(|first| first.text != at.text))
        };
        let mut further: Vec<String> = Vec::new();
        for Heading { measure, .. } in quantities.iter().chain(&collections) {
            if !measure.is_empty() && measure != unit && has_limit(measure) && !further.contains(measure) {
                further.push(measure.clone());
            }
        }
        let is_usual = |at: Option<&Heading>| at.is_none_or(|at| at.measure.is_empty() || at.has_brackets());
        if further.is_empty()
            && is_usual(quantity)
            && is_usual(capacity)
            && collections.iter().all(|at| at.measure.is_empty())
        {
            return Self::default();
        }
        let could_be_own = |at: &&Heading| {
            at.measure.is_empty()
                || at.measure == unit
                || (at.has_brackets() && unit.is_empty() && further.is_empty() && quantities.len() == 1)
        };
        let first = [quantity, collections.iter().filter(could_be_own).min_by_key(rank), capacity];
        let others = further
            .iter()
            .map(|name| [&quantities, &collections, &capacities].map(|all| all.iter().find(|at| at.measure == *name)));
        let headings = [first].into_iter().chain(others).map(|own| own.map(|at| Some(at?.text.into()))).collect();
        Self { further, headings }
    }

    pub fn are_too_many(&self) -> bool {
        self.further.len() >= limits::MEASURES
    }

    /// `None` for the column's usual names.
    pub(super) fn names(&self, stem: Stem, measure: usize) -> Option<&'static [&'static str]> {
        let heading = self.headings.get(measure)?[stem as usize].as_deref();
        heading.map(lasting).or((stem == Stem::Collect).then_some(&[]))
    }

    pub(super) fn key(&self, stem: Stem, measure: usize) -> Option<&'static str> {
        Some(lasting(&stem.heading(self.further.get(measure.checked_sub(1)?)?).to_lowercase())[0])
    }
}

/// Why a column with this `heading` isn't read, if it is that of a measure. It may be one that `is_of_fleet`.
pub fn why_unread(heading: &str, is_of_fleet: bool) -> Option<String> {
    let stems = if is_of_fleet { &Stem::ALL[2..] } else { &Stem::ALL[..2] };
    let found = stems.iter().find_map(|stem| stem.parse(heading)).filter(|at| at.is_ours && !at.measure.is_empty())?;
    let (table, partner) =
        if is_of_fleet { ("the locations have", Stem::Quantity) } else { ("the fleet has", Stem::Capacity) };
    Some(format!("{table} no further measure {}", partner.heading(&found.measure)))
}

/// Columns have names that last, and a process meets only a few of these.
pub(super) fn lasting(name: &str) -> &'static [&'static str] {
    static KNOWN: LazyLock<Mutex<HashSet<&'static [&'static str]>>> = LazyLock::new(Mutex::default);
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let found = known.iter().copied().find(|names| names[0] == name);
    let names = found.unwrap_or_else(|| vec![&*name.to_string().leak()].leak());
    known.insert(names);
    names
}
