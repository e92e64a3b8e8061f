//! Where a customer may go: into the routes that pass nearby, or onto a vehicle of its own.

use sbvrp_common::{DEPOT, Load, Mode, Node};

use super::problem::Problem;
use super::route::Route;
use super::score::Score;
use super::solution::{NOWHERE, Solution};

/// Lists the routes that pass near a customer.
pub struct NearRoutes {
    list: [usize; 128],
    listings: usize,
}

impl Default for NearRoutes {
    fn default() -> Self {
        Self { list: [NOWHERE; 128], listings: 0 }
    }
}

impl NearRoutes {
    /// The routes of `customers`, in their order, then those that the attempt has touched. Each comes once.
    ///
    /// The routes seen are the bits of one register. Beyond 64 routes, some share a bit, and one may hide another;
    /// which ones do changes from call to call.
    #[inline(always)]
    pub fn of(&mut self, solution: &Solution, customers: &[Node]) -> &mut [usize] {
        self.listings += 1;
        let (mut seen, mut count) = (1_u64 << NOWHERE, 0);
        let mut add = |index: usize| {
            let bit = (index + (index >> 6) * self.listings) % 64;
            self.list[count % 128] = index;
            count += (!seen >> bit & 1) as usize;
            seen |= 1 << bit;
        };
        customers.iter().for_each(|&customer| add(solution.tour_of(customer)));
        solution.touched().iter().filter(|&&index| solution.route(index).is_driven()).for_each(|&index| add(index));
        &mut self.list[..count]
    }
}

/// Those of `routes` in which the overload from one more `demand` costs less than `bound`. Most routes are full, and
/// this finds out which with no branch.
#[inline(always)]
pub fn with_room<'a>(solution: &Solution, routes: &'a mut [usize], demand: Load, bound: f32) -> &'a [usize] {
    let (mut count, bound, may_waver) = (0, f64::from(bound.max(0.0)), solution.weights(NOWHERE).stiffness > 0.0);
    for entry in 0..routes.len() {
        let index = routes[entry];
        routes[count] = index;
        let (route, weights) = (solution.route(index), solution.weights(index));
        let excess = demand - route.spare_load;
        let price = match may_waver {
            true => weights.for_wavering([route.score.excess, excess]),
            false => weights.overload * (excess - route.score.overload()).max(0) as f64,
        };
        count += usize::from(price <= bound);
    }
    &routes[..count]
}

/// For each customer and each kind of truck, how a vehicle for the customer alone sets out, and its score.
pub struct OwnVehicles {
    first_customer: Node,
    kinds: usize,
    routes: Vec<(Mode, Score)>,
}

impl OwnVehicles {
    pub fn new(problem: &Problem) -> Self {
        let (kinds, mut route) = (problem.rules.trucks.len(), Route::default());
        let price = |(customer, truck)| {
            route.rebuild(problem, truck, [DEPOT, customer].map(|node| (node, Mode::Body1)));
            if route.score.overload() > 0 && problem.truck(truck).tows && !problem.site(customer).truck_only {
                route.rebuild(problem, truck, [DEPOT, customer].map(|node| (node, Mode::Towing)));
            }
            route.settle(problem);
            (route.stops[0].mode, route.score)
        };
        let pairs = problem.customers().flat_map(|customer| (0..kinds as u32).map(move |truck| (customer, truck)));
        Self { first_customer: problem.customers().start, kinds, routes: pairs.map(price).collect() }
    }

    /// By the kind of truck.
    #[inline]
    pub fn all(&self, customer: Node) -> &[(Mode, Score)] {
        &self.routes[(customer - self.first_customer) as usize * self.kinds..][..self.kinds]
    }
}
