//! Prices a change to a route before it is made.
//!
//! Any change is a [`splice`]: some customers of a route make way for a [`Segment`]. Inserting one customer is the
//! change that takes most of the time, so an [`Evaluator`] prices it at all places of a route in one pass. There are
//! two. [`Plain`] needs only each place's detour. [`Rich`] also looks at the segments before and after the place.

mod cuts;
mod plain;
mod rich;
mod segment;
mod tariff;
mod trip;

pub use cuts::{Cut, Cuts, Exchange};
pub use plain::Plain;
pub use rich::Rich;
use sbvrp_common::Node;
pub use segment::{Segment, splice};
pub use trip::cheapest_trip;

use super::problem::Problem;
use super::route::Route;
use super::score::Weights;

/// Prices one customer's insertion into route after route.
pub trait Evaluator<'a> {
    /// Whether it is for rules under which a truck may drive several trips.
    const KNOWS_TRIPS: bool;

    fn new(problem: &'a Problem, customer: Node) -> Self;

    /// The cost and the position of the cheapest place in `route` on this kind of `truck`, if it is below `bound`.
    /// If `blink` then says so, that place is overlooked for the second cheapest.
    fn cheapest(
        &self,
        route: &Route,
        truck: u32,
        weights: &Weights,
        bound: f32,
        blink: impl FnOnce() -> bool,
    ) -> Option<(f32, usize)>;
}
