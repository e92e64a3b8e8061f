//! One vehicle's stops and legs at their reduced costs, in one direction.
//!
//! A vertex is a customer's node. A train has three more for each parking: where it leaves the trailer, where it is between
//! sub-tours, and where it picks the trailer up.

use sbvrp_common::{Leg, Load, Node};

use crate::network::{Network, Vehicle};
use crate::prices::Prices;
use crate::timing::Timing;

/// In place of a place among a node's neighbours.
const STRANGER: u8 = u8::MAX;

#[derive(Clone, Copy)]
pub(crate) struct Vertex {
    pub node: Node,
    pub serves: bool,
    pub is_slight: bool,
    pub is_short_of_belt: bool,
    pub load: Load,
    pub cost: f64,
    pub stay: Timing,
    /// The bits of the triples that it is one of, and that it remembers.
    pub triples: u128,
    pub remembered: u128,
}

#[derive(Clone, Copy)]
pub(crate) struct Arc {
    pub to: u32,
    pub cost: f64,
    pub time: f64,
}

/// The vertices of the parking with some index.
#[derive(Clone, Copy)]
pub(crate) struct Parking {
    pub leaving: usize,
    pub between: usize,
    pub pickup: usize,
}

impl Parking {
    pub fn at(network: &Network, index: usize) -> Self {
        let leaving = network.size() + 3 * index;
        Self { leaving, between: leaving + 1, pickup: leaving + 2 }
    }

    /// Where its sub-tours begin and end, for whoever goes through them this way.
    pub fn ends(&self, backwards: bool) -> [usize; 2] {
        if backwards { [self.pickup, self.leaving] } else { [self.leaving, self.pickup] }
    }
}

/// A vehicle's arcs that no plan cheaper than the incumbent drives, as bits. The depot is the last vertex.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Closed(pub Vec<u8>);

impl Closed {
    #[inline]
    pub(crate) fn has(&self, vertices: usize, from: usize, to: usize) -> bool {
        let bit = from * (vertices + 1) + to;
        self.0.get(bit / 8).is_some_and(|byte| byte >> (bit % 8) & 1 == 1)
    }

    pub(crate) fn add(&mut self, vertices: usize, from: usize, to: usize) {
        let bit = from * (vertices + 1) + to;
        self.0.resize((vertices + 1).pow(2).div_ceil(8), 0);
        self.0[bit / 8] |= 1 << (bit % 8);
    }

    /// Closes the parking with this `index` to a train.
    pub fn close_parking(&mut self, network: &Network, index: usize) {
        let leaving = Parking::at(network, index).leaving;
        self.add(network.size() + 3 * network.parkings.len(), leaving, leaving);
    }

    /// Whether a train can still leave its trailer at the parking with this `index`.
    pub(crate) fn lets_park(&self, network: &Network, vehicle: &Vehicle, index: usize) -> bool {
        let (vertices, leaving) = (network.size() + 3 * network.parkings.len(), Parking::at(network, index).leaving);
        !self.has(vertices, leaving, leaving) && !network.is_beyond_belt(vehicle, network.parkings[index])
    }
}

/// Prices, laid out by the node.
pub(crate) struct Tariff<'a> {
    pub network: &'a Network,
    pub prices: &'a Prices,
    /// The network's, with their time at its price.
    pub vehicles: &'a [Vehicle],
    pub layout: &'a Layout,
}

pub(crate) struct Layout {
    /// For each node and each customer, its place among the node's neighbours.
    places: Vec<u8>,
    triples: Vec<[u128; 2]>,
    /// By the node, a bit for each capacity cut that has it.
    cuts: Vec<Vec<u64>>,
}

impl Layout {
    pub fn new(network: &Network, prices: &Prices) -> Self {
        let size = network.size();
        let (mut places, mut triples) = (vec![STRANGER; size * size], vec![[0; 2]; size]);
        for (node, neighbours) in prices.neighbours.iter().enumerate() {
            neighbours.iter().zip(0..).for_each(|(&other, place)| places[node * size + other as usize] = place);
        }
        for (bit, (triple, _)) in prices.triples.iter().enumerate() {
            triple.customers.iter().for_each(|&node| triples[node as usize][0] |= 1 << bit);
            triple.memory.iter().for_each(|&node| triples[node as usize][1] |= 1 << bit);
        }
        let mut cuts = vec![vec![0; prices.capacity_cuts.len().div_ceil(64)]; size];
        for (bit, (cut, _)) in prices.capacity_cuts.iter().enumerate() {
            cut.nodes.iter().for_each(|&node| cuts[node as usize][bit / 64] |= 1 << (bit % 64));
        }
        Self { places, triples, cuts }
    }
}

impl Tariff<'_> {
    #[inline(always)]
    fn bit(&self, node: Node, customer: Node) -> u32 {
        1_u32.unbounded_shl(self.layout.places[node as usize * self.prices.neighbours.len() + customer as usize].into())
    }

    /// What is left at `to` of the `memory` at `from`. `None` if that has the customer whom `to` serves.
    #[inline(always)]
    pub fn remember(&self, from: Node, mut memory: u32, to: &Vertex) -> Option<u32> {
        let (mut kept, neighbours) = (0, &self.prices.neighbours[from as usize]);
        while memory != 0 {
            kept |= self.bit(to.node, neighbours[memory.trailing_zeros() as usize]);
            memory &= memory - 1;
        }
        (kept & u32::from(to.serves) == 0).then_some(kept | u32::from(to.serves))
    }

    /// What these `triples` cost.
    #[inline(always)]
    pub fn for_triples(&self, mut triples: u128) -> f64 {
        let mut cost = 0.0;
        while triples != 0 {
            cost += self.prices.triples[triples.trailing_zeros() as usize].1;
            triples &= triples - 1;
        }
        cost
    }

    /// Whether they cost no more than `spare`.
    #[inline(always)]
    pub fn affords(&self, mut triples: u128, mut spare: f64) -> bool {
        while triples != 0 && spare >= 0.0 {
            spare -= self.prices.triples[triples.trailing_zeros() as usize].1;
            triples &= triples - 1;
        }
        spare >= 0.0
    }

    /// What a leg of a sub-tour doesn't earn after all, as the cuts that it enters have its `parking`.
    pub fn forfeit(&self, vehicle: &Vehicle, [from, to]: [Node; 2], parking: Node) -> f64 {
        let ([from, to, parking], mut sum) = ([from, to, parking].map(|node| &self.layout.cuts[node as usize]), 0.0);
        for (word, parking) in parking.iter().enumerate() {
            let mut bits = parking & to[word] & !from[word];
            while bits != 0 {
                let (cut, price) = &self.prices.capacity_cuts[64 * word + bits.trailing_zeros() as usize];
                sum += price * cut.weight(vehicle.body);
                bits &= bits - 1;
            }
        }
        sum
    }

    pub fn is_in_a_cut(&self, node: Node) -> bool {
        self.layout.cuts[node as usize].iter().any(|&bits| bits != 0)
    }

    /// A stop of `vehicle` at `node`.
    pub fn vertex(&self, vehicle: &Vehicle, node: Node, serves: bool, stay: Timing) -> Vertex {
        let load = if serves { self.network.model.location(node).demand } else { 0 };
        let [own, remembered] = self.layout.triples[node as usize];
        let triples = if serves { own } else { 0 };
        let cost = vehicle.per_time * stay.busy - if serves { self.prices.customers[node as usize] } else { 0.0 };
        let (is_slight, is_short_of_belt) =
            (serves && load <= self.network.slight, self.network.is_short_of_belt(vehicle, node));
        Vertex { node, serves, is_slight, is_short_of_belt, load, cost, stay, triples, remembered }
    }
}

pub(crate) struct Graph {
    pub is_towing: bool,
    pub backwards: bool,
    pub vertices: Vec<Vertex>,
    /// The vertices that a leg may leave, and those that it may lead to, as the vehicle drives.
    pub sources: Vec<usize>,
    pub targets: Vec<usize>,
    /// From each vertex, in this graph's direction.
    pub arcs: Vec<Vec<Arc>>,
    /// For each pair of nodes, what the capacity cuts pay for the leg.
    bonuses: Vec<f64>,
}

impl Graph {
    pub fn new(tariff: &Tariff, vehicle: &Vehicle, is_towing: bool, backwards: bool, closed: &Closed) -> Self {
        let (network, model) = (tariff.network, &tariff.network.model);
        let vertex = |node, serves, acting| {
            tariff.vertex(vehicle, node, serves, network.stay(node, serves, acting).directed(backwards))
        };
        let mut vertices: Vec<Vertex> = (0..network.size() as Node).map(|node| vertex(node, true, 0.0)).collect();
        let may_stop = |&node: &Node| {
            model.may_serve(vehicle.kind, node)
                && (!is_towing || model.location(node).train_possible)
                && !network.is_beyond_belt(vehicle, node)
        };
        let mut sources: Vec<usize> = model.customers().filter(may_stop).map(|node| node as usize).collect();
        let mut targets = sources.clone();
        for (index, &node) in network.parkings.iter().enumerate().filter(|_| is_towing) {
            let (parking, is_yard) = (Parking::at(network, index), model.customers().contains(&node));
            vertices.push(vertex(node, is_yard, vehicle.parking));
            vertices.push(vertex(node, false, vehicle.swapping.unwrap_or(0.0)));
            vertices.push(vertex(node, false, model.fleet().action_times.pickup));
            if (!is_yard || may_stop(&node)) && closed.lets_park(network, vehicle, index) {
                targets.push(parking.leaving);
                sources.push(parking.pickup);
            }
        }
        let bonuses = bonuses(tariff, vehicle.room(is_towing));
        let mut graph = Self { is_towing, backwards, arcs: Vec::new(), vertices, sources, targets, bonuses };
        graph.arcs = graph.open_arcs(tariff, vehicle, closed);
        graph
    }

    fn open_arcs(&self, tariff: &Tariff, vehicle: &Vehicle, closed: &Closed) -> Vec<Vec<Arc>> {
        let (mut arcs, most) = (vec![Vec::new(); self.vertices.len()], tariff.prices.effort.legs);
        let [near, far] = if self.backwards { [&self.targets, &self.sources] } else { [&self.sources, &self.targets] };
        for (&own, one) in near.iter().map(|own| (own, &self.vertices[*own])) {
            let arc = |&other: &usize| {
                let [from, to] = if self.backwards { [other, own] } else { [own, other] };
                let (nodes, next) = ([from, to].map(|at| self.vertices[at].node), &self.vertices[other]);
                let is_open = nodes[0] != nodes[1] && !closed.has(self.vertices.len(), from, to);
                let arc = self.arc(tariff, vehicle, nodes[0], nodes[1], other).filter(|_| is_open)?;
                (one.load + next.load <= vehicle.capacity && one.stay.then(arc.time, &next.stay).is_some())
                    .then_some(arc)
            };
            let mut own_arcs: Vec<Arc> = far.iter().filter_map(arc).collect();
            if most > 0 {
                self.keep_the_best(&mut own_arcs, most);
            }
            own_arcs.sort_unstable_by(|one, other| one.cost.total_cmp(&other.cost));
            arcs[own] = own_arcs;
        }
        for &own in self.targets.iter().filter(|&&own| own >= tariff.network.size()) {
            let parking = Parking::at(tariff.network, (own - tariff.network.size()) / 3);
            arcs[parking.between].push(Arc { to: parking.ends(self.backwards)[1] as u32, cost: 0.0, time: 0.0 });
        }
        arcs
    }

    /// So many to customers, half by their reduced cost and half by their length, and a few to parkings.
    fn keep_the_best(&self, arcs: &mut Vec<Arc>, most: usize) {
        let mut kept = Vec::new();
        let mut parkings: Vec<Arc> = arcs.extract_if(.., |arc| !self.is_customer(arc.to as usize)).collect();
        let mut take = |arcs: &mut Vec<Arc>, count: usize, worth: f64| {
            let rank = |arc: &Arc| arc.cost + worth * self.vertices[arc.to as usize].cost;
            if count < arcs.len() {
                arcs.select_nth_unstable_by(count, |one, other| rank(one).total_cmp(&rank(other)));
            }
            kept.extend(arcs.drain(..count.min(arcs.len())));
        };
        take(arcs, most / 2, 0.0);
        take(arcs, most - most / 2, 1.0);
        take(&mut parkings, most / 3, 0.0);
        *arcs = kept;
    }

    #[inline]
    pub fn is_customer(&self, vertex: usize) -> bool {
        self.vertices[vertex].node as usize == vertex
    }

    /// For driving `from` one node `to` another, which takes a label to this `vertex`.
    pub fn arc(&self, tariff: &Tariff, vehicle: &Vehicle, from: Node, to: Node, vertex: usize) -> Option<Arc> {
        let bonus = self.bonuses.get(from as usize * tariff.network.size() + to as usize).unwrap_or(&0.0);
        self.arc_along(vehicle, tariff.network.leg(from, to), vertex).map(|arc| Arc { cost: arc.cost - bonus, ..arc })
    }

    pub fn arc_along(&self, vehicle: &Vehicle, leg: Leg, vertex: usize) -> Option<Arc> {
        (!leg.is_closed()).then(|| Arc {
            to: vertex as u32,
            cost: vehicle.leg_cost(leg, self.is_towing),
            time: leg.time,
        })
    }
}

fn bonuses(tariff: &Tariff, room: Load) -> Vec<f64> {
    let (size, cuts) = (tariff.network.size(), &tariff.prices.capacity_cuts);
    let mut bonuses = vec![0.0; if cuts.is_empty() { 0 } else { size * size }];
    for (cut, price) in cuts {
        let bonus = price * cut.weight(room);
        for row in bonuses.chunks_mut(size).zip(0..).filter(|(_, from)| cut.nodes.binary_search(from).is_err()) {
            cut.nodes.iter().for_each(|&to| row.0[to as usize] += bonus);
        }
    }
    bonuses
}
