//! Where a customer is cheapest to serve. Most of the search's time is spent here.

use std::hint::select_unpredictable;

use sbvrp_common::{DEPOT, Load, Mode, Node};

use super::legs::{Leg, Row};
use super::problem::{Problem, Site};
use super::route::{Route, Stop};
use super::score::{Penalties, Score};
use super::solution::{NOWHERE, Solution};

/// Serving a customer right after the stop at `position` of `route` costs `cost` more.
#[derive(Clone, Copy, Debug)]
pub struct Insertion {
    pub cost: f32,
    pub route: usize,
    pub position: usize,
}

impl Insertion {
    /// No place yet; only one below `cost` will do.
    pub fn below(cost: f32) -> Self {
        Self { cost, route: NOWHERE, position: 0 }
    }
}

/// What a detour costs, in the single precision that the scan works in.
#[derive(Clone, Copy)]
pub struct Prices {
    /// By the mode.
    per_distance: [f32; 3],
    /// For a truck, and for a train.
    per_time: [f32; 2],
}

impl Prices {
    pub fn new(problem: &Problem) -> Self {
        let (truck, trailer) = (&problem.fleet.truck, &problem.trailer);
        Self {
            per_distance: [trailer.per_distance, 0.0, 0.0].map(|towing| (truck.per_distance + towing) as f32),
            per_time: [0.0, trailer.per_time].map(|train| (truck.per_time + train) as f32),
        }
    }
}

/// Prices one customer's insertion into route after route.
pub struct Inserter<'a> {
    problem: &'a Problem,
    prices: &'a Prices,
    customer: Node,
    site: &'a Site,
    row: Row<'a>,
}

/// What one route charges on top of the detour.
struct Tariff {
    /// By the mode.
    base: [f32; 3],
    per_time: f32,
    per_overtime: f32,
    /// Driving longer than this is penalised.
    spare_time: f32,
}

impl<'a> Inserter<'a> {
    #[inline]
    pub fn new(problem: &'a Problem, prices: &'a Prices, customer: Node) -> Self {
        Self { problem, prices, customer, site: problem.site(customer), row: problem.legs.row(customer) }
    }

    /// The same for a customer who is taken to be like `site`.
    pub fn with_site(self, site: &'a Site) -> Self {
        Self { site, ..self }
    }

    /// Lowers `best` to the cheapest place in `route`, whose index is `index`. If `blink` says so, the cheapest is
    /// overlooked for the second cheapest.
    #[inline(always)]
    pub fn improve(
        &self,
        route: &Route,
        penalties: &Penalties,
        index: usize,
        best: &mut Insertion,
        blink: impl FnOnce() -> bool,
    ) {
        let Some(tariff) = self.tariff(route, penalties, best.cost) else { return };
        let (mut cost, mut position) = self.cheapest(&route.stops, &tariff);
        if cost < best.cost && blink() {
            (cost, position) = self.cheapest_but(position, &route.stops, &tariff);
        }
        if cost < best.cost {
            *best = Insertion { cost, route: index, position };
        }
    }

    /// `None` if even a place with no detour at all would cost `bound`.
    #[inline(always)]
    fn tariff(&self, route: &Route, penalties: &Penalties, bound: f32) -> Option<Tariff> {
        let (problem, totals, site) = (self.problem, &route.totals, self.site);
        let per_time = self.prices.per_time[usize::from(totals.train)];
        let spare_time = (problem.day - totals.driving - totals.working + route.score.overtime) as f32 - site.service;
        let barred = if site.truck_only & totals.train { f32::INFINITY } else { 0.0 };
        let base = |overload: Load| {
            let starts = (overload > 0) & (route.score.overload == 0);
            per_time * site.service
                + penalties.overload as f32 * (overload - route.score.overload) as f32
                + select_unpredictable(starts, penalties.overloaded as f32, 0.0)
        };
        let base = if route.has_swap_stops() {
            let [towed, first, second] = Mode::ALL.map(|mode| {
                let mut loaded = *totals;
                loaded.loads[mode as usize] += site.demand;
                base(loaded.plain_overload(problem.fleet.capacity))
            });
            [towed + barred, first, second]
        } else {
            [base((totals.load() + site.demand - (problem.fleet.capacity << u8::from(totals.train))).max(0)) + barred;
                3]
        };
        let per_overtime = penalties.overtime as f32;
        let least = lesser(base[0], lesser(base[1], base[2])) + per_overtime * positive(-spare_time);
        (least < bound).then_some(Tariff { base, per_time, per_overtime, spare_time })
    }

    #[inline(always)]
    fn cheapest(&self, stops: &[Stop], tariff: &Tariff) -> (f32, usize) {
        match self.row {
            Row::Symmetric(row, _) => {
                self.scan::<false>(stops, tariff, |node| [Leg { distance: row[node as usize], time: 0.0 }; 2])
            }
            Row::General(row) => self.scan::<true>(stops, tariff, |node| row[node as usize]),
            Row::Computed => self.cheapest_computed(stops, tariff),
        }
    }

    #[cold]
    fn cheapest_computed(&self, stops: &[Stop], tariff: &Tariff) -> (f32, usize) {
        self.scan::<true>(stops, tariff, |node| {
            [self.problem.leg(self.customer, node), self.problem.leg(node, self.customer)]
        })
    }

    #[cold]
    fn cheapest_but(&self, position: usize, stops: &[Stop], tariff: &Tariff) -> (f32, usize) {
        let (before, after) =
            (self.cheapest(&stops[..=position], tariff), self.cheapest(&stops[position + 1..], tariff));
        if before.0 <= after.0 { before } else { (after.0, after.1 + position + 1) }
    }

    /// The cost and the position of the cheapest place. `legs` gives the legs from the customer to a node, and back.
    /// The loop has no branch that depends on a cost, as a wrong guess takes longer than several places do.
    #[inline(always)]
    fn scan<const TIMED: bool>(
        &self,
        stops: &[Stop],
        tariff: &Tariff,
        legs: impl Fn(Node) -> [Leg; 2],
    ) -> (f32, usize) {
        let (mut least, mut place) = (f32::INFINITY, 0);
        let [_, mut there] = legs(stops[0].node);
        for (position, (stop, next)) in stops.iter().zip(&stops[1..]).enumerate() {
            let [onward, from_next] = legs(next.node);
            let (detour, mode) = (there + onward - stop.leg, stop.mode as usize);
            let mut cost = tariff.base[mode] + self.prices.per_distance[mode] * detour.distance;
            if TIMED {
                cost += tariff.per_time * detour.time + tariff.per_overtime * positive(detour.time - tariff.spare_time);
            }
            place = select_unpredictable(cost < least, position, place);
            least = lesser(cost, least);
            there = from_next;
        }
        (least, place)
    }
}

/// One instruction, where `f32::min` takes several to mind NaN.
#[inline(always)]
fn lesser(one: f32, other: f32) -> f32 {
    if one < other { one } else { other }
}

#[inline(always)]
fn positive(value: f32) -> f32 {
    if value > 0.0 { value } else { 0.0 }
}

/// Lists the routes that pass near a customer.
pub struct NearRoutes {
    list: [usize; 128],
    listings: usize,
}

impl Default for NearRoutes {
    fn default() -> Self {
        Self { list: [NOWHERE; 128], listings: 0 }
    }
}

impl NearRoutes {
    /// The routes of `customers`, in their order, then those that the attempt has touched. Each comes once.
    ///
    /// The routes seen are the bits of one register. Beyond 64 routes, some share a bit, and one may hide another;
    /// which ones do changes from call to call.
    #[inline(always)]
    pub fn of(&mut self, solution: &Solution, customers: &[Node]) -> &[usize] {
        self.listings += 1;
        let (mut seen, mut count) = (1_u64 << NOWHERE, 0);
        let mut add = |index: usize| {
            let bit = (index + (index >> 6) * self.listings) % 64;
            self.list[count % 128] = index;
            count += (!seen >> bit & 1) as usize;
            seen |= 1 << bit;
        };
        customers.iter().for_each(|&customer| add(solution.route_of(customer)));
        solution.touched().iter().filter(|&&index| !solution.route(index).is_empty()).for_each(|&index| add(index));
        &self.list[..count]
    }
}

/// For each customer and each kind of truck, how a vehicle for the customer alone sets out, and its score.
pub struct OwnVehicles {
    kinds: usize,
    routes: Vec<(Mode, Score)>,
}

impl OwnVehicles {
    pub fn new(problem: &Problem) -> Self {
        let (kinds, mut route) = (problem.rules.trucks.len(), Route::default());
        let price = |(customer, truck)| {
            let (site, kind) = (problem.site(customer), problem.truck(truck));
            let mode =
                if site.demand > kind.capacity && kind.tows && !site.truck_only { Mode::Towing } else { Mode::Body1 };
            route.rebuild(problem, truck, [(DEPOT, mode), (customer, mode)]);
            (mode, route.score)
        };
        let pairs = problem.customers().flat_map(|customer| (0..kinds as u32).map(move |truck| (customer, truck)));
        Self { kinds, routes: pairs.map(price).collect() }
    }

    /// The mode and the cost of a vehicle for `customer` alone, in a fleet with one kind of truck.
    #[inline]
    pub fn get(&self, customer: Node, penalties: &Penalties) -> (Mode, f32) {
        let (mode, score) = &self.routes[customer as usize - 1];
        (*mode, (score.cost + penalties.vehicle + penalties.overtime * score.overtime) as f32)
    }

    /// By the kind of truck.
    #[inline]
    pub fn all(&self, customer: Node) -> &[(Mode, Score)] {
        &self.routes[(customer as usize - 1) * self.kinds..][..self.kinds]
    }
}
