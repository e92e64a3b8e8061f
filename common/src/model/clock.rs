//! How times are compared, and how messages write them.

use super::{Model, Truck, Units, Window};

/// In seconds.
pub const DAY: f64 = 86_400.0;
/// By how much a sum of unrounded times may miss a limit.
pub const SLACK: f64 = 1e-6;

/// A figure to six decimals, which hides the noise of sums, and with no zeros at its end.
pub fn number(value: f64) -> String {
    format!("{value:.6}").trim_end_matches('0').trim_end_matches('.').into()
}

/// Seconds as `hh:mm`, or as `hh:mm:ss` if they are no whole minutes. The hours go on past 24.
pub fn clock(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    let rest = if whole.is_multiple_of(60) { String::new() } else { format!(":{:02}", whole % 60) };
    format!("{:02}:{:02}{rest}", whole / 3600, whole / 60 % 60)
}

/// A time of day, with its date if there is one.
pub fn clock_text(model: &Model, time: f64) -> String {
    model.date().map_or_else(|| duration_text(model, time), |date| date.text_at(time))
}

pub fn duration_text(model: &Model, time: f64) -> String {
    if model.units == Units::Metric { clock(time) } else { number(time) }
}

/// In the challenge's own problem, whole durations are compared exactly, and those from unrounded distances are allowed
/// the error of single precision. Elsewhere all are allowed the [`SLACK`].
pub fn forgives_single_precision(model: &Model) -> bool {
    model.rules().is_empty()
}

impl Model {
    pub(crate) fn fits_operating_time(&self, truck: &Truck, duration: f64) -> bool {
        truck.operating_time.is_none_or(|limit| match forgives_single_precision(self) {
            true if duration.fract() == 0.0 => duration <= limit,
            true => duration <= limit * (1.0 + 2e-7),
            false => duration <= limit + SLACK,
        })
    }
}

impl Window {
    /// How to write this window for the next day, if it lies before the `depot`'s and so seems to mean that.
    pub(crate) fn next_day_help(self, depot: Self) -> Option<String> {
        let is_early = match self.closes.is_finite() {
            true => self.closes < depot.opens,
            false => self.opens > 0.0 && self.opens + DAY / 2.0 < depot.opens,
        };
        let times = [self.opens, self.closes].into_iter().filter(|&time| time > 0.0 && time.is_finite());
        let times: Vec<String> = times.map(|time| clock(time + DAY)).collect();
        let times = if times.is_empty() { clock(DAY) } else { times.join(" to ") };
        is_early.then(|| format!("for the next day, write {times}"))
    }
}
