//! The rules of a real day, laid out for one area.

use sbvrp_common::internal::SLACK;
use sbvrp_common::internal::missing_cost;
use sbvrp_common::model::{Breaks, Rule, Train, Window};
use sbvrp_common::{DEPOT, Load, Model, Node, Rates};

use super::legs::Legs;

/// The weight of all required customers together, in the cost of leaving one out.
const MISSING_WEIGHT: f64 = 0.1;

/// A kind of truck. A limit that it doesn't have is infinite.
#[derive(Clone, Copy)]
pub struct Truck {
    pub rates: Rates,
    pub capacity: Load,
    pub operating_time: f64,
    pub driving_time: f64,
    pub breaks: Option<Breaks>,
    pub tows: bool,
    /// With a trailer that holds nothing unless it `tows`.
    pub train: Train,
}

impl Truck {
    /// What it holds, as a train or alone.
    #[inline(always)]
    pub fn room(&self, is_train: bool) -> Load {
        self.capacity + if is_train { self.train.trailer.capacity } else { 0 }
    }
}

/// Leaving a customer out.
#[derive(Clone, Copy)]
pub struct Omission {
    pub cost: f64,
    /// What a hot search holds against it besides. Of required customers, a small order is the likeliest to fit later.
    pub weight: f32,
    pub is_required: bool,
}

pub struct Rules {
    /// Whether the instance has any. If not, the search keeps to its plain and faster way of inserting.
    pub apply: bool,
    pub has_windows: bool,
    /// Whether a tour may have to wait or to rest.
    pub need_timing: bool,
    pub has_counts: bool,
    pub has_penalties: bool,
    pub has_trailers: bool,
    pub has_yards: bool,
    /// What the largest truck or train holds.
    pub most_room: Load,
    /// There is at least one.
    pub trucks: Vec<Truck>,
    /// For each of the area's nodes.
    pub windows: Vec<Window>,
    /// For each of them, the score of leaving it out.
    pub omissions: Vec<Omission>,
    /// What driving costs by the time, distance included. This weighs lateness where no penalty is at hand.
    pub cost_of_time: f64,
}

impl Rules {
    pub fn new(model: &Model, legs: &Legs) -> Self {
        let truck = |truck: &sbvrp_common::model::Truck| Truck {
            rates: truck.rates,
            capacity: truck.capacity,
            operating_time: legs.operating_time(truck.operating_time),
            driving_time: truck.driving_time.map_or(f64::INFINITY, |limit| limit + SLACK / 2.0),
            breaks: truck.breaks,
            tows: truck.tows,
            train: model.train(truck).unwrap_or_default(),
        };
        let trucks: Vec<Truck> = model.truck_kinds().iter().map(truck).collect();
        let nodes = || legs.nodes.iter().copied().filter(|_| model.may_leave_out());
        let from_depot = nodes().map(|node| model.leg(DEPOT, node)).filter(|leg| !leg.is_closed());
        let (distance, time) = from_depot.fold((0.0, 0.0), |sums, leg| (sums.0 + leg.distance, sums.1 + leg.time));
        let rates = mean_rates(trucks.iter().map(|truck| truck.rates));
        let all_orders: Load = model.locations().iter().take_while(|_| model.may_leave_out()).map(|at| at.demand).sum();
        let omission = |node: Node| match model.location(node).penalty {
            Some(cost) => Omission { cost, weight: cost as f32, is_required: false },
            None => {
                let (cost, share) =
                    (missing_cost(model), model.location(node).demand as f64 / all_orders.max(1) as f64);
                Omission { cost, weight: (cost * share * MISSING_WEIGHT) as f32, is_required: true }
            }
        };
        Self {
            apply: model.may_leave_out(),
            has_windows: model.has(Rule::Windows),
            need_timing: model.has(Rule::Windows) || trucks.iter().any(|truck| truck.breaks.is_some()),
            has_counts: model.has(Rule::Counts),
            has_penalties: model.has(Rule::Penalties),
            has_trailers: trucks.iter().any(|truck| truck.tows),
            has_yards: model.has(Rule::ParkingAtCustomers),
            most_room: trucks.iter().map(|truck| truck.room(true)).max().unwrap_or(0),
            trucks,
            windows: nodes().map(|node| model.location(node).window).collect(),
            omissions: nodes().map(omission).collect(),
            cost_of_time: rates.per_time + rates.per_distance * distance / f64::max(time, 1e-9),
        }
    }

    #[inline]
    pub fn has_kinds(&self) -> bool {
        self.trucks.len() > 1
    }

    #[inline(always)]
    pub fn window(&self, node: Node) -> Window {
        self.windows.get(node as usize).copied().unwrap_or(Window::ALWAYS)
    }
}

/// What the search reckons with where it doesn't know the truck yet.
pub fn mean_rates(all: impl Iterator<Item = Rates> + Clone) -> Rates {
    let mean = |rate: fn(Rates) -> f64| all.clone().map(rate).sum::<f64>() / all.clone().count().max(1) as f64;
    Rates { usage: mean(|at| at.usage), per_distance: mean(|at| at.per_distance), per_time: mean(|at| at.per_time) }
}
