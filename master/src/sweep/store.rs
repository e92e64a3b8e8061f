//! The sweep's folder. A run's own folder appears whole or not at all, and that alone says that the run is done.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, ensure};
use sbvrp_common::check::check;
use sbvrp_common::files::{Fault, MadeFor, read_plan, read_text, write_atomically};
use serde::{Deserialize, Serialize};
use tracing::warn;

use super::course::History;
use super::{PlannedRun, unreadable};
use crate::folder::SWEEP_MARKER as MARKER;
use crate::results::{self, Bound, Solution};
use crate::{Folder, Outcome, Record, folder};

const FORMAT_VERSION: u32 = 1;
const OTHER_OUT: &str = "choose another --out";

/// Adds files for people to a run's folder.
type Publish = dyn Fn(&Path, &Solution) -> anyhow::Result<()> + Send + Sync + RefUnwindSafe + UnwindSafe;

/// What the tables say of a run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RunResult {
    pub cost: f64,
    pub search_cost: f64,
    pub partition_gain: f64,
    pub trucks: usize,
    pub trains: usize,
    pub elapsed: f64,
    pub thread_seconds: f64,
    pub fell_short: bool,
    pub iterations: u64,
    pub pool_size: usize,
    pub host: String,
    /// As [`Record::version`].
    #[serde(flatten, with = "crate::record::builds")]
    pub version: String,
    pub estimated_roads: bool,
}

/// What a worker tells of a run that it has done whole.
#[derive(Serialize, Deserialize)]
pub struct JobRecord {
    #[serde(flatten)]
    pub record: Record,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bound: Option<Bound>,
}

/// A run's outcome, to be stored.
#[derive(Clone)]
pub(super) struct Finished {
    pub outcome: Outcome,
    pub bound: Option<Bound>,
    /// The machine of the worker that did it whole.
    pub host: Option<String>,
}

/// A run that is done, how many required customers its plan leaves out, the names of its workers, and its course.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Done {
    pub result: RunResult,
    pub unserved: usize,
    pub worker: String,
    pub history: History,
    pub lower_bound: Option<f64>,
}

#[derive(Serialize, Deserialize)]
struct Marker {
    format_version: u32,
    /// Runs that workers have in hand, and the id of each worker.
    #[serde(default)]
    running: BTreeMap<String, u64>,
}

impl Marker {
    fn read(file: &Path) -> Result<Self, Fault> {
        match serde_json::from_str(&read_text(file)?).map_err(|error| unreadable(file, &error))? {
            marker @ Self { format_version: FORMAT_VERSION, .. } => Ok(marker),
            Self { format_version, .. } => {
                Err(Fault::new(file, format!("has format version {format_version}")).help("use a newer sbvrp"))
            }
        }
    }
}

pub struct Store {
    path: PathBuf,
    leases: BTreeMap<String, u64>,
    publish: Box<Publish>,
}

impl Store {
    /// Takes up the sweep in `folder`, or starts one there. `publish` adds files for people to each run's folder.
    pub fn in_folder(
        folder: &Folder,
        publish: impl Fn(&Path, &Solution) -> anyhow::Result<()> + Send + Sync + RefUnwindSafe + UnwindSafe + 'static,
    ) -> anyhow::Result<Self> {
        let (path, file) = (folder.path().to_path_buf(), folder.path().join(MARKER));
        if !file.exists() {
            folder.expect_unused(OTHER_OUT)?;
            write_atomically(
                &file,
                serde_json::to_vec(&Marker { format_version: FORMAT_VERSION, running: BTreeMap::new() })?,
            )?;
        }
        Ok(Self { path, leases: Marker::read(&file)?.running, publish: Box::new(publish) })
    }

    /// Fails where [`Self::in_folder`] would. This only looks.
    pub(super) fn check(folder: &Path) -> Result<(), Fault> {
        folder::expect_writable(folder)?;
        match folder.join(MARKER) {
            marker if marker.exists() => Marker::read(&marker).map(drop),
            _ => folder::expect_unused(folder, OTHER_OUT),
        }
    }

    /// Whether the sweep in `folder` seems to have `run`. This only looks; it neither locks nor checks.
    pub fn has(folder: &Path, run: &PlannedRun) -> bool {
        folder.join(&run.id).join(results::JSON).exists()
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn leases(&self) -> BTreeMap<String, u64> {
        self.leases.clone()
    }

    /// Failing costs at worst a run that two workers start.
    pub(super) fn save_leases(&self, running: &BTreeMap<String, u64>) {
        let marker = serde_json::to_vec(&Marker { format_version: FORMAT_VERSION, running: running.clone() })
            .unwrap_or_default();
        if let Err(error) = write_atomically(&self.path.join(MARKER), marker) {
            warn!("{error}");
        }
    }

    /// The run's result, if it is there and its plan passes the checker. A damaged one is moved aside.
    pub(super) fn load(&self, run: &PlannedRun) -> Option<Done> {
        let folder = Some(self.path.join(&run.id)).filter(|folder| folder.exists())?;
        let read = || {
            let (mut solution, model) = (Solution::read(&folder.join(results::JSON))?, &run.model);
            let verdict = check(model, &read_plan(&folder, model, MadeFor::ThisModel, &mut Vec::new())?);
            let is_valid = verdict.violations.len() == solution.missing()
                && !verdict.violations.iter().any(|violation| results::is_fatal(model, violation));
            let cost = solution.cost;
            ensure!(is_valid && (verdict.cost - cost).abs() <= 1e-9 * cost, "its plan fails the check");
            solution.run.iter_mut().for_each(|record| run.measure_share(record));
            done(&solution)
        };
        let set_aside = |error: anyhow::Error| {
            let aside =
                (1..).map(|number| folder.with_extension(format!("damaged-{number}"))).find(|path| !path.exists());
            let _ = aside.map(|aside| fs::rename(&folder, aside));
            warn!("{run} is done again, as its folder is damaged: {error}");
        };
        read().map_err(set_aside).ok()
    }

    pub(super) fn save(&self, run: &PlannedRun, Finished { outcome, bound, host }: Finished) -> anyhow::Result<Done> {
        let (draft, folder) = (self.path.join(".draft-run"), self.path.join(&run.id));
        let cannot_write = || format!("can't write {}", folder.display());
        let write = || {
            fs::create_dir(&draft)
                .and_then(|()| fs::create_dir_all(folder.parent().unwrap_or(&self.path)))
                .with_context(cannot_write)?;
            let solution = Solution::write(&draft, &run.model, outcome, |made| {
                (made.host, made.tune) = (host, run.tuning.clone());
                made.set_bound(bound);
            })?;
            (self.publish)(&draft, &solution)?;
            fs::rename(&draft, &folder).with_context(cannot_write)?;
            done(&solution)
        };
        let _ = fs::remove_dir_all(&draft);
        write().inspect_err(|_| _ = fs::remove_dir_all(&draft))
    }
}

/// Whether saving has failed for what would befall any run, such as a full disk, and not for the run's own sake.
pub(super) fn is_disk_trouble(error: &anyhow::Error) -> bool {
    let of_own_path = [ErrorKind::AlreadyExists, ErrorKind::NotADirectory, ErrorKind::DirectoryNotEmpty];
    error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| !of_own_path.contains(&cause.kind()))
}

pub(super) fn done(solution: &Solution) -> anyhow::Result<Done> {
    let run = solution.run.as_ref().context("it has no record of the run")?;
    let worker = run.workers.iter().map(|worker| worker.name.as_str()).collect::<Vec<_>>().join(" ");
    let result = RunResult {
        cost: solution.cost,
        search_cost: run.search_cost,
        partition_gain: run.partition_gain,
        trucks: solution.trucks(),
        trains: solution.trains(),
        elapsed: run.elapsed,
        thread_seconds: run.thread_seconds,
        fell_short: run.fell_short(),
        iterations: run.iterations,
        pool_size: run.pool_size,
        host: solution.host.clone().unwrap_or_else(|| worker.clone()),
        version: run.version.clone(),
        estimated_roads: solution.instance.estimate.is_some(),
    };
    Ok(Done {
        result,
        unserved: solution.missing(),
        worker,
        history: History::of(run, solution.cost),
        lower_bound: solution.lower_bound,
    })
}
