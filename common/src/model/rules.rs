//! The rules that a model may have beyond those of the VeRoLog challenge.

use std::fmt;

use super::{End, Model, Window};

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
    /// Several depots, or an open end.
    Depots,
    Measures,
    Collections,
    Trips,
    ReadyTimes,
    Shifts,
    BreaksByWork,
    FurtherWindows,
    /// Some truck may not serve some customer.
    Access,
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
        Self::Depots,
        Self::Measures,
        Self::Collections,
        Self::Trips,
        Self::ReadyTimes,
        Self::Shifts,
        Self::BreaksByWork,
        Self::FurtherWindows,
        Self::Access,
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
            Self::Depots => "depots",
            Self::Measures => "further measures",
            Self::Collections => "collections",
            Self::Trips => "trips",
            Self::ReadyTimes => "ready times",
            Self::Shifts => "shifts",
            Self::BreaksByWork => "breaks by working time",
            Self::FurtherWindows => "further windows",
            Self::Access => "limits on who serves whom",
        }
    }

    pub(super) fn applies(self, model: &Model) -> bool {
        let (locations, fleet, kinds) = (model.locations(), model.fleet(), model.truck_kinds());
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
            Self::Depots => model.depots().len() > 1 || kinds.iter().any(|truck| truck.end != End::AtStart),
            Self::Measures => model.measures() > 1,
            Self::Collections => locations.iter().any(|at| !at.collections.is_empty()),
            Self::Trips => kinds.iter().any(|truck| truck.trips > 1),
            Self::ReadyTimes => locations.iter().any(|at| at.ready > 0.0),
            Self::Shifts => kinds.iter().any(|truck| truck.shift != Window::ALWAYS),
            Self::BreaksByWork => kinds.iter().filter_map(|truck| truck.breaks).any(|at| at.after_work.is_finite()),
            Self::FurtherWindows => locations.iter().any(|at| !at.later_windows.is_empty()),
            Self::Access => !model.access.classes().is_empty(),
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}
