//! Makes the [`Solution`] of valid tours, from the checker's timetables.

use std::collections::HashMap;

use anyhow::bail;
use sbvrp_common::check::{Call, Timetable, Verdict, check};
use sbvrp_common::internal::{SLACK, clock_text};
use sbvrp_common::model::{Location, Order, Rule, Trailer, Truck, UNLIMITED, Window};
use sbvrp_common::plan::{Tour, Visit, reasons};
use sbvrp_common::{Kind, Load, Model, Node, Violation};

use super::changes::changes;
use super::loads::{Handling, handlings};
use super::solution::{
    About, Break, Costs, DepotUse, Duty, FleetUse, Goods, OrderReport, Overview, Quantity, Solution, StopReport,
    StopSchedule, TourReport, TourSchedule, Unserved,
};
use crate::Record;

/// A plan has the lowest version that holds it.
const FIRST_VERSION: u32 = 1;
/// Adds `instance.load_decimals`, and quantities that have them.
const DECIMAL_VERSION: u32 = 2;
/// Adds the fleet, the schedules and who is left out.
const SCHEDULED_VERSION: u32 = 3;
/// Adds depots, trips, shifts, and the goods in every measure.
pub(super) const CARRIER_VERSION: u32 = 4;

/// The rules that need that.
const OF_CARRIERS: [Rule; 5] = [Rule::Depots, Rule::Measures, Rule::Collections, Rule::Trips, Rule::Shifts];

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
        let is_of_carrier = OF_CARRIERS.iter().any(|&rule| model.has(rule));
        let teller = Teller { model, nodes, is_scheduled, is_of_carrier };
        let report =
            |(index, tour)| teller.tour(tour, &model.fleet().trucks[verdict.trucks[index]], &verdict.timetables[index]);
        let reports: Vec<TourReport> = tours.iter().enumerate().map(report).collect();
        let changes = changes(model, &reports);
        Ok(Self {
            format_version: match model.load_decimals() {
                _ if is_of_carrier => CARRIER_VERSION,
                _ if is_scheduled => SCHEDULED_VERSION,
                0 => FIRST_VERSION,
                _ => DECIMAL_VERSION,
            },
            instance: teller.overview(&reports),
            cost: verdict.cost,
            cost_terms: Costs { vehicles: verdict.cost_terms, penalties: is_scheduled.then_some(verdict.penalties) },
            run,
            lower_bound: None,
            optimal: false,
            bound: None,
            tune: Default::default(),
            host: None,
            date: model.date().map(|date| date.to_string()),
            fleet: if is_scheduled { teller.fleet(tours, &verdict) } else { Vec::new() },
            tours: reports,
            moved: changes.iter().flat_map(|changes| &changes.moved).map(|change| change.location.clone()).collect(),
            changes,
            unserved: teller.unserved(tours, &verdict.left_out),
        })
    }
}

fn is_back_in_yard(visit: &Visit) -> bool {
    visit.action.is_some() && !visit.trailer_attached && visit.kind == Kind::Customer
}

struct Teller<'a> {
    model: &'a Model,
    nodes: HashMap<&'a str, Node>,
    is_scheduled: bool,
    is_of_carrier: bool,
}

impl Teller<'_> {
    fn quantity(&self, load: Load) -> Quantity {
        Quantity(self.model.quantity(load))
    }

    fn about(&self, at: &Location, with_orders: bool) -> About {
        let order = |Order { id, alone }: &Order| OrderReport {
            id: id.clone(),
            quantity: self.quantity(alone.demand),
            details: alone.details.iter().filter(|detail| !at.details.contains(detail)).cloned().collect(),
        };
        About { details: at.details.clone(), orders: at.orders.iter().filter(|_| with_orders).map(order).collect() }
    }

    fn overview(&self, tours: &[TourReport]) -> Overview {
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
            further_measures: model.fleet().further_measures.clone(),
            depots: model.depots().filter(|_| self.is_of_carrier).map(|depot| self.depot(depot, tours)).collect(),
        }
    }

    fn depot(&self, node: Node, tours: &[TourReport]) -> DepotUse {
        let Location { id: location, city, x, y, .. } = self.model.location(node).clone();
        let own = tours.iter().filter(|tour| tour.stops[0].location == location);
        let delivered = |measure: usize| {
            let stops = own.clone().flat_map(|tour| &tour.stops);
            stops.flat_map(|stop| stop.goods[measure].delivered).fold(Quantity(0.0), std::ops::Add::add)
        };
        let (tours, trips) =
            (own.clone().count(), own.clone().flat_map(|tour| &tour.duty).map(|duty| duty.trips).sum());
        let loaded = (0..self.model.measures()).map(delivered).collect();
        DepotUse { location, city, x, y, tours, trips, loaded }
    }

    fn goods(&self, handling: &Handling) -> Goods {
        let [delivered, collected, aboard] =
            [handling.delivered, handling.collected, handling.left].map(|loads| loads.map(|load| self.quantity(load)));
        Goods { delivered, collected, moved: self.quantity(handling.moved), aboard }
    }

    fn duty(&self, tour: &Tour, truck: &Truck, trips: usize, handlings: &[Vec<Handling>]) -> Duty {
        let fullest = |measure: usize| handlings.iter().map(|stop| stop[measure].left.iter().sum()).max().unwrap_or(0);
        let holds = |measure| self.model.room(truck, tour.is_train(), measure);
        let measures = 0..self.model.measures();
        Duty {
            trips,
            shift_start: Some(truck.shift.opens).filter(|&time| time > 0.0),
            shift_end: Some(truck.shift.closes).filter(|time| time.is_finite()),
            fullest: measures.clone().map(|measure| self.quantity(fullest(measure))).collect(),
            holds: measures.map(holds).map(|load| (load < UNLIMITED).then(|| self.quantity(load))).collect(),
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
            Unserved {
                location,
                post_code,
                city,
                x,
                y,
                quantity,
                required,
                penalty,
                reason,
                about: self.about(self.model.location(node), true),
            }
        };
        left_out.iter().zip(reasons(self.model, tours, left_out)).map(customer).collect()
    }

    fn tour(&self, tour: &Tour, truck: &Truck, timetable: &Timetable) -> TourReport {
        let (model, start, mut trips) = (self.model, timetable.calls[0].begin, 0);
        let places: Vec<&Location> =
            tour.visits.iter().map(|visit| model.location(self.nodes[&*visit.location])).collect();
        let handlings = handlings(model, tour, truck, &places);
        let (mut stops, mut distance, mut towed_distance, mut previous) = (Vec::new(), 0.0, 0.0, None);
        for ((visit, call), measures) in tour.visits.iter().zip(&timetable.calls).zip(&handlings) {
            trips += usize::from(visit.kind == Kind::Depot && stops.len() + 1 < tour.visits.len());
            let handling = &measures[0];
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
                trip: self.is_of_carrier.then_some(trips),
                goods: measures.iter().filter(|_| self.is_of_carrier).map(|handling| self.goods(handling)).collect(),
                about: self.about(at, !is_back_in_yard(visit)),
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
            loads: stops[0].loads,
            schedule,
            duty: self.is_of_carrier.then(|| self.duty(tour, truck, trips, &handlings)),
            details: truck.details.clone(),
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

        let mut windows =
            self.model.location(self.nodes[&*visit.location]).windows().filter(|_| !is_back_in_yard(visit));
        let window = windows.find(|window| call.begin <= window.closes + SLACK).unwrap_or(Window::ALWAYS);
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
