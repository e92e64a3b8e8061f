//! The model's rules, laid out for one area.

use sbvrp_common::internal::{SLACK, Span, missing_cost, only_changes_tariffs};
use sbvrp_common::model::{self, Breaks, Location, Rule, Train, Window};
use sbvrp_common::{DEPOT, Load, Model, Node, Rates};

use super::legs::Legs;
use super::values::TunedValues;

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
    /// In the precision of legs: the price of a distance by the mode, and that of a time alone and as a train.
    pub per_distance: [f32; 3],
    pub per_time: [f32; 2],
}

impl Truck {
    fn of(model: &Model, legs: &Legs, truck: &model::Truck) -> Self {
        let train = model.train(truck).unwrap_or_default();
        let (rates, trailer) = (truck.rates, train.trailer.rates);
        Self {
            rates,
            capacity: truck.capacity,
            operating_time: legs.operating_time(truck.operating_time),
            driving_time: truck.driving_time.map_or(f64::INFINITY, |limit| limit + SLACK / 2.0),
            breaks: truck.breaks,
            tows: truck.tows,
            train,
            per_distance: [trailer.per_distance, 0.0, 0.0].map(|towing| (rates.per_distance + towing) as f32),
            per_time: [0.0, trailer.per_time].map(|train| (rates.per_time + train) as f32),
        }
    }

    /// The least time for breaks in so much `driving`.
    #[inline(always)]
    pub fn resting(&self, driving: f64) -> f64 {
        self.breaks.map_or(0.0, |breaks| breaks.needed(driving) * breaks.time)
    }

    /// By how much a tour exceeds its two limits on time.
    #[inline(always)]
    pub fn overtime(&self, duration: f64, driving: f64) -> f64 {
        positive(duration - self.operating_time) + positive(driving - self.driving_time)
    }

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
    /// Whether the price of a place in a route depends on more than its detour and the route's totals.
    pub need_rich_evaluator: bool,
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
    /// For each of the area's nodes, if the rules need timing: its window and its service.
    stays: Vec<Span>,
    /// For each of them, leaving it out. That costs infinitely much where no plan may.
    pub omissions: Vec<Omission>,
    /// What driving costs by the time, distance included. This weighs lateness where no penalty is at hand.
    pub cost_of_time: f64,
}

impl Rules {
    pub fn new(model: &Model, legs: &Legs, values: &TunedValues) -> Self {
        let trucks: Vec<Truck> = model.truck_kinds().iter().map(|truck| Truck::of(model, legs, truck)).collect();
        let locations = || legs.nodes.iter().map(|&node| model.location(node));
        let from_depot = legs.nodes.iter().map(|&node| model.leg(DEPOT, node)).filter(|leg| !leg.is_closed());
        let (distance, time) = from_depot.fold((0.0, 0.0), |sums, leg| (sums.0 + leg.distance, sums.1 + leg.time));
        let rates = mean_rates(trucks.iter().map(|truck| truck.rates));
        let all_orders: Load = model.locations().iter().take_while(|_| model.may_leave_out()).map(|at| at.demand).sum();
        let omission = |at: &Location| match at.penalty {
            Some(cost) => Omission { cost, weight: cost as f32, is_required: false },
            None if !model.may_leave_out() => Omission { cost: f64::INFINITY, weight: 0.0, is_required: true },
            None => {
                let (cost, share) = (missing_cost(model), at.demand as f64 / all_orders.max(1) as f64);
                Omission { cost, weight: (cost * share * values.missing_weight) as f32, is_required: true }
            }
        };
        let need_timing = model.has(Rule::Windows) || model.has(Rule::Breaks);
        let stay = |at: &Location| Span::at(at.window, legs.single(at.service).into());
        Self {
            need_rich_evaluator: !only_changes_tariffs(model),
            has_windows: model.has(Rule::Windows),
            need_timing,
            has_counts: model.has(Rule::Counts),
            has_penalties: model.has(Rule::Penalties),
            has_trailers: trucks.iter().any(|truck| truck.tows),
            has_yards: model.has(Rule::ParkingAtCustomers),
            most_room: trucks.iter().map(|truck| truck.room(true)).max().unwrap_or(0),
            trucks,
            stays: locations().filter(|_| need_timing).map(stay).collect(),
            omissions: locations().map(omission).collect(),
            cost_of_time: rates.per_time + rates.per_distance * distance / f64::max(time, 1e-9),
        }
    }

    /// Makes the stay at `first`, and a drive of `driving` after it, take as long as these stays and the drives after them.
    pub fn freeze(&mut self, first: Node, timings: impl Iterator<Item = (Span, f64)>, driving: f64) {
        let join = |(span, drive): (Span, f64), (stay, onward): (Span, f64)| (span.then(drive, &stay), onward);
        if let Some(stay) = self.stays.get_mut(first as usize)
            && let Some((span, last_drive)) = timings.reduce(join)
        {
            let within = driving - last_drive;
            *stay = Span { busy: span.busy - within, ready: span.ready - within, lateness: 0.0, ..span };
        }
    }

    #[inline]
    pub fn has_kinds(&self) -> bool {
        self.trucks.len() > 1
    }

    /// The window and the service of `node`. A yard has neither.
    #[inline(always)]
    pub fn stay(&self, node: Node) -> Span {
        self.stays.get(node as usize).copied().unwrap_or(Span::at(Window::ALWAYS, 0.0))
    }

    pub fn window(&self, node: Node) -> Window {
        let stay = self.stay(node);
        Window { opens: stay.ready - stay.busy, closes: stay.latest }
    }
}

/// One instruction, where `f64::max` takes several to mind NaN.
#[inline(always)]
pub fn positive(value: f64) -> f64 {
    if value > 0.0 { value } else { 0.0 }
}

/// What the search reckons with where it doesn't know the truck yet.
pub fn mean_rates(all: impl Iterator<Item = Rates> + Clone) -> Rates {
    let mean = |rate: fn(Rates) -> f64| all.clone().map(rate).sum::<f64>() / all.clone().count().max(1) as f64;
    Rates { usage: mean(|at| at.usage), per_distance: mean(|at| at.per_distance), per_time: mean(|at| at.per_time) }
}
