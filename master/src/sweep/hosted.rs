//! The runs that span workers. The sweep's master is their master too, so workers need to reach nobody else.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use super::plan::PlannedRun;
use super::store::Finished;
use crate::coordinator::{Coordinator, Setup};
use crate::live::{LiveRun, Shared};

/// A run's clock starts after this many seconds, even if some of its workers haven't come.
const PATIENCE: f64 = 15.0;

/// By the id under which workers know them.
#[derive(Default)]
pub struct Hosted(HashMap<String, LiveRun>);

impl Hosted {
    /// Starts `run` unless it has been. Its clock waits for this many `workers`.
    pub fn ensure(&mut self, id: &str, run: &PlannedRun, workers: usize) {
        self.0.entry(id.into()).or_insert_with(|| {
            let setup = Setup { min_workers: workers, ..Setup::default() };
            let mut coordinator = Coordinator::start(run.model.clone(), run.options.clone(), run.start(), setup);
            coordinator.tune(run.tuning.clone()).expect("reading the plan has checked them");
            coordinator.bound_for(run.bound);
            coordinator.wait_for_workers(f64::INFINITY, PATIENCE);
            LiveRun::new(coordinator, run.instance_hash, Instant::now())
        });
    }

    pub fn get(&self, id: &str) -> Option<Arc<Shared>> {
        self.0.get(id).map(|run| run.shared.clone())
    }

    /// Whether a worker that joined the run now would have something to do.
    pub fn needs_workers(&self, id: &str) -> bool {
        self.0.get(id).is_none_or(|run| run.shared.with(|run, _| run.needs_workers()))
    }

    /// Drops the runs that aren't wanted, moves the others on, and returns those that have ended.
    pub fn tick(&mut self, is_wanted: impl Fn(&str) -> bool) -> Vec<(String, Finished)> {
        self.0.retain(|id, _| is_wanted(id));
        self.0
            .extract_if(|_, run| run.tick())
            .map(|(id, mut run)| (id, Finished { outcome: run.outcome(), bound: run.bound(), host: None }))
            .collect()
    }
}
