//! A route under construction: a flat array of stops with running totals. It may be overloaded or late.

use std::ops::Range;

use sbvrp_common::internal::{Draft, quota_of, trailer_quota};
use sbvrp_common::model::{Loading, Rule};
use sbvrp_common::{self as common, DEPOT, Load, Mode, Node};

use super::cargo::{self, Fullness};
use super::legs::{place, yard_of};
use super::problem::{Problem, WITHIN};
use super::rules::{Omission, Truck};
use super::score::{Score, Totals, Weights};
use super::stop::{Stop, enters_yard};
use super::timing::{self, Change, Times};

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

    /// `route` in the area's terms, unless it stops outside.
    pub fn import(problem: &Problem, route: &common::Route) -> Option<Self> {
        let mut stops = Vec::with_capacity(route.stops().len() + 8);
        let mut arrival = route.stops()[0].mode;
        for stop in route.stops() {
            let (node, arrival) = (problem.local(stop.node)?, std::mem::replace(&mut arrival, stop.mode));
            if node == WITHIN {
                continue;
            }
            let is_in_yard = stop.mode != arrival && problem.is_customer(node);
            stops.extend((is_in_yard && arrival == Mode::Towing).then(|| Stop::new(node, arrival)));
            stops.push(Stop::new(if is_in_yard { yard_of(node) } else { node }, stop.mode));
        }
        stops.push(stops[0]);
        let mut imported = Self::unpriced(stops);
        (imported.totals.truck, imported.is_left_out) = (route.truck().unwrap_or(0) as u32, route.truck().is_none());
        imported.refresh(problem);
        imported.settle(problem);
        Some(imported)
    }

    /// The route in the instance's terms, checked and priced afresh. It may be overloaded.
    pub fn export(&self, problem: &Problem) -> Option<common::Route> {
        let stops = self.exported_stops(problem);
        match self.is_left_out {
            true => common::Route::left_out(&problem.model, stops[1].node).ok(),
            false => common::Route::draft(&problem.model, self.totals.truck as usize, &stops).ok(),
        }
    }

    pub fn exported_stops(&self, problem: &Problem) -> Vec<common::Stop> {
        let mut stops = Vec::with_capacity(self.stops.len());
        for pair in self.stops.windows(2).filter(|pair| !enters_yard(&pair[0], &pair[1])) {
            let (node, mode) = (problem.legs.nodes[place(pair[0].node)], pair[0].mode);
            stops.push(common::Stop { node, mode });
            if pair[0].is_frozen {
                let (segment, start) = (problem.frozen(pair[0].node), stops.len());
                stops.extend(segment.inner().iter().map(|&node| common::Stop { node, mode }));
                if node != segment.first() {
                    stops[start..].reverse();
                }
            }
        }
        stops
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
    pub fn excess_with(&self, load: Load) -> [Load; 2] {
        [self.score.excess, (load - self.spare_load).max(self.score.excess + load.min(0))]
    }

    /// Books a `demand` that is served after `stop`. It may be negative.
    #[inline(always)]
    fn load(&mut self, stop: &Stop, demand: Load) {
        self.totals.loads[stop.mode as usize] += demand;
        if let Some(load) = self.sub_tours.get_mut(usize::from(stop.sub_tour)).filter(|_| stop.mode != Mode::Towing) {
            *load += demand;
        }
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
        self.totals.loaded(truck, mode, self.sub_tour_load(position), problem.site(customer).demand).excess(truck)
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
        self.key(problem) ^ if problem.rules.has_counts { vehicle } else { 0 }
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

    /// Replaces the stops by `departures`, which start with the depot, for this kind of `truck`.
    pub fn rebuild(&mut self, problem: &Problem, truck: u32, departures: impl IntoIterator<Item = (Node, Mode)>) {
        (self.totals.truck, self.is_left_out) = (truck, false);
        self.stops.clear();
        self.stops.extend(departures.into_iter().map(|(node, mode)| Stop::new(node, mode)));
        self.stops.push(self.stops[0]);
        self.refresh(problem);
    }

    /// Becomes the route that stands for leaving `customer` out.
    pub fn leave_out(&mut self, problem: &Problem, customer: Node) {
        self.stops.clear();
        self.stops.extend([DEPOT, customer, DEPOT].map(|node| Stop::new(node, Mode::Body1)));
        (self.totals, self.customer_count, self.is_left_out) = (Totals::default(), 1, true);
        self.times.clear();
        self.sub_tours.clear();
        self.rescore(problem, Change::All);
    }

    /// Its totals on another `truck` of its family, whose driver may have other breaks. Its actions must be the same.
    #[inline]
    pub fn totals_on(&self, problem: &Problem, truck: u32) -> Totals {
        let mut totals =
            Totals { truck, sub_tour_overload: self.sub_tour_overload(problem.truck(truck)), ..self.totals };
        if problem.truck(truck).breaks != problem.truck(self.totals.truck).breaks {
            totals.time_at_least(problem.truck(truck), &self.times[self.times.len() - 1].head);
        }
        totals
    }

    /// The least totals that it has on any other kind of `truck`, from that one's depots.
    #[inline]
    pub fn least_totals_on(&self, problem: &Problem, truck: u32) -> Totals {
        let (new, old, mode) = (problem.truck(truck), self.truck(problem), self.stops[0].mode);
        let Totals { train, reloads, loads, distance, towed, driving, working, .. } = self.totals;
        let mut totals =
            Totals { truck, train, reloads, loads, distance, towed, driving, working, ..Totals::default() };
        totals.cargo_overload = (totals.load() - new.room(train).saturating_mul((reloads + 1).into())).max(0);
        if (new.start, new.end) != (old.start, old.end) {
            let last = self.stops.len() - 1;
            let node = |position: usize| match self.stops[position].node {
                _ if position == last => new.end,
                node if problem.is_depot(node) => new.start,
                node => node,
            };
            let mut add_leg = |from: usize| {
                totals.add(problem.leg(node(from), node(from + 1)), mode, 1.0);
                totals.add(self.stops[from].leg, mode, -1.0);
            };
            let is_at_depot = |&from: &usize| self.stops[from..from + 2].iter().any(|stop| problem.is_depot(stop.node));
            if reloads == 0 {
                [0, last - 1].into_iter().for_each(add_leg)
            } else {
                (0..last).filter(is_at_depot).for_each(&mut add_leg)
            }
            let staying = |truck: &Truck| {
                f64::from(problem.site(truck.start).service) * f64::from(reloads + 1)
                    + f64::from(problem.site(truck.end).service)
            };
            totals.working += staying(new) - staying(old);
        }
        totals.idle = new.resting(totals.driving, totals.working);
        totals
    }

    fn sub_tour_overload(&self, truck: &Truck) -> Load {
        self.sub_tours.iter().map(|load| (load - truck.capacity).max(0)).sum()
    }

    /// A train needs tidying afterwards.
    pub fn set_truck(&mut self, problem: &Problem, truck: u32) {
        let (new, old) = (problem.truck(truck), self.truck(problem));
        if new.family != old.family || (self.is_train() && new.train.loading != old.train.loading) {
            self.totals.truck = truck;
            return self.refresh(problem);
        }
        self.is_unsettled |= problem.truck(truck).breaks != self.truck(problem).breaks;
        self.totals = self.totals_on(problem, truck);
        self.price(problem);
    }

    /// Works out legs, totals and score from the stops' nodes and modes.
    pub fn refresh(&mut self, problem: &Problem) {
        let last = self.stops.len() - 1;
        let (mut arrival, mut carried) = (self.stops[0].mode, Mode::Body1);
        let Truck { start, end, .. } = *self.truck(problem);
        (self.stops[0].node, self.stops[last]) = (start, Stop::new(end, arrival));
        let mut totals = Totals { train: arrival == Mode::Towing, truck: self.totals.truck, ..Totals::default() };
        totals.working = problem.site(end).service.into();
        if problem.rules.has_trips {
            for stop in self.stops[1..last].iter_mut().filter(|stop| problem.is_depot(stop.node)) {
                (stop.node, totals.reloads) = (start, totals.reloads + 1);
            }
        }
        self.customer_count = 0;
        for position in 0..last {
            let Stop { node, mode, .. } = self.stops[position];
            let (leg, site) = (problem.leg(node, self.stops[position + 1].node), problem.site(node));
            let is_frozen = site.frozen_to == self.stops[position + 1].node;
            self.stops[position] = Stop { node, mode, leg, is_frozen, sub_tour: 0 };
            // The ends of a frozen segment are barred unless they are together.
            totals.barred += i32::from(site.is_end) - 2 * i32::from(is_frozen);
            totals.add(leg, mode, 1.0);
            totals.working += f64::from(site.service);
            totals.loads[mode as usize] += site.demand;
            totals.barred += site.barred(arrival);
            self.customer_count += usize::from(problem.is_customer(node));
            if let Some(action) = arrival.action_towards(mode, carried, problem.truck(totals.truck).train.loading) {
                totals.working += problem.action_times.of(action);
                (arrival, carried) = (mode, if mode == Mode::Towing { carried } else { mode });
            }
        }
        self.totals = totals;
        self.rescore(problem, Change::All);
    }

    /// Serves `customer` right after the stop at `position`.
    pub fn insert(&mut self, problem: &Problem, position: usize, customer: Node) {
        let (before, after) = (self.stops[position], self.stops[position + 1].node);
        let (there, onward) = (problem.legs.get_into(before.node, customer), problem.leg(customer, after));
        self.stops[position].leg = there;
        self.stops.insert(position + 1, Stop { node: customer, leg: onward, is_frozen: false, ..before });
        if !problem.is_free(customer) {
            return self.refresh(problem);
        }
        for (leg, sign) in [(there, 1.0), (onward, 1.0), (before.leg, -1.0)] {
            self.totals.add(leg, before.mode, sign);
        }
        let site = problem.site(customer);
        self.totals.working += f64::from(site.service);
        self.load(&before, site.demand);
        self.totals.barred += site.barred(before.mode);
        self.customer_count += 1;
        self.rescore(problem, Change::Inserted(position + 1));
    }

    /// Serves `customer` on a trip of its own, right before the depot at `position`.
    pub fn insert_trip(&mut self, problem: &Problem, position: usize, customer: Node) {
        let mode = self.stops[0].mode;
        self.stops.splice(position..position, [DEPOT, customer].map(|node| Stop::new(node, mode)));
        self.refresh(problem);
    }

    /// Takes out the stops at `positions`, which are customers of one stretch. Swap stops stay, even if now idle.
    pub fn remove(&mut self, problem: &Problem, positions: Range<usize>) {
        let before = self.stops[positions.start - 1];
        let shortcut = problem.leg(before.node, self.stops[positions.end].node);
        self.stops[positions.start - 1].leg = shortcut;
        self.totals.add(shortcut, before.mode, 1.0);
        self.totals.add(before.leg, before.mode, -1.0);
        self.customer_count -= positions.len();
        let (mut demand, mut are_free) = (0, true);
        for stop in self.stops.drain(positions.clone()) {
            let site = problem.site(stop.node);
            self.totals.add(stop.leg, before.mode, -1.0);
            self.totals.working -= f64::from(site.service);
            demand += site.demand;
            self.totals.barred -= site.barred(before.mode);
            are_free &= !site.is_end;
        }
        self.load(&before, -demand);
        if are_free { self.rescore(problem, Change::Removed(positions)) } else { self.refresh(problem) }
    }

    /// Whether it has become worse than it was `before` by the `predicted` cost, in the precision of legs. A route that
    /// was late, or has breaks to place or windows to choose, may also have become better than that.
    pub fn was_predicted(&self, problem: &Problem, before: &Score, predicted: f32, weights: &Weights) -> bool {
        let error = self.score.above(before, weights) - f64::from(predicted);
        let size = self.score.cost
            + before.cost
            + f64::from(predicted.abs())
            + weights.overtime * (1.0 + self.totals.duration());
        let size = size + weights.for_load([Score::default().excess, before.excess]);
        let may_gain = before.overtime > 0.0 || problem.model.has(Rule::Breaks) || problem.rules.has_further_windows;
        // Which windows a late route chooses is a guess.
        let may_lose = problem.rules.has_further_windows && self.score.overtime > 0.0;
        (error <= 1e-5 * size || may_lose) && (-error <= 1e-5 * size || may_gain)
    }

    /// Makes its score exact.
    #[inline]
    pub fn settle(&mut self, problem: &Problem) {
        if std::mem::take(&mut self.is_unsettled) && problem.rules.need_settling && self.is_driven() {
            let truck = self.truck(problem);
            if problem.rules.has_further_windows && timing::choose_better(problem, &self.stops, &mut self.times) {
                self.totals.time_at_least(truck, &self.times[self.times.len() - 1].head);
            }
            let breaks = truck.breaks.filter(|breaks| breaks.needed(self.totals.driving, self.totals.working) > 0.0);
            self.totals.schedule(problem, breaks, &self.stops, &self.times);
            self.score = self.totals.score(problem);
        }
    }

    #[inline(always)]
    fn rescore(&mut self, problem: &Problem, change: Change) {
        if problem.rules.need_rich_evaluator {
            self.update_segments(problem, change);
        }
        self.price(problem);
    }

    #[inline(always)]
    fn price(&mut self, problem: &Problem) {
        self.score = if self.is_empty() {
            Score::default()
        } else if self.is_left_out {
            let Omission { cost, weight, .. } = problem.rules.omissions[self.stops[1].node as usize];
            Score { cost, omitted: weight, ..Score::default() }
        } else {
            self.totals.score(problem)
        };
        let room =
            if problem.rules.has_trips { self.truck(problem).room_in_all(self.is_train()) } else { self.room(problem) };
        self.spare_load = room - self.totals.load();
    }

    /// What the rich evaluator keeps for the parts of a route.
    #[inline(never)]
    fn update_segments(&mut self, problem: &Problem, change: Change) {
        let (rules, truck) = (&problem.rules, self.totals.truck);
        if rules.has_access() || rules.has_trips {
            let strangers =
                self.stops.iter().take_while(|_| rules.has_access()).filter(|stop| !rules.admits(truck, stop.node));
            self.totals.misfits =
                strangers.count() as i32 + (self.totals.reloads + 1).saturating_sub(problem.truck(truck).trips) as i32;
        }
        if rules.need_cargo {
            self.totals.cargo_overload =
                cargo::survey(problem, truck, &self.stops, self.has_swap_stops(), &mut self.fullness);
        } else if rules.has_trailers {
            if matches!(change, Change::All) {
                self.number_sub_tours(problem);
            }
            self.totals.sub_tour_overload = self.sub_tour_overload(self.truck(problem));
        }
        if problem.rules.need_timing && !self.is_left_out {
            timing::update(problem, &self.stops, &mut self.times, change, &mut self.totals);
            self.is_unsettled = true;
        }
    }

    fn number_sub_tours(&mut self, problem: &Problem) {
        self.sub_tours.clear();
        if self.has_swap_stops() && self.truck(problem).train.loading == Loading::Transfers {
            for stop in self.stops.iter_mut().filter(|stop| stop.mode != Mode::Towing) {
                match self.sub_tours.last_mut() {
                    Some(load) if problem.is_customer(stop.node) => *load += problem.site(stop.node).demand,
                    _ => self.sub_tours.push(0),
                }
                stop.sub_tour = (self.sub_tours.len() - 1) as u16;
            }
        }
    }
}
