//! Makes two near customers consecutive: by exchanging the tails of their stretches (2-opt*), or, within one stretch,
//! by reversing what lies between them (2-opt). The two stretches may be of one train.

use std::ops::Range;

use sbvrp_common::Node;

use crate::search::evaluation::{Cut, Exchange, Segment, splice};
use crate::search::score::{BARRED, Score};
use crate::search::solution::NOWHERE;
use crate::search::stop::Stop;
use crate::search::tuned::Tuned;

/// Customers of one stretch: the index of their route, and their positions.
#[derive(Clone)]
struct Piece {
    route: usize,
    positions: Range<usize>,
}

/// Those `going` make way for those `coming`.
struct Replacement {
    going: Piece,
    coming: Piece,
    backwards: bool,
}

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
            let is_plain_tour =
                index == self.solution.tour_of(customer) && !self.solution.route(index).has_swap_stops();
            let backwards = is_plain_tour | self.random.chance(self.mix.backwards);
            let sides = [(customer, is_after), (neighbour, is_after == backwards)];
            let cuts = sides.map(|(customer, is_after)| self.cuts.beside(&self.solution, customer, is_after));
            let exchange = Exchange { cuts, backwards };
            // Other bodies or another truck may mend anything but access.
            let may_be_tidied = margin > 0.0
                && (self.problem.rules.has_kinds() || cuts.iter().any(|cut| self.solution.route(cut.route).is_train()));
            let limit = if may_be_tidied { BARRED / 2.0 } else { allowed + margin };
            if exchange.is_hopeful(&self.solution, limit) && self.make_exchange(exchange, limit) {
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
        let there = Replacement { going: tail.clone(), coming: taken.clone(), backwards };
        let back = Replacement { going: taken, coming: tail, backwards };
        let is_idle = there.going.positions.is_empty() && there.coming.positions.is_empty();
        !is_idle && self.replace_below(limit, &[back, there])
    }

    /// Makes the `replacements`, unless they cost `limit` or more. Of two in one route, the later comes first.
    fn replace_below(&mut self, limit: f64, replacements: &[Replacement]) -> bool {
        let (problem, solution) = (self.problem, &self.solution);
        let routes = || replacements.chunk_by(|one, other| one.going.route == other.going.route);
        let (mut scores, mut cost) = ([Score::default(); 2], 0.0);
        for (own, score) in routes().zip(&mut scores) {
            let index = own[0].going.route;
            *score = self.score_after(own);
            cost += score.above(&solution.route(index).score, solution.weights(index));
        }
        if cost >= limit {
            return false;
        }

        for (own, draft) in routes().zip(&mut self.drafts) {
            let route = solution.route(own[0].going.route);
            draft.stops.clone_from(&route.stops);
            for Replacement { going, coming, backwards } in own {
                let (start, mode) = (going.positions.start, route.stops[going.positions.start - 1].mode);
                let taken = &solution.route(coming.route).stops[coming.positions.clone()];
                draft.stops.splice(going.positions.clone(), taken.iter().map(|stop| Stop::new(stop.node, mode)));
                if *backwards {
                    draft.stops[start..start + taken.len()].reverse();
                }
            }
            (draft.totals.truck, draft.is_left_out) = (route.totals.truck, false);
            draft.refresh(problem);
        }
        for ((own, draft), predicted) in routes().zip(&self.drafts).zip(scores) {
            let is_exact = own.len() == 1 || !problem.rules.need_timing;
            debug_assert!(!is_exact || draft.score.is_about(&predicted), "{predicted:?} was predicted for {draft:?}");
            self.solution.replace(own[0].going.route, draft);
        }
        true
    }

    /// The score of a route after its `replacements`. Two of them are timed as if each were alone.
    fn score_after(&self, replacements: &[Replacement]) -> Score {
        let (problem, route) = (self.problem, self.solution.route(replacements[0].going.route));
        let segment = |piece: &Piece, backwards| {
            Segment::of(problem, self.solution.route(piece.route), piece.positions.clone(), backwards)
        };
        let (mut totals, mut customers) = (route.totals, route.customer_count);
        for Replacement { going, coming, backwards } in replacements {
            let (old, new) = (segment(going, false), segment(coming, *backwards));
            totals = splice(problem, route, totals, going.positions.clone(), old.as_ref(), new.as_ref());
            customers = customers + coming.positions.len() - going.positions.len();
        }
        if customers == 0 { Score::default() } else { totals.score(problem) }
    }
}
