//! Times as people write them, and those that can hardly be meant as they are written.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Cell;
use crate::files::Fault;
use crate::model::Date;
use crate::model::clock::DAY;
use crate::model::clock::{clock, number};

/// The seconds of `h:mm` or `h:mm:ss`.
pub(super) fn clock_seconds(text: &str) -> Option<f64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "00"));
    let sixtieths = |part: &str| part.parse::<u8>().ok().filter(|&value| part.len() == 2 && value < 60).map(f64::from);
    Some(f64::from(hours.parse::<u16>().ok()?) * 3600.0 + sixtieths(minutes)? * 60.0 + sixtieths(seconds)?)
}

/// The seconds after midnight of `8:00 AM` or `8 p.m.`; `Some(None)` if it ends so but is no such time.
pub(super) fn twelve_hour_clock(text: &str) -> Option<Option<f64>> {
    let lower = text.to_ascii_lowercase();
    let halves = [("am", 0.0), ("a.m.", 0.0), ("pm", 12.0), ("p.m.", 12.0)];
    let (time, hours) = halves.into_iter().find_map(|(end, hours)| Some((lower.strip_suffix(end)?.trim(), hours)))?;
    let seconds = clock_seconds(time).or_else(|| clock_seconds(&format!("{time}:00")));
    Some(seconds.filter(|&seconds| seconds < 13.0 * 3600.0).map(|seconds| seconds % 43_200.0 + hours * 3600.0))
}

/// A date with a time of day.
#[derive(Clone, Copy)]
pub(in crate::files) struct Moment {
    pub date: Date,
    pub seconds: f64,
    /// The minutes by which its time zone is ahead of UTC, if it names one.
    pub zone: Option<i32>,
}

impl Moment {
    /// `None` if `text` doesn't start with a date. An error is the rest of a sentence that starts with the text.
    pub fn parse(text: &str) -> Option<Result<Self, &'static str>> {
        let (date, time) = text.split_once([' ', 'T']).unwrap_or((text, ""));
        let separator = date.chars().find(|letter| ['-', '.', '/'].contains(letter))?;
        let parts: Vec<&str> = date.trim_end_matches(',').splitn(4, separator).collect();
        let numbers: Vec<i32> = parts.iter().map(|part| part.parse().ok()).collect::<Option<_>>()?;
        let [first, second, third] = numbers[..] else { return None };
        let year = if parts[2].len() == 2 { 2000 + third } else { third };
        let (year, month, day) = match separator {
            _ if parts[0].len() == 4 => (first, second, third),
            '.' => (year, second, first),
            _ if parts[2].len() != 4 => return Some(Err("doesn't show which number is the year")),
            _ if first > 12 || first == second => (year, second, first),
            _ if second > 12 => (year, first, second),
            _ => return Some(Err("doesn't show whether the day or the month comes first")),
        };
        let date = u8::try_from(month).ok().zip(u8::try_from(day).ok());
        let date = date.and_then(|(month, day)| Date::new(year, month, day)).ok_or("is no day of the calendar");
        Some(date.and_then(|date| Self::on(date, time.trim())))
    }

    fn on(date: Date, time: &str) -> Result<Self, &'static str> {
        if time.is_empty() {
            return Err("is a date without a time");
        }
        let (time, zone) = split_zone(time).ok_or("has no known time zone")?;
        let time = time.trim_end_matches("Uhr").trim();
        let without_fraction = time.split_once('.').filter(|(_, rest)| rest.bytes().all(|at| at.is_ascii_digit()));
        let seconds =
            twelve_hour_clock(time).unwrap_or_else(|| clock_seconds(without_fraction.map_or(time, |(whole, _)| whole)));
        Ok(Self { date, seconds: seconds.filter(|&seconds| seconds <= DAY).ok_or("has no time of day")?, zone })
    }
}

/// A time, and the minutes of the `Z` or `+01:00` that may follow it.
fn split_zone(text: &str) -> Option<(&str, Option<i32>)> {
    if let Some(time) = text.strip_suffix('Z').or(text.strip_suffix("UTC")) {
        return Some((time, Some(0)));
    }
    let Some(sign) = text.find(['+', '-']) else { return Some((text, None)) };
    let digits = text[sign..].replace(':', "");
    let hundreds = digits.parse::<i16>().ok().map(i32::from)? * if digits.len() <= 3 { 100 } else { 1 };
    Some((&text[..sign], Some(hundreds / 100 * 60 + hundreds % 100)))
}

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
    pub fn weigh(&self, cell: &Cell<'_>, seconds: f64) {
        let usual = &cell.place.column.usual;
        let is_clock = cell.text.contains(':');
        if seconds == 0.0 || (usual.is_time_of_day && is_clock && seconds <= usual.most) {
            return;
        }
        let note = || {
            let reading = match seconds > usual.most {
                true => format!("is read as {} hours", number((seconds / 360.0).round() / 10.0)),
                false => format!("is read as {} s", number(seconds)),
            };
            cell.bad_value(&reading).help(usual.help(seconds))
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
