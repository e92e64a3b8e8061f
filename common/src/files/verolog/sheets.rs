//! An instance as the rows of its tables, for whichever format holds them.

use super::fleet::Type;
use super::{actions, fleet, locations};
use crate::day::{DAY, Date, Trailer, Truck, Window};
use crate::files::table::Column;
use crate::{Action, Instance, Kind, Rates, Units, limits};

#[derive(Clone, PartialEq)]
pub(in crate::files) enum Value {
    Empty,
    Text(String),
    Number(f64),
    Coordinate(f64),
    Flag(bool),
    /// Seconds in a column whose heading says so.
    Seconds(f64),
    /// Seconds that are shown as on a clock.
    Clock(f64),
    /// Seconds after the midnight of a date.
    Dated(Date, f64),
}

pub(in crate::files) struct Sheet {
    pub columns: &'static [Column],
    /// How many columns are written even if they are empty.
    fixed: usize,
    pub rows: Vec<Vec<Value>>,
}

impl Sheet {
    pub fn columns_in_use(&self) -> Vec<usize> {
        let is_filled = |column: usize| self.rows.iter().any(|row| row[column] != Value::Empty);
        (0..self.columns.len()).filter(|&column| column < self.fixed || is_filled(column)).collect()
    }
}

fn text(text: &str) -> Value {
    if text.is_empty() { Value::Empty } else { Value::Text(text.into()) }
}

fn or_empty(value: Option<Value>) -> Value {
    value.unwrap_or(Value::Empty)
}

/// What is lost in tables that count in whole metres and seconds.
pub(in crate::files) fn metric_losses(instance: &Instance, with_roads: bool) -> Vec<String> {
    let is_fraction = |value: f64| value.is_finite() && value.fract() != 0.0;
    let (locations, nodes) = (instance.locations(), || 0..instance.locations().len() as u32);
    let has_matrix = with_roads && locations.len() <= limits::MATRIX_LOCATIONS;
    let mut legs = nodes().flat_map(|from| nodes().map(move |to| instance.leg(from, to)));
    let too_many = format!("the roads are left out, as a matrix has at most {} locations", limits::MATRIX_LOCATIONS);
    let losses = [
        (
            instance.units == Units::Abstract,
            "the instance has no units: one unit of distance becomes a metre, and one of time a second",
        ),
        (locations.iter().any(|at| is_fraction(at.service)), "service times are rounded to whole seconds"),
        (
            instance.day().windows.iter().any(|window| is_fraction(window.opens) || is_fraction(window.closes)),
            "windows are rounded to whole seconds",
        ),
        (with_roads && !has_matrix, &too_many),
        (has_matrix && legs.any(|leg| is_fraction(leg.distance)), "distances are rounded to whole metres"),
    ];
    losses.into_iter().filter(|loss| loss.0).map(|loss| loss.1.into()).collect()
}

pub(in crate::files) fn locations(instance: &Instance) -> Sheet {
    let day = instance.day();
    let time = |seconds| day.date.map_or(Value::Clock(seconds), |date| Value::Dated(date, seconds));
    // Times count from the earliest date that is written, so that one has to be.
    let shows_first_day = |window: &Window| (window.opens > 0.0 && window.opens < DAY) || window.closes < DAY;
    let keeps_midnight = day.date.is_some() && !day.windows.iter().any(shows_first_day);
    let rows = instance.locations().iter().zip(0..).map(|(at, node)| {
        let Window { opens, closes } = instance.window(node);
        let may_park = at.kind == Kind::Customer && instance.day().has_yards();
        let mut row = Vec::from([at.kind.name(), &at.id, &at.post_code, &at.city].map(text));
        row.extend([
            Value::Coordinate(at.x),
            Value::Coordinate(at.y),
            Value::Number(instance.quantity(at.demand)),
            Value::Flag(at.train_possible),
            Value::Seconds(at.service),
            or_empty((opens > 0.0 || keeps_midnight).then(|| time(opens))),
            or_empty(closes.is_finite().then(|| time(closes))),
            or_empty(instance.penalty(node).map(Value::Number)),
            or_empty(may_park.then(|| Value::Flag(instance.has_yard(node)))),
        ]);
        row
    });
    Sheet { columns: &locations::COLUMNS, fixed: 9, rows: rows.collect() }
}

/// With these rates for the semi-trailer, and this operating time for a truck that has no limit.
pub(in crate::files) fn fleet(instance: &Instance, semi_trailer: Option<Rates>, endless: Option<f64>) -> Sheet {
    let (fleet, rigid_trailer) = (&instance.fleet, instance.day().rigid_trailer);
    let could_tow = |what| match what {
        Type::Truck => instance.has_day() || semi_trailer.is_none(),
        Type::RigidTruck => rigid_trailer.is_some(),
        _ => false,
    };
    let row = |what: Type, name: &str, truck: Truck| {
        let Truck { rates, capacity, count, tows, operating_time, driving_time, breaks, .. } = truck;
        let numbers = [instance.quantity(capacity), rates.per_distance * 1000.0, rates.per_time * 3600.0, rates.usage];
        let rules = [
            operating_time.or(endless).map(Value::Seconds),
            (name != what.name()).then(|| text(name)),
            count.map(|count| Value::Number(count.into())),
            (could_tow(what) && !tows).then_some(Value::Flag(false)),
            driving_time.map(Value::Clock),
            breaks.map(|breaks| Value::Clock(breaks.after)),
            breaks.map(|breaks| Value::Clock(breaks.time)),
        ];
        let numbers = numbers.map(|number| Value::Number((number * 1e9).round() / 1e9));
        [text(what.name())].into_iter().chain(numbers).chain(rules.map(or_empty)).collect()
    };
    let mut rows: Vec<Vec<Value>> = Vec::new();
    for vehicle in instance.vehicles() {
        let truck = Truck { count: vehicle.count, ..instance.truck(vehicle.truck) };
        let (what, capacity) = if truck.rigid { (Type::RigidTruck, truck.capacity) } else { (Type::Truck, 0) };
        rows.push(row(what, &vehicle.name, Truck { capacity, ..truck }));
    }
    let unit = Truck { operating_time: fleet.operating_time, ..Truck::default() };
    let has_swap_bodies = instance.trucks().any(|truck| !truck.rigid);
    let others = [
        (Type::SemiTrailer, semi_trailer.map(|rates| Truck { rates, count: instance.day().trailers, ..unit })),
        (
            Type::Trailer,
            rigid_trailer.map(|Trailer { rates, capacity, count }| Truck { rates, capacity, count, ..unit }),
        ),
        (Type::SwapBody, has_swap_bodies.then_some(Truck { capacity: fleet.capacity, ..unit })),
    ];
    rows.extend(others.into_iter().filter_map(|(what, unit)| Some(row(what, what.name(), unit?))));
    Sheet { columns: &fleet::COLUMNS, fixed: 6, rows }
}

pub(in crate::files) fn actions(instance: &Instance) -> Sheet {
    let has_swap_bodies = instance.fleet.trailer.is_some() || instance.day().rigid_trailer.is_none();
    let is_possible = |action| has_swap_bodies || matches!(action, Action::Park | Action::Pickup);
    let times = Action::ALL.map(|action| is_possible(action).then(|| instance.fleet.action_time(action)));
    let times = times.into_iter().chain([instance.day().transfer_time]).enumerate();
    let rows = times.filter_map(|(index, time)| Some(vec![text(actions::name(index)), Value::Seconds(time?)]));
    Sheet { columns: &actions::COLUMNS, fixed: 2, rows: rows.collect() }
}
