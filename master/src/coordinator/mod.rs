//! The decisions of a run's master. Plain code: time comes in as an argument, and messages as values.
//!
//! A run is a series of rounds. In each, every worker gets an assignment and hands in a report.

mod cooling;
mod report;
mod roster;
mod round;
mod schedule;
mod teams;

use std::sync::Arc;

use cooling::Origin;
pub use report::VerifiedReport;
use roster::Roster;
use round::Round;
use sbvrp_common::{Instance, Limit, Plan, RunOptions, Search};
use sbvrp_proto::v1;
pub use schedule::Position;
use schedule::{Schedule, Stage};
use teams::Teams;
use tracing::warn;

use crate::partition::{Ending, Job};
use crate::pool::{Entry, Pool};
use crate::{Checkpoint, Improvement, Record, Source};

/// How many routes all workers together may send in one round. This bounds the master's work, however many there are.
const ROUTES_PER_ROUND: usize = 20_000;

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
    instance: Arc<Instance>,
    setup: Setup,
    incumbent: Plan,
    pool: Pool,
    record: Record,
    roster: Roster,
    schedule: Schedule,
    teams: Teams,
    round: Option<Round>,
    closed_round: Option<Round>,
    last_round_id: u64,
    /// A set partitioning that the shell is yet to start.
    job: Option<Job>,
}

impl Coordinator {
    /// A run from `start`, or from a vehicle for each customer.
    pub fn new(instance: Arc<Instance>, options: RunOptions, start: Option<Plan>, setup: Setup) -> Self {
        let incumbent = start.unwrap_or_else(|| Plan::of_lone_routes(&instance));
        let saved =
            Checkpoint { incumbent, pool: Vec::new(), record: Record::new(options), position: Default::default() };
        Self::resume(instance, saved, setup)
    }

    /// A run that goes on from `saved`.
    pub fn resume(instance: Arc<Instance>, saved: Checkpoint, setup: Setup) -> Self {
        let Checkpoint { incumbent, pool: entries, mut record, position } = saved;
        let mut pool = Pool::default();
        entries.into_iter().for_each(|entry| pool.add(entry));
        let schedule = Schedule::new(&record, position, &setup, instance.customers().len());
        let roster = Roster::new(std::mem::take(&mut record.workers));
        let teams = Teams::new(record.settings.seed);
        // Random, so that a worker's assignment from before a restart is never taken for a new one.
        let last_round_id = rand::random::<u64>() >> 1;
        Self {
            instance,
            setup,
            incumbent,
            pool,
            record,
            roster,
            schedule,
            teams,
            round: None,
            closed_round: None,
            last_round_id,
            job: None,
        }
    }

    pub fn instance(&self) -> &Arc<Instance> {
        &self.instance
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

    /// Registers a worker, and returns its seed. `None` if there is no room for another.
    pub fn join(&mut self, hello: &v1::JoinRequest) -> Option<u64> {
        let index = self.roster.join(hello, self.setup.local_worker == Some(hello.worker_id))? as u64;
        // A restart moves the seeds too, or a new worker would repeat the search of one from before.
        let offset = index + (self.schedule.rounds_at_start() << 20);
        Some(self.options().seed.wrapping_add(offset.wrapping_mul(0x9e37_79b9_7f4a_7c15)))
    }

    /// Takes in what a worker has to tell, and tells it what to do. `None` if it hasn't joined.
    pub fn sync(
        &mut self,
        worker_id: u64,
        assignment_id: u64,
        report: Option<VerifiedReport>,
        now: f64,
    ) -> Option<v1::SyncReply> {
        let worker = self.roster.hear_from(worker_id, now)?;
        if let Some(report) = report.filter(|_| self.schedule.stage() != Stage::Over) {
            self.absorb(worker, report, now);
        }
        self.tick(now);

        let over = !self.schedule.needs_workers();
        self.roster[worker].dismissed = over;
        let assignment = self.assign(worker, assignment_id, now).filter(|_| !over);
        let workers = self.roster.present().count().max(1);
        let is_busy = self.round.as_ref().is_some_and(|round| round.is_busy(worker, now));
        // A worker that waits for the next round asks often, but many workers less often each.
        let next_sync = if is_busy { roster::HEARTBEAT } else { (workers as f64 * 0.001).clamp(0.005, 0.25) };
        let keeps_pool = self.options().search_share < 1.0;
        Some(v1::SyncReply {
            over,
            assignment,
            next_sync,
            time_left: self.schedule.time_left(now),
            dearest_solution: if keeps_pool { self.dearest_solution() } else { 0.0 },
            most_routes: (ROUTES_PER_ROUND / workers).max(10) as u32,
        })
    }

    /// Moves the run on as far as time and reports allow. Call it often.
    pub fn tick(&mut self, now: f64) {
        self.roster.note_losses(now);
        if !self.schedule.start_if(self.roster.present().count() >= self.setup.min_workers, now) {
            return;
        }
        if self.round.as_ref().is_some_and(|round| !round.is_over(&self.roster, &self.schedule, now)) {
            return;
        }
        if let Some(round) = self.round.take() {
            self.schedule.count_round(round.has_reports());
            self.teams.close(&round, &mut self.roster);
            self.closed_round = Some(round);
        }
        let was_searching = self.schedule.stage() == Stage::Searching;
        let pass = self.schedule.pass().clone();
        let seconds = self.schedule.advance(now, &self.incumbent, self.incumbent.is_complete(&self.instance));
        if was_searching {
            self.record.search_cost = self.incumbent.cost();
        }
        if let Some(seconds) = seconds {
            let routes = self.pool.entries().iter().map(|entry| entry.route.clone()).collect();
            self.job = Some(Job { incumbent: self.incumbent.clone(), routes, seconds, seed: self.options().seed });
        }
        let pass_is_over = self.closed_round.is_some() && pass != *self.schedule.pass();
        if pass_is_over && self.schedule.pass().origin == Origin::Nothing {
            self.teams.regroup_around(&Plan::of_lone_routes(&self.instance), usize::MAX);
        } else if pass_is_over || (was_searching && self.schedule.stage() != Stage::Searching) {
            self.teams.regroup_around(&self.incumbent, usize::MAX);
        }
        self.open_round(now);
    }

    fn open_round(&mut self, now: f64) {
        let Some(span) = self.schedule.next_span(now) else { return };
        let lender =
            self.setup.local_worker.and_then(|id| self.roster.find(id)).filter(|_| self.schedule.is_partitioning());
        self.last_round_id += 1;
        // A dive lasts for many rounds, so each worker makes its own.
        let can_split =
            self.options().search == Search::Tuned && self.incumbent.is_complete(&self.instance) && !span.dives;
        let mut round = Round::new(self.last_round_id, span, lender);
        self.teams.open(&mut round, &self.instance, &self.incumbent, can_split, &mut self.roster);
        self.round = Some(round);
    }

    fn assign(&mut self, worker: usize, known_id: u64, now: f64) -> Option<v1::Assignment> {
        let round = self.round.as_mut().filter(|round| round.id != known_id)?;
        let member = &self.roster[worker];
        let follows_incumbent = self.record.settings.search == Search::Paper
            && member.best_cost.is_none_or(|cost| sbvrp_common::is_cheaper(self.incumbent.cost(), cost));
        let (assignment, due) =
            round.assignment(worker, member, &self.teams, &self.incumbent, follows_incumbent, now)?;
        self.record.thread_seconds_due += due;
        Some(assignment)
    }

    fn dearest_solution(&self) -> f64 {
        let is_known = self.incumbent.is_complete(&self.instance);
        if is_known { self.incumbent.cost() * (1.0 + self.options().pool_threshold) } else { f64::MAX }
    }

    fn absorb(&mut self, worker: usize, mut report: VerifiedReport, now: f64) {
        let mut whole_best = None;
        let closed_round = self.closed_round.as_mut().filter(|round| round.still_takes(worker, now));
        if let Some(round) = self.round.iter_mut().chain(closed_round).find(|round| round.id == report.assignment_id) {
            whole_best =
                round.take_report(worker, &mut report, &self.instance, &mut self.teams, &mut self.roster[worker]);
        }
        self.roster[worker].count(&report, now);

        if let Some(best) = whole_best.as_ref().or(report.best.as_ref()) {
            let had_a_plan = !self.record.history.is_empty();
            let source = Source::Worker(self.roster[worker].record.id.clone());
            if let Some(gain) = self.offer(best, source, now) {
                let record = &mut self.roster[worker].record;
                record.improvements += 1;
                record.gain += if had_a_plan { gain } else { 0.0 };
            }
        }
        if self.options().search_share < 1.0 {
            let dearest = self.dearest_solution();
            report
                .routes
                .into_iter()
                .filter(|entry| entry.solution_cost <= dearest)
                .for_each(|entry| self.pool.add(entry));
            // A worker's own best enters whatever it costs, and is among the last to leave.
            let solution_cost = self.incumbent.cost();
            for route in report.best.iter().flat_map(Plan::routes) {
                self.pool.add(Entry { route: route.clone(), solution_cost });
            }
        }
    }

    /// Takes into the incumbent whatever is better in `plan`. Returns the gain, if anything was.
    fn offer(&mut self, plan: &Plan, source: Source, now: f64) -> Option<f64> {
        let gain = if plan.is_complete(&self.instance) && !self.incumbent.is_complete(&self.instance) {
            self.incumbent = plan.clone();
            0.0
        } else {
            let gain = self.incumbent.adopt_cheaper_parts(plan);
            (gain > 1e-12 * self.incumbent.cost()).then_some(gain)?
        };
        self.record.note(Improvement { seconds: self.schedule.elapsed(now), cost: self.incumbent.cost(), source });
        Some(gain)
    }

    /// A set partitioning to start, if one is due. Its results go to the next two functions.
    pub fn take_partition_job(&mut self) -> Option<Job> {
        self.job.take()
    }

    pub fn partition_found(&mut self, plan: &Plan, now: f64) {
        if let Some(gain) = self.offer(plan, Source::Partition, now) {
            self.record.partition_gain += gain;
            // While the search goes on, the other teams keep their own plans.
            let teams = if self.schedule.stage() == Stage::Searching { 1 } else { usize::MAX };
            self.teams.regroup_around(&self.incumbent, teams);
        }
    }

    pub fn partition_ended(&mut self, ending: Ending, now: f64) {
        self.record.thread_seconds += ending.cpu_seconds;
        if matches!(self.options().limit, Limit::Time(_)) {
            self.record.thread_seconds_due += ending.seconds;
        }
        if let Some(trouble) = ending.trouble {
            let warning = format!("set partitioning {trouble}; the best plan known stands");
            warn!("{warning}");
            self.record.warnings.push(warning);
        }
        self.schedule.end_partition(now);
        self.tick(now);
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
            search_cost: if is_searching { self.incumbent.cost() } else { self.record.search_cost },
            pool_size: self.pool.entries().len(),
            iterations: workers.iter().fold(0, |sum, worker| sum.saturating_add(worker.iterations)),
            thread_seconds: self.record.thread_seconds
                + workers.iter().map(|worker| worker.thread_seconds).sum::<f64>(),
            workers,
            ..self.record.clone()
        }
    }

    /// All that a later [`Self::resume`] needs.
    pub fn checkpoint(&self, now: f64) -> Checkpoint {
        // The workers' seconds are in their own records, and would count twice.
        let record = Record { thread_seconds: self.record.thread_seconds, ..self.record(now) };
        Checkpoint {
            incumbent: self.incumbent.clone(),
            pool: self.pool.entries().to_vec(),
            record,
            position: self.schedule.position(),
        }
    }

    pub fn status(&self, now: f64) -> v1::StatusReply {
        v1::StatusReply {
            name: self.instance.name.clone(),
            stage: self.schedule.stage().name().into(),
            elapsed: self.schedule.elapsed(now),
            time_left: self.schedule.time_left(now),
            progress: self.schedule.share_done(now),
            cost: self.incumbent.is_complete(&self.instance).then(|| self.incumbent.cost()),
            tours: self.incumbent.routes().len() as u64,
            pool_size: self.pool.entries().len() as u64,
            workers: self.roster.statuses(now),
            ..Default::default()
        }
    }
}
