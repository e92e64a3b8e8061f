//! The workers of a run: who is there, who can be relied on, and what each has done.

use std::collections::HashMap;
use std::ops::{Index, IndexMut};

use sbvrp_common::text::for_terminal;
use sbvrp_proto::v1;
use tracing::{info, warn};

use super::VerifiedReport;
use crate::WorkerRecord;

/// A busy worker calls at least this often, in seconds.
pub const HEARTBEAT: f64 = 2.0;
/// One that has been silent for this long counts as lost, until it calls again.
const SILENCE: f64 = 8.0;
const MOST_WORKERS: usize = 100_000;

#[derive(Default)]
pub struct Member {
    pub record: WorkerRecord,
    last_heard: Option<f64>,
    lost: bool,
    /// Whether it has been told that the run is over.
    pub dismissed: bool,
    /// Whether it missed its last report. No round waits for such a worker or gives it a region.
    pub late: bool,
    /// Whether it has a whole plan of its own to go on from, and the cost of the best that it has reported for that.
    pub has_own_plan: bool,
    pub best_cost: Option<f64>,
    /// When it last reported, and its speed up to then.
    last_report: Option<f64>,
    speed: f64,
}

impl Member {
    pub fn is_present(&self) -> bool {
        self.last_heard.is_some() && !self.lost && !self.dismissed
    }

    pub fn is_reliable(&self) -> bool {
        !self.late && self.record.rejected == 0
    }

    pub fn count(&mut self, report: &VerifiedReport, now: f64) {
        let record = &mut self.record;
        let (before, new_iterations) =
            (self.last_report.replace(now), report.iterations.saturating_sub(record.iterations));
        if let Some(before) = before.filter(|&before| now > before && new_iterations > 0) {
            self.speed = new_iterations as f64 / (now - before);
        }
        record.iterations += new_iterations;
        record.thread_seconds = record.thread_seconds.max(report.cpu_seconds);
        record.reports += 1;
        record.routes_sent += report.routes.len() as u64;
        if let Some(cause) = report.cause.as_ref().filter(|_| record.rejected == 0) {
            warn!("worker {} sent a wrong result, which was left out: {cause}", record.name);
        }
        record.rejected += report.rejected;
    }
}

/// A worker's index never changes.
pub struct Roster {
    members: Vec<Member>,
    indices: HashMap<u64, usize>,
}

impl Roster {
    /// Starts with the workers of before a restart, who are yet to join again.
    pub fn new(records: Vec<WorkerRecord>) -> Self {
        Self {
            members: records.into_iter().map(|record| Member { record, ..Member::default() }).collect(),
            indices: HashMap::new(),
        }
    }

    pub fn join(&mut self, hello: &v1::JoinRequest, is_local: bool) -> Option<usize> {
        if let Some(index) = self.find(hello.worker_id) {
            return Some(index);
        }
        let id = format!("{:016x}", hello.worker_id);
        let index = self.members.iter().position(|member| member.record.id == id).unwrap_or(self.members.len());
        if index == MOST_WORKERS {
            return None;
        } else if index == self.members.len() {
            self.members.push(Member { record: WorkerRecord { id, ..WorkerRecord::default() }, ..Member::default() });
        }
        self.indices.insert(hello.worker_id, index);
        let record = &mut self.members[index].record;
        record.name = for_terminal(&hello.name.chars().take(100).collect::<String>());
        record.threads = hello.threads.clamp(1, 4096);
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
        let member = &mut self.members[index];
        member.last_heard = Some(now);
        if std::mem::take(&mut member.lost) {
            info!("worker {} is back", member.record.name);
        }
        Some(index)
    }

    pub fn note_losses(&mut self, now: f64) {
        for member in self.members.iter_mut().filter(|member| member.is_present()) {
            if member.last_heard.is_some_and(|heard| now - heard > SILENCE) {
                member.lost = true;
                warn!("worker {} has been silent for {SILENCE} s; the run goes on without it", member.record.name);
            }
        }
    }

    pub fn present(&self) -> impl Iterator<Item = usize> {
        (0..self.members.len()).filter(|&index| self.members[index].is_present())
    }

    pub fn records(&self) -> impl Iterator<Item = &WorkerRecord> {
        self.members.iter().map(|member| &member.record)
    }

    pub fn statuses(&self, now: f64) -> Vec<v1::WorkerStatus> {
        let status = |member: &Member| v1::WorkerStatus {
            name: member.record.name.clone(),
            threads: member.record.threads,
            connected: member.is_present(),
            seconds_since_sync: member.last_heard.map(|heard| now - heard),
            iterations_per_second: member.speed,
            improvements: member.record.improvements,
            rejected: member.record.rejected,
        };
        self.members.iter().map(status).collect()
    }
}

impl Index<usize> for Roster {
    type Output = Member;
    fn index(&self, index: usize) -> &Member {
        &self.members[index]
    }
}

impl IndexMut<usize> for Roster {
    fn index_mut(&mut self, index: usize) -> &mut Member {
        &mut self.members[index]
    }
}
