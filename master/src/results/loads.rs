//! What each body holds along a valid tour. Where load may move, `Solution.csv` doesn't say how much does.

use sbvrp_common::model::{Action, Loading, Truck};
use sbvrp_common::plan::Tour;
use sbvrp_common::{Load, Model};

pub(super) struct Loads {
    pub start: [Load; 2],
    pub stops: Vec<Handling>,
}

/// At one stop, for each body.
pub(super) struct Handling {
    pub delivered: [Load; 2],
    /// From the trailer to the truck, after the delivery.
    pub moved: Load,
    pub left: [Load; 2],
}

impl Loads {
    /// Load moves as late as it can, and only what the next sub-tour lacks.
    pub fn new(model: &Model, tour: &Tour, truck: &Truck) -> Self {
        let visits = &tour.visits;
        let mut start = [0, 1].map(|body| visits.iter().map(|visit| visit.quantities[body]).sum::<Load>());
        if let Some(train) = model.train(truck).filter(|train| train.loading == Loading::Transfers) {
            let all = start[0] + start[1];
            let own = start[0].min(truck.capacity).max(all - train.trailer.capacity);
            start = [own, all - own];
        }

        let mut left = start;
        let stops = visits.iter().enumerate().map(|(index, visit)| {
            let all = visit.quantities[0] + visit.quantities[1];
            let first = visit.quantities[0].min(left[0]).max(all - left[1]);
            left = [left[0] - first, left[1] - (all - first)];
            let starts_sub_tour = truck.rigid && visit.action.is_some_and(|action| action != Action::Pickup);
            let sub_tour = visits[index + 1..].iter().take_while(|next| starts_sub_tour && next.action.is_none());
            let moved = (sub_tour.map(|next| next.quantities[0]).sum::<Load>() - left[0]).max(0);
            left = [left[0] + moved, left[1] - moved];
            Handling { delivered: [first, all - first], moved, left }
        });
        Self { start, stops: stops.collect() }
    }
}
