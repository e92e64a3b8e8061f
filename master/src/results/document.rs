//! A plan with all that a report tells of it.

use sbvrp_common::{Action, CostTerms, Instance, Kind, Load, Node, Timetable, Tour, Units};
use serde::{Deserialize, Serialize};

use super::loads::Loads;
use crate::Record;

/// The content of `solution.json`. It stands alone: a report needs nothing else. Loads are whole, as in the model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Document {
    pub format_version: u32,
    pub instance: InstanceSummary,
    pub cost: f64,
    pub cost_terms: CostTerms,
    /// `None` for a plan that came from elsewhere.
    #[serde(flatten)]
    pub run: Option<Record>,
    pub tours: Vec<TourSheet>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct InstanceSummary {
    pub name: String,
    pub customers: usize,
    /// Where each swap location is, in use or not.
    pub swap_locations: Vec<[f64; 2]>,
    pub capacity: Load,
    pub operating_time: Option<f64>,
    pub units: Units,
    /// Whether x and y are longitude and latitude.
    pub geographic: bool,
    /// Set if distances and times are an estimate: a sentence that says how.
    pub estimate: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TourSheet {
    pub id: String,
    pub train: bool,
    pub cost: f64,
    pub distance: f64,
    pub towed_distance: f64,
    pub duration: f64,
    /// What each body holds on leaving the depot.
    pub loads: [Load; 2],
    pub stops: Vec<StopSheet>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StopSheet {
    pub location: String,
    pub kind: Kind,
    pub post_code: String,
    pub city: String,
    pub x: f64,
    pub y: f64,
    /// On arrival, as in `Solution.csv`.
    pub trailer_attached: bool,
    pub body_on_truck: i64,
    /// A rigid train's transfer is a swap here, and `TRANSFER` in the file.
    pub action: Option<Action>,
    /// Counted from the tour's start.
    pub distance: f64,
    pub arrival: f64,
    pub departure: f64,
    /// What is delivered from each body, and what each holds afterwards.
    pub quantities: [Load; 2],
    pub loads: [Load; 2],
}

impl Document {
    pub fn trains(&self) -> usize {
        self.tours.iter().filter(|tour| tour.train).count()
    }

    pub fn trucks(&self) -> usize {
        self.tours.len() - self.trains()
    }

    pub fn distance(&self) -> f64 {
        self.tours.iter().fold(0.0, |sum, tour| sum + tour.distance)
    }
}

impl InstanceSummary {
    pub(super) fn new(instance: &Instance) -> Self {
        let point = |node| [instance.location(node).x, instance.location(node).y];
        Self {
            name: instance.name.clone(),
            customers: instance.customers().len(),
            swap_locations: instance.swap_locations().map(point).collect(),
            capacity: instance.fleet.capacity,
            operating_time: instance.fleet.operating_time,
            units: instance.units,
            geographic: instance.is_geographic(),
            estimate: instance.estimate_notice(),
        }
    }
}

/// For a valid `tour` through `nodes`, on this kind of `truck`.
pub(super) fn sheet(
    instance: &Instance,
    tour: &Tour,
    nodes: &[Node],
    truck: usize,
    timetable: &Timetable,
    loads: &Loads,
) -> TourSheet {
    let (start, duration) = (timetable.calls[0].begin, timetable.duration);
    let (mut distance, mut towed_distance, mut previous) = (0.0, 0.0, None);
    let calls = timetable.calls.iter().zip(&loads.stops);
    let stops = tour.visits.iter().zip(nodes).zip(calls).map(|((visit, &node), (call, handling))| {
        let (at, leg) =
            (instance.location(node), previous.replace(node).map(|from| instance.leg(from, node)).unwrap_or_default());
        distance += leg.distance;
        towed_distance += if visit.trailer_attached { leg.distance } else { 0.0 };
        StopSheet {
            location: at.id.clone(),
            kind: at.kind,
            post_code: at.post_code.clone(),
            city: at.city.clone(),
            x: at.x,
            y: at.y,
            trailer_attached: visit.trailer_attached,
            body_on_truck: visit.body_on_truck,
            action: visit.action,
            distance,
            arrival: call.arrival - start,
            departure: call.departure - start,
            quantities: handling.delivered,
            loads: handling.left,
        }
    });
    let stops: Vec<StopSheet> = stops.collect();
    let (truck, train) = (instance.truck(truck), stops[0].trailer_attached);
    let units = [
        Some((truck.rates, distance)),
        instance.train(&truck).filter(|_| train).map(|train| (train.trailer.rates, towed_distance)),
    ];
    let cost = units
        .iter()
        .flatten()
        .map(|(rates, length)| rates.usage + rates.per_distance * length + rates.per_time * duration)
        .sum();
    TourSheet { id: tour.id.clone(), train, cost, distance, towed_distance, duration, loads: loads.start, stops }
}
