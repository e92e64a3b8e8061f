//! A truck with its trailer. Trains differ in how their load is checked and in their actions, and in nothing else.

use super::{Action, FurtherCapacities, Load, Model, Trailer, Truck};

/// The capacity of a body that has no limit in some measure.
pub const UNLIMITED: Load = Load::MAX / 16;

/// What a train's sub-tours are served from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Loading {
    /// Either of two swap bodies.
    #[default]
    SwapBodies,
    /// The truck's own body. A parking has one sub-tour.
    Fixed,
    /// The truck's own body, which is filled up from the trailer before each.
    Transfers,
}

/// What a kind of truck is with the trailer that it tows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Train {
    pub trailer: Trailer,
    pub loading: Loading,
}

impl Loading {
    /// What such a train can do.
    pub fn actions(self) -> &'static [Action] {
        match self {
            Self::SwapBodies => &[Action::Park, Action::Swap, Action::Exchange, Action::Pickup],
            Self::Fixed => &[Action::Park, Action::Pickup],
            Self::Transfers => &[Action::Park, Action::Pickup, Action::Transfer],
        }
    }
}

impl Model {
    /// `truck` with a trailer, if it takes one.
    pub fn train(&self, truck: &Truck) -> Option<Train> {
        let fleet = self.fleet();
        if !truck.tows {
            None
        } else if truck.rigid {
            let loading = if fleet.action_times.transfer.is_some() { Loading::Transfers } else { Loading::Fixed };
            Some(Train { trailer: fleet.rigid_trailer?, loading })
        } else {
            let trailer = fleet.semi_trailer.map(|semi| Trailer::new(truck.capacity, semi.rates, semi.count))?;
            let trailer = Trailer { further_capacities: truck.further_capacities, ..trailer };
            Some(Train { trailer, loading: Loading::SwapBodies })
        }
    }

    /// One for each kind of truck that tows.
    pub fn trains(&self) -> impl Iterator<Item = Train> + Clone {
        self.truck_kinds().iter().filter_map(|truck| self.train(truck))
    }

    /// How long each action takes that some train can do.
    pub fn possible_action_times(&self) -> impl Iterator<Item = f64> {
        self.trains().flat_map(|train| train.loading.actions()).map(|&action| self.fleet().action_times.of(action))
    }

    /// What `truck` holds in a `measure`, and what its trailer does: nothing, unless it `is_train` and can be one.
    pub fn capacities(&self, truck: &Truck, is_train: bool, measure: usize) -> [Load; 2] {
        let holds = |first: Load, further: &FurtherCapacities| {
            if measure == 0 { first } else { further[measure - 1].unwrap_or(UNLIMITED) }
        };
        let train = self.train(truck).filter(|_| is_train);
        [
            holds(truck.capacity, &truck.further_capacities),
            train.map_or(0, |Train { trailer, .. }| holds(trailer.capacity, &trailer.further_capacities)),
        ]
    }

    /// The two together.
    pub fn room(&self, truck: &Truck, is_train: bool, measure: usize) -> Load {
        self.capacities(truck, is_train, measure).iter().sum()
    }
}
