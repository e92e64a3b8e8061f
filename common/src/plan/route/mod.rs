//! The compact form of a tour, valid and priced by construction.

pub(crate) mod loads;
pub(crate) mod steps;

use std::sync::Arc;

use self::loads::{has_cargo_rules, overload};
use self::steps::{Step, loading, steps, timings};
use super::quota::{Quota, Quotas, quota_of, tour_quota, trailer_quota};
use crate::model::clock::SLACK;
use crate::model::earlier::Keeping;
use crate::model::{Action, Loading, Rule, Train, Truck, UNLIMITED, missing_cost};
use crate::span::shortest;
use crate::{DEPOT, Kind, Load, Model, Node};

/// How the vehicle drives a leg. Actions are the changes from one mode to another. A rigid truck has one body, and
/// drives the sub-tours of a parking in the two modes of a truck alone in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    /// With the trailer attached.
    Towing,
    /// The truck alone, carrying body 1. A truck's tour is in this mode throughout.
    Body1,
    /// The truck alone, carrying body 2.
    Body2,
}

impl Mode {
    pub const ALL: [Self; 3] = [Self::Towing, Self::Body1, Self::Body2];

    /// The action that turns this mode into `next`, for a train with this `loading` that has last driven alone in the
    /// mode `carried`.
    #[inline]
    pub fn action_towards(self, next: Self, carried: Self, loading: Loading) -> Option<Action> {
        let has_swap_bodies = loading == Loading::SwapBodies;
        match (self, next) {
            _ if self == next => None,
            (Self::Towing, _) if has_swap_bodies && next != carried => Some(Action::Exchange),
            (Self::Towing, _) => Some(Action::Park),
            (_, Self::Towing) => Some(Action::Pickup),
            _ if has_swap_bodies => Some(Action::Swap),
            _ => Some(Action::Transfer),
        }
    }

    /// Driving alone with the body that this mode doesn't carry. Towing stays towing.
    pub fn other_body(self) -> Self {
        [Self::Towing, Self::Body2, Self::Body1][self as usize]
    }
}

/// A location on a route, and the mode of the leg that leaves it. A customer is served in the mode of the leg that
/// arrives. One in whose yard the trailer stays comes again for each further action. So does the
/// depot, before each further trip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stop {
    pub node: Node,
    pub mode: Mode,
}

/// Why some stops are no route.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RouteFault {
    #[error("it doesn't start at its truck's depot, towing or with body 1")]
    Start,
    #[error("the fleet has no kind of truck number {0}")]
    UnknownTruck(usize),
    #[error("it takes a trailer, but its truck tows none")]
    NoTrailer,
    #[error("it leaves a customer out, but this model's plans serve everyone")]
    LeftOut,
    #[error("it serves no customer")]
    Empty,
    #[error("node {0} is no customer and no swap location")]
    Unknown(Node),
    #[error("customer {0} is served twice")]
    Twice(Node),
    #[error("customer {0} can't be served in that mode")]
    Access(Node),
    #[error("its truck may not serve customer {0}")]
    WrongTruck(Node),
    #[error("it has more trips than its truck may drive")]
    TooManyTrips,
    #[error("a trip has no stop")]
    EmptyTrip,
    #[error("the action at node {0} is impossible")]
    Action(Node),
    #[error("the trailer is left behind")]
    TrailerLeft,
    #[error("a body is overloaded")]
    Overloaded,
    #[error("it drives where there is no road")]
    ClosedRoad,
    #[error("it misses a window")]
    Late,
    #[error("it exceeds the driving time or the operating time")]
    TooLong,
}

/// One vehicle's feasible tour, with its cost. Cloning is cheap.
///
/// Where an instance lets customers be left out, each of those is a route of its own, which no vehicle drives.
#[derive(Clone, Debug, PartialEq)]
pub struct Route {
    stops: Arc<[Stop]>,
    /// In ascending order.
    customers: Arc<[Node]>,
    cost: f64,
    /// Without the change cost.
    price: f64,
    /// `None` for a customer who is left out.
    truck: Option<u32>,
    /// The earlier tour that it is, where changes cost.
    tour: Option<u32>,
    is_missing: bool,
    /// These two are only ever set in a [`Draft`].
    overload: f32,
    load_price: Option<f32>,
    quotas: [Option<Quota>; 3],
}

impl Route {
    /// Checks and prices `stops` on the kind of truck with this `index`. They begin with its depot, and leave out the
    /// one where it ends.
    pub fn of(model: &Model, index: usize, stops: &[Stop]) -> Result<Self, RouteFault> {
        Self::checked(model, index, stops, false)
    }

    fn checked(model: &Model, index: usize, stops: &[Stop], may_overload: bool) -> Result<Self, RouteFault> {
        let truck = model.truck_kinds().get(index).ok_or(RouteFault::UnknownTruck(index))?;
        let train = match stops.first().filter(|first| first.node == truck.start).map(|first| first.mode) {
            Some(Mode::Towing) => model.train(truck).ok_or(RouteFault::NoTrailer)?,
            Some(Mode::Body1) => Train::default(),
            _ => return Err(RouteFault::Start),
        };
        let ends = [truck.start].into_iter().chain(truck.last_depot());
        let (mut distance, mut towed, mut duration) =
            (0.0, 0.0, ends.map(|end| model.location(end).service).sum::<f64>());
        let (mut customers, mut parked_at, mut trips) = (Vec::with_capacity(stops.len()), None, 1);
        for Step { from, to, action, is_back } in steps(stops, train.loading) {
            if to.is_some_and(|to| to.node == truck.start) {
                trips += 1;
                duration += model.location(truck.start).service;
                if trips > truck.trips {
                    return Err(RouteFault::TooManyTrips);
                } else if action.is_some() || parked_at.is_some() {
                    return Err(RouteFault::Action(truck.start));
                } else if from.node == truck.start {
                    return Err(RouteFault::EmptyTrip);
                }
            } else if let Some(Stop { node, mode }) = to {
                let at = model.locations().get(node as usize).filter(|at| at.kind != Kind::Depot);
                let at = at.ok_or(RouteFault::Unknown(node))?;
                let serves = at.kind == Kind::Customer && !is_back;
                if serves {
                    let is_towing = from.mode == Mode::Towing;
                    let may_act = is_towing && at.parking;
                    if (action.is_some() && !may_act) || (is_towing && !at.train_possible) {
                        return Err(RouteFault::Access(node));
                    } else if !model.may_serve(index, node) {
                        return Err(RouteFault::WrongTruck(node));
                    }
                    customers.push(node);
                }
                duration += if serves || at.kind != Kind::Customer { at.service } else { 0.0 };
                if action.is_some() || !serves {
                    let has_trailer = from.mode == Mode::Towing || is_back;
                    let has_body = mode != Mode::Body2 || train.loading != Loading::Fixed;
                    let action = action.filter(|_| has_trailer && has_body && from.node != node);
                    duration += model.fleet().action_times.of(action.ok_or(RouteFault::Action(node))?);
                    parked_at = (mode != Mode::Towing).then_some(node);
                }
            }
            let next = to.map(|stop| stop.node).or(truck.last_depot());
            let leg = next.map(|next| model.leg(from.node, next)).unwrap_or_default();
            distance += leg.distance;
            towed += if from.mode == Mode::Towing { leg.distance } else { 0.0 };
            duration += leg.time;
        }

        customers.sort_unstable();
        let overload = overload(model, truck, stops).map_or(0.0, |overload| overload.share);
        if let Some(pair) = customers.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(RouteFault::Twice(pair[0]));
        } else if customers.is_empty() {
            return Err(RouteFault::Empty);
        } else if parked_at.is_some() {
            return Err(RouteFault::TrailerLeft);
        } else if overload > 0.0 && !may_overload {
            return Err(RouteFault::Overloaded);
        } else if stops[stops.len() - 1].node == truck.start {
            return Err(RouteFault::EmptyTrip);
        } else if duration == f64::INFINITY {
            return Err(RouteFault::ClosedRoad);
        }
        if model.has_times_of_day() || truck.breaks.is_some() || truck.driving_time.is_some() {
            duration = shortest_duration(model, truck, stops)?;
        }
        if !model.fits_operating_time(truck, duration) {
            return Err(RouteFault::TooLong);
        }
        let cost = [(truck.rates, distance), (train.trailer.rates, towed)]
            .iter()
            .map(|(rates, length)| rates.usage + rates.per_distance * length + rates.per_time * duration)
            .sum();
        let counts = [(quota_of(index), truck.count), (trailer_quota(&train), train.trailer.count)];
        let [of_truck, of_trailer] = counts.map(|(index, count)| Some(Quota { index: index as u32, count: count? }));
        let (stops, customers) = (stops.into(), customers.into());
        Ok(Self {
            stops,
            customers,
            cost,
            price: cost,
            truck: Some(index as u32),
            tour: None,
            is_missing: false,
            overload,
            load_price: None,
            quotas: [of_truck, of_trailer, None],
        }
        .succeeding(model, None))
    }

    /// Stands for leaving `customer` out: at its penalty, or at more than any plan costs if it is required.
    pub fn left_out(model: &Model, customer: Node) -> Result<Self, RouteFault> {
        if !model.may_leave_out() {
            return Err(RouteFault::LeftOut);
        } else if !model.customers().contains(&customer) {
            return Err(RouteFault::Unknown(customer));
        }
        let (stops, penalty) =
            ([DEPOT, customer].map(|node| Stop { node, mode: Mode::Body1 }), model.location(customer).penalty);
        let price = penalty.unwrap_or(missing_cost(model));
        Ok(Self {
            stops: stops.into(),
            customers: [customer].into(),
            cost: price,
            price,
            tour: None,
            truck: None,
            is_missing: penalty.is_none(),
            overload: 0.0,
            load_price: None,
            quotas: [None; 3],
        }
        .succeeding(model, None))
    }

    /// The index of its kind of truck. `None` for a customer who is left out.
    pub fn truck(&self) -> Option<usize> {
        self.truck.map(|index| index as usize)
    }

    /// Whether it stands for a required customer who is left out.
    pub fn is_missing(&self) -> bool {
        self.is_missing
    }

    /// The stops from the depot on, without the one where it ends.
    pub fn stops(&self) -> &[Stop] {
        &self.stops
    }

    /// The customers that it serves, in ascending order.
    pub fn customers(&self) -> &[Node] {
        &self.customers
    }

    /// The same in the order in which it does.
    pub(crate) fn visits<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = Node> + 'a {
        let arrivals = steps(&self.stops, Loading::SwapBodies).filter(|step| !step.is_back);
        arrivals.filter_map(|step| Some(step.to?.node)).filter(|node| model.customers().contains(node))
    }

    /// With the model's change cost for each of its customers who has moved.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    pub fn is_train(&self) -> bool {
        self.stops[0].mode == Mode::Towing
    }

    /// How much more its vehicle holds on all the trips that it may drive. Nothing, if it has none.
    pub(crate) fn room(&self, model: &Model) -> Load {
        let load: Load = self.customers.iter().map(|&customer| model.location(customer).demand).sum();
        let holds =
            |truck: &Truck| model.room(truck, self.is_train(), 0).saturating_mul(truck.trips.into()).min(UNLIMITED);
        self.truck().map_or(0, |truck| holds(model.truck_kind(truck)) - load)
    }
}

/// A route of a plan that is being annealed. It may be overloaded, and then never enters the incumbent or the pool.
pub trait Draft: Sized {
    /// As [`Route::of`], with any load.
    fn draft(model: &Model, truck: usize, stops: &[Stop]) -> Result<Self, RouteFault>;

    /// As a share of what its vehicle holds.
    fn overload(&self) -> f32;

    fn is_overloaded(&self) -> bool {
        self.overload() > 0.0
    }

    /// What one more unit of load is reckoned to cost it when it is full.
    fn load_price(&self) -> Option<f32>;

    fn with_load_price(self, price: Option<f32>) -> Self;
}

impl Draft for Route {
    fn draft(model: &Model, truck: usize, stops: &[Stop]) -> Result<Self, RouteFault> {
        Self::checked(model, truck, stops, true)
    }

    fn overload(&self) -> f32 {
        self.overload
    }

    fn load_price(&self) -> Option<f32> {
        self.load_price
    }

    fn with_load_price(self, price: Option<f32>) -> Self {
        Self { load_price: price.filter(|price| (0.0..f32::INFINITY).contains(price)), ..self }
    }
}

/// A route in a model with a change cost. It is a new tour, until it succeeds an earlier one.
pub trait Successor: Sized {
    /// The index of that.
    fn tour(&self) -> Option<usize>;

    /// The same as this earlier `tour`. If its truck may not take that over, it is a new one.
    fn succeeding(self, model: &Model, tour: Option<usize>) -> Self;

    /// Its cost without that of its changes.
    fn price(&self) -> f64;
}

impl Successor for Route {
    fn tour(&self) -> Option<usize> {
        self.tour.map(|tour| tour as usize)
    }

    fn succeeding(mut self, model: &Model, tour: Option<usize>) -> Self {
        if model.has_change_cost() {
            let homes = model.homes();
            let tour = tour.filter(|&tour| self.truck().is_some_and(|kind| homes.allow(tour, kind)));
            let moved = self.customers.iter().filter_map(|&at| homes.of(at)).filter(|&home| Some(home) != tour);
            self.cost = self.price + model.change_cost() * moved.count() as f64;
            self.tour = tour.map(|tour| tour as u32);
            self.quotas[2] = tour.map(|tour| Quota { index: tour_quota(model, tour) as u32, count: 1 });
        }
        self
    }

    fn price(&self) -> f64 {
        self.price
    }
}

impl Quotas for Route {
    fn quotas(&self) -> impl Iterator<Item = Quota> {
        self.quotas.into_iter().flatten()
    }
}

/// With waiting and breaks, for stops whose actions are possible.
fn shortest_duration(model: &Model, truck: &Truck, stops: &[Stop]) -> Result<f64, RouteFault> {
    let (start, mut driving) = (loading(model, truck, stops), 0.0);
    let onward = timings(model, truck, stops).inspect(|(drive, _)| driving += drive);
    let span = match truck.breaks.is_some() || model.has(Rule::FurtherWindows) {
        true => shortest(truck.breaks, start, onward),
        false => onward.fold(start, |span, (drive, stay)| span.then(drive, &stay.first)),
    };
    if span.lateness > SLACK {
        Err(RouteFault::Late)
    } else if truck.driving_time.is_some_and(|limit| driving > limit + SLACK) {
        Err(RouteFault::TooLong)
    } else {
        Ok(span.duration())
    }
}

/// The load that `route` could take on in each mode, and the time. The time counts as 0 unless only the operating time
/// limits it, and the load unless only its sum does.
pub fn spare(model: &Model, route: &Route) -> ([Load; 3], f64) {
    let Some(truck) = route.truck().map(|truck| model.truck_kind(truck)) else { return Default::default() };
    let (train, mut loads) = (model.train(truck).filter(|_| route.is_train()).unwrap_or_default(), [0; 3]);
    for Step { from, to, .. } in steps(&route.stops, train.loading).filter(|step| !step.is_back) {
        loads[from.mode as usize] += to.map_or(0, |to| model.location(to.node).demand);
    }
    let room = truck.capacity + train.trailer.capacity - loads.iter().sum::<Load>();
    let alone = |mode: Mode| (truck.capacity - loads[mode as usize]).min(room);
    let duration = || timings(model, truck, &route.stops).map(|(drive, stay)| drive + stay.first.busy).sum::<f64>();
    let limit = truck.operating_time.filter(|_| !model.has_times_of_day() && truck.breaks.is_none());
    let time = limit.map_or(0.0, |limit| (limit - duration() - model.location(truck.start).service).max(0.0));
    (if has_cargo_rules(model) { [0; 3] } else { [room, alone(Mode::Body1), alone(Mode::Body2)] }, time)
}
