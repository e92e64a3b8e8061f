//! A first look at exchanging tails, in constant time. Nearly all exchanges fail it, so that many can be tried.

use sbvrp_common::{Load, Node};

use crate::search::legs::Leg;
use crate::search::problem::Problem;
use crate::search::route::Route;
use crate::search::solution::Solution;
use crate::search::stop::Stop;

/// Where a stretch is cut in two: right before the stop at `position`.
#[derive(Clone, Copy)]
pub struct Cut {
    pub route: usize,
    pub position: usize,
    /// Of the stretch's customers before the cut, and after it.
    head_load: Load,
    tail_load: Load,
}

/// The cut before each customer. A route's are worked out when they are first needed after a change.
#[derive(Default)]
pub struct Cuts {
    before: Vec<Cut>,
    /// For each route, the version of it that they are for.
    versions: Vec<u32>,
}

impl Cuts {
    /// The cut on one side of a `customer` who is served. No attempt may be under way.
    #[inline(always)]
    pub fn beside(&mut self, solution: &Solution, customer: Node, is_after: bool) -> Cut {
        let index = solution.route_of(customer);
        if self.versions.get(index) != Some(&solution.version(index)) {
            self.survey(solution, index);
        }
        let cut = self.before[customer as usize];
        let passed = Load::from(is_after) * solution.problem.site(customer).demand;
        let (head_load, tail_load) = (cut.head_load + passed, cut.tail_load - passed);
        Cut { position: cut.position + usize::from(is_after), head_load, tail_load, ..cut }
    }

    #[inline(never)]
    fn survey(&mut self, solution: &Solution, index: usize) {
        let (problem, route) = (solution.problem, solution.route(index));
        self.before.resize(problem.customers().end as usize, Cut { route: 0, position: 0, head_load: 0, tail_load: 0 });
        self.versions.resize(solution.routes().len(), 0);
        self.versions[index] = solution.version(index);
        let (mut head_load, mut tail_load) = (0, route.totals.load());
        for (position, stop) in route.stops.iter().enumerate() {
            if problem.is_customer(stop.node) {
                self.before[stop.node as usize] = Cut { route: index, position, head_load, tail_load };
                let demand = problem.site(stop.node).demand;
                (head_load, tail_load) = (head_load + demand, tail_load - demand);
            } else if route.has_stretches() {
                let stretch = route.stops[position + 1..].iter().take_while(|stop| problem.is_customer(stop.node));
                (head_load, tail_load) = (0, stretch.map(|stop| problem.site(stop.node).demand).sum());
            }
        }
    }
}

/// Two cuts whose ends are joined the other way: each head with the other's tail, or if it is `backwards`, head with
/// head and tail with tail.
#[derive(Clone, Copy)]
pub struct Exchange {
    pub cuts: [Cut; 2],
    pub backwards: bool,
}

impl Exchange {
    /// The stops on either side of both cuts.
    #[inline(always)]
    fn ends(&self, solution: &Solution) -> [[Stop; 2]; 2] {
        self.cuts.map(|cut| [1, 0].map(|back| solution.route(cut.route).stops[cut.position - back]))
    }

    /// The two new legs.
    #[inline(always)]
    fn legs(&self, solution: &Solution) -> [Leg; 2] {
        let (problem, [[head, tail], [other_head, other_tail]]) = (solution.problem, self.ends(solution));
        match self.backwards {
            true => [problem.leg(head.node, other_head.node), problem.leg(tail.node, other_tail.node)],
            false => [problem.leg(head.node, other_tail.node), problem.leg(other_head.node, tail.node)],
        }
    }

    /// What a truck pays more for the legs that come and go. A frozen one can't go.
    #[inline(always)]
    pub fn for_legs(&self, solution: &Solution) -> f64 {
        let ([onward, to_tail], [[head, _], [other_head, _]]) = (self.legs(solution), self.ends(solution));
        let cost = solution.problem.truck_cost(onward + to_tail - head.leg - other_head.leg);
        if head.is_frozen || other_head.is_frozen { f64::INFINITY } else { cost.into() }
    }

    /// Whether its legs, which cost `for_legs`, the loads and the windows next to the cuts cost less than `limit`.
    #[inline(always)]
    pub fn is_hopeful(&self, solution: &Solution, for_legs: f64, limit: f64) -> bool {
        let routes = self.cuts.map(|cut| solution.route(cut.route));
        if for_legs >= limit && routes[0].score.is_feasible() && routes[1].score.is_feasible() {
            return false;
        }
        let mut cost = for_legs + self.for_load(solution, self.load_gained());
        if cost < limit && solution.problem.rules.has_windows {
            let lateness = self.lateness(solution.problem, routes, self.legs(solution).map(|leg| leg.time.into()));
            cost += solution.weights(self.cuts[0].route).overtime * lateness;
        }
        cost < limit
    }

    /// By the first route.
    #[inline(always)]
    pub fn load_gained(&self) -> Load {
        let [one, other] = self.cuts;
        (if self.backwards { other.head_load } else { other.tail_load }) - one.tail_load
    }

    /// The price of what the two vehicles carry in all, if the first has `gained` so much from the other.
    #[inline(always)]
    pub fn for_load(&self, solution: &Solution, gained: Load) -> f64 {
        let [one, other] = self.cuts;
        let price = |index: usize, gained| {
            solution.weights(index).for_load(solution.route(index).excess_before_and_after(gained))
        };
        if one.route == other.route { 0.0 } else { price(one.route, gained) + price(other.route, -gained) }
    }

    /// The least by which the routes become later, given the times of the two new legs.
    #[inline(always)]
    fn lateness(&self, problem: &Problem, routes: [&Route; 2], drives: [f64; 2]) -> f64 {
        let [[head, tail], [other_head, other_tail]] =
            [0, 1].map(|side| [1, 0].map(|back| &routes[side].times[self.cuts[side].position - back]));
        let are_whole = !problem.rules.has_own_ends && !routes.iter().any(|route| route.has_stretches());
        let joined = match (self.backwards, are_whole) {
            (true, _) => [(head.head, other_head.own), (tail.own, other_tail.tail)],
            (false, true) => [(head.head, other_tail.tail), (other_head.head, tail.tail)],
            (false, false) => [(head.head, other_tail.own), (other_head.head, tail.own)],
        };
        let after = [0, 1].map(|side| joined[side].0.then(drives[side], &joined[side].1).lateness);
        after[0] + after[1] - routes[0].totals.lateness - routes[1].totals.lateness
    }
}
