//! Finds sets of customers and parkings into which the linear problem sends too little room: rounded capacity cuts.

use sbvrp_common::Node;
use sbvrp_pricing::internal::{Network, Path};

use super::rows::Row;
use super::traffic::{Set, Traffic};

const LEAST_VIOLATION: f64 = 0.02;
const MOST_CUTS: usize = 60;
/// A set is left aside if it was grown from a customer whom so many better ones have.
const CUTS_PER_CUSTOMER: usize = 4;
/// From each stop, a set is grown with each of these.
const APPETITES: [f64; 3] = [0.0, 0.4, 1.0];

/// How far the units that enter a set fall short of those that it needs.
#[derive(Clone, Copy)]
struct Shortage {
    needed: f64,
    violation: f64,
    size: usize,
}

impl Shortage {
    fn of(traffic: &Traffic, set: &Set) -> Self {
        let needed = ((set.load + traffic.unit - 1) / traffic.unit) as f64;
        Self { needed, violation: needed - set.entering, size: set.nodes.len() }
    }

    fn rank(&self) -> f64 {
        self.violation / (self.size as f64).powf(0.25)
    }
}

pub fn violated(network: &Network, flows: &[(f64, &Path)]) -> Vec<Row> {
    Traffic::in_each_unit(network, flows).iter().flat_map(|traffic| cuts(network, traffic)).collect()
}

fn cuts(network: &Network, traffic: &Traffic) -> Vec<Row> {
    let grow = |seed: Node| APPETITES.map(|appetite| short_sets(traffic, seed, appetite));
    let mut candidates: Vec<(Shortage, Vec<Node>)> = traffic.stops().flat_map(grow).flatten().collect();
    let all = traffic.set_of(traffic.stops());
    let whole = Shortage::of(traffic, &all);
    candidates.extend((whole.violation > LEAST_VIOLATION).then_some((whole, all.nodes)));
    candidates.sort_by(|one, other| other.0.rank().total_cmp(&one.0.rank()));

    let (mut cuts, mut uses) = (Vec::new(), vec![0; network.size()]);
    for (shortage, nodes) in candidates {
        let is_wanted = uses[nodes[0] as usize] < CUTS_PER_CUSTOMER || shortage.size == whole.size;
        if !is_wanted || cuts.len() == MOST_CUTS {
            continue;
        }
        let row = Row::Capacity(traffic.border(nodes), shortage.needed);
        if !cuts.contains(&row) {
            row.nodes().iter().for_each(|&at| uses[at as usize] += 1);
            cuts.push(row);
        }
    }
    cuts
}

/// Of the sets that grow from `seed`, each that is short of more units than the smaller ones.
fn short_sets(traffic: &Traffic, seed: Node, appetite: f64) -> Vec<(Shortage, Vec<Node>)> {
    let mut worst: Vec<Shortage> = Vec::new();
    let nodes = traffic.grow(seed, appetite, |set| {
        let shortage = Shortage::of(traffic, set);
        if shortage.violation > worst.last().map_or(LEAST_VIOLATION, |last| last.violation + 1e-6) {
            worst.pop_if(|last| last.needed == shortage.needed);
            worst.push(shortage);
        }
    });
    worst.into_iter().map(|shortage| (shortage, nodes[..shortage.size].to_vec())).collect()
}
