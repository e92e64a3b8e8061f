//! How long the rounds of a branch take, and so how hard they can afford to look.

use sbvrp_pricing::internal::Effort;

use crate::tuned::TunedValues;

/// About so many exact rounds confirm what quick ones have found, each after so many more of those.
const ROUNDS_TO_CONFIRM: f64 = 2.5;
const LOOKS_PER_ROUND: f64 = 6.0;
/// Pricing is made no harder unless there is time for so many.
const FEWEST_EXACT_ROUNDS: f64 = 12.0;
/// Once they seem so many times slower than the last, one is due.
const MOST_GROWTH: f64 = 5.0;
/// A level is skipped if the next takes at most so many times as long.
const WORTH_SKIPPING: f64 = 3.0;
/// A study is given up once it has taken so many times as long as a look.
const STUDY_PATIENCE: f64 = 10.0;
/// The legs that a glance tries from each stop, and the labels that it keeps there.
const GLANCE_LEGS: usize = 12;
const GLANCE_LABELS: usize = 30;
const KEENEST: usize = 16;

/// How hard a round looks, from the quickest to the only one that gives a bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    /// A few legs and labels, at the parkings in use, and at all.
    Glance,
    Survey,
    /// More legs and labels, likewise.
    Look,
    Review,
    /// All of them, likewise.
    Study,
    Exact,
}

#[derive(Clone)]
pub struct Pace {
    /// By the level, the seconds of its last round. That of a look is as if it had its usual labels.
    seconds: [Option<f64>; 6],
    /// A look keeps so many times its usual labels.
    keenness: usize,
    /// What the last round that gave a bound took, and a look at that time.
    pub exact_seconds: f64,
    look_then: Option<f64>,
    /// The share of that round that came after its tasks.
    main_tours_share: f64,
    /// The index of a busy parking, and what its exact sub-tours took after the last exact round and the last cuts.
    pub probe: Option<(usize, [f64; 2])>,
    /// What the sub-tours of an exact round take, however low the duals. With too many, it is all of the time.
    pub sub_tour_seconds: f64,
}

impl Default for Pace {
    fn default() -> Self {
        Self {
            seconds: [None; 6],
            keenness: 1,
            exact_seconds: 0.0,
            look_then: None,
            main_tours_share: 1.0,
            probe: None,
            sub_tour_seconds: 0.0,
        }
    }
}

impl Pace {
    pub(super) fn effort(&self, level: Level, tuned: &TunedValues) -> Effort {
        let (legs, labels) = match level {
            Level::Glance | Level::Survey => (GLANCE_LEGS, GLANCE_LABELS),
            Level::Look | Level::Review => (tuned.look_legs, tuned.look_labels * self.keenness),
            Level::Study | Level::Exact => (0, 0),
        };
        Effort { legs, labels, most_labels: tuned.most_labels }
    }

    pub(super) fn note(&mut self, level: Level, seconds: f64) {
        let keenness = if level == Level::Look { self.keenness } else { 1 };
        self.seconds[level as usize] = Some(seconds / keenness as f64);
    }

    /// A study would have only the share of it that is `in_use`.
    pub(super) fn note_exact(&mut self, seconds: f64, task_seconds: f64, in_use: f64) {
        self.main_tours_share = 1.0 - task_seconds / seconds.max(f64::MIN_POSITIVE);
        (self.exact_seconds, self.look_then) = (seconds, self.look_seconds());
        self.note(Level::Study, seconds * in_use);
    }

    fn look_seconds(&self) -> Option<f64> {
        self.seconds[Level::Look as usize]
    }

    /// The best that is much quicker than an exact round.
    pub(super) fn thorough_level(&self) -> Level {
        match self.look_seconds().zip(self.seconds[Level::Study as usize]) {
            Some((look, study)) if study <= WORTH_SKIPPING * look => Level::Study,
            _ => Level::Look,
        }
    }

    /// The seconds after which a quick round is given up.
    pub(super) fn patience(&self, level: Level) -> f64 {
        self.look_seconds().filter(|_| level == Level::Study).map_or(f64::INFINITY, |look| STUDY_PATIENCE * look)
    }

    /// Before an exact round, looks are the keener the more that takes. The less they overlook, the fewer it needs.
    pub(super) fn look_keenly(&mut self, tuned: &TunedValues) {
        self.keenness = self.keenness_to_confirm(tuned);
    }

    pub(super) fn look_as_usual(&mut self) {
        self.keenness = 1;
    }

    fn keenness_to_confirm(&self, tuned: &TunedValues) -> usize {
        let times = self.look_seconds().map_or(1.0, |look| self.next_exact_seconds() / (tuned.exact_to_look * look));
        (times.ceil() as usize).clamp(1, KEENEST)
    }

    /// Cuts and neighbours slow an exact round at least as much as a look, and as the probe.
    pub(super) fn next_exact_seconds(&self) -> f64 {
        let by_look = self.look_seconds().zip(self.look_then).map_or(1.0, |(now, then)| now / then);
        self.exact_seconds * self.probe.map_or(1.0, |(_, [then, now])| now / then).max(by_look).max(1.0)
    }

    /// Whether the next exact round would be so much slower than the last that this says little of it.
    pub fn is_outdated(&self) -> bool {
        self.next_exact_seconds() > MOST_GROWTH * self.exact_seconds
    }

    pub(super) fn has_time_for_more(&self, seconds_left: f64) -> bool {
        FEWEST_EXACT_ROUNDS * self.next_exact_seconds() < seconds_left
    }

    pub(super) fn has_time_for_slower_main_tours(&self, slowdown: f64, seconds_left: f64) -> bool {
        self.has_time_for_more(seconds_left / (slowdown * self.main_tours_share))
    }

    pub fn seconds_to_confirm(&self, tuned: &TunedValues) -> f64 {
        let look = self.look_seconds().unwrap_or(0.0) * self.keenness_to_confirm(tuned) as f64;
        ROUNDS_TO_CONFIRM * (self.next_exact_seconds() + LOOKS_PER_ROUND * look)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Its exact round took 2 s, when a look took 0.25 s.
    fn after_an_exact_round() -> Pace {
        let mut pace = Pace::default();
        pace.note(Level::Look, 0.25);
        pace.note_exact(2.0, 1.0, 1.0);
        pace
    }

    #[test]
    fn the_next_exact_round_is_expected_to_slow_down_as_looks_do_and_never_to_speed_up() {
        let mut pace = after_an_exact_round();
        pace.note(Level::Look, 0.75);
        assert_eq!((pace.next_exact_seconds(), pace.is_outdated()), (6.0, false));
        pace.note(Level::Look, 0.125);
        assert_eq!(pace.next_exact_seconds(), 2.0);
    }

    #[test]
    fn a_far_slower_probe_outdates_the_last_exact_round_though_looks_are_as_quick() {
        let pace = Pace { probe: Some((0, [0.5, 4.0])), ..after_an_exact_round() };
        assert_eq!((pace.next_exact_seconds(), pace.is_outdated()), (16.0, true));
    }
}
