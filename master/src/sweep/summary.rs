//! A sweep's figures: by run, by instance and variant, by variant, and variant against variant.

use std::collections::{HashMap, HashSet};

use sbvrp_common::{RunOptions, is_cheaper};
use serde::{Deserialize, Serialize};

use super::store::Done;
use super::{Experiment, RunResult, wilcoxon};

pub(super) const FORMAT_VERSION: u32 = 1;

/// The content of `summary.json`. Gaps, gains and differences are in percent.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub format_version: u32,
    pub name: String,
    pub planned: usize,
    pub runs: Vec<Run>,
    /// The run and the cause, for each that failed.
    pub failures: Vec<String>,
    pub groups: Vec<Group>,
    pub variants: Vec<VariantMean>,
    pub comparisons: Vec<Comparison>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    pub instance: String,
    pub variant: String,
    pub settings: RunOptions,
    pub threads: usize,
    pub folder: String,
    pub gap: Option<f64>,
    pub result: RunResult,
    /// The required customers that it leaves out. With any, its cost is compared with nothing.
    #[serde(default)]
    pub unserved: usize,
    /// The names of the workers that did it.
    #[serde(default)]
    pub worker: String,
}

/// The runs of one variant on one instance.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Group {
    pub instance: String,
    pub variant: String,
    pub runs: usize,
    pub fell_short: usize,
    /// How many of them leave out required customers.
    #[serde(default)]
    pub unserved: usize,
    /// The fewest customers that any leaves out. The costs are those of the runs that leave out no more.
    #[serde(default)]
    pub fewest_missing: usize,
    pub best: f64,
    pub mean: f64,
    /// The sample standard deviation, if there are two runs or more.
    pub deviation: Option<f64>,
    pub reference: Option<f64>,
    pub best_gap: Option<f64>,
    pub mean_gap: Option<f64>,
    pub partition_gain: f64,
}

/// Means over the instances and seeds that all variants have.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct VariantMean {
    pub variant: String,
    pub instances: usize,
    /// Of the mean cost to the reference, and to the cheapest run of the sweep.
    pub mean_gap: Option<f64>,
    pub gap_to_sweep_best: Option<f64>,
    pub partition_gain: Option<f64>,
}

/// Over the runs of two variants with the same instance and seed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Comparison {
    pub first: String,
    pub second: String,
    pub pairs: usize,
    pub first_cheaper: usize,
    pub second_cheaper: usize,
    /// The further pairs, in which one leaves out fewer required customers than the other.
    #[serde(default)]
    pub first_serves_more: usize,
    #[serde(default)]
    pub second_serves_more: usize,
    /// The first's cost less the second's, over their mean, so that large instances don't outweigh small ones.
    pub mean_difference: Option<f64>,
    pub statistic: f64,
    pub p_value: f64,
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
    (count > 0).then(|| sum / f64::from(count))
}

fn gap(cost: f64, reference: Option<f64>) -> Option<f64> {
    reference.filter(|&reference| reference > 0.0).map(|reference| 100.0 * (cost / reference - 1.0))
}

impl Summary {
    pub(super) fn new(experiment: &Experiment, outcomes: &[Option<Result<Done, String>>]) -> Self {
        let (mut by_group, mut failures) = (HashMap::<_, Vec<Run>>::new(), Vec::new());
        for (planned, outcome) in experiment.runs.iter().zip(outcomes) {
            match outcome.clone() {
                Some(Ok(Done { result, unserved, worker })) => {
                    by_group.entry((&planned.instance_name, &planned.variant)).or_default().push(Run {
                        instance: planned.instance_name.clone(),
                        variant: planned.variant.clone(),
                        settings: planned.options.clone(),
                        threads: planned.threads,
                        folder: planned.id.clone(),
                        gap: gap(result.cost, experiment.reference.get(&planned.instance_name).copied())
                            .filter(|_| unserved == 0),
                        result,
                        unserved,
                        worker,
                    })
                }
                Some(Err(cause)) => failures.push(format!("{planned}: {cause}")),
                None => {}
            }
        }
        let keys = experiment
            .instances
            .iter()
            .flat_map(|instance| experiment.variants.iter().map(move |variant| (instance, variant)));
        let grouped: Vec<Vec<Run>> = keys.filter_map(|key| by_group.remove(&key)).collect();
        let runs = grouped.concat();
        let groups_of = |runs: &[Run]| -> Vec<Group> {
            let alike = runs.chunk_by(|one, other| (&one.instance, &one.variant) == (&other.instance, &other.variant));
            alike.map(|runs| group(runs, experiment.reference.get(&runs[0].instance).copied())).collect()
        };
        let (groups, shared) = (groups_of(&runs), groups_of(&shared_runs(&runs)));
        let names = &experiment.variants;
        let pairs =
            names.iter().enumerate().flat_map(|(at, first)| names[at + 1..].iter().map(move |second| (first, second)));
        Self {
            format_version: FORMAT_VERSION,
            name: experiment.name.clone(),
            planned: experiment.runs.len(),
            variants: names.iter().map(|variant| variant_mean(variant, &shared)).collect(),
            comparisons: pairs.map(|(first, second)| compare(first, second, &runs)).collect(),
            runs,
            failures,
            groups,
        }
    }
}

/// The runs whose instance and seed every variant has done and served in full, of those that have done anything.
pub(super) fn shared_runs(runs: &[Run]) -> Vec<Run> {
    let variants: HashSet<_> = runs.iter().map(|run| &run.variant).collect();
    let mut counts: HashMap<_, usize> = HashMap::new();
    let runs = runs.iter().filter(|run| run.unserved == 0);
    runs.clone().for_each(|run| *counts.entry((&run.instance, run.settings.seed)).or_default() += 1);
    runs.filter(|run| counts[&(&run.instance, run.settings.seed)] == variants.len()).cloned().collect()
}

fn group(runs: &[Run], reference: Option<f64>) -> Group {
    let unserved = runs.iter().filter(|run| run.unserved > 0).count();
    let fewest_missing = runs.iter().map(|run| run.unserved).min().unwrap_or(0);
    let reference = reference.filter(|_| fewest_missing == 0);
    let costs = || runs.iter().filter(|run| run.unserved == fewest_missing).map(|run| run.result.cost);
    let (best, average) = (costs().fold(f64::INFINITY, f64::min), mean(costs()).unwrap_or_default());
    let squares: f64 = costs().map(|cost| (cost - average).powi(2)).sum();
    let gain = |Run { result, .. }: &Run| {
        100.0 * result.partition_gain / (result.cost + result.partition_gain).max(f64::MIN_POSITIVE)
    };
    Group {
        instance: runs[0].instance.clone(),
        variant: runs[0].variant.clone(),
        runs: runs.len(),
        fell_short: runs.iter().filter(|run| run.result.fell_short).count(),
        unserved,
        fewest_missing,
        best,
        mean: average,
        deviation: (costs().count() > 1).then(|| (squares / (costs().count() - 1) as f64).sqrt()),
        reference,
        best_gap: gap(best, reference),
        mean_gap: gap(average, reference),
        partition_gain: mean(runs.iter().map(gain)).unwrap_or_default(),
    }
}

fn variant_mean(variant: &str, groups: &[Group]) -> VariantMean {
    let own = || groups.iter().filter(|group| group.variant == variant);
    let sweep_best = |instance: &str| {
        groups.iter().filter(|group| group.instance == instance).map(|group| group.best).reduce(f64::min)
    };
    VariantMean {
        variant: variant.into(),
        instances: own().count(),
        mean_gap: mean(own().filter_map(|group| group.mean_gap)),
        gap_to_sweep_best: mean(own().filter_map(|group| gap(group.mean, sweep_best(&group.instance)))),
        partition_gain: mean(own().map(|group| group.partition_gain)),
    }
}

fn compare(first: &str, second: &str, runs: &[Run]) -> Comparison {
    let runs_of = |variant| {
        runs.iter().filter(move |run| run.variant == variant).map(|run| ((&run.instance, run.settings.seed), run))
    };
    let theirs: HashMap<_, &Run> = runs_of(second).collect();
    let pairs: Vec<(&Run, &Run)> = runs_of(first).filter_map(|(key, own)| Some((own, *theirs.get(&key)?))).collect();
    let difference = |(own, other): &(&Run, &Run)| {
        let (own, other) = (own.result.cost, other.result.cost);
        if is_cheaper(own, other) || is_cheaper(other, own) { 200.0 * (own - other) / (own + other) } else { 0.0 }
    };
    let whole = pairs.iter().filter(|(own, other)| own.unserved + other.unserved == 0);
    let differences: Vec<f64> = whole.map(difference).collect();
    let (statistic, p_value) = wilcoxon::test(&differences);
    Comparison {
        first: first.into(),
        second: second.into(),
        pairs: differences.len(),
        first_cheaper: differences.iter().filter(|&&difference| difference < 0.0).count(),
        second_cheaper: differences.iter().filter(|&&difference| difference > 0.0).count(),
        first_serves_more: pairs.iter().filter(|(own, other)| own.unserved < other.unserved).count(),
        second_serves_more: pairs.iter().filter(|(own, other)| own.unserved > other.unserved).count(),
        mean_difference: mean(differences.iter().copied()),
        statistic,
        p_value,
    }
}

#[cfg(test)]
mod tests {
    use sbvrp_common::GivenOptions;

    use super::*;

    fn run(variant: &str, seed: u64, unserved: usize, cost: f64) -> Run {
        let settings = GivenOptions { seed: Some(seed), ..GivenOptions::default() }.or_defaults();
        let (instance, folder, worker) = Default::default();
        let result = RunResult { cost, ..RunResult::default() };
        Run { instance, variant: variant.into(), settings, threads: 1, folder, gap: None, result, unserved, worker }
    }

    #[test]
    fn a_plan_that_misses_fewer_customers_is_better_whatever_it_costs() {
        let runs = [run("a", 1, 15, 900.0), run("a", 2, 13, 1000.0), run("a", 3, 13, 1100.0), run("b", 1, 14, 950.0)];
        let Group { best, mean, fewest_missing, unserved, .. } = group(&runs[..3], None);
        assert_eq!((best, mean, fewest_missing, unserved), (1000.0, 1050.0, 13, 3));
        let Comparison { pairs, first_cheaper, second_serves_more, .. } = compare("a", "b", &runs);
        assert_eq!((pairs, first_cheaper, second_serves_more), (0, 0, 1));
    }
}
