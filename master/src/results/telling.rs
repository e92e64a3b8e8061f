//! Makes the [`Solution`] of valid tours, from the checker's timetables.

use std::collections::HashMap;

use anyhow::bail;
use sbvrp_common::check::{Call, Timetable, Verdict, check};
use sbvrp_common::internal::clock_text;
use sbvrp_common::model::{Location, Trailer, Truck, Window};
use sbvrp_common::plan::{Tour, Visit, reasons};
use sbvrp_common::{Kind, Load, Model, Node, Violation};

use super::loads::{Handling, Loads};
use super::solution::{
    Break, Costs, FleetUse, Overview, Quantity, Solution, StopReport, StopSchedule, TourReport, TourSchedule, Unserved,
};
use crate::Record;

/// A plan has the lowest version that holds it.
const FIRST_VERSION: u32 = 1;
/// Adds `instance.load_decimals`, and quantities that have them.
const DECIMAL_VERSION: u32 = 2;
/// Adds the fleet, the schedules and who is left out.
pub(super) const SCHEDULED_VERSION: u32 = 3;

/// Whether tours that break this rule are no plan. A fleet may be too small for everyone.
pub(crate) fn is_fatal(model: &Model, violation: &Violation) -> bool {
    !(model.may_leave_out() && violation.rule == "customer_missed")
}

impl Solution {
    /// Fails unless the independent checker accepts `tours`, but for required customers who are listed as left out.
    pub fn new(model: &Model, tours: &[Tour], run: Option<Record>) -> anyhow::Result<Self> {
        let verdict = check(model, tours);
        let fatal = verdict.violations.iter().filter(|violation| is_fatal(model, violation));
        let fatal: Vec<String> = fatal.take(20).map(ToString::to_string).collect();
        if !fatal.is_empty() {
            bail!("there is no valid plan: {}", fatal.join("; "));
        }
        let is_scheduled = !model.rules().is_empty() || model.fleet().trucks.len() > 1;
        let nodes = model.locations().iter().zip(0..).map(|(at, node)| (&*at.id, node)).collect();
        let teller = Teller { model, nodes, is_scheduled };
        let report =
            |(index, tour)| teller.tour(tour, &model.fleet().trucks[verdict.trucks[index]], &verdict.timetables[index]);
        Ok(Self {
            format_version: match model.load_decimals() {
                _ if is_scheduled => SCHEDULED_VERSION,
                0 => FIRST_VERSION,
                _ => DECIMAL_VERSION,
            },
            instance: teller.overview(),
            cost: verdict.cost,
            cost_terms: Costs { vehicles: verdict.cost_terms, penalties: is_scheduled.then_some(verdict.penalties) },
            run,
            tune: Default::default(),
            host: None,
            date: model.date().map(|date| date.to_string()),
            fleet: if is_scheduled { teller.fleet(tours, &verdict) } else { Vec::new() },
            tours: tours.iter().enumerate().map(report).collect(),
            unserved: teller.unserved(tours, &verdict.left_out),
        })
    }
}

struct Teller<'a> {
    model: &'a Model,
    nodes: HashMap<&'a str, Node>,
    is_scheduled: bool,
}

impl Teller<'_> {
    fn quantity(&self, load: Load) -> Quantity {
        Quantity(self.model.quantity(load))
    }

    fn overview(&self) -> Overview {
        let model = self.model;
        Overview {
            name: model.name.clone(),
            customers: model.customers().len(),
            swap_locations: model.swap_locations().map(|node| model.location(node).point()).collect(),
            capacity: self.quantity(model.fleet().leading_truck().map_or(0, |truck| truck.capacity)),
            operating_time: model.fleet().longest_operating_time(),
            units: model.units,
            geographic: model.is_geographic(),
            estimate: model.estimate_notice(),
            load_decimals: Some(model.load_decimals()).filter(|&decimals| decimals > 0),
        }
    }

    fn fleet(&self, tours: &[Tour], verdict: &Verdict) -> Vec<FleetUse> {
        let trucks = &self.model.fleet().trucks;
        let truck = |(index, truck): (usize, &Truck)| FleetUse {
            name: truck.name.clone(),
            trailer: false,
            capacity: self.quantity(truck.capacity),
            count: truck.count,
            used: verdict.trucks.iter().filter(|&&own| own == index).count(),
        };
        let trailer = |(name, rigid): (&str, bool)| {
            let towing = trucks.iter().filter(|truck| truck.rigid == rigid).find_map(|truck| self.model.train(truck));
            let Trailer { capacity, count, .. } = towing?.trailer;
            let trains = tours.iter().zip(&verdict.trucks).filter(|(tour, _)| tour.is_train());
            let used = trains.filter(|&(_, &truck)| trucks[truck].rigid == rigid).count();
            Some(FleetUse { name: name.into(), trailer: true, capacity: self.quantity(capacity), count, used })
        };
        let trailers = [("SEMI_TRAILER", false), ("TRAILER", true)].into_iter().filter_map(trailer);
        trucks.iter().enumerate().map(truck).chain(trailers).collect()
    }

    fn unserved(&self, tours: &[Tour], left_out: &[Node]) -> Vec<Unserved> {
        let customer = |(&node, reason): (&Node, String)| {
            let Location { id: location, post_code, city, x, y, demand, penalty, .. } =
                self.model.location(node).clone();
            let (quantity, required) = (self.quantity(demand), penalty.is_none());
            Unserved { location, post_code, city, x, y, quantity, required, penalty, reason }
        };
        left_out.iter().zip(reasons(self.model, tours, left_out)).map(customer).collect()
    }

    fn tour(&self, tour: &Tour, truck: &Truck, timetable: &Timetable) -> TourReport {
        let (model, loads, start) = (self.model, Loads::new(self.model, tour, truck), timetable.calls[0].begin);
        let (mut stops, mut distance, mut towed_distance, mut previous) = (Vec::new(), 0.0, 0.0, None);
        for ((visit, call), handling) in tour.visits.iter().zip(&timetable.calls).zip(&loads.stops) {
            let node = self.nodes[&*visit.location];
            let (at, leg) =
                (model.location(node), previous.replace(node).map(|from| model.leg(from, node)).unwrap_or_default());
            distance += leg.distance;
            towed_distance += if visit.trailer_attached { leg.distance } else { 0.0 };
            stops.push(StopReport {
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
                quantities: handling.delivered.map(|load| self.quantity(load)),
                loads: handling.left.map(|load| self.quantity(load)),
                schedule: self.is_scheduled.then(|| self.stop_schedule(visit, call, handling, truck, start)),
            });
        }

        let trailer = model.train(truck).filter(|_| tour.is_train()).map(|train| train.trailer);
        let units = [(truck.rates, distance)].into_iter().chain(trailer.map(|trailer| (trailer.rates, towed_distance)));
        let duration = timetable.duration;
        let schedule = self.is_scheduled.then(|| TourSchedule {
            vehicle: truck.name.clone(),
            capacity: self.quantity(truck.capacity),
            trailer_capacity: trailer.map(|trailer| self.quantity(trailer.capacity)),
            rigid: truck.rigid,
            start,
            start_clock: clock_text(model, start),
            return_clock: clock_text(model, timetable.calls[timetable.calls.len() - 1].arrival),
            driving: timetable.driving,
            waiting: stops.iter().flat_map(|stop| &stop.schedule).fold(0.0, |sum, stop| sum + stop.waiting),
        });
        TourReport {
            id: tour.id.clone(),
            train: tour.is_train(),
            cost: units
                .map(|(rates, length)| rates.usage + rates.per_distance * length + rates.per_time * duration)
                .sum(),
            distance,
            towed_distance,
            duration,
            loads: loads.start.map(|load| self.quantity(load)),
            schedule,
            stops,
        }
    }

    /// On a tour that has this `start`.
    fn stop_schedule(
        &self,
        visit: &Visit,
        call: &Call,
        handling: &Handling,
        truck: &Truck,
        start: f64,
    ) -> StopSchedule {
        let (clock, duration) = (|time| clock_text(self.model, time), truck.breaks.map_or(0.0, |breaks| breaks.time));
        let is_back_in_yard = visit.action.is_some() && !visit.trailer_attached && visit.kind == Kind::Customer;
        let window =
            if is_back_in_yard { Window::ALWAYS } else { self.model.location(self.nodes[&*visit.location]).window };
        let resting_here = if call.breaks.contains(&call.arrival) { duration } else { 0.0 };
        let rest = |&at: &f64| Break {
            start: at - start,
            duration,
            start_clock: clock(at),
            end_clock: clock(at + duration),
            on_the_road: at != call.arrival,
        };
        StopSchedule {
            moved: self.quantity(handling.moved),
            begin: call.begin - start,
            waiting: (call.begin - call.arrival - resting_here).max(0.0),
            arrival_clock: clock(call.arrival),
            begin_clock: clock(call.begin),
            departure_clock: clock(call.departure),
            opens: (window.opens > 0.0).then_some(window.opens),
            closes: window.closes.is_finite().then_some(window.closes),
            breaks: call.breaks.iter().map(rest).collect(),
        }
    }
}
