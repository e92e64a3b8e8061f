//! The search: an area's routes, a method and an amount of work go in, and cheaper routes come out. It knows nothing
//! of files, sockets or the run's schedule.
//!
//! [`Threads`] gives each thread one task at a time. The thread lays the area out as a flat `Problem`, and runs `tuned`
//! or `paper` on it. Both work on a `Solution` that can undo.

mod budget;
mod insertion;
mod legs;
mod paper;
mod placing;
mod problem;
mod random;
mod recorder;
mod route;
mod rules;
mod score;
mod solution;
mod sub_tour;
#[cfg(test)]
mod tests;
mod threads;
mod tidy;
mod timing;
mod tuned;
mod yards;

pub use budget::Length;
pub use recorder::Found;
pub use threads::Threads;
#[derive(Default)]
pub struct TunedValues;
impl TunedValues {
    pub const RANGES: &[(&str, std::ops::RangeInclusive<f64>)] = &[];
    pub fn with(tuning: &sbvrp_common::internal::Tuning) -> Result<(Self, sbvrp_common::internal::Tuning), String> {
        Ok((Self, tuning.clone()))
    }
    pub fn of(tuning: &sbvrp_common::internal::Tuning) -> Result<Self, String> {
        tuning.keys().next().map_or(Ok(Self), |name| Err(format!("{name} is no tuned value")))
    }
}
