//! Penalties that adapt, so that the search is feasible for a set share of its time.

use super::PARAMETERS;
use crate::search::problem::Problem;
use crate::search::route::Penalties;

/// The penalties for overload and for overtime, as multiples of [`units`], so that they carry over between regions.
pub struct Pressure([f64; 2]);

impl Default for Pressure {
    fn default() -> Self {
        Self([10.0; 2])
    }
}

/// The penalties at which breaking a limit by an average customer's demand, or time, costs what serving one does in a
/// plan of `cost`; but at least `scale`.
pub fn units(problem: &Problem, cost: f64, scale: f64) -> [f64; 2] {
    let mut sums = [0.0; 2];
    for customer in problem.customers() {
        let (site, neighbours) = (problem.site(customer), problem.neighbours(customer));
        sums[0] += site.demand as f64;
        sums[1] += f64::from(site.service + problem.leg(customer, neighbours[neighbours.len() / 8]).time);
    }
    let customers = problem.customers().len() as f64;
    sums.map(|sum| scale.max(cost / customers) / (sum / customers).max(1e-3))
}

impl Pressure {
    pub fn penalties(&self, units: [f64; 2]) -> Penalties {
        let [overload, overtime] = [0, 1].map(|limit| self.0[limit] * units[limit]);
        Penalties { overload, overtime }
    }

    /// Raises the penalty of a limit that is broken now, and lowers that of one that isn't.
    pub fn adapt(&mut self, broken: [bool; 2]) {
        let (share, step) = (PARAMETERS.feasible_share, PARAMETERS.penalty_step);
        for ((pressure, broken), floor) in self.0.iter_mut().zip(broken).zip(PARAMETERS.penalty_floors) {
            let factor = if broken { 1.0 + step * share } else { 1.0 - step * (1.0 - share) };
            *pressure = (*pressure * factor).clamp(floor, 1e7);
        }
    }
}
