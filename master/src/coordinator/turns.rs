//! A worker's sync: its report ends one turn, and the reply starts the next.

use std::ops::Range;

use sbvrp_common::Plan;
use sbvrp_common::internal::{Wanted, rebase};
use sbvrp_proto::internal::v2;

use super::Coordinator;
use super::report::VerifiedReport;
use super::roster::{Ability, HEARTBEAT, Turn};
use crate::pool::Entry;
use crate::population::Outlook;
use crate::record::Source;
use crate::schedule::{Asker, Length, Stage};

/// How many routes all workers together may send in one sync time. This bounds the master's work, however many there are.
const ROUTES_PER_SYNC: usize = 20_000;
/// The id of the assignment to do nothing.
const PAUSE: u64 = 1;
/// Seconds past its end after which a turn is given up, and the worker gets another.
const PATIENCE: f64 = 10.0;

/// A turn that is to start.
pub(super) struct Grant {
    pub id: u64,
    /// With 0, the worker is to pause.
    pub threads: usize,
    pub length: Length,
    pub shares: Range<f64>,
}

impl Coordinator {
    /// Registers a worker, and returns its seed. `None` if there is no room for another.
    pub(crate) fn admit(&mut self, worker_id: u64, name: &str, threads: u32, ability: Ability) -> Option<u64> {
        let index = self.roster.join(worker_id, name, threads, self.is_local(worker_id))?;
        self.roster[index].ability = ability;
        let offset = (index as u64).wrapping_add(self.seed_offset);
        Some(self.options().seed.wrapping_add(offset.wrapping_mul(0x9e37_79b9_7f4a_7c15)))
    }

    /// Takes in what a worker has to tell, and tells it what to do. `None` if it hasn't joined.
    pub(crate) fn exchange(
        &mut self,
        worker_id: u64,
        assignment_id: u64,
        report: Option<VerifiedReport>,
        now: f64,
    ) -> Option<v2::SyncReply> {
        let worker = self.hear_from(worker_id, assignment_id, report, now)?;
        let assignment = self.grant(worker, assignment_id, now).map(|grant| self.assign(worker, grant, now));
        Some(v2::SyncReply { assignment, ..self.reply(worker) })
    }

    pub(super) fn hear_from(
        &mut self,
        worker_id: u64,
        assignment_id: u64,
        report: Option<VerifiedReport>,
        now: f64,
    ) -> Option<usize> {
        let worker = self.roster.hear_from(worker_id, now)?;
        if let Some(report) = report.filter(|_| self.schedule.stage() != Stage::Over) {
            self.absorb(worker, report, now);
        }
        // In the first case, the assignment never reached it.
        let void = self.roster[worker].turn.take_if(|turn| turn.id != assignment_id || now > turn.due + PATIENCE);
        void.into_iter().flat_map(|turn| turn.loans).for_each(|task_id| self.population.end_loan(task_id));
        if self.schedule.stage() != Stage::Over {
            let plans =
                self.population.relieve(self.schedule.share(now), self.roster.can_all_overload(), &self.incumbent);
            plans.iter().for_each(|plan| self.credit(worker, plan, now));
        }
        self.tick(now);
        self.roster[worker].dismissed = !self.schedule.needs_workers();
        Some(worker)
    }

    /// A reply with no assignment.
    pub(super) fn reply(&self, worker: usize) -> v2::SyncReply {
        let workers = self.roster.present().count().max(1);
        // A worker that has nothing to do asks often, but many workers less often each. All must hear of the end.
        let least = if self.schedule.is_bounding() { 0.05 } else { 0.005 };
        let poll =
            (workers as f64 * 0.001).clamp(least, if self.schedule.stage() == Stage::Waiting { 1.0 } else { 0.2 });
        v2::SyncReply {
            over: self.roster[worker].dismissed,
            assignment: None,
            next_sync: if self.roster[worker].turn.is_some() { HEARTBEAT } else { poll },
            dearest_solution: self.dearest_solution(),
            most_routes: (ROUTES_PER_SYNC / workers).max(10) as u32,
            pricing_threads: self.pricing_threads(worker) as u32,
        }
    }

    /// Starts the worker's next turn, if it has none and one is due.
    pub(super) fn grant(&mut self, index: usize, known_id: u64, now: f64) -> Option<Grant> {
        let worker = Some(&self.roster[index]).filter(|worker| worker.turn.is_none() && !worker.dismissed)?;
        let is_local = self.setup.local_worker.and_then(|id| self.roster.find(id)) == Some(index);
        let threads = self.free_threads(index) - self.pricing_threads(index);
        if threads == 0 {
            return (known_id != PAUSE).then_some(Grant {
                id: PAUSE,
                threads,
                length: Length::Seconds(0.0),
                shares: 0.0..0.0,
            });
        }
        let (present, sync_time) = (self.roster.present(), self.options().sync_time);
        let weight = threads as f64 / present.clone().map(|worker| f64::from(worker.record.threads)).sum::<f64>();
        let spread = sync_time.min(0.002 * present.clone().count() as f64);
        let asker = Asker {
            is_local,
            is_new: worker.speed.is_none(),
            is_only_thread: self.roster.capacity().0 <= 1,
            shares_plans: self.population.is_shared(self.roster.capacity().0, self.schedule.share(now)),
            head_start: if is_local { 0.0 } else { spread * (index as f64 * 0.618_034).fract() },
            weight,
            iterations_under_way: present.filter_map(|worker| worker.turn.as_ref()).map(|turn| turn.iterations).sum(),
        };
        let (length, shares) = self.schedule.next_turn(now, &asker, &self.population.tuned)?;
        let (seconds, iterations) = match length {
            Length::Seconds(seconds) => (seconds, 0.0),
            Length::Iterations(count) => (f64::INFINITY, count as f64 * weight),
        };
        self.record.thread_seconds_due += if seconds.is_finite() { seconds * threads as f64 } else { 0.0 };
        self.last_turn_id += 1;
        let id = self.last_turn_id;
        self.roster[index].turn =
            Some(Turn { id, threads, began: now, due: now + seconds, iterations, loans: Vec::new() });
        Some(Grant { id, threads, length, shares })
    }

    fn assign(&mut self, worker: usize, Grant { id, threads, length, shares }: Grant, now: f64) -> v2::Assignment {
        let (all_threads, speed) = self.roster.capacity();
        let iterations = self.schedule.iterations(speed).map(|each| each * all_threads as f64);
        let may_overload = self.roster.can_all_overload();
        let outlook = Outlook { shares, threads: all_threads.max(threads), iterations, may_overload };
        let (worker, mut tasks) = (&mut self.roster[worker], Vec::new());
        if let Some(turn) = &mut worker.turn {
            self.population.catch_up(&self.incumbent, self.schedule.share(now));
            tasks = self.population.lend(threads, worker.record.rejected == 0, &outlook, &self.incumbent);
            turn.loans = tasks.iter().map(|task| task.id).collect();
        }
        let length = Some(match length {
            Length::Seconds(seconds) => v2::assignment::Length::Seconds(seconds),
            Length::Iterations(count) => v2::assignment::Length::Iterations(count),
        });
        v2::Assignment { id, threads: threads as u32, length, tasks: tasks.iter().map(Into::into).collect() }
    }

    /// The pool takes no route from a solution dearer than this.
    fn dearest_solution(&self) -> f64 {
        match self.incumbent.is_complete(&self.model) {
            _ if self.options().search_share >= 1.0 => 0.0,
            true => self.incumbent.cost() + self.incumbent.price() * self.options().pool_threshold,
            false => f64::MAX,
        }
    }

    fn absorb(&mut self, worker: usize, report: VerifiedReport, now: f64) {
        let turn = self.roster[worker].count(&report, now);
        let mut cheapest: Option<Plan> = None;
        for result in &report.results {
            let in_time = turn.as_ref().is_some_and(|turn| turn.loans.contains(&result.task_id));
            let plan = self.population.take(result, in_time && self.roster[worker].record.rejected == 0);
            self.credit(worker, plan.as_ref().unwrap_or(&result.best), now);
            cheapest = cheapest.into_iter().chain(plan).min_by(|one, other| one.cost().total_cmp(&other.cost()));
        }
        // Long routes seldom serve the same customers in two plans, but single changes still carry over.
        let margin = self.population.tuned.crossing_margin * self.incumbent.price();
        if let Some(plan) = cheapest.filter(|plan| plan.cost() < self.incumbent.cost() + margin) {
            let crossed = rebase(&self.model, &self.incumbent, &plan, &self.incumbent, Wanted::Savings);
            self.credit(worker, &crossed, now);
        }
        if let Some(turn) = turn {
            turn.loans.into_iter().for_each(|task_id| self.population.end_loan(task_id));
            self.returns.note_search(0.0, (now - turn.began) * turn.threads as f64);
            self.schedule.position.turns += 1;
            self.schedule.position.iterations += turn.iterations;
        }
        if self.options().search_share < 1.0 {
            let (dearest, solution_cost) = (self.dearest_solution(), self.incumbent.cost());
            report.routes.into_iter().filter(|at| at.solution_cost <= dearest).for_each(|entry| self.pool.add(entry));
            // A result enters whatever it costs, and is among the last to leave, unless its annealing is to go on.
            for route in report.results.iter().filter(|at| at.current.is_none()).flat_map(|at| at.best.driven()) {
                self.pool.add(Entry { route: route.clone(), solution_cost });
            }
        }
    }

    /// Offers `plan` to the incumbent, and books what that gains to the worker.
    fn credit(&mut self, worker: usize, plan: &Plan, now: f64) {
        let had_a_plan = !self.record.history.is_empty();
        if let Some(gain) = self.offer(plan, Source::Worker(self.roster[worker].record.id.clone()), now) {
            let record = &mut self.roster[worker].record;
            record.improvements += 1;
            record.gain += if had_a_plan { gain } else { 0.0 };
            self.returns.note_search(gain, 0.0);
        }
    }
}
