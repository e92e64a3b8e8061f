//! Follows the accepted solutions: keeps the best feasible one, and records routes for the pool.

use sbvrp_common::{Plan, is_cheaper};

use super::{BLOCK, PARAMETERS};
use crate::search::recorder::Recorder;
use crate::search::route::Route;
use crate::search::solution::{Solution, export};

pub struct Progress<'a> {
    recorder: &'a mut Recorder,
    cost: f64,
    /// How many routes break a limit.
    broken: usize,
    best: Vec<Route>,
    best_cost: f64,
    /// The routes that have changed since `best` was taken, and since routes were last recorded.
    unsaved: Changed,
    unrecorded: Changed,
    iterations_unrecorded: u64,
}

/// A set of route indices.
#[derive(Default)]
struct Changed {
    list: Vec<usize>,
    listed: Vec<bool>,
}

impl Changed {
    fn add(&mut self, index: usize) {
        if self.listed.len() <= index {
            self.listed.resize(index + 1, false);
        }
        if !std::mem::replace(&mut self.listed[index], true) {
            self.list.push(index);
        }
    }

    fn take(&mut self) -> impl Iterator<Item = usize> {
        self.list.iter().for_each(|&index| self.listed[index] = false);
        self.list.drain(..)
    }
}

impl<'a> Progress<'a> {
    pub fn new(solution: &Solution, recorder: &'a mut Recorder) -> Self {
        let broken = solution.routes().iter().filter(|route| !route.score.is_feasible()).count();
        let (best, unsaved, unrecorded) = Default::default();
        let (cost, best_cost) = (solution.score().cost, f64::INFINITY);
        let mut progress =
            Self { recorder, cost, broken, best, best_cost, unsaved, unrecorded, iterations_unrecorded: 0 };
        (0..solution.routes().len()).for_each(|index| progress.unsaved.add(index));
        progress.save_if_best(solution);
        progress
    }

    /// Keeps the solution's attempt.
    #[inline]
    pub fn accept(&mut self, solution: &mut Solution) {
        for (index, before, now) in solution.changes() {
            self.cost += now.score.cost - before.score.cost;
            self.broken += usize::from(!now.score.is_feasible());
            self.broken -= usize::from(!before.score.is_feasible());
            self.unsaved.add(index);
            if now.score != before.score {
                self.unrecorded.add(index);
            }
        }
        solution.keep();
        self.save_if_best(solution);
    }

    fn save_if_best(&mut self, solution: &Solution) {
        if self.broken == 0 && is_cheaper(self.cost, self.best_cost) {
            self.best_cost = self.cost;
            self.best.resize_with(solution.routes().len(), Route::default);
            self.unsaved.take().for_each(|index| self.best[index].copy_from(solution.route(index)));
        }
    }

    /// Call after each block of iterations. Now and then it records the routes that have changed.
    pub fn record(&mut self, solution: &Solution, phase: f64) {
        self.iterations_unrecorded += BLOCK;
        if phase >= PARAMETERS.record_from && self.iterations_unrecorded >= solution.problem.customers().len() as u64 {
            self.iterations_unrecorded = 0;
            let routes = self.unrecorded.take().map(|index| solution.route(index));
            self.recorder.record(solution.problem, routes, self.cost);
        }
    }

    /// The plan to go on from and the best plan, if anything was feasible.
    pub fn finish(self, solution: &Solution) -> Option<(Plan, Plan)> {
        let best = export(solution.problem, &self.best)?;
        self.recorder.record(solution.problem, &self.best, self.best_cost);
        Some((export(solution.problem, solution.routes()).unwrap_or_else(|| best.clone()), best))
    }
}
