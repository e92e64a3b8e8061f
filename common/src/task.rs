//! What a master asks of a search thread, and what it gets back.

use std::ops::Range;

use crate::Plan;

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
