//! What programs did with the releases' items, they still do.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use sbvrp_common::files::{ReadOptions, read_instance, read_solution, solution_csv};
use sbvrp_common::generate::{Recipe, generate};
use sbvrp_common::{
    Action, Fleet, Instance, Kind, Limit, Location, Mode, Plan, Rates, Roads, Rounding, Route, RouteError, RunOptions,
    Search, Stop, Units, check, lone_route, repair,
};
use sbvrp_master::results::{self, Document};
use sbvrp_master::{Coordinator, Credentials, Listener, Master, Setup};
use sbvrp_proto::{InvalidMessage, decode_instance, instance_chunks, instance_hash, v1};
use sbvrp_worker::{Agent, Source};

fn example(name: &str) -> Instance {
    let path: PathBuf = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(name);
    read_instance(&path, &ReadOptions::default()).unwrap().solvable().unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_master_and_an_agent_solve_and_the_plan_is_written_read_and_checked() {
    let instance = Arc::new(example("milk-run"));
    let (hash, options) = (instance_hash(&instance), RunOptions::new(Search::Tuned, Limit::Iterations(3000)));
    let setup = Setup { local_worker: Some(1), ..Setup::default() };
    let run = Coordinator::new(instance.clone(), RunOptions { search_share: 1.0, ..options }, None, setup);
    assert!(Arc::ptr_eq(run.instance(), &instance));
    let listener = Listener::loopback().unwrap();
    let credentials = Credentials::generate(listener.local_address()).unwrap();
    let mut master = Master::start(run, hash, Instant::now(), listener, &credentials, None).unwrap();
    let (source, patience) = (Source::Local(credentials.access), Duration::from_secs(10));
    let agent =
        Agent { source, id: 1, name: "old".into(), threads: 1, patience, known_instance: None, job_runner: None };
    tokio::spawn(agent.work());
    let outcome = master.run(tokio::time::sleep(Duration::from_secs(60))).await;

    let (folder, tours) = (tempfile::tempdir().unwrap(), outcome.plan.tours(&instance));
    let written = results::write(folder.path(), &instance, outcome).unwrap();
    let (read, decimals) = Document::read_with_decimals(&folder.path().join(results::JSON)).unwrap();
    assert_eq!(
        (read.cost, &read.tours[0].loads, decimals),
        (written.cost, &written.tours[0].loads, instance.load_decimals())
    );
    assert_eq!(read_solution(folder.path(), &instance).unwrap(), tours);
    assert_eq!(solution_csv::to_bytes_for(&instance, &tours), std::fs::read(folder.path().join(results::CSV)).unwrap());
    let (verdict, repaired) = (check(&instance, &tours), repair::repair(&instance, &tours));
    assert!(verdict.feasible && verdict.cost == written.cost && repaired.repairs.is_empty());
}

#[test]
fn each_edit_to_the_fleet_is_honoured() {
    let locations = vec![
        Location::new("D", Kind::Depot, 0.0, 0.0),
        Location { demand: 15, ..Location::new("A", Kind::Customer, 3.0, 4.0) },
    ];
    let truck = Rates { per_distance: 1.0, ..Rates::default() };
    let fleet = Fleet { capacity: 10, truck, trailer: None, operating_time: None, action_times: [0.0; 4] };
    let roads = Roads::Euclidean { rounding: Rounding::Nearest, timed: true };
    let mut instance = Instance::new("tiny", locations, roads, fleet, Units::Abstract).unwrap();
    let (first_hash, stops) = (instance_hash(&instance), [0, 1].map(|node| Stop { node, mode: Mode::Body1 }));
    let cost = |instance: &Instance| lone_route(instance, 1).map(|route| route.cost());

    assert_eq!(Route::new(&instance, &stops), Err(RouteError::Overloaded));
    let wire = v1::Route { stops: vec![1, 5], solution_cost: 0.0 };
    assert_eq!(wire.verify(&instance), Err(InvalidMessage::Route(RouteError::Overloaded)));
    instance.fleet.trailer = Some(Rates { usage: 7.0, ..Rates::default() });
    assert_eq!(cost(&instance), Some(17.0));
    (instance.fleet.capacity, instance.fleet.truck.per_distance) = (15, 2.0);
    assert_eq!(cost(&instance.clone()), Some(20.0));
    instance.fleet.operating_time = Some(9.0);
    assert_eq!(Route::new(&instance, &stops), Err(RouteError::TooLong));
    instance.fleet = Fleet { capacity: 10, truck, trailer: None, operating_time: None, action_times: [0.0; 4] };
    assert_eq!(instance_hash(&instance), first_hash);
}

#[test]
fn an_edit_keeps_the_rules_that_the_fleet_cannot_show() {
    let (before, mut after) = (example("real-day"), example("real-day"));
    after.fleet.truck.usage += 1.0;
    let usages = |instance: &Instance| instance.truck_kinds().iter().map(|kind| kind.rates.usage).collect::<Vec<_>>();
    assert_eq!(usages(&after), [usages(&before)[0] + 1.0, usages(&before)[1]]);
    assert_eq!(after.rules(), before.rules());
    let verdict = check(&after, &Plan::of_lone_routes(&after).tours(&after));
    assert_eq!(verdict.violations[0].rule, "vehicle", "a tour of the releases names no truck");
}

#[test]
fn an_instance_survives_the_wire() {
    let instance = generate(&Recipe { customers: 10, ..Recipe::default() });
    let bytes: Vec<u8> = instance_chunks(&instance).flatten().collect();
    let arrived = decode_instance(&bytes, &instance_hash(&instance)).unwrap();
    assert_eq!((&arrived.fleet, arrived.locations()), (&instance.fleet, instance.locations()));
}

#[test]
fn a_transfer_is_read_as_a_swap_and_written_as_a_transfer_again() {
    let instance = example("milk-run");
    let yard = instance.customers().find(|&node| (*instance).location(node).parking).unwrap();
    let stops = [(0, Mode::Towing), (yard, Mode::Body1), (yard, Mode::Body2), (yard, Mode::Towing)];
    let tour = sbvrp::Tour::along(&instance, "R1".into(), 0, &stops.map(|(node, mode)| Stop { node, mode }));
    let (file, bytes) = (tempfile::NamedTempFile::new().unwrap(), solution_csv::write(&instance, &[tour]));
    std::fs::write(&file, &bytes).unwrap();
    let tours = read_solution(file.path(), &instance).unwrap();
    assert!(tours[0].visits[2].action == Some(Action::Swap) && String::from_utf8_lossy(&bytes).contains("TRANSFER"));
    assert_eq!(solution_csv::to_bytes_for(&instance, &tours), bytes);
}
