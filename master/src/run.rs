//! Gives a [`Coordinator`] its clock, its port, its set partitioning and its checkpoints.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use sbvrp_common::{Instance, Plan};
use sbvrp_proto::{InstanceHash, v1};
use tokio::task::JoinHandle;
use tonic::Status;
use tracing::error;

use crate::partition::{Event, Partitioning};
use crate::service::{Backend, Server, join_first};
use crate::{Coordinator, Credentials, Listener, Record, VerifiedReport};

const TICK: Duration = Duration::from_millis(5);
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(5);
/// How long the master stays after the end, for workers that are yet to hear of it.
const FAREWELL: Duration = Duration::from_millis(400);

/// How a run ended.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub plan: Plan,
    pub record: Record,
}

/// Shows how a run or a sweep stands, from any thread.
#[derive(Clone)]
pub struct Monitor(pub(crate) Arc<dyn Backend>);

impl Monitor {
    pub fn status(&self) -> v1::StatusReply {
        self.0.status()
    }
}

struct Shared {
    coordinator: Mutex<Coordinator>,
    instance: Arc<Instance>,
    instance_hash: InstanceHash,
    began: Instant,
}

impl Shared {
    /// The coordinator, and the time. The time is read under the lock, so that it never goes back.
    fn lock(&self) -> (MutexGuard<'_, Coordinator>, f64) {
        (self.coordinator.lock().unwrap_or_else(PoisonError::into_inner), self.began.elapsed().as_secs_f64())
    }

    fn with<T>(&self, action: impl FnOnce(&mut Coordinator, f64) -> T) -> T {
        let (mut coordinator, now) = self.lock();
        action(&mut coordinator, now)
    }

    fn save(&self, folder: &Path) -> io::Result<()> {
        self.with(|run, now| run.checkpoint(now)).write(folder, &self.instance_hash)
    }
}

impl Backend for Shared {
    fn join(&self, hello: &v1::JoinRequest) -> Result<Option<v1::Run>, Status> {
        let (mut run, _) = self.lock();
        let seed = run.join(hello).ok_or_else(|| Status::resource_exhausted("too many workers have joined"))?;
        let search = v1::Search::from(run.options().search).into();
        Ok(Some(v1::Run { instance_hash: self.instance_hash.into(), search, seed }))
    }

    fn sync(&self, request: v1::SyncRequest) -> Result<v1::SyncReply, Status> {
        let report = request.report.map(|report| VerifiedReport::new(&self.instance, &report));
        self.with(|run, now| run.sync(request.worker_id, request.assignment_id, report, now)).ok_or_else(join_first)
    }

    fn status(&self) -> v1::StatusReply {
        self.with(|run, now| run.status(now))
    }
}

/// The master of one run. Dropping it ends the service and any set partitioning.
pub struct Master {
    shared: Arc<Shared>,
    folder: Option<PathBuf>,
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
        let instance = coordinator.instance().clone();
        let instances = [(instance_hash, instance.clone())].into();
        let shared = Arc::new(Shared { coordinator: Mutex::new(coordinator), instance, instance_hash, began });
        let server = Server::start(listener, credentials, shared.clone(), instances)?;
        folder.map(|folder| shared.save(folder)).transpose()?;
        Ok(Self { shared, folder: folder.map(Into::into), saving: None, _server: server })
    }

    pub fn monitor(&self) -> Monitor {
        Monitor(self.shared.clone())
    }

    /// Runs until the limit is reached, or `stop` resolves.
    pub async fn run(&mut self, stop: impl Future<Output = ()>) -> Outcome {
        let mut stop = std::pin::pin!(stop);
        let mut _partitioning = None;
        let mut last_saved = Instant::now();
        loop {
            let (job, is_over) = self.shared.with(|run, now| {
                run.tick(now);
                (run.take_partition_job(), run.is_over())
            });
            if is_over {
                break;
            }
            if let Some(job) = job {
                let shared = self.shared.clone();
                _partitioning = Some(Partitioning::start(job, move |event| match event {
                    Event::Found(plan) => shared.with(|run, now| run.partition_found(&plan, now)),
                    Event::Ended(ending) => shared.with(|run, now| run.partition_ended(ending, now)),
                }));
            }
            if last_saved.elapsed() >= CHECKPOINT_INTERVAL && self.saving.as_ref().is_none_or(JoinHandle::is_finished) {
                last_saved = Instant::now();
                self.save_in_background();
            }
            if tokio::time::timeout(TICK, &mut stop).await.is_ok() {
                break;
            }
        }
        self.shared.with(|run, now| Outcome { plan: run.incumbent().clone(), record: run.record(now) })
    }

    /// A checkpoint that fails is no reason to stop: there may be room again by the end.
    fn save_in_background(&mut self) {
        let (shared, folder) = (self.shared.clone(), self.folder.clone());
        self.saving = folder.map(|folder| {
            tokio::task::spawn_blocking(move || {
                if let Err(cause) = shared.save(&folder) {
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
        while self.shared.with(|run, _| run.is_over() && !run.all_dismissed()) && closing.elapsed() < FAREWELL {
            tokio::time::sleep(TICK).await;
        }
        // The last replies are still on their way out.
        tokio::time::sleep(TICK).await;
    }
}
