//! How many plans live. The more work a run can expect, the more it founds. Copies and the dearest die as it goes on.

use std::ops::Range;

use sbvrp_common::Plan;

use super::member::{Member, progress};
use super::{Outlook, Population};

impl Population {
    /// Founds plans or lets them die, until there are as many as `iterations` can feed.
    pub(super) fn resize(&mut self, iterations: f64, outlook: &Outlook, incumbent: &Plan) {
        self.members.retain(|member| !member.is_initial());
        let share = outlook.shares.start.min(1.0);
        let fed = self.plans_fed_by(iterations, incumbent);
        let founders = self.plans_to_occupy(outlook.threads, fed, iterations, incumbent);
        // Plans that are only there to occupy threads count less.
        let counting = |power: f64| fed as f64 * (founders as f64 / fed as f64).powf(power);
        let plans = counting(self.tuned.occupying_power);
        let youth = self.tuned.youth + (self.tuned.lone_youth - self.tuned.youth) / counting(self.tuned.youth_power);
        let bred = progress(&(youth..1.0), share);
        let breeders = shrunk(plans, bred);
        let wanted = if bred > 0.0 { breeders } else { founders };

        // A measured speed wavers, so only a clear change counts.
        let are_too_few = bred < self.tuned.founding_until && 2 * breeders > 3 * self.members.len() + 1;
        if self.members.is_empty() || are_too_few {
            self.found(wanted, share..share + youth * (1.0 - share), outlook, incumbent);
        }
        let are_all_grown = !self.members.iter().any(|member| member.is_young(share));
        if self.renewal.has_stalled(self.members.len(), &self.tuned) && are_all_grown {
            self.renew(iterations, outlook, incumbent);
        }
        let most = if are_all_grown { breeders } else { 3 * wanted / 2 } + self.renewal.room(share, &self.tuned);
        while self.members.len() > most {
            self.members.remove(self.least_useful(share));
        }
    }

    /// Founds as many further plans as can be annealed in a brief youth. A large plan is seldom lucky all over, so that
    /// takes work by the square of the customers.
    fn renew(&mut self, iterations: f64, outlook: &Outlook, incumbent: &Plan) {
        let (tuned, share, plans) = (&self.tuned, outlook.shares.start, self.members.len());
        let youth = share..share + tuned.renewal_youth;
        let each = tuned.renewal_sweeps * (self.model.customers().len() as f64).powi(2);
        let fed = (iterations * tuned.renewal_youth / each) as usize;
        let count = fed.saturating_sub(plans).min(tuned.most_newcomers).min(tuned.most_plans.saturating_sub(plans));
        if count > 0 && youth.end < tuned.renewal_until {
            self.renewal.note_newcomers(count, youth.end);
            self.found(plans + count, youth, outlook, incumbent);
        }
    }

    /// How many plans do best with so many `iterations` among them.
    fn plans_fed_by(&self, iterations: f64, incumbent: &Plan) -> usize {
        let (tuned, customers) = (&self.tuned, self.model.customers().len() as f64);
        let served: usize = incumbent.driven().map(|route| route.customers().len()).sum();
        let shortness = (tuned.long_route * incumbent.driven().count() as f64 / served.max(1) as f64).min(1.0);
        let sweeps = iterations / customers;
        let plans = tuned.size_factor * sweeps.sqrt() * shortness - tuned.size_offset;
        let lucky = (sweeps / (tuned.lucky_sweeps * customers * customers)).min(tuned.most_lucky_plans);
        (plans.max(lucky).round() as usize).clamp(1, tuned.most_plans)
    }

    /// Annealing needs an area for each of the `threads`. Where `plans` have too few routes for that there are more, as
    /// far as the `iterations` go round. Spare time can't be dealt out between windows, so those get further plans in any case.
    fn plans_to_occupy(&self, threads: usize, plans: usize, iterations: f64, incumbent: &Plan) -> usize {
        let occupying = |areas: usize| threads.div_ceil((threads / plans).clamp(1, areas));
        let with_whole_routes = occupying(self.most_whole_areas(incumbent));
        let affordable = iterations / (self.tuned.plan_sweeps * self.model.customers().len() as f64);
        let wanted = match self.model.has_times_of_day() {
            true => with_whole_routes,
            false => with_whole_routes.min(affordable as usize).max(occupying(self.most_areas(incumbent))),
        };
        wanted.max(plans).min(self.tuned.most_plans)
    }

    /// Adds copies of the incumbent until there are `size` plans. They join any that still wait for dives.
    fn found(&mut self, size: usize, youth: Range<f64>, outlook: &Outlook, incumbent: &Plan) {
        let phases = 0.0..if size > 1 { self.tuned.last_phase } else { 1.0 };
        let waiting = self.members.iter().find(|member| member.dives.is_some() && youth.start < member.youth.start);
        let (youth, dives) = match (waiting, self.dives_for(size, outlook, incumbent)) {
            (Some(member), _) => (member.youth.clone(), member.dives),
            (None, Some((share, dives))) => (share..youth.end.max(share + self.tuned.youth_after_dive), Some(dives)),
            (None, None) => (youth, None),
        };
        while self.members.len() < size {
            self.serial += 1;
            self.members.push_front(Member::new(self.serial, incumbent.clone(), youth.clone(), phases.clone(), dives));
        }
    }

    /// The dearest that is nearly a copy of the next cheaper one, or else the dearest.
    fn least_useful(&self, share: f64) -> usize {
        // The cost of one that is still hot says nothing, unless all are.
        let is_grown = |&index: &usize| !self.members[index].is_young(share);
        let mut order = self.by_cost();
        if order.iter().copied().filter(is_grown).count() > 1 {
            order.retain(is_grown);
        }
        let copy = order.windows(2).rfind(|pair| self.members[pair[1]].resembles(&self.members[pair[0]]));
        copy.unwrap_or(&order).last().copied().unwrap_or(0)
    }
}

/// What is left of so many `plans` when this share of the breeding is over. They die slowly at first.
fn shrunk(plans: f64, bred: f64) -> usize {
    (1.0 + (plans - 1.0) * (1.0 - bred * bred)).round() as usize
}
