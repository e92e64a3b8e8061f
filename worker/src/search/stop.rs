//! One stop of a route under construction.

use sbvrp_common::{Mode, Node};

use super::legs::{Leg, is_yard, yard_of};
use super::problem::Problem;

/// A location, with the leg that leaves it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stop {
    pub node: Node,
    pub mode: Mode,
    pub leg: Leg,
    /// Whether that leg stands for a frozen segment.
    pub is_frozen: bool,
    /// The index of the sub-tour that it is on, on a train whose load may move.
    pub sub_tour: u16,
}

impl Stop {
    /// A stop whose leg is yet to be filled in by refreshing its route.
    pub fn new(node: Node, mode: Mode) -> Self {
        Self { node, mode, leg: Leg::default(), is_frozen: false, sub_tour: 0 }
    }

    #[inline(always)]
    pub fn starts_sub_tour(&self, problem: &Problem) -> bool {
        self.mode != Mode::Towing && problem.is_swap_location(self.node)
    }
}

/// Whether the leg from `stop` to `next` only leads from a customer into its yard.
#[inline(always)]
pub fn enters_yard(stop: &Stop, next: &Stop) -> bool {
    next.node == yard_of(stop.node) && !is_yard(stop.node)
}

/// Whether a customer or a parking may come between `stop` and `next`.
#[inline(always)]
pub fn is_open(stop: &Stop, next: &Stop) -> bool {
    !stop.is_frozen && !enters_yard(stop, next)
}

/// Merges stops in a row at one swap location, and drops those that then change nothing. Returns whether there were
/// any; if so, the route needs a refresh.
pub fn drop_idle_swap_stops(problem: &Problem, stops: &mut Vec<Stop>) -> bool {
    if !stops.windows(2).any(|pair| pair[0].node == pair[1].node) {
        return false;
    }
    let mut kept = 1;
    for position in 1..stops.len() {
        let stop = stops[position];
        if problem.is_swap_location(stop.node) {
            kept -= usize::from(stops[kept - 1].node == stop.node);
            if stops[kept - 1].mode == stop.mode {
                continue;
            }
        }
        stops[kept] = stop;
        kept += 1;
    }
    stops.truncate(kept);
    true
}

/// Drops each reload that starts or ends a trip with no stop. Returns whether there were any; if so, the route needs a
/// refresh.
pub fn drop_idle_reloads(problem: &Problem, stops: &mut Vec<Stop>) -> bool {
    let (count, end) = (stops.len(), stops[stops.len() - 1]);
    stops.dedup_by(|next, stop| problem.is_depot(next.node) && problem.is_depot(stop.node));
    stops.extend((stops.len() == 1).then_some(end));
    stops.len() < count
}
