//! Tours, routes and plans, and their checking and repair.

use serde::Serialize;

use super::instance::{Action, Instance};
use crate::model::{self, Loading};
use crate::plan::{self, PlanFault, RouteFault};
use crate::{CostTerms, Kind, Load, Mode, Model, Node, Plan, Route, Stop, Violation};

/// A tour that doesn't name its truck. Where a fleet has several by name, [`check`] reports that as a broken rule, and
/// [`repair::repair`] chooses one.
#[deprecated = "use `plan::Tour`"]
#[derive(Clone, Debug, PartialEq)]
pub struct Tour {
    pub id: String,
    pub visits: Vec<Visit>,
}

/// As [`plan::Visit`]. A rigid train's transfer is a swap that leaves the bodies in their places.
#[deprecated = "use `plan::Visit`"]
#[derive(Clone, Debug, PartialEq)]
pub struct Visit {
    pub position: i64,
    pub location: String,
    pub kind: Kind,
    pub trailer_attached: bool,
    pub body_on_truck: i64,
    pub body_on_trailer: i64,
    pub action: Option<Action>,
    pub quantities: [Load; 2],
}

impl Tour {
    /// Spells `route` out.
    pub fn new(instance: &Instance, id: String, route: &Route) -> Self {
        Self::of(plan::Tour::along(instance, id, route.truck().unwrap_or(0), route.stops()))
    }

    fn of(tour: plan::Tour) -> Self {
        let visit = |at: plan::Visit| Visit {
            position: at.position,
            location: at.location,
            kind: at.kind,
            trailer_attached: at.trailer_attached,
            body_on_truck: at.body_on_truck,
            body_on_trailer: at.body_on_trailer,
            action: at.action.map(Action::from),
            quantities: at.quantities,
        };
        Self { id: tour.id, visits: tour.visits.into_iter().map(visit).collect() }
    }

    pub(super) fn to_current(&self, may_transfer: bool) -> plan::Tour {
        let visit = |(index, at): (usize, &Visit)| {
            let keeps_body = self.visits.get(index + 1).is_some_and(|next| next.body_on_truck == at.body_on_truck);
            let is_transfer = may_transfer && keeps_body && at.action == Some(Action::Swap);
            plan::Visit {
                position: at.position,
                location: at.location.clone(),
                kind: at.kind,
                trailer_attached: at.trailer_attached,
                body_on_truck: at.body_on_truck,
                body_on_trailer: at.body_on_trailer,
                action: if is_transfer { Some(model::Action::Transfer) } else { at.action.map(Into::into) },
                quantities: at.quantities,
            }
        };
        plan::Tour {
            id: self.id.clone(),
            truck: String::new(),
            visits: self.visits.iter().enumerate().map(visit).collect(),
        }
    }
}

pub(super) fn released_tours(tours: Vec<plan::Tour>) -> Vec<Tour> {
    tours.into_iter().map(Tour::of).collect()
}

/// What released `tours` are today.
pub fn tours_of(model: &Model, tours: &[Tour]) -> Vec<plan::Tour> {
    tours.iter().map(|tour| tour.to_current(model.fleet().action_times.transfer.is_some())).collect()
}

/// What the checker found.
#[deprecated = "use `check::Verdict`"]
#[derive(Clone, Debug, Serialize)]
pub struct Verdict {
    pub feasible: bool,
    /// The cost of the tours as they are written, whether feasible or not, and the penalties of those left out.
    pub cost: f64,
    pub cost_terms: CostTerms,
    pub violations: Vec<Violation>,
}

#[deprecated = "use `check::check`"]
pub fn check(instance: &Instance, tours: &[Tour]) -> Verdict {
    let crate::check::Verdict { feasible, cost, cost_terms, violations, .. } =
        crate::check::check(instance, &tours_of(instance, tours));
    Verdict { feasible, cost, cost_terms, violations }
}

/// Fits yesterday's tours to today's instance.
pub mod repair {
    use super::{Instance, Tour, tours_of};
    pub use crate::plan::Repaired;

    #[deprecated = "use `plan::repair`"]
    pub fn repair(instance: &Instance, tours: &[Tour]) -> Repaired {
        crate::plan::repair(instance, &tours_of(instance, tours))
    }
}

/// Why some stops are no route, or some routes no plan.
#[deprecated = "use `plan::RouteFault` and `plan::PlanFault`"]
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RouteError {
    #[error("it doesn't start at the depot as a truck or a train that this fleet has left")]
    Start,
    #[error("it serves no customer")]
    Empty,
    #[error("node {0} is no customer and no swap location")]
    Unknown(Node),
    #[error("customer {0} is served twice")]
    Twice(Node),
    #[error("customer {0} can't be served in that mode")]
    Access(Node),
    #[error("the action at node {0} is impossible")]
    Action(Node),
    #[error("the trailer is left behind")]
    TrailerLeft,
    #[error("a body is overloaded")]
    Overloaded,
    #[error("it exceeds a limit on time, misses a window, or drives where there is no road")]
    TooLong,
}

pub fn released_route_error(fault: RouteFault) -> RouteError {
    match fault {
        RouteFault::Start | RouteFault::UnknownTruck(_) | RouteFault::NoTrailer | RouteFault::LeftOut => {
            RouteError::Start
        }
        RouteFault::Empty | RouteFault::EmptyTrip => RouteError::Empty,
        RouteFault::TooManyTrips => RouteError::Unknown(crate::DEPOT),
        RouteFault::Unknown(node) => RouteError::Unknown(node),
        RouteFault::Twice(node) => RouteError::Twice(node),
        RouteFault::Access(node) | RouteFault::WrongTruck(node) => RouteError::Access(node),
        RouteFault::Action(node) => RouteError::Action(node),
        RouteFault::TrailerLeft => RouteError::TrailerLeft,
        RouteFault::Overloaded => RouteError::Overloaded,
        RouteFault::ClosedRoad | RouteFault::Late | RouteFault::TooLong => RouteError::TooLong,
    }
}

impl Mode {
    #[deprecated = "use `Mode::action_towards`"]
    pub fn action(self, next: Self, carried: Self) -> Option<Action> {
        self.action_towards(next, carried, Loading::SwapBodies).map(Action::from)
    }
}

impl Route {
    /// On the first kind of truck.
    #[deprecated = "use `Route::of`"]
    pub fn new(instance: &Instance, stops: &[Stop]) -> Result<Self, RouteError> {
        Self::of(instance, 0, stops).map_err(released_route_error)
    }
}

impl Plan {
    #[deprecated = "use `Plan::of`"]
    pub fn new(routes: Vec<Route>) -> Result<Self, RouteError> {
        Self::of(routes).map_err(|fault| match fault {
            PlanFault::Twice(customer) => RouteError::Twice(customer),
            PlanFault::TooManyVehicles { .. } => RouteError::Start,
        })
    }

    #[deprecated = "use `Plan::to_tours`"]
    pub fn tours(&self, instance: &Instance) -> Vec<Tour> {
        released_tours(self.to_tours(instance))
    }
}
