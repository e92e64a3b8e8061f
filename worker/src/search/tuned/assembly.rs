//! Edge assembly (Nagata and Bräysy 2009): a graft that takes single legs from a father, where whole routes don't fit.
//!
//! A customer that takes one of the father's legs gives up one of its own. The customers at the other ends of both must
//! then do the same, and so on until the chain closes or ends at the depot or a swap location. That is an *AB-cycle*.
//! The new stretches take the places of those that were cut up.

use std::ops::Range;

use sbvrp_common::{DEPOT, Mode, Node};

use super::Tuned;
use super::father::Father;
use super::links::Links;
use crate::search::solution::Solution;
use crate::search::stop::Stop;

/// A stretch that has been cut up, and which of the new ones takes its place.
struct Gap {
    route: usize,
    positions: Range<usize>,
    filling: Vec<Node>,
}

impl Tuned<'_> {
    /// Takes a few neighbouring AB-cycles of `father`, as an attempt, unless the new legs alone cost `bar` more. Fills
    /// `seam`, and `self.removed` with those who have no place yet. `links` are the solution's, before and after.
    pub(super) fn assemble(&mut self, father: &Father, links: &mut Links, bar: f64, seam: &mut Vec<Node>) -> bool {
        let is_made = self.take_cycles(father, links) && links.added_cost(self.problem) < bar && {
            self.removed.clear();
            links.open_rings(self.problem, &mut self.removed);
            links.added_cost(self.problem) < bar
        };
        if is_made {
            seam.extend(links.changed());
            self.follow(links);
        }
        links.undo();
        is_made
    }

    fn take_cycles(&mut self, father: &Father, links: &mut Links) -> bool {
        let (problem, values) = (self.problem, self.values);
        let mut customer = self.random.among(problem.customers());
        if !links.take_cycle(father, customer, values.longest_cycle, self.random) {
            return false;
        }
        while self.random.chance(values.further_cycle) {
            let near = problem.neighbours(links.any_changed(self.random));
            customer = self.random.pick(&near[..near.len().min(values.cycle_neighbours)]);
            links.take_cycle(father, customer, values.longest_cycle, self.random);
        }
        true
    }

    /// Makes the solution's routes follow `links`.
    fn follow(&mut self, links: &mut Links) {
        let (problem, mut gaps) = (self.problem, Vec::<Gap>::new());
        let mut customers = Vec::new();
        for customer in links.changed() {
            let (route, position) = self.solution.locate(customer);
            if !gaps.iter().any(|gap| gap.route == route && gap.positions.contains(&position)) {
                let positions = self.solution.route(route).stretch(problem, position);
                customers.extend(self.solution.route(route).stops[positions.clone()].iter().map(|stop| stop.node));
                gaps.push(Gap { route, positions, filling: Vec::new() });
            }
        }
        let surplus = fill(&self.solution, &mut gaps, links.stretches(&customers), links.is_directed);

        for stretch in surplus {
            let model = self.solution.route(self.solution.route_of(stretch[0]));
            let (truck, mode) = (model.totals.truck, model.stops[0].mode);
            let departures = [DEPOT].into_iter().chain(stretch).map(|node| (node, mode));
            self.drafts[0].rebuild(problem, truck, departures);
            let index = self.solution.vacancy();
            self.solution.replace(index, &self.drafts[0]);
        }
        gaps.sort_unstable_by_key(|gap| (gap.route, std::cmp::Reverse(gap.positions.start)));
        for own in gaps.chunk_by(|one, other| one.route == other.route) {
            let draft = &mut self.drafts[0];
            draft.copy_from(self.solution.route(own[0].route));
            for Gap { positions, filling, .. } in own {
                let mode = draft.stops[positions.start - 1].mode;
                let is_barred = |&node: &Node| mode == Mode::Towing && problem.site(node).truck_only;
                self.removed.extend(filling.iter().copied().filter(is_barred));
                let admitted = filling.iter().filter(|node| !is_barred(node));
                draft.stops.splice(positions.clone(), admitted.map(|&node| Stop::new(node, mode)));
            }
            draft.refresh(problem);
            self.solution.replace(own[0].route, draft);
        }
        self.removed.iter().for_each(|&customer| self.solution.disown(customer));
        self.tidier.tidy_touched(&mut self.solution);
    }
}

/// Puts `stretches` into `gaps`, the longest first, each where it fits best. Returns those that are left over.
fn fill(solution: &Solution, gaps: &mut [Gap], mut stretches: Vec<Vec<Node>>, is_directed: bool) -> Vec<Vec<Node>> {
    let problem = solution.problem;
    stretches.sort_by_key(|stretch| std::cmp::Reverse(stretch.len()));
    stretches.retain_mut(|stretch| {
        let ends = [stretch[0], stretch[stretch.len() - 1]];
        let misfit = |gap: &Gap, backwards: bool| {
            let (stops, [first, last]) =
                (&solution.route(gap.route).stops, if backwards { [ends[1], ends[0]] } else { ends });
            let (before, after) = (stops[gap.positions.start - 1], stops[gap.positions.end]);
            let is_barred = |&&node: &&Node| before.mode == Mode::Towing && problem.site(node).truck_only;
            let barred = if problem.has_trailers() { stretch.iter().filter(is_barred).count() } else { 0 };
            let cost = problem.truck_cost(problem.leg(before.node, first) + problem.leg(last, after.node));
            let strangers = stretch.iter().filter(|&&customer| solution.route_of(customer) != gap.route).count();
            (barred > 0, cost.to_bits(), strangers)
        };
        let ways = [false, true].into_iter().take(if is_directed { 1 } else { 2 });
        let open = (0..gaps.len()).filter(|&gap| gaps[gap].filling.is_empty());
        let choices = open.flat_map(|gap| ways.clone().map(move |backwards| (gap, backwards)));
        let Some((gap, backwards)) = choices.min_by_key(|&(gap, backwards)| misfit(&gaps[gap], backwards)) else {
            return true;
        };
        if backwards {
            stretch.reverse();
        }
        gaps[gap].filling = std::mem::take(stretch);
        false
    });
    stretches
}
