//! The timing of some stops in a row, in a form that joins in constant time (Vidal, Crainic, Gendreau and Prins 2013).

use smallvec::{SmallVec, smallvec};

use crate::model::{Breaks, Window};

/// Begun between `earliest` and `latest`, the stops take `duration` and are late by `lateness` in all. No other start
/// does better. A vehicle that is late goes on as if it had come at closing time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub duration: f64,
    pub lateness: f64,
    pub earliest: f64,
    pub latest: f64,
}

impl Span {
    /// One stop, which takes `stay`.
    #[inline(always)]
    pub fn at(window: Window, stay: f64) -> Self {
        Self { duration: stay, lateness: 0.0, earliest: window.opens, latest: window.closes }
    }

    /// These stops, then a `drive`, then `next`.
    #[inline(always)]
    pub fn then(&self, drive: f64, next: &Self) -> Self {
        // One instruction each, where `f64::max` takes several to mind NaN.
        let max = |one: f64, other: f64| if one > other { one } else { other };
        let min = |one: f64, other: f64| if one < other { one } else { other };
        let offset = self.duration - self.lateness + drive;
        let waiting = max(next.earliest - offset - self.latest, 0.0);
        let late = max(self.earliest + offset - next.latest, 0.0);
        Self {
            duration: self.duration + drive + waiting + next.duration,
            lateness: self.lateness + late + next.lateness,
            earliest: max(next.earliest - offset, self.earliest) - waiting,
            latest: min(next.latest - offset, self.latest) + late,
        }
    }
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
            && own.duration <= theirs.duration
            && own.latest >= theirs.latest
            && own.earliest + own.duration <= theirs.earliest + theirs.duration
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
        .min_by(|one, other| one.duration.total_cmp(&other.duration))
        .unwrap_or(first)
}
