//! The open branches. Exact rounds are dear, so the weakest are sharpened for a while, and only then confirmed.

use super::Halt;
use super::branch::Branch;
use super::setting::Setting;

/// Each open branch has a linear problem of its own, which takes some megabytes.
const MOST_BRANCHES: usize = 150;
/// A branch whose estimate leads the weakest's by this share of the gap needs only that share of the exact rounds.
const CLEAR_LEAD: f64 = 0.2;
const CLEAR_ROUNDS: f64 = 0.45;

pub struct Tree<'a> {
    setting: &'a Setting<'a>,
    open: Vec<Branch>,
    /// What the last round of cuts took.
    step_seconds: f64,
}

impl<'a> Tree<'a> {
    pub fn new(setting: &'a Setting<'a>, root: Branch) -> Self {
        Self { setting, open: vec![root], step_seconds: 0.0 }
    }

    /// Until no branch can have a plan that is cheaper than the incumbent.
    pub fn close(mut self) -> Result<(), Halt> {
        while !self.open.is_empty() {
            self.sharpen()?;
            self.confirm()?;
        }
        Ok(())
    }

    /// For all branches to reach the weakest's estimate.
    fn seconds_to_confirm(&self) -> f64 {
        let weakest = self.open.iter().map(Branch::estimate).fold(f64::INFINITY, f64::min);
        let clear_lead = (CLEAR_LEAD * (self.setting.target() - weakest)).max(self.setting.noise());
        let seconds = |branch: &Branch| {
            let lead = ((branch.estimate() - weakest) / clear_lead).min(1.0);
            branch.seconds_to_confirm(self.setting) * (1.0 - lead * (1.0 - CLEAR_ROUNDS))
        };
        self.open.iter().filter(|branch| branch.bound <= weakest).map(seconds).sum()
    }

    /// The seconds that are left after a further step and the confirmation of all. The slowest may take twice as long as it should.
    fn spare_seconds(&self) -> f64 {
        let slowest = self.open.iter().map(|branch| branch.seconds_to_confirm(self.setting)).fold(0.0, f64::max);
        self.setting.run.seconds_left() - self.step_seconds - self.seconds_to_confirm() - slowest
    }

    fn sharpen(&mut self) -> Result<(), Halt> {
        let (run, began) = (self.setting.run, self.setting.run.seconds_left());
        loop {
            self.open.retain(|branch| !self.setting.is_reached(branch.bound));
            self.open.sort_by(|one, other| other.estimate().total_cmp(&one.estimate()));
            let Some(weakest) = self.open.len().checked_sub(1) else { return Ok(()) };
            if self.setting.is_reached(self.open[weakest].estimate()) {
                return Ok(());
            }
            self.turn_to(weakest);
            // Each part takes a step's time for its estimate, and there is one more to confirm.
            let for_split = 2.0 * self.step_seconds + self.open[weakest].seconds_to_confirm(self.setting);
            let (before, may_split) =
                (run.seconds_left(), self.spare_seconds() > for_split && self.open.len() < MOST_BRANCHES);
            match self.open[weakest].sharpen(self.setting, may_split)? {
                Some(parts) => drop(self.open.splice(weakest.., parts)),
                None => self.step_seconds = before - run.seconds_left(),
            }
            if self.is_time_to_confirm(began - run.seconds_left()) {
                return Ok(());
            }
        }
    }

    /// It is at the last call, and after so many `seconds` of sharpening unless that is near.
    fn is_time_to_confirm(&self, seconds: f64) -> bool {
        let (pause, spare) = (self.setting.tuned.sharpening * self.seconds_to_confirm(), self.spare_seconds());
        spare <= 0.0 || (seconds >= pause && spare > pause)
    }

    /// Each round goes to the branch with the least bound, so that the run's rises all the while.
    fn confirm(&mut self) -> Result<(), Halt> {
        let mut is_last = false;
        while !self.open.is_empty() {
            self.open.sort_by(|one, other| {
                one.bound.total_cmp(&other.bound).then(one.estimate().total_cmp(&other.estimate()))
            });
            self.turn_to(0);
            if self.open[0].is_confirmed || self.setting.is_reached(self.open[0].bound) {
                return Ok(());
            }
            is_last |= self.spare_seconds() < self.open[0].seconds_to_confirm(self.setting);
            self.open[0].confirm(self.setting, is_last)?;
        }
        Ok(())
    }

    /// Whatever the branch at `index` announces is held against the others.
    fn turn_to(&self, index: usize) {
        let others = self.open.iter().enumerate().filter(|&(other, _)| other != index);
        let least_bound = others.map(|(_, branch)| branch.bound).fold(f64::INFINITY, f64::min);
        let seconds = (self.seconds_to_confirm() - self.open[index].seconds_to_confirm(self.setting)).max(0.0);
        self.setting.note_other_branches(least_bound, seconds);
        self.setting.announce(self.open[index].bound);
    }
}
