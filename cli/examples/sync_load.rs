//! Loads a running master with many connections, and measures its syncs. See docs/benchmarks.md.
//!
//!     sync_load INSTANCE ACCESS_FILE MASTER_PID CONNECTIONS
//!
//! It first records the routes that a real search finds, and its speed. Each connection then keeps to the protocol
//! like a worker of that speed, handing back its tasks with as many of those routes as the master will take, until the
//! run is over.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use anyhow::Context;
use prost::Message;
use sbvrp_common::files::{Reading, read_model};
use sbvrp_common::internal::{Method, Task};
use sbvrp_common::{Plan, Search};
use sbvrp_proto::internal::{dial, v2};
use sbvrp_proto::{Access, v1};
use sbvrp_worker::Length;
use sbvrp_worker::internal::{Threads, TunedValues};

#[derive(Default)]
struct Tally {
    /// Seconds, for the syncs with a report and for all.
    reports: Vec<f64>,
    syncs: Vec<f64>,
    bytes: [usize; 2],
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> anyhow::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [instance, access, pid, connections] = &arguments[..] else {
        anyhow::bail!("usage: INSTANCE ACCESS_FILE MASTER_PID CONNECTIONS")
    };
    let model = Arc::new(read_model(instance.as_ref(), &Reading::default())?.solvable()?);
    let task = Task::whole(0, Plan::of_lone_routes(&model), Method::Anneal(0.0..1.0));
    let mut searcher = Threads::new(model, Search::Tuned, TunedValues::default(), 1, 2)?;
    searcher.record_up_to(f64::MAX);
    searcher.run(&[task.clone(), task], 2, Length::Time(Duration::from_secs(10)), &AtomicBool::new(false));
    let found: Arc<[v1::Route]> =
        searcher.take_found().iter().map(|found| v1::Route::found(&found.route, found.solution_cost)).collect();

    let (access, began, cpu_before) =
        (Access::read(access.as_ref())?, Instant::now(), usage(pid).context("no such master")?.0);
    let speed = searcher.iterations() as f64 / searcher.cpu_seconds();
    let mut workers: tokio::task::JoinSet<_> =
        (0..connections.parse()?).map(|id| replay(id, access.clone(), speed, found.clone())).collect();
    let (mut all, mut last_usage) = (Tally::default(), None);
    while let Some(tally) = workers.join_next().await {
        let tally = tally??;
        last_usage = usage(pid).filter(|_| last_usage.is_none()).or(last_usage);
        all.reports.extend(tally.reports);
        all.syncs.extend(tally.syncs);
        all.bytes = [0, 1].map(|way| all.bytes[way] + tally.bytes[way]);
    }

    let ((cpu, megabytes), reports) = (last_usage.context("the master has gone")?, all.reports.len());
    println!("{} recorded routes, {reports} reports, {} syncs in all", found.len(), all.syncs.len());
    println!("master: {:.2} cores, at most {megabytes:.0} MB", (cpu - cpu_before) / began.elapsed().as_secs_f64());
    println!(
        "for each report: {:.2} ms of the master, {} bytes up, {} down",
        1e3 * (cpu - cpu_before) / reports as f64,
        all.bytes[0] / reports,
        all.bytes[1] / reports
    );
    for (name, times) in [("with a report", &mut all.reports), ("all", &mut all.syncs)] {
        times.sort_by(f64::total_cmp);
        println!(
            "syncs {name}: median {:.1} ms, p99 {:.1} ms",
            1e3 * times[times.len() / 2],
            1e3 * times[times.len() * 99 / 100]
        );
    }
    Ok(())
}

async fn replay(worker_id: u64, access: Access, speed: f64, found: Arc<[v1::Route]>) -> anyhow::Result<Tally> {
    let (mut client, joined) = (dial(&access).await?.v2, Instant::now());
    client
        .join(v2::JoinRequest { worker_id, name: format!("load-{worker_id}"), threads: 1, ..Default::default() })
        .await?;
    let (mut tally, mut assignment_id, mut most_routes, mut due) = (Tally::default(), 0, 0, None);
    let mut tasks: Vec<v2::Task> = Vec::new();
    loop {
        let report = due.take_if(|due| *due <= Instant::now()).map(|_| {
            let routes =
                found.iter().cycle().skip(rand::random_range(0..found.len())).take(most_routes).cloned().collect();
            let result = |task: v2::Task| {
                let current = task.area.clone().filter(|_| matches!(task.method, Some(v2::task::Method::Anneal(_))));
                v2::Result { task_id: task.id, best: task.area, current, ..Default::default() }
            };
            let (results, cpu_seconds) = (tasks.drain(..).map(result).collect(), joined.elapsed().as_secs_f64());
            v2::Report { assignment_id, results, routes, iterations: (speed * cpu_seconds) as u64, cpu_seconds }
        });
        let (has_report, sent) = (report.is_some(), Instant::now());
        let request = v2::SyncRequest { worker_id, run_id: String::new(), assignment_id, report };
        tally.bytes[0] += request.encoded_len();
        let reply = client.sync(request).await?.into_inner();
        tally.bytes[1] += reply.encoded_len();
        tally.syncs.push(sent.elapsed().as_secs_f64());
        tally.reports.extend(tally.syncs.last().filter(|_| has_report));
        if reply.over {
            return Ok(tally);
        }
        if let Some(assignment) = reply.assignment
            && let Some(v2::assignment::Length::Seconds(seconds)) = assignment.length
        {
            (assignment_id, most_routes, tasks) = (assignment.id, reply.most_routes as usize, assignment.tasks);
            due = Some(sent + Duration::from_secs_f64(seconds));
        }
        let next_sync = Instant::now() + Duration::from_secs_f64(reply.next_sync);
        tokio::time::sleep_until(due.unwrap_or(next_sync).min(next_sync).into()).await;
    }
}

/// A process's seconds of processor time, and the most megabytes that it has held.
fn usage(pid: &str) -> Option<(f64, f64)> {
    let read = |file| std::fs::read_to_string(format!("/proc/{pid}/{file}")).ok();
    let ticks: f64 = read("stat")?
        .rsplit(") ")
        .next()?
        .split(' ')
        .skip(11)
        .take(2)
        .filter_map(|ticks| ticks.parse::<f64>().ok())
        .sum();
    let kilobytes: f64 = read("status")?.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse().ok()?;
    Some((ticks / 100.0, kilobytes / 1024.0))
}
