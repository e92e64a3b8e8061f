//! Tasks that share routes, and areas that are walked place by place.

use sbvrp_common::internal::{Extent, Wanted, places, rebase};

use super::day::random_day;
use super::trains::random_trains;
use super::*;

const MODELS: [fn(u64, usize, usize) -> Model; 3] = [random_model, random_day, random_trains];

/// With routes of about 25 customers.
fn roomy(seed: u64, customers: usize) -> Model {
    edited(&MODELS[seed as usize % 3](seed, customers, 3), |locations, fleet| {
        locations.iter_mut().for_each(|at| at.demand = at.demand.min(1 + at.demand % 7));
        fleet.trucks.iter_mut().for_each(|truck| truck.operating_time = Some(5000.0));
    })
}

fn assert_is_valid(model: &Model, plan: &Plan, seed: u64) {
    let verdict = check(model, &plan.to_tours(model));
    assert!(plan.is_complete(model) && verdict.violations.len() == plan.missing(), "seed {seed}: {verdict:?}");
    assert!((verdict.cost - plan.price()).abs() < 1e-6, "seed {seed}");
}

/// Where a hot annealing of the `free` customers of `plan` ends.
fn anneal(model: &Model, plan: &Plan, mut free: Vec<Node>, is_pinned: bool) -> Plan {
    free.sort_unstable();
    let extent = Some(Extent { free, pinned: vec![is_pinned; plan.routes().len()] });
    let task = Task { outside_cost: Some(0.0), extent, ..Task::whole(1, plan.clone(), Method::Anneal(0.2..0.6)) };
    let mut threads = Threads::new(Arc::new(model.clone()), Search::Tuned, Default::default(), 1, 1).unwrap();
    let result = threads.run(&[task], 1, Length::Iterations(600), &AtomicBool::new(false)).remove(0);
    result.current.unwrap_or(result.best)
}

/// Each two stops in a row, whichever comes first.
fn legs(plan: &Plan) -> Vec<[Node; 2]> {
    let pairs = plan.driven().flat_map(|route| route.stops().windows(2));
    pairs.map(|pair| [pair[0].node.min(pair[1].node), pair[0].node.max(pair[1].node)]).collect()
}

#[test]
fn a_task_keeps_every_leg_between_two_frozen_customers() {
    let mut changed = 0;
    for seed in (0..48).step_by(3) {
        let model = edited(&roomy(seed, 70), |_, fleet| fleet.semi_trailer = None);
        let plan = solve(&model, Search::Tuned, 1, 500);
        let after = anneal(&model, &plan, (1..=20).collect(), seed % 2 == 0);
        assert_is_valid(&model, &after, seed);
        assert!(legs(&plan).iter().filter(|leg| leg[0] > 20).all(|leg| legs(&after).contains(leg)), "seed {seed}");
        changed += usize::from(after != plan);
    }
    assert!(changed >= 8, "only {changed} tasks changed anything");
}

#[test]
fn a_change_that_is_carried_over_to_its_own_start_comes_out_the_same() {
    let mut same = 0;
    for seed in 0..45 {
        let model = roomy(seed, 50);
        let [ours, theirs] = [1, 2].map(|seed| solve(&model, Search::Tuned, seed, 400));
        let mut merged = ours.clone();
        merged.adopt_parts(&rebase(&model, &ours, &theirs, &ours, Wanted::All), |_, _| true);
        assert_is_valid(&model, &merged, seed);
        same += usize::from((merged.cost() - theirs.cost()).abs() < 1e-6);

        let mut crossed = ours.clone();
        crossed.adopt_parts(&rebase(&model, &ours, &theirs, &ours, Wanted::Savings), |_, _| true);
        assert_is_valid(&model, &crossed, seed);
        assert!(crossed.cost() <= ours.cost() + 1e-6, "seed {seed}");
    }
    // A route that is only reversed has no link that differs.
    assert!(same >= 38, "only {same} came out the same");
}

#[test]
fn two_tasks_that_share_routes_mostly_both_count_under_every_rule() {
    let mut added_up = [0; 3];
    for seed in 0..45 {
        let model = roomy(seed, 70);
        let plan = solve(&model, Search::Tuned, 1, 1500);
        let halves = places(&model, &plan, |_| true, 2, 4, Random::new(seed).source());
        let borders =
            |at: &Node| legs(&plan).iter().any(|leg| leg.contains(at) && leg.iter().any(|end| halves[0].contains(end)));
        let second = halves[1].iter().copied().filter(|customer| !borders(customer)).collect();
        let [one, other] = [anneal(&model, &plan, halves[0].clone(), false), anneal(&model, &plan, second, true)];
        let mut merged = one.clone();
        merged.adopt_parts(&rebase(&model, &plan, &other, &one, Wanted::All), |_, _| true);
        assert_is_valid(&model, &merged, seed);
        added_up[seed as usize % 3] += usize::from(merged.cost() != one.cost() && merged.cost() != other.cost());
    }
    assert!(added_up.iter().all(|&count| count >= 5), "both counted only in {added_up:?}");
}

#[test]
fn a_walk_gives_a_valid_and_cheaper_plan_under_every_rule() {
    let tuning = [("most_whole_place", 40.0), ("place_customers", 30.0)].map(|(name, value)| (name.into(), value));
    for seed in 0..18 {
        let model = Arc::new(roomy(seed, 120));
        let plan = solve(&model, Search::Tuned, 1, 100);
        let values = TunedValues::of(&tuning.clone().into()).unwrap();
        let task = Task::whole(1, plan.clone(), Method::Anneal(0.3..1.0));
        assert!(crate::search::walk::Walk::is_for(&model, &values, &task));
        let mut threads = Threads::new(model.clone(), Search::Tuned, values, 1, 1).unwrap();
        let result = threads.run(&[task], 1, Length::Iterations(6000), &AtomicBool::new(false)).remove(0);
        [&result.best, &result.current.unwrap()].into_iter().for_each(|plan| assert_is_valid(&model, plan, seed));
        assert!(result.best.cost() < plan.cost() && threads.iterations() == 6000, "seed {seed}");
    }
}
