//! Exact rounds: when one is due, and what is done if it is too hard.

use sbvrp_pricing::internal::MOST_NEIGHBOURS;

use super::pace::Level;
use super::{OVERSHOOT, Round, Work};
use crate::bound::Halt;
use crate::bound::neighbours::Neighbours;
use crate::bound::rows::Row;

/// While quick rounds go on, a bound is secured after each such share of the time.
const SECURING_PAUSE: f64 = 0.15;
/// That waits until they promise this share of the way from the bound to the linear problem's cost.
const SETTLED: f64 = 0.7;
/// The first waits for this share of the time at most. Only it shows how early the last must begin.
const LONGEST_FIRST_PAUSE: f64 = 0.3;
/// An exact round is too hard if it takes this share of the time more than was to be feared. Each further try gets
/// so many times as long.
pub(super) const PATIENCE: f64 = 0.08;
const PATIENCE_GROWTH: f64 = 1.5;
/// The duals then shrink by this share, and by so many times more each time.
const FIRST_SHRINK: f64 = 0.01;
const SHRINK_GROWTH: f64 = 3.0;

/// What an exact round has shown.
pub enum Confirmation {
    GoesOn,
    /// Little is left to gain.
    Settled(Round),
    /// It was too hard under the real duals.
    Overtaxed,
}

/// Why there is an exact round.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// The duals have yet to settle. If it is too hard, that may be their fault.
    Securing,
    Confirming,
}

/// What makes an exact round hard.
#[derive(Clone, PartialEq)]
pub struct Fallback {
    neighbours: Neighbours,
    minds_bodies: bool,
    triples: Vec<Row>,
}

impl Work<'_> {
    /// One exact round, once quick ones find no more.
    pub fn confirm(&mut self) -> Result<Confirmation, Halt> {
        if self.generation.exact_misses == 0 {
            self.generation.pace.look_keenly(self.setting.tuned);
            self.look()?;
            self.review()?;
        }
        let (is_smoothed, shrink) = (self.solve_and_smooth(self.generation.exact_misses)?, self.generation.shrink);
        let Some(round) = self.price_exactly(Purpose::Confirming)? else { return Ok(Confirmation::GoesOn) };
        self.setting.note_overlooked(&round.columns);
        let (is_near, has_found) = (self.is_near(round.bound), self.add(&round.columns)?);
        self.linear.solve(&|| self.setting.is_over())?;
        let is_settled = is_near || (!has_found && !is_smoothed && shrink == 0.0);
        self.generation.exact_misses = if has_found || is_settled { 0 } else { self.generation.exact_misses + 3 };
        if is_settled {
            return Ok(Confirmation::Settled(round));
        } else if self.generation.shrink > 0.0 && self.generation.shrink >= shrink {
            return Ok(Confirmation::Overtaxed);
        }
        Ok(Confirmation::GoesOn)
    }

    /// After a round at this `level`, which would have given the `promised` bound had it been exact. It is just before the end,
    /// and when none has been for a while and the duals have settled.
    pub(super) fn is_time_to_secure(&self, level: Level, promised: f64) -> bool {
        let (left_then, left) = (self.setting.secured_at.get(), self.setting.run.seconds_left());
        let takes = self.generation.pace.next_exact_seconds();
        let pause = (self.pause_share(level, promised) * self.setting.seconds).max(3.0 * takes);
        let (with_margin, barely) = (left_then - 2.0 * takes - 0.02 * self.setting.seconds, left_then - 1.25 * takes);
        let until_last_call = with_margin.max(takes.min(barely));
        promised > *self.bound && self.setting.is_least(*self.bound) && left_then - left > pause.min(until_last_call)
    }

    /// The share of the time to wait before securing a bound. Until the duals have settled, so many routes pay that an exact round
    /// would take long and gain little. A glance sees too few to tell. Any promise is enough while the bound is the rough one.
    fn pause_share(&self, level: Level, promised: f64) -> f64 {
        let is_rough = self.setting.is_rough(*self.bound);
        let promises_enough = promised - *self.bound >= SETTLED * (self.linear.optimum.cost - *self.bound);
        if level != Level::Glance && (is_rough || promises_enough) {
            SECURING_PAUSE
        } else if is_rough {
            LONGEST_FIRST_PAUSE
        } else {
            f64::INFINITY
        }
    }

    /// Has an exact round now, whatever quick ones would still find, unless the idle parkings show that it can't raise the bound.
    /// If it fails, quick rounds go on.
    pub(super) fn secure(&mut self) -> Result<(), Halt> {
        if self.idle_parkings().next().is_some() {
            let survey = self.price_quickly(Level::Survey)?;
            self.add(&survey.columns)?;
            if survey.bound <= *self.bound {
                return Ok(());
            }
        }
        match self.price_exactly(Purpose::Securing) {
            Err(Halt::Stopped | Halt::TooManyLabels) if !self.setting.is_over() => {
                self.setting.secured_at.set(self.setting.run.seconds_left());
                self.generation.shrink = 0.0;
                Ok(())
            }
            round => round?.map_or(Ok(()), |round| self.add(&round.columns).map(drop)),
        }
    }

    /// Under the last duals, or under lower ones if that takes too long and they can still raise the bound. `None` if it has
    /// retreated instead, and the duals are to be found anew.
    fn price_exactly(&mut self, purpose: Purpose) -> Result<Option<Round>, Halt> {
        let pace = &self.generation.pace;
        let mut seconds = PATIENCE * self.setting.seconds + 4.0 * pace.sub_tour_seconds.max(pace.next_exact_seconds());
        loop {
            let (shrink, more) =
                (self.generation.shrink, (self.generation.shrink * SHRINK_GROWTH).clamp(FIRST_SHRINK, 1.0));
            let is_last_try = self.linear.worth(&self.shrunk_duals(more)) <= *self.bound;
            let fallback = self.generation.fallback.clone().filter(|fallback| *fallback != self.difficulties());
            let is_last_hope = purpose == Purpose::Confirming && is_last_try && fallback.is_none();
            let allowed = if is_last_hope { f64::INFINITY } else { seconds };
            let round = self.price(self.shrunk_duals(shrink), Level::Exact, allowed);
            let is_too_hard = matches!(round, Err(Halt::Stopped | Halt::TooManyLabels)) && !self.setting.is_over();
            if let Some(fallback) = fallback.filter(|_| is_too_hard && (purpose == Purpose::Confirming || is_last_try))
            {
                return self.retreat(fallback).map(|()| None);
            } else if !is_too_hard || is_last_try {
                if self.generation.pace.exact_seconds < seconds / SHRINK_GROWTH {
                    self.generation.shrink = if shrink > 1.5 * FIRST_SHRINK { shrink / SHRINK_GROWTH } else { 0.0 };
                }
                return round.map(Some);
            }
            (self.generation.shrink, seconds) = (more, PATIENCE_GROWTH * seconds);
        }
    }

    fn difficulties(&self) -> Fallback {
        let triples = self.linear.rows.iter().filter(|row| matches!(row, Row::Triple(_))).cloned().collect();
        Fallback { neighbours: self.generation.neighbours.clone(), minds_bodies: self.generation.minds_bodies, triples }
    }

    /// Gives up what has made pricing harder since the last exact round, for good. Capacity cuts stay.
    fn retreat(&mut self, fallback: Fallback) -> Result<(), Halt> {
        self.linear.keep_rows(|row, _| !matches!(row, Row::Triple(_)) || fallback.triples.contains(row))?;
        let generation = &mut *self.generation;
        (generation.neighbours, generation.minds_bodies) = (fallback.neighbours, fallback.minds_bodies);
        (generation.fallback, generation.has_retreated, generation.most_neighbours) = (None, true, 0);
        (generation.exact_misses, generation.is_promising, generation.pace.probe) = (0, false, None);
        self.setting.secured_at.set(self.setting.run.seconds_left());
        self.linear.solve(&|| self.setting.is_over())
    }

    /// By at least this `share`. A bound far above the incumbent is of no use.
    fn shrunk_duals(&self, share: f64) -> Vec<f64> {
        let (duals, target) = (&self.linear.smoothed, self.setting.target());
        let kept = ((1.0 + OVERSHOOT) * target / self.linear.worth(duals).max(target)).min(1.0 - share);
        duals.iter().map(|dual| kept * dual).collect()
    }

    /// Takes in the `bound` of a round that took so many `seconds`, and so many of those for its tasks.
    pub(super) fn note_bound(&mut self, bound: f64, seconds: f64, task_seconds: f64) {
        let (parkings, left) = (self.setting.parkings().count(), self.setting.run.seconds_left());
        *self.bound = self.bound.max(bound);
        self.setting.announce(*self.bound);
        self.setting.secured_at.set(left);
        let in_use = (1 + parkings - self.idle_parkings().count()) as f64 / (1 + parkings) as f64;
        self.generation.pace.note_exact(seconds, task_seconds, in_use);
        self.generation.fallback = Some(self.difficulties());
        self.generation.pace.probe = None;
        if self.generation.can_afford_more(self.setting) {
            let growth =
                (left / seconds / self.setting.tuned.rounds_per_neighbour).clamp(1.0, MOST_NEIGHBOURS as f64) as usize;
            let most = self.setting.tuned.most_neighbours.min(MOST_NEIGHBOURS);
            self.generation.most_neighbours = (self.generation.most_neighbours + growth).min(most);
        }
    }
}
