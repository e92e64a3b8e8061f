//! One plan of the population, and the areas of it that are out on loan.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use rand::Rng;
use sbvrp_common::internal::Parts;
use sbvrp_common::internal::TaskResult;
use sbvrp_common::{Model, Node, Plan, Route, split};

use crate::tuned::TunedValues;

/// Annealing never makes routes this many times dearer in one task, so such a result isn't gone on from.
const MOST_WORSENING: f64 = 1.5;

/// How far `share` is through `span`, from 0 to 1.
pub fn progress(span: &Range<f64>, share: f64) -> f64 {
    if share >= span.end { 1.0 } else { ((share - span.start) / (span.end - span.start)).max(0.0) }
}

#[derive(Clone, Debug)]
pub struct Member {
    pub id: u32,
    pub plan: Plan,
    /// The shares of the search between which it is annealed. After that it breeds.
    pub youth: Range<f64>,
    /// The phases that it cools through meanwhile.
    pub phases: Range<f64>,
    /// While it waits for a dive to start from: how many each thread is to make.
    pub dives: Option<f64>,
    /// The areas of the last cut that are yet to be handed out.
    waiting: Vec<Plan>,
    /// By the task, the areas that are being annealed. What comes back takes their place, cheaper or not.
    lent: BTreeMap<u64, Plan>,
}

impl Member {
    pub fn new(id: u32, plan: Plan, youth: Range<f64>, phases: Range<f64>, dives: Option<f64>) -> Self {
        Self { id, plan, youth, phases, dives, waiting: Vec::new(), lent: BTreeMap::new() }
    }

    /// The only plan until a speed is known. It is never made dearer, so that a first good plan soon stands. The
    /// paper's search keeps to it throughout.
    pub fn initial(plan: Plan) -> Self {
        Self::new(0, plan, 0.0..0.0, 0.0..1.0, None)
    }

    pub fn is_initial(&self) -> bool {
        self.id == 0
    }

    pub fn is_young(&self, share: f64) -> bool {
        share < self.youth.end
    }

    /// The phase of its annealing at this `share` of the search.
    pub fn phase(&self, share: f64, tuned: &TunedValues) -> f64 {
        let lived = progress(&self.youth, share);
        let (times, cooling) = match lived {
            _ if lived < tuned.lingering_from => (0.0..tuned.lingering_from, 0.0..tuned.setting_from),
            _ if lived < tuned.lingering_until => {
                (tuned.lingering_from..tuned.lingering_until, tuned.setting_from..tuned.setting_until)
            }
            _ => (tuned.lingering_until..1.0, tuned.setting_until..1.0),
        };
        let cooled = cooling.start + (cooling.end - cooling.start) * progress(&times, lived);
        self.phases.start + (self.phases.end - self.phases.start) * cooled
    }

    /// Whether most of its routes serve the same customers as one of `other`'s.
    pub fn resembles(&self, other: &Self) -> bool {
        let theirs: HashSet<&[Node]> = other.plan.driven().map(Route::customers).collect();
        2 * self.plan.driven().filter(|route| theirs.contains(route.customers())).count() > self.plan.driven().count()
    }

    /// The next of the `count` areas that it is searched in. Once all have had their turn, whatever isn't on loan is
    /// cut along new lines. `None` if all is on loan.
    pub fn next_area(&mut self, model: &Model, count: usize, random: &mut impl Rng) -> Option<Plan> {
        if self.waiting.is_empty() && count > self.lent.len() {
            let lent: HashSet<Node> = self.lent.values().flat_map(Plan::routes).map(|at| at.customers()[0]).collect();
            let free = self.plan.only(|route| !lent.contains(&route.customers()[0]));
            self.waiting = split(model, &free, &vec![1; count - self.lent.len()], random);
            self.waiting.retain(|area| !area.routes().is_empty() || self.plan.routes().is_empty());
            // A short sync may not get to all of them, so those that still lack routes come first.
            self.waiting.sort_by_key(Plan::unbuilt);
        }
        self.waiting.pop()
    }

    /// An area for a thread that finds none free. It can only bring savings.
    pub fn any_area(&self, turn: usize) -> Plan {
        self.lent.values().nth(turn % self.lent.len().max(1)).unwrap_or(&self.plan).clone()
    }

    pub fn is_at_home(&self) -> bool {
        self.lent.is_empty()
    }

    pub fn lend(&mut self, task_id: u64, area: &Plan) {
        self.lent.insert(task_id, area.clone());
    }

    pub fn end_loan(&mut self, task_id: u64) {
        self.lent.remove(&task_id);
    }

    /// Takes a result in. Returns the plan as it is with the best routes of that result.
    pub fn take(&mut self, result: &TaskResult, may_replace: bool) -> Plan {
        if result.best.customer_count() > self.plan.customer_count() {
            self.plan = result.best.clone();
        }
        self.plan.adopt_cheaper_parts(&result.best);
        let best = self.plan.clone();
        if let Some(current) =
            result.current.as_ref().filter(|_| may_replace && self.lent.contains_key(&result.task_id))
        {
            // In a tight fleet, a hot plan may be valid only without a few customers. The next task takes them back.
            let is_short = current.missing() > 0;
            self.plan.adopt_parts(current, |ours, theirs| is_short || theirs <= MOST_WORSENING * ours);
        }
        best
    }
}
