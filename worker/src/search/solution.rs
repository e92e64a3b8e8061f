//! An area's routes, with attempts that can be undone. Only the routes that an attempt touches are copied.

use std::ops::Range;

use sbvrp_common::internal::{Draft, heaviest_matching, quota_counts, quota_of, tour_quota, trailer_quota};
use sbvrp_common::{DEPOT, Load, Mode, Node, Plan};

use super::problem::Problem;
use super::route::Route;
use super::score::{Score, Weights};

/// The route of a customer who has none. The route at this index stays empty.
pub const NOWHERE: usize = 0;
/// Set in the index of a customer's route if that only stands for leaving it out.
const LEFT_OUT: u32 = 1 << 31;

/// Serving a customer right after the stop at `position` of `route` costs `cost` more.
#[derive(Clone, Copy, Debug)]
pub struct Insertion {
    pub cost: f32,
    pub route: usize,
    pub position: usize,
    /// The kind that then drives the route.
    pub truck: u32,
    /// If so, the customer gets a trip of its own, right before the depot at `position`.
    pub is_trip: bool,
}

impl Insertion {
    /// No place yet; only one below `cost` will do.
    pub fn below(cost: f32) -> Self {
        Self { cost, route: NOWHERE, position: 0, truck: 0, is_trip: false }
    }
}

pub struct Solution<'a> {
    pub problem: &'a Problem,
    routes: Vec<Route>,
    /// For each route. They belong to its index, and no attempt changes them.
    weights: Vec<Weights>,
    /// For each route, a number above 0 that changes whenever a change to it is kept.
    versions: Vec<u32>,
    route_of: Vec<u32>,
    /// The indices of touched routes, and in `backups` what they were. Backups beyond these are spare memory.
    touched: Vec<usize>,
    backups: Vec<Route>,
    /// Where in `touched` the innermost attempt starts, and where those around it do.
    attempt: usize,
    outer_attempts: Vec<usize>,
    /// Where an empty route was last seen.
    vacancy: usize,
    /// By the quota, the vehicles that are left as of the last count. An attempt may take more than there are.
    spare: Vec<i64>,
    /// For each route, the quotas that it was counted in.
    counted: Vec<[Option<usize>; 3]>,
}

impl<'a> Solution<'a> {
    /// `outside_vehicles` are those that are kept for the rest of the plan.
    pub fn new(problem: &'a Problem, plan: &Plan, outside_vehicles: &[u32]) -> Self {
        let mut routes = vec![Route::default()];
        routes.extend(plan.routes().iter().filter_map(|route| Route::import(problem, route)));
        let route_of = vec![NOWHERE as u32; problem.legs.nodes.len()];
        let (touched, backups, outer_attempts) = Default::default();
        let weights = vec![Weights::PROHIBITIVE; routes.len()];
        let mut spare: Vec<i64> = quota_counts(&problem.model).map(|count| count.unwrap_or(u32::MAX).into()).collect();
        spare.iter_mut().zip(outside_vehicles).for_each(|(spare, &taken)| *spare -= i64::from(taken));
        let (counted, attempt, vacancy) = (vec![[None; 3]; routes.len()], 0, 0);
        let mut solution = Self {
            problem,
            versions: vec![1; routes.len()],
            routes,
            weights,
            route_of,
            touched,
            backups,
            attempt,
            outer_attempts,
            vacancy,
            spare,
            counted,
        };
        for index in 0..solution.routes.len() {
            solution.claim_customers(index);
            solution.count(index);
        }
        solution
    }

    /// All routes by index, empty ones among them.
    #[inline]
    pub fn routes(&self) -> &[Route] {
        &self.routes
    }

    #[inline]
    pub fn route(&self, index: usize) -> &Route {
        &self.routes[index]
    }

    #[inline]
    pub fn version(&self, index: usize) -> u32 {
        self.versions[index]
    }

    /// What the route at `index` pays for breaking a limit. A new route pays what [`NOWHERE`] does.
    #[inline]
    pub fn weights(&self, index: usize) -> &Weights {
        &self.weights[index]
    }

    /// Between attempts.
    pub fn set_weights(&mut self, index: usize, weights: Weights) {
        self.weights[index] = weights;
    }

    #[inline]
    pub fn route_of(&self, customer: Node) -> usize {
        (self.route_of[customer as usize] & !LEFT_OUT) as usize
    }

    /// The same, but [`NOWHERE`] for a customer who is left out.
    #[inline]
    pub fn tour_of(&self, customer: Node) -> usize {
        (self.route_of[customer as usize] as i32).max(NOWHERE as i32) as usize
    }

    /// The route and the position of a customer who is served.
    pub fn locate(&self, customer: Node) -> (usize, usize) {
        let index = self.route_of(customer);
        (index, self.routes[index].position(customer))
    }

    pub fn unserved(&self) -> Vec<Node> {
        self.problem.customers().filter(|&customer| self.route_of(customer) == NOWHERE).collect()
    }

    /// The sum over all routes.
    pub fn score(&self) -> Score {
        self.routes.iter().fold(Score::default(), |sum, Route { score, .. }| Score {
            cost: sum.cost + score.cost,
            excess: sum.overload() + score.overload(),
            overtime: sum.overtime + score.overtime,
            barred: sum.barred + score.barred,
            vehicles: sum.vehicles + score.vehicles,
            omitted: sum.omitted + score.omitted,
        })
    }

    /// The index of an empty route.
    pub fn vacancy(&mut self) -> usize {
        if self.vacancy == NOWHERE || !self.routes[self.vacancy].is_empty() {
            let mut indices = self.touched.iter().copied().chain((1..self.routes.len()).rev());
            let found = indices.find(|&index| self.routes[index].is_empty());
            self.vacancy = found.unwrap_or(self.routes.len());
            self.routes.extend(found.is_none().then(Route::default));
            self.weights.resize(self.routes.len(), self.weights[NOWHERE]);
            self.versions.resize(self.routes.len(), 1);
            self.counted.resize(self.routes.len(), [None; 3]);
        }
        self.vacancy
    }

    /// Gives `customer` a vehicle of its own, which sets out in `mode`.
    pub fn open_route(&mut self, customer: Node, truck: u32, mode: Mode) {
        let (problem, index) = (self.problem, self.vacancy());
        self.edit(index).rebuild(problem, truck, [(DEPOT, mode)]);
        self.insert(index, 0, customer);
        if let Some(home) = problem.rules.homes.home_for(customer, truck).filter(|&home| self.is_spare(home)) {
            self.routes[index].succeed(problem, Some(home));
        }
    }

    /// As of the last count, whether no route is this earlier `tour`.
    #[inline]
    pub fn is_spare(&self, tour: u32) -> bool {
        self.spare[tour_quota(&self.problem.model, tour as usize)] > 0
    }

    /// Deals the earlier tours that no other route is to the touched ones, so that the fewest move.
    pub fn deal_tours(&mut self) {
        self.recount();
        let (problem, routes) = (self.problem, || self.touched().iter().map(|&index| &self.routes[index]));
        let is_free = |&(tour, _): &(usize, i64)| {
            let held = routes().filter(|route| route.tour() == Some(tour as u32)).count();
            self.spare[tour_quota(&problem.model, tour)] + held as i64 > 0
        };
        let claims = |route: &Route| {
            let mut claims =
                problem.rules.homes.claims(route.totals.truck, route.nodes().filter(|_| route.is_driven()));
            claims.retain(is_free);
            claims
        };
        let tours = heaviest_matching(&routes().map(claims).collect::<Vec<_>>());
        for (&index, tour) in self.touched[self.attempt..].iter().zip(tours) {
            if self.routes[index].tour() != tour.map(|tour| tour as u32) {
                self.routes[index].succeed(problem, tour.map(|tour| tour as u32));
            }
        }
        self.recount();
    }

    pub fn leave_out(&mut self, customer: Node) {
        let (problem, index) = (self.problem, self.vacancy());
        self.edit(index).leave_out(problem, customer);
        self.route_of[customer as usize] = index as u32 | LEFT_OUT;
    }

    /// Brings the spare vehicles up to date with the attempts under way.
    #[inline]
    pub fn recount(&mut self) {
        if self.problem.rules.has_counts {
            (0..self.touched.len()).for_each(|entry| self.count(self.touched[entry]));
        }
    }

    #[inline]
    fn count(&mut self, index: usize) {
        if self.problem.rules.has_counts && self.counted[index] != self.routes[index].all_quotas(self.problem) {
            let before = std::mem::replace(&mut self.counted[index], self.routes[index].all_quotas(self.problem));
            before.into_iter().flatten().for_each(|quota| self.spare[quota] += 1);
            self.counted[index].into_iter().flatten().for_each(|quota| self.spare[quota] -= 1);
        }
    }

    /// As of the last count, by the quota.
    pub fn spare(&self) -> &[i64] {
        &self.spare
    }

    /// As of the last count, whether there is a vehicle for one more route that sets out in `mode`.
    #[inline]
    pub fn can_take(&self, truck: u32, mode: Mode) -> bool {
        self.spare[quota_of(truck as usize)] > 0 && (mode != Mode::Towing || self.can_hitch(truck))
    }

    /// The same for a trailer that suits `truck`.
    #[inline]
    pub fn can_hitch(&self, truck: u32) -> bool {
        let truck = self.problem.truck(truck);
        truck.tows && self.spare[trailer_quota(&truck.train)] > 0
    }

    /// Whether there are vehicles for all routes.
    #[inline]
    pub fn fits_fleet(&mut self) -> bool {
        self.recount();
        !self.problem.rules.has_counts || self.spare.iter().all(|&spare| spare >= 0)
    }

    /// Whether the attempt takes away room that the load needs in all. Overload would then be there to stay.
    #[inline]
    pub fn runs_out_of_room(&self) -> bool {
        let room = |route: &Route| if route.is_driven() { route.room(self.problem) } else { 0 };
        self.changes().map(|(_, before, now)| room(now) - room(before)).sum::<Load>() < 0
            && self.routes.iter().filter(|route| route.is_driven()).map(|route| route.spare_load).sum::<Load>() < 0
    }

    /// The route, for a change that brings in no customer from another route.
    #[inline]
    pub fn edit(&mut self, index: usize) -> &mut Route {
        debug_assert_ne!(index, NOWHERE);
        if !self.touched().contains(&index) {
            if self.backups.len() == self.touched.len() {
                self.backups.push(Route::default());
            }
            self.backups[self.touched.len()].copy_from(&self.routes[index]);
            self.touched.push(index);
        }
        &mut self.routes[index]
    }

    /// Puts `route` in the place of the one at `index`.
    pub fn replace(&mut self, index: usize, route: &Route) {
        self.edit(index).copy_from(route);
        self.claim_customers(index);
    }

    #[inline]
    pub fn insert(&mut self, index: usize, position: usize, customer: Node) {
        let problem = self.problem;
        self.edit(index).insert(problem, position, customer);
        self.route_of[customer as usize] = index as u32;
    }

    /// Inserts `customer` as an evaluator has proposed.
    #[inline(always)]
    pub fn make(&mut self, &Insertion { cost, route: index, position, truck, is_trip }: &Insertion, customer: Node) {
        let (problem, before) = (self.problem, self.routes[index].score);
        let route = self.edit(index);
        route.totals.truck = truck;
        if is_trip {
            route.insert_trip(problem, position, customer)
        } else {
            route.insert(problem, position, customer)
        }
        self.route_of[customer as usize] = index as u32;
        debug_assert!(
            self.routes[index].was_predicted(problem, &before, cost, &self.weights[index]),
            "{cost} was predicted"
        );
    }

    /// Takes customers of one stretch out of a route, and appends them to `removed`.
    #[inline]
    pub fn remove(&mut self, index: usize, positions: Range<usize>, removed: &mut Vec<Node>) {
        let problem = self.problem;
        for stop in &self.routes[index].stops[positions.clone()] {
            self.route_of[stop.node as usize] = NOWHERE as u32;
            removed.push(stop.node);
        }
        self.edit(index).remove(problem, positions);
    }

    /// Notes that a replacement has left `customer` without a route.
    pub fn disown(&mut self, customer: Node) {
        self.route_of[customer as usize] = NOWHERE as u32;
    }

    /// Empties a route, and appends its customers to `removed`.
    pub fn dissolve(&mut self, index: usize, removed: &mut Vec<Node>) {
        let problem = self.problem;
        for customer in self.routes[index].customers(problem) {
            self.route_of[customer as usize] = NOWHERE as u32;
            removed.push(customer);
        }
        let route = self.edit(index);
        route.stops.truncate(2);
        route.refresh(problem);
    }

    /// The routes that the innermost attempt has changed.
    #[inline]
    pub fn touched(&self) -> &[usize] {
        &self.touched[self.attempt..]
    }

    /// For each touched route: its index, what it was and what it is.
    #[inline]
    pub fn changes(&self) -> impl Iterator<Item = (usize, &Route, &Route)> {
        let backups = &self.backups[self.attempt..];
        self.touched().iter().zip(backups).map(|(&index, before)| (index, before, &self.routes[index]))
    }

    /// How much worse the innermost attempt has made things.
    #[inline]
    pub fn worsening(&self) -> f64 {
        self.changes().map(|(index, before, now)| now.score.above(&before.score, &self.weights[index])).sum()
    }

    /// Makes the scores of the innermost attempt exact. Until then, they may be too low.
    #[inline]
    pub fn settle(&mut self) {
        if self.problem.rules.need_timing {
            self.touched[self.attempt..].iter().for_each(|&index| self.routes[index].settle(self.problem));
        }
    }

    /// Starts an attempt inside the present one. The next [`Self::keep`] or [`Self::undo`] ends it.
    pub fn nest(&mut self) {
        self.outer_attempts.push(std::mem::replace(&mut self.attempt, self.touched.len()));
    }

    /// Ends the innermost attempt and keeps its changes. An attempt around it can still undo them.
    pub fn keep(&mut self) {
        self.settle();
        self.recount();
        let Some(outer) = self.outer_attempts.pop() else {
            return self.touched.drain(..).for_each(|index| self.versions[index] = self.versions[index] % u32::MAX + 1);
        };
        let mut end = self.attempt;
        for entry in self.attempt..self.touched.len() {
            if !self.touched[outer..end].contains(&self.touched[entry]) {
                self.touched.swap(end, entry);
                self.backups.swap(end, entry);
                end += 1;
            }
        }
        self.touched.truncate(end);
        self.attempt = outer;
    }

    /// Ends the innermost attempt and restores what it changed.
    pub fn undo(&mut self) {
        for entry in self.attempt..self.touched.len() {
            let index = self.touched[entry];
            std::mem::swap(&mut self.routes[index], &mut self.backups[entry]);
            self.claim_customers(index);
            self.count(index);
        }
        self.touched.truncate(self.attempt);
        self.attempt = self.outer_attempts.pop().unwrap_or(0);
    }

    /// The entries that this leaves for the depot and for swap locations mean nothing.
    #[inline]
    fn claim_customers(&mut self, index: usize) {
        let owner = index as u32 | if self.routes[index].is_left_out { LEFT_OUT } else { 0 };
        for stop in &self.routes[index].stops {
            self.route_of.get_mut(stop.node as usize).into_iter().for_each(|route| *route = owner);
        }
    }
}

impl Solution<'_> {
    /// As [`export`], with the load prices in its weights.
    pub fn export(&self) -> Option<Plan> {
        let price =
            |Weights { stiffness, margin, .. }: Weights| (stiffness > 0.0).then_some((stiffness * margin) as f32);
        export_priced(self.problem, &self.routes, |index| price(self.weights[index]))
    }
}

/// `routes` in the instance's terms, if they are a plan for the whole area that is valid but for its loads.
pub fn export(problem: &Problem, routes: &[Route]) -> Option<Plan> {
    export_priced(problem, routes, |_| None)
}

fn export_priced(problem: &Problem, routes: &[Route], price: impl Fn(usize) -> Option<f32>) -> Option<Plan> {
    let in_use = routes.iter().enumerate().filter(|(_, route)| !route.is_empty());
    let exported = in_use.map(|(index, route)| Some(route.export(problem)?.with_load_price(price(index))));
    let plan = Plan::of(exported.collect::<Option<_>>()?).ok()?;
    (plan.customer_count() == problem.whole_count).then_some(plan)
}
