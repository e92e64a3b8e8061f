//! Before and after the annealing: building routes where there are none, and leaving them feasible.

use super::Tuned;
use super::progress::Progress;
use crate::search::route::Penalties;

impl Tuned<'_> {
    /// Serves the unserved, and builds real routes where most customers still have a vehicle to themselves.
    pub(super) fn build(&mut self) {
        self.removed = self.solution.unserved();
        self.reinsert(f64::INFINITY, true);
        self.tidier.tidy_touched(&mut self.solution);
        self.solution.keep();

        let routes = self.solution.routes();
        let lone: Vec<usize> = (0..routes.len()).filter(|&index| routes[index].customer_count == 1).collect();
        if 2 * lone.len() > self.problem.customers().len() {
            self.removed.clear();
            lone.into_iter().for_each(|index| self.solution.dissolve(index, &mut self.removed));
            self.solution.nest();
            self.reinsert(f64::INFINITY, true);
            self.solution.keep();
            self.tidier.tidy_touched(&mut self.solution);
            if self.solution.worsening() < 0.0 { self.solution.keep() } else { self.solution.undo() }
        }
    }

    /// An epoch hands back a feasible plan: this presses ever harder on the routes that break a limit.
    pub(super) fn restore_feasibility(&mut self, progress: &mut Progress) {
        for _ in 0..2000 {
            let routes = self.solution.routes();
            let first = self.random.below(routes.len());
            let mut indices = (first..routes.len()).chain(0..first);
            let Some(index) = indices.find(|&index| !routes[index].score.is_feasible()) else { return };
            let drawn = self.random.below(routes[index].customer_count);
            let customer = routes[index].customers(self.problem).nth(drawn).unwrap_or(1);
            let mut penalties = *self.solution.penalties(index);
            penalties.overload = (penalties.overload * 1.05).min(Penalties::PROHIBITIVE.overload);
            penalties.overtime = (penalties.overtime * 1.05).min(Penalties::PROHIBITIVE.overtime);
            self.solution.set_penalties(index, penalties);
            if self.remove_and_reinsert(customer, 0.0) {
                progress.accept(&mut self.solution)
            } else {
                self.solution.undo()
            }
        }
    }
}
