//! `sbvrp solve` and `sbvrp master`. They are one code path: `solve` is a master on loopback with a worker of its own.

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use anyhow::bail;
use sbvrp_common::internal::{Keeping, Tuning};
use sbvrp_common::text::for_terminal;
use sbvrp_common::{GivenOptions, Limit, Model, Plan, RunOptions, files, plan};
use sbvrp_master::internal::{HasTuning, bound_for, bound_of, bound_refusal, bound_share, keeping, set_bound, tune};
use sbvrp_master::results::{Bound, Solution};
use sbvrp_master::{Checkpoint, Coordinator, Folder, Master, Outcome, Setup};
use sbvrp_proto::{InstanceHash, model_hash};
use tracing::{info, warn};

use super::serving::Endpoint;
use super::shortfall::shortfall;
use super::signals::stop_signal;
use super::{all_cores, read_model, read_plan, roads};
use crate::args::{self, Run, Serving};
use crate::failure::{UNSERVED, Usage};
use crate::report;
use crate::routing::Server;
use crate::terminal::{Terminal, summary};
use sbvrp::internal::{local_worker, until_stopped};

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
    let (given, tuning) = (given_options(run)?, given_tuning(run)?);
    let Crew { threads, min_workers, patience } = crew;
    let (server, mut reading, mut notes) = (roads::server(&run.routing), run.reading.clone(), Vec::new());
    if let Some(server) = &server {
        let fetched = roads::fetch(server, &run.instance, false, terminal)?;
        (reading.roads, notes, began) = (Some(fetched.file), fetched.warnings, Instant::now());
    }
    let input = read_model(&run.instance, &reading)?;
    let notes: Vec<String> = notes.iter().chain(&input.notes).map(|note| for_terminal(note)).collect();
    let model = input.solvable()?;
    let hash = model_hash(&model);
    let initial = run.initial.as_ref().map(|file| read_plan(file, &model, files::MadeFor::AnEarlierDay)).transpose()?;
    let is_resumed = |folder: &Path| run.resume || (run.restartable && Checkpoint::exists_in(folder));
    // A checkpoint has its own earlier plan.
    let earlier = initial.as_ref().zip(run.initial.as_ref()).filter(|_| !run.out.as_deref().is_some_and(is_resumed));
    let model = Arc::new(match earlier {
        Some((tours, path)) => keeping(model, tours, run.change_cost.unwrap_or(0.0), path),
        None => model,
    });
    if let Some(cause) = given.or_defaults().search.refusal_of(&model) {
        bail!(files::Fault::new(&run.instance, cause).help("leave out --search paper"));
    }
    let stop = stop_signal()?;
    let folder = match &run.out {
        Some(path) if run.resume && !path.is_dir() => {
            bail!(files::Fault::new(path, "has no checkpoint to resume from"))
        }
        Some(path) => Folder::open(path)?,
        None => Folder::create_for(&model.name)?,
    };

    let local_id = (threads > 0).then(rand::random);
    // Writing takes about this long for each customer.
    let reserve = 0.08 + 6e-5 * model.customers().len() as f64;
    let setup = Setup { min_workers, local_worker: local_id, reserve };
    let mut coordinator = if is_resumed(folder.path()) {
        Coordinator::go_on(model.clone(), checkpoint(&folder, &model, &hash, &given, &tuning)?, setup)
    } else {
        folder.expect_unused("go on with it with --resume, or choose another --out")?;
        let repaired = initial.map(|tours| plan::repair(&model, &tours));
        let mut coordinator =
            Coordinator::start(model.clone(), given.or_defaults(), repaired.clone().map(|made| made.plan), setup);
        tune(&mut coordinator, tuning).map_err(Usage)?;
        bound_for(&mut coordinator, run.bound.unwrap_or(0.0));
        repaired.into_iter().for_each(|repaired| tell_repairs(&repaired.plan, repaired.repairs, &mut coordinator));
        coordinator
    };
    let model = coordinator.model().clone();
    expect_same_aims(run, &coordinator, &folder)?;
    info!("{}", summary::describe(&model, coordinator.options()));
    let (for_any, for_all) = (patience.unwrap_or(PATIENCE), patience.unwrap_or(f64::INFINITY));
    sbvrp_master::internal::wait_for_workers(&mut coordinator, for_any, for_all);

    let tuning = coordinator.tuning().clone();
    let (listener, endpoint) = Endpoint::open(serving, folder.path())?;
    let mut master = Master::start(coordinator, hash, began, listener, &endpoint.credentials, Some(folder.path()))?;
    endpoint.publish()?;
    let known_model = (if model.has_change_cost() { model_hash(&model) } else { hash }, model.clone());
    let worker = local_id.map(|id| local_worker(id, threads, endpoint.local_access(), Some(known_model)));
    let progress = terminal.show_progress(master.monitor());
    let overhead = reserve + if threads > 0 && min_workers == 0 { began.elapsed().as_secs_f64() } else { 0.0 };
    let mut stopped = None;
    let mut outcome = master.run(async { stopped = Some(until_stopped(worker, stop).await) }).await;
    drop(progress);

    let bound = bound_of(&master);
    let shortfall = shortfall(
        &outcome.record,
        bound.as_ref().map_or(0.0, |bound| bound.share),
        threads.max(min_workers).max(1),
        overhead,
    );
    let shortfall = shortfall.filter(|_| !model.customers().is_empty()).inspect(|warning| warn!("{warning}"));
    outcome.record.warnings.extend(shortfall.into_iter().chain(notes));
    let interrupted = outcome.record.interrupted;
    let closing = tokio::spawn(master.close());
    let written = write(folder.path(), &model, outcome, bound, tuning, server.filter(|_| !interrupted)).await;
    closing.await?;
    let solution = written?;
    if !interrupted {
        endpoint.announce_end();
    }
    terminal.result(|| summary::json(&solution, folder.path()), || summary::text(&solution, folder.path()))?;
    match stopped {
        Some(Some(error)) => Err(error.into()),
        Some(None) if interrupted && run.restartable => bail!("stopped early; the same command goes on"),
        None if interrupted => {
            let waited = patience.unwrap_or(PATIENCE);
            bail!("gave up after {waited} s without a worker\nhelp: start workers and resume; --patience waits longer")
        }
        _ if solution.missing() > 0 && !run.accept_unserved => Ok(UNSERVED.into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}

/// Writes the plan, and then its report. With a `server`, the map follows the roads.
async fn write(
    folder: &Path,
    model: &Model,
    outcome: Outcome,
    bound: Option<Bound>,
    tuning: Tuning,
    server: Option<Arc<Server>>,
) -> anyhow::Result<Solution> {
    let solution = Solution::write(folder, model, outcome, |solution| {
        solution.tune = tuning;
        set_bound(solution, bound);
    })?;
    if let Some(server) = server {
        roads::store_ways(server, &solution, folder).await?;
    }
    report::publish(folder, &solution, &report::Ways::read(folder)?)?;
    Ok(solution)
}

/// A resumed run has these from its checkpoint.
fn expect_same_aims(run: &Run, coordinator: &Coordinator, folder: &Folder) -> Result<(), files::Fault> {
    let aims = [
        ("change-cost", run.change_cost, coordinator.model().homes().change_cost),
        ("bound", run.bound, bound_share(coordinator)),
    ];
    match aims.into_iter().find(|&(_, given, own)| given.is_some_and(|given| given != own)) {
        Some((flag, _, own)) => {
            Err(files::Fault::new(folder.path(), format!("holds a run with other settings: --{flag} {own}"))
                .help("resume with those, or choose another --out"))
        }
        None => Ok(()),
    }
}

fn given_options(run: &Run) -> Result<GivenOptions, Usage> {
    let &Run { seed, search, search_share, sync_time, pool_threshold, .. } = run;
    let limit = run.time.map(Limit::Time).or(run.iterations.map(Limit::Iterations));
    let given = GivenOptions { limit, seed, search, search_share, sync_time, pool_threshold };
    if let Some(cause) =
        bound_refusal(run.bound.unwrap_or(0.0), given.or_defaults().limit, run.initial.is_some() || run.resume)
    {
        return Err(Usage(format!("--bound {cause}")));
    }
    match given.or_defaults().fault() {
        Some((name, range)) => Err(Usage(format!("--{} must be {range}", name.replace('_', "-")))),
        None => Ok(given),
    }
}

fn given_tuning(run: &Run) -> Result<Tuning, Usage> {
    let mut tuning = Tuning::new();
    for (name, value) in &run.tune {
        if tuning.insert(name.clone(), *value).is_some() {
            return Err(Usage(format!("--tune sets {} twice", for_terminal(name))));
        }
    }
    super::tuning::check(&tuning).map_err(|cause| Usage(format!("--tune: {cause}")))?;
    Ok(tuning)
}

fn checkpoint(
    folder: &Folder,
    model: &Model,
    hash: &InstanceHash,
    given: &GivenOptions,
    tuning: &Tuning,
) -> Result<Checkpoint, files::Fault> {
    let checkpoint = Checkpoint::read(folder.path(), model, hash)?;
    let own: &RunOptions = checkpoint.options();
    if given.or(own) != *own || (!tuning.is_empty() && tuning != checkpoint.tuning()) {
        let tuned: String = checkpoint.tuning().iter().map(|(name, value)| format!(" --tune {name}={value}")).collect();
        let cause =
            format!("holds a run with other settings: {}{tuned}", serde_json::to_string(own).unwrap_or_default());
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
