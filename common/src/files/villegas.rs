//! The listings in which Villegas, Prins, Prodhon, Medaglia and Velasco publish their truck and trailer solutions.
//! Customers count from 1 in the instance's order. A sub-tour is a route of its own, whose depot is a customer.

use std::path::Path;

use super::error::quoted;
use super::{Fault, InputError};
use crate::plan::Tour;
use crate::{DEPOT, Mode, Model, Node, Stop};

pub(super) fn is_listing(text: &str) -> bool {
    text.lines().take(10).any(|line| line.contains("TTRP Solution"))
}

struct Trip {
    line: usize,
    root: Node,
    is_towed: bool,
    customers: Vec<Node>,
}

/// Reads the tours without judging them.
pub(super) fn parse(file: &Path, text: &str, model: &Model) -> Result<Vec<Tour>, InputError> {
    let (mut error, mut trips) = (InputError::default(), Vec::<Trip>::new());
    for (text, line) in text.lines().map(str::trim).zip(1..) {
        let node = |rest: &str| {
            let word = rest.split_whitespace().next().unwrap_or_default();
            let customer = word.strip_prefix("Customer_").and_then(|number| number.parse().ok());
            let cause = || format!("{} is no customer from 1 to {}", quoted(word), model.customers().len());
            customer.filter(|node| model.customers().contains(node)).ok_or_else(|| Fault::at(file, line, cause()))
        };
        if let Some(rest) = text.strip_prefix("Depot:") {
            let root = if rest.trim().starts_with("Depot") { Some(DEPOT) } else { error.keep(node(rest)) };
            let is_towed = rest.contains("VEHICLE ROUTE");
            trips.push(Trip { line, root: root.unwrap_or(DEPOT), is_towed, customers: Vec::new() });
        } else if let Some(rest) = text.strip_prefix("Stop at:") {
            let trip = trips.last_mut().ok_or_else(|| Fault::at(file, line, "this stop is on no route"));
            error.keep(trip.and_then(|trip| node(rest).map(|node| trip.customers.push(node))));
        }
    }

    let (tours, mut sub_tours): (Vec<Trip>, Vec<Trip>) = trips.into_iter().partition(|trip| trip.root == DEPOT);
    let spell = |(trip, number): (Trip, usize)| {
        let mode = if trip.is_towed { Mode::Towing } else { Mode::Body1 };
        let mut stops = vec![Stop { node: DEPOT, mode }];
        for node in trip.customers {
            let own = sub_tours.extract_if(.., |sub_tour| trip.is_towed && sub_tour.root == node);
            for (sub_tour, mode) in own.zip([Mode::Body1, Mode::Body2].into_iter().cycle()) {
                stops.extend([node].into_iter().chain(sub_tour.customers).map(|node| Stop { node, mode }));
            }
            stops.push(Stop { node, mode });
        }
        Tour::along(model, format!("R{number}"), 0, &stops)
    };
    let tours = tours.into_iter().zip(1..).map(spell).collect();
    for Trip { line, root, .. } in sub_tours {
        error.push(Fault::at(file, line, format!("this sub-tour starts at customer {root}, whom no train serves")));
    }
    error.or(tours)
}
