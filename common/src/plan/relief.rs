//! Makes a plan valid that annealing has left overloaded.

use super::insertion::with_stragglers_placed;
use super::route::Draft;
use crate::{DEPOT, Model, Node, Plan, Route};

/// Each overloaded route sheds its customers nearest to the depot, who cost least on another vehicle. They go wherever
/// they fit. One whom no vehicle can serve alone may be lost, and the plan is then incomplete.
pub fn relieved(model: &Model, plan: &Plan) -> Plan {
    let mut shed = Vec::new();
    let routes = plan.routes().iter().filter_map(|route| shed_overload(model, route, &mut shed)).collect();
    with_stragglers_placed(&Plan::with_lone_routes(model, routes, shed.into_iter()), model)
}

/// Appends those who have to go to `shed`. `None` if that is all of them.
fn shed_overload(model: &Model, route: &Route, shed: &mut Vec<Node>) -> Option<Route> {
    let Some(truck) = route.truck().filter(|_| route.is_overloaded()) else { return Some(route.clone()) };
    let (mut route, mut customers) = (route.clone(), route.customers().to_vec());
    customers.sort_by_key(|&customer| model.open_leg(DEPOT, customer).distance.to_bits());
    for customer in customers {
        let stops: Vec<_> = route.stops().iter().copied().filter(|stop| stop.node != customer).collect();
        if let Some(lighter) = Route::draft(model, truck, &stops).ok().filter(|at| at.overload() < route.overload()) {
            shed.push(customer);
            route = lighter;
        }
        if !route.is_overloaded() {
            return Some(route);
        }
    }
    shed.extend(route.customers());
    None
}
