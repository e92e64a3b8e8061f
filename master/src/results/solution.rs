//! A plan with all that is told of it. `solution.json` is this, and the report and the workbook are views of it.

use sbvrp_common::model::{Action, Date, Details};
use sbvrp_common::{CostTerms, Kind, Units};
use serde::{Deserialize, Serialize, Serializer};

use super::bound::{Bound, proven_gap};
use super::details;
use crate::Record;

/// It stands alone: a report needs nothing else. `docs/solution.schema.json` describes each field.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    pub format_version: u32,
    pub instance: Overview,
    pub cost: f64,
    pub cost_terms: Costs,
    /// No plan costs less. `None` unless the run was asked for a bound, and could give one.
    #[serde(default)]
    pub lower_bound: Option<f64>,
    /// Whether that proves the plan to be the cheapest.
    #[serde(default)]
    pub optimal: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bound: Option<Bound>,
    /// `None` for a plan that came from elsewhere.
    #[serde(flatten)]
    pub run: Option<Record>,
    /// The tuned values that the run was given.
    #[serde(default, skip_serializing_if = "std::collections::BTreeMap::is_empty")]
    pub tune: std::collections::BTreeMap<String, f64>,
    /// The machine on which a worker did a sweep's run whole.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub host: Option<String>,
    /// The date from whose midnight times of day count, if the instance has dates.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub date: Option<String>,
    /// Empty for the challenge's own problem, whose tours have no [`TourSchedule`] either.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fleet: Vec<FleetUse>,
    pub tours: Vec<TourReport>,
    /// Those who are left out, optional or not.
    #[serde(default)]
    pub unserved: Vec<Unserved>,
    /// The ids of those whom an earlier plan had on another tour.
    #[serde(default)]
    pub moved: Vec<String>,
    /// `None` without an earlier plan.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub changes: Option<Changes>,
}

/// How a plan differs from the earlier one.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Changes {
    pub cost_before: f64,
    /// To another tour, or to none.
    pub moved: Vec<Change>,
    /// Served, and not by the earlier plan.
    pub new: Vec<Change>,
    /// No longer in the instance.
    pub gone: Vec<Change>,
    /// Reached more than 30 minutes earlier or later, on whichever tour.
    pub shifted: Vec<Change>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Change {
    pub location: String,
    /// `None` where no tour serves it.
    pub before: Option<Service>,
    pub after: Option<Service>,
}

/// Who serves a customer, and when.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Service {
    pub tour: String,
    /// `None` if the fleet has one truck by name.
    pub vehicle: Option<String>,
    /// A time of day, or the time since the tour's start where the plan has none.
    pub arrival: f64,
}

/// An amount of goods, as the instance's files have it.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Deserialize)]
pub struct Quantity(pub f64);

impl Serialize for Quantity {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        if self.0.fract() == 0.0 { out.serialize_i64(self.0 as i64) } else { out.serialize_f64(self.0) }
    }
}

impl std::ops::Add for Quantity {
    type Output = Self;

    /// To six decimals, which is all that a quantity has.
    fn add(self, other: Self) -> Self {
        Self(((self.0 + other.0) * 1e6).round() / 1e6)
    }
}

/// What a report says of the instance.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Overview {
    pub name: String,
    pub customers: usize,
    /// Where each swap location is, in use or not.
    pub swap_locations: Vec<[f64; 2]>,
    /// Of the leading truck.
    pub capacity: Quantity,
    /// The longest.
    pub operating_time: Option<f64>,
    pub units: Units,
    /// Whether x and y are longitude and latitude.
    pub geographic: bool,
    /// Set if distances and times are an estimate: a sentence that says how.
    pub estimate: Option<String>,
    /// `None` if all quantities are whole.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub load_decimals: Option<u8>,
    /// On a carrier's day: the names of the measures of load after the first, and the depots.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub further_measures: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub depots: Vec<DepotUse>,
}

/// A depot, and what sets out from it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DepotUse {
    pub location: String,
    pub city: String,
    pub x: f64,
    pub y: f64,
    pub tours: usize,
    pub trips: usize,
    /// By the measure.
    pub loaded: Vec<Quantity>,
}

/// A cost, by what it pays for.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Costs {
    #[serde(flatten)]
    pub vehicles: CostTerms,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub penalties: Option<f64>,
}

/// How many of some trucks or trailers are used.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FleetUse {
    pub name: String,
    pub trailer: bool,
    pub capacity: Quantity,
    /// `None` if there are as many as a plan needs.
    pub count: Option<u32>,
    pub used: usize,
}

/// A customer who is left out.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unserved {
    pub location: String,
    pub post_code: String,
    pub city: String,
    pub x: f64,
    pub y: f64,
    pub quantity: Quantity,
    pub required: bool,
    pub penalty: Option<f64>,
    pub reason: String,
    #[serde(flatten)]
    pub about: About,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TourReport {
    pub id: String,
    pub train: bool,
    pub cost: f64,
    pub distance: f64,
    pub towed_distance: f64,
    pub duration: f64,
    /// What each body holds as it sets out.
    pub loads: [Quantity; 2],
    #[serde(flatten)]
    pub schedule: Option<TourSchedule>,
    #[serde(flatten)]
    pub duty: Option<Duty>,
    /// Its truck's.
    #[serde(default, with = "details", skip_serializing_if = "Vec::is_empty")]
    pub details: Details,
    pub stops: Vec<StopReport>,
}

/// What the user's files say of a location, besides its rules.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct About {
    #[serde(default, with = "details", skip_serializing_if = "Vec::is_empty")]
    pub details: Details,
    /// At the stop that serves them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub orders: Vec<OrderReport>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OrderReport {
    pub id: String,
    /// In the first measure.
    pub quantity: Quantity,
    /// Those that its customer doesn't have.
    #[serde(default, with = "details", skip_serializing_if = "Vec::is_empty")]
    pub details: Details,
}

/// What a tour has on a carrier's day.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Duty {
    pub trips: usize,
    /// Times of day.
    pub shift_start: Option<f64>,
    pub shift_end: Option<f64>,
    /// By the measure: the most that is aboard at once, and what the whole vehicle holds, unless that has no limit.
    pub fullest: Vec<Quantity>,
    pub holds: Vec<Option<Quantity>>,
}

/// What happens at a stop in one measure, for each body.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Goods {
    pub delivered: [Quantity; 2],
    pub collected: [Quantity; 2],
    /// From body 2 to body 1, after those. Negative for the other way.
    pub moved: Quantity,
    /// On leaving.
    pub aboard: [Quantity; 2],
}

/// Who drives a tour, and when.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TourSchedule {
    pub vehicle: String,
    /// Of the truck, or of each swap body.
    pub capacity: Quantity,
    /// `None` without a trailer.
    pub trailer_capacity: Option<Quantity>,
    /// Whether the truck has a body of its own.
    pub rigid: bool,
    /// The time of day from which the stops' times count.
    pub start: f64,
    pub start_clock: String,
    pub return_clock: String,
    pub driving: f64,
    pub waiting: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StopReport {
    pub location: String,
    pub kind: Kind,
    pub post_code: String,
    pub city: String,
    pub x: f64,
    pub y: f64,
    /// On arrival, as in `Solution.csv`.
    pub trailer_attached: bool,
    pub body_on_truck: i64,
    pub action: Option<Action>,
    /// Counted from the tour's start.
    pub distance: f64,
    pub arrival: f64,
    pub departure: f64,
    /// What is delivered from each body, and what each holds afterwards.
    pub quantities: [Quantity; 2],
    pub loads: [Quantity; 2],
    #[serde(flatten)]
    pub schedule: Option<StopSchedule>,
    /// On a carrier's day: the trip that leaves here, or else the last, counted from 1. And the goods, by the measure.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trip: Option<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub goods: Vec<Goods>,
    #[serde(flatten)]
    pub about: About,
}

/// A stop of a tour that has a [`TourSchedule`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StopSchedule {
    /// From body 2 to body 1, after any delivery: from a rigid train's trailer to its truck.
    pub moved: Quantity,
    /// Of the service or the action, counted from the tour's start.
    pub begin: f64,
    /// Before that, a break here aside.
    pub waiting: f64,
    pub arrival_clock: String,
    pub begin_clock: String,
    pub departure_clock: String,
    /// Times of day. Of several windows, this is the one that it is served in.
    pub opens: Option<f64>,
    pub closes: Option<f64>,
    /// Those since the stop before.
    pub breaks: Vec<Break>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Break {
    /// Counted from the tour's start.
    pub start: f64,
    pub duration: f64,
    pub start_clock: String,
    pub end_clock: String,
    /// If not, it is taken on arrival.
    pub on_the_road: bool,
}

impl Solution {
    pub(crate) fn set_bound(&mut self, bound: Option<Bound>) {
        self.optimal = bound.as_ref().is_some_and(|bound| bound.proves(self.cost));
        self.lower_bound = if self.optimal { Some(self.cost) } else { bound.as_ref().and_then(Bound::value) };
        self.bound = bound;
    }

    /// By how many percent its cost can at most be above the optimum.
    pub fn proven_gap(&self) -> Option<f64> {
        proven_gap(self.cost, self.lower_bound?)
    }

    pub fn trains(&self) -> usize {
        self.tours.iter().filter(|tour| tour.train).count()
    }

    pub fn trucks(&self) -> usize {
        self.tours.len() - self.trains()
    }

    pub fn distance(&self) -> f64 {
        self.tours.iter().fold(0.0, |sum, tour| sum + tour.distance)
    }

    /// How many required customers are left out.
    pub fn missing(&self) -> usize {
        self.unserved.iter().filter(|customer| customer.required).count()
    }

    /// Whether it names its vehicles, and gives times of day.
    pub fn is_scheduled(&self) -> bool {
        !self.fleet.is_empty()
    }

    /// Whether each tour has its [`Duty`], and each stop its [`Goods`].
    pub fn is_of_carrier(&self) -> bool {
        !self.instance.depots.is_empty()
    }

    pub fn first_date(&self) -> Option<Date> {
        Date::parse(self.date.as_ref()?)
    }
}

impl TourReport {
    /// On all of its trips, in the first measure.
    pub fn delivered(&self) -> Quantity {
        self.stops.iter().flat_map(|stop| stop.quantities).fold(Quantity(0.0), std::ops::Add::add)
    }
}

impl Costs {
    /// Each term, with its name for people.
    pub fn named(&self) -> Vec<(&'static str, f64)> {
        self.vehicles.named().into_iter().chain(self.penalties.map(|amount| ("penalties", amount))).collect()
    }
}
