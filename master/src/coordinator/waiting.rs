//! No worker, no clock: a run that has nobody to search for it keeps its time.

use tracing::{info, warn};

use super::Coordinator;
use super::roster::HEARTBEAT;
use crate::schedule::Stage;

/// The clock stops when no worker has called for this many seconds.
const QUIET: f64 = 1.5 * HEARTBEAT;

/// How many seconds a run waits for any worker, and for all that it is to start with.
#[derive(Clone, Copy)]
pub(super) struct Patience {
    for_any: f64,
    for_all: f64,
}

impl Coordinator {
    /// Has the clock stand still while no worker is there. After `for_any` seconds of that the run is given up, and
    /// after `for_all` it starts with fewer than [`Setup::min_workers`](super::Setup::min_workers).
    pub(crate) fn wait_for_workers(&mut self, for_any: f64, for_all: f64) {
        self.patience = Some(Patience { for_any, for_all });
        if self.is_deserted(0.0) {
            self.schedule.stop_clock(0.0);
        }
    }

    /// Lowers the number of workers that the run starts with.
    pub(crate) fn wait_for_at_most(&mut self, workers: usize, cause: &str) {
        if workers < self.setup.min_workers && self.schedule.stage() == Stage::Waiting {
            self.warn(format!("the run starts with {workers} of {} workers: {cause}", self.setup.min_workers));
            self.setup.min_workers = workers;
        }
    }

    pub(crate) fn has_given_up(&self, now: f64) -> bool {
        self.patience.zip(self.deserted_since).is_some_and(|(patience, since)| now - since >= patience.for_any)
    }

    fn is_deserted(&self, now: f64) -> bool {
        let is_quiet = self.roster.last_heard().is_none_or(|heard| now - heard > QUIET);
        is_quiet && self.setup.local_worker.is_none() && self.schedule.has_search_ahead(now)
    }

    /// Starts and stops the clock as workers come and go. Returns whether it runs.
    pub(super) fn keep_clock(&mut self, now: f64) -> bool {
        let present = self.roster.present().count();
        match self.patience {
            Some(Patience { for_any, .. }) if self.is_deserted(now) => {
                if self.deserted_since.is_none() && for_any.is_finite() {
                    let news = format!("waiting for a worker for up to {for_any} s, with the clock stopped");
                    if self.schedule.stage() == Stage::Waiting { info!("{news}") } else { warn!("{news}") }
                }
                self.deserted_since.get_or_insert(now);
                self.schedule.stop_clock(now);
                return false;
            }
            Some(Patience { for_all, .. }) if now >= for_all && present > 0 => {
                self.wait_for_at_most(present, &format!("no more came in {for_all} s"));
            }
            _ => {}
        }
        self.deserted_since = None;
        self.schedule.start_if(present >= self.setup.min_workers, now)
    }
}
