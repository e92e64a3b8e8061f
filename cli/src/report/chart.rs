//! The geometry of the charts: cost over time for a run, and each run's cost for a sweep. Positions go from 0 to 1.

use std::collections::HashMap;

use sbvrp_master::results::Solution;
use sbvrp_master::sweep::Summary;
use sbvrp_master::{Improvement, Source};
use sbvrp_proto::internal::v2;
use serde::Serialize;

#[derive(Serialize)]
pub struct Chart {
    points: Vec<Point>,
    /// The x and the y of each lower bound.
    bounds: Vec<[f64; 2]>,
    seconds: Vec<Tick>,
    costs: Vec<Tick>,
    /// Whether early costs lie above the chart.
    clipped: bool,
}

#[derive(Serialize)]
struct Point {
    x: f64,
    y: f64,
    seconds: f64,
    cost: f64,
    /// The index of the worker that found it; `None` for set partitioning.
    worker: Option<usize>,
}

#[derive(Serialize)]
pub struct Tick {
    pub at: f64,
    pub label: String,
}

/// About five round values from `low` to `high`.
pub fn ticks(low: f64, high: f64) -> Vec<Tick> {
    let power = 10_f64.powf(((high - low) / 5.0).log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|factor| factor * power)
        .find(|step| (high - low) / step <= 6.0)
        .unwrap_or(10.0 * power);
    let decimals = (-step.log10().floor()).max(0.0) as usize;
    let values = (0..7).map(|index| ((low / step).ceil() + f64::from(index)) * step).filter(|&value| value <= high);
    values
        .map(|value| Tick { at: (value - low) / (high - low), label: format!("{:.decimals$}", value + 0.0) })
        .collect()
}

impl Chart {
    pub fn of(solution: &Solution) -> Option<Self> {
        let (run, rises) = (solution.run.as_ref()?, solution.bound.iter().flat_map(|bound| &bound.history));
        Self::new(
            &run.history,
            &rises.map(Into::into).collect::<Vec<_>>(),
            run.workers.iter().map(|at| &*at.id),
            run.elapsed,
        )
    }

    /// `workers` are the ids, in the order of their colours.
    pub fn new<'a>(
        history: &[Improvement],
        rises: &[v2::Rise],
        workers: impl Iterator<Item = &'a str>,
        elapsed: f64,
    ) -> Option<Self> {
        let indices: HashMap<&str, usize> = workers.zip(0..).collect();
        let (first, last) = (history.first()?, history.last()?);
        // The first plans of a large instance are so dear that they would flatten all that follows.
        let top = history.iter().find(|at| at.cost <= 1.25 * last.cost).unwrap_or(last).cost;
        // Likewise, the first bounds are far too low.
        let lowest = rises.last().map_or(last.cost, |rise| rise.bound.min(0.95 * last.cost));
        let rises = &rises[rises.partition_point(|rise| rise.bound < lowest)..];
        let bottom = rises.first().map_or(last.cost, |rise| rise.bound);
        let margin = (0.06 * (top - bottom)).max(0.001 * last.cost).max(1e-6);
        let (low, high, end) = (bottom - margin, top + margin, elapsed.max(last.seconds).max(1e-3));
        let points = history.iter().filter(|at| at.cost <= top).map(|at| Point {
            x: at.seconds / end,
            y: (at.cost - low) / (high - low),
            seconds: at.seconds,
            cost: at.cost,
            worker: match &at.source {
                Source::Worker(id) => Some(indices.get(id.as_str()).copied().unwrap_or(0)),
                Source::Partition => None,
            },
        });
        Some(Self {
            points: points.collect(),
            bounds: rises.iter().map(|rise| [rise.seconds / end, (rise.bound - low) / (high - low)]).collect(),
            seconds: ticks(0.0, end),
            costs: ticks(low, high),
            clipped: first.cost > top,
        })
    }
}

/// For each instance, a dot for each run: how far it is above the instance's cheapest. Only the runs that leave out
/// the fewest customers have one.
#[derive(Serialize)]
pub struct Strips {
    rows: Vec<(String, Vec<Dot>)>,
    percents: Vec<Tick>,
}

#[derive(Serialize)]
struct Dot {
    at: f64,
    variant: usize,
    /// Its index among the summary's runs.
    run: usize,
}

impl Strips {
    pub fn new(summary: &Summary) -> Self {
        let runs: Vec<_> = summary.runs.iter().enumerate().collect();
        let strips = runs.chunk_by(|(_, one), (_, other)| one.instance == other.instance).map(|runs| {
            // A plan that serves fewer is cheaper, and no better.
            let fewest = runs.iter().map(|(_, run)| run.unserved).min();
            let comparable = runs.iter().filter(|(_, run)| Some(run.unserved) == fewest);
            let best = comparable.clone().map(|(_, run)| run.result.cost).fold(f64::INFINITY, f64::min);
            let dots = comparable.map(|&(index, run)| Dot {
                at: if best > 0.0 { 100.0 * (run.result.cost / best - 1.0) } else { 0.0 },
                variant: summary.variants.iter().position(|mean| mean.variant == run.variant).unwrap_or(0),
                run: index,
            });
            (runs[0].1.instance.clone(), dots.collect::<Vec<_>>())
        });
        let mut rows: Vec<_> = strips.collect();
        let widest = 1.05 * rows.iter().flat_map(|(_, dots)| dots).map(|dot| dot.at).fold(0.1, f64::max);
        rows.iter_mut().flat_map(|(_, dots)| dots).for_each(|dot| dot.at /= widest);
        Self { rows, percents: ticks(0.0, widest) }
    }
}
