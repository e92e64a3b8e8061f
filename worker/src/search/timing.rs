//! Waiting, breaks and lateness. Each stop knows the span up to it and from it on, so that a change is timed in
//! constant time. With breaks that gives a bound, and they are placed only once a change is about to be kept.

use std::ops::Range;

use sbvrp_common::Mode;
use sbvrp_common::internal::{SLACK, Span, with_breaks};
use sbvrp_common::model::Breaks;

use super::problem::Problem;
use super::rules::Truck;
use super::score::Totals;
use super::stop::Stop;

/// The spans around one stop, without breaks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Times {
    /// Both include the stop.
    pub head: Span,
    pub tail: Span,
    pub own: Span,
}

impl Times {
    #[inline]
    fn alone(own: Span) -> Self {
        Self { own, head: own, tail: own }
    }
}

/// What has become of a route's stops, by their positions.
pub enum Change {
    All,
    Inserted(usize),
    Removed(Range<usize>),
}

/// Fills `times` with each stop's own.
fn lay_out(problem: &Problem, truck: u32, stops: &[Stop], times: &mut Vec<Times>) {
    let (mut arrival, mut carried, loading) = (stops[0].mode, Mode::Body1, problem.truck(truck).train.loading);
    times.clear();
    times.extend(stops.iter().map(|&Stop { node, mode, .. }| {
        let action = std::mem::replace(&mut arrival, mode).action_towards(mode, carried, loading);
        carried = if mode == Mode::Towing { carried } else { mode };
        let (stay, acting) = (problem.rules.stay(node), action.map_or(0.0, |action| problem.action_times.of(action)));
        Times::alone(Span { busy: stay.busy + acting, ready: stay.ready + acting, ..stay })
    }));
}

/// Brings `times` and `totals` up to date with `stops`.
#[inline]
pub fn update(problem: &Problem, stops: &[Stop], times: &mut Vec<Times>, change: Change, totals: &mut Totals) {
    // The heads before these and the tails after them still hold.
    let positions = match change {
        Change::All => {
            lay_out(problem, totals.truck, stops, times);
            1..stops.len() - 1
        }
        Change::Inserted(position) => {
            times.insert(position, Times::alone(problem.rules.stay(stops[position].node)));
            position..position + 1
        }
        Change::Removed(positions) => {
            times.drain(positions.clone());
            positions.start..positions.start
        }
    };
    let mut head = times[positions.start - 1].head;
    for (before, times) in stops[positions.start - 1..].iter().zip(&mut times[positions.start..]) {
        head = head.then(before.leg.time.into(), &times.own);
        times.head = head;
    }
    let mut tail = times[positions.end].tail;
    for (stop, times) in stops[1..positions.end].iter().zip(&mut times[1..positions.end]).rev() {
        tail = times.own.then(stop.leg.time.into(), &tail);
        times.tail = tail;
    }
    totals.time_at_least(problem.truck(totals.truck), &head);
}

/// The lateness of `span`, but for the noise of sums.
#[inline(always)]
pub fn lateness(span: &Span) -> f64 {
    if span.lateness > SLACK / 2.0 { span.lateness } else { 0.0 }
}

impl Totals {
    /// Sets `idle` and `lateness` to the least that a route can have whose stops make `span`.
    #[inline(always)]
    pub fn time_at_least(&mut self, truck: &Truck, span: &Span) {
        let (resting, waiting) = (truck.resting(self.driving), span.duration() - self.driving - self.working);
        (self.idle, self.lateness) = (if waiting > resting { waiting } else { resting }, lateness(span));
        (self.idle_for_breaks, self.lateness_for_breaks) = (0.0, 0.0);
    }

    /// Adds what the best placing of the `breaks` among `stops` takes.
    pub fn place_breaks(&mut self, problem: &Problem, breaks: Breaks, stops: &[Stop], times: &[Times]) {
        let least = self.driving + self.working + self.idle;
        let costs_nothing = |span: &Span| span.duration() <= least + SLACK && lateness(span) <= self.lateness;
        if !with_one_break(breaks, self.driving, stops, times).any(|span| costs_nothing(&span)) {
            let (mut onward, mut drive) = (Vec::with_capacity(stops.len()), f64::from(stops[0].leg.time));
            for (stop, times) in stops.iter().zip(times).skip(1) {
                let mut add = |(stay, next): (Span, f64)| onward.push((std::mem::replace(&mut drive, next), stay));
                match stop.is_frozen {
                    true => problem.frozen(stop.node).timings(&problem.model).for_each(add),
                    false => add((times.own, stop.leg.time.into())),
                }
            }
            let best = with_breaks(breaks, times[0].own, onward.into_iter());
            (self.idle_for_breaks, self.lateness_for_breaks) =
                (best.duration() - least, lateness(&best) - self.lateness);
        }
    }
}

/// The timing of `stops` for each leg on which a single break would do for their `driving`.
fn with_one_break<'a>(
    breaks: Breaks,
    driving: f64,
    stops: &'a [Stop],
    times: &'a [Times],
) -> impl Iterator<Item = Span> + 'a {
    let mut driven = 0.0;
    stops.iter().zip(times.windows(2)).filter_map(move |(stop, around)| {
        let (before, drive) = (driven, f64::from(stop.leg.time));
        driven += drive;
        let will_do = f64::max(before, driving - breaks.after) <= f64::min(driven, breaks.after);
        (will_do && !stop.is_frozen).then(|| around[0].head.then(drive + breaks.time, &around[1].tail))
    })
}
