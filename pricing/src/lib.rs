//! Pricing for the lower bound: under the master's dual prices, which routes cost less than they earn?
//!
//! A `Network` is the model as the bound sees it, with some rules relaxed. A `Pricer` puts one set of `Prices` on
//! it, and does `Task`s by labelling.

mod bars;
mod bodies;
mod course;
mod floor;
mod fronts;
mod graph;
mod labelling;
mod listing;
mod network;
mod path;
mod pricer;
mod prices;
mod quick;
mod spans;
mod sub_tours;
mod table;
mod timing;

/// What sbvrp's own crates share, and nobody else should use. Any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::floor::Floor;
    pub use crate::graph::Closed;
    pub use crate::network::{MOST_LOCATIONS, Network, Vehicle};
    pub use crate::path::{Path, Step};
    pub use crate::pricer::{Least, Narrowed, Priced, Pricer, Scope, Task};
    pub use crate::prices::{CapacityCut, Effort, MOST_NEIGHBOURS, MOST_TRIPLES, Prices, Triple, Unfinished};
}
