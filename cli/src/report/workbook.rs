//! `plan.xlsx`. Text is only ever written as text, so no spreadsheet runs it.

use rust_xlsxwriter::{Format, Workbook, XlsxError};
use sbvrp_common::model::Action;
use sbvrp_common::{Kind, Units};
use sbvrp_master::results::{Goods, Quantity, Solution, StopReport, TourReport, Unserved};

/// The most that a cell holds, in units of UTF-16. An emoji takes two.
const MOST_UNITS: usize = 32_767;

#[derive(Clone, PartialEq)]
enum Cell {
    Empty,
    Text(String),
    Number(f64),
    Money(f64),
    Distance(f64),
    Time(f64),
    /// A date with a time, in days as spreadsheets count them.
    Dated(f64),
}

/// Each cell with its heading.
type Row<'a> = Vec<(&'a str, Cell)>;

fn text(text: &str) -> Cell {
    let mut units = 0;
    let fitting = text.chars().take_while(|letter| {
        units += letter.len_utf16();
        units <= MOST_UNITS
    });
    if text.is_empty() { Cell::Empty } else { Cell::Text(fitting.collect()) }
}

fn flag(flag: bool) -> Cell {
    text(if flag { "yes" } else { "no" })
}

fn maybe(cell: impl Fn(f64) -> Cell, value: Option<f64>) -> Cell {
    value.map_or(Cell::Empty, cell)
}

pub fn bytes(solution: &Solution) -> Result<Vec<u8>, XlsxError> {
    let (mut book, plan) = (Workbook::new(), Plan::of(solution));
    let summary = plan.summary().into_iter().map(|(name, value)| vec![("Plan", text(&name)), ("Value", value)]);
    let sheets = [
        ("Summary", summary.collect()),
        ("Tours", plan.tours()),
        ("Stops", plan.stops()),
        ("Left out", plan.left_out()),
    ];
    for (name, rows) in sheets {
        add_sheet(&mut book, name, &rows, solution.instance.units)?;
    }
    book.save_to_buffer()
}

/// Columns with nothing in them are left out.
fn add_sheet(book: &mut Workbook, name: &str, rows: &[Row<'_>], units: Units) -> Result<(), XlsxError> {
    let sheet = book.add_worksheet().set_name(name)?;
    let Some(first) = rows.first() else { return sheet.write_string(0, 0, "None").map(drop) };
    let [money, distance, time, dated] =
        ["#,##0.00", "#,##0.0", "[hh]:mm", "yyyy-mm-dd hh:mm"].map(|form| Format::new().set_num_format(form));
    let in_use = (0..first.len()).filter(|&column| rows.iter().any(|row| row[column].1 != Cell::Empty));
    let mut last = 0;
    for (at, column) in (0..).zip(in_use) {
        let mut width = first[column].0.len() + 4;
        sheet.write_string_with_format(0, at, first[column].0, &Format::new().set_bold())?;
        for (row, cells) in (1..).zip(rows) {
            match (&cells[column].1, units) {
                (Cell::Empty, _) => continue,
                (Cell::Text(text), _) => {
                    width = width.max(text.chars().count() + 1);
                    sheet.write_string(row, at, text)
                }
                (&Cell::Dated(days), _) => {
                    width = width.max(18);
                    sheet.write_with_format(row, at, days, &dated)
                }
                (&Cell::Money(value), _) => sheet.write_with_format(row, at, value, &money),
                (&Cell::Distance(metres), Units::Metric) => {
                    sheet.write_with_format(row, at, metres / 1000.0, &distance)
                }
                (&Cell::Time(seconds), Units::Metric) => sheet.write_with_format(row, at, seconds / 86_400.0, &time),
                (&(Cell::Number(value) | Cell::Distance(value) | Cell::Time(value)), _) => sheet.write(row, at, value),
            }?;
        }
        sheet.set_column_width(at, width.clamp(12, 70) as u32)?;
        last = at;
    }
    if name != "Summary" {
        sheet.set_freeze_panes(1, 0)?.autofilter(0, 0, rows.len() as u32, last)?;
    }
    Ok(())
}

struct Plan<'a> {
    solution: &'a Solution,
    /// For each measure, the [`OF_GOODS`] with its name.
    headings: Vec<[String; 7]>,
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
        Self { solution, headings }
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
            [figures, self.duty(tour)].concat()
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
                [visit, self.goods(stop), place].concat()
            }));
        }
        rows
    }

    fn left_out(&self) -> Vec<Row<'_>> {
        let row = |customer: &Unserved| {
            vec![
                ("Location", text(&customer.location)),
                ("Post code", text(&customer.post_code)),
                ("City", text(&customer.city)),
                ("Quantity", Cell::Number(customer.quantity.0)),
                ("Required", flag(customer.required)),
                ("Penalty", maybe(Cell::Money, customer.penalty)),
                ("Reason", text(&customer.reason)),
            ]
        };
        self.solution.unserved.iter().map(row).collect()
    }
}
