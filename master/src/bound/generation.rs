//! Column generation: solve the linear problem, price routes under its duals, add those that pay, and again.
//!
//! Quick rounds find most columns. Only an exact round gives a bound, and it does so under any duals.

use std::sync::Arc;

use sbvrp_pricing::internal::{Closed, Effort, MOST_NEIGHBOURS, Priced, Pricer, Prices, Task};
use tracing::debug;

use super::Halt;
use super::linear::{Linear, keep};
use super::neighbours::Neighbours;
use super::rows::Column;
use super::setting::Setting;

/// How hard a round looks, from the quickest to the only one that gives a bound.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Level {
    /// A few legs and one label, at the parkings in use, and at all.
    Glance,
    Survey,
    /// More legs and labels, or all of them, at the parkings in use.
    Look,
    Study,
    Exact,
}

/// So many parkings are tried to tell whether there is time for so many exact rounds.
const SAMPLE: usize = 6;
const FEWEST_EXACT_ROUNDS: f64 = 12.0;
/// A level is skipped if the next takes at most so many times as long.
const WORTH_SKIPPING: f64 = 3.0;
/// While quick rounds go on, a bound is secured after each such share of the time, and may take the second.
const SECURING_SHARES: [f64; 2] = [0.15, 0.08];
/// If an exact round is too hard, the duals shrink by the first share, and by the second so many times more each time.
const SHRINKING: [f64; 2] = [0.01, 3.0];

/// Where a branch's columns come from, until its routes are listed.
#[derive(Clone)]
pub struct Generation {
    pub neighbours: Neighbours,
    /// By the vehicle.
    pub closed: Vec<Closed>,
    /// The share that is taken off the duals to secure a bound. Fewer routes then pay, which makes pricing easier.
    shrink: f64,
    /// The seconds that were left after the last exact round, and what that took.
    last_exact: [f64; 2],
    /// By the level, the seconds of its last round.
    seconds: [Option<f64>; 5],
    /// What the sub-tours of an exact round take, however low the duals. With too many, it is all of the time.
    pub sub_tour_seconds: f64,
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
    pub fn new(setting: &Setting) -> Self {
        Self {
            neighbours: Neighbours::nearest(&setting.network, setting.tuned.first_neighbours.min(MOST_NEIGHBOURS)),
            closed: vec![Closed::default(); setting.network.vehicles.len()],
            shrink: 0.0,
            last_exact: [setting.seconds, 0.0],
            seconds: [None; 5],
            sub_tour_seconds: 0.0,
        }
    }
}

impl Work<'_> {
    /// Until quick rounds find no more that matters.
    pub fn converge_quickly(&mut self) -> Result<(), Halt> {
        self.converge(Level::Glance)?;
        while self.idle_parkings().next().is_some() && self.try_once(Level::Survey)? {}
        self.converge(self.thorough_level())
    }

    /// The best that is much quicker than an exact round.
    fn thorough_level(&self) -> Level {
        match [Level::Look, Level::Study].map(|level| self.generation.seconds[level as usize]) {
            [Some(look), Some(study)] if study <= WORTH_SKIPPING * look => Level::Study,
            _ => Level::Look,
        }
    }

    /// The indices of those that no route has which is taken, or nearly pays.
    fn idle_parkings(&self) -> impl Iterator<Item = usize> {
        let (network, optimum) = (&self.setting.network, &self.linear.optimum);
        let mut is_used = vec![false; network.size()];
        let near = self
            .linear
            .columns
            .iter()
            .zip(&optimum.reduced_costs)
            .filter(|(_, cost)| **cost <= self.setting.tuned.nearly_pays * optimum.cost / network.size() as f64);
        let steps = near.filter_map(|(column, _)| column.path()).flat_map(|path| &path.steps);
        steps.filter(|step| step.acts).for_each(|step| is_used[step.to as usize] = true);
        (0..network.parkings.len()).filter(move |&index| !is_used[network.parkings[index] as usize])
    }

    /// One round. Returns whether it shows that much is left to gain.
    fn try_once(&mut self, level: Level) -> Result<bool, Halt> {
        let before = self.linear.optimum.cost;
        let round = self.price(self.linear.smoothed.clone(), level, f64::INFINITY)?;
        self.add(&round.columns)?;
        self.converge(Level::Glance)?;
        Ok(before - self.linear.optimum.cost > self.tolerance())
    }

    fn converge(&mut self, level: Level) -> Result<(), Halt> {
        let mut misses = 0;
        loop {
            let is_smoothed = self.solve_and_smooth(misses)?;
            let round = self.price(self.linear.smoothed.clone(), level, f64::INFINITY)?;
            let is_near = self.is_near(round.bound);
            if self.is_time_to_secure() {
                self.secure()?;
            }
            misses = if self.add(&round.columns)? { 0 } else { misses + 1 };
            if is_near || (misses > 0 && !is_smoothed) || self.setting.is_reached(*self.bound) {
                return self.linear.solve(&|| self.setting.is_over());
            }
        }
    }

    /// Until an exact round shows that little is left to gain. Returns that round.
    pub fn converge_exactly(&mut self) -> Result<Round, Halt> {
        let mut misses = 0;
        loop {
            let is_smoothed = self.solve_and_smooth(misses)?;
            let round = self.price(self.linear.smoothed.clone(), Level::Exact, f64::INFINITY)?;
            let is_near = self.is_near(round.bound);
            misses = if self.add(&round.columns)? { 0 } else { misses + 3 };
            if is_near || (misses > 0 && !is_smoothed) || self.setting.is_reached(*self.bound) {
                self.linear.solve(&|| self.setting.is_over())?;
                return Ok(round);
            } else if misses == 0 {
                self.converge(self.thorough_level())?;
            }
        }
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
        self.linear.fence_in(
            self.setting.tuned.fence * 2_f64.powi(misses.min(20) as i32),
            self.setting.tuned.fence_strength,
        )?;
        self.linear.solve(&|| self.setting.is_over())?;
        self.linear.thin_out()?;
        let kept = (1.0 - (1.0 - self.setting.tuned.smoothing) * (1 + misses) as f64).max(0.0);
        let Linear { smoothed, optimum, .. } = self.linear;
        smoothed.iter_mut().zip(&optimum.duals).for_each(|(own, dual)| *own = kept * *own + (1.0 - kept) * dual);
        Ok(kept > 0.0 || self.linear.is_held_back())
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

    fn pricer(&self, duals: &[f64], level: Level) -> Arc<Pricer> {
        let (legs, labels) = match level {
            Level::Glance | Level::Survey => (12, 1),
            Level::Look => (self.setting.tuned.look_legs, self.setting.tuned.look_labels),
            Level::Study | Level::Exact => (0, 0),
        };
        let effort = Effort { legs, labels, most_labels: self.setting.tuned.most_labels };
        let prices = Prices { neighbours: self.generation.neighbours.0.clone(), effort, ..self.linear.prices(duals) };
        Arc::new(Pricer::new(self.setting.network.clone(), prices).expect("the prices are of this network"))
    }

    /// Finds out from a sample of the parkings how long the sub-tours of an exact round take.
    pub fn time_sub_tours(&mut self) {
        let (run, pricer) = (self.setting.run, self.pricer(&self.linear.smoothed, Level::Exact));
        let mut tasks = Pricer::tasks(&self.setting.network, &self.generation.closed);
        tasks.retain(|task| task.parking.is_some());
        let sample: Vec<Task> = tasks.iter().step_by(tasks.len().div_ceil(SAMPLE).max(1)).cloned().collect();
        let (left, parts) = (run.seconds_left(), tasks.len() as f64 / sample.len().max(1) as f64);
        let end = left - self.setting.seconds / FEWEST_EXACT_ROUNDS / parts.max(1.0);
        let is_done = run.price(&pricer, &sample, &|| run.seconds_left() <= end.max(0.0)).is_ok();
        self.generation.sub_tour_seconds =
            if is_done { parts * (left - run.seconds_left()) } else { self.setting.seconds };
        self.generation.last_exact[1] = self.generation.sub_tour_seconds.min(self.setting.seconds / 5.0);
    }

    /// A round at this `level`, which is stopped after so many `seconds`.
    fn price(&mut self, duals: Vec<f64>, level: Level, seconds: f64) -> Result<Round, Halt> {
        let (Setting { network, run, .. }, mut closed) = (self.setting, self.generation.closed.clone());
        let idle: Vec<usize> =
            self.idle_parkings().filter(|_| ![Level::Survey, Level::Exact].contains(&level)).collect();
        for (closed, _) in closed.iter_mut().zip(&network.vehicles).filter(|(_, vehicle)| vehicle.is_train) {
            idle.iter().for_each(|&index| closed.close_parking(network, index));
        }
        let pricer = self.pricer(&duals, level);
        let (left, tasks) = (run.seconds_left(), Pricer::tasks(network, &closed));
        let should_stop = || run.seconds_left() <= (left - seconds).max(0.0);
        let answers = run.price(&pricer, &tasks, &should_stop)?;
        let (answers, mut columns, mut least) =
            (tasks.into_iter().zip(answers).collect::<Vec<_>>(), Vec::new(), Vec::new());
        let tasks_seconds = left - run.seconds_left();
        for (vehicle, closed) in closed.iter().enumerate() {
            let (paths, own_least) = pricer.conclude(vehicle, closed, &answers, &should_stop)?;
            columns.extend(self.setting.columns(paths));
            least.extend(own_least);
        }
        let bound = self.linear.worth(&duals) + self.setting.least_sum(&least);
        let (cost, seconds) = (self.linear.optimum.cost, left - run.seconds_left());
        debug!(
            ?level,
            tasks = answers.len(),
            sub_tours = answers.iter().map(|at| at.1.sequences.len()).sum::<usize>(),
            cost,
            bound,
            left,
            seconds,
            tasks_seconds,
            columns = columns.len(),
            "priced"
        );
        self.generation.seconds[level as usize] = Some(seconds);

        if level == Level::Exact {
            let in_use = network.parkings.len() - self.idle_parkings().count();
            self.generation.seconds[Level::Study as usize] =
                Some(seconds * (1 + in_use) as f64 / (1 + network.parkings.len()) as f64);
        }
        if pricer.prices().effort.is_exact() && idle.is_empty() {
            *self.bound = self.bound.max(bound);
            self.setting.announce(*self.bound);
            self.generation.last_exact = [left - seconds, seconds];
        }
        Ok(Round { pricer, answers, duals, bound, columns })
    }

    /// It is when none has been for a while, and just before the end.
    fn is_time_to_secure(&self) -> bool {
        let ([left_then, took], left) = (self.generation.last_exact, self.setting.run.seconds_left());
        let pause = (SECURING_SHARES[0] * self.setting.seconds).max(3.0 * took);
        left_then - left > pause.min((left_then - 2.0 * took - 0.02 * self.setting.seconds).max(took))
    }

    /// Has an exact round under the last duals, or under lower ones if that takes too long.
    pub fn secure(&mut self) -> Result<(), Halt> {
        self.generation.last_exact[0] = self.setting.run.seconds_left();
        loop {
            let duals: Vec<f64> =
                self.linear.smoothed.iter().map(|dual| (1.0 - self.generation.shrink) * dual).collect();
            let seconds = SECURING_SHARES[1] * self.setting.seconds + 4.0 * self.generation.sub_tour_seconds;
            if self.linear.worth(&duals) <= *self.bound {
                return Ok(());
            }
            match self.price(duals, Level::Exact, seconds) {
                Err(Halt::Stopped | Halt::TooManyLabels) if !self.setting.is_over() => {
                    self.generation.shrink = (self.generation.shrink * SHRINKING[1]).clamp(SHRINKING[0], 1.0);
                }
                round => {
                    let was_easy = self.generation.last_exact[1] < seconds / SHRINKING[1];
                    self.generation.shrink /= if was_easy { SHRINKING[1] } else { 1.0 };
                    return self.add(&round?.columns).map(drop);
                }
            }
        }
    }
}
