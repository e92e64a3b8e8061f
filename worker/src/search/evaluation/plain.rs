//! The evaluator for routes in which a place costs its detour, and no more. Most of the search's time is spent here.

use std::hint::select_unpredictable;

use sbvrp_common::{Mode, Node};

use super::Evaluator;
use super::tariff::{Tariff, least, lesser};
use crate::search::legs::{Leg, Row};
use crate::search::problem::{Problem, Site};
use crate::search::route::Route;
use crate::search::score::Weights;
use crate::search::stop::Stop;

pub struct Plain<'a> {
    problem: &'a Problem,
    customer: Node,
    site: &'a Site,
    row: Row<'a>,
}

/// What a detour costs in one route.
struct Prices<'a> {
    /// By the mode.
    base: [f32; 3],
    per_distance: &'a [f32; 3],
    has_one_mode: bool,
    per_time: f32,
    per_overtime: f32,
    /// Driving longer than this is overtime.
    spare_time: f32,
}

impl<'a> Evaluator<'a> for Plain<'a> {
    const KNOWS_TRIPS: bool = false;

    #[inline(always)]
    fn new(problem: &'a Problem, customer: Node) -> Self {
        Self { problem, customer, site: problem.site(customer), row: problem.legs.row(customer) }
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
        let (tariff, totals) = (Tariff::new(self.problem, route, truck, weights, self.site), &route.totals);
        let (per_time, service) = (tariff.truck.per_time[usize::from(totals.train)], self.site.service);
        let base = tariff.by_mode(per_time * service, 0);
        let prices = Prices {
            base,
            has_one_mode: !route.has_swap_stops(),
            per_distance: &tariff.truck.per_distance,
            per_time,
            per_overtime: weights.overtime as f32,
            spare_time: (tariff.truck.operating_time - totals.driving - totals.working + tariff.overtime) as f32
                - service,
        };
        if least(base) + prices.overtime_of(0.0) >= bound {
            return None;
        }
        let (mut cost, mut position) = self.cheapest_among(&route.stops, &prices);
        if cost < bound && blink() {
            (cost, position) = self.cheapest_but(position, &route.stops, &prices);
        }
        (cost < bound).then_some((cost, position))
    }
}

impl Prices<'_> {
    /// The price of the overtime that so much more `driving` makes.
    #[inline(always)]
    fn overtime_of(&self, driving: f32) -> f32 {
        let overtime = driving - self.spare_time;
        self.per_overtime * if overtime > 0.0 { overtime } else { 0.0 }
    }
}

impl<'a> Plain<'a> {
    /// The same for a customer who is taken to be like `site`.
    pub fn with_site(self, site: &'a Site) -> Self {
        Self { site, ..self }
    }

    #[inline(always)]
    fn cheapest_among(&self, stops: &[Stop], prices: &Prices) -> (f32, usize) {
        if self.problem.has_frozen() {
            self.scan_row::<true>(stops, prices)
        } else {
            self.scan_row::<false>(stops, prices)
        }
    }

    #[inline(always)]
    fn scan_row<const FROZEN: bool>(&self, stops: &[Stop], prices: &Prices) -> (f32, usize) {
        match self.row {
            Row::Symmetric(row, 0.0) if prices.has_one_mode => {
                let leg = |node: Node| [Leg { distance: row[node as usize], time: 0.0 }; 2];
                let ((detour, position), mode) =
                    (least_over::<FROZEN>(stops, leg, |detour, _| detour.distance), stops[0].mode as usize);
                // A route of frozen legs alone must stay infinitely dear where distance is free.
                let cost = if detour < f32::INFINITY { prices.per_distance[mode] * detour } else { detour };
                (prices.base[mode] + cost + prices.overtime_of(0.0), position)
            }
            Row::Symmetric(row, 0.0) => {
                let leg = |node: Node| [Leg { distance: row[node as usize], time: 0.0 }; 2];
                let (cost, position) = scan::<false, FROZEN>(stops, prices, leg);
                (cost + prices.overtime_of(0.0), position)
            }
            Row::General(row) => scan::<true, FROZEN>(stops, prices, |node| row[node as usize]),
            _ => self.cheapest_by_other_legs(stops, prices),
        }
    }

    #[inline(never)]
    fn cheapest_by_other_legs(&self, stops: &[Stop], prices: &Prices) -> (f32, usize) {
        match self.row {
            Row::Symmetric(row, pace) => scan::<true, true>(stops, prices, |node| {
                [Leg { distance: row[node as usize], time: pace * row[node as usize] }; 2]
            }),
            _ => scan::<true, true>(stops, prices, |node| self.problem.legs.both_ways(self.customer, node)),
        }
    }

    #[cold]
    fn cheapest_but(&self, position: usize, stops: &[Stop], prices: &Prices) -> (f32, usize) {
        let (before, after) =
            (self.cheapest_among(&stops[..=position], prices), self.cheapest_among(&stops[position + 1..], prices));
        if before.0 <= after.0 { before } else { (after.0, after.1 + position + 1) }
    }
}

/// The cost and the position of the cheapest place. `legs` gives the legs from the customer to a node, and back.
#[inline(always)]
fn scan<const TIMED: bool, const FROZEN: bool>(
    stops: &[Stop],
    prices: &Prices,
    legs: impl Fn(Node) -> [Leg; 2],
) -> (f32, usize) {
    least_over::<FROZEN>(stops, legs, |detour, mode| {
        let cost = prices.base[mode as usize] + prices.per_distance[mode as usize] * detour.distance;
        if TIMED { cost + prices.per_time * detour.time + prices.overtime_of(detour.time) } else { cost }
    })
}

/// The least `price` of a detour from any leg of `stops`, and that leg's position.
/// The loop has no branch that depends on a price, as a wrong guess takes longer than several places do.
#[inline(always)]
fn least_over<const FROZEN: bool>(
    stops: &[Stop],
    legs: impl Fn(Node) -> [Leg; 2],
    price: impl Fn(Leg, Mode) -> f32,
) -> (f32, usize) {
    const IF_FROZEN: [f32; 2] = [0.0, f32::INFINITY];
    let (mut least, mut place) = (f32::INFINITY, 0);
    let [_, mut there] = legs(stops[0].node);
    for (position, (stop, next)) in stops.iter().zip(&stops[1..]).enumerate() {
        let [onward, from_next] = legs(next.node);
        let cost = price(there + onward - stop.leg, stop.mode);
        let cost = if FROZEN { cost + IF_FROZEN[usize::from(stop.is_frozen)] } else { cost };
        place = select_unpredictable(cost < least, position, place);
        least = lesser(cost, least);
        there = from_next;
    }
    (least, place)
}
