//! One run of a sweep, on a worker: as `sbvrp solve` does it, but with no files.

use std::sync::Arc;

use anyhow::{Context, anyhow, ensure};
use sbvrp::internal::run_locally;
use sbvrp_common::internal::Tuning;
use sbvrp_common::{Model, RunOptions};
use sbvrp_master::internal::{JobRecord, bound_for, bound_refusal};
use sbvrp_master::{Coordinator, Outcome};
use sbvrp_proto::v1;
use sbvrp_worker::RunJob;
use serde::Deserialize;

#[derive(Deserialize)]
struct Settings {
    #[serde(flatten)]
    options: RunOptions,
    #[serde(default)]
    tune: Tuning,
    #[serde(default)]
    bound: f64,
}

pub fn runner() -> RunJob {
    Arc::new(|job, model| Box::pin(async { solve(job, model).await.map_err(|error| format!("{error:#}")) }))
}

/// The worker takes a job only when it has the threads free, so the clock starts at once.
async fn solve(job: v1::Job, model: Arc<Model>) -> anyhow::Result<(v1::Plan, String)> {
    let Settings { options, tune, bound } =
        serde_json::from_str(&job.settings_json).context("the settings can't be read")?;
    let is_bound_in_range = bound_refusal(bound, options.limit, job.initial.is_some()).is_none();
    ensure!(options.fault().is_none() && is_bound_in_range && job.threads > 0, "the settings are out of range");
    let hash = job.instance_hash[..].try_into().context("the instance's hash is damaged")?;
    let initial = job.initial.map(|plan| plan.to_valid(&model)).transpose()?;
    let coordinator = |setup| {
        let mut coordinator = Coordinator::start(model, options, initial, setup);
        sbvrp_master::internal::tune(&mut coordinator, tune).map_err(|cause| anyhow!(cause))?;
        bound_for(&mut coordinator, bound);
        Ok(coordinator)
    };
    let (Outcome { plan, record }, bound) = run_locally(coordinator, hash, job.threads as usize, |_| {}).await?;
    Ok(((&plan).into(), serde_json::to_string(&JobRecord { record, bound })?))
}
