//! Tells a planner why each customer is left out. A reason says only what has been tried.

use super::Tour;
use super::insertion::{Misfits, Tours, Trial};
use super::quota::{Taken, trailer_quota};
use super::repair::routes_of;
use super::solvable::{Prover, lone_routes};
use crate::model::clock::number;
use crate::{Load, Model, Node, Route};

/// The tours of a plan, as far as another customer cares.
struct Vehicles<'a> {
    model: &'a Model,
    written: &'a [Tour],
    taken: Taken,
    /// For each tour, its kind of truck and how much more it holds.
    rooms: Vec<(usize, Load)>,
    tours: Tours<'a>,
}

/// A reason for each of the customers who are `left_out` of the valid tours that are `written`.
pub fn reasons(model: &Model, written: &[Tour], left_out: &[Node]) -> Vec<String> {
    if left_out.is_empty() {
        return Vec::new();
    }
    let (prover, routes) = (Prover::new(model), routes_of(model, written));
    let rooms = routes.iter().filter_map(|route| Some((route.truck()?, route.room(model)))).collect();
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
        let suitable = || self.rooms.iter().filter(|(truck, _)| suits(*truck));
        let which = if suitable().count() < self.rooms.len() { " that can serve it" } else { "" };
        let trucks = match suitable().count() {
            1 => format!("the only truck{which} is"),
            count => format!("all {count} trucks{which} are"),
        };
        let lacks =
            [(misfits.time, "the time"), (misfits.access, "the access"), (misfits.body, "room in the right body")];
        let lacks: Vec<&str> = lacks.into_iter().filter_map(|(is_lacking, what)| is_lacking.then_some(what)).collect();

        match alone.iter().map(full_trailers).collect::<Option<Vec<u32>>>().as_deref() {
            Some([0, ..]) => "needs a trailer, and the fleet has none".into(),
            Some([1, ..]) => "needs a trailer, and the only one is in use".into(),
            Some([count, ..]) => format!("needs a trailer, and all {count} are in use"),
            _ if suitable().count() == 0 => "the fleet has none of the trucks that can serve it".into(),
            _ if suitable().all(|(_, room)| *room < model.location(customer).demand) => format!("{trucks} full"),
            _ => format!("{trucks} in use, and no tour with room has {} for it", lacks.join(" or ")),
        }
    }
}
