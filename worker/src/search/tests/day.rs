//! The same properties with the rules of a real day.

use sbvrp_common::model::{Breaks, Window};

use super::*;

/// With every rule. The fleet is often too small, and some customers are out of reach.
pub fn random_day(seed: u64, customers: usize, swap_locations: usize) -> Model {
    let random = &mut Random::new(seed << 32);
    let mut draw = |below: usize| random.below(below) as f64;
    edited(&random_model(seed, customers, swap_locations), |locations, fleet| {
        for at in locations.iter_mut() {
            let (opens, length) =
                if at.kind == Kind::Customer { (draw(600), 60.0 + draw(500)) } else { (draw(100), 700.0 + draw(900)) };
            at.window = if draw(3) == 0.0 { Window::ALWAYS } else { Window { opens, closes: opens + length } };
        }
        for at in locations {
            at.penalty = (at.kind == Kind::Customer && draw(4) == 0.0).then(|| draw(400));
        }
        let mut count = || (draw(5) > 0.0).then(|| draw(2 + customers / 4) as u32);
        let [first, second, third, trailers] = [(); 4].map(|()| count());
        fleet.semi_trailer.as_mut().unwrap().count = trailers;

        let truck = &mut fleet.trucks[0];
        truck.breaks = Some(Breaks::new(100.0 + draw(200), 10.0 + draw(60)));
        (truck.count, truck.driving_time) = (first.map(|count| count + 1), Some(350.0 + draw(400)));
        let [mut rigid, mut manned] = [truck.clone(), truck.clone()];
        (rigid.rates.usage, rigid.rates.per_distance) = (draw(100), 0.8 * rigid.rates.per_distance);
        (rigid.name, rigid.rigid, rigid.capacity, rigid.count) = ("rigid".into(), true, 40 + draw(120) as i64, second);
        (manned.name, manned.count, manned.driving_time, manned.breaks) = ("two drivers".into(), third, None, None);
        manned.rates.usage += 50.0;
        fleet.trucks.push(rigid);
        fleet.trucks.extend(seed.is_multiple_of(3).then_some(manned));
    })
}

#[test]
fn every_move_is_priced_as_the_checker_prices_it_and_can_be_undone() {
    use Neighbourhood::*;
    let counts = try_moves(&[Strings, Tails, Shifts, SubTours, Parkings, Trucks, Routes, Packing], random_day);
    assert!(counts.iter().all(|&count| count > 100), "too little was tried: {counts:?}");
}

#[test]
fn the_exhaustive_optimum_is_reached_with_up_to_six_customers() {
    let (mut too_small, mut trains) = (0, 0);
    let missed: Vec<_> = (0..144)
        .filter_map(|seed| {
            let customers = 1 + seed as usize % 6;
            let model = random_day(seed, customers, (seed as usize / 6 % 3).min(if customers > 4 { 1 } else { 2 }));
            let (plan, optimum) = (solve(&model, Search::Tuned, 1, 20_000), optimum(&model));
            let could_be_served = |route: &common::Route| common::lone_route(&model, route.customers()[0]).is_some();
            too_small += usize::from(plan.routes().iter().any(|route| route.is_missing() && could_be_served(route)));
            trains += plan.driven().filter(|route| route.is_train()).count();
            ((plan.cost() - optimum).abs() > 1e-6).then_some((seed, plan.cost(), optimum))
        })
        .collect();
    assert_eq!(missed, []);
    assert!(too_small >= 10 && trains >= 20, "{too_small} fleets were too small, and {trains} tours were trains");
}

#[test]
fn breeding_and_merging_keep_to_the_fleet_and_never_lose() {
    for seed in 0..30 {
        let model = random_day(seed, 3 + 2 * seed as usize, seed as usize % 4);
        let [mother, father, other] = [1, 2, 3].map(|seed| solve(&model, Search::Tuned, seed, 300));
        let mut merged = mother.clone();
        merged.adopt_cheaper_parts(&father);
        assert!(merged.cost() <= mother.cost().min(father.cost()) + 1e-6, "seed {seed}");
        let method = Method::Breed { fathers: vec![father, other], diversity: 0.0 };
        let child = work(&model, Search::Tuned, 1, &mother, method, 3000).best;
        assert!(child.cost() <= mother.cost() + 1e-6, "seed {seed}");
        for plan in [merged, child] {
            let verdict = check(&model, &plan.to_tours(&model));
            assert_eq!(verdict.violations.len(), plan.missing(), "seed {seed}: {verdict:?}");
            assert!((verdict.cost - plan.price()).abs() < 1e-6, "seed {seed}");
        }
    }
}

#[test]
fn an_area_leaves_the_rest_of_its_plan_their_vehicles() {
    for seed in 0..20 {
        let model = random_day(seed, 40, 2);
        let plan = Plan::of_lone_routes(&model);
        let [area, rest] = [0, 1].map(|side| plan.only(|route| route.customers()[0] % 2 == side));
        let (outside_vehicles, method) = (plan.vehicles_beside(&model, &area), Method::Anneal(0.0..1.0));
        let task = Task { outside_cost: Some(rest.cost()), outside_vehicles, ..Task::whole(1, area, method) };
        let mut threads = Threads::new(Arc::new(model), Search::Tuned, Default::default(), 1, 1).unwrap();
        let result = threads.run(&[task], 1, Length::Iterations(2000), &AtomicBool::new(false)).remove(0);
        assert!(Plan::of([result.best.routes(), rest.routes()].concat()).unwrap().cost() < plan.cost(), "seed {seed}");
    }
}

/// With kinds of truck, counts and penalties, and no rule on time.
fn random_tariffs(seed: u64, customers: usize, swap_locations: usize) -> Model {
    edited(&random_day(seed, customers, swap_locations), |locations, fleet| {
        locations.iter_mut().for_each(|at| at.window = Window::ALWAYS);
        fleet.trucks.iter_mut().for_each(|truck| (truck.breaks, truck.driving_time) = (None, None));
    })
}

#[test]
fn the_plain_evaluator_prices_kinds_counts_and_penalties_as_the_checker_does() {
    use Neighbourhood::*;
    assert!(sbvrp_common::internal::only_changes_tariffs(&random_tariffs(1, 20, 2)));
    let counts = try_moves(&[Strings, Tails, SubTours, Parkings, Trucks, Routes, Packing], random_tariffs);
    assert!(counts.iter().all(|&count| count > 100), "too little was tried: {counts:?}");
}

#[test]
fn a_dive_keeps_to_the_fleet_and_leaves_out_whom_it_must() {
    let mut near = 0;
    for seed in 0..30 {
        let model = random_tariffs(seed, 2 + seed as usize, seed as usize % 3);
        let plan = work(&model, Search::Tuned, 1, &Plan::of_lone_routes(&model), Method::Dive(0.0..1.0), 6000)
            .current
            .unwrap();
        assert!(plan.is_complete(&model) && check(&model, &plan.to_tours(&model)).violations.len() == plan.missing());
        near += usize::from(plan.cost() < 1.05 * solve(&model, Search::Tuned, 1, 10_000).cost());
    }
    assert!(near >= 12, "only {near} dives came near the annealing");
}
