//! The timing of some stops in a row, in a form that joins in constant time (after Vidal, Crainic, Gendreau and Prins 2013).

use smallvec::{SmallVec, smallvec};

use crate::model::{Breaks, Window};

/// Begun at a time `t` no later than `latest`, the stops end at `max(t + busy, ready)`, and are late by `lateness` in
/// all. A vehicle that is late goes on as if it had come at closing time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    /// For driving and working, less the lateness.
    pub busy: f64,
    pub ready: f64,
    pub latest: f64,
    pub lateness: f64,
}

impl Span {
    /// One stop, which takes `stay`.
    #[inline(always)]
    pub fn at(window: Window, stay: f64) -> Self {
        Self { busy: stay, ready: window.opens + stay, latest: window.closes, lateness: 0.0 }
    }

    /// These stops, then a `drive`, then `next`.
    #[inline(always)]
    pub fn then(&self, drive: f64, next: &Self) -> Self {
        let arrival = self.ready + drive;
        let begin = min(arrival, next.latest);
        let late = arrival - begin;
        Self {
            busy: self.busy + (drive + next.busy - late),
            ready: max(begin + next.busy, next.ready),
            latest: min(self.latest, max(next.latest, arrival) - (drive + self.busy)),
            lateness: self.lateness + late + next.lateness,
        }
    }

    /// The same, begun no earlier than `time`.
    #[inline(always)]
    pub fn not_before(&self, time: f64) -> Self {
        Self::at(Window { opens: time, closes: f64::INFINITY }, 0.0).then(0.0, self)
    }

    /// The same, ended by `time`.
    #[inline(always)]
    pub fn ending_by(&self, time: f64) -> Self {
        self.then(0.0, &Self::at(Window { opens: 0.0, closes: time }, 0.0))
    }

    /// How long the stops take from their best start, waiting included.
    #[inline(always)]
    pub fn duration(&self) -> f64 {
        max(self.busy, self.ready - self.latest) + self.lateness
    }
}

/// One instruction, where `f64::max` takes several to mind NaN.
#[inline(always)]
fn max(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

#[inline(always)]
fn min(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

/// What a vehicle does at one stop: this in the first window, or the same in any later one.
#[derive(Clone, Copy)]
pub struct Stay<'a> {
    pub first: Span,
    pub later: &'a [Window],
}

impl Stay<'_> {
    /// One for each window.
    #[inline]
    pub fn choices(&self) -> impl Iterator<Item = Span> {
        [self.first].into_iter().chain(self.later.iter().map(|&window| Span::at(window, self.first.busy)))
    }

    /// As if there were no pause between its windows. No choice is quicker.
    #[inline]
    pub fn at_best(&self) -> Span {
        self.later.last().map_or(self.first, |last| Span { latest: last.closes, ..self.first })
    }
}

impl From<Span> for Stay<'_> {
    fn from(first: Span) -> Self {
        Self { first, later: &[] }
    }
}

/// One choice of the windows and one placing of the breaks so far.
#[derive(Clone, Copy)]
struct Schedule {
    span: Span,
    since_break: Toil,
}

/// Each stays 0 unless a rule limits it.
#[derive(Clone, Copy, Default)]
struct Toil {
    driven: f64,
    worked: f64,
}

impl Schedule {
    fn beats(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.span, &other.span);
        self.since_break.driven <= other.since_break.driven
            && self.since_break.worked <= other.since_break.worked
            && own.duration() <= theirs.duration()
            && own.latest >= theirs.latest
            && own.ready <= theirs.ready
    }
}

impl Toil {
    #[inline]
    fn with(self, breaks: &Breaks, driving: f64, staying: f64) -> Self {
        let counted = |limit: f64, time: f64| if limit < f64::INFINITY { time } else { 0.0 };
        Self {
            driven: counted(breaks.after, self.driven + driving),
            worked: counted(breaks.after_work, self.worked + driving + staying),
        }
    }

    /// The breaks that a `drive` can't do without, each as late as can be, and the toil since the last of all.
    #[inline]
    fn after_driving(self, breaks: &Breaks, drive: f64) -> (f64, Self) {
        let overdue = drive - min(breaks.after - self.driven, max(breaks.after_work - self.worked, 0.0));
        if overdue <= 0.0 {
            return (0.0, self.with(breaks, drive, 0.0));
        }
        let period = min(breaks.after, breaks.after_work);
        let count = if overdue <= period { 1.0 } else { (overdue / period).ceil() };
        (count, Self::default().with(breaks, overdue - (count - 1.0) * period, 0.0))
    }
}

/// The shortest timing of the stop `first` and those that follow, each with the drive to it, over all choices of their
/// windows and all placings of the `breaks`. Where each of those is late, the lateness is that of a good one. Work
/// that is too long for any break to help counts as lateness.
///
/// A leg has either the breaks that it must have, each as late as can be, or one more at its end.
pub fn shortest<'a>(breaks: Option<Breaks>, first: Span, onward: impl Iterator<Item = (f64, Stay<'a>)>) -> Span {
    let (ways, breaks) = (1 + usize::from(breaks.is_some()), breaks.unwrap_or(Breaks::new(f64::INFINITY, 0.0)));
    let overworked =
        |span: Span, toil: Toil| Span { lateness: span.lateness + max(toil.worked - breaks.after_work, 0.0), ..span };
    let since_break = Toil::default().with(&breaks, 0.0, first.busy);
    let start = Schedule { span: overworked(first, since_break), since_break };
    let mut lists: [SmallVec<[Schedule; 12]>; 2] = [smallvec![start], smallvec![]];
    let [mut schedules, mut longer] = lists.each_mut();
    for (drive, stay) in onward {
        let mut least_lateness = f64::INFINITY;
        for Schedule { span, since_break } in schedules.iter() {
            let (needed, toil) = since_break.after_driving(&breaks, drive);
            for &(count, toil) in &[(needed, toil), (needed + 1.0, Toil::default())][..ways] {
                let since_break = toil.with(&breaks, 0.0, stay.first.busy);
                for stop in stay.choices() {
                    let span = overworked(span.then(drive + count * breaks.time, &stop), since_break);
                    let next = Schedule { span, since_break };
                    if span.lateness < least_lateness - 1e-9 {
                        least_lateness = span.lateness;
                        longer.clear();
                    } else if span.lateness > least_lateness + 1e-9 || longer.iter().any(|kept| kept.beats(&next)) {
                        continue;
                    }
                    longer.retain(|kept| !next.beats(kept));
                    longer.push(next);
                }
            }
        }
        schedules.clear();
        std::mem::swap(&mut schedules, &mut longer);
    }
    let spans = schedules.iter().map(|schedule| schedule.span);
    spans.min_by(|one, other| one.duration().total_cmp(&other.duration())).unwrap_or(first)
}
