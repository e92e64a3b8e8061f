//! The plans that live, and who works on which. Plain code: no clock and no socket.
//!
//! A plan is annealed while it is young, and then breeds with the others. Its children only ever replace parts of it,
//! so any number of tasks can be under way at once, and none waits for another. The more work a run can expect, the
//! more plans it has. Copies and the dearest die as it goes on, until one is left.

mod dives;
mod loans;
mod member;
mod renewal;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use loans::{Area, Terms};
pub use member::Member;
use member::progress;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IteratorRandom;
use renewal::Renewal;
use sbvrp_common::internal::{Method, Parts, Task, TaskResult, relieved};
use sbvrp_common::model::Rule;
use sbvrp_common::{Model, Plan, Route, Search, is_cheaper};

use crate::tuned::TunedValues;

/// The paper's instances have up to 1,000 customers. One beyond twice that is searched in areas.
const PAPER_AREA_CUSTOMERS: usize = 2000;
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

/// How each plan is cut up for its tasks.
#[derive(Clone, Copy)]
struct Cutting {
    areas: usize,
    shares_routes: bool,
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
        let areas = self.area_count(threads, outlook, incumbent);
        let customers = self.model.customers().len().max(1).div_ceil(areas);
        // Every plan has a turn in each sync. Of a cut plan, half stays at home, so that the borders can move.
        let turns = self.members.len() * areas.div_ceil(2) / outlook.threads;
        let affordable = outlook.iterations.map_or(f64::INFINITY, |iterations| {
            let sweeps = iterations / (areas * customers) as f64;
            let least = if areas == 1 { 2.0 } else { self.tuned.area_sweeps.min(sweeps / self.tuned.area_tasks) };
            iterations * (outlook.shares.end - outlook.shares.start) / (outlook.threads * customers) as f64 / least
        });
        let room = MOST_CUSTOMERS_SENT / customers / threads;
        let count = threads * turns.min(affordable as usize).min(room / (1 + self.tuned.fathers)).max(1);
        let fathers = self.tuned.fathers.min(room.saturating_sub(1));
        let cutting = Cutting { areas, shares_routes: self.shares_routes(areas, outlook.shares.start, incumbent) };
        if cutting.shares_routes {
            self.members.iter_mut().for_each(|member| member.end_overload(&self.model));
        }
        // Getting rid of overload takes many sweeps, and one task that sees the whole route.
        let sweeps = outlook.iterations.unwrap_or(0.0) / self.model.customers().len() as f64;
        let terms = match is_trusted {
            false => Terms::Savings,
            true if outlook.may_overload && !cutting.shares_routes && sweeps >= self.tuned.overload_sweeps => {
                Terms::Overloads
            }
            true => Terms::Annealing,
        };
        (0..count).map(|_| self.next_task(cutting, fathers, terms, &outlook.shares)).collect()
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
            let cheapest = self.by_cost().min().map(|(_, index)| &self.members[index].plan);
            let cheapest = cheapest.filter(|plan| plan.is_overloaded() && plan.cost() < incumbent.cost());
            plans.extend(cheapest.map(|plan| relieved(&self.model, plan)));
        }
        plans
    }

    /// Founds plans or lets them die, until there are as many as `iterations` can feed.
    fn resize(&mut self, iterations: f64, outlook: &Outlook, incumbent: &Plan) {
        self.members.retain(|member| !member.is_initial());
        let share = outlook.shares.start.min(1.0);
        let fed = self.plans_fed_by(iterations, incumbent);
        let founders = self.plans_to_occupy(outlook.threads, fed, iterations, incumbent);
        let youth = self.tuned.youth
            + (self.tuned.lone_youth - self.tuned.youth)
                / (fed as f64 * (founders as f64 / fed as f64).powf(self.tuned.extra_plans_power));
        let bred = progress(&(youth..1.0), share);
        let breeders = shrunk(((fed * founders) as f64).sqrt(), bred);
        let wanted = if bred > 0.0 { breeders } else { founders };

        // A measured speed wavers, so only a clear change counts.
        let are_too_few = bred < self.tuned.founding_until && 2 * breeders > 3 * self.members.len() + 1;
        if self.members.is_empty() || are_too_few {
            self.found(wanted, share..share + youth * (1.0 - share), outlook, incumbent);
        }
        let are_all_grown = !self.members.iter().any(|member| member.is_young(share));
        if self.renewal.has_stalled(self.members.len(), &self.tuned) && are_all_grown {
            self.renew(iterations, outlook, incumbent);
        }
        let most = if are_all_grown { breeders } else { 3 * wanted / 2 } + self.renewal.room(share, &self.tuned);
        while self.members.len() > most {
            self.members.remove(self.least_useful(share));
        }
    }

    /// Founds as many further plans as can be annealed in a brief youth. A large plan is seldom lucky all over, so that
    /// takes work by the square of the customers.
    fn renew(&mut self, iterations: f64, outlook: &Outlook, incumbent: &Plan) {
        let (tuned, share, plans) = (&self.tuned, outlook.shares.start, self.members.len());
        let youth = share..share + tuned.renewal_youth;
        let each = tuned.renewal_sweeps * (self.model.customers().len() as f64).powi(2);
        let fed = (iterations * tuned.renewal_youth / each) as usize;
        let count = fed.saturating_sub(plans).min(tuned.most_newcomers).min(tuned.most_plans.saturating_sub(plans));
        if count > 0 && youth.end < tuned.renewal_until {
            self.renewal.note_newcomers(count, youth.end);
            self.found(plans + count, youth, outlook, incumbent);
        }
    }

    /// How many plans do best with so many `iterations` among them.
    fn plans_fed_by(&self, iterations: f64, incumbent: &Plan) -> usize {
        let (tuned, customers) = (&self.tuned, self.model.customers().len() as f64);
        let served: usize = incumbent.driven().map(|route| route.customers().len()).sum();
        let shortness = (tuned.long_route * incumbent.driven().count() as f64 / served.max(1) as f64).min(1.0);
        let sweeps = iterations / customers;
        let plans = tuned.size_factor * sweeps.sqrt() * shortness - tuned.size_offset;
        let lottery = (shortness * sweeps / (tuned.lucky_sweeps * customers * customers)).min(tuned.most_lucky_plans);
        (plans.max(lottery).round() as usize).clamp(1, tuned.most_plans)
    }

    /// Annealing needs an area for each of the `threads`. Where `plans` have too few routes for that there are more, as
    /// far as the `iterations` go round. Spare time can't be dealt out between windows, so those never share routes.
    fn plans_to_occupy(&self, threads: usize, plans: usize, iterations: f64, incumbent: &Plan) -> usize {
        let occupying = |areas: usize| threads.div_ceil((threads / plans).clamp(1, areas));
        let with_whole_routes = occupying(self.most_whole_areas(incumbent));
        let affordable = iterations / (self.tuned.plan_sweeps * self.model.customers().len() as f64);
        let wanted = match self.model.has(Rule::Windows) {
            true => with_whole_routes,
            false => with_whole_routes.min(affordable as usize).max(occupying(self.most_areas(incumbent))),
        };
        wanted.max(plans).min(self.tuned.most_plans)
    }

    fn most_whole_areas(&self, plan: &Plan) -> usize {
        let routes =
            if self.model.has(Rule::Windows) { self.tuned.timed_area_routes } else { self.tuned.least_area_routes };
        (plan.driven().count() / routes.max(1)).clamp(1, self.most_areas(plan))
    }

    fn most_areas(&self, plan: &Plan) -> usize {
        (plan.customer_count() / self.tuned.least_area_customers).max(1)
    }

    /// Adds copies of the incumbent until there are `size` plans. They join any that still wait for dives.
    fn found(&mut self, size: usize, youth: Range<f64>, outlook: &Outlook, incumbent: &Plan) {
        let phases = 0.0..if size > 1 { self.tuned.last_phase } else { 1.0 };
        let waiting = self.members.iter().find(|member| member.dives.is_some() && youth.start < member.youth.start);
        let (youth, dives) = match (waiting, self.dives_for(size, outlook, incumbent)) {
            (Some(member), _) => (member.youth.clone(), member.dives),
            (None, Some((share, dives))) => (share..youth.end.max(share + self.tuned.youth_after_dive), Some(dives)),
            (None, None) => (youth, None),
        };
        while self.members.len() < size {
            self.serial += 1;
            self.members.push_front(Member::new(self.serial, incumbent.clone(), youth.clone(), phases.clone(), dives));
        }
    }

    /// The dearest that is nearly a copy of the next cheaper one, or else the dearest.
    fn least_useful(&self, share: f64) -> usize {
        // The cost of one that is still hot says nothing, unless all are.
        let is_grown = |&(_, index): &(u64, usize)| !self.members[index].is_young(share);
        let are_enough_grown = self.by_cost().filter(is_grown).count() > 1;
        let mut order: Vec<(u64, usize)> =
            self.by_cost().filter(|member| !are_enough_grown || is_grown(member)).collect();
        order.sort_unstable();
        let copy = order.windows(2).rfind(|pair| self.members[pair[1].1].resembles(&self.members[pair[0].1]));
        copy.unwrap_or(&order).last().map_or(0, |&(_, index)| index)
    }

    /// Each member's cost, in a form that can be compared, and its index.
    fn by_cost(&self) -> impl Iterator<Item = (u64, usize)> {
        self.members.iter().map(|member| member.plan.cost().to_bits()).zip(0..)
    }

    /// Into how many areas a plan is cut: enough to fit the cache, and to keep the threads that anneal it apart.
    fn area_count(&self, threads: usize, outlook: &Outlook, incumbent: &Plan) -> usize {
        let customers = self.model.customers().len();
        let young = self.members.iter().filter(|member| member.is_young(outlook.shares.start)).count();
        let for_cache =
            if customers > self.tuned.most_whole_customers { customers.div_ceil(self.tuned.area_customers) } else { 1 };
        let for_messages = customers.div_ceil(self.tuned.largest_area).max(1);
        // Borders move where areas that come back meet those that stayed at home.
        let (needed, whole) = (outlook.threads.div_ceil(self.members.len()), self.most_whole_areas(incumbent));
        let most = if 4 * needed <= 5 * whole { whole } else { self.most_areas(incumbent) };
        let for_threads = (2 * outlook.threads - threads).div_ceil(self.members.len()).min(most);
        match self.search {
            _ if !incumbent.is_complete(&self.model) => 1,
            Search::Paper => customers.div_ceil(PAPER_AREA_CUSTOMERS).max(1),
            Search::Tuned if self.members[0].is_initial() && for_cache == 1 => 1,
            Search::Tuned if self.members[0].is_initial() => for_messages.max(for_threads),
            Search::Tuned if young == 0 && self.members.len() == 1 && for_cache > 1 => {
                customers.div_ceil(self.tuned.lone_area_customers)
            }
            Search::Tuned if young < self.members.len() => for_cache,
            Search::Tuned if young >= outlook.threads => for_messages,
            Search::Tuned => for_messages.max(for_threads),
        }
    }

    /// Whether a plan in so many `areas` has routes in several. They are only cut where they must be.
    fn shares_routes(&self, areas: usize, share: f64, incumbent: &Plan) -> bool {
        let has_fathers = self.members.len() > 1 && self.is_breeding(share);
        areas > self.most_whole_areas(incumbent) && !has_fathers && self.search == Search::Tuned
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
    fn next_task(&mut self, cutting: Cutting, fathers: usize, terms: Terms, shares: &Range<f64>) -> Task {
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

    /// The routes that up to `count` random grown plans have within `area`.
    fn fathers(&mut self, area: &Plan, count: usize, share: f64) -> Vec<Plan> {
        let mut is_within = vec![false; self.model.locations().len()];
        area.routes().iter().flat_map(Route::customers).for_each(|&customer| is_within[customer as usize] = true);
        let within =
            |route: &Route| route.truck().is_some() && route.customers().iter().all(|&at| is_within[at as usize]);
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
        let cheapest = self.by_cost().filter(|&(_, index)| !self.members[index].is_young(share)).min();
        if let Some((_, index)) = cheapest.filter(|&(cost, _)| is_cheaper(incumbent.cost(), f64::from_bits(cost))) {
            self.members[index].plan.adopt_cheaper_parts(incumbent);
        }
    }
}

/// What is left of so many `plans` when this share of the breeding is over. They die slowly at first.
fn shrunk(plans: f64, bred: f64) -> usize {
    (1.0 + (plans - 1.0) * (1.0 - bred * bred)).round() as usize
}
