//! Makes two near customers consecutive: by exchanging the tails of their stretches (2-opt*), or, within one stretch,
//! by reversing what lies between them (2-opt). The two stretches may be of one train.

use sbvrp_common::Node;

use super::pieces::{Piece, Replacement, trade};
use crate::search::evaluation::{Cut, Exchange};
use crate::search::score::BARRED;
use crate::search::solution::NOWHERE;
use crate::search::tuned::Tuned;

impl Tuned<'_> {
    /// Draws up to so many `trials` around `customer`, and makes the first exchange that may cost less than `allowed`
    /// and a `margin`. Returns `false`, with nothing changed, if there is none.
    #[inline]
    pub fn exchange_tails(&mut self, customer: Node, trials: usize, allowed: f64, margin: f64) -> bool {
        let neighbours = self.problem.neighbours(customer);
        let neighbours = &neighbours[1..neighbours.len().min(self.values.tail_neighbours)];
        if neighbours.is_empty() || self.solution.tour_of(customer) == NOWHERE {
            return false;
        }
        for _ in 0..trials {
            let (neighbour, is_after) = (self.random.pick(neighbours), self.random.chance(0.5));
            let index = self.solution.tour_of(neighbour);
            if index == NOWHERE {
                continue;
            }
            let is_plain_tour = index == self.solution.tour_of(customer) && !self.solution.route(index).has_stretches();
            let backwards = is_plain_tour | self.random.chance(self.mix.backwards);
            let sides = [(customer, is_after), (neighbour, is_after == backwards)];
            let cuts = sides.map(|(customer, is_after)| self.cuts.beside(&self.solution, customer, is_after));
            let exchange = Exchange { cuts, backwards };
            // Other bodies or another truck may mend anything but access.
            let may_be_tidied = margin > 0.0
                && (self.problem.rules.has_kinds() || cuts.iter().any(|cut| self.solution.route(cut.route).is_train()));
            let limit = if may_be_tidied { BARRED / 2.0 } else { allowed + margin };
            let for_legs = exchange.for_legs(&self.solution);
            if exchange.is_hopeful(&self.solution, for_legs, limit) && self.make_exchange(exchange, limit) {
                return true;
            }
            let is_near_miss = for_legs < allowed + self.values.cross_margin * self.scale;
            if is_near_miss
                && self.mix.crosses
                && cuts[0].route != cuts[1].route
                && self.cross(exchange, allowed - for_legs, allowed)
            {
                return true;
            }
        }
        false
    }

    /// Returns `false`, with nothing changed, if it costs `limit` or more.
    #[inline(never)]
    fn make_exchange(&mut self, Exchange { mut cuts, backwards }: Exchange, limit: f64) -> bool {
        cuts.sort_unstable_by_key(|cut| cut.position);
        let [one, other] = cuts;
        let stretch = |cut: Cut| self.solution.route(cut.route).stretch(self.problem, cut.position);
        let (own, theirs) = (stretch(one), stretch(other));
        if (one.route, &own) == (other.route, &theirs) {
            let between = Piece { route: one.route, positions: one.position..other.position };
            let reversal = Replacement { going: between.clone(), coming: between, backwards };
            return backwards && reversal.going.positions.len() >= 2 && self.replace_below(limit, &[reversal]);
        }
        // The first one's tail goes. In its place comes the other's tail, or its head backwards.
        let tail = Piece { route: one.route, positions: one.position..own.end };
        let positions = if backwards { theirs.start..other.position } else { other.position..theirs.end };
        let taken = Piece { route: other.route, positions };
        let is_idle = tail.positions.is_empty() && taken.positions.is_empty();
        !is_idle && self.replace_below(limit, &trade(tail, taken, backwards))
    }
}
