//! The default search: shake, descend, accept by annealing, record. Overload and overtime are allowed, at a price.

pub mod dive;
mod epoch_ends;
mod hosts;
mod parameters;
mod parkings;
mod pressure;
mod progress;
mod reinsertion;
mod strings;
mod sub_tours;
mod tails;

use sbvrp_common::{Mode, Node, Plan};

pub use parameters::PARAMETERS;
pub use pressure::Pressure;

use super::budget::Budget;
use super::insertion::NearRoutes;
use super::problem::Problem;
use super::random::Random;
use super::route::Route;
use super::searcher::{Lane, Outcome};
use super::solution::Solution;
use super::sub_tour::SubTour;
use super::tidy::Tidier;
use parameters::{Parameters, along};
use progress::Progress;

/// Iterations between looks at the clock, the temperature and the penalties.
const BLOCK: u64 = 64;

/// The ways to shake a solution. Each has a file of its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Neighbourhood {
    Strings,
    Tails,
    SubTours,
    Parkings,
}

/// Anneals one region for an epoch.
pub fn search(problem: &Problem, start: &Plan, lane: &mut Lane, budget: &Budget) -> Outcome {
    let mut search = Tuned::new(problem, start, &mut lane.random);
    search.build();
    let mut progress = Progress::new(&search.solution, &mut lane.recorder);
    let units = pressure::Units::of(&search.solution, search.scale);
    let mut iterations = 0;

    while let Some(phase) = budget.progress(iterations) {
        let temperature = search.temperature(phase);
        lane.pressure.adapt(&mut search.solution, &units, phase);
        let block = BLOCK.min(budget.iterations_left(iterations));
        for _ in 0..block {
            let (neighbourhood, customer) = (search.choose_neighbourhood(), search.choose_customer());
            let allowed = temperature * -f64::from(1.0 - search.random.unit()).ln();
            if search.shake_and_descend(neighbourhood, customer, allowed) {
                progress.accept(&mut search.solution);
            } else {
                search.solution.undo();
            }
        }
        iterations += block;
        progress.record(&search.solution, phase);
    }

    search.restore_feasibility(&mut progress);
    Outcome { plans: progress.finish(&search.solution), iterations }
}

/// The state that the neighbourhoods share.
pub struct Tuned<'a> {
    pub solution: Solution<'a>,
    problem: &'a Problem,
    random: &'a mut Random,
    /// The size of a typical move, in cost.
    scale: f64,
    /// The customer around whom the search is staying, and for how many more iterations.
    focus: (Node, u64),
    // The rest is memory for reuse, so that no iteration allocates.
    removed: Vec<Node>,
    ranked: Vec<u64>,
    cut_strings: Vec<(usize, Mode)>,
    near_routes: NearRoutes,
    tidier: Tidier,
    rings: Vec<SubTour>,
    drafts: [Route; 2],
    hosting: Option<Box<hosts::Workspace>>,
    reparking: parkings::Workspace,
}

impl<'a> Tuned<'a> {
    pub fn new(problem: &'a Problem, start: &Plan, random: &'a mut Random) -> Self {
        let (removed, ranked, cut_strings, near_routes, tidier, rings, drafts, hosting, reparking) = Default::default();
        Self {
            solution: Solution::new(problem, start),
            problem,
            random,
            scale: problem.cost_scale(),
            focus: (1, 0),
            removed,
            ranked,
            cut_strings,
            near_routes,
            tidier,
            rings,
            drafts,
            hosting,
            reparking,
        }
    }

    /// Changes the solution around `customer`. Returns whether it is now worse by less than `allowed`.
    /// The caller keeps or undoes the attempt; after `false` it must undo.
    pub fn shake_and_descend(&mut self, neighbourhood: Neighbourhood, customer: Node, allowed: f64) -> bool {
        let shaken = match neighbourhood {
            Neighbourhood::Strings => return self.remove_and_reinsert(customer, allowed),
            Neighbourhood::Tails => self.exchange_tails(customer),
            Neighbourhood::SubTours => self.move_sub_tours(customer),
            Neighbourhood::Parkings => self.move_parking(customer),
        };
        if !shaken {
            return false;
        }
        self.tidier.tidy_touched(&mut self.solution);
        // A change of structure seldom pays before the customers around it have adjusted.
        let hopeful = allowed..allowed + PARAMETERS.repair_margin * self.scale;
        for repair in 0..PARAMETERS.repairs {
            if !hopeful.contains(&self.solution.worsening()) {
                break;
            }
            let customer = if repair == 0 { customer } else { self.touched_customer().unwrap_or(customer) };
            self.solution.nest();
            if self.remove_and_reinsert(customer, 0.0) { self.solution.keep() } else { self.solution.undo() }
        }
        self.solution.worsening() < allowed
    }

    fn remove_and_reinsert(&mut self, customer: Node, allowed: f64) -> bool {
        self.remove_strings(customer);
        if self.problem.has_trailers() && self.random.chance(PARAMETERS.early_tidy) {
            self.tidier.tidy_touched(&mut self.solution);
        }
        let may_change_vehicles = self.problem.has_trailers() && self.random.chance(PARAMETERS.vehicle_change);
        self.reinsert(allowed, may_change_vehicles) && {
            self.tidier.tidy_touched(&mut self.solution);
            self.solution.worsening() < allowed
        }
    }

    fn temperature(&self, phase: f64) -> f64 {
        self.scale * along(PARAMETERS.start_temperature, PARAMETERS.end_temperature, phase)
    }

    fn choose_neighbourhood(&mut self) -> Neighbourhood {
        let Parameters { tails, sub_tours, parkings, .. } = PARAMETERS;
        match self.random.unit() {
            draw if draw < tails => Neighbourhood::Tails,
            draw if draw < tails + sub_tours && self.problem.has_trailers() => Neighbourhood::SubTours,
            draw if draw > 1.0 - parkings && self.problem.has_trailers() => Neighbourhood::Parkings,
            _ => Neighbourhood::Strings,
        }
    }

    /// Staying in one place for a few iterations keeps its legs in the cache.
    fn choose_customer(&mut self) -> Node {
        if self.focus.1 == 0 {
            self.focus = (1 + self.random.below(self.problem.customers().len()) as Node, PARAMETERS.stay);
        }
        self.focus.1 -= 1;
        let neighbours = self.problem.neighbours(self.focus.0);
        self.random.pick(&neighbours[..neighbours.len().min(PARAMETERS.stay_width)])
    }

    fn touched_customer(&mut self) -> Option<Node> {
        let route = self.solution.route(self.random.pick(self.solution.touched()));
        Some(self.random.pick(&route.stops).node).filter(|&node| self.problem.is_customer(node))
    }
}
