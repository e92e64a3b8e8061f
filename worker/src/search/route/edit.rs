//! Changes a route's stops, and brings its totals and its score up to date.

use std::ops::Range;

use sbvrp_common::model::{Loading, Rule};
use sbvrp_common::{DEPOT, Load, Mode, Node};

use super::{Route, holds};
use crate::search::problem::Problem;
use crate::search::rules::{Omission, Truck};
use crate::search::score::{Score, Totals, Weights};
use crate::search::stop::Stop;
use crate::search::timing::{self, Change};

impl Route {
    /// Replaces the stops by `departures`, which start with the depot, for this kind of `truck`.
    pub fn rebuild(&mut self, problem: &Problem, truck: u32, departures: impl IntoIterator<Item = (Node, Mode)>) {
        (self.totals.truck, self.is_left_out) = (truck, false);
        self.stops.clear();
        self.stops.extend(departures.into_iter().map(|(node, mode)| Stop::new(node, mode)));
        self.stops.push(self.stops[0]);
        self.refresh(problem);
    }

    /// Becomes the route that stands for leaving `customer` out.
    pub fn leave_out(&mut self, problem: &Problem, customer: Node) {
        self.stops.clear();
        self.stops.extend([DEPOT, customer, DEPOT].map(|node| Stop::new(node, Mode::Body1)));
        (self.totals, self.customer_count, self.is_left_out) = (Totals::default(), 1, true);
        self.times.clear();
        self.sub_tours.clear();
        self.rescore(problem, Change::All);
    }

    /// Works out legs, totals and score from the stops' nodes and modes.
    pub fn refresh(&mut self, problem: &Problem) {
        let last = self.stops.len() - 1;
        let (mut arrival, mut carried) = (self.stops[0].mode, Mode::Body1);
        let Truck { start, end, .. } = *self.truck(problem);
        (self.stops[0].node, self.stops[last]) = (start, Stop::new(end, arrival));
        let mut totals = Totals { train: arrival == Mode::Towing, truck: self.totals.truck, ..Totals::default() };
        totals.working = problem.site(end).service.into();
        if problem.rules.has_trips {
            for stop in self.stops[1..last].iter_mut().filter(|stop| problem.is_depot(stop.node)) {
                (stop.node, totals.reloads) = (start, totals.reloads + 1);
            }
        }
        self.customer_count = 0;
        for position in 0..last {
            let Stop { node, mode, .. } = self.stops[position];
            let (leg, site) = (problem.leg(node, self.stops[position + 1].node), problem.site(node));
            let is_frozen = site.frozen_to == self.stops[position + 1].node;
            self.stops[position] = Stop { node, mode, leg, is_frozen, sub_tour: 0 };
            // The ends of a frozen segment are barred unless they are together.
            totals.barred += i32::from(site.is_end) - 2 * i32::from(is_frozen);
            totals.add(leg, mode, 1.0);
            totals.working += f64::from(site.service);
            totals.loads[mode as usize] += site.demand;
            totals.barred += site.barred(arrival);
            self.customer_count += usize::from(problem.is_customer(node));
            if let Some(action) = arrival.action_towards(mode, carried, problem.truck(totals.truck).train.loading) {
                totals.working += problem.action_times.of(action);
                (arrival, carried) = (mode, if mode == Mode::Towing { carried } else { mode });
            }
        }
        self.totals = totals;
        self.rescore(problem, Change::All);
    }

    /// Serves `customer` right after the stop at `position`.
    pub fn insert(&mut self, problem: &Problem, position: usize, customer: Node) {
        let (before, after) = (self.stops[position], self.stops[position + 1].node);
        let (there, onward) = (problem.legs.get_into(before.node, customer), problem.leg(customer, after));
        self.stops[position].leg = there;
        self.stops.insert(position + 1, Stop { node: customer, leg: onward, is_frozen: false, ..before });
        if !problem.is_free(customer) {
            return self.refresh(problem);
        }
        for (leg, sign) in [(there, 1.0), (onward, 1.0), (before.leg, -1.0)] {
            self.totals.add(leg, before.mode, sign);
        }
        let site = problem.site(customer);
        self.totals.working += f64::from(site.service);
        self.load(&before, site.demand);
        self.totals.barred += site.barred(before.mode);
        self.customer_count += 1;
        self.rescore(problem, Change::Inserted(position + 1));
    }

    /// Serves `customer` on a trip of its own, right before the depot at `position`.
    pub fn insert_trip(&mut self, problem: &Problem, position: usize, customer: Node) {
        let (mode, earlier) = (self.stops[0].mode, problem.rules.has_further_windows.then(|| self.times.clone()));
        self.stops.splice(position..position, [DEPOT, customer].map(|node| Stop::new(node, mode)));
        self.refresh(problem);
        if let Some(earlier) = earlier {
            timing::keep_around_trip(problem, &self.stops, &mut self.times, &earlier, position);
            self.totals.time_at_least(self.truck(problem), &self.times[self.times.len() - 1].head);
            self.price(problem);
        }
    }

    /// Takes out the stops at `positions`, which are customers of one stretch. Swap stops stay, even if now idle.
    pub fn remove(&mut self, problem: &Problem, positions: Range<usize>) {
        let before = self.stops[positions.start - 1];
        let shortcut = problem.leg(before.node, self.stops[positions.end].node);
        self.stops[positions.start - 1].leg = shortcut;
        self.totals.add(shortcut, before.mode, 1.0);
        self.totals.add(before.leg, before.mode, -1.0);
        self.customer_count -= positions.len();
        let (mut demand, mut are_free) = (0, true);
        for stop in self.stops.drain(positions.clone()) {
            let site = problem.site(stop.node);
            self.totals.add(stop.leg, before.mode, -1.0);
            self.totals.working -= f64::from(site.service);
            demand += site.demand;
            self.totals.barred -= site.barred(before.mode);
            are_free &= !site.is_end;
        }
        self.load(&before, -demand);
        if are_free { self.rescore(problem, Change::Removed(positions)) } else { self.refresh(problem) }
    }

    /// Books a `demand` that is served after `stop`. It may be negative.
    #[inline(always)]
    fn load(&mut self, stop: &Stop, demand: Load) {
        self.totals.loads[stop.mode as usize] += demand;
        if let Some(load) = self.sub_tours.get_mut(usize::from(stop.sub_tour)).filter(|_| stop.mode != Mode::Towing) {
            *load += demand;
        }
    }

    /// Whether it has become worse than it was `before` by the `predicted` cost, in the precision of legs. A route that
    /// was late, or has breaks to place, or windows or an earlier tour to choose, may also have become better than that.
    pub fn was_predicted(&self, problem: &Problem, before: &Score, predicted: f32, weights: &Weights) -> bool {
        let error = self.score.above(before, weights) - f64::from(predicted);
        let size = self.score.cost
            + before.cost
            + f64::from(predicted.abs())
            + weights.overtime * (1.0 + self.totals.duration());
        let size = size + weights.for_load([Score::default().excess, before.excess]);
        let may_gain = before.overtime > 0.0
            || problem.model.has(Rule::Breaks)
            || problem.rules.has_further_windows
            || problem.rules.homes.matter();
        // Which windows a late route chooses is a guess.
        let may_lose = problem.rules.has_further_windows && self.score.overtime > 0.0;
        (error <= 1e-5 * size || may_lose) && (-error <= 1e-5 * size || may_gain)
    }

    /// Makes it this earlier `tour`. Refreshing makes it the one that it has the most of, taken or not.
    pub fn succeed(&mut self, problem: &Problem, tour: Option<u32>) {
        self.totals.residents = problem.rules.homes.on(tour, self.nodes());
        self.price(problem);
    }

    /// Makes its score exact.
    #[inline]
    pub fn settle(&mut self, problem: &Problem) {
        if std::mem::take(&mut self.is_unsettled) && problem.rules.need_settling && self.is_driven() {
            let truck = self.truck(problem);
            if problem.rules.has_further_windows && timing::choose_better(problem, &self.stops, &mut self.times) {
                self.totals.time_at_least(truck, &self.times[self.times.len() - 1].head);
            }
            let breaks = truck.breaks.filter(|breaks| breaks.needed(self.totals.driving, self.totals.working) > 0.0);
            self.totals.schedule(problem, breaks, &self.stops, &self.times);
            self.score = self.totals.score(problem);
        }
    }

    #[inline(always)]
    fn rescore(&mut self, problem: &Problem, change: Change) {
        if problem.rules.need_rich_evaluator {
            self.update_segments(problem, change);
        }
        self.price(problem);
    }

    #[inline(always)]
    pub(super) fn price(&mut self, problem: &Problem) {
        self.score = if self.is_empty() {
            Score::default()
        } else if self.is_left_out {
            let Omission { cost, weight, .. } = problem.rules.omissions[self.stops[1].node as usize];
            Score { cost, omitted: weight, ..Score::default() }
        } else {
            self.totals.score(problem)
        };
        self.spare_load = self.truck(problem).room_in_all[usize::from(self.is_train())] - self.totals.load();
    }

    /// What the rich evaluator keeps for the parts of a route.
    #[inline(never)]
    fn update_segments(&mut self, problem: &Problem, change: Change) {
        let (rules, truck) = (&problem.rules, self.totals.truck);
        if rules.has_access() || rules.has_trips {
            let is_stranger = |stop: &&Stop| !rules.admits(truck, stop.node);
            self.totals.misfits = match &change {
                &Change::Inserted(position) => self.totals.misfits + i32::from(is_stranger(&&self.stops[position])),
                Change::Removed(_) if self.totals.misfits == 0 => 0,
                _ => {
                    let surplus_trips = (self.totals.reloads + 1).saturating_sub(problem.truck(truck).trips);
                    self.stops.iter().filter(is_stranger).count() as i32 + surplus_trips as i32
                }
            };
        }
        if rules.homes.matter() {
            self.totals.residents = match &change {
                Change::All => rules.homes.at_best(truck, self.nodes()),
                &Change::Inserted(position) => rules.homes.with(self.totals.residents, self.stops[position].node, 1),
                Change::Removed(_) => rules.homes.on(self.totals.residents.tour, self.nodes()),
            };
        }
        if rules.need_cargo {
            self.totals.cargo_overload =
                holds::survey(problem, truck, &self.stops, self.has_swap_stops(), &mut self.fullness);
        } else if rules.has_trailers {
            if matches!(change, Change::All) {
                self.number_sub_tours(problem);
            }
            self.totals.sub_tour_overload = self.sub_tour_overload(self.truck(problem));
        }
        if problem.rules.need_timing && !self.is_left_out {
            timing::update(problem, &self.stops, &mut self.times, change, &mut self.totals);
            self.is_unsettled = true;
        }
    }

    fn number_sub_tours(&mut self, problem: &Problem) {
        self.sub_tours.clear();
        if self.has_swap_stops() && self.truck(problem).train.loading == Loading::Transfers {
            for stop in self.stops.iter_mut().filter(|stop| stop.mode != Mode::Towing) {
                match self.sub_tours.last_mut() {
                    Some(load) if problem.is_customer(stop.node) => *load += problem.site(stop.node).demand,
                    _ => self.sub_tours.push(0),
                }
                stop.sub_tour = (self.sub_tours.len() - 1) as u16;
            }
        }
    }
}
