//! Where a tour starts, reloads and ends, and what each of its trips carries.

use super::{Checker, Vehicle, goods};
use crate::Node;
use crate::model::Rule;
use crate::plan::Tour;

impl Checker<'_> {
    /// Judges the goods of the trip so far, and empties the vehicle.
    pub(super) fn end_trip(&mut self, vehicle: &mut Vehicle, tour: &Tour) {
        let (stop, has_trailer) = (self.stop, tour.is_train() && vehicle.truck.tows);
        for (position, message) in goods::overloads(self.model, vehicle.truck, has_trailer, &vehicle.trip) {
            self.stop = Some(position);
            self.broken("capacity", message);
        }
        (self.stop, vehicle.delivered, vehicle.sub_tour) = (stop, [0; 2], 0);
        vehicle.trip.clear();
    }

    /// For the stop at `node`.
    pub(super) fn keep_to_depots(&mut self, vehicle: &mut Vehicle, node: Node, previous: Option<Node>, is_last: bool) {
        let (model, truck) = (self.model, vehicle.truck);
        let (id, is_depot) = (|node| &model.location(node).id, model.depots().contains(&node));
        let (is_first, has_one) = (self.stop == Some(1), !model.has(Rule::Depots));
        let fault = match truck.last_depot() {
            _ if (is_first || is_last) && has_one && !is_depot => {
                Some(format!("a tour starts and ends at the depot, not at {}", id(node)))
            }
            _ if is_first => (node != truck.start)
                .then(|| format!("{} starts at {}, not at {}", truck.name, id(truck.start), id(node))),
            Some(end) if is_last => {
                (node != end).then(|| format!("{} ends at {}, not at {}", truck.name, id(end), id(node)))
            }
            _ if !is_depot => None,
            None if is_last => Some(format!("{} has an open end, so its tour ends at its last stop", truck.name)),
            _ if truck.trips == 1 => Some("a tour may not pass the depot on its way".into()),
            _ if node != truck.start => {
                Some(format!("{} reloads at {}, not at {}", truck.name, id(truck.start), id(node)))
            }
            _ => None,
        };
        let is_after_depot = previous.is_some_and(|from| model.depots().contains(&from));
        let fault = fault
            .or((is_depot && is_after_depot && (vehicle.trips > 1 || !is_last)).then(|| "a trip has no stop".into()));
        fault.into_iter().for_each(|fault| self.broken("depot", fault));
        if is_depot && !is_last {
            vehicle.trips += 1;
            if truck.trips > 1 && vehicle.trips == truck.trips + 1 {
                self.broken(
                    "trips",
                    format!("trip {} starts here, but {} may drive {}", vehicle.trips, truck.name, truck.trips),
                );
            }
            if let Some(parking) = vehicle.parked_at.filter(|_| truck.trips > 1) {
                self.broken("trailer_left", format!("it reloads while the trailer is left at {}", id(parking)));
            }
        }
    }
}
