//! The same properties with rigid trains, and with parking at customers.

use sbvrp_common::model::Trailer;

use super::day::random_day;
use super::*;

/// By the seed: rigid trains, swap-body trains or both; with transfers or without; on a real day or not.
pub fn random_trains(seed: u64, customers: usize, swap_locations: usize) -> Model {
    let (kinds, transfers, is_real) = (seed % 5, seed % 7 < 4, seed % 11 < 4);
    let model = if is_real { random_day } else { random_model }(seed, customers, swap_locations);
    let random = &mut Random::new(seed << 16);
    edited(&model, |locations, fleet| {
        locations.iter_mut().for_each(|at| at.parking = random.chance(0.7));
        let mut draw = |below: usize| random.below(below) as f64;
        let rates = Rates { usage: draw(30), per_distance: draw(30) / 100.0, per_time: draw(10) / 100.0 };
        let count = is_real.then_some(1 + customers as u32 / 6);
        fleet.rigid_trailer = Some(Trailer::new(60 + draw(140) as i64, rates, count));
        fleet.action_times.transfer = transfers.then(|| draw(15));
        let with_swap_body = std::mem::take(&mut fleet.trucks).remove(0);
        let rigid = |name: &str, capacity, surcharge: f64| {
            let mut truck = with_swap_body.clone();
            (truck.name, truck.rigid, truck.capacity) = (name.into(), true, capacity);
            truck.rates.usage += surcharge;
            truck
        };
        fleet.trucks.extend((kinds < 4).then(|| rigid("rigid", 50 + draw(60) as i64, 0.0)));
        fleet.trucks.extend((kinds >= 2).then(|| with_swap_body.clone()));
        fleet.trucks.extend((kinds % 3 == 0).then(|| rigid("large", 115, 10.0)));
    })
}

#[test]
fn every_move_is_priced_as_the_checker_prices_it_and_can_be_undone() {
    use Neighbourhood::*;
    let counts = try_moves(&[Strings, Tails, SubTours, Parkings, Hosts, Trucks, Routes, Packing], random_trains);
    assert!(counts.len() == 17 && counts.iter().all(|&count| count > 50), "too little was tried: {counts:?}");
}

#[test]
fn the_exhaustive_optimum_is_reached_with_up_to_six_customers() {
    let (mut in_yards, mut transfers) = ([0; 2], 0);
    let missed: Vec<_> = (0..144)
        .filter_map(|seed| {
            let customers = [2, 3, 4, 5, 6, 6][seed as usize % 6];
            let model = random_trains(seed, customers, seed as usize / 6 % 3 / 2);
            let (plan, optimum) = (solve(&model, Search::Tuned, 1, 20_000), optimum(&model));
            for route in plan.driven().filter(|route| route.is_train()) {
                let visits = route.stops().iter().filter(|stop| model.customers().contains(&stop.node));
                let is_rigid = model.truck_kind(route.truck().unwrap()).rigid;
                in_yards[usize::from(is_rigid)] += usize::from(visits.count() > route.customers().len());
            }
            let visits = plan.to_tours(&model).into_iter().flat_map(|tour| tour.visits);
            transfers += visits.filter(|visit| visit.action == Some(Action::Transfer)).count();
            ((plan.cost() - optimum).abs() > 1e-6).then_some((seed, plan.cost(), optimum))
        })
        .collect();
    assert_eq!(missed, []);
    assert!(
        in_yards.iter().all(|&count| count >= 10) && transfers >= 3,
        "{in_yards:?} in yards, {transfers} transfers"
    );
}

#[test]
fn breeding_gives_a_valid_plan_that_is_no_dearer() {
    for seed in 0..30 {
        let model = random_trains(seed, 3 + 3 * seed as usize, seed as usize % 3);
        let [mother, father, other] = [1, 2, 3].map(|seed| solve(&model, Search::Tuned, seed, 300));
        let method = Method::Breed { fathers: vec![father, other], diversity: 0.0 };
        let child = work(&model, Search::Tuned, 1, &mother, method, 3000).best;
        let verdict = check(&model, &child.to_tours(&model));
        assert_eq!(verdict.violations.len(), child.missing(), "seed {seed}: {verdict:?}");
        assert!(child.cost() <= mother.cost() + 1e-6 && (verdict.cost - child.price()).abs() < 1e-6, "seed {seed}");
    }
}
