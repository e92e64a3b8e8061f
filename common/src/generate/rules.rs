//! Seeded instances with further rules.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{CAPACITY, Recipe};
use crate::model::{Breaks, Trailer, Truck, Window};
use crate::{Kind, Model, Rates, Units};

pub(super) const HOUR: f64 = 3600.0;

/// The instance in metres and seconds, with every rule of a real day. Its fleet is tight, but large enough.
pub fn real_day(recipe: &Recipe) -> Model {
    let model = Recipe { units: Units::Metric, ..recipe.clone() }.to_model();
    let (mut locations, mut fleet) = (model.locations().to_vec(), model.fleet().clone());
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(!recipe.seed);
    let hours = |opens: f64, closes: f64| Window { opens: opens * HOUR, closes: closes * HOUR };
    for at in &mut locations {
        let slot = f64::from(rng.random_range(8..15));
        at.window = match (at.kind, rng.random_range(0..10)) {
            (Kind::Depot, _) => hours(5.0, 22.0),
            (Kind::SwapLocation, draw) if draw < 5 => Window::ALWAYS,
            (Kind::SwapLocation, _) => hours(6.0, 19.0),
            (_, 0..4) => hours(7.0, 17.0),
            (_, 4..6) => hours(7.0, 12.0),
            (_, 6..8) => hours(12.0, 17.0),
            _ => hours(slot, slot + 2.0),
        };
        let is_optional = at.kind == Kind::Customer && rng.random_bool(0.15);
        at.penalty = is_optional.then(|| f64::from(10 * rng.random_range(3..12)));
    }

    let loads = recipe.customers as f64 / recipe.orders_per_body.min(7.0);
    let count = |share: f64| Some((share * loads).ceil() as u32 + 1);
    let swap_body_truck = Truck {
        name: "Swap-body truck".into(),
        count: count(0.6),
        driving_time: Some(9.0 * HOUR),
        breaks: Some(Breaks::new(4.5 * HOUR, 0.75 * HOUR)),
        ..fleet.trucks.remove(0)
    };
    let box_truck = Truck {
        name: "Box truck".into(),
        rigid: true,
        capacity: 700,
        rates: Rates { usage: 80.0, per_distance: 0.42 / 1000.0, per_time: 25.0 / HOUR },
        count: count(0.3),
        ..swap_body_truck.clone()
    };
    fleet.trucks = vec![swap_body_truck, box_truck];
    fleet.semi_trailer.iter_mut().for_each(|trailer| trailer.count = count(0.35));
    model.changed(locations, fleet).with_name(format!("{}-day", model.name))
}

/// A generated `model` with rigid trains, whose load may move, in place of its swap-body trains. A real day keeps
/// those too. Customers who take a trailer have a yard: all in a VRPLIB file, and else two in three.
pub fn with_rigid_trains(model: Model) -> Model {
    let (mut locations, mut fleet) = (model.locations().to_vec(), model.fleet().clone());
    let (is_metric, rates) = (model.units == Units::Metric, fleet.semi_trailer.unwrap_or_default().rates);
    if let Some(rigid) = fleet.trucks.iter_mut().find(|truck| truck.rigid) {
        rigid.tows = true;
        let trailer = Trailer::new(rigid.capacity * 6 / 7, rates, rigid.count.map(|count| count / 2));
        fleet.rigid_trailer = Some(Trailer { further_capacities: rigid.further_capacities, ..trailer });
    } else {
        fleet.trucks[0] = Truck { name: "RIGID_TRUCK".into(), rigid: true, ..fleet.trucks[0].clone() };
        fleet.rigid_trailer = Some(Trailer::new(CAPACITY * 6 / 5, rates, None));
    }
    fleet.action_times.transfer = Some(if is_metric { 900.0 } else { 0.0 });
    locations.iter_mut().enumerate().for_each(|(node, at)| at.parking = !is_metric || node % 3 != 0);
    model.changed(locations, fleet).with_name(format!("{}-rigid", model.name))
}
