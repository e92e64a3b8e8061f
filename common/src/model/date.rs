//! The day from whose midnight an instance's times count, where its files give dates.

use std::fmt;

use super::clock::{DAY, clock};

/// A day of the calendar. It shows as `2026-03-02`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Date(time::Date);

impl Date {
    pub(crate) fn new(year: i32, month: u8, day: u8) -> Option<Self> {
        time::Date::from_calendar_date(year, month.try_into().ok()?, day).ok().map(Self)
    }

    /// Reads it as it shows.
    pub fn parse(text: &str) -> Option<Self> {
        let [year, month, day] = text.splitn(3, '-').collect::<Vec<_>>()[..] else { return None };
        Self::new(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)
    }

    /// Whether it is where spreadsheets and libraries put a time that has no date.
    pub(crate) fn is_placeholder(self) -> bool {
        self.0.year() <= 1900
    }

    pub(crate) fn seconds_after(self, earlier: Self) -> f64 {
        f64::from(self.0.to_julian_day() - earlier.0.to_julian_day()) * DAY
    }

    /// The date and the time of day so many `seconds` after its midnight.
    fn after(self, seconds: f64) -> (time::Date, f64) {
        let (days, time) = ((seconds.round() / DAY).floor(), seconds.round().rem_euclid(DAY));
        (self.0.saturating_add(time::Duration::days((days as i32).into())), time)
    }

    /// That moment as `2026-03-02 08:30`.
    pub fn text_at(self, seconds: f64) -> String {
        let (date, time) = self.after(seconds);
        format!("{} {}", Self(date), clock(time))
    }

    /// The same as `2 Mar 08:30`.
    pub fn short_text_at(self, seconds: f64) -> String {
        let (date, time) = self.after(seconds);
        format!("{} {:.3} {}", date.day(), date.month().to_string(), clock(time))
    }

    /// The same as a spreadsheet's cell holds it.
    pub fn serial_at(self, seconds: f64) -> f64 {
        let origin = Self::new(1899, 12, 30).expect("there is such a day");
        (self.seconds_after(origin) + seconds) / DAY
    }
}

impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:04}-{:02}-{:02}", self.0.year(), u8::from(self.0.month()), self.0.day())
    }
}
