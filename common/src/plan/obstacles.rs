//! Proves that a customer can't be served, even with any number of vehicles, and says why.

use std::cell::RefCell;
use std::collections::HashMap;

use super::solvable::{lone_routes, may_have_short_cuts};
use crate::model::clock::{SLACK, clock_text, duration_text, number};
use crate::model::{Location, Truck, Window};
use crate::{Kind, Model, Node, Units};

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

/// The least that any tour of one truck takes to reach a customer, or to get from it to its end.
#[derive(Clone, Copy, Default)]
struct Quickest {
    time: f64,
    driving: f64,
    /// Whether no way drives less than the direct one.
    is_direct: bool,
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
        let (model, at, depot) = (self.model, self.model.location(customer), self.model.location(truck.start));
        let out = self.quickest(truck.start, customer, true);
        let back = truck.last_depot().map(|end| self.quickest(end, customer, false));
        let back = back.unwrap_or(Quickest { is_direct: true, ..Quickest::default() });
        let (closing, unloading) = truck
            .last_depot()
            .map_or((Window::ALWAYS, 0.0), |end| (model.location(end).window, model.location(end).service));
        let rests = |driving, staying| truck.breaks.map_or(0.0, |breaks| breaks.needed(driving, staying) * breaks.time);

        let (driving, staying) = (out.driving + back.driving, at.service + depot.service + unloading);
        let least = out.time + back.time + staying + rests(driving, staying);
        let start = depot.window.opens.max(truck.shift.opens).max(at.ready);
        let arrival = start + depot.service + out.time + rests(out.driving, 0.0);
        let begin = at
            .windows()
            .find(|window| arrival <= window.closes + SLACK)
            .map_or(arrival, |window| window.opens.max(arrival));
        let until_home = least - unloading - rests(driving, staying) + rests(driving, staying - unloading);
        let home = (begin + at.service + back.time + rests(back.driving, 0.0)).max(start + until_home);

        // The challenge's files have seconds only.
        let time = |time| if model.rules().is_empty() { number(time) } else { duration_text(model, time) };
        let (clock, closes) = (|time| clock_text(model, time), at.opening_hours().closes);
        let has_plain_times = model.units == Units::Metric && model.date().is_none();
        let next_day = at.opening_hours().next_day_help(depot.window).filter(|_| has_plain_times);
        let held_up = match start {
            _ if start == depot.window.opens => None,
            _ if start == at.ready => Some((
                format!(", as its goods are ready at {}", clock(start)),
                "let it close later, or its goods be ready earlier",
            )),
            _ => Some((
                format!(", as the shift starts at {}", clock(start)),
                "let it close later, or the shift start earlier",
            )),
        };
        let (cause, help) = if out.time + back.time == f64::INFINITY {
            let way = if out.time == f64::INFINITY { "to it from the depot" } else { "from it back to the depot" };
            (format!("is cut off: no road leads {way}"), "give it a road, or take it off the list")
        } else if start > depot.window.closes + SLACK {
            let cause = format!(
                "can't be loaded before {}, but the depot closes at {}",
                clock(start),
                clock(depot.window.closes)
            );
            (cause, "let the depot close later")
        } else if arrival > closes + SLACK {
            let (why, help) = held_up.unwrap_or((String::new(), "let it close later, or the depot open earlier"));
            let cause = format!("closes at {}; the earliest arrival is {}{why}", clock(closes), clock(arrival));
            (cause, next_day.as_deref().unwrap_or(help))
        } else if home > closing.closes + SLACK {
            let (home, closes) = (clock(home), clock(closing.closes));
            let cause = format!("is out of reach: the earliest return is {home}, but the depot closes at {closes}");
            (cause, "let it open earlier, or the depot close later")
        } else if home + unloading > truck.shift.closes + SLACK {
            let (end, limit) = (clock(home + unloading), clock(truck.shift.closes));
            let cause = format!("is out of reach: its tour can't end before {end}, but the shift ends at {limit}");
            (cause, "let it open earlier, or the shift end later")
        } else if let Some(limit) = truck.driving_time.filter(|&limit| driving > limit + SLACK) {
            let (driving, limit) = (time(driving), time(limit));
            let cause =
                format!("is out of reach: there and back drives for {driving}, but the driving time is {limit}");
            (cause, "check its coordinates, or raise the driving time")
        } else if let Some(limit) = truck.operating_time.filter(|_| !model.fits_operating_time(truck, least)) {
            let (least, limit) = (time(least), time(limit));
            let cause = format!("is out of reach: there and back takes {least}, but the operating time is {limit}");
            (cause, "check its coordinates and service time, or raise the operating time")
        } else if let Some(breaks) = truck.breaks.filter(|breaks| at.service > breaks.after_work) {
            let cause = format!(
                "takes {} to serve, but the driver must rest after {}",
                time(at.service),
                time(breaks.after_work)
            );
            (cause, "check its service time, or split the order")
        } else if (model.has_times_of_day() || truck.breaks.is_some()) && out.is_direct && back.is_direct {
            let cause = "is out of reach: no tour keeps its window, the depot's and the breaks";
            (cause.into(), "widen its window, or the depot's")
        } else {
            return None;
        };
        Some(Obstacle { cause, help: help.into() })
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
