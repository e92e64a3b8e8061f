//! The fields of a location.

#[macro_use]
mod later_windows;

use std::array::from_fn;

use super::measures::Stem;
use super::{About, Absent, Calendar, Field, Fields, Shape, Sheet, Value, set};
use crate::files::Fault;
use crate::files::table::{Cell, Column, Measure, Usual};
use crate::model::{Location, Rule, Window};
use crate::text::from_spreadsheet;
use crate::{Kind, Model, limits};

/// A location's row.
pub struct Entry {
    /// Its loads are yet to be filled in from these, which are by the measure.
    pub location: Location,
    pub order_id: String,
    pub quantities: [f64; limits::MEASURES],
    pub collections: [f64; limits::MEASURES],
    /// Of the later window that is being read.
    opens: Option<f64>,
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

pub static FIELDS: Fields<Entry, 48> = Fields([
    Field {
        about: About::new(
            Column::required(&["LOCATION_TYPE"]),
            "type",
            Shape::OneOf(&["DEPOT", "CUSTOMER", "SWAP_LOCATION"]),
            "What it is. There may be several depots.",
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
            "What a customer orders. Each must have one. For a further measure, add a column such as QUANTITY_KG, and give the fleet a CAPACITY_KG.",
)
.in_first_measure(Stem::Quantity)
        .or(Absent::Order)
        .of_challenge(),
        read: |row, cell| if row.is_due(cell) { set(&mut row.quantities[0], cell.amount()) } else { Ok(()) },
        write: |row, _| Value::Number(row.quantities[0]), },
quantity::<1>(),
quantity::<2>(),
quantity::<3>(),
quantity::<4>(),
quantity::<5>(),
quantity::<6>(),
quantity::<7>(),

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
            row.calendar.expect_order(cell, &row.location.id, row.location.window)
        },
        write: |row, _| row.calendar.closing(row.location.window.closes), },
later_opening!(2),
later_closing!(2),
later_opening!(3),
later_closing!(3),
later_opening!(4),
later_closing!(4),
later_opening!(5),
later_closing!(5),
later_opening!(6),
later_closing!(6),
later_opening!(7),
later_closing!(7),
later_opening!(8),
later_closing!(8),
later_opening!(9),
later_closing!(9),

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
            false => Value::Empty, }, },
Field {
about: About::new(
Column::optional(&["COLLECT", "COLLECTION", "COLLECTIONS", "PICKUP", "EMPTIES"]).of(Measure::Load),
"collect",
Shape::Amount,
"Goods that are taken on after the delivery, and stay aboard to the trip's end. Likewise COLLECT_KG for a further measure.",
).in_first_measure(Stem::Collect),
..collection::<0>()
},
collection::<1>(),
collection::<2>(),
collection::<3>(),
collection::<4>(),
collection::<5>(),
collection::<6>(),
collection::<7>(),
Field {
about: About::new(
Column::optional(&["READY", "READY_AT", "GOODS_READY", "RELEASE", "RELEASE_TIME", "AVAILABLE_FROM"]).of(Measure::Time(0.0)).usually(Usual::TIME_OF_DAY),
"ready",
Shape::Time,
"When the customer's goods are at the depot. The loading for their trip starts no earlier.",
),
read: |row, cell| {
row.location.ready = row.calendar.time(cell, 0.0)?;
row.expect_customer(cell, row.location.ready > 0.0)
},
write: |row, _| row.calendar.if_late(row.location.ready),
},
Field {
about: About::new(
Column::optional(&["NEEDS", "REQUIRES", "REQUIREMENTS", "SKILLS", "REQUIRED_SKILLS"]).of(Measure::Text),
"needs",
Shape::Words,
"Words such as lift or cold, all of which its truck must have under HAS.",
),
read: |row, cell| {
row.location.needs = cell.words()?;
row.expect_customer(cell, !row.location.needs.is_empty())
},
write: |row, _| Value::words(&row.location.needs),
},
Field {
about: About::new(
Column::optional(&["VEHICLES", "ALLOWED_VEHICLES", "ALLOWED_TRUCKS", "TRUCKS"]).of(Measure::Text),
"vehicles",
Shape::Words,
"The names of the only trucks that may serve it.",
),
read: |row, cell| {
row.location.vehicles = Some(cell.words()?).filter(|names| !names.is_empty());
row.expect_customer(cell, row.location.vehicles.is_some())
},
write: |row, _| match row.location.vehicles.as_deref() {
Some([]) => Value::text("no truck"),
names => Value::or_empty(names, Value::words), }, },
    Field {
        about: About::new(
            Column::optional(&["ORDER_ID", "ORDER_NO", "ORDER_NUMBER"]).of(Measure::Text),
            "order_id",
            Shape::Code,
            "With this column, rows that share a LOCATION_ID are orders of one customer, who gets one visit.",
        ),
        read: |row, cell| set(&mut row.order_id, Ok(from_spreadsheet(cell.text).into())),
        write: |row, _| Value::text(&row.order_id),
    },
]);

/// The keys of the fields that each order has for itself, besides its goods. It shares the others with its customer's.
pub const OF_ORDERS: [&str; 5] = ["service_time", "penalty", "ready", "needs", "order_id"];

const fn quantity<const MEASURE: usize>() -> Field<Entry> {
    Field {
        about: About::in_further_measure(Stem::Quantity, MEASURE),
        read: |row, cell| set(&mut row.quantities[MEASURE], optional_load(row.location.kind, cell)),
        write: |row, _| Value::Number(row.quantities[MEASURE]),
    }
}

const fn collection<const MEASURE: usize>() -> Field<Entry> {
    Field {
        about: About::in_further_measure(Stem::Collect, MEASURE),
        read: |row, cell| set(&mut row.collections[MEASURE], optional_load(row.location.kind, cell)),
        write: |row, _| Value::if_any(row.collections[MEASURE]),
    }
}

/// In a column that may be empty, on the row of this `kind` of location.
fn optional_load(kind: Kind, cell: &Cell<'_>) -> Result<f64, Fault> {
    match cell.if_given(Cell::amount)?.unwrap_or(0.0) {
        load if load > 0.0 && kind != Kind::Customer => Err(not_for(kind, cell)),
        load => Ok(load),
    }
}

fn not_for(kind: Kind, cell: &Cell<'_>) -> Fault {
    cell.bad_value(&format!("is for customers, and this is a {}", kind.name())).help("empty the cell")
}

impl Entry {
    /// A row that is yet to be read.
    pub fn blank(calendar: Calendar) -> Self {
        let (quantities, collections) = Default::default();
        Self {
            location: Location::customer("", 0.0, 0.0, 0),
            order_id: String::new(),
            quantities,
            collections,
            opens: None,
            calendar,
        }
    }

    /// They count from 2.
    fn later_window(&self, number: usize) -> Option<Window> {
        self.location.later_windows.get(number - 2).copied()
    }

    /// For a `cell` that may say something, in a column that is for customers.
    fn expect_customer(&self, cell: &Cell<'_>, says_something: bool) -> Result<(), Fault> {
        if says_something && self.location.kind != Kind::Customer {
            Err(not_for(self.location.kind, cell))
        } else {
            Ok(())
        }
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
    let rows = || {
        model.locations().iter().flat_map(|at| {
            // Without an id, the column might be dropped as empty.
            let orders =
                at.orders.iter().map(move |order| (if order.id.is_empty() { "-" } else { &order.id }, &order.alone));
            orders.chain(at.orders.is_empty().then_some(("", at)))
        })
    };
    let entry = |(order_id, at): (&str, &Location)| Entry {
        location: at.clone(),
        order_id: order_id.into(),
        quantities: from_fn(|measure| model.quantity(at.delivery(measure))),
        collections: from_fn(|measure| model.quantity(at.collection(measure))),
        ..Entry::blank(calendar)
    };
    FIELDS.sheet(model, rows().map(entry)).with_details(rows().map(|(_, at)| &at.details))
}
