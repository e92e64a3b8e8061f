//! Finds a customer a place in tours that otherwise stay as they are. It mends a start, makes sure that nobody who
//! plainly fits is left out, and tests the reasons that are given for the others.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::RouteFault;
use super::quota::Taken;
use super::route::Successor;
use super::route::steps::{loading, timings};
use super::solvable::lone_routes;
use crate::model::Truck;
use crate::model::clock::SLACK;
use crate::span::Span;
use crate::{Leg, Load, Mode, Model, Node, Plan, Route, Stop};

/// How many stops are looked at in all, and for customers who then find no place. These bound the time that a huge
/// plan takes to some seconds, and to a fraction of one.
const MOST_WORK: usize = 100_000_000;
const MOST_VAIN_WORK: usize = 3_000_000;

/// Tours that customers are tried in.
pub(crate) struct Tours<'a> {
    model: &'a Model,
    /// `None` for one that has been dissolved.
    tours: Vec<Option<OpenTour>>,
    work: usize,
    vain_work: usize,
}

struct OpenTour {
    route: Route,
    truck: usize,
    room: Load,
    timing: OnceCell<Timing>,
}

/// A tour's times without its breaks, and without the pauses between a stop's windows.
struct Timing {
    /// For each leg, the stops before it and those after it.
    heads: Vec<Span>,
    tails: Vec<Span>,
    duration: f64,
    driving: f64,
}

/// Where in a tour a customer may go.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    After(usize),
    /// On a trip of its own, before the one that starts at this position or at the end.
    TripBefore(usize),
}

impl Place {
    fn taken_by(self, customer: Node, stops: &[Stop]) -> Vec<Stop> {
        let (position, added) = match self {
            Self::After(position) => (position + 1, vec![Stop { node: customer, ..stops[position] }]),
            Self::TripBefore(position) => (position, vec![stops[0], Stop { node: customer, ..stops[0] }]),
        };
        [&stops[..position], &added, &stops[position..]].concat()
    }
}

/// What has kept a customer out of the tours whose vehicles have room for it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Misfits {
    /// A window, or a limit on time.
    pub time: bool,
    /// The trailer, or a closed road.
    pub access: bool,
    /// The body that it would be served from, or the vehicle at some point of the trip.
    pub body: bool,
}

pub(crate) enum Trial {
    /// The tour with this index becomes `route`, which costs `extra` more.
    Fits {
        index: usize,
        route: Route,
        extra: f64,
    },
    Fails(Misfits),
    /// There is no work left for it.
    Untried,
}

impl<'a> Tours<'a> {
    /// Of the `routes` that are driven, in their order.
    pub fn new(model: &'a Model, routes: impl Iterator<Item = Route>) -> Self {
        let tours = routes.map(|route| OpenTour::new(model, route)).filter(Option::is_some).collect();
        Self { model, tours, work: 0, vain_work: 0 }
    }

    /// The cheapest place for `customer`, who is in none of the tours.
    pub fn try_in_each(&mut self, customer: Node) -> Trial {
        if self.work > MOST_WORK || self.vain_work > MOST_VAIN_WORK {
            return Trial::Untried;
        }
        let (model, work_before, mut misfits) = (self.model, self.work, Misfits::default());
        let mut places = Vec::new();
        for (index, tour) in self.tours.iter().enumerate().filter_map(|(index, tour)| Some((index, tour.as_ref()?))) {
            if tour.room >= model.location(customer).demand && model.may_serve(tour.truck, customer) {
                self.work += tour.route.stops().len();
                let own = tour.likely_places(model, customer, &mut misfits);
                // In millionths, which can be compared.
                places.extend(
                    own.chain(tour.further_trips(model, customer))
                        .map(|(extra, place)| Reverse(((extra * 1e6) as i64, index, place))),
                );
            }
        }
        let mut places = BinaryHeap::from(places);
        while let Some(Reverse((_, index, place))) = places.pop() {
            let Some(OpenTour { route: before, truck, .. }) = &self.tours[index] else { continue };
            let stops = place.taken_by(customer, before.stops());
            self.work += stops.len();
            match Route::of(model, *truck, &stops).map(|route| route.succeeding(model, before.tour())) {
                Ok(route) => return Trial::Fits { index, extra: route.cost() - before.cost(), route },
                Err(RouteFault::Overloaded) => misfits.body = true,
                Err(RouteFault::Late | RouteFault::TooLong) => misfits.time = true,
                Err(_) => misfits.access = true,
            }
            if self.work - work_before > MOST_VAIN_WORK {
                self.vain_work += self.work - work_before;
                return Trial::Untried;
            }
        }
        self.vain_work += self.work - work_before + self.tours.len() / 64;
        Trial::Fails(misfits)
    }

    /// Gives `customer` the cheapest place, unless that costs `most` or more. Returns whether it did.
    fn insert_below(&mut self, customer: Node, most: f64) -> bool {
        let work_before = self.work;
        match self.try_in_each(customer) {
            Trial::Fits { index, route, extra } if extra < most => {
                self.tours[index] = OpenTour::new(self.model, route);
                return true;
            }
            Trial::Fits { .. } => self.vain_work += self.work - work_before,
            Trial::Fails(_) | Trial::Untried => {}
        }
        false
    }

    fn routes(&self) -> impl Iterator<Item = &Route> {
        self.tours.iter().flatten().map(|tour| &tour.route)
    }
}

impl OpenTour {
    fn new(model: &Model, route: Route) -> Option<Self> {
        Some(Self { truck: route.truck()?, room: route.room(model), route, timing: OnceCell::new() })
    }

    /// About what each trip for `customer` alone costs, if the truck may drive one more.
    fn further_trips(&self, model: &Model, customer: Node) -> impl Iterator<Item = (f64, Place)> {
        let (truck, stops) = (model.truck_kind(self.truck), self.route.stops());
        let starts = move || (0..stops.len()).filter(move |&position| stops[position].node == truck.start);
        let is_allowed = truck.trips > 1 && starts().count() < truck.trips as usize;
        let cost = move || {
            let [out, back] = [model.open_leg(truck.start, customer), model.open_leg(customer, truck.start)];
            truck.rates.per_distance * (out.distance + back.distance) + truck.rates.per_time * (out.time + back.time)
        };
        starts()
            .chain([stops.len()])
            .take_while(move |_| is_allowed)
            .map(move |position| (cost(), Place::TripBefore(position)))
    }

    /// About what serving `customer` costs after each stop, where neither access nor the times rule that out at once.
    fn likely_places(
        &self,
        model: &Model,
        customer: Node,
        misfits: &mut Misfits,
    ) -> impl Iterator<Item = (f64, Place)> {
        let (truck, stops) = (model.truck_kind(self.truck), self.route.stops());
        let train = model.train(truck).filter(|_| self.route.is_train()).unwrap_or_default();
        let timing = self.timing.get_or_init(|| Timing::new(model, truck, stops));
        let own = Span::at(model.location(customer).opening_hours(), model.location(customer).service);
        stops.iter().enumerate().filter_map(move |(position, stop)| {
            let next = stops.get(position + 1).map(|next| next.node).or(truck.last_depot());
            let to_next = |from: Node| next.map_or(Leg::default(), |next| model.leg(from, next));
            let [there, onward, direct] = [model.leg(stop.node, customer), to_next(customer), to_next(stop.node)];
            let is_towing = stop.mode == Mode::Towing;
            if there.is_closed() || onward.is_closed() || (is_towing && !model.location(customer).train_possible) {
                misfits.access = true;
                return None;
            }
            let span = timing.heads[position].then(there.time, &own).then(onward.time, &timing.tails[position]);
            if !may_keep_time(model, truck, &span, timing.driving + there.time + onward.time - direct.time) {
                misfits.time = true;
                return None;
            }
            let per_distance =
                truck.rates.per_distance + if is_towing { train.trailer.rates.per_distance } else { 0.0 };
            let per_time = truck.rates.per_time + train.trailer.rates.per_time;
            let detour = there.distance + onward.distance - direct.distance;
            Some((per_distance * detour + per_time * (span.duration() - timing.duration), Place::After(position)))
        })
    }
}

fn may_keep_time(model: &Model, truck: &Truck, span: &Span, driving: f64) -> bool {
    span.lateness <= SLACK
        && model.fits_operating_time(truck, span.duration())
        && truck.driving_time.is_none_or(|limit| driving <= limit + SLACK)
}

impl Timing {
    fn new(model: &Model, truck: &Truck, stops: &[Stop]) -> Self {
        let legs: Vec<(f64, Span)> =
            timings(model, truck, stops).map(|(drive, stay)| (drive, stay.at_best())).collect();
        let mut heads = vec![loading(model, truck, stops)];
        legs.iter().for_each(|(drive, stop)| heads.push(heads[heads.len() - 1].then(*drive, stop)));
        let mut tails: Vec<Span> = legs.iter().map(|&(_, stop)| stop).collect();
        for leg in (1..legs.len()).rev() {
            tails[leg - 1] = tails[leg - 1].then(legs[leg].0, &tails[leg]);
        }
        Self { duration: heads[legs.len()].duration(), driving: legs.iter().map(|leg| leg.0).sum(), heads, tails }
    }
}

/// See [`Parts`](super::Parts).
pub(super) fn with_stragglers_placed(plan: &Plan, model: &Model) -> Plan {
    let mut tours = Tours::new(model, plan.routes().iter().cloned());
    for index in 0..tours.tours.len() {
        let Some(lone) = tours.tours[index].take_if(|tour| tour.route.customers().len() == 1) else { continue };
        if !tours.insert_below(lone.route.customers()[0], lone.route.cost()) {
            tours.tours[index] = Some(lone);
        }
    }

    let (mut taken, mut left_out) = (Taken::by(&tours.routes().cloned().collect::<Vec<_>>()), Vec::new());
    for absent in plan.routes().iter().filter(|route| route.truck().is_none()) {
        let customer = absent.customers()[0];
        if absent.is_missing() && tours.insert_below(customer, f64::INFINITY) {
            continue;
        }
        let own = lone_routes(model, customer).take_while(|_| absent.is_missing() && taken.leaves_a_truck(model));
        match own.filter(|route| taken.leaves_vehicles_for(route)).min_by(|a, b| a.cost().total_cmp(&b.cost())) {
            Some(route) => {
                taken.add(&route);
                tours.tours.push(OpenTour::new(model, route));
            }
            None => left_out.push(absent.clone()),
        }
    }
    Plan::from_disjoint(tours.routes().cloned().chain(left_out).collect())
}
