//! `sbvrp worker`, and the worker inside a master's own process.

use std::sync::Arc;
use std::time::Duration;

use anyhow::bail;
use sbvrp_common::Instance;
use sbvrp_master::host_name;
use sbvrp_proto::{Access, InstanceHash};
use sbvrp_worker::{Agent, AgentError, Source};
use tracing::info;

use super::{all_cores, job, stop_signal};
use crate::args;

pub async fn work(args: args::Worker) -> anyhow::Result<()> {
    let agent = Agent {
        source: Source::File { file: args.access, master: args.master },
        id: rand::random(),
        name: args.name.unwrap_or_else(|| format!("{}/{}", host_name(), std::process::id())),
        threads: args.threads.unwrap_or_else(all_cores),
        patience: Duration::from_secs_f64(args.patience),
        known_instance: None,
        job_runner: Some(job::run),
    };
    tokio::select! {
        result = agent.work() => result?,
        // Caught, since a container's first process isn't ended by a signal that it leaves alone.
        () = stop_signal()? => bail!("stopped by a signal; the master goes on without this worker"),
    }
    info!("the master's work is done");
    Ok(())
}

pub fn local_agent(
    id: u64,
    threads: usize,
    access: Access,
    known_instance: Option<(InstanceHash, Arc<Instance>)>,
) -> Agent {
    let (source, patience) = (Source::Local(access), Duration::from_secs(60));
    Agent { source, id, name: host_name(), threads, patience, known_instance, job_runner: Some(job::run) }
}

/// Has `agent` work in the background until `stop` resolves, or until it fails, which is then returned.
/// Dropping the future ends the agent.
pub async fn until_stopped(agent: Option<Agent>, stop: impl Future<Output = ()>) -> Option<AgentError> {
    let mut task: tokio::task::JoinSet<_> = agent.into_iter().map(Agent::work).collect();
    let failure =
        async { task.join_next().await?.unwrap_or_else(|crash| Err(AgentError::Failed(crash.to_string()))).err() };
    tokio::select! {
        Some(error) = failure => Some(error),
        () = stop => None,
    }
}
