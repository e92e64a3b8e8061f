//! The searches of sbvrp, and the agent that connects them to a master.
//!
//! [`Worker`] is what `sbvrp worker` runs.

mod agent;
mod compat;
mod search;

pub use agent::{AgentError, RunJob, Source, Worker};
#[allow(deprecated)]
pub use compat::{Agent, JobRunner, Searcher, Stint};
pub use search::{Found, Length};

/// What sbvrp's own crates share, and nobody else should use. Any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::search::{Threads, TunedValues};
}
