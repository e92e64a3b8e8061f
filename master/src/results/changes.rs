//! What has changed since the earlier plan.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use sbvrp_common::internal::{EarlierPlan, Keeping};
use sbvrp_common::plan::Tour;
use sbvrp_common::{Kind, Model, Units};

use super::solution::{Change, Changes, Service, Solution, TourReport};

/// An arrival that is earlier or later by more seconds than this has shifted.
const SHIFT: f64 = 1800.0;

/// The id of each customer of `tour`, and when it comes there.
fn arrivals(tour: &TourReport) -> impl Iterator<Item = (&str, f64)> {
    let (start, mut seen) = (tour.schedule.as_ref().map_or(0.0, |schedule| schedule.start), HashSet::new());
    let customers = tour.stops.iter().filter(move |stop| stop.kind == Kind::Customer && seen.insert(&stop.location));
    customers.map(move |stop| (stop.location.as_str(), start + stop.arrival))
}

/// `None` without an earlier plan.
pub(super) fn changes(model: &Model, tours: &[TourReport]) -> Option<Changes> {
    let (earlier, has_names) = (model.earlier_plan()?, model.fleet().trucks.len() > 1);
    let service = |tour: &str, vehicle: &str, arrival| Service {
        tour: tour.into(),
        vehicle: (has_names && !vehicle.is_empty()).then(|| vehicle.into()),
        arrival,
    };
    let (mut before, mut after) = (Vec::new(), HashMap::new());
    for tour in &earlier.tours {
        before.extend(tour.arrivals.iter().map(|(id, time)| (id.as_str(), service(&tour.id, &tour.truck, *time))));
    }
    for tour in tours {
        let vehicle = tour.schedule.as_ref().map_or("", |schedule| &schedule.vehicle);
        after.extend(arrivals(tour).map(|(id, time)| (id, service(&tour.id, vehicle, time))));
    }
    let mut changes = Changes { cost_before: earlier.cost, ..Changes::default() };
    let (order, mut before): (Vec<&str>, HashMap<_, _>) =
        (before.iter().map(|at| at.0).collect(), before.into_iter().collect());
    for at in model.customers().map(|node| model.location(node)) {
        let change = Change { location: at.id.clone(), before: before.remove(&*at.id), after: after.remove(&*at.id) };
        let both = change.before.as_ref().zip(change.after.as_ref());
        if model.units == Units::Metric && both.is_some_and(|(old, new)| (new.arrival - old.arrival).abs() > SHIFT) {
            changes.shifted.push(change.clone());
        }
        match (&change.before, &change.after) {
            (None, Some(_)) => changes.new.push(change),
            (Some(old), new) if new.as_ref().is_none_or(|new| new.tour != old.tour) => changes.moved.push(change),
            _ => {}
        }
    }
    let gone = |id: &str| Some(Change { location: id.into(), before: Some(before.remove(id)?), after: None });
    changes.gone = order.into_iter().filter_map(gone).collect();
    Some(changes)
}

/// As [`Model::keeping`]. If the `solution.json` in `file` is of the same `tours`, their cost and their times are those of
/// their own day, and not what they would be on this one.
pub fn keeping_run(model: Model, tours: &[Tour], change_cost: f64, file: &Path) -> Model {
    let model = model.keeping(tours, change_cost);
    let is_same = |solution: &Solution| {
        let told: HashMap<&str, &TourReport> = solution.tours.iter().map(|tour| (tour.id.as_str(), tour)).collect();
        let is_told = |tour: &Tour| {
            told.get(&*tour.id).is_some_and(|told| {
                told.stops.iter().map(|stop| &stop.location).eq(tour.visits.iter().map(|visit| &visit.location))
                    && told.schedule.as_ref().is_none_or(|own| tour.truck.is_empty() || own.vehicle == tour.truck)
            })
        };
        told.len() == tours.len() && tours.iter().all(is_told)
    };
    let solution = Solution::read(file).ok().filter(is_same);
    let Some((solution, mut plan)) = solution.zip(model.earlier_plan().cloned()) else { return model };
    let times: HashMap<&str, f64> = solution.tours.iter().flat_map(arrivals).collect();
    for (id, time) in plan.tours.iter_mut().flat_map(|tour| &mut tour.arrivals) {
        *time = times.get(id.as_str()).copied().unwrap_or(*time);
    }
    model.with_earlier_plan(EarlierPlan { cost: solution.cost, ..plan })
}
