//! The runs of a sweep, and what identifies each.

mod reading;

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use sbvrp_common::internal::Tuning;
use sbvrp_common::text::{for_file_name, for_terminal};
use sbvrp_common::{Limit, Model, RunOptions};
use sbvrp_proto::{InstanceHash, v1};
use sha2::{Digest, Sha256};

use crate::Record;

/// A run has reached its target within so many percent of the reference, unless the plan says otherwise.
pub(super) const USUAL_TARGET_GAP: f64 = 1.0;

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
    /// The share of its time for a lower bound.
    pub(super) bound: f64,
    /// As in the outline.
    pub(super) group: String,
    pub(super) family: String,
    pub(super) target_gap: f64,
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
        let planned = self.threads as f64 * seconds * (1.0 - self.bound) * self.options.search_share;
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
        if self.bound > 0.0 {
            settings["bound"] = self.bound.into();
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
        let bound = if self.bound > 0.0 { format!("bound {}\n", self.bound) } else { String::new() };
        let hash = Sha256::new()
            .chain_update(self.instance_hash)
            .chain_update(settings + &tuning + &bound)
            .chain_update(initial)
            .finalize();
        let hash: String = hash[..6].iter().map(|byte| format!("{byte:02x}")).collect();
        format!("runs/{}/{}/seed-{seed}-{hash}", for_file_name(name), for_file_name(variant))
    }
}

impl fmt::Display for PlannedRun {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&label(&self.instance_name, &self.variant, self.options.seed))
    }
}

/// How messages name a run.
pub(super) fn label(instance: &str, variant: &str, seed: u64) -> String {
    format!("{}, {}, seed {seed}", for_terminal(instance), for_terminal(variant))
}
