//! Takes a few neighbouring routes apart, and serves their customers with other vehicles: fewer, more, or none.

use sbvrp_common::{Load, Node};

use crate::search::tuned::Tuned;

impl Tuned<'_> {
    pub fn regroup(&mut self, customer: Node, allowed: f64) -> bool {
        let problem = self.problem;
        let mut wanted =
            if problem.rules.has_kinds() { 1 + self.random.below(self.values.regrouped_routes) } else { 1 };
        self.removed.clear();
        for &neighbour in problem.neighbours(customer) {
            let index = self.solution.route_of(neighbour);
            if self.solution.route(index).is_driven() {
                self.solution.dissolve(index, &mut self.removed);
                wanted -= 1;
                if wanted == 0 || self.removed.len() > self.values.regrouped_customers {
                    break;
                }
            }
        }
        if self.removed.is_empty() {
            return false;
        } else if problem.rules.has_kinds() {
            self.open_routes();
        }
        self.reinsert(allowed + self.values.repair_margin * self.scale, false)
    }

    /// For a fleet that seems too small: packs a customer who is missing, or an overloaded route, anew with a few routes
    /// that have large orders, however far away those are.
    pub fn repack(&mut self, allowed: f64) -> bool {
        let (problem, routes) = (self.problem, self.solution.routes());
        let first = self.random.below(routes.len());
        let is_stuck = |&index: &usize| routes[index].score.overload() > 0 || routes[index].is_missing(problem);
        let Some(stuck) = (first..routes.len()).chain(0..first).find(is_stuck) else { return false };
        self.removed.clear();
        self.solution.dissolve(stuck, &mut self.removed);
        for _ in 0..1 + self.random.below(self.values.packed_routes) {
            let draws = 1 + self.random.below(self.values.packing_draws);
            let drawn = (0..draws).map(|_| self.random.among(problem.customers()));
            let index = self.solution.route_of(drawn.max_by_key(|&at| problem.site(at).demand).unwrap_or(1));
            if self.solution.route(index).is_driven() && self.removed.len() < self.values.packed_customers {
                self.solution.dissolve(index, &mut self.removed);
            }
        }
        self.reinsert(allowed, problem.has_trailers())
    }

    /// Gives some of `self.removed` vehicles of random kinds, until those hold about all of them. Greedy insertion
    /// would open none, as a single customer never pays for one.
    fn open_routes(&mut self) {
        let (problem, kinds) = (self.problem, self.problem.rules.trucks.len());
        let mut load: Load = self.removed.iter().map(|&customer| problem.site(customer).demand).sum();
        let mut truck = self.random.below(kinds);
        for _ in 0..2 * kinds + 4 {
            let capacity = problem.truck(truck as u32).capacity;
            self.solution.recount();
            if self.removed.is_empty() || load <= 0 {
                return;
            }
            let index = self.random.below(self.removed.len());
            let (mode, score) = self.own_vehicles.all(self.removed[index])[truck];
            let opens = 4 * load >= 3 * capacity && score.is_feasible() && self.solution.can_take(truck as u32, mode);
            if opens {
                self.solution.open_route(self.removed.swap_remove(index), truck as u32, mode);
                load -= capacity;
            }
            if !opens || self.random.chance(self.values.other_kind) {
                truck = self.random.below(kinds);
            }
        }
    }
}
