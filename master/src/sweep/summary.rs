//! A sweep's figures: by run, by instance and variant, by variant, and variant against variant.

use std::collections::{HashMap, HashSet};

use sbvrp_common::is_cheaper;
use serde::{Deserialize, Serialize};

use super::outline::Outline;
use super::run::{Pace, Run, gap};
use super::statistics::{holm, mean};
use super::store::Done;
use super::wilcoxon;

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
    /// Of the runs that have a lower bound: the highest, and their mean gap to their own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lower_bound: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proven_gap: Option<f64>,
    #[serde(flatten)]
    pub pace: Pace,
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proven_gap: Option<f64>,
    #[serde(flatten)]
    pub pace: Pace,
    /// The same within each of the plan's groups, if it has several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub by_group: Vec<(String, VariantMean)>,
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
    /// Corrected for all of the sweep's comparisons.
    pub holm_p_value: Option<f64>,
}

impl Summary {
    /// `outcomes` has, for each of the outline's runs, its result or why it failed.
    pub(super) fn new(outline: &Outline, outcomes: Vec<Option<Result<Done, String>>>) -> Self {
        let (mut by_group, mut failures) = (HashMap::<_, Vec<Run>>::new(), Vec::new());
        for (entry, outcome) in outline.runs.iter().zip(outcomes) {
            match outcome {
                Some(Ok(done)) => {
                    let run = Run::new(entry, done, outline.references.get(&entry.instance).copied());
                    by_group.entry((&entry.instance, &entry.variant)).or_default().push(run);
                }
                Some(Err(cause)) => failures.push(format!("{}: {cause}", entry.label())),
                None => {}
            }
        }
        let names = &outline.variants;
        let keys = outline.instances.iter().flat_map(|instance| names.iter().map(move |variant| (instance, variant)));
        let mut runs: Vec<Run> = keys.filter_map(|key| by_group.remove(&key)).flatten().collect();
        for own in runs.chunk_by_mut(|one, other| one.instance == other.instance) {
            let cheapest = own.iter().filter(|run| run.unserved == 0).map(|run| run.result.cost).reduce(f64::min);
            let yardstick = outline.references.get(&own[0].instance).copied().or(cheapest).unwrap_or(0.0);
            own.iter_mut().for_each(|run| run.judge_course(yardstick, outline.target_gap));
        }
        Self {
            format_version: FORMAT_VERSION,
            name: outline.name.clone(),
            planned: outline.runs.len(),
            groups: groups(&runs, outline),
            variants: variant_means(&shared_runs(&runs), outline),
            comparisons: comparisons(&runs, names),
            runs,
            failures,
        }
    }
}

fn groups(runs: &[Run], outline: &Outline) -> Vec<Group> {
    let alike = runs.chunk_by(|one, other| (&one.instance, &one.variant) == (&other.instance, &other.variant));
    alike.map(|runs| group(runs, outline.references.get(&runs[0].instance).copied())).collect()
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
        lower_bound: runs.iter().filter_map(|run| run.lower_bound).reduce(f64::max),
        proven_gap: mean(runs.iter().filter_map(|run| run.proven_gap)),
        pace: Pace::of(runs.iter()),
    }
}

fn variant_means(runs: &[Run], outline: &Outline) -> Vec<VariantMean> {
    let means_over = |runs: &[Run]| -> Vec<VariantMean> {
        let groups = groups(runs, outline);
        outline.variants.iter().map(|variant| variant_mean(variant, runs, &groups)).collect()
    };
    let mut means = means_over(runs);
    if outline.runs.iter().any(|run| run.group != outline.runs[0].group) {
        for own in runs.chunk_by(|one, other| one.group == other.group) {
            means
                .iter_mut()
                .zip(means_over(own))
                .for_each(|(all, part)| all.by_group.push((own[0].group.clone(), part)));
        }
    }
    means
}

fn variant_mean(variant: &str, runs: &[Run], groups: &[Group]) -> VariantMean {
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
        proven_gap: mean(own().filter_map(|group| group.proven_gap)),
        pace: Pace::of(runs.iter().filter(|run| run.variant == variant)),
        by_group: Vec::new(),
    }
}

fn comparisons(runs: &[Run], variants: &[String]) -> Vec<Comparison> {
    let pairs = variants
        .iter()
        .enumerate()
        .flat_map(|(at, first)| variants[at + 1..].iter().map(move |second| (first, second)));
    let mut comparisons: Vec<Comparison> = pairs.map(|(first, second)| compare(first, second, runs)).collect();
    let corrected = holm(&comparisons.iter().map(|test| test.p_value).collect::<Vec<_>>());
    comparisons.iter_mut().zip(corrected).for_each(|(test, p_value)| test.holm_p_value = Some(p_value));
    comparisons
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
        holm_p_value: None,
    }
}

#[cfg(test)]
mod tests {
    use sbvrp_common::GivenOptions;

    use super::*;
    use crate::sweep::RunResult;
    use crate::sweep::outline::Entry;

    fn run(variant: &str, seed: u64, unserved: usize, cost: f64) -> Run {
        let settings = GivenOptions { seed: Some(seed), ..GivenOptions::default() }.or_defaults();
        let (instance, folder, group, family) = Default::default();
        let entry = Entry {
            instance,
            variant: variant.into(),
            settings,
            threads: 1,
            folder,
            group,
            family,
            initial_cost: None,
        };
        Run::new(&entry, Done { result: RunResult { cost, ..RunResult::default() }, unserved, ..Done::default() }, None)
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
