//! The thread that owns the searcher. It takes orders and leaves reports, and never waits for the network.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use sbvrp_common::Plan;
use sbvrp_proto::v1;
use tokio::sync::Notify;

use crate::{Found, Length, Searcher, Stint};

/// A stint that goes on while no order comes is never shorter than this.
const SHORTEST_OVERTIME: std::time::Duration = std::time::Duration::from_millis(500);
/// Keeps a report well below the size limit of a message.
const MOST_STOPS_REPORTED: usize = 1_000_000;

/// An assignment, checked.
pub struct Order {
    pub id: u64,
    pub start: Option<Plan>,
    pub outside_cost: Option<f64>,
    pub stint: Stint,
    pub threads: usize,
    pub dearest_solution: f64,
    pub most_routes: usize,
}

#[derive(Default)]
struct Mailbox {
    orders: VecDeque<Order>,
    closed: bool,
    report: Option<v1::Report>,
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
    pub fn spawn(searcher: Searcher) -> std::io::Result<Self> {
        let shared = Arc::new(Shared::default());
        let theirs = shared.clone();
        let thread = std::thread::Builder::new().name("driver".into()).spawn(move || drive(searcher, &theirs))?;
        Ok(Self { shared, thread })
    }

    pub fn order(&self, order: Order) {
        self.shared.post(|mailbox| mailbox.orders.push_back(order));
    }

    pub fn has_crashed(&self) -> bool {
        self.thread.is_finished()
    }

    pub fn take_report(&self) -> Option<v1::Report> {
        self.shared.lock().report.take()
    }

    /// Puts back a report that didn't arrive, unless there is a newer one.
    pub fn put_back(&self, report: v1::Report) {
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
        let is_idle = |mailbox: &mut Mailbox| !mailbox.closed && mailbox.orders.is_empty() && fallback.is_none();
        let mut mailbox = self.ordered.wait_while(self.lock(), is_idle).unwrap_or_else(PoisonError::into_inner);
        let order = mailbox.orders.pop_front().or(fallback).filter(|_| !mailbox.closed);
        self.interrupt.store(!mailbox.orders.is_empty(), Ordering::Relaxed);
        order
    }
}

fn drive(mut searcher: Searcher, shared: &Shared) {
    let mut overtime = None;
    while let Some(mut order) = shared.next_order(overtime.take()) {
        match (order.start.take(), order.outside_cost) {
            (Some(part), Some(outside_cost)) => searcher.confine_to(part, outside_cost),
            (Some(plan), None) => searcher.start_from(plan),
            (None, _) => {}
        }
        if order.threads == 0 {
            continue;
        }
        searcher.record_up_to(order.dearest_solution);
        searcher.run_on(order.threads, &order.stint, &shared.interrupt);
        if !shared.interrupt.load(Ordering::Relaxed) {
            report(&mut searcher, &order, shared);
        }
        // Against the clock, the search goes on at the same temperature until the next order, however long that takes.
        if let Length::Time(length) = order.stint.length {
            let progress = order.stint.progress.end..order.stint.progress.end;
            order.stint = Stint { length: Length::Time(length.max(SHORTEST_OVERTIME)), progress, ..order.stint };
            overtime = Some(order).filter(|_| !searcher.best().routes().is_empty());
        }
    }
}

fn report(searcher: &mut Searcher, order: &Order, shared: &Shared) {
    let wire = |found: &Found| v1::Route::found(&found.route, found.solution_cost);
    let mut report = v1::Report {
        assignment_id: order.id,
        current: Some((&searcher.current()).into()),
        best: Some(searcher.best().into()),
        routes: searcher.take_found().iter().map(wire).collect(),
        iterations: searcher.iterations(),
        cpu_seconds: searcher.cpu_seconds(),
    };
    let outbox = &mut shared.lock().report;
    report.routes.extend(outbox.take().into_iter().flat_map(|unsent| unsent.routes));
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
