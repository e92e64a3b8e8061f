//! The rule cases, whose verdicts and costs are those of the VeRoLog challenge's own checker.

use std::path::{Path, PathBuf};

use sbvrp_common::check::check;
use sbvrp_common::files::{MadeFor, read_model, read_plan};
use sbvrp_common::plan::{Tour, repair};
use sbvrp_common::{Model, Plan};

fn cases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/rule-cases")
}

fn read(case: &str) -> (Model, Vec<Tour>) {
    let model = read_model(&cases().join(case), &Default::default()).unwrap().model;
    let tours = read_plan(&cases().join(case), &model, MadeFor::ThisModel, &mut Vec::new()).unwrap();
    (model, tours)
}

/// Each case, with its cost if it is feasible.
fn expected() -> Vec<(String, Option<f64>)> {
    let table = std::fs::read_to_string(cases().join("expected.tsv")).unwrap();
    let rows = table.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>());
    rows.map(|row| (row[0].into(), (row[1] == "feasible").then(|| row[2].parse().unwrap()))).collect()
}

#[test]
fn the_checker_gives_each_verdict_and_cost() {
    assert_eq!(expected().len(), 26);
    for (case, cost) in expected() {
        let (model, tours) = read(&case);
        let verdict = check(&model, &tours);
        assert_eq!(verdict.feasible, cost.is_some(), "{case}: {verdict:?}");
        assert!(cost.is_none_or(|cost| (cost - verdict.cost).abs() < 6e-4), "{case}: {}", verdict.cost);
    }
}

#[test]
fn each_broken_rule_is_named() {
    for (case, rule) in [
        ("duration-over-limit", "operating_time"),
        ("same-location-in-a-row", "repeated_swap_location"),
        ("no-action-at-swap-location", "action"),
        ("parked-body-delivers", "absent_body"),
        ("one-body-overloaded", "capacity"),
        ("wrong-quantity", "quantity"),
        ("pickup-elsewhere", "action"),
        ("swap-elsewhere", "action"),
        ("state-after-action", "state"),
        ("trailer-left-behind", "trailer_left"),
        ("trailer-at-truck-customer", "truck_only"),
        ("customer-twice", "customer_twice"),
        ("depot-in-the-middle", "depot"),
    ] {
        let (model, tours) = read(case);
        let violations = check(&model, &tours).violations;
        assert!(
            violations.iter().any(|at| at.rule == rule && at.tour.is_some() && at.stop.is_some()),
            "{case}: {violations:?}"
        );
    }
}

#[test]
fn every_broken_rule_is_listed_and_not_only_the_first() {
    let (model, mut tours) = read("three-parkings");
    tours[0].visits[2].quantities = [1, 0];
    tours[0].visits[5].location = "nowhere".into();
    let found: Vec<_> = check(&model, &tours).violations.iter().map(|at| (at.rule, at.stop)).collect();
    assert_eq!(found, [("quantity", Some(3)), ("unknown_location", Some(6)), ("customer_missed", None)]);
}

#[test]
fn a_valid_plan_needs_no_repair_and_any_other_is_made_valid() {
    for (case, cost) in expected() {
        let (model, tours) = read(&case);
        let repaired = repair(&model, &tours);
        let verdict = check(&model, &repaired.plan.to_tours(&model));
        assert!((verdict.cost - repaired.plan.cost()).abs() < 1e-9, "{case}");
        assert!(verdict.feasible || !Plan::of_lone_routes(&model).is_complete(&model), "{case}: {verdict:?}");
        assert!(cost.is_none_or(|cost| repaired.repairs.is_empty() && (cost - verdict.cost).abs() < 6e-4), "{case}");
    }
}

#[test]
fn a_plan_adopts_only_parts_that_are_whole_and_cheaper() {
    let (model, tours) = read("three-parkings");
    let (together, lone) = (repair(&model, &tours).plan, Plan::of_lone_routes(&model));
    let (mut dear, mut cheap) = (lone.clone(), together.clone());
    assert!((dear.adopt_cheaper_parts(&together) - (lone.cost() - together.cost())).abs() < 1e-9);
    assert_eq!(dear, together);
    assert_eq!(cheap.adopt_cheaper_parts(&Plan::of(lone.routes()[..1].to_vec()).unwrap()), 0.0);
    assert_eq!(cheap, together);
}
