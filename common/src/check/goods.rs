//! Follows the goods of one trip in every measure, with what is collected on the way.

use crate::model::{Location, Truck};
use crate::{Load, Model};

/// A customer on a trip.
pub(super) struct Served<'a> {
    /// In its tour.
    pub position: usize,
    pub at: &'a Location,
    /// The body that the truck alone serves it from, and the sub-tour where load may move. `None` with the trailer.
    pub source: Option<(i64, usize)>,
}

/// For each limit that `trip` breaks, the position of the first stop where it does, and the message.
pub(super) fn overloads(model: &Model, truck: &Truck, has_trailer: bool, trip: &[Served]) -> Vec<(usize, String)> {
    let mut sources: Vec<_> = trip.iter().filter(|_| has_trailer).filter_map(|served| served.source).collect();
    sources.sort_unstable();
    sources.dedup();
    let mut found = Vec::new();
    for measure in 0..model.measures() {
        let capacities = model.capacities(truck, has_trailer, measure);
        let whole = if has_trailer { "the train" } else { "the truck" };
        found.extend(first_overload(model, whole, trip.iter(), measure, capacities[0] + capacities[1]));
        for &(body, sub_tour) in &sources {
            let own = trip.iter().filter(|served| served.source == Some((body, sub_tour)));
            let what = if truck.rigid { "the truck alone".into() } else { format!("body {body}") };
            found.extend(first_overload(model, &what, own, measure, capacities[0]));
        }
    }
    found
}

fn first_overload<'a>(
    model: &Model,
    what: &str,
    mut customers: impl Iterator<Item = &'a Served<'a>> + Clone,
    measure: usize,
    capacity: Load,
) -> Option<(usize, String)> {
    let text = |load: Load| model.amount_text(load, measure);
    let mut aboard: Load = customers.clone().map(|served| served.at.delivery(measure)).sum();
    if aboard > capacity {
        let Served { position, at, .. } = customers.next()?;
        // The quantities that are written tell of the first measure's deliveries.
        let message = format!("{what} carries {} on its way to {}, but holds {}", text(aboard), at.id, text(capacity));
        return (measure > 0).then_some((*position, message));
    }
    customers.find_map(|Served { position, at, .. }| {
        aboard += at.collection(measure) - at.delivery(measure);
        let message =
            || format!("{what} carries {} after collecting at {}, but holds {}", text(aboard), at.id, text(capacity));
        (aboard > capacity).then(|| (*position, message()))
    })
}
