//! Routes that compete for customers: the linear relaxation of set partitioning, smoothed so that it needs no solver.
//!
//! Each customer has a price. A route's profit is its customers' prices less its cost, and its share is
//! `exp(profit / temperature)`. Balancing moves one price after the other, until the shares of each customer's routes
//! sum to 1. As the temperature falls, prices and shares tend to the relaxation's optimum. A vehicle of
//! which there are too few has a price too, which holds its routes' shares down to the count. Leaving a customer out is
//! a route like any other.

use std::collections::HashMap;

use sbvrp_common::internal::quota_counts;
use sbvrp_common::{DEPOT, Node};

use crate::search::candidates::OwnVehicles;
use crate::search::problem::Problem;
use crate::search::random::Random;
use crate::search::route::Route;

/// The price of a customer who has been settled. No route can afford it.
const CLOSED: f64 = f64::NEG_INFINITY;
/// Keeps shares within what a float holds.
const LARGEST_EXPONENT: f64 = 200.0;

pub struct Market {
    pub temperature: f64,
    /// By the node; zero for the depot and the swap locations.
    prices: Vec<f64>,
    routes: Vec<Route>,
    /// For each route: its share as of the last balancing, and the key of its customers.
    shares: Vec<f64>,
    keys: Vec<u64>,
    by_key: HashMap<u64, usize>,
    /// For each customer, the routes that served it at the last balancing.
    serving: Vec<Vec<u32>>,
    /// By the quota.
    vehicles: Vec<Vehicles>,
}

/// Trucks of one kind, or trailers.
#[derive(Clone, Default)]
struct Vehicles {
    /// How many the settled routes leave. `None` if there is no limit.
    left: Option<u32>,
    /// Zero while there are enough, and otherwise below.
    price: f64,
    /// The routes that took one at the last balancing.
    routes: Vec<u32>,
}

impl Market {
    /// Starts from the routes of a plan, and a vehicle for each customer.
    pub fn new(problem: &Problem, plan: &[Route], own_vehicles: &OwnVehicles, temperature: f64) -> Self {
        let (prices, serving) = (vec![0.0; problem.legs.nodes.len()], vec![Vec::new(); problem.legs.nodes.len()]);
        let (routes, shares, keys, by_key) = Default::default();
        let vehicles = quota_counts(&problem.model).map(|left| Vehicles { left, ..Vehicles::default() }).collect();
        let mut market = Self { temperature, prices, routes, shares, keys, by_key, serving, vehicles };
        let mut lone = Route::default();
        for route in plan {
            market.offer(problem, route);
            for customer in route.customers(problem) {
                let own = own_vehicles.all(customer);
                let alone = own.iter().map(|(_, score)| score.cost).fold(f64::INFINITY, f64::min);
                let share = route.score.cost / route.customer_count as f64;
                market.prices[customer as usize] = if route.is_left_out { share.min(alone) } else { share };
                for (&(mode, _), truck) in own.iter().zip(0..) {
                    lone.rebuild(problem, truck, [(DEPOT, mode), (customer, mode)]);
                    market.offer(problem, &lone);
                }
                if problem.model.may_leave_out() {
                    lone.leave_out(problem, customer);
                    market.offer(problem, &lone);
                }
            }
        }
        market
    }

    pub fn price(&self, customer: Node) -> f64 {
        self.prices[customer as usize]
    }

    #[inline]
    pub fn profit(&self, problem: &Problem, route: &Route) -> f64 {
        let vehicles = if problem.rules.has_counts { self.price_of(route.quotas(problem)) } else { 0.0 };
        route.stops.iter().map(|stop| self.price(stop.node)).sum::<f64>() + vehicles - route.score.cost
    }

    /// Of the vehicles that these `quotas` give.
    pub fn price_of(&self, quotas: [Option<usize>; 2]) -> f64 {
        let price = |Vehicles { left, price, .. }: &Vehicles| if *left == Some(0) { CLOSED } else { *price };
        quotas.into_iter().flatten().map(|quota| price(&self.vehicles[quota])).sum()
    }

    pub fn is_open(&self, node: Node) -> bool {
        self.price(node) != CLOSED
    }

    /// Takes the customers and the vehicles of `route` off the market. Routes that need them go at the next balancing.
    pub fn close(&mut self, problem: &Problem, route: &Route) {
        route.customers(problem).for_each(|customer| self.prices[customer as usize] = CLOSED);
        for quota in route.quotas(problem).into_iter().flatten() {
            self.vehicles[quota].left.iter_mut().for_each(|left| *left -= 1);
        }
    }

    /// Each route with its share.
    pub fn routes(&self) -> impl Iterator<Item = (&Route, f64)> {
        self.routes.iter().zip(self.shares.iter().copied())
    }

    pub fn route(&self, index: usize) -> &Route {
        &self.routes[index]
    }

    /// A route that serves `customer`, most likely one with a large share.
    pub fn draw(&self, problem: &Problem, customer: Node, random: &mut Random) -> Option<&Route> {
        let serving = Some(&self.serving[customer as usize]).filter(|serving| !serving.is_empty())?;
        let drawn = (0..problem.values.market_draws).map(|_| random.pick(serving) as usize);
        drawn.max_by_key(|&index| self.shares[index].to_bits()).map(|index| &self.routes[index])
    }

    /// Takes `route` if it is feasible, and the cheapest so far for its customers.
    pub fn offer(&mut self, problem: &Problem, route: &Route) {
        if route.is_empty() || !route.score.is_feasible() {
            return;
        }
        let key = route.key_with_vehicle(problem);
        let index = *self.by_key.entry(key).or_insert(self.routes.len());
        if index == self.routes.len() {
            self.routes.push(route.clone());
            self.shares.push(0.0);
            self.keys.push(key);
        } else if route.score.cost < self.routes[index].score.cost {
            self.routes[index].copy_from(route);
        }
    }

    /// Keeps the `most` profitable routes, and balances their shares.
    pub fn balance(&mut self, problem: &Problem, most: usize) {
        let share = |profit: f64| (profit / self.temperature).clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT).exp();
        let profits: Vec<f64> = self.routes.iter().map(|route| self.profit(problem, route)).collect();
        self.shares = profits.iter().copied().map(share).collect();
        self.drop_least_profitable(&profits, most);
        self.serving.iter_mut().for_each(Vec::clear);
        self.vehicles.iter_mut().for_each(|vehicles| vehicles.routes.clear());
        for (route, index) in self.routes.iter().zip(0..) {
            route.customers(problem).for_each(|customer| self.serving[customer as usize].push(index));
            let limited = route.quotas(problem).into_iter().flatten().filter(|_| problem.rules.has_counts);
            limited.for_each(|quota| self.vehicles[quota].routes.push(index));
        }

        for sweep in 1..=problem.values.market_sweeps {
            // The first customer of a new, very profitable route is not to bear all of its correction.
            let longest_step = sweep as f64;
            for (serving, price) in self.serving.iter().zip(&mut self.prices).filter(|(serving, _)| !serving.is_empty())
            {
                let sum: f64 = serving.iter().map(|&index| self.shares[index as usize]).sum();
                let step = (-problem.values.market_overshoot * sum.ln()).clamp(-longest_step, longest_step);
                let factor = step.exp();
                serving.iter().for_each(|&index| self.shares[index as usize] *= factor);
                *price += self.temperature * step;
            }
            for Vehicles { left, price, routes } in &mut self.vehicles {
                let Some(left) = left.filter(|_| !routes.is_empty()) else { continue };
                let sum: f64 = routes.iter().map(|&index| self.shares[index as usize]).sum();
                let step =
                    (f64::from(left) / sum).ln().clamp(-longest_step, longest_step).min(-*price / self.temperature);
                let factor = step.exp();
                routes.iter().for_each(|&index| self.shares[index as usize] *= factor);
                *price += self.temperature * step;
            }
        }
    }

    /// A vehicle for an open customer alone always stays, so that the routes can serve everyone.
    fn drop_least_profitable(&mut self, profits: &[f64], most: usize) {
        let mut least = CLOSED;
        if profits.len() > most {
            least = *profits.to_vec().select_nth_unstable_by(most, |one, other| other.total_cmp(one)).1;
        }
        for (index, &profit) in profits.iter().enumerate().rev() {
            if profit == CLOSED || (profit <= least && self.routes[index].customer_count > 1) {
                self.routes.swap_remove(index);
                self.shares.swap_remove(index);
                self.by_key.remove(&self.keys.swap_remove(index));
                self.by_key.extend(self.keys.get(index).map(|&moved| (moved, index)));
            }
        }
    }
}
