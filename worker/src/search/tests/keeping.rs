//! The same properties where customers who move to another tour cost.

use super::*;

/// A model that keeps the plan of another day with the same ids, and that plan's tours.
fn with_earlier_tours(seed: u64, customers: usize, swap_locations: usize) -> (Model, Vec<Tour>) {
    let day = [random_model, day::random_day, carrier::random_carrier][seed as usize / 3 % 3];
    let model = day(seed, customers, swap_locations);
    let random = &mut Random::new(seed);
    let yesterday = edited(&model, |locations, _| {
        for at in locations.iter_mut().filter(|at| at.kind == Kind::Customer) {
            at.demand = random.pick(&[at.demand, at.demand, at.demand / 3, 60]);
            at.id += random.pick(&["", "", "", " is gone"]);
        }
    });
    let tours = solve(&yesterday, Search::Tuned, 1, seed % 2 * 200).to_tours(&yesterday);
    (model.keeping(&tours, random.pick(&[15.0, 150.0, 150.0])), tours)
}

#[test]
fn every_move_is_priced_with_those_who_move() {
    use Neighbourhood::*;
    let model = |seed, customers, swap_locations| with_earlier_tours(seed, customers, swap_locations).0;
    let counts = try_moves(&[Strings, Tails, Shifts, SubTours, Parkings, Turns, Hosts, Trucks, Trips, Routes], model);
    assert!(counts[..10].iter().all(|&count| count > 10), "too little was tried: {counts:?}");
}

#[test]
fn the_exhaustive_optimum_of_cost_plus_changes_is_reached() {
    let mut with_moves = 0;
    let gap = |seed: u64| {
        let (mut model, earlier) = with_earlier_tours(seed, 2 + seed as usize % 4, seed as usize / 9 % 2);
        if seed.is_multiple_of(5) {
            model = model.keeping(&earlier, f64::INFINITY);
        }
        let start = common::plan::repair(&model, &earlier).plan;
        let plan = work(&model, Search::Tuned, 1, &start, Method::Anneal(0.0..1.0), 20_000).best;
        let (tours, optimum) = (plan.to_tours(&model), optimum(&model));
        let tour_of = |tours: &[Tour], id: &str| {
            tours.iter().find(|tour| tour.visits.iter().any(|visit| visit.location == id)).map(|tour| tour.id.clone())
        };
        let ids = model.customers().map(|customer| &model.location(customer).id);
        let moved = ids.filter(|id| tour_of(&earlier, id).is_some_and(|old| Some(old) != tour_of(&tours, id))).count();
        with_moves += usize::from(moved > 0);
        let cost = check(&model, &tours).cost
            + moved as f64 * model.change_cost()
            + plan.missing() as f64 * missing_cost(&model);
        ((cost - optimum).abs() > 1e-6).then_some((seed, cost, optimum))
    };
    assert_eq!((0..150).filter_map(gap).collect::<Vec<_>>(), []);
    assert!(with_moves >= 20, "only {with_moves} plans moved anyone");
}
