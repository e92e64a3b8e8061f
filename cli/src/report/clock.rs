//! The axis of the time of day, on which a real day's tours and windows are drawn.

use sbvrp_common::Units;
use sbvrp_common::internal::DAY;
use sbvrp_common::model::Date;
use sbvrp_master::results::Solution;
use serde::Serialize;

#[derive(Serialize)]
pub struct Axis {
    from: f64,
    length: f64,
    ticks: Vec<f64>,
}

impl Axis {
    /// From a round time before the first start to one after the last return. `None` if there is no time of day.
    pub fn new(solution: &Solution) -> Option<Self> {
        let tours = || solution.tours.iter().filter_map(|tour| Some((tour.schedule.as_ref()?, tour)));
        let first = tours().map(|(day, _)| day.start).reduce(f64::min)?;
        let last =
            tours().map(|(day, sheet)| day.start + sheet.duration).reduce(f64::max).filter(|&last| last > first)?;
        let unit = if solution.instance.units == Units::Metric { 3600.0 } else { 1.0 };
        let steps = (-1..12).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| unit * digit * 10_f64.powi(power)));
        let step = steps.into_iter().find(|step| (last - first) / step <= 11.0)?;
        let (from, to) = ((first / step).floor(), (last / step).ceil());
        let ticks = (0..=(to - from) as u32).map(|tick| (from + f64::from(tick)) * step).collect();
        Some(Self { from: from * step, length: (to - from) * step, ticks })
    }
}

/// A time of day, to the minute. Where times count from a `date`, those of later days say which.
pub fn text(units: Units, date: Option<Date>, time: f64) -> String {
    let minute = (time / 60.0).round() * 60.0;
    match (units, date) {
        (Units::Metric, Some(date)) if minute >= DAY => date.short_text_at(minute),
        (Units::Metric, _) => sbvrp_common::internal::clock(minute),
        (Units::Abstract, _) => super::distance(units, time),
    }
}

/// The same on an axis, which has no room for dates.
pub fn tick(units: Units, date: Option<Date>, time: f64) -> String {
    text(units, None, if date.is_some() { time % DAY } else { time })
}
