//! sbvrp as a library: build or read a [`Model`], [`solve`] it, and [`check`] the plan.
//!
//! ```no_run
#![doc = include_str!("../examples/library.rs")]
//! ```

mod local;

pub use local::{Options, solve};
pub use sbvrp_common::check::{Verdict, Violation, check};
pub use sbvrp_common::model::*;
pub use sbvrp_common::plan::{self, Plan, Tour};
pub use sbvrp_common::{Limit, RunOptions, Search, files};
pub use sbvrp_master::results::Solution;
pub use sbvrp_master::{Outcome, Record};

/// What the program shares with this library, and nobody else should use. Any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::local::{local_worker, run_locally, until_stopped};
}
