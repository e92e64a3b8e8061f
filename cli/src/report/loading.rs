//! What goes into each body for each trip, in the order of loading: the last delivery first.

use sbvrp_common::Kind;
use sbvrp_master::results::{Quantity, StopReport, TourReport};
use serde::Serialize;

#[derive(Serialize)]
pub struct Trip {
    bodies: [Vec<Item>; 2],
}

#[derive(Serialize)]
struct Item {
    /// The index of the stop that it is for.
    stop: usize,
    /// By the measure. Only the first, if the delivery has to be split between the bodies for the ride.
    amounts: Vec<Quantity>,
    /// Whether it is delivered from the other body.
    is_moved: bool,
}

pub fn trips(tour: &TourReport) -> Vec<Trip> {
    let starts = (0..tour.stops.len() - 1).filter(|&start| tour.stops[start].kind == Kind::Depot);
    starts.map(|start| trip(&tour.stops, start)).collect()
}

/// Each body takes its own deliveries from the first on, as far as it is loaded. The rest ride in the other.
fn trip(stops: &[StopReport], start: usize) -> Trip {
    let calls = || (start + 1..stops.len()).take_while(|&stop| stops[stop].kind != Kind::Depot);
    let mut bodies = [Vec::new(), Vec::new()];
    for body in 0..2 {
        let mut room = stops[start].loads[body];
        for stop in calls().filter(|&stop| stops[stop].quantities[body].0 > 0.0) {
            let all = stops[stop].quantities[body];
            let own = Quantity(all.0.min(room.0));
            let [rest, left] = [all, room].map(|amount| amount + Quantity(-own.0));
            let further = stops[stop].goods.iter().skip(1).map(|goods| goods.delivered[body]).filter(|_| own == all);
            let amounts = [own].into_iter().chain(further).collect();
            bodies[body].extend((own.0 > 0.0).then_some(Item { stop, amounts, is_moved: false }));
            bodies[1 - body].extend((rest.0 > 0.0).then(|| Item { stop, amounts: vec![rest], is_moved: true }));
            room = left;
        }
    }
    bodies.iter_mut().for_each(|items| items.sort_by_key(|item| std::cmp::Reverse(item.stop)));
    Trip { bodies }
}
