//! Works out a whole tour from its locations in order: depots, swap actions, bodies and quantities.

use super::matching::heaviest_matching;
use super::{Route, Tour};
use crate::model::Action;
use crate::{DEPOT, Kind, Mode, Model, Node, Stop};

/// So many ways to fill in missing actions are tried, and so many to fill in missing reloads.
const MOST_WAYS: usize = 256;
const MOST_RELOADS_TRIED: usize = 5000;

#[derive(Clone, Copy)]
pub(crate) struct Call {
    pub node: Node,
    pub action: Option<Action>,
}

/// Why some calls are no tour on any truck. Each has the index of the call in question.
pub(crate) enum Flaw {
    NeverPickedUp(usize),
    NoTrailer(usize),
}

/// A tour as far as that doesn't depend on its truck.
pub(crate) struct Outline {
    /// Each way to drive it as a train, from a depot on and without the last.
    ways: Vec<Vec<Stop>>,
    /// The depots at its ends, if they are given.
    start: Option<Node>,
    end: Option<Node>,
    is_train: Option<bool>,
    /// Whether it lists no depot at all, and so may lack reloads.
    may_reload: bool,
}

/// An outline on one kind of truck.
struct Fitting {
    stops: Vec<Stop>,
    /// `None` if it breaks a rule.
    cost: Option<f64>,
}

/// Whether a trailer may stand at the call with this `index`, as far as the later ones tell.
pub(crate) fn is_parking(model: &Model, calls: &[Call], index: usize) -> bool {
    let (Call { node, action }, at) = (calls[index], model.location(calls[index].node));
    let recurs = || calls[index + 1..].iter().any(|later| later.node == node);
    at.kind == Kind::SwapLocation || (at.kind == Kind::Customer && (action.is_some() || (at.parking && recurs())))
}

/// The modes in which a train that has come this `way` may leave the call with this `index`, the likeliest first.
fn departures(model: &Model, calls: &[Call], index: usize, way: &Way) -> Result<Vec<Mode>, Flaw> {
    let Call { node, action } = calls[index];
    let is_turn = |&at: &usize| calls[at].node == node || model.location(calls[at].node).kind != Kind::Customer;
    let returns = || (index + 1..calls.len()).filter(is_turn).take_while(|&at| calls[at].node == node).take(2).count();
    let (own, other) = (way.carried, way.carried.other_body());
    match (way.parked.filter(|&at| calls[at].node == node).is_some(), action) {
        (true, Some(Action::Pickup)) => Ok(vec![Mode::Towing]),
        (true, Some(Action::Swap | Action::Transfer)) => Ok(vec![other]),
        (true, Some(_)) => Err(Flaw::NeverPickedUp(way.parked.unwrap_or(index))),
        (true, None) => Ok(match returns() {
            0 => vec![Mode::Towing],
            2 if model.location(node).kind == Kind::SwapLocation => vec![other, Mode::Towing],
            _ => vec![other],
        }),
        (false, Some(Action::Pickup | Action::Swap | Action::Transfer)) => Err(Flaw::NoTrailer(index)),
        _ if model.location(node).kind != Kind::Depot && !is_parking(model, calls, index) => Ok(vec![way.mode()]),
        _ if way.parked.is_some() => Err(Flaw::NeverPickedUp(way.parked.unwrap_or(index))),
        _ if model.location(node).kind == Kind::Depot => Ok(vec![Mode::Towing]),
        (_, Some(Action::Park)) => Ok(vec![own]),
        (_, Some(_)) => Ok(vec![other]),
        (_, None) => Ok(vec![own, other]),
    }
}

/// One choice of the actions so far.
#[derive(Clone)]
struct Way {
    stops: Vec<Stop>,
    /// The body that the truck has.
    carried: Mode,
    /// The index of the call at which the trailer was left.
    parked: Option<usize>,
}

impl Way {
    fn mode(&self) -> Mode {
        self.stops[self.stops.len() - 1].mode
    }

    /// Stops in a row at one place become one, and go if they then change nothing.
    fn push(&mut self, model: &Model, stop: Stop, index: usize) {
        let is_depot = |node| model.depots().contains(&node);
        if is_depot(stop.node) && is_depot(self.stops[self.stops.len() - 1].node) {
            return;
        }
        let repeats = self.stops.pop_if(|last| last.node == stop.node).is_some();
        let only_acts = model.location(stop.node).kind == Kind::SwapLocation || self.mode() != Mode::Towing;
        if !(repeats && only_acts && self.mode() == stop.mode) {
            self.stops.push(stop);
        }
        match stop.mode {
            Mode::Towing => self.parked = None,
            body => (self.carried, self.parked) = (body, self.parked.or(Some(index))),
        }
    }
}

impl Outline {
    pub fn new(model: &Model, calls: &[Call], is_train: Option<bool>) -> Result<Self, Flaw> {
        let stops = vec![Stop { node: DEPOT, mode: Mode::Towing }];
        let mut ways = vec![Way { stops, carried: Mode::Body1, parked: None }];
        for (index, &Call { node, .. }) in calls.iter().enumerate() {
            let (mut longer, mut flaw) = (Vec::new(), None);
            for way in ways {
                let modes = departures(model, calls, index, &way).map_err(|own| flaw = Some(own)).unwrap_or_default();
                for (mut way, mode) in std::iter::repeat_n(way, modes.len()).zip(modes) {
                    way.push(model, Stop { node, mode }, index);
                    longer.push(way);
                }
            }
            longer.truncate(MOST_WAYS);
            ways = if let Some(flaw) = flaw.filter(|_| longer.is_empty()) { return Err(flaw) } else { longer };
        }
        if let Some(index) = ways[0].parked.filter(|_| ways.iter().all(|way| way.parked.is_some())) {
            return Err(Flaw::NeverPickedUp(index));
        }
        let depot = |call: Option<&Call>| call.map(|call| call.node).filter(|node| model.depots().contains(node));
        let mut ways: Vec<Vec<Stop>> =
            ways.into_iter().filter(|way| way.parked.is_none()).map(|way| way.stops).collect();
        for stops in ways.iter_mut().filter(|stops| stops.len() > 1) {
            stops.pop_if(|last| model.depots().contains(&last.node));
        }
        let parks = ways[0].iter().any(|stop| stop.mode != Mode::Towing);
        let may_reload = calls.iter().all(|call| depot(Some(call)).is_none());
        let (start, end) = (depot(calls.first()), depot(calls.last()));
        Ok(Self { ways, start, end, is_train: if parks { Some(true) } else { is_train }, may_reload })
    }

    /// The cheapest way that is valid on this `kind` of truck, or else the likeliest.
    fn on(&self, model: &Model, kind: usize) -> Fitting {
        let truck = model.truck_kind(kind);
        let alone = self.ways[0].iter().map(|&stop| Stop { mode: Mode::Body1, ..stop }).collect();
        let mut ways: Vec<Vec<Stop>> = [alone].into_iter().filter(|_| self.is_train != Some(true)).collect();
        ways.extend(self.ways.iter().filter(|_| self.is_train.unwrap_or(truck.tows)).cloned());
        ways.iter_mut().for_each(|stops| stops[0].node = self.start.unwrap_or(truck.start));
        let cheapest = |ways: &[Vec<Stop>]| {
            let routes = ways.iter().filter_map(|stops| Route::of(model, kind, stops).ok());
            routes.min_by(|one, other| one.cost().total_cmp(&other.cost()))
        };
        let (mut best, mut cut) = (cheapest(&ways), ways.clone());
        for _ in (1..truck.trips).take_while(|_| self.may_reload).take(ways[0].len()) {
            if best.is_none() {
                cut = cut.iter().flat_map(|stops| with_another_reload(stops)).take(MOST_RELOADS_TRIED).collect();
                best = cheapest(&cut);
            }
        }
        let ends_there = self.end.is_none_or(|end| truck.last_depot() == Some(end));
        let cost = best.as_ref().map(Route::cost).filter(|_| ends_there);
        Fitting { stops: best.map_or_else(|| ways.swap_remove(0), |route| route.stops().into()), cost }
    }

    /// On the fleet's truck with this `index`, whatever rules it breaks.
    pub fn to_tour(&self, model: &Model, id: String, index: usize) -> Tour {
        let (kind, truck) = (model.kind_of_truck(index), &model.fleet().trucks[index]);
        let mut tour = Tour::along(model, id, kind, &self.on(model, kind).stops);
        if let Some((last, end)) = tour.visits.last_mut().filter(|_| truck.last_depot().is_some()).zip(self.end) {
            last.location.clone_from(&model.location(end).id);
        }
        Tour { truck: truck.name.clone(), ..tour }
    }
}

/// Each way to reload once more, after the last reload of `stops`.
fn with_another_reload(stops: &[Stop]) -> impl Iterator<Item = Vec<Stop>> {
    let last = stops.iter().rposition(|stop| stop.node == stops[0].node).unwrap_or(0);
    let positions = (last + 2..stops.len()).filter(|&position| stops[position - 1].mode == stops[0].mode);
    positions.map(|position| [&stops[..position], &stops[..1], &stops[position..]].concat())
}

/// Chooses the `trucks` that aren't given, so that as many of the `outlines` as can be are valid, and then cheap.
pub(crate) fn choose_trucks(model: &Model, outlines: &[&Outline], trucks: &[Option<usize>]) -> Vec<usize> {
    let (fleet, open) = (&model.fleet().trucks, trucks.iter().filter(|truck| truck.is_none()).count());
    let spare = |(index, count): (usize, Option<u32>)| {
        let taken = trucks.iter().filter(|&&truck| truck == Some(index)).count();
        count.map(|count| (count as usize).saturating_sub(taken)).filter(|&spare| spare < open)
    };
    let spare: Vec<Option<usize>> = fleet.iter().map(|truck| truck.count).enumerate().map(spare).collect();
    // A column is a truck, and which one of those by its name. Of plentiful ones, each tour has its own.
    let options = |(tour, outline): (usize, &&Outline)| {
        let kinds = (0..model.truck_kinds().len()).filter(|_| trucks[tour].is_none());
        let weight = |kind| outline.on(model, kind).cost.map_or(1, |cost| (1 << 44) - (100.0 * cost).min(1e12) as i64);
        let weights: Vec<i64> = kinds.map(weight).collect();
        let columns = (0..fleet.len()).filter(|_| trucks[tour].is_none()).flat_map(|truck| {
            let (copies, weight) =
                (spare[truck].map_or(tour..tour + 1, |spare| 0..spare), weights[model.kind_of_truck(truck)]);
            copies.map(move |copy| (copy * fleet.len() + truck, weight))
        });
        columns.collect()
    };
    let chosen = heaviest_matching(&outlines.iter().enumerate().map(options).collect::<Vec<_>>());
    trucks.iter().zip(chosen).map(|(given, column)| given.or(column.map(|at| at % fleet.len())).unwrap_or(0)).collect()
}
