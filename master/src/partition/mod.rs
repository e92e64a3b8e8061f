//! Set partitioning: the cheapest choice of the pool's routes that serves each customer once, with the
//! vehicles that there are.
//!
//! HiGHS can crash, and overruns its time limit, so it runs in a child process that can be killed. The child gets bare
//! columns on its standard input, and prints each better choice as soon as it has it.

mod beam;
mod callbacks;
mod child;
mod integer;
mod parent;
mod regions;
mod relaxation;
mod subproblem;
#[cfg(test)]
mod tests;
mod watchdog;

pub use child::serve;
pub(crate) use parent::Host;
pub use parent::{Ending, Event, Job, Partitioning};

/// The argument that makes the program call [`serve`].
pub const SUBCOMMAND: &str = "set-partitioning";

/// What the child is to solve.
#[derive(Clone, PartialEq, prost::Message)]
struct Task {
    #[prost(message, repeated, tag = "1")]
    columns: Vec<Column>,
    /// The first this many columns are the incumbent. Its rows are all that there are.
    #[prost(uint64, tag = "2")]
    start: u64,
    /// Without it, the effort is bounded by counts alone, so that the result can be repeated.
    #[prost(double, optional, tag = "3")]
    seconds: Option<f64>,
    #[prost(uint64, tag = "4")]
    seed: u64,
    /// How many vehicles each quota has.
    #[prost(uint32, repeated, tag = "5")]
    counts: Vec<u32>,
}

#[derive(Clone, PartialEq, prost::Message)]
struct Column {
    #[prost(double, tag = "1")]
    cost: f64,
    #[prost(uint32, repeated, tag = "2")]
    rows: Vec<u32>,
    /// Those that it takes a vehicle from.
    #[prost(uint32, repeated, tag = "3")]
    quotas: Vec<u32>,
}
