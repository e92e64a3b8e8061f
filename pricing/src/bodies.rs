//! How full a train's bodies are with the goods of its sub-tours. Any sub-tour may be served from either swap body.

use sbvrp_common::Load;
use sbvrp_common::model::Loading;

use crate::network::Vehicle;

/// In 255ths of a body, rounded down for each sub-tour. The fuller comes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bodies([u8; 2]);

impl Bodies {
    /// Each way in which they can take a further sub-tour of `vehicle` with this `load`.
    #[inline]
    pub fn with(self, vehicle: &Vehicle, load: Load) -> [Option<Self>; 2] {
        let (Self([fuller, other]), share) = (self, (i128::from(load) * 255 / i128::from(vehicle.body.max(1))) as u8);
        let in_fuller = fuller.checked_add(share).map(|sum| Self([sum, other]));
        let in_other = other.checked_add(share).map(|sum| Self([sum.max(fuller), sum.min(fuller)]));
        match vehicle.loading {
            Loading::SwapBodies => [in_fuller, in_other.filter(|_| in_other != in_fuller)],
            Loading::Fixed => [in_fuller, None],
            Loading::Transfers => [Some(self), None],
        }
    }

    #[inline(always)]
    pub fn are_within(self, other: Self) -> bool {
        self.0[0] <= other.0[0] && self.0[1] <= other.0[1]
    }
}
