//! Anneals a whole area, from one phase to another.

use std::ops::Range;

use super::Tuned;
use super::pressure::{Pressure, Units};
use super::prices::LoadPrices;
use crate::search::budget::Budget;
use crate::search::recorder::Recorder;
use crate::search::score::Weights;
use crate::search::solution::NOWHERE;

/// Iterations between looks at the clock, the temperature and the penalties.
const BLOCK: u64 = 64;

impl Tuned<'_> {
    pub(super) fn anneal(
        &mut self,
        phases: &Range<f64>,
        mut prices: Option<LoadPrices>,
        budget: &mut Budget,
        recorder: &mut Recorder,
        pressure: &mut Pressure,
    ) {
        let (units, customers) = (Units::of(&self.solution, self.scale), self.problem.free().len());
        let mut next_sweep = 0;
        self.may_overload = prices.is_some();
        while let Some(spent) = budget.spent() {
            let phase = phases.start + (phases.end - phases.start) * spent;
            self.is_short = self.best.lacks_customers(self.problem);
            pressure.note_shortage(self.values, phase, self.is_short);
            let (temperature, sweeps) = (self.temperature(phase), (BLOCK as f64 / customers as f64).min(1.0));
            pressure.adapt(&mut self.solution, &units, phase, sweeps, self.may_overload);
            prices.iter_mut().for_each(|prices| prices.adapt(&mut self.solution, phase, temperature, sweeps));
            // Staying in one place for a few iterations keeps its legs in the cache.
            for _ in 0..BLOCK.div_ceil(self.values.stay) {
                let near = self.problem.neighbours(self.random.among(self.problem.free()));
                self.iterate(
                    &near[..near.len().min(self.values.stay_width)],
                    budget.take(self.values.stay),
                    temperature,
                );
            }
            if budget.iterations >= next_sweep {
                next_sweep += customers as u64;
                if phase >= self.values.record_from {
                    self.record_changes(recorder);
                }
                self.best.adopt(&self.solution, |_| 0.0);
            }
        }
        if !budget.is_interrupted() {
            self.restore_feasibility();
        }
        self.best.adopt(&self.solution, |_| 0.0);
    }

    /// Presses ever harder on the routes that break a limit, so that another task can go on from here.
    fn restore_feasibility(&mut self) {
        // A further vehicle mends any overload, but a long route is hard to do away with again.
        if self.problem.has_frozen() {
            let vehicle = Weights::PROHIBITIVE.overload;
            self.solution.set_weights(NOWHERE, Weights { vehicle, ..*self.solution.weights(NOWHERE) });
        }
        for _ in 0..self.values.mending_iterations {
            let Some(customer) = self.press_on_broken(self.values.mending_rise) else { return };
            let is_accepted = self.remove_and_reinsert(customer, 0.0);
            self.end_attempt(is_accepted);
        }
    }
}
