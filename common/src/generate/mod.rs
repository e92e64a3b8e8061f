//! Seeded instances: made-up customers around made-up towns.

pub(crate) mod carrier;
pub(crate) mod rules;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

#[allow(deprecated)]
pub use crate::compat::generate;
use crate::model::{ActionTimes, Fleet, Location, SemiTrailer, Truck, unchecked_model};
use crate::{Estimate, Kind, Load, Model, Rates, Roads, Rounding, Units};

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

impl Recipe {
    pub fn to_model(&self) -> Model {
        made_from(self)
    }
}

fn made_from(recipe: &Recipe) -> Model {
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
    unchecked_model(locations, fleet, roads, recipe.units).expect("the locations are in order").with_name(name)
}

fn roads_and_fleet(units: Units) -> (Roads, Fleet) {
    let rates = |usage, per_distance, per_time| Rates { usage, per_distance, per_time };
    let truck = Truck::with_swap_body("TRUCK", CAPACITY);
    match units {
        Units::Metric => {
            let truck = truck.with_rates(rates(120.0, 0.6 / 1000.0, 27.0 / 3600.0));
            let fleet = Fleet {
                semi_trailer: Some(SemiTrailer::new(rates(40.0, 0.2 / 1000.0, 0.0), None)),
                action_times: ActionTimes::new(300.0, 720.0, 960.0, 360.0),
                ..Fleet::of([Truck { operating_time: Some(11.0 * 3600.0), ..truck }])
            };
            (Roads::Estimated(Estimate::default()), fleet)
        }
        Units::Abstract => {
            let semi_trailer = Some(SemiTrailer::new(rates(0.0, 0.5, 0.0), None));
            (
                Roads::Euclidean { rounding: Rounding::Nearest, timed: false },
                Fleet { semi_trailer, ..Fleet::of([truck]) },
            )
        }
    }
}
