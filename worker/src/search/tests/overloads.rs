//! Annealing with loads that waver about the capacity.

use sbvrp_common::internal::relieved;

use super::day::random_day;
use super::trains::random_trains;
use super::*;

/// The result of each of some tasks, which go on from each other through all phases.
fn cool(model: &Model, start: Plan, iterations: u64, may_overload: bool) -> Vec<TaskResult> {
    let mut threads = Threads::new(Arc::new(model.clone()), Search::Tuned, Default::default(), 1, 1).unwrap();
    let mut plan = start;
    let step = |step: u32| {
        let method = Method::Anneal(f64::from(step) / 10.0..f64::from(step + 1) / 10.0);
        let task = Task { may_overload, ..Task::whole(1, plan.clone(), method) };
        let result = threads.run(&[task], 1, Length::Iterations(iterations / 10), &AtomicBool::new(false)).remove(0);
        plan = result.current.clone().unwrap_or_else(|| plan.clone());
        result
    };
    (0..10).map(step).collect()
}

fn long_routes() -> Model {
    let recipe = Recipe { customers: 240, swap_locations: 0, orders_per_body: 40.0, ..Recipe::default() };
    edited(&Recipe { units: Units::Abstract, ..recipe }.to_model(), |_, fleet| fleet.semi_trailer = None)
}

#[test]
fn loads_waver_a_little_while_it_is_hot_and_fit_once_it_is_cold() {
    let model = long_routes();
    let results = cool(&model, solve(&model, Search::Tuned, 1, 500), 60_000, true);
    let plans: Vec<&Plan> = results.iter().flat_map(|result| &result.current).collect();
    let worst = plans.iter().flat_map(|plan| plan.routes()).map(Draft::overload).fold(0.0, f32::max);
    assert!(0.0 < worst && worst < 0.15, "{worst}");
    assert!(plans.iter().all(|plan| plan.driven().all(|route| route.load_price().is_some())));
    assert!(results.iter().all(|result| !result.best.is_overloaded()));
    assert!(check(&model, &plans[9].to_tours(&model)).feasible);
}

#[test]
fn a_task_that_may_not_overload_never_does() {
    let model = long_routes();
    let results = cool(&model, solve(&model, Search::Tuned, 1, 500), 20_000, false);
    assert!(results.iter().flat_map(|result| &result.current).all(|plan| !plan.is_overloaded()));
}

#[test]
fn a_huge_overloaded_plan_is_made_valid_and_most_who_are_shed_share_a_vehicle() {
    let model = Recipe { customers: 9000, swap_locations: 0, units: Units::Abstract, ..Recipe::default() }.to_model();
    let model = edited(&model, |locations, fleet| {
        locations[1..].iter_mut().for_each(|at| at.demand = 1);
        (fleet.trucks[0].capacity, fleet.semi_trailer) = (9, None);
    });
    let draft = |customers: &[Node]| {
        let stops: Vec<Stop> =
            [&0].into_iter().chain(customers).map(|&node| Stop { node, mode: Mode::Body1 }).collect();
        common::Route::draft(&model, 0, &stops).unwrap()
    };
    let plan = Plan::of(model.customers().collect::<Vec<_>>().chunks(10).map(draft).collect()).unwrap();
    let valid = relieved(&model, &plan);
    assert!(check(&model, &valid.to_tours(&model)).feasible && valid.routes().len() < 1300, "{}", valid.routes().len());
}

#[test]
fn an_overloaded_plan_is_made_valid_under_every_rule() {
    let mut overloaded = [0; 3];
    for seed in 0..90 {
        let model = [random_model, random_day, random_trains][seed as usize % 3](seed, 40, 3);
        let roomier = edited(&model, |locations, _| locations.iter_mut().for_each(|at| at.demand -= at.demand / 4));
        let draft = |route: &common::Route| match route.truck() {
            Some(truck) => common::Route::draft(&model, truck, route.stops()).unwrap(),
            None => common::Route::left_out(&model, route.customers()[0]).unwrap(),
        };
        let plan = Plan::of(solve(&roomier, Search::Tuned, 1, 500).routes().iter().map(draft).collect()).unwrap();
        overloaded[seed as usize % 3] += usize::from(plan.is_overloaded());

        let valid = relieved(&model, &plan);
        let verdict = check(&model, &valid.to_tours(&model));
        assert!(valid.is_complete(&model) && verdict.violations.len() == valid.missing(), "seed {seed}: {verdict:?}");
    }
    assert!(overloaded.iter().all(|&count| count >= 15), "only {overloaded:?} were overloaded");
}
