//! Groups customers for building their first routes. A good plan's routes are long and thin, and point at the depot
//! (Daganzo 1984). Threads that share a route can refine it, but are slow to give it that shape or to do away with it.

use crate::{Load, Model, Node};

/// By what share of its distance from the depot a customer counts as nearer. More makes a zone rounder.
const ROUNDNESS: f64 = 0.1;

/// Where a vehicle holds fewer customers than the first, the search soon reshapes routes, and a zone has several. A
/// vehicle that holds more than the second gets several zones, which bounds the work of building one.
const SHORT_ROUTE: f64 = 30.0;
const LARGEST_ZONE: usize = 1000;
/// Zones have several vehicles rather than take more distances than this to work out.
const MOST_WORK: f64 = 3e7;

/// Each fills a whole number of the largest vehicle with the farthest customer who is left, and those on the way there.
/// Where routes are short, there are about `count`. Some zones in a row are cut into the same ones again.
pub fn zones(model: &Model, customers: impl Iterator<Item = Node>, count: usize) -> Vec<Vec<Node>> {
    let distance = |from, to| model.open_leg(from, to).distance;
    let mut left: Vec<Waiting> =
        customers.map(|node| Waiting { node, remoteness: model.remoteness(node), rank: 0.0 }).collect();
    let demand = |waiting: &Waiting| model.location(waiting.node).demand;
    let vehicle = model.truck_kinds().iter().map(|truck| model.room(truck, true, 0)).max().unwrap_or(0).max(1);
    let vehicles = left.iter().map(demand).sum::<Load>() as f64 / vehicle as f64;
    let customers = left.len() as f64;
    let wanted = if customers < SHORT_ROUTE * vehicles { count as f64 } else { MOST_WORK / customers };
    let each = (vehicles / wanted).round().max(1.0);
    let (room, most) =
        (vehicle.saturating_mul(each as Load), LARGEST_ZONE.max(2 * left.len() / wanted.max(1.0) as usize));

    let mut zones = Vec::new();
    while let Some(farthest) = left.iter().max_by_key(|at| at.remoteness.to_bits()).map(|at| at.node) {
        left.iter_mut().for_each(|at| at.rank = distance(at.node, farthest) + (1.0 - ROUNDNESS) * at.remoteness);
        let (candidates, by_rank) =
            (most.min(left.len()), |one: &Waiting, other: &Waiting| one.rank.total_cmp(&other.rank));
        left.select_nth_unstable_by(candidates - 1, by_rank);
        left[..candidates].sort_unstable_by(by_rank);
        let mut load = 0;
        let fits = |waiting: &mut Waiting| {
            let fits = load == 0 || load + demand(waiting) <= room;
            load += if fits { demand(waiting) } else { 0 };
            fits
        };
        zones.push(left.extract_if(..candidates, fits).map(|waiting| waiting.node).collect());
    }
    zones
}

struct Waiting {
    node: Node,
    /// From the depot.
    remoteness: f64,
    /// The lower, the sooner it joins the zone being made.
    rank: f64,
}
