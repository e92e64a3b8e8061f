//! The model's rules, laid out for one area.

mod homes;
mod truck;

pub use homes::{Homes, Residents};
use sbvrp_common::internal::{Keeping, Span, Stay, has_cargo_rules, has_quotas, missing_cost, only_changes_tariffs};
use sbvrp_common::model::{Location, Rule, Window};
use sbvrp_common::{DEPOT, Load, Model, Node, Rates};
pub use truck::Truck;

use super::cargo::Cargo;
use super::legs::Legs;
use super::values::TunedValues;

/// Leaving a customer out.
#[derive(Clone, Copy)]
pub struct Omission {
    pub cost: f64,
    /// What a hot search holds against it besides. Of required customers, a small order is the likeliest to fit later.
    pub weight: f32,
    pub is_required: bool,
    /// Whether no truck may serve it.
    pub is_certain: bool,
}

pub struct Rules {
    /// Whether the price of a place in a route depends on more than its detour and the route's totals.
    pub need_rich_evaluator: bool,
    /// Whether it matters when a tour is driven.
    pub has_windows: bool,
    pub has_further_windows: bool,
    /// Whether a tour may have to wait or to rest.
    pub need_timing: bool,
    /// Whether the spans of a route's stops only bound its timing.
    pub need_settling: bool,
    /// Whether loads are judged by `cargo`, and not by a route's totals.
    pub need_cargo: bool,
    pub cargo: Cargo,
    pub homes: Homes,
    /// Whether it matters for more than the legs which way customers in a row are served.
    pub is_directed: bool,
    /// Whether a [splice](super::evaluation::splice) only estimates a route.
    pub splices_are_rough: bool,
    /// Whether tours end in different ways.
    pub has_own_ends: bool,
    pub has_trips: bool,
    /// Whether trucks are bound to depots or to customers, or drive several trips.
    pub has_bound_trucks: bool,
    /// Whether some truck has a larger one in its family.
    pub has_larger_trucks: bool,
    pub has_counts: bool,
    pub has_penalties: bool,
    pub has_trailers: bool,
    pub has_yards: bool,
    /// What the largest truck or train holds.
    pub most_room: Load,
    /// There is at least one.
    pub trucks: Vec<Truck>,
    /// For each of the area's nodes, if the rules need timing: its opening hours and its service.
    stays: Vec<Span>,
    /// Likewise, and empty without the rule: all its windows if it has several, when its goods are ready, and whether each
    /// kind of truck may serve it.
    windows: Vec<Vec<Window>>,
    ready: Vec<f64>,
    admitted: Vec<bool>,
    /// For each of them, leaving it out. That costs infinitely much where no plan may.
    pub omissions: Vec<Omission>,
    /// What driving costs by the time, distance included. This weighs lateness where no penalty is at hand.
    pub cost_of_time: f64,
}

impl Rules {
    pub fn new(model: &Model, legs: &Legs, values: &TunedValues) -> Self {
        let (need_cargo, kinds) = (has_cargo_rules(model), 0..model.truck_kinds().len());
        let cargo = if need_cargo { Cargo::new(model, &legs.nodes) } else { Cargo::default() };
        let trucks: Vec<Truck> = kinds.clone().map(|index| Truck::of(model, legs, &cargo, index)).collect();
        let locations = || legs.nodes.iter().map(|&node| model.location(node));
        let from_depot = legs.nodes.iter().map(|&node| model.leg(DEPOT, node)).filter(|leg| !leg.is_closed());
        let (distance, time) = from_depot.fold((0.0, 0.0), |sums, leg| (sums.0 + leg.distance, sums.1 + leg.time));
        let rates = mean_rates(trucks.iter().map(|truck| truck.rates));
        let all_orders: Load = model.locations().iter().take_while(|_| model.may_leave_out()).map(|at| at.demand).sum();
        let admitted = |&node: &Node| kinds.clone().map(move |kind| model.may_serve(kind, node));
        let omission = |node: &Node| {
            let (at, is_certain) = (model.location(*node), !admitted(node).any(|may| may));
            let (cost, weight) = match at.penalty {
                Some(cost) => (cost, cost),
                None if !model.may_leave_out() => (f64::INFINITY, 0.0),
                None => {
                    let (cost, share) = (missing_cost(model), at.demand as f64 / all_orders.max(1) as f64);
                    (cost, cost * share * values.missing_weight)
                }
            };
            let cost = cost + model.homes().of(*node).map_or(0.0, |_| model.change_cost());
            Omission { cost, weight: weight as f32, is_required: at.penalty.is_none(), is_certain }
        };
        let (has_windows, has_any) =
            (model.has_times_of_day(), |rules: &[Rule]| rules.iter().any(|&rule| model.has(rule)));
        let need_timing = has_windows || model.has(Rule::Breaks);
        let stay = |at: &Location| Span::at(at.opening_hours(), legs.single(at.service).into());
        let with = |rule: Rule| locations().take_while(move |_| model.has(rule));
        Self {
            need_rich_evaluator: !only_changes_tariffs(model),
            has_windows,
            has_further_windows: model.has(Rule::FurtherWindows),
            need_timing,
            need_settling: has_any(&[Rule::FurtherWindows, Rule::BreaksByWork])
                || (has_windows && model.has(Rule::Breaks)),
            need_cargo,
            cargo,
            homes: Homes::new(model, &legs.nodes),
            is_directed: need_timing || model.has(Rule::Collections),
            splices_are_rough: need_cargo
                || model.has_change_cost()
                || has_any(&[Rule::Access, Rule::ReadyTimes, Rule::FurtherWindows]),
            has_own_ends: has_any(&[Rule::Depots, Rule::Shifts]),
            has_trips: model.has(Rule::Trips),
            has_bound_trucks: has_any(&[Rule::Depots, Rule::Access, Rule::Trips]),
            has_larger_trucks: trucks.iter().any(|truck| truck.capacity != trucks[truck.family as usize].capacity),
            has_counts: has_quotas(model),
            has_penalties: model.has(Rule::Penalties),
            has_trailers: trucks.iter().any(|truck| truck.tows),
            has_yards: model.has(Rule::ParkingAtCustomers),
            most_room: trucks.iter().map(|truck| truck.room_in_all[1]).max().unwrap_or(0),
            trucks,
            stays: locations().filter(|_| need_timing).map(stay).collect(),
            windows: with(Rule::FurtherWindows)
                .map(|at| at.windows().filter(|_| !at.later_windows.is_empty()).collect())
                .collect(),
            ready: with(Rule::ReadyTimes).map(|at| at.ready).collect(),
            admitted: legs.nodes.iter().take_while(|_| model.has(Rule::Access)).flat_map(admitted).collect(),
            omissions: legs.nodes.iter().map(omission).collect(),
            cost_of_time: rates.per_time + rates.per_distance * distance / f64::max(time, 1e-9),
        }
    }

    /// Makes `first` stand for the goods and the needs of the model's `customer` after it, too.
    pub fn freeze_order(&mut self, model: &Model, first: Node, customer: Node) {
        self.cargo.freeze(model, first, customer);
        self.homes.freeze(model, first, customer);
        self.ready
            .get_mut(first as usize)
            .into_iter()
            .for_each(|ready| *ready = ready.max(model.location(customer).ready));
        let own = self.admitted.chunks_mut(self.trucks.len()).nth(first as usize).unwrap_or_default();
        own.iter_mut().enumerate().for_each(|(kind, may)| *may &= model.may_serve(kind, customer));
    }

    /// Makes the stay at `first`, and a drive of `driving` after it, take as long as these stays and the drives after them.
    pub fn freeze_timing(&mut self, first: Node, timings: impl Iterator<Item = (Span, f64)>, driving: f64) {
        self.windows.get_mut(first as usize).into_iter().for_each(Vec::clear);
        let join = |(span, drive): (Span, f64), (stay, onward): (Span, f64)| (span.then(drive, &stay), onward);
        if let Some(stay) = self.stays.get_mut(first as usize)
            && let Some((span, last_drive)) = timings.reduce(join)
        {
            let within = driving - last_drive;
            *stay = Span { busy: span.busy - within, ready: span.ready - within, lateness: 0.0, ..span };
        }
    }

    #[inline]
    pub fn has_kinds(&self) -> bool {
        self.trucks.len() > 1
    }

    #[inline(always)]
    pub fn has_access(&self) -> bool {
        !self.admitted.is_empty()
    }

    /// Whether this kind of `truck` may stop at `node`.
    #[inline(always)]
    pub fn admits(&self, truck: u32, node: Node) -> bool {
        self.admitted.get(node as usize * self.trucks.len() + truck as usize).is_none_or(|&may| may)
    }

    #[inline(always)]
    pub fn has_ready_times(&self) -> bool {
        !self.ready.is_empty()
    }

    #[inline(always)]
    pub fn ready(&self, node: Node) -> f64 {
        self.ready.get(node as usize).copied().unwrap_or(0.0)
    }

    /// The choices for a stay at `node` that takes so long, if it has several windows.
    #[inline(always)]
    pub fn choices(&self, node: Node, busy: f64) -> Option<Stay<'_>> {
        let (&first, later) = self.windows.get(node as usize)?.split_first()?;
        Some(Stay { first: Span::at(first, busy), later })
    }

    /// The opening hours and the service of `node`. A yard has neither.
    #[inline(always)]
    pub fn stay(&self, node: Node) -> Span {
        self.stays.get(node as usize).copied().unwrap_or(Span::at(Window::ALWAYS, 0.0))
    }

    pub fn window(&self, node: Node) -> Window {
        let stay = self.stay(node);
        Window { opens: stay.ready - stay.busy, closes: stay.latest }
    }
}

/// One instruction, where `f64::max` takes several to mind NaN.
#[inline(always)]
pub fn positive(value: f64) -> f64 {
    if value > 0.0 { value } else { 0.0 }
}

/// What the search reckons with where it doesn't know the truck yet.
pub fn mean_rates(all: impl Iterator<Item = Rates> + Clone) -> Rates {
    let mean = |rate: fn(Rates) -> f64| all.clone().map(rate).sum::<f64>() / all.clone().count().max(1) as f64;
    Rates { usage: mean(|at| at.usage), per_distance: mean(|at| at.per_distance), per_time: mean(|at| at.per_time) }
}
