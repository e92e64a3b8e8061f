//! Waiting, breaks and lateness. Each stop knows the span up to it and from it on, so that a change is timed in
//! constant time. With breaks that gives a bound, and they are placed only once a change is about to be kept.
//!
//! A stop with several windows has chosen one. An insertion chooses for its own customer, and any other change for all.

use std::ops::Range;

use sbvrp_common::internal::{SLACK, Span, Stay, shortest};
use sbvrp_common::model::Breaks;
use sbvrp_common::{Mode, Node};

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
    let waits_anew = rules.has_ready_times() && wait_for_goods(problem, totals.truck, stops, times);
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

/// The window of `customer` that is best between `head` and `tail`, with these `drives` to and from it: the span of the
/// stay, and that of all.
#[inline(always)]
pub fn between(problem: &Problem, head: &Span, drives: [f64; 2], customer: Node, tail: &Span) -> (Span, Span) {
    let (stay, with) =
        (problem.rules.stay(customer), |stay: Span| (stay, head.then(drives[0], &stay).then(drives[1], tail)));
    let Some(windows) = problem.rules.choices(customer, stay.busy) else { return with(stay) };
    windows
        .choices()
        .map(with)
        .reduce(|best, next| if is_better(&next.1, &best.1) { next } else { best })
        .unwrap_or((stay, stay))
}

#[inline(always)]
fn is_better(one: &Span, other: &Span) -> bool {
    one.lateness < other.lateness - SLACK
        || (one.lateness <= other.lateness + SLACK && one.duration() < other.duration() - SLACK)
}

#[inline(never)]
fn choose_after(problem: &Problem, stops: &[Stop], times: &mut [Times], change: Change) {
    match change {
        Change::Inserted(position) => {
            let drives = [position - 1, position].map(|from| stops[from].leg.time.into());
            let (stay, _) =
                between(problem, &times[position - 1].head, drives, stops[position].node, &times[position + 1].tail);
            if std::mem::replace(&mut times[position].own, stay) != stay {
                join(stops, times, position..position + 1);
            }
        }
        Change::Removed(_) => _ = choose_better(problem, stops, times),
        Change::All => {
            let at_best = times[stops.len() - 1].head;
            choose_along(problem, stops, times, &at_best, |lateness, waiting| lateness < waiting);
            choose_better(problem, stops, times);
        }
    }
}

/// Gives the stops the windows of a schedule that is on time and quicker, if there is one. Returns whether there was.
pub fn choose_better(problem: &Problem, stops: &[Stop], times: &mut [Times]) -> bool {
    let now = times[stops.len() - 1].head;
    let is_ideal = now.lateness == 0.0 && now.duration() <= now.busy;
    if is_ideal || stops.iter().all(|stop| problem.rules.choices(stop.node, 0.0).is_none()) {
        return false;
    }
    let onward = stops
        .windows(2)
        .zip(&times[1..])
        .map(|(leg, times)| (leg[0].leg.time.into(), choices(problem, &leg[1], times)));
    let best = shortest(None, times[0].own, onward);
    let is_found = is_better(&best, &now) && best.lateness <= SLACK;
    if is_found {
        choose_along(problem, stops, times, &best, |lateness, _| lateness <= SLACK);
    }
    is_found
}

fn choices<'a>(problem: &'a Problem, stop: &Stop, times: &Times) -> Stay<'a> {
    problem.rules.choices(stop.node, times.own.busy).unwrap_or(times.own.into())
}

/// Drives from the best start of a `schedule`, and takes each stop's first window that is open or still to come. An earlier
/// one `will_do` by how late it is for that, and how long it would have to wait for the next.
fn choose_along(
    problem: &Problem,
    stops: &[Stop],
    times: &mut [Times],
    schedule: &Span,
    will_do: fn(f64, f64) -> bool,
) {
    let mut clock = schedule.latest.min(schedule.ready - schedule.busy);
    for (stop, times) in stops.iter().zip(times.iter_mut()) {
        let suits = |own: &Span, next: &Span| {
            clock <= own.latest || will_do(clock - own.latest, next.ready - next.busy - clock)
        };
        let chosen =
            choices(problem, stop, times).choices().reduce(|own, next| if suits(&own, &next) { own } else { next });
        times.own = chosen.unwrap_or(times.own);
        clock = (clock.min(times.own.latest) + times.own.busy).max(times.own.ready) + f64::from(stop.leg.time);
    }
    join(stops, times, 0..stops.len() - 1);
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
        let (mut onward, mut drive) = (Vec::with_capacity(stops.len()), f64::from(stops[0].leg.time));
        for (stop, times) in stops.iter().zip(times).skip(1) {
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
    stops.iter().zip(times.windows(2)).filter_map(move |(stop, around)| {
        let drive = f64::from(stop.leg.time);
        worked += around[0].own.busy;
        // How far into the leg the break may be.
        let earliest = f64::max(driving - breaks.after - driven, work - breaks.after_work - worked).max(0.0);
        let latest = f64::min(breaks.after - driven, breaks.after_work - worked).min(drive);
        (driven, worked) = (driven + drive, worked + drive);
        (earliest <= latest && !stop.is_frozen).then(|| around[0].head.then(drive + breaks.time, &around[1].tail))
    })
}
