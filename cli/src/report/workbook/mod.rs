//! `plan.xlsx`.

mod sheet;

use rust_xlsxwriter::{Workbook, XlsxError};
use sbvrp_common::model::Action;
use sbvrp_common::{Kind, Units};
use sbvrp_master::results::{Change, Changes, Goods, Quantity, Service, Solution, StopReport, TourReport, Unserved};
use sheet::{Cell, OwnColumns, Row, add_sheet, flag, maybe, text};

use super::details::orders_text;

/// The headings by which the sheet of stops is read back.
const READ_BACK: [&str; 20] = [
    "Location",
    "Location id",
    "Customer",
    "Customer id",
    "Stop id",
    "Id",
    "Tour",
    "Tour id",
    "Route",
    "Route id",
    "Vehicle",
    "Truck",
    "Vehicle name",
    "Truck name",
    "Stop",
    "Tour position",
    "Action",
    "Swap action",
    "Trailer attached",
    "Type",
];

pub fn bytes(solution: &Solution) -> Result<Vec<u8>, XlsxError> {
    let (mut book, plan) = (Workbook::new(), Plan::of(solution));
    let summary = plan.summary().into_iter().map(|(name, value)| vec![("Plan", text(&name)), ("Value", value)]);
    let sheets = [
        ("Summary", summary.collect()),
        ("Tours", plan.tours()),
        ("Stops", plan.stops()),
        ("Left out", plan.left_out()),
    ];
    for (name, rows) in
        sheets.into_iter().chain(solution.changes.iter().map(|changes| ("Changes", plan.changes(changes))))
    {
        add_sheet(&mut book, name, &rows, solution.instance.units)?;
    }
    book.save_to_buffer()
}

struct Plan<'a> {
    solution: &'a Solution,
    /// For each measure, the [`OF_GOODS`] with its name.
    headings: Vec<[String; 7]>,
    of_places: OwnColumns<'a>,
    of_trucks: OwnColumns<'a>,
}

const OF_GOODS: [&str; 7] = [
    "Quantity",
    "From body 2 or trailer",
    "Moved to the truck",
    "Collected",
    "Into body 2 or trailer",
    "Aboard",
    "Fullest",
];

fn kinds_of(changes: &Changes) -> [(&'static str, &[Change]); 4] {
    [
        ("Moved", &changes.moved),
        ("New", &changes.new),
        ("Gone", &changes.gone),
        ("Shifted over 30 minutes", &changes.shifted),
    ]
}

fn some(Quantity(quantity): Quantity) -> Cell {
    maybe(Cell::Number, (quantity != 0.0).then_some(quantity))
}

impl<'a> Plan<'a> {
    fn of(solution: &'a Solution) -> Self {
        let mut first = OF_GOODS.map(String::from);
        if solution.is_of_carrier() {
            first[2] = "Restacked to body 1".into();
        }
        let further = solution
            .instance
            .further_measures
            .iter()
            .map(|name| first.each_ref().map(|heading| format!("{heading} [{name}]")));
        let headings = [first.clone()].into_iter().chain(further).collect();
        let stops = solution.tours.iter().flat_map(|tour| &tour.stops).map(|stop| &stop.about);
        let places = stops.chain(solution.unserved.iter().map(|at| &at.about)).map(|about| &about.details);
        let of_trucks = OwnColumns::of(solution.tours.iter().map(|tour| &tour.details), &["Tour", "Vehicle"]);
        Self { solution, headings, of_places: OwnColumns::of(places, &READ_BACK), of_trucks }
    }

    fn goods(&self, stop: &StopReport) -> Row<'_> {
        let moved = stop.schedule.as_ref().map(|times| times.moved).unwrap_or_default();
        let first = [stop.quantities[0] + stop.quantities[1], stop.quantities[1], moved].map(some);
        let in_measure = |Goods { delivered, collected, moved, aboard, .. }: &Goods| {
            let amounts =
                [delivered[0] + delivered[1], delivered[1], *moved, collected[0] + collected[1], collected[1]];
            amounts.map(some).into_iter().chain([Cell::Number((aboard[0] + aboard[1]).0)]).collect()
        };
        let cells: Vec<Vec<Cell>> =
            if stop.goods.is_empty() { vec![first.into()] } else { stop.goods.iter().map(in_measure).collect() };
        self.headings
            .iter()
            .zip(cells)
            .flat_map(|(headings, cells)| headings.iter().map(String::as_str).zip(cells))
            .collect()
    }

    fn duty(&self, tour: &TourReport) -> Row<'_> {
        let Some(duty) = &tour.duty else { return Vec::new() };
        let (clock, last) =
            (|seconds| self.time_of_day(seconds), tour.stops.last().filter(|stop| stop.kind == Kind::Depot));
        let row = [
            ("From", text(tour.stops.first().map_or("", |stop| &stop.location))),
            ("To", text(last.map_or("open", |stop| &stop.location))),
            ("Trips", Cell::Number(duty.trips as f64)),
            ("Shift start", maybe(clock, duty.shift_start)),
            ("Shift end", maybe(clock, duty.shift_end)),
        ];
        let fullest = self
            .headings
            .iter()
            .zip(&duty.fullest)
            .map(|([.., heading], load)| (heading.as_str(), Cell::Number(load.0)));
        row.into_iter().chain(fullest).collect()
    }

    fn time_of_day(&self, seconds: f64) -> Cell {
        self.solution.first_date().map_or(Cell::Time(seconds), |date| Cell::Dated(date.serial_at(seconds)))
    }

    fn distance_heading(&self) -> &'static str {
        if self.solution.instance.units == Units::Metric { "Distance [km]" } else { "Distance" }
    }

    fn summary(&self) -> Vec<(String, Cell)> {
        let (solution, count) = (self.solution, |count: usize| Cell::Number(count as f64));
        let mut rows =
            vec![("Instance".into(), text(&solution.instance.name)), ("Cost".into(), Cell::Money(solution.cost))];
        rows.extend(
            self.solution
                .cost_terms
                .named()
                .into_iter()
                .map(|(name, amount)| (format!("  {name}"), Cell::Money(amount))),
        );
        let figures = [
            ("Trucks", count(solution.trucks())),
            ("Trains", count(solution.trains())),
            (self.distance_heading(), Cell::Distance(solution.distance())),
            ("Customers", count(solution.instance.customers)),
            ("Left out, required", count(self.solution.missing())),
            ("Left out, optional", count(self.solution.unserved.len() - self.solution.missing())),
        ];
        rows.extend(figures.map(|(name, value)| (name.into(), value)));
        if let Some((bound, proof)) = solution.lower_bound.zip(super::Proof::of(solution)) {
            rows.extend([("Lower bound".into(), Cell::Money(bound)), ("The plan is".into(), text(&proof.verdict))]);
        }
        if let Some(changes) = &solution.changes {
            rows.push(("Cost before".into(), Cell::Money(changes.cost_before)));
            rows.extend(kinds_of(changes).map(|(what, customers)| (what.into(), count(customers.len()))));
        }
        let from_start =
            (!self.solution.is_scheduled()).then(|| "Times count from the start of each tour.".to_string());
        let warnings = solution.run.iter().flat_map(|run| &run.warnings);
        rows.extend(
            solution
                .instance
                .estimate
                .iter()
                .chain(&from_start)
                .chain(warnings)
                .map(|note| ("Note".into(), text(note))),
        );
        rows
    }

    fn tours(&self) -> Vec<Row<'_>> {
        let clock = |seconds| self.time_of_day(seconds);
        let row = |tour: &TourReport| {
            let schedule = tour.schedule.as_ref();
            let figures = vec![
                ("Tour", text(&tour.id)),
                ("Vehicle", text(schedule.map_or("", |schedule| &schedule.vehicle))),
                ("Trailer", flag(tour.train)),
                ("Stops", Cell::Number(tour.stops.iter().filter(|stop| stop.kind != Kind::Depot).count() as f64)),
                ("Load", Cell::Number(tour.delivered().0)),
                (self.distance_heading(), Cell::Distance(tour.distance)),
                ("Start", maybe(clock, schedule.map(|schedule| schedule.start))),
                ("End", maybe(clock, schedule.map(|schedule| schedule.start + tour.duration))),
                ("Duration", Cell::Time(tour.duration)),
                ("Driving", maybe(Cell::Time, schedule.map(|schedule| schedule.driving))),
                ("Waiting", maybe(Cell::Time, schedule.map(|schedule| schedule.waiting))),
                ("Cost", Cell::Money(tour.cost)),
            ];
            [figures, self.duty(tour), self.of_trucks.cells(&tour.details)].concat()
        };
        self.solution.tours.iter().map(row).collect()
    }

    fn stops(&self) -> Vec<Row<'_>> {
        let (mut rows, clock) = (Vec::new(), |seconds| self.time_of_day(seconds));
        for tour in &self.solution.tours {
            let schedule = tour.schedule.as_ref();
            let time = |offset: f64| clock(schedule.map_or(0.0, |schedule| schedule.start) + offset);
            rows.extend(tour.stops.iter().enumerate().map(|(position, stop)| {
                let times = stop.schedule.as_ref();
                let breaks = times.iter().flat_map(|times| &times.breaks);
                let breaks: Vec<String> =
                    breaks.map(|rest| format!("{} to {}", rest.start_clock, rest.end_clock)).collect();
                let visit = vec![
                    ("Tour", text(&tour.id)),
                    ("Vehicle", text(schedule.map_or("", |schedule| &schedule.vehicle))),
                    ("Trip", maybe(Cell::Number, stop.trip.map(|trip| trip as f64))),
                    ("Stop", Cell::Number((position + 1) as f64)),
                    ("Location", text(&stop.location)),
                ];
                let call = vec![
                    ("Orders", text(&orders_text(&stop.about))),
                    ("Type", text(stop.kind.name())),
                    ("Post code", text(&stop.post_code)),
                    ("City", text(&stop.city)),
                    ("Arrival", time(stop.arrival)),
                    ("Begin", maybe(time, times.map(|times| times.begin))),
                    ("Departure", time(stop.departure)),
                    ("Opens", maybe(clock, times.and_then(|times| times.opens))),
                    ("Closes", maybe(clock, times.and_then(|times| times.closes))),
                    ("Breaks before", text(&breaks.join(", "))),
                    ("Trailer attached", flag(stop.trailer_attached)),
                    ("Action", text(stop.action.map_or("", Action::name))),
                ];
                let place = vec![
                    (self.distance_heading(), Cell::Distance(stop.distance)),
                    ("X", Cell::Number(stop.x)),
                    ("Y", Cell::Number(stop.y)),
                ];
                [visit, self.of_places.cells(&stop.about.details), call, self.goods(stop), place].concat()
            }));
        }
        rows
    }

    fn changes(&self, changes: &Changes) -> Vec<Row<'_>> {
        let side = |service: &Option<Service>, [tour, vehicle, arrival]: [&'static str; 3]| {
            vec![
                (tour, text(service.as_ref().map_or("", |at| &at.tour))),
                (vehicle, text(service.as_ref().and_then(|at| at.vehicle.as_deref()).unwrap_or_default())),
                (arrival, maybe(Cell::Time, service.as_ref().map(|at| at.arrival))),
            ]
        };
        let row = |what: &str, change: &Change| {
            let before = side(&change.before, ["Tour before", "Vehicle before", "Arrival before"]);
            let after = side(&change.after, ["Tour now", "Vehicle now", "Arrival now"]);
            [vec![("Change", text(what)), ("Location", text(&change.location))], before, after].concat()
        };
        kinds_of(changes).into_iter().flat_map(|(what, all)| all.iter().map(move |change| row(what, change))).collect()
    }

    fn left_out(&self) -> Vec<Row<'_>> {
        let row = |customer: &Unserved| {
            let ours = vec![
                ("Location", text(&customer.location)),
                ("Post code", text(&customer.post_code)),
                ("City", text(&customer.city)),
                ("Quantity", Cell::Number(customer.quantity.0)),
                ("Required", flag(customer.required)),
                ("Penalty", maybe(Cell::Money, customer.penalty)),
                ("Reason", text(&customer.reason)),
                ("Orders", text(&orders_text(&customer.about))),
            ];
            [ours, self.of_places.cells(&customer.about.details)].concat()
        };
        self.solution.unserved.iter().map(row).collect()
    }
}
