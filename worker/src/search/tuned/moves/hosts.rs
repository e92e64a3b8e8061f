//! Finds a host for a sub-tour, changing the vehicle if need be: a truck of its own, a train that tows it or parks for
//! it, or a truck that takes a trailer. A single customer is the smallest sub-tour.

use sbvrp_common::{DEPOT, Mode, Node};

use crate::search::legs::is_yard;
use crate::search::route::Route;
use crate::search::rules::Truck;
use crate::search::score::Score;
use crate::search::solution::{Insertion, NOWHERE};
use crate::search::stop::Stop;
use crate::search::stop::drop_idle_swap_stops;
use crate::search::sub_tour::{Cut, SubTour, cheapest};
use crate::search::tuned::Tuned;
use crate::search::yards::hitch;

/// The state of one search for a host.
#[derive(Default)]
pub struct Workspace {
    /// The best offer so far: what it costs, whose it is, and the route that the host would become.
    cost: f64,
    host: usize,
    offer: Route,
    /// Swap locations near the sub-tour, with the cost of starting it from each.
    locations: Vec<(Node, f32)>,
    hosts: Vec<usize>,
    /// Whether the cycle is one customer, whose plain insertions have been tried.
    plain_tried: bool,
    /// The host as a train, and the offer being drawn up.
    train: Route,
    draft: Route,
    truck_tour: SubTour,
    single: SubTour,
    customers: Vec<Node>,
}

impl Tuned<'_> {
    /// Serves `customer` by a change of vehicle if that beats `plain`, and returns the cost.
    pub fn host_customer(&mut self, customer: Node, plain: &Insertion) -> Option<f32> {
        let problem = self.problem;
        let site = problem.site(customer);
        let strains_a_body = plain.route == NOWHERE
            || plain.is_trip
            || self.solution.route(plain.route).excess_after(problem, plain.position, customer) > 0;
        let parking_may_pay = problem.near_swap_locations(customer).first().is_some_and(|&location| {
            problem.truck_cost(problem.legs.get_into(location, customer) + problem.leg(customer, location)) < plain.cost
        });
        let trailer_may_pay = strains_a_body && (!site.truck_only || problem.rules.has_yards);
        if !problem.has_trailers() || !(parking_may_pay || trailer_may_pay) {
            return None;
        }

        let mut space = self.hosting.take().unwrap_or_default();
        let mut single = std::mem::take(&mut space.single);
        single.set(problem, [customer]);
        (space.cost, space.host) = (plain.cost.into(), NOWHERE);
        space.plain_tried = true;
        self.collect_offers(&single, &mut space);
        let cost = (space.host != NOWHERE).then(|| {
            self.solution.replace(space.host, &space.offer);
            space.cost as f32
        });
        space.single = single;
        self.hosting = Some(space);
        cost
    }

    /// Serves `cycle` in the cheapest way.
    pub fn host_sub_tour(&mut self, cycle: &SubTour) {
        let problem = self.problem;
        let mut space = self.hosting.take().unwrap_or_default();
        self.solution.recount();
        (space.cost, space.host) = (f64::INFINITY, self.solution.vacancy());
        for truck in 0..problem.rules.trucks.len() as u32 {
            let cut = cycle.root_at(problem, problem.truck(truck).start).cut;
            let stops = |mode| [DEPOT].into_iter().chain(cycle.from(cut)).map(move |node| (node, mode));
            let may_tow = cycle.towable && self.solution.can_hitch(truck);
            let mut mode =
                if may_tow && cycle.load > problem.truck(truck).capacity { Mode::Towing } else { Mode::Body1 };
            space.draft.rebuild(problem, truck, stops(mode));
            // Another measure may be what calls for the trailer.
            if may_tow && mode == Mode::Body1 && space.draft.score.overload() > 0 {
                mode = Mode::Towing;
                space.draft.rebuild(problem, truck, stops(mode));
            }
            let cost = space.draft.score.above(&Score::default(), self.solution.weights(NOWHERE));
            // With no vehicle left and no host, the attempt takes one too many, and fails for that.
            let cost = if self.solution.can_take(truck, mode) { cost } else { f64::MAX };
            if cost < space.cost {
                space.cost = cost;
                std::mem::swap(&mut space.offer, &mut space.draft);
            }
        }
        space.plain_tried = false;
        self.collect_offers(cycle, &mut space);
        self.improve_parking_of(cycle.customer(0), &mut space.offer, *self.solution.weights(space.host));
        self.solution.replace(space.host, &space.offer);
        self.hosting = Some(space);
    }

    fn collect_offers(&mut self, cycle: &SubTour, space: &mut Workspace) {
        let problem = self.problem;
        space.locations.clear();
        for _ in 0..cycle.len().min(self.values.host_samples) {
            for &location in problem
                .near_swap_locations(cycle.customer(self.random.below(cycle.len())))
                .iter()
                .take(self.values.host_swap_locations)
            {
                if space.locations.iter().all(|known| known.0 != location) {
                    space.locations.push((location, cycle.root_at(problem, location).cost));
                }
            }
        }
        space.hosts.clear();
        let neighbours = problem.neighbours(cycle.customer(self.random.below(cycle.len())));
        let near = self.near_routes.of(&self.solution, neighbours);
        let admits = |route: &Route| {
            !problem.rules.has_access() || cycle.from(0).all(|at| problem.rules.admits(route.totals.truck, at))
        };
        let has_room = |&&index: &&usize| {
            let route = self.solution.route(index);
            let excess = route.score.excess.max(route.totals.load() + cycle.load - problem.rules.most_room);
            !route.is_left_out
                && self.solution.weights(index).for_load([route.score.excess, excess]) < space.cost
                && admits(route)
        };
        space.hosts.extend(near.iter().filter(has_room).take(self.values.most_hosts));

        for entry in 0..space.hosts.len() {
            let host = space.hosts[entry];
            let route = self.solution.route(host);
            if self.random.chance(self.values.overlook_host) {
                continue;
            } else if route.is_train() {
                space.train.copy_from(route);
                self.offer_train(host, cycle, space);
            } else if problem.mean_trailer.usage < space.cost {
                self.offer_truck(host, cycle, space);
            }
        }
    }

    /// The truck takes a trailer, and either tows it all the way or makes its tour a sub-tour.
    fn offer_truck(&mut self, host: usize, cycle: &SubTour, space: &mut Workspace) {
        let (problem, truck) = (self.problem, self.solution.route(host));
        let replacements =
            (0..problem.rules.trucks.len() as u32).filter(|&kind| self.solution.can_take(kind, Mode::Towing));
        let own = Some(truck.totals.truck).filter(|&own| self.solution.can_hitch(own));
        let Some(kind) = own.into_iter().chain(replacements).next() else { return };
        if problem.rules.has_yards && truck.totals.reloads == 0 {
            self.offer_yards(host, kind, cycle, space);
        }
        let (truck, trailer) = (self.solution.route(host), problem.truck(kind).train.trailer.rates);
        space.truck_tour.set(problem, truck.customers(problem));
        let truck_cost = truck.score.cost;
        let towing = trailer.usage + trailer.per_distance * truck.totals.distance;
        let relief = self.solution.weights(host).for_load([Score::default().excess, truck.score.excess]);
        if space.truck_tour.towable && towing - relief < space.cost {
            space.train.rebuild(problem, kind, truck.departures().iter().map(|stop| (stop.node, Mode::Towing)));
            self.offer_train(host, cycle, space);
        }
        let tour = &space.truck_tour;
        let own_location = problem.near_swap_locations(tour.customer(self.random.below(tour.len()))).first();
        let own_location = own_location.map(|&location| (location, cycle.root_at(problem, location).cost));
        let cost = |(location, rooting): (Node, f32)| {
            let Truck { start, end, .. } = *problem.truck(kind);
            let towing = problem.train_cost(problem.leg(start, location) + problem.leg(location, end), Mode::Towing);
            (towing + rooting + tour.root_at(problem, location).cost, location)
        };
        let usage = problem.truck(kind).rates.usage + trailer.usage;
        let room = (space.cost + relief + truck_cost - usage) as f32 - tour.cost(problem);
        let best = cheapest(space.locations.iter().copied().chain(own_location).map(cost));
        if let Some((_, location)) = best.filter(|(cost, _)| *cost < room) {
            space.train.rebuild(problem, kind, [(DEPOT, Mode::Towing)]);
            tour.park(problem, &mut space.train, 0, location);
            space.train.refresh(problem);
            self.offer_train(host, cycle, space);
        }
    }

    /// The truck takes the cycle into its tour and, as this `kind`, a trailer that stays in yards where it has to.
    fn offer_yards(&mut self, host: usize, kind: u32, cycle: &SubTour, space: &mut Workspace) {
        let (problem, truck) = (self.problem, self.solution.route(host));
        let splices =
            truck.stops.windows(2).enumerate().filter(|(_, pair)| !pair[0].is_frozen).map(|(position, pair)| {
                let Cut { cost, cut } = cycle.splice(problem, pair[0].node, pair[1].node);
                let lateness = cycle.lateness_on(problem, truck, position);
                (cost - problem.truck_cost(pair[0].leg) + lateness, (position, cut))
            });
        let relief = self.solution.weights(host).for_load([Score::default().excess, truck.score.excess]);
        let is_hopeful = |&(cost, _): &(f32, _)| f64::from(cost + cycle.cost(problem)) - relief < space.cost;
        let Some((_, (position, cut))) = cheapest(splices).filter(is_hopeful) else { return };
        space.customers.clear();
        space.customers.extend(truck.customers(problem));
        space.customers.splice(position..position, cycle.from(cut));
        let joining = self.random.unit();
        hitch(problem, &mut space.draft, kind, &space.customers, || self.random.chance(joining));
        self.consider(host, space);
    }

    /// `space.train` tows the cycle, or parks for it.
    fn offer_train(&mut self, host: usize, cycle: &SubTour, space: &mut Workspace) {
        let problem = self.problem;
        if space.train.score.cost - self.solution.route(host).score.cost >= space.cost {
            return;
        }
        if cycle.towable && !(space.plain_tried && self.solution.route(host).is_train()) {
            let entry = cycle.customer(if problem.rules.has_windows { 0 } else { self.random.below(cycle.len()) });
            let (_, position) = cycle.cheapest_detour(problem, &space.train, entry);
            let cut = cycle.splice(problem, space.train.stops[position].node, space.train.stops[position + 1].node).cut;
            space.draft.copy_from(&space.train);
            space.draft.stops.extend(cycle.from(cut).map(|node| Stop::new(node, Mode::Towing)));
            space.draft.stops[position + 1..].rotate_right(cycle.len());
            self.consider(host, space);
        }
        let train = &space.train;
        let in_use = train.parkings().map(|parking| train.stops[parking.start].node).filter(|&at| !is_yard(at));
        let locations = space.locations.iter().copied().chain(in_use.map(|at| (at, cycle.root_at(problem, at).cost)));
        let so_far = train.score.above(&self.solution.route(host).score, self.solution.weights(host));
        let room = (space.cost - so_far) as f32;
        let places = locations.filter(|&(_, rooting)| rooting < room).map(|(location, rooting)| {
            let (detour, position) = cycle.cheapest_detour(problem, train, location);
            (rooting + detour, (position, location))
        });
        if let Some((_, (position, location))) = cheapest(places).filter(|(cost, _)| *cost < room) {
            space.draft.copy_from(train);
            cycle.park(problem, &mut space.draft, position, location);
            self.consider(host, space);
        }
        let yard = problem.rules.has_yards.then(|| cycle.cheapest_yard(problem, &space.train, DEPOT)).flatten();
        if let Some((_, (position, yard))) = yard.filter(|(cost, _)| *cost < room) {
            space.draft.copy_from(&space.train);
            cycle.park(problem, &mut space.draft, position, yard);
            self.consider(host, space);
        }
    }

    /// Prices `space.draft`, and makes it the offer if it is the best so far.
    fn consider(&mut self, host: usize, space: &mut Workspace) {
        drop_idle_swap_stops(self.problem, &mut space.draft.stops);
        space.draft.refresh(self.problem);
        self.tidier.tidy(self.problem, &mut space.draft, self.solution.weights(host));
        let cost = space.draft.score.above(&self.solution.route(host).score, self.solution.weights(host));
        if cost < space.cost {
            (space.cost, space.host) = (cost, host);
            std::mem::swap(&mut space.offer, &mut space.draft);
        }
    }
}
