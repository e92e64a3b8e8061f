//! Gives the time to what has lately paid. While breeding gains, it goes on. Once it stalls, further plans are founded,
//! which bring routes that the others lack.

use super::member::progress;
use crate::tuned::TunedValues;

#[derive(Default)]
pub struct Renewal {
    /// The results of breeding since it was last judged, and those of them that made their plan cheaper.
    results: usize,
    gains: usize,
    /// How many plans were last founded, and the share of the search at which they are grown.
    newcomers: usize,
    grown: f64,
}

impl Renewal {
    pub fn note_breeding(&mut self, has_gained: bool) {
        self.results += 1;
        self.gains += usize::from(has_gained);
    }

    /// Whether too few tasks have gained, once there have been enough for so many `plans` to tell.
    pub fn has_stalled(&mut self, plans: usize, tuned: &TunedValues) -> bool {
        if self.results < plans.max(tuned.judged_tasks) {
            return false;
        }
        let [results, gains] = [&mut self.results, &mut self.gains].map(|count| std::mem::take(count) as f64);
        gains < tuned.stalled_below * results
    }

    pub fn note_newcomers(&mut self, count: usize, grown: f64) {
        *self = Self { newcomers: count, grown, ..Self::default() };
    }

    /// How many plans more than usual may live at this `share` of the search, so that the newcomers get to breed.
    pub fn room(&self, share: f64, tuned: &TunedValues) -> usize {
        let faded = progress(&(self.grown..(self.grown + tuned.renewal_stay).min(1.0)), share);
        (self.newcomers as f64 * (1.0 - faded)).round() as usize
    }
}
