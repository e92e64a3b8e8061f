//! The variable neighbourhood search of Huber, Cordeau and Geiger, "A Matheuristic for the Swap-body Vehicle Routing
//! Problem", section 3. Its routes are always feasible, and have at most one swap location and two sub-tours.

mod assignment;
mod operators;

use sbvrp_common::internal::{Task, TaskResult};
use sbvrp_common::{Node, Plan};

use super::budget::Budget;
use super::candidates::{NearRoutes, OwnVehicles};
use super::problem::Problem;
use super::random::Random;
use super::recorder::Recorder;
use super::route::Route;
use super::score::Weights;
use super::solution::{Solution, export};
use super::sub_tour::SubTour;
use super::tidy::Tidier;

/// A route is near a customer if it serves one of this many nearest customers.
const NEAR: usize = 16;
/// No limit is ever traded against cost.
const HARD: Weights = Weights::PROHIBITIVE;

/// The operators, in the order in which the descent tries them.
#[derive(Clone, Copy, Debug)]
pub enum Operator {
    /// 2EX: two customers of different routes trade routes.
    Exchange,
    /// INTER: a customer moves to another route.
    Relocate,
    /// 2OPT: part of a segment is reversed.
    TwoOpt,
    /// CSL: a train changes its swap location.
    ChangeSwapLocation,
}

impl Operator {
    pub const ALL: [Self; 4] = [Self::Exchange, Self::Relocate, Self::TwoOpt, Self::ChangeSwapLocation];
}

/// Iterates perturbation and descent. `None` if it saw nothing feasible.
pub fn search(
    problem: &Problem,
    task: &Task,
    budget: &mut Budget,
    random: &mut Random,
    recorder: &mut Recorder,
) -> Option<TaskResult> {
    let mut search = Paper::new(problem, &task.area, random);
    search.construct();

    while budget.spent().is_some() {
        // The first descent is from the start as it came.
        let is_first = budget.iterations == 0;
        if !is_first {
            search.perturb();
        }
        search.descend(|| budget.spent().is_some());
        budget.take(1);

        let (cost, solution) = (search.solution.score().cost, &mut search.solution);
        if is_first {
            recorder.record(problem, solution.routes(), cost);
        } else {
            recorder.record(problem, solution.touched().iter().map(|&index| solution.route(index)), cost);
        }
        if solution.worsening() <= 0.0 { solution.keep() } else { solution.undo() }
    }
    let best = export(problem, search.solution.routes())?;
    Some(TaskResult { task_id: task.id, best, current: None })
}

pub struct Paper<'a> {
    pub solution: Solution<'a>,
    problem: &'a Problem,
    random: &'a mut Random,
    /// When each route last changed, and when each operator last failed at each customer, on one counter. An operator
    /// isn't tried again where nothing has changed.
    changed_at: Vec<u64>,
    failed_at: Vec<[u64; 4]>,
    clock: u64,
    removed: Vec<Node>,
    /// Whether a customer who is being assigned is out of reach alone.
    needs_escorts: bool,
    near_routes: NearRoutes,
    own_vehicles: OwnVehicles,
    tidier: Tidier,
    cycle: SubTour,
    drafts: [Route; 2],
}

impl<'a> Paper<'a> {
    pub fn new(problem: &'a Problem, start: &Plan, random: &'a mut Random) -> Self {
        let (changed_at, removed, near_routes, tidier, cycle, drafts) = Default::default();
        let (solution, failed_at) =
            (Solution::new(problem, start, &[]), vec![[0; 4]; problem.customers().end as usize]);
        let (clock, own_vehicles) = (1, OwnVehicles::new(problem));
        Self {
            solution,
            problem,
            random,
            changed_at,
            failed_at,
            clock,
            removed,
            needs_escorts: false,
            near_routes,
            own_vehicles,
            tidier,
            cycle,
            drafts,
        }
    }

    /// Builds a random start, unless the plan is already more than a vehicle for each customer.
    pub fn construct(&mut self) {
        self.removed = self.solution.unserved();
        self.assign_removed();
        self.solution.keep();
        if self.solution.routes().iter().all(|route| route.customer_count <= 1) {
            (1..self.solution.routes().len()).for_each(|index| self.solution.dissolve(index, &mut self.removed));
            self.assign_removed();
            if self.solution.worsening() < 0.0 { self.solution.keep() } else { self.solution.undo() }
        }
    }

    /// Dissolves two random routes, and assigns their customers anew.
    pub fn perturb(&mut self) {
        let routes = self.solution.routes();
        let mut in_use: Vec<usize> = (0..routes.len()).filter(|&index| !routes[index].is_empty()).collect();
        self.random.shuffle(&mut in_use);
        in_use.iter().take(2).for_each(|&index| self.solution.dissolve(index, &mut self.removed));
        self.assign_removed();
        self.note_changes();
    }

    /// Tries each operator in turn at every customer, and starts over until none improves.
    fn descend(&mut self, may_go_on: impl Fn() -> bool) {
        let mut improved = true;
        while std::mem::take(&mut improved) {
            for operator in Operator::ALL {
                for customer in self.problem.customers() {
                    if customer % 32 == 0 && !may_go_on() {
                        return;
                    }
                    improved |= self.improve(operator, customer);
                }
            }
        }
    }

    fn note_changes(&mut self) {
        self.clock += 1;
        self.changed_at.resize(self.solution.routes().len(), 1);
        self.solution.touched().iter().for_each(|&index| self.changed_at[index] = self.clock);
    }
}
