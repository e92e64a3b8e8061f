//! The settings of a run, wherever they come from: flags, a sweep's plan or a checkpoint.

use serde::{Deserialize, Serialize};

use crate::Model;
use crate::model::earlier::Keeping;

/// Which search the workers run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Search {
    /// The strongest that sbvrp has.
    #[default]
    Tuned,
    /// The method of Huber, Cordeau and Geiger.
    Paper,
}

impl Search {
    pub fn name(self) -> &'static str {
        match self {
            Self::Tuned => "tuned",
            Self::Paper => "paper",
        }
    }

    /// Why it can't solve `model`, if so: the rest of a sentence about that.
    pub fn refusal_of(self, model: &Model) -> Option<String> {
        let mut rules: Vec<&str> = model.rules().iter().map(|rule| rule.name()).collect();
        rules.extend(model.has_change_cost().then_some("a change cost"));
        (self == Self::Paper && !rules.is_empty())
            .then(|| format!("has rules that the paper's search doesn't know: {}", rules.join(", ")))
    }
}

/// When a run ends.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Limit {
    /// After this many wall-clock seconds.
    Time(f64),
    /// After this many iterations on each thread. No clock has a say, so that the run can be repeated exactly.
    Iterations(u64),
}

/// Everything that decides what a run does, apart from its instance, its start and its threads.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RunOptions {
    #[serde(flatten)]
    pub limit: Limit,
    pub seed: u64,
    pub search: Search,
    /// The share of the time before the final set partitioning. 1 turns all set partitioning off.
    pub search_share: f64,
    /// Seconds between a worker's exchanges with the master.
    pub sync_time: f64,
    /// A solution's routes enter the pool if it costs at most this much more than the incumbent.
    pub pool_threshold: f64,
}

/// The settings that a user has given. The others keep their defaults.
#[derive(Clone, Debug, Default)]
pub struct GivenOptions {
    pub limit: Option<Limit>,
    pub seed: Option<u64>,
    pub search: Option<Search>,
    pub search_share: Option<f64>,
    pub sync_time: Option<f64>,
    pub pool_threshold: Option<f64>,
}

impl GivenOptions {
    /// These settings, and the defaults for the rest.
    pub fn or_defaults(&self) -> RunOptions {
        self.or(&RunOptions::new(self.search.unwrap_or_default(), self.limit.unwrap_or(Limit::Time(60.0))))
    }

    /// These settings, and those of `base` for the rest.
    pub fn or(&self, base: &RunOptions) -> RunOptions {
        RunOptions {
            limit: self.limit.unwrap_or(base.limit),
            seed: self.seed.unwrap_or(base.seed),
            search: self.search.unwrap_or(base.search),
            search_share: self.search_share.unwrap_or(base.search_share),
            sync_time: self.sync_time.unwrap_or(base.sync_time),
            pool_threshold: self.pool_threshold.unwrap_or(base.pool_threshold),
        }
    }
}

impl RunOptions {
    /// The defaults for this search and limit.
    pub fn new(search: Search, limit: Limit) -> Self {
        let search_share = match search {
            Search::Tuned => 0.96,
            Search::Paper => 0.75,
        };
        let sync_time = match limit {
            Limit::Time(seconds) => (seconds / 100.0).clamp(0.25, 3.0),
            Limit::Iterations(_) => 1.0,
        };
        Self { limit, seed: 1, search, search_share, sync_time, pool_threshold: 0.1 }
    }

    /// The first setting that is out of range, if any: its name, and what it must be.
    pub fn fault(&self) -> Option<(&'static str, &'static str)> {
        match self.limit {
            Limit::Time(seconds) if !(seconds > 0.0 && seconds <= 1e8) => Some(("time", "above 0, and under 3 years")),
            Limit::Iterations(0) => Some(("iterations", "at least 1")),
            _ if !(self.search_share > 0.0 && self.search_share <= 1.0) => Some(("search_share", "above 0, at most 1")),
            _ if !(0.01..=3600.0).contains(&self.sync_time) => Some(("sync_time", "from 0.01 to 3600 seconds")),
            _ if !(0.0..=1e6).contains(&self.pool_threshold) => Some(("pool_threshold", "0 or more, such as 0.1")),
            _ => None,
        }
    }
}
