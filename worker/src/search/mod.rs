//! The search: an area's routes, a method and an amount of work go in, and cheaper routes come out. It knows nothing
//! of files, sockets or the run's schedule.
//!
//! [`Threads`] gives each thread one task at a time. The thread lays the area out as a flat `Problem`, and runs `tuned`
//! or `paper` on it. Both work on a `Solution` that can undo, and have their changes priced by `evaluation`.

mod budget;
mod candidates;
mod cargo;
mod evaluation;
mod frozen;
mod legs;
mod paper;
mod problem;
mod random;
mod recorder;
mod route;
mod rules;
mod score;
mod solution;
mod stop;
mod sub_tour;
#[cfg(test)]
mod tests;
mod threads;
mod tidy;
mod timing;
mod tuned;
mod values;
mod walk;
mod yards;

pub use budget::Length;
pub use recorder::Found;
pub use threads::Threads;
pub use values::TunedValues;
