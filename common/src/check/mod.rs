//! The independent checker. It replays tours as a driver would, and shares no evaluation with routes or the search.

mod goods;
mod limits;
mod timetable;
mod trips;

use std::collections::{HashMap, HashSet};
use std::fmt;

use serde::{Deserialize, Serialize};

use goods::Served;
use timetable::Halt;
pub use timetable::{Call, Timetable};

use crate::model::{Action, Loading, Location, Rule, Trailer, Train, Truck, Window};
use crate::plan::{Tour, Visit};
use crate::{Kind, Load, Model, Node};

/// What the checker found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    pub feasible: bool,
    /// The cost of the tours as they are written, whether feasible or not, and the `penalties`.
    pub cost: f64,
    pub cost_terms: CostTerms,
    /// Those of the optional customers who are left out.
    pub penalties: f64,
    pub violations: Vec<Violation>,
    /// The customers in no tour, optional or not.
    pub left_out: Vec<Node>,
    /// One for each tour.
    pub timetables: Vec<Timetable>,
    /// For each tour, the index of its truck in the fleet.
    pub trucks: Vec<usize>,
}

/// A cost, by what it pays for. Each swap body's rates are counted with the unit that it starts on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CostTerms {
    pub truck_usage: f64,
    pub truck_distance: f64,
    pub truck_time: f64,
    pub trailer_usage: f64,
    pub trailer_distance: f64,
    pub trailer_time: f64,
}

impl CostTerms {
    /// Each term, with its name for people.
    pub fn named(&self) -> [(&'static str, f64); 6] {
        [
            ("truck usage", self.truck_usage),
            ("truck distance", self.truck_distance),
            ("truck time", self.truck_time),
            ("trailer usage", self.trailer_usage),
            ("trailer distance", self.trailer_distance),
            ("trailer time", self.trailer_time),
        ]
    }
}

/// One broken rule.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Violation {
    /// A fixed word for programs, such as `capacity`.
    pub rule: &'static str,
    pub tour: Option<String>,
    /// The stop's place in its tour, counted from 1.
    pub stop: Option<usize>,
    pub message: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.tour, self.stop) {
            (Some(tour), Some(stop)) => write!(out, "tour {tour}, stop {stop}: {}", self.message),
            (Some(tour), None) => write!(out, "tour {tour}: {}", self.message),
            _ => write!(out, "{}", self.message),
        }
    }
}

/// Prices `tours` and lists every rule that they break.
pub fn check(model: &Model, tours: &[Tour]) -> Verdict {
    let mut checker = Checker {
        model,
        nodes: model.locations().iter().zip(0..).map(|(at, node)| (at.id.as_str(), node)).collect(),
        served: HashSet::new(),
        terms: CostTerms::default(),
        violations: Vec::new(),
        tour: None,
        stop: None,
    };
    let (mut ids, mut named, mut timetables) = (HashSet::new(), Vec::new(), Vec::new());
    for tour in tours {
        (checker.tour, checker.stop) = (Some(&tour.id), None);
        if !ids.insert(&tour.id) {
            checker.broken("tour_id", "another tour has the same id".into());
        }
        let truck = checker.truck_named(&tour.truck);
        timetables.push(checker.drive(tour, &model.fleet().trucks[truck.unwrap_or(0)]));
        named.push(truck);
    }

    (checker.tour, checker.stop) = (None, None);
    checker.count_vehicles(tours, &named);
    let left_out: Vec<Node> = model.customers().filter(|customer| !checker.served.contains(customer)).collect();
    let mut penalties = 0.0;
    for at in left_out.iter().map(|&customer| model.location(customer)) {
        match at.penalty {
            Some(penalty) => penalties += penalty,
            None => checker.broken("customer_missed", format!("customer {} is not visited", at.id)),
        }
    }
    let Checker { terms: cost_terms, violations, .. } = checker;
    let cost = cost_terms.named().iter().map(|(_, amount)| amount).sum::<f64>() + penalties;
    let trucks = named.into_iter().map(|truck| truck.unwrap_or(0)).collect();
    Verdict { feasible: violations.is_empty(), cost, cost_terms, penalties, violations, left_out, timetables, trucks }
}

struct Checker<'a> {
    model: &'a Model,
    nodes: HashMap<&'a str, Node>,
    served: HashSet<Node>,
    terms: CostTerms,
    violations: Vec<Violation>,
    tour: Option<&'a String>,
    stop: Option<usize>,
}

struct Vehicle<'a> {
    truck: &'a Truck,
    train: Train,
    attached: bool,
    on_truck: i64,
    on_trailer: i64,
    parked_at: Option<Node>,
    /// On this trip.
    delivered: [Load; 2],
    /// What the truck alone has delivered since the last action, and how many of those there have been.
    sub_tour: Load,
    actions: usize,
    /// The customers of this trip, and how many trips have begun.
    trip: Vec<Served<'a>>,
    trips: u32,
}

impl<'a> Checker<'a> {
    fn broken(&mut self, rule: &'static str, message: String) {
        self.violations.push(Violation { rule, tour: self.tour.cloned(), stop: self.stop, message });
    }

    /// Its index in the fleet.
    fn truck_named(&mut self, name: &str) -> Option<usize> {
        let found = self.model.truck_named(name);
        match found {
            Some(_) => {}
            None if name.is_empty() => self.broken("vehicle", "VEHICLE must name one truck, on every row".into()),
            None => self.broken("vehicle", format!("the fleet has no truck {name}")),
        }
        found
    }

    /// `named` has each tour's truck, if the fleet has it.
    fn count_vehicles(&mut self, tours: &[Tour], named: &[Option<usize>]) {
        let fleet = self.model.fleet();
        let mut expect = |name: &str, count: Option<u32>, taken: usize| {
            if let Some(count) = count.filter(|&count| taken > count as usize) {
                self.broken("count", format!("{taken} tours take {name}, but the fleet has {count}"));
            }
        };
        let mut taken = vec![0; fleet.trucks.len()];
        named.iter().flatten().for_each(|&truck| taken[truck] += 1);
        for (truck, taken) in fleet.trucks.iter().zip(taken) {
            expect(&format!("truck {}", truck.name), truck.count, taken);
        }
        let trains = |rigid: bool| {
            let towing = tours.iter().zip(named).filter(|(tour, _)| tour.is_train());
            towing.filter(|(_, truck)| fleet.trucks[truck.unwrap_or(0)].rigid == rigid).count()
        };
        let semi_trailer = if fleet.rigid_trailer.is_some() { "a semi-trailer" } else { "a trailer" };
        expect(semi_trailer, fleet.semi_trailer.and_then(|trailer| trailer.count), trains(false));
        expect("a trailer", fleet.rigid_trailer.and_then(|trailer| trailer.count), trains(true));
    }

    fn drive(&mut self, tour: &Tour, truck: &'a Truck) -> Timetable {
        let (model, visits, attached) = (self.model, &tour.visits, tour.is_train());
        if visits.len() < 2 + usize::from(truck.last_depot().is_some()) {
            self.broken("depot", "a tour needs a stop between leaving the depot and coming back".into());
        }
        if attached && model.trains().next().is_none() {
            self.broken("no_trailers", "it takes a trailer, but this fleet has none".into());
        } else if attached && !truck.tows {
            self.broken("no_trailers", "it takes a trailer, but its truck tows none".into());
        }

        // A trailer that it can't have, or has not taken, is like its truck and costs nothing.
        let trailer = Trailer { capacity: truck.capacity, ..Trailer::default() };
        let lacking = Train { trailer, loading: Loading::SwapBodies };
        let train = model.train(truck).filter(|_| attached).unwrap_or(lacking);
        let on_trailer = if attached { 2 } else { 0 };
        let mut vehicle = Vehicle {
            truck,
            train,
            attached,
            on_truck: 1,
            on_trailer,
            parked_at: None,
            delivered: [0; 2],
            sub_tour: 0,
            actions: 0,
            trip: Vec::new(),
            trips: 0,
        };
        let (mut distance, mut towed, mut previous) = (0.0, 0.0, None);
        let (mut halts, mut places, mut loading) = (Vec::<Halt>::new(), Vec::new(), 0);
        for (visit, position) in visits.iter().zip(1..) {
            self.stop = Some(position);
            if visit.position != position as i64 {
                self.broken("position", format!("TOUR_POSITION is {}, where {position} is next", visit.position));
            }
            let Some(&node) = self.nodes.get(visit.location.as_str()) else {
                self.broken("unknown_location", format!("the instance has no location {}", visit.location));
                continue;
            };
            let (at, mut drive) = (model.location(node), 0.0);
            if let Some(from) = previous.filter(|&from| model.leg(from, node).is_closed()) {
                self.broken("closed_road", format!("there is no road from {} to {}", model.location(from).id, at.id));
            } else if let Some(from) = previous {
                let leg = model.leg(from, node);
                distance += leg.distance;
                towed += if vehicle.attached { leg.distance } else { 0.0 };
                drive = leg.time;
            }
            let is_back_in_yard = at.kind == Kind::Customer && vehicle.parked_at == Some(node);
            let (windows, service) =
                if is_back_in_yard { (vec![Window::ALWAYS], 0.0) } else { (at.windows().collect(), at.service) };
            let stay = service + visit.action.map_or(0.0, |action| model.fleet().action_times.of(action));
            halts.push(Halt { drive, windows, stay });
            places.push((position, node));
            let opens = &mut halts[loading].windows[0].opens;
            *opens = opens.max(at.ready).max(truck.shift.opens);
            if at.kind == Kind::Depot {
                loading = halts.len() - 1;
                self.end_trip(&mut vehicle, tour);
            }

            self.arrive(&vehicle, visit, at);
            self.keep_to_depots(&mut vehicle, node, previous, position == visits.len());
            self.deliver(&mut vehicle, visit, node, is_back_in_yard);
            self.act(&mut vehicle, visit.action, node, previous);
            previous = Some(node);
        }

        if let Some(node) = vehicle.parked_at {
            self.broken("trailer_left", format!("the trailer is left at {}", model.location(node).id));
        }
        self.end_trip(&mut vehicle, tour);

        let timetable = self.keep_shift_and_breaks(halts, truck, &places);
        self.keep_time(&timetable, truck, &places);
        let duration = timetable.duration;
        self.terms.truck_usage += truck.rates.usage;
        self.terms.truck_distance += truck.rates.per_distance * distance;
        self.terms.truck_time += truck.rates.per_time * duration;
        self.terms.trailer_usage += train.trailer.rates.usage;
        self.terms.trailer_distance += train.trailer.rates.per_distance * towed;
        self.terms.trailer_time += train.trailer.rates.per_time * duration;
        timetable
    }

    fn arrive(&mut self, vehicle: &Vehicle, visit: &Visit, at: &Location) {
        let id = &at.id;
        if visit.kind != at.kind {
            self.broken("location_type", format!("{id} is a {}, not a {}", at.kind.name(), visit.kind.name()));
        }
        if let Some(need) = vehicle.truck.lacks(at) {
            self.broken("needs", format!("{id} needs {need}, which {} doesn't have", vehicle.truck.name));
        } else if !vehicle.truck.is_named_by(at) {
            self.broken("vehicles", format!("{id} doesn't have {} among its VEHICLES", vehicle.truck.name));
        }
        let stated = [visit.trailer_attached.into(), visit.body_on_truck, visit.body_on_trailer];
        let real = [vehicle.attached.into(), vehicle.on_truck, vehicle.on_trailer];
        if stated != real {
            self.broken("state", format!("trailer and bodies on arrival at {id} are {real:?}, not {stated:?}"));
        }
        if vehicle.attached && !at.train_possible {
            self.broken("truck_only", format!("{id} can't be visited with the trailer attached"));
        }
    }

    fn deliver(&mut self, vehicle: &mut Vehicle<'a>, visit: &Visit, node: Node, is_back_in_yard: bool) {
        let (model, Location { id, kind, demand, .. }) = (self.model, self.model.location(node));
        let ([first, second], demand) = (visit.quantities, if is_back_in_yard { 0 } else { *demand });
        if *kind == Kind::Customer && !is_back_in_yard && !self.served.insert(node) {
            self.broken("customer_twice", format!("customer {id} is visited again"));
        }
        if first.min(second) < 0 || first + second != demand {
            let [first, second, demand] = [first, second, demand].map(|load| model.quantity(load));
            let wish = if is_back_in_yard { "was served before".into() } else { format!("orders {demand}") };
            self.broken("quantity", format!("{id} gets {first} and {second}, but {wish}"));
        }
        for (body, quantity) in (1..).zip(visit.quantities) {
            if quantity != 0 && !vehicle.attached && body != vehicle.on_truck {
                self.broken("absent_body", format!("{id} is served from body {body}, which is not there"));
            }
        }

        if *kind == Kind::Customer && !is_back_in_yard {
            let sub_tour = if vehicle.train.loading == Loading::Transfers { vehicle.actions } else { 0 };
            let source = (!vehicle.attached).then_some((vehicle.on_truck, sub_tour));
            vehicle.trip.push(Served { position: self.stop.unwrap_or(0), at: model.location(node), source });
        }
        let all = first + second;
        let (before, capacities) = (vehicle.delivered, [vehicle.truck.capacity, vehicle.train.trailer.capacity]);
        let alone = if vehicle.attached { 0 } else { all };
        // Each with what it had delivered, what it delivers here, and what it holds.
        let limits = match vehicle.train.loading {
            Loading::Transfers => [
                ("on this sub-tour, the truck", vehicle.sub_tour, alone, capacities[0]),
                ("the train", before[0] + before[1], all, capacities[0] + capacities[1]),
            ],
            _ => [("body 1", before[0], first, capacities[0]), ("body 2", before[1], second, capacities[1])],
        };
        (vehicle.delivered, vehicle.sub_tour) = ([before[0] + first, before[1] + second], vehicle.sub_tour + alone);
        for (what, before, here, capacity) in limits {
            if before <= capacity && before + here > capacity {
                let [total, capacity] = [before + here, capacity].map(|load| model.quantity(load));
                self.broken("capacity", format!("{what} has delivered {total} by {id}, but holds {capacity}"));
            }
        }
    }

    fn act(&mut self, vehicle: &mut Vehicle, action: Option<Action>, node: Node, previous: Option<Node>) {
        let Location { id, kind, .. } = self.model.location(node);
        let action = match (action, *kind == Kind::SwapLocation) {
            (None, true) => return self.broken("action", format!("a stop at swap location {id} needs an action")),
            (None, false) if vehicle.parked_at == Some(node) => {
                return self.broken("action", format!("the return to the trailer at {id} needs an action"));
            }
            (None, false) => return,
            (Some(action), false) if !self.model.location(node).parking => {
                let lack = if self.model.has(Rule::ParkingAtCustomers) { " and has no PARKING" } else { "" };
                return self.broken("action", format!("{} at {id}, which is no swap location{lack}", action.name()));
            }
            (Some(action), _) => action,
        };
        if previous == Some(node) {
            self.broken("repeated_swap_location", format!("two stops in a row at {id}"));
        }
        let changes_bodies = matches!(action, Action::Swap | Action::Exchange);
        let fault = match action {
            _ if changes_bodies && vehicle.truck.rigid => Some(", but a rigid truck has no swap body"),
            Action::Transfer if vehicle.train.loading != Loading::Transfers => {
                Some(", but this vehicle's load may not move")
            }
            Action::Park | Action::Exchange if !vehicle.attached => Some(" without a trailer attached"),
            Action::Swap | Action::Transfer | Action::Pickup if vehicle.parked_at != Some(node) => {
                Some(", where no trailer is parked")
            }
            _ => None,
        };
        fault.into_iter().for_each(|fault| self.broken("action", format!("{} at {id}{fault}", action.name())));
        if changes_bodies && vehicle.on_trailer != 0 {
            std::mem::swap(&mut vehicle.on_truck, &mut vehicle.on_trailer);
        }
        (vehicle.attached, vehicle.sub_tour) = (action == Action::Pickup, 0);
        vehicle.actions += 1;
        vehicle.parked_at = if vehicle.attached { None } else { vehicle.parked_at.or(Some(node)) };
    }
}
