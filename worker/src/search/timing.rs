//! Waiting, breaks and lateness. Each stop knows the span up to it and from it on, so that an insertion is timed in
//! constant time but for the breaks.

use std::ops::Range;

use sbvrp_common::internal::{SLACK, Span, with_breaks};
use sbvrp_common::{Mode, Node};

use super::problem::Problem;
use super::route::Stop;
use super::score::Totals;

/// The spans around one stop, without breaks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Times {
    pub own: Span,
    /// Both include the stop.
    pub head: Span,
    pub tail: Span,
}

impl Times {
    /// For a stop at `node` whose action takes `action_time`.
    #[inline]
    pub fn alone(problem: &Problem, node: Node, action_time: f64) -> Self {
        let own = Span::at(problem.rules.window(node), f64::from(problem.site(node).service) + action_time);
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
    let (mut arrival, mut carried) = (stops[0].mode, Mode::Body1);
    times.clear();
    times.extend(stops.iter().map(|&Stop { node, mode, .. }| {
        let action =
            std::mem::replace(&mut arrival, mode).action_towards(mode, carried, problem.truck(truck).train.loading);
        carried = if mode == Mode::Towing { carried } else { mode };
        Times::alone(problem, node, action.map_or(0.0, |action| problem.fleet.action_times.of(action)))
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
            times.insert(position, Times::alone(problem, stops[position].node, 0.0));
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
    conclude(problem, stops, times, totals);
}

/// Times `totals` from heads that are up to date.
pub fn conclude(problem: &Problem, stops: &[Stop], times: &[Times], totals: &mut Totals) {
    let onward = stops.iter().zip(&times[1..]).map(|(before, times)| (before.leg.time.into(), times.own));
    totals.time(problem, times[times.len() - 1].head, || (times[0].own, onward));
}

impl Totals {
    /// Sets `idle` and `lateness` to the least that a route can have whose stops make `span`. Returns whether breaks
    /// and windows together may make them more.
    #[inline(always)]
    pub fn time_at_least(&mut self, problem: &Problem, span: Span) -> bool {
        let rests = problem.truck(self.truck).breaks.map_or(0.0, |breaks| breaks.needed(self.driving) * breaks.time);
        let waiting = span.duration - self.driving - self.working;
        self.idle = if waiting > rests { waiting } else { rests };
        self.lateness = if span.lateness > SLACK / 2.0 { span.lateness } else { 0.0 };
        rests > 0.0 && problem.rules.has_windows
    }

    /// Sets them exactly. `stops` gives the first stop, and each other with the drive to it.
    #[inline]
    pub fn time<Onward: Iterator<Item = (f64, Span)>>(
        &mut self,
        problem: &Problem,
        span: Span,
        stops: impl FnOnce() -> (Span, Onward),
    ) {
        if let (true, Some(breaks)) = (self.time_at_least(problem, span), problem.truck(self.truck).breaks) {
            let (first, onward) = stops();
            self.time_at_least(problem, with_breaks(breaks, first, onward));
        }
    }
}
