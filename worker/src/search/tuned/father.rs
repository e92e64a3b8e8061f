//! What another plan has to offer in an area: whole routes, and single legs.

use sbvrp_common::{Node, Plan};

use crate::search::problem::{Problem, WITHIN};
use crate::search::route::Route;
use crate::search::stop::Stop;

pub struct Father {
    /// Those that stay within the area.
    pub routes: Vec<Route>,
    /// For each customer, which of those serves it.
    route_of: Vec<Option<usize>>,
    /// For each customer, the stops before and after it, if those are within the area.
    beside: Vec<Option<[Node; 2]>>,
}

impl Father {
    pub fn new(problem: &Problem, plan: &Plan) -> Self {
        let size = problem.customers().end as usize;
        let mut father = Self { routes: Vec::new(), route_of: vec![None; size], beside: vec![None; size] };
        for route in plan.driven() {
            match Route::import(problem, route) {
                Some(route) => father.add_whole(problem, route),
                None => father.add_legs(problem, route),
            }
        }
        father
    }

    fn add_whole(&mut self, problem: &Problem, route: Route) {
        for stops in route.stops.windows(3).filter(|stops| problem.is_customer(stops[1].node)) {
            self.route_of[stops[1].node as usize] = Some(self.routes.len());
            self.beside[stops[1].node as usize] = Some([stops[0].node, stops[2].node]);
        }
        self.routes.push(route);
    }

    /// Of a route that leaves the area. Legs to and from a swap action are left out.
    fn add_legs(&mut self, problem: &Problem, route: &sbvrp_common::Route) {
        let (stops, count) = (route.stops(), route.stops().len());
        let local = |position: usize| {
            let acts = stops[position % count].mode != stops[(position + count - 1) % count].mode;
            problem.local(stops[position % count].node).filter(|&node| node != WITHIN && !acts)
        };
        for position in 1..count {
            if let [Some(before), Some(customer), Some(after)] = [position - 1, position, position + 1].map(local)
                && problem.is_customer(customer)
            {
                self.beside[customer as usize] = Some([before, after]);
            }
        }
    }

    pub fn route_of(&self, node: Node) -> Option<usize> {
        *self.route_of.get(node as usize)?
    }

    pub fn beside(&self, node: Node) -> Option<[Node; 2]> {
        *self.beside.get(node as usize)?
    }

    /// Two for each customer whose legs are known.
    pub fn ends(&self) -> usize {
        2 * self.beside.iter().flatten().count()
    }

    /// How often a customer of `route` has the same stop beside it here.
    pub fn shared_ends(&self, route: &Route) -> usize {
        let shared = |stops: &[Stop]| {
            let beside = self.beside(stops[1].node)?;
            Some(usize::from(beside.contains(&stops[0].node)) + usize::from(beside.contains(&stops[2].node)))
        };
        route.stops.windows(3).filter_map(shared).sum()
    }
}
