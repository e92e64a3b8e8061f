//! The checker's own timetable for a tour: when to start and where to rest, so that it takes the least time.

use crate::model::clock::SLACK;
use crate::model::{Breaks, Window};

/// A stop as the clock sees it.
pub(super) struct Halt {
    /// The time on the road from the stop before.
    pub drive: f64,
    pub window: Window,
    pub stay: f64,
}

/// When a vehicle is at a stop. All are times of day.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Call {
    pub arrival: f64,
    /// Of the service or the action.
    pub begin: f64,
    pub departure: f64,
    /// The start of each break since the stop before. One that starts on arrival is taken at this stop.
    pub breaks: Vec<f64>,
}

/// When a tour is where.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Timetable {
    /// One for each stop.
    pub calls: Vec<Call>,
    pub duration: f64,
    pub driving: f64,
    /// The index of each stop that can't be reached before it closes, and the earliest that it can.
    pub(super) late: Vec<(usize, f64)>,
}

/// One way to get through the stops so far. A tour that starts at `start` leaves the last at `max(start + busy, ready)`.
#[derive(Clone, Copy)]
struct Way {
    busy: f64,
    ready: f64,
    latest_start: f64,
    since_break: f64,
    /// The way through the stops before, and whether there is a break on arrival.
    before: usize,
    rests_here: bool,
}

impl Way {
    fn is_as_good_as(&self, other: &Self) -> bool {
        self.busy <= other.busy
            && self.ready <= other.ready
            && self.latest_start >= other.latest_start
            && self.since_break <= other.since_break
    }

    fn duration(&self) -> f64 {
        self.busy.max(self.ready - self.latest_start)
    }
}

/// The breaks that can't wait until the end of a `drive`, and the driving since the last of them.
fn breaks_on_the_road(rule: Option<Breaks>, since_break: f64, drive: f64) -> (f64, f64) {
    let driven = since_break + drive;
    let Some(Breaks { after, .. }) = rule.filter(|rule| driven > rule.after) else { return (0.0, driven) };
    let count = (driven / after).ceil() - 1.0;
    (count, driven - count * after)
}

/// Of the shortest timetables, the one with the fewest breaks and then the earliest start.
pub(super) fn shortest(halts: &[Halt], rule: Option<Breaks>) -> Timetable {
    let pause = rule.map_or(0.0, |rule| rule.time);
    let start =
        Way { busy: 0.0, ready: 0.0, latest_start: f64::INFINITY, since_break: 0.0, before: 0, rests_here: false };
    let (mut layers, mut late) = (vec![vec![start]], Vec::new());
    for (index, &Halt { drive, window, stay }) in halts.iter().enumerate() {
        // These have reached the start of the service.
        let mut arrivals = Vec::new();
        for (before, way) in layers[index].iter().enumerate() {
            let (count, since_break) = breaks_on_the_road(rule, way.since_break, drive);
            let arrive = |time: f64, since_break, rests_here| {
                let (busy, ready) = (way.busy + time, (way.ready + time).max(window.opens));
                Way { busy, ready, since_break, before, rests_here, ..*way }
            };
            arrivals.push(arrive(drive + count * pause, since_break, false));
            arrivals.extend(rule.map(|_| arrive(drive + (count + 1.0) * pause, 0.0, true)));
        }
        let earliest = arrivals.iter().map(|way| way.ready).fold(f64::INFINITY, f64::min);
        let is_late = earliest > window.closes + SLACK;
        late.extend(is_late.then_some((index, earliest)));
        let closes = if is_late { earliest } else { window.closes };

        let mut ways: Vec<Way> = Vec::new();
        for way in arrivals.into_iter().filter(|way| way.ready <= closes + SLACK) {
            let latest_start = way.latest_start.min(closes - way.busy);
            let way = Way { busy: way.busy + stay, ready: way.ready + stay, latest_start, ..way };
            if !ways.iter().any(|kept| kept.is_as_good_as(&way)) {
                ways.retain(|kept| !way.is_as_good_as(kept));
                ways.push(way);
            }
        }
        layers.push(ways);
    }

    let rank = |way: &&Way| [way.duration(), way.busy, way.ready].map(f64::to_bits);
    let best = *layers[halts.len()].iter().min_by_key(rank).unwrap_or(&start);
    let (mut rests_at, mut way) = (vec![false; halts.len()], best);
    for index in (0..halts.len()).rev() {
        (rests_at[index], way) = (way.rests_here, layers[index][way.before]);
    }
    let calls = drive(halts, rule, &rests_at, (best.ready - best.busy).min(best.latest_start).max(0.0));
    Timetable { calls, duration: best.duration(), driving: halts.iter().map(|halt| halt.drive).sum(), late }
}

fn drive(halts: &[Halt], rule: Option<Breaks>, rests_at: &[bool], start: f64) -> Vec<Call> {
    /// A rule that needs more on one leg is no rule for people, and must not fill the memory.
    const MOST_LISTED: usize = 100;
    let Breaks { after, time: pause } = rule.unwrap_or(Breaks { after: 0.0, time: 0.0 });
    let (mut clock, mut since_break) = (start, 0.0);
    let call = |(halt, &rests): (&Halt, &bool)| {
        let (count, driven) = breaks_on_the_road(rule, since_break, halt.drive);
        let on_the_road =
            (0..MOST_LISTED.min(count as usize)).map(|at| after - since_break + at as f64 * (after + pause));
        let arrival = clock + halt.drive + count * pause;
        let breaks = on_the_road.map(|offset| clock + offset).chain(rests.then_some(arrival)).collect();
        let begin = (arrival + if rests { pause } else { 0.0 }).max(halt.window.opens);
        (clock, since_break) = (begin + halt.stay, if rests { 0.0 } else { driven });
        Call { arrival, begin, departure: clock, breaks }
    };
    halts.iter().zip(rests_at).map(call).collect()
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::span::{Span, with_breaks};

    /// The earliest end from `clock` on, trying a break before every single unit of driving and at the leg's end.
    fn earliest_end(halts: &[Halt], rule: Breaks, left: f64, clock: f64, since_break: f64) -> f64 {
        let rest = || earliest_end(halts, rule, left, clock + rule.time, 0.0);
        let resting = if since_break > 0.0 { rest() } else { f64::INFINITY };
        let begin = clock.max(halts[0].window.opens);
        resting.min(match &halts[1..] {
            _ if clock > halts[0].window.closes || (left > 0.0 && since_break >= rule.after) => f64::INFINITY,
            _ if left > 0.0 => earliest_end(halts, rule, left - 1.0, clock + 1.0, since_break + 1.0),
            [] => begin + halts[0].stay,
            onward => earliest_end(onward, rule, onward[0].drive, begin + halts[0].stay, since_break),
        })
    }

    #[test]
    fn the_timetable_equals_brute_force_and_can_be_driven() {
        let (mut feasible, mut rested_on_arrival) = (0, 0);
        for seed in 0..1500 {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
            let mut draw = |below: u32| f64::from(random.random_range(0..below));
            let rule = Breaks { after: 2.0 + draw(5), time: 1.0 + draw(4) };
            let halts: Vec<Halt> = (0..2 + seed % 4)
                .map(|index| {
                    let opens = draw(3).min(1.0) * (5.0 * index as f64 + draw(8));
                    let closes = if draw(4) == 0.0 { f64::INFINITY } else { opens.max(4.0 * index as f64) + draw(12) };
                    Halt {
                        drive: if index == 0 { 0.0 } else { draw(5) },
                        window: Window { opens, closes },
                        stay: draw(3),
                    }
                })
                .collect();
            let from = |start: f64| earliest_end(&halts, rule, 0.0, start, 0.0) - start;
            let least = (0..45).map(|start| from(start.into())).fold(f64::INFINITY, f64::min);

            let timetable = shortest(&halts, Some(rule));
            let mut spans = halts.iter().map(|halt| (halt.drive, Span::at(halt.window, halt.stay)));
            let span = with_breaks(rule, spans.next().unwrap().1, spans);
            assert_eq!([timetable.late.is_empty(), span.lateness == 0.0], [least.is_finite(); 2], "seed {seed}");
            if least.is_infinite() {
                continue;
            }
            let calls = &timetable.calls;
            let taken = calls[calls.len() - 1].departure - calls[0].begin;
            assert_eq!([timetable.duration, span.duration(), taken], [least; 3], "seed {seed}");
            let mut since_break = 0.0;
            for (pair, halt) in calls.windows(2).zip(&halts[1..]) {
                let (mut clock, call) = (pair[0].departure, &pair[1]);
                assert!((halt.window.opens..=halt.window.closes).contains(&call.begin), "seed {seed}");
                for &rest in &call.breaks {
                    assert!(rest >= clock && since_break + rest - clock <= rule.after, "seed {seed}");
                    (clock, since_break) = (rest + rule.time, 0.0);
                }
                since_break += (call.arrival - clock).max(0.0);
                assert!(since_break <= rule.after && clock <= call.begin, "seed {seed}");
                rested_on_arrival += usize::from(call.breaks.contains(&call.arrival));
            }
            feasible += 1;
        }
        assert!((400..1400).contains(&feasible) && rested_on_arrival > 50, "{feasible}, {rested_on_arrival}");
    }
}
