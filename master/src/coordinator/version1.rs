//! Workers of protocol version 1. Each anneals a plan of its own, and feeds the incumbent and the pool.

use sbvrp_common::Search;
use sbvrp_proto::v1;

use super::Coordinator;
use super::report::VerifiedReport;
use crate::schedule::{Length, Stage};

impl Coordinator {
    /// Registers a worker of protocol version 1, and returns its seed. `None` if there is no room for another.
    pub fn join(&mut self, hello: &v1::JoinRequest) -> Option<u64> {
        self.admit(hello.worker_id, &hello.name, hello.threads, super::Ability::OwnPlan)
    }

    /// Takes in what such a worker has to tell, and tells it what to do. `None` if it hasn't joined.
    pub fn sync(
        &mut self,
        worker_id: u64,
        assignment_id: u64,
        report: Option<VerifiedReport>,
        now: f64,
    ) -> Option<v1::SyncReply> {
        let worker = self.hear_from(worker_id, assignment_id, report, now)?;
        let has_own_plan = self.roster[worker].speed.is_some()
            && self.options().search == Search::Tuned
            && self.schedule.stage() == Stage::Searching;
        let assignment = self.grant(worker, assignment_id, now).map(|grant| v1::Assignment {
            id: grant.id,
            start: (!has_own_plan).then(|| (&self.incumbent).into()),
            length: Some(match grant.length {
                Length::Seconds(seconds) => v1::assignment::Length::Seconds(seconds),
                Length::Iterations(count) => v1::assignment::Length::Iterations(count),
            }),
            progress_from: grant.shares.start.min(1.0),
            progress_to: grant.shares.end.min(1.0),
            threads: grant.threads as u32,
            ..Default::default()
        });
        let reply = self.reply(worker);
        Some(v1::SyncReply {
            over: reply.over,
            assignment,
            next_sync: reply.next_sync,
            time_left: self.schedule.time_left(now),
            dearest_solution: reply.dearest_solution,
            most_routes: reply.most_routes,
        })
    }
}
