//! Chooses each route's kind of truck.

use sbvrp_common::internal::quota_of;
use sbvrp_common::{Mode, Node};

use crate::search::route::Route;
use crate::search::tuned::Tuned;

impl Tuned<'_> {
    /// Gives each touched route the truck that suits it best: a spare one, or that of another touched route.
    pub fn refit_touched(&mut self) {
        for entry in 0..self.solution.touched().len() {
            let index = self.solution.touched()[entry];
            if !self.solution.route(index).is_driven() {
                continue;
            }
            self.solution.recount();
            let mut draft = std::mem::take(&mut self.refitted);
            let (solution, own) = (&self.solution, self.solution.route(index).totals.truck);
            let is_one_too_many = solution.spare()[quota_of(own as usize)] < 0;
            let mut best = (if is_one_too_many { f64::INFINITY } else { -1e-9 }, own, None);
            for truck in (0..self.problem.rules.trucks.len() as u32)
                .filter(|&at| at != own && solution.can_take(at, Mode::Body1))
            {
                let cost = self.refitting(index, truck, best.0, &mut draft);
                best = if cost < best.0 { (cost, truck, None) } else { best };
            }
            for &other in solution.touched()[..entry].iter().filter(|&&other| solution.route(other).is_driven()) {
                let truck = solution.route(other).totals.truck;
                if truck != own && !is_one_too_many {
                    let theirs = self.least_refitting(other, own);
                    let ours = self.refitting(index, truck, best.0 - theirs, &mut draft);
                    let cost = ours + self.refitting(other, own, best.0 - ours, &mut draft);
                    best = if cost < best.0 { (cost, truck, Some(other)) } else { best };
                }
            }
            self.refitted = draft;
            if let (_, truck, partner) = best
                && truck != own
            {
                self.set_truck(index, truck);
                partner.into_iter().for_each(|other| self.set_truck(other, own));
            }
        }
    }

    fn can_drive(&self, index: usize, truck: u32) -> bool {
        let (route, truck) = (self.solution.route(index), self.problem.truck(truck));
        (!route.is_train() || truck.tows) && route.totals.reloads < truck.trips
    }

    /// What it costs to drive the route at `index` with `truck`, if its stops can stay as they are. Beyond the
    /// `bound`, it may be infinite instead.
    #[inline]
    fn refitting(&self, index: usize, truck: u32, bound: f64, draft: &mut Option<Box<Route>>) -> f64 {
        let (problem, route, least) = (self.problem, self.solution.route(index), self.least_refitting(index, truck));
        if problem.truck(truck).family == route.truck(problem).family || least == f64::INFINITY {
            return least;
        } else if least >= bound || !route.stops.iter().all(|stop| problem.rules.admits(truck, stop.node)) {
            return f64::INFINITY;
        }
        let draft = draft.get_or_insert_default();
        draft.stops.clone_from(&route.stops);
        draft.totals.truck = truck;
        draft.refresh(problem);
        draft.score.above(&route.score, self.solution.weights(index))
    }

    /// The same in short, which is a bound for a truck of another family.
    #[inline]
    fn least_refitting(&self, index: usize, truck: u32) -> f64 {
        let route = self.solution.route(index);
        let is_alike = self.problem.truck(truck).train.loading == route.truck(self.problem).train.loading;
        let can_change = !route.has_swap_stops() && self.solution.can_hitch(truck);
        if !self.can_drive(index, truck) || (route.is_train() && !is_alike && !can_change) {
            return f64::INFINITY;
        }
        let is_kin = self.problem.truck(truck).family == route.truck(self.problem).family;
        let totals =
            if is_kin { route.totals_on(self.problem, truck) } else { route.least_totals_on(self.problem, truck) };
        totals.score(self.problem).above(&route.score, self.solution.weights(index))
    }

    fn set_truck(&mut self, index: usize, truck: u32) {
        let problem = self.problem;
        self.solution.edit(index).set_truck(problem, truck);
    }

    /// Gives the route of `customer` another truck, by a trade if none is spare. A route that has then too much sheds
    /// it, and one with new room takes in what is near.
    pub fn change_truck(&mut self, customer: Node, allowed: f64) -> bool {
        let (problem, index) = (self.problem, self.solution.route_of(customer));
        let (own, kinds) = (self.solution.route(index).totals.truck, problem.rules.trucks.len());
        let truck = (own + 1 + self.random.below(kinds - 1) as u32) % kinds as u32;
        if !self.solution.route(index).is_driven() || !self.can_drive(index, truck) {
            return false;
        }
        let mut partner = None;
        if !self.solution.can_take(truck, Mode::Body1) || self.random.chance(self.values.trade) {
            let (routes, first) = (self.solution.routes(), self.random.below(self.solution.routes().len()));
            let near = problem.neighbours(customer).iter().map(|&other| self.solution.route_of(other));
            let mut others = near
                .take(if self.random.chance(self.values.far_trade) { 0 } else { usize::MAX })
                .chain(first..routes.len())
                .chain(0..first);
            partner = others.find(|&other| routes[other].is_driven() && routes[other].totals.truck == truck);
            if partner.is_none_or(|other| !self.can_drive(other, own)) {
                return false;
            }
        }
        self.removed.clear();
        self.set_truck(index, truck);
        partner.into_iter().for_each(|other| self.set_truck(other, own));
        let is_train = self.solution.route(index).is_train();
        let has_grown = problem.truck(truck).room(is_train) > problem.truck(own).room(is_train);
        let [grown, shrunk] = if has_grown { [Some(index), partner] } else { [partner, Some(index)] };
        [index].into_iter().chain(partner).for_each(|index| self.shed_strangers(index));
        shrunk.into_iter().for_each(|index| self.shed(index));
        grown.into_iter().for_each(|index| self.make_offers_to(index));
        self.reinsert(allowed + self.values.repair_margin * self.scale, false)
    }

    /// Removes those whom the truck of the route at `index` may not serve.
    fn shed_strangers(&mut self, index: usize) {
        for position in (1..self.solution.route(index).stops.len() - 1).rev() {
            let route = self.solution.route(index);
            if !self.problem.rules.admits(route.totals.truck, route.stops[position].node) {
                self.solution.remove(index, position..position + 1, &mut self.removed);
            }
        }
    }

    /// Removes strings from the route at `index` until it is within its capacity.
    fn shed(&mut self, index: usize) {
        if self.random.chance(self.values.shed_all) {
            return self.solution.dissolve(index, &mut self.removed);
        }
        while self.solution.route(index).score.overload() > 0 {
            let position = self.random.below(self.solution.route(index).stops.len());
            if self.problem.is_customer(self.solution.route(index).stops[position].node) {
                self.remove_string(index, position, self.values.longest_string.div_ceil(2));
            }
        }
    }

    /// Frees customers near the route at `index`, or a whole route, until they would fill it.
    fn make_offers_to(&mut self, index: usize) {
        let (problem, route) = (self.problem, self.solution.route(index));
        let mut room = route.room(problem).saturating_mul((route.totals.reloads + 1).into()) - route.totals.load();
        let (Some(customer), is_whole) = (
            route.customers(problem).nth(self.random.below(route.customer_count)),
            self.random.chance(self.values.take_whole),
        ) else {
            return;
        };
        for &neighbour in problem.neighbours(customer) {
            let (other, before) = (self.solution.route_of(neighbour), self.removed.len());
            let route = self.solution.route(other);
            if room <= 0 {
                break;
            } else if other == index || !route.is_driven() {
                continue;
            } else if is_whole && 2 * route.totals.load() <= 3 * room {
                self.solution.dissolve(other, &mut self.removed);
            } else if !is_whole {
                self.remove_string(other, route.position(neighbour), self.values.longest_string);
            }
            room -= self.removed[before..].iter().map(|&customer| problem.site(customer).demand).sum::<i64>();
        }
    }
}
