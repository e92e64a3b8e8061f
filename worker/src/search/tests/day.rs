//! The same properties with the rules of a real day.

use sbvrp_common::day::{Breaks, Day, Truck, Window};

use super::*;

/// With every rule. The fleet is often too small, and some customers are out of reach.
pub fn random_day(seed: u64, customers: usize, swap_locations: usize) -> Instance {
    let (instance, random) = (random_instance(seed, customers, swap_locations), &mut Random::new(seed << 32));
    let mut draw = |below: usize| random.below(below) as f64;
    let mut window = |at: &Location| {
        let (opens, length) =
            if at.kind == Kind::Customer { (draw(600), 60.0 + draw(500)) } else { (draw(100), 700.0 + draw(900)) };
        if draw(3) == 0.0 { Window::ALWAYS } else { Window { opens, closes: opens + length } }
    };
    let windows = instance.locations().iter().map(&mut window).collect();
    let mut penalty = |at: &Location| (at.kind == Kind::Customer && draw(4) == 0.0).then(|| draw(400));
    let penalties = instance.locations().iter().map(&mut penalty).collect();
    let mut count = || (draw(5) > 0.0).then(|| draw(2 + customers / 4) as u32);
    let [first, second, third, trailers] = [(); 4].map(|()| count());

    let breaks = Some(Breaks { after: 100.0 + draw(200), time: 10.0 + draw(60) });
    let truck = Truck {
        count: first.map(|count| count + 1),
        driving_time: Some(350.0 + draw(400)),
        breaks,
        ..instance.truck(0)
    };
    let rates = Rates { usage: draw(100), per_distance: 0.8 * truck.rates.per_distance, ..truck.rates };
    let mut day = Day { trailers, windows, penalties, ..Day::default() };
    day.add_vehicle("first".into(), truck);
    let rigid = Truck { rates, capacity: 40 + draw(120) as i64, count: second, rigid: true, tows: false, ..truck };
    day.add_vehicle("rigid".into(), rigid);
    if seed.is_multiple_of(3) {
        let rates = Rates { usage: 50.0 + truck.rates.usage, ..truck.rates };
        day.add_vehicle("two drivers".into(), Truck { rates, count: third, driving_time: None, breaks: None, ..truck });
    }
    instance.with_day(day).unwrap()
}

#[test]
fn every_move_is_priced_as_the_checker_prices_it_and_can_be_undone() {
    use Neighbourhood::*;
    let counts = try_moves(&[Strings, Tails, SubTours, Parkings, Trucks, Routes, Packing], random_day);
    assert!(counts.iter().all(|&count| count > 100), "too little was tried: {counts:?}");
}

#[test]
fn the_exhaustive_optimum_is_reached_with_up_to_six_customers() {
    let (mut too_small, mut trains) = (0, 0);
    let missed: Vec<_> = (0..144)
        .filter_map(|seed| {
            let customers = 1 + seed as usize % 6;
            let instance = random_day(seed, customers, (seed as usize / 6 % 3).min(if customers > 4 { 1 } else { 2 }));
            let (plan, optimum) = (solve(&instance, Search::Tuned, 1, 20_000), optimum(&instance));
            let could_be_served = |route: &common::Route| common::lone_route(&instance, route.customers()[0]).is_some();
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
        let instance = random_day(seed, 3 + 2 * seed as usize, seed as usize % 4);
        let [mother, father, other] = [1, 2, 3].map(|seed| solve(&instance, Search::Tuned, seed, 300));
        let mut merged = mother.clone();
        merged.adopt_cheaper_parts(&father);
        assert!(merged.cost() <= mother.cost().min(father.cost()) + 1e-6, "seed {seed}");
        let method = Method::Breed { fathers: vec![father, other], diversity: 0.0 };
        let child = work(&instance, Search::Tuned, 1, &mother, method, 3000).best;
        assert!(child.cost() <= mother.cost() + 1e-6, "seed {seed}");
        for plan in [merged, child] {
            let verdict = audit(&instance, &plan.dispatch(&instance)).verdict;
            assert_eq!(verdict.violations.len(), plan.missing(), "seed {seed}: {verdict:?}");
            assert!((verdict.cost - plan.price()).abs() < 1e-6, "seed {seed}");
        }
    }
}

#[test]
fn an_area_leaves_the_rest_of_its_plan_their_vehicles() {
    for seed in 0..20 {
        let instance = random_day(seed, 40, 2);
        let plan = Plan::of_lone_routes(&instance);
        let [area, rest] = [0, 1].map(|side| plan.only(|route| route.customers()[0] % 2 == side));
        let (outside_vehicles, method) = (plan.vehicles_beside(&instance, &area), Method::Anneal(0.0..1.0));
        let task = Task { id: 1, area, outside_cost: Some(rest.cost()), outside_vehicles, method };
        let mut threads = Threads::new(Arc::new(instance), Search::Tuned, 1, 1).unwrap();
        let result = threads.run(&[task], 1, Length::Iterations(2000), &AtomicBool::new(false)).remove(0);
        assert!(Plan::new([result.best.routes(), rest.routes()].concat()).unwrap().cost() < plan.cost(), "seed {seed}");
    }
}
