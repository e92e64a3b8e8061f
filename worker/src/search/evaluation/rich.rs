//! The evaluator for every rule. It skips the places that are far too early or too late, bounds each other one by its
//! detour and its lateness, and joins the segments around it only if it could still win. Breaks count by their number.

use sbvrp_common::Node;
use sbvrp_common::internal::{SLACK, Span};

use super::Evaluator;
use super::tariff::{Tariff, least};
use crate::search::legs::{Leg, Row, place};
use crate::search::problem::{Problem, Site};
use crate::search::route::Route;
use crate::search::rules::positive;
use crate::search::score::Weights;
use crate::search::stop::enters_yard;
use crate::search::timing::{Times, lateness};

pub struct Rich<'a> {
    problem: &'a Problem,
    customer: Node,
    site: &'a Site,
    row: Row<'a>,
    stay: Span,
}

impl<'a> Evaluator<'a> for Rich<'a> {
    #[inline(always)]
    fn new(problem: &'a Problem, customer: Node) -> Self {
        let (site, row, stay) = (problem.site(customer), problem.legs.row(customer), problem.rules.stay(customer));
        Self { problem, customer, site, row, stay }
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
        let tariff = Tariff::new(self.problem, route, truck, weights, self.site);
        let floors = tariff.by_mode(0.0, route.sub_tours.iter().copied().min().unwrap_or(0));
        if least(floors) >= bound {
            return None;
        }
        let (cost, position) = self.cheapest_but(usize::MAX, &tariff, floors, bound)?;
        if blink() { self.cheapest_but(position, &tariff, floors, bound) } else { Some((cost, position)) }
    }
}

impl Rich<'_> {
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
        let (Tariff { route, truck, weights, .. }, stay) = (*self.tariff, self.evaluator.stay);
        let (stops, totals, problem) = (&route.stops[..], &route.totals, self.evaluator.problem);
        let times = if TIMED { &route.times[..stops.len()] } else { &[] };
        let (mut bound, mut found) = (f64::from(self.bound), None);

        // A place is out of the question if its lateness alone costs more than the bound.
        let affordable = (bound - f64::from(least(self.floors))) / weights.overtime + totals.lateness + 1.0;
        let (earliest_next, latest_before) = (stay.ready - affordable, stay.latest + affordable);
        let has_sub_tour_loads = !route.sub_tours.is_empty();
        let first = match TIMED && !has_sub_tour_loads {
            true => times[1..].partition_point(|next| next.tail.latest < earliest_next),
            false => 0,
        };
        // Waiting absorbs so much of a detour.
        let (per_time, service) = (f64::from(truck.per_time[usize::from(totals.train)]), self.evaluator.site.service);
        let absorbed = totals.idle - f64::from(service);

        let mut sub_tours = route.sub_tours.iter();
        let [_, mut from_next] = legs(stops[first].node);
        for position in first..stops.len() - 1 {
            let (stop, next) = (&stops[position], &stops[position + 1]);
            let (there, onward);
            (there, [onward, from_next]) = (from_next, legs(next.node));
            if has_sub_tour_loads
                && stop.starts_sub_tour(problem)
                && let Some(&load) = sub_tours.next()
            {
                self.floors = self.tariff.by_mode(0.0, load);
            }
            let (detour, mode) = (there + onward - stop.leg, stop.mode as usize);
            let for_distance = f64::from(self.floors[mode] + truck.per_distance[mode] * detour.distance);
            let mut at_least = for_distance + per_time * positive(f64::from(detour.time) - absorbed);
            if TIMED {
                let (head, tail) = (&times[position].head, &times[position + 1].tail);
                if head.ready > latest_before {
                    break;
                }
                let late = head.then(there.time.into(), &stay).then(onward.time.into(), tail).lateness;
                at_least += weights.overtime * positive(late - totals.lateness - SLACK);
            }
            if at_least < bound && position != self.overlooked && !enters_yard(stop, next) {
                let cost = for_distance + self.for_time(times.get(position..), stop.leg, [there, onward]);
                if cost < bound {
                    (bound, found) = (cost, Some(position));
                }
            }
        }
        found.map(|position| (bound as f32, position))
    }

    /// What the time costs of driving `there` and `onward` in place of the `direct` leg. `around` starts with the times
    /// of the stop before, unless nothing needs timing.
    #[inline(always)]
    fn for_time(&self, around: Option<&[Times]>, direct: Leg, [there, onward]: [Leg; 2]) -> f64 {
        let Tariff { route: Route { totals, times, .. }, truck, weights, .. } = *self.tariff;
        let timing = |driving: f64, working: f64, span: Option<Span>| {
            let busy = driving + working + truck.resting(driving);
            let (waited, late) = span.map_or((0.0, 0.0), |span| (span.duration(), lateness(&span)));
            let duration = if waited > busy { waited } else { busy };
            (duration, late + truck.overtime(duration, driving))
        };
        let (duration_before, overtime_before) = timing(totals.driving, totals.working, times.last().map(|at| at.head));
        let driving = totals.driving + f64::from(there.time) + f64::from(onward.time) - f64::from(direct.time);
        let span = around.and_then(<[Times]>::first_chunk).map(|[before, after]| {
            before.head.then(there.time.into(), &self.evaluator.stay).then(onward.time.into(), &after.tail)
        });
        let (duration, overtime) = timing(driving, totals.working + f64::from(self.evaluator.site.service), span);
        let per_time = f64::from(truck.per_time[usize::from(totals.train)]);
        per_time * (duration - duration_before) + weights.overtime * (overtime - overtime_before)
    }
}
