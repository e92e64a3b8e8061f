//! Gives routes their ids and their trucks by name. Those of an earlier plan are dealt so that the fewest customers move.

use std::collections::HashSet;

use super::matching::heaviest_matching;
use super::repair::keep_their_trucks;
use super::route::Successor;
use super::{Plan, Route, Tour};
use crate::check::check;
use crate::model::earlier::{EarlierPlan, EarlierTour, Keeping};
use crate::{Kind, Model};

impl Model {
    /// The same for a day that goes on from these earlier `tours`. Its plans keep their ids and their trucks, and the search
    /// counts `change_cost`, which may be infinite, for each customer who moves to another.
    /// [`repair`](super::repair) makes a first plan of them.
    pub fn keeping(self, tours: &[Tour], change_cost: f64) -> Self {
        let known: HashSet<&str> = self.locations().iter().map(|at| at.id.as_str()).collect();
        let mut remains = tours.to_vec();
        remains.iter_mut().for_each(|tour| tour.visits.retain(|visit| known.contains(&*visit.location)));
        let (verdict, keep) = (check(&self, &remains), keep_their_trucks(&self, tours));
        let (mut ids, mut served, mut earlier) = (HashSet::new(), HashSet::new(), Vec::new());
        for ((tour, timetable), keeps_truck) in tours.iter().zip(&verdict.timetables).zip(keep) {
            let (mut calls, mut arrivals) = (timetable.calls.iter(), Vec::new());
            for visit in &tour.visits {
                let call = known.contains(&*visit.location).then(|| calls.next()).flatten();
                if visit.kind == Kind::Customer && served.insert(&visit.location) {
                    arrivals.push((visit.location.clone(), call.map_or(0.0, |call| call.arrival)));
                }
            }
            if ids.insert(&tour.id) {
                earlier.push(EarlierTour { id: tour.id.clone(), truck: tour.truck.clone(), keeps_truck, arrivals });
            }
        }
        let change_cost = Some(change_cost.max(0.0)).filter(|cost| cost.is_finite());
        self.with_earlier_plan(EarlierPlan { cost: verdict.cost, tours: earlier, change_cost })
    }
}

/// Sums up some customers' `homes`, each with a number of them.
pub fn overlaps(homes: impl Iterator<Item = (usize, i64)>) -> Vec<(usize, i64)> {
    let mut sums: Vec<(usize, i64)> = Vec::new();
    for (home, count) in homes {
        match sums.iter_mut().rfind(|(known, _)| *known == home) {
            Some((_, sum)) => *sum += count,
            None => sums.push((home, count)),
        }
    }
    sums
}

/// For each of the `routes`, the earlier tour that it is.
fn predecessors(model: &Model, routes: &[&Route]) -> Vec<Option<usize>> {
    let homes = model.homes();
    let options = |route: &&Route| {
        let allowed = |&home: &usize| route.truck().is_some_and(|kind| homes.allow(home, kind));
        overlaps(route.customers().iter().filter_map(|&at| homes.of(at)).filter(allowed).map(|home| (home, 1)))
    };
    heaviest_matching(&routes.iter().map(options).collect::<Vec<_>>())
}

/// `plan` with the least change cost that its routes can have.
pub fn labelled(model: &Model, plan: &Plan) -> Plan {
    let tours = predecessors(model, &plan.routes().iter().collect::<Vec<_>>());
    Plan::from_disjoint(
        plan.routes().iter().zip(tours).map(|(route, tour)| route.clone().succeeding(model, tour)).collect(),
    )
}

/// See [`Plan::to_tours`].
pub(super) fn spell_out(model: &Model, plan: &Plan) -> Vec<Tour> {
    let mut routes: Vec<&Route> = plan.driven().collect();
    routes.sort_by_key(|route| route.customers()[0]);
    let earlier = model.earlier_plan().map_or(&[][..], |plan| &plan.tours);
    let mut routes: Vec<(Option<usize>, &Route)> = predecessors(model, &routes).into_iter().zip(routes).collect();
    routes.sort_by_key(|(tour, _)| tour.unwrap_or(usize::MAX));
    let routes: Vec<(Option<&EarlierTour>, &Route)> =
        routes.into_iter().map(|(tour, route)| (tour.and_then(|tour| earlier.get(tour)), route)).collect();

    // The id of a tour that is gone isn't given again.
    let number = |tour: &EarlierTour| tour.id.strip_prefix('R')?.parse::<u64>().ok();
    let mut last = u128::from(earlier.iter().filter_map(number).max().unwrap_or(0));
    let tour = |(&(earlier, route), truck): (&(Option<&EarlierTour>, &Route), usize)| {
        last += u128::from(earlier.is_none());
        let id = earlier.map_or_else(|| format!("R{last}"), |tour| tour.id.clone());
        let tour = Tour::along(model, id, model.kind_of_truck(truck), route.stops());
        Tour { truck: model.fleet().trucks[truck].name.clone(), ..tour }
    };
    routes.iter().zip(trucks(model, &routes)).map(tour).collect()
}

/// For each route, the index of its truck in the fleet. The tours that must keep theirs choose first, and new ones last.
fn trucks(model: &Model, routes: &[(Option<&EarlierTour>, &Route)]) -> Vec<usize> {
    let mut left: Vec<Option<u32>> = model.fleet().trucks.iter().map(|truck| truck.count).collect();
    let own = |index: usize| {
        let (earlier, route) = routes[index];
        model.truck_named(&earlier?.truck).filter(|&truck| Some(model.kind_of_truck(truck)) == route.truck())
    };
    let (mut order, mut trucks): (Vec<usize>, _) = ((0..routes.len()).collect(), vec![0; routes.len()]);
    order.sort_by_cached_key(|&index| (own(index).is_none(), routes[index].0.is_none_or(|tour| !tour.keeps_truck)));
    for index in order {
        let alike = (0..left.len()).filter(|&truck| Some(model.kind_of_truck(truck)) == routes[index].1.truck());
        let spare = own(index).into_iter().chain(alike.clone()).find(|&truck| left[truck] != Some(0));
        trucks[index] = spare.or(alike.min()).unwrap_or(0);
        left[trucks[index]] = left[trucks[index]].map(|count| count.saturating_sub(1));
    }
    trucks
}
