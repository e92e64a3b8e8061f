//! Greedy reinsertion of removed customers, now and then overlooking the best place. A customer joins a route, perhaps
//! on a larger truck or a further trip, or gets a vehicle of its own, or stays out.

use sbvrp_common::{Mode, Node};

use crate::search::candidates::with_room;
use crate::search::evaluation::{Evaluator, Plain, Rich, cheapest_trip};
use crate::search::random::Random;

use crate::search::rules::{Omission, Truck};
use crate::search::score::Score;
use crate::search::solution::{Insertion, NOWHERE, Solution};
use crate::search::tuned::Tuned;

impl<'a> Tuned<'a> {
    /// Serves `self.removed`. Gives up and returns `false` once the attempt is worse by `limit`, as inserting more
    /// won't mend that.
    pub fn reinsert(&mut self, limit: f64, may_change_vehicles: bool) -> bool {
        if self.problem.has_frozen() && !self.removed.iter().all(|&customer| self.problem.is_free(customer)) {
            return false;
        }
        self.order_removed();
        match self.problem.rules.need_rich_evaluator {
            true => self.reinsert_with::<Rich>(limit, may_change_vehicles),
            false => self.reinsert_with::<Plain>(limit, may_change_vehicles),
        }
    }

    #[inline(never)]
    fn reinsert_with<E: Evaluator<'a>>(&mut self, limit: f64, may_change_vehicles: bool) -> bool {
        let (problem, [first_eagerness, later_eagerness]) = (self.problem, self.draw_eagerness());
        let least_cost = |customer: Node| f64::from(problem.site(customer).least_cost);
        let mut room = limit - self.solution.worsening() - self.removed.iter().copied().map(least_cost).sum::<f64>();
        for next in 0..self.removed.len() {
            let (customer, eagerness) = (self.removed[next], if next == 0 { first_eagerness } else { later_eagerness });
            room += least_cost(customer);
            match self.place::<E>(customer, room, eagerness, may_change_vehicles) {
                Some(cost) => room -= cost,
                None => return false,
            }
        }
        true
    }

    /// By what factor the penalty of the first customer is overrated, and those of the others. The first of several
    /// pays for a detour that they all share, and may not be worth it alone.
    #[inline]
    fn draw_eagerness(&mut self) -> [f64; 2] {
        if !self.problem.rules.has_penalties || !self.random.chance(self.values.eager) {
            return [1.0; 2];
        }
        let eagerness = 1.0 / f64::from(1.0 - self.random.unit());
        [self.values.first_eagerness, self.values.later_eagerness].map(|power| eagerness.powf(power))
    }

    fn order_removed(&mut self) {
        let problem = self.problem;
        let remoteness = |&customer: &Node| problem.site(customer).remoteness.to_bits();
        let window = |customer| problem.rules.window(customer);
        match self.random.below(if problem.rules.has_windows { 17 } else { 11 }) {
            0..4 => self.random.shuffle(&mut self.removed),
            4..8 => self.sort_removed(|customer, random| {
                !((problem.site(customer).demand as f32).to_bits() ^ random.below(64) as u32)
            }),
            8..10 => self.sort_removed(|customer, _| !remoteness(&customer)),
            10 => self.sort_removed(|customer, _| remoteness(&customer)),
            draw if draw % 3 == 0 => self.sort_removed(|customer, _| (window(customer).opens as f32).to_bits()),
            draw if draw % 3 == 1 => self.sort_removed(|customer, _| !(window(customer).closes as f32).to_bits()),
            _ => self.sort_removed(|customer, random| {
                ((window(customer).closes - window(customer).opens) as f32).to_bits() ^ random.below(64) as u32
            }),
        }
    }

    /// Counts for each customer how many come before it. For a dozen, that beats a sort's wrong guesses at branches.
    #[inline(always)]
    fn sort_removed(&mut self, mut key: impl FnMut(Node, &mut Random) -> u32) {
        self.ranked.clear();
        self.ranked.extend(
            self.removed.iter().map(|&customer| u64::from(key(customer, self.random)) << 32 | u64::from(customer)),
        );
        if self.ranked.len() > 32 {
            self.ranked.sort_unstable();
            self.removed.iter_mut().zip(&self.ranked).for_each(|(customer, &ranked)| *customer = ranked as Node);
            return;
        }
        for &own in &self.ranked {
            self.removed[self.ranked.iter().filter(|&&other| other < own).count()] = own as Node;
        }
    }

    /// Serves `customer` in the cheapest way, unless that costs `eagerness` times as much as leaving it out. Returns
    /// the cost, unless that is `room` or more.
    #[inline(always)]
    fn place<E: Evaluator<'a>>(
        &mut self,
        customer: Node,
        room: f64,
        eagerness: f64,
        may_change_vehicles: bool,
    ) -> Option<f64> {
        let (problem, evaluator) = (self.problem, E::new(self.problem, customer));
        let Omission { cost, weight, is_required, .. } = problem.rules.omissions[customer as usize];
        let omission = cost + f64::from(weight) * self.solution.weights(NOWHERE).omission;
        let bound = if is_required { omission } else { eagerness * omission };
        let mut best = Insertion::below(if room < bound { room } else { bound } as f32);
        if may_change_vehicles || problem.rules.has_kinds() || problem.rules.homes.matter() {
            self.solution.recount();
        }
        let own_vehicle = self.try_own_vehicles(customer, &mut best.cost);

        let neighbours = problem.neighbours(customer);
        let near = self.near_routes.of(&self.solution, &neighbours[..neighbours.len().min(self.mix.neighbours)]);
        // A larger truck may make room in any of them.
        let demand = if problem.rules.has_larger_trucks { 0 } else { problem.site(customer).demand };
        let near = with_room(&self.solution, near, demand, best.cost);
        let mut blink = || self.random.chance(self.values.blink);
        near.iter().for_each(|&index| try_route(&self.solution, &evaluator, customer, index, &mut best, &mut blink));
        if E::KNOWS_TRIPS && problem.rules.has_trips && (best.route == NOWHERE || best.is_trip) {
            // Any truck may have time for it, wherever its other trips lead.
            for index in
                (0..self.values.far_trips).map(|_| self.solution.tour_of(self.random.among(problem.customers())))
            {
                if index != NOWHERE {
                    try_further_trip(&self.solution, customer, index, &mut best);
                }
            }
        }
        if best.route == NOWHERE && own_vehicle.is_none() && is_required && omission < room {
            try_every_route(&self.solution, &evaluator, customer, &mut best);
        }

        if may_change_vehicles && let Some(cost) = self.host_customer(customer, &best) {
            return Some(cost.into());
        } else if best.route != NOWHERE {
            self.solution.make(&Insertion { is_trip: E::KNOWS_TRIPS && best.is_trip, ..best }, customer);
        } else if let Some((truck, mode)) = own_vehicle {
            self.solution.open_route(customer, truck, mode);
        } else if omission < room {
            self.solution.leave_out(customer);
            return Some(omission);
        } else {
            return None;
        }
        Some(best.cost.into())
    }

    /// The cheapest spare truck for `customer` alone and how it sets out, if it lowers `cost`.
    #[inline(always)]
    fn try_own_vehicles(&mut self, customer: Node, cost: &mut f32) -> Option<(u32, Mode)> {
        let (mut found, has_kinds) = (None, self.problem.rules.has_kinds());
        for (&(mode, score), truck) in self.own_vehicles.all(customer).iter().zip(0..) {
            // With several kinds, they have just been counted.
            if (score.cost as f32) < *cost && !(has_kinds && (score.barred > 0 || !self.solution.can_take(truck, mode)))
            {
                // The score is that on the customer's earlier tour.
                let homes = &self.problem.rules.homes;
                let taken = homes.home_for(customer, truck).filter(|&home| !self.solution.is_spare(home));
                let own = score.above(&Score::default(), self.solution.weights(NOWHERE));
                let own = (own + taken.map_or(0.0, |_| homes.change_cost)) as f32;
                if own < *cost {
                    self.solution.recount();
                }
                if own < *cost && self.solution.can_take(truck, mode) {
                    (*cost, found) = (own, Some((truck, mode)));
                }
            }
        }
        found
    }
}

/// Lowers `best` to the cheapest place in the route at `index`: on its own truck, on a further trip, or on a larger
/// truck if it has no room.
#[inline(always)]
fn try_route<'a, E: Evaluator<'a>>(
    solution: &Solution,
    evaluator: &E,
    customer: Node,
    index: usize,
    best: &mut Insertion,
    blink: impl FnOnce() -> bool,
) {
    let (route, truck) = (solution.route(index), solution.route(index).totals.truck);
    if let Some((cost, position)) = evaluator.cheapest(route, truck, solution.weights(index), best.cost, blink) {
        *best = Insertion { cost, route: index, position, truck, is_trip: false };
    }
    if E::KNOWS_TRIPS && solution.problem.rules.has_trips {
        try_further_trip(solution, customer, index, best);
    } else if solution.problem.rules.has_larger_trucks {
        try_larger_trucks(solution, evaluator, customer, index, best);
    }
}

#[inline(always)]
fn try_further_trip(solution: &Solution, customer: Node, index: usize, best: &mut Insertion) {
    let (problem, route) = (solution.problem, solution.route(index));
    if route.has_spare_trip(problem)
        && let Some((cost, position)) = cheapest_trip(problem, route, solution.weights(index), customer, best.cost)
    {
        *best = Insertion { cost, route: index, position, truck: route.totals.truck, is_trip: true };
    }
}

#[inline(never)]
fn try_larger_trucks<'a>(
    solution: &Solution,
    evaluator: &impl Evaluator<'a>,
    customer: Node,
    index: usize,
    best: &mut Insertion,
) {
    let (problem, route) = (solution.problem, solution.route(index));
    let Truck { capacity, family, .. } = *route.truck(problem);
    if route.is_train() || route.totals.load() + problem.site(customer).demand <= capacity {
        return;
    }
    for (kind, truck) in problem.rules.trucks.iter().zip(0..) {
        if kind.capacity > capacity
            && kind.family == family
            && solution.can_take(truck, Mode::Body1)
            && let Some((cost, position)) =
                evaluator.cheapest(route, truck, solution.weights(index), best.cost, || false)
        {
            *best = Insertion { cost, route: index, position, truck, is_trip: false };
        }
    }
}

/// For a required customer who would otherwise be left out.
#[cold]
fn try_every_route<'a>(solution: &Solution, evaluator: &impl Evaluator<'a>, customer: Node, best: &mut Insertion) {
    for index in (0..solution.routes().len()).filter(|&index| solution.route(index).is_driven()) {
        try_route(solution, evaluator, customer, index, best, || false);
    }
}
