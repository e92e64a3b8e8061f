//! What sbvrp's own crates share, and nobody else should use. Any release may change it.

use std::path::Path;

use sbvrp_common::Model;
use sbvrp_common::files::Fault;
use sbvrp_common::internal::Tuning;
use sbvrp_common::plan::Tour;

pub use crate::bound::{Halt, Run as BoundedRun, prove};
pub use crate::results::bound::bound_refusal;
use crate::results::{Bound, Solution};
pub use crate::sweep::for_reports::*;
use crate::sweep::{Experiment, PlannedRun};
pub use crate::tuned::TunedValues;
use crate::{Checkpoint, Coordinator, Master, results};

/// What has tuned values.
pub trait HasTuning {
    fn tuning(&self) -> &Tuning;
}

impl HasTuning for Coordinator {
    fn tuning(&self) -> &Tuning {
        &self.tuning
    }
}

impl HasTuning for Checkpoint {
    fn tuning(&self) -> &Tuning {
        &self.tuning
    }
}

impl HasTuning for PlannedRun {
    fn tuning(&self) -> &Tuning {
        &self.tuning
    }
}

/// Sets tuned values of a run that hasn't begun. Those that the master doesn't know are for the workers.
pub fn tune(coordinator: &mut Coordinator, tuning: Tuning) -> Result<(), String> {
    coordinator.tune(tuning)
}

/// Keeps this `share` of the time for a lower bound, in a run that hasn't begun.
pub fn bound_for(coordinator: &mut Coordinator, share: f64) {
    coordinator.bound_for(share);
}

pub fn bound_share(coordinator: &Coordinator) -> f64 {
    coordinator.bound().map_or(0.0, |bound| bound.share)
}

/// What the run has proved so far, if it was asked to.
pub fn bound_of(master: &Master) -> Option<Bound> {
    master.live.bound()
}

pub fn set_bound(solution: &mut Solution, bound: Option<Bound>) {
    solution.set_bound(bound);
}

/// For a program that doesn't answer to [`partition::SUBCOMMAND`](crate::partition::SUBCOMMAND).
pub fn partition_on_a_thread(master: &mut Master) {
    master.live.host = crate::partition::Host::Thread;
}

/// Has the run wait so many seconds for any worker, and for all that it is to start with.
pub fn wait_for_workers(coordinator: &mut Coordinator, for_any: f64, for_all: f64) {
    coordinator.wait_for_workers(for_any, for_all);
}

/// Fails where a sweep in `folder` would, and takes over the runs that are there.
pub fn look_into(experiment: &mut Experiment, folder: &Path) -> Result<(), Fault> {
    experiment.look_into(folder)
}

/// As [`Model::keeping`], for `tours` that were read from the file or the folder at `path`.
pub fn keeping(model: Model, tours: &[Tour], change_cost: f64, path: &Path) -> Model {
    let folder = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
    results::keeping_run(model, tours, change_cost, &folder.join(results::JSON))
}
