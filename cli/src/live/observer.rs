//! Asks the master how it stands: only when somebody looks, and no more often for more of them.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use sbvrp_common::files::Fault;
use sbvrp_common::text::for_terminal;
use sbvrp_master::results::{self, Solution};
use sbvrp_master::sweep::{self, Summary};
use sbvrp_proto::internal::{Connection, dial, v2};
use sbvrp_proto::{Access, Address, CallError};
use tokio::sync::Mutex;
use tokio::time::timeout;
use tracing::warn;

/// An answer stands for this long.
const FRESH: Duration = Duration::from_millis(900);
const WATCH_TIMEOUT: Duration = Duration::from_secs(5);
const RESULT_TIMEOUT: Duration = Duration::from_secs(60);
/// The result is fetched again only after so many times as long as that took, which bounds the master's work for it.
const REST_PER_FETCH: u32 = 100;

/// The master to ask.
pub struct Target {
    pub file: PathBuf,
    /// In place of the address in the access file.
    pub master: Option<Address>,
}

impl Target {
    pub fn access(&self) -> Result<Access, Fault> {
        let mut access = Access::read(&self.file)?;
        access.address = self.master.as_ref().map_or(access.address.clone(), |at| at.or_port(access.address.port));
        Ok(access)
    }
}

/// What the last look has shown.
#[derive(Clone, Default)]
pub struct Sight {
    /// The last answer, which may be from a master that has gone.
    pub watch: Option<Arc<v2::WatchReply>>,
    /// Why there is no newer one.
    pub trouble: Option<String>,
    /// Whether the access file says that the master has finished.
    pub is_over: bool,
    client: Option<Connection>,
}

impl Sight {
    pub fn current(&self) -> Option<&v2::WatchReply> {
        self.watch.as_deref().filter(|_| self.trouble.is_none())
    }

    /// Changes whenever the result does.
    fn stamp(&self) -> String {
        let status = self.watch.as_ref().and_then(|watch| watch.status.as_ref());
        let figures = status.map(|at| (&at.name, at.cost, at.runs, at.runs_done, at.runs_failed));
        format!("{figures:?} {}", self.is_over)
    }
}

pub enum Content {
    Run(Box<Solution>),
    Sweep(Summary),
}

/// The result so far.
pub struct Edition {
    /// Random, so that a page from before a restart of this server takes it for new too.
    pub id: u32,
    pub content: Content,
}

#[derive(Default)]
struct Shelf {
    edition: Option<Arc<Edition>>,
    /// Of the sight that it is for.
    stamp: String,
    rests_until: Option<Instant>,
}

pub struct Observer {
    target: Target,
    last: Mutex<(Instant, Sight)>,
    shelf: Mutex<Shelf>,
}

impl Observer {
    /// Fails if the master refuses. One that isn't there may yet come.
    pub async fn start(target: Target) -> anyhow::Result<Self> {
        let (access, mut sight) = (target.access()?, Sight::default());
        match ask(&access, &mut sight).await {
            Ok(()) => {}
            Err(CallError::Unreachable(cause)) => {
                warn!("no master at {} ({}); the page waits for one", access.address, for_terminal(&cause));
                (sight.trouble, sight.is_over) = (Some(cause), access.over);
            }
            Err(CallError::Incompatible(_)) => {
                bail!("the master is of an older release, which has no live page\nhelp: upgrade it, or use --watch")
            }
            Err(refusal) => return Err(refusal.into()),
        }
        Ok(Self { target, last: Mutex::new((Instant::now(), sight)), shelf: Mutex::default() })
    }

    pub async fn look(&self) -> Sight {
        let (taken, sight) = &mut *self.last.lock().await;
        if taken.elapsed() >= FRESH {
            // A master that resumes elsewhere rewrites the file.
            let access = self.target.access().map_err(|_| "the access file can't be read".to_string());
            let asked = match &access {
                Ok(access) => ask(access, sight).await.map_err(|error| error.to_string()),
                Err(cause) => Err(cause.clone()),
            };
            sight.is_over = asked.is_err() && access.is_ok_and(|access| access.over);
            (sight.trouble, *taken) = (asked.err(), Instant::now());
        }
        sight.clone()
    }

    /// As of `sight`, or an earlier one if fetching it takes long.
    pub async fn result(&self, sight: &Sight) -> Option<Arc<Edition>> {
        let (mut shelf, began) = (self.shelf.lock().await, Instant::now());
        let is_rested = shelf.rests_until.is_none_or(|until| began >= until);
        if shelf.stamp != sight.stamp() && (is_rested || sight.is_over) {
            let content = match (&sight.client, sight.current()) {
                (Some(client), Some(watch)) => {
                    timeout(RESULT_TIMEOUT, fetch(client.clone(), watch)).await.ok().and_then(Result::ok)
                }
                _ if sight.is_over => self.target.file.parent().and_then(final_result),
                _ => return shelf.edition.clone(),
            };
            let run = sight.current().filter(|watch| watch.grid.is_none());
            let is_between_plans = run.and_then(|watch| watch.status.as_ref()).is_some_and(|at| at.cost.is_none());
            if content.is_some() || is_between_plans {
                shelf.edition = content.map(|content| Arc::new(Edition { id: rand::random(), content }));
                shelf.stamp = sight.stamp();
            }
            shelf.rests_until = Some(began + REST_PER_FETCH * began.elapsed().min(Duration::from_secs(1)));
        }
        shelf.edition.clone()
    }
}

/// Puts the master's answer into `sight`, which keeps the connection unless that fails.
async fn ask(access: &Access, sight: &mut Sight) -> Result<(), CallError> {
    let mut client = match sight.client.take() {
        Some(client) => client,
        None => dial(access).await?,
    };
    let answer = timeout(WATCH_TIMEOUT, client.v2.watch(v2::WatchRequest {})).await;
    let watch = answer.map_err(|_| CallError::Unreachable("it takes too long".into()))??.into_inner();
    (sight.watch, sight.client) = (Some(Arc::new(watch)), Some(client));
    Ok(())
}

async fn fetch(mut client: Connection, watch: &v2::WatchReply) -> anyhow::Result<Content> {
    let (mut chunks, mut json) = (client.v2.get_result(v2::ResultRequest {}).await?.into_inner(), Vec::new());
    while let Some(chunk) = chunks.message().await? {
        json.extend(chunk.data);
    }
    let content = match watch.grid {
        Some(_) => serde_json::from_slice(&json).map(Content::Sweep),
        None => serde_json::from_slice(&json).map(Content::Run),
    };
    content.context("the master's result can't be read")
}

/// What a master that has finished has left in its `folder`.
fn final_result(folder: &Path) -> Option<Content> {
    match sweep::is_sweep_folder(folder) {
        true => sweep::read_summary(folder).map(Content::Sweep).ok(),
        false => Solution::read(&folder.join(results::JSON)).map(|solution| Content::Run(solution.into())).ok(),
    }
}
