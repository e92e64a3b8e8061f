//! The run's clock and its stages: how long each round is, and when set partitioning runs.

use std::ops::Range;

use sbvrp_common::{Limit, Plan, RunOptions, Search};
use serde::{Deserialize, Serialize};

use super::Setup;
use super::cooling::{Cooling, Origin, Pass};
use crate::Record;

/// Set partitioning during the tuned search follows its trials, or comes this far into one that has none.
const EARLY_PARTITION: f64 = 0.8;
const EARLY_PARTITION_SHARE: f64 = 0.03;
/// In fewer seconds, HiGHS gets nowhere.
const SHORTEST_EARLY_PARTITION: f64 = 0.25;
/// Its final set partitioning gets this share of what is left. The rest is for polishing the result.
const FINAL_PARTITION: f64 = 0.7;
/// Seconds too few to be worth a round or a set partitioning.
const MOMENT: f64 = 0.04;
/// The most rounds of a run that counts iterations.
const MOST_COUNTED_ROUNDS: u64 = 100;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    /// For workers, with the clock stopped.
    #[default]
    Waiting,
    Searching,
    /// The final set partitioning.
    Partitioning,
    /// Searching on from the incumbent, in time that set partitioning has left over.
    Polishing,
    Over,
}

impl Stage {
    pub fn name(self) -> &'static str {
        ["waiting", "searching", "partitioning", "polishing", "over"][self as usize]
    }
}

/// How far a run has come, as a checkpoint stores it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Position {
    pub stage: Stage,
    /// The rounds in which some work was done.
    pub rounds: u64,
    /// The set partitionings so far during the search.
    pub partitionings: usize,
}

/// The extent of one round.
#[derive(Clone, Debug)]
pub struct Span {
    pub length: Length,
    pub progress: Range<f64>,
    pub dives: bool,
}

#[derive(Clone, Debug)]
pub enum Length {
    /// From one `now` to another.
    Time(Range<f64>),
    Iterations(u64),
}

fn counted_rounds(search: Search, iterations: u64) -> u64 {
    let per_round = if search == Search::Paper { 100 } else { 5000 };
    (iterations / per_round).clamp(1, MOST_COUNTED_ROUNDS)
}

pub struct Schedule {
    options: RunOptions,
    position: Position,
    rounds_at_start: u64,
    reserve: f64,
    /// The `now` at which the run's clock read 0, once it runs, and what it reads while it doesn't.
    origin: Option<f64>,
    stopped_at: f64,
    is_partitioning: bool,
    cooling: Cooling,
    /// That of the present round.
    pass: Pass,
}

impl Schedule {
    pub fn new(record: &Record, mut position: Position, setup: &Setup, customers: usize) -> Self {
        if customers == 0 && setup.min_workers == 0 {
            position.stage = Stage::Over;
        }
        // A run that has begun doesn't wait again: the workers that it waited for may be gone for good.
        let is_running = position.stage != Stage::Over && (position.stage != Stage::Waiting || setup.min_workers == 0);
        let rounds = match record.settings.limit {
            Limit::Time(seconds) => seconds * record.settings.search_share / record.settings.sync_time,
            Limit::Iterations(iterations) => counted_rounds(record.settings.search, iterations) as f64,
        };
        let cooling = Cooling::new(&record.settings, customers, rounds);
        Self {
            pass: cooling.pass(1.0, &Plan::default()),
            cooling,
            options: record.settings.clone(),
            rounds_at_start: position.rounds,
            position,
            reserve: setup.reserve,
            origin: is_running.then_some(-record.elapsed),
            stopped_at: record.elapsed,
            is_partitioning: false,
        }
    }

    pub fn stage(&self) -> Stage {
        self.position.stage
    }

    pub fn position(&self) -> Position {
        self.position
    }

    pub fn rounds_at_start(&self) -> u64 {
        self.rounds_at_start
    }

    pub fn is_partitioning(&self) -> bool {
        self.is_partitioning
    }

    pub fn pass(&self) -> &Pass {
        &self.pass
    }

    /// Starts the clock if it is waiting and `ready`. Returns whether the run is under way.
    pub fn start_if(&mut self, ready: bool, now: f64) -> bool {
        if self.stage() == Stage::Waiting && ready {
            self.origin.get_or_insert(now);
            self.position.stage = Stage::Searching;
        }
        !matches!(self.stage(), Stage::Waiting | Stage::Over)
    }

    pub fn elapsed(&self, now: f64) -> f64 {
        self.origin.map_or(self.stopped_at, |origin| now - origin)
    }

    pub fn time_left(&self, now: f64) -> Option<f64> {
        let Limit::Time(seconds) = self.options.limit else { return None };
        Some((seconds - self.elapsed(now)).max(0.0))
    }

    /// The share of the whole run that is behind us.
    pub fn share_done(&self, now: f64) -> f64 {
        match self.options.limit {
            Limit::Time(seconds) => (self.elapsed(now) / seconds).min(1.0),
            Limit::Iterations(_) => self.progress(now),
        }
    }

    /// The seconds on the run's clock at which the search ends, and at which all work does.
    fn ends(&self, seconds: f64) -> (f64, f64) {
        let end = (seconds - self.reserve).max(seconds / 2.0);
        ((seconds * self.options.search_share).min(end), end)
    }

    /// The share of the search that is behind us.
    fn progress(&self, now: f64) -> f64 {
        let share = match self.options.limit {
            Limit::Time(seconds) => self.elapsed(now) / self.ends(seconds).0,
            Limit::Iterations(iterations) => {
                self.position.rounds as f64 / counted_rounds(self.options.search, iterations) as f64
            }
        };
        share.min(1.0)
    }

    pub fn count_round(&mut self, work_was_done: bool) {
        self.position.rounds += u64::from(work_was_done);
    }

    fn polishes(&self) -> bool {
        self.options.search == Search::Tuned && matches!(self.options.limit, Limit::Time(_))
    }

    pub fn needs_workers(&self) -> bool {
        self.stage() <= Stage::Searching || (self.stage() != Stage::Over && self.polishes())
    }

    /// Between rounds: moves to the stage that is due. If a set partitioning is to start, returns its seconds, which
    /// are `None` in a run that counts iterations.
    pub fn advance(&mut self, now: f64, incumbent: &Plan, is_complete: bool) -> Option<Option<f64>> {
        let (elapsed, progress) = (self.elapsed(now), self.progress(now));
        let (search_is_done, left) = match self.options.limit {
            Limit::Time(seconds) => (elapsed + MOMENT >= self.ends(seconds).0, Some(self.ends(seconds).1 - elapsed)),
            Limit::Iterations(_) => (progress >= 1.0, None),
        };
        let partitions = self.options.search_share < 1.0 && is_complete;
        let is_late = left.is_some_and(|left| left < MOMENT);
        let next_pass = self.cooling.pass(self.progress(now + MOMENT), incumbent);
        let trials_end = std::mem::replace(&mut self.pass, next_pass).is_trial() && !self.pass.is_trial();
        let is_early_one_due = self.position.partitionings == 0 && (trials_end || progress >= EARLY_PARTITION);
        let mut job = None;
        match self.stage() {
            _ if self.is_partitioning => {}
            _ if is_late => self.position.stage = Stage::Over,
            // In the second case, a restart has cut the final set partitioning short.
            Stage::Searching | Stage::Partitioning if search_is_done && partitions => {
                self.position.stage = Stage::Partitioning;
                job = Some(left.map(|left| if self.polishes() { left * FINAL_PARTITION } else { left }));
            }
            Stage::Searching if search_is_done => self.position.stage = self.after_partitioning(),
            Stage::Searching if partitions && self.options.search == Search::Tuned && is_early_one_due => {
                self.position.partitionings += 1;
                let seconds = left.map(|left| (elapsed + left) * EARLY_PARTITION_SHARE);
                job = seconds.is_none_or(|seconds| seconds >= SHORTEST_EARLY_PARTITION).then_some(seconds);
            }
            _ => {}
        }
        if self.stage() == Stage::Over {
            (self.origin, self.stopped_at) = (None, elapsed);
        }
        self.is_partitioning |= job.is_some();
        job
    }

    fn after_partitioning(&self) -> Stage {
        if self.polishes() { Stage::Polishing } else { Stage::Over }
    }

    pub fn end_partition(&mut self, now: f64) {
        self.is_partitioning = false;
        if self.stage() == Stage::Partitioning {
            self.position.stage = self.after_partitioning();
        }
        if self.stage() == Stage::Over {
            (self.origin, self.stopped_at) = (None, self.elapsed(now));
        }
    }

    /// The round that would start now, if one should.
    pub fn next_span(&self, now: f64) -> Option<Span> {
        if !self.needs_workers() {
            return None;
        }
        let dives = self.pass.origin == Origin::Dive;
        match self.options.limit {
            Limit::Time(seconds) => {
                let (search_end, end) = self.ends(seconds);
                let is_searching = self.stage() == Stage::Searching;
                let left = if is_searching { search_end * self.pass.shares.end } else { end } - self.elapsed(now);
                // Rounds of equal length, so that the last is no stub.
                let until = now + left / (left / self.options.sync_time).round().max(1.0);
                let phase = |now| if is_searching { self.pass.phase(self.progress(now)) } else { 1.0 };
                (left >= MOMENT).then(|| Span {
                    length: Length::Time(now..until),
                    progress: phase(now)..phase(until),
                    dives,
                })
            }
            // Searching meanwhile would make the result depend on how long set partitioning takes.
            Limit::Iterations(_) if self.is_partitioning => None,
            Limit::Iterations(iterations) => {
                let (rounds, done) = (counted_rounds(self.options.search, iterations), self.position.rounds);
                let count = iterations / rounds + u64::from(done < iterations % rounds);
                let phase = |done: u64| self.pass.phase(done as f64 / rounds as f64);
                Some(Span { length: Length::Iterations(count), progress: phase(done)..phase(done + 1), dives })
            }
        }
    }
}
