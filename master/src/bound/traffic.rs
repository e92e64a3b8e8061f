//! What the linear problem's routes bring into sets of customers and parkings. Capacity cuts and splits are about such sets.

use std::collections::BTreeMap;

use sbvrp_common::{Load, Node};
use sbvrp_pricing::internal::{CapacityCut, Network, Path, Vehicle};

/// The units of room that the legs carry.
pub struct Traffic<'a> {
    network: &'a Network,
    pub unit: Load,
    /// By the node: its order if it is required, and the legs that come to it, leave it, or have their trailer there.
    orders: Vec<Load>,
    legs: Vec<Vec<Leg>>,
    empty: Set,
    /// Each swap location that no leg enters, and its nearest customer.
    idle_parkings: Vec<(Node, Node)>,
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
#[derive(Clone, Default)]
pub struct Set {
    /// In the order in which they joined.
    pub nodes: Vec<Node>,
    /// The sum of their required orders, and the units that enter them.
    pub load: Load,
    pub entering: f64,
    is_inside: Vec<bool>,
    /// By the node, how many more would enter if it joined.
    changes: Vec<f64>,
}

impl<'a> Traffic<'a> {
    /// In units of the largest train, the largest body, and the largest truck.
    pub fn in_each_unit(network: &'a Network, flows: &[(f64, &Path)]) -> Vec<Self> {
        let largest = |room: fn(&Vehicle) -> Load| network.vehicles.iter().map(room).max();
        let rooms: [fn(&Vehicle) -> Load; 3] =
            [|at| at.room(true), |at| at.room(false), |at| if at.is_train { 0 } else { at.capacity }];
        let mut units: Vec<Load> = rooms.into_iter().filter_map(largest).collect();
        units.sort_unstable();
        units.dedup();
        units.into_iter().filter(|&unit| unit > 0).map(|unit| Self::new(network, flows, unit)).collect()
    }

    fn new(network: &'a Network, flows: &[(f64, &Path)], unit: Load) -> Self {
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
        let (empty, idle_parkings) = (Set::new(&legs), idle_parkings(network, &legs));
        Self { network, unit, orders, legs, empty, idle_parkings }
    }

    /// The customers, and the parkings in use.
    pub fn stops(&self) -> impl Iterator<Item = Node> {
        let model = &self.network.model;
        let is_used = |node: &Node| !self.legs[*node as usize].is_empty() && !model.depots().contains(node);
        (0..self.network.size() as Node).filter(move |node| model.customers().contains(node) || is_used(node))
    }

    pub fn set_of(&self, nodes: impl IntoIterator<Item = Node>) -> Set {
        let mut set = self.empty.clone();
        nodes.into_iter().for_each(|node| set.add(self, node as usize));
        set
    }

    /// Adds to `seed` whoever brings the fewest entering units along, again and again, and has each set on the way
    /// `judged`. The higher the `appetite`, the more a large order attracts. Returns all in the order in which they joined.
    pub fn grow(&self, seed: Node, appetite: f64, mut judged: impl FnMut(&Set)) -> Vec<Node> {
        let is_reached = |node: Node| node == seed || self.network.model.depots().contains(&node);
        let mut is_reached: Vec<bool> = (0..self.network.size() as Node).map(is_reached).collect();
        let (mut set, mut border) = (self.empty.clone(), vec![seed as usize]);
        loop {
            let gain = |at: usize| appetite * self.orders[at] as f64 / self.unit as f64 - set.changes[at];
            let Some(next) = (0..border.len()).max_by(|&a, &b| gain(border[a]).total_cmp(&gain(border[b]))) else {
                return set.nodes;
            };
            let next = border.swap_remove(next);
            set.add(self, next);
            let near = self.legs[next].iter().flat_map(Leg::nodes);
            border.extend(near.filter(|&other| !std::mem::replace(&mut is_reached[other], true)));
            judged(&set);
        }
    }

    /// What a row about these `nodes` counts. An idle parking joins its nearest customer, or a train could meet the row
    /// by parking there and coming in again.
    pub fn border(&self, mut nodes: Vec<Node>) -> CapacityCut {
        let inside = self.idle_parkings.iter().filter(|(_, nearest)| nodes.contains(nearest));
        nodes.extend(inside.map(|&(parking, _)| parking).collect::<Vec<_>>());
        nodes.sort_unstable();
        CapacityCut { nodes, unit: self.unit }
    }
}

fn idle_parkings(network: &Network, legs: &[Vec<Leg>]) -> Vec<(Node, Node)> {
    let customers = || network.model.customers();
    let nearest = |&parking: &Node| {
        let distance = |at: &Node| network.leg(parking, *at).distance;
        Some((parking, customers().min_by(|one, other| distance(one).total_cmp(&distance(other)))?))
    };
    let is_idle = |at: &&Node| legs[**at as usize].is_empty() && !customers().contains(at);
    network.parkings.iter().filter(is_idle).filter_map(nearest).collect()
}

impl Leg {
    fn nodes(&self) -> impl Iterator<Item = usize> + use<> {
        [self.to, self.from].into_iter().chain((self.parking != self.from).then_some(self.parking))
    }
}

impl Set {
    fn new(legs: &[Vec<Leg>]) -> Self {
        let into =
            |(legs, node): (&Vec<Leg>, usize)| legs.iter().filter(|leg| leg.to == node).map(|leg| leg.units).sum();
        let changes = legs.iter().zip(0..).map(into).collect();
        Self { is_inside: vec![false; legs.len()], changes, ..Self::default() }
    }

    fn add(&mut self, traffic: &Traffic, node: usize) {
        self.entering += self.changes[node];
        self.load += traffic.orders[node];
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
