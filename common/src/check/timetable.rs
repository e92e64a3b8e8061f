//! The checker's own timetable for a tour: when to start and where to rest, so that it takes the least time.

use crate::model::clock::SLACK;
use crate::model::{Breaks, Window};

/// A stop as the clock sees it.
pub(super) struct Halt {
    /// The time on the road from the stop before.
    pub drive: f64,
    /// In their order. There is at least one.
    pub windows: Vec<Window>,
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
    since_break: SinceBreak,
    /// The way through the stops before, whether there is a break on arrival, and when the chosen window opens.
    before: usize,
    rests_here: bool,
    opens: f64,
}

#[derive(Clone, Copy, Default)]
struct SinceBreak {
    driving: f64,
    work: f64,
}

impl Way {
    fn is_as_good_as(&self, other: &Self, rule: Breaks) -> bool {
        self.busy <= other.busy
            && self.ready <= other.ready
            && self.latest_start >= other.latest_start
            && (self.since_break.driving <= other.since_break.driving || rule.after.is_infinite())
            && (self.since_break.work <= other.since_break.work || rule.after_work.is_infinite())
    }

    fn duration(&self) -> f64 {
        self.busy.max(self.ready - self.latest_start)
    }
}

/// The breaks that can't wait until the end of a drive.
struct OnTheRoad {
    count: f64,
    /// The driving before the first, and between two.
    first: f64,
    period: f64,
    since_break: SinceBreak,
}

impl OnTheRoad {
    fn of(rule: Breaks, since: SinceBreak, drive: f64) -> Self {
        let (first, period) =
            ((rule.after - since.driving).min(rule.after_work - since.work).max(0.0), rule.after.min(rule.after_work));
        if drive <= first {
            let since_break = SinceBreak { driving: since.driving + drive, work: since.work + drive };
            return Self { count: 0.0, first, period, since_break };
        }
        let count = ((drive - first) / period).ceil();
        let since = drive - first - (count - 1.0) * period;
        Self { count, first, period, since_break: SinceBreak { driving: since, work: since } }
    }
}

/// Of the shortest timetables, the one with the fewest breaks and then the earliest start.
pub(super) fn shortest(halts: &[Halt], breaks: Option<Breaks>) -> Timetable {
    let (rule, since_break) = (breaks.unwrap_or(Breaks::new(f64::INFINITY, 0.0)), SinceBreak::default());
    let start = Way {
        busy: 0.0,
        ready: 0.0,
        latest_start: f64::INFINITY,
        since_break,
        before: 0,
        rests_here: false,
        opens: 0.0,
    };
    let (mut layers, mut late) = (vec![vec![start]], Vec::new());
    for (index, &Halt { drive, ref windows, stay }) in halts.iter().enumerate() {
        // These are free to start the service.
        let mut arrivals = Vec::new();
        for (before, way) in layers[index].iter().enumerate() {
            let OnTheRoad { count, since_break, .. } = OnTheRoad::of(rule, way.since_break, drive);
            let arrive = |time: f64, since_break, rests_here| Way {
                busy: way.busy + time,
                ready: way.ready + time,
                since_break,
                before,
                rests_here,
                ..*way
            };
            let must_rest = since_break.work > 0.0 && since_break.work + stay > rule.after_work;
            arrivals.extend((!must_rest).then(|| arrive(drive + count * rule.time, since_break, false)));
            arrivals.extend(breaks.map(|_| arrive(drive + (count + 1.0) * rule.time, SinceBreak::default(), true)));
        }
        let last = windows[windows.len() - 1];
        let earliest = arrivals.iter().map(|way| way.ready).fold(f64::INFINITY, f64::min).max(last.opens);
        let is_late = earliest > last.closes + SLACK;
        late.extend(is_late.then_some((index, earliest)));
        let stretched = [Window { closes: earliest, ..last }];

        let mut ways: Vec<Way> = Vec::new();
        for (way, &Window { opens, closes }) in arrivals
            .iter()
            .flat_map(|way| if is_late { &stretched[..] } else { windows }.iter().map(move |window| (way, window)))
        {
            let (begin, latest_start) = (way.ready.max(opens), way.latest_start.min(closes - way.busy));
            let since_break = SinceBreak { work: way.since_break.work + stay, ..way.since_break };
            let way = Way { busy: way.busy + stay, ready: begin + stay, latest_start, since_break, opens, ..*way };
            if begin <= closes + SLACK && !ways.iter().any(|kept| kept.is_as_good_as(&way, rule)) {
                ways.retain(|kept| !way.is_as_good_as(kept, rule));
                ways.push(way);
            }
        }
        layers.push(ways);
    }

    let rank = |way: &&Way| [way.duration(), way.busy, way.ready].map(f64::to_bits);
    let best = *layers[halts.len()].iter().min_by_key(rank).unwrap_or(&start);
    let mut chosen = vec![best; halts.len()];
    for index in (1..halts.len()).rev() {
        chosen[index - 1] = layers[index][chosen[index].before];
    }
    let calls = drive(halts, rule, &chosen, (best.ready - best.busy).min(best.latest_start).max(0.0));
    Timetable { calls, duration: best.duration(), driving: halts.iter().map(|halt| halt.drive).sum(), late }
}

/// `chosen` has the way up to each halt.
fn drive(halts: &[Halt], rule: Breaks, chosen: &[Way], start: f64) -> Vec<Call> {
    /// A rule that needs more on one leg is no rule for people, and must not fill the memory.
    const MOST_LISTED: usize = 100;
    let (mut clock, mut since_break) = (start, SinceBreak::default());
    let call = |(halt, way): (&Halt, &Way)| {
        let OnTheRoad { count, first, period, .. } = OnTheRoad::of(rule, since_break, halt.drive);
        let on_the_road = (0..MOST_LISTED.min(count as usize)).map(|at| first + at as f64 * (period + rule.time));
        let arrival = clock + halt.drive + count * rule.time;
        let breaks = on_the_road.map(|offset| clock + offset).chain(way.rests_here.then_some(arrival)).collect();
        let begin = (arrival + if way.rests_here { rule.time } else { 0.0 }).max(way.opens);
        (clock, since_break) = (begin + halt.stay, way.since_break);
        Call { arrival, begin, departure: clock, breaks }
    };
    halts.iter().zip(chosen).map(call).collect()
}

#[cfg(test)]
mod tests;
