//! String removal, after Christiaens and Vanden Berghe's SISR: cuts short strings from neighbouring routes.

use sbvrp_common::Node;

use super::{PARAMETERS, Tuned};
use crate::search::solution::NOWHERE;

impl Tuned<'_> {
    /// Fills `self.removed` from the routes around `customer`. A train loses at most one string in each mode.
    pub(super) fn remove_strings(&mut self, customer: Node) {
        self.removed.clear();
        self.cut_strings.clear();
        let own_length = self.solution.route(self.solution.route_of(customer)).customer_count;
        let longest = PARAMETERS.longest_string.min(own_length.max(3));
        let most_strings = 4.0 * PARAMETERS.mean_removed / (1 + longest) as f32 - 1.0;
        let strings = 1 + (self.random.unit() * most_strings) as usize;

        for &neighbour in self.problem.neighbours(customer) {
            let index = self.solution.route_of(neighbour);
            let route = self.solution.route(index);
            if index == NOWHERE || (!route.has_swap_stops() && self.cut_strings.iter().any(|cut| cut.0 == index)) {
                continue;
            }
            let position = route.position(neighbour);
            let cut = (index, route.stops[position].mode);
            if !self.cut_strings.contains(&cut) {
                self.cut_strings.push(cut);
                self.remove_string(index, position, longest);
                if self.cut_strings.len() == strings {
                    break;
                }
            }
        }
    }

    /// Removes a string around `position`. It may spare a run of customers in its middle.
    fn remove_string(&mut self, index: usize, position: usize, longest: usize) {
        let stretch = self.solution.route(index).stretch(self.problem, position);
        let length = 1 + self.random.below(longest.min(stretch.len()));
        let mut spared = 0;
        if length > 1 && length < stretch.len() && self.random.chance(PARAMETERS.split_chance) {
            spared = 1;
            while length + spared < stretch.len() && self.random.chance(PARAMETERS.split_growth) {
                spared += 1;
            }
        }
        let span = length + spared;
        let earliest = (position + 1).saturating_sub(span).max(stretch.start);
        let start = earliest + self.random.below(position.min(stretch.end - span) - earliest + 1);
        let head = if spared == 0 { length } else { 1 + self.random.below(length - 1) };
        if spared > 0 {
            self.solution.remove(index, start + head + spared..start + span, &mut self.removed);
        }
        self.solution.remove(index, start..start + head, &mut self.removed);
    }
}
