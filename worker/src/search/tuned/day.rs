//! Greedy reinsertion under the rules of a real day: a customer may also get a larger truck, or stay out.

use sbvrp_common::{Mode, Node};

use super::Tuned;
use super::parameters::PARAMETERS;
use crate::search::insertion::Insertion;
use crate::search::placing::Placer;
use crate::search::rules::Omission;
use crate::search::score::Score;
use crate::search::solution::NOWHERE;

/// The cheapest way so far to serve a customer.
#[derive(Clone, Copy)]
struct Choice {
    cost: f64,
    way: Way,
}

#[derive(Clone, Copy)]
enum Way {
    None,
    Alone { truck: u32, mode: Mode },
    Join { route: usize, position: usize, truck: u32 },
}

impl Tuned<'_> {
    /// As [`Self::reinsert`].
    #[inline(never)]
    pub(super) fn reinsert_by_rules(&mut self, limit: f64, may_change_vehicles: bool) -> bool {
        let mut room = limit - self.solution.worsening();
        // The first of several customers pays for a detour that they all share, and may not be worth it alone.
        let is_eager = self.problem.rules.has_penalties && self.random.chance(PARAMETERS.eager);
        let eagerness = if is_eager { 1.0 / f64::from(1.0 - self.random.unit()) } else { 1.0 };
        let eagerness = PARAMETERS.eagerness.map(|power| if is_eager { eagerness.powf(power) } else { 1.0 });
        for next in 0..self.removed.len() {
            match self.place(self.removed[next], room, eagerness[next.min(1)], may_change_vehicles) {
                Some(cost) => room -= cost,
                None => return false,
            }
        }
        true
    }

    /// Serves `customer` in the cheapest way, unless that costs `eagerness` times as much as leaving it out. Returns
    /// the cost, unless that is `room` or more.
    fn place(&mut self, customer: Node, room: f64, eagerness: f64, may_change_vehicles: bool) -> Option<f64> {
        let (problem, Omission { cost, weight, is_required }) =
            (self.problem, self.problem.rules.omissions[customer as usize]);
        let omission = cost + f64::from(weight) * self.solution.penalties(NOWHERE).omission;
        let mut best =
            Choice { cost: room.min(if is_required { omission } else { eagerness * omission }), way: Way::None };
        self.solution.recount();
        self.try_alone(customer, &mut best);
        let (placer, mut routes) = (Placer::new(problem, customer), std::mem::take(&mut self.listed));
        self.list_near_routes(customer, &mut routes);
        routes.iter().for_each(|&index| self.try_route(&placer, customer, index, &mut best));
        if matches!(best.way, Way::None) && is_required && omission < room {
            for index in (0..self.solution.routes().len()).filter(|index| !routes.contains(index)) {
                if self.solution.route(index).is_driven() {
                    self.try_route(&placer, customer, index, &mut best);
                }
            }
        }
        self.listed = routes;

        let (route, position) =
            if let Way::Join { route, position, .. } = best.way { (route, position) } else { (NOWHERE, 0) };
        if may_change_vehicles
            && let Some(cost) = self.host_customer(customer, &Insertion { cost: best.cost as f32, route, position })
        {
            return Some(cost.into());
        }
        match best.way {
            Way::Alone { truck, mode } => self.solution.open_route(customer, truck, mode),
            Way::Join { route, position, truck } => {
                self.solution.edit(route).totals.truck = truck;
                self.solution.insert(route, position, customer);
            }
            Way::None if omission < room => {
                self.solution.leave_out(customer);
                return Some(omission);
            }
            Way::None => return None,
        }
        Some(best.cost)
    }

    #[inline]
    fn try_alone(&mut self, customer: Node, best: &mut Choice) {
        for (&(mode, score), truck) in self.own_vehicles.all(customer).iter().zip(0..) {
            let cost = score.above(&Score::default(), self.solution.penalties(NOWHERE));
            if cost < best.cost && self.solution.can_take(truck, mode) {
                *best = Choice { cost, way: Way::Alone { truck, mode } };
            }
        }
    }

    /// The routes of the nearest customers who have one, then those that the attempt has touched.
    #[inline]
    fn list_near_routes(&self, customer: Node, routes: &mut Vec<usize>) {
        let solution = &self.solution;
        let is_driven = |&index: &usize| solution.route(index).is_driven();
        let near = self.problem.neighbours(customer).iter().map(|&other| solution.route_of(other)).filter(is_driven);
        routes.clear();
        for index in near.take(PARAMETERS.neighbours).chain(solution.touched().iter().copied().filter(is_driven)) {
            if !routes.contains(&index) {
                routes.push(index);
            }
        }
    }

    /// Tries the route at `index` on its own truck, and on larger ones if it has no room.
    #[inline]
    fn try_route(&mut self, placer: &Placer, customer: Node, index: usize, best: &mut Choice) {
        let (problem, route, penalties) = (self.problem, self.solution.route(index), self.solution.penalties(index));
        let (own, load) = (route.totals.truck, route.totals.load() + problem.site(customer).demand);
        let mut found = placer.cheapest(route, own, penalties, best.cost, usize::MAX);
        if let Some((_, position)) = found.filter(|_| self.random.chance(PARAMETERS.blink)) {
            found = placer.cheapest(route, own, penalties, best.cost, position);
        }
        if let Some((cost, position)) = found {
            *best = Choice { cost, way: Way::Join { route: index, position, truck: own } };
        }
        let capacity = problem.truck(own).capacity;
        if load <= capacity || route.is_train() || !problem.rules.has_kinds() {
            return;
        }
        for (kind, truck) in problem.rules.trucks.iter().zip(0..) {
            if kind.capacity > capacity
                && self.solution.can_take(truck, Mode::Body1)
                && let Some((cost, position)) = placer.cheapest(route, truck, penalties, best.cost, usize::MAX)
            {
                *best = Choice { cost, way: Way::Join { route: index, position, truck } };
            }
        }
    }
}
