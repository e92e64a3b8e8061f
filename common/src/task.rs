//! What a master asks of a search thread, and what it gets back.

use std::ops::Range;

use crate::{Node, Plan};

/// Find cheaper routes for the customers of an area.
#[derive(Clone, Debug, PartialEq)]
pub struct Task {
    pub id: u64,
    /// Some neighbouring routes of a plan, or all of them.
    pub area: Plan,
    /// The cost of the plan's other routes. `None` if the area is the whole plan; customers that it lacks are then to
    /// be served too.
    pub outside_cost: Option<f64>,
    /// By the quota, the vehicles that are kept for the rest of the plan.
    pub outside_vehicles: Vec<u32>,
    pub method: Method,
    /// `None` if all of the area's customers may move.
    pub extent: Option<Extent>,
    /// Whether an annealing may hand back overloaded routes, for a later task to go on from.
    pub may_overload: bool,
}

impl Task {
    /// For all of `plan`.
    pub fn whole(id: u64, plan: Plan, method: Method) -> Self {
        Self {
            id,
            area: plan,
            outside_cost: None,
            outside_vehicles: Vec::new(),
            method,
            extent: None,
            may_overload: false,
        }
    }

    /// How many customers may move.
    pub fn free_count(&self) -> usize {
        self.extent.as_ref().map_or(self.area.customer_count(), |extent| extent.free.len())
    }
}

/// Which part of some routes a task may change. The rest is frozen, and other tasks may be changing it meanwhile.
#[derive(Clone, Debug, PartialEq)]
pub struct Extent {
    /// The customers who may move, in ascending order.
    pub free: Vec<Node>,
    /// For each route, whether another task may exchange its tails, and has most of its spare load and time. Its frozen
    /// segments must then stay on it, in their order and direction.
    pub pinned: Vec<bool>,
}

impl Extent {
    pub fn is_free(&self, customer: Node) -> bool {
        self.free.binary_search(&customer).is_ok()
    }
}

/// How the tuned search goes about a task.
#[derive(Clone, Debug, PartialEq)]
pub enum Method {
    /// Goes through these phases of an annealing, which is hot at 0 and cold at 1.
    Anneal(Range<f64>),
    /// Goes on with the thread's own dives, each of which builds a new plan. This counts them: one ends shortly
    /// before each whole number, and is then the result's `current`.
    Dive(Range<f64>),
    /// Tries the routes that other plans have there. As `diversity` falls from 1 to 0, it matters ever less that the
    /// area stays unlike them.
    Breed { fathers: Vec<Plan>, diversity: f64 },
}

/// What has come of a task.
#[derive(Clone, Debug, PartialEq)]
pub struct TaskResult {
    pub task_id: u64,
    /// The cheapest routes that the search has seen.
    pub best: Plan,
    /// Where an annealing stands, if that is elsewhere.
    pub current: Option<Plan>,
}
