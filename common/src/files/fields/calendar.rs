//! Windows, shifts and when goods are ready: times of day, or dates with times.

use super::Value;
use crate::Model;
use crate::files::Fault;
use crate::files::table::{Cell, Moment};
use crate::model::clock::{DAY, clock};
use crate::model::{Date, Window};

const DATE_FORM: &str = "write it as 2026-03-02 08:30";

/// The dates that an instance's windows have.
#[derive(Clone, Copy, Default)]
pub struct Calendar {
    /// The earliest and the latest.
    span: Option<(Date, Date)>,
    /// That of the first date in the table.
    zone: Option<i32>,
    /// Times count from the earliest date that is written. So if no window shows it, midnight has to be written too.
    writes_midnight: bool,
}

impl Calendar {
    /// For writing `model`.
    pub(super) fn of(model: &Model) -> Self {
        let shows_first_day = |window: Window| (window.opens > 0.0 && window.opens < DAY) || window.closes < DAY;
        let writes_midnight = model.date().is_some() && !model.locations().iter().any(|at| shows_first_day(at.window));
        Self { span: model.date().map(|date| (date, date)), zone: None, writes_midnight }
    }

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

    pub(super) fn opening(&self, seconds: f64) -> Value {
        if seconds > 0.0 || self.writes_midnight { self.closing(seconds) } else { Value::Empty }
    }

    pub(super) fn if_late(&self, seconds: f64) -> Value {
        if seconds > 0.0 { self.closing(seconds) } else { Value::Empty }
    }

    pub(super) fn closing(&self, seconds: f64) -> Value {
        match self.date() {
            _ if seconds.is_infinite() => Value::Empty,
            Some(date) => Value::Dated(date, seconds),
            None => Value::Clock(seconds),
        }
    }

    /// The time in `cell`, which is `usual` if that is empty.
    pub(super) fn time(&self, cell: &Cell<'_>, usual: f64) -> Result<f64, Fault> {
        Ok(cell.if_given(|cell| self.seconds(cell))?.unwrap_or(usual))
    }

    /// For a message.
    pub(in crate::files) fn text(&self, time: f64) -> String {
        self.date().map_or_else(|| clock(time), |date| date.text_at(time))
    }

    /// Fails in `cell` if the location closes before it opens.
    pub(super) fn expect_order(&self, cell: &Cell<'_>, id: &str, window: Window) -> Result<(), Fault> {
        if window.opens <= window.closes {
            return Ok(());
        }
        let text = |time| self.text(time);
        let cause = format!("{id} closes at {}, before it opens at {}", text(window.closes), text(window.opens));
        Err(cell.fault(cause).help(format!("for the next day, write {}", text(window.closes + DAY))))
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
