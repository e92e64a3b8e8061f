//! Lets loads waver about the capacity while the search cools, by an augmented Lagrangian (Hestenes 1969).
//!
//! Between two full routes, a hard limit stops nearly every move. Here a route pays for the square of its load beyond a
//! target. The target lies below the capacity by so much that, at the capacity, one more unit costs the route's *load
//! price*. That price rises while the route is overloaded and falls while it isn't, so it is just full on average.

use sbvrp_common::Plan;
use sbvrp_common::internal::Draft;

use crate::search::problem::Problem;
use crate::search::route::Route;
use crate::search::score::Weights;
use crate::search::solution::Solution;
use crate::search::values::along;

/// With parking at customers, a sub-tour moves as a whole, and overloads its new train by more than loads waver. With
/// transfers, each sub-tour has a limit of its own, which one price for the route can't stand for. So has each trip
/// and each measure.
pub fn suit(problem: &Problem) -> bool {
    !problem.rules.has_yards && !problem.rules.need_cargo && problem.model.fleet().action_times.transfer.is_none()
}

/// For each customer, the price of its route. So a price outlasts a route that is taken apart and put together again.
pub struct LoadPrices(Vec<f32>);

impl LoadPrices {
    /// Those of the routes of `start`. One that has none yet starts from its cost for a unit of load.
    pub fn of(solution: &Solution, start: &Plan) -> Self {
        let problem = solution.problem;
        let mut prices = vec![0.0; problem.customers().end as usize];
        for route in start.driven() {
            let customers = route.customers().iter().filter_map(|&customer| problem.local(customer));
            for customer in customers.filter(|&customer| problem.is_customer(customer)) {
                let own = solution.route(solution.route_of(customer));
                let guess = problem.values.first_load_price * own.score.cost / own.room(problem).max(1) as f64;
                prices[customer as usize] = route.load_price().unwrap_or(guess as f32);
            }
        }
        Self(prices)
    }

    /// Call before each few iterations, which make so many `sweeps`, once the other weights are set.
    pub fn adapt(&mut self, solution: &mut Solution, phase: f64, temperature: f64, sweeps: f64) {
        let (problem, values) = (solution.problem, &solution.problem.values);
        let softness = along(values.start_softness, values.end_softness, phase);
        let mean_price = f64::from(self.0.iter().sum::<f32>()) / problem.customers().len() as f64;
        for index in 0..solution.routes().len() {
            let route = solution.route(index);
            // At this temperature, the load then wavers by about the spread.
            let spread = softness * route.room(problem).max(1) as f64;
            let stiffness = temperature / (spread * spread);
            let price = if route.is_driven() { self.correct(problem, route, stiffness, sweeps) } else { mean_price };
            solution.set_weights(index, Weights { stiffness, margin: price / stiffness, ..*solution.weights(index) });
        }
    }

    /// Moves the price of `route` towards what one more unit costs at the load that it has, and returns it.
    fn correct(&mut self, problem: &Problem, route: &Route, stiffness: f64, sweeps: f64) -> f64 {
        let sum: f32 = route.customers(problem).map(|customer| self.0[customer as usize]).sum();
        let price = f64::from(sum) / route.customer_count as f64;
        let error = (stiffness * route.score.excess as f64).max(-price);
        let price = price + sweeps * problem.values.load_price_step * error;
        route.customers(problem).for_each(|customer| self.0[customer as usize] = price as f32);
        price
    }
}
