//! Puts pieces of routes in each other's places. The result is priced before anything changes.

use std::ops::Range;

use crate::search::evaluation::{Segment, splice};
use crate::search::route::Route;
use crate::search::score::Score;
use crate::search::stop::Stop;
use crate::search::tuned::Tuned;

/// Customers of one stretch: the index of their route, and their positions. With none, it is the gap before its start.
#[derive(Clone)]
pub struct Piece {
    pub route: usize,
    pub positions: Range<usize>,
}

/// Those `going` make way for those `coming`.
pub struct Replacement {
    pub going: Piece,
    pub coming: Piece,
    pub backwards: bool,
}

/// For two pieces that change places. Of two in one route, the later comes first.
pub fn trade(one: Piece, other: Piece, backwards: bool) -> [Replacement; 2] {
    let [first, second] = if one.positions.start > other.positions.start { [one, other] } else { [other, one] };
    [
        Replacement { going: first.clone(), coming: second.clone(), backwards },
        Replacement { going: second, coming: first, backwards },
    ]
}

impl Tuned<'_> {
    /// Makes the `replacements`, unless they cost `limit` or more.
    pub fn replace_below(&mut self, limit: f64, replacements: &[Replacement]) -> bool {
        let (mut scores, mut cost) = ([Score::default(); 2], 0.0);
        for (own, score) in by_route(replacements).zip(&mut scores) {
            let index = own[0].going.route;
            *score = self.score_after(own);
            cost += score.above(&self.solution.route(index).score, self.solution.weights(index));
        }
        if cost >= limit {
            return false;
        }
        self.draft(replacements);
        let routes = by_route(replacements).map(|own| own[0].going.route).zip(&self.drafts);
        let real = |(index, draft): (usize, &Route)| {
            draft.score.above(&self.solution.route(index).score, self.solution.weights(index))
        };
        let are_rough = self.problem.rules.splices_are_rough;
        if are_rough && routes.map(real).sum::<f64>() >= limit {
            return false;
        }
        self.take_drafts(replacements);
        for ((own, draft), predicted) in by_route(replacements).zip(&self.drafts).zip(scores) {
            let is_exact = !are_rough && (own.len() == 1 || !self.problem.rules.need_timing);
            debug_assert!(!is_exact || draft.score.is_about(&predicted), "{predicted:?} was predicted for {draft:?}");
        }
        true
    }

    pub fn replace(&mut self, replacements: &[Replacement]) {
        self.draft(replacements);
        self.take_drafts(replacements);
    }

    fn draft(&mut self, replacements: &[Replacement]) {
        let (problem, solution) = (self.problem, &self.solution);
        for (own, draft) in by_route(replacements).zip(&mut self.drafts) {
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
    }

    fn take_drafts(&mut self, replacements: &[Replacement]) {
        for (own, draft) in by_route(replacements).zip(&self.drafts) {
            self.solution.replace(own[0].going.route, draft);
        }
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
            for (piece, sign) in [(going, -1), (coming, 1)].into_iter().filter(|_| problem.rules.homes.matter()) {
                let stops = &self.solution.route(piece.route).stops[piece.positions.clone()];
                stops
                    .iter()
                    .for_each(|stop| totals.residents = problem.rules.homes.with(totals.residents, stop.node, sign));
            }
            customers = customers + coming.positions.len() - going.positions.len();
        }
        if customers == 0 { Score::default() } else { totals.score(problem) }
    }
}

fn by_route(replacements: &[Replacement]) -> impl Iterator<Item = &[Replacement]> {
    replacements.chunk_by(|one, other| one.going.route == other.going.route)
}
