//! The swap-body vehicle routing problem: its model, its plans, its files and an independent checker.
//!
//! A [`Model`] is what is to be solved. A plan for it has two forms. [`Route`] is the compact one that the search and
//! the master exchange. [`plan::Tour`] is the spelt-out one that people read, `Solution.csv` holds and
//! [`check::check`] judges.

mod build;
pub mod check;
mod compat;
pub mod files;
pub mod generate;
#[doc(hidden)]
pub mod internal;
pub mod model;
mod options;
pub mod plan;
mod span;
mod task;
pub mod text;
mod tuning;

pub use self::check::{CostTerms, Violation};
#[allow(deprecated)]
pub use compat::{Action, Fleet, Instance, Location, RouteError, Tour, Verdict, Visit, check, repair};
pub use model::{DEPOT, Estimate, Kind, Leg, Load, Matrix, Model, Node, Rates, Roads, Rounding, Units, limits};
pub use options::{GivenOptions, Limit, RunOptions, Search};
pub use plan::{Mode, Plan, Route, Stop, is_cheaper, lone_route, split};
