//! What a route is on another kind of truck.

use sbvrp_common::Load;

use super::Route;
use crate::search::problem::Problem;
use crate::search::rules::Truck;
use crate::search::score::Totals;

impl Route {
    /// Its totals on another `truck` of its family, whose driver may have other breaks. Its actions must be the same.
    #[inline]
    pub fn totals_on(&self, problem: &Problem, truck: u32) -> Totals {
        let mut totals =
            Totals { truck, sub_tour_overload: self.sub_tour_overload(problem.truck(truck)), ..self.totals };
        if problem.truck(truck).breaks != problem.truck(self.totals.truck).breaks {
            totals.time_at_least(problem.truck(truck), &self.times[self.times.len() - 1].head);
        }
        totals
    }

    /// The least totals that it has on any other kind of `truck`, from that one's depots.
    #[inline]
    pub fn least_totals_on(&self, problem: &Problem, truck: u32) -> Totals {
        let (new, old, mode) = (problem.truck(truck), self.truck(problem), self.stops[0].mode);
        let Totals { train, reloads, residents, loads, distance, towed, driving, working, .. } = self.totals;
        let mut totals =
            Totals { truck, train, reloads, residents, loads, distance, towed, driving, working, ..Totals::default() };
        totals.cargo_overload = (totals.load() - new.room(train).saturating_mul((reloads + 1).into())).max(0);
        if (new.start, new.end) != (old.start, old.end) {
            let last = self.stops.len() - 1;
            let node = |position: usize| match self.stops[position].node {
                _ if position == last => new.end,
                node if problem.is_depot(node) => new.start,
                node => node,
            };
            let mut add_leg = |from: usize| {
                totals.add(problem.leg(node(from), node(from + 1)), mode, 1.0);
                totals.add(self.stops[from].leg, mode, -1.0);
            };
            let is_at_depot = |&from: &usize| self.stops[from..from + 2].iter().any(|stop| problem.is_depot(stop.node));
            if reloads == 0 {
                [0, last - 1].into_iter().for_each(add_leg)
            } else {
                (0..last).filter(is_at_depot).for_each(&mut add_leg)
            }
            let staying = |truck: &Truck| {
                f64::from(problem.site(truck.start).service) * f64::from(reloads + 1)
                    + f64::from(problem.site(truck.end).service)
            };
            totals.working += staying(new) - staying(old);
        }
        totals.idle = new.resting(totals.driving, totals.working);
        totals
    }

    pub(super) fn sub_tour_overload(&self, truck: &Truck) -> Load {
        self.sub_tours.iter().map(|load| (load - truck.capacity).max(0)).sum()
    }

    /// A train needs tidying afterwards.
    pub fn set_truck(&mut self, problem: &Problem, truck: u32) {
        let (new, old) = (problem.truck(truck), self.truck(problem));
        if new.family != old.family || (self.is_train() && new.train.loading != old.train.loading) {
            self.totals.truck = truck;
            return self.refresh(problem);
        }
        self.is_unsettled |= problem.truck(truck).breaks != self.truck(problem).breaks;
        self.totals = self.totals_on(problem, truck);
        self.price(problem);
    }
}
