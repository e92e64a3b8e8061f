//! Turns a plan file into its runs, checking everything before anything starts.

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use sbvrp_common::files::{self, Fault, InputError, MadeFor, Precision, Reading};
use sbvrp_common::internal::Tuning;
use sbvrp_common::text::{for_file_name, for_terminal};
use sbvrp_common::{Estimate, GivenOptions, Limit, Model, Plan, RunOptions};
use sbvrp_proto::{InstanceHash, model_hash, v1};
use sha2::{Digest, Sha256};
use toml::Spanned;

use super::globs::{find_instances, name_instances};
use super::plan_file::{Origin, PlanFile, Variant};
use super::reference::read_reference;
use crate::Record;
use crate::tuned::TunedValues;

const MOST_RUNS: usize = 1_000_000;

/// All the runs of a plan file.
pub struct Experiment {
    pub name: String,
    /// Names, in the order of the tables.
    pub instances: Vec<String>,
    pub variants: Vec<String>,
    /// Seed by seed, and the variants of an instance side by side: so a sweep that is cut short is balanced, and what
    /// is compared meets the same load on the machines.
    pub runs: Vec<PlannedRun>,
    pub reference: HashMap<String, f64>,
    /// What the user should know about how the files were understood.
    pub notes: Vec<String>,
}

#[derive(Clone)]
pub struct PlannedRun {
    /// Its folder below the sweep's. The end of it is a hash of all that decides the result, so that a run with other
    /// settings or on a changed instance is another run.
    pub id: String,
    pub instance_name: String,
    pub variant: String,
    pub options: RunOptions,
    pub threads: usize,
    pub(super) model: Arc<Model>,
    pub(super) instance_hash: InstanceHash,
    pub(crate) tuning: Tuning,
    initial: Option<v1::Plan>,
    /// What the instance is called when another of the same name comes or goes.
    other_name: String,
}

impl PlannedRun {
    /// `None` for a run that counts iterations.
    pub fn seconds(&self) -> Option<f64> {
        if let Limit::Time(seconds) = self.options.limit { Some(seconds) } else { None }
    }

    /// The plan that it starts from, if it is given one.
    pub(super) fn start(&self) -> Option<sbvrp_common::Plan> {
        self.initial.as_ref().and_then(|plan| plan.to_valid(&self.model).ok())
    }

    /// Holds the processor time in `record` against the run's whole time and all its threads, also those that it lost.
    pub(super) fn measure_share(&self, record: &mut Record) {
        let Some(seconds) = self.seconds().filter(|_| !self.model.customers().is_empty()) else { return };
        let planned = self.threads as f64 * seconds * self.options.search_share;
        let due = record.thread_seconds_due;
        record.thread_seconds_due = due.max(planned);
        if due < 0.9 * planned && record.fell_short() {
            record.warnings.push(format!("its workers were there for {due:.0} of {planned:.0} thread-seconds"));
        }
    }

    pub(super) fn job(&self) -> v1::Job {
        let mut settings = serde_json::json!(self.options);
        if !self.tuning.is_empty() {
            settings["tune"] = serde_json::json!(self.tuning);
        }
        v1::Job {
            id: self.id.clone(),
            instance_hash: self.instance_hash.into(),
            settings_json: settings.to_string(),
            threads: self.threads as u32,
            initial: self.initial.clone(),
        }
    }

    fn with_seed(&self, seed: u64) -> Self {
        let run = Self { options: RunOptions { seed, ..self.options.clone() }, ..self.clone() };
        Self { id: run.id_as(&run.instance_name), ..run }
    }

    /// The id under which the same run may have been done before.
    pub(super) fn other_id(&self) -> String {
        self.id_as(&self.other_name)
    }

    /// Sweep folders depend on this: what it hashes must never change for a given run.
    fn id_as(&self, name: &str) -> String {
        let RunOptions { limit, search, search_share, sync_time, pool_threshold, seed } = &self.options;
        let limit = match limit {
            Limit::Time(seconds) => format!("time {seconds}"),
            Limit::Iterations(count) => format!("iterations {count}"),
        };
        let initial = self.initial.as_ref().map(prost::Message::encode_to_vec).unwrap_or_default();
        let (variant, search, threads) = (&self.variant, search.name(), self.threads);
        let settings =
            format!("{name}\n{variant}\n{limit} {search} {search_share} {sync_time} {pool_threshold} {threads}\n");
        let tuning: String = self.tuning.iter().map(|(name, value)| format!("{name}={value}\n")).collect();
        let hash = Sha256::new()
            .chain_update(self.instance_hash)
            .chain_update(settings + &tuning)
            .chain_update(initial)
            .finalize();
        let hash: String = hash[..6].iter().map(|byte| format!("{byte:02x}")).collect();
        format!("runs/{}/{}/seed-{seed}-{hash}", for_file_name(name), for_file_name(variant))
    }
}

impl fmt::Display for PlannedRun {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{}, {}, seed {}",
            for_terminal(&self.instance_name),
            for_terminal(&self.variant),
            self.options.seed
        )
    }
}

impl Experiment {
    /// Reads the plan and every file that it names. Its instances are relative to `data`, or else to the plan.
    pub fn read(file: &Path, data: Option<&Path>) -> Result<Self, InputError> {
        let (origin, plan) = Origin::read(file)?;
        let home = file.parent().unwrap_or(Path::new(""));
        let (mut error, mut notes) = (InputError::default(), Vec::new());
        let seeds = error.keep(seeds(&origin, &plan)).unwrap_or_default();
        let default = (Spanned::new(0..0, "tuned".to_string()), Variant::default());
        let mut variants: Vec<_> =
            plan.variants.iter().chain(plan.variants.is_empty().then_some((&default.0, &default.1))).collect();
        variants.sort_by_key(|(name, _)| name.span().start);
        let settings: Vec<_> =
            variants.iter().map(|(name, variant)| error.keep(settings(&origin, &plan, name, variant))).collect();

        if plan.unrounded && plan.rounding == Precision::Dimacs {
            error.push(Fault::new(file, "unrounded and rounding exclude each other").help("keep one"));
        }
        let paths = find_instances(&origin, &plan, data.unwrap_or(home), &mut notes, &mut error);
        let names = error.keep(name_instances(file, &paths)).unwrap_or_default();
        let mut reading = Reading::default();
        reading.estimate = plan.estimate_roads.then(Estimate::default);
        reading.precision = if plan.unrounded { Precision::Exact } else { plan.rounding };
        let mut unseeded = Vec::new();
        for (path, [name, other_name]) in paths.iter().zip(&names) {
            let loaded = files::read_model(path, &reading).inspect(|loaded| notes.extend(loaded.notes.clone()));
            let Some(model) = error.keep(loaded.and_then(files::Input::solvable)) else { continue };
            let (instance_hash, model) = (model_hash(&model), Arc::new(model));
            for ((variant, given), settings) in variants.iter().zip(&settings) {
                let Some((options, threads)) = settings.clone() else { continue };
                if let Some(cause) = options.search.refusal_of(&model) {
                    error.push(Fault::new(path, cause).help(format!("leave out the variant {}", variant.get_ref())));
                }
                let initial = given.initial.as_ref().map(|initial| home.join(initial.replace("{instance}", name)));
                let initial = initial.and_then(|file| error.keep(initial_plan(&file, &model, &mut notes)));
                let (instance_name, variant, model) = (name.clone(), variant.get_ref().clone(), model.clone());
                let initial = initial.as_ref().map(Into::into);
                unseeded.push(PlannedRun {
                    id: String::new(),
                    instance_name,
                    variant,
                    options,
                    threads,
                    model,
                    instance_hash,
                    tuning: given.tune.clone(),
                    initial,
                    other_name: other_name.clone(),
                });
            }
        }
        if seeds.len() * unseeded.len() > MOST_RUNS {
            return Err(Fault::new(file, format!("has more than {MOST_RUNS} runs")).into());
        }
        let names: Vec<String> = names.into_iter().map(|[name, _]| name).collect();
        let instances = unseeded.iter().map(|run| (run.instance_name.as_str(), &*run.model)).collect();
        let reference = plan.reference.as_ref().map(|name| read_reference(&home.join(name), &instances, &mut notes));
        let reference = reference.and_then(|costs| error.keep(costs));
        let lacks = |name: &&String| reference.as_ref().is_some_and(|costs| !costs.contains_key(*name));
        notes.extend(names.iter().filter(lacks).map(|name| format!("the reference has no cost for {name}")));
        error.or(Self {
            name: file.file_stem().unwrap_or_default().to_string_lossy().into(),
            instances: names,
            variants: variants.iter().map(|(name, _)| name.get_ref().clone()).collect(),
            runs: seeds.iter().flat_map(|&seed| unseeded.iter().map(move |run| run.with_seed(seed))).collect(),
            reference: reference.unwrap_or_default(),
            notes,
        })
    }
}

fn seeds(origin: &Origin<'_>, plan: &PlanFile) -> Result<Vec<u64>, Fault> {
    let Some(seeds) = &plan.seeds else { return Ok(vec![1]) };
    match seeds.get_ref().iter().collect::<BTreeSet<_>>().len() {
        0 => Err(origin.fault(seeds.span(), "seeds is empty")),
        count if count < seeds.get_ref().len() => Err(origin.fault(seeds.span(), "seeds has a seed twice")),
        _ => Ok(seeds.get_ref().clone()),
    }
}

/// A variant's options, and its threads.
fn settings(
    origin: &Origin<'_>,
    plan: &PlanFile,
    name: &Spanned<String>,
    variant: &Variant,
) -> Result<(RunOptions, usize), Fault> {
    let (limit, span) = match [(&variant.time, &variant.iterations), (&plan.time, &plan.iterations)] {
        [(Some(_), Some(count)), _] | [_, (Some(_), Some(count))] => {
            return Err(origin.fault(count.span(), "time and iterations exclude each other"));
        }
        [(Some(time), _), _] | [(None, None), (Some(time), _)] => (Limit::Time(time.get_ref().0), time.span()),
        [(_, Some(count)), _] | [_, (_, Some(count))] => (Limit::Iterations(*count.get_ref()), count.span()),
        _ => {
            return Err(origin
                .fault(name.span(), format!("variant {name} has no time"))
                .help("add time = 60 at the top"));
        }
    };
    let &Variant { search, search_share, pool_threshold, .. } = variant;
    let sync_time = variant.sync_time.map(|seconds| seconds.0);
    let options =
        GivenOptions { limit: Some(limit), seed: None, search, search_share, sync_time, pool_threshold }.or_defaults();
    if let Some((key, range)) = options.fault() {
        let span = if ["time", "iterations"].contains(&key) { span } else { name.span() };
        return Err(origin.fault(span, format!("{key} of variant {name} must be {range}")));
    }
    TunedValues::with(&variant.tune)
        .map_err(|cause| origin.fault(name.span(), format!("in variant {name}, {cause}")))?;
    match variant.threads_per_run.as_ref().or(plan.threads_per_run.as_ref()) {
        Some(threads) if !(1..=4096).contains(threads.get_ref()) => {
            Err(origin.fault(threads.span(), "threads_per_run must be from 1 to 4096"))
        }
        threads => Ok((options, threads.map_or(1, |threads| *threads.get_ref()))),
    }
}

fn initial_plan(file: &Path, model: &Model, notes: &mut Vec<String>) -> Result<Plan, InputError> {
    let repaired = sbvrp_common::plan::repair(model, &files::read_plan(file, model, MadeFor::AnEarlierDay, notes)?);
    notes.extend(repaired.repairs.iter().map(|change| format!("{}: {change}", file.display())));
    Ok(repaired.plan)
}
