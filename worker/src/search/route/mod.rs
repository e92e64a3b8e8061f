//! A route under construction: a flat array of stops with running totals. It may be overloaded or late.

mod edit;
mod export;
mod holds;
mod refit;

use std::ops::Range;

use sbvrp_common::internal::{quota_of, tour_quota, trailer_quota};
use sbvrp_common::{DEPOT, Load, Mode, Node};

use super::cargo::Fullness;
use super::problem::Problem;
use super::rules::{Omission, Truck};
use super::score::{Score, Totals};
use super::stop::Stop;
use super::timing::Times;

/// Whoever edits `stops` directly calls [`Route::refresh`] afterwards.
#[derive(Clone, Debug, PartialEq)]
pub struct Route {
    /// From its truck's start to its end. Refreshing makes each depot among them the right one.
    pub stops: Vec<Stop>,
    pub totals: Totals,
    /// All zero while there is no customer.
    pub score: Score,
    pub customer_count: usize,
    /// What its vehicle holds on all the trips that it may drive, less its load.
    pub spare_load: Load,
    /// Whether it only stands for leaving its one customer out. Such a route is only ever dissolved.
    pub is_left_out: bool,
    /// Whether its score is only a bound, as its breaks are yet to be placed.
    is_unsettled: bool,
    /// For each stop, where the rules need timing.
    pub times: Vec<Times>,
    /// The load of each sub-tour, on a train whose load may move.
    pub sub_tours: Vec<Load>,
    /// Where the rules need `cargo`.
    pub fullness: Vec<Fullness>,
}

impl Default for Route {
    fn default() -> Self {
        Self::unpriced(vec![Stop::new(DEPOT, Mode::Body1); 2])
    }
}

impl Route {
    fn unpriced(stops: Vec<Stop>) -> Self {
        let (totals, score, times, sub_tours) = Default::default();
        Self {
            stops,
            totals,
            score,
            customer_count: 0,
            spare_load: 0,
            is_left_out: false,
            is_unsettled: false,
            times,
            sub_tours,
            fullness: Vec::new(),
        }
    }

    /// Becomes a copy of `other` without allocating.
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.stops.clone_from(&other.stops);
        (self.totals, self.score, self.customer_count) = (other.totals, other.score, other.customer_count);
        (self.is_left_out, self.is_unsettled, self.spare_load) =
            (other.is_left_out, other.is_unsettled, other.spare_load);
        if !other.times.is_empty() {
            self.times.clone_from(&other.times);
        }
        if !other.sub_tours.is_empty() || !self.sub_tours.is_empty() {
            self.sub_tours.clone_from(&other.sub_tours);
        }
        if !other.fullness.is_empty() {
            self.fullness.clone_from(&other.fullness);
        }
    }

    /// Whether it takes a vehicle.
    #[inline]
    pub fn is_driven(&self) -> bool {
        !self.is_empty() && !self.is_left_out
    }

    pub fn is_empty(&self) -> bool {
        self.customer_count == 0
    }

    /// Whether it stands for a required customer who is left out, and might be served.
    pub fn is_missing(&self, problem: &Problem) -> bool {
        let is_wanted = |omission: Omission| omission.is_required && !omission.is_certain;
        self.is_left_out && !self.is_empty() && is_wanted(problem.rules.omissions[self.stops[1].node as usize])
    }

    /// The quotas that it takes a vehicle from, limited or not.
    #[inline]
    pub fn quotas(&self, problem: &Problem) -> [Option<usize>; 2] {
        let (is_driven, trailer) = (self.is_driven(), || trailer_quota(&self.truck(problem).train));
        [is_driven.then(|| quota_of(self.totals.truck as usize)), (is_driven && self.is_train()).then(trailer)]
    }

    /// The same with that of the earlier tour that it is.
    #[inline]
    pub fn all_quotas(&self, problem: &Problem) -> [Option<usize>; 3] {
        let ([truck, trailer], tour) = (self.quotas(problem), self.tour());
        [truck, trailer, tour.map(|tour| tour_quota(&problem.model, tour as usize))]
    }

    #[inline]
    pub fn tour(&self) -> Option<u32> {
        self.totals.residents.tour.filter(|_| self.is_driven())
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node> + Clone {
        self.stops.iter().map(|stop| stop.node)
    }

    #[inline(always)]
    pub fn truck<'a>(&self, problem: &'a Problem) -> &'a Truck {
        problem.truck(self.totals.truck)
    }

    /// What its vehicle holds in all.
    #[inline(always)]
    pub fn room(&self, problem: &Problem) -> Load {
        self.truck(problem).room(self.is_train())
    }

    /// The load of the sub-tour that the leg from `position` is on, as far as [`Totals::loaded`] needs it.
    #[inline]
    pub fn sub_tour_load(&self, position: usize) -> Load {
        let stop = &self.stops[position];
        if stop.mode == Mode::Towing { 0 } else { self.sub_tours.get(usize::from(stop.sub_tour)).copied().unwrap_or(0) }
    }

    /// Its excess load now, and the least that this is with so much more `load`, which may be negative.
    #[inline(always)]
    pub fn excess_before_and_after(&self, load: Load) -> [Load; 2] {
        [self.score.excess, (load - self.spare_load).max(self.score.excess + load.min(0))]
    }

    pub fn is_train(&self) -> bool {
        self.totals.train
    }

    pub fn has_swap_stops(&self) -> bool {
        self.stops.len() > self.customer_count + 2 + self.totals.reloads as usize
    }

    /// Whether it has swap stops or reloads.
    pub fn has_stretches(&self) -> bool {
        self.stops.len() > self.customer_count + 2
    }

    /// Whether its truck may drive one more.
    #[inline]
    pub fn has_spare_trip(&self, problem: &Problem) -> bool {
        self.totals.reloads + 1 < self.truck(problem).trips
    }

    /// The positions of its start, its reloads and its end.
    pub fn depots(&self, problem: &Problem) -> impl Iterator<Item = usize> {
        (0..self.stops.len()).filter(|&position| problem.is_depot(self.stops[position].node))
    }

    /// The index of the trip that the stop at `position` is on.
    #[inline]
    pub fn trip(&self, problem: &Problem, position: usize) -> usize {
        if self.totals.reloads == 0 {
            0
        } else {
            self.stops[1..position].iter().filter(|stop| problem.is_depot(stop.node)).count()
        }
    }

    /// Its excess load with `customer` right after the stop at `position`.
    #[inline]
    pub fn excess_after(&self, problem: &Problem, position: usize, customer: Node) -> Load {
        if problem.rules.need_cargo {
            return self.score.excess
                + problem.rules.cargo.added_overload(&self.fullness, self.stops.len(), position, customer);
        }
        let (truck, mode) = (self.truck(problem), self.stops[position].mode);
        self.totals.excess_with(truck, mode, self.sub_tour_load(position), problem.site(customer).demand)
    }

    /// The stops that a leg leaves from: all but the last.
    pub fn departures(&self) -> &[Stop] {
        &self.stops[..self.stops.len() - 1]
    }

    pub fn customers<'a>(&'a self, problem: &'a Problem) -> impl Iterator<Item = Node> + 'a {
        self.stops.iter().map(|stop| stop.node).filter(|&node| problem.is_customer(node))
    }

    /// Identifies the set of its customers, in any area.
    fn key(&self, problem: &Problem) -> u64 {
        self.customers(problem).fold(0, |sum, customer| sum.wrapping_add(problem.site(customer).key))
    }

    /// The same with its vehicle where those are limited, as a dearer one may be all that is left.
    pub fn key_with_vehicle(&self, problem: &Problem) -> u64 {
        let vehicle =
            if self.is_left_out { 0 } else { 1 + 2 * u64::from(self.totals.truck) + u64::from(self.is_train()) };
        let tour = self.tour().map_or(0, |tour| u64::from(tour + 1) << 32);
        self.key(problem) ^ if problem.rules.has_counts { vehicle + tour } else { 0 }
    }

    /// Where `customer` is, who must be on this route.
    #[inline]
    pub fn position(&self, customer: Node) -> usize {
        self.stops.iter().position(|stop| stop.node == customer).expect("the customer is on this route")
    }

    /// The unbroken run of customers around the start of `position`: a truck's trip, a sub-tour or a towed stretch.
    pub fn stretch(&self, problem: &Problem, position: usize) -> Range<usize> {
        if !self.has_stretches() {
            return 1..self.stops.len() - 1;
        }
        let is_customer = |stop: &&Stop| problem.is_customer(stop.node);
        let before = self.stops[..position].iter().rev().take_while(is_customer).count();
        position - before..position + self.stops[position..].iter().take_while(is_customer).count()
    }

    /// The part of that stretch whose customers are free, up to `reach` on either side. It includes `position`.
    #[inline]
    pub fn free_run(&self, problem: &Problem, position: usize, reach: usize) -> Range<usize> {
        if !self.has_stretches() && !problem.has_frozen() {
            return 1..self.stops.len() - 1;
        }
        let is_free = |stop: &&Stop| problem.is_free(stop.node);
        let before = self.stops[..position].iter().rev().take(reach).take_while(is_free).count();
        position - before..position + 1 + self.stops[position + 1..].iter().take(reach).take_while(is_free).count()
    }

    /// For each parking, its stops from leaving the trailer to picking it up.
    pub fn parkings(&self) -> impl Iterator<Item = Range<usize>> {
        let mut from = if self.has_swap_stops() { 0 } else { self.stops.len() };
        std::iter::from_fn(move || {
            let start = from + self.stops[from..].iter().position(|stop| stop.mode != Mode::Towing)?;
            from = start + self.stops[start..].iter().position(|stop| stop.mode == Mode::Towing)?;
            Some(start..from + 1)
        })
    }
}
