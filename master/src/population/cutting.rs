//! Into how many areas a plan is cut: enough to bound a task, and to keep the threads that anneal it apart.

use sbvrp_common::{Plan, Search};

use super::{Outlook, Population};

/// The paper's instances have up to 1,000 customers. One beyond twice that is searched in areas.
const PAPER_AREA_CUSTOMERS: usize = 2000;

#[derive(Clone, Copy)]
pub struct Cutting {
    pub areas: usize,
    /// Whether a route may be in several.
    pub shares_routes: bool,
}

impl Population {
    /// For a worker with so many `threads`. Routes are only cut where they must be.
    pub(super) fn cutting(&self, threads: usize, outlook: &Outlook, incumbent: &Plan) -> Cutting {
        let areas = match self.search {
            _ if !incumbent.is_complete(&self.model) => 1,
            Search::Paper => self.model.customers().len().div_ceil(PAPER_AREA_CUSTOMERS).max(1),
            Search::Tuned => self.area_count(threads, outlook, incumbent),
        };
        let has_fathers = self.members.len() > 1 && self.is_breeding(outlook.shares.start);
        let may_share = self.search == Search::Tuned && !has_fathers;
        Cutting { areas, shares_routes: may_share && areas > self.most_whole_areas(incumbent) }
    }

    fn area_count(&self, threads: usize, outlook: &Outlook, incumbent: &Plan) -> usize {
        let (tuned, customers) = (&self.tuned, self.model.customers().len());
        let is_large = customers > tuned.most_whole_customers;
        let is_initial = self.members[0].is_initial();
        let are_all_young = self.members.iter().all(|member| member.is_young(outlook.shares.start));
        let for_messages = customers.div_ceil(tuned.largest_area).max(1);
        if are_all_young && self.members.len() >= outlook.threads {
            for_messages
        } else if are_all_young || (is_initial && is_large) {
            for_messages.max(self.areas_for_threads(threads, outlook, incumbent))
        } else if is_large {
            customers.div_ceil(if self.members.len() == 1 { tuned.lone_area_customers } else { tuned.area_customers })
        } else {
            1
        }
    }

    /// Borders move where areas that come back meet those that stayed at home, so other workers' threads count twice.
    fn areas_for_threads(&self, own_threads: usize, outlook: &Outlook, incumbent: &Plan) -> usize {
        let (needed, whole) = (outlook.threads.div_ceil(self.members.len()), self.most_whole_areas(incumbent));
        // A few threads without an area of their own do less harm than cutting routes.
        let most = if 4 * needed <= 5 * whole { whole } else { self.most_areas(incumbent) };
        (2 * outlook.threads - own_threads).div_ceil(self.members.len()).min(most)
    }

    pub(super) fn most_whole_areas(&self, plan: &Plan) -> usize {
        let routes =
            if self.model.has_times_of_day() { self.tuned.timed_area_routes } else { self.tuned.least_area_routes };
        (plan.driven().count() / routes.max(1)).clamp(1, self.most_areas(plan))
    }

    pub(super) fn most_areas(&self, plan: &Plan) -> usize {
        (plan.customer_count() / self.tuned.least_area_customers).max(1)
    }
}
