//! Moves a parking: chooses its swap location, its place on the tour and where each of its sub-tours is cut, together.

use std::ops::Range;

use sbvrp_common::{Mode, Node};

use super::Tuned;
use super::hosts::cheapest;
use crate::search::route::Route;
use crate::search::sub_tour::{SubTour, cheapest_detour};
use crate::search::tidy::drop_idle_swap_stops;

#[derive(Default)]
pub struct Workspace {
    sub_tours: Vec<SubTour>,
    locations: Vec<Node>,
    /// The train with the parking moved.
    moved: Route,
}

impl Tuned<'_> {
    /// Moves a parking of `customer`'s route: to the best place, or, as a shake, to the best other place.
    pub(super) fn move_parking(&mut self, customer: Node) -> bool {
        let index = self.solution.route_of(customer);
        let mut train = std::mem::take(&mut self.drafts[0].stops);
        let route = self.solution.route(index);
        let parking = route.parkings().nth(self.random.below(route.parkings().count()));
        train.clone_from(&route.stops);
        let moved = parking.map(|parking| {
            let elsewhere = self.random.chance(0.5);
            self.repark(&train, parking, elsewhere);
            self.solution.replace(index, &self.reparking.moved);
        });
        self.drafts[0].stops = train;
        moved.is_some()
    }

    /// If `train` serves `customer` from a parking, moves that to where it is cheapest.
    pub(super) fn improve_parking_of(&mut self, customer: Node, train: &mut Route) {
        let position = train.position(customer);
        let Some(parking) = train.parkings().find(|parking| parking.contains(&position)) else { return };
        self.repark(&train.stops, parking, false);
        if self.reparking.moved.score.above(&train.score, &self.penalties) < 0.0 {
            std::mem::swap(train, &mut self.reparking.moved);
        }
    }

    /// Leaves the result in `self.reparking.moved`.
    fn repark(&mut self, stops: &[crate::search::route::Stop], parking: Range<usize>, elsewhere: bool) {
        let (problem, Workspace { sub_tours, locations, moved }) = (self.problem, &mut self.reparking);
        let old_location = stops[parking.start].node;
        let mut count = 0;
        for customers in stops[parking.start + 1..parking.end - 1].split(|stop| stop.node == old_location) {
            sub_tours.resize_with(sub_tours.len().max(count + 1), SubTour::default);
            sub_tours[count].set(problem, customers.iter().map(|stop| stop.node));
            count += 1;
        }
        let sub_tours = &mut sub_tours[..count];
        self.random.shuffle(sub_tours);

        locations.clear();
        locations.extend(problem.near_swap_locations(old_location).iter().take(5));
        for _ in 0..4 {
            let near = problem.near_swap_locations(self.random.pick(stops).node);
            locations.push(self.random.pick(&near[..near.len().min(2)]));
        }
        locations.sort_unstable();
        locations.dedup();
        locations.retain(|&location| !elsewhere || location != old_location);

        let kept = stops[..parking.start].iter().chain(&stops[parking.end..stops.len() - 1]);
        moved.rebuild(problem, kept.map(|stop| (stop.node, stop.mode)));
        let places = locations.iter().map(|&location| {
            let (detour, position) = cheapest_detour(problem, moved, location);
            (detour + sub_tours.iter().map(|ring| ring.hang(problem, location).cost).sum::<f32>(), (position, location))
        });
        let (mut position, location) = cheapest(places).map_or((parking.start - 1, old_location), |(_, place)| place);
        debug_assert_eq!(moved.stops[position].mode, Mode::Towing);
        for ring in sub_tours {
            position = ring.park(problem, moved, position, location);
        }
        drop_idle_swap_stops(problem, moved);
        moved.refresh(problem);
        self.tidier.tidy(problem, moved, &self.penalties);
    }
}
