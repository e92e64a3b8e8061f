//! The four operators of the descent. Each makes the first improving move that it finds around one customer.

use sbvrp_common::{Mode, Node};

use super::{NEAR, Operator, Paper};
use crate::search::evaluation::{Evaluator, Plain};
use crate::search::problem::Problem;
use crate::search::route::Route;
use crate::search::score::Weights;

impl Paper<'_> {
    /// Returns whether `operator` made the solution cheaper.
    pub fn improve(&mut self, operator: Operator, customer: Node) -> bool {
        let own = self.solution.route_of(customer);
        let failed_at = self.failed_at[customer as usize][operator as usize];
        let is_new = |search: &Self, index: usize| search.changed_at.get(index).is_none_or(|&at| at > failed_at);
        let neighbours = self.problem.neighbours(customer);
        let mut tried = [own; NEAR];
        let mut partners = neighbours.iter().take(NEAR).enumerate();

        let improved = match operator {
            Operator::Exchange | Operator::Relocate => partners.any(|(rank, &partner)| {
                let other = self.solution.route_of(partner);
                let is_untried = !tried.contains(&other) && (is_new(self, own) || is_new(self, other));
                tried[rank] = other;
                match operator {
                    Operator::Exchange => is_untried && self.exchange_with_any(customer, other),
                    _ => is_untried && self.relocate(customer, other),
                }
            }),
            Operator::TwoOpt => is_new(self, own) && self.two_opt(customer),
            Operator::ChangeSwapLocation => is_new(self, own) && self.change_swap_location(customer),
        };
        if !improved {
            self.failed_at[customer as usize][operator as usize] = self.clock;
        }
        improved
    }

    /// Makes `change`, and keeps it if it succeeds and saves something.
    fn attempt(&mut self, change: impl FnOnce(&mut Self) -> bool) -> bool {
        self.solution.nest();
        let improves = change(self) && {
            self.tidier.tidy_touched(&mut self.solution);
            let cost: f64 = self.solution.changes().map(|(_, before, _)| before.score.cost).sum();
            self.solution.worsening() < -1e-9 * cost
        };
        self.removed.clear();
        if improves {
            self.note_changes();
            self.solution.keep();
        } else {
            self.solution.undo();
        }
        improves
    }

    /// Whether the route at `index` could carry `extra` more, however it is spread over its bodies.
    fn has_room(&self, index: usize, extra: i64) -> bool {
        let route = self.solution.route(index);
        route.totals.load() + extra <= self.problem.truck(0).capacity * if route.is_train() { 2 } else { 1 }
    }

    fn take_out(&mut self, customer: Node) {
        let (index, position) = self.solution.locate(customer);
        self.solution.remove(index, position..position + 1, &mut self.removed);
    }

    /// Tries `customer` against each customer of the route at `index`. An estimate spares most of the attempts.
    fn exchange_with_any(&mut self, customer: Node, index: usize) -> bool {
        let (problem, (own, position)) = (self.problem, self.solution.locate(customer));
        let cheapest_in = |route: &Route, coming: Node, bound: f32| {
            Plain::new(problem, coming)
                .cheapest(route, 0, &Weights::NONE, bound, || false)
                .map_or(bound, |(cost, _)| cost)
        };
        let saved = cost_in_place(problem, self.solution.route(own), position, customer);
        let elsewhere = cheapest_in(self.solution.route(index), customer, f32::INFINITY);

        (1..self.solution.route(index).stops.len() - 1).any(|place| {
            let (ours, theirs) = (self.solution.route(own), self.solution.route(index));
            let other = theirs.stops[place].node;
            let difference = problem.site(customer).demand - problem.site(other).demand;
            if !problem.is_customer(other) || !self.has_room(own, -difference) || !self.has_room(index, difference) {
                return false;
            }
            let left = saved + cost_in_place(problem, theirs, place, other)
                - elsewhere.min(cost_in_place(problem, theirs, place, customer));
            left > 0.0
                && cheapest_in(ours, other, cost_in_place(problem, ours, position, other)) < left
                && self.exchange(customer, other)
        })
    }

    fn exchange(&mut self, one: Node, other: Node) -> bool {
        let [first, second] = [one, other].map(|customer| self.solution.route_of(customer));
        if [first, second].iter().any(|&index| self.solution.route(index).customer_count == 1) {
            return false;
        }
        self.attempt(|search| {
            search.take_out(one);
            search.take_out(other);
            [(one, second), (other, first)].into_iter().all(|(customer, index)| {
                let saved = -search.solution.worsening() as f32;
                search.serve(customer, [index], saved)
            })
        })
    }

    fn relocate(&mut self, customer: Node, index: usize) -> bool {
        self.has_room(index, self.problem.site(customer).demand)
            && self.attempt(|search| {
                search.take_out(customer);
                search.tidier.tidy_touched(&mut search.solution);
                let saved = -search.solution.worsening() as f32;
                search.serve(customer, [index], saved)
            })
    }

    /// Reverses the part of `customer`'s segment that starts with it and saves the most.
    fn two_opt(&mut self, customer: Node) -> bool {
        let (problem, (index, start)) = (self.problem, self.solution.locate(customer));
        let route = self.solution.route(index);
        let (stops, before) = (&route.stops, route.stops[start - 1]);
        let (mut best, mut turning) = ((0.0, start), 0.0);
        for end in start + 1..route.stretch(problem, start).end {
            // Roads are asymmetric, so the legs in between change too.
            turning += problem.truck_cost(problem.leg(stops[end].node, stops[end - 1].node) - stops[end - 1].leg);
            let new_legs = problem.leg(before.node, stops[end].node) + problem.leg(customer, stops[end + 1].node);
            let change = turning + problem.truck_cost(new_legs - before.leg - stops[end].leg);
            if change < best.0 {
                best = (change, end);
            }
        }
        best.1 > start
            && self.attempt(|search| {
                let route = search.solution.edit(index);
                route.stops[start..=best.1].reverse();
                route.refresh(problem);
                true
            })
    }

    /// Tries the swap locations near `customer` for its train.
    fn change_swap_location(&mut self, customer: Node) -> bool {
        let (problem, index) = (self.problem, self.solution.route_of(customer));
        let Some(parking) = self.solution.route(index).parkings().next() else { return false };
        let old = self.solution.route(index).stops[parking.start].node;
        problem.near_swap_locations(customer).iter().filter(|&&location| location != old).any(|&location| {
            self.attempt(|search| {
                let route = search.solution.edit(index);
                route.stops[parking.clone()]
                    .iter_mut()
                    .filter(|stop| stop.node == old)
                    .for_each(|stop| stop.node = location);
                route.refresh(problem);
                true
            })
        })
    }
}

/// The cost of serving `customer` in the place of the stop at `position`, over serving nobody there.
fn cost_in_place(problem: &Problem, route: &Route, position: usize, customer: Node) -> f32 {
    let [before, own, after] = [position - 1, position, position + 1].map(|at| route.stops[at]);
    let mut detour =
        problem.leg(before.node, customer) + problem.leg(customer, after.node) - problem.leg(before.node, after.node);
    detour.time += problem.site(customer).service;
    match own.mode {
        Mode::Towing if problem.site(customer).truck_only => f32::INFINITY,
        mode if route.is_train() => problem.train_cost(detour, mode),
        _ => problem.truck_cost(detour),
    }
}
