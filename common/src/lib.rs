//! The swap-body vehicle routing problem: its model, its cost, its files and an independent checker.
//!
//! A plan has two forms. [`Route`] is the compact one that the search and the master exchange.
//! [`Tour`] is the spelt-out one that people read, `Solution.csv` holds and [`check()`] judges.

mod area;
#[doc(hidden)]
pub mod build;
mod check;
#[doc(hidden)]
pub mod day;
pub mod files;
pub mod generate;
mod geography;
mod insertion;
mod instance;
mod options;
mod plan;
pub mod repair;
mod roads;
mod route;
mod solvable;
#[doc(hidden)]
pub mod task;
pub mod text;
mod tour;
mod unserved;

pub use area::split;
#[doc(hidden)]
pub use check::{Call, Findings, Timetable, audit};
pub use check::{CostTerms, Verdict, Violation, check};
pub use instance::{Action, DEPOT, Fleet, Instance, Kind, Load, Location, Node, Rates, Units, limits};
pub use options::{GivenOptions, Limit, RunOptions, Search};
pub use plan::{Plan, is_cheaper};
pub use roads::{Estimate, Leg, Matrix, Roads, Rounding};
pub use route::{Mode, Route, RouteError, Stop};
pub use solvable::lone_route;
#[doc(hidden)]
pub use tour::{Dispatch, TRANSFER};
pub use tour::{Tour, Visit};
#[doc(hidden)]
pub use unserved::reasons;
