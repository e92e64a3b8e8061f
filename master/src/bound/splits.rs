//! The ways to split a branch. Each is about a count that is whole in any plan, and isn't in the linear problem's solution.

use std::collections::BTreeMap;

use sbvrp_common::Node;
use sbvrp_pricing::internal::{CapacityCut, Network, Path};

use super::rows::Row;
use super::traffic::Traffic;

/// The rows for fewer, and for more.
pub type Split = [Row; 2];

/// A number of vehicles that is nearer than this to a whole one isn't split, nor are units that enter a set.
const NEARLY_WHOLE: f64 = 0.02;
const NEARLY_WHOLE_UNITS: f64 = 0.25;
/// Sets that more units enter have many ways to evade a split.
const MOST_UNITS: f64 = 5.0;

pub fn fractional(network: &Network, flows: &[(f64, &Path)]) -> Vec<Split> {
    [by_vehicles(network, flows), by_sets(network, flows)].concat()
}

fn around(count: f64, row: impl Fn([f64; 2]) -> Row) -> Split {
    [[f64::NEG_INFINITY, count.floor()], [count.ceil(), f64::INFINITY]].map(row)
}

fn off_whole(count: f64) -> f64 {
    (count - count.round()).abs()
}

/// By the number of all vehicles, then of trains, then of each vehicle.
fn by_vehicles(network: &Network, flows: &[(f64, &Path)]) -> Vec<Split> {
    let vehicles = &network.vehicles;
    let single = |own: usize| (0..vehicles.len()).map(|vehicle| f64::from(vehicle == own)).collect();
    let groups = [vec![1.0; vehicles.len()], vehicles.iter().map(|vehicle| f64::from(vehicle.is_train)).collect()];
    let split = |counts: Vec<f64>| {
        let count: f64 = flows.iter().map(|(share, path)| share * counts[path.vehicle]).sum();
        (off_whole(count) > NEARLY_WHOLE).then(|| around(count, |range| Row::Vehicles(counts.clone(), range)))
    };
    groups.into_iter().chain((0..vehicles.len()).map(single)).filter_map(split).collect()
}

/// By the units of room that enter a set, those that are furthest from whole first.
fn by_sets(network: &Network, flows: &[(f64, &Path)]) -> Vec<Split> {
    let mut all: Vec<(f64, CapacityCut)> = Vec::new();
    for traffic in Traffic::in_each_unit(network, flows) {
        for (entering, nodes) in traffic.stops().flat_map(|seed| split_sets(&traffic, seed)) {
            let border = traffic.border(nodes);
            if all.iter().all(|(_, known)| *known != border) {
                all.push((entering, border));
            }
        }
    }
    all.sort_by(|one, other| off_whole(other.0).total_cmp(&off_whole(one.0)));
    all.into_iter().map(|(entering, border)| around(entering, |range| Row::Entering(border.clone(), range))).collect()
}

/// Of the sets that grow from `seed`, the smallest and the largest between any two whole numbers of entering units.
fn split_sets(traffic: &Traffic, seed: Node) -> Vec<(f64, Vec<Node>)> {
    let mut ends = BTreeMap::<u32, [(f64, usize); 2]>::new();
    let nodes = traffic.grow(seed, 0.0, |set| {
        if off_whole(set.entering) > NEARLY_WHOLE_UNITS && set.entering < MOST_UNITS {
            let own = (set.entering, set.nodes.len());
            ends.entry(set.entering as u32).or_insert([own; 2])[1] = own;
        }
    });
    ends.into_values().flatten().map(|(entering, size)| (entering, nodes[..size].to_vec())).collect()
}
