//! The cheapest feasible routes that the search has seen, kept part by part.
//!
//! Where some of the solution's routes serve the same customers as some of the best ones, they are a *part*, and can
//! take their place whatever has become of the others. So a gain in one place never waits for luck in another.

use sbvrp_common::internal::{Offer, affordable};
use sbvrp_common::{Node, is_cheaper};

use crate::search::problem::Problem;
use crate::search::route::Route;
use crate::search::solution::Solution;

pub struct Best {
    /// By the same indices as the solution's.
    routes: Vec<Route>,
    route_of: Vec<u32>,
    /// The indices at which the solution may differ.
    changed: Vec<usize>,
    /// For each index in `changed`, another of its part, as a union-find forest. `UNCHANGED` for the rest.
    links: Vec<usize>,
    /// By the quota, the vehicles that these routes leave.
    spare: Vec<i64>,
}

const UNCHANGED: usize = usize::MAX;

impl Best {
    pub fn new(solution: &Solution) -> Self {
        let nodes = 0..solution.problem.legs.nodes.len() as Node;
        Self {
            routes: solution.routes().to_vec(),
            route_of: nodes.map(|node| solution.route_of(node) as u32).collect(),
            changed: Vec::new(),
            links: vec![UNCHANGED; solution.routes().len()],
            spare: solution.spare().into(),
        }
    }

    pub fn routes(&self) -> &[Route] {
        &self.routes
    }

    pub fn changed(&self) -> &[usize] {
        &self.changed
    }

    /// Whether a required customer is left out.
    pub fn lacks_customers(&self, problem: &Problem) -> bool {
        problem.model.may_leave_out() && self.routes.iter().any(|route| route.is_missing(problem))
    }

    /// How much more `solution` costs, whatever limits it breaks.
    pub fn excess(&self, solution: &Solution) -> f64 {
        self.changed.iter().map(|&index| solution.route(index).score.cost - self.routes[index].score.cost).sum()
    }

    /// Keeps the solution's attempt, and notes what that changes.
    #[inline]
    pub fn keep(&mut self, solution: &mut Solution) {
        if self.links.len() < solution.routes().len() {
            self.links.resize(solution.routes().len(), UNCHANGED);
            self.routes.resize_with(solution.routes().len(), Route::default);
        }
        for &index in solution.touched() {
            if self.links[index] == UNCHANGED {
                self.links[index] = index;
                self.changed.push(index);
            }
        }
        solution.keep();
    }

    /// Takes each feasible part of `solution` that saves more than the `similarity_cost` on its routes, less that on ours, as
    /// far as there are vehicles.
    pub fn adopt(&mut self, solution: &Solution, similarity_cost: impl Fn(&Route) -> f64) {
        let problem = solution.problem;
        let mut changed = std::mem::take(&mut self.changed);
        changed.iter().for_each(|&index| self.links[index] = index);
        for &index in &changed {
            for customer in solution.route(index).customers(problem) {
                let before = self.route_of[customer as usize] as usize;
                if before != index {
                    let root = self.root(before);
                    self.links[root] = self.root(index);
                }
            }
        }
        changed.iter().for_each(|&index| self.links[index] = self.root(index));
        changed.sort_unstable_by_key(|&index| (self.links[index], index));

        let parts: Vec<&[usize]> = changed.chunk_by(|&one, &other| self.links[one] == self.links[other]).collect();
        let offers: Vec<Offer> = parts.iter().map(|part| self.offer(solution, part, &similarity_cost)).collect();
        let taken = affordable(&offers, &mut self.spare, |ours, theirs| is_cheaper(theirs, ours));
        for (part, is_taken) in parts.into_iter().zip(taken) {
            if is_taken {
                part.iter().for_each(|&index| self.copy(problem, index, solution.route(index)));
            } else {
                self.changed.extend(part);
            }
        }
    }

    fn offer(&self, solution: &Solution, part: &[usize], similarity_cost: &dyn Fn(&Route) -> f64) -> Offer {
        let sides = [&self.routes[..], solution.routes()];
        let sums = |of: &dyn Fn(&Route) -> f64| sides.map(|routes| part.iter().map(|&at| of(&routes[at])).sum::<f64>());
        let costs = sums(&|route| if route.score.is_feasible() { route.score.cost } else { f64::INFINITY });
        let similarity_costs = if is_cheaper(costs[1], costs[0]) { sums(similarity_cost) } else { [0.0; 2] };
        let mut offer = Offer { costs: [0, 1].map(|side| costs[side] + similarity_costs[side]), needs: Vec::new() };
        if solution.problem.rules.has_counts && costs[1].is_finite() {
            for (routes, more) in sides.into_iter().zip([-1, 1]) {
                part.iter()
                    .flat_map(|&at| routes[at].all_quotas(solution.problem))
                    .flatten()
                    .for_each(|quota| offer.need(quota, more));
            }
        }
        offer
    }

    fn root(&mut self, mut index: usize) -> usize {
        while self.links[index] != index {
            self.links[index] = self.links[self.links[index]];
            index = self.links[index];
        }
        index
    }

    fn copy(&mut self, problem: &Problem, index: usize, route: &Route) {
        self.routes[index].copy_from(route);
        route.customers(problem).for_each(|customer| self.route_of[customer as usize] = index as u32);
        self.links[index] = UNCHANGED;
    }

    /// Makes `solution` the best again.
    pub fn restore(&mut self, solution: &mut Solution) {
        for index in self.changed.drain(..) {
            solution.replace(index, &self.routes[index]);
            solution.keep();
            self.links[index] = UNCHANGED;
        }
    }
}
