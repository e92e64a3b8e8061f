//! The plans that live, and who works on which. Plain code: no clock and no socket.
//!
//! A plan is annealed while it is young, and then breeds with the others. Its children only ever replace parts of it,
//! so any number of tasks can be under way at once, and none waits for another.

mod cutting;
mod dives;
mod loans;
mod member;
mod renewal;
mod size;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use cutting::Cutting;
use loans::{Area, Terms};
pub use member::Member;
use member::progress;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IteratorRandom;
use renewal::Renewal;
use sbvrp_common::internal::{Method, Parts, Task, TaskResult, relieved};
use sbvrp_common::{Model, Plan, Route, Search, is_cheaper};

use crate::tuned::TunedValues;

/// Keeps an assignment well below the size limit of a message.
const MOST_CUSTOMERS_SENT: usize = 2_000_000;

/// How the search stands when a worker asks for tasks.
#[derive(Clone, Debug)]
pub struct Outlook {
    /// The part of the search, from 0 to 1, that the tasks are to fill.
    pub shares: Range<f64>,
    /// Those of all workers that are there.
    pub threads: usize,
    /// What they would make in the whole search. `None` until a speed has been measured.
    pub iterations: Option<f64>,
    /// Whether all of them can anneal overloaded routes.
    pub may_overload: bool,
}

/// How many a task gets at most, and what share of a route's customers must be in its area for that route to be sent.
#[derive(Clone, Copy)]
struct Fathers {
    count: usize,
    least_share: f64,
}

pub struct Population {
    model: Arc<Model>,
    search: Search,
    pub tuned: TunedValues,
    /// The one that has waited longest for a task comes first.
    members: VecDeque<Member>,
    random: Xoshiro256PlusPlus,
    /// Members and tasks are numbered from this.
    serial: u32,
    /// The share of the search at which the incumbent last got an overloaded plan, made valid.
    last_relief: f64,
    renewal: Renewal,
}

impl Population {
    pub fn new(model: Arc<Model>, search: Search, seed: u64, members: Vec<Member>) -> Self {
        let serial = members.iter().map(|member| member.id).max().unwrap_or(0);
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self {
            model,
            search,
            tuned: TunedValues::default(),
            members: members.into(),
            random,
            serial,
            last_relief: 0.0,
            renewal: Renewal::default(),
        }
    }

    /// The members as a checkpoint keeps them: with nothing on loan.
    pub fn saved(&self) -> Vec<Member> {
        let copy = |at: &Member| Member::new(at.id, at.plan.clone(), at.youth.clone(), at.phases.clone(), at.dives);
        self.members.iter().filter(|member| !member.is_initial()).map(copy).collect()
    }

    /// Whether some plans have cooled, so that their routes are worth recombining.
    pub fn is_breeding(&self, share: f64) -> bool {
        self.members.iter().any(|member| !member.is_young(share) && !member.is_initial())
    }

    /// Whether so many `threads` would anneal a plan together.
    pub fn is_shared(&self, threads: usize, share: f64) -> bool {
        let is_divisible = self.model.customers().len() >= 2 * self.tuned.least_area_customers;
        is_divisible && threads > self.members.len().max(1) && !self.is_breeding(share)
    }

    /// The same number of tasks for each of a worker's `threads`. Only a trusted worker may make a plan dearer.
    pub fn lend(&mut self, threads: usize, is_trusted: bool, outlook: &Outlook, incumbent: &Plan) -> Vec<Task> {
        match outlook.iterations.filter(|_| self.search == Search::Tuned && outlook.shares.start > 0.0) {
            Some(iterations) => self.resize(iterations, outlook, incumbent),
            None if self.members.is_empty() => self.members.push_back(Member::initial(incumbent.clone())),
            None => {}
        }
        if let Some(task) = self.dive(outlook, incumbent) {
            return vec![task; threads];
        }
        let cutting = self.cutting(threads, outlook, incumbent);
        if cutting.shares_routes {
            self.members.iter_mut().for_each(|member| member.end_overload(&self.model));
        }
        let terms = if is_trusted { self.terms_of_annealing(cutting, outlook) } else { Terms::Savings };
        let customers = self.model.customers().len().max(1).div_ceil(cutting.areas);
        let room = MOST_CUSTOMERS_SENT / customers / threads;
        let each = self.tasks_for_a_thread(cutting.areas, customers, outlook).min(room / (1 + self.tuned.fathers));
        // Workers that are older than overloads expect a father's routes to stay within the area.
        let least_share = if outlook.may_overload { self.tuned.least_father_share } else { 1.0 };
        let fathers = Fathers { count: self.tuned.fathers.min(room.saturating_sub(1)), least_share };
        (0..threads * each.max(1)).map(|_| self.next_task(cutting, fathers, terms, &outlook.shares)).collect()
    }

    /// Getting rid of overload takes many sweeps, and one task that sees the whole route.
    fn terms_of_annealing(&self, cutting: Cutting, outlook: &Outlook) -> Terms {
        let sweeps = outlook.iterations.unwrap_or(0.0) / self.model.customers().len() as f64;
        let may_overload = outlook.may_overload && !cutting.shares_routes && sweeps >= self.tuned.overload_sweeps;
        if may_overload { Terms::Overloads } else { Terms::Annealing }
    }

    /// In one turn, where a plan has so many `areas` of so many `customers`.
    fn tasks_for_a_thread(&self, areas: usize, customers: usize, outlook: &Outlook) -> usize {
        // Every plan has a turn in each sync. Of a cut plan, half stays at home, so that the borders can move.
        let wanted = self.members.len() * areas.div_ceil(2) / outlook.threads;
        let affordable = outlook.iterations.map_or(f64::INFINITY, |iterations| {
            let sweeps = iterations / (areas * customers) as f64;
            let least = if areas == 1 { 2.0 } else { self.tuned.area_sweeps.min(sweeps / self.tuned.area_tasks) };
            iterations * (outlook.shares.end - outlook.shares.start) / (outlook.threads * customers) as f64 / least
        });
        wanted.min(affordable as usize)
    }

    /// Ends the overload of the plans that may have none any more. Returns valid plans for the incumbent to gain from:
    /// those, and now and then what the cheapest of the others would be, in case the run is cut short.
    pub fn relieve(&mut self, share: f64, may_overload: bool, incumbent: &Plan) -> Vec<Plan> {
        let mut plans = Vec::new();
        for member in self.members.iter_mut().filter(|member| !may_overload || !member.is_young(share)) {
            let was_overloaded = member.plan.is_overloaded();
            member.end_overload(&self.model);
            plans.extend(was_overloaded.then(|| member.plan.clone()));
        }
        if share >= self.last_relief + self.tuned.relief_interval {
            self.last_relief = share;
            let cheapest = self.by_cost().first().map(|&index| &self.members[index].plan);
            let cheapest = cheapest.filter(|plan| plan.is_overloaded() && plan.cost() < incumbent.cost());
            plans.extend(cheapest.map(|plan| relieved(&self.model, plan)));
        }
        plans
    }

    /// The indices of the members, the cheapest first.
    fn by_cost(&self) -> Vec<usize> {
        let costs: Vec<f64> = self.members.iter().map(|member| member.plan.cost()).collect();
        let mut indices: Vec<usize> = (0..costs.len()).collect();
        indices.sort_by(|&one, &other| costs[one].total_cmp(&costs[other]));
        indices
    }

    /// The next free area and the index of its plan. If all are on loan, one of those, and `false`.
    fn next_area(&mut self, Cutting { areas, shares_routes }: Cutting) -> (usize, Area, bool) {
        let together = if shares_routes { self.tuned.piece } else { usize::MAX };
        for (index, member) in self.members.iter_mut().enumerate() {
            if let Some(area) = member.next_area(&self.model, areas, together, &mut self.random) {
                return (index, area, true);
            }
        }
        let first = &self.members[0];
        (0, first.loans.any_area(self.serial as usize).unwrap_or_else(|| Area::whole(first.plan.clone())), false)
    }

    /// `terms` are those for annealing.
    fn next_task(&mut self, cutting: Cutting, fathers: Fathers, terms: Terms, shares: &Range<f64>) -> Task {
        let (index, area, is_free) = self.next_area(cutting);
        let mut member = self.members.remove(index).expect("the population is never empty here");
        let method = if member.is_initial() {
            Method::Anneal(0.0..1.0)
        } else if member.is_young(shares.start) {
            Method::Anneal(member.phase(shares.start, &self.tuned)..member.phase(shares.end, &self.tuned))
        } else {
            let diversity = 1.0 - progress(&(member.youth.end..1.0), shares.start);
            Method::Breed { fathers: self.fathers(&area.routes, fathers, shares.start), diversity }
        };
        let terms = match terms {
            _ if !is_free || !member.is_young(shares.start) => Terms::Savings,
            Terms::Overloads if area.extent.is_some() => Terms::Annealing,
            terms => terms,
        };
        self.serial = self.serial.wrapping_add(1);
        let id = u64::from(member.id) << 32 | u64::from(self.serial);
        member.loans.lend(&self.model, id, &area, terms);

        let Area { routes: area, extent } = area;
        let is_whole = area.routes().len() == member.plan.routes().len() && cutting.areas == 1 && extent.is_none();
        let outside_cost = (!is_whole).then(|| (member.plan.cost() - area.cost()).max(0.0));
        let outside_vehicles = member.plan.vehicles_beside(&self.model, &area);
        self.members.push_back(member);
        Task { id, area, outside_cost, outside_vehicles, method, extent, may_overload: terms == Terms::Overloads }
    }

    /// The routes that some random grown plans have in `area`.
    fn fathers(&mut self, area: &Plan, Fathers { count, least_share }: Fathers, share: f64) -> Vec<Plan> {
        let mut is_within = vec![false; self.model.locations().len()];
        area.routes().iter().flat_map(Route::customers).for_each(|&customer| is_within[customer as usize] = true);
        let within = |route: &Route| {
            let inside = route.customers().iter().filter(|&&at| is_within[at as usize]).count();
            route.truck().is_some() && inside as f64 >= least_share * route.customers().len() as f64
        };
        let grown = self.members.iter().filter(|member| !member.is_young(share));
        grown.sample(&mut self.random, count).into_iter().map(|member| member.plan.only(within)).collect()
    }

    /// Takes a result into the plan that it is for, and returns the best that this has made of that plan.
    /// Unless it `may_replace` routes, it counts only for its savings.
    pub fn take(&mut self, result: &TaskResult, may_replace: bool) -> Option<Plan> {
        if let Some(plan) = result.current.as_ref().filter(|_| result.task_id == dives::DIVE && may_replace) {
            self.take_dive(plan);
        }
        let model = self.model.clone();
        let member = self.member_for(result.task_id)?;
        let (cost, best) = (member.plan.cost(), member.take(&model, result, may_replace));
        if result.current.is_none() {
            self.renewal.note_breeding(is_cheaper(best.cost(), cost));
        }
        Some(best)
    }

    /// Frees the area of a task, whether or not it has brought anything.
    pub fn end_loan(&mut self, task_id: u64) {
        self.member_for(task_id).into_iter().for_each(|member| member.loans.end(task_id));
    }

    fn member_for(&mut self, task_id: u64) -> Option<&mut Member> {
        self.members.iter_mut().find(|member| u64::from(member.id) == task_id >> 32)
    }

    /// Lets the cheapest grown plan catch up with the incumbent, which also gains from set partitioning, a given start
    /// and workers that search alone.
    pub fn catch_up(&mut self, incumbent: &Plan, share: f64) {
        let is_whole = |member: &Member| member.plan.customer_count() == incumbent.customer_count();
        self.members.iter_mut().filter(|member| !is_whole(member)).for_each(|member| member.plan = incumbent.clone());
        let cheapest = self.by_cost().into_iter().find(|&index| !self.members[index].is_young(share));
        if let Some(index) = cheapest.filter(|&index| is_cheaper(incumbent.cost(), self.members[index].plan.cost())) {
            self.members[index].plan.adopt_cheaper_parts(incumbent);
        }
    }
}
