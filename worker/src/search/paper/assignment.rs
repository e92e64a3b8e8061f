//! Assigns customers to the paper's four segments: towed out, first sub-tour, second sub-tour, towed home.

use sbvrp_common::{Mode, Node};

use super::{HARD, NEAR, Paper};
use crate::search::evaluation::{Evaluator, Plain};
use crate::search::solution::{Insertion, NOWHERE};
use crate::search::stop::drop_idle_swap_stops;

/// Any cost this high breaks a limit.
const INFEASIBLE: f32 = 1e18;
/// A customer who is out of reach alone, which the paper doesn't have, needs others on its way, perhaps in a sub-tour.
/// While there is one to assign, this is the chance that another is kept from the attached train, or its best place.
const ESCORT: f32 = 0.5;

impl Paper<'_> {
    /// Takes `self.removed` in random order. Each joins an existing route if it can, or else a new, random vehicle.
    pub(super) fn assign_removed(&mut self) {
        let problem = self.problem;
        self.random.shuffle(&mut self.removed);
        self.needs_escorts = self.removed.iter().any(|&customer| self.alone(customer).1 >= INFEASIBLE);
        while let Some(customer) = self.removed.pop() {
            let near = self
                .near_routes
                .of(&self.solution, &problem.neighbours(customer)[..NEAR.min(problem.customers().len())])
                .to_vec();
            let all = 1..self.solution.routes().len();
            if self.serve(customer, near, INFEASIBLE) || self.serve(customer, all.clone(), INFEASIBLE) {
                continue;
            }
            let (needed, cost) = self.alone(customer);
            if cost >= INFEASIBLE && self.serve(customer, all, cost) {
                continue;
            }
            let train = problem.has_trailers() && self.random.chance(0.5);
            if train && problem.site(customer).truck_only {
                self.solution.open_route(customer, 0, Mode::Body1);
                self.make_sub_tour_of_lone(customer);
            } else {
                self.solution.open_route(customer, 0, if train { Mode::Towing } else { needed });
            }
        }
        self.needs_escorts = false;
        self.tidier.tidy_touched(&mut self.solution);
    }

    /// How a vehicle for `customer` alone sets out, and what it costs.
    fn alone(&self, customer: Node) -> (Mode, f32) {
        let (mode, score) = self.own_vehicles.all(customer)[0];
        (mode, (score.cost + HARD.overtime * score.overtime) as f32)
    }

    /// Turns the truck that serves only `customer` into a train that parks for it, if that is feasible.
    fn make_sub_tour_of_lone(&mut self, customer: Node) {
        let (problem, [train, _]) = (self.problem, &mut self.drafts);
        let Some(&location) = problem.near_swap_locations(customer).first() else { return };
        train.rebuild(
            problem,
            0,
            [(0, Mode::Towing), (location, Mode::Body1), (customer, Mode::Body1), (location, Mode::Towing)],
        );
        if train.score.is_feasible() {
            self.solution.replace(self.solution.route_of(customer), train);
        }
    }

    /// Serves `customer` at the best place in `routes`, if that costs less than `bound`. It may open a sub-tour.
    pub(super) fn serve(&mut self, customer: Node, routes: impl IntoIterator<Item = usize>, bound: f32) -> bool {
        let mut site = *self.problem.site(customer);
        site.truck_only |= self.needs_escorts && self.random.chance(ESCORT);
        let evaluator = Plain::new(self.problem, customer).with_site(&site);
        let mut best = Insertion::below(bound);
        let mut opens_sub_tour = false;
        for index in routes {
            let (route, before) = (self.solution.route(index), best.cost);
            if route.is_empty() {
                continue;
            }
            let blink = || self.needs_escorts && self.random.chance(ESCORT);
            if let Some((cost, position)) = evaluator.cheapest(route, 0, &HARD, best.cost, blink) {
                best = Insertion { cost, route: index, position, truck: 0, is_trip: false };
            }
            opens_sub_tour &= best.cost == before;
            if let Some(cost) = self.draft_sub_tour(index, customer, best.cost) {
                (best.cost, best.route, opens_sub_tour) = (cost, index, true);
                self.drafts.swap(0, 1);
            }
        }
        if opens_sub_tour {
            self.solution.replace(best.route, &self.drafts[1]);
        } else if best.route != NOWHERE {
            self.solution.insert(best.route, best.position, customer);
        }
        best.route != NOWHERE
    }

    /// Drafts the train at `index` with a first or second sub-tour for `customer`. Returns the cost if below `bound`.
    fn draft_sub_tour(&mut self, index: usize, customer: Node, bound: f32) -> Option<f32> {
        let (problem, train, draft) = (self.problem, self.solution.route(index), &mut self.drafts[0]);
        let fits = train.totals.load() + problem.site(customer).demand <= 2 * problem.truck(0).capacity;
        let nearest = *problem.near_swap_locations(customer).first().filter(|_| train.is_train() && fits)?;
        let (location, pickup) = match train.stops.len() - train.customer_count - 2 {
            0 => (nearest, None),
            2 => train.parkings().next().map(|parking| (train.stops[parking.start].node, Some(parking.end - 1)))?,
            _ => return None,
        };
        if problem.truck_cost(problem.leg(location, customer) + problem.leg(customer, location)) >= bound {
            return None;
        }
        draft.copy_from(train);
        self.cycle.set(problem, [customer]);
        self.cycle.park(
            problem,
            draft,
            pickup.unwrap_or_else(|| self.cycle.cheapest_detour(problem, train, location).1),
            location,
        );
        drop_idle_swap_stops(problem, &mut draft.stops);
        draft.refresh(problem);
        Some(draft.score.above(&train.score, &HARD) as f32).filter(|&cost| cost < bound)
    }
}
