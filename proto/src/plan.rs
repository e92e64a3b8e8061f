//! Routes and plans on the wire. What comes in is checked and priced afresh.

use sbvrp_common::{DEPOT, Mode, Model, Plan, Route, Search, Stop};

use sbvrp_common::internal::{Draft, Keeping, Successor};
use sbvrp_common::plan::RouteFault;

use crate::{InvalidMessage, v1};

/// In place of the depot: the route stands for a customer who is left out.
const LEFT_OUT: u32 = 3;
/// What each earlier tour adds to the number of a truck. There are fewer kinds.
const PER_TOUR: usize = 1024;

impl v1::Route {
    /// A route for the pool.
    pub fn found(route: &Route, solution_cost: f64) -> Self {
        let mut stops: Vec<u32> = route.stops().iter().map(|stop| 4 * stop.node + stop.mode as u32).collect();
        let tour = PER_TOUR * route.tour().map_or(0, |tour| tour + 1);
        stops[0] = route.truck().map_or(LEFT_OUT, |truck| 4 * (truck + tour) as u32 + stops[0] % 4);
        Self { stops, solution_cost }
    }

    /// Checks and prices it.
    pub fn to_valid(&self, model: &Model) -> Result<Route, InvalidMessage> {
        self.decode(model)?.map_err(invalid_route)
    }

    /// Fails on the outside for stops that mean nothing, and on the inside for those that break a rule.
    pub(crate) fn decode(&self, model: &Model) -> Result<Result<Route, RouteFault>, InvalidMessage> {
        self.decode_by(model, Route::of)
    }

    fn decode_by(
        &self,
        model: &Model,
        route: fn(&Model, usize, &[Stop]) -> Result<Route, RouteFault>,
    ) -> Result<Result<Route, RouteFault>, InvalidMessage> {
        if let [LEFT_OUT, customer] = self.stops[..] {
            return Ok(Route::left_out(model, customer / 4));
        }
        let stop = |&code: &u32| Some(Stop { node: code / 4, mode: *Mode::ALL.get(code as usize % 4)? });
        let mut stops: Vec<Stop> =
            self.stops.iter().map(stop).collect::<Option<_>>().ok_or("a stop has no such mode")?;
        let vehicle = stops.first().map_or(0, |first| first.node) as usize;
        let (truck, tour) = match model.has_change_cost() {
            true => (vehicle % PER_TOUR, (vehicle / PER_TOUR).checked_sub(1)),
            false => (vehicle, None),
        };
        let depot = model.truck_kinds().get(truck).map_or(DEPOT, |truck| truck.start);
        stops.iter_mut().take(1).for_each(|first| first.node = depot);
        Ok(route(model, truck, &stops).map(|route| route.succeeding(model, tour)))
    }
}

impl From<&Plan> for v1::Plan {
    fn from(plan: &Plan) -> Self {
        Self { routes: plan.routes().iter().map(|route| v1::Route::found(route, 0.0)).collect() }
    }
}

impl v1::Plan {
    /// Checks and prices it.
    pub fn to_valid(&self, model: &Model) -> Result<Plan, InvalidMessage> {
        plan_of(self.routes.iter().map(|route| route.to_valid(model)))
    }
}

/// As [`v1::Plan::to_valid`], for routes that may be overloaded and have these `load_prices`.
pub fn drafts(model: &Model, plan: &v1::Plan, load_prices: &[f32]) -> Result<Plan, InvalidMessage> {
    plan_of(plan.routes.iter().enumerate().map(|(index, route)| {
        let route = route.decode_by(model, Route::draft)?.map_err(invalid_route)?;
        Ok(route.with_load_price(load_prices.get(index).copied()))
    }))
}

/// Empty if it needs none to be read back.
pub(crate) fn load_prices(plan: &Plan) -> Vec<f32> {
    let are_needed = plan.routes().iter().any(|route| route.load_price().is_some() || route.is_overloaded());
    plan.routes().iter().filter(|_| are_needed).map(|route| route.load_price().unwrap_or(-1.0)).collect()
}

fn plan_of(routes: impl Iterator<Item = Result<Route, InvalidMessage>>) -> Result<Plan, InvalidMessage> {
    Plan::of(routes.collect::<Result<_, _>>()?)
        .map_err(|fault| InvalidMessage::Other(format!("a plan is invalid: {fault}")))
}

fn invalid_route(fault: RouteFault) -> InvalidMessage {
    InvalidMessage::Other(format!("a route is invalid: {fault}"))
}

impl From<Search> for v1::Search {
    fn from(search: Search) -> Self {
        match search {
            Search::Tuned => Self::Tuned,
            Search::Paper => Self::Paper,
        }
    }
}

impl From<v1::Search> for Search {
    fn from(search: v1::Search) -> Self {
        match search {
            v1::Search::Tuned => Self::Tuned,
            v1::Search::Paper => Self::Paper,
        }
    }
}
