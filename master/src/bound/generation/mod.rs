//! Column generation: solve the linear problem, price routes under its duals, add those that pay, and again.
//!
//! Quick rounds find most columns. Only an exact round gives a bound, and it does so under any duals.

mod exact;
mod pace;
mod probes;

use std::sync::Arc;

pub use exact::Confirmation;
use exact::Fallback;

use pace::{Level, Pace};
use sbvrp_pricing::internal::{Closed, Least, Network, Path, Priced, Pricer, Prices, Task};

use super::Halt;
use super::linear::{Linear, keep};
use super::neighbours::Neighbours;
use super::rows::Column;
use super::setting::Setting;

/// Duals that promise this share more than the incumbent's cost are enough.
const OVERSHOOT: f64 = 0.005;
/// Whether column generation has tailed off is judged by so many rounds, and by so many times the tolerance.
const TAIL: usize = 6;
const TAIL_TOLERANCES: [f64; 2] = [0.5, 10.0];

/// A study may always take this share of the time.
const LEAST_PATIENCE: f64 = 0.01;
/// Minding the bodies may slow the main tours of an exact round so many times more than other steps do.
const BODIES_SLOWDOWN: f64 = 6.0;

/// Where a branch's columns come from, until its routes are listed.
#[derive(Clone)]
pub struct Generation {
    pub neighbours: Neighbours,
    /// As [`Prices::minds_bodies`]. That slows pricing, so it begins only once the solution overloads bodies.
    pub minds_bodies: bool,
    /// By the vehicle.
    pub closed: Vec<Closed>,
    /// The share that is taken off the duals to secure a bound. Fewer routes then pay, which makes pricing easier.
    shrink: f64,
    /// How many exact rounds in a row have found nothing.
    exact_misses: usize,
    /// Whether the last round would have closed the branch, had it been exact. The duals then needn't move.
    is_promising: bool,
    /// A node may get so many neighbours. This grows while exact rounds are quick.
    pub most_neighbours: usize,
    pub pace: Pace,
    /// What the last exact round could cope with, and whether a later one has had to go back to that.
    fallback: Option<Fallback>,
    has_retreated: bool,
}

/// One pricing of all vehicles.
pub struct Round {
    pub pricer: Arc<Pricer>,
    pub answers: Vec<(Task, Priced)>,
    pub duals: Vec<f64>,
    /// It only holds if the round was exact.
    pub bound: f64,
    columns: Vec<Column>,
}

/// A branch, as far as this works on it.
pub struct Work<'a> {
    pub setting: &'a Setting<'a>,
    pub generation: &'a mut Generation,
    pub linear: &'a mut Linear,
    pub bound: &'a mut f64,
}

impl Generation {
    pub fn new(setting: &Setting, neighbours: usize) -> Self {
        Self {
            neighbours: Neighbours::nearest(&setting.network, neighbours),
            minds_bodies: false,
            closed: vec![Closed::default(); setting.network.vehicles.len()],
            shrink: 0.0,
            exact_misses: 0,
            is_promising: false,
            most_neighbours: neighbours,
            pace: Pace::default(),
            fallback: None,
            has_retreated: false,
        }
    }

    /// Whether pricing could still find `path`.
    pub fn allows(&self, network: &Network, path: &Path) -> bool {
        self.neighbours.allow(path) && (!self.minds_bodies || path.fits_the_bodies(network))
    }

    /// Whether there is time for exact rounds that are slower than the last.
    pub fn can_afford_more(&self, setting: &Setting) -> bool {
        self.shrink == 0.0 && !self.has_retreated && self.pace.has_time_for_more(setting.own_seconds())
    }

    /// Likewise for minding the bodies, which leaves the sub-tours as quick as they are.
    pub fn can_afford_bodies(&self, setting: &Setting) -> bool {
        !self.has_retreated && self.pace.has_time_for_slower_main_tours(BODIES_SLOWDOWN, setting.own_seconds())
    }
}

impl Work<'_> {
    /// Until quick rounds find no more that matters.
    pub fn converge_quickly(&mut self) -> Result<(), Halt> {
        self.glance()?;
        self.look()
    }

    /// The same with the quickest rounds only.
    pub fn glance(&mut self) -> Result<(), Halt> {
        self.generation.pace.look_as_usual();
        self.converge(Level::Glance)?;
        while self.idle_parkings().next().is_some() && self.try_once(Level::Survey, Level::Glance)? {}
        Ok(())
    }

    /// The same with the most thorough of them.
    pub fn look(&mut self) -> Result<(), Halt> {
        self.converge(self.generation.pace.thorough_level())
    }

    /// The same for the parkings that are idle, which spares exact rounds.
    fn review(&mut self) -> Result<(), Halt> {
        while self.idle_parkings().next().is_some()
            && self.try_once(Level::Review, self.generation.pace.thorough_level())?
        {}
        Ok(())
    }

    /// As [`Setting::parkings`], but only those where no route of that train parks which is taken, or nearly pays.
    fn idle_parkings(&self) -> impl Iterator<Item = (usize, usize)> {
        let (network, Linear { columns, optimum, .. }) = (&self.setting.network, &*self.linear);
        let nearly_pays = self.setting.tuned.nearly_pays * optimum.cost / network.size() as f64;
        let near = columns.iter().zip(&optimum.reduced_costs).filter(|(_, cost)| **cost <= nearly_pays);
        let mut is_used = vec![vec![false; network.size()]; network.vehicles.len()];
        for path in near.filter_map(|(column, _)| column.path()) {
            path.steps.iter().filter(|step| step.acts).for_each(|step| is_used[path.vehicle][step.to as usize] = true);
        }
        self.setting.parkings().filter(move |&(train, index)| !is_used[train][network.parkings[index] as usize])
    }

    /// One round, and then those at the `next` level. Returns whether it has shown that much was left to gain.
    fn try_once(&mut self, level: Level, next: Level) -> Result<bool, Halt> {
        let before = self.linear.optimum.cost;
        let round = self.price_quickly(level)?;
        self.add(&round.columns)?;
        if self.is_near(round.bound) || self.generation.is_promising {
            return Ok(false);
        }
        self.converge(next)?;
        Ok(before - self.linear.optimum.cost > self.tolerance())
    }

    fn converge(&mut self, level: Level) -> Result<(), Halt> {
        let (mut misses, mut costs) = (0, Vec::new());
        loop {
            let is_smoothed = self.solve_and_smooth(misses)?;
            let round = self.price_quickly(level)?;
            let is_near = self.is_near(round.bound) && self.is_near(self.bound_by_known_routes(&round.duals));
            if self.is_time_to_secure(level, round.bound) {
                self.secure()?;
            }
            let has_recalled = level != Level::Glance && self.recall()?;
            misses = if self.add(&round.columns)? || has_recalled { 0 } else { misses + 1 };
            costs.push(self.linear.optimum.cost);
            if (is_near && !has_recalled)
                || self.has_tailed_off(&costs, round.bound)
                || self.generation.is_promising
                || (misses > 0 && !is_smoothed)
                || self.setting.is_reached(*self.bound)
            {
                return self.linear.solve(&|| self.setting.is_over());
            }
        }
    }

    /// Whether the linear problem's `costs` have hardly fallen of late, and the last round's `bound` isn't far below them.
    fn has_tailed_off(&self, costs: &[f64], bound: f64) -> bool {
        let Some([earlier, .., last]) = costs.last_chunk::<TAIL>() else { return false };
        let [most_fall, most_short] = TAIL_TOLERANCES.map(|times| times * self.tolerance());
        (earlier - last).abs() < most_fall && last - bound < most_short && !self.linear.is_held_back()
    }

    /// An exact round under these `duals` gives no more. A quick one may overlook routes that are known.
    fn bound_by_known_routes(&self, duals: &[f64]) -> f64 {
        let (columns, model) = (&self.linear.columns, &self.setting.network.model);
        let paying = columns.iter().zip(self.linear.reduced_costs(columns, duals)).filter(|(_, cost)| *cost < 0.0);
        let load = |path: &Path| path.customers().map(|customer| model.location(customer).demand).sum();
        let least: Vec<_> = paying.filter_map(|(column, cost)| Some((load(column.path()?), cost))).collect();
        self.setting.bound(self.linear, duals, &least)
    }

    /// A cost that is small beside the gap.
    fn tolerance(&self) -> f64 {
        self.setting.tuned.convergence * (self.setting.target() - self.linear.optimum.cost).abs()
    }

    fn is_near(&self, bound: f64) -> bool {
        !self.linear.is_held_back() && self.linear.optimum.cost - bound <= self.tolerance()
    }

    /// Moves the duals for pricing towards the linear problem's (Neame 1999), the further the more rounds in a row have
    /// found nothing. Returns whether they still differ.
    fn solve_and_smooth(&mut self, misses: usize) -> Result<bool, Halt> {
        self.linear.fence_in(self.setting.tuned, 2_f64.powi(misses.min(20) as i32))?;
        self.linear.solve(&|| self.setting.is_over())?;
        self.linear.thin_out()?;
        let kept = (1.0 - (1.0 - self.setting.tuned.smoothing) * (1 + misses) as f64).max(0.0);
        let kept = if self.generation.is_promising { 1.0 } else { kept };
        let Linear { smoothed, optimum, .. } = self.linear;
        smoothed.iter_mut().zip(&optimum.duals).for_each(|(own, dual)| *own = kept * *own + (1.0 - kept) * dual);
        Ok(kept > 0.0 || self.linear.is_held_back())
    }

    /// Adds the routes that quick rounds have overlooked before, if they pay and pricing could still find them.
    fn recall(&mut self) -> Result<bool, Halt> {
        let overlooked = self.setting.overlooked.borrow();
        let is_allowed = |path: &Path| self.generation.allows(&self.setting.network, path);
        let least = -self.tolerance() / self.setting.floor.most_trips(self.setting.run.cost()) as f64;
        let costs = self.linear.reduced_costs(&overlooked, &self.linear.smoothed);
        let paying = overlooked
            .iter()
            .zip(costs)
            .filter(|(column, cost)| *cost < least && column.path().is_some_and(is_allowed));
        self.add(&paying.map(|(column, _)| column.clone()).collect::<Vec<_>>())
    }

    /// Adds those of the `columns` that pay in the linear problem, and returns whether any does.
    fn add(&mut self, columns: &[Column]) -> Result<bool, Halt> {
        let least = -self.setting.noise() / self.setting.network.size().min(50) as f64;
        let pays: Vec<bool> =
            self.linear.reduced_costs(columns, &self.linear.optimum.duals).iter().map(|&cost| cost < least).collect();
        let mut columns = columns.to_vec();
        keep(&mut columns, &pays);
        self.linear.add_columns(columns)?;
        Ok(pays.contains(&true))
    }

    fn prices(&self, duals: &[f64], level: Level) -> Prices {
        Prices {
            neighbours: self.generation.neighbours.0.clone(),
            minds_bodies: self.generation.minds_bodies,
            effort: self.generation.pace.effort(level, self.setting.tuned),
            ..self.linear.prices(duals)
        }
    }

    fn pricer(&self, duals: &[f64], level: Level) -> Arc<Pricer> {
        self.setting.pricer(self.prices(duals, level))
    }

    /// Whether the `least` reduced cost that pricing has found is that of the best of its `columns`.
    fn agrees(&self, columns: &[Column], duals: &[f64], least: &Least) -> bool {
        let by_rows = self.linear.reduced_costs(columns, duals).into_iter().fold(0.0, f64::min);
        (by_rows - least.iter().map(|at| at.1).fold(0.0, f64::min)).abs() <= 1e-6 * self.setting.run.cost()
    }

    /// Under the smoothed duals. Nothing limits the labels of a study, so a look takes the place of one that is too slow.
    fn price_quickly(&mut self, level: Level) -> Result<Round, Halt> {
        let level = if level == Level::Study { self.generation.pace.thorough_level() } else { level };
        let seconds = self.generation.pace.patience(level).max(LEAST_PATIENCE * self.setting.seconds);
        match self.price(self.linear.smoothed.clone(), level, seconds) {
            Err(Halt::Stopped | Halt::TooManyLabels) if level == Level::Study && !self.setting.is_over() => {
                self.generation.pace.note(level, f64::INFINITY);
                self.price_quickly(Level::Look)
            }
            round => round,
        }
    }

    /// A round at this `level`, which is stopped after so many `seconds`.
    fn price(&mut self, duals: Vec<f64>, level: Level, seconds: f64) -> Result<Round, Halt> {
        // A tiny round ends without a look at the clock.
        if self.setting.is_over() {
            return Err(Halt::Stopped);
        }
        let (Setting { network, run, .. }, mut closed) = (self.setting, self.generation.closed.clone());
        let skipped = match level {
            Level::Glance | Level::Look | Level::Study => self.idle_parkings().collect(),
            Level::Survey | Level::Review | Level::Exact => Vec::new(),
        };
        skipped.iter().for_each(|&(train, index)| closed[train].close_parking(network, index));
        let pricer = self.pricer(&duals, level);
        let (left, tasks) = (run.seconds_left(), Pricer::tasks(network, &closed));
        let should_stop = || run.seconds_left() <= (left - seconds).max(0.0);
        let answers = run.price(&pricer, &tasks, &should_stop)?;
        let task_seconds = left - run.seconds_left();
        let (answers, mut columns, mut least) =
            (tasks.into_iter().zip(answers).collect::<Vec<_>>(), Vec::new(), Vec::new());

        for (vehicle, closed) in closed.iter().enumerate() {
            let (paths, own_least) = pricer.conclude(vehicle, closed, &answers, &should_stop)?;
            columns.extend(self.setting.columns(paths));
            least.extend(own_least);
        }
        debug_assert!(self.agrees(&columns, &duals, &least), "pricing and the rows differ on a reduced cost");
        let bound = self.setting.bound(self.linear, &duals, &least);
        let seconds = left - run.seconds_left();
        self.generation.pace.note(level, seconds);
        let enough = (1.0 + OVERSHOOT) * self.setting.target();
        self.generation.is_promising =
            level != Level::Exact && bound > enough && self.bound_by_known_routes(&duals) > enough;

        if pricer.prices().effort.is_exact() && skipped.is_empty() {
            self.note_bound(bound, seconds, task_seconds);
        }
        Ok(Round { pricer, answers, duals, bound, columns })
    }
}
