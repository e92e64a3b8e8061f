//! One file for each command, or for a few that belong together.

pub mod check;
pub mod instances;
mod job;
pub mod report;
pub mod roads;
pub mod run;
pub mod serving;
mod shortfall;
pub mod signals;
pub mod status;
pub mod sweep;
mod tuning;
pub mod worker;

use std::path::Path;

use sbvrp_common::files::{self, Input, InputError, MadeFor, Precision};
use sbvrp_common::plan::Tour;
use sbvrp_common::text::for_terminal;
use sbvrp_common::{Estimate, Model};
use tracing::warn;

use crate::args::Reading;

/// Reads an instance, and passes on what the reader has to say about it.
fn read_model(path: &Path, reading: &Reading) -> Result<Input, InputError> {
    let usual = Estimate::default();
    let estimate = Estimate {
        detour: reading.detour.unwrap_or(usual.detour),
        speed_kmh: reading.speed.unwrap_or(usual.speed_kmh),
    };
    let mut options = files::Reading::default();
    (options.estimate, options.roads) = (reading.estimate_roads.then_some(estimate), reading.roads.clone());
    options.precision = if reading.unrounded { Precision::Exact } else { reading.rounding.unwrap_or_default() };
    options.skip_impossible = reading.skip_impossible;
    files::read_model(path, &options).inspect(|input| warn_of(&input.notes))
}

/// The same for a plan.
fn read_plan(path: &Path, model: &Model, made_for: MadeFor) -> Result<Vec<Tour>, InputError> {
    let mut notes = Vec::new();
    files::read_plan(path, model, made_for, &mut notes).inspect(|_| warn_of(&notes))
}

fn warn_of(notes: &[String]) {
    notes.iter().for_each(|note| warn!("{}", for_terminal(note)));
}

fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, Into::into)
}
