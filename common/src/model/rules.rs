//! The rules that a model may have beyond those of the VeRoLog challenge.

use std::fmt;

use super::{Fleet, Location, Truck, Window};

/// A worker is only sent a model whose rules it knows, and a format that lacks one says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    Windows,
    KindsOfTruck,
    Counts,
    DrivingTimes,
    Breaks,
    Penalties,
    RigidTrains,
    ParkingAtCustomers,
}

impl Rule {
    pub const ALL: &[Self] = &[
        Self::Windows,
        Self::KindsOfTruck,
        Self::Counts,
        Self::DrivingTimes,
        Self::Breaks,
        Self::Penalties,
        Self::RigidTrains,
        Self::ParkingAtCustomers,
    ];

    /// As workers and users hear it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Windows => "windows",
            Self::KindsOfTruck => "kinds of truck",
            Self::Counts => "counts of vehicles",
            Self::DrivingTimes => "driving times",
            Self::Breaks => "breaks",
            Self::Penalties => "penalties",
            Self::RigidTrains => "rigid trains",
            Self::ParkingAtCustomers => "parking at customers",
        }
    }

    pub(super) fn applies(self, locations: &[Location], fleet: &Fleet, kinds: &[Truck]) -> bool {
        match self {
            Self::Windows => locations.iter().any(|at| at.window != Window::ALWAYS),
            Self::KindsOfTruck => kinds.len() > 1,
            Self::Counts => {
                kinds.iter().any(|truck| truck.count.is_some())
                    || fleet.semi_trailer.is_some_and(|trailer| trailer.count.is_some())
                    || fleet.rigid_trailer.is_some_and(|trailer| trailer.count.is_some())
            }
            Self::DrivingTimes => kinds.iter().any(|truck| truck.driving_time.is_some()),
            Self::Breaks => kinds.iter().any(|truck| truck.breaks.is_some()),
            Self::Penalties => locations.iter().any(|at| at.penalty.is_some()),
            Self::RigidTrains => fleet.rigid_trailer.is_some(),
            Self::ParkingAtCustomers => locations.iter().any(|at| at.parking),
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}
