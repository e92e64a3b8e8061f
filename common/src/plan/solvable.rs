//! Whether an instance can be solved at all, and the simplest routes that show it.

use std::cell::OnceCell;

use super::quota::Taken;
use crate::model::clock::{SLACK, clock_text, duration_text, number};
use crate::model::{Rule, Truck};
use crate::{DEPOT, Kind, Mode, Model, Node, Plan, Roads, Route, Stop, Units};

/// A route that serves `customer` alone, if there is one.
pub fn lone_route(model: &Model, customer: Node) -> Option<Route> {
    lone_routes(model, customer).min_by(|one, other| one.cost().total_cmp(&other.cost()))
}

/// One for each kind of truck that has one, however many of that there are.
pub(crate) fn lone_routes(model: &Model, customer: Node) -> impl Iterator<Item = Route> {
    (0..model.truck_kinds().len()).filter_map(move |truck| {
        let route = |stops: &[(Node, Mode)]| {
            let stops: Vec<Stop> = stops.iter().map(|&(node, mode)| Stop { node, mode }).collect();
            Route::of(model, truck, &stops).ok()
        };
        let direct = |mode| route(&[(DEPOT, mode), (customer, mode)]);
        // Where roads break the triangle inequality, the way through a swap location may be the only one short enough.
        let parked = |at, body| route(&[(DEPOT, Mode::Towing), (at, body), (customer, body), (at, Mode::Towing)]);
        let mut swap_locations = model.swap_locations().take_while(|_| may_have_short_cuts(model));
        direct(Mode::Body1)
            .or_else(|| direct(Mode::Towing))
            .or_else(|| swap_locations.find_map(|at| parked(at, Mode::Body1).or_else(|| parked(at, Mode::Body2))))
    })
}

/// Whether going by way of a third place can be quicker. Straight lines leave no room for that.
fn may_have_short_cuts(model: &Model) -> bool {
    matches!(model.roads(), Roads::Matrix(_))
}

impl Plan {
    /// The dear but valid plan with a vehicle for each customer. A customer that is in reach only by way of others is
    /// left out, and so are those for whom no vehicle is left.
    pub fn of_lone_routes(model: &Model) -> Self {
        Self::with_lone_routes(model, Vec::new(), model.customers())
    }

    pub(crate) fn with_lone_routes(
        model: &Model,
        mut routes: Vec<Route>,
        customers: impl Iterator<Item = Node>,
    ) -> Self {
        let mut taken = Taken::by(&routes);
        for customer in customers {
            let possible = lone_routes(model, customer).filter(|route| taken.leaves_vehicles_for(route));
            let possible = possible.chain(Route::left_out(model, customer));
            let cheapest = possible.min_by(|one, other| one.cost().total_cmp(&other.cost()));
            routes.extend(cheapest.inspect(|route| taken.add(route)));
        }
        Self::from_disjoint(routes)
    }
}

/// Why no plan can serve a customer.
pub(crate) struct Obstacle {
    /// The rest of a sentence about the customer.
    pub cause: String,
    pub help: String,
}

/// Proves that customers can't be served, even with any number of vehicles.
pub(crate) struct Prover<'a> {
    model: &'a Model,
    /// To each node and back from it: the least time, then the least driving.
    quickest: OnceCell<[[Vec<f64>; 2]; 2]>,
}

impl<'a> Prover<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, quickest: OnceCell::new() }
    }

    pub fn obstacle(&self, customer: Node) -> Option<Obstacle> {
        let (model, at) = (self.model, self.model.location(customer));
        let holds = |truck: &&Truck| at.demand <= model.room(truck, at.train_possible);
        if !model.truck_kinds().iter().any(|truck| holds(&truck)) {
            return Some(self.too_large(customer));
        } else if lone_routes(model, customer).next().is_some() {
            return None;
        }
        let obstacles = model.truck_kinds().iter().filter(holds).map(|truck| self.out_of_reach(customer, truck));
        obstacles.collect::<Option<Vec<_>>>()?.into_iter().next()
    }

    fn too_large(&self, customer: Node) -> Obstacle {
        let (model, at) = (self.model, self.model.location(customer));
        let most =
            |is_train| model.truck_kinds().iter().map(|truck| model.room(truck, is_train)).max().unwrap_or_default();
        let [demand, alone, towing] = [at.demand, most(false), most(true)].map(|load| model.quantity(load));
        let (truck, train) = match model.truck_kinds().len() {
            2.. => ("the largest truck holds", "the largest train holds"),
            _ if model.fleet().semi_trailer.is_some() => ("one body holds", "two bodies hold"),
            _ => ("a truck holds", "a truck with its trailer holds"),
        };
        let (cause, help) = if alone == towing {
            (format!("{truck} {alone}"), "split the order")
        } else if demand > towing {
            (format!("{train} {towing}"), "split the order")
        } else {
            let help = "split the order, or let a train visit this customer (TRAIN_POSSIBLE 1)";
            (format!("takes no trailer and {truck} {alone}"), help)
        };
        Obstacle { cause: format!("orders {demand}, but {cause}"), help: help.into() }
    }

    /// For a customer whom `truck` can't serve alone.
    fn out_of_reach(&self, customer: Node, truck: &Truck) -> Option<Obstacle> {
        let model = self.model;
        let quickest = self
            .quickest
            .get_or_init(|| [true, false].map(|stays| [true, false].map(|out| quickest_times(model, out, stays))));
        let [[out, back], drives] =
            quickest.each_ref().map(|ways| ways.each_ref().map(|times| times[customer as usize]));
        let rests = |driving: f64| truck.breaks.map_or(0.0, |breaks| breaks.needed(driving) * breaks.time);
        let (depot, window) = (model.location(DEPOT).window, model.location(customer).window);
        let (handling, service) = (model.location(DEPOT).service, model.location(customer).service);
        let driving = drives[0] + drives[1];
        let least = out + service + back + 2.0 * handling + rests(driving);
        let arrival = depot.opens + handling + out + rests(drives[0]);
        let home = (window.opens + service + back + rests(drives[1])).max(depot.opens + least - handling);
        // The challenge's files have seconds only.
        let time = |time| if model.rules().is_empty() { number(time) } else { duration_text(model, time) };
        let clock = |time| clock_text(model, time);
        let has_plain_times = model.units == Units::Metric && model.date().is_none();
        let next_day = window.next_day_help(depot).filter(|_| has_plain_times);
        let direct = [model.leg(DEPOT, customer).time, model.leg(customer, DEPOT).time];

        let (cause, help) = if out + back == f64::INFINITY {
            let way = if out == f64::INFINITY { "to it from the depot" } else { "from it back to the depot" };
            (format!("is cut off: no road leads {way}"), "give it a road, or take it off the list")
        } else if arrival > window.closes + SLACK {
            let cause = format!("closes at {}; the earliest arrival is {}", clock(window.closes), clock(arrival));
            (cause, next_day.as_deref().unwrap_or("let it close later, or the depot open earlier"))
        } else if home > depot.closes + SLACK {
            let (home, closes) = (clock(home), clock(depot.closes));
            let cause = format!("is out of reach: the earliest return is {home}, but the depot closes at {closes}");
            (cause, "let it open earlier, or the depot close later")
        } else if let Some(limit) = truck.driving_time.filter(|&limit| driving > limit + SLACK) {
            let (driving, limit) = (time(driving), time(limit));
            let cause =
                format!("is out of reach: there and back drives for {driving}, but the driving time is {limit}");
            (cause, "check its coordinates, or raise the driving time")
        } else if let Some(limit) = truck.operating_time.filter(|_| !model.fits_operating_time(truck, least)) {
            let (least, limit) = (time(least), time(limit));
            let cause = format!("is out of reach: there and back takes {least}, but the operating time is {limit}");
            (cause, "check its coordinates and service time, or raise the operating time")
        } else if (model.has(Rule::Windows) || truck.breaks.is_some()) && drives == direct {
            let cause = "is out of reach: no tour keeps its window, the depot's and the breaks";
            (cause.into(), "widen its window, or the depot's")
        } else {
            return None;
        };
        Some(Obstacle { cause, help: help.into() })
    }
}

/// The least time out from the depot to each location, or back, by way of any others (Dijkstra's algorithm). The time
/// spent at those counts only `with_stays`.
fn quickest_times(model: &Model, out: bool, with_stays: bool) -> Vec<f64> {
    let time = |near, far| if out { model.leg(near, far).time } else { model.leg(far, near).time };
    let count = model.locations().len() as Node;
    let mut times: Vec<f64> = (0..count).map(|node| time(DEPOT, node)).collect();
    let mut open: Vec<Node> = if may_have_short_cuts(model) { (1..count).collect() } else { vec![] };
    let quickest_action = model.possible_action_times().fold(f64::INFINITY, f64::min);
    while let Some(next) = (0..open.len()).min_by(|&a, &b| times[open[a] as usize].total_cmp(&times[open[b] as usize]))
    {
        let via = open.swap_remove(next);
        let at = model.location(via);
        let stay = at.service + if at.kind == Kind::Customer { 0.0 } else { quickest_action };
        let leaving = times[via as usize] + if with_stays { stay } else { 0.0 };
        for &node in &open {
            times[node as usize] = times[node as usize].min(leaving + time(via, node));
        }
    }
    times
}

/// The first required customer whom no plan can serve, and the rest of a sentence about why.
pub fn impossible_customer(model: &Model) -> Option<(Node, String)> {
    let prover = Prover::new(model);
    let mut required = model.customers().filter(|&customer| model.location(customer).penalty.is_none());
    required.find_map(|customer| Some((customer, prover.obstacle(customer)?.cause)))
}
