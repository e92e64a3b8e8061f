//! A truck with its trailer. Trains differ in how their load is checked and in their actions, and in nothing else.

use super::Truck;
use crate::{Action, Instance, Load, Node, Rates};

/// What a rigid truck tows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Trailer {
    pub rates: Rates,
    pub capacity: Load,
    /// `None` if there are as many as a plan needs.
    pub count: Option<u32>,
}

/// What a train's sub-tours are served from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Loading {
    /// Either of two swap bodies.
    #[default]
    SwapBodies,
    /// The truck's own body. A parking has one sub-tour.
    Fixed,
    /// The truck's own body, which is filled up from the trailer before each. Routes tell the sub-tours of a parking
    /// apart by driving them in the two modes of a truck alone, in turn. So a transfer is their [`Action::Swap`].
    Transfers,
}

/// A kind of truck with the trailer that it tows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Train {
    pub trailer: Trailer,
    pub loading: Loading,
    /// In the order of [`Action::ALL`].
    pub action_times: [f64; 4],
}

impl Train {
    /// The index of its trailer's quota.
    #[inline]
    pub fn quota(&self) -> usize {
        usize::from(self.loading != Loading::SwapBodies)
    }

    #[inline]
    pub fn action_time(&self, action: Action) -> f64 {
        self.action_times[action as usize]
    }
}

impl Instance {
    /// `truck` with a trailer, if it takes one.
    #[doc(hidden)]
    pub fn train(&self, truck: &Truck) -> Option<Train> {
        let ([park, _, _, pickup], day) = (self.fleet.action_times, self.day());
        if !truck.tows {
            None
        } else if truck.rigid {
            let loading = if day.transfer_time.is_some() { Loading::Transfers } else { Loading::Fixed };
            let action_times = [park, day.transfer_time.unwrap_or(0.0), park, pickup];
            Some(Train { trailer: day.rigid_trailer?, loading, action_times })
        } else {
            let trailer = Trailer { rates: self.fleet.trailer?, capacity: truck.capacity, count: day.trailers };
            Some(Train { trailer, loading: Loading::SwapBodies, action_times: self.fleet.action_times })
        }
    }

    /// What `truck` holds: alone, or as a train if it can be one.
    pub(crate) fn room(&self, truck: &Truck, is_train: bool) -> Load {
        truck.capacity + self.train(truck).filter(|_| is_train).map_or(0, |train| train.trailer.capacity)
    }

    /// One for each kind of truck that tows.
    #[doc(hidden)]
    pub fn trains(&self) -> impl Iterator<Item = Train> + Clone {
        self.trucks().filter_map(|truck| self.train(&truck))
    }

    /// Whether a train that serves this customer may leave its trailer in the yard.
    #[doc(hidden)]
    #[inline]
    pub fn has_yard(&self, node: Node) -> bool {
        self.day().yards.get(node as usize).is_some_and(|&has| has)
    }
}
