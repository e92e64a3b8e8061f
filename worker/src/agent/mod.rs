//! Connects the search to a master, and keeps it connected.

mod driver;
mod jobs;
mod link;
mod pricing;
mod run;
mod stay;

use std::sync::Arc;
use std::time::Duration;

pub use jobs::RunJob;
pub use link::Source;
use link::{Fault, Link};
use sbvrp_common::Model;
use sbvrp_common::files;
use sbvrp_proto::{CallError, InstanceHash};

/// A worker: its search threads, and its line to a master.
#[non_exhaustive]
pub struct Worker {
    pub source: Source,
    /// Tells it apart from all other workers.
    pub id: u64,
    pub name: String,
    pub threads: usize,
    /// How long it waits for a master that it can't reach.
    pub patience: Duration,
    /// A model that needn't be fetched.
    pub known_model: Option<(InstanceHash, Arc<Model>)>,
    /// Does a sweep's runs. Without it, the worker takes part in single runs only.
    pub job_runner: Option<RunJob>,
    /// Whether it serves one master after another, until it has had none for its `patience`.
    pub stays: bool,
}

/// Why a worker stopped before its master's work was done.
#[derive(Debug, thiserror::Error)]
pub enum AgentError {
    #[error(transparent)]
    AccessFile(#[from] files::Fault),
    #[error(transparent)]
    Refused(CallError),
    #[error("gave up after {} s without a master: {cause}\nhelp: check that it runs; --patience waits longer", .waited.as_secs_f64())]
    GaveUp { waited: Duration, cause: String },
    #[error("{0}")]
    Failed(String),
}

impl Worker {
    /// With a random id, and a minute of patience.
    pub fn new(source: Source, name: String, threads: usize) -> Self {
        let (id, patience) = (rand::random(), Duration::from_secs(60));
        Self { source, id, name, threads, patience, known_model: None, job_runner: None, stays: false }
    }

    /// Works until the master says that it is over, unless it `stays`.
    pub async fn work(self) -> Result<(), AgentError> {
        if self.stays { stay::serve_all(self).await } else { self.serve(&mut Link::new(&self, String::new())).await }
    }

    /// Takes part in one run or sweep.
    async fn serve(&self, link: &mut Link<'_>) -> Result<(), AgentError> {
        // These outlive a connection, so that work goes on while the master is away.
        let (mut run, mut jobs) = (None, jobs::Jobs::default());
        loop {
            let session = async {
                let (mut client, welcome) = link.join().await?;
                let tuning = welcome.tuning.into_iter().collect();
                match (welcome.run, &self.job_runner) {
                    (Some(terms), _) => {
                        jobs = jobs::Jobs::default();
                        run::take_part(link, &mut client, terms, tuning, &mut run).await
                    }
                    // That run has ended, or was lost with an earlier master.
                    (None, _) if !link.run_id.is_empty() => Ok(()),
                    (None, Some(runner)) => jobs.take_part(link, &mut client, runner).await,
                    (None, None) => Err(AgentError::Failed("this worker can't do a sweep's runs".into()).into()),
                }
            };
            match session.await {
                Ok(()) | Err(Fault::Over) => return Ok(()),
                Err(Fault::Fatal(error)) => return Err(error),
                // The next master may have another run, into which nothing of this one must leak.
                Err(Fault::Passing(_)) if self.stays && run.is_some() => return Ok(()),
                Err(Fault::Passing(cause)) => link.back_off(cause).await?,
            }
        }
    }
}
