//! The spelt-out form of a tour: one entry for each row of `Solution.csv`.

use std::collections::HashSet;

use crate::route::{Step, steps};
use crate::{Action, DEPOT, Instance, Kind, Load, Mode, Route, Stop};

/// One vehicle's day as a file states it. It may break any rule: [`check()`](crate::check()) tells.
#[derive(Clone, Debug, PartialEq)]
pub struct Tour {
    pub id: String,
    pub visits: Vec<Visit>,
}

/// Tours, and who drives them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dispatch {
    pub tours: Vec<Tour>,
    /// The name of each tour's truck. It may be empty or missing where the fleet has only one.
    pub vehicles: Vec<String>,
    /// The tour's id and the position of each [`Action::Swap`] that stands for `TRANSFER`.
    pub transfers: HashSet<(String, i64)>,
}

/// The word in files for what a rigid train does between two sub-tours.
pub const TRANSFER: &str = "TRANSFER";

impl Dispatch {
    /// Where load may move, takes each swap that leaves the bodies in their places for a transfer.
    pub fn new(instance: &Instance, tours: Vec<Tour>, vehicles: Vec<String>) -> Self {
        let mut transfers = HashSet::new();
        for Tour { id, visits } in tours.iter().filter(|_| instance.day().transfer_time.is_some()) {
            let swaps = visits.windows(2).filter(|pair| pair[0].action == Some(Action::Swap));
            let own = swaps.filter(|pair| pair[0].body_on_truck == pair[1].body_on_truck);
            transfers.extend(own.map(|pair| (id.clone(), pair[0].position)));
        }
        Self { tours, vehicles, transfers }
    }

    pub fn is_transfer(&self, tour: &Tour, visit: &Visit) -> bool {
        visit.action == Some(Action::Swap) && self.transfers.contains(&(tour.id.clone(), visit.position))
    }

    /// The word in files for what happens at `visit`.
    pub fn action_name(&self, tour: &Tour, visit: &Visit) -> Option<&'static str> {
        if self.is_transfer(tour, visit) { Some(TRANSFER) } else { visit.action.map(Action::name) }
    }
}

/// One stop. The trailer and the bodies are as on arrival, before the action.
#[derive(Clone, Debug, PartialEq)]
pub struct Visit {
    /// Counted from 1.
    pub position: i64,
    pub location: String,
    pub kind: Kind,
    pub trailer_attached: bool,
    /// 1 or 2.
    pub body_on_truck: i64,
    /// 1 or 2, even while the trailer is parked; 0 on a truck's tour.
    pub body_on_trailer: i64,
    /// A rigid train's transfer is a swap that leaves the bodies in their places.
    pub action: Option<Action>,
    /// What is delivered from body 1 and from body 2.
    pub quantities: [Load; 2],
}

impl Tour {
    /// Spells `route` out. The attached train empties body 1 first, as far as the sub-tours leave room in it.
    pub fn new(instance: &Instance, id: String, route: &Route) -> Self {
        Self::of_stops(instance, id, route.truck().unwrap_or(0), route.stops())
    }

    /// The same for `stops` on a kind of `truck`, whatever limits they break.
    #[doc(hidden)]
    pub fn of_stops(instance: &Instance, id: String, truck: usize, stops: &[Stop]) -> Self {
        let (truck, is_train) = (instance.truck(truck), stops[0].mode == Mode::Towing);
        let body = |mode: Mode| if truck.rigid && mode != Mode::Towing { Mode::Body1 } else { mode };
        let demand = |step: &Step| step.to.filter(|_| !step.is_back).map_or(0, |to| instance.location(to.node).demand);
        let reserved: Load = steps(stops).filter(|at| body(at.from.mode) == Mode::Body1).map(|at| demand(&at)).sum();
        let (mut spare, mut carried) = ((truck.capacity - reserved).max(0), Mode::Body1);

        let start = Step { from: stops[0], to: None, action: None, is_back: false };
        let visits = [start].into_iter().chain(steps(stops)).zip(1..).map(|(step, position)| {
            let (at, demand) = (instance.location(step.to.map_or(DEPOT, |to| to.node)), demand(&step));
            let from_first = match body(step.from.mode) {
                Mode::Towing => demand.min(spare),
                Mode::Body1 => demand,
                Mode::Body2 => 0,
            };
            match body(step.from.mode) {
                Mode::Towing => spare -= from_first,
                body => carried = body,
            }
            Visit {
                position,
                location: at.id.clone(),
                kind: at.kind,
                trailer_attached: step.from.mode == Mode::Towing,
                body_on_truck: carried as i64,
                body_on_trailer: if is_train { carried.other_body() as i64 } else { 0 },
                action: step.action.map(|at| if truck.rigid && at == Action::Exchange { Action::Park } else { at }),
                quantities: [from_first, demand - from_first],
            }
        });
        Self { id, visits: visits.collect() }
    }
}
