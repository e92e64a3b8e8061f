//! The rules of a real day: windows, kinds and counts of vehicles, limits on driving, optional customers, rigid
//! trains and parking at customers. All of them are optional. For sbvrp's own crates.

mod date;
mod quota;
mod span;
mod train;

pub use date::{DAY, Date};
pub(crate) use quota::Taken;
pub use quota::{Offer, Quota, affordable, quota_of};
pub use span::{Span, with_breaks};
pub use train::{Loading, Trailer, Train};

use crate::{DEPOT, Instance, Kind, Load, Node, Rates, Search};

/// By how much a sum of unrounded times may miss a limit.
pub const SLACK: f64 = 1e-6;
/// The names of the rules, as workers and users hear them.
pub const RULES: [&str; 8] = [
    "windows",
    "kinds of truck",
    "counts of vehicles",
    "driving times",
    "breaks",
    "penalties",
    "rigid trains",
    "parking at customers",
];

/// When a service or a swap action may start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub opens: f64,
    pub closes: f64,
}

impl Window {
    pub const ALWAYS: Self = Self { opens: 0.0, closes: f64::INFINITY };

    /// How to write this window for the next day, if it lies before the `depot`'s and so seems to mean that.
    pub(crate) fn next_day_help(self, depot: Self) -> Option<String> {
        let is_early = match self.closes.is_finite() {
            true => self.closes < depot.opens,
            false => self.opens > 0.0 && self.opens + DAY / 2.0 < depot.opens,
        };
        let times = [self.opens, self.closes].into_iter().filter(|&time| time > 0.0 && time.is_finite());
        let times: Vec<String> = times.map(|time| crate::text::clock(time + DAY)).collect();
        let times = if times.is_empty() { crate::text::clock(DAY) } else { times.join(" to ") };
        is_early.then(|| format!("for the next day, write {times}"))
    }
}

/// The driver rests for `time` before driving more than `after`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Breaks {
    pub after: f64,
    pub time: f64,
}

impl Breaks {
    /// The fewest that `driving` needs.
    #[inline]
    pub fn needed(&self, driving: f64) -> f64 {
        if driving <= self.after { 0.0 } else { (driving / self.after).ceil() - 1.0 }
    }
}

/// A kind of truck.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Truck {
    /// With its swap body, if it has one.
    pub rates: Rates,
    pub capacity: Load,
    /// `None` if there are as many as a plan needs.
    pub count: Option<u32>,
    /// Whether it has a body of its own in place of a swap body.
    pub rigid: bool,
    pub tows: bool,
    pub operating_time: Option<f64>,
    pub driving_time: Option<f64>,
    pub breaks: Option<Breaks>,
}

/// Trucks under one name.
#[derive(Clone, Debug, PartialEq)]
pub struct Vehicle {
    pub name: String,
    pub count: Option<u32>,
    /// An index into [`Day::trucks`].
    pub truck: usize,
}

/// What an instance has beyond its [`Fleet`](crate::Fleet) and its locations.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Day {
    /// Vehicles that differ in their names alone are one kind. Empty if the fleet's truck is all that there is.
    pub trucks: Vec<Truck>,
    pub vehicles: Vec<Vehicle>,
    /// How many semi-trailers there are.
    pub trailers: Option<u32>,
    pub rigid_trailer: Option<Trailer>,
    /// `None` if load may not move from that to its truck.
    pub transfer_time: Option<f64>,
    /// These three are empty, or have an entry for each node.
    pub windows: Vec<Window>,
    pub penalties: Vec<Option<f64>>,
    pub yards: Vec<bool>,
    /// The earliest date of the windows, if the files give dates. Times of day count from its midnight.
    pub date: Option<Date>,
}

impl Day {
    pub fn add_vehicle(&mut self, name: String, truck: Truck) {
        let known = self.trucks.iter().position(|known| Truck { count: truck.count, ..*known } == truck);
        self.vehicles.push(Vehicle { name, count: truck.count, truck: known.unwrap_or(self.trucks.len()) });
        match known.map(|index| &mut self.trucks[index].count) {
            Some(count) => *count = count.zip(truck.count).map(|(one, other)| one.saturating_add(other)),
            None => self.trucks.push(truck),
        }
    }

    pub fn has_yards(&self) -> bool {
        !self.yards.is_empty()
    }

    /// By the quota.
    fn trailer_counts(&self) -> [Option<u32>; 2] {
        [self.trailers, self.rigid_trailer.and_then(|trailer| trailer.count)]
    }

    pub fn has_counts(&self) -> bool {
        self.trailer_counts().into_iter().chain(self.trucks.iter().map(|truck| truck.count)).any(|at| at.is_some())
    }

    /// Those of [`RULES`] that it has.
    pub fn rules(&self) -> Vec<&'static str> {
        let has = [
            !self.windows.is_empty(),
            self.trucks.len() > 1,
            self.has_counts(),
            self.trucks.iter().any(|truck| truck.driving_time.is_some()),
            self.trucks.iter().any(|truck| truck.breaks.is_some()),
            !self.penalties.is_empty(),
            self.rigid_trailer.is_some(),
            self.has_yards(),
        ];
        RULES.into_iter().zip(has).filter_map(|(rule, has)| has.then_some(rule)).collect()
    }
}

impl Instance {
    /// The same with the rules of `day`. Its fleet then sums up the kinds of truck: the swap body, or else the largest
    /// truck, and the longest operating time.
    #[doc(hidden)]
    pub fn with_day(mut self, mut day: Day) -> Result<Self, String> {
        let sizes = [day.windows.len(), day.penalties.len(), day.yards.len()];
        if sizes.iter().any(|&size| size != 0 && size != self.locations().len()) {
            return Err("windows, penalties and yards must be given for all locations or for none".into());
        } else if day.trucks.iter().any(|truck| truck.capacity <= 0) {
            return Err("a truck must hold something".into());
        }
        if day.windows.iter().all(|&window| window == Window::ALWAYS) {
            (day.windows, day.date) = (Vec::new(), None);
        }
        if day.penalties.iter().all(Option::is_none) {
            day.penalties.clear();
        }
        if day.trucks.is_empty() {
            day.trucks.push(self.truck(0));
        }
        let trailers = [self.fleet.trailer.is_some(), day.rigid_trailer.is_some()];
        day.trucks.iter_mut().for_each(|truck| truck.tows &= trailers[usize::from(truck.rigid)]);
        let tows = [false, true].map(|rigid| day.trucks.iter().any(|truck| truck.tows && truck.rigid == rigid));
        for (has_yard, at) in day.yards.iter_mut().zip(self.locations()) {
            *has_yard &= at.kind == Kind::Customer && at.train_possible && tows.contains(&true);
        }
        if !day.yards.contains(&true) {
            day.yards.clear();
        }
        day.rigid_trailer = day.rigid_trailer.filter(|_| tows[1]);
        day.transfer_time = day.transfer_time.filter(|_| tows[1]);
        let fleet = &mut self.fleet;
        fleet.trailer = fleet.trailer.filter(|_| tows[0]);
        if let Some(truck) = day.trucks.iter().rev().max_by_key(|truck| (!truck.rigid, truck.tows, truck.capacity)) {
            (fleet.truck, fleet.capacity) = (truck.rates, truck.capacity);
        }
        fleet.operating_time = day.trucks.iter().try_fold(0.0, |most, truck| Some(truck.operating_time?.max(most)));
        day.trailers = day.trailers.filter(|_| fleet.trailer.is_some());
        if day.rules().is_empty() {
            day.trucks.clear();
        }
        self.day = day;
        self.missing_cost = if self.has_day() { self.above_any_plan() } else { 0.0 };
        Ok(self)
    }

    #[doc(hidden)]
    pub fn day(&self) -> &Day {
        &self.day
    }

    /// Whether it has any of the [`RULES`].
    #[doc(hidden)]
    #[inline]
    pub fn has_day(&self) -> bool {
        !self.day.trucks.is_empty()
    }

    /// Why `search` can't solve it, if so.
    #[doc(hidden)]
    pub fn refusal_of(&self, search: Search) -> Option<String> {
        let rules = self.day.rules().join(", ");
        (search == Search::Paper && self.has_day())
            .then(|| format!("has rules that the paper's search doesn't know: {rules}"))
    }

    /// Each kind of truck, by its index. There is at least one.
    #[doc(hidden)]
    pub fn trucks(&self) -> impl ExactSizeIterator<Item = Truck> + Clone {
        (0..self.day.trucks.len().max(1)).map(|index| self.truck(index))
    }

    #[doc(hidden)]
    #[inline]
    pub fn truck(&self, index: usize) -> Truck {
        self.day.trucks.get(index).copied().unwrap_or(Truck {
            rates: self.fleet.truck,
            capacity: self.fleet.capacity,
            tows: self.fleet.trailer.is_some(),
            operating_time: self.fleet.operating_time,
            ..Truck::default()
        })
    }

    /// By the quota, how many vehicles there are.
    #[doc(hidden)]
    pub fn counts(&self) -> impl Iterator<Item = Option<u32>> {
        self.day.trailer_counts().into_iter().chain(self.trucks().map(|truck| truck.count))
    }

    /// The trucks by name. There is at least one.
    #[doc(hidden)]
    pub fn vehicles(&self) -> Vec<Vehicle> {
        let unnamed = |(index, truck): (usize, Truck)| {
            let name = if self.day.trucks.len() > 1 { format!("TRUCK_{}", index + 1) } else { "TRUCK".into() };
            Vehicle { name, count: truck.count, truck: index }
        };
        match self.day.vehicles.is_empty() {
            true => self.trucks().enumerate().map(unnamed).collect(),
            false => self.day.vehicles.clone(),
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn window(&self, node: Node) -> Window {
        self.day.windows.get(node as usize).copied().unwrap_or(Window::ALWAYS)
    }

    /// The price of leaving `customer` out, unless it is required.
    #[doc(hidden)]
    pub fn penalty(&self, customer: Node) -> Option<f64> {
        self.day.penalties.get(customer as usize).copied().flatten()
    }

    /// What leaving a required customer out counts as. No saving makes up for it.
    #[doc(hidden)]
    pub fn missing_cost(&self) -> f64 {
        self.missing_cost
    }

    /// Whether a tour this long fits the operating time of `truck`.
    pub(crate) fn fits_day(&self, truck: &Truck, duration: f64) -> bool {
        match self.has_day() {
            true => truck.operating_time.is_none_or(|limit| duration <= limit + SLACK),
            false => self.fleet.fits_day(duration),
        }
    }

    /// A time of day, with its date if there is one, as a message should have it.
    #[doc(hidden)]
    pub fn clock_text(&self, time: f64) -> String {
        self.day.date.map_or_else(|| self.time_text(time), |date| date.text_at(time))
    }

    /// The same for a duration.
    pub(crate) fn time_text(&self, time: f64) -> String {
        if self.units == crate::Units::Metric { crate::text::clock(time) } else { crate::text::number(time) }
    }

    /// Several times the cost of the dearest vehicle for each customer.
    fn above_any_plan(&self) -> f64 {
        let most = |rate: fn(Rates) -> f64| {
            let trailer = self.trains().map(|train| rate(train.trailer.rates)).fold(0.0, f64::max);
            self.trucks().map(|truck| rate(truck.rates)).fold(0.0, f64::max) + trailer
        };
        let [usage, per_distance, per_time] = [most(|at| at.usage), most(|at| at.per_distance), most(|at| at.per_time)];
        let alone = |customer: Node| {
            let (out, back) = (self.open_leg(DEPOT, customer), self.open_leg(customer, DEPOT));
            let stays = self.location(customer).service + 2.0 * self.location(DEPOT).service;
            let time = out.time + back.time + stays + self.window(customer).opens;
            usage
                + per_distance * (out.distance + back.distance)
                + per_time * time
                + self.penalty(customer).unwrap_or(0.0)
        };
        (1.0 + 4.0 * self.customers().map(alone).sum::<f64>()).ceil()
    }
}
