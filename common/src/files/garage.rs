//! The vehicles as a file lists them, and how they become part of an instance.

use super::loads;
use crate::day::{Day, Trailer, Truck};
use crate::{Fleet, Rates, limits};

#[derive(Default)]
pub(super) struct Garage {
    /// Each with its name and its capacity, which is yet to be filled in.
    pub trucks: Vec<(String, Truck, f64)>,
    pub semi_trailer: Option<Rates>,
    pub semi_trailers: Option<u32>,
    /// With its capacity, likewise.
    pub rigid_trailer: Option<(Trailer, f64)>,
    pub action_times: [f64; 4],
    pub transfer_time: Option<f64>,
}

impl Garage {
    pub fn capacities(&self) -> impl Iterator<Item = f64> + Clone {
        self.trucks.iter().map(|&(.., capacity)| capacity).chain(self.rigid_trailer.map(|(_, capacity)| capacity))
    }

    /// A fleet for `Instance::new`, and `day` with the rest. Loads have this many `decimals`. An error is the cause.
    pub fn into_model(self, decimals: u8, day: Day) -> Result<(Fleet, Day), String> {
        let Self { semi_trailer: trailer, semi_trailers: trailers, action_times, transfer_time, .. } = self;
        let rigid_trailer =
            self.rigid_trailer.map(|(at, capacity)| Trailer { capacity: loads::scaled(capacity, decimals), ..at });
        let mut day = Day { trailers, rigid_trailer, transfer_time, ..day };
        for (name, truck, capacity) in self.trucks {
            // Trucks are one kind if they differ only in whether they could tow what isn't there.
            let tows = truck.tows && if truck.rigid { rigid_trailer.is_some() } else { trailer.is_some() };
            day.add_vehicle(name, Truck { capacity: loads::scaled(capacity, decimals), tows, ..truck });
            if day.trucks.len() > limits::TRUCK_KINDS {
                return Err(format!("the fleet has more than {} kinds of truck, the limit", limits::TRUCK_KINDS));
            }
        }
        let Truck { rates, capacity, operating_time, .. } = day.trucks.first().copied().unwrap_or_default();
        Ok((Fleet { capacity, truck: rates, trailer, operating_time, action_times }, day))
    }
}
