//! The gRPC protocol between sbvrp's master and its workers, and how its messages map to the model.

mod access;
mod client;
mod instance;
mod plan;

pub use access::{Access, Address};
pub use client::{CallError, Client, connect};
pub use instance::{InstanceHash, decode_instance, instance_chunks, instance_hash};
pub use plan::InvalidMessage;

/// The generated messages, client and server.
pub mod v1 {
    tonic::include_proto!("sbvrp.v1");
}

/// A master and a worker work together only if they agree on this.
pub const PROTOCOL_VERSION: u32 = 1;
/// The largest message that either side accepts.
pub const MOST_MESSAGE_BYTES: usize = 16 << 20;
/// The name in every master's certificate. A worker pins the certificate, so the host's own name doesn't matter.
pub const SERVER_NAME: &str = "sbvrp";
