//! The items of the first releases that the model has outgrown, as thin wrappers. They stay at their old paths, for
//! programs that were written against them. Nothing of ours uses them.
#![allow(deprecated)]

mod files;
mod instance;
mod plan;

pub use files::{Loaded, ReadOptions, parse_vrplib, read_instance, read_solution, sol, solution_csv};
pub use instance::{Action, Fleet, Instance, Location, generate};
pub use plan::{RouteError, Tour, Verdict, Visit, check, released_route_error, repair, tours_of};
