//! The searches of sbvrp, and the agent that connects them to a master.

mod search;

pub use search::{Found, Length, Searcher, Stint};
