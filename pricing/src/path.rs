//! A route as the bound sees it. It may serve a customer more than once, and break the rules that are relaxed.

use sbvrp_common::model::Loading;
use sbvrp_common::{Mode, Node, Route, Stop};

use crate::bodies::Bodies;
use crate::network::{Network, Vehicle};
use crate::prices::{Triple, Unfinished};
use crate::timing::Timing;

/// A tour with more parkings than this has too many choices of bodies to try.
const MOST_PARKINGS: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    /// Its index in the network.
    pub vehicle: usize,
    /// From the depot on, without the last leg.
    pub steps: Vec<Step>,
}

/// A leg, and what happens at its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub from: Node,
    pub to: Node,
    pub is_towing: bool,
    pub serves: bool,
    /// Whether the trailer is left there, or already stands there.
    pub acts: bool,
}

impl Path {
    /// One for each trip of `route`.
    pub fn of(network: &Network, route: &Route) -> Vec<Self> {
        let along = |stops: &[Stop]| {
            let is_own = |at: &Vehicle| {
                (Some(at.kind), at.is_train) == (route.truck(), route.is_train())
                    && !stops[1..].iter().any(|stop| network.is_beyond_belt(at, stop.node))
            };
            Some(Self::along(network, network.vehicles.iter().position(is_own)?, stops))
        };
        route.stops().chunk_by(|_, next| !network.model.depots().contains(&next.node)).filter_map(along).collect()
    }

    /// `stops` are as a route's, with one trip.
    pub fn along(network: &Network, vehicle: usize, stops: &[Stop]) -> Self {
        let step = |pair: &[Stop]| {
            let (is_towing, acts) = (pair[0].mode == Mode::Towing, pair[0].mode != pair[1].mode);
            let serves = network.model.customers().contains(&pair[1].node) && (is_towing || !acts);
            Step { from: pair[0].node, to: pair[1].node, is_towing, serves, acts }
        };
        Self { vehicle, steps: stops.windows(2).map(step).collect() }
    }

    /// In their order, each as often as it is served.
    pub fn customers(&self) -> impl Iterator<Item = Node> + Clone {
        self.steps.iter().filter(|step| step.serves).map(|step| step.to)
    }

    /// Infinite if it is late, takes too long, or has no road.
    pub fn cost(&self, network: &Network) -> f64 {
        self.cost_and_duration(network).map_or(f64::INFINITY, |[cost, _]| cost)
    }

    /// The share of the operating time in its belt that it leaves unused. That may be negative.
    pub fn spare_time(&self, network: &Network) -> Option<f64> {
        let (belt, [_, duration]) = (network.vehicles[self.vehicle].belt?, self.cost_and_duration(network)?);
        Some(1.0 - duration / belt.operating_time)
    }

    fn cost_and_duration(&self, network: &Network) -> Option<[f64; 2]> {
        let (vehicle, last) = (&network.vehicles[self.vehicle], self.steps.last()?);
        let (mut cost, mut timing) = (vehicle.usage, Some(vehicle.first_stay));
        let mut drive = |leg: sbvrp_common::Leg, is_towing: bool, stay: Timing| {
            cost += vehicle.per_distance[usize::from(is_towing)] * leg.distance;
            timing = timing.filter(|_| !leg.is_closed()).and_then(|timing| timing.then(leg.time, &stay));
        };
        for (index, step) in self.steps.iter().enumerate() {
            let acting = match (step.acts, step.is_towing, self.steps.get(index + 1).is_none_or(|next| next.is_towing))
            {
                (false, ..) => 0.0,
                (_, true, _) => vehicle.parking,
                (.., true) => network.model.fleet().action_times.pickup,
                _ => vehicle.swapping.unwrap_or(0.0),
            };
            drive(network.leg(step.from, step.to), step.is_towing, network.stay(step.to, step.serves, acting));
        }
        drive(network.last_leg(vehicle, last.to), vehicle.is_train, vehicle.last_stay);
        let duration = timing.map(|timing| timing.duration()).filter(|&duration| duration <= vehicle.operating_time);
        duration.map(|duration| [cost + vehicle.per_time * duration, duration])
    }

    /// Each step, and where the trailer stands during it.
    pub fn steps_with_parkings(&self) -> impl Iterator<Item = (&Step, Option<Node>)> {
        let mut last_action = None;
        self.steps.iter().map(move |step| {
            let parking = last_action.filter(|_| !step.is_towing);
            last_action = if step.acts { Some(step.to) } else { last_action };
            (step, parking)
        })
    }

    /// Whether its sub-tours fit into the bodies together, as far as pricing can tell.
    pub fn fits_the_bodies(&self, network: &Network) -> bool {
        let (vehicle, mut choices) = (&network.vehicles[self.vehicle], vec![Bodies::default()]);
        let order =
            |step: &Step| if step.serves && !step.is_towing { network.model.location(step.to).demand } else { 0 };
        for steps in self.steps.split_inclusive(|step| step.acts).filter(|_| vehicle.is_train) {
            let load = steps.iter().map(order).sum();
            choices = choices.iter().flat_map(|bodies| bodies.with(vehicle, load)).flatten().collect();
            choices.sort_unstable();
            choices.dedup();
        }
        !choices.is_empty()
    }

    /// How often it pays for `triple`.
    pub fn pairs(&self, triple: &Triple) -> u32 {
        let (mut pairs, mut is_odd) = (0, false);
        let remembers = |node: Node| triple.memory.binary_search(&node).is_ok();
        for (step, parking) in self.steps_with_parkings() {
            is_odd = is_odd && (remembers(step.to) || parking.is_some_and(remembers));
            if step.serves && triple.customers.contains(&step.to) {
                (pairs, is_odd) = (pairs + u32::from(is_odd), !is_odd);
            }
        }
        pairs
    }

    /// The cheapest valid route along it, over all choices of bodies. `Err` if there are too many to tell.
    pub fn to_route(&self, network: &Network) -> Result<Option<Route>, Unfinished> {
        let (model, vehicle) = (&network.model, &network.vehicles[self.vehicle]);
        let has_swap_bodies =
            model.train(network.truck(vehicle)).is_some_and(|train| train.loading == Loading::SwapBodies);
        let parkings = self.steps.iter().filter(|step| step.acts && step.is_towing && has_swap_bodies).count();
        if parkings > MOST_PARKINGS {
            return Err(Unfinished::TooLarge);
        }
        let route = |mut choices: u32| {
            let mut mode = if vehicle.is_train { Mode::Towing } else { Mode::Body1 };
            let mut stops = vec![Stop { node: network.truck(vehicle).start, mode }];
            for (index, step) in self.steps.iter().enumerate() {
                if step.acts && step.is_towing {
                    (mode, choices) = ([Mode::Body1, Mode::Body2][choices as usize % 2], choices / 2);
                } else if step.acts {
                    let is_pickup = self.steps.get(index + 1).is_none_or(|next| next.is_towing);
                    mode = if is_pickup { Mode::Towing } else { mode.other_body() };
                }
                stops.push(Stop { node: step.to, mode });
            }
            Route::of(model, vehicle.kind, &stops).ok()
        };
        Ok((0..1 << parkings).filter_map(route).min_by(|one, other| one.cost().total_cmp(&other.cost())))
    }
}
