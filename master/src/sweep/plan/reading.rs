//! Turns a plan file into its runs, checking everything before anything starts.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sbvrp_common::files::{self, Fault, InputError, MadeFor};
use sbvrp_common::{GivenOptions, Model, Plan, RunOptions};
use sbvrp_proto::model_hash;
use toml::Spanned;

use super::{Experiment, PlannedRun, USUAL_TARGET_GAP};
use crate::results::bound::bound_refusal;
use crate::sweep::globs::{find_instances, name_instances};
use crate::sweep::plan_file::{Group, Length, Origin, PlanFile, Variant};
use crate::sweep::reference::{BESIDE_EACH, price_solution, read_reference};
use crate::tuned::TunedValues;

const MOST_RUNS: usize = 1_000_000;

/// Collects all faults and notes, so that the user hears of them at once.
struct Reader<'a> {
    origin: &'a Origin<'a>,
    /// The plan file's folder.
    home: &'a Path,
    error: InputError,
    notes: Vec<String>,
}

/// A variant whose settings are in range.
struct Checked<'a> {
    name: &'a Spanned<String>,
    given: &'a Variant,
    length: Option<Spanned<Length>>,
    threads: usize,
}

struct Instance {
    path: PathBuf,
    name: String,
    other_name: String,
    model: Arc<Model>,
}

impl Experiment {
    /// Reads the plan and every file that it names. Its instances are relative to `data`, or else to the plan.
    pub fn read(file: &Path, data: Option<&Path>) -> Result<Self, InputError> {
        let (origin, plan) = Origin::read(file)?;
        let (groups, home) = (plan.groups(&origin)?, file.parent().unwrap_or(Path::new("")));
        let mut reader = Reader { origin: &origin, home, error: InputError::default(), notes: Vec::new() };
        let seeds = reader.error.keep(seeds(&origin, &plan)).unwrap_or_default();
        let target_gap = reader.error.keep(target_gap(&origin, &plan)).unwrap_or_default();

        let default = (Spanned::new(0..0, "tuned".to_string()), Variant::default());
        let mut variants: Vec<_> =
            plan.variants.iter().chain(plan.variants.is_empty().then_some((&default.0, &default.1))).collect();
        variants.sort_by_key(|(name, _)| name.span().start);
        let check = |(name, given)| reader.error.keep(checked(&origin, &plan, &groups, name, given));
        let variants: Vec<Checked<'_>> = variants.into_iter().filter_map(check).collect();

        let (mut names, mut unseeded, mut reference) = (Vec::new(), Vec::new(), HashMap::new());
        for (group, instances) in groups.iter().zip(reader.instances(&groups, data.unwrap_or(home))) {
            reference.extend(reader.references(group, &instances));
            for instance in instances {
                unseeded.extend(reader.runs(group, &instance, &variants, target_gap));
                names.push(instance.name);
            }
        }
        if seeds.len() * unseeded.len() > MOST_RUNS {
            return Err(Fault::new(file, format!("has more than {MOST_RUNS} runs")).into());
        }
        reader.error.or(Self {
            name: file.file_stem().unwrap_or_default().to_string_lossy().into(),
            instances: names,
            variants: variants.iter().map(|variant| variant.name.get_ref().clone()).collect(),
            runs: seeds.iter().flat_map(|&seed| unseeded.iter().map(move |run| run.with_seed(seed))).collect(),
            reference,
            notes: reader.notes,
        })
    }
}

impl Reader<'_> {
    /// Those of each group that can be read. Their globs are relative to `data`.
    fn instances(&mut self, groups: &[Group<'_>], data: &Path) -> Vec<Vec<Instance>> {
        let find =
            |group: &Group<'_>| find_instances(self.origin, group.instances, data, &mut self.notes, &mut self.error);
        let paths: Vec<Vec<PathBuf>> = groups.iter().map(find).collect();
        let mut names = self.error.keep(name_instances(self.origin.file, &paths.concat())).into_iter().flatten();
        let read_group = |(group, paths): (&Group<'_>, Vec<PathBuf>)| {
            let read = |(path, [name, other_name]): (PathBuf, [String; 2])| {
                let input =
                    files::read_model(&path, &group.reading).inspect(|input| self.notes.extend(input.notes.clone()));
                let model = Arc::new(self.error.keep(input.and_then(files::Input::solvable))?);
                Some(Instance { path, name, other_name, model })
            };
            paths.into_iter().zip(names.by_ref()).filter_map(read).collect()
        };
        groups.iter().zip(paths).map(read_group).collect()
    }

    /// By the instance's name.
    fn references(&mut self, group: &Group<'_>, instances: &[Instance]) -> HashMap<String, f64> {
        let Some(source) = group.reference else { return HashMap::new() };
        let costs = if source == Path::new(BESIDE_EACH) {
            let price = |Instance { path, name, model, .. }: &Instance| {
                Some((name.clone(), self.error.keep(price_solution(path, model, &mut self.notes))??))
            };
            instances.iter().filter_map(price).collect()
        } else {
            let models = instances.iter().map(|instance| (instance.name.as_str(), &*instance.model)).collect();
            let costs = read_reference(&self.home.join(source), &models, &mut self.notes);
            self.error.keep(costs).unwrap_or_default()
        };
        let lacking = instances.iter().filter(|instance| !costs.contains_key(&instance.name));
        self.notes.extend(lacking.map(|instance| format!("the reference has no cost for {}", instance.name)));
        costs
    }

    /// One for each variant, as yet without its seed and its id.
    fn runs(
        &mut self,
        group: &Group<'_>,
        instance: &Instance,
        variants: &[Checked<'_>],
        target_gap: f64,
    ) -> Vec<PlannedRun> {
        let Instance { path, name, other_name, model } = instance;
        let (instance_hash, mut runs) = (model_hash(model), Vec::<PlannedRun>::new());
        for variant in variants {
            let options = variant.options(self.origin, group, model.customers().len());
            let Some(options) = self.error.keep(options) else { continue };
            if let Some(cause) = options.search.refusal_of(model) {
                self.error.push(Fault::new(path, cause).help(format!("leave out the variant {}", variant.name)));
            }
            let initial = variant.given.initial.as_ref().map(|file| self.home.join(file.replace("{instance}", name)));
            let initial = initial.and_then(|file| self.error.keep(initial_plan(&file, model, &mut self.notes)));
            let (initial, tuning) = (initial.as_ref().map(Into::into), variant.given.tune.clone());
            let bound = variant.given.bound;
            let relative = runs.iter().find(|run| {
                (&run.options, &run.tuning, &run.initial, run.bound) == (&options, &tuning, &initial, bound)
            });
            runs.push(PlannedRun {
                id: String::new(),
                instance_name: name.clone(),
                variant: variant.name.get_ref().clone(),
                options,
                threads: variant.threads,
                model: model.clone(),
                instance_hash,
                tuning,
                bound,
                group: group.name.into(),
                family: relative.map_or(variant.name.get_ref(), |run| &run.variant).clone(),
                target_gap,
                initial,
                other_name: other_name.clone(),
            });
        }
        runs
    }
}

impl Checked<'_> {
    /// For an instance of `group` with so many `customers`.
    fn options(&self, origin: &Origin<'_>, group: &Group<'_>, customers: usize) -> Result<RunOptions, Fault> {
        let name = self.name;
        let Some(length) = self.length.as_ref().or(group.length.as_ref()) else {
            let place = if group.name.is_empty() { String::new() } else { format!(" in group {}", group.name) };
            return Err(origin
                .fault(name.span(), format!("variant {name} has no time{place}"))
                .help("add time = 60 at the top"));
        };
        let &Variant { search, search_share, pool_threshold, sync_time, .. } = self.given;
        let (limit, sync_time) = (Some(length.get_ref().limit_for(customers)), sync_time.map(|seconds| seconds.0));
        let options = GivenOptions { limit, seed: None, search, search_share, sync_time, pool_threshold }.or_defaults();
        if let Some(cause) = bound_refusal(self.given.bound, options.limit, self.given.initial.is_some()) {
            return Err(origin.fault(name.span(), format!("in variant {name}, bound {cause}")));
        }
        let Some((key, range)) = options.fault() else { return Ok(options) };
        let span = if ["time", "iterations"].contains(&key) { length.span() } else { name.span() };
        Err(origin.fault(span, format!("{key} of variant {name} must be {range}")))
    }
}

fn checked<'a>(
    origin: &Origin<'_>,
    plan: &PlanFile,
    groups: &[Group<'_>],
    name: &'a Spanned<String>,
    given: &'a Variant,
) -> Result<Checked<'a>, Fault> {
    let length = origin.length(&given.time, &given.time_per_customer, &given.iterations)?;
    let threads = given.threads_per_run.as_ref().or(plan.threads_per_run.as_ref());
    let variant = Checked { name, given, length, threads: threads.map_or(1, |threads| *threads.get_ref()) };
    groups.iter().try_for_each(|group| variant.options(origin, group, 1).map(drop))?;
    TunedValues::with(&given.tune).map_err(|cause| origin.fault(name.span(), format!("in variant {name}, {cause}")))?;
    match threads.filter(|_| !(1..=4096).contains(&variant.threads)) {
        Some(threads) => Err(origin.fault(threads.span(), "threads_per_run must be from 1 to 4096")),
        None => Ok(variant),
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

fn target_gap(origin: &Origin<'_>, plan: &PlanFile) -> Result<f64, Fault> {
    match &plan.target_gap {
        Some(gap) if (-50.0..=1000.0).contains(gap.get_ref()) => Ok(*gap.get_ref()),
        Some(gap) => Err(origin.fault(gap.span(), "target_gap must be a percentage from -50 to 1000, such as 0.5")),
        None => Ok(USUAL_TARGET_GAP),
    }
}

fn initial_plan(file: &Path, model: &Model, notes: &mut Vec<String>) -> Result<Plan, InputError> {
    let repaired = sbvrp_common::plan::repair(model, &files::read_plan(file, model, MadeFor::AnEarlierDay, notes)?);
    notes.extend(repaired.repairs.iter().map(|change| format!("{}: {change}", file.display())));
    Ok(repaired.plan)
}
