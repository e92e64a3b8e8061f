//! The plan that a run starts from, whose tours keep their ids and their trucks.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Model, Node};

/// As people know it. Checkpoints store this.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EarlierPlan {
    pub cost: f64,
    pub tours: Vec<EarlierTour>,
    /// `None` if it is infinite, which JSON can't say.
    pub change_cost: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EarlierTour {
    pub id: String,
    pub truck: String,
    /// Whether that truck is still there, and can still drive it. The tour may then take no other.
    pub keeps_truck: bool,
    /// The id of each of its customers, and when it came there.
    pub arrivals: Vec<(String, f64)>,
}

/// What the cost of a change depends on. Workers get this. A customer's *home* is the earlier tour that served it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Homes {
    /// For each node, the index of that tour. Empty without an earlier plan.
    pub of_node: Vec<Option<usize>>,
    /// For each earlier tour, the kind of truck that it must keep.
    pub kinds: Vec<Option<usize>>,
    /// For each customer who moves. It may be infinite.
    pub change_cost: f64,
}

impl Homes {
    #[inline]
    pub fn of(&self, node: Node) -> Option<usize> {
        self.of_node.get(node as usize).copied().flatten()
    }

    /// Whether a route on this `kind` of truck may be the earlier `tour`.
    #[inline]
    pub fn allow(&self, tour: usize, kind: usize) -> bool {
        self.kinds.get(tour).is_some_and(|own| own.is_none_or(|own| own == kind))
    }
}

/// A model's earlier plan.
pub trait Keeping: Sized {
    fn earlier_plan(&self) -> Option<&EarlierPlan>;
    fn with_earlier_plan(self, plan: EarlierPlan) -> Self;

    fn homes(&self) -> &Homes;
    fn with_homes(self, homes: Homes) -> Self;

    /// What a customer who moves adds to a route's cost. It is finite: more than any plan costs is as good as infinite.
    fn change_cost(&self) -> f64;

    /// Whether the search has to know of the earlier plan.
    fn has_change_cost(&self) -> bool {
        self.change_cost() > 0.0
    }
}

impl Keeping for Model {
    fn earlier_plan(&self) -> Option<&EarlierPlan> {
        self.earlier_plan.as_deref()
    }

    fn with_earlier_plan(self, plan: EarlierPlan) -> Self {
        let homes = plan.tours.iter().enumerate();
        let homes = homes.flat_map(|(index, tour)| tour.arrivals.iter().map(move |(id, _)| (id.as_str(), index)));
        let homes: HashMap<&str, usize> = homes.collect();
        let home =
            |node: Node| homes.get(&*self.location(node).id).copied().filter(|_| self.customers().contains(&node));
        let kind =
            |tour: &EarlierTour| Some(self.kind_of_truck(self.truck_named(&tour.truck).filter(|_| tour.keeps_truck)?));
        let homes = Homes {
            of_node: (0..self.locations.len() as Node).map(home).collect(),
            kinds: plan.tours.iter().map(kind).collect(),
            change_cost: plan.change_cost.unwrap_or(f64::INFINITY),
        };
        Self { earlier_plan: Some(Arc::new(plan)), ..self.with_homes(homes) }
    }

    #[inline]
    fn homes(&self) -> &Homes {
        &self.homes
    }

    fn with_homes(self, homes: Homes) -> Self {
        Self { homes: Arc::new(homes), ..self }
    }

    #[inline]
    fn change_cost(&self) -> f64 {
        self.homes.change_cost.min(self.beyond_any_plan)
    }
}
