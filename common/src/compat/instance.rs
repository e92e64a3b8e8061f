//! [`Instance`] and its parts.

use std::fmt;
use std::ops::{Deref, Range};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::generate::Recipe;
use crate::model::{self, ActionTimes, SemiTrailer, Truck, unchecked_model};
use crate::{Estimate, Kind, Leg, Load, Model, Node, Rates, Roads, Units};

/// What a train with swap bodies does at a swap location.
#[deprecated = "use `model::Action`"]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Action {
    Park,
    /// It also stands for a rigid train's transfer.
    Swap,
    Exchange,
    Pickup,
}

impl Action {
    pub const ALL: [Self; 4] = [Self::Park, Self::Swap, Self::Exchange, Self::Pickup];

    /// The word for it in files.
    pub fn name(self) -> &'static str {
        model::Action::from(self).name()
    }
}

impl From<Action> for model::Action {
    fn from(action: Action) -> Self {
        match action {
            Action::Park => Self::Park,
            Action::Swap => Self::Swap,
            Action::Exchange => Self::Exchange,
            Action::Pickup => Self::Pickup,
        }
    }
}

impl From<model::Action> for Action {
    fn from(action: model::Action) -> Self {
        match action {
            model::Action::Park => Self::Park,
            model::Action::Swap | model::Action::Transfer => Self::Swap,
            model::Action::Exchange => Self::Exchange,
            model::Action::Pickup => Self::Pickup,
        }
    }
}

/// A location without its window, its penalty and its parking.
#[deprecated = "use `model::Location`"]
#[derive(Clone, Debug, PartialEq)]
pub struct Location {
    pub id: String,
    pub kind: Kind,
    pub post_code: String,
    pub city: String,
    pub x: f64,
    pub y: f64,
    pub demand: Load,
    pub train_possible: bool,
    pub service: f64,
}

impl Location {
    /// A location with no address, demand or service time, open to trains.
    pub fn new(id: impl Into<String>, kind: Kind, x: f64, y: f64) -> Self {
        Self::of(model::Location::new(id, kind, x, y))
    }

    fn of(at: model::Location) -> Self {
        let model::Location { id, kind, post_code, city, x, y, demand, train_possible, service, .. } = at;
        Self { id, kind, post_code, city, x, y, demand, train_possible, service }
    }

    fn into_model(self) -> model::Location {
        let Self { id, kind, post_code, city, x, y, demand, train_possible, service } = self;
        model::Location { post_code, city, demand, train_possible, service, ..model::Location::new(id, kind, x, y) }
    }
}

impl Estimate {
    #[deprecated = "use `Estimate::between`"]
    pub fn leg(&self, from: &Location, to: &Location) -> Leg {
        self.between([from.x, from.y], [to.x, to.y])
    }
}

/// One kind of truck with its semi-trailer.
///
/// Of a fleet with several kinds it shows the [leading](model::Fleet::leading_truck) one, and the longest operating
/// time. An edit to `truck` then changes that kind, one to `capacity` also all others that share its swap body, and
/// one to `operating_time` every kind.
#[deprecated = "use `model::Fleet`"]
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

    /// Whether a tour this long fits the operating time. Whole durations are compared exactly, and others are allowed
    /// the rounding error of single precision.
    pub fn fits_day(&self, duration: f64) -> bool {
        let allowance = if duration.fract() == 0.0 { 1.0 } else { 1.0 + 2e-7 };
        self.operating_time.is_none_or(|limit| duration <= limit * allowance)
    }

    fn of(fleet: &model::Fleet) -> Self {
        let leading = fleet.leading_truck().expect("a model has a truck");
        Self {
            capacity: leading.capacity,
            truck: leading.rates,
            trailer: fleet.semi_trailer.map(|trailer| trailer.rates),
            operating_time: fleet.longest_operating_time(),
            action_times: Action::ALL.map(|action| fleet.action_times.of(action.into())),
        }
    }

    /// `fleet` with whatever this shows differently.
    fn applied_to(&self, fleet: &model::Fleet) -> model::Fleet {
        let (before, mut edited) = (Self::of(fleet), fleet.clone());
        let leading = fleet.leading_truck().expect("a model has a truck");
        let gains_trailer = self.trailer.is_some() && before.trailer.is_none();
        for truck in &mut edited.trucks {
            let is_leading = truck.is_like(leading);
            if is_leading || !truck.rigid {
                truck.capacity = self.capacity;
            }
            if is_leading {
                truck.rates = self.truck;
            }
            if is_leading && gains_trailer {
                (truck.rigid, truck.tows) = (false, true);
            }
            if self.operating_time != before.operating_time {
                truck.operating_time = self.operating_time;
            }
        }
        let ([park, swap, exchange, pickup], count) = (self.action_times, fleet.semi_trailer.and_then(|at| at.count));
        edited.semi_trailer = self.trailer.map(|rates| SemiTrailer::new(rates, count));
        edited.action_times = ActionTimes { park, swap, exchange, pickup, ..fleet.action_times };
        edited
    }
}

/// A [`Model`] with a fleet that can be edited. It dereferences to the model as edited, which keeps every rule that
/// these fields can't show.
#[deprecated = "use `Model`"]
pub struct Instance {
    pub name: String,
    pub fleet: Fleet,
    pub units: Units,
    original: Arc<Version>,
    locations: OnceLock<Vec<Location>>,
}

/// The model for one state of an instance's fields. References to it may live on, so an edit adds a further version.
struct Version {
    fleet: Fleet,
    model: Model,
    next: OnceLock<Box<Version>>,
}

impl Drop for Version {
    /// One after the other, as a long chain would overflow the stack.
    fn drop(&mut self) {
        let mut next = self.next.take();
        while let Some(mut version) = next {
            next = version.next.take();
        }
    }
}

impl From<Model> for Instance {
    fn from(model: Model) -> Self {
        let (name, fleet, units) = (model.name.clone(), Fleet::of(model.fleet()), model.units);
        let original = Arc::new(Version { fleet: fleet.clone(), model, next: OnceLock::new() });
        Self { name, fleet, units, original, locations: OnceLock::new() }
    }
}

impl Deref for Instance {
    type Target = Model;

    fn deref(&self) -> &Model {
        let edited = || {
            let original = &self.original.model;
            let model = original.changed(original.locations().to_vec(), self.fleet.applied_to(original.fleet()));
            let mut model = model.with_name(&self.name);
            model.units = self.units;
            Box::new(Version { fleet: self.fleet.clone(), model, next: OnceLock::new() })
        };
        // A fleet with NaN in it equals none, not even the one that was just made for it.
        let (mut version, mut is_new) = (&*self.original, false);
        while !is_new
            && (&version.fleet, &version.model.name, version.model.units) != (&self.fleet, &self.name, self.units)
        {
            version = version.next.get_or_init(|| {
                is_new = true;
                edited()
            });
        }
        &version.model
    }
}

impl Clone for Instance {
    fn clone(&self) -> Self {
        let copy = Self::from(self.original.model.clone());
        Self { name: self.name.clone(), fleet: self.fleet.clone(), units: self.units, ..copy }
    }
}

impl PartialEq for Instance {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(out)
    }
}

impl Instance {
    /// Takes `locations` in [`Node`] order, and `roads` between them. The error says what doesn't fit.
    pub fn new(name: &str, locations: Vec<Location>, roads: Roads, fleet: Fleet, units: Units) -> Result<Self, String> {
        let fleet = fleet.applied_to(&model::Fleet::of([Truck::with_swap_body("TRUCK", 0)]));
        let model = unchecked_model(locations.into_iter().map(Location::into_model).collect(), fleet, roads, units);
        Ok(model.map_err(|error| error.to_string())?.with_name(name).into())
    }

    /// Every location, in [`Node`] order.
    pub fn locations(&self) -> &[Location] {
        self.locations.get_or_init(|| self.original.model.locations().iter().cloned().map(Location::of).collect())
    }

    pub fn location(&self, node: Node) -> &Location {
        &self.locations()[node as usize]
    }

    pub fn load_decimals(&self) -> u8 {
        self.original.model.load_decimals()
    }

    pub fn customers(&self) -> Range<Node> {
        self.original.model.customers()
    }

    pub fn swap_locations(&self) -> Range<Node> {
        self.original.model.swap_locations()
    }

    pub fn roads(&self) -> &Roads {
        self.original.model.roads()
    }

    pub fn leg(&self, from: Node, to: Node) -> Leg {
        self.original.model.leg(from, to)
    }

    pub fn has_closed_roads(&self) -> bool {
        self.original.model.has_closed_roads()
    }

    pub fn is_geographic(&self) -> bool {
        (**self).is_geographic()
    }

    pub fn estimate_notice(&self) -> Option<String> {
        self.original.model.estimate_notice()
    }
}

#[deprecated = "use `Recipe::to_model`"]
pub fn generate(recipe: &Recipe) -> Instance {
    recipe.to_model().into()
}
