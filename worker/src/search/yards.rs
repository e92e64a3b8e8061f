//! Parking at customers. Moves treat a yard as any swap location, and may so *strand* a parking: leave it in the yard of
//! a customer whom the train hasn't just served. This gives such sub-tours a new place, and others a better one.

use std::ops::Range;

use sbvrp_common::{DEPOT, Mode, Node};

use super::legs::{is_yard, yard_of};
use super::problem::Problem;
use super::route::Route;
use super::stop::drop_idle_swap_stops;
use super::stop::{Stop, enters_yard};
use super::sub_tour::{SubTour, cheapest};

/// Memory for reuse.
#[derive(Default)]
pub struct Yards {
    cycle: SubTour,
    draft: Route,
}

/// The positions of the customers of each sub-tour.
pub fn sub_tours<'a>(problem: &'a Problem, route: &'a Route) -> impl Iterator<Item = Range<usize>> + 'a {
    let starts = route.stops.iter().enumerate().filter(|(_, stop)| stop.starts_sub_tour(problem));
    starts.map(|(start, _)| route.stretch(problem, start + 1))
}

impl Yards {
    /// Leaves no parking of `train` stranded. If a sub-tour has nowhere to go, the truck drives the whole tour alone.
    pub fn rescue(&mut self, problem: &Problem, train: &mut Route) {
        let is_stranded =
            |pair: &[Stop]| pair[0].mode == Mode::Towing && is_yard(pair[1].node) && !enters_yard(&pair[0], &pair[1]);
        while let Some(before) = train.stops.windows(2).position(is_stranded) {
            let (positions, yard) = (train.stretch(problem, before + 2), train.stops[before + 1].node);
            if self.moved(problem, train, positions, yard, false).is_none() {
                let alone = [DEPOT].into_iter().chain(train.customers(problem)).map(|node| (node, Mode::Body1));
                self.draft.rebuild(problem, train.totals.truck, alone);
            }
            std::mem::swap(train, &mut self.draft);
        }
    }

    /// `train` with the sub-tour at `positions` in its best place but the one `avoided`, if there is any. It may go
    /// `with_host`: the customer in whose yard it starts, which then joins its cycle.
    pub fn moved(
        &mut self,
        problem: &Problem,
        train: &Route,
        positions: Range<usize>,
        avoided: Node,
        with_host: bool,
    ) -> Option<&mut Route> {
        let (Self { cycle, draft }, stops) = (self, &train.stops);
        let host = Some(positions.start - 2).filter(|&at| with_host && enters_yard(&stops[at], &stops[at + 1]));
        cycle.set(problem, host.into_iter().chain(positions.clone()).map(|at| stops[at].node));
        let kept = (0..stops.len()).filter(|at| Some(*at) != host && !positions.contains(at));
        draft.stops.clear();
        draft.stops.extend(kept.map(|at| stops[at]));
        // The sub-tours after it change bodies, so that each still differs from the one before.
        let next = positions.start - usize::from(host.is_some());
        let later = draft.stops[next..].iter_mut().take_while(|stop| stop.mode != Mode::Towing);
        later.for_each(|stop| stop.mode = stop.mode.other_body());
        drop_idle_swap_stops(problem, &mut draft.stops);
        draft.totals.truck = train.totals.truck;
        draft.refresh(problem);

        let near = problem
            .near_swap_locations(cycle.customer(0))
            .iter()
            .take(problem.values.host_swap_locations)
            .filter(|&&at| at != avoided);
        let near = near.map(|&location| {
            let (detour, position) = cycle.detour_with_lateness(problem, draft, location);
            (detour + cycle.root_at(problem, location).cost, (position, location))
        });
        let (_, (position, location)) = cheapest(near.chain(cycle.cheapest_yard(problem, draft, avoided)))?;
        cycle.park(problem, draft, position, location);
        drop_idle_swap_stops(problem, &mut draft.stops);
        draft.refresh(problem);
        Some(draft)
    }
}

/// Makes `train` serve `customers` in about their order. It parks, stranded, for each run of those who take no trailer,
/// and stays parked for the next run wherever `joins` says so.
pub fn hitch(problem: &Problem, train: &mut Route, truck: u32, customers: &[Node], mut joins: impl FnMut() -> bool) {
    let is_truck_only = |customer: &Node| problem.site(*customer).truck_only;
    let stops = &mut train.stops;
    stops.clear();
    stops.push(Stop::new(DEPOT, Mode::Towing));
    let mut rest = customers;
    while let Some(start) = rest.iter().position(is_truck_only) {
        let mut end = start + 1;
        while let Some(gap) = rest[end..].iter().position(is_truck_only).filter(|&gap| gap == 0 || joins()) {
            end += gap + 1;
        }
        let yard = yard_of(rest[start]);
        stops.extend(rest[..start].iter().map(|&node| Stop::new(node, Mode::Towing)));
        stops.extend([yard].iter().chain(&rest[start..end]).map(|&node| Stop::new(node, Mode::Body1)));
        stops.push(Stop::new(yard, Mode::Towing));
        rest = &rest[end..];
    }
    stops.extend(rest.iter().chain(&[DEPOT]).map(|&node| Stop::new(node, Mode::Towing)));
    (train.totals.truck, train.is_left_out) = (truck, false);
    train.refresh(problem);
}
