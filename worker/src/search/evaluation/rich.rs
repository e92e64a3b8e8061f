//! The evaluator for every rule. It skips the places that are far too early or too late, sifts the others by their
//! detour, and joins the segments around a place only if it could still win. Breaks count by their number.

use sbvrp_common::Node;
use sbvrp_common::internal::{SLACK, Span};

use super::Evaluator;
use super::tariff::{Tariff, least, lesser};
use crate::search::legs::{Leg, Row, place};
use crate::search::problem::{Problem, Site};
use crate::search::route::Route;
use crate::search::rules::positive;
use crate::search::score::Weights;
use crate::search::stop::{Stop, is_open};
use crate::search::timing::{Times, between, head_with_goods, lateness};

/// So many places are sifted at a time.
const BATCH: usize = 16;

pub struct Rich<'a> {
    problem: &'a Problem,
    customer: Node,
    site: &'a Site,
    row: Row<'a>,
    stay: Span,
    /// Whether it has several windows, or goods that are ready late.
    is_awkward: bool,
}

impl<'a> Evaluator<'a> for Rich<'a> {
    const KNOWS_TRIPS: bool = true;

    #[inline(always)]
    fn new(problem: &'a Problem, customer: Node) -> Self {
        let (site, row, stay) = (problem.site(customer), problem.legs.row(customer), problem.rules.stay(customer));
        let is_awkward = problem.rules.ready(customer) > 0.0 || problem.rules.choices(customer, 0.0).is_some();
        Self { problem, customer, site, row, stay, is_awkward }
    }

    #[inline(always)]
    fn cheapest(
        &self,
        route: &Route,
        truck: u32,
        weights: &Weights,
        bound: f32,
        blink: impl FnOnce() -> bool,
    ) -> Option<(f32, usize)> {
        if self.problem.rules.has_access() && !self.problem.rules.admits(truck, self.customer) {
            return None;
        }
        let mut tariff = Tariff::new(self.problem, route, truck, weights, self.site);
        if self.problem.rules.homes.matter() {
            tariff.fixed += self.problem.rules.homes.cost_on(route.tour(), truck, self.customer) as f32;
        }
        let floors = match self.problem.rules.need_cargo {
            true if tariff.fixed >= bound || self.is_too_full(route, weights, bound) => return None,
            true => tariff.for_access(),
            false => tariff.by_mode(0.0, route.sub_tours.iter().copied().min().unwrap_or(0)),
        };
        if least(floors) >= bound {
            return None;
        }
        let (cost, position) = self.cheapest_but(usize::MAX, &tariff, floors, bound)?;
        if blink() { self.cheapest_but(position, &tariff, floors, bound) } else { Some((cost, position)) }
    }
}

impl Rich<'_> {
    /// Whether the customer's cargo alone costs `bound` or more, on each trip of `route`.
    #[inline(never)]
    fn is_too_full(&self, route: &Route, weights: &Weights, bound: f32) -> bool {
        let (excess, stops) = (route.score.excess, route.stops.len());
        let is_too_full = |legs: [usize; 2]| {
            let added = self.problem.rules.cargo.least_added(&route.fullness, stops, legs, self.customer);
            added > 0 && weights.for_load([excess, excess + added]) >= bound.into()
        };
        if route.totals.reloads == 0 {
            return is_too_full([0, stops - 2]);
        }
        let mut start = 0;
        route.depots(self.problem).skip(1).all(|end| is_too_full([std::mem::replace(&mut start, end), end - 1]))
    }

    #[inline(never)]
    fn cheapest_but(&self, overlooked: usize, tariff: &Tariff, floors: [f32; 3], bound: f32) -> Option<(f32, usize)> {
        let scan = Scan { evaluator: self, tariff, floors, bound, overlooked };
        match self.row {
            Row::Symmetric(row, pace) => {
                scan.run(|node| [Leg { distance: row[place(node)], time: pace * row[place(node)] }; 2])
            }
            Row::General(row) => scan.run(|node| row[place(node)]),
            Row::Computed => scan.run(|node| self.problem.legs.both_ways(self.customer, node)),
        }
    }
}

/// One pass over the places of a route.
struct Scan<'a> {
    evaluator: &'a Rich<'a>,
    tariff: &'a Tariff<'a>,
    /// By the mode, what a place costs with no detour.
    floors: [f32; 3],
    bound: f32,
    overlooked: usize,
}

impl Scan<'_> {
    /// `legs` gives the legs from the customer to a node, and back.
    #[inline(always)]
    fn run(self, legs: impl Fn(Node) -> [Leg; 2]) -> Option<(f32, usize)> {
        if self.evaluator.problem.rules.need_timing { self.over::<true>(legs) } else { self.over::<false>(legs) }
    }

    #[inline(always)]
    fn over<const TIMED: bool>(mut self, legs: impl Fn(Node) -> [Leg; 2]) -> Option<(f32, usize)> {
        let (Tariff { route, weights, .. }, stay) = (*self.tariff, &self.evaluator.stay);
        let (stops, times) = (&route.stops[..], if TIMED { &route.times[..] } else { &[] });

        // A place is out of the question if its lateness alone costs more than the bound.
        let affordable = f64::from(self.bound - least(self.floors)) / weights.overtime + route.totals.lateness + 1.0;
        let (earliest_next, latest_before) = (stay.ready - affordable, stay.latest + affordable);
        let mut first = match TIMED && times[1].tail.latest < earliest_next {
            true => times[1..].partition_point(|next| next.tail.latest < earliest_next),
            false => 0,
        };
        let mut found = None;
        while first + 1 < stops.len() && !(TIMED && times[first].head.ready > latest_before) {
            let mut last = (stops.len() - 1).min(first + BATCH);
            if TIMED && times[last - 1].head.ready > latest_before {
                last = first + times[first..last].partition_point(|before| before.head.ready <= latest_before);
            }
            let mut hopeful = self.sift(&stops[first..=last], &legs);
            while hopeful != 0 {
                let position = first + hopeful.trailing_zeros() as usize;
                hopeful &= hopeful - 1;
                if let Some(cost) = self.price::<TIMED>(position, &legs) {
                    (self.bound, found) = (cost, Some(position));
                }
            }
            first += BATCH;
        }
        found.map(|position| (self.bound, position))
    }

    /// A bit for each leg among `stops` on which the detour alone is below the bound. The loop has no branch.
    #[inline(always)]
    fn sift(&self, stops: &[Stop], legs: impl Fn(Node) -> [Leg; 2]) -> u32 {
        let Tariff { route: Route { totals, .. }, truck, .. } = *self.tariff;
        // Waiting absorbs so much of a detour.
        let absorbed = totals.idle as f32 - self.evaluator.site.service;
        let per_time = truck.per_time[usize::from(totals.train)];
        let (mut hopeful, [mut onward, _]) = (0, legs(stops[stops.len() - 1].node));
        for stop in stops[..stops.len() - 1].iter().rev() {
            let [to_stop, there] = legs(stop.node);
            let (detour, mode) = (there + onward - stop.leg, stop.mode as usize);
            let for_time = per_time * (detour.time - lesser(absorbed, detour.time));
            hopeful = 2 * hopeful
                + u32::from(self.floors[mode] + truck.per_distance[mode] * detour.distance + for_time < self.bound);
            onward = to_stop;
        }
        hopeful
    }

    /// What the place after the stop at `position` costs, if that is below the bound.
    #[inline(always)]
    fn price<const TIMED: bool>(&self, position: usize, legs: impl Fn(Node) -> [Leg; 2]) -> Option<f32> {
        let Tariff { route, truck, weights, .. } = *self.tariff;
        let (stop, next) = (&route.stops[position], &route.stops[position + 1]);
        let (there, onward, mode) = (legs(stop.node)[1], legs(next.node)[0], stop.mode as usize);
        let floors = if route.sub_tours.is_empty() {
            self.floors
        } else {
            self.tariff.by_mode(0.0, route.sub_tour_load(position))
        };
        let for_distance = f64::from(floors[mode] + truck.per_distance[mode] * (there + onward - stop.leg).distance);
        let (mut at_least, around) = (for_distance, if TIMED { &route.times[position..position + 2] } else { &[] });
        if let [before, after] = around {
            let span = before.head.then(there.time.into(), &self.evaluator.stay).then(onward.time.into(), &after.tail);
            at_least += weights.overtime * positive(span.lateness - route.totals.lateness - SLACK);
        }
        if at_least >= f64::from(self.bound) || position == self.overlooked || !is_open(stop, next) {
            return None;
        }
        let for_cargo = if self.evaluator.problem.rules.need_cargo { self.for_cargo(position) } else { 0.0 };
        if at_least + for_cargo >= f64::from(self.bound) {
            return None;
        }
        Some((for_distance + for_cargo + self.for_time(position, around, [there, onward])) as f32)
            .filter(|&cost| cost < self.bound)
    }

    /// What the time costs of driving `there` and `onward` in place of the leg from `position`. `around` has the times of the
    /// stops before and after, unless nothing needs timing.
    #[inline(always)]
    fn for_time(&self, position: usize, around: &[Times], [there, onward]: [Leg; 2]) -> f64 {
        let Tariff { route: Route { totals, times, stops, .. }, truck, weights, .. } = *self.tariff;
        let direct = stops[position].leg;
        let timing = |driving: f64, working: f64, span: Option<Span>| {
            let busy = driving + working + truck.resting(driving, working);
            let (waited, late) = span.map_or((0.0, 0.0), |span| (span.duration(), lateness(&span)));
            let duration = if waited > busy { waited } else { busy };
            (duration, late + truck.overtime(duration, driving))
        };
        let (duration_before, overtime_before) = timing(totals.driving, totals.working, times.last().map(|at| at.head));
        let driving = totals.driving + f64::from(there.time) + f64::from(onward.time) - f64::from(direct.time);
        let span = around.first_chunk().map(|[before, after]| match self.evaluator.is_awkward {
            true => self.awkward_span(position, [there, onward]),
            false => before.head.then(there.time.into(), &self.evaluator.stay).then(onward.time.into(), &after.tail),
        });
        let (duration, overtime) = timing(driving, totals.working + f64::from(self.evaluator.site.service), span);
        let per_time = f64::from(truck.per_time[usize::from(totals.train)]);
        per_time * (duration - duration_before) + weights.overtime * (overtime - overtime_before)
    }

    #[inline(never)]
    fn for_cargo(&self, position: usize) -> f64 {
        let (&Rich { problem, customer, .. }, Tariff { route, weights, .. }) = (self.evaluator, self.tariff);
        weights.for_load([route.score.excess, route.excess_after(problem, position, customer)])
    }

    #[inline(never)]
    fn awkward_span(&self, position: usize, legs: [Leg; 2]) -> Span {
        let (&Rich { problem, customer, .. }, Route { stops, times, .. }) = (self.evaluator, self.tariff.route);
        let head = head_with_goods(problem, self.tariff.truck, stops, times, position, problem.rules.ready(customer));
        between(problem, &head, legs.map(|leg| leg.time.into()), customer, &times[position + 1].tail).1
    }
}
