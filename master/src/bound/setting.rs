//! What all branches share: the network, the incumbent's cost that they have to reach, and the way to the run.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use sbvrp_common::{Load, Plan, Route};
use sbvrp_pricing::internal::{Closed, Floor, Network, Path, Pricer, Prices, Task};

use super::Run;
use super::linear::{Linear, TRACE};
use super::rows::{Column, Service};
use crate::results::TOLERANCE;
use crate::tuned::TunedValues;

const MOST_OVERLOOKED: usize = 3000;

pub struct Setting<'a> {
    pub network: Arc<Network>,
    /// Those of a round in which no arc is closed.
    pub tasks: Vec<Task>,
    pub tuned: &'a TunedValues,
    pub run: &'a dyn Run,
    pub floor: &'a Floor,
    /// All the time that the bound was given.
    pub seconds: f64,
    /// The seconds that were left after the last exact round.
    pub secured_at: Cell<f64>,
    /// The last routes that took an exact round to find. Quick rounds would overlook them in other branches too.
    pub overlooked: RefCell<Vec<Column>>,
    /// As [`Network::grain`].
    grain: Option<f64>,
    /// The least bound of the branches that wait, and the seconds that confirming them will take.
    others: Cell<f64>,
    others_seconds: Cell<f64>,
}

impl<'a> Setting<'a> {
    pub fn new(network: Network, floor: &'a Floor, tuned: &'a TunedValues, run: &'a dyn Run) -> Self {
        let (grain, seconds, others) = (network.grain(), run.seconds_left(), Cell::new(f64::INFINITY));
        Self {
            tasks: Pricer::tasks(&network, &vec![Closed::default(); network.vehicles.len()]),
            network: Arc::new(network),
            tuned,
            run,
            floor,
            seconds,
            secured_at: Cell::new(seconds),
            overlooked: RefCell::default(),
            grain,
            others,
            others_seconds: Cell::new(0.0),
        }
    }

    /// Each train and each parking that it may use, by their indices.
    pub fn parkings(&self) -> impl Iterator<Item = (usize, usize)> {
        self.tasks.iter().filter_map(|task| Some((task.vehicle, task.parking?)))
    }

    pub fn is_over(&self) -> bool {
        self.run.seconds_left() <= 0.0
    }

    /// The most that a plan can cost which is cheaper than the incumbent.
    pub fn target(&self) -> f64 {
        let cost = self.run.cost();
        self.grain.map_or(cost * (1.0 - TOLERANCE), |grain| cost - grain + self.noise())
    }

    /// A cost too small to matter, and too large to come from rounding.
    pub fn noise(&self) -> f64 {
        0.1 * TOLERANCE * self.run.cost()
    }

    pub fn is_reached(&self, bound: f64) -> bool {
        bound > self.target()
    }

    /// Whether pricing has yet to raise `bound` above the rough one that all begins with.
    pub fn is_rough(&self, bound: f64) -> bool {
        bound <= self.floor.cost
    }

    pub fn note_other_branches(&self, least_bound: f64, seconds_to_confirm: f64) {
        self.others.set(least_bound);
        self.others_seconds.set(seconds_to_confirm);
    }

    /// Those that are left for the branch at work.
    pub fn own_seconds(&self) -> f64 {
        self.run.seconds_left() - self.others_seconds.get()
    }

    /// Whether the `bound` of the branch at work is the run's.
    pub fn is_least(&self, bound: f64) -> bool {
        bound < self.others.get()
    }

    /// Tells the run of the `bound` of the branch at work.
    pub fn announce(&self, bound: f64) {
        let bound = bound.min(self.others.get());
        self.run.raise(self.grain.map_or(bound, |grain| ((bound - self.noise()) / grain).ceil() * grain));
    }

    /// What a cheaper plan costs at least under these `duals` of `linear`, given the `least` reduced costs for some loads.
    ///
    /// If none is below `-(fixed + rate * load)`, they sum up to at least that for the most routes and for all orders.
    pub fn bound(&self, linear: &Linear, duals: &[f64], least: &[(Load, f64)]) -> f64 {
        let most_routes = self.floor.most_trips(self.run.cost()) as f64;
        let counts: Vec<_> =
            linear.rows.iter().zip(duals).filter_map(|(row, dual)| Some((row.all_routes()?, *dual))).collect();
        let for_routes = |fixed: f64| {
            // A route beyond the fewest that a row asks for adds that row's dual to the plan's cost.
            let by_row = |&([fewest, most], dual): &([f64; 2], f64)| match fewest.is_finite() {
                true => fixed * fewest + (fixed - dual).max(0.0) * (most_routes - fewest).max(0.0),
                false => fixed * most,
            };
            counts.iter().map(by_row).fold(fixed * most_routes, f64::min)
        };
        let orders: f64 = self.network.model.locations().iter().map(|at| at.demand as f64).sum::<f64>().max(1.0);
        let sum = |fixed: f64| {
            let rates = least
                .iter()
                .filter(|(_, cost)| -cost > fixed)
                .map(|&(load, cost)| (-cost - fixed) / load as f64 * orders);
            -(for_routes(fixed) + rates.fold(0.0, f64::max))
        };
        let most = least.iter().map(|(_, cost)| -cost).fold(0.0, f64::max);
        linear.worth(duals) + (0..20).map(|step| sum(most * f64::from(step) / 20.0)).fold(sum(most), f64::max)
    }

    pub fn pricer(&self, prices: Prices) -> Arc<Pricer> {
        Arc::new(Pricer::new(self.network.clone(), prices).expect("the prices are of this network"))
    }

    pub fn note_overlooked(&self, columns: &[Column]) {
        let mut overlooked = self.overlooked.borrow_mut();
        overlooked.splice(..0, columns.iter().cloned());
        overlooked.truncate(MOST_OVERLOOKED);
    }

    pub fn columns(&self, paths: impl IntoIterator<Item = Path>) -> Vec<Column> {
        let column = |path: Path| Column { cost: path.cost(&self.network), does: Service::Drives(Arc::new(path)) };
        paths.into_iter().map(column).filter(|column| column.cost.is_finite()).collect()
    }

    fn route(&self, column: &Column) -> Option<Route> {
        match &column.does {
            Service::Everything | Service::Fence(..) => None,
            Service::LeavesOut(customer) => Route::left_out(&self.network.model, *customer).ok(),
            Service::Drives(path) => path.to_route(&self.network).ok()?,
        }
    }

    /// Gives the run the valid routes of `linear`, and its solution if that is a plan.
    pub fn offer(&self, linear: &Linear) {
        self.run.offer_routes(linear.routes().filter_map(|column| self.route(column)).collect());
        let whole = |(share, column): (f64, &Column)| self.route(column).filter(|_| share > 1.0 - 100.0 * TRACE);
        let plan = linear.taken().map(whole).collect::<Option<_>>().and_then(|routes| Plan::of(routes).ok());
        plan.iter().filter(|plan| plan.is_complete(&self.network.model)).for_each(|plan| self.run.offer_plan(plan));
    }
}
