//! A run for the bound to work for, which can make pricing fail and notes what it was asked.

use std::cell::Cell;
use std::sync::Arc;

use sbvrp_common::check::check;
use sbvrp_common::{Model, Plan, Route};
use sbvrp_master::internal::{BoundedRun, Halt, TunedValues, prove};
use sbvrp_pricing::internal::{Priced, Pricer, Task, Unfinished};

/// Its clock goes by how often it is read, so that it stops at the same place each time.
pub struct Trial<'a> {
    pub model: &'a Model,
    pub cost: Cell<f64>,
    pub bound: Cell<f64>,
    /// The first above the rough one.
    pub first_priced_bound: Cell<Option<f64>>,
    pub looks_left: Cell<u32>,
    /// Whether pricing with limits on time never ends, as on a large day.
    pub is_timing_slow: bool,
    /// Whether whole routes with such limits have too many labels, though their sub-tours don't.
    pub is_timing_large: bool,
    /// Whether such sub-tours have been priced to their end, and whether such whole routes have been tried.
    pub has_timed_sub_tours: Cell<bool>,
    pub has_timed_routes: Cell<bool>,
    /// The exact rounds so far, and the number of one that has too many labels.
    pub exact_rounds: Cell<u32>,
    pub too_hard_round: Option<u32>,
    /// The looks at the clock that the tasks of an exact round take, and those of a quick one.
    pub exact_task_looks: u32,
    pub quick_task_looks: u32,
    pub has_minded_bodies: Cell<bool>,
    /// Those of the last network that was priced, if it was timeless.
    pub belts: Cell<Option<usize>>,
    /// Whether a split has made the legs into a set dearer. Cuts only make them cheaper.
    pub has_split_by_set: Cell<bool>,
}

impl<'a> Trial<'a> {
    pub fn new(model: &'a Model, plan: &Plan, looks: u32) -> Self {
        Self {
            model,
            cost: plan.cost().into(),
            bound: 0.0.into(),
            first_priced_bound: None.into(),
            looks_left: looks.into(),
            is_timing_slow: false,
            is_timing_large: false,
            has_timed_sub_tours: false.into(),
            has_timed_routes: false.into(),
            exact_rounds: 0.into(),
            too_hard_round: None,
            exact_task_looks: 0,
            quick_task_looks: 0,
            has_minded_bodies: false.into(),
            belts: None.into(),
            has_split_by_set: false.into(),
        }
    }

    pub fn prove(&self, plan: &Plan, tuned: &TunedValues) -> Result<(), Halt> {
        prove(self.model, &plan.driven().cloned().collect::<Vec<_>>(), tuned, self)
    }

    /// The `cost` is that of some valid plan for the day with this `seed`.
    #[track_caller]
    pub fn assert_not_above(&self, cost: f64, seed: u64) {
        let bound = self.bound.get();
        assert!(bound <= cost * (1.0 + 1e-7), "seed {seed}: a bound of {bound} for {cost}");
    }
}

impl BoundedRun for Trial<'_> {
    fn cost(&self) -> f64 {
        self.cost.get()
    }

    fn seconds_left(&self) -> f64 {
        self.looks_left.replace(self.looks_left.get().saturating_sub(1)).into()
    }

    fn raise(&self, bound: f64) {
        if self.first_priced_bound.get().is_none() && self.bound.get() > 0.0 && bound > self.bound.get() {
            self.first_priced_bound.set(Some(bound.min(self.cost())));
        }
        self.bound.set(self.bound.get().max(bound.min(self.cost())));
    }

    fn note_relaxed(&self, _: &[&str]) {}

    fn offer_routes(&self, _: Vec<Route>) {}

    fn offer_plan(&self, plan: &Plan) {
        assert!(check(self.model, &plan.to_tours(self.model)).feasible);
        self.cost.set(self.cost().min(plan.cost()));
    }

    fn expect_tasks(&self, _: usize) {}

    fn price(
        &self,
        pricer: &Arc<Pricer>,
        tasks: &[Task],
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Vec<Priced>, Unfinished> {
        if pricer.prices().capacity_cuts.iter().any(|(_, price)| *price < 0.0) {
            self.has_split_by_set.set(true);
        }
        let (network, has_routes) = (pricer.network(), tasks.iter().any(|task| task.parking.is_none()));
        let (is_timed, is_exact) = (network.is_timed(), has_routes && pricer.prices().effort.is_exact());
        self.belts.set(network.is_timeless.then_some(network.belts));
        self.has_timed_routes.update(|has| has || (is_timed && has_routes));
        self.exact_rounds.update(|count| count + u32::from(is_exact));
        let looks = if is_exact { self.exact_task_looks } else { self.quick_task_looks * u32::from(has_routes) };
        let is_too_late = looks > self.looks_left.get();
        self.looks_left.update(|left| left.saturating_sub(looks));
        self.has_minded_bodies.update(|has| has || pricer.prices().minds_bodies);
        let is_too_hard = is_exact && self.too_hard_round == Some(self.exact_rounds.get());
        if is_too_late || (self.is_timing_slow && is_timed) {
            return Err(Unfinished::Stopped);
        } else if is_too_hard || (self.is_timing_large && is_timed && has_routes) {
            return Err(Unfinished::TooLarge);
        }
        let answers = tasks.iter().map(|task| pricer.run(task, should_stop)).collect::<Result<_, _>>()?;
        self.has_timed_sub_tours.update(|has| has || is_timed);
        Ok(answers)
    }
}
