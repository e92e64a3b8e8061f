//! The depots, the customers and the swap locations.

use serde::{Deserialize, Serialize};

/// A location's index: first come the depots, then the customers, then the swap locations.
pub type Node = u32;
/// A quantity of goods, in whole units of its last decimal. See [`Model::load_decimals`](crate::Model::load_decimals).
pub type Load = i64;

/// The first depot's node in every model.
pub const DEPOT: Node = 0;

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

/// When a service or a swap action may start. A vehicle that is early waits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub opens: f64,
    /// Infinite if it never does.
    pub closes: f64,
}

impl Window {
    pub const ALWAYS: Self = Self { opens: 0.0, closes: f64::INFINITY };
}

/// A depot, a customer or a swap location.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Location {
    pub id: String,
    pub kind: Kind,
    pub post_code: String,
    pub city: String,
    pub x: f64,
    pub y: f64,
    pub demand: Load,
    /// The same order in the fleet's [further measures](crate::model::Fleet::further_measures). A missing one is 0.
    pub further_demands: Vec<Load>,
    /// What is taken on after the delivery, in each measure from the first on. A missing one is 0.
    pub collections: Vec<Load>,
    /// Whether a train may come here with its trailer attached.
    pub train_possible: bool,
    /// Time spent at each visit. A tour spends a depot's at both of its ends, and between its trips.
    pub service: f64,
    pub window: Window,
    /// Each is later than the one before. A depot has none.
    pub later_windows: Vec<Window>,
    /// The loading for this customer's trip starts no earlier.
    pub ready: f64,
    /// Words that its truck must [have](crate::model::Truck::has), in any letter case.
    pub needs: Vec<String>,
    /// The names of the only trucks that may serve it.
    pub vehicles: Option<Vec<String>>,
    /// What it costs to leave this customer out. Without one, the customer is required.
    pub penalty: Option<f64>,
    /// Whether the train that serves this customer may leave its trailer in the yard.
    pub parking: bool,
    pub details: Details,
    /// Where its files list them, those that its one visit is for.
    pub orders: Vec<Order>,
}

/// The user's own columns, such as a name or a street: each heading with its text. They change no plan.
pub type Details = Vec<(String, String)>;

/// One of a customer's orders.
#[derive(Clone, Debug, PartialEq)]
pub struct Order {
    pub id: String,
    /// The customer, if this were its only order.
    pub alone: Location,
}

impl Location {
    /// A location with no address, demand or service time, always open, also to trains.
    pub fn new(id: impl Into<String>, kind: Kind, x: f64, y: f64) -> Self {
        Self {
            id: id.into(),
            kind,
            post_code: String::new(),
            city: String::new(),
            x,
            y,
            demand: 0,
            further_demands: Vec::new(),
            collections: Vec::new(),
            train_possible: true,
            service: 0.0,
            window: Window::ALWAYS,
            later_windows: Vec::new(),
            ready: 0.0,
            needs: Vec::new(),
            vehicles: None,
            penalty: None,
            parking: false,
            details: Vec::new(),
            orders: Vec::new(),
        }
    }

    pub fn depot(id: impl Into<String>, x: f64, y: f64) -> Self {
        Self::new(id, Kind::Depot, x, y)
    }

    pub fn customer(id: impl Into<String>, x: f64, y: f64, demand: Load) -> Self {
        Self { demand, ..Self::new(id, Kind::Customer, x, y) }
    }

    pub fn with_window(self, opens: f64, closes: f64) -> Self {
        Self { window: Window { opens, closes }, ..self }
    }

    /// What it orders in the measure with this index. The first is 0.
    #[inline]
    pub fn delivery(&self, measure: usize) -> Load {
        if measure == 0 { self.demand } else { self.further_demands.get(measure - 1).copied().unwrap_or(0) }
    }

    /// Likewise, what is taken on here.
    #[inline]
    pub fn collection(&self, measure: usize) -> Load {
        self.collections.get(measure).copied().unwrap_or(0)
    }

    /// All of its windows, in their order.
    pub fn windows(&self) -> impl Iterator<Item = Window> + '_ {
        [self.window].into_iter().chain(self.later_windows.iter().copied())
    }

    /// From its first opening to its last closing.
    #[inline]
    pub fn opening_hours(&self) -> Window {
        Window { closes: self.later_windows.last().unwrap_or(&self.window).closes, ..self.window }
    }

    pub fn point(&self) -> [f64; 2] {
        [self.x, self.y]
    }
}
