//! What a run has proved about the cheapest plan.

use sbvrp_common::Limit;
use serde::{Deserialize, Serialize};

/// A plan is optimal if no other is cheaper by more than this share.
pub const TOLERANCE: f64 = 1e-7;
/// Beyond this, every second rise is dropped.
const MOST_RISES: usize = 500;

/// How a run's lower bound came about.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bound {
    /// Of the run's time.
    pub share: f64,
    /// Those that pricing didn't know in full. They make the bound weaker, and never false.
    pub relaxed_rules: Vec<String>,
    pub history: Vec<Rise>,
}

/// A new lower bound.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rise {
    pub seconds: f64,
    pub bound: f64,
}

impl Bound {
    pub(crate) fn value(&self) -> Option<f64> {
        self.history.last().map(|rise| rise.bound)
    }

    pub(crate) fn proves(&self, cost: f64) -> bool {
        self.value().is_some_and(|bound| bound >= cost * (1.0 - TOLERANCE))
    }

    /// It never falls.
    pub(crate) fn raise(&mut self, bound: f64, seconds: f64) {
        if !bound.is_finite() || self.value().is_some_and(|known| known >= bound) {
            return;
        } else if self.history.len() >= MOST_RISES {
            self.history = self.history.iter().copied().step_by(2).collect();
        }
        self.history.push(Rise { seconds, bound });
    }
}

/// By how many percent a `cost` can be above the optimum. A bound of 0 says nothing of that.
pub fn proven_gap(cost: f64, lower_bound: f64) -> Option<f64> {
    if lower_bound >= cost { Some(0.0) } else { (lower_bound > 0.0).then(|| 100.0 * (cost / lower_bound - 1.0)) }
}

/// Why a run can't give this `share` of its time to a bound, if it can't.
pub fn bound_refusal(share: f64, limit: Limit, has_initial: bool) -> Option<&'static str> {
    match limit {
        _ if !(0.0..=1.0).contains(&share) => Some("must be a share of the time, from 0 to 1"),
        Limit::Iterations(_) if share > 0.0 => {
            Some("is a share of the time, so it can't go with a limit of iterations")
        }
        _ if share == 1.0 && !has_initial => Some("of 1 leaves no time to search, so it needs an initial plan"),
        _ => None,
    }
}
