//! Whether a route's goods fit its vehicle: on each trip, in each measure, and at every moment.

use super::steps::{Step, steps};
use crate::model::{Loading, Rule, Truck};
use crate::{Load, Mode, Model, Node, Stop};

/// Whether a route's load is more than the sums of what it delivers in one measure.
pub fn has_cargo_rules(model: &Model) -> bool {
    model.rules().iter().any(|rule| matches!(rule, Rule::Measures | Rule::Collections | Rule::Trips))
}

/// What some goods have to fit, on one trip.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Hold {
    trip: usize,
    /// The body, or the sub-tour where load may move. `None` for the truck and the trailer together.
    part: Option<usize>,
}

/// Where a route is too full by the most.
#[derive(Clone, Copy)]
pub(crate) struct Overload {
    /// Of what its vehicle holds.
    pub share: f32,
    pub measure: usize,
    pub hold: Hold,
}

/// The goods of some customers in a row.
#[derive(Clone, Copy, Default)]
struct Goods {
    collected: Load,
    /// The most of them that are aboard at once.
    peak: Load,
}

impl Goods {
    fn serve(&mut self, delivery: Load, collection: Load) {
        self.collected += collection;
        self.peak = (self.peak + delivery).max(self.collected);
    }
}

impl Hold {
    /// Whether it has the goods of a customer who is served from this `source`.
    pub fn includes(self, source: Self) -> bool {
        self.trip == source.trip && self.part.is_none_or(|part| Some(part) == source.part)
    }
}

/// Each customer of `stops`: its position, its node, and the smallest hold that has its goods.
pub(crate) fn sources(model: &Model, truck: &Truck, stops: &[Stop]) -> impl Iterator<Item = (usize, Node, Hold)> {
    let has_transfers = model.train(truck).is_some_and(|train| train.loading == Loading::Transfers);
    let (mut trip, mut actions) = (0, 0);
    steps(stops, Loading::SwapBodies).zip(1..).filter_map(move |(Step { from, to, action, is_back }, position)| {
        let node = to?.node;
        let part = (from.mode != Mode::Towing).then_some(if has_transfers { actions } else { from.mode as usize });
        let source = Hold { trip, part };
        (trip, actions) = (trip + usize::from(model.depots().contains(&node)), actions + usize::from(action.is_some()));
        (model.customers().contains(&node) && !is_back).then_some((position, node, source))
    })
}

/// `None` if everything fits.
pub(crate) fn overload(model: &Model, truck: &Truck, stops: &[Stop]) -> Option<Overload> {
    let (is_train, mut worst) = (stops[0].mode == Mode::Towing, None::<Overload>);
    for measure in 0..model.measures() {
        let [own, trailer] = model.capacities(truck, is_train, measure);
        let needed =
            |stop: &Stop| model.location(stop.node).delivery(measure) + model.location(stop.node).collection(measure);
        if !is_train && stops.iter().map(needed).sum::<Load>() <= own {
            continue;
        }
        // The vehicle, and two bodies. Sub-tours take the places of those in turn.
        let mut open = [(Hold { trip: 0, part: None }, Goods::default()); 3];
        sources(model, truck, stops).for_each(|(_, node, source)| {
            let mut load = |slot: usize, hold: Hold, capacity: Load| {
                let (at, (known, goods)) = (model.location(node), &mut open[slot]);
                if std::mem::replace(known, hold) != hold {
                    *goods = Goods::default();
                }
                goods.serve(at.delivery(measure), at.collection(measure));
                if goods.peak > capacity {
                    let share = (goods.peak - capacity) as f32 / (own + trailer).max(1) as f32;
                    worst = worst.filter(|worst| worst.share >= share).or(Some(Overload { share, measure, hold }));
                }
            };
            source.part.into_iter().for_each(|part| load(1 + part % 2, source, own));
            load(0, Hold { part: None, ..source }, own + trailer);
        });
    }
    worst
}
