//! A worker's part in one run: sync, pass on the assignment, wait for the report.

use std::sync::Arc;
use std::time::{Duration, Instant};

use sbvrp_common::Model;
use sbvrp_common::internal::Tuning;
use sbvrp_proto::internal::{Connection, v2};
use sbvrp_proto::{InvalidMessage, v1};

use super::AgentError;
use super::driver::{Driver, Order};
use super::link::{Fault, Link, duration};
use super::pricing::Helper;
use crate::search::{Length, Threads, TunedValues};

/// A search that is under way.
pub struct Run {
    terms: v1::Run,
    tuning: Tuning,
    model: Arc<Model>,
    driver: Driver,
    assignment_id: u64,
}

/// Syncs until the run is over. `ongoing` is the search from an earlier connection, if there was one.
pub async fn take_part(
    link: &mut Link<'_>,
    client: &mut Connection,
    terms: v1::Run,
    tuning: Tuning,
    ongoing: &mut Option<Run>,
) -> Result<(), Fault> {
    ongoing.take_if(|run| {
        (&run.terms.instance_hash, run.terms.search, &run.tuning) != (&terms.instance_hash, terms.search, &tuning)
    });
    let run = match ongoing {
        Some(run) => run,
        None => ongoing.insert(start(link, client, terms, tuning).await?),
    };
    let mut helper: Option<Helper> = None;
    loop {
        if run.driver.has_crashed() {
            return Err(AgentError::Failed("the search crashed".into()).into());
        }
        let report = run.driver.take_report();
        let (worker_id, run_id) = (link.worker.id, link.run_id.clone());
        let request = v2::SyncRequest { worker_id, run_id, assignment_id: run.assignment_id, report: report.clone() };
        let sent = Instant::now();
        let reply = link.call(client.v2.sync(request)).await;
        let mut reply = reply.inspect_err(|_| report.into_iter().for_each(|report| run.driver.put_back(report)))?;
        if reply.over {
            return Ok(());
        }
        if let Some(assignment) = reply.assignment.take() {
            run.assignment_id = assignment.id;
            run.driver.order(order(&run.model, assignment, &reply, sent.elapsed())?);
        }
        let threads = link.worker.threads.min(reply.pricing_threads as usize);
        helper.take_if(|helper| helper.threads != threads || helper.has_failed());
        if helper.is_none() && threads > 0 {
            let caller = v2::PriceRequest {
                worker_id,
                run_id: link.run_id.clone(),
                threads: threads as u32,
                ..Default::default()
            };
            helper = Some(Helper::start(client.clone(), run.model.clone(), caller));
        }
        let _ = tokio::time::timeout(duration(reply.next_sync), run.driver.reported()).await;
    }
}

async fn start(link: &mut Link<'_>, client: &mut Connection, terms: v1::Run, tuning: Tuning) -> Result<Run, Fault> {
    let model = link.model(client, &terms.instance_hash).await?;
    let tuned = TunedValues::of(&tuning)
        .map_err(|cause| AgentError::Failed(format!("can't search as the master asks: {cause}")))?;
    let driver = Threads::new(model.clone(), terms.search().into(), tuned, terms.seed, link.worker.threads)
        .and_then(Driver::spawn)
        .map_err(|error| AgentError::Failed(format!("can't start {} search threads: {error}", link.worker.threads)))?;
    Ok(Run { terms, tuning, model, driver, assignment_id: 0 })
}

fn order(
    model: &Model,
    assignment: v2::Assignment,
    reply: &v2::SyncReply,
    round_trip: Duration,
) -> Result<Order, InvalidMessage> {
    let length = match assignment.length.ok_or("an assignment has no length")? {
        v2::assignment::Length::Iterations(count) => Length::Iterations(count),
        // Shortened by the way here and back, so that the report arrives when it is due.
        v2::assignment::Length::Seconds(seconds) => {
            Length::Time(duration(seconds) - round_trip.min(duration(seconds) / 2))
        }
    };
    Ok(Order {
        id: assignment.id,
        tasks: assignment.tasks.iter().map(|task| task.to_valid(model)).collect::<Result<_, _>>()?,
        length,
        threads: assignment.threads as usize,
        dearest_solution: reply.dearest_solution,
        most_routes: reply.most_routes as usize,
    })
}
