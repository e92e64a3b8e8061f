//! The worker's line to its master: joining, fetching instances, and trying again.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use sbvrp_common::Model;
use sbvrp_common::model::Rule;
use sbvrp_common::text::for_terminal;
use sbvrp_proto::internal::{BOUND, CHANGE_COST, Connection, OVERLOADS, TUNING, dial, v2};
use sbvrp_proto::{Access, Address, CallError, InvalidMessage, decode_model, v1};
use tonic::{Response, Status};
use tracing::{info, warn};

use super::{AgentError, Worker};

const FIRST_PAUSE: Duration = Duration::from_millis(50);
/// Short, since a master that has come back is losing this worker's time.
const LONGEST_PAUSE: Duration = Duration::from_secs(1);
/// Pings notice a dead connection sooner. This is for a master that answers pings and nothing else.
const CALL_TIMEOUT: Duration = Duration::from_secs(30);
const MOST_CAUSES_LOGGED: usize = 5;
const MOST_CACHED_INSTANCES: usize = 4;

/// Where a worker learns of its master.
#[derive(Clone)]
pub enum Source {
    /// An access file, which need not exist yet. It is read again for each connection, as a master that resumes
    /// elsewhere rewrites it. `master` overrides its address.
    File { file: PathBuf, master: Option<Address> },
    /// A master in this process.
    Local(Access),
}

/// What ended a connection.
pub enum Fault {
    /// The master has finished, and said so in the access file.
    Over,
    Passing(String),
    Fatal(AgentError),
}

impl From<AgentError> for Fault {
    fn from(error: AgentError) -> Self {
        Self::Fatal(error)
    }
}

impl From<CallError> for Fault {
    fn from(error: CallError) -> Self {
        match error {
            CallError::Unreachable(cause) => Self::Passing(cause),
            refusal => Self::Fatal(AgentError::Refused(refusal)),
        }
    }
}

impl From<InvalidMessage> for Fault {
    fn from(error: InvalidMessage) -> Self {
        Self::Fatal(AgentError::Failed(format!("the master sent nonsense: {error}")))
    }
}

pub struct Link<'a> {
    pub worker: &'a Worker,
    /// The run of a sweep that this line is to. Empty if it is to the master itself.
    pub run_id: String,
    pub has_met_master: bool,
    last_contact: Instant,
    /// `None` while the master answers.
    pause: Option<Duration>,
    /// Why it hasn't, as far as that has been logged.
    causes: Vec<String>,
    /// By hash, the most recently fetched last.
    instances: Vec<(Vec<u8>, Arc<Model>)>,
}

impl<'a> Link<'a> {
    pub fn new(worker: &'a Worker, run_id: String) -> Self {
        let instances = worker.known_model.iter().map(|(hash, model)| (hash.to_vec(), model.clone())).collect();
        Self {
            worker,
            run_id,
            has_met_master: false,
            last_contact: Instant::now(),
            pause: None,
            causes: Vec::new(),
            instances,
        }
    }

    /// The reply has the run's terms, or none for a sweep.
    pub async fn join(&mut self) -> Result<(Connection, v2::JoinReply), Fault> {
        let access = self.access()?;
        // A worker that has never met its master may be early for a master that will use this file again.
        if access.over && self.has_met_master {
            return Err(Fault::Over);
        }
        let mut client = dial(&access).await.map_err(|error| match error {
            CallError::Unreachable(cause) => CallError::Unreachable(format!("{}: {cause}", access.address)),
            refusal => refusal,
        })?;
        let Worker { id, name, threads, stays, .. } = self.worker;
        let (name, threads, run_id) = (name.clone(), *threads as u32, self.run_id.clone());
        let rules = Rule::ALL
            .iter()
            .map(|rule| rule.name())
            .chain([TUNING, OVERLOADS, CHANGE_COST, BOUND])
            .map(String::from)
            .collect();
        let build = sbvrp_common::internal::build::name().into();
        let hello = v2::JoinRequest { worker_id: *id, name, threads, run_id, rules, build, stays: *stays };
        let welcome = Self::wait_for(client.v2.join(hello)).await?.into_inner();
        if welcome.over {
            return if self.run_id.is_empty() {
                Err(Fault::Passing("its work is done".into()))
            } else {
                Err(Fault::Over)
            };
        }
        self.has_met_master = true;
        if matches!(self.worker.source, Source::File { .. }) && self.run_id.is_empty() {
            info!(threads, "joined the master at {}", access.address);
        }
        Ok((client, welcome))
    }

    fn access(&self) -> Result<Access, Fault> {
        match &self.worker.source {
            Source::Local(access) => Ok(access.clone()),
            // An empty file is one that is being copied.
            Source::File { file, .. } if !file.metadata().is_ok_and(|file| file.len() > 0) => {
                // NFS remembers for up to a minute that a name is missing. Opening its folder makes it ask again.
                file.ancestors().skip(1).for_each(|folder| drop(folder.join(".").read_dir()));
                Err(Fault::Passing(format!("{} isn't there yet", file.display())))
            }
            Source::File { file, master } => {
                let mut access = Access::read(file).map_err(AgentError::AccessFile)?;
                access.address = master.as_ref().map_or(access.address.clone(), |at| at.or_port(access.address.port));
                Ok(access)
            }
        }
    }

    /// The reply to a call that shows the master to be working.
    pub async fn call<T>(&mut self, call: impl Future<Output = Result<Response<T>, Status>>) -> Result<T, Fault> {
        let reply = Self::wait_for(call).await?.into_inner();
        (self.last_contact, self.pause) = (Instant::now(), None);
        Ok(reply)
    }

    async fn wait_for<T>(call: impl Future<Output = Result<T, Status>>) -> Result<T, Fault> {
        let answer = tokio::time::timeout(CALL_TIMEOUT, call).await;
        Ok(answer.map_err(|_| Fault::Passing("the master doesn't answer".into()))?.map_err(CallError::from)?)
    }

    pub async fn model(&mut self, client: &mut Connection, hash: &[u8]) -> Result<Arc<Model>, Fault> {
        if let Some((_, model)) = self.instances.iter().find(|(known, _)| known == hash) {
            return Ok(model.clone());
        }
        let mut chunks = self.call(client.v1.get_instance(v1::InstanceRequest { hash: hash.into() })).await?;
        let mut bytes = Vec::new();
        while let Some(chunk) = Self::wait_for(chunks.message()).await? {
            bytes.extend(chunk.data);
        }
        let model = Arc::new(decode_model(&bytes, hash)?);
        self.instances.drain(..self.instances.len().saturating_sub(MOST_CACHED_INSTANCES - 1));
        self.instances.push((hash.into(), model.clone()));
        Ok(model)
    }

    /// Waits before the next try, longer each time. Fails once patience has run out.
    pub async fn back_off(&mut self, cause: String) -> Result<(), AgentError> {
        let (cause, patience) = (for_terminal(&cause), self.worker.patience);
        if self.last_contact.elapsed() >= patience && self.pause.is_some() {
            return Err(AgentError::GaveUp { waited: patience, cause });
        }
        if self.pause.is_none() {
            // Patience counts from now: this process may itself have been frozen for longer.
            self.last_contact = Instant::now();
            self.causes.clear();
        }
        if !self.causes.contains(&cause) && self.causes.len() < MOST_CAUSES_LOGGED {
            match self.worker.stays {
                true => info!("waiting for a master ({cause})"),
                false => warn!("no master ({cause}); trying again for {} s", patience.as_secs_f64()),
            }
            self.causes.push(cause);
        }
        let pause = self.pause.map_or(FIRST_PAUSE, |pause| (2 * pause).min(LONGEST_PAUSE));
        self.pause = Some(pause);
        // Jitter keeps many workers from returning in step.
        tokio::time::sleep(pause.mul_f64(rand::random_range(0.5..1.0))).await;
        Ok(())
    }
}

/// Seconds from the wire as a duration, whatever they are.
pub fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds.min(1e8)).unwrap_or_default()
}
