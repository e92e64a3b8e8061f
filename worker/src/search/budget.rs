//! How much searching there is to do, and how far the run has come.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A stretch of searching.
#[derive(Clone, Debug)]
pub struct Stint {
    pub length: Length,
    /// The part of an annealing that it is, from 0 to 1. The tuned search cools along it.
    pub progress: Range<f64>,
    /// Whether the tuned search builds a new plan by a dive, in place of the hot part of the annealing.
    pub dives: bool,
}

impl Stint {
    /// One annealing from start to end.
    pub fn whole(length: Length) -> Self {
        Self { length, progress: 0.0..1.0, dives: false }
    }
}

/// How long a [`Stint`] is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    Time(Duration),
    /// On each thread.
    Iterations(u64),
}

/// What one thread may spend on one epoch of a stint.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    pub stint: &'a Stint,
    pub stint_start: Instant,
    /// Iterations of the stint before this epoch.
    pub spent: u64,
    /// The most iterations for this epoch.
    pub quota: u64,
    /// Either of these ends the epoch at once.
    pub stop: [&'a AtomicBool; 2],
}

impl Budget<'_> {
    /// The most that may follow `done` iterations of this epoch.
    pub fn iterations_left(&self, done: u64) -> u64 {
        let Length::Iterations(count) = self.stint.length else { return self.quota - done };
        self.quota.min(count - self.spent) - done
    }

    /// The run's progress after `done` iterations of this epoch, or `None` if the epoch is over.
    pub fn progress(&self, done: u64) -> Option<f64> {
        let share = match self.stint.length {
            Length::Time(length) => self.stint_start.elapsed().div_duration_f64(length),
            Length::Iterations(count) => (self.spent + done) as f64 / count as f64,
        };
        let goes_on = share < 1.0 && done < self.quota && !self.stop.iter().any(|flag| flag.load(Ordering::Relaxed));
        let Range { start, end } = self.stint.progress;
        goes_on.then_some(start + (end - start) * share)
    }
}
