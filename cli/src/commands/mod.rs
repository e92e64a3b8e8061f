//! One file for each command, or for a few that belong together.

pub mod check;
pub mod instances;
mod job;
mod local;
pub mod report;
pub mod roads;
pub mod run;
pub mod serving;
mod shortfall;
pub mod signals;
pub mod status;
pub mod sweep;
pub mod worker;

use std::path::Path;

use sbvrp_common::files::{self, InputError, Loaded, ReadOptions};
use sbvrp_common::text::for_terminal;
use sbvrp_common::{Dispatch, Estimate, Instance};
use tracing::warn;

use crate::args::Reading;

/// Reads an instance, and passes on what the reader has to say about it.
fn read_instance(path: &Path, reading: &Reading) -> Result<Loaded, InputError> {
    let usual = Estimate::default();
    let estimate = Estimate {
        detour: reading.detour.unwrap_or(usual.detour),
        speed_kmh: reading.speed.unwrap_or(usual.speed_kmh),
    };
    let options = ReadOptions {
        estimate: reading.estimate_roads.then_some(estimate),
        roads: reading.roads.clone(),
        unrounded: reading.unrounded,
    };
    files::read_instance_with(path, &options, reading.rounding.unwrap_or_default())
        .inspect(|loaded| warn_of(&loaded.notes))
}

/// The same for a plan. One that `is_old` may be for another day's customers.
fn read_plan(path: &Path, instance: &Instance, is_old: bool) -> Result<Dispatch, InputError> {
    let mut notes = Vec::new();
    files::read_plan(path, instance, is_old, &mut notes).inspect(|_| warn_of(&notes))
}

fn warn_of(notes: &[String]) {
    notes.iter().for_each(|note| warn!("{}", for_terminal(note)));
}

fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, Into::into)
}
