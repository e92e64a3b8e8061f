//! How the tuned search's time is spent. A plan's structure, such as its fleet, sets early and partly by luck. So a
//! run with time enough first anneals a few trials quickly, each from nothing, and then the incumbent slowly, from a
//! heat that spares its structure.

use std::ops::Range;

use sbvrp_common::{Limit, RunOptions, Search};

/// The share of the search that goes to trials.
const TRIALS_SHARE: f64 = 0.45;
/// Where there is time for fewer, one slow annealing does better. More would each be too hasty.
const FEWEST_TRIALS: u32 = 6;
const MOST_TRIALS: u32 = 8;
/// The least iterations of a trial, for each customer.
const TRIAL_SWEEPS: f64 = 400.0;
/// What a thread makes in a second, roughly. Measuring it would make a run's course depend on its first moments.
const ITERATIONS_PER_SECOND: f64 = 150_000.0;
/// The phases that a trial goes through, and those of the annealing after the trials.
const TRIAL_PHASES: Range<f64> = 0.0..0.9;
const LAST_PHASES: Range<f64> = 0.35..1.0;

/// One annealing.
#[derive(Clone, Debug, PartialEq)]
pub struct Pass {
    pub is_trial: bool,
    /// The shares of the search at which it starts and ends.
    pub shares: Range<f64>,
    phases: Range<f64>,
}

impl Pass {
    /// How far the cooling has come at `share` of the search.
    pub fn phase(&self, share: f64) -> f64 {
        let done = ((share - self.shares.start) / (self.shares.end - self.shares.start)).clamp(0.0, 1.0);
        self.phases.start * (1.0 - done) + self.phases.end * done
    }
}

pub struct Cooling {
    trials: u32,
}

impl Cooling {
    /// For a search of about this many `rounds`. A trial has at least one.
    pub fn new(options: &RunOptions, customers: usize, rounds: f64) -> Self {
        let iterations = match options.limit {
            Limit::Time(seconds) => seconds * options.search_share * ITERATIONS_PER_SECOND,
            Limit::Iterations(iterations) => iterations as f64,
        };
        let affordable = (TRIALS_SHARE * rounds.min(iterations / customers as f64 / TRIAL_SWEEPS)) as u32;
        let has_trials = options.search == Search::Tuned && affordable >= FEWEST_TRIALS;
        Self { trials: if has_trials { affordable.min(MOST_TRIALS) } else { 0 } }
    }

    /// The pass that is under way at `share` of the search.
    pub fn pass(&self, share: f64) -> Pass {
        if self.trials == 0 {
            return Pass { is_trial: false, shares: 0.0..1.0, phases: 0.0..1.0 };
        } else if share >= TRIALS_SHARE {
            return Pass { is_trial: false, shares: TRIALS_SHARE..1.0, phases: LAST_PHASES };
        }
        let each = TRIALS_SHARE / f64::from(self.trials);
        let start = (share / each).floor() * each;
        Pass { is_trial: true, shares: start..start + each, phases: TRIAL_PHASES }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The phase at each hundredth of a search.
    fn phases(search: Search, iterations: u64) -> Vec<f64> {
        let cooling = Cooling::new(&RunOptions::new(search, Limit::Iterations(iterations)), 100, 100.0);
        (0..=100).map(|step| f64::from(step) / 100.0).map(|share| cooling.pass(share).phase(share)).collect()
    }

    #[test]
    fn only_a_long_tuned_search_heats_up_again_and_every_search_ends_cold() {
        for (search, iterations, trials) in [
            (Search::Tuned, 400_000, 0),
            (Search::Tuned, 600_000, 6),
            (Search::Tuned, 90_000_000, 8),
            (Search::Paper, 90_000_000, 0),
        ] {
            let phases = phases(search, iterations);
            assert_eq!(phases.windows(2).filter(|pair| pair[1] < pair[0]).count(), trials);
            assert_eq!((phases[0], phases[100]), (0.0, 1.0));
        }
    }
}
