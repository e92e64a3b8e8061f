//! A model that a Rust program builds.

use sbvrp_common::internal::json_text;
use sbvrp_common::model::{Breaks, Fleet, Location, Rule, Trailer, Truck};
use sbvrp_common::plan::{PlanFault, RouteFault};
use sbvrp_common::{Mode, Model, Plan, Roads, Rounding, Route, Stop, Units, files};

fn build(edit: impl FnOnce(&mut Vec<Location>, &mut Fleet)) -> Result<Model, String> {
    let mut locations = vec![
        Location::depot("D", 0.0, 0.0),
        Location::customer("A", 3.0, 4.0, 2).with_window(0.0, 6.0),
        Location::customer("B", 6.0, 8.0, 3),
    ];
    let mut fleet = Fleet::of([Truck::rigid("Van", 5).with_count(1)]);
    edit(&mut locations, &mut fleet);
    let roads = Roads::Euclidean { rounding: Rounding::Nearest, timed: true };
    Model::new(locations, fleet, roads, Units::Abstract).map_err(|error| error.to_string())
}

#[test]
fn what_is_no_model_is_refused_by_name() {
    type Edit = fn(&mut Vec<Location>, &mut Fleet);
    let cases: [(Edit, &str); 9] = [
        (|at, _| at.swap(0, 1), "the depots, then the customers"),
        (|at, _| at[2].id = "A".into(), "location A comes twice"),
        (|at, _| at[1].x = f64::NAN, "location A has a value"),
        (|at, _| at[2].demand = -1, "location B has a value"),
        (|at, _| at[1].window.opens = 7.0, "location A closes before it opens"),
        (|at, _| at[0].penalty = Some(1.0), "location D is no customer"),
        (|_, fleet| fleet.trucks.clear(), "the fleet has no truck"),
        (|_, fleet| fleet.trucks[0].capacity = 0, "truck Van must hold something"),
        (|_, fleet| fleet.trucks[0].breaks = Some(Breaks::new(0.0, 1.0)), "truck Van must be allowed"),
    ];
    for (edit, expected) in cases {
        let message = build(edit).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn trucks_that_differ_in_name_alone_are_one_kind_and_an_idle_trailer_is_no_rule() {
    let model = build(|_, fleet| {
        fleet.trucks.push(Truck::rigid("Other van", 5).with_count(2));
        fleet.trucks.iter_mut().for_each(|truck| truck.tows = false);
        fleet.rigid_trailer = Some(Trailer::new(4, Default::default(), None));
    });
    let model = model.unwrap();
    assert_eq!((model.truck_kinds().len(), model.truck_kind(0).count), (1, Some(3)));
    assert_eq!(model.rules(), [Rule::Windows, Rule::Counts]);
}

#[test]
fn a_fault_says_which_rule_is_broken() {
    let model = build(|_, fleet| fleet.trucks[0].operating_time = Some(19.0)).unwrap();
    let route = |kind, mode, nodes: &[u32]| {
        Route::of(&model, kind, &nodes.iter().map(|&node| Stop { node, mode }).collect::<Vec<_>>())
    };
    assert_eq!(route(0, Mode::Body1, &[0, 2, 1]), Err(RouteFault::Late));
    assert_eq!(route(0, Mode::Body1, &[0, 1, 2]), Err(RouteFault::TooLong));
    assert_eq!(route(0, Mode::Towing, &[0, 1]), Err(RouteFault::NoTrailer));
    assert_eq!(route(1, Mode::Body1, &[0, 1]), Err(RouteFault::UnknownTruck(1)));

    let model = build(|_, _| {}).unwrap();
    let lone = |node| Route::of(&model, 0, &[0, node].map(|node| Stop { node, mode: Mode::Body1 })).unwrap();
    assert_eq!(Plan::of(vec![lone(1), lone(2)]), Err(PlanFault::TooManyVehicles { taken: 2, count: 1 }));
}

#[test]
fn a_count_of_rigid_trucks_survives_json_and_vrplib() {
    let model = build(|_, fleet| fleet.trucks[0].count = Some(3)).unwrap();
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("a.json", json_text(&model)), ("a.vrp", files::vrplib::to_text(&model, &mut Vec::new()))] {
        std::fs::write(folder.path().join(name), text).unwrap();
        let copy = files::read_model(&folder.path().join(name), &Default::default()).unwrap().model;
        assert_eq!(copy.truck_kinds().iter().map(|truck| truck.count).collect::<Vec<_>>(), [Some(3)], "{name}");
    }
}
