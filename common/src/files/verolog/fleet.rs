//! `Fleet.csv`.

use std::collections::HashMap;

use super::Context;
use crate::day::{Breaks, DAY, Trailer, Truck};
use crate::files::InputError;
use crate::files::garage::Garage;
use crate::files::ids::read_back;
use crate::files::table::{Cell, Column, Measure, Source, Table, Usual};
use crate::text::clock;
use crate::{Rates, limits};

/// Below the least of each, a number is hours or minutes.
const LIMIT: Usual = Usual::between(1441.0, f64::INFINITY);
const BETWEEN_BREAKS: Usual = Usual::between(601.0, DAY);
const BREAK: Usual = Usual::between(120.0, DAY / 2.0);

/// The first six are the challenge's.
pub(in crate::files) const COLUMNS: [Column; 12] = [
    Column::required(&["TYPE"]),
    Column::required(&["CAPACITY"]).of(Measure::Load),
    Column::required(&["COSTS [MU/km]", "COST [MU/km]"]),
    Column::required(&["COSTS [MU/h]", "COST [MU/h]"]),
    Column::required(&["COSTS [MU/USAGE]", "COST [MU/USAGE]"]),
    Column::required(&["OPERATING_TIME [s]", "OPERATING_TIME"]).of(Measure::Time(1500.0)).usually(LIMIT),
    Column::optional(&["NAME", "VEHICLE_NAME", "TRUCK_NAME", "VEHICLE"]).of(Measure::Text),
    Column::optional(&["COUNT", "VEHICLE_COUNT", "NUMBER_AVAILABLE", "NUM_AVAILABLE"]),
    Column::optional(&["TOWS", "CAN_TOW"]),
    Column::optional(&["DRIVING_TIME", "MAX_DRIVING_TIME", "MAX_DRIVING"]).of(Measure::Time(0.0)).usually(LIMIT),
    Column::optional(&["BREAK_AFTER"]).of(Measure::Time(0.0)).usually(BETWEEN_BREAKS),
    Column::optional(&["BREAK_TIME", "BREAK_DURATION", "BREAK_LENGTH"]).of(Measure::Time(0.0)).usually(BREAK),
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

    fn has_capacity(self) -> bool {
        self.is_rigid() || self == Self::SwapBody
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
    let (mut first_lines, mut count) = (HashMap::new(), 0);
    let reading = table.each_row(|cells, error| {
        count += 1;
        if count == limits::FLEET_ROWS + 1 {
            let fault = cells[0].fault(format!("the fleet has more than {} rows, the limit", limits::FLEET_ROWS));
            error.push(fault.help("give trucks that are alike one row, with their number under COUNT"));
        }
        let unit = (count <= limits::FLEET_ROWS).then(|| unit(cells, context.may_omit_operating_time, error));
        let Some(unit) = unit.flatten() else { return };
        let is_truck = unit.what.is_truck();
        let name = if is_truck { unit.name.as_str() } else { unit.what.name() };
        let first = *first_lines.entry((is_truck, name.to_string())).or_insert(unit.line);
        if first != unit.line && is_truck {
            let cause = format!("a second row for {name}; {} has the first", cells[0].row(first));
            error.push(cells[0].fault(cause).help("give each kind of truck its own NAME, and its number under COUNT"));
        } else if first != unit.line {
            error.push(cells[0].fault(format!("a second row for {name}")).help("keep one"));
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

    context.take_notes(&table, true);
    context.notes.extend(uncounted_twins(&trucks).map(|(line, note)| source.origin.at(line, note).to_string()));
    let limits = |Unit { truck, .. }: &Unit| {
        [truck.operating_time, truck.driving_time, truck.breaks.map(|at| at.after), truck.breaks.map(|at| at.time)]
    };
    let has_own = |limit: usize| {
        let is_unmatched = |own: f64| trucks.iter().all(|truck| limits(truck)[limit] != Some(own));
        others.iter().any(|unit| limits(unit)[limit].is_some_and(is_unmatched))
    };
    let tows = trucks.iter().any(|unit| unit.what == Type::Truck && unit.truck.tows);
    let has_capacity = |unit: &Unit| !unit.what.has_capacity() && unit.capacity != 0.0;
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

/// The line and the note for trucks that are listed one by one, as by their plates, and yet have no limit.
fn uncounted_twins(trucks: &[&Unit]) -> Option<(usize, String)> {
    let are_twins = |one: &Unit, other: &Unit| {
        (one.capacity, one.costs, one.truck) == (other.capacity, other.costs, Truck { count: None, ..other.truck })
    };
    let mut uncounted = trucks.iter().filter(|unit| unit.truck.count.is_none());
    uncounted.find_map(|unit| {
        let twin = trucks.iter().find(|other| other.line != unit.line && are_twins(unit, other))?;
        let cause = format!("{} differs from {} only in its name, and has no COUNT", unit.name, twin.name);
        Some((unit.line, format!("{cause}, so a plan may take any number of it; for a single truck, set COUNT to 1")))
    })
}

fn unit(cells: [Cell<'_>; 12], may_omit_operating_time: bool, error: &mut InputError) -> Option<Unit> {
    let [what, capacity, per_km, per_hour, per_use, day, name, count, tows, driving, after, pause] = cells;
    let what = error.keep(what.keyword(&Type::ALL, Type::name));
    let is_used = what.is_some_and(Type::has_capacity);
    let holds = (is_used || !capacity.text.is_empty()).then(|| error.keep(capacity.amount())).flatten();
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
    if holds == Some(0.0) && is_used {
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
    let name = error.keep(name.if_given(Cell::new_id)).flatten().map_or(what.name().into(), |name| read_back(&name));
    Some(Unit { line: capacity.line, what, name, capacity: holds.unwrap_or_default(), costs, truck })
}
