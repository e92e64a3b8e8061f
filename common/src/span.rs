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

/// One placing of the breaks so far.
#[derive(Clone, Copy)]
struct Placing {
    span: Span,
    /// Since the last break.
    driven: f64,
}

impl Placing {
    fn beats(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.span, &other.span);
        self.driven <= other.driven
            && own.duration() <= theirs.duration()
            && own.latest >= theirs.latest
            && own.ready <= theirs.ready
    }
}

/// The shortest timing of the stop `first` and those that follow, each with the drive to it, over all placings of the
/// `breaks`. Where every placing is late, the lateness is that of a good one.
///
/// A leg has either the breaks that it must have, each as late as can be, or one more at its end.
pub fn with_breaks(breaks: Breaks, first: Span, onward: impl Iterator<Item = (f64, Span)>) -> Span {
    let mut lists: [SmallVec<[Placing; 12]>; 2] = [smallvec![Placing { span: first, driven: 0.0 }], smallvec![]];
    let [mut placings, mut longer] = lists.each_mut();
    for (drive, stop) in onward {
        let mut least_lateness = f64::INFINITY;
        for Placing { span, driven } in placings.iter() {
            let needed = breaks.needed(driven + drive);
            for (count, driven) in [(needed, driven + drive - needed * breaks.after), (needed + 1.0, 0.0)] {
                let next = Placing { span: span.then(drive + count * breaks.time, &stop), driven };
                if next.span.lateness < least_lateness - 1e-9 {
                    least_lateness = next.span.lateness;
                    longer.clear();
                } else if next.span.lateness > least_lateness + 1e-9 || longer.iter().any(|kept| kept.beats(&next)) {
                    continue;
                }
                longer.retain(|kept| !next.beats(kept));
                longer.push(next);
            }
        }
        placings.clear();
        std::mem::swap(&mut placings, &mut longer);
    }
    placings
        .iter()
        .map(|placing| placing.span)
        .min_by(|one, other| one.duration().total_cmp(&other.duration()))
        .unwrap_or(first)
}
