//! Plans: the routes that the solver works on, and the tours that people read.

pub(crate) mod area;
mod groups;
mod insertion;
pub(crate) mod keeping;
pub(crate) mod matching;

pub(crate) mod merge;
pub(crate) mod obstacles;
pub(crate) mod outline;
pub(crate) mod parts;
pub(crate) mod quota;
pub(crate) mod relief;
mod repair;
pub(crate) mod route;
pub(crate) mod solvable;

mod tour;
mod unserved;
pub(crate) mod zones;

pub use area::split;
use parts::Parts;
use quota::{Quotas, Taken};
pub use repair::{Repaired, repair};
use route::{Draft, Successor};
pub use route::{Mode, Route, RouteFault, Stop};
pub use solvable::lone_route;
pub use tour::{Tour, Visit};
pub use unserved::reasons;

use crate::{Model, Node};

/// Why some routes are no plan.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PlanFault {
    #[error("customer {0} is on two routes")]
    Twice(Node),
    #[error("its routes take {taken} vehicles of a kind, and the fleet has {count}")]
    TooManyVehicles { taken: u32, count: u32 },
}

/// Whether `cost` is below `other` by more than the noise of summing in another order.
pub fn is_cheaper(cost: f64, other: f64) -> bool {
    cost * (1.0 + 1e-11) < other
}

/// Routes with no customer in common: a whole plan, or the part of one that serves an area.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    routes: Vec<Route>,
}

impl Plan {
    /// Fails if two of the routes share a customer, or if they take more vehicles than there are.
    pub fn of(routes: Vec<Route>) -> Result<Self, PlanFault> {
        let plan = Self { routes };
        if let Some(pair) = plan.customers().windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(PlanFault::Twice(pair[0]));
        }
        let taken = Taken::by(&plan.routes);
        let exceeded = plan.routes.iter().flat_map(Route::quotas).find(|at| taken.of(at.index as usize) > at.count);
        match exceeded {
            Some(quota) => {
                Err(PlanFault::TooManyVehicles { taken: taken.of(quota.index as usize), count: quota.count })
            }
            None => Ok(plan),
        }
    }

    /// Puts together plans of areas that don't overlap.
    pub fn join<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let routes: Vec<Route> = parts.into_iter().flat_map(|part| &part.routes).cloned().collect();
        debug_assert!(Self::of(routes.clone()).is_ok());
        Self { routes }
    }

    pub(crate) fn from_disjoint(routes: Vec<Route>) -> Self {
        Self { routes }
    }

    pub fn routes(&self) -> &[Route] {
        &self.routes
    }

    /// What plans are compared by. A required customer who is left out counts for more than any plan costs.
    pub fn cost(&self) -> f64 {
        self.routes.iter().fold(0.0, |sum, route| sum + route.cost())
    }

    /// What it really costs: a required customer who is left out adds nothing, and nor does a change.
    pub fn price(&self) -> f64 {
        self.routes.iter().filter(|route| !route.is_missing()).fold(0.0, |sum, route| sum + route.price())
    }

    /// How many required customers it leaves out.
    pub fn missing(&self) -> usize {
        self.routes.iter().filter(|route| route.is_missing()).count()
    }

    /// The routes that a vehicle drives.
    pub fn driven(&self) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(|route| route.truck().is_some())
    }

    /// The customers that it serves, in ascending order.
    pub fn customers(&self) -> Vec<Node> {
        let mut customers: Vec<Node> = self.routes.iter().flat_map(Route::customers).copied().collect();
        customers.sort_unstable();
        customers
    }

    pub fn customer_count(&self) -> usize {
        self.routes.iter().map(|route| route.customers().len()).sum()
    }

    /// Whether it serves every customer.
    pub fn is_complete(&self, model: &Model) -> bool {
        self.customer_count() == model.customers().len()
    }

    /// The plan spelt out, with its tours in an order that doesn't depend on how it was found. Of trucks that differ
    /// only in their names, the first are taken first. The tours that a model is [keeping](Model::keeping) keep their
    /// ids and their trucks.
    pub fn to_tours(&self, model: &Model) -> Vec<Tour> {
        keeping::spell_out(model, self)
    }

    /// Wherever a group of `other`'s routes serves the same customers as a group of ours for less, takes that group.
    /// Returns what this saved.
    pub fn adopt_cheaper_parts(&mut self, other: &Self) -> f64 {
        let valid = other.is_overloaded().then(|| other.only(|route| !route.is_overloaded()));
        self.adopt_parts(valid.as_ref().unwrap_or(other), |ours, theirs| is_cheaper(theirs, ours))
    }
}
