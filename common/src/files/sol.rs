//! CVRPLIB's `.sol`: a line of customer numbers for each truck. Customers count from 1 in the instance's order.

use std::collections::HashMap;
use std::path::Path;

use super::error::quoted;
use super::{Fault, InputError};
use crate::{DEPOT, Instance, Kind, Node, Tour, Visit};

/// Reads the tours without judging them. `file` is for error messages.
pub fn parse(file: &Path, text: &str, instance: &Instance) -> Result<Vec<Tour>, InputError> {
    let mut error = InputError::default();
    let mut tours = Vec::new();
    for (line, number) in text.lines().map(str::trim).zip(1..) {
        let lower = line.to_ascii_lowercase();
        let Some((_, customers)) = line.split_once(':').filter(|_| lower.starts_with("route")) else {
            if !line.is_empty() && !["cost", "time", "optimal", "#"].iter().any(|word| lower.starts_with(word)) {
                error.push(
                    Fault::at(file, number, format!("{} is no route", quoted(line))).help("write Route #1: 4 2 7"),
                );
            }
            continue;
        };
        let customer = |word: &str| {
            let cause = || format!("{} is no customer from 1 to {}", quoted(word), instance.customers().len());
            let node = word.parse().ok().filter(|node| instance.customers().contains(node));
            error.keep(node.ok_or_else(|| Fault::at(file, number, cause())))
        };
        let nodes: Vec<Node> = customers.split_whitespace().filter_map(customer).collect();
        if !nodes.is_empty() {
            tours.push(truck_tour(instance, format!("R{}", tours.len() + 1), &nodes));
        }
    }
    error.or(tours)
}

fn truck_tour(instance: &Instance, id: String, customers: &[Node]) -> Tour {
    let visits = [DEPOT].iter().chain(customers).chain(&[DEPOT]).zip(1..).map(|(&node, position)| {
        let at = instance.location(node);
        Visit {
            position,
            location: at.id.clone(),
            kind: at.kind,
            trailer_attached: false,
            body_on_truck: 1,
            body_on_trailer: 0,
            action: None,
            quantities: [at.demand, 0],
        }
    });
    Tour { id, visits: visits.collect() }
}

/// The file's content, or `None` if a tour takes a trailer, which the format can't say.
pub fn to_text(instance: &Instance, tours: &[Tour], cost: f64) -> Option<String> {
    let nodes: HashMap<&str, Node> = instance.customers().map(|node| (&*instance.location(node).id, node)).collect();
    let mut text = String::new();
    for (tour, number) in tours.iter().zip(1..) {
        text += &format!("Route #{number}:");
        for visit in &tour.visits {
            if visit.trailer_attached {
                return None;
            } else if visit.kind == Kind::Customer {
                text += &format!(" {}", nodes.get(&*visit.location)?);
            }
        }
        text.push('\n');
    }
    Some(format!("{text}Cost {}\n", (cost * 1000.0).round() / 1000.0))
}
