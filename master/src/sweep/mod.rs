//! Sweeps: every instance with every variant and seed.
//!
//! A run that fits one worker is done whole there, set partitioning included, on threads that nothing else uses. The
//! sweep's master only hands it out, checks what comes back, and stores it. A larger run spans workers, and is hosted here.

mod course;
mod earlier;
mod globs;
mod hosted;
mod ledger;
mod outline;
mod plan;
mod plan_file;
mod plots;
mod reference;
mod run;
mod so_far;
mod statistics;
mod store;
mod summary;
mod tables;
mod wilcoxon;

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use hosted::Hosted;
use ledger::Ledger;
use outline::Outline;
pub use plan::{Experiment, PlannedRun};
use sbvrp_common::files::Fault;
use sbvrp_common::is_cheaper;
use sbvrp_common::text::for_terminal;
use sbvrp_proto::internal::{BOUND, v2};
use sbvrp_proto::v1;
use store::{Finished, JobRecord, is_disk_trouble};
pub use store::{RunResult, Store};
pub use summary::Summary;
pub use tables::{TextTable, read_summary};
use tonic::Status;
use tracing::{info, warn};

use crate::clock::Clock;
#[allow(deprecated)]
pub use crate::compat::Publisher;
use crate::folder::SWEEP_MARKER;
use crate::results::{Bound, TOLERANCE};
use crate::service::{Backend, Server, Version, join_first};
use crate::{Credentials, Listener, Monitor, Outcome, Record};

/// What the module `internal` hands on.
pub(crate) mod for_reports {
    pub use super::plots::{PLOTS, Plot, Series, Style, plots};
    pub use super::so_far::so_far;
    pub use super::store::JobRecord;
    pub use super::tables::write_tables;
}

const TICK: Duration = Duration::from_millis(10);
/// How long the master stays after the end, for workers that are yet to hear of it.
const FAREWELL: Duration = Duration::from_secs(2);

struct Shared {
    experiment: Experiment,
    outline: Outline,
    store: Store,
    ledger: Mutex<Ledger>,
    /// Whoever takes both locks takes this one second.
    hosted: Mutex<Hosted>,
    /// The results that the disk won't take yet, each with the index of its run. This lock comes second too.
    unsaved: Mutex<Vec<(usize, Finished)>>,
    clock: Clock,
}

/// A sweep under way.
pub struct Sweep {
    shared: Arc<Shared>,
    _server: Server,
}

impl Sweep {
    /// Starts handing out the runs that `store` doesn't have. One that fails, or gets less processor time than it
    /// should, is done again up to `repeats` times. `local_worker` dies with this process, so its runs aren't waited
    /// for after a restart.
    pub fn start(
        experiment: Experiment,
        store: Store,
        repeats: u32,
        local_worker: u64,
        listener: Listener,
        credentials: &Credentials,
    ) -> io::Result<Self> {
        experiment.keep_earlier_tables(store.path())?;
        let outline = Outline::of(&experiment);
        outline.write(store.path())?;
        let mut ledger = Ledger::new(&experiment.runs, repeats, local_worker);
        for (index, run) in experiment.runs.iter().enumerate() {
            store.load(run).into_iter().for_each(|result| ledger.succeed(index, result));
        }
        ledger.restore_leases(&store.leases());
        let instances = experiment.runs.iter().map(|run| (run.instance_hash, run.model.clone())).collect();
        let (ledger, (hosted, unsaved)) = (Mutex::new(ledger), Default::default());
        let shared = Arc::new(Shared { experiment, outline, store, ledger, hosted, unsaved, clock: Clock::start() });
        Ok(Self { _server: Server::start(listener, credentials, shared.clone(), instances)?, shared })
    }

    pub fn monitor(&self) -> Monitor {
        Monitor(self.shared.clone())
    }

    /// Runs until no run is left, or `stop` resolves. Then writes the tables, of the runs that are done.
    pub async fn run(self, stop: impl Future<Output = ()>) -> io::Result<Summary> {
        let (shared, mut stop) = (&self.shared, std::pin::pin!(stop));
        let (mut last_look, mut told) = (Instant::now(), None);
        while !shared.lock().is_over() && tokio::time::timeout(TICK, &mut stop).await.is_err() {
            shared.tick();
            // Workers that start together get a moment to arrive.
            if last_look.elapsed() >= Duration::from_secs(1) {
                shared.save_held();
                let lack = shared.lock().lack();
                if let Some((needed, most)) = lack.filter(|&(_, most)| most > 0 && lack != told) {
                    warn!("waiting for more workers: a run needs {needed} threads, and those here can give it {most}");
                }
                (last_look, told) = (Instant::now(), lack);
            }
        }
        shared.save_held();
        for (index, Finished { outcome, .. }) in shared.unsaved().iter() {
            let (run, cost) = (&shared.experiment.runs[*index], outcome.plan.price());
            warn!("{run} cost {cost:.2}, but its result is lost, as it could never be written");
        }
        let summary = shared.summary();
        tables::write_tables(shared.store.path(), &summary)?;
        let ended = Instant::now();
        while shared.lock().has_workers_to_dismiss() && ended.elapsed() < FAREWELL {
            tokio::time::sleep(TICK).await;
        }
        // The last replies are still on their way out.
        tokio::time::sleep(TICK).await;
        Ok(summary)
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn now(&self) -> f64 {
        self.clock.seconds()
    }

    fn hosted(&self) -> MutexGuard<'_, Hosted> {
        self.hosted.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn unsaved(&self) -> MutexGuard<'_, Vec<(usize, Finished)>> {
        self.unsaved.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn summary(&self) -> Summary {
        let outcomes = self.lock().outcomes();
        Summary::new(&self.outline, outcomes)
    }

    fn tick(&self) {
        let mut ledger = self.lock();
        ledger.note_losses(self.now());
        let ended = self.hosted().tick(|id| ledger.open_run(id).is_some());
        for (id, finished) in ended {
            let Some(index) = ledger.open_run(&id) else { continue };
            // Repeating a run for the sake of a lost worker might wait for ever.
            let may_repeat = ledger.threads() >= self.experiment.runs[index].threads;
            self.settle(&mut ledger, index, finished, may_repeat);
        }
    }

    fn take_result(&self, ledger: &mut Ledger, worker: u64, result: &v1::JobResult) {
        let Some(index) = ledger.open_run(&result.id) else { return };
        match verify(&self.experiment.runs[index], result) {
            Ok((mut outcome, bound)) => {
                ledger.credit(worker, index, &outcome.record);
                // A worker's own record knows it only by its machine.
                let name = ledger.name_of(worker).to_string();
                let host = outcome.record.workers.first_mut().map(|own| std::mem::replace(&mut own.name, name));
                self.settle(ledger, index, Finished { outcome, bound, host }, true);
            }
            Err(error) => self.fail(ledger, index, Some(worker), &error),
        }
    }

    /// Stores a run, or has it done again if it got too little processor time.
    fn settle(&self, ledger: &mut Ledger, index: usize, mut finished: Finished, may_repeat: bool) {
        let (run, record) = (&self.experiment.runs[index], &mut finished.outcome.record);
        run.measure_share(record);
        if may_repeat && record.fell_short() && ledger.try_again(index) {
            let Record { thread_seconds, thread_seconds_due, .. } = record;
            warn!("{run} got {thread_seconds:.1} of {thread_seconds_due:.1} thread-seconds, and is repeated");
        } else if let Err(error) = self.save(ledger, index, finished.clone()) {
            let cause = for_terminal(&format!("{error:#}"));
            warn!("{run} can't be saved: {cause}; its result is kept, and no run starts until the disk takes it");
            ledger.hold(index);
            self.unsaved().push((index, finished));
        }
    }

    /// Tries the disk again.
    fn save_held(&self) {
        let (mut ledger, mut unsaved) = (self.lock(), self.unsaved());
        while unsaved.last().is_some_and(|(index, finished)| self.save(&mut ledger, *index, finished.clone()).is_ok()) {
            unsaved.pop();
        }
    }

    /// An error is the disk's, and leaves the ledger as it was. Any other is the run's failure.
    fn save(&self, ledger: &mut Ledger, index: usize, finished: Finished) -> anyhow::Result<()> {
        let run = &self.experiment.runs[index];
        match self.store.save(run, finished) {
            Ok(stored) => {
                match stored.unserved {
                    0 => info!("{run}: {:.2}", stored.result.cost),
                    count => warn!("{run}: {:.2}, but leaves out {count} required customers", stored.result.cost),
                }
                ledger.succeed(index, stored);
            }
            Err(error) if is_disk_trouble(&error) => return Err(error),
            Err(error) => self.fail(ledger, index, None, &error),
        }
        Ok(())
    }

    fn fail(&self, ledger: &mut Ledger, index: usize, worker: Option<u64>, error: &anyhow::Error) {
        let (run, cause) = (&self.experiment.runs[index], for_terminal(&format!("{error:#}")));
        warn!("{run} failed on {}: {cause}", worker.map_or("the master", |id| ledger.name_of(id)));
        ledger.fail(index, worker, cause);
    }
}

/// The worker's plan, priced here, its record and its bound, if those fit the plan and the run.
fn verify(run: &PlannedRun, result: &v1::JobResult) -> anyhow::Result<(Outcome, Option<Bound>)> {
    ensure!(result.error.is_empty(), "{}", result.error.chars().take(2000).collect::<String>());
    let plan = result.plan.as_ref().context("it sent no plan")?.to_valid(&run.model)?;
    let JobRecord { record, bound } = serde_json::from_str(&result.record_json).context("its record can't be read")?;
    ensure!(record.settings == run.options && !record.interrupted, "it didn't keep to the run's settings");
    ensure!(!is_cheaper(record.search_cost, plan.price()), "its record claims a cost below its plan's");
    ensure!(
        bound.as_ref().map_or(0.0, |bound| bound.share) == run.bound,
        "it didn't keep to the run's share for a bound"
    );
    let claimed = bound.as_ref().and_then(Bound::value).unwrap_or(0.0);
    ensure!(claimed * (1.0 - TOLERANCE) <= plan.price(), "its lower bound is above its plan's cost");
    Ok((Outcome { plan, record }, bound))
}

impl Backend for Shared {
    fn join(&self, hello: &v2::JoinRequest, version: Version) -> Result<v2::JoinReply, Status> {
        if hello.run_id.is_empty() {
            self.experiment.runs.iter().try_for_each(|run| version.expect_rules_of(&run.model, &run.tuning, hello))?;
            if self.experiment.runs.iter().any(|run| run.bound > 0.0) && hello.rules.iter().all(|rule| rule != BOUND) {
                return Err(Status::failed_precondition(
                    "the sweep asks for lower bounds, which this worker doesn't know",
                ));
            }
            self.lock().join(hello, version == Version::Two, self.now());
        }
        let run = self.hosted().get(&hello.run_id);
        run.map_or(Ok(v2::JoinReply::default()), |run| run.join(hello, version))
    }

    fn sync(&self, request: v2::SyncRequest) -> Result<v2::SyncReply, Status> {
        let run = self.hosted().get(&request.run_id);
        match run {
            Some(run) => run.sync(request),
            None if request.run_id.is_empty() => Err(join_first()),
            None => Ok(v2::SyncReply { over: true, ..Default::default() }),
        }
    }

    fn price(&self, request: v2::PriceRequest) -> Result<v2::PriceReply, Status> {
        let run = self.hosted().get(&request.run_id);
        run.ok_or_else(join_first)?.price(request)
    }

    fn jobs(&self, request: v1::JobsRequest) -> Result<v2::JobsReply, Status> {
        let mut ledger = self.lock();
        for result in &request.results {
            self.take_result(&mut ledger, request.worker_id, result);
        }
        let (start, cancel) =
            ledger.exchange(request.worker_id, &request.running, self.now()).ok_or_else(join_first)?;
        if let Some(leases) = ledger.take_new_leases() {
            self.store.save_leases(&leases);
        }
        let start = start.into_iter().map(|index| self.experiment.runs[index].job()).collect();
        let jobs = Some(v1::JobsReply { over: ledger.is_over(), start, cancel, next_call: ledger::HEARTBEAT });

        let (runs, mut hosted) = (&self.experiment.runs, self.hosted());
        if ledger.staff(self.now(), |id| hosted.needs_workers(id)) {
            ledger.spans().for_each(|(index, span)| hosted.ensure(&span.id, &runs[index], span.shares.len()));
        }
        let share = |(index, id, threads): (usize, String, usize)| v2::Share {
            id,
            instance_hash: runs[index].instance_hash.into(),
            threads: threads as u32,
        };
        Ok(v2::JobsReply { jobs, shares: ledger.take_shares(request.worker_id).into_iter().map(share).collect() })
    }

    fn is_local(&self, worker_id: u64) -> bool {
        self.lock().is_local(worker_id)
    }

    fn needs_workers(&self) -> bool {
        !self.lock().is_over()
    }

    fn status(&self) -> v1::StatusReply {
        v1::StatusReply { name: self.experiment.name.clone(), ..self.lock().status(self.now()) }
    }

    fn watch(&self) -> v2::WatchReply {
        let (mut reply, Experiment { name, instances, variants, runs, .. }) =
            (self.lock().watch(self.now()), &self.experiment);
        reply.status.get_or_insert_default().name.clone_from(name);
        let grid = reply.grid.get_or_insert_default();
        (grid.instances, grid.variants) = (instances.clone(), variants.clone());
        grid.seeds = runs.iter().map(|run| run.options.seed).collect();
        grid.seeds.dedup();
        reply
    }

    fn result(&self) -> anyhow::Result<Vec<u8>> {
        Ok(serde_json::to_vec(&self.summary())?)
    }
}

/// Whether `folder` holds a sweep.
pub fn is_sweep_folder(folder: &Path) -> bool {
    folder.join(SWEEP_MARKER).exists()
}

fn unreadable(file: &Path, error: &serde_json::Error) -> Fault {
    Fault::at(file, error.line().max(1), format!("is damaged: {error}"))
}
