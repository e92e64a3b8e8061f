//! What makes some locations, a fleet and roads no model.

use std::collections::HashSet;

use super::{Fleet, Kind, Location, Rates, Roads, Truck, Window, limits};

/// Why something is no model, in a sentence that names the location or the truck.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ModelError(pub(super) String);

/// Fails where the parts don't fit together.
pub(super) fn expect_shape(locations: &[Location], fleet: &Fleet, roads: &Roads) -> Result<(), ModelError> {
    let depots = locations.iter().filter(|location| location.kind == Kind::Depot).count();
    let cause = if depots == 0 || !locations.is_sorted_by_key(|location| location.kind) {
        "the locations must be the depots, then the customers, then the swap locations".into()
    } else if matches!(roads, Roads::Matrix(matrix) if matrix.size() != locations.len()) {
        "the matrix must have one row for each location".into()
    } else if fleet.trucks.is_empty() {
        "the fleet has no truck".into()
    } else if let Some(truck) = fleet.trucks.iter().find(|truck| truck.capacity <= 0) {
        format!("the body of truck {} must hold something", truck.name)
    } else if let Some(truck) =
        fleet.trucks.iter().find(|truck| truck.start.max(truck.last_depot().unwrap_or(0)) as usize >= depots)
    {
        format!("truck {} must start at a depot, and end at one or nowhere", truck.name)
    } else if let Some(truck) = fleet.trucks.iter().find(|truck| truck.trips == 0) {
        format!("truck {} must be allowed a trip", truck.name)
    } else if fleet.further_measures.len() >= limits::MEASURES {
        format!("there are more than {} measures, the limit", limits::MEASURES)
    } else {
        return Ok(());
    };
    Err(ModelError(cause))
}

/// Fails where a value can't be meant. The readers of files say the same with the place in the file.
pub(super) fn expect_values(locations: &[Location], fleet: &Fleet) -> Result<(), ModelError> {
    let (mut ids, mut names) = (HashSet::new(), HashSet::new());
    for at in locations {
        let fault = if ids.insert(&at.id) { location_fault(at) } else { Some("comes twice") };
        fault.map_or(Ok(()), |fault| Err(ModelError(format!("location {} {fault}", at.id))))?;
    }
    for truck in &fleet.trucks {
        let fault = if names.insert(&truck.name) { truck_fault(truck, fleet) } else { Some("comes twice") };
        fault.map_or(Ok(()), |fault| Err(ModelError(format!("truck {} {fault}", truck.name))))?;
    }
    let trailers = [fleet.semi_trailer.map(|at| at.rates), fleet.rigid_trailer.map(|at| at.rates)];
    let cause = if !trailers.iter().flatten().all(are_amounts) {
        "a trailer has a rate that is negative, too large or no number"
    } else if fleet
        .rigid_trailer
        .is_some_and(|trailer| trailer.capacity <= 0 || !trailer.further_capacities.into_iter().flatten().all(is_load))
    {
        "the trailer must hold something"
    } else if !super::Action::ALL.iter().all(|&action| is_amount(fleet.action_times.of(action))) {
        "an action has a time that is negative, too large or no number"
    } else {
        return Ok(());
    };
    Err(ModelError(cause.into()))
}

fn is_amount(value: f64) -> bool {
    (0.0..=limits::VALUE).contains(&value)
}

fn are_amounts(rates: &Rates) -> bool {
    [rates.usage, rates.per_distance, rates.per_time].into_iter().all(is_amount)
}

fn is_load(load: super::Load) -> bool {
    is_amount(load as f64 / 1e6)
}

fn location_fault(at: &Location) -> Option<&'static str> {
    let amounts = [at.x.abs(), at.y.abs(), at.service, at.ready, at.penalty.unwrap_or(0.0)];
    let loads = || [at.demand].into_iter().chain(at.further_demands.iter().chain(&at.collections).copied());
    let is_valid = |window: Window| is_amount(window.opens) && !window.closes.is_nan();
    let has_wishes = at.penalty.is_some() || at.ready > 0.0 || !at.needs.is_empty() || at.vehicles.is_some();
    if !amounts.into_iter().all(is_amount) || !loads().all(is_load) || !at.windows().all(is_valid) {
        Some("has a value that is negative, too large or no number")
    } else if at.windows().any(|window| window.closes < window.opens) {
        Some("closes before it opens")
    } else if at.windows().zip(&at.later_windows).any(|(window, next)| next.opens < window.closes) {
        Some("has windows that overlap, or are out of order")
    } else if at.later_windows.len() >= if at.kind == Kind::Depot { 1 } else { limits::WINDOWS } {
        Some("has too many windows")
    } else if at.kind != Kind::Customer && (loads().any(|load| load != 0) || has_wishes || !at.train_possible) {
        Some("is no customer, so it orders nothing, has no penalty and no needs, and must take trains")
    } else if at.parking && !at.train_possible {
        Some("has parking, but no train can reach it")
    } else {
        None
    }
}

fn truck_fault(truck: &Truck, fleet: &Fleet) -> Option<&'static str> {
    let times = [truck.operating_time, truck.driving_time, truck.breaks.map(|at| at.time), Some(truck.shift.opens)];
    let mut loads = truck.further_capacities.into_iter().flatten().chain([truck.capacity]);
    let is_period = |time: f64| time > 0.0 && (is_amount(time) || time == f64::INFINITY);
    let swap_body =
        fleet.trucks.iter().find(|truck| !truck.rigid).map(|truck| (truck.capacity, truck.further_capacities));
    if !are_amounts(&truck.rates) || !loads.all(is_load) || !times.into_iter().flatten().all(is_amount) {
        Some("has a value that is negative, too large or no number")
    } else if truck.breaks.is_some_and(|breaks| !is_period(breaks.after) || !is_period(breaks.after_work)) {
        Some("must be allowed to drive between its breaks")
    } else if truck.shift.closes < truck.shift.opens || truck.shift.closes.is_nan() {
        Some("has a shift that ends before it starts")
    } else if !truck.rigid && swap_body != Some((truck.capacity, truck.further_capacities)) {
        Some("has another swap body than the first such truck, but a fleet has one kind")
    } else {
        None
    }
}
