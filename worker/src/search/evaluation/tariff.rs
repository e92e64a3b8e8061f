//! What a route charges for one more customer, wherever in it that goes.

use sbvrp_common::{Load, Mode};

use crate::search::problem::{Problem, Site};
use crate::search::route::Route;
use crate::search::rules::Truck;
use crate::search::score::Weights;

/// A route as it would be on some kind of truck, and a customer who is to join it.
#[derive(Clone, Copy)]
pub struct Tariff<'a> {
    pub route: &'a Route,
    pub truck: &'a Truck,
    pub weights: &'a Weights,
    site: &'a Site,
    /// What the change of truck costs, and that the customer moves.
    pub fixed: f32,
    /// The excess load and the overtime that the route has on that truck.
    excess: Load,
    pub overtime: f64,
}

impl<'a> Tariff<'a> {
    #[inline(always)]
    pub fn new(problem: &'a Problem, route: &'a Route, truck: u32, weights: &'a Weights, site: &'a Site) -> Self {
        let (fixed, score) = if truck == route.totals.truck {
            (0.0, route.score)
        } else {
            let score = route.totals_on(problem, truck).score(problem);
            (score.above(&route.score, weights) as f32, score)
        };
        let truck = problem.truck(truck);
        Self { route, truck, weights, site, fixed, excess: score.excess, overtime: score.overtime }
    }

    #[inline(always)]
    fn for_towing(&self) -> f32 {
        only_if(self.site.truck_only & self.route.totals.train, f32::INFINITY)
    }

    /// By the mode, what the customer's access costs.
    #[inline(always)]
    pub fn for_access(&self) -> [f32; 3] {
        let towing = self.fixed + self.for_towing();
        if self.route.has_swap_stops() { [towing, self.fixed, self.fixed] } else { [towing; 3] }
    }

    /// By the mode, what the customer's load and its access cost, on top of a `base`. Where load may move, that is on
    /// a sub-tour that has `sub_tour` so far.
    #[inline(always)]
    pub fn by_mode(&self, base: f32, sub_tour: Load) -> [f32; 3] {
        let (totals, demand) = (&self.route.totals, self.site.demand);
        let barred = self.for_towing();
        let with = |excess: Load| base + self.weights.for_load([self.excess, excess]) as f32 + self.fixed;
        if self.route.has_swap_stops() {
            let towing = with(totals.excess_with(self.truck, Mode::Towing, sub_tour, demand));
            let first = with(totals.excess_with(self.truck, Mode::Body1, sub_tour, demand));
            let second = with(totals.excess_with(self.truck, Mode::Body2, sub_tour, demand));
            [towing + barred, first, second]
        } else {
            [with(totals.load() + demand - self.truck.room(totals.train)) + barred; 3]
        }
    }
}

/// `value` or 0, with no branch.
#[inline(always)]
pub fn only_if(condition: bool, value: f32) -> f32 {
    f32::from_bits(value.to_bits() & u32::from(condition).wrapping_neg())
}

#[inline(always)]
pub fn least(costs: [f32; 3]) -> f32 {
    lesser(costs[0], lesser(costs[1], costs[2]))
}

/// One instruction, where `f32::min` takes several to mind NaN.
#[inline(always)]
pub fn lesser(one: f32, other: f32) -> f32 {
    if one < other { one } else { other }
}
