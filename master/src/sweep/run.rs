//! What a sweep's tables say of one run. Gaps are in percent.

use sbvrp_common::{Limit, RunOptions};
use serde::{Deserialize, Serialize};

use super::RunResult;
use super::course::History;
use super::outline::Entry;
use super::statistics::{mean, quantile};
use super::store::Done;
use crate::results::proven_gap;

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
    /// The plan's group that has its instance.
    #[serde(default)]
    pub group: String,
    /// Its course against the reference or, if its instance has none, against the cheapest run there.
    pub primal_integral: Option<f64>,
    pub target_gap: Option<f64>,
    /// `None` if it never came within the target's gap.
    pub seconds_to_target: Option<f64>,
    /// If its variant has a bound: that, and how far its cost can at most be above the optimum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lower_bound: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proven_gap: Option<f64>,
    #[serde(skip)]
    pub(super) history: History,
    /// The cost that its course is held against. `None` if it leaves out required customers, or has no history.
    #[serde(skip)]
    pub(super) yardstick: Option<f64>,
    /// As in its [`Entry`].
    #[serde(skip)]
    pub(super) family: String,
}

impl Run {
    pub(super) fn new(
        entry: &Entry,
        Done { result, unserved, worker, history, lower_bound }: Done,
        reference: Option<f64>,
    ) -> Self {
        Self {
            instance: entry.instance.clone(),
            variant: entry.variant.clone(),
            settings: entry.settings.clone(),
            threads: entry.threads,
            folder: entry.folder.clone(),
            gap: gap(result.cost, reference).filter(|_| unserved == 0),
            lower_bound,
            proven_gap: lower_bound.and_then(|bound| proven_gap(result.cost, bound)),
            result,
            unserved,
            worker,
            group: entry.group.clone(),
            primal_integral: None,
            target_gap: None,
            seconds_to_target: None,
            history: history.starting_at(entry.initial_cost),
            yardstick: None,
            family: entry.family.clone(),
        }
    }

    pub(super) fn judge_course(&mut self, yardstick: f64, target_gap: f64) {
        if self.unserved == 0 && yardstick > 0.0 && !self.history.steps().is_empty() {
            self.primal_integral = Some(self.history.primal_integral(self.seconds(), yardstick));
            self.seconds_to_target = self.history.seconds_to(yardstick * (1.0 + target_gap / 100.0));
            (self.yardstick, self.target_gap) = (Some(yardstick), Some(target_gap));
        }
    }

    /// The time that it was given. If it counts iterations, the time that it took.
    pub(super) fn seconds(&self) -> f64 {
        if let Limit::Time(seconds) = self.settings.limit { seconds } else { self.result.elapsed.max(1e-6) }
    }

    pub(super) fn entry(&self) -> Entry {
        let Self { instance, variant, settings, threads, folder, group, family, .. } = self.clone();
        Entry { instance, variant, settings, threads, folder, group, family, initial_cost: None }
    }

    pub(super) fn done(&self) -> Done {
        let Self { result, unserved, worker, history, lower_bound, .. } = self.clone();
        Done { result, unserved, worker, history, lower_bound }
    }
}

/// How quickly some runs got good.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Pace {
    /// The mean.
    pub primal_integral: Option<f64>,
    /// The percentage of them that did.
    pub reached_target: Option<f64>,
    /// The median, if more than half did.
    pub seconds_to_target: Option<f64>,
}

impl Pace {
    pub(super) fn of<'a>(runs: impl Iterator<Item = &'a Run> + Clone) -> Self {
        let judged = runs.filter(|run| run.primal_integral.is_some());
        let times = judged.clone().map(|run| run.seconds_to_target.unwrap_or(f64::INFINITY));
        Self {
            primal_integral: mean(judged.filter_map(|run| run.primal_integral)),
            reached_target: mean(times.clone().map(|seconds| if seconds.is_finite() { 100.0 } else { 0.0 })),
            seconds_to_target: quantile(times, 0.5),
        }
    }
}

pub(super) fn gap(cost: f64, reference: Option<f64>) -> Option<f64> {
    reference.filter(|&reference| reference > 0.0).map(|reference| 100.0 * (cost / reference - 1.0))
}
