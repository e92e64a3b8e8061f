//! What onlookers are told of a run.

use sbvrp_proto::internal::v2;
use sbvrp_proto::v1;

use super::Coordinator;
use crate::record::{Improvement, Source};
use crate::results::Rise;
use crate::schedule::Stage;

impl Coordinator {
    pub fn status(&self, now: f64) -> v1::StatusReply {
        let stage = match self.deserted_since {
            Some(_) => Stage::Waiting.name(),
            None if self.schedule.is_bounding() => "bounding",
            None => self.schedule.stage().name(),
        };
        v1::StatusReply {
            name: self.model.name.clone(),
            stage: stage.into(),
            elapsed: self.schedule.elapsed(now),
            time_left: self.schedule.time_left(now),
            progress: self.schedule.share_done(now),
            cost: self.incumbent.is_complete(&self.model).then(|| self.incumbent.price()),
            tours: self.incumbent.driven().count() as u64,
            pool_size: self.pool.entries().len() as u64,
            workers: self.roster.statuses(now),
            ..Default::default()
        }
    }

    pub(crate) fn watch(&self, now: f64) -> v2::WatchReply {
        v2::WatchReply {
            status: Some(self.status(now)),
            work: self.roster.work(),
            iterations: self.roster.records().fold(0, |sum, worker| sum.saturating_add(worker.iterations)),
            history: self.record.history.iter().map(Into::into).collect(),
            bounds: self.bound.iter().flat_map(|bound| &bound.history).map(Into::into).collect(),
            ..Default::default()
        }
    }
}

impl From<&Improvement> for v2::Improvement {
    fn from(Improvement { seconds, cost, source }: &Improvement) -> Self {
        let worker_id = if let Source::Worker(id) = source { id.clone() } else { String::new() };
        Self { seconds: *seconds, cost: *cost, worker_id }
    }
}

impl From<&v2::Improvement> for Improvement {
    fn from(v2::Improvement { seconds, cost, worker_id }: &v2::Improvement) -> Self {
        let source = if worker_id.is_empty() { Source::Partition } else { Source::Worker(worker_id.clone()) };
        Self { seconds: *seconds, cost: *cost, source }
    }
}

impl From<&Rise> for v2::Rise {
    fn from(&Rise { seconds, bound }: &Rise) -> Self {
        Self { seconds, bound }
    }
}
