//! What the master asks: its dual prices, its cuts, and how hard to look.

use sbvrp_common::{Load, Node};

/// A label has a bit for each.
pub const MOST_NEIGHBOURS: usize = 32;
pub const MOST_TRIPLES: usize = 128;

#[derive(Clone, Debug, Default)]
pub struct Prices {
    /// By the node, what serving it earns.
    pub customers: Vec<f64>,
    /// By the vehicle, what a route earns as such, and what each second of it costs extra.
    pub vehicles: Vec<f64>,
    pub times: Vec<f64>,
    /// What each leg that enters the cut's nodes earns, by its weight.
    pub capacity_cuts: Vec<(CapacityCut, f64)>,
    /// What each second visit among the three costs.
    pub triples: Vec<(Triple, f64)>,
    /// By the node, the customers whom a route still remembers there. A customer is the first of its own. A route may
    /// serve someone again only once it has forgotten them: it is an ng-route (Baldacci, Mingozzi and Roberti 2011).
    pub neighbours: Vec<Vec<Node>>,
    /// Whether a train's sub-tours must fit into its bodies together. Otherwise each only has to fit into one.
    pub minds_bodies: bool,
    pub effort: Effort,
}

/// The legs that enter these `nodes` must bring room for their orders, counted in whole `unit`s. Parkings may be among
/// them. A train that parks there has brought all its room, so no leg of its sub-tours from there counts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CapacityCut {
    /// In ascending order.
    pub nodes: Vec<Node>,
    pub unit: Load,
}

impl CapacityCut {
    /// Of a leg after which a vehicle can deliver so much `room` without leaving the nodes.
    pub fn weight(&self, room: Load) -> f64 {
        ((room + self.unit - 1) / self.unit) as f64
    }
}

/// At most one route serves two of these three: a subset-row cut (Jepsen, Petersen, Spoorendonk and Pisinger 2008).
#[derive(Clone, Debug, PartialEq)]
pub struct Triple {
    pub customers: [Node; 3],
    /// Two visits count as a pair only if no node but these comes between (Pecin, Pessoa, Poggi and Uchoa 2017). A parking
    /// stands for all stops of its sub-tours too. They include the three, and are in ascending order.
    pub memory: Vec<Node>,
}

/// With no limit on legs and labels, which is 0, pricing is exact.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effort {
    /// The legs that are tried from each stop, and about how many labels it keeps.
    pub legs: usize,
    pub labels: usize,

    /// With more labels than this, it gives up.
    pub most_labels: usize,
}

impl Effort {
    pub fn is_exact(&self) -> bool {
        [self.legs, self.labels] == [0; 2]
    }
}

/// Why pricing has no answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unfinished {
    Stopped,
    TooLarge,
}
