//! The same properties with the rules of a carrier's day, on top of all others.

use sbvrp_common::model::{Breaks, End, Rule, Window};

use super::*;

/// Each rule is there in most of them.
pub fn random_carrier(seed: u64, customers: usize, swap_locations: usize) -> Model {
    let (random, depots) = (&mut Random::new(seed << 20), 1 + (seed % 3).min(1) as usize);
    let base = if seed % 11 < 8 { trains::random_trains } else { day::random_day };
    edited(&base(seed, customers + depots - 1, swap_locations), |locations, fleet| {
        for (index, at) in locations[1..depots].iter_mut().enumerate() {
            *at = Location::depot(format!("D{index}"), at.x, at.y).with_window(random.below(80) as f64, 1500.0);
            at.service = random.below(20) as f64;
        }
        let has = [(); 6].map(|()| random.chance(0.75));
        let names: Vec<String> = fleet.trucks.iter().map(|truck| truck.name.clone()).collect();
        locations.iter_mut().filter(|at| at.kind == Kind::Customer).for_each(|at| add_order(at, has, &names, random));
        fleet.further_measures.extend(has[0].then(|| "kg".into()));
        add_duties(fleet, depots, has[5], random);
    })
}

fn add_order(
    at: &mut Location,
    [_, collects, waits, pauses, chooses, _]: [bool; 6],
    trucks: &[String],
    random: &mut Random,
) {
    at.further_demands = vec![random.below(600) as i64];
    if collects && random.chance(0.5) {
        at.collections = vec![random.below(70) as i64, random.below(700) as i64];
    }
    if waits && random.chance(0.3) {
        at.ready = random.below(at.window.closes.min(400.0) as usize) as f64;
    }
    while pauses && at.window.closes.is_finite() && at.later_windows.len() < 2 && random.chance(0.5) {
        let opens = at.opening_hours().closes + 30.0 + random.below(200) as f64;
        at.later_windows.push(Window { opens, closes: opens + random.below(150) as f64 });
    }
    at.needs.extend((chooses && random.chance(0.2)).then(|| "lift".into()));
    at.vehicles = (chooses && random.chance(0.1)).then(|| vec![trucks[random.below(trucks.len())].clone()]);
}

fn add_duties(fleet: &mut Fleet, depots: usize, has_trips: bool, random: &mut Random) {
    let swap_body = 700 + random.below(1500) as i64;
    for truck in &mut fleet.trucks {
        truck.further_capacities[0] =
            if truck.rigid { random.pick(&[None, Some(600), Some(1500)]) } else { Some(swap_body) };
        truck.start = random.below(depots) as Node;
        truck.end = random.pick(&[End::AtStart, End::AtStart, End::AtDepot(depots as Node - 1), End::Open]);
        truck.shift = random.pick(&[
            Window::ALWAYS,
            Window { opens: 60.0, closes: 1100.0 },
            Window { opens: 0.0, closes: 750.0 },
        ]);
        truck.trips = if has_trips { 1 + random.below(3) as u32 } else { 1 };
        truck.has.extend(random.chance(0.7).then(|| "Lift".into()));
        let breaks =
            truck.breaks.unwrap_or(Breaks::new(f64::INFINITY, 25.0)).with_work(120.0 + random.below(300) as f64);
        truck.breaks = random.pick(&[truck.breaks, Some(breaks)]);
    }
    fleet.rigid_trailer.iter_mut().for_each(|trailer| trailer.further_capacities[0] = Some(900));
}

#[test]
fn the_random_days_have_every_rule_often() {
    assert!(Rule::ALL.iter().all(|&rule| (0..60).filter(|&seed| random_carrier(seed, 30, 2).has(rule)).count() >= 10));
}

#[test]
fn every_move_is_priced_as_the_checker_prices_it_and_can_be_undone() {
    use Neighbourhood::*;
    let counts =
        try_moves(&[Strings, Tails, Shifts, SubTours, Parkings, Hosts, Trucks, Trips, Routes, Packing], random_carrier);
    assert!(counts[..10].iter().all(|&count| count > 30), "too little was tried: {counts:?}");
}

/// With only the rules that don't care when a tour is driven.
fn random_cargo(seed: u64, customers: usize, swap_locations: usize) -> Model {
    edited(&random_carrier(seed, customers, swap_locations), |locations, fleet| {
        locations.iter_mut().for_each(|at| (at.window, at.later_windows, at.ready) = (Window::ALWAYS, Vec::new(), 0.0));
        for truck in &mut fleet.trucks {
            truck.shift = Window::ALWAYS;
            truck.breaks.take_if(|_| !seed.is_multiple_of(4));
        }
    })
}

#[test]
fn so_it_is_without_times_of_day() {
    use Neighbourhood::*;
    let counts = try_moves(&[Strings, Tails, Shifts, SubTours, Parkings, Hosts, Trucks, Trips, Routes], random_cargo);
    assert!(counts[..9].iter().all(|&count| count > 30), "too little was tried: {counts:?}");
}

#[test]
fn the_exhaustive_optimum_is_reached_with_up_to_five_customers() {
    let (mut reloads, mut trains) = (0, 0);
    let gap = |seed: u64| {
        let customers = 1 + seed as usize % 5;
        let model = [random_carrier, random_carrier, random_cargo][seed as usize / 5 % 3](
            seed,
            customers,
            seed as usize / 15 % 2,
        );
        let (plan, optimum) = (solve(&model, Search::Tuned, 1, 20_000), optimum(&model));
        let verdict = check(&model, &plan.to_tours(&model));
        assert!(
            verdict.violations.len() == plan.missing() && (verdict.cost - plan.price()).abs() < 1e-6,
            "seed {seed}: {verdict:?}"
        );
        reloads += plan
            .driven()
            .flat_map(|route| &route.stops()[1..])
            .filter(|stop| model.depots().contains(&stop.node))
            .count();
        trains += plan.driven().filter(|route| route.is_train()).count();
        ((plan.cost() - optimum).abs() > 1e-6).then_some((seed, plan.cost(), optimum))
    };
    assert_eq!((0..180).filter_map(gap).collect::<Vec<_>>(), []);
    assert!(reloads >= 15 && trains >= 15, "{reloads} reloads, and {trains} trains");
}

#[test]
fn nobody_whom_a_route_can_serve_is_called_impossible() {
    let mut impossible = 0;
    for seed in 0..400 {
        let model = random_carrier(seed, 3, seed as usize % 2);
        let Some((customer, cause)) = sbvrp_common::internal::impossible_customer(&model) else { continue };
        for (truck, mode) in
            (0..model.truck_kinds().len()).flat_map(|truck| [(truck, Mode::Towing), (truck, Mode::Body1)])
        {
            let mut cheapest = vec![None; 8];
            enumerate_routes(
                &model,
                truck,
                &mut vec![Stop { node: model.truck_kind(truck).start, mode }],
                0,
                &mut cheapest,
            );
            assert!(
                cheapest.iter().flatten().all(|route| !route.customers().contains(&customer)),
                "seed {seed}: {cause}"
            );
        }
        impossible += 1;
    }
    assert!(impossible >= 30, "only {impossible} were");
}

#[test]
fn breeding_walking_and_repairing_give_valid_plans() {
    for seed in 0..30 {
        let model = random_carrier(seed, 10 + 3 * seed as usize, seed as usize % 4);
        let [mother, father] = [1, 2].map(|seed| solve(&model, Search::Tuned, seed, 300));
        let child =
            work(&model, Search::Tuned, 1, &mother, Method::Breed { fathers: vec![father], diversity: 0.0 }, 3000).best;
        let in_places = TunedValues { most_whole_place: 1, place_customers: 30, ..TunedValues::default() };
        let mut threads = Threads::new(Arc::new(model.clone()), Search::Tuned, in_places, 1, 1).unwrap();
        let task = Task::whole(1, mother.clone(), Method::Anneal(0.5..1.0));
        let walked = threads.run(&[task], 1, Length::Iterations(3000), &AtomicBool::new(false)).remove(0).best;
        assert!(child.cost().max(walked.cost()) <= mother.cost() + 1e-6, "seed {seed}");

        let another_day = random_carrier(seed + 300, 10 + 3 * seed as usize, seed as usize % 4);
        let repaired = common::plan::repair(&another_day, &child.to_tours(&model)).plan;
        let unchanged = common::plan::repair(&model, &child.to_tours(&model)).plan;
        assert!(
            unchanged.includes(&child.only(|route| route.truck().is_some())) || unchanged.cost() <= child.cost() + 1e-6,
            "seed {seed}"
        );
        for (model, plan) in [(&model, child), (&model, walked), (&another_day, repaired)] {
            let verdict = check(model, &plan.to_tours(model));
            assert!(plan.is_complete(model) && verdict.violations.len() == plan.missing(), "seed {seed}: {verdict:?}");
            assert!((verdict.cost - plan.price()).abs() < 1e-6, "seed {seed}");
        }
    }
}
