//! What a route costs, and by how much it breaks its limits.

use sbvrp_common::model::Loading;
use sbvrp_common::{Load, Mode};

use super::legs::Leg;
use super::problem::Problem;
use super::rules::{Residents, Truck, positive};

/// The price of a customer on a vehicle that may not serve it, or of a trip too many.
/// It is beyond all others, and is never accepted.
pub const BARRED: f64 = 1e35;

/// What the search charges a route for breaking a limit, and otherwise beyond its cost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weights {
    /// By the unit.
    pub overload: f64,
    pub overtime: f64,
    /// For any overload at all, on top of that by the unit.
    pub overloaded: f64,
    /// From the `margin` below the capacity on, each unit of load costs `stiffness` more than the one before.
    pub stiffness: f64,
    pub margin: f64,
    /// For using a vehicle at all, on top of what that really costs.
    pub vehicle: f64,
    /// By the weight of a customer who is left out.
    pub omission: f64,
}

impl Weights {
    pub const NONE: Self = Self {
        overload: 0.0,
        overtime: 0.0,
        overloaded: 0.0,
        stiffness: 0.0,
        margin: 0.0,
        vehicle: 0.0,
        omission: 0.0,
    };
    /// So high that no saving makes up for a broken limit.
    pub const PROHIBITIVE: Self = Self { overload: 1e22, overtime: 1e22, ..Self::NONE };

    /// What it costs that a route's load goes from one `excess` over its capacity to another.
    #[inline(always)]
    pub fn for_load(&self, [before, after]: [Load; 2]) -> f64 {
        let overload = self.overload * (after.max(0) - before.max(0)) as f64
            + self.overloaded * f64::from(i32::from(after > 0) - i32::from(before > 0));
        if self.stiffness > 0.0 { overload + self.for_wavering([before, after]) } else { overload }
    }

    /// The part of that which comes from its load price.
    #[inline(always)]
    pub fn for_wavering(&self, excesses: [Load; 2]) -> f64 {
        let [before, after] = excesses.map(|excess| positive(excess as f64 + self.margin));
        0.5 * self.stiffness * (after - before) * (after + before)
    }

    /// With those by the unit `factor` times as high, short of prohibitive.
    pub fn times(&self, factor: f64) -> Self {
        let [overload, overtime] =
            [self.overload, self.overtime].map(|at| (at * factor).min(Self::PROHIBITIVE.overload));
        Self { overload, overtime, ..*self }
    }
}

/// The sums that decide a route's cost and feasibility.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Totals {
    pub train: bool,
    /// The index of its kind of truck.
    pub truck: u32,
    /// How many customers it tows to who take no trailer.
    pub barred: i32,
    /// How many its truck may not serve, and how many trips it has too many.
    pub misfits: i32,
    pub reloads: u32,
    pub residents: Residents,
    /// What is delivered in each mode.
    pub loads: [Load; 3],
    /// Where load may move: by how much the sub-tours are too large for the truck, in all.
    pub sub_tour_overload: Load,
    /// Where the rules need `cargo`, this counts in place of those two.
    pub cargo_overload: Load,
    pub distance: f64,
    pub towed: f64,
    pub driving: f64,
    /// The time for services and actions.
    pub working: f64,
    /// The least time for waiting and breaks, and the least by which it misses windows.
    pub idle: f64,
    pub lateness: f64,
    /// What the best placing of its breaks adds to those two, once that is known.
    pub idle_for_breaks: f64,
    pub lateness_for_breaks: f64,
}

impl Totals {
    pub fn load(&self) -> Load {
        self.loads.iter().sum()
    }

    #[inline]
    pub fn duration(&self) -> f64 {
        self.driving + self.working + self.idle + self.idle_for_breaks
    }

    #[inline(always)]
    pub fn add(&mut self, leg: Leg, mode: Mode, sign: f64) {
        let distance = sign * f64::from(leg.distance);
        self.distance += distance;
        self.towed += if mode == Mode::Towing { distance } else { 0.0 };
        self.driving += sign * f64::from(leg.time);
    }

    /// How much would have to go for the rest to be loadable. If nothing, this is minus the room in what is fullest.
    #[inline(always)]
    pub fn excess(&self, truck: &Truck) -> Load {
        let in_all = self.load() - truck.room(self.train);
        if !self.train {
            in_all
        } else if truck.train.loading == Loading::Transfers {
            if self.sub_tour_overload > 0 { self.sub_tour_overload.max(in_all) } else { in_all }
        } else {
            let [first, second] = [1, 2].map(|body| self.loads[body] - truck.capacity);
            in_all.max(first).max(second).max(first + second)
        }
    }

    /// With `demand` more in `mode`, on a sub-tour that has `sub_tour` so far. It may be negative.
    #[inline(always)]
    pub fn loaded(mut self, truck: &Truck, mode: Mode, sub_tour: Load, demand: Load) -> Self {
        self.loads[mode as usize] += demand;
        if mode != Mode::Towing {
            self.sub_tour_overload += (sub_tour + demand - truck.capacity).max(0) - (sub_tour - truck.capacity).max(0);
        }
        self
    }

    /// The excess of that.
    #[inline(always)]
    pub fn excess_with(&self, truck: &Truck, mode: Mode, sub_tour: Load, demand: Load) -> Load {
        self.loaded(truck, mode, sub_tour, demand).excess(truck)
    }

    #[inline(always)]
    pub fn score(&self, problem: &Problem) -> Score {
        let (truck, duration) = (problem.truck(self.truck), self.duration());
        let (rates, trailer) = (&truck.rates, &truck.train.trailer.rates);
        let mut cost = rates.usage + rates.per_distance * self.distance + rates.per_time * duration;
        if self.train {
            cost += trailer.usage + trailer.per_distance * self.towed + trailer.per_time * duration;
        }
        if problem.rules.homes.matter() {
            cost += problem.rules.homes.cost(self.residents, self.truck);
        }
        let overtime = self.lateness + self.lateness_for_breaks + truck.overtime(duration, self.driving);
        let excess = if problem.rules.need_cargo { self.cargo_overload } else { self.excess(truck) };
        Score { cost, excess, overtime, barred: self.barred + self.misfits, vehicles: 1, omitted: 0.0 }
    }
}

/// A cost, by how much the limits are broken, and the vehicles in use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    pub cost: f64,
    /// Of the load over the capacity. It is negative where there is room.
    pub excess: Load,
    /// Beyond all limits on time, windows included.
    pub overtime: f64,
    pub barred: i32,
    pub vehicles: i32,
    /// The weight of those left out.
    pub omitted: f32,
}

impl Default for Score {
    /// That of no route, which is nowhere near any limit.
    fn default() -> Self {
        Self { cost: 0.0, excess: Load::MIN / 4, overtime: 0.0, barred: 0, vehicles: 0, omitted: 0.0 }
    }
}

impl Score {
    #[inline(always)]
    pub fn overload(&self) -> Load {
        self.excess.max(0)
    }

    pub fn is_feasible(&self) -> bool {
        self.excess <= 0 && self.overtime == 0.0 && self.barred == 0
    }

    /// Whether the two are the same but for the order of summing.
    pub fn is_about(&self, other: &Self) -> bool {
        let is_near = |one: f64, other: f64| (one - other).abs() <= 1e-4 + 1e-7 * one.abs();
        is_near(self.cost, other.cost)
            && is_near(self.overtime, other.overtime)
            && (self.excess, self.barred) == (other.excess, other.barred)
    }

    /// How much worse this is than `other`, weights included.
    #[inline]
    pub fn above(&self, other: &Self, weights: &Weights) -> f64 {
        (self.cost - other.cost)
            + weights.for_load([other.excess, self.excess])
            + weights.overtime * (self.overtime - other.overtime)
            + weights.omission * f64::from(self.omitted - other.omitted)
            + weights.vehicle * f64::from(self.vehicles - other.vehicles)
            + BARRED * f64::from(self.barred - other.barred)
    }
}
