//! What sbvrp's own crates share, and nobody else should use. Any release may change it.

use sbvrp_common::internal::Tuning;

use crate::sweep::PlannedRun;
pub use crate::tuned::TunedValues;
use crate::{Checkpoint, Coordinator, Master};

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

/// For a program that doesn't answer to [`partition::SUBCOMMAND`](crate::partition::SUBCOMMAND).
pub fn partition_on_a_thread(master: &mut Master) {
    master.live.host = crate::partition::Host::Thread;
}
