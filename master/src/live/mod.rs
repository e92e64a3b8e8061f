//! Gives a [`Coordinator`] its clock, its set partitioning and its bound, and lets the service reach it from any thread.

mod proof;

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use proof::{Pricing, Proof};
use sbvrp_common::{Model, Plan};
use sbvrp_proto::internal::{BOUND, OVERLOADS, v2};
use sbvrp_proto::{InstanceHash, v1};
use tonic::Status;

use crate::clock::Clock;
use crate::coordinator::{Ability, Coordinator, VerifiedReport};
use crate::partition::{Event, Host, Partitioning};
use crate::record::Record;
use crate::results::{Bound, Solution};
use crate::service::{Backend, Version, join_first};

/// How a run ended.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub plan: Plan,
    pub record: Record,
}

/// A run under way. Dropping it ends any set partitioning, and the bound.
pub struct LiveRun {
    pub shared: Arc<Shared>,
    partitioning: Option<Partitioning>,
    proof: Option<Proof>,
    pub host: Host,
}

pub struct Shared {
    coordinator: Mutex<Coordinator>,
    model: Arc<Model>,
    pub instance_hash: InstanceHash,
    clock: Clock,
    pricing: Pricing,
}

impl LiveRun {
    /// The coordinator's `now` counts from `began`.
    pub fn new(coordinator: Coordinator, instance_hash: InstanceHash, began: Instant) -> Self {
        let model = coordinator.model().clone();
        let shared = Shared {
            coordinator: Mutex::new(coordinator),
            model,
            instance_hash,
            clock: Clock::since(began),
            pricing: Pricing::default(),
        };
        Self { shared: Arc::new(shared), partitioning: None, proof: None, host: Host::Child }
    }

    /// Moves the run on, and returns whether it is over or given up. Call it every few milliseconds.
    pub fn tick(&mut self) -> bool {
        let (job, bound_job, is_over) = self.shared.with(|run, now| {
            run.tick(now);
            (run.take_partition_job(), run.take_bound_job(), run.is_over() || run.has_given_up(now))
        });
        if let Some(job) = job {
            let shared = self.shared.clone();
            self.partitioning = Some(Partitioning::start_in(self.host, job, move |event| match event {
                Event::Found(plan) => shared.with(|run, now| run.partition_found(&plan, now)),
                Event::Ended(ending) => shared.with(|run, now| run.partition_ended(ending, now)),
            }));
        }
        if let Some(job) = bound_job {
            self.proof = Some(Proof::start(self.shared.clone(), job));
        }
        is_over
    }

    pub fn bound(&self) -> Option<Bound> {
        self.shared.with(|run, _| run.bound().cloned())
    }

    /// Ends any set partitioning and the bound, and tells how the run stands.
    pub fn outcome(&mut self) -> Outcome {
        self.proof = None;
        let outcome = self.shared.with(|run, now| {
            run.serve_whoever_fits(now);
            run.bound_roughly(now);
            Outcome { plan: run.incumbent().clone(), record: run.record(now) }
        });
        self.partitioning = None;
        outcome
    }
}

impl Shared {
    /// The time is read under the lock, so that it never goes back.
    pub fn with<T>(&self, action: impl FnOnce(&mut Coordinator, f64) -> T) -> T {
        let mut coordinator = self.coordinator.lock().unwrap_or_else(PoisonError::into_inner);
        action(&mut coordinator, self.clock.seconds())
    }
}

impl Backend for Shared {
    fn join(&self, hello: &v2::JoinRequest, version: Version) -> Result<v2::JoinReply, Status> {
        self.with(|run, _| {
            let tuning = run.search_tuning();
            version.expect_rules_of(&self.model, &tuning, hello)?;
            let ability = match version {
                Version::One => Ability::OwnPlan,
                _ if hello.rules.iter().any(|rule| rule == OVERLOADS) => Ability::Overloads,
                _ => Ability::Tasks,
            };
            let seed = run.admit(hello.worker_id, &hello.name, hello.threads, ability);
            let seed = seed.ok_or_else(|| Status::resource_exhausted("too many workers have joined"))?;
            run.note_build(&hello.build);
            run.note_pricing(hello.worker_id, hello.rules.iter().any(|rule| rule == BOUND));
            let search = v1::Search::from(run.options().search).into();
            let run = Some(v1::Run { instance_hash: self.instance_hash.into(), search, seed });
            Ok(v2::JoinReply { run, tuning: tuning.into_iter().collect(), over: false })
        })
    }

    fn sync(&self, request: v2::SyncRequest) -> Result<v2::SyncReply, Status> {
        let report = request.report.map(|report| VerifiedReport::of(&self.model, &report));
        self.with(|run, now| run.exchange(request.worker_id, request.assignment_id, report, now)).ok_or_else(join_first)
    }

    fn sync_v1(&self, request: v1::SyncRequest) -> Result<v1::SyncReply, Status> {
        let report = request.report.map(|report| VerifiedReport::new(&self.model, &report));
        self.with(|run, now| run.sync(request.worker_id, request.assignment_id, report, now)).ok_or_else(join_first)
    }

    fn price(&self, request: v2::PriceRequest) -> Result<v2::PriceReply, Status> {
        if self.with(|run, _| run.trusts(request.worker_id)) {
            self.exchange_pricing(request)
        } else {
            Err(join_first())
        }
    }

    fn is_local(&self, worker_id: u64) -> bool {
        self.with(|run, _| run.is_local(worker_id))
    }

    fn needs_workers(&self) -> bool {
        self.with(|run, _| run.needs_workers())
    }

    fn status(&self) -> v1::StatusReply {
        self.with(|run, now| run.status(now))
    }

    fn watch(&self) -> v2::WatchReply {
        self.with(|run, now| run.watch(now))
    }

    fn result(&self) -> anyhow::Result<Vec<u8>> {
        let tours = self.with(|run, _| run.incumbent().clone()).to_tours(&self.model);
        Ok(serde_json::to_vec(&Solution::new(&self.model, &tours, None)?)?)
    }
}
