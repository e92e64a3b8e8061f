//! Why a message is refused.
// One variant holds a deprecated error, and has to stay.
#![allow(deprecated)]

/// Why a message means nothing valid.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum InvalidMessage {
    /// Only the deprecated `verify` gives this.
    #[error("a route is invalid: {0}")]
    Route(#[from] sbvrp_common::RouteError),
    #[error("{0}")]
    Other(String),
}

impl From<&str> for InvalidMessage {
    fn from(cause: &str) -> Self {
        Self::Other(cause.into())
    }
}
