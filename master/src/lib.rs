//! The master of sbvrp: incumbent, route pool, set partitioning, the lower bound, checkpoints and sweeps.
//!
//! Its decisions are plain code that needs no socket and no clock: [`Coordinator`] for a run, and the ledger for a
//! [`sweep`]. [`Master`] and the gRPC service are the shell around them.

mod bound;
mod checkpoint;
mod clock;
mod compat;
mod coordinator;
mod credentials;
mod door;
mod folder;
#[doc(hidden)]
pub mod internal;
mod live;
mod network;
pub mod partition;
mod pool;
mod population;
mod record;
pub mod results;
mod run;
mod schedule;
mod service;
pub mod sweep;
mod timings;
mod tuned;

pub use checkpoint::Checkpoint;
pub use coordinator::{Coordinator, Setup, VerifiedReport};
pub use credentials::Credentials;
pub use folder::Folder;
pub use live::Outcome;
pub use network::{Listener, host_name, own_address};
pub use record::{Improvement, Record, Source, WorkerRecord};
pub use run::{Master, Monitor};
