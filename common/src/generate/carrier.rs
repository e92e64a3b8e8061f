//! A seeded day of a regional carrier.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::Recipe;
use super::rules::HOUR;
use crate::model::{Breaks, End, Fleet, Location, Truck, Window};
use crate::{Kind, Load, Model, Node, Rates, Units};

/// Of a swap body.
const PALLETS: Load = 18;

/// Two depots, pallets and kilograms, empties, second trips, shifts and equipment. Its fleet is large enough.
pub fn carrier_day(recipe: &Recipe) -> Model {
    let model = Recipe { units: Units::Metric, ..recipe.clone() }.to_model();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(!recipe.seed);
    let depot = |id: &str, city: &str, x, y| Location {
        city: city.into(),
        service: 1200.0,
        window: hours(4.0, 21.0),
        ..Location::depot(id, x, y)
    };
    let mut locations = vec![depot("D1", "West yard", 9.5, 50.9), depot("D2", "East yard", 10.5, 51.1)];
    let order = |at: &Location| if at.kind == Kind::Customer { with_order(at, &mut rng) } else { at.clone() };
    locations.extend(model.locations()[1..].iter().map(order));

    let pallets: Load = locations.iter().map(|at| at.demand).sum();
    let each = (pallets as f64 / 130.0).max(recipe.customers as f64 / 50.0).ceil() as u32;
    let mut fleet = Fleet { trucks: trucks(each), further_measures: vec!["kg".into()], ..model.fleet().clone() };
    fleet.semi_trailer.iter_mut().for_each(|trailer| trailer.count = Some(2 * each));
    model.changed(locations, fleet).with_name(format!("{}-carrier", model.name))
}

fn hours(opens: f64, closes: f64) -> Window {
    Window { opens: opens * HOUR, closes: closes * HOUR }
}

fn with_order(at: &Location, rng: &mut Xoshiro256PlusPlus) -> Location {
    let pallets = (at.demand * PALLETS / super::CAPACITY).clamp(1, 10);
    let empties = if rng.random_bool(0.3) { rng.random_range(1..=3) } else { 0 };
    let (window, later_windows) = match rng.random_range(0..10) {
        0..5 => (hours(7.0, 17.0), vec![]),
        5..7 => (hours(6.0, 12.0), vec![]),
        7 => (hours(11.0, 17.0), vec![]),
        _ => (hours(8.0, 12.0), vec![hours(13.5, 17.0)]),
    };
    let need = ["", "", "", "", "", "lift", "lift", "cold"].choose(rng).filter(|word| !word.is_empty());
    Location {
        demand: pallets,
        further_demands: vec![pallets * 10 * rng.random_range(20..55)],
        collections: vec![empties, 25 * empties],
        service: (360 + 90 * (pallets + empties)) as f64,
        ready: if window.closes > 16.0 * HOUR && rng.random_bool(0.1) { 9.0 * HOUR } else { 0.0 },
        window,
        later_windows,
        needs: need.map(|word| word.to_string()).into_iter().collect(),
        ..at.clone()
    }
}

/// So many of `each` kind at each depot, and a haulier who doesn't come back.
fn trucks(each: u32) -> Vec<Truck> {
    let truck = |name: String, start: Node, [pallets, kg]: [Load; 2], [usage, per_km]: [f64; 2]| {
        let rates = Rates { usage, per_distance: per_km / 1000.0, per_time: 26.0 / HOUR };
        let mut truck =
            Truck { start, trips: 2, tows: false, ..Truck::rigid(name, pallets).with_rates(rates).with_count(each) };
        (truck.further_capacities[0], truck.operating_time) = (Some(kg), Some(11.0 * HOUR));
        Truck { breaks: Some(Breaks::new(4.5 * HOUR, 0.75 * HOUR).with_work(6.0 * HOUR)), ..truck }
    };
    let words = |words: &[&str]| words.iter().map(|word| word.to_string()).collect();
    let at_depot = |(start, depot): (Node, &str)| {
        [
            Truck {
                has: words(&["lift"]),
                shift: hours(5.0, 17.0),
                trips: 3,
                ..truck(format!("{depot} box truck"), start, [12, 5500], [85.0, 0.45])
            },
            Truck {
                has: words(&["cold", "lift"]),
                shift: hours(5.0, 20.0),
                ..truck(format!("{depot} reefer"), start, [15, 6500], [125.0, 0.58])
            },
            Truck {
                rigid: false,
                tows: true,
                ..truck(format!("{depot} swap-body truck"), start, [PALLETS, 7500], [115.0, 0.55])
            },
        ]
    };
    let haulier =
        Truck { end: End::Open, trips: 1, count: Some(1), ..truck("Haulier".into(), 0, [17, 8000], [190.0, 0.6]) };
    [(0, "West"), (1, "East")].into_iter().flat_map(at_depot).chain([haulier]).collect()
}
