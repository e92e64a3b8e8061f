//! Makes two near customers consecutive: by exchanging the tails of their stretches (2-opt*), or, within one stretch,
//! by reversing what lies between them (2-opt).

use std::ops::Range;

use sbvrp_common::Node;

use crate::search::evaluation::{Segment, splice};
use crate::search::score::{BARRED, Score};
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
    /// Returns `false`, with nothing changed, if the neighbour that it draws for `customer` would cost `limit` or more.
    pub fn exchange_tails(&mut self, customer: Node, limit: f64) -> bool {
        let (problem, neighbours) = (self.problem, self.problem.neighbours(customer));
        let neighbour = self.random.pick(&neighbours[..neighbours.len().min(self.values.tail_neighbours)]);
        let ((one, at_one), (other, at_other)) = (self.solution.locate(customer), self.solution.locate(neighbour));
        let routes = [self.solution.route(one), self.solution.route(other)];
        if routes.iter().any(|route| route.is_left_out) {
            return false;
        }
        let (own, theirs) = (routes[0].stretch(problem, at_one), routes[1].stretch(problem, at_other));

        if one == other {
            let shift = self.random.below(2);
            let between = Piece { route: one, positions: at_one.min(at_other) + shift..at_one.max(at_other) + shift };
            let is_reversible = own == theirs && between.positions.len() >= 2;
            return is_reversible
                && self
                    .replace_below(limit, &[Replacement { going: between.clone(), coming: between, backwards: true }]);
        }
        // The customer's tail goes. In its place comes the neighbour's tail, or its head backwards.
        let backwards = self.random.chance(self.mix.backwards);
        let tail = Piece { route: one, positions: at_one + 1..own.end };
        let positions = if backwards { theirs.start..at_other + 1 } else { at_other..theirs.end };
        let taken = Piece { route: other, positions };
        let there = Replacement { going: tail.clone(), coming: taken.clone(), backwards };
        self.replace_below(limit, &[there, Replacement { going: taken, coming: tail, backwards }])
    }

    /// Makes the `replacements`, which are in different routes, unless they cost `limit` or more.
    fn replace_below(&mut self, limit: f64, replacements: &[Replacement]) -> bool {
        let (problem, solution) = (self.problem, &self.solution);
        let (mut scores, mut cost, mut may_be_tidied) = ([Score::default(); 2], 0.0, problem.rules.has_kinds());
        for (replacement, score) in replacements.iter().zip(&mut scores) {
            let (index, route) = (replacement.going.route, solution.route(replacement.going.route));
            *score = self.score_after(replacement);
            cost += score.above(&route.score, solution.weights(index));
            may_be_tidied |= route.is_train();
        }
        // Other bodies or another truck may mend anything but access.
        if cost >= if may_be_tidied { BARRED / 2.0 } else { limit } {
            return false;
        }

        for (Replacement { going, coming, backwards }, draft) in replacements.iter().zip(&mut self.drafts) {
            let (route, Range { start, end }) = (solution.route(going.route), going.positions.clone());
            let (taken, mode) =
                (&solution.route(coming.route).stops[coming.positions.clone()], route.stops[start - 1].mode);
            draft.stops.clear();
            draft.stops.extend_from_slice(&route.stops[..start]);
            draft.stops.extend(taken.iter().map(|stop| Stop::new(stop.node, mode)));
            if *backwards {
                draft.stops[start..].reverse();
            }
            draft.stops.extend_from_slice(&route.stops[end..]);
            (draft.totals.truck, draft.is_left_out) = (route.totals.truck, false);
            draft.refresh(problem);
        }
        for ((replacement, draft), predicted) in replacements.iter().zip(&self.drafts).zip(scores) {
            debug_assert!(draft.score.is_about(&predicted), "{predicted:?} was predicted for {draft:?}");
            self.solution.replace(replacement.going.route, draft);
        }
        true
    }

    fn score_after(&self, Replacement { going, coming, backwards }: &Replacement) -> Score {
        let (problem, route) = (self.problem, self.solution.route(going.route));
        if route.customer_count + coming.positions.len() == going.positions.len() {
            return Score::default();
        }
        let segment = |piece: &Piece, backwards| {
            Segment::of(problem, self.solution.route(piece.route), piece.positions.clone(), backwards)
        };
        let (old, new) = (segment(going, false), segment(coming, *backwards));
        splice(problem, route, going.positions.clone(), old.as_ref(), new.as_ref()).score(problem)
    }
}
