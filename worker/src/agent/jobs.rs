//! A worker's part in a sweep: takes whole runs, does them side by side, and hands in their results.

use std::collections::HashMap;
use std::pin::Pin;
use std::sync::Arc;

use sbvrp_common::Instance;
use sbvrp_proto::{Client, v1};
use tokio::task::{AbortHandle, Id, JoinError, JoinSet};

use super::link::{Fault, Link, duration};

/// Does one run of a sweep, and returns its plan and its record. Dropping the future must end the run.
/// A run needs a master of its own, so the program that has both crates supplies this.
pub type JobRunner = fn(v1::Job, Arc<Instance>) -> Pin<Box<dyn Future<Output = Outcome> + Send>>;
type Outcome = Result<(v1::Plan, String), String>;

#[derive(Default)]
pub struct Jobs {
    tasks: JoinSet<Outcome>,
    running: HashMap<String, AbortHandle>,
    /// Kept until the master has confirmed them.
    results: Vec<v1::JobResult>,
}

impl Jobs {
    /// Trades results for jobs until the sweep is over.
    pub async fn take_part(
        &mut self,
        link: &mut Link<'_>,
        client: &mut Client,
        runner: &JobRunner,
    ) -> Result<(), Fault> {
        loop {
            while let Some(ended) = self.tasks.try_join_next_with_id() {
                self.note_end(ended);
            }
            // One result at a time keeps the message small; the others count as running.
            let running =
                self.running.keys().chain(self.results.iter().skip(1).map(|result| &result.id)).cloned().collect();
            let results: Vec<_> = self.results.first().cloned().into_iter().collect();
            let handed_in = results.len();
            let reply = link.call(client.jobs(v1::JobsRequest { worker_id: link.agent.id, running, results })).await?;
            self.results.drain(..handed_in);
            if reply.over {
                return Ok(());
            }
            reply.cancel.iter().filter_map(|id| self.running.remove(id)).for_each(|task| task.abort());
            for job in reply.start {
                let instance = link.instance(client, &job.instance_hash).await?;
                self.running.insert(job.id.clone(), self.tasks.spawn(runner(job, instance)));
            }
            if self.results.is_empty() {
                tokio::select! {
                    Some(ended) = self.tasks.join_next_with_id() => self.note_end(ended),
                    () = tokio::time::sleep(duration(reply.next_call)) => {}
                }
            }
        }
    }

    fn note_end(&mut self, ended: Result<(Id, Outcome), JoinError>) {
        let (task, outcome) = ended.unwrap_or_else(|crash| (crash.id(), Err(crash.to_string())));
        // A job that was cancelled is no longer listed.
        let Some((id, _)) = self.running.extract_if(|_, handle| handle.id() == task).next() else { return };
        self.results.push(match outcome {
            Ok((plan, record_json)) => v1::JobResult { id, plan: Some(plan), record_json, error: String::new() },
            Err(error) => v1::JobResult { id, error, ..Default::default() },
        });
    }
}
