//! Turns and the population, with no socket and no clock. Joining routes stands in for the search.

use std::collections::HashSet;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use sbvrp_common::check::check;
use sbvrp_common::generate::Recipe;
use sbvrp_common::internal::{Draft, Method, Task, TaskResult};
use sbvrp_common::{Mode, Route, Search, Stop, Units};
use sbvrp_proto::internal::v2;
use sbvrp_proto::model_hash;

use sbvrp_common::internal::{real_day, with_rigid_trains};
use sbvrp_common::model::{Fleet, Rule};

use super::*;
use crate::schedule::Position;

fn model(customers: usize) -> Arc<Model> {
    Arc::new(Recipe { customers, orders_per_body: 20.0, units: Units::Abstract, ..Recipe::default() }.to_model())
}

/// The plain model, then one with windows and too few vehicles, and the same with rigid trains too.
fn model_with_rules(customers: usize, rules: u64) -> Arc<Model> {
    let day = real_day(&Recipe { customers, orders_per_body: 20.0, ..Recipe::default() });
    let day = if rules == 2 { with_rigid_trains(day) } else { day };
    let mut fleet = day.fleet().clone();
    fleet.trucks.iter_mut().for_each(|truck| truck.count = Some(customers as u32 / 10));
    if rules == 0 { model(customers) } else { with_fleet(&day, fleet) }
}

fn with_fleet(model: &Model, fleet: Fleet) -> Arc<Model> {
    Arc::new(Model::new(model.locations().into(), fleet, model.roads().clone(), model.units).unwrap())
}

/// On the truck of either, with a trailer now and then, as far as the rules and the fleet allow.
fn join_two_routes(model: &Model, plan: &Plan, random: &mut Random) -> Plan {
    let mut routes = plan.routes().to_vec();
    routes.shuffle(random);
    let mode = if model.has(Rule::RigidTrains) && random.random() { Mode::Towing } else { Mode::Body1 };
    let nodes = routes.iter().take(2).flat_map(Route::customers);
    let stops: Vec<Stop> = [&0].into_iter().chain(nodes).map(|&node| Stop { node, mode }).collect();
    if let Some(Ok(joined)) = routes.iter().take(2).find_map(Route::truck).map(|truck| Route::of(model, truck, &stops))
    {
        routes.splice(..routes.len().min(2), [joined]);
    }
    Plan::of(routes).unwrap_or_else(|_| plan.clone())
}

/// All customers of `plan` on one truck, which is far cheaper than any valid plan.
fn overloaded(model: &Model, plan: &Plan) -> Plan {
    let stops: Vec<Stop> =
        [0].into_iter().chain(plan.customers()).map(|node| Stop { node, mode: Mode::Body1 }).collect();
    Plan::of(vec![Route::draft(model, 0, &stops).unwrap()]).unwrap()
}

#[derive(Default)]
struct Worker {
    /// Iterations a second.
    speed: f64,
    iterations: u64,
    assignment_id: u64,
    tasks: Vec<Task>,
    /// When its turn began and when it ends.
    turn: Option<(f64, f64)>,
    frozen_until: f64,
    idle_steps: usize,
    /// Whether it is of a release that knows no overloaded routes, and whether its breeding gains nothing.
    is_old: bool,
    is_stuck: bool,
    /// Whether it overloads a route when it may.
    overloads: bool,
}

struct Cluster {
    run: Coordinator,
    workers: Vec<Worker>,
    random: Random,
    now: f64,
    partition_end: Option<f64>,
    /// The chance that a message is lost, and that it comes again later.
    unreliability: f64,
    late: Vec<v2::SyncRequest>,
}

impl Cluster {
    fn new(customers: usize, search: Search, seconds: f64, speeds: &[f64]) -> Self {
        Self::of(model(customers), search, seconds, speeds)
    }

    fn of(model: Arc<Model>, search: Search, seconds: f64, speeds: &[f64]) -> Self {
        let options = RunOptions { sync_time: 1.0, ..RunOptions::new(search, Limit::Time(seconds)) };
        Self {
            run: Coordinator::start(model, options, None, Setup::default()),
            workers: speeds.iter().map(|&speed| Worker { speed, ..Worker::default() }).collect(),
            random: Random::seed_from_u64(1),
            now: 0.0,
            partition_end: None,
            unreliability: 0.0,
            late: Vec::new(),
        }
    }

    fn send(&mut self, request: &v2::SyncRequest) -> Option<v2::SyncReply> {
        let report = request.report.as_ref().map(|report| VerifiedReport::of(&self.run.model, report));
        self.run.exchange(request.worker_id, request.assignment_id, report, self.now)
    }

    fn call(&mut self, index: usize) {
        let (model, worker) = (self.run.model.clone(), &mut self.workers[index]);
        let report = worker.turn.take_if(|turn| turn.1 <= self.now).map(|(began, _)| {
            worker.iterations += (worker.speed * (self.now - began)) as u64;
            let result = |task: &Task| {
                let valid = task.area.only(|route| !route.is_overloaded());
                let best = if worker.is_stuck { valid } else { join_two_routes(&model, &valid, &mut self.random) };
                let current = match &task.method {
                    Method::Anneal(_) if task.may_overload && worker.overloads => Some(overloaded(&model, &task.area)),
                    Method::Anneal(_) => Some(best.clone()),
                    Method::Dive(count) => (count.end.floor() > count.start.floor()).then(|| best.clone()),
                    Method::Breed { .. } => None,
                };
                v2::Result::from(&TaskResult { task_id: task.id, best, current })
            };
            let (assignment_id, iterations) = (worker.assignment_id, worker.iterations);
            v2::Report {
                assignment_id,
                iterations,
                results: worker.tasks.iter().map(result).collect(),
                ..<_>::default()
            }
        });
        let (worker_id, assignment_id) = (index as u64, worker.assignment_id);
        let request = v2::SyncRequest { worker_id, assignment_id, report, ..Default::default() };
        if request.report.is_some() && self.random.random_bool(self.unreliability) {
            self.late.push(request.clone());
        }
        if self.random.random_bool(self.unreliability) {
            return;
        }
        let Some(reply) = self.send(&request) else {
            let ability = if self.workers[index].is_old { Ability::Tasks } else { Ability::Overloads };
            return assert!(self.run.admit(worker_id, "w", 1, ability).is_some());
        };
        let worker = &mut self.workers[index];
        if let Some(assignment) = reply.assignment.filter(|_| !self.random.random_bool(self.unreliability)) {
            let Some(v2::assignment::Length::Seconds(seconds)) = assignment.length else { panic!() };
            worker.tasks = assignment.tasks.iter().map(|task| task.to_valid(&model).unwrap()).collect();
            assert!(!worker.is_old || worker.tasks.iter().all(|task| !task.may_overload && !task.area.is_overloaded()));
            (worker.assignment_id, worker.turn) = (assignment.id, Some((self.now, self.now + seconds)));
            assert!(worker.tasks.iter().all(|task| task.area.is_complete(&model) || task.outside_cost.is_some()));
        }
        worker.idle_steps += usize::from(worker.turn.is_none());
    }

    fn step(&mut self) {
        self.now += self.random.random_range(0.0..0.06);
        for index in 0..self.workers.len() {
            if self.workers[index].frozen_until <= self.now {
                self.call(index);
            }
        }
        self.late.shuffle(&mut self.random);
        self.late.pop_if(|_| self.random.random_bool(0.1)).map(|late| self.send(&late));
        self.run.tick(self.now);
        if let Some(job) = self.run.take_partition_job() {
            self.run.partition_found(&join_two_routes(&self.run.model, &job.incumbent, &mut self.random), self.now);
            assert_eq!(self.partition_end.replace(self.now + job.seconds.unwrap() * self.random.random::<f64>()), None);
        }
        if self.partition_end.take_if(|end| *end <= self.now).is_some() {
            self.run.partition_ended(Ending::default(), self.now);
        }
    }

    fn until(&mut self, seconds: f64) -> &mut Self {
        while self.now < seconds {
            self.step();
        }
        self
    }

    /// As many plans as a large instance would have for so many sweeps.
    fn without_lucky_plans(mut self) -> Self {
        self.run.tune([("most_lucky_plans".into(), 0.0)].into()).unwrap();
        self
    }

    fn plans(&self) -> usize {
        self.run.population.saved().len()
    }

    fn restart(&mut self, saved: Checkpoint) {
        self.run = Coordinator::go_on(self.run.model.clone(), saved, Setup::default());
        (self.now, self.partition_end) = (0.0, None);
        self.workers.iter_mut().for_each(|worker| (worker.turn, worker.frozen_until) = (None, 0.0));
    }
}

#[test]
fn any_schedule_ends_on_time_with_a_valid_plan_that_never_got_dearer() {
    for seed in 0..20 {
        let rules = if seed < 12 { 0 } else { 1 + seed % 2 };
        let search = if seed % 4 == 0 && rules == 0 { Search::Paper } else { Search::Tuned };
        let speed = [1e3, 1e5, 1e6][seed as usize % 3];
        let mut cluster =
            Cluster::of(model_with_rules(if seed % 12 == 5 { 1500 } else { 120 }, rules), search, 20.0, &[speed]);
        (cluster.random, cluster.unreliability) = (Random::seed_from_u64(seed), 0.1);
        let (model, start_cost) = (cluster.run.model.clone(), cluster.run.incumbent.cost());
        while !cluster.run.is_over() {
            let cost = cluster.run.incumbent.cost();
            assert!(cluster.run.schedule.elapsed(cluster.now) < 20.5, "seed {seed}: the run overran");
            match cluster.random.random_range(0..200) {
                0..3 => cluster.workers.push(Worker { speed, ..Worker::default() }),
                3 => cluster.workers[0].frozen_until = cluster.now + cluster.random.random_range(0.0..12.0),
                4 => cluster.workers.last_mut().unwrap().frozen_until = f64::INFINITY,
                5 => cluster.restart(cluster.run.checkpoint(cluster.now)),
                _ => cluster.step(),
            }
            assert!(cluster.run.incumbent.cost() <= cost + 1e-6, "seed {seed}");
            assert!(cluster.run.population.saved().iter().all(|at| at.plan.is_complete(&model)), "seed {seed}");
        }
        let (record, plan) = (cluster.run.record(cluster.now), &cluster.run.incumbent);
        let verdict = check(&model, &plan.to_tours(&model));
        assert!(verdict.violations.len() == plan.missing() && plan.cost() < start_cost, "seed {seed}: {verdict:?}");
        assert_eq!(plan.missing() > 0, rules > 0, "seed {seed}: with rules, the fleet is too small");
        assert!(plan.price() <= record.search_cost + 1e-6 && !record.interrupted, "seed {seed}");
        assert!(record.workers.iter().all(|worker| worker.rejected == 0), "seed {seed}: an honest worker was blamed");
    }
}

#[test]
fn the_population_follows_the_measured_work_however_many_workers_do_it() {
    let plans =
        |speeds: &[f64]| Cluster::new(100, Search::Tuned, 100.0, speeds).without_lucky_plans().until(5.0).plans();
    let [tiny, slow, fast, shared] = [&[100.0][..], &[2e4], &[32e4], &[8e4; 4]].map(plans);
    assert!(tiny == 1 && slow > 4 && fast > 3 * slow, "{tiny}, {slow}, {fast}");
    assert!(3 * shared >= 2 * fast && shared <= fast + 1, "{shared} for {fast}");
}

#[test]
fn a_small_instance_has_more_plans_for_the_same_sweeps() {
    let plans =
        |customers: usize| Cluster::new(customers, Search::Tuned, 100.0, &[50.0 * customers as f64]).until(5.0).plans();
    assert!(plans(80) > 4 * plans(600), "{} and {}", plans(80), plans(600));
}

#[test]
fn plans_are_founded_for_workers_that_come_and_die_as_the_run_ends() {
    let mut cluster = Cluster::new(100, Search::Tuned, 60.0, &[2e4]).without_lucky_plans();
    let alone = cluster.until(15.0).plans();
    cluster.workers.extend((0..8).map(|_| Worker { speed: 2e4, ..Worker::default() }));
    let together = cluster.until(20.0).plans();
    assert!(together > 2 * alone, "{alone}, then {together}");

    cluster.until(40.0);
    let breeds = |task: &Task| matches!(&task.method, Method::Breed { fathers, .. } if !fathers.is_empty());
    assert!(cluster.workers.iter().all(|worker| worker.tasks.iter().all(breeds)));
    assert!(cluster.run.record(40.0).partition_gain > 0.0, "set partitioning recombines during the run");
    assert!(cluster.until(57.5).plans() <= together / 4);
}

#[test]
fn where_routes_are_short_most_plans_start_from_a_dive() {
    let dived = |length: usize, is_trusted: bool| {
        let mut cluster = Cluster::new(120, Search::Tuned, 100.0, &[2e4; 2]);
        let mut fleet = cluster.run.model.fleet().clone();
        fleet.trucks[0].capacity = 1_000_000;
        let model = with_fleet(&cluster.run.model, fleet);
        let route = |nodes: &[u32]| {
            let stops: Vec<Stop> =
                [&0].into_iter().chain(nodes).map(|&node| Stop { node, mode: Mode::Body1 }).collect();
            Route::of(&model, 0, &stops).unwrap()
        };
        let start = Plan::of(model.customers().collect::<Vec<_>>().chunks(length).map(route).collect()).unwrap();
        let options = cluster.run.options().clone();
        cluster.run = Coordinator::start(model, options, Some(start), Setup::default());
        let mut cluster = cluster.without_lucky_plans();
        // A restart among the dives changes nothing.
        let (folder, hash) = (tempfile::tempdir().unwrap(), model_hash(&cluster.run.model));
        cluster.until(1.5).run.checkpoint(1.5).write(folder.path(), &hash).unwrap();
        cluster.restart(Checkpoint::read(folder.path(), &cluster.run.model, &hash).unwrap());
        cluster.until(0.5);
        (0..cluster.run.roster.records().count())
            .for_each(|at| cluster.run.roster[at].record.rejected = u64::from(!is_trusted));
        let members = cluster.until(30.0).run.population.saved();
        members.iter().filter(|member| member.phases.start > 0.0).count() as f64 / members.len() as f64
    };
    assert!((0.5..0.9).contains(&dived(3, true)), "{}", dived(3, true));
    assert_eq!([dived(12, true), dived(3, false)], [0.0; 2]);
}

#[test]
fn a_frozen_worker_holds_nobody_up_and_shows_as_lost() {
    let mut cluster = Cluster::new(100, Search::Tuned, 60.0, &[1e5, 1e5]);
    cluster.until(3.0).workers[1].frozen_until = f64::INFINITY;
    cluster.workers[0].idle_steps = 0;
    assert_eq!(cluster.until(30.0).workers[0].idle_steps, 0);
    assert_eq!(cluster.run.status(30.0).workers.iter().map(|at| at.connected).collect::<Vec<_>>(), [true, false]);
}

#[test]
fn with_little_work_for_each_customer_the_workers_anneal_separate_areas_of_one_plan() {
    let mut cluster = Cluster::new(6000, Search::Tuned, 60.0, &[1e3; 3]);
    for seconds in [3.0, 4.0, 5.0] {
        let areas = cluster.until(seconds).workers.iter().flat_map(|worker| &worker.tasks).map(|task| &task.area);
        let customers: Vec<_> = areas.flat_map(Plan::customers).collect();
        assert_eq!(customers.iter().collect::<HashSet<_>>().len(), customers.len());
        assert!(customers.len() > 1000 && cluster.plans() == 1);
    }
}

#[test]
fn a_checkpoint_restores_the_whole_population() {
    let (folder, mut cluster) = (tempfile::tempdir().unwrap(), Cluster::new(100, Search::Tuned, 60.0, &[1e5]));
    let (model, hash) = (cluster.run.model.clone(), model_hash(&cluster.run.model));
    let members = |cluster: &Cluster| {
        let all = cluster.run.population.saved().into_iter();
        all.map(|member| (member.id, member.plan, member.youth, member.phases)).collect::<Vec<_>>()
    };
    let before = members(cluster.until(25.0));
    assert!(before.len() > 4 && before[0].1 != before[1].1);
    cluster.run.checkpoint(cluster.now).write(folder.path(), &hash).unwrap();
    cluster.restart(Checkpoint::read(folder.path(), &model, &hash).unwrap());
    assert!(members(&cluster) == before);

    let goes_on =
        |(id, plan, ..): &(u32, Plan, _, _)| before.iter().any(|at| at.0 == *id && at.1.cost() >= plan.cost());
    let after = members(cluster.until(3.0));
    assert!(4 * after.len() > 3 * before.len() && after.iter().all(goes_on));
}

fn is_overloaded(cluster: &Cluster) -> bool {
    cluster.run.population.saved().iter().any(|member| member.plan.is_overloaded())
}

#[test]
fn overloaded_plans_survive_a_restart_end_with_their_youth_and_never_reach_the_incumbent_or_the_pool() {
    let (folder, mut cluster) = (tempfile::tempdir().unwrap(), Cluster::new(100, Search::Tuned, 60.0, &[1e4]));
    let (model, hash) = (cluster.run.model.clone(), model_hash(&cluster.run.model));
    cluster.workers[0].overloads = true;
    cluster.until(10.0).run.checkpoint(10.0).write(folder.path(), &hash).unwrap();
    cluster.restart(Checkpoint::read(folder.path(), &model, &hash).unwrap());
    assert!(is_overloaded(&cluster));
    while !cluster.run.is_over() {
        cluster.step();
        assert!(!cluster.run.incumbent.is_overloaded());
    }
    assert!(!is_overloaded(&cluster) && cluster.run.pool.entries().iter().all(|entry| !entry.route.is_overloaded()));
    assert!(check(&model, &cluster.run.incumbent.to_tours(&model)).feasible);
}

#[test]
fn an_older_worker_ends_all_overload_by_joining() {
    let mut cluster = Cluster::new(100, Search::Tuned, 60.0, &[1e4]);
    cluster.workers[0].overloads = true;
    assert!(is_overloaded(cluster.until(5.0)));
    cluster.workers.push(Worker { speed: 1e4, is_old: true, ..Worker::default() });
    assert!(!is_overloaded(cluster.until(8.0)) && !cluster.workers[1].tasks.is_empty());
}

#[test]
fn further_plans_are_founded_once_breeding_stalls() {
    let founded = |stalled_below: f64| {
        let mut cluster = Cluster::new(100, Search::Tuned, 60.0, &[1e5]);
        cluster.run.tune([("stalled_below".into(), stalled_below)].into()).unwrap();
        cluster.until(20.0).workers[0].is_stuck = true;
        let members = cluster.until(35.0).run.population.saved();
        members.iter().filter(|member| member.youth.start > 0.3).count()
    };
    assert!(founded(0.15) > 0 && founded(0.0) == 0);
}

#[test]
fn set_partitioning_gets_more_time_while_it_pays() {
    let slice = |partitioning_pays: bool| {
        let position = Position { stage: Stage::Searching, ..Position::default() };
        let mut schedule = Schedule::new(RunOptions::new(Search::Tuned, Limit::Time(100.0)), position, 0.0, 0.0, false);
        let situation = Situation {
            all_are_in: true,
            local_is_in: true,
            is_complete: true,
            is_breeding: true,
            threads: 1,
            partitioning_pays,
            tuned: &TunedValues::default(),
        };
        schedule.advance(50.0, &situation).unwrap().seconds.unwrap()
    };
    assert!(slice(true) > 2.0 * slice(false));
}
