//! The run's side of the lower bound: when there can be one, what it starts from, and whose threads price for it.

use sbvrp_common::Route;
use sbvrp_common::internal::Keeping;
use sbvrp_pricing::internal::Floor;

use super::Coordinator;
use crate::pool::Entry;
use crate::results::Bound;
use crate::tuned::TunedValues;

/// More threads would mostly wait for the linear problem.
const MOST_PRICING_THREADS: usize = 64;

/// What the bound starts from.
pub struct BoundJob {
    /// The incumbent's come first, and then the pool's from the best solutions.
    pub routes: Vec<Route>,
    pub seconds: f64,
    pub tuned: TunedValues,
    /// Whether the master's own worker gives up a thread for it.
    pub has_a_core: bool,
}

impl Coordinator {
    /// Keeps this `share` of the time for a lower bound, in a run that hasn't begun.
    pub(crate) fn bound_for(&mut self, share: f64) {
        self.bound = (share > 0.0).then(|| Bound { share, ..Bound::default() });
        if self.bound.is_some() && self.model.has_change_cost() {
            self.warn("there is no lower bound, as the plan isn't meant to be the cheapest: changes cost too".into());
        }
        self.schedule_bound();
    }

    pub(super) fn schedule_bound(&mut self) {
        if let Some(bound) = self.bound.as_ref().filter(|_| !self.model.has_change_cost()) {
            self.schedule.keep_for_bound(bound.share);
        }
    }

    pub(crate) fn bound(&self) -> Option<&Bound> {
        self.bound.as_ref()
    }

    /// Starts the bound when it is due, and ends the run when it meets the incumbent.
    pub(super) fn tick_bound(&mut self, now: f64) {
        if self.bound.as_ref().is_some_and(|bound| bound.proves(self.incumbent.cost())) {
            // Turns that are cut short haven't been cheated of their time.
            let turns = self.roster.present().filter_map(|worker| worker.turn.as_ref());
            self.record.thread_seconds_due -=
                turns.map(|turn| (turn.due - turn.began) * turn.threads as f64).sum::<f64>();
            self.schedule.end_early(now);
        } else if let Some(seconds) = self.schedule.advance_bound(now, &self.population.tuned) {
            if !self.serves_all_required() {
                self.bound_ended(Some(
                    "there is no lower bound, as no plan was known that serves every required customer".into(),
                ));
                return;
            }
            let mut entries: Vec<&Entry> = self.pool.entries().iter().collect();
            entries.sort_by(|one, other| one.solution_cost.total_cmp(&other.solution_cost));
            let routes = self.incumbent.driven().chain(entries.iter().map(|entry| &entry.route)).cloned().collect();
            let (tuned, has_a_core) = (self.population.tuned.clone(), self.setup.local_worker.is_some());
            self.bound_job = Some(BoundJob { routes, seconds, tuned, has_a_core });
        }
    }

    fn serves_all_required(&self) -> bool {
        self.incumbent.is_complete(&self.model) && self.incumbent.missing() == 0
    }

    pub(crate) fn take_bound_job(&mut self) -> Option<BoundJob> {
        self.bound_job.take()
    }

    /// No plan costs less than the incumbent or this `value`.
    pub(crate) fn raise_bound(&mut self, value: f64, now: f64) {
        if let Some(bound) = self.bound.as_mut().filter(|_| !value.is_nan()) {
            bound.raise(value.min(self.incumbent.cost()), self.schedule.elapsed(now));
        }
    }

    /// For a run that ends before its bound has begun.
    pub(crate) fn bound_roughly(&mut self, now: f64) {
        let has_none = self.bound.as_ref().is_some_and(|bound| bound.value().is_none());
        if has_none && self.serves_all_required() && !self.model.has_change_cost() {
            self.raise_bound(Floor::of(&self.model).cost, now);
        }
    }

    pub(crate) fn note_relaxed(&mut self, rules: &[&str]) {
        let Some(Bound { relaxed_rules, .. }) = &mut self.bound else { return };
        relaxed_rules.retain(|known| !rules.contains(&known.as_str()));
        relaxed_rules.extend(rules.iter().map(|rule| rule.to_string()));
    }

    pub(crate) fn pool_priced(&mut self, routes: Vec<Route>) {
        let solution_cost = self.incumbent.cost();
        routes.into_iter().for_each(|route| self.pool.add(Entry { route, solution_cost }));
    }

    pub(crate) fn bound_ended(&mut self, warning: Option<String>) {
        warning.into_iter().for_each(|warning| self.warn(warning));
        self.schedule.end_bound();
    }

    /// Of the worker with this index, the threads that the master's own work leaves it.
    pub(super) fn free_threads(&self, index: usize) -> usize {
        let is_local = self.setup.local_worker.and_then(|id| self.roster.find(id)) == Some(index);
        let is_busy = self.schedule.is_partitioning() || self.schedule.is_bounding();
        self.roster[index].record.threads as usize - usize::from(is_local && is_busy)
    }

    /// How many of those price. A round needs no more than it has tasks, and the first workers give them.
    pub(super) fn pricing_threads(&self, index: usize) -> usize {
        let prices = |index: &usize| {
            let worker = &self.roster[*index];
            worker.prices && worker.is_present() && worker.record.rejected == 0
        };
        if !self.schedule.is_bounding() || self.pricing_tasks <= 1 || !prices(&index) {
            return 0;
        }
        let wanted = self.pricing_tasks.min(MOST_PRICING_THREADS) - usize::from(self.setup.local_worker.is_some());
        let given: usize = (0..index).filter(prices).take(wanted).map(|earlier| self.free_threads(earlier)).sum();
        self.free_threads(index).min(wanted.saturating_sub(given))
    }

    /// Notes whether a worker that has joined can price.
    pub(crate) fn note_pricing(&mut self, worker_id: u64, prices: bool) {
        self.roster.find(worker_id).into_iter().for_each(|index| self.roster[index].prices = prices);
    }

    /// Whether the worker has joined, and has never sent anything wrong.
    pub(crate) fn trusts(&self, worker_id: u64) -> bool {
        self.roster.find(worker_id).is_some_and(|index| self.roster[index].record.rejected == 0)
    }
}
