//! Makes a plan valid that annealing has left overloaded.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::insertion::with_stragglers_placed;
use super::parts::Parts;
use super::route::{Draft, Successor};
use crate::{Model, Node, Plan, Route, split};

/// About how many places are tried in all. The master answers no worker meanwhile.
const MOST_WORK: usize = 3_000_000;

/// Each overloaded route sheds its customers nearest to the depot, who cost least on another vehicle. They go wherever
/// they fit. One whom no vehicle can serve alone may be lost, and the plan is then incomplete.
pub fn relieved(model: &Model, plan: &Plan) -> Plan {
    let mut shed = Vec::new();
    let routes = plan.routes().iter().filter_map(|route| shed_overload(model, route, &mut shed)).collect();
    let areas = (shed.len() * plan.customer_count()).div_ceil(MOST_WORK);
    let plan = Plan::with_lone_routes(model, routes, shed.into_iter());
    if areas <= 1 {
        return with_stragglers_placed(&plan, model);
    }
    // Each is tried only in the tours nearby. An area doesn't know which vehicles are spare, so it gets nobody who needs one.
    let (driven, left_out) = plan.divide(|route| route.truck().is_some());
    let areas = split(model, &driven, &vec![1; areas], &mut Xoshiro256PlusPlus::seed_from_u64(0));
    areas.iter().fold(left_out, |plan, area| plan.with(with_stragglers_placed(area, model)))
}

/// Appends those who have to go to `shed`. `None` if that is all of them.
fn shed_overload(model: &Model, route: &Route, shed: &mut Vec<Node>) -> Option<Route> {
    let Some(truck) = route.truck().filter(|_| route.is_overloaded()) else { return Some(route.clone()) };
    let (mut route, mut customers) = (route.clone(), route.customers().to_vec());
    customers.sort_by_key(|&customer| model.remoteness(customer).to_bits());
    for customer in customers {
        let stops: Vec<_> = route.stops().iter().copied().filter(|stop| stop.node != customer).collect();
        if let Some(lighter) = Route::draft(model, truck, &stops).ok().filter(|at| at.overload() < route.overload()) {
            shed.push(customer);
            route = lighter.succeeding(model, route.tour());
        }
        if !route.is_overloaded() {
            return Some(route);
        }
    }
    shed.extend(route.customers());
    None
}
