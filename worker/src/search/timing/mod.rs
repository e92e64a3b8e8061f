//! Waiting, breaks and lateness. Each stop knows the span up to it and from it on, so that a change is timed in
//! constant time. With breaks that gives a bound, and they are placed only once a change is about to be kept.

mod windows;

use std::ops::Range;

use sbvrp_common::Mode;
use sbvrp_common::internal::{SLACK, Span, Stay, shortest};
use sbvrp_common::model::Breaks;

pub use self::windows::{between, choose_better, keep_around_trip};
use self::windows::{choices, choose_after};
use super::problem::Problem;
use super::rules::Truck;
use super::score::Totals;
use super::stop::{Stop, enters_yard, is_open};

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

/// Fills `times` with each stop's own, as if it had no pause between its windows.
fn lay_out(problem: &Problem, truck: u32, stops: &[Stop], times: &mut Vec<Times>) {
    let (mut arrival, mut carried, loading) = (stops[0].mode, Mode::Body1, problem.truck(truck).train.loading);
    times.clear();
    times.extend(stops.iter().map(|&Stop { node, mode, .. }| {
        let action = std::mem::replace(&mut arrival, mode).action_towards(mode, carried, loading);
        carried = if mode == Mode::Towing { carried } else { mode };
        let (stay, acting) = (problem.rules.stay(node), action.map_or(0.0, |action| problem.action_times.of(action)));
        Times::alone(Span { busy: stay.busy + acting, ready: stay.ready + acting, ..stay })
    }));
    times[stops.len() - 1] = Times::alone(problem.truck(truck).last_stay);
    wait_for_goods(problem, truck, stops, times);
}

/// Makes each trip's loading wait for its goods. Returns whether that has changed any.
fn wait_for_goods(problem: &Problem, truck: u32, stops: &[Stop], times: &mut [Times]) -> bool {
    let (mut ready, mut has_changed, is_simple) =
        (0.0, false, !problem.rules.has_ready_times() && !problem.rules.has_trips);
    for (stop, times) in stops[..if is_simple { 1 } else { stops.len() - 1 }].iter().zip(times).rev() {
        if problem.is_depot(stop.node) {
            let loading = problem.truck(truck).loading(std::mem::take(&mut ready));
            has_changed |= std::mem::replace(&mut times.own, loading) != loading;
        } else if problem.rules.ready(stop.node) > ready {
            ready = problem.rules.ready(stop.node);
        }
    }
    has_changed
}

/// Brings `times` and `totals` up to date with `stops`.
#[inline]
pub fn update(problem: &Problem, stops: &[Stop], times: &mut Vec<Times>, change: Change, totals: &mut Totals) {
    let (rules, all) = (&problem.rules, 0..stops.len() - 1);
    let positions = match &change {
        Change::All => {
            lay_out(problem, totals.truck, stops, times);
            all.clone()
        }
        &Change::Inserted(position) => {
            times.insert(position, Times::alone(rules.stay(stops[position].node)));
            position..position + 1
        }
        Change::Removed(positions) => {
            times.drain(positions.clone());
            positions.start..positions.start
        }
    };
    let may_wait_anew = match &change {
        Change::All => false,
        &Change::Inserted(position) => rules.ready(stops[position].node) > 0.0,
        Change::Removed(_) => rules.has_ready_times(),
    };
    let waits_anew = may_wait_anew && wait_for_goods(problem, totals.truck, stops, times);
    join(stops, times, if waits_anew { all } else { positions });
    if rules.has_further_windows {
        choose_after(problem, stops, times, change);
    }
    totals.time_at_least(problem.truck(totals.truck), &times[stops.len() - 1].head);
}

/// Works out the heads from these `positions` on, and the tails up to their end.
#[inline(always)]
fn join(stops: &[Stop], times: &mut [Times], positions: Range<usize>) {
    times[0].head = times[0].own;
    let first = positions.start.max(1);
    let mut head = times[first - 1].head;
    for (before, times) in stops[first - 1..].iter().zip(&mut times[first..]) {
        head = head.then(before.leg.time.into(), &times.own);
        times.head = head;
    }
    let mut tail = times[positions.end].tail;
    for (stop, times) in stops[1..positions.end].iter().zip(&mut times[1..positions.end]).rev() {
        tail = times.own.then(stop.leg.time.into(), &tail);
        times.tail = tail;
    }
}

/// The span up to the stop at `position`, if its trip also had goods that are `ready` then.
#[inline]
pub fn head_with_goods(
    problem: &Problem,
    truck: &Truck,
    stops: &[Stop],
    times: &[Times],
    position: usize,
    ready: f64,
) -> Span {
    let start = stops[..=position].iter().rposition(|stop| problem.is_depot(stop.node)).unwrap_or(0);
    let (loading, before) = (truck.loading(ready), &times[start].own);
    if loading.ready + loading.lateness <= before.ready + before.lateness {
        return times[position].head;
    }
    let first =
        start.checked_sub(1).map_or(loading, |last| times[last].head.then(stops[last].leg.time.into(), &loading));
    (start..position).fold(first, |head, from| head.then(stops[from].leg.time.into(), &times[from + 1].own))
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
        let (resting, waiting) =
            (truck.resting(self.driving, self.working), span.duration() - self.driving - self.working);
        (self.idle, self.lateness) = (if waiting > resting { waiting } else { resting }, lateness(span));
        (self.idle_for_breaks, self.lateness_for_breaks) = (0.0, 0.0);
    }

    /// Adds what the best placing of the `breaks` among `stops` takes, and the pauses between windows in frozen segments.
    pub fn schedule(&mut self, problem: &Problem, breaks: Option<Breaks>, stops: &[Stop], times: &[Times]) {
        let least = self.driving + self.working + self.idle;
        let costs_nothing = |span: Span| span.duration() <= least + SLACK && lateness(&span) <= self.lateness;
        let hides_windows = problem.rules.has_further_windows && stops.iter().any(|stop| stop.is_frozen);
        if !hides_windows && breaks.is_none_or(|breaks| with_one_break(breaks, self, stops, times).any(costs_nothing)) {
            return;
        }
        let (mut onward, mut drive) = (Vec::<(f64, Stay)>::with_capacity(stops.len()), f64::from(stops[0].leg.time));
        for ((before, stop), times) in stops.iter().zip(&stops[1..]).zip(&times[1..]) {
            // No break comes between a service and the action in its yard.
            if let Some((_, Stay { first, .. })) = onward.last_mut().filter(|_| enters_yard(before, stop)) {
                (*first, drive) = (first.then(0.0, &times.own), stop.leg.time.into());
                continue;
            }
            let mut add = |(stay, next)| onward.push((std::mem::replace(&mut drive, next), stay));
            match stop.is_frozen {
                true => problem.frozen(stop.node).timings(&problem.model).for_each(add),
                false => add((choices(problem, stop, times), stop.leg.time.into())),
            }
        }
        let best = shortest(breaks, times[0].own, onward.into_iter());
        (self.idle_for_breaks, self.lateness_for_breaks) = (best.duration() - least, lateness(&best) - self.lateness);
    }
}

/// The timing of `stops` for each leg on which a single break would do for their `totals`.
fn with_one_break<'a>(
    breaks: Breaks,
    totals: &Totals,
    stops: &'a [Stop],
    times: &'a [Times],
) -> impl Iterator<Item = Span> + use<'a> {
    let (mut driven, mut worked, driving, work) = (0.0, 0.0, totals.driving, totals.driving + totals.working);
    stops.windows(2).zip(times.windows(2)).filter_map(move |(leg, around)| {
        let drive = f64::from(leg[0].leg.time);
        worked += around[0].own.busy;
        // How far into the leg the break may be.
        let earliest = f64::max(driving - breaks.after - driven, work - breaks.after_work - worked).max(0.0);
        let latest = f64::min(breaks.after - driven, breaks.after_work - worked).min(drive);
        (driven, worked) = (driven + drive, worked + drive);
        (earliest <= latest && is_open(&leg[0], &leg[1]))
            .then(|| around[0].head.then(drive + breaks.time, &around[1].tail))
    })
}
