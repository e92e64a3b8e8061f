//! Before and after the annealing: building routes where there are none, and leaving them feasible.

use super::Tuned;
use super::progress::Progress;

impl Tuned<'_> {
    /// Serves the unserved, and builds real routes where most customers still have a vehicle to themselves.
    pub(super) fn build(&mut self) {
        self.removed = self.solution.unserved();
        self.reinsert(f64::INFINITY, true);
        self.tidier.tidy_touched(&mut self.solution, &self.penalties);
        self.solution.keep();

        let routes = self.solution.routes();
        let lone: Vec<usize> = (0..routes.len()).filter(|&index| routes[index].customer_count == 1).collect();
        if 2 * lone.len() > self.problem.customers().len() {
            self.removed.clear();
            lone.into_iter().for_each(|index| self.solution.dissolve(index, &mut self.removed));
            self.solution.nest();
            self.reinsert(f64::INFINITY, true);
            self.solution.keep();
            self.tidier.tidy_touched(&mut self.solution, &self.penalties);
            if self.solution.worsening(&self.penalties) < 0.0 { self.solution.keep() } else { self.solution.undo() }
        }
    }

    /// An epoch hands back a feasible plan: this presses ever harder on the routes that break a limit.
    pub(super) fn restore_feasibility(&mut self, progress: &mut Progress) {
        for _ in 0..2000 {
            let Some(route) = self.solution.routes().iter().find(|route| !route.score.is_feasible()) else { return };
            let customer = route.customers(self.problem).nth(self.random.below(route.customer_count)).unwrap_or(1);
            self.penalties.overload *= 1.01;
            self.penalties.overtime *= 1.01;
            if self.remove_and_reinsert(customer, 0.0) {
                progress.accept(&mut self.solution)
            } else {
                self.solution.undo()
            }
        }
    }
}
