//! The timing of some stops in a row that are on time. Unlike the search's, it can be read backwards.

use sbvrp_common::internal::SLACK;
use sbvrp_common::model::Window;

/// Begun at a time `t` no later than `latest`, the stops end at `max(t + busy, ready)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    pub busy: f64,
    pub ready: f64,
    pub latest: f64,
}

impl Timing {
    /// That of no stop.
    pub const NONE: Self = Self { busy: 0.0, ready: f64::NEG_INFINITY, latest: f64::INFINITY };

    /// One stop, which takes `stay`. It forgives as much as a route's check does.
    pub fn at(window: Window, stay: f64) -> Self {
        Self { busy: stay, ready: window.opens + stay, latest: window.closes + SLACK }
    }

    /// These stops, a `drive`, then `next`, unless that is late.
    #[inline(always)]
    pub fn then(&self, drive: f64, next: &Self) -> Option<Self> {
        let (arrival, busy) = (self.ready + drive, self.busy + drive);
        let (ready, latest) = (arrival + next.busy, next.latest - busy);
        (arrival <= next.latest).then_some(Self {
            busy: busy + next.busy,
            ready: if ready > next.ready { ready } else { next.ready },
            latest: if latest < self.latest { latest } else { self.latest },
        })
    }

    /// The same where time runs `backwards`.
    #[inline]
    pub fn directed(self, backwards: bool) -> Self {
        if backwards { Self { busy: self.busy, ready: -self.latest, latest: -self.ready } } else { self }
    }

    /// One that is within both.
    pub fn or(&self, other: &Self) -> Self {
        Self {
            busy: self.busy.min(other.busy),
            ready: self.ready.min(other.ready),
            latest: self.latest.max(other.latest),
        }
    }

    /// From the best start, waiting included.
    #[inline(always)]
    pub fn duration(&self) -> f64 {
        let waited = self.ready - self.latest;
        if waited > self.busy { waited } else { self.busy }
    }

    #[inline(always)]
    pub fn is_within(&self, other: &Self) -> bool {
        self.busy <= other.busy && self.ready <= other.ready && self.latest >= other.latest
    }
}
