//! `sbvrp solve` and `sbvrp master`. They are one code path: `solve` is a master on loopback with a worker of its own.

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use anyhow::bail;
use sbvrp_common::text::for_terminal;
use sbvrp_common::{GivenOptions, Instance, Limit, Plan, RunOptions, files, repair};
use sbvrp_master::results::Results;
use sbvrp_master::{Checkpoint, Coordinator, Folder, Master, Outcome, Setup};
use sbvrp_proto::{InstanceHash, instance_hash};
use tracing::{info, warn};

use super::local::{local_agent, until_stopped};
use super::serving::Endpoint;
use super::shortfall::shortfall;
use super::signals::stop_signal;
use super::{all_cores, read_instance, read_plan, roads};
use crate::args::{self, Run, Serving};
use crate::failure::{UNSERVED, Usage};
use crate::report;
use crate::routing::Server;
use crate::terminal::{Terminal, summary};

/// How many repairs to `--initial` are logged. `solution.json` has them all.
const MOST_REPAIRS_SHOWN: usize = 30;
/// The seconds for which a master waits for a worker, unless it is told otherwise.
const PATIENCE: f64 = 600.0;

/// Who searches.
#[derive(Default)]
struct Crew {
    /// On this machine.
    threads: usize,
    min_workers: usize,
    patience: Option<f64>,
}

pub async fn solve(run: Run, terminal: &Terminal, began: Instant) -> anyhow::Result<ExitCode> {
    let threads = run.threads.unwrap_or_else(all_cores);
    if threads == 0 {
        bail!(Usage("--threads must be at least 1; a master without a search of its own is `sbvrp master`".into()));
    }
    lead(&run, &Serving::default(), Crew { threads, ..Crew::default() }, terminal, began).await
}

pub async fn master(master: args::Master, terminal: &Terminal, began: Instant) -> anyhow::Result<ExitCode> {
    let threads = master.run.threads.unwrap_or(0);
    // With only its own worker to wait for, the clock includes the reading, as in `solve`.
    let min_workers = if threads > 0 && master.min_workers <= 1 { 0 } else { master.min_workers };
    lead(&master.run, &master.serving, Crew { threads, min_workers, patience: master.patience }, terminal, began).await
}

async fn lead(
    run: &Run,
    serving: &Serving,
    crew: Crew,
    terminal: &Terminal,
    mut began: Instant,
) -> anyhow::Result<ExitCode> {
    let given = given_options(run)?;
    let Crew { threads, min_workers, patience } = crew;
    let (server, mut reading, mut notes) = (roads::server(&run.routing), run.reading.clone(), Vec::new());
    if let Some(server) = &server {
        let fetched = roads::fetch(server, &run.instance, false, terminal)?;
        (reading.roads, notes, began) = (Some(fetched.file), fetched.warnings, Instant::now());
    }
    let loaded = read_instance(&run.instance, &reading)?;
    let notes: Vec<String> = notes.iter().chain(&loaded.notes).map(|note| for_terminal(note)).collect();
    let instance = Arc::new(loaded.solvable()?);
    if let Some(cause) = instance.refusal_of(given.or_defaults().search) {
        bail!(files::Fault::new(&run.instance, cause).help("leave out --search paper"));
    }
    let initial = run.initial.as_ref().map(|file| read_plan(file, &instance, true)).transpose()?;
    let hash = instance_hash(&instance);
    let stop = stop_signal()?;
    let folder = match &run.out {
        Some(path) if run.resume && !path.is_dir() => {
            bail!(files::Fault::new(path, "has no checkpoint to resume from"))
        }
        Some(path) => Folder::open(path)?,
        None => Folder::create_for(&instance.name)?,
    };

    let local_worker = (threads > 0).then(rand::random);
    // Writing takes about this long for each customer.
    let reserve = 0.08 + 6e-5 * instance.customers().len() as f64;
    let setup = Setup { min_workers, local_worker, reserve };
    let mut coordinator = if run.resume || (run.restartable && Checkpoint::exists_in(folder.path())) {
        Coordinator::resume(instance.clone(), checkpoint(&folder, &instance, &hash, &given)?, setup)
    } else {
        folder.expect_unused("go on with it with --resume, or choose another --out")?;
        let repaired = initial.map(|dispatch| repair::repair_dispatch(&instance, &dispatch));
        let mut coordinator =
            Coordinator::new(instance.clone(), given.or_defaults(), repaired.clone().map(|made| made.plan), setup);
        repaired.into_iter().for_each(|repaired| tell_repairs(&repaired.plan, repaired.repairs, &mut coordinator));
        coordinator
    };
    info!("{}", summary::describe(&instance, coordinator.options()));
    coordinator.wait_for_workers(patience.unwrap_or(PATIENCE), patience.unwrap_or(f64::INFINITY));

    let (listener, endpoint) = Endpoint::open(serving, folder.path())?;
    let mut master = Master::start(coordinator, hash, began, listener, &endpoint.credentials, Some(folder.path()))?;
    endpoint.publish()?;
    let agent =
        local_worker.map(|id| local_agent(id, threads, endpoint.local_access(), Some((hash, instance.clone()))));
    let progress = terminal.show_progress(master.monitor());
    let overhead = reserve + if threads > 0 && min_workers == 0 { began.elapsed().as_secs_f64() } else { 0.0 };
    let mut stopped = None;
    let mut outcome = master.run(async { stopped = Some(until_stopped(agent, stop).await) }).await;
    drop(progress);

    let shortfall = shortfall(&outcome.record, threads.max(min_workers).max(1), overhead);
    let shortfall = shortfall.filter(|_| !instance.customers().is_empty()).inspect(|warning| warn!("{warning}"));
    outcome.record.warnings.extend(shortfall.into_iter().chain(notes));
    let interrupted = outcome.record.interrupted;
    let closing = tokio::spawn(master.close());
    let written = write(folder.path(), &instance, outcome, server.filter(|_| !interrupted)).await;
    closing.await?;
    let results = written?;
    if !interrupted {
        endpoint.announce_end();
    }
    terminal.result(|| summary::json(&results, folder.path()), || summary::text(&results, folder.path()))?;
    match stopped {
        Some(Some(error)) => Err(error.into()),
        Some(None) if interrupted && run.restartable => bail!("stopped early; the same command goes on"),
        None if interrupted => {
            let waited = patience.unwrap_or(PATIENCE);
            bail!("gave up after {waited} s without a worker\nhelp: start workers and resume; --patience waits longer")
        }
        _ if results.missing() > 0 && !run.accept_unserved => Ok(UNSERVED.into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}

/// Writes the plan, and then its report. With a `server`, the map follows the roads.
async fn write(
    folder: &Path,
    instance: &Instance,
    outcome: Outcome,
    server: Option<Arc<Server>>,
) -> anyhow::Result<Results> {
    let results = Results::write(folder, instance, outcome, None)?;
    if let Some(server) = server {
        roads::store_ways(server, &results, folder).await?;
    }
    report::publish(folder, &results, &report::Ways::read(folder)?)?;
    Ok(results)
}

fn given_options(run: &Run) -> Result<GivenOptions, Usage> {
    let &Run { seed, search, search_share, sync_time, pool_threshold, .. } = run;
    let limit = run.time.map(Limit::Time).or(run.iterations.map(Limit::Iterations));
    let given = GivenOptions { limit, seed, search, search_share, sync_time, pool_threshold };
    match given.or_defaults().fault() {
        Some((name, range)) => Err(Usage(format!("--{} must be {range}", name.replace('_', "-")))),
        None => Ok(given),
    }
}

fn checkpoint(
    folder: &Folder,
    instance: &Instance,
    hash: &InstanceHash,
    given: &GivenOptions,
) -> Result<Checkpoint, files::Fault> {
    let checkpoint = Checkpoint::read(folder.path(), instance, hash)?;
    let own: &RunOptions = checkpoint.options();
    if given.or(own) != *own {
        let cause = format!("holds a run with other settings: {}", serde_json::to_string(own).unwrap_or_default());
        return Err(
            files::Fault::new(folder.path(), cause).help("resume with those, or start a new run with --initial")
        );
    }
    info!("resuming after {:.1} s, at a cost of {:.2}", checkpoint.elapsed(), checkpoint.incumbent().price());
    Ok(checkpoint)
}

fn tell_repairs(plan: &Plan, repairs: Vec<String>, coordinator: &mut Coordinator) {
    repairs.iter().take(MOST_REPAIRS_SHOWN).for_each(|repair| warn!("--initial: {}", for_terminal(repair)));
    let cost = coordinator.incumbent().price();
    match repairs.len() {
        0 => info!("--initial is valid, and costs {:.2}", plan.price()),
        count => warn!("--initial needed {count} repairs, which solution.json lists; it now costs {cost:.2}"),
    }
    coordinator.note_repairs(repairs);
}
