//! The trucks and the trailers, and how long it takes to handle them.

use serde::{Deserialize, Serialize};

use super::Load;

/// What a truck or a trailer costs, its swap body included, in the model's [`Units`](crate::Units).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rates {
    pub usage: f64,
    pub per_distance: f64,
    pub per_time: f64,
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
        // The usual cases need no division.
        if driving <= 2.0 * self.after { f64::from(driving > self.after) } else { (driving / self.after).ceil() - 1.0 }
    }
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

    /// Whether the two differ in nothing but their names and their counts.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let unnamed = |truck: &Self| Self { name: String::new(), count: None, ..*truck };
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
    pub rates: Rates,
    /// `None` if there are as many as a plan needs.
    pub count: Option<u32>,
}

impl Trailer {
    pub fn new(capacity: Load, rates: Rates, count: Option<u32>) -> Self {
        Self { capacity, rates, count }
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
