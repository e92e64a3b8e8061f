//! The workers of a run: who is there, what each is doing, how fast it is, and what it has done.

use std::collections::HashMap;
use std::ops::{Index, IndexMut};

use sbvrp_common::text::for_terminal;
use sbvrp_proto::internal::v2;
use sbvrp_proto::v1;
use tracing::{info, warn};

use super::report::VerifiedReport;
use crate::record::WorkerRecord;

/// A busy worker calls at least this often, in seconds.
pub const HEARTBEAT: f64 = 2.0;
/// One that has been silent for this long counts as lost, until it calls again.
const SILENCE: f64 = 8.0;
const MOST_WORKERS: usize = 100_000;

/// How many seconds past its end a turn is still waited for.
const GRACE: f64 = 0.3;

/// An assignment that a worker is yet to report on.
pub struct Turn {
    pub id: u64,
    pub threads: usize,
    pub began: f64,
    /// Infinite if it counts iterations. It then adds these to the average thread's.
    pub due: f64,
    pub iterations: f64,
    /// The tasks whose areas are kept for it.
    pub loans: Vec<u64>,
}

/// What a worker can be given.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Ability {
    /// It speaks version 1 of the protocol, and so has a plan of its own.
    OwnPlan,
    #[default]
    Tasks,
    /// Also tasks whose routes are overloaded.
    Overloads,
}

#[derive(Default)]
pub struct Worker {
    pub record: WorkerRecord,
    last_heard: Option<f64>,
    lost: bool,
    /// Whether it has been told that the run is over.
    pub dismissed: bool,
    pub ability: Ability,
    /// Whether it can price for the lower bound.
    pub prices: bool,
    pub turn: Option<Turn>,
    /// Iterations a second on each thread, once it has finished a turn.
    pub speed: Option<f64>,
}

impl Worker {
    pub fn is_present(&self) -> bool {
        self.last_heard.is_some() && !self.lost && !self.dismissed
    }

    /// Whether it has a turn whose report can still be expected.
    pub fn is_awaited(&self, now: f64) -> bool {
        self.is_present() && self.turn.as_ref().is_some_and(|turn| now < turn.due + GRACE)
    }

    /// Books a report. Returns the turn that this ends, if any.
    pub fn count(&mut self, report: &VerifiedReport, now: f64) -> Option<Turn> {
        let (record, turn) = (&mut self.record, self.turn.take_if(|turn| turn.id == report.assignment_id));
        let new_iterations = report.iterations.saturating_sub(record.iterations);
        if let Some(turn) = turn.as_ref().filter(|turn| now > turn.began) {
            let speed = new_iterations as f64 / (now - turn.began) / turn.threads as f64;
            self.speed = Some(self.speed.map_or(speed, |before| 0.8 * before + 0.2 * speed));
        }
        record.iterations += new_iterations;
        record.thread_seconds = record.thread_seconds.max(report.cpu_seconds);
        record.reports += 1;
        record.routes_sent += report.routes.len() as u64;
        if let Some(cause) = report.cause.as_ref().filter(|_| record.rejected == 0) {
            warn!("worker {} sent a wrong result, which was left out: {cause}", record.name);
        }
        record.rejected += report.rejected;
        turn
    }
}

/// A worker's index never changes.
pub struct Roster {
    workers: Vec<Worker>,
    indices: HashMap<u64, usize>,
}

impl Roster {
    /// Starts with the workers of before a restart, who are yet to join again.
    pub fn new(records: Vec<WorkerRecord>) -> Self {
        Self {
            workers: records.into_iter().map(|record| Worker { record, ..Worker::default() }).collect(),
            indices: HashMap::new(),
        }
    }

    pub fn join(&mut self, worker_id: u64, name: &str, threads: u32, is_local: bool) -> Option<usize> {
        if let Some(index) = self.find(worker_id) {
            return Some(index);
        }
        let id = format!("{:016x}", worker_id);
        let index = self.workers.iter().position(|worker| worker.record.id == id).unwrap_or(self.workers.len());
        if index == MOST_WORKERS {
            return None;
        } else if index == self.workers.len() {
            self.workers.push(Worker { record: WorkerRecord { id, ..WorkerRecord::default() }, ..Worker::default() });
        }
        self.indices.insert(worker_id, index);
        let record = &mut self.workers[index].record;
        record.name = for_terminal(&name.chars().take(100).collect::<String>());
        record.threads = threads.clamp(1, 4096);
        if !is_local {
            info!(threads = record.threads, "worker {} joined", record.name);
        }
        Some(index)
    }

    pub fn find(&self, id: u64) -> Option<usize> {
        self.indices.get(&id).copied()
    }

    pub fn hear_from(&mut self, id: u64, now: f64) -> Option<usize> {
        let index = self.find(id)?;
        let worker = &mut self.workers[index];
        worker.last_heard = Some(now);
        if std::mem::take(&mut worker.lost) {
            info!("worker {} is back", worker.record.name);
        }
        Some(index)
    }

    /// When any worker last called.
    pub fn last_heard(&self) -> Option<f64> {
        self.workers.iter().filter_map(|worker| worker.last_heard).reduce(f64::max)
    }

    pub fn note_losses(&mut self, now: f64) {
        for worker in self.workers.iter_mut().filter(|worker| worker.is_present()) {
            if worker.last_heard.is_some_and(|heard| now - heard > SILENCE) {
                worker.lost = true;
                warn!("worker {} has been silent for {SILENCE} s; the run goes on without it", worker.record.name);
            }
        }
    }

    pub fn present(&self) -> impl Iterator<Item = &Worker> + Clone {
        self.workers.iter().filter(|worker| worker.is_present())
    }

    /// Whether each worker that takes tasks can anneal overloaded routes.
    pub fn can_all_overload(&self) -> bool {
        self.present().all(|worker| worker.ability != Ability::Tasks)
    }

    /// The tasks of turns that are no longer waited for. Each comes once.
    pub fn take_overdue_loans(&mut self, now: f64) -> Vec<u64> {
        let overdue = self.workers.iter_mut().filter(|worker| !worker.is_awaited(now));
        overdue.filter_map(|worker| worker.turn.as_mut()).flat_map(|turn| std::mem::take(&mut turn.loans)).collect()
    }

    /// The threads that work on the population, and the mean of the speeds that are known.
    pub fn capacity(&self) -> (usize, Option<f64>) {
        let workers = self.present().filter(|worker| worker.ability != Ability::OwnPlan);
        let threads = |worker: &Worker| f64::from(worker.record.threads);
        let measured = workers.clone().filter_map(|worker| Some((threads(worker), worker.speed?)));
        let sums = measured.fold((0.0, 0.0), |sums, (threads, speed)| (sums.0 + threads, sums.1 + threads * speed));
        (workers.map(threads).sum::<f64>() as usize, (sums.0 > 0.0).then(|| sums.1 / sums.0))
    }

    pub fn records(&self) -> impl Iterator<Item = &WorkerRecord> {
        self.workers.iter().map(|worker| &worker.record)
    }

    pub fn statuses(&self, now: f64) -> Vec<v1::WorkerStatus> {
        let status = |worker: &Worker| v1::WorkerStatus {
            name: worker.record.name.clone(),
            threads: worker.record.threads,
            connected: worker.is_present(),
            seconds_since_sync: worker.last_heard.map(|heard| now - heard),
            iterations_per_second: worker.speed.unwrap_or(0.0) * f64::from(worker.record.threads),
            improvements: worker.record.improvements,
            rejected: worker.record.rejected,
        };
        self.workers.iter().map(status).collect()
    }

    pub fn work(&self) -> Vec<v2::Work> {
        let work = |Worker { record, dismissed, .. }: &Worker| v2::Work {
            worker_id: record.id.clone(),
            iterations: record.iterations,
            gain: record.gain,
            dismissed: *dismissed,
            ..Default::default()
        };
        self.workers.iter().map(work).collect()
    }
}

impl Index<usize> for Roster {
    type Output = Worker;
    fn index(&self, index: usize) -> &Worker {
        &self.workers[index]
    }
}

impl IndexMut<usize> for Roster {
    fn index_mut(&mut self, index: usize) -> &mut Worker {
        &mut self.workers[index]
    }
}
