//! Prices one more trip in a route, for a single customer.

use sbvrp_common::{Mode, Node};

use crate::search::problem::Problem;
use crate::search::route::Route;
use crate::search::score::{Totals, Weights};
use crate::search::timing::between;

/// The cost of the cheapest trip for `customer` alone, if it is below `bound`, and the position of the depot after it.
#[inline(never)]
pub fn cheapest_trip(
    problem: &Problem,
    route: &Route,
    weights: &Weights,
    customer: Node,
    mut bound: f32,
) -> Option<(f32, usize)> {
    let (truck, site, mode) = (route.truck(problem), problem.site(customer), route.stops[0].mode);
    let (out, last) = (problem.legs.get_into(truck.start, customer), route.stops.len() - 1);
    let is_barred = !problem.rules.admits(route.totals.truck, customer) || (site.truck_only && mode == Mode::Towing);
    if is_barred || (truck.end == truck.start && truck.per_distance[mode as usize] * out.distance >= bound) {
        return None;
    }
    let overload = problem.rules.cargo.overload_alone(route.totals.truck, route.is_train(), customer);
    let mut totals = Totals { cargo_overload: route.totals.cargo_overload + overload, ..route.totals };
    totals.residents = problem.rules.homes.with(totals.residents, customer, 1);
    totals.working += f64::from(site.service) + f64::from(problem.site(truck.start).service);
    totals.add(out, mode, 1.0);

    let (mut found, loading) = (None, truck.loading(problem.rules.ready(customer)));
    for position in route.depots(problem) {
        let (mut totals, back) = (totals, problem.leg(customer, route.stops[position].node));
        totals.add(back, mode, 1.0);
        // The trip before now ends where this one is loaded.
        let before = position.checked_sub(1).map(|from| (from, problem.leg(route.stops[from].node, truck.start)));
        if let Some((from, leg)) = before.filter(|_| position == last) {
            totals.add(leg, mode, 1.0);
            totals.add(route.stops[from].leg, mode, -1.0);
        }
        if problem.rules.need_timing {
            let times = &route.times;
            let head = before.map_or(loading, |(from, leg)| times[from].head.then(leg.time.into(), &loading));
            let tail = if position > 0 {
                times[position].tail
            } else {
                times[0].own.then(route.stops[0].leg.time.into(), &times[1].tail)
            };
            totals
                .time_at_least(truck, &between(problem, &head, [out.time.into(), back.time.into()], customer, &tail).1);
        }
        let cost = totals.score(problem).above(&route.score, weights) as f32;
        if cost < bound {
            (bound, found) = (cost, Some((cost, position)));
        }
    }
    found
}
