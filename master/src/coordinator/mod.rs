//! The decisions of a run's master. Plain code: time comes in as an argument, and messages as values.
//!
//! Each worker takes turn after turn at its own pace: it gets tasks from the population, and reports their results.

mod bounding;
mod report;
mod returns;
mod roster;
mod status;
#[cfg(test)]
mod tests;
mod turns;
mod version1;
mod waiting;

use std::sync::{Arc, OnceLock};

pub(crate) use bounding::BoundJob;
pub use report::VerifiedReport;
use returns::Returns;
pub(crate) use roster::Ability;
use roster::Roster;
use sbvrp_common::internal::{Keeping, Parts, Tuning, build, labelled};
use sbvrp_common::{Limit, Model, Plan, Route, RunOptions};
use tracing::warn;
use waiting::Patience;

use crate::checkpoint::Checkpoint;
use crate::partition::{Ending, Job};
use crate::pool::Pool;
use crate::population::Population;
use crate::record::{Improvement, Record, Source};
use crate::results::Bound;
use crate::schedule::{Partitioning, Schedule, Situation, Stage};
use crate::tuned::TunedValues;

/// What a run needs besides its settings.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    /// The clock starts when this many workers are ready. With 0 it has been running since `now` was 0.
    pub min_workers: usize,
    /// The worker on the master's own machine, which gives up a thread while set partitioning runs.
    pub local_worker: Option<u64>,
    /// Seconds to leave at the end for writing the results.
    pub reserve: f64,
}

/// The state of one run. Every `now` is seconds on a steady clock.
pub struct Coordinator {
    model: Arc<Model>,
    setup: Setup,
    incumbent: Plan,
    pool: Pool,
    record: Record,
    roster: Roster,
    schedule: Schedule,
    population: Population,
    last_turn_id: u64,
    /// Added to the workers' seeds, so that none repeats the search of one from before a restart.
    seed_offset: u64,
    /// A set partitioning that the shell is yet to start.
    job: Option<Job>,
    /// `None` unless the run is asked for one. Likewise, the shell is yet to start its job.
    bound: Option<Bound>,
    bound_job: Option<BoundJob>,
    /// The most that a round of its pricing has.
    pub(crate) pricing_tasks: usize,
    /// Without it, the clock runs whether or not a worker is there.
    patience: Option<Patience>,
    deserted_since: Option<f64>,
    returns: Returns,
    /// All that the user has set, for the master and for the workers.
    pub(crate) tuning: Tuning,
    /// What the deprecated [`Self::instance`] lends.
    #[allow(deprecated)]
    pub(crate) instance_view: OnceLock<Arc<sbvrp_common::Instance>>,
}

impl Coordinator {
    /// A run from `start`, or from a vehicle for each customer. Customers whom `start` leaves out, or serves with a
    /// vehicle of their own, first join its tours where they fit.
    pub fn start(model: Arc<Model>, options: RunOptions, start: Option<Plan>, setup: Setup) -> Self {
        let incumbent = start.map_or_else(
            || Plan::of_lone_routes(&model),
            |start| labelled(&model, &start).with_stragglers_placed(&model),
        );
        let (pool, population, position, tuning, earlier_plan, bound) = Default::default();
        let saved = Checkpoint {
            incumbent,
            pool,
            population,
            record: Record::new(options),
            position,
            tuning,
            earlier_plan,
            bound,
        };
        Self::go_on(model, saved, setup)
    }

    /// A run that goes on from `saved`.
    pub fn go_on(model: Arc<Model>, saved: Checkpoint, setup: Setup) -> Self {
        let Checkpoint { incumbent, pool: entries, population, mut record, mut position, tuning, earlier_plan, bound } =
            saved;
        let model = earlier_plan.map_or(model.clone(), |plan| Arc::new(Model::clone(&model).with_earlier_plan(plan)));
        if position.stage != Stage::Over {
            record.note_build(build::name());
        }
        let (options, waits) = (&record.settings, setup.min_workers > 0);
        if model.customers().is_empty() && !waits {
            position.stage = Stage::Over;
        }
        let mut pool = Pool::default();
        entries.into_iter().for_each(|entry| pool.add(entry));
        let seed_offset = position.turns << 20;
        let mut coordinator = Self {
            schedule: Schedule::new(options.clone(), position, record.elapsed, setup.reserve, waits),
            population: Population::new(model.clone(), options.search, options.seed ^ seed_offset, population),
            roster: Roster::new(std::mem::take(&mut record.workers)),
            // Random, so that a worker's assignment from before a restart is never taken for a new one.
            last_turn_id: rand::random::<u64>() >> 1,
            seed_offset,
            model,
            setup,
            incumbent,
            pool,
            record,
            job: None,
            bound,
            bound_job: None,
            pricing_tasks: 0,
            patience: None,
            deserted_since: None,
            returns: Returns::default(),
            tuning: Tuning::new(),
            instance_view: OnceLock::new(),
        };
        if let Err(cause) = coordinator.tune(tuning) {
            coordinator.warn(format!("the checkpoint's tuned values are dropped, as {cause}"));
        }
        coordinator.schedule_bound();
        coordinator
    }

    pub(crate) fn tune(&mut self, tuning: Tuning) -> Result<(), String> {
        (self.population.tuned, self.tuning) = (TunedValues::with(&tuning)?.0, tuning);
        Ok(())
    }

    /// The tuned values that are for the workers.
    pub(crate) fn search_tuning(&self) -> Tuning {
        TunedValues::with(&self.tuning).map(|(_, rest)| rest).unwrap_or_default()
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn options(&self) -> &RunOptions {
        &self.record.settings
    }

    pub fn incumbent(&self) -> &Plan {
        &self.incumbent
    }

    /// Keeps on record what had to change in the start.
    pub fn note_repairs(&mut self, repairs: Vec<String>) {
        self.record.repairs = repairs;
    }

    /// Moves the run on as far as time and reports allow. Call it often.
    pub fn tick(&mut self, now: f64) {
        self.roster.note_losses(now);
        self.roster.take_overdue_loans(now).into_iter().for_each(|task_id| self.population.end_loan(task_id));
        if !self.keep_clock(now) {
            return;
        }
        if self.schedule.stage() == Stage::Searching {
            self.record.search_cost = self.incumbent.price();
        }
        let local = self.setup.local_worker.and_then(|id| self.roster.find(id));
        let situation = Situation {
            all_are_in: !self.roster.present().any(|worker| worker.is_awaited(now)),
            local_is_in: local.is_none_or(|worker| !self.roster[worker].is_awaited(now)),
            is_complete: self.incumbent.is_complete(&self.model),
            is_breeding: self.population.is_breeding(self.schedule.share(now)),
            threads: self.roster.capacity().0,
            partitioning_pays: self.returns.partitioning_pays(),
            tuned: &self.population.tuned,
        };
        if let Some(Partitioning { seconds }) = self.schedule.advance(now, &situation) {
            self.returns.begin_partitioning();
            let is_short = self.incumbent.missing() > 0;
            let dispensable =
                self.model.customers().filter(|&at| is_short || self.model.location(at).penalty.is_some());
            let omissions = dispensable.filter_map(|customer| Route::left_out(&self.model, customer).ok());
            let routes = self.pool.entries().iter().map(|entry| entry.route.clone()).chain(omissions).collect();
            let seed = self.options().seed.wrapping_add(self.schedule.position.partitionings as u64);
            self.job = Some(Job { incumbent: self.incumbent.clone(), routes, seconds, seed });
        }
        self.tick_bound(now);
    }

    /// Takes into the incumbent whatever is better in `plan`. Returns the gain, if anything was.
    fn offer(&mut self, plan: &Plan, source: Source, now: f64) -> Option<f64> {
        let gain = if plan.is_complete(&self.model) && !plan.is_overloaded() && !self.incumbent.is_complete(&self.model)
        {
            (self.incumbent, self.record.search_cost) = (plan.clone(), plan.price());
            0.0
        } else {
            let missing = self.incumbent.missing();
            let gain = self.incumbent.adopt_cheaper_parts(plan);
            if self.incumbent.missing() < missing {
                // A plan that serves more customers can't be compared by its cost with those before.
                self.record.history.clear();
                self.record.search_cost = self.incumbent.price();
                0.0
            } else {
                (gain > 1e-12 * self.incumbent.cost()).then_some(gain)?
            }
        };
        self.record.note(Improvement { seconds: self.schedule.elapsed(now), cost: self.incumbent.price(), source });
        Some(gain)
    }

    /// For the end of a run: however short its search was, no required customer stays out who fits into a tour.
    pub(crate) fn serve_whoever_fits(&mut self, now: f64) {
        if self.incumbent.missing() == 0 {
            return;
        }
        let plan = self.incumbent.with_stragglers_placed(&self.model);
        if plan.missing() < self.incumbent.missing() {
            (self.record.search_cost, self.incumbent) = (plan.price(), plan);
            let (seconds, cost) = (self.schedule.elapsed(now), self.incumbent.price());
            let last = self.record.history.pop().map(|last| Improvement { seconds, cost, ..last });
            self.record.history = last.into_iter().collect();
        }
    }

    /// Keeps on record that a worker of this `build` has joined.
    pub(crate) fn note_build(&mut self, build: &str) {
        if let Some(other) = self.record.note_build(build) {
            self.warn(format!("a worker's build is {other}, and the master's {}", build::name()));
        }
    }

    /// A set partitioning to start, if one is due. Its results go to the next two functions.
    pub fn take_partition_job(&mut self) -> Option<Job> {
        self.job.take()
    }

    pub fn partition_found(&mut self, plan: &Plan, now: f64) {
        if let Some(gain) = self.offer(plan, Source::Partition, now) {
            self.record.partition_gain += gain;
            self.returns.note_partitioning(gain, 0.0);
        }
    }

    pub fn partition_ended(&mut self, ending: Ending, now: f64) {
        self.record.thread_seconds += ending.cpu_seconds;
        self.returns.note_partitioning(0.0, ending.seconds);
        if matches!(self.options().limit, Limit::Time(_)) {
            self.record.thread_seconds_due += ending.seconds;
        }
        if let Some(trouble) = ending.trouble {
            self.warn(format!("set partitioning {trouble}; the best plan known stands"));
        }
        self.schedule.end_partition(now);
        self.tick(now);
    }

    pub(crate) fn needs_workers(&self) -> bool {
        self.schedule.needs_workers()
    }

    pub(crate) fn is_local(&self, worker_id: u64) -> bool {
        self.setup.local_worker == Some(worker_id)
    }

    fn warn(&mut self, warning: String) {
        warn!("{warning}");
        self.record.warnings.push(warning);
    }

    pub fn is_over(&self) -> bool {
        self.schedule.stage() == Stage::Over
    }

    /// Whether every worker that is still there has been told that the run is over.
    pub fn all_dismissed(&self) -> bool {
        self.roster.present().next().is_none()
    }

    /// What has happened so far.
    pub fn record(&self, now: f64) -> Record {
        let workers: Vec<_> = self.roster.records().filter(|worker| worker.reports > 0).cloned().collect();
        let is_searching = self.schedule.stage() <= Stage::Searching;
        Record {
            interrupted: !self.is_over(),
            elapsed: self.schedule.elapsed(now),
            search_cost: if is_searching { self.incumbent.price() } else { self.record.search_cost },
            pool_size: self.pool.entries().len(),
            iterations: workers.iter().fold(0, |sum, worker| sum.saturating_add(worker.iterations)),
            thread_seconds: self.record.thread_seconds
                + workers.iter().map(|worker| worker.thread_seconds).sum::<f64>(),
            workers,
            ..self.record.clone()
        }
    }

    /// All that a later [`Self::go_on`] needs.
    pub fn checkpoint(&self, now: f64) -> Checkpoint {
        // The workers' seconds are in their own records, and would count twice.
        let record = Record { thread_seconds: self.record.thread_seconds, ..self.record(now) };
        Checkpoint {
            incumbent: self.incumbent.clone(),
            pool: self.pool.entries().to_vec(),
            record,
            population: self.population.saved(),
            position: self.schedule.position,
            tuning: self.tuning.clone(),
            earlier_plan: self.model.earlier_plan().cloned(),
            bound: self.bound.clone(),
        }
    }
}
