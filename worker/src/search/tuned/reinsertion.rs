//! Greedy reinsertion of removed customers, now and then overlooking the best place.

use std::cmp::Reverse;

use sbvrp_common::{DEPOT, Node};

use super::Tuned;
use crate::search::insertion::{Inserter, Insertion, open_route};
use crate::search::solution::NOWHERE;

impl Tuned<'_> {
    /// Serves `self.removed`. Gives up and returns `false` once the attempt is worse by `limit`, as inserting more
    /// won't mend that.
    pub(super) fn reinsert(&mut self, limit: f64, may_change_vehicles: bool) -> bool {
        self.order_removed();
        let mut room = (limit - self.solution.worsening(&self.penalties)) as f32;
        for next in 0..self.removed.len() {
            match self.insert(self.removed[next], room, may_change_vehicles) {
                Some(cost) => room -= cost,
                None => return false,
            }
        }
        true
    }

    fn order_removed(&mut self) {
        let problem = self.problem;
        let remoteness = |&customer: &Node| problem.leg(DEPOT, customer).distance.to_bits();
        match self.random.below(11) {
            0..4 => self.random.shuffle(&mut self.removed),
            4..8 => {
                self.random.shuffle(&mut self.removed);
                self.removed.sort_unstable_by_key(|&customer| Reverse(problem.site(customer).demand));
            }
            8..10 => self.removed.sort_unstable_by_key(|customer| Reverse(remoteness(customer))),
            _ => self.removed.sort_unstable_by_key(remoteness),
        }
    }

    /// Serves `customer` in the cheapest way and returns the cost, unless that is `room` or more.
    #[inline(always)]
    fn insert(&mut self, customer: Node, room: f32, may_change_vehicles: bool) -> Option<f32> {
        let inserter = Inserter::new(self.problem, customer, &self.penalties);
        let (own_mode, own_cost) = inserter.own_vehicle();
        let mut best = Insertion::below(own_cost.min(room));
        let neighbours = self.problem.neighbours(customer);
        let neighbours = &neighbours[..neighbours.len().min(self.parameters.neighbours)];
        for &index in self.near_routes.of(&self.solution, neighbours) {
            inserter
                .improve(self.solution.route(index), index, &mut best, || self.random.chance(self.parameters.blink));
        }

        if may_change_vehicles && let Some(cost) = self.host_customer(customer, &best) {
            return Some(cost);
        } else if best.route != NOWHERE {
            self.solution.insert(best.route, best.position, customer);
        } else if own_cost < room {
            open_route(&mut self.solution, customer, own_mode);
        } else {
            return None;
        }
        Some(best.cost)
    }
}
