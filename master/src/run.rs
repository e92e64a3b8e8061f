//! The master of one run: its port and its checkpoints.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use sbvrp_common::internal::Keeping;
use sbvrp_proto::{InstanceHash, model_hash, v1};
use tokio::task::JoinHandle;
use tracing::error;

use crate::live::{LiveRun, Outcome, Shared};
use crate::service::{Backend, Server};
use crate::{Coordinator, Credentials, Listener};

const TICK: Duration = Duration::from_millis(5);
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(5);
/// How long the master stays after the end, for workers that are yet to hear of it.
const FAREWELL: Duration = Duration::from_millis(400);

/// Shows how a run or a sweep stands, from any thread.
#[derive(Clone)]
pub struct Monitor(pub(crate) Arc<dyn Backend>);

impl Monitor {
    pub fn status(&self) -> v1::StatusReply {
        self.0.status()
    }
}

/// Where checkpoints go, and the instance that they are of. That is without its earlier plan, which they hold themselves.
#[derive(Clone)]
struct Shelf {
    folder: PathBuf,
    instance_hash: InstanceHash,
}

impl Shelf {
    fn save(&self, shared: &Shared) -> io::Result<()> {
        shared.with(|run, now| run.checkpoint(now)).write(&self.folder, &self.instance_hash)
    }
}

/// The master of one run. Dropping it ends the service and any set partitioning.
pub struct Master {
    pub(crate) live: LiveRun,
    shelf: Option<Shelf>,
    saving: Option<JoinHandle<()>>,
    _server: Server,
}

impl Master {
    /// Starts serving workers. The coordinator's `now` counts from `began`. Checkpoints go to `folder`, the first at
    /// once. The program must answer to [`partition::SUBCOMMAND`](crate::partition::SUBCOMMAND).
    pub fn start(
        coordinator: Coordinator,
        instance_hash: InstanceHash,
        began: Instant,
        listener: Listener,
        credentials: &Credentials,
        folder: Option<&Path>,
    ) -> io::Result<Self> {
        let (model, shelf) = (coordinator.model(), folder.map(|folder| Shelf { folder: folder.into(), instance_hash }));
        let instance_hash = if model.has_change_cost() { model_hash(model) } else { instance_hash };
        let instances = [(instance_hash, model.clone())].into();
        let live = LiveRun::new(coordinator, instance_hash, began);
        let server = Server::start(listener, credentials, live.shared.clone(), instances)?;
        live.shared
            .with(|run, _| run.wait_for_at_most(server.seats, "the master's limit on open files allows no more"));
        shelf.as_ref().map(|shelf| shelf.save(&live.shared)).transpose()?;
        Ok(Self { live, shelf, saving: None, _server: server })
    }

    pub fn monitor(&self) -> Monitor {
        Monitor(self.live.shared.clone())
    }

    /// Runs until the limit is reached, `stop` resolves, or the run is given up for want of workers.
    pub async fn run(&mut self, stop: impl Future<Output = ()>) -> Outcome {
        let mut stop = std::pin::pin!(stop);
        let mut last_saved = Instant::now();
        while !self.live.tick() {
            if last_saved.elapsed() >= CHECKPOINT_INTERVAL && self.saving.as_ref().is_none_or(JoinHandle::is_finished) {
                last_saved = Instant::now();
                self.save_in_background();
            }
            if tokio::time::timeout(TICK, &mut stop).await.is_ok() {
                break;
            }
        }
        self.live.outcome()
    }

    /// A checkpoint that fails is no reason to stop: there may be room again by the end.
    fn save_in_background(&mut self) {
        let shared = self.live.shared.clone();
        self.saving = self.shelf.clone().map(|shelf| {
            tokio::task::spawn_blocking(move || {
                if let Err(cause) = shelf.save(&shared) {
                    error!("no new checkpoint, so the last one stands: {cause}");
                }
            })
        });
    }

    async fn finish_saving(&mut self) {
        if let Some(saving) = self.saving.take() {
            let _ = saving.await;
        }
    }

    /// Writes the last checkpoint. If the run is over, waits a moment for the workers to hear so.
    pub async fn close(mut self) {
        let closing = Instant::now();
        self.finish_saving().await;
        self.save_in_background();
        self.finish_saving().await;
        while self.live.shared.with(|run, _| run.is_over() && !run.all_dismissed()) && closing.elapsed() < FAREWELL {
            tokio::time::sleep(TICK).await;
        }
        // The last replies are still on their way out.
        tokio::time::sleep(TICK).await;
    }
}
