//! Where routes take too long to price with their operating time, they keep to it only on average.
//!
//! Over all routes, that would say little: those near the depot have time to spare. So each vehicle is split by *belts*, which
//! lie around the depot. A route belongs to the belt of its most remote stop, and each belt has an average of its own.

use sbvrp_common::Node;

use super::{Network, Vehicle};

/// Below 1, outer belts have fewer customers. Most routes reach those.
const THINNING: f64 = 0.6;

#[derive(Clone, Copy, Debug)]
pub struct Belt {
    /// A stop in it is more remote than the first, and no more than the second.
    remoteness: [f64; 2],
    pub operating_time: f64,
}

impl Network {
    pub fn has_belts(&self) -> bool {
        self.vehicles.iter().any(|vehicle| vehicle.belt.is_some())
    }

    /// The least time of a route that stops at `node`.
    fn remoteness(&self, vehicle: &Vehicle, node: Node) -> f64 {
        self.times_around(vehicle, node).iter().sum()
    }

    /// Up to so `many` for `vehicle`, from the depot outwards. Without an operating time it has none, nor with trips, which
    /// share theirs.
    pub(super) fn belts_of(&self, vehicle: &Vehicle, many: usize) -> Vec<Belt> {
        let operating_time = vehicle.operating_time;
        let many = many.min(self.size());
        if many == 0 || operating_time.is_infinite() || vehicle.share < 1.0 {
            return Vec::new();
        }
        let all = self.model.customers().map(|customer| self.remoteness(vehicle, customer));
        let mut all: Vec<f64> = all.filter(|&remoteness| remoteness < operating_time).collect();
        all.sort_by(f64::total_cmp);
        let border = |belt: usize| all.get(((belt as f64 / many as f64).powf(THINNING) * all.len() as f64) as usize);
        let mut borders = vec![f64::NEG_INFINITY];
        borders.extend((1..many).filter_map(border));
        borders.push(operating_time);
        borders.dedup();
        borders.windows(2).map(|pair| Belt { remoteness: [pair[0], pair[1]], operating_time }).collect()
    }

    /// Whether the routes of `vehicle` need a stop that is more remote than `node`.
    pub(crate) fn is_short_of_belt(&self, vehicle: &Vehicle, node: Node) -> bool {
        vehicle.belt.is_some_and(|belt| self.remoteness(vehicle, node) <= belt.remoteness[0])
    }

    /// Whether none of them may stop there.
    pub(crate) fn is_beyond_belt(&self, vehicle: &Vehicle, node: Node) -> bool {
        vehicle.belt.is_some_and(|belt| self.remoteness(vehicle, node) > belt.remoteness[1])
    }
}
