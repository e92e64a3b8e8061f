//! What a route costs, and by how much it breaks its limits.

use sbvrp_common::model::Loading;
use sbvrp_common::{Load, Mode, Rates};

use super::legs::Leg;
use super::problem::Problem;
use super::rules::Truck;

/// What the search charges a route beyond its cost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Penalties {
    /// By the unit.
    pub overload: f64,
    pub overtime: f64,
    /// For any overload at all, on top of that by the unit.
    pub overloaded: f64,
    /// For using a vehicle at all, on top of what that really costs.
    pub vehicle: f64,
    /// By the weight of a customer who is left out.
    pub omission: f64,
}

impl Penalties {
    pub const NONE: Self = Self { overload: 0.0, overtime: 0.0, overloaded: 0.0, vehicle: 0.0, omission: 0.0 };
    /// So high that no saving makes up for a broken limit.
    pub const PROHIBITIVE: Self = Self { overload: 1e22, overtime: 1e22, overloaded: 0.0, vehicle: 0.0, omission: 0.0 };

    /// What it costs if a route's overload grows from `before` to `after`.
    #[inline(always)]
    pub fn for_overload(&self, before: Load, after: Load) -> f64 {
        self.overload * (after - before) as f64 + self.overloaded * f64::from(after > 0 && before == 0)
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
    /// What is delivered in each mode.
    pub loads: [Load; 3],
    /// Where load may move: by how much the sub-tours are too large for the truck, in all.
    pub spill: Load,
    pub distance: f64,
    pub towed: f64,
    pub driving: f64,
    /// The time for services and actions.
    pub working: f64,
    /// The time for waiting and breaks, and by how much it misses windows.
    pub idle: f64,
    pub lateness: f64,
}

impl Totals {
    pub fn load(&self) -> Load {
        self.loads.iter().sum()
    }

    #[inline]
    pub fn duration(&self) -> f64 {
        self.driving + self.working + self.idle
    }

    #[inline(always)]
    pub fn add(&mut self, leg: Leg, mode: Mode, sign: f64) {
        let distance = sign * f64::from(leg.distance);
        self.distance += distance;
        self.towed += if mode == Mode::Towing { distance } else { 0.0 };
        self.driving += sign * f64::from(leg.time);
    }

    /// How much would have to go for the rest to be loadable.
    #[inline]
    pub fn overload(&self, truck: &Truck) -> Load {
        let is_refilled = self.train && truck.train.loading == Loading::Transfers;
        let alone = if is_refilled { self.spill } else { self.beyond_bodies(truck.capacity) };
        alone.max(self.load() - truck.room(self.train))
    }

    /// The same where no rule of a real day applies.
    #[inline]
    pub fn plain_overload(&self, capacity: Load) -> Load {
        self.beyond_bodies(capacity).max(self.load() - 2 * capacity)
    }

    #[inline(always)]
    fn beyond_bodies(&self, capacity: Load) -> Load {
        (self.loads[1] - capacity).max(0) + (self.loads[2] - capacity).max(0)
    }

    /// With `demand` more in `mode`, on a sub-tour that has `sub_tour` so far.
    #[inline(always)]
    pub fn loaded(mut self, truck: &Truck, mode: Mode, sub_tour: Load, demand: Load) -> Self {
        self.loads[mode as usize] += demand;
        if mode != Mode::Towing {
            self.spill += (sub_tour + demand - truck.capacity).clamp(0, demand);
        }
        self
    }

    #[inline(always)]
    pub fn overtime(&self, truck: &Truck) -> f64 {
        self.lateness + excess(self.duration(), truck.operating_time) + excess(self.driving, truck.driving_time)
    }

    #[inline]
    pub fn score(&self, problem: &Problem) -> Score {
        let truck = problem.truck(self.truck);
        let rates = [&truck.rates, &truck.train.trailer.rates];
        self.priced(rates, self.duration(), self.overload(truck), self.overtime(truck))
    }

    /// The same where no rule of a real day applies.
    #[inline(always)]
    pub fn plain_score(&self, problem: &Problem) -> Score {
        let (fleet, duration) = (&problem.fleet, self.driving + self.working);
        let overload = self.plain_overload(fleet.capacity);
        self.priced([&fleet.truck, &problem.trailer], duration, overload, excess(duration, problem.day))
    }

    #[inline(always)]
    fn priced(&self, [truck, trailer]: [&Rates; 2], duration: f64, overload: Load, overtime: f64) -> Score {
        let mut cost = truck.usage + truck.per_distance * self.distance + truck.per_time * duration;
        if self.train {
            cost += trailer.usage + trailer.per_distance * self.towed + trailer.per_time * duration;
        }
        Score { cost, overload, overtime, vehicles: 1, omitted: 0.0 }
    }
}

/// A cost, by how much the limits are broken, and the vehicles in use.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Score {
    pub cost: f64,
    pub overload: Load,
    /// Beyond all limits on time, windows included.
    pub overtime: f64,
    pub vehicles: i32,
    /// The weight of those left out.
    pub omitted: f32,
}

impl Score {
    pub fn is_feasible(&self) -> bool {
        self.overload == 0 && self.overtime == 0.0
    }

    /// How much worse this is than `other`, penalties included.
    #[inline]
    pub fn above(&self, other: &Self, penalties: &Penalties) -> f64 {
        (self.cost - other.cost)
            + penalties.overload * (self.overload - other.overload) as f64
            + penalties.overtime * (self.overtime - other.overtime)
            + penalties.omission * f64::from(self.omitted - other.omitted)
            + penalties.vehicle * f64::from(self.vehicles - other.vehicles)
            + penalties.overloaded * f64::from(i32::from(self.overload > 0) - i32::from(other.overload > 0))
    }
}

/// One instruction, where `f64::max` takes several to mind NaN.
#[inline(always)]
pub fn excess(value: f64, limit: f64) -> f64 {
    if value > limit { value - limit } else { 0.0 }
}
