//! How the tuned search's time is spent. A plan's structure, such as its fleet, sets early and partly by luck. So a
//! run with time enough first makes a few quick trials, each from nothing, and then anneals the incumbent slowly, from
//! a heat that spares its structure. Where routes are short, trials start with a dive.

use std::ops::Range;

use sbvrp_common::{Limit, Plan, RunOptions, Search};

/// The share of the search that goes to trials.
const TRIALS_SHARE: f64 = 0.45;
/// Where there is time for fewer without a dive, one slow annealing does better. More would each be too hasty.
const FEWEST_TRIALS: u32 = 6;
const MOST_TRIALS: u32 = 8;
/// The least iterations of a trial, for each customer.
const TRIAL_SWEEPS: f64 = 400.0;
/// Dives pay where the mean number of customers on a route is in this range. Below it, routes are yet to be built.
const SHORT_ROUTES: Range<f64> = 1.3..8.0;
/// There, one trial in this many has no dive, for the instances that it doesn't suit.
const PLAIN_TRIAL_EVERY: u32 = 3;
/// What a thread makes in a second, roughly. Measuring it would make a run's course depend on its first moments.
const ITERATIONS_PER_SECOND: f64 = 150_000.0;
/// The phases that a trial goes through, and those of the annealing after the trials.
const TRIAL_PHASES: Range<f64> = 0.0..0.9;
const LAST_PHASES: Range<f64> = 0.35..1.0;

/// Where a [`Pass`] gets its plan from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    /// A vehicle for each customer.
    Nothing,
    Dive,
    Incumbent,
}

/// One annealing.
#[derive(Clone, Debug, PartialEq)]
pub struct Pass {
    pub origin: Origin,
    /// The shares of the search at which it starts and ends.
    pub shares: Range<f64>,
    phases: Range<f64>,
}

impl Pass {
    pub fn is_trial(&self) -> bool {
        self.origin != Origin::Incumbent
    }

    /// How far the cooling has come at `share` of the search.
    pub fn phase(&self, share: f64) -> f64 {
        let done = ((share - self.shares.start) / (self.shares.end - self.shares.start)).clamp(0.0, 1.0);
        self.phases.start * (1.0 - done) + self.phases.end * done
    }
}

pub struct Cooling {
    /// The iterations of the whole search for each customer, and its rounds. Zero if it isn't the tuned search.
    sweeps: f64,
    rounds: f64,
}

impl Cooling {
    /// For a search of about this many `rounds`.
    pub fn new(options: &RunOptions, customers: usize, rounds: f64) -> Self {
        let iterations = match options.limit {
            _ if options.search != Search::Tuned => 0.0,
            Limit::Time(seconds) => seconds * options.search_share * ITERATIONS_PER_SECOND,
            Limit::Iterations(iterations) => iterations as f64,
        };
        Self { sweeps: iterations / customers.max(1) as f64, rounds }
    }

    /// The pass that is under way at `share` of the search.
    pub fn pass(&self, share: f64, incumbent: &Plan) -> Pass {
        let dives = SHORT_ROUTES.contains(&(incumbent.customer_count() as f64 / incumbent.routes().len() as f64));
        let trials = self.trials(dives);
        if trials == 0 {
            return Pass { origin: Origin::Incumbent, shares: 0.0..1.0, phases: 0.0..1.0 };
        } else if share >= TRIALS_SHARE {
            return Pass { origin: Origin::Incumbent, shares: TRIALS_SHARE..1.0, phases: LAST_PHASES };
        }
        let each = TRIALS_SHARE / f64::from(trials);
        let number = (share / each) as u32 + 1;
        let origin = if dives && !number.is_multiple_of(PLAIN_TRIAL_EVERY) { Origin::Dive } else { Origin::Nothing };
        Pass { origin, shares: f64::from(number - 1) * each..f64::from(number) * each, phases: TRIAL_PHASES }
    }

    /// A trial has at least one round. Even one hasty dive pays.
    fn trials(&self, dives: bool) -> u32 {
        let affordable = self.rounds.min(self.sweeps / TRIAL_SWEEPS);
        match ((TRIALS_SHARE * affordable) as u32).min(MOST_TRIALS) {
            0 if dives && self.sweeps >= TRIAL_SWEEPS && TRIALS_SHARE * self.rounds >= 2.0 => 1,
            trials if dives || trials >= FEWEST_TRIALS => trials,
            _ => 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use sbvrp_common::generate::{Recipe, generate};
    use sbvrp_common::{Mode, Route, Stop, Units};

    use super::Origin::{Dive, Incumbent, Nothing};
    use super::*;

    /// The origin of each annealing in a search of 100 customers, on routes of `length`. It must end cold.
    fn origins(search: Search, iterations: u64, length: usize) -> Vec<Origin> {
        let instance =
            generate(&Recipe { customers: 100, orders_per_body: 50.0, units: Units::Abstract, ..Recipe::default() });
        let route = |nodes: &[u32]| {
            let stops: Vec<Stop> = [0].iter().chain(nodes).map(|&node| Stop { node, mode: Mode::Body1 }).collect();
            Route::new(&instance, &stops).unwrap()
        };
        let plan = Plan::new(instance.customers().collect::<Vec<_>>().chunks(length).map(route).collect()).unwrap();
        let cooling = Cooling::new(&RunOptions::new(search, Limit::Iterations(iterations)), 100, 100.0);
        let mut passes: Vec<Pass> = (0..=100).map(|step| cooling.pass(f64::from(step) / 100.0, &plan)).collect();
        assert_eq!((passes[0].phase(0.0), passes[100].phase(1.0)), (0.0, 1.0));
        passes.dedup();
        passes.iter().map(|pass| pass.origin).collect()
    }

    #[test]
    fn only_a_long_tuned_search_has_trials() {
        assert_eq!(origins(Search::Tuned, 400_000, 10), [Incumbent]);
        assert_eq!(origins(Search::Tuned, 600_000, 10), [&[Nothing; 6][..], &[Incumbent]].concat());
        assert_eq!(origins(Search::Tuned, 90_000_000, 10), [&[Nothing; 8][..], &[Incumbent]].concat());
        assert_eq!(origins(Search::Paper, 90_000_000, 4), [Incumbent]);
    }

    #[test]
    fn short_routes_call_for_dives_once_they_are_built() {
        assert_eq!(origins(Search::Tuned, 400_000, 1), [Incumbent]);
        assert_eq!(origins(Search::Tuned, 30_000, 4), [Incumbent]);
        assert_eq!(origins(Search::Tuned, 50_000, 4), [Dive, Incumbent]);
        assert_eq!(origins(Search::Tuned, 400_000, 4), [Dive, Dive, Nothing, Dive, Incumbent]);
    }
}
