//! String removal, after Christiaens and Vanden Berghe's SISR: cuts short strings from neighbouring routes.

use sbvrp_common::Node;

use crate::search::solution::NOWHERE;
use crate::search::tuned::Tuned;

impl Tuned<'_> {
    /// Fills `self.removed` from the routes around `customer`.
    pub fn remove_strings(&mut self, customer: Node) {
        self.removed.clear();
        let route = self.solution.route(self.solution.route_of(customer));
        let own_length = if route.totals.reloads == 0 {
            route.customer_count
        } else {
            route.customer_count / (route.totals.reloads as usize + 1)
        }
        .max(3);
        let longest = self.mix.longest_string.min(own_length);
        let most_strings = 4.0 * self.mix.mean_removed / (1 + longest) as f32 - 1.0;
        let fewest_strings = if self.random.chance(self.values.lone_strings) { 1 } else { 2 };
        let strings = fewest_strings.max(1 + (self.random.unit() * most_strings) as usize);

        if self.random.chance(self.values.second_place) {
            self.remove_around(customer, strings.max(2), longest.div_ceil(2));
            if let Some(other) = (0..4).find_map(|_| self.where_touched_routes_meet()) {
                self.remove_around(other, 2, longest.div_ceil(2));
            }
        } else if self.random.chance(self.values.long_strings) {
            self.remove_around(customer, strings, own_length.min(self.values.long_string_factor * longest));
        } else {
            self.remove_around(customer, strings, longest);
        }
    }

    /// Draws a customer of a touched route, and returns it if another touched route passes by.
    fn where_touched_routes_meet(&mut self) -> Option<Node> {
        let customer = self.touched_customer()?;
        let mut routes = self
            .problem
            .neighbours(customer)
            .iter()
            .take(self.values.meeting_neighbours)
            .map(|&at| self.solution.route_of(at));
        let own = self.solution.route_of(customer);
        routes.any(|index| index != own && self.solution.touched().contains(&index)).then_some(customer)
    }

    /// Removes up to `strings` from the routes nearest to `customer`. A trip loses at most one in each mode.
    /// Some of those nearby who are left out get another chance.
    fn remove_around(&mut self, customer: Node, strings: usize, longest: usize) {
        self.cut_strings.clear();
        let mut chances = None;
        for &neighbour in self.problem.neighbours(customer) {
            let index = self.solution.route_of(neighbour);
            let route = self.solution.route(index);
            if route.is_left_out {
                let chances = chances.get_or_insert_with(|| 1 + self.random.below(self.values.second_chances));
                if *chances > 0 {
                    *chances -= 1;
                    self.solution.dissolve(index, &mut self.removed);
                }
                continue;
            } else if index == NOWHERE
                || !self.problem.is_free(neighbour)
                || (!route.has_stretches() && self.cut_strings.iter().any(|cut| cut.0 == index))
            {
                continue;
            }
            let position = route.position(neighbour);
            let cut = (index, route.trip(self.problem, position), route.stops[position].mode);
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
    pub fn remove_string(&mut self, index: usize, position: usize, longest: usize) {
        let stretch = self.solution.route(index).free_run(self.problem, position, 2 * longest);
        let length = 1 + self.random.below(longest.min(stretch.len()));
        let mut spared = 0;
        if length > 1 && length < stretch.len() && self.random.chance(self.values.split_chance) {
            spared = 1;
            while length + spared < stretch.len() && self.random.chance(self.values.split_growth) {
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
