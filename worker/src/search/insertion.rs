//! Where a customer is cheapest to serve. Most of the search's time is spent here.

use sbvrp_common::{DEPOT, Mode, Node};

use super::legs::{Leg, Row};
use super::problem::Problem;
use super::route::{Penalties, Route, Score, Stop, Totals};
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

/// Prices one customer's insertion into route after route.
pub struct Inserter<'a> {
    problem: &'a Problem<'a>,
    customer: Node,
    row: Row<'a>,
    penalties: Penalties,
}

/// What a route charges for a detour, by the mode that it is driven in.
struct Tariff {
    base: [f32; 3],
    per_distance: [f32; 3],
    per_time: f32,
    /// Driving longer than this is penalised.
    spare_time: f32,
    per_overtime: f32,
}

impl<'a> Inserter<'a> {
    #[inline]
    pub fn new(problem: &'a Problem<'a>, customer: Node, penalties: &Penalties) -> Self {
        Self { problem, customer, row: problem.legs.row(customer), penalties: *penalties }
    }

    /// Lowers `best` to the cheapest place in `route`, whose index is `index`. `skip` may turn a better place down.
    #[inline(always)]
    pub fn improve(&self, route: &Route, index: usize, best: &mut Insertion, skip: impl FnMut() -> bool) {
        let Some(tariff) = self.tariff(route, best.cost) else { return };
        let (problem, customer) = (self.problem, self.customer);
        let found = match self.row {
            Row::Symmetric(row) => {
                let legs = |node: Node| [Leg { distance: row[node as usize], time: 0.0 }; 2];
                scan::<false>(&route.stops, &tariff, best.cost, legs, skip)
            }
            Row::General(row) => scan::<true>(&route.stops, &tariff, best.cost, |node| row[node as usize], skip),
            Row::Computed => {
                let legs = |node| [problem.leg(customer, node), problem.leg(node, customer)];
                scan::<true>(&route.stops, &tariff, best.cost, legs, skip)
            }
        };
        if let Some((cost, position)) = found {
            *best = Insertion { cost, route: index, position };
        }
    }

    /// `None` if even a place with no detour at all would cost `bound`.
    #[inline(always)]
    fn tariff(&self, route: &Route, bound: f32) -> Option<Tariff> {
        let (problem, totals, site) = (self.problem, &route.totals, self.problem.site(self.customer));
        let (truck, trailer) = (&problem.fleet.truck, &problem.trailer);
        let per_time = (truck.per_time + if totals.train { trailer.per_time } else { 0.0 }) as f32;
        let spare_time = (problem.day - totals.duration + route.score.overtime) as f32 - site.service;
        let (per_overload, per_overtime) = (self.penalties.overload as f32, self.penalties.overtime as f32);
        let service = per_time * site.service;

        let base_in = |mode: Mode| {
            let mut loaded = *totals;
            loaded.loads[mode as usize] += site.demand;
            service + per_overload * (loaded.overload(problem.fleet.capacity) - route.score.overload) as f32
        };
        let towed = || if site.truck_only { f32::INFINITY } else { base_in(Mode::Towing) };
        let base = match (totals.train, route.has_swap_stops()) {
            (false, _) => [base_in(Mode::Body1); 3],
            (true, false) => [towed(); 3],
            (true, true) => [towed(), base_in(Mode::Body1), base_in(Mode::Body2)],
        };
        let least = lesser(base[0], lesser(base[1], base[2])) + per_overtime * positive(-spare_time);
        let per_distance = [truck.per_distance + trailer.per_distance, truck.per_distance, truck.per_distance];
        (least < bound).then(|| Tariff {
            base,
            per_distance: per_distance.map(|rate| rate as f32),
            per_time,
            spare_time,
            per_overtime,
        })
    }

    /// The mode and the cost of a vehicle for this customer alone.
    #[inline]
    pub fn own_vehicle(&self) -> (Mode, f32) {
        let (problem, site) = (self.problem, self.problem.site(self.customer));
        let trip = problem.leg(self.customer, DEPOT) + problem.leg(DEPOT, self.customer);
        let train = site.demand > problem.fleet.capacity;
        let duration = f64::from(trip.time + site.service + 2.0 * problem.site(DEPOT).service);
        let distance = trip.distance.into();
        let score = Totals { train, loads: [0; 3], distance, towed: distance, duration }.score(problem);
        (if train { Mode::Towing } else { Mode::Body1 }, score.above(&Score::default(), &self.penalties) as f32)
    }
}

/// The cheapest place below `bound`. `legs` gives the legs from the customer to a node, and back.
#[inline(always)]
fn scan<const TIMED: bool>(
    stops: &[Stop],
    tariff: &Tariff,
    bound: f32,
    legs: impl Fn(Node) -> [Leg; 2],
    mut skip: impl FnMut() -> bool,
) -> Option<(f32, usize)> {
    let (mut least, mut place) = (bound, usize::MAX);
    let [_, mut there] = legs(DEPOT);
    for (position, (stop, next)) in stops.iter().zip(&stops[1..]).enumerate() {
        let [onward, from_next] = legs(next.node);
        let detour = there + onward - stop.leg;
        let mut cost = tariff.base[stop.mode as usize] + tariff.per_distance[stop.mode as usize] * detour.distance;
        if TIMED {
            cost += tariff.per_time * detour.time + tariff.per_overtime * positive(detour.time - tariff.spare_time);
        }
        if cost < least && !skip() {
            (least, place) = (cost, position);
        }
        there = from_next;
    }
    (place != usize::MAX).then_some((least, place))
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
#[derive(Default)]
pub struct NearRoutes {
    /// For each route, the last listing that it was in.
    listed_in: Vec<u32>,
    listing: u32,
    list: Vec<usize>,
}

impl NearRoutes {
    /// The routes of `customers`, in their order, then those that the attempt has touched. Each comes once.
    #[inline]
    pub fn of(&mut self, solution: &Solution, customers: &[Node]) -> &[usize] {
        self.listing = self.listing.wrapping_add(1);
        if self.listed_in.len() < solution.routes().len() {
            self.listed_in.resize(solution.routes().len(), 0);
            self.list.resize(solution.routes().len() + 1, NOWHERE);
        }
        let (listed_in, list, listing) = (&mut self.listed_in[..], &mut self.list[..], self.listing);
        listed_in[NOWHERE] = listing;
        let mut count = 0;
        // No branch here: which neighbours share a route is unpredictable.
        let mut add = |index: usize| {
            list[count] = index;
            count += usize::from(std::mem::replace(&mut listed_in[index], listing) != listing);
        };
        customers.iter().for_each(|&customer| add(solution.route_of(customer)));
        solution.touched().iter().filter(|&&index| !solution.route(index).is_empty()).for_each(|&index| add(index));
        &self.list[..count]
    }
}

/// Gives `customer` a vehicle of its own, which sets out in `mode`.
pub fn open_route(solution: &mut Solution, customer: Node, mode: Mode) {
    let (problem, index) = (solution.problem, solution.vacancy());
    solution.edit(index).rebuild(problem, [(DEPOT, mode)]);
    solution.insert(index, 0, customer);
}
