//! Times and dates as people write them.

use crate::model::Date;
use crate::model::clock::DAY;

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

/// Whether `text` is a time of day, with or without a date.
pub(in crate::files) fn is_time(text: &str) -> bool {
    let of_day = twelve_hour_clock(text).unwrap_or_else(|| clock_seconds(text.trim_end_matches("Uhr").trim()));
    of_day.is_some() || Moment::parse(text).is_some_and(|moment| moment.is_ok())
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
