//! The run's clock and its stages: how long a worker's turn is, and when set partitioning and the bound run.

use std::ops::Range;

use sbvrp_common::{Limit, RunOptions, Search};
use serde::{Deserialize, Serialize};

use crate::tuned::TunedValues;

/// In fewer seconds, set partitioning gets nowhere.
const SHORTEST_PARTITION: f64 = 0.25;
/// Seconds too few to be worth a turn or a set partitioning.
const MOMENT: f64 = 0.04;
/// The fewest iterations in a turn of the paper's search, whose iterations are long.
const PAPER_TURN: u64 = 100;
/// Past this share of the run, polishing isn't worth waiting for a worker.
const NEARLY_DONE: f64 = 0.95;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    /// For workers, with the clock stopped.
    #[default]
    Waiting,
    Searching,
    /// The final set partitioning.
    Partitioning,
    /// Searching on from the incumbent, in time that set partitioning has left over, and beside the bound.
    Polishing,
    Over,
}

impl Stage {
    pub fn name(self) -> &'static str {
        ["waiting", "searching", "partitioning", "polishing", "over"][self as usize]
    }
}

/// Where the lower bound stands. A checkpoint doesn't store this: a resumed run takes its bound up again.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Bounding {
    Ahead,
    /// Until this time on the run's clock.
    Running(f64),
    /// A last set partitioning is due, with the routes that pricing has found.
    Closing,
    Done,
}

/// How far a run has come, as a checkpoint stores it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Position {
    pub stage: Stage,
    /// The turns that workers have finished.
    #[serde(alias = "rounds")]
    pub turns: u64,
    /// In a run that counts iterations, how many the average thread has made.
    #[serde(default)]
    pub iterations: f64,
    /// The set partitionings so far during the search, and the seconds that they were given.
    pub partitionings: usize,
    #[serde(default)]
    pub partition_seconds: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    Seconds(f64),
    /// On each thread.
    Iterations(u64),
}

/// A set partitioning that is to start.
#[derive(Clone, Copy)]
pub struct Partitioning {
    /// `None` in a run that counts iterations.
    pub seconds: Option<f64>,
}

/// The iterations between two syncs of a run that counts them.
fn iterations_per_turn(search: Search, iterations: u64, asker: &Asker, tuned: &TunedValues) -> u64 {
    let (most_turns, least) = match search {
        Search::Paper => (tuned.turns, PAPER_TURN),
        Search::Tuned if asker.shares_plans => (tuned.shared_turns, tuned.least_shared_turn),
        Search::Tuned if asker.is_only_thread => (tuned.turns, tuned.least_lone_turn),
        Search::Tuned => (tuned.turns, tuned.least_turn),
    };
    iterations.div_ceil((iterations / least).clamp(1, most_turns))
}

/// What the schedule has to know of the rest of the run.
pub struct Situation<'a> {
    /// Whether no turn is under way that is still expected to end, and whether none is on the master's own machine.
    pub all_are_in: bool,
    pub local_is_in: bool,
    pub is_complete: bool,
    pub is_breeding: bool,
    pub threads: usize,
    /// Whether set partitioning has lately gained more in a second than the search.
    pub partitioning_pays: bool,
    pub tuned: &'a TunedValues,
}

pub struct Schedule {
    options: RunOptions,
    pub position: Position,
    /// Seconds to leave at the end.
    reserve: f64,
    /// The `now` at which the run's clock read 0, once it runs, and what it reads while it doesn't.
    origin: Option<f64>,
    stopped_at: f64,
    /// While a set partitioning runs, the time on the run's clock by which it ends.
    partition_end: Option<f64>,
    /// The last part of the time, which is the bound's.
    bound_share: f64,
    bounding: Bounding,
}

impl Schedule {
    pub fn new(options: RunOptions, position: Position, elapsed: f64, reserve: f64, waits: bool) -> Self {
        // A run that has begun doesn't wait for them all again: some may be gone for good.
        let is_running = position.stage != Stage::Over && (position.stage != Stage::Waiting || !waits);
        let origin = is_running.then_some(-elapsed);
        Self {
            options,
            position,
            reserve,
            origin,
            stopped_at: elapsed,
            partition_end: None,
            bound_share: 0.0,
            bounding: Bounding::Done,
        }
    }

    pub fn keep_for_bound(&mut self, share: f64) {
        (self.bound_share, self.bounding) = (share, Bounding::Ahead);
    }

    pub fn is_bounding(&self) -> bool {
        matches!(self.bounding, Bounding::Running(_)) && self.stage() != Stage::Over
    }

    pub fn stage(&self) -> Stage {
        self.position.stage
    }

    pub fn is_partitioning(&self) -> bool {
        self.partition_end.is_some()
    }

    /// Starts the run if it is waiting and `ready`. Returns whether it is under way; its clock then runs.
    pub fn start_if(&mut self, ready: bool, now: f64) -> bool {
        if self.stage() == Stage::Waiting && ready {
            self.position.stage = Stage::Searching;
        }
        let is_under_way = !matches!(self.stage(), Stage::Waiting | Stage::Over);
        if is_under_way {
            self.origin.get_or_insert(now - self.stopped_at);
        }
        is_under_way
    }

    pub fn stop_clock(&mut self, now: f64) {
        (self.origin, self.stopped_at) = (None, self.elapsed(now));
    }

    /// Whether enough search is ahead to be worth waiting for a worker.
    pub fn has_search_ahead(&self, now: f64) -> bool {
        let is_polishing = self.stage() == Stage::Polishing && self.polishes() && !self.is_bounding();
        self.stage() <= Stage::Searching || (is_polishing && self.share_done(now) < NEARLY_DONE)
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
            Limit::Iterations(_) => self.share(now).min(1.0),
        }
    }

    /// The time on the clock of a run of so many `seconds` at which all work ends.
    fn work_end(&self, seconds: f64) -> f64 {
        (seconds - self.reserve).max(seconds / 2.0)
    }

    /// Likewise for the search.
    fn search_end(&self, seconds: f64) -> f64 {
        let searched = (1.0 - self.bound_share).max(f64::EPSILON) * self.options.search_share;
        (seconds * searched).min(self.work_end(seconds))
    }

    /// The time by which the search, set partitioning and polishing are to make way: for the bound, or for the end.
    fn next_deadline(&self, seconds: f64) -> f64 {
        let end = self.work_end(seconds);
        if self.bounding == Bounding::Ahead { end.min(seconds * (1.0 - self.bound_share)) } else { end }
    }

    /// The share of the search that is behind us. It passes 1 while the result is polished.
    pub fn share(&self, now: f64) -> f64 {
        match self.options.limit {
            Limit::Time(seconds) => self.elapsed(now) / self.search_end(seconds),
            Limit::Iterations(iterations) => self.position.iterations / iterations as f64,
        }
    }

    /// What a thread makes in the whole search, if it makes `speed` iterations a second.
    pub fn iterations(&self, speed: Option<f64>) -> Option<f64> {
        match self.options.limit {
            Limit::Time(seconds) => speed.map(|speed| speed * self.search_end(seconds)),
            Limit::Iterations(iterations) => Some(iterations as f64),
        }
    }

    fn polishes(&self) -> bool {
        self.options.search == Search::Tuned && matches!(self.options.limit, Limit::Time(_)) && self.bound_share < 1.0
    }

    pub fn needs_workers(&self) -> bool {
        self.stage() <= Stage::Searching || (self.stage() != Stage::Over && self.goes_on_after_partitioning())
    }

    fn goes_on_after_partitioning(&self) -> bool {
        self.polishes() || self.bounding != Bounding::Done
    }

    /// Moves to the stage that is due, which may begin with a set partitioning.
    pub fn advance(&mut self, now: f64, situation: &Situation) -> Option<Partitioning> {
        let elapsed = self.elapsed(now);
        let (search_left, left) = match self.options.limit {
            Limit::Time(seconds) => (self.search_end(seconds) - elapsed, Some(self.work_end(seconds) - elapsed)),
            Limit::Iterations(iterations) => ((iterations as f64 - self.position.iterations).round(), None),
        };
        let partitions = self.options.search_share < 1.0 && self.bound_share < 1.0 && situation.is_complete;
        // Workers that will go on aren't waited for. The master's own has to lend a thread first.
        let search_is_done = search_left < MOMENT && (situation.all_are_in || self.polishes());
        let mut job = None;
        match self.stage() {
            _ if self.is_partitioning() || !situation.local_is_in => {}
            _ if left.is_some_and(|left| left < MOMENT) && situation.all_are_in => self.position.stage = Stage::Over,
            _ if left.is_some_and(|left| left < MOMENT) => {}
            // In the second case, a restart has cut the final set partitioning short.
            Stage::Searching | Stage::Partitioning if search_is_done && partitions => {
                self.position.stage = Stage::Partitioning;
                job = Some(self.final_partition(elapsed, situation.tuned));
            }
            Stage::Searching if search_is_done => self.position.stage = self.after_partitioning(),
            Stage::Searching if partitions && situation.is_breeding => job = self.recombination(now, situation),
            Stage::Polishing if self.bounding == Bounding::Closing => {
                self.bounding = Bounding::Done;
                job = left
                    .filter(|&left| partitions && left >= SHORTEST_PARTITION)
                    .map(|_| self.final_partition(elapsed, situation.tuned));
            }
            Stage::Polishing if !self.goes_on_after_partitioning() => self.position.stage = Stage::Over,
            _ => {}
        }
        if self.stage() == Stage::Over {
            self.stop_clock(now);
        }
        self.partition_end = self.partition_end.or(job.map(|job| elapsed + job.seconds.unwrap_or(f64::INFINITY)));
        job
    }

    fn final_partition(&self, elapsed: f64, tuned: &TunedValues) -> Partitioning {
        let Limit::Time(seconds) = self.options.limit else { return Partitioning { seconds: None } };
        let left = (self.next_deadline(seconds) - elapsed).max(MOMENT);
        Partitioning { seconds: Some(if self.polishes() { left * tuned.final_partition } else { left }) }
    }

    /// If the bound is to start, returns its seconds. One whose time is up counts as ended, whatever it is doing.
    pub fn advance_bound(&mut self, now: f64, tuned: &TunedValues) -> Option<f64> {
        let (Limit::Time(seconds), elapsed) = (self.options.limit, self.elapsed(now)) else { return None };
        let is_due = elapsed >= self.next_deadline(seconds) - MOMENT || !self.polishes();
        match self.bounding {
            Bounding::Running(end) if elapsed >= end => self.end_bound(),
            Bounding::Ahead if self.stage() == Stage::Polishing && is_due => {
                let left = self.work_end(seconds) - elapsed;
                let closing = Some(left * tuned.closing_partition)
                    .filter(|&closing| closing >= SHORTEST_PARTITION && self.bound_share < 1.0);
                let own = left - closing.unwrap_or(0.0);
                self.bounding = Bounding::Running(elapsed + own);
                return Some(own);
            }
            _ => {}
        }
        None
    }

    pub fn end_bound(&mut self) {
        if self.is_bounding() {
            self.bounding = Bounding::Closing;
        }
    }

    /// For a run that has proved its plan.
    pub fn end_early(&mut self, now: f64) {
        self.position.stage = Stage::Over;
        self.stop_clock(now);
    }

    /// Set partitioning during the search gets a share of all threads' time, as far as its one thread can use it.
    fn recombination(&mut self, now: f64, situation: &Situation) -> Option<Partitioning> {
        let tuned = situation.tuned;
        let seconds = match self.options.limit {
            Limit::Iterations(_) if self.position.partitionings == 0 && self.share(now) >= tuned.counted_partition => {
                None
            }
            Limit::Iterations(_) => return None,
            Limit::Time(seconds) => {
                let elapsed = self.elapsed(now);
                let weight =
                    situation.threads as f64 * if situation.partitioning_pays { tuned.paying_factor } else { 1.0 };
                let seconds = seconds * (tuned.partition_slice * weight).min(tuned.longest_partition);
                let is_earned = self.position.partition_seconds + seconds <= tuned.partition_share * elapsed * weight;
                let fits = self.share(now + seconds) < 1.0 && seconds >= SHORTEST_PARTITION;
                Some((is_earned && fits).then_some(seconds)?)
            }
        };
        self.position.partitionings += 1;
        self.position.partition_seconds += seconds.unwrap_or(0.0);
        Some(Partitioning { seconds })
    }

    fn after_partitioning(&self) -> Stage {
        if self.goes_on_after_partitioning() { Stage::Polishing } else { Stage::Over }
    }

    pub fn end_partition(&mut self, now: f64) {
        self.partition_end = None;
        if self.stage() == Stage::Partitioning {
            self.position.stage = self.after_partitioning();
        }
        if self.stage() == Stage::Over {
            self.stop_clock(now);
        }
    }

    /// The length of a turn that would start now, and the shares of the search that it spans.
    pub fn next_turn(&self, now: f64, asker: &Asker, tuned: &TunedValues) -> Option<(Length, Range<f64>)> {
        let (elapsed, share) = (self.elapsed(now), self.share(now));
        let searches = match self.stage() {
            Stage::Waiting | Stage::Over => false,
            Stage::Searching => self.bound_share < 1.0,
            Stage::Partitioning | Stage::Polishing => self.polishes(),
        };
        match self.options.limit {
            _ if !searches => None,
            Limit::Time(seconds) => {
                let (search_end, end) = (self.search_end(seconds), self.next_deadline(seconds));
                let until = match self.partition_end {
                    Some(partition_end) if asker.is_local => partition_end.max(elapsed + MOMENT).min(end),
                    _ if self.stage() == Stage::Searching && (asker.is_local || !self.polishes()) => search_end,
                    _ => end,
                };
                let (left, mut sync_time) = (until - elapsed - asker.head_start, self.options.sync_time);
                // The first turn measures the worker's speed.
                if asker.is_new && self.options.search == Search::Tuned {
                    sync_time = sync_time.min((seconds / 100.0).max(0.1));
                }
                // Turns of equal length, so that the last is no stub.
                let length = left / (left / sync_time).round().max(1.0);
                (left >= MOMENT / 2.0).then(|| (Length::Seconds(length), share..self.share(now + length)))
            }
            // Searching meanwhile would make the result depend on how long set partitioning takes.
            Limit::Iterations(_) if self.is_partitioning() => None,
            Limit::Iterations(iterations) => {
                let left = (iterations as f64 - self.position.iterations - asker.iterations_under_way) / asker.weight;
                let count = iterations_per_turn(self.options.search, iterations, asker, tuned).min((left + 0.5) as u64);
                (count > 0).then(|| (Length::Iterations(count), share..share + count as f64 / iterations as f64))
            }
        }
    }
}

/// A worker that wants a turn.
pub struct Asker {
    pub is_local: bool,
    pub is_new: bool,
    pub is_only_thread: bool,
    /// Whether several threads anneal one plan.
    pub shares_plans: bool,
    /// Its turns end this many seconds sooner, so that many workers don't all call at once.
    pub head_start: f64,
    /// Its share of all threads, and the iterations that the others' turns will add to the average thread's.
    pub weight: f64,
    pub iterations_under_way: f64,
}
