//! Moves whole trips: to another place in their tour, to another truck, or in exchange for some of its trips.

use std::ops::Range;

use sbvrp_common::{DEPOT, Mode, Node};

use crate::search::problem::Problem;
use crate::search::route::Route;
use crate::search::solution::NOWHERE;
use crate::search::stop::{Stop, drop_idle_reloads, is_open};
use crate::search::tuned::Tuned;

/// Some trips in a row, each with the depot before it. With none, it is the gap before a depot.
#[derive(Clone)]
struct Trips {
    route: usize,
    positions: Range<usize>,
}

/// Two runs of trips that change places.
struct Trade {
    own: Trips,
    /// On [`NOWHERE`], they are those of a `spare` vehicle.
    theirs: Trips,
    spare: (u32, Mode),
}

impl Tuned<'_> {
    /// Makes the best of a few trades of the trip of `customer`, or cuts it in two.
    pub fn move_trips(&mut self, customer: Node) -> bool {
        if self.solution.tour_of(customer) == NOWHERE {
            return false;
        }
        let (index, position) = self.solution.locate(customer);
        if self.random.chance(self.values.cut_trip) {
            return self.cut_trip(index, position);
        }
        self.solution.recount();
        let mut best: Option<(f64, Trade)> = None;
        for _ in 0..self.values.trip_trials {
            let Some(trade) = self.draw_trade(index, position) else { continue };
            let cost = self.draft_trade(&trade);
            best = best.filter(|best| best.0 <= cost).or(Some((cost, trade)));
        }
        let Some((_, trade)) = best else { return false };
        self.draft_trade(&trade);
        self.solution.replace(index, &self.drafts[0]);
        if trade.theirs.route != index {
            let other = if trade.theirs.route == NOWHERE { self.solution.vacancy() } else { trade.theirs.route };
            self.solution.replace(other, &self.drafts[1]);
        }
        true
    }

    /// Reloads after the stop at `position`.
    fn cut_trip(&mut self, index: usize, position: usize) -> bool {
        let (problem, route) = (self.problem, self.solution.route(index));
        let (stop, next) = (route.stops[position], route.stops[position + 1]);
        let is_possible = route.has_spare_trip(problem) && stop.mode == route.stops[0].mode && is_open(&stop, &next);
        if is_possible {
            let route = self.solution.edit(index);
            route.stops.insert(position + 1, Stop::new(DEPOT, stop.mode));
            route.refresh(problem);
        }
        is_possible
    }

    /// For the trip at `position`, alone or with all before or after it. `None` if the draw is of no use.
    fn draw_trade(&mut self, index: usize, position: usize) -> Option<Trade> {
        let (problem, solution, random) = (self.problem, &self.solution, &mut *self.random);
        let (route, reach) = (solution.route(index), random.below(4));
        let other = match () {
            _ if random.chance(self.values.own_trips) => index,
            _ if random.chance(self.values.spare_truck_trips) => NOWHERE,
            _ => solution.tour_of(random.among(problem.customers())),
        };
        let host = solution.route(other);
        let trips = |route: &Route, first: usize, count: usize| {
            let depot = |rank| route.depots(problem).nth(rank).unwrap_or(route.stops.len() - 1);
            let (start, end) = (
                if reach == 0 && other != index { 0 } else { first },
                if reach == 1 && other != index { usize::MAX } else { first + count },
            );
            depot(start)..depot(end)
        };
        let own = Trips { route: index, positions: trips(route, route.trip(problem, position), 1) };
        let (first, count) = (random.below(host.totals.reloads as usize + 2), usize::from(random.chance(0.5)));
        let theirs = Trips { route: other, positions: if other == NOWHERE { 0..0 } else { trips(host, first, count) } };

        let truck = random.below(problem.rules.trucks.len()) as u32;
        let may_tow = route.is_train() && solution.can_hitch(truck);
        let spare = (truck, if may_tow && random.chance(0.5) { Mode::Towing } else { Mode::Body1 });
        let admits = |truck: u32, trips: &Trips| {
            solution.route(trips.route).stops[trips.positions.clone()]
                .iter()
                .all(|stop| problem.rules.admits(truck, stop.node))
        };
        let is_of_use = match other {
            NOWHERE => solution.can_take(spare.0, spare.1) && admits(truck, &own),
            _ if other == index => {
                theirs.positions.end < own.positions.start
                    || own.positions.end < theirs.positions.end
                    || (!theirs.positions.is_empty() && theirs.positions.end == own.positions.start)
            }
            _ => admits(host.totals.truck, &own) && admits(route.totals.truck, &theirs),
        };
        is_of_use.then_some(Trade { own, theirs, spare })
    }

    /// Draws up the routes after `trade`, and returns what it costs.
    fn draft_trade(&mut self, Trade { own, theirs, spare }: &Trade) -> f64 {
        let (problem, solution, [draft, other_draft]) = (self.problem, &self.solution, &mut self.drafts);
        let ([route, host], part) = ([own, theirs].map(|trips| solution.route(trips.route)), |trips: &Trips| {
            &solution.route(trips.route).stops[trips.positions.clone()]
        });
        let vehicle = |route: &Route| (route.totals.truck, route.stops[0].mode);
        if own.route == theirs.route {
            let [early, late] =
                if own.positions.start < theirs.positions.start { [own, theirs] } else { [theirs, own] };
            let (stops, between) = (route.departures(), early.positions.end..late.positions.start);
            let parts = [
                &stops[..early.positions.start],
                part(late),
                &stops[between],
                part(early),
                &stops[late.positions.end..],
            ];
            assemble(problem, draft, vehicle(route), &parts);
            return draft.score.above(&route.score, solution.weights(own.route));
        }
        let host_vehicle = if theirs.route == NOWHERE { *spare } else { vehicle(host) };
        let sides = [(draft, own, theirs, vehicle(route)), (other_draft, theirs, own, host_vehicle)];
        let cost = |(draft, going, coming, vehicle): (&mut Route, &Trips, &Trips, _)| {
            let (before, stops) = (solution.route(going.route), solution.route(going.route).departures());
            assemble(
                problem,
                draft,
                vehicle,
                &[&stops[..going.positions.start], part(coming), &stops[going.positions.end..]],
            );
            draft.score.above(&before.score, solution.weights(going.route))
        };
        sides.into_iter().map(cost).sum()
    }
}

/// Makes `route` drive these `parts` one after the other. Each is some trips, or nothing. A truck drops their swap stops.
fn assemble(problem: &Problem, route: &mut Route, (truck, mode): (u32, Mode), parts: &[&[Stop]]) {
    route.stops.clear();
    route.stops.push(Stop::new(DEPOT, mode));
    for part in parts {
        let keeps_modes = mode == Mode::Towing && part.first().is_some_and(|depot| depot.mode == Mode::Towing);
        let kept = part.iter().filter(|stop| keeps_modes || !problem.is_swap_location(stop.node));
        route.stops.extend(kept.map(|stop| Stop::new(stop.node, if keeps_modes { stop.mode } else { mode })));
    }
    route.stops.push(Stop::new(DEPOT, mode));
    drop_idle_reloads(problem, &mut route.stops);
    (route.totals.truck, route.is_left_out) = (truck, false);
    route.refresh(problem);
}
