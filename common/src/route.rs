//! The compact form of a tour, valid and priced by construction.

use std::sync::Arc;

use crate::day::{Loading, Quota, SLACK, Span, Train, Truck, Window, quota_of, with_breaks};
use crate::{Action, DEPOT, Instance, Kind, Load, Node};

/// How the vehicle drives a leg. Swap actions are the changes from one mode to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    /// With the trailer attached.
    Towing,
    /// The truck alone, carrying body 1. A truck's tour is in this mode throughout.
    Body1,
    /// The truck alone, carrying body 2.
    Body2,
}

impl Mode {
    pub const ALL: [Self; 3] = [Self::Towing, Self::Body1, Self::Body2];

    /// The action that turns this mode into `next`, for a truck that arrives with the body `carried`.
    pub fn action(self, next: Self, carried: Self) -> Option<Action> {
        match (self, next) {
            _ if self == next => None,
            (Self::Towing, _) if next == carried => Some(Action::Park),
            (Self::Towing, _) => Some(Action::Exchange),
            (_, Self::Towing) => Some(Action::Pickup),
            _ => Some(Action::Swap),
        }
    }

    /// Driving alone with the body that this mode doesn't carry. Towing stays towing.
    pub fn other_body(self) -> Self {
        [Self::Towing, Self::Body2, Self::Body1][self as usize]
    }
}

/// A location on a route, and the mode of the leg that leaves it. A customer is served in the mode of the leg that
/// arrives. One in whose yard the trailer stays comes again for each further action.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stop {
    pub node: Node,
    pub mode: Mode,
}

/// Why some stops are no route.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RouteError {
    #[error("it doesn't start at the depot as a truck or a train of this fleet")]
    Start,
    #[error("it serves no customer")]
    Empty,
    #[error("node {0} is no customer and no swap location")]
    Unknown(Node),
    #[error("customer {0} is served twice")]
    Twice(Node),
    #[error("customer {0} can't be served in that mode")]
    Access(Node),
    #[error("the action at node {0} is impossible")]
    Action(Node),
    #[error("the trailer is left behind")]
    TrailerLeft,
    #[error("a body is overloaded")]
    Overloaded,
    #[error("it exceeds a limit on time, misses a window, or drives where there is no road")]
    TooLong,
}

/// One vehicle's feasible tour, with its cost. Cloning is cheap.
///
/// Where an instance lets customers be left out, each of those is a route of its own, which no vehicle drives.
#[derive(Clone, Debug, PartialEq)]
pub struct Route {
    stops: Arc<[Stop]>,
    /// In ascending order.
    customers: Arc<[Node]>,
    cost: f64,
    /// `None` for a customer who is left out.
    truck: Option<u32>,
    is_missing: bool,
    quotas: [Option<Quota>; 2],
}

impl Route {
    /// Checks and prices `stops`, which begin with the depot and leave out the return to it.
    pub fn new(instance: &Instance, stops: &[Stop]) -> Result<Self, RouteError> {
        Self::by(instance, 0, stops)
    }

    /// The same for the kind of truck with this `index`.
    #[doc(hidden)]
    pub fn by(instance: &Instance, index: usize, stops: &[Stop]) -> Result<Self, RouteError> {
        let truck = instance.truck(index);
        let train = match (stops.first(), instance.train(&truck)) {
            _ if index >= instance.trucks().len() => return Err(RouteError::Start),
            (Some(&Stop { node: DEPOT, mode: Mode::Towing }), Some(train)) => train,
            (Some(&Stop { node: DEPOT, mode: Mode::Body1 }), _) => Train::default(),
            _ => return Err(RouteError::Start),
        };
        let (mut customers, mut loads) = (Vec::with_capacity(stops.len()), Loads::default());
        let (mut distance, mut towed, mut duration) = (0.0, 0.0, 2.0 * instance.location(DEPOT).service);
        let mut parked_at = None;

        for Step { from, to, action, is_back } in steps(stops) {
            if let Some(Stop { node, mode }) = to {
                let at = instance.locations().get(node as usize).filter(|at| at.kind != Kind::Depot);
                let at = at.ok_or(RouteError::Unknown(node))?;
                let serves = at.kind == Kind::Customer && !is_back;
                if serves {
                    let is_towing = from.mode == Mode::Towing;
                    let may_act = is_towing && instance.has_yard(node);
                    if (action.is_some() && !may_act) || (is_towing && !at.train_possible) {
                        return Err(RouteError::Access(node));
                    }
                    loads.deliver(from.mode, at.demand);
                    customers.push(node);
                }
                duration += if serves || at.kind != Kind::Customer { at.service } else { 0.0 };
                if action.is_some() || !serves {
                    let has_trailer = from.mode == Mode::Towing || is_back;
                    let has_body = mode != Mode::Body2 || train.loading != Loading::Fixed;
                    let action = action.filter(|_| has_trailer && has_body && from.node != node);
                    duration += train.action_time(action.ok_or(RouteError::Action(node))?);
                    (parked_at, loads.sub_tour) = ((mode != Mode::Towing).then_some(node), 0);
                }
            }
            let leg = instance.leg(from.node, to.map_or(DEPOT, |stop| stop.node));
            distance += leg.distance;
            towed += if from.mode == Mode::Towing { leg.distance } else { 0.0 };
            duration += leg.time;
        }

        customers.sort_unstable();
        if instance.has_day() && duration < f64::INFINITY {
            duration = shortest_duration(instance, &truck, &train, stops);
        }
        if let Some(pair) = customers.windows(2).find(|pair| pair[0] == pair[1]) {
            Err(RouteError::Twice(pair[0]))
        } else if customers.is_empty() {
            Err(RouteError::Empty)
        } else if parked_at.is_some() {
            Err(RouteError::TrailerLeft)
        } else if !loads.fit(&truck, &train) {
            Err(RouteError::Overloaded)
        } else if duration == f64::INFINITY || !instance.fits_day(&truck, duration) {
            Err(RouteError::TooLong)
        } else {
            let cost = [(truck.rates, distance), (train.trailer.rates, towed)]
                .iter()
                .map(|(rates, length)| rates.usage + rates.per_distance * length + rates.per_time * duration)
                .sum();
            let counts = [(quota_of(index), truck.count), (train.quota(), train.trailer.count)];
            let quotas = counts.map(|(index, count)| Some(Quota { index: index as u32, count: count? }));
            let (stops, customers) = (stops.into(), customers.into());
            Ok(Self { stops, customers, cost, truck: Some(index as u32), is_missing: false, quotas })
        }
    }

    /// Stands for leaving `customer` out: at its penalty, or at [`Instance::missing_cost`] if it is required.
    #[doc(hidden)]
    pub fn left_out(instance: &Instance, customer: Node) -> Result<Self, RouteError> {
        if !instance.has_day() {
            return Err(RouteError::Start);
        } else if !instance.customers().contains(&customer) {
            return Err(RouteError::Unknown(customer));
        }
        let (stops, penalty) =
            ([DEPOT, customer].map(|node| Stop { node, mode: Mode::Body1 }), instance.penalty(customer));
        Ok(Self {
            stops: stops.into(),
            customers: [customer].into(),
            cost: penalty.unwrap_or(instance.missing_cost()),
            truck: None,
            is_missing: penalty.is_none(),
            quotas: [None; 2],
        })
    }

    /// The index of its kind of truck. `None` for a customer who is left out.
    #[doc(hidden)]
    pub fn truck(&self) -> Option<usize> {
        self.truck.map(|index| index as usize)
    }

    /// Whether it stands for a required customer who is left out.
    #[doc(hidden)]
    pub fn is_missing(&self) -> bool {
        self.is_missing
    }

    /// The limited vehicles that it takes one of.
    #[doc(hidden)]
    pub fn quotas(&self) -> impl Iterator<Item = Quota> {
        self.quotas.into_iter().flatten()
    }

    /// The stops from the depot on, without the return.
    pub fn stops(&self) -> &[Stop] {
        &self.stops
    }

    /// The customers that it serves, in ascending order.
    pub fn customers(&self) -> &[Node] {
        &self.customers
    }

    pub fn cost(&self) -> f64 {
        self.cost
    }

    pub fn is_train(&self) -> bool {
        self.stops[0].mode == Mode::Towing
    }

    /// How much more its vehicle holds. Nothing, if it has none.
    pub(crate) fn room(&self, instance: &Instance) -> Load {
        let load: Load = self.customers.iter().map(|&customer| instance.location(customer).demand).sum();
        self.truck().map_or(0, |truck| instance.room(&instance.truck(truck), self.is_train()) - load)
    }
}

/// A leg of a route, and what happens at its end.
pub(crate) struct Step {
    pub from: Stop,
    /// `None` on the way home.
    pub to: Option<Stop>,
    pub action: Option<Action>,
    /// Whether it ends where the trailer stands.
    pub is_back: bool,
}

pub(crate) fn steps(stops: &[Stop]) -> impl Iterator<Item = Step> {
    let (mut carried, mut parked_at) = (Mode::Body1, None);
    stops.iter().enumerate().map(move |(position, &from)| {
        let to = stops.get(position + 1).copied();
        let action = to.and_then(|to| from.mode.action(to.mode, carried));
        let is_back = to.is_some_and(|to| parked_at == Some(to.node));
        if let Some(Stop { node, mode }) = to.filter(|_| action.is_some()) {
            (carried, parked_at) = if mode == Mode::Towing { (carried, None) } else { (mode, Some(node)) };
        }
        Step { from, to, action, is_back }
    })
}

/// What a route has delivered so far.
#[derive(Default)]
struct Loads {
    by_mode: [Load; 3],
    sub_tour: Load,
    largest_sub_tour: Load,
}

impl Loads {
    fn deliver(&mut self, mode: Mode, demand: Load) {
        self.by_mode[mode as usize] += demand;
        self.sub_tour += if mode == Mode::Towing { 0 } else { demand };
        self.largest_sub_tour = self.largest_sub_tour.max(self.sub_tour);
    }

    fn fit(&self, truck: &Truck, train: &Train) -> bool {
        let [towed, first, second] = self.by_mode;
        let alone = if train.loading == Loading::Transfers { self.largest_sub_tour } else { first.max(second) };
        alone <= truck.capacity && towed + first + second <= truck.capacity + train.trailer.capacity
    }
}

/// The service at `node`, and an action that takes `acting`.
pub(crate) fn stay(instance: &Instance, node: Node, acting: f64) -> Span {
    Span::at(instance.window(node), instance.location(node).service + acting)
}

/// For each leg of `stops`, whose actions are possible: its driving time, and the stay at its end.
pub(crate) fn timings(instance: &Instance, train: &Train, stops: &[Stop]) -> impl Iterator<Item = (f64, Span)> {
    steps(stops).map(|Step { from, to, action, is_back }| {
        let node = to.map_or(DEPOT, |stop| stop.node);
        let (drive, acting) = (instance.leg(from.node, node).time, action.map_or(0.0, |at| train.action_time(at)));
        let only_acts = is_back && instance.has_yard(node);
        (drive, if only_acts { Span::at(Window::ALWAYS, acting) } else { stay(instance, node, acting) })
    })
}

/// With waiting and breaks, for stops whose actions are possible. Infinite if they miss a window or drive too long.
fn shortest_duration(instance: &Instance, truck: &Truck, train: &Train, stops: &[Stop]) -> f64 {
    let (start, mut driving) = (stay(instance, DEPOT, 0.0), 0.0);
    let onward = timings(instance, train, stops).inspect(|(drive, _)| driving += drive);
    let span = match truck.breaks {
        Some(breaks) => with_breaks(breaks, start, onward),
        None => onward.fold(start, |span, (drive, stop)| span.then(drive, &stop)),
    };
    let is_kept = span.lateness <= SLACK && truck.driving_time.is_none_or(|limit| driving <= limit + SLACK);
    if is_kept { span.duration } else { f64::INFINITY }
}
