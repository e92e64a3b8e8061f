//! The trucks and the trailers, and how long it takes to handle them.

use serde::{Deserialize, Serialize};

use super::{DEPOT, Details, Load, Location, Node, Window, limits};

/// What a truck or a trailer costs, its swap body included, in the model's [`Units`](crate::Units).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rates {
    pub usage: f64,
    pub per_distance: f64,
    pub per_time: f64,
}

/// The driver rests for `time` before driving more than `after`, and before working longer than `after_work`. Either may
/// be infinite. Work is driving, service and swap actions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Breaks {
    pub after: f64,
    pub after_work: f64,
    pub time: f64,
}

impl Breaks {
    /// By the driving alone.
    pub fn new(after: f64, time: f64) -> Self {
        Self { after, after_work: f64::INFINITY, time }
    }

    pub fn with_work(self, after_work: f64) -> Self {
        Self { after_work, ..self }
    }

    /// The fewest that a tour needs with so much `driving`, and so long for `staying` at its stops.
    #[inline]
    pub fn needed(&self, driving: f64, staying: f64) -> f64 {
        // The usual cases need no division.
        let within = |time: f64, limit: f64| {
            if time <= 2.0 * limit { f64::from(time > limit) } else { (time / limit).ceil() - 1.0 }
        };
        let [for_driving, for_work] = [within(driving, self.after), within(driving + staying, self.after_work)];
        if for_driving > for_work { for_driving } else { for_work }
    }
}

/// What a body holds in each of the fleet's [further measures](Fleet::further_measures). `None` is no limit.
pub type FurtherCapacities = [Option<Load>; limits::MEASURES - 1];

/// Where a truck's tour ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    AtStart,
    AtDepot(Node),
    /// At its last stop.
    Open,
}

/// Trucks that go by one name. Each drives at most one tour.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Truck {
    pub name: String,
    /// Whether it has a body of its own in place of a swap body.
    pub rigid: bool,
    /// What that body holds.
    pub capacity: Load,
    pub further_capacities: FurtherCapacities,
    pub rates: Rates,
    /// `None` if there are as many as a plan needs.
    pub count: Option<u32>,
    /// Whether it takes a trailer: the fleet's rigid one if it is rigid itself, and else the semi-trailer.
    pub tows: bool,
    /// The longest that its tour may take.
    pub operating_time: Option<f64>,
    /// The longest that its tour may drive.
    pub driving_time: Option<f64>,
    pub breaks: Option<Breaks>,
    /// The depot where it sets out, and loads for each trip.
    pub start: Node,
    pub end: End,
    /// Its whole tour lies within this.
    pub shift: Window,
    /// The most trips in its tour.
    pub trips: u32,
    /// The words that meet a customer's [needs](Location::needs).
    pub has: Vec<String>,
    pub details: Details,
}

impl Truck {
    /// Any number of trucks with a swap body, which pay 1 for a unit of distance and have no limit on time.
    pub fn with_swap_body(name: impl Into<String>, capacity: Load) -> Self {
        Self {
            name: name.into(),
            rigid: false,
            capacity,
            rates: Rates { per_distance: 1.0, ..Rates::default() },
            count: None,
            tows: true,
            operating_time: None,
            driving_time: None,
            breaks: None,
            further_capacities: Default::default(),
            start: DEPOT,
            end: End::AtStart,
            shift: Window::ALWAYS,
            trips: 1,
            has: Vec::new(),
            details: Vec::new(),
        }
    }

    /// The same with a body of their own.
    pub fn rigid(name: impl Into<String>, capacity: Load) -> Self {
        Self { rigid: true, ..Self::with_swap_body(name, capacity) }
    }

    pub fn with_count(self, count: u32) -> Self {
        Self { count: Some(count), ..self }
    }

    pub fn with_rates(self, rates: Rates) -> Self {
        Self { rates, ..self }
    }

    /// The depot where its tour ends, unless that is open.
    pub fn last_depot(&self) -> Option<Node> {
        match self.end {
            End::AtStart => Some(self.start),
            End::AtDepot(depot) => Some(depot),
            End::Open => None,
        }
    }

    /// The first of a `customer`'s needs that it doesn't meet.
    pub(crate) fn lacks<'a>(&self, customer: &'a Location) -> Option<&'a String> {
        customer.needs.iter().find(|need| !self.has.contains(need))
    }

    /// Whether `customer` names it, or no truck at all.
    pub(crate) fn is_named_by(&self, customer: &Location) -> bool {
        customer.vehicles.as_ref().is_none_or(|names| names.contains(&self.name))
    }

    pub(crate) fn may_serve(&self, customer: &Location) -> bool {
        self.lacks(customer).is_none() && self.is_named_by(customer)
    }

    /// Whether the two differ in nothing but their names, their counts, their details and what they have.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let unnamed =
            |truck: &Self| Self { name: String::new(), count: None, has: Vec::new(), details: Vec::new(), ..*truck };
        unnamed(self) == unnamed(other)
    }
}

/// What a truck with a swap body tows. It carries a second such body.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SemiTrailer {
    pub rates: Rates,
    /// `None` if there are as many as a plan needs.
    pub count: Option<u32>,
}

impl SemiTrailer {
    pub fn new(rates: Rates, count: Option<u32>) -> Self {
        Self { rates, count }
    }
}

/// A trailer with what it holds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Trailer {
    pub capacity: Load,
    pub further_capacities: FurtherCapacities,
    pub rates: Rates,
    /// `None` if there are as many as a plan needs.
    pub count: Option<u32>,
}

impl Trailer {
    pub fn new(capacity: Load, rates: Rates, count: Option<u32>) -> Self {
        Self { capacity, further_capacities: Default::default(), rates, count }
    }
}

/// What a train does at a swap location, or in a customer's yard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[non_exhaustive]
pub enum Action {
    /// Leave the trailer here and keep the body.
    Park,
    /// Take the parked trailer's body in place of the truck's.
    Swap,
    /// Leave the trailer here and take its body.
    Exchange,
    /// Attach the parked trailer.
    Pickup,
    /// Move load from the parked trailer to its rigid truck.
    Transfer,
}

impl Action {
    pub const ALL: &[Self] = &[Self::Park, Self::Swap, Self::Exchange, Self::Pickup, Self::Transfer];

    /// The word for it in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Park => "PARK",
            Self::Swap => "SWAP",
            Self::Exchange => "EXCHANGE",
            Self::Pickup => "PICKUP",
            Self::Transfer => "TRANSFER",
        }
    }
}

/// How long each [`Action`] takes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ActionTimes {
    pub park: f64,
    pub swap: f64,
    pub exchange: f64,
    pub pickup: f64,
    /// `None` if load may not move.
    pub transfer: Option<f64>,
}

impl ActionTimes {
    /// Where load may not move.
    pub fn new(park: f64, swap: f64, exchange: f64, pickup: f64) -> Self {
        Self { park, swap, exchange, pickup, transfer: None }
    }

    #[inline]
    pub fn of(&self, action: Action) -> f64 {
        match action {
            Action::Park => self.park,
            Action::Swap => self.swap,
            Action::Exchange => self.exchange,
            Action::Pickup => self.pickup,
            Action::Transfer => self.transfer.unwrap_or(0.0),
        }
    }
}

/// All vehicles.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Fleet {
    pub trucks: Vec<Truck>,
    pub semi_trailer: Option<SemiTrailer>,
    /// What a rigid truck tows.
    pub rigid_trailer: Option<Trailer>,
    pub action_times: ActionTimes,
    /// The names of the measures of load after the first, such as `kg`.
    pub further_measures: Vec<String>,
}

impl Fleet {
    /// With no trailer.
    pub fn of(trucks: impl IntoIterator<Item = Truck>) -> Self {
        Self { trucks: trucks.into_iter().collect(), ..Self::default() }
    }

    /// Drops the trailers that no truck tows, and lets no truck tow what isn't there.
    pub(super) fn pair_trailers(&mut self) {
        for truck in &mut self.trucks {
            truck.tows &= if truck.rigid { self.rigid_trailer.is_some() } else { self.semi_trailer.is_some() };
        }
        let is_towed = |rigid: bool| self.trucks.iter().any(|truck| truck.tows && truck.rigid == rigid);
        self.semi_trailer.take_if(|_| !is_towed(false));
        self.rigid_trailer.take_if(|_| !is_towed(true));
        self.action_times.transfer.take_if(|_| !is_towed(true));
    }

    /// Gives what means the same one form, so that it can be compared.
    pub(super) fn normalise(&mut self) {
        let measures = self.further_measures.len().min(limits::MEASURES - 1);
        for truck in &mut self.trucks {
            truck.further_capacities[measures..].fill(None);
            truck.has.iter_mut().for_each(|word| *word = word.to_lowercase());
            if truck.end == End::AtDepot(truck.start) {
                truck.end = End::AtStart;
            }
        }
        self.rigid_trailer.iter_mut().for_each(|trailer| trailer.further_capacities[measures..].fill(None));
    }

    /// The one truck that stands for all where a format has room for one: with a swap body if any has, then one that
    /// tows, then the largest. A model's fleet has one.
    pub fn leading_truck(&self) -> Option<&Truck> {
        self.trucks.iter().rev().max_by_key(|truck| (!truck.rigid, truck.tows, truck.capacity))
    }

    /// The longest operating time of any truck, unless one has no limit.
    pub fn longest_operating_time(&self) -> Option<f64> {
        self.trucks.iter().try_fold(0.0, |longest, truck| Some(truck.operating_time?.max(longest)))
    }
}
