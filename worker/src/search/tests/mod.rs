//! Properties of the search on seeded random instances, with roads that are asymmetric and break the triangle inequality.

mod bound;
mod carrier;
mod day;
mod frozen;
mod keeping;
mod long_routes;
mod overloads;
mod pricing;
mod trains;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use sbvrp_common::check::check;
use sbvrp_common::generate::Recipe;
use sbvrp_common::internal::{
    Draft, Keeping, Method, Parts, Successor, Task, TaskResult, missing_cost, unchecked_model,
};
use sbvrp_common::model::{Action, ActionTimes, Fleet, Location, SemiTrailer, Truck};
use sbvrp_common::plan::{RouteFault, Tour};
use sbvrp_common::{self as common, Kind, Matrix, Mode, Model, Node, Plan, Rates, Roads, Search, Stop, Units};

use super::frozen::{Customers, Reserves};
use super::paper::{Operator, Paper};
use super::problem::Problem;
use super::random::Random;
use super::route::Route;
use super::score::{Score, Weights};
use super::solution::Solution;
use super::tuned::{Neighbourhood, Tuned};
use super::{Length, Threads, TunedValues};

fn random_model(seed: u64, customers: usize, swap_locations: usize) -> Model {
    let random = &mut Random::new(seed);
    let kinds = [(Kind::Depot, 1), (Kind::Customer, customers), (Kind::SwapLocation, swap_locations)];
    let kinds = kinds.into_iter().flat_map(|(kind, count)| std::iter::repeat_n(kind, count));
    let largest = random.pick(&[30, 70, 130]);
    let locations: Vec<Location> = (kinds.zip(0..))
        .map(|(kind, index)| {
            let mut at = Location::new(format!("L{index}"), kind, random.below(100) as f64, random.below(100) as f64);
            at.service = random.below(if kind == Kind::Customer { 30 } else { 3 }) as f64;
            match kind {
                Kind::Depot => at.x = -random.pick(&[0.0, 100.0]),
                Kind::Customer => at.demand = random.below(largest) as i64,
                Kind::SwapLocation => {}
            }
            at.train_possible = kind != Kind::Customer || at.demand > 100 || random.chance(0.5);
            at
        })
        .collect();
    let pairs = locations.iter().flat_map(|from| locations.iter().map(move |to| (from.x - to.x).hypot(from.y - to.y)));
    let cells = pairs.map(|line| [(); 2].map(|()| (line * f64::from(0.7 + 0.6 * random.unit())) as u32)).collect();
    let mut rates = |most: f64| Rates {
        usage: most * random.below(100) as f64,
        per_distance: most * f64::from(0.2 + random.unit()),
        per_time: most * f64::from(random.unit()),
    };
    let mut fleet = Fleet::of([Truck::with_swap_body("first", 100).with_rates(rates(1.0))]);
    fleet.semi_trailer = Some(SemiTrailer::new(rates(0.4), None));
    fleet.trucks[0].operating_time = Some(random.pick(&[650.0, 900.0, 5000.0]));
    let [park, swap, exchange, pickup] = [(); 4].map(|()| random.below(20) as f64);
    fleet.action_times = ActionTimes::new(park, swap, exchange, pickup);
    let roads = Roads::Matrix(Matrix::new(locations.len(), cells, 1).unwrap());
    Model::new(locations, fleet, roads, Units::Metric).unwrap()
}

fn edited(model: &Model, edit: impl FnOnce(&mut [Location], &mut Fleet)) -> Model {
    let (mut locations, mut fleet) = (model.locations().to_vec(), model.fleet().clone());
    edit(&mut locations, &mut fleet);
    unchecked_model(locations, fleet, model.roads().clone(), model.units).unwrap()
}

fn tours(solution: &Solution) -> Vec<Tour> {
    let in_use = solution.routes().iter().enumerate().filter(|(_, route)| route.is_driven());
    let tour = |(index, route): (usize, &Route)| {
        let (truck, stops) = (route.totals.truck as usize, route.exported_stops(solution.problem));
        Tour::along(&solution.problem.model, index.to_string(), truck, &stops)
    };
    in_use.map(tour).collect()
}

/// How many customers aren't on their earlier tour.
fn moved(solution: &Solution) -> usize {
    let homes = solution.problem.model.homes();
    let on = |route: &Route| {
        let tour =
            route.tour().map(|tour| tour as usize).filter(|&tour| homes.allow(tour, route.totals.truck as usize));
        let nodes: std::collections::HashSet<Node> =
            route.exported_stops(solution.problem).iter().map(|stop| stop.node).collect();
        nodes.into_iter().filter(|&node| homes.of(node).is_some_and(|home| Some(home) != tour)).count()
    };
    solution.routes().iter().map(on).sum()
}

/// The running totals agree with the checker, and no rule is broken but those that they say are.
fn assert_agrees_with_checker(solution: &Solution, context: &str) {
    const LIMITS: [&[&str]; 2] = [&["capacity"], &["operating_time", "driving_time", "window", "shift", "break"]];
    let (model, verdict) = (&solution.problem.model, check(&solution.problem.model, &tours(solution)));
    let (missed, broken): (Vec<_>, Vec<_>) = verdict.violations.iter().partition(|at| at.rule == "customer_missed");
    assert!(broken.iter().all(|broken| LIMITS.concat().contains(&broken.rule)), "{context}: {verdict:?}");
    // How long a late tour takes is a matter of convention.
    if broken.iter().all(|broken| !["window", "shift", "break"].contains(&broken.rule)) {
        let cost =
            verdict.cost + missed.len() as f64 * missing_cost(model) + model.change_cost() * moved(solution) as f64;
        assert!((cost - solution.score().cost).abs() < 1e-6, "{context}: {} for {cost}", solution.score().cost);
    }
    for (index, route) in solution.routes().iter().enumerate() {
        let breaks =
            |rules: &[&str]| broken.iter().any(|at| rules.contains(&at.rule) && at.tour == Some(index.to_string()));
        assert_eq!([route.score.overload() > 0, route.score.overtime > 0.0], LIMITS.map(breaks), "{context}");
        assert_eq!(
            route.score.is_feasible(),
            route.is_empty() || route.export(solution.problem).is_some_and(|route| !route.is_overloaded()),
            "{context}"
        );
        assert!(route.customers(solution.problem).all(|customer| solution.route_of(customer) == index), "{context}");
    }
    let customers: usize = solution.routes().iter().map(|route| route.customer_count).sum();
    assert_eq!(customers, solution.problem.customers().len(), "{context}");
}

/// With these, short routes get the moves of long ones.
fn all_moves() -> TunedValues {
    TunedValues { crossed_length: 1.0, cross_margin: 100.0, ..TunedValues::default() }
}

fn from_lone_routes(model: Model) -> (Plan, Problem) {
    let start = Plan::of_lone_routes(&model);
    let customers = Customers::all(&model, &start, true);
    let problem = Problem::new(&Arc::new(model), &start, customers, &all_moves());
    (start, problem)
}

/// A searched plan, in which the first customer and a third of the others are free.
fn partly_frozen(model: Model, random: &mut Random) -> (Plan, Problem) {
    let start = solve(&model, Search::Tuned, 1, 300);
    let free: Vec<Node> =
        model.customers().filter(|&customer| customer == model.customers().start || random.chance(0.33)).collect();
    let customers = Customers::of(&model, &start, |customer| free.contains(&customer), &Reserves::default());
    let problem = Problem::new(&Arc::new(model), &start, customers, &all_moves());
    (start, problem)
}

/// Makes and undoes random moves on each instance. Returns how often each succeeded, and each action was seen: at swap
/// locations, and where there are yards, in those and as a transfer.
fn try_moves(neighbourhoods: &[Neighbourhood], model: fn(u64, usize, usize) -> Model) -> Vec<usize> {
    let (mut made, mut actions) = (vec![0; neighbourhoods.len()], vec![0; 4]);
    for seed in 0..60 {
        let model = model(seed, 1 + seed as usize % 43, seed as usize % 5);
        let (mut own_random, mut random) = (Random::new(seed), Random::new(!seed));
        let (start, problem) = if seed % 3 == 2 { partly_frozen(model, &mut random) } else { from_lone_routes(model) };
        let mut search = Tuned::new(&problem, &start, &[], &mut own_random);
        for step in 0..100 * neighbourhoods.len() {
            let [overload, overtime, vehicle] = [(); 3].map(|()| random.pick(&[0.5, 1e4]));
            let (vehicle, omission) = (vehicle / 100.0, random.pick(&[0.0, 1.0]));
            let (stiffness, margin) = (random.pick(&[0.0, 0.25]), random.pick(&[0.0, 8.0]));
            let weights = Weights { overload, overtime, overloaded: overload, stiffness, margin, vehicle, omission };
            (0..search.solution.routes().len()).for_each(|index| search.solution.set_weights(index, weights));
            let (kind, customer) = (random.below(made.len()), random.among(problem.customers()));
            let (context, before) =
                (format!("seed {seed}, step {step}, {:?}", neighbourhoods[kind]), tours(&search.solution));
            let allowed = random.pick(&[1.0, 60.0, 1e12]);
            let penalised = |solution: &Solution| -> f64 {
                solution.routes().iter().map(|route| route.score.above(&Score::default(), &weights)).sum()
            };
            let (cost, succeeded) =
                (penalised(&search.solution), search.shake_and_descend(neighbourhoods[kind], customer, allowed));
            if succeeded {
                assert_agrees_with_checker(&search.solution, &context);
                assert!(penalised(&search.solution) - cost < allowed + 1e-6, "{context}");
                made[kind] += 1;
            }
            if succeeded && random.chance(0.6) {
                search.solution.keep();
            } else {
                search.solution.undo();
                assert_eq!(tours(&search.solution), before, "{context}");
                assert_agrees_with_checker(&search.solution, &context);
            }
            actions.resize(actions.len().max(if problem.rules.has_yards { 9 } else { 4 }), 0);
            for (action, kind) in
                before.iter().flat_map(|tour| &tour.visits).filter_map(|at| Some((at.action?, at.kind)))
            {
                actions[if action == Action::Transfer {
                    8
                } else {
                    action as usize + 4 * usize::from(kind == Kind::Customer)
                }] += 1;
            }
        }
    }
    [&made[..], &actions].concat()
}

#[test]
fn every_tuned_move_is_priced_as_the_checker_prices_it_and_can_be_undone() {
    use Neighbourhood::*;
    let counts = try_moves(&[Strings, Tails, Shifts, SubTours, Parkings], random_model);
    assert!(counts.iter().all(|&count| count > 200), "too little was tried: {counts:?}");
}

#[test]
fn every_paper_move_improves_stays_feasible_and_keeps_the_papers_route_shape() {
    let mut made = [0; 4];
    for seed in 0..40 {
        let model = random_model(seed, 1 + seed as usize, seed as usize % 5);
        let ((start, problem), mut random) = (from_lone_routes(model), Random::new(seed));
        let mut search = Paper::new(&problem, &start, &mut random);
        search.construct();
        for round in 0..12 {
            let before = tours(&search.solution);
            search.perturb();
            assert_agrees_with_checker(&search.solution, &format!("seed {seed}, perturbation"));
            for (operator, customer) in
                Operator::ALL.into_iter().flat_map(|operator| problem.customers().map(move |at| (operator, at)))
            {
                let (score, improved) = (search.solution.score(), search.improve(operator, customer));
                assert_eq!(improved, search.solution.score().above(&score, &Weights::PROHIBITIVE) < -1e-9);
                assert_agrees_with_checker(&search.solution, &format!("seed {seed}, {operator:?}"));
                made[operator as usize] += usize::from(improved);
            }
            let is_narrow =
                |route: &Route| route.parkings().count() <= 1 && route.stops.len() <= route.customer_count + 5;
            assert!(search.solution.routes().iter().all(is_narrow), "seed {seed}");
            if round % 2 == 0 && search.solution.score().is_feasible() {
                search.solution.keep();
            } else {
                search.solution.undo();
                assert_eq!(tours(&search.solution), before, "seed {seed}");
            }
        }
    }
    assert!(made.iter().all(|&count| count > 20), "too little was tried: {made:?}");
}

fn bit_of(model: &Model, customer: Node) -> usize {
    1 << (customer - model.customers().start)
}

/// Extends `stops` in every way, and keeps in `cheapest` the best route on `truck` for each bit set of customers.
fn enumerate_routes(
    model: &Model,
    truck: usize,
    stops: &mut Vec<Stop>,
    served: usize,
    cheapest: &mut [Option<common::Route>],
) {
    match common::Route::of(model, truck, stops) {
        Ok(route) if cheapest[served].as_ref().is_none_or(|known| route.cost() < known.cost()) => {
            cheapest[served] = Some(route)
        }
        Ok(_)
        | Err(
            RouteFault::Empty
            | RouteFault::TrailerLeft
            | RouteFault::ClosedRoad
            | RouteFault::Late
            | RouteFault::TooLong,
        ) => {}
        Err(RouteFault::EmptyTrip) if stops[stops.len() - 1].node != stops[stops.len() - 2].node => {}
        Err(_) => return,
    }
    let mode = stops[stops.len() - 1].mode;
    let customers = model.customers().filter(|&customer| served & bit_of(model, customer) == 0);
    let modes = |node| Mode::ALL.into_iter().filter(move |&next| next == mode || model.location(node).parking);
    let customers =
        customers.flat_map(|node| modes(node).map(move |mode| (Stop { node, mode }, served | bit_of(model, node))));
    let parked = stops.windows(2).rfind(|pair| pair[0].mode == Mode::Towing).map(|pair| pair[1].node);
    let yard = parked.filter(|&node| mode != Mode::Towing && model.location(node).parking);
    let actions =
        model.swap_locations().chain(yard).flat_map(|node| Mode::ALL.map(|mode| (Stop { node, mode }, served)));
    let reload = (model.truck_kind(truck).trips > 1).then_some((Stop { mode, ..stops[0] }, served));
    for (stop, served) in customers.chain(actions).chain(reload).collect::<Vec<_>>() {
        stops.push(stop);
        enumerate_routes(model, truck, stops, served, cheapest);
        stops.pop();
    }
}

/// The least cost of a plan that goes on from `chosen` with some of `routes`, to serve the bit set `open`.
fn least_cost(routes: &[(usize, common::Route)], chosen: &[common::Route], open: usize) -> f64 {
    let Ok(plan) = Plan::of(chosen.into()) else { return f64::INFINITY };
    let next = routes.iter().filter(|(set, _)| set & !open == 0 && set.trailing_zeros() == open.trailing_zeros());
    let costs =
        next.map(|(set, route)| least_cost(routes, &[chosen, std::slice::from_ref(route)].concat(), open ^ set));
    if open == 0 { plan.cost() } else { costs.fold(f64::INFINITY, f64::min) }
}

fn optimum(model: &Model) -> f64 {
    let sets = 1 << model.customers().len();
    let omissions = model.customers().map(|at| Some((bit_of(model, at), common::Route::left_out(model, at).ok()?)));
    let mut routes: Vec<(usize, common::Route)> = omissions.flatten().collect();
    for (truck, mode) in (0..model.truck_kinds().len()).flat_map(|truck| [(truck, Mode::Towing), (truck, Mode::Body1)])
    {
        let mut cheapest = vec![None; sets];
        enumerate_routes(model, truck, &mut vec![Stop { node: model.truck_kind(truck).start, mode }], 0, &mut cheapest);
        routes.extend(cheapest.into_iter().enumerate().filter_map(|(set, route)| Some((set, route?))));
    }
    let earlier = |(set, route): &(usize, common::Route)| {
        let tours = route.customers().iter().filter_map(|&customer| model.homes().of(customer));
        tours.map(|tour| (*set, route.clone().succeeding(model, Some(tour)))).collect::<Vec<_>>()
    };
    routes.extend(routes.iter().flat_map(earlier).collect::<Vec<_>>());
    least_cost(&routes, &[], sets - 1)
}

fn work(model: &Model, search: Search, seed: u64, area: &Plan, method: Method, iterations: u64) -> TaskResult {
    let mut threads = Threads::new(Arc::new(model.clone()), search, Default::default(), seed, 1).unwrap();
    let task = Task::whole(7, area.clone(), method);
    let result = threads.run(&[task], 1, Length::Iterations(iterations), &AtomicBool::new(false)).remove(0);
    assert_eq!((result.task_id, threads.iterations()), (7, iterations));
    result
}

fn solve(model: &Model, search: Search, seed: u64, iterations: u64) -> Plan {
    work(model, search, seed, &Plan::of_lone_routes(model), Method::Anneal(0.0..1.0), iterations).best
}

#[test]
fn the_exhaustive_optimum_is_reached_with_up_to_six_customers() {
    let missed: Vec<_> = (0..72)
        .filter_map(|seed| {
            let customers = 1 + seed as usize % 6;
            let model = random_model(seed, customers, (seed as usize / 6 % 3).min(if customers == 6 { 1 } else { 2 }));
            let (found, optimum) = (solve(&model, Search::Tuned, 1, 30_000).cost(), optimum(&model));
            ((found - optimum).abs() > 1e-6).then_some((seed, found, optimum))
        })
        .collect();
    assert_eq!(missed, []);
}

#[test]
fn breeding_gives_a_valid_plan_that_is_no_dearer_whatever_the_fathers_and_repeats_exactly() {
    let mut gains = 0;
    for seed in 0..40 {
        let model = random_model(seed, 1 + 2 * seed as usize, seed as usize % 5);
        let [mother, father, other] = [1, 2, 3].map(|seed| solve(&model, Search::Tuned, seed, 300));
        let fathers = [father, other.only(|route| route.customers()[0] % 2 == 0), mother.clone(), Plan::default()];
        let method = Method::Breed { fathers: fathers[..seed as usize % 5].to_vec(), diversity: (seed % 2) as f64 };
        let [child, again] = [(); 2].map(|()| work(&model, Search::Tuned, 1, &mother, method.clone(), 3000).best);
        assert!(check(&model, &child.to_tours(&model)).feasible && child == again, "seed {seed}");
        assert!(child.cost() <= mother.cost() + 1e-6, "seed {seed}");
        gains += usize::from(child.cost() < mother.cost() - 1e-6);
    }
    assert!(gains >= 20, "only {gains} mothers gained");
}

#[test]
fn a_mother_gains_more_from_a_good_father_than_alone() {
    let model = Recipe { customers: 100, units: Units::Abstract, ..Recipe::default() }.to_model();
    let father = solve(&model, Search::Tuned, 0, 100_000);
    let left = |fathers: Vec<Plan>| -> f64 {
        let method = Method::Breed { fathers, diversity: 0.0 };
        let mothers = (1..=6).map(|seed| solve(&model, Search::Tuned, seed, 500));
        let children = mothers.map(|mother| work(&model, Search::Tuned, 1, &mother, method.clone(), 20_000).best);
        children.map(|child| child.cost() - father.cost()).sum()
    };
    let (bred, alone) = (left(vec![father.clone()]), left(Vec::new()));
    assert!(bred < 0.7 * alone, "{bred} above the father's cost, and {alone} without him");
}

#[test]
fn a_dive_builds_a_valid_plan_of_its_own_and_repeats_exactly() {
    let mut near = 0;
    for seed in 0..30 {
        let model = random_model(seed, 1 + seed as usize, seed as usize % 4);
        let start = Plan::of_lone_routes(&model);
        let dive = |to| work(&model, Search::Tuned, 1, &start, Method::Dive(0.0..to), 6000).current;
        let plan = dive(1.0).unwrap();
        assert!(check(&model, &plan.to_tours(&model)).feasible && dive(1.0) == Some(plan.clone()), "seed {seed}");
        assert_eq!(dive(0.2), None, "seed {seed}: it isn't due yet");
        near += usize::from(plan.cost() < 1.03 * solve(&model, Search::Tuned, 1, 10_000).cost());
    }
    assert!(near >= 20, "only {near} dives came near the annealing");
}

#[test]
fn no_tuned_value_at_an_end_of_its_range_makes_the_search_fail() {
    let models =
        [trains::random_trains(3, 14, 2), trains::random_trains(33, 14, 2), random_model(1, 14, 2)].map(Arc::new);
    for (name, range) in TunedValues::RANGES {
        for (value, model) in
            [*range.start(), *range.end()].into_iter().flat_map(|value| models.iter().map(move |at| (value, at)))
        {
            let values = TunedValues::of(&[(name.to_string(), value)].into()).unwrap();
            let (mut threads, mut plan) =
                (Threads::new(model.clone(), Search::Tuned, values, 1, 1).unwrap(), Plan::of_lone_routes(model));
            let breed = Method::Breed { fathers: vec![plan.clone()], diversity: 0.5 };
            let dive = model.rules().is_empty().then_some(Method::Dive(0.0..1.0));
            for method in [Method::Anneal(0.0..1.0), breed].into_iter().chain(dive) {
                let task = Task::whole(1, plan, method);
                plan = threads.run(&[task], 1, Length::Iterations(100), &AtomicBool::new(false)).remove(0).best;
                assert!(plan.is_complete(model), "{name}={value}");
            }
        }
    }
}

#[test]
fn one_route_too_long_for_a_table_of_legs_is_still_searched() {
    let model = Recipe { customers: 3100, swap_locations: 0, units: Units::Abstract, ..Recipe::default() }.to_model();
    let model = edited(&model, |_, fleet| fleet.trucks[0].capacity = 1_000_000);
    let stops: Vec<Stop> = (0..=3100).map(|node| Stop { node, mode: Mode::Body1 }).collect();
    let start = Plan::of(vec![common::Route::of(&model, 0, &stops).unwrap()]).unwrap();
    for method in [Method::Anneal(0.0..1.0), Method::Breed { fathers: Vec::new(), diversity: 0.0 }] {
        let best = work(&model, Search::Tuned, 1, &start, method, 500).best;
        assert!(best.is_complete(&model) && best.cost() < start.cost());
    }
}

#[test]
fn a_customer_in_reach_only_by_way_of_another_is_served() {
    let locations = [Kind::Depot, Kind::Customer, Kind::Customer]
        .iter()
        .zip(0..)
        .map(|(&kind, id)| Location::new(id.to_string(), kind, 0.0, 0.0));
    let cells = [0, 10, 900, 10, 0, 10, 10, 10, 0].map(|length| [length; 2]).to_vec();
    let (mut fleet, roads) = (random_model(1, 1, 0).fleet().clone(), Roads::Matrix(Matrix::new(3, cells, 1).unwrap()));
    fleet.trucks[0].operating_time = Some(30.0);
    let model = Model::new(locations.collect(), fleet, roads, Units::Metric).unwrap();
    assert!(!Plan::of_lone_routes(&model).is_complete(&model));
    for search in [Search::Tuned, Search::Paper] {
        assert!(check(&model, &solve(&model, search, 1, 500).to_tours(&model)).feasible, "{search:?}");
    }
}

/// The same instance with about a quarter of its pairs closed.
fn with_closed_roads(model: &Model, seed: u64) -> Model {
    let (size, mut random) = (model.locations().len() as Node, Random::new(!seed));
    let cell = |(from, to)| match model.leg(from, to) {
        _ if from != to && random.chance(0.25) => Matrix::CLOSED,
        leg => [leg.distance as u32, leg.time as u32],
    };
    let cells = (0..size).flat_map(|from| (0..size).map(move |to| (from, to))).map(cell).collect();
    let roads = Roads::Matrix(Matrix::new(size as usize, cells, 1).unwrap());
    let mut fleet = model.fleet().clone();
    fleet.trucks[0].operating_time.take_if(|_| seed.is_multiple_of(4));
    Model::new(model.locations().to_vec(), fleet, roads, Units::Metric).unwrap()
}

#[test]
fn the_exhaustive_optimum_is_reached_around_closed_roads() {
    let instances = (0..48).map(|seed| with_closed_roads(&random_model(seed, 3 + seed as usize % 3, 1), seed));
    let solvable = instances.map(|model| (optimum(&model), model)).filter(|(best, _)| best.is_finite());
    let gaps: Vec<f64> = solvable.map(|(best, model)| solve(&model, Search::Tuned, 1, 30_000).cost() - best).collect();
    assert!(gaps.len() >= 30 && gaps.iter().all(|gap| gap.abs() < 1e-6), "{gaps:?}");
}
