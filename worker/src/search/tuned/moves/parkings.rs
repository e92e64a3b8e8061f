//! Moves a parking: chooses its swap location, its place on the tour and where each of its sub-tours is cut, together.

use std::ops::Range;

use sbvrp_common::{DEPOT, Mode, Node};

use crate::search::legs::{is_yard, place, yard_of};
use crate::search::problem::Problem;
use crate::search::random::Random;
use crate::search::route::Route;
use crate::search::score::Weights;
use crate::search::stop::{Stop, drop_idle_swap_stops, enters_yard};
use crate::search::sub_tour::{SubTour, cheapest};
use crate::search::tuned::Tuned;
use crate::search::yards::sub_tours;

#[derive(Default)]
pub struct Workspace {
    sub_tours: Vec<SubTour>,
    locations: Vec<Node>,
    /// The train with the parking moved.
    moved: Route,
}

impl Tuned<'_> {
    /// Moves a parking of `customer`'s route: to the best place, or, as a shake, to the best other place.
    pub fn move_parking(&mut self, customer: Node) -> bool {
        let index = self.solution.route_of(customer);
        let route = self.solution.route(index);
        let Some(parking) = route.parkings().nth(self.random.below(route.parkings().count())) else { return false };
        let elsewhere = self.random.chance(self.values.park_elsewhere);
        if self.problem.rules.has_yards
            && (self.problem.swap_locations().is_empty() || self.random.chance(self.values.park_in_yard))
        {
            return self.move_to_yard(index, elsewhere);
        }
        let moved = self.reparking.repark(self.problem, route, parking, elsewhere, self.random);
        self.tidier.tidy(self.problem, moved, self.solution.weights(index));
        self.solution.replace(index, moved);
        true
    }

    /// Has the train of `customer` drive its main tour the other way round, with its sub-tours as they are. Where
    /// customers may move for free, the search comes to that by way of other routes.
    pub fn turn_train(&mut self, customer: Node) -> bool {
        let index = self.solution.route_of(customer);
        let train = self.solution.route(index);
        if !train.has_swap_stops() || train.stops.iter().any(|stop| stop.is_frozen) {
            return false;
        }
        let (start, others) = train.departures().split_at(1);
        let calls = others.chunk_by(|stop, next| stop.mode != Mode::Towing || enters_yard(stop, next));
        let stops = start.iter().chain(calls.rev().flatten()).map(|stop| (stop.node, stop.mode));
        self.reparking.moved.rebuild(self.problem, train.totals.truck, stops);
        self.solution.replace(index, &self.reparking.moved);
        true
    }

    /// Moves one sub-tour of the train at `index`. The customer in whose yard it starts may join it.
    fn move_to_yard(&mut self, index: usize, elsewhere: bool) -> bool {
        let (problem, train) = (self.problem, self.solution.route(index));
        let rank = self.random.below(sub_tours(problem, train).count());
        let Some(positions) = sub_tours(problem, train).nth(rank) else { return false };
        let avoided = if elsewhere { train.stops[positions.start - 1].node } else { DEPOT };
        let with_host = !elsewhere || self.random.chance(self.values.with_host);
        let moved = self.tidier.yards.moved(problem, train, positions, avoided, with_host);
        moved.map(|moved| self.solution.replace(index, moved)).is_some()
    }

    /// Moves a whole parking of `customer`'s route to the yard of a customer nearby, whom the train takes over. The one
    /// in whose yard it was is inserted anew. Returns `false` if there is no such yard, or the attempt is hopeless.
    pub fn change_host(&mut self, customer: Node, allowed: f64) -> bool {
        let (problem, index) = (self.problem, self.solution.route_of(customer));
        let train = self.solution.route(index);
        let Some(parking) = train.parkings().nth(self.random.below(train.parkings().count())) else { return false };
        let old = train.stops[parking.start].node;
        let (before, after) = (train.stops[parking.start.saturating_sub(2)].node, train.stops[parking.end].node);
        let cycles = self.reparking.set_cycles(problem, &train.stops[parking.clone()]);
        let candidates = (0..self.values.host_candidates).filter_map(|_| {
            let near =
                problem.neighbours(place(self.random.pick(&train.stops[parking.start - 1..=parking.end]).node) as Node);
            let near = near[self.random.below(near.len().min(self.values.host_neighbours))..].iter();
            let host = near.copied().find(|&at| problem.site(at).has_yard && yard_of(at) != old)?;
            let towing = problem.train_cost(problem.leg(before, host) + problem.leg(host, after), Mode::Towing);
            Some((towing + cycles.iter().map(|cycle| cycle.root_at(problem, host).cost).sum::<f32>(), host))
        });
        let Some((_, host)) = cheapest(candidates).filter(|_| is_yard(old)) else { return false };

        self.removed.clear();
        match self.solution.locate(host) {
            (other, _) if self.solution.route(other).is_left_out => self.solution.dissolve(other, &mut self.removed),
            (other, position) => self.solution.remove(other, position..position + 1, &mut self.removed),
        }
        self.removed.clear();
        let first = self.solution.route(index).position(old) - 1;
        self.solution.remove(index, first..first + 1, &mut self.removed);
        let train = self.solution.route(index);
        let parking = train.parkings().find(|parking| parking.start == first).expect("the parking is still there");
        let moved = self.reparking.rehost(problem, train, parking, host);
        self.solution.replace(index, moved);
        self.tidier.tidy_touched(&mut self.solution);
        self.reinsert(allowed + self.values.repair_margin * self.scale, false)
    }

    /// If `train` serves `customer` from a parking, moves that to where it is cheapest.
    pub fn improve_parking_of(&mut self, customer: Node, train: &mut Route, weights: Weights) {
        if self.problem.swap_locations().is_empty() {
            return;
        }
        let position = train.position(customer);
        let Some(parking) = train.parkings().find(|parking| parking.contains(&position)) else { return };
        let moved = self.reparking.repark(self.problem, train, parking, false, self.random);
        self.tidier.tidy(self.problem, moved, &weights);
        if moved.score.above(&train.score, &weights) < 0.0 {
            std::mem::swap(train, moved);
        }
    }
}

impl Workspace {
    /// The sub-tours of a `parking` that have customers.
    fn set_cycles(&mut self, problem: &Problem, parking: &[Stop]) -> &[SubTour] {
        let mut count = 0;
        for customers in parking.split(|stop| stop.node == parking[0].node).filter(|stops| !stops.is_empty()) {
            self.sub_tours.resize_with(self.sub_tours.len().max(count + 1), SubTour::default);
            self.sub_tours[count].set(problem, customers.iter().map(|stop| stop.node));
            count += 1;
        }
        &self.sub_tours[..count]
    }

    /// `train` with `host` in the place of `parking`, and the sub-tours of that in its yard.
    fn rehost(&mut self, problem: &Problem, train: &Route, parking: Range<usize>, host: Node) -> &Route {
        let count = self.set_cycles(problem, &train.stops[parking.clone()]).len();
        let (moved, mut position) = (&mut self.moved, parking.start);
        moved.copy_from(train);
        moved.stops.splice(parking, [Stop::new(host, Mode::Towing)]);
        for cycle in &self.sub_tours[..count] {
            position = cycle.park(problem, moved, position, yard_of(host));
        }
        drop_idle_swap_stops(problem, &mut moved.stops);
        moved.refresh(problem);
        moved
    }

    /// `train` with `parking` moved to the best of a few places.
    fn repark(
        &mut self,
        problem: &Problem,
        train: &Route,
        parking: Range<usize>,
        elsewhere: bool,
        random: &mut Random,
    ) -> &mut Route {
        let (stops, old_location) = (&train.stops, train.stops[parking.start].node);
        let count = self.set_cycles(problem, &stops[parking.clone()]).len();
        let Self { sub_tours, locations, moved } = self;
        let sub_tours = &mut sub_tours[..count];
        if !problem.rules.has_windows {
            random.shuffle(sub_tours);
        }

        locations.clear();
        locations.extend(problem.near_swap_locations(old_location).iter().take(problem.values.near_parkings));
        for _ in 0..problem.values.drawn_parkings {
            let near = problem.near_swap_locations(random.pick(stops).node);
            locations.push(random.pick(&near[..near.len().min(2)]));
        }
        locations.sort_unstable();
        locations.dedup();
        locations.retain(|&location| !elsewhere || location != old_location);

        let kept = stops[..parking.start].iter().chain(&stops[parking.end..stops.len() - 1]);
        moved.rebuild(problem, train.totals.truck, kept.map(|stop| (stop.node, stop.mode)));
        let places = locations.iter().map(|&location| {
            let (detour, position) = sub_tours[0].cheapest_detour(problem, moved, location);
            (
                detour + sub_tours.iter().map(|cycle| cycle.root_at(problem, location).cost).sum::<f32>(),
                (position, location),
            )
        });
        let (mut position, location) = cheapest(places).map_or((parking.start - 1, old_location), |(_, place)| place);
        debug_assert_eq!(moved.stops[position].mode, Mode::Towing);
        for cycle in sub_tours {
            position = cycle.park(problem, moved, position, location);
        }
        drop_idle_swap_stops(problem, &mut moved.stops);
        moved.refresh(problem);
        moved
    }
}
