//! What is to be solved: locations, fleet and roads.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::day::Day;
use crate::{Leg, Roads};

/// A location's index: the depot is 0, then come the customers, then the swap locations.
pub type Node = u32;
/// A quantity of goods, in whole units of its last decimal. See [`Instance::load_decimals`].
pub type Load = i64;

/// The depot's node in every instance.
pub const DEPOT: Node = 0;

/// The largest inputs that are accepted.
pub mod limits {
    /// Locations, when distances come from a matrix.
    pub const MATRIX_LOCATIONS: usize = 10_000;
    /// Locations, when distances come from coordinates.
    pub const LOCATIONS: usize = 100_000;
    /// Any quantity, distance, duration, rate or coordinate.
    pub const VALUE: f64 = 1e9;
    /// Trucks and trailers that a fleet lists one by one.
    pub(crate) const FLEET_ROWS: usize = 10_000;
    /// Kinds of truck. Those that differ only in their names are one.
    pub(crate) const TRUCK_KINDS: usize = 1000;
    /// The headings of a table, or the keys of a list.
    pub(crate) const COLUMNS: usize = 1000;
    /// The bytes of a line, or of a table's row that spans several.
    pub(crate) const LINE_BYTES: usize = 1_000_000;
    /// The characters of an id, a name or an address.
    pub(crate) const TEXT: usize = 32_767;
}

/// What a location is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Kind {
    Depot,
    Customer,
    SwapLocation,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Depot, Self::Customer, Self::SwapLocation];

    /// The word for it in files.
    pub fn name(self) -> &'static str {
        ["DEPOT", "CUSTOMER", "SWAP_LOCATION"][self as usize]
    }
}

/// What a train does at a swap location.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Action {
    /// Leave the trailer here and keep the body.
    Park,
    /// Take the parked trailer's body in place of the truck's.
    Swap,
    /// Leave the trailer here and take its body.
    Exchange,
    /// Attach the parked trailer.
    Pickup,
}

impl Action {
    pub const ALL: [Self; 4] = [Self::Park, Self::Swap, Self::Exchange, Self::Pickup];

    /// The word for it in files.
    pub fn name(self) -> &'static str {
        ["PARK", "SWAP", "EXCHANGE", "PICKUP"][self as usize]
    }
}

/// The depot, a customer or a swap location.
#[derive(Clone, Debug, PartialEq)]
pub struct Location {
    pub id: String,
    pub kind: Kind,
    pub post_code: String,
    pub city: String,
    pub x: f64,
    pub y: f64,
    pub demand: Load,
    /// Whether a train may come here with its trailer attached.
    pub train_possible: bool,
    /// Time spent at each visit.
    pub service: f64,
}

impl Location {
    /// A location with no address, demand or service time, open to trains.
    pub fn new(id: impl Into<String>, kind: Kind, x: f64, y: f64) -> Self {
        let (post_code, city) = Default::default();
        Self { id: id.into(), kind, post_code, city, x, y, demand: 0, train_possible: true, service: 0.0 }
    }
}

/// What a truck or a trailer costs, its swap body included, in the instance's [`Units`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rates {
    pub usage: f64,
    pub per_distance: f64,
    pub per_time: f64,
}

/// The vehicles. Where the files have several kinds of truck, this has the leading one.
#[derive(Clone, Debug, PartialEq)]
pub struct Fleet {
    /// What one swap body holds.
    pub capacity: Load,
    pub truck: Rates,
    /// The semi-trailer. `None` where there is none.
    pub trailer: Option<Rates>,
    /// The longest that a tour may take, if there is a limit.
    pub operating_time: Option<f64>,
    /// How long each action takes, in the order of [`Action::ALL`].
    pub action_times: [f64; 4],
}

impl Fleet {
    pub fn action_time(&self, action: Action) -> f64 {
        self.action_times[action as usize]
    }

    /// Whether a tour this long fits the operating time. Whole durations are compared exactly. Fractional ones, which
    /// only unrounded VRPLIB distances give, are allowed the rounding error of single precision.
    pub fn fits_day(&self, duration: f64) -> bool {
        let allowance = if duration.fract() == 0.0 { 1.0 } else { 1.0 + 2e-7 };
        self.operating_time.is_none_or(|limit| duration <= limit * allowance)
    }
}

/// What an instance's distances and times are measured in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Units {
    /// Metres and seconds, as in VeRoLog files.
    Metric,
    /// Plain numbers, as in VRPLIB files.
    Abstract,
}

/// A swap-body vehicle routing problem.
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    pub name: String,
    pub fleet: Fleet,
    pub units: Units,
    locations: Vec<Location>,
    roads: Roads,
    customers: usize,
    load_decimals: u8,
    pub(crate) day: Day,
    pub(crate) missing_cost: f64,
}

impl Instance {
    /// Takes `locations` in [`Node`] order, and `roads` between them. The error says what doesn't fit.
    pub fn new(name: &str, locations: Vec<Location>, roads: Roads, fleet: Fleet, units: Units) -> Result<Self, String> {
        let count = |kind| locations.iter().filter(|location| location.kind == kind).count();
        if count(Kind::Depot) != 1 || !locations.is_sorted_by_key(|location| location.kind) {
            return Err("the locations must be one depot, then the customers, then the swap locations".into());
        }
        if matches!(&roads, Roads::Matrix(matrix) if matrix.size() != locations.len()) {
            return Err("the matrix must have one row for each location".into());
        }
        if fleet.capacity <= 0 {
            return Err("a swap body must hold something".into());
        }
        Ok(Self {
            name: name.into(),
            fleet,
            units,
            customers: count(Kind::Customer),
            locations,
            roads,
            load_decimals: 0,
            day: Day::default(),
            missing_cost: 0.0,
        })
    }

    pub(crate) fn with_load_decimals(self, load_decimals: u8) -> Self {
        Self { load_decimals, ..self }
    }

    /// The decimals of the quantities in its files. With 2, an order of 4.75 is a [`Load`] of 475.
    pub fn load_decimals(&self) -> u8 {
        self.load_decimals
    }

    /// `load` as its files would have it.
    pub(crate) fn quantity(&self, load: Load) -> f64 {
        load as f64 / 10_f64.powi(self.load_decimals.into())
    }

    /// Every location, in [`Node`] order.
    pub fn locations(&self) -> &[Location] {
        &self.locations
    }

    pub fn location(&self, node: Node) -> &Location {
        &self.locations[node as usize]
    }

    pub fn customers(&self) -> Range<Node> {
        1..self.customers as Node + 1
    }

    pub fn swap_locations(&self) -> Range<Node> {
        self.customers as Node + 1..self.locations.len() as Node
    }

    pub fn roads(&self) -> &Roads {
        &self.roads
    }

    /// The drive from one location to another.
    #[inline(always)]
    pub fn leg(&self, from: Node, to: Node) -> Leg {
        self.roads.leg(&self.locations, from as usize, to as usize)
    }

    /// The same, where a pair with no road counts as the farthest apart.
    pub(crate) fn open_leg(&self, from: Node, to: Node) -> Leg {
        let leg = self.leg(from, to);
        self.roads.longest_open().filter(|_| leg.is_closed()).unwrap_or(leg)
    }

    /// Whether some pair of locations has no road.
    pub fn has_closed_roads(&self) -> bool {
        self.roads.longest_open().is_some()
    }

    /// Whether `x` and `y` are longitude and latitude: they are in range, and the roads are about as long as that implies.
    pub fn is_geographic(&self) -> bool {
        let fits = |detour: f64| (0.2..20.0).contains(&detour);
        self.units == Units::Metric
            && self.locations.iter().all(|at| at.x.abs() <= 180.0 && at.y.abs() <= 90.0)
            && crate::geography::detour(self, false).is_none_or(fits)
    }

    /// The sentence that every output carries if the roads are an estimate.
    pub fn estimate_notice(&self) -> Option<String> {
        let Roads::Estimated(estimate) = &self.roads else { return None };
        Some(format!(
            "Distances, times and costs are an estimate: straight lines times {}, driven at {} km/h.",
            estimate.detour, estimate.speed_kmh
        ))
    }
}
