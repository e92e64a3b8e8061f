//! The fields of a location.

use super::{About, Absent, Calendar, Field, Fields, Shape, Sheet, Value, set};
use crate::files::Fault;
use crate::files::table::{Cell, Column, Measure, Usual};
use crate::model::{Location, Rule};
use crate::text::from_spreadsheet;
use crate::{Kind, Model};

/// A location's row.
pub struct Entry {
    /// Its demand is yet to be filled in from `quantity`.
    pub location: Location,
    pub quantity: f64,
    calendar: Calendar,
}

pub const X: Column = Column::required(&["X_COORD", "LONGITUDE", "LON", "LNG", "LONG", "X"]).of(Measure::Coordinate);
pub const Y: Column = Column::required(&["Y_COORD", "LATITUDE", "LAT", "Y"]).of(Measure::Coordinate);
const OPENS: &[&str] = &[
    "OPENS",
    "OPENS_AT",
    "OPEN",
    "OPEN_FROM",
    "OPENING",
    "OPENING_TIME",
    "OPEN_TIME",
    "READY_TIME",
    "EARLIEST",
    "EARLIEST_TIME",
    "EARLIEST_ARRIVAL",
    "TW_START",
    "TW_EARLY",
    "WINDOW_START",
    "TIME_WINDOW_START",
    "TIME_FROM",
];
const CLOSES: &[&str] = &[
    "CLOSES",
    "CLOSES_AT",
    "CLOSE",
    "OPEN_UNTIL",
    "CLOSING",
    "CLOSING_TIME",
    "CLOSE_TIME",
    "DUE_TIME",
    "LATEST",
    "LATEST_TIME",
    "LATEST_ARRIVAL",
    "TW_END",
    "TW_LATE",
    "WINDOW_END",
    "TIME_WINDOW_END",
    "TIME_TO",
];

pub static FIELDS: Fields<Entry, 13> = Fields([
    Field {
        about: About::new(
            Column::required(&["LOCATION_TYPE"]),
            "type",
            Shape::OneOf(&["DEPOT", "CUSTOMER", "SWAP_LOCATION"]),
            "What it is. There is one depot.",
        )
        .or(Absent::Is("CUSTOMER"))
        .of_challenge(),
        read: |row, cell| set(&mut row.location.kind, cell.keyword(&Kind::ALL, Kind::name)),
        write: |row, _| Value::text(row.location.kind.name()),
    },
    Field {
        about: About::new(
            Column::required(&["LOCATION_ID"]).of(Measure::Text),
            "id",
            Shape::Code,
            "What plans call it.",
        )
        .or(Absent::Index)
        .of_challenge(),
        read: |row, cell| set(&mut row.location.id, cell.new_id()),
        write: |row, _| Value::text(&row.location.id),
    },
    Field {
        about: About::new(
            Column::optional(&["POST_CODE"]).of(Measure::Text),
            "post_code",
            Shape::Code,
            "For the driver's sheet.",
        )
        .of_challenge(),
        read: |row, cell| set(&mut row.location.post_code, Ok(from_spreadsheet(cell.text).into())),
        write: |row, _| Value::text(&row.location.post_code),
    },
    Field {
        about: About::new(
            Column::optional(&["CITY"]).of(Measure::Text),
            "city",
            Shape::Text,
            "For the driver's sheet.",
        )
        .of_challenge(),
        read: |row, cell| set(&mut row.location.city, Ok(from_spreadsheet(cell.text).into())),
        write: |row, _| Value::text(&row.location.city),
    },
    Field {
        about: About::new(X, "x", Shape::Coordinate, "The longitude.").or(Absent::Origin).of_challenge(),
        read: |row, cell| set(&mut row.location.x, cell.coordinate()),
        write: |row, _| Value::Coordinate(row.location.x),
    },
    Field {
        about: About::new(Y, "y", Shape::Coordinate, "The latitude.").or(Absent::Origin).of_challenge(),
        read: |row, cell| set(&mut row.location.y, cell.coordinate()),
        write: |row, _| Value::Coordinate(row.location.y),
    },
    Field {
        about: About::new(
            Column::required(&["QUANTITY"]).of(Measure::Load),
            "quantity",
            Shape::Amount,
            "What a customer orders. Each must have one.",
        )
        .or(Absent::Order)
        .of_challenge(),
        read: |row, cell| if row.is_due(cell) { set(&mut row.quantity, cell.amount()) } else { Ok(()) },
        write: |row, _| Value::Number(row.quantity),
    },
    Field {
        about: About::new(
            Column::required(&["TRAIN_POSSIBLE"]),
            "train_possible",
            Shape::Flag,
            "Whether a train may come with its trailer.",
        )
        .or(Absent::Is("1"))
        .of_challenge(),
        read: |row, cell| if row.is_due(cell) { set(&mut row.location.train_possible, cell.flag()) } else { Ok(()) },
        write: |row, _| Value::Flag(row.location.train_possible),
    },
    Field {
        about: About::new(
            Column::required(&["SERVICE_TIME [s]", "SERVICE_TIME"]).of(Measure::Time(181.0)).usually(Usual::STAY),
            "service_time",
            Shape::Time,
            "How long a visit takes.",
        )
        .or(Absent::Is("0"))
        .of_challenge(),
        read: |row, cell| if row.is_due(cell) { set(&mut row.location.service, cell.measured()) } else { Ok(()) },
        write: |row, _| Value::Seconds(row.location.service),
    },
    Field {
        about: About::new(
            Column::optional(OPENS).of(Measure::Time(0.0)).usually(Usual::TIME_OF_DAY),
            "opens",
            Shape::Time,
            "The earliest start of the service, such as 08:00 or 2026-03-02 08:00.",
        ),
        read: |row, cell| set(&mut row.location.window.opens, row.calendar.time(cell, 0.0)),
        write: |row, _| row.calendar.opening(row.location.window.opens),
    },
    Field {
        about: About::new(
            Column::optional(CLOSES).of(Measure::Time(0.0)).usually(Usual::TIME_OF_DAY),
            "closes",
            Shape::Time,
            "The latest start of the service.",
        ),
        read: |row, cell| {
            row.location.window.closes = row.calendar.time(cell, f64::INFINITY)?;
            row.calendar.expect_order(cell, &row.location)
        },
        write: |row, _| row.calendar.closing(row.location.window.closes),
    },
    Field {
        about: About::new(
            Column::optional(&["PENALTY", "PRIZE"]).of(Measure::Load),
            "penalty",
            Shape::Amount,
            "The price of leaving the customer out. Without one, it is required.",
        ),
        read: read_penalty,
        write: |row, _| Value::or_empty(row.location.penalty, Value::Number),
    },
    Field {
        about: About::new(
            Column::optional(&["PARKING", "PARKING_POSSIBLE", "TRAILER_PARKING"]),
            "parking",
            Shape::Flag,
            "Whether the train that serves it may leave its trailer here. If empty, it may not.",
        ),
        read: read_parking,
        write: |row, model| match row.location.kind == Kind::Customer && model.has(Rule::ParkingAtCustomers) {
            true => Value::Flag(row.location.parking),
            false => Value::Empty,
        },
    },
]);

impl Entry {
    /// A row that is yet to be read.
    pub fn blank(calendar: Calendar) -> Self {
        Self { location: Location::customer("", 0.0, 0.0, 0), quantity: 0.0, calendar }
    }

    /// Whether `cell` is to be read, in a column that only a customer has to fill in.
    fn is_due(&self, cell: &Cell<'_>) -> bool {
        self.location.kind == Kind::Customer || !cell.text.is_empty()
    }
}

fn read_penalty(Entry { location: at, .. }: &mut Entry, cell: &Cell<'_>) -> Result<(), Fault> {
    match cell.if_given(Cell::amount)? {
        penalty if at.kind == Kind::Customer => set(&mut at.penalty, Ok(penalty)),
        None | Some(0.0) => Ok(()),
        Some(_) => Err(cell.fault(format!("{} is no customer, so it has no PENALTY", at.id)).help("empty the cell")),
    }
}

fn read_parking(Entry { location: at, .. }: &mut Entry, cell: &Cell<'_>) -> Result<(), Fault> {
    at.parking = cell.if_given(Cell::flag)?.unwrap_or(false);
    if at.parking && at.kind != Kind::Depot && !at.train_possible {
        let fault = cell.fault(format!("{} has PARKING 1, but no train can reach it: TRAIN_POSSIBLE is 0", at.id));
        return Err(fault.help("set TRAIN_POSSIBLE to 1, or PARKING to 0"));
    }
    Ok(())
}

pub fn sheet(model: &Model) -> Sheet {
    let calendar = Calendar::of(model);
    let entry = |at: &Location| Entry { location: at.clone(), quantity: model.quantity(at.demand), calendar };
    FIELDS.sheet(model, model.locations().iter().map(entry))
}
