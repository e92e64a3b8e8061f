//! The open branches. Exact rounds are dear, so the weakest are sharpened for a while, and only then confirmed.

use super::Halt;
use super::branch::Branch;
use super::setting::Setting;

/// A branch is split only while confirming all would take less than this share of the time that is left.
const CONFIRMING_SHARE: f64 = 0.4;

/// Sharpening stops when so many times that is left.
const LAST_CALL: f64 = 2.0;

pub struct Tree<'a> {
    setting: &'a Setting<'a>,
    open: Vec<Branch>,
}

impl<'a> Tree<'a> {
    pub fn new(setting: &'a Setting<'a>, root: Branch) -> Self {
        Self { setting, open: vec![root] }
    }

    /// Until no branch can have a plan that is cheaper than the incumbent.
    pub fn close(mut self) -> Result<(), Halt> {
        while !self.open.is_empty() {
            self.sharpen()?;
            self.confirm()?;
        }
        Ok(())
    }

    fn seconds_to_confirm(&self) -> f64 {
        self.open.iter().map(Branch::seconds_to_confirm).sum()
    }

    fn sharpen(&mut self) -> Result<(), Halt> {
        let (run, began) = (self.setting.run, self.setting.run.seconds_left());
        loop {
            self.open.retain(|branch| !self.setting.is_reached(branch.bound));
            self.open.sort_by(|one, other| other.estimate().total_cmp(&one.estimate()));
            let Some(weakest) = self.open.len().checked_sub(1) else { return Ok(()) };
            let needed = self.seconds_to_confirm();
            if self.setting.is_reached(self.open[weakest].estimate()) {
                return Ok(());
            }
            self.turn_to(weakest);
            if let Some(parts) =
                self.open[weakest].sharpen(self.setting, needed < CONFIRMING_SHARE * run.seconds_left())?
            {
                self.open.splice(weakest.., parts);
            }
            let (needed, left) = (self.seconds_to_confirm(), run.seconds_left());
            if began - left >= self.setting.tuned.sharpening * needed || left <= LAST_CALL * needed {
                return Ok(());
            }
        }
    }

    /// Each round goes to the branch with the least bound, so that the run's rises all the while.
    fn confirm(&mut self) -> Result<(), Halt> {
        while !self.open.is_empty() {
            self.open.sort_by(|one, other| {
                one.bound.total_cmp(&other.bound).then(one.estimate().total_cmp(&other.estimate()))
            });
            self.turn_to(0);
            if self.open[0].is_confirmed || self.setting.is_reached(self.open[0].bound) {
                return Ok(());
            }
            let is_last = self.setting.run.seconds_left() < 2.0 * LAST_CALL * self.seconds_to_confirm();
            self.open[0].confirm(self.setting, is_last)?;
        }
        Ok(())
    }

    /// Whatever the branch at `index` announces is held against the others.
    fn turn_to(&self, index: usize) {
        let others = self.open.iter().enumerate().filter(|&(other, _)| other != index);
        self.setting.note_other_branches(others.map(|(_, branch)| branch.bound).fold(f64::INFINITY, f64::min));
        self.setting.announce(self.open[index].bound);
    }
}
