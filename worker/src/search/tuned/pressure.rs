//! Sets each route's weights. All of them rise as the search cools, and faster where a limit stays broken. One
//! price for a whole area would have to suit its most stubborn route, and swing widely for it.

use crate::search::route::Route;
use crate::search::score::Weights;
use crate::search::solution::{NOWHERE, Solution};
use crate::search::values::{TunedValues, along};
use sbvrp_common::internal::missing_cost;

/// Keeps a weight finite where a limit can't be met.
const HIGHEST_LEVEL: f32 = 16.0;

/// The measures of weights, from an area's own costs.
pub struct Units<'a> {
    values: &'a TunedValues,
    /// What serving an average customer costs.
    pub cost: f64,
    /// Its demand, and the time that it takes.
    demand: f64,
    time: f64,
}

impl<'a> Units<'a> {
    /// The cost is at least `scale`.
    pub fn of(solution: &Solution<'a>, scale: f64) -> Self {
        let (problem, values) = (solution.problem, &solution.problem.values);
        let (mut demand, mut time) = (0.0, 0.0);
        for customer in problem.free() {
            let (site, neighbours) = (problem.site(customer), problem.neighbours(customer));
            demand += site.demand as f64;
            time += f64::from(site.service + problem.leg_to_neighbour(customer, neighbours.len() / 8).time);
        }
        let mean = |sum: f64| sum / problem.free().len() as f64;
        let [demand, time] = [demand, time].map(|sum| mean(sum).max(1e-3));
        let lateness =
            if problem.rules.has_bound_trucks { values.bound_lateness_factor } else { values.lateness_factor };
        let time = if problem.rules.has_windows { time / lateness } else { time };
        let driven = solution.routes().iter().filter(|route| route.is_driven());
        let (cost, served) =
            driven.fold((0.0, 0), |sums, route| (sums.0 + route.score.cost, sums.1 + route.customer_count));
        let served = served + problem.whole_count - problem.customers().len();
        Self { values, cost: (cost / served.max(1) as f64).max(scale), demand, time }
    }

    /// The weights at which an average order too many costs `level` times what serving it does.
    pub fn weights(&self, level: f64) -> Weights {
        self.at([level, level * self.values.overtime_factor])
    }

    fn at(&self, levels: [f64; 2]) -> Weights {
        let [overload, overtime] = levels.map(|level| level * self.cost);
        Weights {
            overload: overload / self.demand,
            overtime: overtime / self.time,
            overloaded: overload * self.values.least_overload,
            ..Weights::NONE
        }
    }
}

/// For each customer of the instance, a level for overload and one for overtime: the logarithm of a weight in
/// [`Units`]. A route has the mean of its customers' levels, which so outlast routes and areas.
#[derive(Default)]
pub struct Pressure {
    levels: Vec<[f32; 2]>,
    phase: f64,
    /// From 0 to 1, how far all weights have risen to where leaving a required customer out costs less.
    shortage: f64,
}

impl Pressure {
    /// Call before [`Self::adapt`]. While no valid plan serves everyone, the fleet may be too small, and breaking a
    /// limit must come to cost more than leaving someone out.
    pub fn note_shortage(&mut self, values: &TunedValues, phase: f64, is_short: bool) {
        let risen = self.shortage + (phase - self.phase).max(0.0) / values.shortage_phases;
        self.shortage = if is_short { risen.min(1.0) } else { 0.0 };
    }

    /// Call before each few iterations, which make so many `sweeps`. While routes `may_overload`, their load prices
    /// stand in for the weight of overload, which only sets in late.
    pub fn adapt(&mut self, solution: &mut Solution, units: &Units, phase: f64, sweeps: f64, may_overload: bool) {
        let (problem, values) = (solution.problem, &solution.problem.values);
        // A search that heats up again starts afresh.
        if phase + 0.1 < std::mem::replace(&mut self.phase, phase) {
            self.levels.clear();
        }
        self.levels.resize(problem.model.customers().end as usize, [0.0; 2]);
        let least = match problem.rules.has_yards {
            true => along(values.yard_start_weight, values.yard_end_weight, phase),
            false => along(values.start_weight, values.end_weight, phase),
        };
        let floors = [least, least * values.overtime_factor].map(|floor| floor.ln() as f32);
        // Late in the search, a limit is soon mended, and no longer tested again.
        let rise = (sweeps * values.weight_rise * along(0.2, 1.0, phase)) as f32;
        let fall = (sweeps * values.weight_fall * (1.0 - phase)) as f32;

        let firmness = match (phase - values.firm_from) / (1.0 - values.firm_from) {
            _ if !may_overload => 1.0,
            ..0.0 => 0.0,
            risen => along(values.least_firmness, values.most_firmness, risen),
        };
        let surcharge = surcharge(solution, phase);
        let per_route = units.cost * problem.whole_count as f64 / f64::from(solution.score().vehicles.max(1));
        let omission = values.omission * (1.0 - phase / values.omission_until).max(0.0);
        let strictness = (100.0 * missing_cost(&problem.model) / units.cost).max(1.0).powf(self.shortage.powi(2));
        // Overload goes up with the surcharge, or two full routes would merge to save it.
        let weights = |levels: [f32; 2]| {
            let [overload, overtime] = levels.map(|level| strictness * f64::from(level.exp()));
            Weights {
                vehicle: surcharge * per_route,
                omission,
                ..units.at([firmness * overload * (1.0 + surcharge), overtime])
            }
        };

        let mut highest = floors;
        for index in 0..solution.routes().len() {
            let route = solution.route(index);
            if route.is_driven() {
                let broken = [route.score.overload() > 0 && firmness > 0.0, route.score.overtime > 0.0];
                let levels =
                    self.shift(solution, route, broken.map(|broken| if broken { rise } else { -fall }), floors);
                highest = [0, 1].map(|limit| highest[limit].max(levels[limit]));
                solution.set_weights(index, weights(levels));
            }
        }
        // Moving to a new vehicle is no way round a weight.
        let highest = weights(highest);
        for index in NOWHERE..solution.routes().len() {
            if !solution.route(index).is_driven() {
                solution.set_weights(index, highest);
            }
        }
    }

    /// Moves the levels of the customers of `route` by `steps`, and returns their means.
    fn shift(&mut self, solution: &Solution, route: &Route, steps: [f32; 2], floors: [f32; 2]) -> [f32; 2] {
        let mut sums = [0.0; 2];
        for customer in route.customers(solution.problem) {
            let levels = &mut self.levels[solution.problem.legs.nodes[customer as usize] as usize];
            for limit in 0..2 {
                levels[limit] = (levels[limit] + steps[limit]).min(HIGHEST_LEVEL).max(floors[limit]);
                sums[limit] += levels[limit];
            }
        }
        sums.map(|sum| sum / route.customer_count as f32)
    }
}

/// What a vehicle costs extra, in average routes. A hot search drives detours. Where the operating time limits the
/// routes, those call for more vehicles, and by the time it has cooled it can no longer do away with one.
fn surcharge(solution: &Solution, phase: f64) -> f64 {
    let values = &solution.problem.values;
    let in_use = || solution.routes().iter().filter(|route| route.is_driven());
    let full = in_use().filter(|route| {
        route.totals.duration() > values.nearly_full * solution.problem.truck(route.totals.truck).operating_time
    });
    let fading = (2.0 * (1.0 - phase / values.surcharge_until)).clamp(0.0, 1.0);
    // With optional customers, whole routes would go to save it.
    let surcharge = if solution.problem.rules.has_penalties { 0.0 } else { values.surcharge };
    surcharge * fading * full.count() as f64 / in_use().count().max(1) as f64
}
