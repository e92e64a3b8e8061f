//! A kind of truck, in an area's terms.

use sbvrp_common::internal::{SLACK, Span, access, has_cargo_rules};
use sbvrp_common::model::{self, Breaks, Train, Window};
use sbvrp_common::{Load, Model, Node, Rates};

use super::positive;
use crate::search::cargo::Cargo;
use crate::search::legs::Legs;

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
    /// The area's nodes where its tour begins and ends.
    pub start: Node,
    pub end: Node,
    pub trips: u32,
    /// What it holds on all of those, alone and as a train.
    pub room_in_all: [Load; 2],
    /// The stays at those two, within its shift. The first is for goods that are ready.
    first_stay: Span,
    shift_start: f64,
    pub last_stay: Span,
    /// Kinds of one family differ only in what a route's totals tell: rates, the capacity, and limits on time.
    pub family: u32,
}

impl Truck {
    pub(super) fn of(model: &Model, legs: &Legs, cargo: &Cargo, index: usize) -> Self {
        let truck = model.truck_kind(index);
        let mut train = model.train(truck).unwrap_or_default();
        let capacity = cargo.scaled(truck.capacity, 0);
        train.trailer.capacity = cargo.scaled(train.trailer.capacity, 0);
        let stay = |depot| Span::at(model.location(depot).window, legs.single(model.location(depot).service).into());
        let is_kin = |&other: &usize| {
            let duties = |truck: &model::Truck| (truck.start, truck.end, truck.shift);
            other == index
                || (!has_cargo_rules(model)
                    && duties(model.truck_kind(other)) == duties(truck)
                    && access(model).barred_classes(other).eq(access(model).barred_classes(index)))
        };
        let (rates, trailer) = (truck.rates, train.trailer.rates);
        Self {
            rates,
            capacity,
            operating_time: legs.operating_time(truck.operating_time),
            driving_time: truck.driving_time.map_or(f64::INFINITY, |limit| limit + SLACK / 2.0),
            breaks: truck.breaks,
            tows: truck.tows,
            train,
            per_distance: [trailer.per_distance, 0.0, 0.0].map(|towing| (rates.per_distance + towing) as f32),
            per_time: [0.0, trailer.per_time].map(|train| (rates.per_time + train) as f32),
            start: truck.start,
            end: truck.last_depot().unwrap_or(model.depots().end),
            trips: truck.trips,
            room_in_all: [capacity, capacity + train.trailer.capacity]
                .map(|room| room.saturating_mul(truck.trips.into()).min(model::UNLIMITED)),
            first_stay: stay(truck.start),
            shift_start: truck.shift.opens,
            last_stay: truck.last_depot().map_or(Span::at(Window::ALWAYS, 0.0), stay).ending_by(truck.shift.closes),
            family: (0..).find(is_kin).unwrap_or(index) as u32,
        }
    }

    /// The stay at its depot before a trip whose goods are `ready` then.
    #[inline(always)]
    pub fn loading(&self, ready: f64) -> Span {
        self.first_stay.not_before(if ready > self.shift_start { ready } else { self.shift_start })
    }

    /// The least time for breaks in so much `driving`, and `working` at stops.
    #[inline(always)]
    pub fn resting(&self, driving: f64, working: f64) -> f64 {
        self.breaks.map_or(0.0, |breaks| breaks.needed(driving, working) * breaks.time)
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
