//! The thread that feeds the search threads. It takes orders and leaves reports, and never waits for the network.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use sbvrp_common::internal::{Method, Task, TaskResult};
use sbvrp_common::is_cheaper;
use sbvrp_proto::internal::v2;
use sbvrp_proto::v1;
use tokio::sync::Notify;

use crate::search::{Found, Length, Threads};

/// While no order comes, the search goes on for at least this long between reports.
const SHORTEST_OVERTIME: Duration = Duration::from_millis(500);
/// Keeps a report well below the size limit of a message.
const MOST_STOPS_REPORTED: usize = 1_000_000;

/// An assignment, checked.
pub struct Order {
    pub id: u64,
    pub tasks: Vec<Task>,
    pub length: Length,
    pub threads: usize,
    pub dearest_solution: f64,
    pub most_routes: usize,
}

#[derive(Default)]
struct Mailbox {
    order: Option<Order>,
    closed: bool,
    report: Option<v2::Report>,
}

#[derive(Default)]
struct Shared {
    mailbox: Mutex<Mailbox>,
    ordered: Condvar,
    reported: Notify,
    /// Set while an order waits, or the mailbox is closed.
    interrupt: AtomicBool,
}

/// Dropping it stops the search.
pub struct Driver {
    shared: Arc<Shared>,
    thread: std::thread::JoinHandle<()>,
}

impl Driver {
    pub fn spawn(threads: Threads) -> std::io::Result<Self> {
        let shared = Arc::new(Shared::default());
        let theirs = shared.clone();
        let thread = std::thread::Builder::new().name("driver".into()).spawn(move || drive(threads, &theirs))?;
        Ok(Self { shared, thread })
    }

    pub fn order(&self, order: Order) {
        self.shared.post(|mailbox| mailbox.order = Some(order));
    }

    pub fn has_crashed(&self) -> bool {
        self.thread.is_finished()
    }

    pub fn take_report(&self) -> Option<v2::Report> {
        self.shared.lock().report.take()
    }

    /// Puts back a report that didn't arrive, unless there is a newer one.
    pub fn put_back(&self, report: v2::Report) {
        self.shared.lock().report.get_or_insert(report);
    }

    pub async fn reported(&self) {
        self.shared.reported.notified().await;
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        self.shared.post(|mailbox| mailbox.closed = true);
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Mailbox> {
        self.mailbox.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn post(&self, change: impl FnOnce(&mut Mailbox)) {
        let mut mailbox = self.lock();
        change(&mut mailbox);
        self.interrupt.store(true, Ordering::Relaxed);
        self.ordered.notify_one();
    }

    /// The next order. If there is none, `fallback`; without that, it waits. `None` once the mailbox is closed.
    fn next_order(&self, fallback: Option<Order>) -> Option<Order> {
        let is_idle = |mailbox: &mut Mailbox| !mailbox.closed && mailbox.order.is_none() && fallback.is_none();
        let mut mailbox = self.ordered.wait_while(self.lock(), is_idle).unwrap_or_else(PoisonError::into_inner);
        self.interrupt.store(false, Ordering::Relaxed);
        mailbox.order.take().or(fallback).filter(|_| !mailbox.closed)
    }
}

fn drive(mut threads: Threads, shared: &Shared) {
    let (mut overtime, mut unreported) = (None, Vec::new());
    while let Some(order) = shared.next_order(overtime.take()) {
        if order.threads == 0 {
            continue;
        }
        threads.record_up_to(order.dearest_solution);
        let results = threads.run(&order.tasks, order.threads, order.length, &shared.interrupt);
        if shared.interrupt.load(Ordering::Relaxed) {
            // What it has gained before the new order came goes with that order's report.
            let gains = |result: &TaskResult| {
                order
                    .tasks
                    .iter()
                    .any(|task| task.id == result.task_id && is_cheaper(result.best.cost(), task.area.cost()))
            };
            unreported =
                results.into_iter().filter(gains).map(|result| TaskResult { current: None, ..result }).collect();
            continue;
        }
        report(&mut threads, &order, results.iter().chain(&std::mem::take(&mut unreported)), shared);
        overtime = overtime_after(order, results);
    }
}

/// Against the clock, each thread goes on with its last task until the next order comes, however long that takes.
fn overtime_after(mut order: Order, mut results: Vec<TaskResult>) -> Option<Order> {
    let Length::Time(length) = order.length else { return None };
    order.length = Length::Time(length.max(SHORTEST_OVERTIME));
    order.tasks.drain(..order.tasks.len().saturating_sub(order.threads));
    for task in &mut order.tasks {
        if let Some(result) = results.extract_if(.., |result| result.task_id == task.id).next() {
            task.area = result.current.unwrap_or(result.best);
        }
        if let Method::Anneal(phases) | Method::Dive(phases) = &mut task.method {
            phases.start = phases.end;
        }
    }
    order.tasks.iter().any(|task| !task.area.routes().is_empty()).then_some(order)
}

fn report<'a>(threads: &mut Threads, order: &Order, results: impl Iterator<Item = &'a TaskResult>, shared: &Shared) {
    let wire = |found: &Found| v1::Route::found(&found.route, found.solution_cost);
    let mut report = v2::Report {
        assignment_id: order.id,
        results: results.map(Into::into).collect(),
        routes: threads.take_found().iter().map(wire).collect(),
        iterations: threads.iterations(),
        cpu_seconds: threads.cpu_seconds(),
    };
    let outbox = &mut shared.lock().report;
    if let Some(mut unsent) = outbox.take() {
        report.routes.append(&mut unsent.routes);
        // Overtime repeats only some of an order's tasks.
        unsent.results.retain(|old| report.results.iter().all(|new| new.task_id != old.task_id));
        report.results.extend(unsent.results.into_iter().filter(|_| unsent.assignment_id == order.id));
    }
    // If there are too many, those of the best solutions go.
    report.routes.sort_by(|one, other| one.solution_cost.total_cmp(&other.solution_cost));
    let mut stops = 0;
    let fitting = report.routes.iter().take(order.most_routes).take_while(|route| {
        stops += route.stops.len();
        stops <= MOST_STOPS_REPORTED
    });
    let fitting = fitting.count();
    report.routes.truncate(fitting);
    *outbox = Some(report);
    shared.reported.notify_one();
}
