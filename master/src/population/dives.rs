//! Where routes are short, most plans start from a dive. A dive outlasts a sync and can't be handed on, so each thread
//! makes its own, before any annealing starts. Whichever plan is still without one gets the result.

use std::ops::Range;

use sbvrp_common::Plan;
use sbvrp_common::internal::{Method, Task, only_changes_tariffs};

use super::{Outlook, Population};

/// The id of every task to dive. It is of no member.
pub const DIVE: u64 = u64::MAX - 1;

impl Population {
    /// The share of the search for dives and how many each thread makes in it, if this many `plans` are to have any.
    pub(super) fn dives_for(&self, plans: usize, outlook: &Outlook, incumbent: &Plan) -> Option<(f64, f64)> {
        let (customers, threads) = (incumbent.customer_count() as f64, outlook.threads as f64);
        let sweeps = outlook.iterations? / threads / customers;
        let usual = self.tuned.dive_share;
        let share = (self.tuned.least_dive_sweeps / sweeps).min(self.tuned.longest_dive_share).max(usual);
        let is_early = self.members.is_empty() && 2.0 * outlook.shares.start < usual;
        let served: usize = incumbent.driven().map(|route| route.customers().len()).sum();
        let pays = (self.tuned.built_route..self.tuned.short_route)
            .contains(&(served as f64 / incumbent.driven().count() as f64))
            && only_changes_tariffs(&self.model)
            && incumbent.is_complete(&self.model)
            && incumbent.customer_count() <= self.tuned.most_whole_customers
            && 2.0 * share * sweeps >= self.tuned.least_dive_sweeps;
        // A task ends at most one dive.
        let most = share / (outlook.shares.end - outlook.shares.start) / 1.5;
        let count =
            (share * sweeps / self.tuned.dive_sweeps).min(most).min(plans as f64 / self.tuned.plans_per_dive / threads);
        (is_early && pays && most >= 1.0).then(|| (share, count.round().max(1.0)))
    }

    /// The task for every thread, while the plans wait for dives.
    pub(super) fn dive(&self, outlook: &Outlook, incumbent: &Plan) -> Option<Task> {
        let Range { start: from, end: to } = outlook.shares;
        let waiting = self.members.iter().find_map(|member| Some((member.dives?, member.youth.start)));
        let (dives, end) = waiting.filter(|&(_, end)| from < end)?;
        let method = Method::Dive(dives * from / end..dives * to / end);
        Some(Task::whole(DIVE, incumbent.clone(), method))
    }

    pub(super) fn take_dive(&mut self, plan: &Plan) {
        let waiting = self.members.iter().position(|member| member.dives.is_some() && member.loans.is_empty());
        let waiting = waiting.filter(|_| plan.is_complete(&self.model));
        if let Some(mut member) = waiting.and_then(|index| self.members.remove(index)) {
            (member.plan, member.phases.start, member.dives) = (plan.clone(), self.tuned.phase_after_dive, None);
            self.members.push_front(member);
        }
    }
}
