//! The default search: shake, descend, accept by annealing, record. Overload and overtime are allowed, at a price.

mod anneal;
mod assembly;
mod best;
mod breed;
mod dive;
mod father;
mod graft;
mod links;
mod mix;
mod moves;
mod pressure;
mod prices;

use best::Best;
use mix::Mix;
pub use mix::Neighbourhood;
use moves::{hosts, parkings};
use sbvrp_common::internal::{Method, Parts, Task, TaskResult};
use sbvrp_common::{Mode, Node, Plan};

use super::budget::Budget;
use super::candidates::{NearRoutes, OwnVehicles};
use super::evaluation::Cuts;
use super::problem::Problem;
use super::random::Random;
use super::recorder::Recorder;
use super::route::Route;
use super::solution::{Solution, export};
use super::sub_tour::SubTour;
use super::tidy::Tidier;
use super::values::{TunedValues, along};

/// What a thread keeps from one task to the next.
pub struct Memory {
    pub random: Random,
    pub recorder: Recorder,
    pressure: pressure::Pressure,
    tried: graft::Tried,
    dive: Option<dive::Dive>,
}

impl Memory {
    pub fn new(random: Random) -> Self {
        let (recorder, pressure, tried, dive) = Default::default();
        Self { random, recorder, pressure, tried, dive }
    }
}

/// `None` if it saw nothing feasible.
pub fn search(problem: &Problem, task: &Task, budget: &mut Budget, memory: &mut Memory) -> Option<TaskResult> {
    let (random, recorder) = (&mut memory.random, &mut memory.recorder);
    recorder.outside_cost = task.outside_cost.unwrap_or(0.0);
    let (best, current) = match &task.method {
        Method::Anneal(phases) => {
            let mut search = Tuned::new(problem, &task.area, &task.outside_vehicles, random).built();
            let prices = (task.may_overload && prices::suit(problem))
                .then(|| prices::LoadPrices::of(&search.solution, &task.area));
            search.anneal(phases, prices, budget, recorder, &mut memory.pressure);
            let (best, current) = (export(problem, search.best.routes())?, search.solution.export());
            let current = current.filter(|current| task.may_overload || !current.is_overloaded());
            // While it is hot, the next task will serve those who had to make way for a valid plan.
            let current =
                current.filter(|current| current.missing() <= best.missing() || phases.end < problem.values.hot_until);
            (best, current)
        }
        Method::Dive(counts) => {
            let dived = dive::search(problem, &task.area, counts, &mut memory.dive, budget, random);
            (dived.as_ref().unwrap_or(&task.area).clone(), dived)
        }
        Method::Breed { fathers, diversity } => {
            let mut search = Tuned::new(problem, &task.area, &task.outside_vehicles, random).built();
            search.breed(fathers, *diversity, &mut memory.tried, budget, recorder);
            (export(problem, search.best.routes())?, None)
        }
    };
    Some(TaskResult { task_id: task.id, best, current })
}

/// The state that the neighbourhoods share.
pub struct Tuned<'a> {
    pub solution: Solution<'a>,
    problem: &'a Problem,
    values: &'a TunedValues,
    random: &'a mut Random,
    /// The size of a typical move, in cost.
    scale: f64,
    mix: Mix,
    best: Best,
    /// Whether that leaves out a required customer.
    is_short: bool,
    /// Whether loads waver about the capacity.
    may_overload: bool,
    own_vehicles: OwnVehicles,
    // The rest is memory for reuse, so that no iteration allocates.
    removed: Vec<Node>,
    ranked: Vec<u64>,
    /// By the route, the trip and the mode.
    cut_strings: Vec<(usize, usize, Mode)>,
    near_routes: NearRoutes,
    cuts: Cuts,
    tidier: Tidier,
    cycles: Vec<SubTour>,
    drafts: [Route; 2],
    refitted: Option<Box<Route>>,
    hosting: Option<Box<hosts::Workspace>>,
    reparking: parkings::Workspace,
}

impl<'a> Tuned<'a> {
    pub fn new(problem: &'a Problem, start: &Plan, outside_vehicles: &[u32], random: &'a mut Random) -> Self {
        let (removed, ranked, cut_strings, near_routes, tidier, cycles, drafts, hosting, reparking) =
            Default::default();
        let solution = Solution::new(problem, start, outside_vehicles);
        Self {
            mix: Mix::new(&solution),
            best: Best::new(&solution),
            is_short: false,
            may_overload: false,
            own_vehicles: OwnVehicles::new(problem),
            solution,
            problem,
            values: &problem.values,
            random,
            scale: problem.cost_scale(),
            removed,
            ranked,
            cut_strings,
            near_routes,
            cuts: Cuts::default(),
            tidier,
            cycles,
            drafts,
            refitted: None,
            hosting,
            reparking,
        }
    }

    /// Serves the unserved, and builds real routes where most customers still have a vehicle to themselves.
    fn built(mut self) -> Self {
        self.removed = self.solution.unserved();
        self.reinsert(f64::INFINITY, true);
        self.tidier.tidy_touched(&mut self.solution);
        if self.problem.rules.homes.matter() {
            self.solution.deal_tours();
        }
        self.solution.keep();

        let routes = self.solution.routes();
        let lone: Vec<usize> = (0..routes.len()).filter(|&index| routes[index].customer_count == 1).collect();
        if 2 * lone.len() > self.problem.customers().len() && !self.problem.has_frozen() {
            self.removed.clear();
            lone.into_iter().for_each(|index| self.solution.dissolve(index, &mut self.removed));
            self.solution.nest();
            self.reinsert(f64::INFINITY, true);
            self.solution.keep();
            self.tidy();
            if self.is_within(0.0) { self.solution.keep() } else { self.solution.undo() }
        }
        (self.best, self.mix) = (Best::new(&self.solution), Mix::new(&self.solution));
        self
    }

    /// The search's loop: `count` iterations, each around one of `customers`.
    fn iterate(&mut self, customers: &[Node], count: u64, temperature: f64) {
        for _ in 0..count {
            let (neighbourhood, customer) = (self.choose_neighbourhood(), self.random.pick(customers));
            let allowed = temperature * -f64::from(1.0 - self.random.unit()).ln();
            let is_accepted = self.shake_and_descend(neighbourhood, customer, allowed);
            self.end_attempt(is_accepted);

            if self.mix.tail_trials > 0 && self.exchange_tails(customer, self.mix.tail_trials, allowed, 0.0) {
                self.judge(allowed);
            }
            for _ in 0..self.mix.shift_trials {
                if self.shift_string(customer, allowed) {
                    self.judge(allowed);
                }
            }
        }
    }

    /// Keeps the attempt if, once it is tidy, it is worse by less than `allowed`.
    fn judge(&mut self, allowed: f64) {
        self.tidy();
        let is_accepted = self.is_within(allowed);
        self.end_attempt(is_accepted);
    }

    #[inline(always)]
    fn end_attempt(&mut self, is_accepted: bool) {
        if is_accepted { self.best.keep(&mut self.solution) } else { self.solution.undo() }
    }

    /// Offers the pool the routes that differ from the best.
    fn record_changes(&self, recorder: &mut Recorder) {
        let routes = self.best.changed().iter().map(|&index| self.solution.route(index));
        let score = self.solution.score();
        let penalised = score.above(&Default::default(), self.solution.weights(0));
        recorder.record(self.problem, routes, penalised);
    }

    /// Multiplies the weights of the routes that break a limit by `factor`, and draws a customer of theirs.
    fn press_on_broken(&mut self, factor: f64) -> Option<Node> {
        let (mut drawn, mut count) = (None, 0);
        for index in 0..self.solution.routes().len() {
            let score = self.solution.route(index).score;
            if score.overtime > 0.0 || (score.excess > 0 && !self.may_overload) {
                self.solution.set_weights(index, self.solution.weights(index).times(factor));
                count += 1;
                drawn = if self.random.below(count) == 0 { Some(index) } else { drawn };
            }
        }
        let route = self.solution.route(drawn?);
        route.customers(self.problem).nth(self.random.below(route.customer_count))
    }

    /// Changes the solution around `customer`. Returns whether it is now worse by less than `allowed`.
    /// The caller keeps or undoes the attempt; after `false` it must undo.
    pub fn shake_and_descend(&mut self, neighbourhood: Neighbourhood, customer: Node, allowed: f64) -> bool {
        let shaken = match neighbourhood {
            Neighbourhood::Strings => return self.remove_and_reinsert(customer, allowed),
            Neighbourhood::Tails => self.exchange_tails(customer, 1, allowed, self.values.repair_margin * self.scale),
            #[cfg(test)]
            Neighbourhood::Shifts => self.shift_string(customer, allowed),
            Neighbourhood::SubTours => self.move_sub_tours(customer),
            Neighbourhood::Parkings => self.move_parking(customer),
            Neighbourhood::Turns => self.turn_train(customer),
            Neighbourhood::Routes => self.regroup(customer, allowed),
            Neighbourhood::Hosts => self.change_host(customer, allowed),
            Neighbourhood::Trips => self.problem.rules.has_trips && self.move_trips(customer),
            Neighbourhood::Packing => self.repack(allowed),
            Neighbourhood::Trucks => self.problem.rules.has_kinds() && self.change_truck(customer, allowed),
        };
        if !shaken {
            return false;
        }
        self.tidy();
        // A change of structure seldom pays before the customers around it have adjusted.
        let hopeful = allowed..allowed + self.values.repair_margin * self.scale;
        for repair in 0..self.values.repairs {
            if !hopeful.contains(&self.solution.worsening()) {
                break;
            }
            let customer = if repair == 0 { customer } else { self.touched_customer().unwrap_or(customer) };
            self.solution.nest();
            if self.remove_and_reinsert(customer, 0.0) { self.solution.keep() } else { self.solution.undo() }
        }
        self.is_within(allowed)
    }

    /// Puts the touched routes in order.
    #[inline]
    fn tidy(&mut self) {
        self.tidier.tidy_touched(&mut self.solution);
        if self.problem.rules.homes.matter() {
            self.solution.deal_tours();
        }
        if self.problem.rules.has_kinds() {
            self.refit_touched();
        }
    }

    /// Whether the attempt is worse by less than `allowed`, and has the vehicles that it takes.
    #[inline]
    fn is_within(&mut self, allowed: f64) -> bool {
        let solution = &mut self.solution;
        solution.worsening() < allowed
            && solution.fits_fleet()
            && !(self.may_overload && solution.runs_out_of_room())
            && {
                solution.settle();
                !self.problem.rules.need_timing || solution.worsening() < allowed
            }
    }

    fn remove_and_reinsert(&mut self, customer: Node, allowed: f64) -> bool {
        self.remove_strings(customer);
        let rules = &self.problem.rules;
        if (rules.has_trailers || rules.has_trips || rules.has_kinds()) && self.random.chance(self.values.early_tidy) {
            self.tidy();
        }
        let may_change_vehicles = self.problem.has_trailers() && self.random.chance(self.values.vehicle_change);
        self.reinsert_and_tidy(allowed, may_change_vehicles)
    }

    /// Returns whether the attempt is then worse by less than `allowed`.
    fn reinsert_and_tidy(&mut self, allowed: f64, may_change_vehicles: bool) -> bool {
        self.reinsert(allowed, may_change_vehicles) && {
            self.tidy();
            self.is_within(allowed)
        }
    }

    fn temperature(&self, phase: f64) -> f64 {
        self.scale * along(self.mix.start_temperature, self.values.end_temperature, phase)
    }

    fn choose_neighbourhood(&mut self) -> Neighbourhood {
        let mut draw = self.random.unit();
        let is_drawn = |&&(_, share): &&(Neighbourhood, f32)| {
            draw -= share;
            draw < 0.0
        };
        match self.mix.shakes.iter().find(is_drawn) {
            Some(&(Neighbourhood::Packing, _)) if !self.is_short => Neighbourhood::Strings,
            found => found.map_or(Neighbourhood::Strings, |&(neighbourhood, _)| neighbourhood),
        }
    }

    fn touched_customer(&mut self) -> Option<Node> {
        let touched = Some(self.solution.touched()).filter(|touched| !touched.is_empty())?;
        let route = self.solution.route(self.random.pick(touched));
        Some(self.random.pick(&route.stops).node).filter(|&node| self.problem.is_customer(node))
    }
}
