//! Chooses among a stop's several windows. An insertion chooses for its own customer, and any other change for all.

use sbvrp_common::Node;
use sbvrp_common::internal::{SLACK, Span, Stay, shortest};

use super::{Change, Times, join};
use crate::search::problem::Problem;
use crate::search::stop::Stop;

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
pub(super) fn choose_after(problem: &Problem, stops: &[Stop], times: &mut [Times], change: Change) {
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

/// For a trip with one customer that is new at `position`: the other stops keep their `earlier` windows.
pub fn keep_around_trip(problem: &Problem, stops: &[Stop], times: &mut [Times], earlier: &[Times], position: usize) {
    for (at, before) in (0..position).chain(position + 2..stops.len()).zip(earlier) {
        if !problem.is_depot(stops[at].node) {
            times[at].own = before.own;
        }
    }
    join(stops, times, 0..stops.len() - 1);
    choose_after(problem, stops, times, Change::Inserted(position + 1));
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

pub(super) fn choices<'a>(problem: &'a Problem, stop: &Stop, times: &Times) -> Stay<'a> {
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
