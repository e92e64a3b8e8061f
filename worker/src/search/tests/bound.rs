//! The lower bound against the exhaustive optimum, on the same random days.

use std::cell::Cell;

use sbvrp_master::internal::{BoundedRun, Halt, prove};
use sbvrp_pricing::internal::{Closed, Effort, Network, Priced, Pricer, Prices, Task, Triple, Unfinished};

use super::*;

/// A run whose clock goes by how often it is read, so that it stops at the same place each time.
struct Trial<'a> {
    model: &'a Model,
    cost: Cell<f64>,
    bound: Cell<f64>,
    looks_left: Cell<u32>,
}

impl BoundedRun for Trial<'_> {
    fn cost(&self) -> f64 {
        self.cost.get()
    }

    fn seconds_left(&self) -> f64 {
        self.looks_left.replace(self.looks_left.get().saturating_sub(1)).into()
    }

    fn raise(&self, bound: f64) {
        self.bound.set(self.bound.get().max(bound.min(self.cost())));
    }

    fn note_relaxed(&self, _: &[&str]) {}

    fn offer_routes(&self, _: Vec<common::Route>) {}

    fn offer_plan(&self, plan: &Plan) {
        assert!(check(self.model, &plan.to_tours(self.model)).feasible);
        self.cost.set(self.cost().min(plan.cost()));
    }

    fn expect_tasks(&self, _: usize) {}

    fn price(
        &self,
        pricer: &Arc<Pricer>,
        tasks: &[Task],
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Vec<Priced>, Unfinished> {
        tasks.iter().map(|task| pricer.run(task, should_stop)).collect()
    }
}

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
    let task = super::Task::whole(1, lone.clone(), Method::Anneal(0.0..1.0));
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
        let trial = Trial { model: &model, cost: plan.cost().into(), bound: 0.0.into(), looks_left: looks.into() };
        let first_neighbours = Random::new(seed).pick(&[1, 2, 5]);
        let most_labels = if is_capped { 10 + seed as usize % 60 } else { 1_000_000 };
        let tuned = sbvrp_master::internal::TunedValues { first_neighbours, most_labels, ..Default::default() };
        let ending = prove(&model, &plan.driven().cloned().collect::<Vec<_>>(), &tuned, &trial);
        let (bound, optimum) = (trial.bound.get(), optimum(&model));
        assert!(bound <= optimum * (1.0 + 1e-7), "seed {seed}: a bound of {bound} for {optimum}, {ending:?}");
        assert!(ending.is_err() || bound == trial.cost(), "seed {seed}");
        assert!(is_stopped || is_capped || matches!(ending, Ok(()) | Err(Halt::Stuck)), "seed {seed}: {ending:?}");
        days += 1;
        proofs += usize::from(ending.is_ok());
        cheaper_plans += usize::from(trial.cost() < plan.cost() - 1e-6);
        stops += usize::from(ending == Err(Halt::Stopped));
    }
    let counts = format!("{days} days, {proofs} proofs, {cheaper_plans} cheaper plans, {stops} stops");
    assert!(days >= 2000 && 2 * proofs > days && cheaper_plans > 100 && stops > 100, "{counts}");
}

/// The least reduced cost of a route of `vehicle` below 0, by exact pricing.
fn least_priced(pricer: &Pricer, vehicle: usize) -> f64 {
    let closed = vec![Closed::default(); pricer.network().vehicles.len()];
    let tasks = Pricer::tasks(pricer.network(), &closed).into_iter().filter(|task| task.vehicle == vehicle);
    let answers: Vec<_> = tasks.map(|task| (task.clone(), pricer.run(&task, &|| false).unwrap())).collect();
    let (_, least) = pricer.conclude(vehicle, &closed[vehicle], &answers, &|| false).unwrap();
    least.iter().map(|&(_, cost)| cost).fold(0.0, f64::min)
}

/// The same among all valid routes.
fn least_enumerated(pricer: &Pricer, vehicle: usize) -> f64 {
    let (model, own) = (&pricer.network().model, &pricer.network().vehicles[vehicle]);
    let first =
        Stop { node: model.truck_kind(own.kind).start, mode: if own.is_train { Mode::Towing } else { Mode::Body1 } };
    let mut cheapest = vec![None; 1 << model.customers().len()];
    enumerate_routes(model, own.kind, &mut vec![first], 0, &mut cheapest);
    let earnings =
        |route: &common::Route| route.customers().iter().map(|&at| pricer.prices().customers[at as usize]).sum::<f64>();
    let for_triples = |route: &common::Route| {
        let has_a_pair =
            |triple: &Triple| route.customers().iter().filter(|at| triple.customers.contains(at)).count() > 1;
        pricer.prices().triples.iter().filter(|(triple, _)| has_a_pair(triple)).map(|(_, price)| price).sum::<f64>()
    };
    cheapest.iter().flatten().map(|route| route.cost() - earnings(route) + for_triples(route)).fold(0.0, f64::min)
}

/// Without the rules that pricing relaxes. Each body holds all orders, and it makes no difference which is parked.
fn priced_in_full(model: &Model) -> Model {
    edited(model, |locations, fleet| {
        fleet.trucks.iter_mut().for_each(|truck| (truck.breaks, truck.driving_time) = (None, None));
        if fleet.trucks.iter().any(|truck| !truck.rigid) || fleet.action_times.transfer.is_none() {
            locations.iter_mut().for_each(|at| at.demand /= 16);
        }
        fleet.action_times.exchange = fleet.action_times.park;
        fleet.action_times.swap += 1000.0;
    })
}

/// A node remembers so many `neighbours`. Up to three triples forget nothing.
fn random_prices(network: &Network, neighbours: usize, random: &mut Random) -> Prices {
    let customers: Vec<Node> = network.model.customers().collect();
    let remembered = |node: Node| {
        let mut customers = customers.clone();
        customers.sort_by_key(|&customer| customer != node);
        customers.truncate(neighbours);
        customers
    };
    let is_stop = |node: &Node| customers.contains(node) || network.parkings.contains(node);
    let memory: Vec<Node> = (0..network.size() as Node).filter(is_stop).collect();
    let triple = |three: &[Node]| {
        let triple = Triple { customers: three.try_into().unwrap(), memory: memory.clone() };
        random.chance(0.6).then(|| (triple, random.below(200) as f64))
    };
    Prices {
        triples: customers.windows(3).filter_map(triple).collect(),
        customers: (0..network.size()).map(|_| random.below(500) as f64).collect(),
        vehicles: vec![0.0; network.vehicles.len()],
        neighbours: (0..network.size() as Node).map(remembered).collect(),
        effort: Effort { most_labels: 1_000_000, ..Effort::default() },
        ..Prices::default()
    }
}

#[test]
fn exact_pricing_finds_the_least_reduced_cost_of_all_routes() {
    let mut paying = [0; 2];
    for seed in 0..900 {
        let day = [random_model, day::random_day, trains::random_trains][seed as usize % 3];
        let (model, random) =
            (priced_in_full(&day(seed, 2 + seed as usize % 4, seed as usize / 12 % 2)), &mut Random::new(seed));
        let network = Arc::new(Network::new(&model));
        // A route that forgets may serve someone twice, which can only pay more.
        let is_forgetful = seed % 5 < 2;
        let prices = random_prices(&network, if is_forgetful { 1 + seed as usize % 5 } else { usize::MAX }, random);
        let pricer = Pricer::new(network.clone(), prices).unwrap();
        for (index, vehicle) in network.vehicles.iter().enumerate() {
            let (priced, enumerated) = (least_priced(&pricer, index), least_enumerated(&pricer, index));
            let holds = priced < enumerated + 1e-3 && (is_forgetful || priced > enumerated - 1e-3);
            assert!(holds, "seed {seed}, vehicle {index}: {priced} for {enumerated}");
            paying[usize::from(vehicle.is_train)] += usize::from(priced < 0.0);
        }
    }
    assert!(paying.iter().all(|&count| count > 300), "too few trucks or trains had a route that pays: {paying:?}");
}

#[test]
fn minding_the_bodies_loses_no_valid_route_and_some_that_overload() {
    let mut dearer = 0;
    for seed in 0..300 {
        let day = [random_model, trains::random_trains][seed as usize % 2];
        let model = edited(&day(seed, 4, 2), |locations, fleet| {
            let body = fleet.trucks[0].capacity;
            for (at, tenths) in locations.iter_mut().filter(|at| at.demand > 0).zip([6, 7, 6, 1]) {
                (at.demand, at.train_possible) = (body * tenths / 10, at.parking);
            }
        });
        let network = Arc::new(Network::new(&model));
        let prices = random_prices(&network, usize::MAX, &mut Random::new(seed));
        let [careless, minding] = [false, true]
            .map(|minds_bodies| Pricer::new(network.clone(), Prices { minds_bodies, ..prices.clone() }).unwrap());
        for vehicle in (0..network.vehicles.len()).filter(|&vehicle| network.vehicles[vehicle].is_train) {
            let (priced, enumerated) = (least_priced(&minding, vehicle), least_enumerated(&minding, vehicle));
            assert!(priced < enumerated + 1e-3, "seed {seed}, vehicle {vehicle}: {priced} for {enumerated}");
            dearer += usize::from(priced > least_priced(&careless, vehicle) + 1e-3);
        }
    }
    assert!(dearer > 20, "it made a difference only {dearer} times");
}
