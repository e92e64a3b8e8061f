//! The master as workers of protocol version 1 and Rust programs see it, with no socket and no clock.

use std::sync::Arc;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use sbvrp_common::generate::Recipe;
use sbvrp_common::{Limit, Mode, Model, Plan, Route, RunOptions, Search, Stop, Units};
use sbvrp_master::{Checkpoint, Coordinator, Setup, VerifiedReport};
use sbvrp_proto::{model_hash, v1};

type Random = Xoshiro256PlusPlus;

fn model() -> Arc<Model> {
    Arc::new(Recipe { customers: 320, orders_per_body: 20.0, units: Units::Abstract, ..Recipe::default() }.to_model())
}

fn coordinator(search: Search, limit: Limit, min_workers: usize) -> Coordinator {
    let options = RunOptions { sync_time: 1.0, ..RunOptions::new(search, limit) };
    Coordinator::start(model(), options, None, Setup { min_workers, ..Setup::default() })
}

fn join(run: &mut Coordinator, worker_id: u64) -> u64 {
    run.join(&v1::JoinRequest { worker_id, threads: 1, name: format!("w{worker_id}"), ..Default::default() }).unwrap()
}

fn send(run: &mut Coordinator, request: &v1::SyncRequest, now: f64) -> Option<v1::SyncReply> {
    let report = request.report.as_ref().map(|report| VerifiedReport::new(run.model(), report));
    run.sync(request.worker_id, request.assignment_id, report, now)
}

fn ask(run: &mut Coordinator, worker_id: u64, report: Option<v1::Report>, now: f64) -> v1::SyncReply {
    let assignment_id = report.as_ref().map_or(0, |report| report.assignment_id);
    send(run, &v1::SyncRequest { worker_id, assignment_id, report }, now).unwrap()
}

/// Stands in for a search: joins two random routes, if a truck can hold them.
fn improve(model: &Model, plan: &Plan, random: &mut Random) -> Plan {
    let mut routes = plan.routes().to_vec();
    routes.shuffle(random);
    let nodes = routes.iter().take(2).flat_map(Route::customers);
    let stops: Vec<Stop> = [&0].into_iter().chain(nodes).map(|&node| Stop { node, mode: Mode::Body1 }).collect();
    if let Ok(joined) = Route::of(model, 0, &stops) {
        routes.splice(..routes.len().min(2), [joined]);
    }
    Plan::of(routes).unwrap()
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

#[test]
fn the_clock_waits_for_min_workers() {
    let mut run = coordinator(Search::Tuned, Limit::Time(60.0), 2);
    assert_ne!(join(&mut run, 1), join(&mut run, 2));
    let early = ask(&mut run, 1, None, 100.0);
    assert_eq!((early.assignment, early.time_left), (None, Some(60.0)));
    assert!([2, 1].iter().all(|&worker| ask(&mut run, worker, None, 101.0).assignment.is_some()));
    assert_eq!(run.status(111.0).time_left, Some(50.0));
}

#[test]
fn a_worker_cools_a_plan_of_its_own_through_the_run_and_feeds_the_incumbent() {
    let mut run = coordinator(Search::Tuned, Limit::Time(20.0), 1);
    join(&mut run, 1);
    let (model, mut random) = (run.model().clone(), Random::seed_from_u64(1));
    let (mut now, mut phase, mut assignment) = (0.0, 0.0, ask(&mut run, 1, None, 0.0).assignment.unwrap());
    let mut plan = assignment.start.take().unwrap().to_valid(&model).unwrap();
    while now < 17.0 {
        let Some(v1::assignment::Length::Seconds(seconds)) = assignment.length else { panic!() };
        assert!(assignment.start.is_none() && (assignment.progress_from - phase).abs() < 1e-9);
        (now, phase, plan) = (now + seconds, assignment.progress_to, improve(&model, &plan, &mut random));
        assignment = ask(&mut run, 1, Some(report(assignment.id, &plan)), now).assignment.unwrap();
    }
    assert!(phase > 0.8 && run.incumbent().cost() <= plan.cost() + 1e-6 && run.incumbent().routes().len() < 310);
}

#[test]
fn a_silent_worker_is_dropped_and_a_busy_one_never() {
    let mut run = coordinator(Search::Tuned, Limit::Time(60.0), 2);
    for worker in [1, 2] {
        join(&mut run, worker);
        ask(&mut run, worker, None, 0.0);
    }
    (1..30).for_each(|now| drop(ask(&mut run, 1, None, now.into())));
    assert_eq!(run.status(30.0).workers.iter().map(|worker| worker.connected).collect::<Vec<_>>(), [true, false]);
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
    let (model, hash) = (model(), model_hash(&model()));
    [5.0, 10.0].into_iter().for_each(|now| run.checkpoint(now).write(folder.path(), &hash).unwrap());
    let read = |hash| Checkpoint::read(folder.path(), &model, hash);
    assert_eq!(read(&hash).unwrap().elapsed(), 10.0);
    assert!(read(&[0; 32]).unwrap_err().cause.contains("another instance"));

    let latest = folder.path().join("checkpoint.bin");
    std::fs::File::options().write(true).open(&latest).unwrap().set_len(200).unwrap();
    let before = read(&hash).unwrap();
    assert_eq!((before.elapsed(), before.incumbent()), (5.0, run.incumbent()));
    std::fs::write(&latest, [&b"sbvrp checkpoint 5\n"[..], &[0; 40]].concat()).unwrap();
    assert!(read(&hash).unwrap_err().cause.contains("format version 5"));
}
