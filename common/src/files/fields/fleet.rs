//! The fields of a truck, a trailer or a swap body.

use super::measures::Stem;
use super::{About, Absent, Calendar, Field, Fields, Shape, Sheet, Value, set};
use crate::files::Fault;
use crate::files::ids::read_back;
use crate::files::table::{Cell, Column, Measure, Usual};
use crate::model::clock::DAY;
use crate::model::{End, Fleet, FurtherCapacities, Rule, Truck};
use crate::{Load, Model, Rates, limits};

/// Below the least of each, a number is hours or minutes.
const LIMIT: Usual = Usual::between(1441.0, f64::INFINITY);
const BETWEEN_BREAKS: Usual = Usual::between(601.0, DAY);
const BREAK: Usual = Usual::between(120.0, DAY / 2.0);

/// What a row describes.
#[derive(Clone, Copy, PartialEq)]
pub enum Type {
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

    pub fn is_rigid(self) -> bool {
        matches!(self, Self::RigidTruck | Self::Trailer)
    }

    pub fn has_capacity(self) -> bool {
        self.is_rigid() || self == Self::SwapBody
    }

    pub fn is_truck(self) -> bool {
        matches!(self, Self::Truck | Self::RigidTruck)
    }
}

/// A row of the fleet.
#[derive(Clone, Default)]
pub struct Unit {
    /// `None` if that cell is wrong.
    pub what: Option<Type>,
    pub name: Option<String>,
    pub capacity: f64,
    pub further_capacities: [Option<f64>; limits::MEASURES - 1],
    pub per_km: f64,
    pub per_hour: f64,
    pub per_use: f64,
    pub count: Option<u32>,
    pub tows: Option<bool>,
    pub operating_time: Option<f64>,
    pub driving_time: Option<f64>,
    pub break_after: Option<f64>,
    pub break_time: Option<f64>,
    pub break_after_work: Option<f64>,
    /// As they are written.
    pub start: Option<String>,
    pub end: Option<String>,
    pub shift_start: Option<f64>,
    pub shift_end: Option<f64>,
    pub trips: Option<u32>,
    pub has: Vec<String>,
    pub calendar: Calendar,
    /// Whether its format lets a truck do without an operating time.
    pub may_be_endless: bool,
}

pub static FIELDS: Fields<Unit, 26> = Fields([
    Field {
        about: About::new(
            Column::required(&["TYPE"]),
            "type",
            Shape::OneOf(&["TRUCK", "SWAP_BODY", "SEMI_TRAILER", "RIGID_TRUCK", "TRAILER"]),
            "A TRUCK carries a SWAP_BODY and tows a SEMI_TRAILER. A RIGID_TRUCK tows a TRAILER.",
        )
        .or(Absent::Needed)
        .of_challenge(),
        read: |row, cell| set(&mut row.what, cell.keyword(&Type::ALL, Type::name).map(Some)),
        write: |row, _| Value::or_empty(row.what, |what| Value::text(what.name())),
    },
    Field {
        about: About::new(
            Column::required(&["CAPACITY"]).of(Measure::Load),
            "capacity",
            Shape::Amount,
            "What a SWAP_BODY, a RIGID_TRUCK or a TRAILER holds. Likewise CAPACITY_KG for a further measure, where empty is no limit.",
).in_first_measure(Stem::Capacity)
        .or(Absent::Is("0"))
        .of_challenge(),
        read: read_capacity,
        write: |row, _| rounded(row.capacity), },
capacity::<1>(),
capacity::<2>(),
capacity::<3>(),
capacity::<4>(),
capacity::<5>(),
capacity::<6>(),
capacity::<7>(),

    Field {
        about: About::new(
            Column::required(&["COSTS [MU/km]", "COST [MU/km]"]),
            "cost_per_km",
            Shape::Amount,
            "In any currency. A trailer pays for where it is towed.",
        )
        .or(Absent::Is("0"))
        .or_plain("cost_per_distance", 1000.0)
        .of_challenge(),
        read: |row, cell| set(&mut row.per_km, cell.amount()),
        write: |row, _| rounded(row.per_km),
    },
    Field {
        about: About::new(
            Column::required(&["COSTS [MU/h]", "COST [MU/h]"]),
            "cost_per_hour",
            Shape::Amount,
            "For each hour of the whole tour.",
        )
        .or(Absent::Is("0"))
        .or_plain("cost_per_time", 3600.0)
        .of_challenge(),
        read: |row, cell| set(&mut row.per_hour, cell.amount()),
        write: |row, _| rounded(row.per_hour),
    },
    Field {
        about: About::new(
            Column::required(&["COSTS [MU/USAGE]", "COST [MU/USAGE]"]),
            "cost_per_use",
            Shape::Amount,
            "For being used at all.",
        )
        .or(Absent::Is("0"))
        .of_challenge(),
        read: |row, cell| set(&mut row.per_use, cell.amount()),
        write: |row, _| rounded(row.per_use),
    },
    Field {
        about: About::new(
            Column::required(&["OPERATING_TIME [s]", "OPERATING_TIME"]).of(Measure::Time(1500.0)).usually(LIMIT),
            "operating_time",
            Shape::Time,
            "The longest that a truck's tour may take.",
        )
        .of_challenge(),
        read: |row, cell| match cell.text.is_empty() && (row.may_be_endless || !row.is(Type::is_truck)) {
            true => Ok(()),
            false => set(&mut row.operating_time, cell.measured().map(Some)),
        },
        write: |row, _| Value::or_empty(row.operating_time, Value::Seconds),
    },
    Field {
        about: About::new(
            Column::optional(&["NAME", "VEHICLE_NAME", "TRUCK_NAME", "VEHICLE"]).of(Measure::Text),
            "name",
            Shape::Text,
            "Tells the trucks apart. If empty, it is the type.",
        ),
        read: |row, cell| set(&mut row.name, cell.if_given(|cell| cell.new_id().map(|name| read_back(&name)))),
        write: |row, _| Value::or_empty(row.name.as_deref(), Value::text),
    },
    Field {
        about: About::new(
            Column::optional(&["COUNT", "VEHICLE_COUNT", "NUMBER_AVAILABLE", "NUM_AVAILABLE"]),
            "count",
            Shape::Count,
            "How many there are. If empty, there is no limit.",
        ),
        read: read_count,
        write: |row, _| Value::or_empty(row.count, |count| Value::Number(count.into())),
    },
    Field {
        about: About::new(
            Column::optional(&["TOWS", "CAN_TOW"]),
            "tows",
            Shape::Flag,
            "Whether a truck takes a trailer. If empty, it does.",
        ),
        read: |row, cell| set(&mut row.tows, cell.if_given(Cell::flag)),
        write: |row, _| Value::or_empty(row.tows, Value::Flag),
    },
    Field {
        about: About::new(
            Column::optional(&["DRIVING_TIME", "MAX_DRIVING_TIME", "MAX_DRIVING"])
                .of(Measure::Time(0.0))
                .usually(LIMIT),
            "driving_time",
            Shape::Time,
            "The most that a tour may drive.",
        ),
        read: |row, cell| set(&mut row.driving_time, cell.if_given(Cell::time)),
        write: |row, _| Value::or_empty(row.driving_time, Value::Clock),
    },
    Field {
        about: About::new(
            Column::optional(&["BREAK_AFTER"]).of(Measure::Time(0.0)).usually(BETWEEN_BREAKS),
            "break_after",
            Shape::Time,
            "The driver rests before driving more than this.",
        ),
        read: |row, cell| set(&mut row.break_after, cell.if_given(Cell::time)),
        write: |row, _| Value::or_empty(row.break_after, Value::Clock),
    },
    Field {
        about: About::new(
            Column::optional(&["BREAK_TIME", "BREAK_DURATION", "BREAK_LENGTH"]).of(Measure::Time(0.0)).usually(BREAK),
            "break_time",
            Shape::Time,
            "How long that break takes.",
        ),
        read: |row, cell| set(&mut row.break_time, cell.if_given(Cell::time)),
        write: |row, _| Value::or_empty(row.break_time, Value::Clock), },
Field {
about: About::new(Column::optional(&["BREAK_AFTER_WORK", "BREAK_AFTER_WORKING", "MAX_WORK_WITHOUT_BREAK"]).of(Measure::Time(0.0)).usually(BETWEEN_BREAKS), "break_after_work", Shape::Time, "The driver also rests before working longer than this. Waiting is no work."),
read: |row, cell| set(&mut row.break_after_work, cell.if_given(Cell::time)),
write: |row, _| Value::or_empty(row.break_after_work, Value::Clock),
},
Field {
about: About::new(Column::optional(&["START", "START_DEPOT", "START_LOCATION", "HOME_DEPOT", "DEPOT"]).of(Measure::Text), "start", Shape::Code, "The id of the truck's depot. It is needed where there are several."),
read: |row, cell| set(&mut row.start, cell.if_given(Cell::id)),
write: |row, _| Value::or_empty(row.start.as_deref(), Value::text),
},
Field {
about: About::new(Column::optional(&["END", "END_DEPOT", "END_LOCATION"]).of(Measure::Text), "end", Shape::Code, "The depot where its tour ends, or OPEN for its last stop. If empty, it is the START."),
read: |row, cell| set(&mut row.end, cell.if_given(Cell::id)),
write: |row, _| Value::or_empty(row.end.as_deref(), Value::text),
},
Field {
about: About::new(Column::optional(&["SHIFT_START", "SHIFT_FROM", "SHIFT_BEGIN", "AVAILABLE_FROM", "EARLIEST_START"]).of(Measure::Time(0.0)).usually(Usual::TIME_OF_DAY), "shift_start", Shape::Time, "Its tour starts no earlier."),
read: |row, cell| set(&mut row.shift_start, cell.if_given(|cell| row.calendar.time(cell, 0.0))),
write: |row, _| Value::or_empty(row.shift_start, |time| row.calendar.closing(time)),
},
Field {
about: About::new(Column::optional(&["SHIFT_END", "SHIFT_TO", "SHIFT_UNTIL", "AVAILABLE_UNTIL", "LATEST_END"]).of(Measure::Time(0.0)).usually(Usual::TIME_OF_DAY), "shift_end", Shape::Time, "Its tour ends no later, the last depot's service included."),
read: read_shift_end,
write: |row, _| Value::or_empty(row.shift_end, |time| row.calendar.closing(time)),
},
Field {
about: About::new(Column::optional(&["TRIPS", "MAX_TRIPS", "NUMBER_OF_TRIPS"]), "trips", Shape::Count, "The most trips in its tour. It loads for each at its START. If empty, it is 1."),
read: read_trips,
write: |row, _| Value::or_empty(row.trips, |trips| Value::Number(trips.into())),
},
Field {
about: About::new(Column::optional(&["HAS", "SKILLS", "EQUIPMENT", "FEATURES"]).of(Measure::Text), "has", Shape::Words, "The words that meet customers' NEEDS."),
read: |row, cell| set(&mut row.has, cell.words()),
write: |row, _| Value::words(&row.has),
},
]);

/// The keys of the fields that only a truck may have.
pub const OF_TRUCKS: [&str; 7] = ["break_after_work", "start", "end", "shift_start", "shift_end", "trips", "has"];

/// Under `END`, for a tour that ends at its last stop.
pub const OPEN: &str = "OPEN";

const fn capacity<const MEASURE: usize>() -> Field<Unit> {
    Field {
        about: About::in_further_measure(Stem::Capacity, MEASURE),
        read: |row, cell| match cell.if_given(Cell::amount)? {
            Some(capacity) if capacity > 0.0 && row.is(|what| !what.has_capacity()) => {
                let fault = cell.bad_value("doesn't count on this row");
                Err(fault.help("give it to the SWAP_BODY; a RIGID_TRUCK or a TRAILER has its own"))
            }
            capacity => set(&mut row.further_capacities[MEASURE - 1], Ok(capacity)),
        },
        write: |row, _| Value::or_empty(row.further_capacities[MEASURE - 1], rounded),
    }
}

impl Unit {
    pub fn is(&self, test: fn(Type) -> bool) -> bool {
        self.what.is_some_and(test)
    }
}

/// Without the noise of a change of unit.
fn rounded(number: f64) -> Value {
    Value::Number((number * 1e9).round() / 1e9)
}

fn read_capacity(row: &mut Unit, cell: &Cell<'_>) -> Result<(), Fault> {
    let holder = row.what.filter(|what| what.has_capacity());
    if holder.is_some() || !cell.text.is_empty() {
        row.capacity = cell.amount()?;
    }
    match holder.filter(|_| row.capacity == 0.0) {
        Some(what) => Err(cell.fault(format!("a {} with CAPACITY 0 holds nothing", what.name()))),
        None => Ok(()),
    }
}

fn read_count(row: &mut Unit, cell: &Cell<'_>) -> Result<(), Fault> {
    row.count = cell.if_given(Cell::whole)?;
    match row.what == Some(Type::SwapBody) && row.count.is_some() {
        true => Err(cell.fault("a COUNT of swap bodies is not modelled").help("count the trucks and the trailers")),
        false => Ok(()),
    }
}

fn read_shift_end(row: &mut Unit, cell: &Cell<'_>) -> Result<(), Fault> {
    row.shift_end = cell.if_given(|cell| row.calendar.time(cell, 0.0))?;
    let Some((start, end)) = row.shift_start.zip(row.shift_end).filter(|(start, end)| end < start) else {
        return Ok(());
    };
    let [start, next_day, end] = [start, end + DAY, end].map(|time| row.calendar.text(time));
    Err(cell
        .fault(format!("the shift ends at {end}, before it starts at {start}"))
        .help(format!("for the next day, write {next_day}")))
}

fn read_trips(row: &mut Unit, cell: &Cell<'_>) -> Result<(), Fault> {
    row.trips = cell.if_given(Cell::whole)?;
    match row.trips == Some(0) && row.is(Type::is_truck) {
        true => Err(cell.bad_value("allows no trip at all").help("for a truck that stays at home, set COUNT to 0")),
        false => Ok(()),
    }
}

/// `fleet` has the loads of `model`. A truck without an operating time gets the one that is `endless`.
pub fn sheet(model: &Model, fleet: &Fleet, endless: Option<f64>) -> Sheet {
    let further = |capacities: FurtherCapacities| capacities.map(|load| Some(model.quantity(load?)));
    let (id, calendar) = (|depot| model.location(depot).id.clone(), Calendar::of(model));
    let unit = |what: Type, capacity: Load, rates: Rates, count: Option<u32>| Unit {
        what: Some(what),
        capacity: model.quantity(capacity),
        per_km: rates.per_distance * 1000.0,
        per_hour: rates.per_time * 3600.0,
        per_use: rates.usage,
        count,
        operating_time: fleet.longest_operating_time().or(endless),
        ..Unit::default()
    };
    let truck = |truck: &Truck| {
        let (what, capacity) = if truck.rigid { (Type::RigidTruck, truck.capacity) } else { (Type::Truck, 0) };
        let could_tow = !truck.rigid || fleet.rigid_trailer.is_some();
        Unit {
            name: (truck.name != what.name()).then(|| truck.name.clone()),
            tows: (could_tow && !truck.tows).then_some(false),
            operating_time: truck.operating_time.or(endless),
            driving_time: truck.driving_time,
            further_capacities: further(if truck.rigid { truck.further_capacities } else { Default::default() }),
            break_after: truck.breaks.map(|breaks| breaks.after).filter(|limit| limit.is_finite()),
            break_after_work: truck.breaks.map(|breaks| breaks.after_work).filter(|limit| limit.is_finite()),
            start: model.has(Rule::Depots).then(|| id(truck.start)),
            end: match truck.end {
                End::AtStart => None,
                End::AtDepot(depot) => Some(id(depot)),
                End::Open => Some(OPEN.into()),
            },
            shift_start: Some(truck.shift.opens).filter(|&time| time > 0.0),
            shift_end: Some(truck.shift.closes).filter(|time| time.is_finite()),
            trips: Some(truck.trips).filter(|&trips| trips > 1),
            has: truck.has.clone(),
            calendar,
            break_time: truck.breaks.map(|breaks| breaks.time),
            ..unit(what, capacity, truck.rates, truck.count)
        }
    };
    let swap_body = fleet.leading_truck().filter(|truck| !truck.rigid);
    let others = [
        fleet.semi_trailer.map(|trailer| unit(Type::SemiTrailer, 0, trailer.rates, trailer.count)),
        fleet.rigid_trailer.map(|trailer| Unit {
            further_capacities: further(trailer.further_capacities),
            ..unit(Type::Trailer, trailer.capacity, trailer.rates, trailer.count)
        }),
        swap_body.map(|truck| Unit {
            further_capacities: further(truck.further_capacities),
            ..unit(Type::SwapBody, truck.capacity, Rates::default(), None)
        }),
    ];
    FIELDS
        .sheet(model, fleet.trucks.iter().map(truck).chain(others.into_iter().flatten()))
        .with_details(fleet.trucks.iter().map(|truck| &truck.details))
}
