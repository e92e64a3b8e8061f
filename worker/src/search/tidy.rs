//! Puts a changed route in order: no idle swap stop, no stranded parking, the best body for each sub-tour, and no trailer
//! or reload that isn't needed.

use sbvrp_common::model::{ActionTimes, Loading};
use sbvrp_common::{DEPOT, Load, Mode};

use super::problem::Problem;
use super::route::Route;
use super::score::{Score, Weights};
use super::solution::Solution;
use super::stop::{drop_idle_reloads, drop_idle_swap_stops};
use super::sub_tour::SubTour;
use super::yards::Yards;

/// Every choice of bodies is tried for this many parkings of a route.
const MOST_PARKINGS_TRIED: usize = 5;

/// Tidies routes, with memory that it reuses.
#[derive(Default)]
pub struct Tidier {
    draft: Route,
    cycle: SubTour,
    pub yards: Yards,
}

impl Tidier {
    /// Tidies the routes that the innermost attempt has touched.
    #[inline]
    pub fn tidy_touched(&mut self, solution: &mut Solution) {
        let problem = solution.problem;
        for entry in 0..solution.touched().len() {
            let index = solution.touched()[entry];
            if solution.route(index).is_train() || solution.route(index).totals.reloads > 0 {
                let weights = *solution.weights(index);
                self.tidy(problem, solution.edit(index), &weights);
            }
        }
    }

    /// Afterwards `route` obeys every rule but, perhaps, capacity and the limits on time.
    pub fn tidy(&mut self, problem: &Problem, route: &mut Route, weights: &Weights) {
        if route.has_swap_stops() {
            if drop_idle_swap_stops(problem, &mut route.stops) {
                route.refresh(problem);
            }
            if problem.rules.has_yards {
                self.yards.rescue(problem, route);
            }
            match route.truck(problem).train.loading {
                Loading::SwapBodies if problem.rules.need_cargo => self.flip_parkings(problem, route, weights),
                Loading::SwapBodies => choose_bodies(problem, route, weights),
                Loading::Fixed => join_sub_tours(problem, route),
                Loading::Transfers => {}
            }
        }
        if route.totals.reloads > 0 {
            if drop_idle_reloads(problem, &mut route.stops) {
                route.refresh(problem);
            }
            self.join_trips(problem, route, weights);
        }
        let trips = Load::from(route.totals.reloads + 1);
        if route.is_train() && route.totals.load() <= route.truck(problem).capacity.saturating_mul(trips) {
            self.unhitch(problem, route, weights);
        }
    }

    /// Makes `route` the draft if that is better once it is refreshed, and returns whether it was.
    fn take_draft(&mut self, problem: &Problem, route: &mut Route, weights: &Weights) -> bool {
        (self.draft.totals.truck, self.draft.is_left_out) = (route.totals.truck, false);
        self.draft.refresh(problem);
        let is_better = self.draft.score.above(&route.score, weights) < 0.0;
        if is_better {
            std::mem::swap(route, &mut self.draft);
        }
        is_better
    }

    /// Drops a reload between two trips that would fit into one, if that pays.
    fn join_trips(&mut self, problem: &Problem, route: &mut Route, weights: &Weights) {
        // The last reload, with the load of the trip before it.
        let (mut reload, mut load) = (None, 0);
        for position in 1..route.stops.len() {
            let node = route.stops[position].node;
            load += problem.site(node).demand;
            if !problem.is_depot(node) {
                continue;
            } else if let Some((between, _)) = reload.filter(|&(_, before)| before + load <= route.room(problem)) {
                self.draft.stops.clone_from(&route.stops);
                self.draft.stops.remove(between);
                drop_idle_swap_stops(problem, &mut self.draft.stops);
                if self.take_draft(problem, route, weights) {
                    return;
                }
            }
            reload = Some((position, std::mem::take(&mut load)));
        }
    }

    /// As [`choose_bodies`], where only the whole route tells what fits. It tries one parking after the other.
    fn flip_parkings(&mut self, problem: &Problem, route: &mut Route, weights: &Weights) {
        let (ActionTimes { park, exchange, .. }, mut carried) = (problem.action_times, Mode::Body1);
        for rank in 0..MOST_PARKINGS_TRIED {
            let Some(parking) = route.parkings().nth(rank) else { return };
            let is_slower = (route.stops[parking.start].mode == carried) != (park <= exchange);
            if is_slower || route.score.overload() > 0 {
                self.draft.stops.clone_from(&route.stops);
                // Flipping the later ones too keeps their actions.
                let end = if is_slower && route.score.overload() == 0 { route.stops.len() } else { parking.end };
                self.draft.stops[parking.start..end].iter_mut().for_each(|stop| stop.mode = stop.mode.other_body());
                self.take_draft(problem, route, weights);
            }
            carried = route.stops[parking.end - 2].mode;
        }
    }

    fn unhitch(&mut self, problem: &Problem, route: &mut Route, weights: &Weights) {
        let alone = |node| (node, Mode::Body1);
        if route.has_swap_stops() && !route.is_empty() && route.totals.reloads == 0 {
            self.cycle.set(problem, route.customers(problem));
            let customers = self.cycle.from(self.cycle.root_at(problem, route.stops[0].node).cut);
            self.draft.rebuild(problem, route.totals.truck, [DEPOT].into_iter().chain(customers).map(alone));
        } else {
            let nodes = route.departures().iter().map(|stop| stop.node).filter(|&node| !problem.is_swap_location(node));
            self.draft.rebuild(problem, route.totals.truck, nodes.map(alone));
            if drop_idle_reloads(problem, &mut self.draft.stops) {
                self.draft.refresh(problem);
            }
        }
        if self.draft.score.above(&route.score, weights) <= 0.0 {
            std::mem::swap(route, &mut self.draft);
        }
    }
}

/// Makes each parking's sub-tours one, from the truck's own body.
fn join_sub_tours(problem: &Problem, route: &mut Route) {
    if route.stops.iter().any(|stop| stop.mode == Mode::Body2) {
        let mut arrival = Mode::Towing;
        route.stops.retain_mut(|stop| {
            stop.mode = if stop.mode == Mode::Towing { Mode::Towing } else { Mode::Body1 };
            std::mem::replace(&mut arrival, stop.mode) != stop.mode || !problem.is_swap_location(stop.node)
        });
        route.refresh(problem);
    }
}

/// A parking as the choice of bodies sees it. Its sub-tours alternate, so it can only be flipped as a whole.
#[derive(Clone, Copy)]
struct Parking {
    stops: (usize, usize),
    loads: [Load; 3],
    first: Mode,
    last: Mode,
}

fn choose_bodies(problem: &Problem, route: &mut Route, weights: &Weights) {
    let mut parkings =
        [Parking { stops: (0, 0), loads: [0; 3], first: Mode::Body1, last: Mode::Body1 }; MOST_PARKINGS_TRIED];
    let (mut count, mut next_body) = (0, None);
    for range in route.parkings() {
        let stops = &route.stops[range.clone()];
        if count == MOST_PARKINGS_TRIED {
            next_body = Some(stops[0].mode);
            break;
        }
        let (first, last) = (stops[0].mode, stops[stops.len() - 2].mode);
        parkings[count] = Parking { stops: (range.start, range.end), loads: [0; 3], first, last };
        count += 1;
    }
    let parkings = &mut parkings[..count];
    let ActionTimes { park, exchange, .. } = problem.action_times;
    match parkings {
        [] => return,
        [only] if only.first == Mode::Body1 && park <= exchange => return,
        _ => {}
    }
    for parking in parkings.iter_mut() {
        let stops = &route.stops[parking.stops.0..parking.stops.1];
        stops.iter().for_each(|stop| parking.loads[stop.mode as usize] += problem.site(stop.node).demand);
    }

    // The loads and the action time of these parkings, with those in the bit set `flips` flipped.
    let sums = |flips: usize| {
        let (mut loads, mut time, mut carried) = ([0; 3], 0.0, Mode::Body1);
        for (bit, parking) in parkings.iter().enumerate() {
            let body = |mode: Mode| if flips >> bit & 1 == 1 { mode.other_body() } else { mode };
            [Mode::Body1, Mode::Body2]
                .into_iter()
                .for_each(|mode| loads[body(mode) as usize] += parking.loads[mode as usize]);
            time += if body(parking.first) == carried { park } else { exchange };
            carried = body(parking.last);
        }
        (loads, time + next_body.map_or(0.0, |body| if body == carried { park } else { exchange }))
    };
    let (loads_now, time_now) = sums(0);
    let rank = |flips| {
        let (mut totals, (loads, time)) = (route.totals, sums(flips));
        (1..3).for_each(|body| totals.loads[body] += loads[body] - loads_now[body]);
        totals.working += time - time_now;
        // Of equally cheap choices, the one with the most even loads has the most room.
        (totals.score(problem).above(&Score::default(), weights), totals.loads[1].max(totals.loads[2]))
    };
    let ranked = (0..1 << count).map(|flips| (rank(flips), flips));
    let flips = ranked.reduce(|best, next| if next.0 < best.0 { next } else { best }).map_or(0, |(_, flips)| flips);
    if flips != 0 {
        for (_, parking) in parkings.iter().enumerate().filter(|(bit, _)| flips >> bit & 1 == 1) {
            route.stops[parking.stops.0..parking.stops.1]
                .iter_mut()
                .for_each(|stop| stop.mode = stop.mode.other_body());
        }
        route.refresh(problem);
    }
}
