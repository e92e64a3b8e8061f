//! The searches of sbvrp, and the agent that connects them to a master.
//!
//! [`Searcher`] is the search alone, for use as a library. [`Agent`] is what `sbvrp worker` runs.

mod agent;
mod search;

pub use agent::{Agent, AgentError, JobRunner, Source};
pub use search::{Found, Length, Searcher, Stint};
