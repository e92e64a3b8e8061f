//! The search. It knows nothing of files, sockets or the master.
//!
//! A [`Searcher`] cuts its plan into regions, and gives each thread one region at a time. The thread copies the region
//! into a flat `Problem`, and runs `tuned` or `paper` on it for an *epoch*: until the visit to that region, or the stint,
//! is over. Both work on a `Solution` that can undo. A visit may also be a *dive*, which builds the region anew.

mod budget;
mod insertion;
mod legs;
mod paper;
mod problem;
mod random;
mod recorder;
mod route;
mod searcher;
mod solution;
mod sub_tour;
#[cfg(test)]
mod tests;
mod tidy;
mod tuned;

pub use budget::{Length, Stint};
pub use recorder::Found;
pub use searcher::Searcher;
