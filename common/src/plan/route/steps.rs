//! A route's stops leg by leg: what happens at the end of each, and how long that takes.

use crate::model::{Action, Loading, Truck, Window};
use crate::span::{Span, Stay};
use crate::{Mode, Model, Stop};

/// A leg of a route, and what happens at its end.
pub(crate) struct Step {
    pub from: Stop,
    /// `None` on the way to the tour's end.
    pub to: Option<Stop>,
    pub action: Option<Action>,
    /// Whether it ends where the trailer stands.
    pub is_back: bool,
}

pub(crate) fn steps(stops: &[Stop], loading: Loading) -> impl Iterator<Item = Step> {
    let (mut carried, mut parked_at) = (Mode::Body1, None);
    stops.iter().enumerate().map(move |(position, &from)| {
        let to = stops.get(position + 1).copied();
        let action = to.and_then(|to| from.mode.action_towards(to.mode, carried, loading));
        let is_back = to.is_some_and(|to| parked_at == Some(to.node));
        if let Some(Stop { node, mode }) = to.filter(|_| action.is_some()) {
            (carried, parked_at) = if mode == Mode::Towing { (carried, None) } else { (mode, Some(node)) };
        }
        Step { from, to, action, is_back }
    })
}

/// Makes `stops` start and reload at the depot of `truck`.
pub(crate) fn move_to_depot(model: &Model, truck: &Truck, stops: &mut [Stop]) {
    stops.iter_mut().filter(|stop| model.depots().contains(&stop.node)).for_each(|stop| stop.node = truck.start);
}

/// The loading for the trip that `stops` begin with.
pub(crate) fn loading(model: &Model, truck: &Truck, stops: &[Stop]) -> Span {
    let (depot, trip) = (model.location(truck.start), stops[1..].iter().take_while(|stop| stop.node != truck.start));
    let ready = trip.map(|stop| model.location(stop.node).ready).fold(truck.shift.opens, f64::max);
    Span::at(depot.window, depot.service).not_before(ready)
}

/// For each leg of `stops`, whose actions are possible: its driving time, and the stay at its end. An open tour's last
/// leg takes no time.
pub(crate) fn timings<'a>(model: &'a Model, truck: &Truck, stops: &[Stop]) -> impl Iterator<Item = (f64, Stay<'a>)> {
    let kind = model.train(truck).unwrap_or_default().loading;
    steps(stops, kind).zip(1..).map(move |(Step { from, to, action, is_back }, position)| {
        let Some(node) = to.map(|stop| stop.node).or(truck.last_depot()) else {
            return (0.0, Span::at(Window::ALWAYS, 0.0).ending_by(truck.shift.closes).into());
        };
        let (at, acting) = (model.location(node), action.map_or(0.0, |at| model.fleet().action_times.of(at)));
        let own = Span::at(at.window, at.service + acting);
        let stay = match to {
            None => own.ending_by(truck.shift.closes).into(),
            Some(_) if node == truck.start => loading(model, truck, &stops[position..]).into(),
            Some(_) if is_back && at.parking => Span::at(Window::ALWAYS, acting).into(),
            Some(_) => Stay { first: own, later: &at.later_windows },
        };
        (model.leg(from.node, node).time, stay)
    })
}
