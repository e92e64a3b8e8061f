//! The columns that a reader wants, and the headings and units under which files have them.

use super::usual::Usual;

/// A column that a reader wants.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    /// Its usual name, then others that it goes by. Case, spaces and punctuation don't count.
    names: &'static [&'static str],
    pub(super) required: bool,
    pub(super) measure: Measure,
    pub(super) usual: Usual,
}

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    Text,
    Number,
    Coordinate,
    /// In whatever unit the user likes.
    Load,
    /// Seconds and metres, unless a unit is named. Without one, a column that stays below this value gets a note.
    Time(f64),
    Distance(f64),
}

/// How a heading names a column.
#[derive(Clone, Debug)]
pub(super) struct Match {
    /// Of two headings for one column, the lower wins.
    pub rank: (bool, usize),
    pub name: &'static str,
    /// Empty if the heading has none.
    pub unit: String,
}

impl Column {
    pub const fn required(names: &'static [&'static str]) -> Self {
        Self { names, required: true, measure: Measure::Number, usual: Usual::ANY }
    }

    pub const fn optional(names: &'static [&'static str]) -> Self {
        Self { required: false, ..Self::required(names) }
    }

    pub(crate) const fn of(self, measure: Measure) -> Self {
        Self { measure, ..self }
    }

    /// A time that isn't `usual` gets a note.
    pub(crate) const fn usually(self, usual: Usual) -> Self {
        Self { usual, ..self }
    }

    pub(crate) const fn named(self, names: &'static [&'static str]) -> Self {
        Self { names, ..self }
    }

    pub fn name(&self) -> &'static str {
        self.names.first().copied().unwrap_or_default()
    }

    pub(crate) fn is_time_of_day(&self) -> bool {
        self.usual.is_time_of_day
    }

    /// Whether its heading may have this `unit`, and that says how long or how far.
    pub(crate) fn takes_unit(&self, unit: &str) -> bool {
        self.measure.factor(unit).is_some()
    }

    pub(crate) fn names(&self) -> &'static [&'static str] {
        self.names
    }

    pub(crate) fn is_required(&self) -> bool {
        self.required
    }

    pub(crate) fn is_named(&self, heading: &str) -> bool {
        self.matching(heading).is_some()
    }

    pub(super) fn matching(&self, heading: &str) -> Option<Match> {
        let names = || self.names.iter().copied().enumerate();
        if let Some((index, name)) = names().find(|(_, name)| same_word(name, heading)) {
            return Some(Match { rank: (false, index), name, unit: split_unit(name).1.into() });
        }
        // A unit may also be the last word, as in `time_min` or `time in minutes`.
        let last_word = heading.trim().rsplit_once([' ', '_']).filter(|(_, unit)| self.measure.factor(unit).is_some());
        let (stem, unit) = last_word.map_or_else(|| split_unit(heading), |(stem, unit)| (without_in(stem), unit));
        let (index, name) = names().find(|(_, name)| {
            let (own_stem, own_unit) = split_unit(name);
            // A rate may be in any currency.
            let unit_fits = match own_unit.split_once('/') {
                Some((_, per)) => unit.split_once('/').is_some_and(|(_, theirs)| same_word(per, theirs)),
                None => !matches!(self.measure, Measure::Text | Measure::Number),
            };
            unit_fits && same_word(own_stem, stem)
        })?;
        let name = if self.measure == Measure::Number { name } else { split_unit(name).0 };
        Some(Match { rank: (true, index), name, unit: unit.into() })
    }
}

impl Measure {
    /// How many seconds or metres a `unit` has.
    pub(super) fn factor(self, unit: &str) -> Option<f64> {
        Some(match (self, unit.trim().trim_end_matches('.').to_lowercase().as_str()) {
            (Self::Time(_), "ms") => 0.001,
            (Self::Time(_), "s" | "sec" | "secs" | "second" | "seconds" | "sek") => 1.0,
            (Self::Time(_), "min" | "mins" | "minute" | "minutes" | "minuten") => 60.0,
            (Self::Time(_), "h" | "hr" | "hrs" | "hour" | "hours" | "std") => 3600.0,
            (Self::Distance(_), "m" | "metre" | "metres" | "meter" | "meters") => 1.0,
            (Self::Distance(_), "km" | "kilometre" | "kilometres" | "kilometer" | "kilometers") => 1000.0,
            (Self::Distance(_), "mi" | "mile" | "miles") => 1609.344,
            _ => return None,
        })
    }

    /// For a message: its own unit, and those that it takes.
    pub(super) fn units(self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::Time(_) => Some(("seconds", "[s], [min] or [h]")),
            Self::Distance(_) => Some(("metres", "[m], [km] or [mi]")),
            _ => None,
        }
    }
}

fn without_in(stem: &str) -> &str {
    stem.rsplit_once([' ', '_']).filter(|(_, word)| word.eq_ignore_ascii_case("in")).map_or(stem, |(stem, _)| stem)
}

/// A heading's name, and what it has in brackets after that.
pub(crate) fn split_unit(heading: &str) -> (&str, &str) {
    let parts = heading.trim().strip_suffix([']', ')']).and_then(|open| open.rsplit_once(['[', '(']));
    parts.map_or((heading, ""), |(stem, unit)| (stem.trim(), unit.trim()))
}

/// Whether two words are the same but for case, spaces and punctuation.
pub(crate) fn same_word(one: &str, other: &str) -> bool {
    fn letters(word: &str) -> impl Iterator<Item = char> {
        word.chars().filter(|letter| letter.is_alphanumeric()).map(|letter| letter.to_ascii_uppercase())
    }
    letters(one).eq(letters(other))
}
