//! Tells a planner why each customer is left out.

use crate::solvable::{Prover, lone_routes};
use crate::{Dispatch, Findings, Instance, Load, Node, Route, text};

/// A vehicle's tour, as far as another customer cares.
struct Busy {
    truck: usize,
    is_train: bool,
    room: Load,
}

/// A reason for each of those whom the checker has found left out of `dispatch`.
pub fn reasons(instance: &Instance, dispatch: &Dispatch, findings: &Findings) -> Vec<String> {
    let (prover, vehicles) = (Prover::new(instance), instance.vehicles());
    let busy = dispatch.tours.iter().zip(&findings.tours).map(|(tour, &(vehicle, _))| {
        let (truck, is_train) = (vehicles[vehicle].truck, tour.visits.first().is_some_and(|at| at.trailer_attached));
        let load: Load = tour.visits.iter().flat_map(|visit| visit.quantities).sum();
        Busy { truck, is_train, room: instance.room(&instance.truck(truck), is_train) - load }
    });
    let busy: Vec<Busy> = busy.collect();
    let reason = |&customer: &Node| match prover.obstacle(customer) {
        Some(obstacle) => obstacle.cause,
        None => shortage(instance, customer, &busy),
    };
    findings.left_out.iter().map(reason).collect()
}

fn shortage(instance: &Instance, customer: Node, busy: &[Busy]) -> String {
    let alone: Vec<Route> = lone_routes(instance, customer).collect();
    let suits = |truck: usize| alone.iter().any(|route| route.truck() == Some(truck));
    let train = |truck: Option<usize>| instance.train(&instance.truck(truck?));
    let trains_like = |route: &Route| {
        let quota = |truck| train(truck).map(|train| train.quota());
        busy.iter().filter(|tour| tour.is_train && quota(Some(tour.truck)) == quota(route.truck())).count()
    };
    let has_trailer = |route: &Route| {
        let count = train(route.truck()).filter(|_| route.is_train()).and_then(|train| train.trailer.count);
        count.is_none_or(|all| trains_like(route) < all as usize)
    };
    let has_truck = |route: &Route| {
        let taken = busy.iter().filter(|tour| Some(tour.truck) == route.truck()).count();
        route.truck().and_then(|truck| instance.truck(truck).count).is_none_or(|all| taken < all as usize)
    };
    let suitable: Vec<&Busy> = busy.iter().filter(|tour| suits(tour.truck)).collect();
    let with_room = suitable.iter().filter(|tour| tour.room >= instance.location(customer).demand).count();
    let which = if suitable.len() < busy.len() { " that can serve it" } else { "" };
    let (trucks, are) = match suitable.len() {
        1 => (format!("the only truck{which}"), "is"),
        count => (format!("all {count} trucks{which}"), "are"),
    };

    let is_spare = alone.iter().any(|route| has_truck(route) && has_trailer(route));
    match instance.penalty(customer) {
        _ if alone.is_empty() => "only a tour by way of other stops could reach it, and none was found".into(),
        Some(penalty) if is_spare || with_room > 0 => {
            format!("no tour was found that serves it for less than its penalty of {}", text::number(penalty))
        }
        _ if is_spare => "the search ended before it got a tour; give it more time".into(),
        _ if !alone.iter().any(has_trailer) => match trains_like(&alone[0]) {
            0 => "needs a trailer, and the fleet has none".into(),
            1 => "needs a trailer, and the only one is in use".into(),
            trains => format!("needs a trailer, and all {trains} are in use"),
        },
        _ if suitable.is_empty() => "the fleet has none of the trucks that can serve it".into(),
        _ if with_room == 0 => format!("{trucks} {are} full"),
        _ => format!("{trucks} {are} in use, and no tour with room has the time or the access for it"),
    }
}
