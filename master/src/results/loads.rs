//! What each body holds along a valid tour, in every measure. `Solution.csv` tells only of the first measure's deliveries,
//! and not what has to move from one body to the other.

use sbvrp_common::model::{Action, Location, Truck};
use sbvrp_common::plan::{Tour, Visit};
use sbvrp_common::{Kind, Load, Model};

/// At one stop and in one measure, for each body.
#[derive(Clone, Copy, Default)]
pub(super) struct Handling {
    pub delivered: [Load; 2],
    pub collected: [Load; 2],
    /// From body 2 to body 1, after those.
    pub moved: Load,
    /// On leaving. At a depot, that is the next trip's load.
    pub left: [Load; 2],
}

/// A stop with its goods, by the measure.
struct Call<'a> {
    visit: &'a Visit,
    /// How the delivery would best come from the bodies.
    deliveries: Vec<[Load; 2]>,
    collections: Vec<Load>,
}

impl<'a> Call<'a> {
    fn new(model: &Model, visit: &'a Visit, at: &Location) -> Self {
        let is_served = visit.kind == Kind::Customer && (visit.trailer_attached || visit.action.is_none());
        let ([first, second], goods) = (visit.quantities, |load: Load| if is_served { load } else { 0 });
        let delivery = |measure| {
            let all = goods(at.delivery(measure));
            let from_first = match first + second {
                0 => all * Load::from(visit.body_on_truck == 1),
                sum => (i128::from(all) * i128::from(first) / i128::from(sum)) as Load,
            };
            [from_first, all - from_first]
        };
        let measures = 0..model.measures();
        Self {
            visit,
            deliveries: measures.clone().map(delivery).collect(),
            collections: measures.map(|measure| goods(at.collection(measure))).collect(),
        }
    }
}

/// For each visit of `tour`, which are at these `places`: by the measure. Load moves as late as it can, and only as much as
/// the next sub-tour lacks, or has no room for.
pub(super) fn handlings(model: &Model, tour: &Tour, truck: &Truck, places: &[&Location]) -> Vec<Vec<Handling>> {
    let calls: Vec<Call> = tour.visits.iter().zip(places).map(|(visit, at)| Call::new(model, visit, at)).collect();
    let capacities: Vec<[Load; 2]> =
        (0..model.measures()).map(|measure| model.capacities(truck, tour.is_train(), measure)).collect();
    let mut aboard = vec![Handling::default(); capacities.len()];
    let handle = |(index, call): (usize, &Call)| {
        let later = &calls[index + 1..];
        for (measure, handling) in aboard.iter_mut().enumerate() {
            match call.visit.kind {
                Kind::Depot => *handling = loading(later, measure, capacities[measure]),
                _ => handling.deliver(call.deliveries[measure]),
            }
        }
        let body = body_for_collection(call, &aboard, &capacities);
        for (measure, handling) in aboard.iter_mut().enumerate() {
            handling.collect(call.collections[measure], body, capacities[measure]);
            if call.visit.action.is_some_and(|action| action != Action::Pickup) {
                handling.restack_for(later, measure, capacities[measure]);
            }
        }
        aboard.clone()
    };
    calls.iter().enumerate().map(handle).collect()
}

/// For the trip that the `later` calls begin with.
fn loading(later: &[Call], measure: usize, capacities: [Load; 2]) -> Handling {
    let trip = later.iter().take_while(|call| call.visit.kind != Kind::Depot);
    let wanted = [0, 1].map(|body| trip.clone().map(|call| call.deliveries[measure][body]).sum::<Load>());
    let all = wanted[0] + wanted[1];
    let first = wanted[0].min(capacities[0]).max(all - capacities[1]);
    Handling { left: [first, all - first], ..Handling::default() }
}

/// The truck's own when it is alone. Else the one with the most room, of those that have enough in every measure.
fn body_for_collection(call: &Call, aboard: &[Handling], capacities: &[[Load; 2]]) -> usize {
    let room = |body: usize, measure: usize| capacities[measure][body] - aboard[measure].left[body];
    let rank = |&body: &usize| {
        ((0..aboard.len()).all(|measure| room(body, measure) >= call.collections[measure]), room(body, 0))
    };
    match call.visit.trailer_attached {
        true => (0..2).max_by_key(rank).unwrap_or(0),
        false => usize::from(call.visit.body_on_truck == 2),
    }
}

impl Handling {
    fn deliver(&mut self, wanted: [Load; 2]) {
        let (all, left) = (wanted[0] + wanted[1], self.left);
        let first = wanted[0].min(left[0]).max(all - left[1]);
        *self = Self {
            delivered: [first, all - first],
            left: [left[0] - first, left[1] - (all - first)],
            ..Self::default()
        };
    }

    /// What `body` has no room for goes into the other.
    fn collect(&mut self, load: Load, body: usize, capacities: [Load; 2]) {
        self.collected[body] = load.min(capacities[body] - self.left[body]);
        self.collected[1 - body] = load - self.collected[body];
        self.left = [0, 1].map(|body| self.left[body] + self.collected[body]);
    }

    /// For the sub-tour that the `later` calls begin with.
    fn restack_for(&mut self, later: &[Call], measure: usize, capacities: [Load; 2]) {
        let body = usize::from(later.first().is_some_and(|next| next.visit.body_on_truck == 2));
        let (mut needed, mut change, mut rise) = (0, 0, 0);
        for call in later.iter().take_while(|call| call.visit.action.is_none()) {
            let delivery: Load = call.deliveries[measure].iter().sum();
            (needed, change) = (needed + delivery, change + call.collections[measure] - delivery);
            rise = change.max(rise);
        }
        let gained = self.left[body].min(capacities[body] - rise).max(needed) - self.left[body];
        self.moved = if body == 0 { gained } else { -gained };
        self.left = [self.left[0] + self.moved, self.left[1] - self.moved];
    }
}
