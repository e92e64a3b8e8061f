//! `Fleet.csv`.

use super::Context;
use crate::Rates;
use crate::day::{Breaks, Trailer, Truck};
use crate::files::InputError;
use crate::files::garage::Garage;
use crate::files::table::{Cell, Column, Measure, Source, Table};
use crate::text::{clock, from_spreadsheet};

/// The first six are the challenge's.
pub(in crate::files) const COLUMNS: [Column; 12] = [
    Column::required(&["TYPE"]),
    Column::required(&["CAPACITY"]).of(Measure::Load),
    Column::required(&["COSTS [MU/km]", "COST [MU/km]"]),
    Column::required(&["COSTS [MU/h]", "COST [MU/h]"]),
    Column::required(&["COSTS [MU/USAGE]", "COST [MU/USAGE]"]),
    Column::required(&["OPERATING_TIME [s]", "OPERATING_TIME"]).of(Measure::Time(1500.0)),
    Column::optional(&["NAME", "VEHICLE_NAME", "TRUCK_NAME", "VEHICLE"]).of(Measure::Text),
    Column::optional(&["COUNT", "VEHICLE_COUNT", "NUMBER_AVAILABLE", "NUM_AVAILABLE"]),
    Column::optional(&["TOWS", "CAN_TOW"]),
    Column::optional(&["DRIVING_TIME", "MAX_DRIVING_TIME", "MAX_DRIVING"]).of(Measure::Time(0.0)),
    Column::optional(&["BREAK_AFTER"]).of(Measure::Time(0.0)),
    Column::optional(&["BREAK_TIME", "BREAK_DURATION", "BREAK_LENGTH"]).of(Measure::Time(0.0)),
];

/// What a row describes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Type {
    Truck,
    RigidTruck,
    SemiTrailer,
    Trailer,
    SwapBody,
}

impl Type {
    const ALL: [Self; 5] = [Self::Truck, Self::RigidTruck, Self::SemiTrailer, Self::Trailer, Self::SwapBody];

    pub fn name(self) -> &'static str {
        ["TRUCK", "RIGID_TRUCK", "SEMI_TRAILER", "TRAILER", "SWAP_BODY"][self as usize]
    }

    fn is_rigid(self) -> bool {
        matches!(self, Self::RigidTruck | Self::Trailer)
    }

    fn is_truck(self) -> bool {
        matches!(self, Self::Truck | Self::RigidTruck)
    }
}

struct Unit {
    line: usize,
    what: Type,
    name: String,
    capacity: f64,
    /// By the kilometre, the hour and the use.
    costs: [f64; 3],
    /// Its count and its limits.
    truck: Truck,
}

/// The vehicles, and the unit of their capacities.
pub(super) fn parse(source: &Source, context: &mut Context) -> Result<(Garage, String), InputError> {
    let (table, mut units) = (Table::of(source, COLUMNS)?.beside(context.marks), Vec::<Unit>::new());
    let reading = table.each_row(|cells, error| {
        let Some(unit) = unit(cells, context.may_omit_operating_time, error) else { return };
        if !unit.what.is_truck() && units.iter().any(|other| other.what == unit.what) {
            error.push(cells[0].fault(format!("a second row for {}", unit.what.name())).help("keep one"));
        } else if let Some(other) =
            units.iter().find(|at| at.what.is_truck() && unit.what.is_truck() && at.name == unit.name)
        {
            let cause = format!("a second row for {}; {} has the first", unit.name, cells[0].row(other.line));
            error.push(cells[0].fault(cause).help("give each kind of truck its own NAME, and its number under COUNT"));
        }
        units.push(unit);
    });
    let mut error = reading.err().unwrap_or_default();
    let find = |what| units.iter().find(|unit| unit.what == what);
    let (trailer, body) = (find(Type::SemiTrailer), find(Type::SwapBody));
    let (trucks, others): (Vec<&Unit>, Vec<&Unit>) = units.iter().partition(|unit| unit.what.is_truck());
    if trucks.is_empty() {
        error.push(source.origin.fault("has no row for TRUCK"));
    } else if body.is_none() && find(Type::Truck).is_some() {
        error.push(
            source.origin.fault("has no row for SWAP_BODY").help("a truck with a body of its own is a RIGID_TRUCK"),
        );
    }
    for (towed, truck, other) in
        [(Type::SemiTrailer, Type::Truck, Type::Trailer), (Type::Trailer, Type::RigidTruck, Type::SemiTrailer)]
    {
        let is_stranded = error.faults().is_empty() && !trucks.iter().any(|at| at.what == truck && at.truck.tows);
        if let Some(unit) = find(towed).filter(|_| is_stranded) {
            let help = match find(truck) {
                Some(_) => format!("set TOWS to 1 for a {}, or remove this row", truck.name()),
                None => format!("only a {} tows it; for the other trucks, make it a {}", truck.name(), other.name()),
            };
            error.push(source.origin.at(unit.line, format!("no truck can tow the {}", towed.name())).help(help));
        }
    }
    error.or(())?;

    context.notes.extend(table.notes());
    let limits = |Unit { truck, .. }: &Unit| {
        [truck.operating_time, truck.driving_time, truck.breaks.map(|at| at.after), truck.breaks.map(|at| at.time)]
    };
    let has_own = |limit: usize| {
        let is_unmatched = |own: f64| trucks.iter().all(|truck| limits(truck)[limit] != Some(own));
        others.iter().any(|unit| limits(unit)[limit].is_some_and(is_unmatched))
    };
    let tows = trucks.iter().any(|unit| unit.what == Type::Truck && unit.truck.tows);
    let has_capacity = |unit: &Unit| matches!(unit.what, Type::Truck | Type::SemiTrailer) && unit.capacity != 0.0;
    let notes = [
        (
            units.iter().any(has_capacity),
            "only the SWAP_BODY's CAPACITY counts; a RIGID_TRUCK or a TRAILER has its own",
        ),
        (has_own(0), "the OPERATING_TIMEs differ; the TRUCK's counts for every tour"),
        ((1..4).any(has_own), "only a truck's DRIVING_TIME and breaks count, and another row has its own"),
        (units.iter().all(|unit| unit.costs == [0.0; 3]), "no vehicle has a cost, so any plan is as good as another"),
        (tows && trailer.is_none(), "there is no SEMI_TRAILER, so no truck takes a trailer"),
    ];
    context.notes.extend(notes.iter().filter(|note| note.0).map(|note| source.origin.fault(note.1).to_string()));

    let body_of = |unit: &Unit| body.filter(|_| !unit.what.is_rigid());
    let rates = |unit: &Unit| {
        let [per_km, per_hour, usage] =
            [0, 1, 2].map(|at| unit.costs[at] + body_of(unit).map_or(0.0, |body| body.costs[at]));
        Rates { usage, per_distance: per_km / 1000.0, per_time: per_hour / 3600.0 }
    };
    let truck = |unit: &Unit| {
        (unit.name.clone(), Truck { rates: rates(unit), ..unit.truck }, body_of(unit).unwrap_or(unit).capacity)
    };
    let trucks = trucks.into_iter().map(truck).collect();
    let rigid = |unit: &Unit| (Trailer { rates: rates(unit), capacity: 0, count: unit.truck.count }, unit.capacity);
    let garage = Garage {
        trucks,
        semi_trailer: trailer.map(rates),
        semi_trailers: trailer.and_then(|unit| unit.truck.count),
        rigid_trailer: find(Type::Trailer).map(rigid),
        ..Garage::default()
    };
    Ok((garage, table.unit(1).0.into()))
}

fn unit(cells: [Cell<'_>; 12], may_omit_operating_time: bool, error: &mut InputError) -> Option<Unit> {
    let [what, capacity, per_km, per_hour, per_use, day, name, count, tows, driving, after, pause] = cells;
    let what = error.keep(what.keyword(&Type::ALL, Type::name));
    let holds = error.keep(capacity.amount());
    let costs = [per_km, per_hour, per_use].map(|cell| error.keep(cell.amount()).unwrap_or_default());
    let is_given = (what.is_some_and(Type::is_truck) && !may_omit_operating_time) || !day.text.is_empty();
    let operating_time = is_given.then(|| error.keep(day.measured())).flatten();
    let [driving_time, break_after, break_time] =
        [driving, after, pause].map(|at| error.keep(at.if_given(Cell::time)).flatten());
    let truck = Truck {
        count: error.keep(count.if_given(Cell::whole)).flatten(),
        rigid: what == Some(Type::RigidTruck),
        tows: error.keep(tows.if_given(Cell::flag)).flatten().unwrap_or(true),
        operating_time,
        driving_time,
        breaks: break_after.zip(break_time).map(|(after, time)| Breaks { after, time }).filter(|at| at.time > 0.0),
        ..Truck::default()
    };

    let what = what?;
    if holds == Some(0.0) && (what == Type::SwapBody || what.is_rigid()) {
        error.push(capacity.fault(format!("a {} with CAPACITY 0 holds nothing", what.name())));
    }
    if what == Type::SwapBody && truck.count.is_some() {
        error.push(count.fault("a COUNT of swap bodies is not modelled").help("count the trucks and the trailers"));
    }
    if after.text.is_empty() != pause.text.is_empty() {
        error.push(after.fault("BREAK_AFTER and BREAK_TIME go together").help("give both, such as 04:30 and 00:45"));
    } else if truck.breaks.is_some_and(|breaks| breaks.after == 0.0) {
        error.push(after.bad_value("allows no driving at all").help("for no breaks, empty both cells"));
    } else if let Some((pause_time, day)) = break_time.zip(operating_time).filter(|(pause, day)| pause > day) {
        let cause = format!("a break of {} is longer than the OPERATING_TIME of {}", clock(pause_time), clock(day));
        error.push(pause.fault(cause).help("45 minutes are 00:45"));
    }
    let name = if name.text.is_empty() { what.name() } else { from_spreadsheet(name.text) };
    Some(Unit { line: capacity.line, what, name: name.into(), capacity: holds.unwrap_or_default(), costs, truck })
}
