//! The bound's exact pricing against brute force.

use sbvrp_pricing::internal::{Closed, Effort, Network, Path, Priced, Pricer, Prices, Task, Triple};

use super::*;

/// The tasks of `vehicle`, with their answers.
fn answers(pricer: &Pricer, vehicle: usize) -> Vec<(Task, Priced)> {
    let closed = vec![Closed::default(); pricer.network().vehicles.len()];
    let tasks = Pricer::tasks(pricer.network(), &closed).into_iter().filter(|task| task.vehicle == vehicle);
    tasks.map(|task| (task.clone(), pricer.run(&task, &|| false).unwrap())).collect()
}

/// By exact pricing: routes of `vehicle` that pay, and the least reduced cost of all below 0.
fn priced(pricer: &Pricer, vehicle: usize) -> (Vec<Path>, f64) {
    let (paths, least) = pricer.conclude(vehicle, &Closed::default(), &answers(pricer, vehicle), &|| false).unwrap();
    (paths, least.iter().map(|&(_, cost)| cost).fold(0.0, f64::min))
}

fn least_priced(pricer: &Pricer, vehicle: usize) -> f64 {
    priced(pricer, vehicle).1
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
        times: vec![0.0; network.vehicles.len()],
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

#[test]
fn weeding_a_trains_waiting_labels_loses_no_route_and_lets_it_do_with_a_lower_cap() {
    let mut labels = 0;
    for seed in 0..12 {
        let model = edited(&random_model(seed, 12, 2), |locations, _| {
            for at in locations.iter_mut().filter(|at| at.kind == Kind::Customer) {
                (at.demand, at.train_possible) = (20 + at.demand % 25, false);
            }
        });
        let network = Arc::new(Network::new(&model));
        let train = network.vehicles.iter().position(|vehicle| vehicle.is_train).unwrap();
        let prices = Prices { minds_bodies: true, ..random_prices(&network, 4, &mut Random::new(seed)) };
        let with_cap = |most_labels: usize| {
            let effort = Effort { most_labels, ..Effort::default() };
            Pricer::new(network.clone(), Prices { effort, ..prices.clone() }).unwrap()
        };
        let sub_tours = answers(&with_cap(usize::MAX), train);
        let least =
            |cap: usize| with_cap(cap).conclude(train, &Closed::default(), &sub_tours, &|| false).map(|at| at.1);
        let mut caps = std::iter::successors(Some(100), |cap| Some(cap + cap / 4));
        let least_cap = caps.find(|&cap| least(cap).is_ok()).unwrap();
        assert_eq!(least(least_cap), least(usize::MAX), "seed {seed}, with {least_cap} labels");
        labels += least_cap;
    }
    assert!(labels < 400_000, "these days take {labels} labels, and about 740,000 without weeding");
}

/// What `path` costs beyond what it earns, without cuts.
fn reduced_cost(pricer: &Pricer, path: &Path) -> f64 {
    let (network, prices) = (pricer.network(), pricer.prices());
    let belt = network.vehicles[path.vehicle].belt.zip(path.spare_time(network));
    let duration = belt.map_or(0.0, |(belt, spare)| (1.0 - spare) * belt.operating_time);
    let earnings: f64 = path.customers().map(|at| prices.customers[at as usize]).sum();
    path.cost(network) + prices.times[path.vehicle] * duration - earnings - prices.vehicles[path.vehicle]
}

/// Of the cheapest valid route for each set of customers, on each vehicle.
fn valid_paths(network: &Network) -> Vec<Path> {
    let (model, mut paths) = (&network.model, Vec::new());
    for (kind, truck) in model.truck_kinds().iter().enumerate() {
        for mode in [Mode::Body1, Mode::Towing] {
            let mut cheapest = vec![None; 1 << model.customers().len()];
            enumerate_routes(model, kind, &mut vec![Stop { node: truck.start, mode }], 0, &mut cheapest);
            paths.extend(cheapest.iter().flatten().map(|route| Path::of(network, route).pop().expect("it has a belt")));
        }
    }
    paths
}

#[test]
fn each_valid_route_is_priced_in_its_own_belt_and_in_no_other() {
    let mut paying_in_outer_belts = 0;
    for seed in 0..400 {
        let (model, random) = (random_model(seed, 4, seed as usize % 2), &mut Random::new(seed));
        let network = Arc::new(Network::new(&model).timeless(1 + seed as usize % 5));
        let mut by_vehicle = |most: f32| network.vehicles.iter().map(|_| f64::from(most * random.unit())).collect();
        let (vehicles, times) = (by_vehicle(400.0), by_vehicle(0.5));
        let prices = Prices { vehicles, times, triples: Vec::new(), ..random_prices(&network, 2, random) };
        let (pricer, valid) = (Pricer::new(network.clone(), prices).unwrap(), valid_paths(&network));
        for (index, vehicle) in network.vehicles.iter().enumerate() {
            let (paths, least) = priced(&pricer, index);
            let own = valid.iter().filter(|path| path.vehicle == index);
            let enumerated = own.map(|path| reduced_cost(&pricer, path)).fold(0.0, f64::min);
            assert!(least < enumerated + 1e-3, "seed {seed}, vehicle {index}: {least} for {enumerated}");
            let found = paths.iter().map(|path| reduced_cost(&pricer, path)).fold(0.0, f64::min);
            assert!((least - found).abs() < 1e-3, "seed {seed}, vehicle {index}: {least} for a route of {found}");
            for route in paths.iter().filter_map(|path| path.to_route(&network).unwrap()) {
                assert_eq!(Path::of(&network, &route)[0].vehicle, index, "seed {seed}");
            }
            let is_outer = index > 0 && network.vehicles[index - 1].is_train == vehicle.is_train;
            paying_in_outer_belts += usize::from(is_outer && enumerated < 0.0);
        }
    }
    assert!(paying_in_outer_belts > 200, "only {paying_in_outer_belts} outer belts had a route that pays");
}

/// Pricing then rules the legs from a stop out in blocks.
#[test]
fn exact_pricing_overlooks_no_truck_among_many_customers() {
    for seed in 0..24 {
        let model = edited(&random_model(seed, 45, 0), |locations, fleet| {
            // A truck holds three orders.
            locations.iter_mut().skip(1).for_each(|at| at.demand = 26 + at.demand % 12);
            fleet.trucks[0].operating_time = fleet.trucks[0].operating_time.map(|limit| limit / 2.0);
        });
        let network = Arc::new(Network::new(&model));
        let prices = Prices { triples: Vec::new(), ..random_prices(&network, 1, &mut Random::new(seed)) };
        let pricer = Pricer::new(network.clone(), prices).unwrap();
        let any = || model.customers().map(Some).chain([None]);
        let mut enumerated = 0.0_f64;
        for (first, second) in model.customers().flat_map(|first| any().map(move |second| (first, second))) {
            for third in any() {
                let nodes: Vec<Node> = [Some(0), Some(first), second, third].into_iter().flatten().collect();
                let load: i64 = nodes.iter().map(|&node| model.location(node).demand).sum();
                if load <= 100 && nodes.windows(2).all(|pair| pair[0] != pair[1]) {
                    let stops: Vec<Stop> = nodes.iter().map(|&node| Stop { node, mode: Mode::Body1 }).collect();
                    enumerated = enumerated.min(reduced_cost(&pricer, &Path::along(&network, 0, &stops)));
                }
            }
        }
        let least = least_priced(&pricer, 0);
        assert!(least < 0.0 && (least - enumerated).abs() < 1e-3, "seed {seed}: {least} for {enumerated}");
    }
}
