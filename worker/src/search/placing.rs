//! Where a customer is cheapest to serve under the rules of a real day. Each place is priced by its detour first, then
//! by its span if that could still win, and a route's best place with its breaks.

use sbvrp_common::internal::Span;
use sbvrp_common::{Load, Mode, Node};

use super::legs::{Leg, Row, place};
use super::problem::Problem;
use super::route::{Route, enters_yard};
use super::score::{Penalties, Totals, excess};
use super::timing::Times;

/// Prices one customer's insertion into route after route.
pub struct Placer<'a> {
    problem: &'a Problem,
    customer: Node,
    own: Span,
}

impl<'a> Placer<'a> {
    #[inline]
    pub fn new(problem: &'a Problem, customer: Node) -> Self {
        Self { problem, customer, own: Times::alone(problem, customer, 0.0).own }
    }

    /// The cost and the position of the cheapest place in `route` on this kind of `truck`, if it is below `bound`.
    /// The place at `overlooked` doesn't count.
    #[inline]
    pub fn cheapest(
        &self,
        route: &Route,
        truck: u32,
        penalties: &Penalties,
        bound: f64,
        overlooked: usize,
    ) -> Option<(f64, usize)> {
        let (problem, customer, site) = (self.problem, self.customer, self.problem.site(self.customer));
        // By the mode, what it costs at least. Waiting may absorb the service and the detour's time.
        let unchanged = Totals { truck, ..route.totals };
        let (score, so_far) = match truck == route.totals.truck {
            true => (route.score, 0.0),
            false => (unchanged.score(problem), unchanged.score(problem).above(&route.score, penalties)),
        };
        let kind = problem.truck(truck);
        let floor = |overload: Load| so_far + penalties.for_overload(score.overload, overload);
        let floor_in = |mode, sub_tour| floor(unchanged.loaded(kind, mode, sub_tour, site.demand).overload(kind));
        let mut floors = if route.has_swap_stops() {
            let lightest = route.sub_tours.iter().copied().min().unwrap_or(0);
            Mode::ALL.map(|mode| floor_in(mode, lightest))
        } else {
            [floor((route.totals.load() + site.demand - kind.room(route.is_train())).max(0)); 3]
        };
        if site.truck_only && route.is_train() {
            floors[Mode::Towing as usize] = f64::INFINITY;
        }
        if floors.iter().all(|&floor| floor >= bound) {
            return None;
        }

        let totals = Totals { truck, working: route.totals.working + self.own.duration, ..route.totals };
        let scan =
            Scan { placer: self, route, totals, penalties, floors, floor_in, overtime: score.overtime, overlooked };
        let position = match problem.legs.row(customer) {
            Row::Symmetric(row, pace) => {
                scan.run(bound, |node| [Leg { distance: row[place(node)], time: pace * row[place(node)] }; 2])
            }
            Row::General(row) => scan.run(bound, |node| row[place(node)]),
            Row::Computed => scan.run(bound, |node| problem.legs.both_ways(customer, node)),
        }?;
        let cost = self.totals_with(route, totals, position).score(problem).above(&route.score, penalties);
        (cost < bound).then_some((cost, position))
    }

    /// Completes `totals` for serving the customer after the stop at `position`.
    fn totals_with(&self, route: &Route, mut totals: Totals, position: usize) -> Totals {
        let (problem, before) = (self.problem, route.stops[position]);
        let there = problem.legs.get_into(before.node, self.customer);
        let onward = problem.leg(self.customer, route.stops[position + 1].node);
        for (leg, sign) in [(there, 1.0), (onward, 1.0), (before.leg, -1.0)] {
            totals.add(leg, before.mode, sign);
        }
        let (sub_tour, demand) = (route.sub_tour_load(problem, position), problem.site(self.customer).demand);
        totals = totals.loaded(problem.truck(totals.truck), before.mode, sub_tour, demand);
        if problem.rules.need_timing {
            let stop = |at: usize| match at.checked_sub(position) {
                None => (route.stops[at].leg.time.into(), route.times[at + 1].own),
                Some(0) => (there.time.into(), self.own),
                Some(1) => (onward.time.into(), route.times[at].own),
                Some(_) => (route.stops[at - 1].leg.time.into(), route.times[at].own),
            };
            let span = self.span(route, position, there, onward);
            totals.time(problem, span, || (route.times[0].own, (0..route.stops.len()).map(stop)));
        }
        totals
    }

    #[inline(always)]
    fn span(&self, route: &Route, position: usize, there: Leg, onward: Leg) -> Span {
        let (head, tail) = (&route.times[position].head, &route.times[position + 1].tail);
        head.then(there.time.into(), &self.own).then(onward.time.into(), tail)
    }
}

/// One pass over the places of a route.
struct Scan<'a, Floor> {
    placer: &'a Placer<'a>,
    route: &'a Route,
    /// With the customer's service.
    totals: Totals,
    penalties: &'a Penalties,
    floors: [f64; 3],
    /// The floor in a mode, on a sub-tour with this load.
    floor_in: Floor,
    /// What the floors have paid for.
    overtime: f64,
    overlooked: usize,
}

impl<Floor: Fn(Mode, Load) -> f64> Scan<'_, Floor> {
    /// The position of the cheapest place below `bound`, but for the placing of breaks. `legs` gives the legs from the
    /// customer to a node, and back.
    #[inline(always)]
    fn run(&self, mut bound: f64, legs: impl Fn(Node) -> [Leg; 2]) -> Option<usize> {
        let (problem, route, own) = (self.placer.problem, self.route, &self.placer.own);
        let (truck, stops) = (problem.truck(self.totals.truck), &route.stops);
        let (trailer, mut floors, mut sub_tours) = (&truck.train.trailer.rates, self.floors, route.sub_tours.iter());
        let per_distance = [trailer.per_distance, 0.0, 0.0].map(|towing| truck.rates.per_distance + towing);
        let per_time = truck.rates.per_time + if route.is_train() { trailer.per_time } else { 0.0 };
        let (duration, mut place) = (route.totals.duration(), None);
        let [_, mut from_next] = legs(stops[0].node);
        for (position, (stop, next)) in stops.iter().zip(&stops[1..]).enumerate() {
            let (there, onward);
            (there, [onward, from_next]) = (from_next, legs(next.node));
            let (detour, mode) = (there + onward - stop.leg, stop.mode as usize);
            if stop.starts_sub_tour(problem)
                && let Some(&load) = sub_tours.next()
            {
                floors[mode] = (self.floor_in)(stop.mode, load);
            }
            let least = floors[mode] + per_distance[mode] * f64::from(detour.distance);
            if least >= bound || enters_yard(stop, next) {
                continue;
            }
            let mut totals = self.totals;
            totals.driving += f64::from(there.time) + f64::from(onward.time) - f64::from(stop.leg.time);
            if problem.rules.need_timing {
                // Every later place is later still.
                let head = &route.times[position].head;
                if self.penalties.overtime * excess(head.earliest + head.duration - head.lateness, own.latest + 1.0)
                    > bound.max(0.0)
                {
                    break;
                }
                totals.time_at_least(problem, self.placer.span(route, position, there, onward));
            }
            let overtime = totals.overtime(truck);
            let cost = least
                + per_time * (totals.duration() - duration)
                + self.penalties.overtime * (overtime - self.overtime);
            if cost < bound && position != self.overlooked {
                (bound, place) = (cost, Some(position));
            }
        }
        place
    }
}
