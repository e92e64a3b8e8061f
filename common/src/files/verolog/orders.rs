//! Makes one customer of the rows that share a `LOCATION_ID`, in a table that has `ORDER_ID`.

use std::collections::HashMap;

use crate::Load;
use crate::files::fields::locations::{FIELDS, OF_ORDERS};
use crate::files::ids::read_back;
use crate::files::table::{Cell, Copied, Table};
use crate::model::{Location, Order};

/// By a customer's id and a column's index, the first value that its rows have there. The others may leave it empty.
#[derive(Default)]
pub(super) struct Shared(HashMap<String, Vec<(usize, Copied)>>);

impl Shared {
    pub fn of<const N: usize>(table: &Table<'_, N>) -> Self {
        let is_shared = |&column: &usize| {
            FIELDS.0[column].about.measure.is_none() && !OF_ORDERS.contains(&FIELDS.0[column].about.key)
        };
        let (columns, id, mut shared) =
            ((0..N).filter(is_shared).collect::<Vec<_>>(), FIELDS.index_of("id"), Self::default());
        table.skim(|cells| {
            let known = shared.0.entry(cells[id].text.into()).or_default();
            for &column in &columns {
                if known.iter().all(|&(other, _)| other != column) {
                    known.extend(cells[column].copied().map(|value| (column, value)));
                }
            }
        });
        shared
    }

    pub fn fill<'a, const N: usize>(&'a self, mut cells: [Cell<'a>; N], id: &str) -> [Cell<'a>; N] {
        for (column, value) in self.0.get(id).filter(|_| !id.is_empty()).into_iter().flatten() {
            cells[*column] = cells[*column].or(Some(value));
        }
        cells
    }
}

/// The key of a field in which two rows of one customer differ, and may not.
pub(super) fn disagreement(one: &Location, other: &Location) -> Option<String> {
    fn names(at: &Location) -> Vec<String> {
        let mut names: Vec<String> = at.vehicles.iter().flatten().map(|name| read_back(name)).collect();
        names.sort();
        names
    }
    let same = [
        ("x", one.x == other.x),
        ("y", one.y == other.y),
        ("train_possible", one.train_possible == other.train_possible),
        ("opens", one.window.opens == other.window.opens),
        ("closes", one.window.closes == other.window.closes),
        ("parking", one.parking == other.parking),
        ("vehicles", names(one) == names(other)),
    ];
    let later = one.later_windows.iter().zip(&other.later_windows).zip(2..).find(|((own, theirs), _)| own != theirs);
    let later = later.map(|((own, theirs), number)| {
        format!("{}_{number}", if own.opens == theirs.opens { "closes" } else { "opens" })
    });
    same.into_iter().find(|(_, is_same)| !is_same).map(|(key, _)| key.into()).or(later)
}

/// Adds `order` to the visit of `customer`, who has one already.
pub(super) fn add(customer: &mut Location, order: Order) {
    let sum = |all: &mut Vec<Load>, more: &[Load]| {
        all.resize(all.len().max(more.len()), 0);
        all.iter_mut().zip(more).for_each(|(all, more)| *all = all.saturating_add(*more));
    };
    let alone = &order.alone;
    customer.demand = customer.demand.saturating_add(alone.demand);
    sum(&mut customer.further_demands, &alone.further_demands);
    sum(&mut customer.collections, &alone.collections);
    customer.service += alone.service;
    customer.penalty = customer.penalty.zip(alone.penalty).map(|(one, other)| one + other);
    customer.ready = customer.ready.max(alone.ready);
    for need in &alone.needs {
        if customer.needs.iter().all(|known| known.to_lowercase() != need.to_lowercase()) {
            customer.needs.push(need.clone());
        }
    }
    // What differs describes the order, and not the customer.
    customer
        .details
        .retain(|(heading, text)| alone.details.iter().all(|other| other.0 != *heading || other.1 == *text));
    customer.orders.push(order);
}
