//! The simplest routes, which show that a customer can be served at all.

use super::quota::Taken;
use crate::{Mode, Model, Node, Plan, Roads, Route, Stop};

/// A route that serves `customer` alone, if there is one.
pub fn lone_route(model: &Model, customer: Node) -> Option<Route> {
    lone_routes(model, customer).min_by(|one, other| one.cost().total_cmp(&other.cost()))
}

/// One for each kind of truck that has one, however many of that there are.
pub(crate) fn lone_routes(model: &Model, customer: Node) -> impl Iterator<Item = Route> {
    (0..model.truck_kinds().len()).filter(move |&truck| model.may_serve(truck, customer)).filter_map(move |truck| {
        let depot = model.truck_kind(truck).start;
        let route = |stops: &[(Node, Mode)]| {
            let stops: Vec<Stop> = stops.iter().map(|&(node, mode)| Stop { node, mode }).collect();
            Route::of(model, truck, &stops).ok()
        };
        let direct = |mode| route(&[(depot, mode), (customer, mode)]);
        // Where roads break the triangle inequality, the way through a swap location may be the only one short enough.
        let parked = |at, body| route(&[(depot, Mode::Towing), (at, body), (customer, body), (at, Mode::Towing)]);
        let mut swap_locations = model.swap_locations().take_while(|_| may_have_short_cuts(model));
        direct(Mode::Body1)
            .or_else(|| direct(Mode::Towing))
            .or_else(|| swap_locations.find_map(|at| parked(at, Mode::Body1).or_else(|| parked(at, Mode::Body2))))
    })
}

/// Whether going by way of a third place can be quicker. Straight lines leave no room for that.
pub(super) fn may_have_short_cuts(model: &Model) -> bool {
    matches!(model.roads(), Roads::Matrix(_))
}

impl Plan {
    /// The dear but valid plan with a vehicle for each customer. A customer that is in reach only by way of others is
    /// left out, and so are those for whom no vehicle is left.
    pub fn of_lone_routes(model: &Model) -> Self {
        Self::with_lone_routes(model, Vec::new(), model.customers())
    }

    pub(crate) fn with_lone_routes(
        model: &Model,
        mut routes: Vec<Route>,
        customers: impl Iterator<Item = Node>,
    ) -> Self {
        let mut taken = Taken::by(&routes);
        for customer in customers {
            let possible = lone_routes(model, customer).filter(|route| taken.leaves_vehicles_for(route));
            let possible = possible.chain(Route::left_out(model, customer));
            let cheapest = possible.min_by(|one, other| one.cost().total_cmp(&other.cost()));
            routes.extend(cheapest.inspect(|route| taken.add(route)));
        }
        Self::from_disjoint(routes)
    }
}
