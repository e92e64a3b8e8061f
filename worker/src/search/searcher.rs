//! Spreads the search over regions and threads.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use rayon::prelude::*;
use rustix::time::{ClockId, clock_gettime};
use sbvrp_common::{Instance, Node, Plan, Search, is_cheaper, split};

use super::budget::{Budget, Length, Stint};
use super::problem::Problem;
use super::random::Random;
use super::recorder::{Found, Recorder};
use super::tuned::PARAMETERS;
use super::{paper, tuned};

/// What an epoch made of a region.
#[derive(Default)]
pub struct Outcome {
    /// Where the search stands, and the best that it saw. `None` if it saw nothing feasible.
    pub plans: Option<(Plan, Plan)>,
    pub iterations: u64,
}

/// What a thread keeps from one epoch to the next.
pub struct Lane {
    pub random: Random,
    pub recorder: Recorder,
    pub pressure: tuned::Pressure,
    pub dive: Option<tuned::dive::Dive>,
    /// The region that it is visiting.
    problem: Option<Problem>,
    iterations: u64,
    cpu_seconds: f64,
}

/// The threads' stay in some regions. Laying a region out takes time, so a visit may outlast a stint.
struct Visit {
    threads: usize,
    iterations_left: u64,
    /// If it is a dive, the phases that it takes.
    dive: Option<Range<f64>>,
}

/// Improves a plan, or a part of one, on its own threads.
pub struct Searcher {
    instance: Arc<Instance>,
    search: Search,
    threads: rayon::ThreadPool,
    lanes: Vec<Lane>,
    random: Random,
    /// The plan in regions: those still to be searched in this sweep over it, and those that have been.
    waiting: Vec<Plan>,
    searched: Vec<Plan>,
    /// A visit to the last regions of `waiting` that the end of a stint has cut short.
    visit: Option<Visit>,
    /// Whether dives have rebuilt the whole plan since the last start. The last may end a little before its time.
    has_dived: bool,
    /// Customers for whom no feasible route is known yet.
    unserved: Vec<Node>,
    best: Plan,
    /// The cost of the routes that aren't this searcher's to change.
    outside_cost: f64,
}

impl Searcher {
    /// A searcher that starts from a vehicle for each customer. With one thread and stints of
    /// [`Length::Iterations`], `seed` decides all that it does.
    pub fn new(instance: Arc<Instance>, search: Search, seed: u64, threads: usize) -> std::io::Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.max(1)).thread_name(|at| format!("search-{at}"));
        let mut random = Random::new(seed);
        let lane = |_| {
            let (recorder, pressure, dive, problem) = Default::default();
            Lane { random: random.fork(), recorder, pressure, dive, problem, iterations: 0, cpu_seconds: 0.0 }
        };
        let lanes = (0..threads.max(1)).map(lane).collect();
        let start = Plan::of_lone_routes(&instance);
        let (waiting, searched, unserved, best, visit) = Default::default();
        let threads = pool.build().map_err(std::io::Error::other)?;
        let mut searcher = Self {
            instance,
            search,
            threads,
            lanes,
            random,
            waiting,
            searched,
            visit,
            has_dived: false,
            unserved,
            best,
            outside_cost: 0.0,
        };
        searcher.start_from(start);
        Ok(searcher)
    }

    /// Goes on from `plan`, and finds routes for the customers that it leaves out.
    pub fn start_from(&mut self, plan: Plan) {
        let served = plan.customers();
        self.confine_to(plan, 0.0);
        self.unserved = self.instance.customers().filter(|customer| served.binary_search(customer).is_err()).collect();
    }

    /// Goes on from `part` of a plan whose other routes cost `outside_cost`, and keeps to its customers.
    pub fn confine_to(&mut self, part: Plan, outside_cost: f64) {
        (self.visit, self.has_dived) = (None, false);
        self.waiting.clear();
        self.unserved.clear();
        (self.searched, self.best, self.outside_cost) = (vec![part.clone()], part, outside_cost);
    }

    /// From now on, keeps routes for [`Self::take_found`] from solutions that cost at most `dearest`.
    pub fn record_up_to(&mut self, dearest: f64) {
        self.lanes.iter_mut().for_each(|lane| lane.recorder.dearest = dearest);
    }

    /// Where the search stands. The tuned search wanders, so this may be dearer than [`Self::best`].
    pub fn current(&self) -> Plan {
        Plan::join(self.waiting.iter().chain(&self.searched))
    }

    /// The cheapest plan since the last start.
    pub fn best(&self) -> &Plan {
        &self.best
    }

    /// The routes recorded since the last call.
    pub fn take_found(&mut self) -> Vec<Found> {
        self.lanes.iter_mut().flat_map(|lane| std::mem::take(&mut lane.recorder.found)).collect()
    }

    /// The iterations so far, summed over the threads.
    pub fn iterations(&self) -> u64 {
        self.lanes.iter().map(|lane| lane.iterations).sum()
    }

    /// The processor time that the threads have really had.
    pub fn cpu_seconds(&self) -> f64 {
        self.lanes.iter().map(|lane| lane.cpu_seconds).sum()
    }

    /// Searches on all threads until `stint` is over.
    pub fn run(&mut self, stint: &Stint) {
        self.run_on(self.lanes.len(), stint, &AtomicBool::new(false));
    }

    /// Searches on `threads` of its threads until `stint` is over or `interrupt` is set.
    pub fn run_on(&mut self, threads: usize, stint: &Stint, interrupt: &AtomicBool) {
        let threads = threads.clamp(1, self.lanes.len());
        let mut budget = Budget { stint, stint_start: Instant::now(), spent: 0, quota: 1, stop: [interrupt; 2] };
        while let Some(phase) = budget.progress(0).filter(|_| self.best.customer_count() + self.unserved.len() > 0) {
            let may_dive = stint.dives && !self.has_dived && self.search == Search::Tuned && self.unserved.is_empty();
            let dive_from = Some(phase).filter(|&phase| may_dive && phase < PARAMETERS.dive_until);
            let goes_on = |visit: &Visit| if visit.dive.is_some() { may_dive } else { dive_from.is_none() };
            let visit = match self.visit.take() {
                Some(visit) if visit.threads == threads && goes_on(&visit) => visit,
                cut_short => self.begin_visit(threads, dive_from, cut_short.is_some()),
            };
            budget.spent += self.run_epoch(visit, budget);
        }
    }

    fn cut_into_regions(&mut self, threads: usize) {
        let plan = self.current();
        let (customers, routes) = (plan.customer_count(), plan.routes().len());
        let count = match self.search {
            _ if !self.unserved.is_empty() => 1,
            Search::Paper => customers.div_ceil(paper::MOST_CUSTOMERS),
            Search::Tuned => PARAMETERS.region_count(customers, routes, threads),
        };
        self.waiting = split(&self.instance, &plan, &vec![1; count.max(1)], &mut self.random.0);
        self.waiting.retain(|region| count <= 1 || !region.routes().is_empty());
        self.searched.clear();
    }

    /// Searches a region on each thread. With fewer regions than threads, the best result for each is kept.
    /// Returns the iterations of the fastest thread.
    fn run_epoch(&mut self, visit: Visit, budget: Budget) -> u64 {
        let (threads, quota) = (visit.threads, visit.iterations_left);
        let regions = self.waiting.split_off(self.waiting.len().saturating_sub(threads));
        let other_regions: f64 = self.waiting.iter().chain(&self.searched).map(Plan::cost).sum();
        let whole_cost = self.outside_cost + other_regions + regions.iter().map(Plan::cost).sum::<f64>();
        // Against the clock, the first thread to finish ends the epoch, so that none waits. Dives end together.
        let first_done = AtomicBool::new(false);
        let is_a_race = matches!(budget.stint.length, Length::Time(_)) && visit.dive.is_none();
        let budget = Budget { quota, stop: [budget.stop[0], &first_done], ..budget };

        let (instance, search, unserved) = (&self.instance, self.search, &self.unserved);
        let epoch = |(lane, index): (&mut Lane, usize)| {
            let (start, region) = (thread_seconds(), &regions[index % regions.len()]);
            let problem = lane.problem.take().unwrap_or_else(|| Problem::new(instance, region, unserved));
            lane.recorder.outside_cost = whole_cost - region.cost();
            let outcome = match (search, &visit.dive) {
                (_, Some(phases)) => tuned::dive::search(&problem, region, phases, lane, &budget),
                (Search::Tuned, None) => tuned::search(&problem, region, lane, &budget),
                (Search::Paper, None) => paper::search(&problem, region, lane, &budget),
            };
            first_done.fetch_or(is_a_race, Ordering::Relaxed);
            lane.problem = Some(problem);
            lane.iterations += outcome.iterations;
            lane.cpu_seconds += thread_seconds() - start;
            outcome
        };
        let lanes = &mut self.lanes[..threads];
        let outcomes: Vec<Outcome> = self.threads.install(|| lanes.par_iter_mut().zip(0..threads).map(epoch).collect());
        let (count, spent) = (regions.len(), outcomes.iter().map(|outcome| outcome.iterations).max().unwrap_or(0));
        self.absorb(regions, &outcomes);
        if visit.dive.is_some() && outcomes.iter().any(|outcome| outcome.plans.is_some()) {
            self.has_dived = self.waiting.is_empty();
        } else if spent < quota {
            self.visit = Some(Visit { iterations_left: quota - spent, ..visit });
            self.waiting.extend(self.searched.drain(self.searched.len() - count..));
        }
        spent.max(1)
    }

    /// A visit to the last regions of `waiting`. It is a dive if it has a phase to `dive_from`.
    fn begin_visit(&mut self, threads: usize, dive_from: Option<f64>, cuts_anew: bool) -> Visit {
        if self.waiting.is_empty() || cuts_anew {
            // A dive gains from a large region, so threads repeat it sooner than cut it.
            self.cut_into_regions(if dive_from.is_some() { 1 } else { threads });
        }
        self.lanes.iter_mut().for_each(|lane| (lane.problem, lane.dive) = (None, None));
        let is_whole = self.searched.is_empty() && self.waiting.len() == 1;
        let iterations_left = match self.search {
            _ if dive_from.is_some() => u64::MAX,
            Search::Tuned => {
                PARAMETERS.visit_iterations(&self.waiting[self.waiting.len().saturating_sub(threads)], is_whole)
            }
            Search::Paper if is_whole && self.unserved.is_empty() => u64::MAX,
            Search::Paper => paper::REGION_ITERATIONS,
        };
        let (end, visits) = (PARAMETERS.dive_until, self.waiting.len().div_ceil(threads) as f64);
        let dive = dive_from.map(|phase| phase..end - (end - phase) * (visits - 1.0) / visits);
        Visit { threads, iterations_left, dive }
    }

    fn absorb(&mut self, regions: Vec<Plan>, outcomes: &[Outcome]) {
        let (count, untouched) = (regions.len(), self.searched.len());
        let mut bests = Vec::with_capacity(count);
        for (index, region) in regions.into_iter().enumerate() {
            let results = || outcomes.iter().skip(index).step_by(count).filter_map(|outcome| outcome.plans.as_ref());
            let cheaper = |one: &&Plan, other: &&Plan| one.cost().total_cmp(&other.cost());
            bests.push(results().map(|plans| &plans.1).min_by(cheaper).unwrap_or(&region).clone());
            self.searched.push(results().map(|plans| &plans.0).min_by(cheaper).cloned().unwrap_or(region));
        }
        let parts = || self.waiting.iter().chain(&self.searched[..untouched]).chain(&bests);
        let now_serves_all = !self.unserved.is_empty() && bests[0].customer_count() > self.best.customer_count();
        if now_serves_all || is_cheaper(parts().map(Plan::cost).sum(), self.best.cost()) {
            self.best = Plan::join(parts());
            self.unserved.retain(|_| !now_serves_all);
        }
    }
}

fn thread_seconds() -> f64 {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}
