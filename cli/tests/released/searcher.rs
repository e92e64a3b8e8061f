//! Programs that were written against `Searcher` keep working.

use std::sync::Arc;

use sbvrp_common::generate::{Recipe, generate};
use sbvrp_common::{Plan, Search, Units, check};
use sbvrp_worker::{Length, Searcher, Stint};

#[test]
fn areas_on_several_threads_join_into_a_valid_plan_and_repeat_exactly() {
    let recipe = Recipe { customers: 2500, swap_locations: 150, units: Units::Abstract, ..Recipe::default() };
    let instance = Arc::new(generate(&recipe));
    for (search, iterations) in [(Search::Tuned, 150_000), (Search::Paper, 3)] {
        let [one, again] = [(); 2].map(|()| {
            let mut searcher = Searcher::new(instance.clone(), search, 1, 3).unwrap();
            searcher.run(&Stint::whole(Length::Iterations(iterations)));
            searcher
        });
        assert!([one.best(), &one.current()].iter().all(|plan| check(&instance, &plan.tours(&instance)).feasible));
        assert!(one.best().cost() < 0.4 * Plan::of_lone_routes(&instance).cost());
        assert_eq!((one.best(), one.iterations()), (again.best(), 3 * iterations));
    }
}

#[test]
fn it_keeps_to_the_part_that_it_is_confined_to_and_records_routes() {
    let instance = Arc::new(generate(&Recipe { customers: 60, units: Units::Abstract, ..Recipe::default() }));
    let part = Plan::new(Plan::of_lone_routes(&instance).routes()[..30].to_vec()).unwrap();
    let mut searcher = Searcher::new(instance, Search::Tuned, 1, 1).unwrap();
    searcher.confine_to(part.clone(), 1000.0);
    searcher.record_up_to(f64::MAX);
    searcher.run(&Stint { length: Length::Iterations(5000), progress: 0.0..1.0, dives: true });
    assert!(searcher.best().customers() == part.customers() && searcher.best().cost() < part.cost());
    let found = searcher.take_found();
    assert!(!found.is_empty() && found.iter().all(|found| found.solution_cost > 1000.0));
}
