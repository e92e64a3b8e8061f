//! Puts a part of another plan in the place of ours: single legs, as in `assembly.rs`, or some neighbouring routes, after
//! Nagata and Kobayashi's selective route exchange. The customers whose places change make the *seam*.

use std::collections::HashMap;

use sbvrp_common::Node;

use super::Tuned;
use super::father::Father;
use super::links::Links;
use crate::search::budget::Budget;

/// How often each graft has been made. Forgetting them only means trying some again.
pub type Tried = HashMap<u64, u16>;
const MOST_REMEMBERED: usize = 100_000;

impl Tuned<'_> {
    /// Makes a promising graft, as an attempt, and fills `seam`. Returns `false` if the fathers seem to have none.
    ///
    /// A graft takes far less time than annealing its seam does, and what it costs at once tells much of how that
    /// will end. So random ones are tried against a bar that rises, and each repetition counts against a graft.
    pub(super) fn graft(
        &mut self,
        fathers: &[Father],
        tried: &mut Tried,
        budget: &mut Budget,
        seam: &mut Vec<Node>,
    ) -> bool {
        if tried.len() > MOST_REMEMBERED {
            tried.clear();
        }
        let is_assembly = !fathers.is_empty() && self.random.chance(self.values.assembly);
        let mut links = is_assembly.then(|| Links::of(&self.solution));
        for attempt in (1..=self.values.graft_attempts).filter(|_| !fathers.is_empty()) {
            let father = &fathers[self.random.below(fathers.len())];
            let bar = self.scale * self.values.bar_rise * f64::from(attempt);
            let is_made = match &mut links {
                Some(links) => self.assemble(father, links, bar, seam),
                None => self.choose_routes(father).map(|taken| self.make_way_for(father, &taken, seam)).is_some(),
            };
            if !is_made {
                continue;
            }
            budget.take(if is_assembly { 1 } else { self.values.graft_iterations });
            let changes = self
                .solution
                .changes()
                .map(|(_, old, new)| old.score.cost.to_bits().rotate_left(1) ^ new.score.cost.to_bits());
            let key = changes.fold(0, u64::wrapping_add);
            let repetitions = tried.get(&key).copied().unwrap_or(0);
            let bar = bar - self.scale * self.values.repetition * f64::from(repetitions);
            if self.reinsert_and_tidy(bar, self.problem.has_trailers()) {
                tried.insert(key, repetitions.saturating_add(1));
                return true;
            }
            self.solution.undo();
            seam.clear();
        }
        false
    }

    /// Starts from a random route of `father` that isn't ours too, and adds those that best complete the routes of ours
    /// that these cut into.
    fn choose_routes(&mut self, father: &Father) -> Option<Vec<usize>> {
        let (problem, solution) = (self.problem, &self.solution);
        let customer = self.random.among(problem.customers());
        let mut taken = vec![father.route_of(customer)?];
        let first = &father.routes[taken[0]];
        if first.score == solution.route(solution.route_of(customer)).score {
            return None;
        }
        let most = (self.values.graft_customers / first.customer_count).max(self.values.graft_routes) + 1;
        // Few routes are drawn more often than many.
        let most = (most as f32).powf(self.random.unit().powf(self.values.graft_size_power)) as usize;
        let (mut covered, mut pulls) = (vec![0; solution.routes().len()], vec![0.0; father.routes.len()]);
        let mut cut_into = Vec::new();
        while taken.len() < most {
            for index in father.routes[taken[taken.len() - 1]].customers(problem).map(|at| solution.route_of(at)) {
                cut_into.extend((covered[index] == 0).then_some(index));
                covered[index] += 1;
            }
            pulls.fill(0.0);
            for (route, covered) in cut_into.iter().map(|&index| (solution.route(index), covered[index])) {
                let share = covered as f32 / route.customer_count as f32;
                route.customers(problem).filter_map(|at| father.route_of(at)).for_each(|index| pulls[index] += share);
            }
            let open = (0..pulls.len()).filter(|index| pulls[*index] > 0.0 && !taken.contains(index));
            let pull = |index: usize| {
                let noise = 1.0 + self.values.graft_noise * self.random.unit();
                ((noise * pulls[index] / father.routes[index].customer_count as f32).to_bits(), index)
            };
            let Some((_, next)) = open.map(pull).max() else { break };
            taken.push(next);
        }
        Some(taken)
    }

    /// The routes of ours that lose the most to those `taken` make way for them. The others just lose those customers.
    fn make_way_for(&mut self, father: &Father, taken: &[usize], seam: &mut Vec<Node>) {
        let problem = self.problem;
        let is_taken = |customer: Node| father.route_of(customer).is_some_and(|index| taken.contains(&index));
        let customers = taken.iter().flat_map(|&index| father.routes[index].customers(problem));
        let mut owners: Vec<usize> = customers.map(|customer| self.solution.route_of(customer)).collect();
        owners.sort_unstable();
        self.removed.clear();
        for index in owners.extract_if(.., |&mut index| self.solution.route(index).is_left_out).collect::<Vec<_>>() {
            self.solution.dissolve(index, &mut self.removed);
        }
        let loss = |same: &[usize]| (same.len() as f32 / self.solution.route(same[0]).customer_count as f32, same[0]);
        let mut losses: Vec<(f32, usize)> = owners.chunk_by(PartialEq::eq).map(loss).collect();
        losses.sort_by(|one, other| other.0.total_cmp(&one.0));
        // As many routes go as come, unless the losses clearly say otherwise.
        let goes = |&(rank, loss): &(usize, &(f32, usize))| {
            loss.0 > if rank < taken.len() { self.values.least_loss } else { self.values.least_further_loss }
        };
        let (gone, kept) = losses.split_at(losses.iter().enumerate().take_while(goes).count());

        gone.iter().for_each(|&(_, index)| self.solution.dissolve(index, &mut self.removed));
        self.removed.retain(|&customer| !is_taken(customer));
        seam.extend(&self.removed);
        for &(_, index) in kept {
            for position in (1..self.solution.route(index).stops.len() - 1).rev() {
                if is_taken(self.solution.route(index).stops[position].node) {
                    self.solution.remove(index, position..position + 1, seam);
                }
            }
        }
        self.tidier.tidy_touched(&mut self.solution);
        for (rank, &route) in taken.iter().enumerate() {
            let index = gone.get(rank).map_or_else(|| self.solution.vacancy(), |&(_, index)| index);
            self.solution.replace(index, &father.routes[route]);
        }
    }
}
