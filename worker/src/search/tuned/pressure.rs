//! Penalties that adapt, so that the search is feasible for a set share of its time.

use super::PARAMETERS;
use crate::search::problem::Problem;
use crate::search::route::Penalties;

/// The penalties for overload and for overtime, in a form that carries over from region to region: what a typical
/// customer's worth of either costs, in typical moves.
pub struct Pressure([f64; 2]);

impl Default for Pressure {
    fn default() -> Self {
        Self([PARAMETERS.penalty_floor.max(10.0); 2])
    }
}

/// A typical customer's demand, and the time that serving it takes.
pub fn typical_customer(problem: &Problem) -> [f64; 2] {
    let mut sums = [0.0; 2];
    for customer in problem.customers() {
        let (site, neighbours) = (problem.site(customer), problem.neighbours(customer));
        sums[0] += site.demand as f64;
        sums[1] += f64::from(site.service + problem.leg(customer, neighbours[neighbours.len() / 8]).time);
    }
    sums.map(|sum| (sum / problem.customers().len() as f64).max(1e-3))
}

impl Pressure {
    pub fn penalties(&self, typical_customer: [f64; 2], scale: f64) -> Penalties {
        let [overload, overtime] = [0, 1].map(|limit| scale * self.0[limit] / typical_customer[limit]);
        Penalties { overload, overtime }
    }

    /// Raises the penalty of a limit that is broken now, and lowers that of one that isn't.
    pub fn adapt(&mut self, broken: [bool; 2]) {
        let (share, step) = (PARAMETERS.feasible_share, PARAMETERS.penalty_step);
        for ((pressure, broken), floor) in
            self.0.iter_mut().zip(broken).zip([PARAMETERS.penalty_floor, PARAMETERS.time_floor])
        {
            let factor = if broken { 1.0 + step * share } else { 1.0 - step * (1.0 - share) };
            *pressure = (*pressure * factor).clamp(floor, 1e7);
        }
    }
}
