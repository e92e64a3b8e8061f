//! Strong branching: many splits are rated over the routes that are known, and the best few are tried with the quickest pricing.

use super::{Branch, STALLED, Stage};
use crate::bound::Halt;
use crate::bound::linear::Linear;
use crate::bound::rows::Row;
use crate::bound::setting::Setting;
use crate::bound::splits::{self, Split};

/// Rating and trying each go on for this share of the time that confirming a part will take.
const CHOOSING_SHARE: f64 = 0.25;
/// The weaker part is what holds the bound down, so the other's gain counts only up to so many times its own.
const MOST_LOPSIDED: f64 = 6.0;
/// A part's solution breaks other triples than the whole's, so they promise so many times what they last gained.
const FRESH_TRIPLES: f64 = 1.5;
/// At most so many are tried.
const MOST_TRIED: usize = 6;

impl Branch {
    /// `None` if nothing is left to split by, or it has ended otherwise.
    pub(super) fn split(&mut self, setting: &Setting) -> Result<Option<[Self; 2]>, Halt> {
        if splits::fractional(&setting.network, &self.linear.flows()).is_empty() {
            self.split_gain = 0.0;
            return Ok(None);
        }
        // Each part starts from its bound, its closed arcs, and what it has learnt about exact rounds.
        while !self.is_confirmed {
            self.confirm(setting, false)?;
        }
        if setting.is_reached(self.bound) || matches!(self.stage, Stage::Listed(_)) {
            return Ok(None);
        }
        let splits = self.rated_splits(setting)?;
        // What holds for a part says nothing of the whole.
        setting.note_other_branches(f64::NEG_INFINITY, 0.0);
        let (mut best, end): (Option<(f64, [Self; 2])>, _) = (None, self.end_of_choosing(setting));
        for [fewer, more] in splits.into_iter().take(MOST_TRIED) {
            let parts = [self.with(setting, fewer)?, self.with(setting, more)?];
            let merit = self.merit(setting, parts.each_ref().map(Self::estimate));
            best = best.filter(|best| best.0 >= merit).or(Some((merit, parts)));
            if setting.run.seconds_left() < end {
                break;
            }
        }
        let Some((_, mut parts)) = best else {
            self.split_gain = 0.0;
            return Ok(None);
        };
        parts.iter_mut().try_for_each(|part| part.work(setting).look())?;
        self.hand_down_gains(setting, &mut parts);
        Ok(Some(parts))
    }

    /// Tells the `parts` what to expect of a further split, and of triples.
    fn hand_down_gains(&self, setting: &Setting, parts: &mut [Self; 2]) {
        let gap = (setting.target() - self.linear.optimum.cost).max(setting.noise());
        let gain = self.merit(setting, parts.each_ref().map(Self::estimate)).sqrt() / gap;
        for part in parts {
            part.split_gain = gain.midpoint(self.split_gain.min(setting.tuned.expected_split)).max(STALLED);
            part.triples_gain = FRESH_TRIPLES * self.triples_gain.max(STALLED);
        }
    }

    fn end_of_choosing(&self, setting: &Setting) -> f64 {
        setting.run.seconds_left() - CHOOSING_SHARE * self.seconds_to_confirm(setting)
    }

    /// The most promising first. Of those that do the same to the linear problem, only one.
    fn rated_splits(&mut self, setting: &Setting) -> Result<Vec<Split>, Halt> {
        let mut splits = splits::fractional(&setting.network, &self.linear.flows());
        splits.retain(|split| split.iter().all(|row| !self.linear.rows.contains(row)));
        let (mut rated, end, should_stop) = (Vec::new(), self.end_of_choosing(setting), || setting.is_over());
        let is_of_vehicles = |split: &Split| matches!(split[0], Row::Vehicles(..));
        for split in splits {
            if !is_of_vehicles(&split) && rated.len() >= MOST_TRIED && setting.run.seconds_left() < end {
                break;
            }
            let fewer = self.linear.cost_with(&split[0], &should_stop)?;
            rated.push(([fewer, self.linear.cost_with(&split[1], &should_stop)?], split));
        }
        self.linear.solve(&should_stop)?;
        rated.sort_by(|one, other| self.merit(setting, other.0).total_cmp(&self.merit(setting, one.0)));
        rated
            .dedup_by(|one, other| one.0.iter().zip(other.0).all(|(cost, same)| (cost - same).abs() < setting.noise()));
        Ok(rated.into_iter().map(|(_, split)| split).collect())
    }

    /// Of a split whose parts have these `estimates`: the product of what they gain.
    fn merit(&self, setting: &Setting, estimates: [f64; 2]) -> f64 {
        let gain = |estimate: f64| (estimate.min(setting.target()) - self.linear.optimum.cost).max(setting.noise());
        let [one, other] = estimates.map(gain);
        one.min(other) * one.max(other).min(MOST_LOPSIDED * one.min(other))
    }

    /// The part of it that keeps to a further `row`, with a first estimate.
    fn with(&self, setting: &Setting, row: Row) -> Result<Self, Halt> {
        let rows = self.linear.rows.iter().cloned().chain([row]).collect();
        let mut linear =
            Linear::new(&setting.network, setting.run.cost(), rows, self.linear.routes().cloned().collect())?;
        linear.smoothed = self.linear.smoothed.iter().copied().chain([0.0]).collect();
        let mut part = Self {
            linear,
            generation: self.generation.clone(),
            stage: Stage::Triples(0),
            is_confirmed: false,
            ..*self
        };
        part.work(setting).glance()?;
        Ok(part)
    }
}
