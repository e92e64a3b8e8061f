//! Builds a plan by column generation, for instances whose routes are short. Their cost lies in how well whole routes
//! fit together, which moving a few customers at a time is slow to find.
//!
//! A dive first cools a market of routes. It then settles the route with the largest share, lets the market adjust,
//! and so on until every customer is served. It keeps pace with the clock, and spends spare time on finding routes.

mod market;
mod variation;

use std::ops::Range;

use sbvrp_common::internal::Parts;
use sbvrp_common::{Node, Plan};

use super::Tuned;
use crate::search::budget::Budget;
use crate::search::problem::Problem;
use crate::search::random::Random;
use crate::search::route::Route;
use crate::search::solution::export;
use crate::search::values::along;
use market::Market;

/// Iterations between looks at the clock.
const BLOCK: u64 = 64;
/// A dive aims to end this share of one early, so that it does within its last task.
const MARGIN: f64 = 0.08;

/// A dive under way. It lasts for many tasks.
pub struct Dive {
    /// Its part of the count of dives, and the layout that its routes are numbered by.
    span: Range<f64>,
    nodes: Vec<Node>,
    market: Market,
    settled: Vec<Route>,
    open: Vec<Node>,
    /// The open customers who have lost routes to the last settling.
    shaken: Vec<Node>,
    iterations_to_balance: u64,
}

/// Goes on with the `ongoing` dive or starts one, while the count of dives goes through `counts`. Returns the plan of
/// one that has ended. The first prices are those of `start`.
pub fn search(
    problem: &Problem,
    start: &Plan,
    counts: &Range<f64>,
    ongoing: &mut Option<Dive>,
    budget: &mut Budget,
    random: &mut Random,
) -> Option<Plan> {
    let (mut search, mut plan) = (Tuned::new(problem, &Plan::default(), &[], random), None);
    ongoing.take_if(|dive| dive.nodes != problem.legs.nodes);
    while let Some(spent) = budget.spent() {
        let count = counts.start + (counts.end - counts.start) * spent;
        let dive = ongoing.get_or_insert_with(|| Dive::new(&search, start, count));
        let done = ((count - dive.span.start) / (dive.span.end - dive.span.start)).clamp(0.0, 1.0);
        if dive.iterations_to_balance == 0 && !dive.keep_pace(&mut search, done) {
            plan = export(problem, &dive.settled).filter(|plan| !plan.is_overloaded()).or(plan);
            *ongoing = None;
            budget.take(1);
            continue;
        }
        let block = budget.take(BLOCK.min(dive.iterations_to_balance));
        for _ in 0..block {
            let is_focused = !dive.shaken.is_empty() && search.random.chance(search.values.market_focus);
            let customer = search.random.pick(if is_focused { &dive.shaken } else { &dive.open });
            search.vary(&mut dive.market, customer);
        }
        dive.iterations_to_balance -= block;
    }
    plan
}

impl Dive {
    fn new(search: &Tuned, start: &Plan, count: f64) -> Self {
        let (problem, temperature) = (search.problem, search.scale * search.values.market_start_temperature);
        let routes: Vec<Route> = start.routes().iter().filter_map(|route| Route::import(problem, route)).collect();
        Self {
            span: count..(count + 0.3).ceil() - MARGIN,
            nodes: problem.legs.nodes.clone(),
            market: Market::new(problem, &routes, &search.own_vehicles, temperature),
            settled: Vec::new(),
            open: problem.customers().collect(),
            shaken: Vec::new(),
            iterations_to_balance: 0,
        }
    }

    /// Balances the market, and settles a route if one is due when the share `done` of the dive is over.
    /// Returns whether the dive goes on.
    fn keep_pace(&mut self, search: &mut Tuned, done: f64) -> bool {
        let (problem, cooling) = (search.problem, search.values.market_cooling);
        let (hot, cold) = (search.values.market_start_temperature, search.values.market_end_temperature);
        self.market.temperature = search.scale * along(hot, cold, (done / cooling).min(1.0));
        // The work for a route shrinks with the customers still open, so the pace quickens.
        let due_open = (problem.customers().len() as f64 * ((1.0 - done) / (1.0 - cooling)).sqrt()).ceil() as usize;
        let effort = self.open.len().max(search.values.market_least_customers);
        self.market.balance(problem, search.values.market_routes * effort);
        if self.open.len() > due_open {
            return self.settle(search) && !self.open.is_empty();
        }
        self.iterations_to_balance = search.values.market_variations * effort as u64;
        true
    }

    /// Settles the most favoured route, and mends those that lose customers to it.
    /// Returns `false` if there is none, which takes a customer who is out of reach alone.
    fn settle(&mut self, search: &mut Tuned) -> bool {
        let problem = search.problem;
        // Dear routes go first. The last routes take what is left over, and near the depot that costs least.
        let favour = |(route, share): (&Route, f64)| match route.is_missing(problem) {
            true => 0.0,
            false => share.min(1.0) * route.score.cost.powi(search.values.market_dear_first),
        };
        let favours = self.market.routes().map(favour).enumerate();
        let Some((first, _)) = favours.max_by(|one, other| one.1.total_cmp(&other.1)) else { return false };
        let route = self.market.route(first).clone();
        self.market.close(problem, &route);
        self.settled.push(route);
        self.open.retain(|&customer| self.market.is_open(customer));

        let is_lost = |route: &Route| route.customers(problem).any(|customer| !self.market.is_open(customer));
        let routes = self.market.routes().enumerate();
        let lost: Vec<usize> = routes
            .filter(|(_, (route, share))| *share > search.values.market_mended && is_lost(route))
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
