//! Reads the table of locations, and checks what concerns several of its fields or rows.

use std::collections::HashMap;

use super::Context;
use super::orders::{self, Shared, disagreement};
use crate::files::fields::measures::is_of_a_measure;
use crate::files::loads::{MOST_DECIMALS, scaled};
use crate::files::{Fault, InputError};

use crate::files::fields::locations::{Entry, FIELDS};
use crate::files::ids::read_back;
use crate::files::origin::Origin;
use crate::files::table::{Cell, Source};
use crate::model::clock::clock;
use crate::model::{Date, Location, Order};
use crate::{Kind, limits};

/// The locations in node order, with the line of each. Their demands are in the context's scale.
pub(in crate::files) struct Listed {
    pub origin: Origin,
    pub locations: Vec<Location>,
    pub lines: Vec<usize>,
    pub quantity_unit: String,
    pub date: Option<Date>,
}

pub(super) fn parse(source: &Source, context: &mut Context) -> Result<Listed, InputError> {
    let (table, origin) = (context.table(source, &FIELDS)?.with_details(is_of_a_measure), &source.origin);
    let [kind, id, quantity, parking, service, order] =
        ["type", "id", "quantity", "parking", "service_time", "order_id"].map(|key| FIELDS.index_of(key));
    let shared = if table.has(order) { Shared::of(&table) } else { Shared::default() };
    let (mut rows, mut indices, mut count, calendar) =
        (Vec::<(Location, usize)>::new(), HashMap::<String, usize>::new(), 0, context.calendar);
    table.each_row(|cells, error| {
        let (kind, id) = (cells[kind], cells[id]);
        count += 1;
        if count > limits::LOCATIONS {
            if count == limits::LOCATIONS + 1 {
                error.push(kind.fault(format!("there are more than {} locations, the limit", limits::LOCATIONS)));
            }
            return;
        }
        let mut cells = shared.fill(cells, id.text);
        let first = id.id().ok().and_then(|id| indices.get(&read_back(&id)).copied());
        if first.is_some() && table.has(order) && cells[service].text.is_empty() {
            cells[service].text = "0";
        }
        let Entry { location: mut at, order_id, quantities, collections, .. } =
            FIELDS.read(Entry::blank(calendar), &cells, error);
        at.details = id.details();
        let mut loads = |amounts: &[f64]| {
            let count = amounts.iter().rposition(|&amount| amount != 0.0).map_or(0, |last| last + 1);
            amounts[..count].iter().map(|&amount| context.scale.load(amount)).collect()
        };
        (at.further_demands, at.collections) = (loads(&quantities[1..]), loads(&collections));
        at.demand = context.scale.load(quantities[0]);
        if at.kind != Kind::Customer && (quantities[0] != 0.0 || !at.train_possible) {
            let cause = format!("{} is a {}, which orders nothing and must take trains", at.id, at.kind.name());
            error.push(id.fault(cause).help("set QUANTITY to 0 and TRAIN_POSSIBLE to 1"));
        }
        if at.parking && at.kind == Kind::Depot {
            let note = cells[parking].fault("PARKING is ignored here: a trailer is never left at the depot");
            context.notes.push(note.to_string());
        }
        let is_order = table.has(order) && at.kind == Kind::Customer;
        match first.map(|index| &mut rows[index]) {
            Some((customer, line)) if is_order && customer.kind == Kind::Customer => {
                error.keep(add_order(customer, *line, Order { id: order_id, alone: at }, &cells));
            }
            Some((_, line)) => {
                let help = if at.kind == Kind::Customer && !is_order {
                    "rename one; if both are orders of one customer, add a column ORDER_ID"
                } else {
                    "rename one"
                };
                error.push(id.fault(format!("LOCATION_ID {} is also on {}", at.id, id.row(*line))).help(help));
            }
            None => {
                at.orders.extend(is_order.then(|| Order { id: order_id, alone: at.clone() }));
                indices.extend((!at.id.is_empty()).then(|| (read_back(&at.id), rows.len())));
                rows.push((at, kind.line));
            }
        }
    })?;
    context.take_notes(&table, false);
    if rows.iter().all(|(at, _)| at.kind != Kind::Depot) {
        return Err(origin.fault("has no depot").help("add a row with LOCATION_TYPE DEPOT").into());
    }

    for (at, _) in rows.iter_mut().filter(|(at, _)| matches!(&at.orders[..], [only] if only.id.is_empty())) {
        at.orders.clear();
    }
    rows.sort_by_key(|(at, _)| at.kind);
    let (locations, lines) = rows.into_iter().unzip();
    let quantity_unit = table.unit(quantity).0.into();
    let listed = Listed { origin: origin.clone(), locations, lines, quantity_unit, date: calendar.date() };
    context.notes.extend(listed.free_to_leave_out());
    context.notes.extend(listed.after_midnight().filter(|_| listed.date.is_none()));
    Ok(listed)
}

/// `order` has these `cells`, and the first row of its `customer` is on this `line`.
fn add_order(customer: &mut Location, line: usize, order: Order, cells: &[Cell<'_>]) -> Result<(), Fault> {
    if let Some(key) = disagreement(customer, &order.alone) {
        let cell = cells[FIELDS.index_of(&key)];
        let fault = cell.bad_value(&format!("differs from that of {} on {}", customer.id, cell.row(line)));
        return Err(fault.help("its orders get one visit, so make them agree, or give this row another LOCATION_ID"));
    }
    orders::add(customer, order);
    let most = customer
        .further_demands
        .iter()
        .chain(&customer.collections)
        .fold(customer.demand, |most, &load| most.max(load));
    match most > scaled(limits::VALUE, MOST_DECIMALS) {
        true => Err(cells[0].fault(format!("the orders of {} add up to more than 10⁹, the limit", customer.id))),
        false => Ok(()),
    }
}

impl Listed {
    pub(super) fn rows(&self) -> impl Iterator<Item = (&Location, usize)> {
        self.locations.iter().zip(self.lines.iter().copied())
    }

    /// The note for penalties of 0, which many exports write for none.
    fn free_to_leave_out(&self) -> Option<String> {
        let mut free = self.rows().filter(|(at, _)| at.penalty == Some(0.0));
        let (first, line) = free.next()?;
        let fault = self.origin.at(line, format!("{} has a PENALTY of 0, so leaving it out is free", first.id));
        Some(fault.and_more(free.count()).help("for a required customer, empty the cell").as_note())
    }

    /// The note for windows that seem to be in the small hours after the depot has opened. A required customer who
    /// closes that early is an error, with the same help.
    fn after_midnight(&self) -> Option<String> {
        let depots = self.locations.iter().take_while(|at| at.kind == Kind::Depot);
        let depot = depots.map(|at| at.window).min_by_key(|window| window.opens.to_bits())?;
        let is_error = |at: &Location| {
            at.kind == Kind::Customer && at.penalty.is_none() && at.opening_hours().closes < depot.opens
        };
        let others = self.rows().filter(|(at, _)| at.kind != Kind::Depot && !is_error(at));
        let mut early = others.filter_map(|(at, line)| Some((at, line, at.opening_hours().next_day_help(depot)?)));
        let (Location { id, window, .. }, line, help) = early.next()?;
        let (what, time) = if window.closes.is_finite() { ("closes", window.closes) } else { ("opens", window.opens) };
        let cause = format!("{id} {what} at {}, before the depot opens at {}", clock(time), clock(depot.opens));
        Some(self.origin.at(line, cause).and_more(early.count()).help(help).as_note())
    }
}
