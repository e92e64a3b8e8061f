//! A run in this process alone: a master on a loopback port, and one worker.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{anyhow, bail};
use sbvrp_common::{Limit, Model, Plan, RunOptions, Search};
use sbvrp_master::results::Bound;
use sbvrp_master::{Coordinator, Credentials, Listener, Master, Outcome, Setup, host_name};
use sbvrp_proto::{Access, InstanceHash, model_hash};
use sbvrp_worker::{AgentError, Source, Worker};

/// How to [`solve`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    pub run: RunOptions,
    pub threads: usize,
    /// A plan to start from. [`plan::repair`](crate::plan::repair) makes one of any tours.
    pub initial: Option<Plan>,
}

impl Options {
    /// The default search on all cores, until this `limit`.
    pub fn until(limit: Limit) -> Self {
        let threads = std::thread::available_parallelism().map_or(1, Into::into);
        Self { run: RunOptions::new(Search::Tuned, limit), threads, initial: None }
    }
}

/// Searches for the cheapest plan, and blocks until the limit is reached. It writes no file and starts no process.
///
/// Where the fleet is too small, the plan leaves customers out: see [`Plan::missing`].
pub fn solve(model: &Model, options: &Options) -> anyhow::Result<Outcome> {
    if let Some((name, range)) = options.run.fault().or((options.threads == 0).then_some(("threads", "at least 1"))) {
        bail!("{name} must be {range}");
    } else if let Some(cause) = options.run.search.refusal_of(model) {
        bail!("the model {cause}");
    }
    if let Some((customer, cause)) = sbvrp_common::internal::impossible_customer(model) {
        bail!("customer {} {cause}", model.location(customer).id);
    }
    let initial = options.initial.as_ref().map(|plan| sbvrp_proto::v1::Plan::from(plan).to_valid(model));
    let initial = initial.transpose().map_err(|cause| anyhow!("the initial plan isn't one of this model: {cause}"))?;
    let run = || {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?;
        let coordinator = |setup| Ok(Coordinator::start(Arc::new(model.clone()), options.run.clone(), initial, setup));
        let prepare = sbvrp_master::internal::partition_on_a_thread;
        let outcome = runtime.block_on(run_locally(coordinator, model_hash(model), options.threads, prepare));
        runtime.shutdown_background();
        Ok(outcome?.0)
    };
    // A thread of its own, as the caller may be in a runtime already.
    std::thread::scope(|scope| scope.spawn(run).join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Does the run of the `coordinator` on so many `threads`. Its clock starts here.
pub async fn run_locally(
    coordinator: impl FnOnce(Setup) -> anyhow::Result<Coordinator>,
    hash: InstanceHash,
    threads: usize,
    prepare: fn(&mut Master),
) -> anyhow::Result<(Outcome, Option<Bound>)> {
    let (began, id) = (Instant::now(), rand::random());
    let coordinator = coordinator(Setup { min_workers: 0, local_worker: Some(id), reserve: 0.0 })?;
    let (model, listener) = (coordinator.model().clone(), Listener::loopback()?);
    let credentials = Credentials::generate(listener.local_address())?;
    let mut master = Master::start(coordinator, hash, began, listener, &credentials, None)?;
    prepare(&mut master);
    let worker = local_worker(id, threads, credentials.access, Some((hash, model)));
    let mut failure = None;
    let outcome = master.run(async { failure = until_stopped(Some(worker), std::future::pending()).await }).await;
    failure.map_or(Ok((outcome, sbvrp_master::internal::bound_of(&master))), |error| Err(error.into()))
}

/// The worker inside a master's own process. It takes part in single runs only, until it is given a `job_runner`.
pub fn local_worker(
    id: u64,
    threads: usize,
    access: Access,
    known_model: Option<(InstanceHash, Arc<Model>)>,
) -> Worker {
    let mut worker = Worker::new(Source::Local(access), host_name(), threads);
    (worker.id, worker.known_model) = (id, known_model);
    worker
}

/// Has `worker` work in the background until `stop` resolves, or until it fails, which is then returned.
/// Dropping the future ends the worker.
pub async fn until_stopped(worker: Option<Worker>, stop: impl Future<Output = ()>) -> Option<AgentError> {
    let mut task: tokio::task::JoinSet<_> = worker.into_iter().map(Worker::work).collect();
    let failure =
        async { task.join_next().await?.unwrap_or_else(|crash| Err(AgentError::Failed(crash.to_string()))).err() };
    tokio::select! {
        Some(error) = failure => Some(error),
        () = stop => None,
    }
}
