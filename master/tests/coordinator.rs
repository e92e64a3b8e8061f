//! The master's decisions, with no socket and no clock, under seeded schedules of joins, losses, repeats and reorderings.

use std::sync::Arc;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use sbvrp_common::generate::{Recipe, generate};
use sbvrp_common::{Instance, Limit, Mode, Plan, Route, RunOptions, Search, Stop, Units, check};
use sbvrp_master::partition::Ending;
use sbvrp_master::{Checkpoint, Coordinator, Setup, VerifiedReport};
use sbvrp_proto::{instance_hash, v1};

type Random = Xoshiro256PlusPlus;

fn instance() -> Arc<Instance> {
    Arc::new(generate(&Recipe { customers: 320, orders_per_body: 20.0, units: Units::Abstract, ..Recipe::default() }))
}

fn coordinator(search: Search, limit: Limit, min_workers: usize) -> Coordinator {
    let options = RunOptions { sync_time: 1.0, ..RunOptions::new(search, limit) };
    Coordinator::new(instance(), options, None, Setup { min_workers, ..Setup::default() })
}

fn join(run: &mut Coordinator, worker_id: u64) -> u64 {
    run.join(&v1::JoinRequest { worker_id, threads: 1, name: format!("w{worker_id}"), ..Default::default() }).unwrap()
}

fn send(run: &mut Coordinator, request: &v1::SyncRequest, now: f64) -> Option<v1::SyncReply> {
    let report = request.report.as_ref().map(|report| VerifiedReport::new(run.instance(), report));
    run.sync(request.worker_id, request.assignment_id, report, now)
}

fn ask(run: &mut Coordinator, worker_id: u64, report: Option<v1::Report>, now: f64) -> v1::SyncReply {
    let assignment_id = report.as_ref().map_or(0, |report| report.assignment_id);
    send(run, &v1::SyncRequest { worker_id, assignment_id, report }, now).unwrap()
}

/// Stands in for a search: joins two random routes, if a truck can hold them.
fn improve(instance: &Instance, plan: &Plan, random: &mut Random) -> Plan {
    let mut routes = plan.routes().to_vec();
    routes.shuffle(random);
    let nodes = routes.iter().take(2).flat_map(Route::customers);
    let stops: Vec<Stop> = [&0].into_iter().chain(nodes).map(|&node| Stop { node, mode: Mode::Body1 }).collect();
    if let Ok(joined) = Route::new(instance, &stops) {
        routes.splice(..routes.len().min(2), [joined]);
    }
    Plan::new(routes).unwrap()
}

fn report(assignment_id: u64, plan: &Plan) -> v1::Report {
    v1::Report {
        assignment_id,
        current: Some(plan.into()),
        best: Some(plan.into()),
        iterations: 1,
        ..Default::default()
    }
}

#[derive(Default)]
struct Worker {
    plan: Plan,
    assignment_id: u64,
    /// When its report is due, and until when it is frozen.
    due: Option<f64>,
    frozen_until: f64,
}

#[test]
fn any_schedule_ends_on_time_with_a_valid_plan_that_never_got_dearer() {
    for seed in 0..12 {
        let mut random = Random::seed_from_u64(seed);
        let mut run = coordinator(if seed % 3 == 0 { Search::Paper } else { Search::Tuned }, Limit::Time(20.0), 0);
        let (instance, start_cost) = (run.instance().clone(), run.incumbent().cost());
        let mut workers: Vec<Worker> = vec![Worker::default()];
        let (mut in_flight, mut cost, mut now, mut origin) = (Vec::<v1::SyncRequest>::new(), start_cost, 0.0, 0.0);
        let mut partition_ends = None;
        while !run.is_over() {
            now += random.random_range(0.0..0.06);
            assert!(now < 20.5, "seed {seed}: the run overran");
            match random.random_range(0..200) {
                0..3 => workers.push(Worker::default()),
                3 => workers[0].frozen_until = now + random.random_range(0.0..12.0),
                4 => workers.last_mut().unwrap().frozen_until = f64::INFINITY,
                5 => {
                    run = Coordinator::resume(instance.clone(), run.checkpoint(now - origin), Setup::default());
                    (origin, partition_ends) = (now, None);
                }
                _ => {}
            }
            for (worker, worker_id) in workers.iter_mut().zip(0..).filter(|(worker, _)| worker.frozen_until <= now) {
                let report = worker.due.take_if(|due| *due <= now).map(|_| {
                    worker.plan = improve(&instance, &worker.plan, &mut random);
                    report(worker.assignment_id, &worker.plan)
                });
                let request = v1::SyncRequest { worker_id, assignment_id: worker.assignment_id, report };
                // A message may be lost, come twice, or come much later.
                in_flight.extend(std::iter::repeat_n(
                    request.clone(),
                    usize::from(request.report.is_some() && random.random_bool(0.3)),
                ));
                if random.random_bool(0.1) {
                    continue;
                }
                let Some(reply) = send(&mut run, &request, now - origin) else {
                    join(&mut run, worker_id);
                    continue;
                };
                if let Some(assignment) = reply.assignment.filter(|_| random.random_bool(0.9)) {
                    let Some(v1::assignment::Length::Seconds(seconds)) = assignment.length else { panic!() };
                    worker.plan =
                        assignment.start.map_or(worker.plan.clone(), |start| start.verify(&instance).unwrap());
                    assert_eq!(worker.plan.is_complete(&instance), assignment.outside_cost.is_none(), "seed {seed}");
                    (worker.assignment_id, worker.due) = (assignment.id, Some(now + seconds));
                }
            }
            in_flight.shuffle(&mut random);
            in_flight.pop_if(|_| random.random_bool(0.1)).map(|late| send(&mut run, &late, now - origin));

            run.tick(now - origin);
            if let Some(job) = run.take_partition_job() {
                run.partition_found(&improve(&instance, &job.incumbent, &mut random), now - origin);
                assert_eq!(partition_ends.replace(now + job.seconds.unwrap() * random.random::<f64>()), None);
            }
            if partition_ends.take_if(|end| *end <= now).is_some() {
                run.partition_ended(Ending::default(), now - origin);
            }
            assert!(run.incumbent().is_complete(&instance) && run.incumbent().cost() <= cost + 1e-6, "seed {seed}");
            cost = run.incumbent().cost();
        }
        let record = run.record(now - origin);
        assert!(check(&instance, &run.incumbent().tours(&instance)).feasible);
        assert!(cost < start_cost && cost <= record.search_cost + 1e-6 && !record.interrupted, "seed {seed}");
        assert!(record.workers.iter().all(|worker| worker.rejected == 0), "seed {seed}: an honest worker was blamed");
    }
}

#[test]
fn the_clock_waits_for_min_workers_who_then_share_the_plan() {
    let mut run = coordinator(Search::Tuned, Limit::Time(60.0), 2);
    assert_ne!(join(&mut run, 1), join(&mut run, 2));
    let early = ask(&mut run, 1, None, 100.0);
    assert_eq!((early.assignment, early.time_left), (None, Some(60.0)));

    let parts = [2, 1].map(|worker| {
        ask(&mut run, worker, None, 101.0).assignment.unwrap().start.unwrap().verify(&instance()).unwrap()
    });
    assert!(Plan::join(&parts).is_complete(&instance()) && parts.iter().all(|part| part.customer_count() > 140));
    assert_eq!(run.status(111.0).time_left, Some(50.0));
}

#[test]
fn a_frozen_worker_holds_up_one_round_briefly_and_a_busy_one_is_never_dropped() {
    let mut run = coordinator(Search::Tuned, Limit::Time(60.0), 2);
    for worker in [1, 2] {
        join(&mut run, worker);
        ask(&mut run, worker, None, 0.0);
    }
    let first = ask(&mut run, 1, None, 0.0).assignment.unwrap();
    let part = first.start.unwrap().verify(&instance()).unwrap();
    assert_eq!(ask(&mut run, 1, Some(report(first.id, &part)), 1.0).assignment, None);
    let second = ask(&mut run, 1, None, 1.4).assignment.unwrap();
    assert_eq!(second.outside_cost, None, "the frozen worker gets no region");
    let plan = run.incumbent().clone();
    assert!(ask(&mut run, 1, Some(report(second.id, &plan)), 2.4).assignment.is_some());

    (3..30).for_each(|now| drop(ask(&mut run, 1, None, now.into())));
    assert_eq!(run.status(30.0).workers.iter().map(|worker| worker.connected).collect::<Vec<_>>(), [true, false]);
}

#[test]
fn a_worker_that_was_late_once_is_relied_on_again() {
    // Too short for trials, so that its rounds last a second each.
    let mut run = coordinator(Search::Tuned, Limit::Time(10.4), 1);
    join(&mut run, 1);
    ask(&mut run, 1, None, 0.0);
    let (second, plan) = (ask(&mut run, 1, None, 2.0).assignment.unwrap(), run.incumbent().clone());
    // The round closes without waiting for it, a moment before its report.
    run.tick(3.01);
    let third = ask(&mut run, 1, Some(report(second.id, &plan)), 3.02).assignment.unwrap();
    assert_eq!(third.start, None, "it keeps its own plan");
    run.tick(4.1);
    assert_eq!(ask(&mut run, 1, None, 4.1).assignment, None, "the round waits for it");
}

#[test]
fn wrong_results_are_counted_and_change_nothing() {
    let mut run = coordinator(Search::Tuned, Limit::Time(60.0), 1);
    join(&mut run, 1);
    let (assignment_id, before) = (ask(&mut run, 1, None, 0.0).assignment.unwrap().id, run.incumbent().clone());
    let route = |stops: Vec<u32>| v1::Route { stops, solution_cost: 1.0 };
    let routes = vec![
        route((0..=320).map(|node| 4 * node + 1).collect()),
        route(vec![1, 4 * 9999 + 1]),
        route(vec![1, 5, 5]),
        route(vec![1, 7]),
        route(vec![]),
        v1::Route { stops: vec![1, 5], solution_cost: f64::NAN },
    ];
    let twice = v1::Plan { routes: vec![route(vec![1, 5]); 2] };
    let incomplete = v1::Plan { routes: vec![route(vec![1, 5])] };
    ask(
        &mut run,
        1,
        Some(v1::Report { assignment_id, routes, current: Some(twice), best: Some(incomplete), ..Default::default() }),
        1.0,
    );
    assert_eq!((run.incumbent(), run.status(1.0).workers[0].rejected), (&before, 7));
}

#[test]
fn the_pool_takes_routes_within_the_threshold_only() {
    let mut run = coordinator(Search::Paper, Limit::Time(60.0), 1);
    join(&mut run, 1);
    let cost = run.incumbent().cost();
    let routes = [(5, 1.09), (9, 1.11), (5, 1.0)]
        .map(|(stop, factor)| v1::Route { stops: vec![1, stop], solution_cost: factor * cost });
    ask(&mut run, 1, Some(v1::Report { routes: routes.into(), ..Default::default() }), 0.0);
    assert_eq!(run.status(0.0).pool_size, 1);
}

#[test]
fn a_torn_checkpoint_falls_back_and_a_foreign_one_is_refused() {
    let (folder, run) = (tempfile::tempdir().unwrap(), coordinator(Search::Tuned, Limit::Time(60.0), 0));
    let (instance, hash) = (instance(), instance_hash(&instance()));
    [5.0, 10.0].into_iter().for_each(|now| run.checkpoint(now).write(folder.path(), &hash).unwrap());
    let read = |hash| Checkpoint::read(folder.path(), &instance, hash);
    assert_eq!(read(&hash).unwrap().elapsed(), 10.0);
    assert!(read(&[0; 32]).unwrap_err().cause.contains("another instance"));

    let latest = folder.path().join("checkpoint.bin");
    std::fs::File::options().write(true).open(&latest).unwrap().set_len(200).unwrap();
    let before = read(&hash).unwrap();
    assert_eq!((before.elapsed(), before.incumbent()), (5.0, run.incumbent()));
    std::fs::write(&latest, [&b"sbvrp checkpoint 2\n"[..], &[0; 40]].concat()).unwrap();
    assert!(read(&hash).unwrap_err().cause.contains("format version 2"));
}

#[test]
fn a_long_run_starts_each_trial_from_nothing_and_then_goes_on_from_the_best() {
    let mut run = coordinator(Search::Tuned, Limit::Time(100.0), 1);
    join(&mut run, 1);
    let (instance, mut random) = (run.instance().clone(), Random::seed_from_u64(1));
    let (mut now, mut plan, mut heat_ups, mut last_phase) = (0.0, Plan::default(), Vec::new(), 0.0);
    let mut reply = ask(&mut run, 1, None, now);
    while now < 60.0 {
        let assignment = reply.assignment.unwrap();
        plan = assignment.start.map_or(plan, |start| start.verify(&instance).unwrap());
        if assignment.progress_from < last_phase - 0.1 {
            heat_ups.push((plan == Plan::of_lone_routes(&instance), plan.cost() <= run.incumbent().cost() + 1e-6));
        }
        let Some(v1::assignment::Length::Seconds(seconds)) = assignment.length else { panic!() };
        (now, last_phase, plan) = (now + seconds, assignment.progress_to, improve(&instance, &plan, &mut random));
        reply = ask(&mut run, 1, Some(report(assignment.id, &plan)), now);
    }
    assert_eq!(heat_ups, [[(true, false); 7].as_slice(), &[(false, true)]].concat());
    assert!(run.take_partition_job().is_some(), "set partitioning follows the trials");
}

#[test]
fn with_short_routes_each_worker_dives_on_the_whole_plan_and_they_share_it_afterwards() {
    let (instance, mut random) = (instance(), Random::seed_from_u64(1));
    let start = (0..200).fold(Plan::of_lone_routes(&instance), |plan, _| improve(&instance, &plan, &mut random));
    let options = RunOptions { sync_time: 1.0, ..RunOptions::new(Search::Tuned, Limit::Time(100.0)) };
    let mut run = Coordinator::new(instance, options, Some(start), Setup { min_workers: 2, ..Setup::default() });
    assert_ne!(join(&mut run, 1), join(&mut run, 2));
    let (mut now, mut workers, mut seen) = (0.0, [Worker::default(), Worker::default()], Vec::new());
    while now < 50.0 {
        for (worker_id, worker) in (1..).zip(&mut workers) {
            let report = worker.due.take_if(|due| *due <= now).map(|_| report(worker.assignment_id, &worker.plan));
            let request = v1::SyncRequest { worker_id, assignment_id: worker.assignment_id, report };
            let Some(assignment) = send(&mut run, &request, now).unwrap().assignment else { continue };
            let Some(v1::assignment::Length::Seconds(seconds)) = assignment.length else { panic!() };
            seen.push((assignment.dives, assignment.outside_cost.is_some()));
            worker.plan = assignment.start.map_or(worker.plan.clone(), |start| start.verify(run.instance()).unwrap());
            (worker.assignment_id, worker.due) = (assignment.id, Some(now + seconds));
        }
        now += 0.02;
    }
    seen.dedup();
    assert_eq!(seen, [(true, false), (false, true)].repeat(3));
}
