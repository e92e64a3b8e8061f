//! What customers in a row amount to, and what a route is with them in the place of others.

use std::ops::Range;

use sbvrp_common::internal::Span;
use sbvrp_common::{Load, Mode, Node};

use crate::search::legs::Leg;
use crate::search::problem::Problem;
use crate::search::route::Route;
use crate::search::score::Totals;

/// Customers in a row, from the first's arrival to the last's departure. Two join in constant time.
#[derive(Clone, Copy)]
pub struct Segment {
    first: Node,
    last: Node,
    distance: f64,
    driving: f64,
    service: f64,
    load: Load,
    /// How many of them take no trailer.
    truck_only: i32,
    /// Whether it has a frozen segment that may not move so.
    is_pinned: bool,
    span: Span,
}

impl Segment {
    #[inline(always)]
    fn of_one(problem: &Problem, customer: Node) -> Self {
        let (site, span) = (problem.site(customer), problem.rules.stay(customer));
        let (service, load, truck_only) = (site.service.into(), site.demand, site.truck_only.into());
        Self {
            first: customer,
            last: customer,
            distance: 0.0,
            driving: 0.0,
            service,
            load,
            truck_only,
            is_pinned: site.is_pinned,
            span,
        }
    }

    /// These customers, then the `leg`, then those of `next`.
    #[inline(always)]
    fn then(self, leg: Leg, next: Self) -> Self {
        Self {
            first: self.first,
            last: next.last,
            distance: self.distance + f64::from(leg.distance) + next.distance,
            driving: self.driving + f64::from(leg.time) + next.driving,
            service: self.service + next.service,
            load: self.load + next.load,
            truck_only: self.truck_only + next.truck_only,
            is_pinned: self.is_pinned | next.is_pinned,
            span: self.span.then(leg.time.into(), &next.span),
        }
    }

    /// The customers at these `positions` of one stretch of `route`, perhaps `backwards`. `None` if there is none.
    #[inline]
    pub fn of(problem: &Problem, route: &Route, positions: Range<usize>, backwards: bool) -> Option<Self> {
        let stops = &route.stops[positions];
        let first = Self::of_one(problem, stops.first()?.node);
        Some(stops.windows(2).fold(first, |so_far, pair| {
            let next = Self::of_one(problem, pair[1].node);
            if backwards {
                let is_pinned = next.is_pinned || (pair[0].is_frozen && problem.rules.is_directed);
                Self { is_pinned, ..next }.then(problem.leg(pair[1].node, pair[0].node), so_far)
            } else {
                so_far.then(pair[0].leg, next)
            }
        }))
    }
}

/// The `totals` of `route` if the customers at `positions` of one stretch, who are `going`, make way for those `coming`.
/// With breaks, they are a bound. Cargo and misfits count as none, and trips wait for the goods that they had.
#[inline]
pub fn splice(
    problem: &Problem,
    route: &Route,
    mut totals: Totals,
    positions: Range<usize>,
    going: Option<&Segment>,
    coming: Option<&Segment>,
) -> Totals {
    let (before, after, truck) = (route.stops[positions.start - 1], route.stops[positions.end], route.truck(problem));
    let mode = before.mode;
    (totals.cargo_overload, totals.misfits) = (0, 0);
    let mut count = |segment: &Segment, sign: i32| {
        let distance = f64::from(sign) * segment.distance;
        totals.distance += distance;
        totals.driving += f64::from(sign) * segment.driving;
        totals.working += f64::from(sign) * segment.service;
        if mode == Mode::Towing {
            (totals.towed, totals.barred) = (totals.towed + distance, totals.barred + sign * segment.truck_only);
        }
        Load::from(sign) * segment.load
    };
    let demand = going.map_or(0, |going| count(going, -1)) + coming.map_or(0, |coming| count(coming, 1));
    totals = totals.loaded(truck, mode, route.sub_tour_load(positions.start - 1), demand);

    let cuts_frozen = before.is_frozen || route.stops[positions.end - 1].is_frozen;
    totals.barred += i32::from(cuts_frozen || coming.is_some_and(|coming| coming.is_pinned));
    totals.add(before.leg, mode, -1.0);
    totals.add(going.map_or(Leg::default(), |_| route.stops[positions.end - 1].leg), mode, -1.0);
    let there = problem.leg(before.node, coming.map_or(after.node, |coming| coming.first));
    let onward = coming.map_or(Leg::default(), |coming| problem.leg(coming.last, after.node));
    [there, onward].into_iter().for_each(|leg| totals.add(leg, mode, 1.0));

    if problem.rules.need_timing {
        let (head, tail) = (route.times[positions.start - 1].head, &route.times[positions.end].tail);
        let span = match coming {
            Some(coming) => head.then(there.time.into(), &coming.span).then(onward.time.into(), tail),
            None => head.then(there.time.into(), tail),
        };
        totals.time_at_least(truck, &span);
    }
    totals
}
