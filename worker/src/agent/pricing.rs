//! A worker's part in the lower bound: take pricing tasks, do them on some threads, and hand in the answers.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use prost::Message;
use rayon::prelude::*;
use sbvrp_common::Model;
use sbvrp_pricing::internal::{Network, Pricer};
use sbvrp_proto::MOST_MESSAGE_BYTES;
use sbvrp_proto::internal::{Connection, v2};
use tokio::task::{JoinHandle, spawn_blocking};

/// Most tasks are done by then, which spares asking whether their round goes on.
const BEFORE_ASKING: Duration = Duration::from_millis(50);

/// Dropping it stops the pricing. If it fails, the master does its tasks.
pub struct Helper {
    pub threads: usize,
    task: JoinHandle<Option<()>>,
    /// The master's round, as last heard. The tasks of any other are given up.
    round: Arc<AtomicU64>,
}

/// What the threads keep from one call to the next.
struct Bench {
    model: Arc<Model>,
    threads: rayon::ThreadPool,
    network: Option<Arc<Network>>,
    pricer: Option<Pricer>,
}

impl Helper {
    /// `caller` has the worker's id, the run's, and the threads.
    pub fn start(client: Connection, model: Arc<Model>, caller: v2::PriceRequest) -> Self {
        let (threads, round) = (caller.threads as usize, Arc::new(AtomicU64::new(0)));
        Self { threads, task: tokio::spawn(help(client, model, caller, round.clone())), round }
    }

    pub fn has_failed(&self) -> bool {
        self.task.is_finished()
    }
}

impl Drop for Helper {
    fn drop(&mut self) {
        self.task.abort();
        self.round.store(0, Ordering::Relaxed);
    }
}

async fn help(
    mut client: Connection,
    model: Arc<Model>,
    mut caller: v2::PriceRequest,
    round: Arc<AtomicU64>,
) -> Option<()> {
    let threads = rayon::ThreadPoolBuilder::new().num_threads(caller.threads as usize).build().ok()?;
    let (mut bench, mut answers) = (Bench { model, threads, network: None, pricer: None }, Vec::new());
    loop {
        let request = v2::PriceRequest { answers: std::mem::take(&mut answers), ..caller.clone() };
        let reply = client.v2.price(request).await.ok()?.into_inner();
        if reply.tasks.is_empty() {
            continue;
        }
        caller.round = reply.round;
        round.store(reply.round, Ordering::Relaxed);
        let (own_round, present_round) = (reply.round, round.clone());
        let should_stop = move || present_round.load(Ordering::Relaxed) != own_round;
        let mut work = spawn_blocking(move || Some((bench.answer(reply, should_stop)?, bench)));
        let watch = async {
            while round.load(Ordering::Relaxed) == own_round {
                tokio::time::sleep(BEFORE_ASKING).await;
                let reply = client.v2.price(v2::PriceRequest { threads: 0, ..caller.clone() }).await;
                round.store(reply.map_or(0, |reply| reply.get_ref().round), Ordering::Relaxed);
            }
        };
        let done = tokio::select! {
            done = &mut work => done,
            () = watch => work.await,
        };
        (answers, bench) = done.ok()??;
    }
}

impl Bench {
    /// A task has no answer if it was stopped, has too many labels, or doesn't fit into the message.
    fn answer(&mut self, reply: v2::PriceReply, should_stop: impl Fn() -> bool + Sync) -> Option<Vec<v2::Priced>> {
        if let Some(prices) = reply.prices {
            let network = self.network(prices.timeless, prices.belts as usize)?;
            self.pricer = Pricer::new(network, prices.into_prices(self.threads.current_num_threads()).ok()?);
        }
        let pricer = self.pricer.as_ref()?;
        let answer =
            |task: v2::PricingTask| Some(v2::Priced::new(task.id, &pricer.run(&task.into_task(), &should_stop).ok()?));
        let mut answers: Vec<v2::Priced> =
            self.threads.install(|| reply.tasks.into_par_iter().filter_map(answer).collect());
        let mut bytes = 0;
        answers.retain(|answer| {
            bytes += answer.encoded_len();
            bytes < MOST_MESSAGE_BYTES / 2
        });
        Some(answers)
    }

    fn network(&mut self, is_timeless: bool, belts: usize) -> Option<Arc<Network>> {
        if self.network.as_ref().is_none_or(|network| (network.is_timeless, network.belts) != (is_timeless, belts)) {
            let network = Network::suits(&self.model).then(|| Network::new(&self.model))?;
            self.network = Some(Arc::new(if is_timeless { network.timeless(belts) } else { network }));
        }
        self.network.clone()
    }
}
