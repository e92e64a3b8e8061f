//! Seeded instances: made-up customers around made-up towns.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::day::{Breaks, Day, Trailer, Truck, Window};
use crate::{Estimate, Fleet, Instance, Kind, Load, Location, Rates, Roads, Rounding, Units};

/// What to generate. The same recipe always gives the same instance.
#[derive(Clone, Debug)]
pub struct Recipe {
    pub customers: usize,
    pub swap_locations: usize,
    /// The share of the customers that take no trailer.
    pub truck_only: f64,
    /// How many average orders fill one body.
    pub orders_per_body: f64,
    /// [`Units::Metric`] gives longitudes, latitudes, times and fixed costs; [`Units::Abstract`] a plain square.
    pub units: Units,
    pub seed: u64,
}

impl Default for Recipe {
    fn default() -> Self {
        Self {
            customers: 150,
            swap_locations: 12,
            truck_only: 0.4,
            orders_per_body: 6.0,
            units: Units::Metric,
            seed: 1,
        }
    }
}

const CAPACITY: Load = 1000;
const TOWN_STARTS: [&str; 12] =
    ["Alder", "Birch", "Cold", "Elm", "Fern", "Hazel", "Mill", "North", "Oak", "Reed", "Stone", "Willow"];
const TOWN_ENDS: [&str; 7] = ["bridge", "dale", "field", "ford", "haven", "moor", "wick"];

/// Makes the instance.
pub fn generate(recipe: &Recipe) -> Instance {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(recipe.seed);
    let town_count = ((recipe.customers as f64).sqrt() as usize).max(1);
    let towns: Vec<[f64; 2]> = (0..town_count).map(|_| [(); 2].map(|()| rng.random_range(-0.85..0.85))).collect();

    let locate = |id: String, kind, [x, y]: [f64; 2]| match recipe.units {
        Units::Metric => {
            Location::new(id, kind, ((10.0 + 1.5 * x) * 1e5).round() / 1e5, ((51.0 + 0.8 * y) * 1e5).round() / 1e5)
        }
        Units::Abstract => Location::new(id, kind, (5000.0 + 5000.0 * x).round(), (5000.0 + 5000.0 * y).round()),
    };
    let near_town = |id, kind, town: usize, spread: f64, rng: &mut Xoshiro256PlusPlus| {
        let point = towns[town].map(|centre| centre + spread * (rng.random::<f64>() - rng.random::<f64>()));
        let city = format!("{}{}", TOWN_STARTS[town % TOWN_STARTS.len()], TOWN_ENDS[town % TOWN_ENDS.len()]);
        Location { city, post_code: (10_000 + 10 * town).to_string(), ..locate(id, kind, point) }
    };

    let mut locations = vec![Location { city: "Central depot".into(), ..locate("D1".into(), Kind::Depot, [0.0; 2]) }];
    for number in 1..=recipe.customers {
        let spread = if rng.random_bool(0.25) { 0.3 } else { 0.12 };
        let mut at = near_town(format!("C{number}"), Kind::Customer, rng.random_range(0..town_count), spread, &mut rng);
        at.demand =
            ((rng.random_range(0.2..1.8) * CAPACITY as f64 / recipe.orders_per_body) as Load).clamp(1, CAPACITY);
        at.train_possible = rng.random::<f64>() >= recipe.truck_only;
        at.service = if recipe.units == Units::Metric { (300 + 2 * at.demand) as f64 } else { 0.0 };
        locations.push(at);
    }
    for index in 0..recipe.swap_locations {
        locations.push(near_town(format!("S{}", index + 1), Kind::SwapLocation, index % town_count, 0.08, &mut rng));
    }

    let (roads, fleet) = roads_and_fleet(recipe.units);
    let name = format!("generated-n{}-s{}-seed{}", recipe.customers, recipe.swap_locations, recipe.seed);
    Instance::new(&name, locations, roads, fleet, recipe.units).expect("the locations are in order")
}

/// The instance in metres and seconds, with every rule of a real day. Its fleet is tight, but large enough.
#[doc(hidden)]
pub fn real_day(recipe: &Recipe) -> Instance {
    const HOUR: f64 = 3600.0;
    let mut instance = generate(&Recipe { units: Units::Metric, ..recipe.clone() });
    instance.name += "-day";
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(!recipe.seed);
    let hours = |opens: f64, closes: f64| Window { opens: opens * HOUR, closes: closes * HOUR };
    let mut rules = |at: &Location| {
        let slot = f64::from(rng.random_range(8..15));
        let window = match (at.kind, rng.random_range(0..10)) {
            (Kind::Depot, _) => hours(5.0, 22.0),
            (Kind::SwapLocation, draw) if draw < 5 => Window::ALWAYS,
            (Kind::SwapLocation, _) => hours(6.0, 19.0),
            (_, 0..4) => hours(7.0, 17.0),
            (_, 4..6) => hours(7.0, 12.0),
            (_, 6..8) => hours(12.0, 17.0),
            _ => hours(slot, slot + 2.0),
        };
        let is_optional = at.kind == Kind::Customer && rng.random_bool(0.15);
        (window, is_optional.then(|| f64::from(10 * rng.random_range(3..12))))
    };
    let (windows, penalties) = instance.locations().iter().map(&mut rules).unzip();

    let loads = recipe.customers as f64 / recipe.orders_per_body.min(7.0);
    let count = |share: f64| Some((share * loads).ceil() as u32 + 1);
    let (driving_time, breaks) = (Some(9.0 * HOUR), Some(Breaks { after: 4.5 * HOUR, time: 0.75 * HOUR }));
    let truck = Truck { count: count(0.6), driving_time, breaks, ..instance.truck(0) };
    let rates = Rates { usage: 80.0, per_distance: 0.42 / 1000.0, per_time: 25.0 / HOUR };
    let mut day = Day { trailers: count(0.35), windows, penalties, ..Day::default() };
    day.add_vehicle("Swap-body truck".into(), truck);
    day.add_vehicle(
        "Box truck".into(),
        Truck { rates, capacity: 700, count: count(0.3), rigid: true, tows: false, ..truck },
    );
    instance.with_day(day).expect("there is an entry for each location")
}

/// A generated `instance` with rigid trains, whose load may move, in place of its swap-body trains. A real day keeps
/// those too. Customers who take a trailer have a yard: all in a VRPLIB file, and else two in three.
#[doc(hidden)]
pub fn with_rigid_trains(mut instance: Instance) -> Instance {
    let (mut day, is_metric) = (instance.day().clone(), instance.units == Units::Metric);
    let rates = instance.fleet.trailer.unwrap_or_default();
    if let Some(rigid) = day.trucks.iter_mut().find(|truck| truck.rigid) {
        rigid.tows = true;
        day.rigid_trailer = Some(Trailer { rates, capacity: 600, count: rigid.count.map(|count| count / 2) });
    } else {
        day.add_vehicle("RIGID_TRUCK".into(), Truck { rigid: true, ..instance.truck(0) });
        day.rigid_trailer = Some(Trailer { rates, capacity: CAPACITY * 6 / 5, count: None });
    }
    day.transfer_time = Some(if is_metric { 900.0 } else { 0.0 });
    day.yards = (0..instance.locations().len()).map(|node| !is_metric || node % 3 != 0).collect();
    instance.name += "-rigid";
    instance.with_day(day).expect("there is an entry for each location")
}

fn roads_and_fleet(units: Units) -> (Roads, Fleet) {
    let rates = |usage, per_distance, per_time| Rates { usage, per_distance, per_time };
    match units {
        Units::Metric => (
            Roads::Estimated(Estimate::default()),
            Fleet {
                capacity: CAPACITY,
                truck: rates(120.0, 0.6 / 1000.0, 27.0 / 3600.0),
                trailer: Some(rates(40.0, 0.2 / 1000.0, 0.0)),
                operating_time: Some(11.0 * 3600.0),
                action_times: [300.0, 720.0, 960.0, 360.0],
            },
        ),
        Units::Abstract => (
            Roads::Euclidean { rounding: Rounding::Nearest, timed: false },
            Fleet {
                capacity: CAPACITY,
                truck: rates(0.0, 1.0, 0.0),
                trailer: Some(rates(0.0, 0.5, 0.0)),
                operating_time: None,
                action_times: [0.0; 4],
            },
        ),
    }
}
