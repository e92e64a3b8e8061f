//! Builds a plan by column generation, for instances whose routes are short. Their cost lies in how well whole routes
//! fit together, which moving a few customers at a time is slow to find.
//!
//! A dive first cools a market of routes. It then settles the route with the largest share, lets the market adjust,
//! and so on until every customer is served. It keeps pace with the clock, and spends spare time on finding routes.

mod market;
mod variation;

use std::ops::Range;

use sbvrp_common::{Node, Plan};

use super::parameters::along;
use super::{BLOCK, PARAMETERS, Tuned};
use crate::search::budget::Budget;
use crate::search::problem::Problem;
use crate::search::route::Route;
use crate::search::searcher::{Lane, Outcome};
use crate::search::solution::export;
use market::Market;

/// The last customers get the routes and the iterations of this many.
const LEAST_EFFORT: usize = 100;

/// A dive under way. It lasts for many epochs.
pub struct Dive {
    market: Market,
    settled: Vec<Route>,
    open: Vec<Node>,
    /// The open customers who have lost routes to the last settling.
    shaken: Vec<Node>,
    iterations_to_balance: u64,
}

/// Goes on with the lane's dive, which takes the `phases` of the run. Only its last epoch has a plan to show.
pub fn search(problem: &Problem, start: &Plan, phases: &Range<f64>, lane: &mut Lane, budget: &Budget) -> Outcome {
    let mut search = Tuned::new(problem, &Plan::default(), &mut lane.random);
    let dive = lane.dive.get_or_insert_with(|| Dive::new(problem, start, search.scale));
    let mut iterations = 0;

    while let Some(phase) = budget.progress(iterations) {
        let done = if phase < phases.end { (phase - phases.start) / (phases.end - phases.start) } else { 1.0 };
        if dive.iterations_to_balance == 0 && !dive.keep_pace(&mut search, done.max(0.0)) {
            lane.recorder.record(problem, &dive.settled, start.cost());
            let plan = export(problem, &dive.settled).unwrap_or_else(|| start.clone());
            return Outcome { plans: Some((plan.clone(), plan)), iterations };
        }
        let block = BLOCK.min(budget.iterations_left(iterations)).min(dive.iterations_to_balance);
        for _ in 0..block {
            let is_focused = !dive.shaken.is_empty() && search.random.chance(0.5);
            let customer = search.random.pick(if is_focused { &dive.shaken } else { &dive.open });
            search.vary(&mut dive.market, customer);
        }
        iterations += block;
        dive.iterations_to_balance -= block;
    }
    Outcome { plans: None, iterations }
}

impl Dive {
    fn new(problem: &Problem, start: &Plan, scale: f64) -> Self {
        let routes: Vec<Route> = start.routes().iter().map(|route| problem.import(route)).collect();
        let market = Market::new(problem, &routes, scale * PARAMETERS.market_start_temperature);
        let (settled, shaken) = Default::default();
        Self { market, settled, open: problem.customers().collect(), shaken, iterations_to_balance: 0 }
    }

    /// Balances the market, and settles a route if one is due when the share `done` of the dive is over.
    /// Returns whether the dive goes on.
    fn keep_pace(&mut self, search: &mut Tuned, done: f64) -> bool {
        let (problem, cooling) = (search.problem, PARAMETERS.market_cooling);
        let (hot, cold) = (PARAMETERS.market_start_temperature, PARAMETERS.market_end_temperature);
        self.market.temperature = search.scale * along(hot, cold, (done / cooling).min(1.0));
        // The work for a route shrinks with the customers still open, so the pace quickens.
        let due_open = (problem.customers().len() as f64 * ((1.0 - done) / (1.0 - cooling)).sqrt()).ceil() as usize;
        let effort = self.open.len().max(LEAST_EFFORT);
        self.market.balance(problem, PARAMETERS.market_routes * effort);
        if self.open.len() > due_open {
            return self.settle(search) && !self.open.is_empty();
        }
        self.iterations_to_balance = PARAMETERS.market_variations * effort as u64;
        true
    }

    /// Settles the most favoured route, and mends those that lose customers to it.
    /// Returns `false` if there is none, which takes a customer who is out of reach alone.
    fn settle(&mut self, search: &mut Tuned) -> bool {
        let problem = search.problem;
        // Dear routes go first. The last routes take what is left over, and near the depot that costs least.
        let favour =
            |(route, share): (&Route, f64)| share.min(1.0) * route.score.cost.powi(PARAMETERS.market_dear_first);
        let favours = self.market.routes().map(favour).enumerate();
        let Some((first, _)) = favours.max_by(|one, other| one.1.total_cmp(&other.1)) else { return false };
        let route = self.market.route(first).clone();
        route.customers(problem).for_each(|customer| self.market.close(customer));
        self.settled.push(route);
        self.open.retain(|&customer| self.market.is_open(customer));

        let is_lost = |route: &Route| route.customers(problem).any(|customer| !self.market.is_open(customer));
        let routes = self.market.routes().enumerate();
        let lost: Vec<usize> = routes
            .filter(|(_, (route, share))| *share > PARAMETERS.market_mended && is_lost(route))
            .map(|(index, _)| index)
            .collect();
        self.shaken.clear();
        for index in lost {
            let count = self.shaken.len();
            self.shaken.extend(self.market.route(index).customers(problem).filter(|&at| self.market.is_open(at)));
            if self.shaken.len() > count {
                search.mend(&mut self.market, index);
            }
        }
        true
    }
}
