//! Takes a trailer to another part of the plan. Where trailers are few, no small step does that: a train gives its own
//! up only once half its load has gone, and others have no room for that without it. So this starts a child.

use sbvrp_common::internal::trailer_quota;
use sbvrp_common::{DEPOT, Mode, Node};

use crate::search::score::BARRED;
use crate::search::tuned::Tuned;
use crate::search::yards::hitch;

impl Tuned<'_> {
    /// Makes two neighbouring trucks one train, as an attempt, and fills `seam`. If no trailer is spare, some train
    /// becomes two trucks. Returns `false`, with nothing changed, if there are no such vehicles.
    pub fn move_trailer(&mut self, seam: &mut Vec<Node>) -> bool {
        let (problem, solution) = (self.problem, &self.solution);
        let customer = self.random.among(problem.customers());
        let is_truck = |&index: &usize| solution.route(index).is_driven() && !solution.route(index).is_train();
        let mut near = problem.neighbours(customer).iter().map(|&other| solution.route_of(other)).filter(is_truck);
        let Some(one) = near.find(|&index| solution.route(index).truck(problem).tows) else { return false };
        let Some(other) = near.find(|&index| index != one) else { return false };
        let [truck, freed] = [one, other].map(|index| solution.route(index).totals.truck);
        let (routes, first) = (solution.routes(), self.random.below(solution.routes().len()));
        let has_trailer =
            |&index: &usize| routes[index].quotas(problem)[1] == Some(trailer_quota(&problem.truck(truck).train));
        let giver = (first..routes.len()).chain(0..first).find(has_trailer).filter(|_| !solution.can_hitch(truck));
        if giver.is_none() && !solution.can_hitch(truck) {
            return false;
        }

        self.removed.clear();
        [other, one].into_iter().for_each(|index| self.solution.dissolve(index, &mut self.removed));
        let joining = self.random.unit();
        hitch(problem, &mut self.drafts[0], truck, &self.removed, || self.random.chance(joining));
        self.tidier.tidy(problem, &mut self.drafts[0], self.solution.weights(one));
        self.solution.replace(one, &self.drafts[0]);
        giver.into_iter().for_each(|giver| self.halve(giver, other, freed));
        self.tidy();
        if !self.is_within(BARRED / 2.0) {
            self.solution.undo();
            return false;
        }
        seam.extend(self.solution.touched().iter().flat_map(|&index| self.solution.route(index).customers(problem)));
        true
    }

    /// Leaves the truck of `train` half its load, and gives the rest to this kind of `truck` at the `vacant` index.
    fn halve(&mut self, train: usize, vacant: usize, truck: u32) {
        let (problem, totals) = (self.problem, self.solution.route(train).totals);
        self.removed.clear();
        self.solution.dissolve(train, &mut self.removed);
        let mut load = 0;
        let is_kept = |&&customer: &&Node| {
            load += problem.site(customer).demand;
            2 * load <= totals.load()
        };
        let (kept, given) = self.removed.split_at(self.removed.iter().take_while(is_kept).count());
        for (index, customers, truck) in [(train, kept, totals.truck), (vacant, given, truck)] {
            self.drafts[0].rebuild(problem, truck, [DEPOT].iter().chain(customers).map(|&node| (node, Mode::Body1)));
            self.solution.replace(index, &self.drafts[0]);
        }
    }
}
