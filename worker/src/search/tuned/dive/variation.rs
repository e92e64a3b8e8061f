//! Finds new routes for the market by varying those that it has. The search's solution is only a workbench here: it
//! holds the one route being varied.

use sbvrp_common::internal::quota_of;
use sbvrp_common::{Mode, Node};

use super::market::Market;
use crate::search::evaluation::{Evaluator, Plain};
use crate::search::route::Route;
use crate::search::score::Weights;
use crate::search::solution::{Insertion, NOWHERE};
use crate::search::tuned::Tuned;

const BENCH: usize = NOWHERE + 1;

impl Tuned<'_> {
    /// Takes a few customers out of a route of `customer`'s, and fills it again. Offers it if it is nearly profitable.
    pub(super) fn vary(&mut self, market: &mut Market, customer: Node) {
        let Some(route) = market.draw(self.problem, customer, self.random) else { return };
        self.put_on_bench(route);
        if route.is_left_out || (self.problem.rules.has_kinds() && self.random.chance(self.values.market_other_truck)) {
            self.try_other_truck(market, customer);
        }
        for _ in 0..self.random.pick(&[1, 1, 2]) {
            let route = self.solution.route(BENCH);
            let position = 1 + self.random.below(route.stops.len() - 2);
            if route.customer_count > 1 && self.problem.is_customer(route.stops[position].node) {
                self.remove_string(BENCH, position, 2.min(route.customer_count - 1));
            }
        }
        self.fill(market);
        let route = self.solution.route(BENCH);
        if market.profit(self.problem, route) > -self.values.market_loss * market.temperature {
            market.offer(self.problem, route);
        }
    }

    /// Offers the market's route at `index` with others in the place of its closed customers, at whatever loss.
    pub(super) fn mend(&mut self, market: &mut Market, index: usize) {
        let route = market.route(index);
        self.put_on_bench(route);
        for (position, _) in route.stops.iter().enumerate().rev().filter(|(_, stop)| !market.is_open(stop.node)) {
            self.solution.remove(BENCH, position..position + 1, &mut self.removed);
        }
        self.fill(market);
        market.offer(self.problem, self.solution.route(BENCH));
    }

    /// Puts the route on the bench on a random kind of truck, and sheds what that can't hold. One that stands for
    /// leaving `customer` out becomes a tour to that customer.
    fn try_other_truck(&mut self, market: &Market, customer: Node) {
        let (problem, truck) = (self.problem, self.random.below(self.problem.rules.trucks.len()) as u32);
        let route = self.solution.edit(BENCH);
        if route.is_left_out {
            route.rebuild(problem, truck, [(0, Mode::Body1), (customer, Mode::Body1)]);
        } else if !route.is_train() && market.price_of([Some(quota_of(truck as usize)), None]).is_finite() {
            route.set_truck(problem, truck);
        }
        while self.solution.route(BENCH).score.overload() > 0 && self.solution.route(BENCH).customer_count > 1 {
            let position = 1 + self.random.below(self.solution.route(BENCH).customer_count);
            self.remove_string(BENCH, position, 1);
        }
    }

    fn put_on_bench(&mut self, route: &Route) {
        self.solution.undo();
        let index = self.solution.vacancy();
        debug_assert_eq!(index, BENCH);
        self.solution.replace(index, route);
        self.removed.clear();
    }

    /// Adds customers whose price pays for them.
    fn fill(&mut self, market: &Market) {
        if self.random.chance(self.values.market_early_tidy) {
            self.tidier.tidy_touched(&mut self.solution);
        }
        let may_change_vehicle = self.problem.has_trailers() && self.random.chance(self.values.market_vehicle_change);
        for _ in 0..self.values.market_most_added {
            let added = (may_change_vehicle && self.add_by_change_of_vehicle(market)) || self.add(market);
            if !added && self.random.chance(self.values.market_giving_up) {
                break;
            }
        }
        self.tidier.tidy_touched(&mut self.solution);
    }

    /// Adds the most profitable of a few customers, if there is room for one.
    fn add(&mut self, market: &Market) -> bool {
        let anchor = self.anchor();
        let (mut chosen, mut profit) = (None, -(self.values.market_slack * market.temperature) as f32);
        for _ in 0..self.values.market_candidates {
            let Some(customer) = self.candidate(market, anchor) else { continue };
            let (route, price) = (self.solution.route(BENCH), market.price(customer) as f32);
            let evaluator = Plain::new(self.problem, customer);
            let place = evaluator.cheapest(route, route.totals.truck, &Weights::PROHIBITIVE, price - profit, || false);
            if let Some((cost, position)) = place {
                (chosen, profit) = (Some((customer, position)), price - cost);
            }
        }
        chosen.map(|(customer, position)| self.solution.insert(BENCH, position, customer)).is_some()
    }

    fn add_by_change_of_vehicle(&mut self, market: &Market) -> bool {
        let anchor = self.anchor();
        self.candidate(market, anchor).is_some_and(|customer| {
            let affordable = market.price(customer) + self.values.market_slack * market.temperature;
            self.solution.recount();
            self.host_customer(customer, &Insertion::below(affordable as f32)).is_some()
        })
    }

    /// A place on the route, or where a customer has left it.
    fn anchor(&mut self) -> Node {
        match self.removed.is_empty() || self.random.chance(self.values.market_anchor_on_route) {
            true => self.random.pick(self.solution.route(BENCH).departures()).node,
            false => self.random.pick(&self.removed),
        }
    }

    /// Draws a neighbour of `anchor`, most likely a near one. `None` if it is closed, or on the route already.
    fn candidate(&mut self, market: &Market, anchor: Node) -> Option<Node> {
        let neighbours = self.problem.neighbours(anchor);
        let reach = 1 + self.random.below(neighbours.len());
        let customer = self.random.pick(&neighbours[..reach]);
        let is_on_route = || self.solution.route(BENCH).stops.iter().any(|stop| stop.node == customer);
        (market.is_open(customer) && !is_on_route()).then_some(customer)
    }
}
