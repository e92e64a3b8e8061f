//! The search without a master, for programs that were written against it. It anneals a single plan.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use sbvrp_common::internal::{Method, Parts, Task};
use sbvrp_common::{Instance, Model, Plan, Search, split};

use crate::search::{Found, Length, Threads};

/// A plan with more customers is cut into areas, anew for each pass over it.
const AREA_CUSTOMERS: usize = 700;
const MOST_PASSES: u64 = 20;

/// A stretch of searching.
#[deprecated = "use `sbvrp::solve`, whose population finds cheaper plans"]
#[derive(Clone, Debug)]
pub struct Stint {
    pub length: Length,
    /// The part of an annealing that it is, from 0 to 1. The tuned search cools along it.
    pub progress: Range<f64>,
    /// Ignored.
    pub dives: bool,
}

impl Stint {
    /// One annealing from start to end.
    pub fn whole(length: Length) -> Self {
        Self { length, progress: 0.0..1.0, dives: false }
    }
}

/// Improves a plan, or a part of one, on its own threads.
#[deprecated = "use `sbvrp::solve`, whose population finds cheaper plans"]
pub struct Searcher {
    instance: Arc<Instance>,
    threads: Threads,
    random: Xoshiro256PlusPlus,
    current: Plan,
    best: Plan,
    outside_cost: Option<f64>,
}

impl Searcher {
    /// A searcher that starts from a vehicle for each customer. With stints of [`Length::Iterations`], `seed` decides
    /// all that it does.
    pub fn new(instance: Arc<Instance>, search: Search, seed: u64, threads: usize) -> std::io::Result<Self> {
        let (threads, best) = (
            Threads::new(Arc::new(Model::clone(&instance)), search, Default::default(), seed, threads)?,
            Plan::of_lone_routes(&instance),
        );
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Ok(Self { instance, threads, random, current: best.clone(), best, outside_cost: None })
    }

    /// Goes on from `plan`, and finds routes for the customers that it leaves out.
    pub fn start_from(&mut self, plan: Plan) {
        (self.current, self.best, self.outside_cost) = (plan.clone(), plan, None);
    }

    /// Goes on from `part` of a plan whose other routes cost `outside_cost`, and keeps to its customers.
    pub fn confine_to(&mut self, part: Plan, outside_cost: f64) {
        (self.current, self.best, self.outside_cost) = (part.clone(), part, Some(outside_cost));
    }

    /// From now on, keeps routes for [`Self::take_found`] from solutions that cost at most `dearest`.
    pub fn record_up_to(&mut self, dearest: f64) {
        self.threads.record_up_to(dearest);
    }

    /// Where the search stands. The tuned search wanders, so this may be dearer than [`Self::best`].
    pub fn current(&self) -> Plan {
        self.current.clone()
    }

    /// The cheapest plan since the last start.
    pub fn best(&self) -> &Plan {
        &self.best
    }

    /// The routes recorded since the last call.
    pub fn take_found(&mut self) -> Vec<Found> {
        self.threads.take_found()
    }

    /// The iterations so far, summed over the threads.
    pub fn iterations(&self) -> u64 {
        self.threads.iterations()
    }

    /// The processor time that the threads have really had.
    pub fn cpu_seconds(&self) -> f64 {
        self.threads.cpu_seconds()
    }

    /// Searches on all threads until `stint` is over.
    pub fn run(&mut self, stint: &Stint) {
        self.run_on(self.threads.count(), stint, &AtomicBool::new(false));
    }

    /// Searches on `threads` of its threads until `stint` is over or `interrupt` is set.
    pub fn run_on(&mut self, threads: usize, stint: &Stint, interrupt: &AtomicBool) {
        let (began, threads) = (Instant::now(), threads.clamp(1, self.threads.count()));
        let customers = self.current.customer_count();
        let passes = match stint.length {
            _ if customers <= AREA_CUSTOMERS => 1,
            Length::Time(time) => time.as_millis() as u64 * 4 / customers as u64,
            Length::Iterations(count) => count / 40 / customers as u64,
        };
        let (Range { start, end }, passes) = (stint.progress.clone(), passes.clamp(1, MOST_PASSES));
        let phase = |pass: u64| start + (end - start) * pass as f64 / passes as f64;
        for pass in (0..passes).take_while(|_| !interrupt.load(Ordering::Relaxed)) {
            let length = match stint.length {
                Length::Time(time) => Length::Time(time.saturating_sub(began.elapsed()) / (passes - pass) as u32),
                Length::Iterations(count) => Length::Iterations(count / passes + u64::from(pass < count % passes)),
            };
            let tasks = self.tasks(threads, phase(pass)..phase(pass + 1));
            let mut moved = Vec::new();
            let mut best = self.current.clone();
            for result in self.threads.run(&tasks, threads, length, interrupt) {
                if result.best.customer_count() > best.customer_count() {
                    [self.best, self.current, best] = [(); 3].map(|()| result.best.clone());
                }
                best.adopt_cheaper_parts(&result.best);
                let (is_first, current) = (!moved.contains(&result.task_id), result.current.unwrap_or(result.best));
                self.current.adopt_parts(&current, |ours, theirs| is_first || theirs < ours);
                moved.push(result.task_id);
            }
            self.best.adopt_cheaper_parts(&best);
        }
    }

    /// With fewer areas than threads, some come more than once.
    fn tasks(&mut self, threads: usize, phases: Range<f64>) -> Vec<Task> {
        let is_whole = self.outside_cost.is_none();
        let may_cut = !is_whole || self.current.is_complete(&self.instance);
        let count = if may_cut { self.current.customer_count().div_ceil(AREA_CUSTOMERS).max(1) } else { 1 };
        let areas = split(&self.instance, &self.current, &vec![1; count], &mut self.random);
        let cost = self.outside_cost.unwrap_or(0.0) + self.current.cost();
        let task = |(id, area): (u64, &Plan)| {
            let outside_cost = (count > 1 || !is_whole).then(|| cost - area.cost());
            let outside_vehicles = self.current.vehicles_beside(&self.instance, area);
            Task { outside_cost, outside_vehicles, ..Task::whole(id, area.clone(), Method::Anneal(phases.clone())) }
        };
        (0..).zip(&areas).cycle().take(count.max(threads)).map(task).collect()
    }
}
