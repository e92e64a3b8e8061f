//! Proves that a customer can't be served, even with any number of vehicles, and says why.

mod errand;

use std::cell::RefCell;
use std::collections::HashMap;

use errand::{Errand, Quickest};

use super::solvable::{lone_routes, may_have_short_cuts};
use crate::model::{Location, Truck};
use crate::{Kind, Model, Node};

/// Why no plan can serve a customer.
pub(crate) struct Obstacle {
    /// The rest of a sentence about the customer.
    pub cause: String,
    pub help: String,
}

pub(crate) struct Prover<'a> {
    model: &'a Model,
    quickest: RefCell<HashMap<Way, Vec<f64>>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Way {
    depot: Node,
    /// From the depot, and not to it.
    is_out: bool,
    /// Whether the time spent at other locations counts.
    with_stays: bool,
}

impl<'a> Prover<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, quickest: RefCell::default() }
    }

    pub fn obstacle(&self, customer: Node) -> Option<Obstacle> {
        let (model, at) = (self.model, self.model.location(customer));
        let admitted: Vec<&Truck> = model.truck_kinds().iter().filter(|truck| truck.may_serve(at)).collect();
        let holds = |truck: &&&Truck| (0..model.measures()).all(|measure| self.holds(truck, at, measure));
        if admitted.is_empty() {
            return Some(self.no_truck(at));
        } else if !admitted.iter().any(|truck| holds(&truck)) {
            return Some(self.too_large(at, &admitted));
        } else if lone_routes(model, customer).next().is_some() {
            return None;
        }
        let obstacles = admitted.iter().filter(holds).map(|truck| self.out_of_reach(customer, truck));
        let first = obstacles.collect::<Option<Vec<_>>>()?.into_iter().next()?;
        let hours = |truck: &Truck| (truck.start, truck.end, truck.shift);
        let mut able = admitted.iter().filter(holds);
        let named = able.next().filter(|first| able.any(|other| hours(other) != hours(first)));
        let whose = named.map(|truck| format!(" (for {}; the other trucks can't serve it either)", truck.name));
        Some(Obstacle { cause: first.cause + &whose.unwrap_or_default(), ..first })
    }

    fn holds(&self, truck: &Truck, at: &Location, measure: usize) -> bool {
        at.delivery(measure).max(at.collection(measure)) <= self.model.room(truck, at.train_possible, measure)
    }

    fn no_truck(&self, at: &Location) -> Obstacle {
        let trucks = &self.model.fleet().trucks;
        let (names, needs) = (at.vehicles.as_deref().unwrap_or_default().join(", "), at.needs.join(" and "));
        let (cause, help) = if !trucks.iter().any(|truck| truck.is_named_by(at)) {
            let which =
                if names.is_empty() { "no truck".into() } else { format!("only {names}, which the fleet lacks,") };
            (format!("lets {which} serve it"), "name a truck of the fleet under VEHICLES, or empty the cell")
        } else if trucks.iter().any(|truck| truck.lacks(at).is_none()) {
            (format!("needs {needs}, which none of its trucks has: {names}"), "change its VEHICLES or its NEEDS")
        } else {
            (format!("needs {needs}, which no truck has"), "add that under a truck's HAS, or change its NEEDS")
        };
        Obstacle { cause, help: help.into() }
    }

    /// For a customer whose goods none of the `admitted` trucks holds.
    fn too_large(&self, at: &Location, admitted: &[&Truck]) -> Obstacle {
        let model = self.model;
        let is_beyond_all = |&measure: &usize| !admitted.iter().any(|truck| self.holds(truck, at, measure));
        let Some(measure) = (0..model.measures()).find(is_beyond_all) else {
            let cause = "has an order that no one truck holds in all of its measures".into();
            return Obstacle { cause, help: "split the order".into() };
        };

        let most =
            |is_train| admitted.iter().map(|truck| model.room(truck, is_train, measure)).max().unwrap_or_default();
        let (order, alone, towing) = (at.delivery(measure).max(at.collection(measure)), most(false), most(true));
        let (truck, train) = match model.truck_kinds().len() {
            kinds if admitted.len() < kinds => {
                ("the largest truck that may serve it holds", "the largest train that may serve it holds")
            }
            2.. => ("the largest truck holds", "the largest train holds"),
            _ if model.fleet().semi_trailer.is_some() => ("one body holds", "two bodies hold"),
            _ => ("a truck holds", "a truck with its trailer holds"),
        };
        let text = |load| model.amount_text(load, measure);
        let (cause, help) = if alone == towing {
            (format!("{truck} {}", text(alone)), "split the order")
        } else if order > towing {
            (format!("{train} {}", text(towing)), "split the order")
        } else {
            let help = "split the order, or let a train visit this customer (TRAIN_POSSIBLE 1)";
            (format!("takes no trailer and {truck} {}", text(alone)), help)
        };
        let verb = if order > at.delivery(measure) { "hands back" } else { "orders" };
        Obstacle { cause: format!("{verb} {}, but {cause}", text(order)), help: help.into() }
    }

    fn quickest(&self, depot: Node, customer: Node, is_out: bool) -> Quickest {
        let mut known = self.quickest.borrow_mut();
        let [time, driving] = [true, false].map(|with_stays| {
            let way = Way { depot, is_out, with_stays };
            known.entry(way).or_insert_with(|| quickest_times(self.model, way))[customer as usize]
        });
        let direct = if is_out { self.model.leg(depot, customer) } else { self.model.leg(customer, depot) };
        Quickest { time, driving, is_direct: driving == direct.time }
    }

    /// For a customer whom `truck` can't serve alone.
    fn out_of_reach(&self, customer: Node, truck: &Truck) -> Option<Obstacle> {
        let out = self.quickest(truck.start, customer, true);
        let back = truck.last_depot().map(|end| self.quickest(end, customer, false));
        let back = back.unwrap_or(Quickest { is_direct: true, ..Quickest::default() });
        Errand { model: self.model, truck, customer, out, back }.obstacle()
    }
}

/// The least time for this `way` to or from each location, by way of any others (Dijkstra's algorithm).
fn quickest_times(model: &Model, Way { depot, is_out, with_stays }: Way) -> Vec<f64> {
    let time = |near, far| if is_out { model.leg(near, far).time } else { model.leg(far, near).time };
    let count = model.locations().len() as Node;
    let mut times: Vec<f64> = (0..count).map(|node| time(depot, node)).collect();
    let mut open: Vec<Node> = (0..count).filter(|&node| node != depot && may_have_short_cuts(model)).collect();
    let quickest_action = model.possible_action_times().fold(f64::INFINITY, f64::min);
    while let Some(next) = (0..open.len()).min_by(|&a, &b| times[open[a] as usize].total_cmp(&times[open[b] as usize]))
    {
        let via = open.swap_remove(next);
        let at = model.location(via);
        let stay = at.service + if at.kind == Kind::SwapLocation { quickest_action } else { 0.0 };
        let leaving = times[via as usize] + if with_stays { stay } else { 0.0 };
        for &node in &open {
            times[node as usize] = times[node as usize].min(leaving + time(via, node));
        }
    }
    times
}

/// The required customers whom no plan can serve and whom the model doesn't skip, each with its obstacle.
pub(crate) fn impossible_customers(model: &Model) -> impl Iterator<Item = (Node, Obstacle)> {
    let prover = Prover::new(model);
    let required =
        model.customers().filter(|&customer| model.location(customer).penalty.is_none() && !model.skips(customer));
    required.filter_map(move |customer| Some((customer, prover.obstacle(customer)?)))
}

/// The first of those, and the rest of a sentence about why.
pub fn impossible_customer(model: &Model) -> Option<(Node, String)> {
    impossible_customers(model).next().map(|(customer, obstacle)| (customer, obstacle.cause))
}

impl Model {
    /// The same, but plans leave out each required customer whom no tour can serve.
    pub fn skipping_impossible(self) -> Self {
        let impossible: Vec<Node> = impossible_customers(&self).map(|(customer, _)| customer).collect();
        if impossible.is_empty() { self } else { self.skipping(impossible) }
    }
}
