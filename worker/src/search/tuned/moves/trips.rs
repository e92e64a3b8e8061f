//! Moves whole trips: to another place in their tour, to another truck, or in exchange for some of its trips.

use std::ops::Range;

use sbvrp_common::{DEPOT, Mode, Node};

use crate::search::problem::Problem;
use crate::search::route::Route;
use crate::search::solution::{NOWHERE, Solution};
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

/// Which further trips of their tour go along with some.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Alone,
    Earlier,
    Later,
}

impl Trips {
    /// So many from the `first` on, of the route at `index`.
    fn of(solution: &Solution, index: usize, first: usize, count: usize, reach: Reach) -> Self {
        let route = solution.route(index);
        let depot = |rank| route.depots(solution.problem).nth(rank).unwrap_or(route.stops.len() - 1);
        let start = if reach == Reach::Earlier { 0 } else { depot(first) };
        let end = if reach == Reach::Later { route.stops.len() - 1 } else { depot(first + count) };
        Self { route: index, positions: start..end }
    }

    fn admit(&self, solution: &Solution, truck: u32) -> bool {
        let stops = &solution.route(self.route).stops[self.positions.clone()];
        stops.iter().all(|stop| solution.problem.rules.admits(truck, stop.node))
    }
}

impl Trade {
    /// Whether it changes anything, and each truck may serve those whom it gets.
    fn is_of_use(&self, solution: &Solution) -> bool {
        let Self { own, theirs, spare: (spare, mode) } = self;
        let truck = |trips: &Trips| solution.route(trips.route).totals.truck;
        if theirs.route == NOWHERE {
            solution.can_take(*spare, *mode) && own.admit(solution, *spare)
        } else if theirs.route == own.route {
            let (own, theirs) = (&own.positions, &theirs.positions);
            theirs.end < own.start || own.end < theirs.end || (!theirs.is_empty() && theirs.end == own.start)
        } else {
            own.admit(solution, truck(theirs)) && theirs.admit(solution, truck(own))
        }
    }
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

    /// For the trip at `position` of the route at `index`. `None` if the draw is of no use.
    fn draw_trade(&mut self, index: usize, position: usize) -> Option<Trade> {
        let (problem, solution, random) = (self.problem, &self.solution, &mut *self.random);
        let (route, reach) =
            (solution.route(index), random.pick(&[Reach::Earlier, Reach::Later, Reach::Alone, Reach::Alone]));
        let other = match () {
            _ if random.chance(self.values.own_trips) => index,
            _ if random.chance(self.values.spare_truck_trips) => NOWHERE,
            _ => solution.tour_of(random.among(problem.customers())),
        };
        let reach = if other == index { Reach::Alone } else { reach };
        let own = Trips::of(solution, index, route.trip(problem, position), 1, reach);
        let (first, count) =
            (random.below(solution.route(other).totals.reloads as usize + 2), usize::from(random.chance(0.5)));
        let theirs = match other {
            NOWHERE => Trips { route: NOWHERE, positions: 0..0 },
            _ => Trips::of(solution, other, first, count, reach),
        };
        let truck = random.below(problem.rules.trucks.len()) as u32;
        let tows = route.is_train() && solution.can_hitch(truck) && random.chance(0.5);
        let trade = Trade { own, theirs, spare: (truck, if tows { Mode::Towing } else { Mode::Body1 }) };
        trade.is_of_use(solution).then_some(trade)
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
