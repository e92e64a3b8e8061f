//! The lower bound against the exhaustive optimum, on the same random days.

mod trial;

use sbvrp_master::internal::{BoundedRun, Halt, TunedValues};
use sbvrp_pricing::internal::Network;
use trial::Trial;

use super::*;

/// Of each kind in turn. Some have closed roads, orders of nothing, or whole costs.
fn tiny_day(seed: u64) -> Model {
    let customers = if seed.is_multiple_of(29) { 5 } else { [2, 3, 3, 3, 4, 4, 4][seed as usize % 7] };
    let swap_locations = (seed as usize / 4 % 3).min(if customers > 3 { 1 } else { 2 });
    let day = [random_model, day::random_day, trains::random_trains, carrier::random_carrier][seed as usize % 4];
    let (model, random) = (day(seed, customers, swap_locations), &mut Random::new(seed << 8));
    let model = if seed.is_multiple_of(4) && random.chance(0.4) { with_closed_roads(&model, seed) } else { model };
    let (has_empty_orders, has_whole_costs) = (random.chance(0.15), random.chance(0.15));
    edited(&model, |locations, fleet| {
        locations.iter_mut().filter(|_| has_empty_orders && random.chance(0.7)).for_each(|at| at.demand = 0);
        let trailers = fleet
            .semi_trailer
            .iter_mut()
            .map(|at| &mut at.rates)
            .chain(fleet.rigid_trailer.iter_mut().map(|at| &mut at.rates));
        for rates in fleet.trucks.iter_mut().map(|truck| &mut truck.rates).chain(trailers).filter(|_| has_whole_costs) {
            *rates = Rates { usage: rates.usage.round(), per_distance: rates.per_distance.round(), per_time: 0.0 };
        }
    })
}

/// It leaves the bound room to go wrong. `None` unless it serves every required customer.
fn poor_plan(model: &Model, iterations: u64) -> Option<Plan> {
    let mut threads = Threads::new(Arc::new(model.clone()), Search::Tuned, Default::default(), 1, 1).unwrap();
    let (lone, never) = (Plan::of_lone_routes(model), AtomicBool::new(false));
    let task = Task::whole(1, lone.clone(), Method::Anneal(0.0..1.0));
    let plan = if iterations == 0 {
        lone
    } else {
        threads.run(&[task], 1, Length::Iterations(iterations), &never).pop()?.best
    };
    (plan.is_complete(model) && plan.missing() == 0).then_some(plan)
}

#[test]
fn the_bound_never_exceeds_the_optimum_and_only_that_is_called_optimal() {
    let (mut days, mut proofs, mut cheaper_plans, mut stops) = (0, 0, 0, 0);
    for seed in 0..2400 {
        let model = tiny_day(seed);
        let Some(plan) = poor_plan(&model, [0, 3, 200][seed as usize % 3]) else { continue };
        let (is_stopped, is_capped) = (seed % 5 == 0, seed % 11 == 0);
        let looks = if is_stopped {
            seed as u32 % 150
        } else if is_capped {
            3000
        } else {
            30_000
        };
        let trial = Trial { is_timing_slow: seed % 13 < 3, ..Trial::new(&model, &plan, looks) };
        let first_neighbours = Random::new(seed).pick(&[1, 2, 5]);
        let most_labels = if is_capped { 10 + seed as usize % 60 } else { 1_000_000 };
        let tuned = TunedValues { first_neighbours, most_labels, ..Default::default() };
        let ending = trial.prove(&plan, &tuned);
        trial.assert_not_above(optimum(&model), seed);
        assert!(ending.is_err() || trial.bound.get() == trial.cost(), "seed {seed}");
        assert!(is_stopped || is_capped || matches!(ending, Ok(()) | Err(Halt::Stuck)), "seed {seed}: {ending:?}");
        days += 1;
        proofs += usize::from(ending.is_ok());
        cheaper_plans += usize::from(trial.cost() < plan.cost() - 1e-6);
        stops += usize::from(ending == Err(Halt::Stopped));
    }
    let counts = format!("{days} days, {proofs} proofs, {cheaper_plans} cheaper plans, {stops} stops");
    assert!(days >= 2000 && 2 * proofs > days && cheaper_plans > 100 && stops > 100, "{counts}");
}

/// The operating time ends its tours before their load does.
fn short_of_time(seed: u64, swap_locations: usize) -> Model {
    edited(&random_model(seed, 4, swap_locations), |locations, fleet| {
        locations.iter_mut().skip(1).for_each(|at| (at.demand, at.service) = (at.demand / 4, 6.0 * at.service));
        fleet.trucks[0].operating_time = Some(600.0);
    })
}

#[test]
fn belts_raise_the_first_bound_without_the_operating_time_but_not_above_the_optimum() {
    let mut raised = 0;
    for seed in 0..300 {
        let model = short_of_time(seed, seed as usize % 2);
        let Some(plan) = poor_plan(&model, 3) else { continue };
        let optimum = optimum(&model);
        let [without, with] = [0, 1 + seed as usize % 4].map(|belts| {
            let trial = Trial { is_timing_slow: true, ..Trial::new(&model, &plan, 30_000) };
            let _ = trial.prove(&plan, &TunedValues { belts, ..Default::default() });
            trial.assert_not_above(optimum, seed);
            trial.first_priced_bound.get().unwrap_or(trial.bound.get())
        });
        raised += usize::from(with > 1.01 * without);
    }
    assert!(raised > 30, "they raised it only {raised} times");
}

/// One of those with a train and a swap location: its seed, its model and a plan.
fn day_for_belts() -> (u64, Model, Plan) {
    let with_plan = |(seed, model): (u64, Model)| poor_plan(&model, 3).map(|plan| (seed, model, plan));
    let days = (0..100).map(|seed| (seed, short_of_time(seed, 1)));
    days.filter(|(_, model)| !Network::new(model).parkings.is_empty()).find_map(with_plan).unwrap()
}

#[test]
fn a_long_run_has_more_belts_than_a_short_one() {
    let ((_, model, plan), usual) = (day_for_belts(), TunedValues::default());
    let [short, long] = [40, 30_000].map(|looks| {
        let trial = Trial { is_timing_slow: true, ..Trial::new(&model, &plan, looks) };
        let _ = trial.prove(&plan, &usual);
        trial.belts.get()
    });
    assert_eq!([short, long], [Some(usual.belts), Some(4 * usual.belts)]);
}

#[test]
fn routes_that_reach_the_cap_on_labels_are_priced_in_belts_instead() {
    let (seed, model, plan) = day_for_belts();
    let trial = Trial { is_timing_large: true, ..Trial::new(&model, &plan, 30_000) };
    assert_ne!(trial.prove(&plan, &TunedValues::default()), Err(Halt::TooManyLabels));
    assert!(trial.belts.get() > Some(0) && trial.first_priced_bound.get().is_some());
    trial.assert_not_above(optimum(&model), seed);
}

#[test]
fn no_time_goes_into_whole_routes_if_their_sub_tours_come_near_the_cap_on_labels() {
    let (_, model, plan) = day_for_belts();
    let with_cap = |most_labels: usize| {
        let trial = Trial::new(&model, &plan, 30_000);
        let _ = trial.prove(&plan, &TunedValues { most_labels, ..Default::default() });
        trial
    };
    let least_cap = (1..1000).find(|&cap| with_cap(cap).has_timed_sub_tours.get()).unwrap();
    let (near, far) = (with_cap(2 * least_cap), with_cap(100 * least_cap));
    assert!(!near.has_timed_routes.get() && near.belts.get().is_some());
    assert!(far.has_timed_routes.get() && far.belts.get().is_none());
}

#[test]
fn the_bound_stays_true_and_mostly_goes_on_after_an_exact_round_that_was_too_hard() {
    let (mut setbacks, mut proofs) = (0, 0);
    for seed in 0..600 {
        let model = tiny_day(seed);
        let Some(plan) = poor_plan(&model, 3) else { continue };
        let round = 1 + seed as u32 % 3;
        let trial = Trial { too_hard_round: Some(round), ..Trial::new(&model, &plan, 30_000) };
        let ending = trial.prove(&plan, &TunedValues { first_neighbours: 1, ..Default::default() });
        trial.assert_not_above(optimum(&model), seed);
        if trial.exact_rounds.get() >= round {
            setbacks += 1;
            proofs += usize::from(ending.is_ok());
        }
    }
    assert!(setbacks > 100 && 2 * proofs > setbacks, "{proofs} proofs after {setbacks} setbacks");
}

#[test]
fn slow_sub_tours_do_not_keep_pricing_from_minding_the_bodies() {
    let mut minded = 0;
    for seed in 0..40 {
        // Three such orders fit into two bodies together, but not one by one.
        let model = edited(&random_model(seed, 4, 1), |locations, fleet| {
            let customers = locations.iter_mut().filter(|at| at.kind == Kind::Customer);
            customers.for_each(|at| (at.demand, at.train_possible) = (60, false));
            fleet.trucks[0].operating_time = None;
        });
        let plan = poor_plan(&model, 200).unwrap();
        let trial = Trial { exact_task_looks: 2000, ..Trial::new(&model, &plan, 30_000) };
        let _ = trial.prove(&plan, &TunedValues::default());
        trial.assert_not_above(optimum(&model), seed);
        minded += usize::from(trial.has_minded_bodies.get());
    }
    assert!(minded >= 20, "it minded them on only {minded} days");
}

#[test]
fn a_run_that_ends_before_its_quick_rounds_do_still_has_more_than_the_rough_bound() {
    let mut priced = 0;
    for seed in 0..20 {
        let model = random_model(seed, 40, 0);
        let Some(plan) = poor_plan(&model, 200) else { continue };
        let trial = Trial { quick_task_looks: 20_000, exact_task_looks: 40_000, ..Trial::new(&model, &plan, 300_000) };
        assert_eq!(trial.prove(&plan, &TunedValues::default()), Err(Halt::Stopped), "seed {seed}");
        priced += usize::from(trial.first_priced_bound.get().is_some());
    }
    assert!(priced >= 15, "only {priced} days had one");
}

/// These days are too large for the exhaustive optimum, so the search stands in for it.
#[test]
fn splitting_by_sets_loses_no_plan_whether_or_not_routes_are_listed_afterwards() {
    let (mut splits, mut proofs) = (0, 0);
    for seed in 0..60 {
        let model = random_model(seed, 12, seed as usize % 3);
        let (Some(plan), Some(best)) = (poor_plan(&model, 3), poor_plan(&model, 5000)) else { continue };
        let narrowing_gap = [0.0, 0.01, 0.03][seed as usize / 3 % 3];
        let tuned = TunedValues {
            narrowing_gap,
            parking_narrowing_gap: narrowing_gap,
            triples_per_round: 1,
            expected_split: 1.0,
            ..Default::default()
        };
        let trial = Trial::new(&model, &plan, 300_000);
        let ending = trial.prove(&plan, &tuned);
        trial.assert_not_above(best.cost(), seed);
        splits += usize::from(trial.has_split_by_set.get());
        proofs += usize::from(trial.has_split_by_set.get() && ending.is_ok());
    }
    assert!(splits >= 10 && proofs >= 5, "{splits} days were split by a set, and {proofs} of those proved");
}
