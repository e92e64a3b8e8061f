//! The gRPC protocol between sbvrp's master and its workers, and how its messages map to the model.

mod access;
mod client;
mod compat;
mod invalid;
mod model;
mod plan;
mod pricing;
mod task;

pub use access::{Access, Address};
pub use client::{CallError, Client, connect};
#[allow(deprecated)]
pub use compat::{decode_instance, instance_chunks, instance_hash};
pub use invalid::InvalidMessage;
pub use model::{InstanceHash, decode_model, model_chunks, model_hash};

/// The generated messages, client and server.
pub mod v1 {
    tonic::include_proto!("sbvrp.v1");
}

/// What sbvrp's own crates share, and nobody else should use. Any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::client::{Connection, dial};
    pub use crate::plan::drafts;

    /// The name among a worker's rules that says that it takes tuned values.
    pub const TUNING: &str = "tuned values";
    /// The one that says that it can anneal overloaded routes.
    pub const OVERLOADS: &str = "overloads";
    /// The one that says that it prices for a lower bound.
    pub const BOUND: &str = "a bound";
    /// The one that says that it knows what a change to an earlier plan costs.
    pub const CHANGE_COST: &str = "a change cost";

    /// Version 2. Its messages are stable on the wire, but these types gain fields.
    pub mod v2 {
        tonic::include_proto!("sbvrp.v2");
    }

    // Where the generated code looks for it.
    use crate::v1;
}

use internal::v2;

/// What a [`v1::JoinRequest`] has to name. A later version is a service of its own, beside that one.
pub const PROTOCOL_VERSION: u32 = 1;
/// The largest message that either side accepts.
pub const MOST_MESSAGE_BYTES: usize = 16 << 20;
/// The name in every master's certificate. A worker pins the certificate, so the host's own name doesn't matter.
pub const SERVER_NAME: &str = "sbvrp";
