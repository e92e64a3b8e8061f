//! Solving from Rust, in one call.

use sbvrp::{Fleet, Limit, Location, Model, Options, Roads, Rounding, Truck, Units, check, solve};

/// Two customers on either side of the depot, who both close too early for one tour.
fn model(fleet: Fleet) -> Model {
    let customer = |id, x, demand| Location::customer(id, x, 0.0, demand).with_window(0.0, 15.0);
    let locations = vec![Location::depot("Depot", 0.0, 0.0), customer("West", -10.0, 3), customer("East", 12.0, 9)];
    Model::new(locations, fleet, Roads::Euclidean { rounding: Rounding::Nearest, timed: true }, Units::Abstract)
        .unwrap()
}

fn briefly() -> Options {
    Options::until(Limit::Iterations(500))
}

#[test]
fn a_small_model_gets_its_only_plan() {
    let model = model(Fleet::of([Truck::rigid("Van", 4).with_count(1), Truck::rigid("Lorry", 15).with_count(1)]));
    let tours = solve(&model, &briefly()).unwrap().plan.to_tours(&model);
    let verdict = check(&model, &tours);
    assert_eq!((tours.len(), verdict.cost, verdict.feasible), (2, 44.0, true));
}

#[test]
fn a_fleet_that_is_too_small_leaves_a_customer_out() {
    let model = model(Fleet::of([Truck::rigid("Lorry", 15).with_count(1)]));
    assert_eq!(solve(&model, &briefly()).unwrap().plan.missing(), 1);
}

#[test]
fn an_impossible_customer_is_named() {
    let refusal = solve(&model(Fleet::of([Truck::rigid("Van", 4)])), &briefly()).err().unwrap();
    assert!(refusal.to_string().starts_with("customer East "), "{refusal}");
}
