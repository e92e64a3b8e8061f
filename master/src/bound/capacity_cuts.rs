//! Finds sets of customers and parkings into which the linear problem sends too little room: rounded capacity cuts.

use std::collections::BTreeMap;

use sbvrp_common::{Load, Node};
use sbvrp_pricing::internal::{CapacityCut, Network, Path, Vehicle};

use super::rows::Row;

const LEAST_VIOLATION: f64 = 0.02;
const MOST_CUTS: usize = 60;
/// A set is left aside if it was grown from a customer whom so many better ones have.
const CUTS_PER_CUSTOMER: usize = 4;
/// From each customer, a set is grown with each of these. The higher it is, the more a large order attracts.
const APPETITES: [f64; 3] = [0.0, 0.4, 1.0];

/// The units that the legs carry.
struct Traffic {
    unit: Load,
    /// By the node: its order if it is required, and the legs that come to it, leave it, or have their trailer there.
    orders: Vec<Load>,
    legs: Vec<Vec<Leg>>,
}

/// It counts for a set that has the node that it goes `to`, and neither of the others.
#[derive(Clone, Copy)]
struct Leg {
    from: usize,
    to: usize,
    /// Where there is none, the same as `from`.
    parking: usize,
    units: f64,
}

/// A set that grows.
#[derive(Clone)]
struct Set {
    nodes: Vec<Node>,
    is_inside: Vec<bool>,
    entering: f64,
    /// By the node, how that would change if it joined.
    changes: Vec<f64>,
}

struct Candidate {
    violation: f64,
    /// In the order in which they joined.
    nodes: Vec<Node>,
}

pub fn violated(network: &Network, flows: &[(f64, &Path)]) -> Vec<Row> {
    let largest = |room: fn(&Vehicle) -> Load| network.vehicles.iter().map(room).max();
    let rooms: [fn(&Vehicle) -> Load; 3] =
        [|at| at.room(true), |at| at.room(false), |at| if at.is_train { 0 } else { at.capacity }];
    let mut units: Vec<Load> = rooms.into_iter().filter_map(largest).collect();
    units.sort_unstable();
    units.dedup();
    units
        .into_iter()
        .filter(|&unit| unit > 0)
        .flat_map(|unit| Traffic::new(network, flows, unit).cuts(network))
        .collect()
}

impl Traffic {
    fn new(network: &Network, flows: &[(f64, &Path)], unit: Load) -> Self {
        let (model, size, cut) = (&network.model, network.size(), CapacityCut { nodes: Vec::new(), unit });
        let orders = model.locations().iter().map(|at| if at.penalty.is_none() { at.demand } else { 0 }).collect();
        let mut sums = BTreeMap::<[Node; 3], f64>::new();
        for (share, path) in flows {
            for (step, parking) in path.steps_with_parkings() {
                let units = share * cut.weight(network.vehicles[path.vehicle].room(step.is_towing));
                *sums.entry([step.from, step.to, parking.unwrap_or(step.from)]).or_default() += units;
            }
        }
        let mut legs = vec![Vec::new(); size];
        for (nodes, units) in sums {
            let [from, to, parking] = nodes.map(|node| node as usize);
            let leg = Leg { from, to, parking, units };
            leg.nodes().filter(|_| to != parking).for_each(|node| legs[node].push(leg));
        }
        Self { unit, orders, legs }
    }

    fn is_used(&self, node: Node) -> bool {
        !self.legs[node as usize].is_empty()
    }

    fn needed(&self, load: Load) -> f64 {
        ((load + self.unit - 1) / self.unit) as f64
    }

    fn cuts(&self, network: &Network) -> Vec<Row> {
        let customers = network.model.customers();
        let is_stop =
            |&node: &Node| customers.contains(&node) || (self.is_used(node) && !network.model.depots().contains(&node));
        let (stops, empty): (Vec<Node>, _) = ((0..network.size() as Node).filter(is_stop).collect(), Set::new(self));
        let grow = |&seed: &Node| APPETITES.map(|appetite| self.grow(network, empty.clone(), seed, appetite));
        let (mut candidates, mut all): (Vec<Candidate>, _) = (stops.iter().flat_map(grow).flatten().collect(), empty);
        stops.iter().for_each(|&node| all.add(self, node as usize));
        let violation = self.needed(self.orders.iter().sum()) - all.entering;
        candidates.extend((violation > LEAST_VIOLATION).then_some(Candidate { violation, nodes: all.nodes }));
        let rank = |at: &Candidate| at.violation / (at.nodes.len() as f64).powf(0.25);
        candidates.sort_by(|one, other| rank(other).total_cmp(&rank(one)));

        let (mut cuts, mut uses, idle) = (Vec::new(), vec![0; network.size()], self.idle_parkings(network));
        for Candidate { mut nodes, .. } in candidates {
            let is_wanted = uses[nodes[0] as usize] < CUTS_PER_CUSTOMER || nodes.len() == stops.len();
            if !is_wanted || cuts.len() == MOST_CUTS {
                continue;
            }
            let inside: Vec<Node> = idle.iter().filter(|(_, nearest)| nodes.contains(nearest)).map(|at| at.0).collect();
            nodes.extend(inside);
            nodes.sort_unstable();
            let needed = self.needed(nodes.iter().map(|&at| self.orders[at as usize]).sum());
            let row = Row::Capacity(CapacityCut { nodes: nodes.clone(), unit: self.unit }, needed);
            if !cuts.contains(&row) {
                nodes.iter().for_each(|&at| uses[at as usize] += 1);
                cuts.push(row);
            }
        }
        cuts
    }

    /// Each swap location that no leg enters, and its nearest customer. It joins that one's sets, or a train could meet a
    /// cut by parking there and coming in again.
    fn idle_parkings(&self, network: &Network) -> Vec<(Node, Node)> {
        let customers = || network.model.customers();
        let nearest = |&parking: &Node| {
            let distance = |at: &Node| network.leg(parking, *at).distance;
            Some((parking, customers().min_by(|one, other| distance(one).total_cmp(&distance(other)))?))
        };
        let is_idle = |at: &&Node| !self.is_used(**at) && !customers().contains(at);
        network.parkings.iter().filter(is_idle).filter_map(nearest).collect()
    }

    /// Adds to `seed` whoever brings the fewest entering units along, again and again. Returns each set on the way that is
    /// short of more units than the smaller ones.
    fn grow(&self, network: &Network, mut set: Set, seed: Node, appetite: f64) -> Vec<Candidate> {
        let is_reached = |node: Node| node == seed || network.model.depots().contains(&node);
        let mut is_reached: Vec<bool> = (0..network.size() as Node).map(is_reached).collect();
        let (mut border, mut load) = (vec![seed as usize], 0);
        // The units needed, the violation and the size.
        let mut best: Vec<(f64, f64, usize)> = Vec::new();
        loop {
            let gain = |at: usize| appetite * self.orders[at] as f64 / self.unit as f64 - set.changes[at];
            let Some(next) = (0..border.len()).max_by(|&a, &b| gain(border[a]).total_cmp(&gain(border[b]))) else {
                break;
            };
            let next = border.swap_remove(next);
            set.add(self, next);
            load += self.orders[next];
            let near = self.legs[next].iter().flat_map(Leg::nodes);
            border.extend(near.filter(|&other| !std::mem::replace(&mut is_reached[other], true)));
            let needed = self.needed(load);
            if needed - set.entering > best.last().map_or(LEAST_VIOLATION, |best| best.1 + 1e-6) {
                best.pop_if(|best| best.0 == needed);
                best.push((needed, needed - set.entering, set.nodes.len()));
            }
        }
        best.into_iter()
            .map(|(_, violation, size)| Candidate { violation, nodes: set.nodes[..size].to_vec() })
            .collect()
    }
}

impl Leg {
    fn nodes(&self) -> impl Iterator<Item = usize> + use<> {
        [self.to, self.from].into_iter().chain((self.parking != self.from).then_some(self.parking))
    }
}

impl Set {
    fn new(traffic: &Traffic) -> Self {
        let into =
            |(legs, node): (&Vec<Leg>, usize)| legs.iter().filter(|leg| leg.to == node).map(|leg| leg.units).sum();
        let changes = traffic.legs.iter().zip(0..).map(into).collect();
        Self { nodes: Vec::new(), is_inside: vec![false; traffic.legs.len()], entering: 0.0, changes }
    }

    fn add(&mut self, traffic: &Traffic, node: usize) {
        self.entering += self.changes[node];
        for leg in traffic.legs[node].iter().filter(|leg| !self.is_inside[leg.from] && !self.is_inside[leg.parking]) {
            if leg.to == node {
                // It counts now, until either of the others joins.
                leg.nodes().skip(1).for_each(|other| self.changes[other] -= leg.units);
            } else if self.is_inside[leg.to] {
                leg.nodes().skip(1).for_each(|other| self.changes[other] += leg.units);
            } else {
                self.changes[leg.to] -= leg.units;
            }
        }
        self.is_inside[node] = true;
        self.nodes.push(node as Node);
    }
}
