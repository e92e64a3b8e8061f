//! Customers in a cycle, apart from any route. Cut anywhere, the cycle can start from a swap location, a yard or the
//! depot. Where there are windows, it keeps its first customer.

use sbvrp_common::internal::Span;
use sbvrp_common::{Load, Mode, Node};

use super::legs::{Leg, Row, is_yard, place, yard_of};
use super::problem::Problem;
use super::route::Route;
use super::stop::{Stop, enters_yard, is_open};

/// What parking for a cycle adds to driving it round, and then the towing leg's position and the swap location or yard.
pub type Spot = (f32, (usize, Node));

#[derive(Default)]
pub struct SubTour {
    /// Each customer, with the leg to it from the one before.
    cycle: Vec<(Node, Leg)>,
    pub load: Load,
    /// Whether the attached train could serve them all.
    pub towable: bool,
}

/// Starting a cycle at its customer `cut` adds `cost` to driving it round.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    pub cost: f32,
    pub cut: usize,
}

impl SubTour {
    pub fn set(&mut self, problem: &Problem, customers: impl IntoIterator<Item = Node>) {
        self.cycle.clear();
        self.cycle.extend(customers.into_iter().map(|customer| (customer, Leg::default())));
        (self.load, self.towable) = (0, true);
        let mut previous = self.cycle.last().map_or(0, |&(customer, _)| customer);
        for (customer, leg) in &mut self.cycle {
            *leg = problem.leg(std::mem::replace(&mut previous, *customer), *customer);
            self.load += problem.site(*customer).demand;
            self.towable &= !problem.site(*customer).truck_only;
        }
    }

    pub fn len(&self) -> usize {
        self.cycle.len()
    }

    /// What a truck pays for driving round the cycle and serving it.
    pub fn cost(&self, problem: &Problem) -> f32 {
        let with_service =
            |&(customer, leg): &(Node, Leg)| leg + Leg { distance: 0.0, time: problem.site(customer).service };
        self.cycle.iter().map(|stop| problem.truck_cost(with_service(stop))).sum()
    }

    pub fn customer(&self, index: usize) -> Node {
        self.cycle[index].0
    }

    /// The customers in the order that starts at `cut`.
    pub fn from(&self, cut: usize) -> impl Iterator<Item = Node> + '_ {
        self.cycle[cut..].iter().chain(&self.cycle[..cut]).map(|&(customer, _)| customer)
    }

    /// The best cut for a truck that comes from `anchor` and returns there.
    pub fn root_at(&self, problem: &Problem, anchor: Node) -> Cut {
        match problem.legs.row(anchor) {
            Row::General(row) => self.best_cut(problem, |first, last| row[first as usize][0] + row[last as usize][1]),
            Row::Symmetric(row, pace) => self.best_cut(problem, |first, last| {
                let distance = row[first as usize] + row[last as usize];
                Leg { distance, time: pace * distance }
            }),
            Row::Computed => self.splice(problem, anchor, anchor),
        }
    }

    /// The best cut for coming from one node and going on to another.
    pub fn splice(&self, problem: &Problem, from: Node, to: Node) -> Cut {
        self.best_cut(problem, |first, last| problem.leg(from, first) + problem.legs.get_into(last, to))
    }

    /// `ends` gives the legs to a first customer and from a last one, together.
    #[inline(always)]
    fn best_cut(&self, problem: &Problem, ends: impl Fn(Node, Node) -> Leg) -> Cut {
        let mut best = Cut { cost: f32::INFINITY, cut: 0 };
        let mut last = self.cycle[self.cycle.len() - 1].0;
        // Two ends alone are a cycle whose closing leg only looks frozen.
        let is_frozen = |cut, last, first| problem.site(last).frozen_to == first && (cut, self.cycle.len()) != (0, 2);
        let starts = if problem.rules.has_windows { &self.cycle[..1] } else { &self.cycle };
        for (cut, &(first, closing)) in starts.iter().enumerate() {
            let cost = problem.truck_cost(ends(first, last) - closing);
            if cost < best.cost && !is_frozen(cut, last, first) {
                best = Cut { cost, cut };
            }
            last = first;
        }
        best
    }

    /// Parks `train` at `location` on the towing leg that leaves `position`, and serves this cycle from there. Next to a
    /// parking at the same location, tidying makes the two one. In the yard of one of the cycle's own customers, the train
    /// serves that one first. Returns the position of the pickup. The train needs a refresh afterwards.
    pub fn park(&self, problem: &Problem, train: &mut Route, position: usize, location: Node) -> usize {
        let body = if train.stops[position].node == location {
            train.stops[position - 1].mode.other_body()
        } else if train.stops[position + 1].node == location {
            train.stops[position + 1].mode.other_body()
        } else {
            Mode::Body1
        };
        let own = self.cycle.iter().take_while(|_| is_yard(location)).position(|at| yard_of(at.0) == location);
        let mut customers = self.from(own.unwrap_or_else(|| self.root_at(problem, location).cut));
        let end = train.stops.len();
        train.stops.extend(own.and_then(|_| customers.next()).map(|host| Stop::new(host, Mode::Towing)));
        let stops = [location].into_iter().chain(customers).map(|node| Stop::new(node, body));
        train.stops.extend(stops.chain([Stop::new(location, Mode::Towing)]));
        let added = train.stops.len() - end;
        train.stops[position + 1..].rotate_right(added);
        position + added
    }

    /// The best yard but the one `avoided`: of a customer whom `train` tows to, or of one of the cycle's own.
    pub fn cheapest_yard(&self, problem: &Problem, train: &Route, avoided: Node) -> Option<Spot> {
        let (stops, mut first) = (&train.stops, 0);
        if stops.len() > problem.values.yard_stops {
            let nearest = self.cheapest_detour(problem, train, self.customer(0)).1;
            first = nearest.saturating_sub(problem.values.yard_stops / 2).min(stops.len() - problem.values.yard_stops);
        }
        let towing = stops.windows(2).enumerate().skip(first).take(problem.values.yard_stops);
        let with_yards = towing.filter(|(_, pair)| {
            let (Stop { node, mode, .. }, is_free) = (pair[0], !enters_yard(&pair[0], &pair[1]));
            mode == Mode::Towing && (is_yard(node) || (problem.site(node).has_yard && is_free))
        });
        let path = problem.rules.has_windows.then(|| self.path(problem));
        let on_tour = with_yards.map(|(position, pair)| {
            let yard = yard_of(pair[0].node);
            let lateness = path.map_or(0.0, |path| {
                let (there, back) =
                    (problem.leg(yard, self.customer(0)), problem.leg(self.customer(self.len() - 1), yard));
                lateness(problem, train, position, there, &path, back + pair[0].leg)
            });
            (self.root_at(problem, yard).cost + lateness, (position, yard))
        });
        let own = self.from(0).take(if path.is_some() { 1 } else { self.len() });
        let own = own
            .step_by(self.len().div_ceil(problem.values.own_yards))
            .filter(|&customer| problem.site(customer).has_yard);
        let own = own.map(|customer| {
            let (cost, position) = self.detour_with_lateness(problem, train, customer);
            (cost, (position, yard_of(customer)))
        });
        cheapest(on_tour.chain(own).filter(|(_, (_, yard))| *yard != avoided))
    }

    /// The towing leg of `train` from which `location` is the least detour for serving this cycle: the cost of that, and
    /// the leg's position.
    pub fn cheapest_detour(&self, problem: &Problem, train: &Route, location: Node) -> (f32, usize) {
        let (cost, position) = self.detour_with_lateness(problem, train, location);
        if !problem.rules.has_windows {
            return (cost, position);
        }
        let [from, to] = [position, position + 1].map(|at| train.stops[at]);
        let detour = problem.leg(from.node, location) + problem.leg(location, to.node) - from.leg;
        (problem.train_cost(detour, Mode::Towing), position)
    }

    /// The same, with a cost for any lateness of the train.
    #[inline]
    pub fn detour_with_lateness(&self, problem: &Problem, train: &Route, location: Node) -> (f32, usize) {
        match problem.legs.row(location) {
            _ if problem.rules.has_windows => self.timely_detour(problem, train, location),
            Row::General(row) => least_detour(problem, train, |node| row[place(node)], |_, _, _| 0.0),
            _ => least_detour(problem, train, |node| problem.legs.both_ways(location, node), |_, _, _| 0.0),
        }
    }

    #[inline(never)]
    fn timely_detour(&self, problem: &Problem, train: &Route, location: Node) -> (f32, usize) {
        let (out, back) =
            (problem.leg(location, self.customer(0)), problem.leg(self.customer(self.len() - 1), location));
        let path = self.path(problem);
        let lateness =
            |position, there: Leg, onward: Leg| lateness(problem, train, position, there + out, &path, back + onward);
        least_detour(problem, train, |node| problem.legs.both_ways(location, node), lateness)
    }

    /// What counts against serving the cycle on the leg of `route` that leaves `position`.
    pub fn lateness_on(&self, problem: &Problem, route: &Route, position: usize) -> f32 {
        if !problem.rules.has_windows {
            return 0.0;
        }
        let there = problem.leg(route.stops[position].node, self.customer(0));
        let onward = problem.leg(self.customer(self.len() - 1), route.stops[position + 1].node);
        lateness(problem, route, position, there, &self.path(problem), onward)
    }

    /// From the first customer to the last.
    fn path(&self, problem: &Problem) -> Span {
        let own = |customer| problem.rules.stay(customer);
        let onward = |span: Span, &(customer, leg): &(Node, Leg)| span.then(leg.time.into(), &own(customer));
        self.cycle[1..].iter().fold(own(self.customer(0)), onward)
    }
}

/// What counts against driving `there` from the stop at `position`, along `path`, and `onward` to the next stop. It
/// leaves the swap actions aside.
#[inline]
fn lateness(problem: &Problem, train: &Route, position: usize, there: Leg, path: &Span, onward: Leg) -> f32 {
    let (head, tail) = (&train.times[position].head, &train.times[position + 1].tail);
    let span = head.then(there.time.into(), path).then(onward.time.into(), tail);
    (problem.values.parking_lateness * problem.rules.cost_of_time * span.lateness) as f32
}

pub fn cheapest<T>(options: impl Iterator<Item = (f32, T)>) -> Option<(f32, T)> {
    options.reduce(|best, next| if next.0 < best.0 { next } else { best })
}

/// The cost and the position of the least detour from a towing leg. `legs` gives those from its goal to a node, and
/// back. Each detour also pays an `extra`, given its position and its two legs.
#[inline(always)]
fn least_detour(
    problem: &Problem,
    train: &Route,
    legs: impl Fn(Node) -> [Leg; 2],
    extra: impl Fn(usize, Leg, Leg) -> f32,
) -> (f32, usize) {
    let mut best = (f32::INFINITY, 0);
    for (position, pair) in train.stops.windows(2).enumerate().filter(|(_, pair)| pair[0].mode == Mode::Towing) {
        let (there, onward) = (legs(pair[0].node)[1], legs(pair[1].node)[0]);
        let cost = problem.train_cost(there + onward - pair[0].leg, Mode::Towing) + extra(position, there, onward);
        if cost < best.0 && is_open(&pair[0], &pair[1]) {
            best = (cost, position);
        }
    }
    best
}
