//! Times that can hardly be meant as they are written.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::files::Fault;
use crate::model::clock::{DAY, clock, number};

/// The seconds that a column's times have, 0 aside. Any other is likely in another unit than it says.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Usual {
    /// For any one of them, and for at least half of them.
    pub least: f64,
    pub mostly_least: f64,
    pub most: f64,
    /// If so, `least` holds only for numbers, as 00:15 is a time like any other.
    pub is_time_of_day: bool,
}

impl Usual {
    pub const ANY: Self = Self::between(0.0, f64::INFINITY);
    /// A service or a swap action.
    pub const STAY: Self = Self { mostly_least: 60.0, ..Self::between(1.0, 8.0 * 3600.0) };
    /// Up to the end of the third day. Below the least, numbers are hours or minutes.
    pub const TIME_OF_DAY: Self = Self { is_time_of_day: true, ..Self::between(1441.0, 3.0 * DAY - 1.0) };

    pub const fn between(least: f64, most: f64) -> Self {
        Self { least, mostly_least: least, most, is_time_of_day: false }
    }

    /// How to write what `seconds` may have been meant as.
    fn help(&self, seconds: f64) -> String {
        let readings = match seconds > self.most {
            true if seconds % DAY == 0.0 => vec![("a time cell counts in days; for hours", 1.0 / 24.0)],
            true => vec![("for minutes and seconds", 1.0 / 60.0)],
            false if seconds < 1.0 => vec![("for that fraction of a day", DAY), ("for hours", 3600.0)],
            false => vec![("for minutes", 60.0), ("for hours", 3600.0)],
        };
        let likely =
            readings.into_iter().filter(|(_, factor)| (self.mostly_least..=self.most).contains(&(seconds * factor)));
        let ways: Vec<String> =
            likely.map(|(what, factor)| format!("{what}, write {}", clock(seconds * factor))).collect();
        if ways.is_empty() { "check its unit".into() } else { ways.join("; ") }
    }
}

/// The cells of a column that have something in common: how many, and what to say of the first.
#[derive(Default)]
pub(super) struct Tally {
    count: AtomicUsize,
    first: OnceLock<Fault>,
}

impl Tally {
    pub fn add(&self, note: impl FnOnce() -> Fault) {
        self.count.fetch_add(1, Ordering::Relaxed);
        self.first.get_or_init(note);
    }

    fn count(&self) -> usize {
        self.count.load(Ordering::Relaxed)
    }

    pub fn note(&self) -> Option<String> {
        self.first.get().map(|first| first.clone().and_more(self.count() - 1).as_note())
    }
}

/// The unusual times of one column.
#[derive(Default)]
pub(super) struct Oddities {
    times: AtomicUsize,
    odd: Tally,
    brief: Tally,
}

impl Oddities {
    /// Of a cell's `text`, which is read as `seconds`. `bad_value` says something of that cell.
    pub fn weigh(&self, usual: &Usual, text: &str, seconds: f64, bad_value: impl Fn(&str) -> Fault) {
        let is_clock = text.contains(':');
        if seconds == 0.0 || (usual.is_time_of_day && is_clock && seconds <= usual.most) {
            return;
        }
        let note = || {
            let reading = match seconds > usual.most {
                true => format!("is read as {} hours", number((seconds / 360.0).round() / 10.0)),
                false => format!("is read as {} s", number(seconds)),
            };
            bad_value(&reading).help(usual.help(seconds))
        };
        self.times.fetch_add(1, Ordering::Relaxed);
        if !(usual.least..=usual.most).contains(&seconds) {
            self.odd.add(note);
        } else if seconds < usual.mostly_least {
            self.brief.add(note);
        }
    }

    pub fn note(&self) -> Option<String> {
        let are_mostly_brief = 2 * self.brief.count() > self.times.load(Ordering::Relaxed);
        self.odd.note().or_else(|| self.brief.note().filter(|_| are_mostly_brief))
    }
}
