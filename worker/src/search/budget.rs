//! How much searching there is to do.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// An amount of searching.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    Time(Duration),
    /// On each thread.
    Iterations(u64),
}

/// What a thread may spend on one task, and what it has spent.
pub struct Budget<'a> {
    length: Length,
    start: Instant,
    interrupt: &'a AtomicBool,
    pub iterations: u64,
    /// The iterations at which the search of one place ends.
    pause: u64,
}

impl<'a> Budget<'a> {
    pub fn new(length: Length, interrupt: &'a AtomicBool) -> Self {
        Self { length, start: Instant::now(), interrupt, iterations: 0, pause: u64::MAX }
    }

    /// Books up to `wanted` iterations, and returns how many there was room for.
    pub fn take(&mut self, wanted: u64) -> u64 {
        let Length::Iterations(count) = self.length else {
            self.iterations += wanted;
            return wanted;
        };
        let taken = wanted.min(count - self.iterations);
        self.iterations += taken;
        taken
    }

    /// Lets `search` spend up to so many `iterations` of it.
    pub fn lend<T>(&mut self, iterations: u64, search: impl FnOnce(&mut Self) -> T) -> T {
        self.pause = self.iterations.saturating_add(iterations);
        let result = search(self);
        self.pause = u64::MAX;
        result
    }

    /// The share that is spent, or `None` if the task is over.
    pub fn spent(&self) -> Option<f64> {
        let share = match self.length {
            Length::Time(length) => self.start.elapsed().div_duration_f64(length),
            Length::Iterations(count) => self.iterations as f64 / count as f64,
        };
        (share < 1.0 && self.iterations < self.pause && !self.is_interrupted()).then_some(share)
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }
}
