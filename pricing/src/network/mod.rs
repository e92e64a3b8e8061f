//! The model as the bound sees it. No valid tour is lost in it, and none is dearer.

mod belts;

use std::sync::OnceLock;

use belts::Belt;
use sbvrp_common::internal::{SLACK, quota_of, trailer_quota};
use sbvrp_common::model::{Loading, Rule, Truck, Window};
use sbvrp_common::{Kind, Leg, Load, Model, Node};

use crate::floor::{Ways, shortest, to_end_of_trip};
use crate::timing::Timing;

/// Pricing takes memory and time by the square of this.
pub const MOST_LOCATIONS: usize = 2000;

/// A kind of truck, alone or as a train. Each trip of a tour counts as a route of its own.
#[derive(Clone, Debug)]
pub struct Vehicle {
    pub kind: usize,
    pub is_train: bool,
    /// What a route takes of one such vehicle, and the quotas that this comes from.
    pub share: f64,
    pub quotas: Vec<usize>,
    /// What it holds in all, and what a sub-tour can deliver.
    pub capacity: Load,
    pub(crate) body: Load,
    pub(crate) loading: Loading,
    pub(crate) usage: f64,
    /// Alone, and towing.
    pub(crate) per_distance: [f64; 2],
    pub(crate) per_time: f64,
    pub(crate) operating_time: f64,
    pub(crate) first_stay: Timing,
    pub(crate) last_stay: Timing,
    /// The least time for leaving the trailer, and that between two sub-tours, unless a parking has only one.
    pub(crate) parking: f64,
    pub(crate) swapping: Option<f64>,
    pub belt: Option<Belt>,
}

pub struct Network {
    pub model: Model,
    pub vehicles: Vec<Vehicle>,
    /// The swap locations, and the customers with a yard. Empty without trains.
    pub parkings: Vec<Node>,
    /// Whether windows and limits on time are relaxed too. Time then only costs.
    pub is_timeless: bool,
    /// Into how many belts each vehicle is then split, at most.
    pub belts: usize,
    legs: Vec<Leg>,
    ways: Vec<Ways>,
    /// By the parking's node, the least time from each other to it.
    returns: Vec<OnceLock<Vec<f64>>>,
    /// An order up to this size is *slight*. Loads bound how often a route can serve the others, and a count these.
    pub(crate) slight: Load,
    pub(crate) slight_count: u16,
}

impl Vehicle {
    fn new(model: &Model, kind: usize, is_train: bool) -> Self {
        let (truck, times) = (model.truck_kind(kind), model.fleet().action_times);
        let train = model.train(truck).filter(|_| is_train);
        let (own, towed) = (truck.rates, train.unwrap_or_default().trailer.rates);
        let all_orders = model.locations().iter().map(|at| at.demand).fold(0, Load::saturating_add).max(1);
        let (start, share) =
            (model.location(truck.start), 1.0 / (truck.trips as usize).min(model.customers().len().max(1)) as f64);
        let end = truck.last_depot().map(|depot| model.location(depot));
        let (window, service) = match (end.map(|end| (end.window, end.service)), truck.trips) {
            (Some(end), 1) => end,
            (Some((window, _)), _) => (Window { opens: 0.0, closes: window.closes.max(start.window.closes) }, 0.0),
            (None, _) => (Window::ALWAYS, 0.0),
        };
        let (parking, swapping) = match train.unwrap_or_default().loading {
            Loading::SwapBodies => (times.park.min(times.exchange), Some(times.swap)),
            Loading::Fixed | Loading::Transfers => (times.park, times.transfer),
        };
        Self {
            kind,
            is_train,
            share,
            quotas: [quota_of(kind)].into_iter().chain(train.as_ref().map(trailer_quota)).collect(),
            capacity: model.room(truck, is_train, 0).min(all_orders),
            body: truck.capacity.min(all_orders),
            loading: train.unwrap_or_default().loading,
            usage: share * (own.usage + towed.usage),
            per_distance: [own.per_distance, own.per_distance + towed.per_distance],
            per_time: own.per_time + towed.per_time,
            operating_time: truck.operating_time.map_or(f64::INFINITY, |limit| limit * (1.0 + 3e-7) + 2.0 * SLACK),
            first_stay: Timing::at(
                Window { opens: start.window.opens.max(truck.shift.opens), ..start.window },
                start.service,
            ),
            last_stay: Timing::at(
                Window { closes: window.closes.min(truck.shift.closes - service), ..window },
                service,
            ),
            parking,
            swapping,
            belt: None,
        }
    }

    /// Whether it can ever set out, and come back within its shift.
    fn can_drive(&self) -> bool {
        [self.first_stay, self.last_stay].iter().all(|stay| stay.ready - stay.busy <= stay.latest)
    }

    /// What it can deliver after a leg. Without its trailer, that holds until it is back at the parking, where it came with it.
    pub fn room(&self, is_towing: bool) -> Load {
        if is_towing { self.capacity } else { self.body }
    }

    pub(crate) fn leg_cost(&self, leg: Leg, is_towing: bool) -> f64 {
        self.per_distance[usize::from(is_towing)] * leg.distance + self.per_time * leg.time
    }
}

impl Network {
    /// Whether `model` is small enough to be priced.
    pub fn suits(model: &Model) -> bool {
        model.locations().len() <= MOST_LOCATIONS
    }

    pub fn new(model: &Model) -> Self {
        let has_trailers = |truck: &Truck| model.train(truck).is_some_and(|train| train.trailer.count != Some(0));
        let kinds = model.truck_kinds().iter().enumerate().filter(|(_, truck)| truck.count != Some(0));
        let vehicles =
            kinds.flat_map(|(kind, truck)| [Some((kind, false)), has_trailers(truck).then_some((kind, true))]);
        let vehicles = vehicles.flatten().map(|(kind, is_train)| Vehicle::new(model, kind, is_train));
        let vehicles: Vec<Vehicle> = vehicles.filter(Vehicle::can_drive).collect();
        let nodes = || 0..model.locations().len() as Node;
        let can_park = |&node: &Node| model.location(node).kind == Kind::SwapLocation || model.location(node).parking;
        let largest = vehicles.iter().map(|vehicle| vehicle.capacity).max().unwrap_or(0);
        let slight = largest / (20 * model.customers().len().max(1) as Load);
        Self {
            model: model.clone(),
            is_timeless: false,
            belts: 0,
            parkings: nodes().filter(can_park).filter(|_| vehicles.iter().any(|vehicle| vehicle.is_train)).collect(),
            vehicles,
            legs: nodes().flat_map(|from| nodes().map(move |to| model.leg(from, to))).collect(),
            ways: model.depots().map(|depot| Ways::of(model, depot, false)).collect(),
            returns: nodes().map(|_| OnceLock::new()).collect(),
            slight,
            slight_count: model.customers().filter(|&customer| model.location(customer).demand <= slight).count()
                as u16,
        }
    }

    /// The same without windows and limits on time, which is far quicker to price. With `belts`, the operating time holds
    /// on average in each.
    pub fn timeless(self, belts: usize) -> Self {
        let mut vehicles = Vec::new();
        for vehicle in &self.vehicles {
            let [first_stay, last_stay] =
                [vehicle.first_stay, vehicle.last_stay].map(|stay| Timing::at(Window::ALWAYS, stay.busy));
            let timeless = Vehicle { first_stay, last_stay, operating_time: f64::INFINITY, ..vehicle.clone() };
            match &self.belts_of(vehicle, belts)[..] {
                [] => vehicles.push(timeless),
                belts => vehicles.extend(belts.iter().map(|&belt| Vehicle { belt: Some(belt), ..timeless.clone() })),
            }
        }
        Self { vehicles, is_timeless: true, belts, ..self }
    }

    pub fn has_windows(&self) -> bool {
        self.model.has_times_of_day() && !self.is_timeless
    }

    pub fn is_timed(&self) -> bool {
        self.has_windows() || self.vehicles.iter().any(|vehicle| vehicle.operating_time.is_finite())
    }

    /// The rules that pricing doesn't know in full, as a result names them.
    pub fn relaxed_rules(&self) -> Vec<&'static str> {
        use Rule::*;
        let (model, has_limit) =
            (&self.model, self.model.truck_kinds().iter().any(|truck| truck.operating_time.is_some()));
        let always = [DrivingTimes, Breaks, Measures, Collections, Trips, ReadyTimes, BreaksByWork, FurtherWindows];
        let is_relaxed = |rule: &&Rule| always.contains(rule) || (self.is_timeless && [Windows, Shifts].contains(rule));
        let has_bodies = !self.parkings.is_empty() && model.trains().any(|train| train.loading != Loading::Transfers);
        let rules = model.rules().iter().filter(is_relaxed).map(|rule| rule.name());
        let rules = rules.chain((self.is_timeless && has_limit).then_some("the operating time"));
        rules.chain(has_bodies.then_some("the body that each sub-tour is served from")).collect()
    }

    /// How many nodes it has.
    #[inline]
    pub fn size(&self) -> usize {
        self.model.locations().len()
    }

    #[inline]
    pub fn leg(&self, from: Node, to: Node) -> Leg {
        self.legs[from as usize * self.size() + to as usize]
    }

    pub(crate) fn truck(&self, vehicle: &Vehicle) -> &Truck {
        self.model.truck_kind(vehicle.kind)
    }

    /// From the last stop of a trip to wherever that may end.
    pub(crate) fn last_leg(&self, vehicle: &Vehicle, from: Node) -> Leg {
        to_end_of_trip(self.truck(vehicle), |depot| self.leg(from, depot))
    }

    /// The least time that a route takes until it comes to `node`, and after it has left.
    pub(crate) fn times_around(&self, vehicle: &Vehicle, node: Node) -> [f64; 2] {
        let [out, back] = Ways::around(&self.ways, self.truck(vehicle), node);
        [vehicle.first_stay.busy + out.time, back.time + vehicle.last_stay.busy]
    }

    /// The time that is left for a sub-tour from `parking`.
    pub(crate) fn time_at(&self, vehicle: &Vehicle, parking: Node) -> f64 {
        let actions = vehicle.parking + self.model.fleet().action_times.pickup;
        match vehicle.operating_time {
            f64::INFINITY => f64::INFINITY,
            limit => limit - actions - self.times_around(vehicle, parking).iter().sum::<f64>(),
        }
    }

    /// From each node, the least time back to `parking`.
    pub(crate) fn returns_to(&self, parking: Node) -> &[f64] {
        let time = |to: Node, from: Node| {
            self.leg(from, to).time + if to == parking { 0.0 } else { self.model.location(to).service }
        };
        self.returns[parking as usize].get_or_init(|| shortest(&self.model, parking, false, time))
    }

    /// At `node`, with an action that takes so long. A yard has neither a window nor a service once it is served.
    pub(crate) fn stay(&self, node: Node, serves: bool, acting: f64) -> Timing {
        match self.model.location(node) {
            at if at.kind == Kind::Customer && !serves => Timing::at(Window::ALWAYS, acting),
            at if self.is_timeless => Timing::at(Window::ALWAYS, at.service + acting),
            at => Timing::at(at.opening_hours(), at.service + acting),
        }
    }

    /// The cost of each plan is a whole multiple of this, if that is 1 or a tenth.
    pub fn grain(&self) -> Option<f64> {
        let model = &self.model;
        let rates =
            model.truck_kinds().iter().map(|truck| truck.rates).chain(model.trains().map(|train| train.trailer.rates));
        let penalties = model.locations().iter().filter_map(|at| at.penalty);
        let is_grain = |&grain: &f64| {
            let is_whole = |cost: f64| (cost / grain - (cost / grain).round()).abs() < 1e-9;
            let are_legs_whole =
                |rate: f64| self.legs.iter().all(|leg| leg.is_closed() || is_whole(rate * leg.distance));
            penalties.clone().all(is_whole)
                && rates
                    .clone()
                    .all(|rates| rates.per_time == 0.0 && is_whole(rates.usage) && are_legs_whole(rates.per_distance))
        };
        [1.0, 0.1].into_iter().find(is_grain)
    }
}
