//! `OPENS` and `CLOSES`: times of day, or dates with times.

use super::locations::Entry;
use crate::day::{DAY, Date, Window};
use crate::files::origin::Origin;
use crate::files::table::{Cell, Moment};
use crate::files::{Fault, InputError};
use crate::text::clock;
use crate::{Kind, Location};

const DATE_FORM: &str = "write it as 2026-03-02 08:30";

/// The dates that an instance's windows have.
#[derive(Default)]
pub(super) struct Calendar {
    /// The earliest and the latest.
    span: Option<(Date, Date)>,
    /// That of the first date in the table.
    zone: Option<i32>,
}

impl Calendar {
    /// Call it on each cell before any is read.
    pub fn note(&mut self, text: &str) {
        let Some(Ok(Moment { date, zone, .. })) = Moment::parse(text) else { return };
        self.zone = if self.span.is_none() { zone } else { self.zone };
        self.span = Some(self.span.map_or((date, date), |(first, last)| (first.min(date), last.max(date))));
    }

    /// The date from whose midnight times count, if it is a real one.
    pub fn date(&self) -> Option<Date> {
        self.span.map(|(first, _)| first).filter(|first| !first.is_placeholder())
    }

    pub fn window(&self, cells: [Cell<'_>; 2], at: &Location, error: &mut InputError) -> Window {
        let [opens, closes] = cells.map(|cell| error.keep(cell.if_given(|cell| self.seconds(cell))).flatten());
        let window = Window { opens: opens.unwrap_or(0.0), closes: closes.unwrap_or(f64::INFINITY) };
        if window.closes < window.opens {
            let text = |time| self.date().map_or_else(|| clock(time), |date| date.text_at(time));
            let cause =
                format!("{} closes at {}, before it opens at {}", at.id, text(window.closes), text(window.opens));
            error.push(cells[1].fault(cause).help(format!("for the next day, write {}", text(window.closes + DAY))));
        }
        window
    }

    fn seconds(&self, cell: &Cell<'_>) -> Result<f64, Fault> {
        let moment = Moment::parse(cell.text).transpose().map_err(|why| cell.bad_value(why).help(DATE_FORM))?;
        match (moment, self.span) {
            (_, None) => cell.time(),
            (None, Some((first, last))) if first == last && !first.is_placeholder() => cell.time(),
            (None, Some((first, last))) => {
                cell.time()?;
                let others = if first == last { format!("{first}") } else { format!("dates from {first} to {last}") };
                let fault = cell.bad_value(&format!("has no date, but other windows have {others}"));
                Err(fault.help("give all windows a date, or none; without dates, 06:00 on the next day is 30:00"))
            }
            (Some(moment), _) if moment.zone != self.zone => {
                Err(cell.bad_value("has another time zone than the first date").help("write all in local time"))
            }
            (Some(moment), Some((first, _))) => {
                let seconds = moment.date.seconds_after(first) + moment.seconds;
                let fault = || cell.bad_value(&format!("is over a year after the earliest date, {first}"));
                Some(seconds).filter(|&seconds| seconds <= 366.0 * DAY).ok_or_else(fault)
            }
        }
    }
}

/// The note for windows that seem to be in the small hours after the depot has opened. `entries` start with the depot.
/// A required customer who closes that early is an error, with the same help.
pub(super) fn after_midnight(origin: &Origin, entries: &[Entry]) -> Option<String> {
    let depot = entries[0].window;
    let is_error = |entry: &Entry| {
        entry.location.kind == Kind::Customer && entry.penalty.is_none() && entry.window.closes < depot.opens
    };
    let early = entries[1..].iter().filter(|entry| !is_error(entry));
    let mut early = early.filter_map(|entry| Some((entry, entry.window.next_day_help(depot)?)));
    let (Entry { line, location, window, .. }, help) = early.next()?;
    let (what, time) = if window.closes.is_finite() { ("closes", window.closes) } else { ("opens", window.opens) };
    let cause = format!("{} {what} at {}, before the depot opens at {}", location.id, clock(time), clock(depot.opens));
    Some(origin.at(*line, cause).and_more(early.count()).help(help).as_note())
}
