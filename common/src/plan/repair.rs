//! Fits yesterday's tours to today's instance.

use std::collections::{HashMap, HashSet};

use super::quota::Taken;
use super::route::loads::{overload, sources};
use super::route::steps::{Step, loading, move_to_depot, steps};
use super::{RouteFault, Tour};
use crate::model::clock::SLACK;
use crate::model::{Action, Loading, Truck};
use crate::{DEPOT, Kind, Mode, Model, Node, Plan, Route, Stop};

/// A plan made from old tours, and what had to change.
#[derive(Clone, Debug)]
pub struct Repaired {
    pub plan: Plan,
    /// One sentence for each change. Empty if the tours were valid as they stood.
    pub repairs: Vec<String>,
}

/// Keeps as much of `tours` as is still valid. A customer left without a tour gets one of its own, for the search to
/// merge, but an optional one who is in no tour stays out. Quantities and the state columns are worked out afresh.
pub fn repair(model: &Model, tours: &[Tour]) -> Repaired {
    let mut mender = Mender::new(model);
    let mut routes: Vec<Route> = mender.routes(tours).into_iter().filter_map(|mended| mended.route).collect();
    let (served, mut lone) = (Plan::from_disjoint(routes.clone()).customers(), Vec::new());
    for customer in model.customers().filter(|customer| served.binary_search(customer).is_err()) {
        if !mender.listed[customer as usize] && model.location(customer).penalty.is_some() {
            routes.extend(Route::left_out(model, customer));
            continue;
        } else if !mender.listed[customer as usize] {
            mender.repairs.push(format!("added customer {}, who was in no tour", model.location(customer).id));
        }
        lone.push(customer);
    }
    Repaired { plan: Plan::with_lone_routes(model, routes, lone.into_iter()), repairs: mender.repairs }
}

/// One for each tour, if all are valid.
pub(crate) fn routes_of(model: &Model, tours: &[Tour]) -> Vec<Route> {
    Mender::new(model).routes(tours).into_iter().filter_map(|mended| mended.route).collect()
}

/// For each tour, whether its truck is still there and can still drive it, to those of its stops that are left.
pub(super) fn keep_their_trucks(model: &Model, tours: &[Tour]) -> Vec<bool> {
    Mender::new(model).routes(tours).into_iter().map(|mended| mended.is_as_it_was).collect()
}

/// What has become of a tour.
#[derive(Clone, Default)]
struct Mended {
    route: Option<Route>,
    is_as_it_was: bool,
}

struct Mender<'a> {
    model: &'a Model,
    nodes: HashMap<&'a str, Node>,
    listed: Vec<bool>,
    repairs: Vec<String>,
}

impl<'a> Mender<'a> {
    fn new(model: &'a Model) -> Self {
        let nodes = model.locations().iter().zip(0..).map(|(at, node)| (at.id.as_str(), node)).collect();
        Self { model, nodes, listed: vec![false; model.locations().len()], repairs: Vec::new() }
    }

    /// What is still valid of each tour. Those that can stay as they are take their trucks first, and those that have
    /// lost theirs last.
    fn routes(&mut self, tours: &[Tour]) -> Vec<Mended> {
        let stops: Vec<Vec<Stop>> = tours.iter().map(|tour| self.known_stops(tour)).collect();
        let (mut mended, mut taken) = (vec![Mended::default(); tours.len()], Taken::default());
        let mut left: Vec<u32> =
            self.model.fleet().trucks.iter().map(|truck| truck.count.unwrap_or(u32::MAX)).collect();
        let mut waiting: Vec<usize> = (0..tours.len()).collect();
        for may_shorten in [false, true] {
            waiting.retain(|&index| {
                let Some(truck) = self.model.truck_named(&tours[index].truck).filter(|&at| left[at] > 0) else {
                    return true;
                };
                let (route, changes) = self.attempt(&tours[index].id, self.model.kind_of_truck(truck), &stops[index]);
                let is_as_it_was = changes.is_empty();
                let fits = route.as_ref().map_or(is_as_it_was, |route| taken.leaves_vehicles_for(route));
                if !fits || !(is_as_it_was || may_shorten) {
                    return true;
                }
                route.iter().for_each(|route| taken.add(route));
                left[truck] -= u32::from(route.is_some());
                self.repairs.extend(changes);
                mended[index] = Mended { route, is_as_it_was };
                false
            });
        }
        for index in waiting {
            mended[index].route =
                self.on_another_truck(&tours[index].id, &stops[index], &taken).inspect(|route| taken.add(route));
        }
        mended
    }

    /// The tour's stops that still exist, in the modes that its actions give.
    fn known_stops(&mut self, tour: &Tour) -> Vec<Stop> {
        let (mut mode, mut carried) = (if tour.is_train() { Mode::Towing } else { Mode::Body1 }, Mode::Body1);
        let (model, mut stops) = (self.model, vec![Stop { node: DEPOT, mode }]);
        // Where the tour says that the trailer stands, and where it now does.
        let mut parked: Option<(&str, Option<Node>)> = None;
        for visit in &tour.visits {
            if visit.kind == Kind::Depot {
                // Those at its ends, and any other that starts no trip, are dropped later.
                stops.push(Stop { node: DEPOT, mode });
                continue;
            }
            if matches!(visit.action, Some(Action::Swap | Action::Exchange | Action::Transfer)) {
                carried = carried.other_body();
            }
            let (arrival, id) = (mode, visit.location.as_str());
            mode = visit.action.map_or(mode, |action| if action == Action::Pickup { Mode::Towing } else { carried });
            if let Some((_, now)) = parked.filter(|&(old, _)| old == id && visit.kind == Kind::Customer) {
                stops.extend(now.map(|node| Stop { node, mode }));
                parked = parked.filter(|_| mode != Mode::Towing);
                continue;
            }
            let parks_in_yard = visit.kind == Kind::Customer && arrival == Mode::Towing && mode != arrival;
            let fault = match self.nodes.get(id).filter(|node| !model.depots().contains(node)) {
                None => Some("is no longer in the instance"),
                Some(&node) if self.listed[node as usize] => Some("was visited twice"),
                Some(&node) => {
                    self.listed[node as usize] = model.customers().contains(&node);
                    stops.push(Stop { node, mode: if parks_in_yard { arrival } else { mode } });
                    None
                }
            };
            self.repairs.extend(fault.map(|fault| format!("tour {}: dropped {id}, which {fault}", tour.id)));
            if parks_in_yard {
                parked = Some((id, self.park_in_last_yard(tour, id, &mut stops, mode)));
            }
        }
        stops
    }

    /// Leaves the trailer with the latest customer who has a yard, in place of the one called `id` if need be. Those
    /// since then join the sub-tour, which is driven in `mode`.
    fn park_in_last_yard(&mut self, tour: &Tour, id: &str, stops: &mut [Stop], mode: Mode) -> Option<Node> {
        let towed = (1..stops.len()).rev().take_while(|&at| stops[at - 1].mode == Mode::Towing);
        let position = towed.into_iter().find(|&at| self.model.location(stops[at].node).parking)?;
        stops[position..].iter_mut().for_each(|stop| stop.mode = mode);
        let own = &self.model.location(stops[position].node).id;
        self.repairs.extend((own != id).then(|| format!("tour {}: parked at {own} in place of {id}", tour.id)));
        Some(stops[position].node)
    }

    /// What is valid of `stops` on this kind of `truck`, and what had to change for that.
    fn attempt(&mut self, tour: &str, truck: usize, stops: &[Stop]) -> (Option<Route>, Vec<String>) {
        let earlier = self.repairs.len();
        let route = self.shorten_until_valid(tour, truck, stops.into());
        (route, self.repairs.split_off(earlier))
    }

    /// On the spare kind that keeps the most of it.
    fn on_another_truck(&mut self, tour: &str, stops: &[Stop], taken: &Taken) -> Option<Route> {
        let model = self.model;
        if !stops.iter().any(|stop| model.customers().contains(&stop.node)) {
            return None;
        }
        let attempts = (0..model.truck_kinds().len()).map(|truck| self.attempt(tour, truck, stops));
        let drivable =
            attempts.filter_map(|(route, changes)| Some((route.filter(|at| taken.leaves_vehicles_for(at))?, changes)));
        let loss = |route: &Route| (std::cmp::Reverse(route.customers().len()), route.cost().to_bits());
        let Some((route, changes)) = drivable.min_by_key(|(route, _)| loss(route)) else {
            self.repairs.push(format!("tour {tour}: dissolved it, as no vehicle is left for it"));
            return None;
        };
        self.repairs.extend(changes);
        self.repairs.push(format!("tour {tour}: gave it another truck, as its own is unknown, taken or unfit"));
        Some(route)
    }

    fn shorten_until_valid(&mut self, tour: &str, truck: usize, mut stops: Vec<Stop>) -> Option<Route> {
        let model = self.model;
        let is_customer = |stop: &Stop| model.customers().contains(&stop.node);
        if model.train(model.truck_kind(truck)).is_some_and(|train| train.loading == Loading::Fixed) {
            stops.iter_mut().filter(|stop| stop.mode == Mode::Body2).for_each(|stop| stop.mode = Mode::Body1);
        }
        let kind = model.truck_kind(truck);
        move_to_depot(model, kind, &mut stops);
        loop {
            self.drop_idle_stops(&mut stops);
            let error = match Route::of(model, truck, &stops) {
                Ok(route) => return Some(route),
                Err(RouteFault::Empty) => return None,
                Err(error) => error,
            };
            let (leaving, reason) = match error {
                RouteFault::Access(node) if !model.location(node).train_possible => {
                    (stops.iter().position(|stop| stop.node == node), "it takes no trailer".into())
                }
                RouteFault::WrongTruck(node) => {
                    (stops.iter().position(|stop| stop.node == node), "this truck may not serve it".into())
                }
                RouteFault::TooManyTrips => {
                    self.repairs.push(format!("tour {tour}: joined two trips, as its truck may not drive so many"));
                    stops.remove(stops.iter().rposition(|stop| stop.node == kind.start).filter(|&at| at > 0)?);
                    continue;
                }
                RouteFault::Overloaded => (self.overloading_stop(&stops, kind), error.to_string()),
                RouteFault::ClosedRoad => {
                    (self.stop_at_closed_road(&stops, kind), "a road next to it is closed".into())
                }
                RouteFault::Late | RouteFault::TooLong => match self.late_customer(&stops, kind) {
                    Some(position) => (Some(position), "the tour came after it closes".into()),
                    None => (stops.iter().rposition(is_customer), "the tour took too long".into()),
                },
                _ => {
                    // Its trailer or one of its parkings is gone: a truck serves what it can.
                    self.repairs.push(format!("tour {tour}: made a truck's tour, as its swap actions are impossible"));
                    let mut seen = HashSet::new();
                    stops.retain(|stop| stop.node == kind.start || (is_customer(stop) && seen.insert(stop.node)));
                    stops.iter_mut().for_each(|stop| stop.mode = Mode::Body1);
                    continue;
                }
            };
            // A customer with the trailer in its yard stays until its sub-tours have gone.
            let leaving = leaving?;
            let is_same = |at: &usize| *at != leaving && stops[*at].node == stops[leaving].node;
            let leaving = (1..stops.len()).find(is_same).map_or(leaving, |other| other.min(leaving) + 1);
            let id = &model.location(stops.remove(leaving).node).id;
            self.repairs.push(format!("tour {tour}: moved {id} to another tour, as {reason}"));
        }
    }

    /// The customer nearest to the first leg that has no road.
    fn stop_at_closed_road(&self, stops: &[Stop], truck: &Truck) -> Option<usize> {
        let node =
            |position: usize| stops.get(position).map_or(truck.last_depot().unwrap_or(truck.start), |stop| stop.node);
        let end = (1..=stops.len()).find(|&end| self.model.leg(node(end - 1), node(end)).is_closed())?;
        let customers = (0..stops.len()).filter(|&position| self.model.customers().contains(&node(position)));
        customers.min_by_key(|position| position.abs_diff(end))
    }

    /// The first customer who is reached too late, even without breaks and swap actions.
    fn late_customer(&self, stops: &[Stop], truck: &Truck) -> Option<usize> {
        let model = self.model;
        let mut clock = loading(model, truck, stops).ready;
        let is_late = |step: Step| {
            let Some(Stop { node, .. }) = step.to else { return false };
            clock += model.leg(step.from.node, node).time;
            if step.is_back && model.location(node).parking {
                return false;
            }
            let begin = clock.max(model.location(node).window.opens);
            clock = begin + model.location(node).service;
            begin > model.location(node).opening_hours().closes + SLACK && model.customers().contains(&node)
        };
        steps(stops, Loading::SwapBodies).position(is_late).map(|leg| leg + 1)
    }

    /// The largest order among the goods that overload the vehicle the most.
    fn overloading_stop(&self, stops: &[Stop], truck: &Truck) -> Option<usize> {
        let (model, worst) = (self.model, overload(self.model, truck, stops)?);
        let size =
            |node| model.location(node).delivery(worst.measure).max(model.location(node).collection(worst.measure));
        let in_question = sources(model, truck, stops).filter(|&(.., source)| worst.hold.includes(source));
        in_question.max_by_key(|&(_, node, _)| size(node)).map(|(position, ..)| position)
    }

    /// Merges stops in a row at one parking or at the depot, and drops those that then change nothing.
    fn drop_idle_stops(&self, stops: &mut Vec<Stop>) {
        let mut kept: Vec<Stop> = Vec::with_capacity(stops.len());
        for &stop in stops.iter() {
            kept.pop_if(|last| last.node == stop.node);
            let is_back =
                self.model.location(stop.node).parking && kept.iter().any(|earlier| earlier.node == stop.node);
            let only_acts = is_back || self.model.swap_locations().contains(&stop.node);
            if !only_acts || kept.last().is_none_or(|last| last.mode != stop.mode) {
                kept.push(stop);
            }
        }
        if kept.len() > 1 {
            kept.pop_if(|last| self.model.depots().contains(&last.node));
        }
        *stops = kept;
    }
}
