//! Gives the lower bound its thread, and shares its rounds of pricing with the workers.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use sbvrp_common::{Plan, Route};
use sbvrp_pricing::internal::{Priced, Pricer, Task, Unfinished};
use sbvrp_proto::internal::v2;
use tonic::Status;

use super::Shared;
use crate::bound::{Board, Run, prove};
use crate::coordinator::BoundJob;

/// How long a worker's call is kept waiting for news.
const LONGEST_CALL: Duration = Duration::from_millis(300);
/// While the master waits for answers, it looks this often whether to stop.
const BETWEEN_LOOKS: Duration = Duration::from_millis(10);

/// A bound under way. Dropping it stops that.
pub struct Proof(Arc<AtomicBool>);

/// Where the bound's thread and the workers' calls meet.
#[derive(Default)]
pub struct Pricing {
    round: Mutex<Round>,
    /// Notified when a round begins or ends, and when answers come.
    posted: Condvar,
    answered: Condvar,
}

#[derive(Default)]
struct Round {
    board: Board,
    pricer: Option<Arc<Pricer>>,
    tasks: Vec<Task>,
}

/// The run, as the bound's thread sees it.
struct Prover {
    shared: Arc<Shared>,
    is_cancelled: Arc<AtomicBool>,
    began: Instant,
    job: BoundJob,
}

impl Proof {
    pub fn start(shared: Arc<Shared>, job: BoundJob) -> Self {
        let is_cancelled = Arc::new(AtomicBool::new(false));
        let prover = Prover { shared: shared.clone(), is_cancelled: is_cancelled.clone(), began: Instant::now(), job };
        if let Err(error) = std::thread::Builder::new().name("bound".into()).spawn(move || prover.work()) {
            shared.with(|run, _| run.bound_ended(Some(format!("the lower bound got no thread: {error}"))));
        }
        Self(is_cancelled)
    }
}

impl Drop for Proof {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Prover {
    fn work(self) {
        let warning = match catch_unwind(AssertUnwindSafe(|| {
            prove(&self.shared.model, &self.job.routes, &self.job.tuned, &self)
        })) {
            Ok(ending) => ending.err().and_then(|halt| halt.warning()),
            Err(_) => Some("the lower bound crashed; the last one stands".into()),
        };
        self.shared.with(|run, _| run.bound_ended(warning));
    }

    /// Does the tasks that fall to the master, until all have an answer.
    fn work_through(&self, pricer: &Pricer, tasks: &[Task], should_stop: &dyn Fn() -> bool) -> Result<(), Unfinished> {
        let pricing = &self.shared.pricing;
        while !should_stop() {
            let mut round = pricing.lock();
            if round.board.is_done() {
                return Ok(());
            }
            let Some(task) = round.board.take(self.job.has_a_core, self.shared.clock.seconds()) else {
                drop(pricing.answered.wait_timeout(round, BETWEEN_LOOKS));
                continue;
            };
            drop(round);
            let priced = pricer.run(&tasks[task], should_stop)?;
            pricing.lock().board.answer(task, priced);
        }
        Err(Unfinished::Stopped)
    }
}

impl Run for Prover {
    fn cost(&self) -> f64 {
        self.shared.with(|run, _| run.incumbent().cost())
    }

    fn seconds_left(&self) -> f64 {
        if self.is_cancelled.load(Ordering::Relaxed) {
            0.0
        } else {
            (self.job.seconds - self.began.elapsed().as_secs_f64()).max(0.0)
        }
    }

    fn raise(&self, bound: f64) {
        self.shared.with(|run, now| run.raise_bound(bound, now));
    }

    fn note_relaxed(&self, rules: &[&str]) {
        self.shared.with(|run, _| run.note_relaxed(rules));
    }

    fn offer_routes(&self, routes: Vec<Route>) {
        self.shared.with(|run, _| run.pool_priced(routes));
    }

    fn offer_plan(&self, plan: &Plan) {
        self.shared.with(|run, now| run.partition_found(plan, now));
    }

    fn expect_tasks(&self, count: usize) {
        self.shared.with(|run, _| run.pricing_tasks = count);
    }

    fn price(
        &self,
        pricer: &Arc<Pricer>,
        tasks: &[Task],
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Vec<Priced>, Unfinished> {
        let pricing = &self.shared.pricing;
        pricing.post(|round| {
            (round.pricer, round.tasks) = (Some(pricer.clone()), tasks.into());
            round.board.begin(tasks.len());
        });
        let worked = self.work_through(pricer, tasks, should_stop);
        let answers = pricing.post(|round| round.board.end());
        worked.and(answers.ok_or(Unfinished::Stopped))
    }
}

impl Pricing {
    fn lock(&self) -> MutexGuard<'_, Round> {
        self.round.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn post<T>(&self, change: impl FnOnce(&mut Round) -> T) -> T {
        let result = change(&mut self.lock());
        self.posted.notify_all();
        result
    }
}

impl Shared {
    /// Answers a worker's call, once there are tasks for it, its round has ended, or a moment has gone by.
    pub(super) fn exchange_pricing(&self, request: v2::PriceRequest) -> Result<v2::PriceReply, Status> {
        let (worker, threads, known_round) = (request.worker_id, request.threads.min(4096) as usize, request.round);
        let answers =
            request.answers.into_iter().map(|wire| Ok((wire.task_id as usize, wire.into_valid(&self.model)?)));
        let answers = answers.collect::<Result<_, sbvrp_proto::InvalidMessage>>();
        let answers = answers.map_err(|cause| Status::invalid_argument(cause.to_string()))?;
        let mut round = self.pricing.lock();
        round.board.hear_from(worker, threads, self.clock.seconds());
        if threads > 0 {
            round.board.take_back(worker, known_round, answers);
            self.pricing.answered.notify_one();
        }
        let mut lent = Vec::new();
        let has_no_news = |round: &mut Round| {
            lent = round.board.lend(worker, threads);
            lent.is_empty() && (threads > 0 || round.board.round == known_round)
        };
        let (round, _) = self
            .pricing
            .posted
            .wait_timeout_while(round, LONGEST_CALL, has_no_news)
            .unwrap_or_else(PoisonError::into_inner);
        let lacks_prices = !lent.is_empty() && round.board.round != known_round;
        Ok(v2::PriceReply {
            round: round.board.round,
            prices: round.pricer.as_deref().filter(|_| lacks_prices).map(Into::into),
            tasks: lent.iter().map(|&task| v2::PricingTask::new(task, &round.tasks[task])).collect(),
        })
    }
}
