//! Tells a planner why each customer is left out. A reason says only what has been tried.

use std::collections::BTreeSet;

use super::Tour;
use super::insertion::{Misfits, Tours, Trial};
use super::obstacles::Prover;
use super::quota::{Taken, trailer_quota};
use super::repair::routes_of;
use super::route::loads::has_cargo_rules;
use super::solvable::lone_routes;
use crate::model::Rule;
use crate::model::clock::number;
use crate::{Load, Model, Node, Route, Stop};

/// The tours of a plan, as far as another customer cares.
struct Vehicles<'a> {
    model: &'a Model,
    written: &'a [Tour],
    taken: Taken,
    rooms: Vec<Room>,
    tours: Tours<'a>,
}

/// How much more a tour holds.
struct Room {
    truck: usize,
    /// For each trip that it drives, and one more if it may: by the measure, the room for deliveries and for collections.
    trips: Vec<Vec<[Load; 2]>>,
}

impl Room {
    fn of(model: &Model, route: &Route) -> Option<Self> {
        let (index, kind) = (route.truck()?, model.truck_kind(route.truck()?));
        let room = |trip: &[Stop]| {
            let mut nodes: Vec<Node> = trip.iter().map(|stop| stop.node).collect();
            nodes.sort_unstable();
            nodes.dedup();
            let in_measure = |measure| {
                let holds = model.room(kind, route.is_train(), measure);
                let goods = nodes.iter().map(|&node| model.location(node));
                goods.fold([holds; 2], |[out, back], at| [out - at.delivery(measure), back - at.collection(measure)])
            };
            (0..model.measures()).map(in_measure).collect()
        };
        let driven = route.stops()[1..].split(|stop| stop.node == kind.start);
        Some(Self { truck: index, trips: driven.chain([&[][..]]).take(kind.trips as usize).map(room).collect() })
    }
}

/// A reason for each of the customers who are `left_out` of the valid tours that are `written`.
pub fn reasons(model: &Model, written: &[Tour], left_out: &[Node]) -> Vec<String> {
    if left_out.is_empty() {
        return Vec::new();
    }
    let (prover, routes) = (Prover::new(model), routes_of(model, written));
    let rooms = routes.iter().filter_map(|route| Room::of(model, route)).collect();
    let mut vehicles =
        Vehicles { model, written, taken: Taken::by(&routes), rooms, tours: Tours::new(model, routes.into_iter()) };
    let mut reasons = vec![String::new(); left_out.len()];
    // On a huge plan not all can be tried, so the required come first.
    let mut order: Vec<(usize, Node)> = left_out.iter().copied().enumerate().collect();
    order.sort_by_key(|&(_, customer)| model.location(customer).penalty.is_some());
    for (index, customer) in order {
        reasons[index] = prover.obstacle(customer).map_or_else(|| vehicles.reason(customer), |obstacle| obstacle.cause);
    }
    reasons
}

impl Vehicles<'_> {
    /// For a customer whom nothing rules out from the start.
    fn reason(&mut self, customer: Node) -> String {
        let model = self.model;
        let alone: Vec<Route> = lone_routes(model, customer).collect();
        let is_spare = alone.iter().any(|route| self.taken.leaves_vehicles_for(route));
        let trial = if is_spare { Trial::Untried } else { self.tours.try_in_each(customer) };
        match (trial, model.location(customer).penalty) {
            (Trial::Fails(_) | Trial::Untried, _) if alone.is_empty() => {
                "only a tour by way of other stops could reach it, and none was found".into()
            }
            (Trial::Fails(misfits), _) => self.shortage(customer, &alone, misfits),
            (_, Some(penalty)) => {
                format!("no tour was found that serves it for less than its penalty of {}", number(penalty))
            }
            (Trial::Fits { index, .. }, None) => {
                format!("the search ended before it was put into tour {}, where it fits", self.written[index].id)
            }
            (Trial::Untried, None) if is_spare => "the search ended before it got a tour; give it more time".into(),
            (Trial::Untried, None) => "no vehicle is spare for it, and the search found no place in a tour".into(),
        }
    }

    /// For a customer who fits into no tour, and could be served `alone` only by vehicles that are taken.
    fn shortage(&self, customer: Node, alone: &[Route], misfits: Misfits) -> String {
        let model = self.model;
        let full_trailers = |route: &Route| {
            let train = model.train(model.truck_kind(route.truck()?)).filter(|_| route.is_train())?;
            train.trailer.count.filter(|&count| self.taken.of(trailer_quota(&train)) >= count)
        };
        let suits = |truck: usize| alone.iter().any(|route| route.truck() == Some(truck));
        let suitable = || self.rooms.iter().filter(|room| suits(room.truck));
        let at = model.location(customer);
        let (wish, one, several) = match &at.vehicles {
            _ if !at.needs.is_empty() => {
                (format!("needs {}, and ", at.needs.join(" and ")), "such truck", "such trucks")
            }
            Some(names) if names.len() < model.fleet().trucks.len() => {
                ("is bound to some VEHICLES, and ".into(), "such truck", "such trucks")
            }
            _ if suitable().count() < self.rooms.len() => {
                (String::new(), "truck that can serve it", "trucks that can serve it")
            }
            _ => (String::new(), "truck", "trucks"),
        };
        let admitted = self.rooms.iter().filter(|room| model.may_serve(room.truck, customer)).count();
        let able = if !wish.is_empty() && suitable().count() < admitted { " that can serve it" } else { "" };
        let trucks = match suitable().count() {
            1 => format!("{wish}the only {one}{able} is"),
            2 if !wish.is_empty() => format!("{wish}both {several}{able} are"),
            count => format!("{wish}all {count} {several}{able} are"),
        };
        let room = if has_cargo_rules(model) { "room along its way" } else { "room in the right body" };
        let lacks = [(misfits.time, "the time"), (misfits.access, "the access"), (misfits.body, room)];
        let lacks: Vec<&str> = lacks.into_iter().filter_map(|(is_lacking, what)| is_lacking.then_some(what)).collect();

        match alone.iter().map(full_trailers).collect::<Option<Vec<u32>>>().as_deref() {
            Some([0, ..]) => "needs a trailer, and the fleet has none".into(),
            Some([1, ..]) => "needs a trailer, and the only one is in use".into(),
            Some([count, ..]) => format!("needs a trailer, and all {count} are in use"),
            _ if suitable().count() == 0 => "the fleet has none of the trucks that can serve it".into(),
            _ => match self.full_measures(suitable(), customer) {
                Some(measures) => format!("{trucks} full{measures}"),
                None => format!("{trucks} in use, and no tour with room has {} for it", lacks.join(" or ")),
            },
        }
    }

    /// If each trip of these tours is too full for `customer`: the measures that say so, as the end of a sentence.
    fn full_measures<'r>(&self, rooms: impl Iterator<Item = &'r Room>, customer: Node) -> Option<String> {
        let (model, at) = (self.model, self.model.location(customer));
        let trips: Vec<&Vec<[Load; 2]>> = rooms.flat_map(|room| &room.trips).collect();
        let is_full = |trip: &[[Load; 2]], measure: usize| {
            trip[measure][0] < at.delivery(measure) || trip[measure][1] < at.collection(measure)
        };
        let in_all = (0..model.measures()).find(|&measure| trips.iter().all(|trip| is_full(trip, measure)));
        let of_trip = |trip: &&Vec<[Load; 2]>| in_all.or((0..model.measures()).find(|&measure| is_full(trip, measure)));
        let measures: BTreeSet<usize> = trips.iter().map(of_trip).collect::<Option<_>>()?;
        let name =
            |measure: usize| if measure == 0 { "QUANTITY" } else { &model.fleet().further_measures[measure - 1] };
        let names: Vec<&str> = measures.into_iter().map(name).collect();
        let unit = if model.measures() > 1 { format!(" in {}", names.join(" or ")) } else { String::new() };
        Some(unit + if model.has(Rule::Trips) { " on every trip" } else { "" })
    }
}
