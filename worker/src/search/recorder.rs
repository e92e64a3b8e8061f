//! Collects routes for the master's pool, each only once.

use std::collections::HashMap;

use sbvrp_common as common;
use sbvrp_common::internal::Draft;

use super::problem::Problem;
use super::route::Route;

/// How many routes a thread remembers having recorded. Forgetting one only means sending it again.
const MEMORY: usize = 400_000;

/// A route, and the cost of the whole solution that it was part of.
#[derive(Clone, Debug)]
pub struct Found {
    pub route: common::Route,
    pub solution_cost: f64,
}

#[derive(Default)]
pub struct Recorder {
    /// The least cost recorded for each set of customers.
    known: HashMap<u64, f32>,
    pub found: Vec<Found>,
    /// The cost of the routes outside the area being searched.
    pub outside_cost: f64,
    /// The routes of a solution dearer than this are of no interest.
    pub dearest: f64,
}

impl Recorder {
    /// Records the feasible ones of `routes`, which are from a solution that costs `area_cost` in this area.
    pub fn record<'a>(&mut self, problem: &Problem, routes: impl IntoIterator<Item = &'a Route>, area_cost: f64) {
        let solution_cost = self.outside_cost + area_cost;
        if solution_cost > self.dearest {
            return;
        }
        if self.known.len() > MEMORY {
            self.known.clear();
        }
        for route in routes.into_iter().filter(|route| route.is_driven() && route.score.is_feasible()) {
            let least = self.known.entry(route.key_with_vehicle(problem)).or_insert(f32::INFINITY);
            if (route.score.cost as f32) < *least {
                *least = route.score.cost as f32;
                // Other tasks may have promised to take load off it.
                let valid = route.export(problem).filter(|route| !route.is_overloaded());
                self.found.extend(valid.map(|route| Found { route, solution_cost }));
            }
        }
    }
}
