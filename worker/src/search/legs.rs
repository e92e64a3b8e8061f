//! A region's distances and times, in the most compact form that its roads allow.

use std::ops::{Add, Sub};

use sbvrp_common::{Instance, Node, Roads};

/// Above this many locations a table would cost more to fill than it saves.
const MOST_TABULATED: usize = 2500;

/// The drive between two locations. Single precision holds whole metres and seconds exactly.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Leg {
    pub distance: f32,
    pub time: f32,
}

impl Add for Leg {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { distance: self.distance + other.distance, time: self.time + other.time }
    }
}

impl Sub for Leg {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self { distance: self.distance - other.distance, time: self.time - other.time }
    }
}

pub struct Legs<'a> {
    instance: &'a Instance,
    /// The instance's node for each of the region's.
    pub nodes: Vec<Node>,
    table: Table,
}

enum Table {
    /// The same both ways, and taking no time.
    Symmetric(Vec<f32>),
    /// Out and back side by side, so that inserting a customer reads its own row only.
    General(Vec<[Leg; 2]>),
    Computed,
}

/// The legs between one location and all others.
pub enum Row<'a> {
    Symmetric(&'a [f32]),
    /// Out to each location, and back from it.
    General(&'a [[Leg; 2]]),
    Computed,
}

impl<'a> Legs<'a> {
    pub fn new(instance: &'a Instance, nodes: Vec<Node>) -> Self {
        let size = nodes.len();
        let mut legs = Self { instance, nodes, table: Table::Computed };
        if size > MOST_TABULATED {
            return legs;
        }
        let lower_triangle = || (0..size).flat_map(|from| (0..=from).map(move |to| (from, to)));
        legs.table = if matches!(instance.roads(), Roads::Euclidean { timed: false, .. }) {
            let mut cells = vec![0.0; size * size];
            lower_triangle().for_each(|(from, to)| {
                let distance = legs.compute(from, to).distance;
                (cells[from * size + to], cells[to * size + from]) = (distance, distance);
            });
            Table::Symmetric(cells)
        } else {
            let is_directed = matches!(instance.roads(), Roads::Matrix(_));
            let mut cells = vec![[Leg::default(); 2]; size * size];
            lower_triangle().for_each(|(from, to)| {
                let out = legs.compute(from, to);
                let back = if is_directed { legs.compute(to, from) } else { out };
                (cells[from * size + to], cells[to * size + from]) = ([out, back], [back, out]);
            });
            Table::General(cells)
        };
        legs
    }

    #[inline(always)]
    pub fn get(&self, from: Node, to: Node) -> Leg {
        let index = from as usize * self.nodes.len() + to as usize;
        match &self.table {
            Table::Symmetric(cells) => Leg { distance: cells[index], time: 0.0 },
            Table::General(cells) => cells[index][0],
            Table::Computed => self.compute_rarely(from as usize, to as usize),
        }
    }

    #[inline]
    pub fn row(&self, node: Node) -> Row<'_> {
        let range = node as usize * self.nodes.len()..(node as usize + 1) * self.nodes.len();
        match &self.table {
            Table::Symmetric(cells) => Row::Symmetric(&cells[range]),
            Table::General(cells) => Row::General(&cells[range]),
            Table::Computed => Row::Computed,
        }
    }

    #[inline(always)]
    fn compute(&self, from: usize, to: usize) -> Leg {
        let leg = self.instance.leg(self.nodes[from], self.nodes[to]);
        Leg { distance: leg.distance as f32, time: leg.time as f32 }
    }

    /// Keeps the computation out of the loops that [`Self::get`] is inlined into.
    #[cold]
    #[inline(never)]
    fn compute_rarely(&self, from: usize, to: usize) -> Leg {
        self.compute(from, to)
    }
}
