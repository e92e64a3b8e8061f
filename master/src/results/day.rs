//! What `solution.json` adds for a real day: vehicles, clock times and who is left out. These fields go into the same
//! objects as those of the [`Document`](super::Document).

use sbvrp_common::day::{Trailer, Vehicle, Window};
use sbvrp_common::{Call, Dispatch, Findings, Instance, Kind, Load, Node, Timetable, reasons};
use serde::{Deserialize, Serialize};

use super::loads::Loads;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DaySheets {
    /// The date from whose midnight times of day count, if the instance has dates.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub date: Option<String>,
    pub cost_terms: Terms,
    pub fleet: Vec<FleetUse>,
    pub unserved: Vec<Unserved>,
    pub tours: Vec<TourDay>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Terms {
    pub penalties: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FleetUse {
    pub name: String,
    pub trailer: bool,
    pub capacity: Load,
    /// `None` if there are as many as a plan needs.
    pub count: Option<u32>,
    pub used: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Unserved {
    pub location: String,
    pub post_code: String,
    pub city: String,
    pub x: f64,
    pub y: f64,
    pub quantity: Load,
    pub required: bool,
    pub penalty: Option<f64>,
    pub reason: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TourDay {
    pub vehicle: String,
    /// Of the truck, or of each swap body.
    pub capacity: Load,
    /// `None` without a trailer.
    pub trailer_capacity: Option<Load>,
    /// Whether the truck has a body of its own.
    pub rigid: bool,
    /// The time of day from which the stops' times count.
    pub start: f64,
    pub start_clock: String,
    pub return_clock: String,
    pub driving: f64,
    pub waiting: f64,
    pub stops: Vec<StopDay>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StopDay {
    /// As in `Solution.csv`, which has one word more than [`StopSheet::action`](super::StopSheet::action).
    pub action: Option<String>,
    /// From the trailer to the truck, after any delivery.
    pub moved: Load,
    /// Of the service or the action, counted from the tour's start.
    pub begin: f64,
    /// Before that, a break here aside.
    pub waiting: f64,
    pub arrival_clock: String,
    pub begin_clock: String,
    pub departure_clock: String,
    /// Times of day.
    pub opens: Option<f64>,
    pub closes: Option<f64>,
    /// Those since the stop before.
    pub breaks: Vec<Break>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Break {
    /// Counted from the tour's start.
    pub start: f64,
    pub duration: f64,
    pub start_clock: String,
    pub end_clock: String,
    /// If not, it is taken on arrival.
    pub on_the_road: bool,
}

impl DaySheets {
    /// `stops` has the nodes of each tour.
    pub(super) fn new(
        instance: &Instance,
        dispatch: &Dispatch,
        findings: &Findings,
        stops: &[Vec<Node>],
        loads: &[Loads],
    ) -> Self {
        let vehicles = instance.vehicles();
        let trucks = vehicles.iter().enumerate().map(|(index, vehicle)| FleetUse {
            name: vehicle.name.clone(),
            trailer: false,
            capacity: instance.truck(vehicle.truck).capacity,
            count: vehicle.count,
            used: findings.tours.iter().filter(|(own, _)| *own == index).count(),
        });
        let (day, capacity) = (instance.day(), instance.fleet.capacity);
        let semi_trailer = instance.fleet.trailer.map(|rates| Trailer { rates, capacity, count: day.trailers });
        let trains = || dispatch.tours.iter().zip(&findings.tours).filter(|(tour, _)| tour.visits[0].trailer_attached);
        let trailers = [("SEMI_TRAILER", false, semi_trailer), ("TRAILER", true, day.rigid_trailer)];
        let trailers = trailers.into_iter().filter_map(|(name, rigid, trailer)| {
            let used = trains().filter(|(_, (own, _))| instance.truck(vehicles[*own].truck).rigid == rigid).count();
            trailer.map(|Trailer { capacity, count, .. }| FleetUse {
                name: name.into(),
                trailer: true,
                capacity,
                count,
                used,
            })
        });
        let unserved = findings.left_out.iter().zip(reasons(instance, dispatch, findings)).map(|(&node, reason)| {
            let (at, penalty) = (instance.location(node).clone(), instance.penalty(node));
            let (location, quantity, required) = (at.id, at.demand, penalty.is_none());
            Unserved {
                location,
                post_code: at.post_code,
                city: at.city,
                x: at.x,
                y: at.y,
                quantity,
                required,
                penalty,
                reason,
            }
        });
        let tours =
            dispatch.tours.iter().zip(&findings.tours).enumerate().map(|(index, (tour, (vehicle, timetable)))| {
                let mut day = TourDay::new(instance, &vehicles[*vehicle], timetable, &stops[index]);
                day.trailer_capacity = day.trailer_capacity.filter(|_| tour.visits[0].trailer_attached);
                for ((stop, visit), handling) in day.stops.iter_mut().zip(&tour.visits).zip(&loads[index].stops) {
                    (stop.action, stop.moved) = (dispatch.action_name(tour, visit).map(String::from), handling.moved);
                    if visit.action.is_some() && !visit.trailer_attached && visit.kind == Kind::Customer {
                        (stop.opens, stop.closes) = (None, None);
                    }
                }
                day
            });
        Self {
            date: day.date.map(|date| date.to_string()),
            cost_terms: Terms { penalties: findings.penalties },
            fleet: trucks.chain(trailers).collect(),
            unserved: unserved.collect(),
            tours: tours.collect(),
        }
    }
}

impl TourDay {
    fn new(instance: &Instance, vehicle: &Vehicle, timetable: &Timetable, nodes: &[Node]) -> Self {
        let clock = |time: f64| instance.clock_text(time);
        let (truck, start) = (instance.truck(vehicle.truck), timetable.calls[0].begin);
        let duration = truck.breaks.map_or(0.0, |breaks| breaks.time);
        let stop = |(call, &node): (&Call, &Node)| {
            let (Window { opens, closes }, rests_here) = (instance.window(node), call.breaks.contains(&call.arrival));
            let rest = |&at: &f64| {
                let (start_clock, end_clock) = (clock(at), clock(at + duration));
                Break { start: at - start, duration, start_clock, end_clock, on_the_road: at != call.arrival }
            };
            StopDay {
                action: None,
                moved: 0,
                begin: call.begin - start,
                waiting: (call.begin - call.arrival - if rests_here { duration } else { 0.0 }).max(0.0),
                arrival_clock: clock(call.arrival),
                begin_clock: clock(call.begin),
                departure_clock: clock(call.departure),
                opens: (opens > 0.0).then_some(opens),
                closes: closes.is_finite().then_some(closes),
                breaks: call.breaks.iter().map(rest).collect(),
            }
        };
        let stops: Vec<StopDay> = timetable.calls.iter().zip(nodes).map(stop).collect();
        Self {
            vehicle: vehicle.name.clone(),
            capacity: truck.capacity,
            trailer_capacity: instance.train(&truck).map(|train| train.trailer.capacity),
            rigid: truck.rigid,
            start,
            start_clock: clock(start),
            return_clock: stops[stops.len() - 1].arrival_clock.clone(),
            driving: timetable.driving,
            waiting: stops.iter().fold(0.0, |sum, stop| sum + stop.waiting),
            stops,
        }
    }
}
