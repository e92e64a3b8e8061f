//! Breeds an area with other plans. Each child is the area with some of a father's routes or legs grafted in, and annealed briefly
//! along the seam. The area adopts the child's cheaper parts, and the rest of the child is forgotten.

use sbvrp_common::{Node, Plan};

use super::Tuned;
use super::father::Father;
use super::graft::Tried;
use super::pressure::Units;
use crate::search::budget::Budget;
use crate::search::recorder::Recorder;
use crate::search::route::Route;
use crate::search::score::Weights;

/// Iterations between looks at the clock, the temperature and the child's parts.
const BLOCK: u64 = 32;

impl Tuned<'_> {
    pub(super) fn breed(
        &mut self,
        fathers: &[Plan],
        diversity: f64,
        tried: &mut Tried,
        budget: &mut Budget,
        recorder: &mut Recorder,
    ) {
        let (problem, units) = (self.problem, Units::of(&self.solution, self.scale));
        let fathers: Vec<Father> = fathers.iter().map(|plan| Father::new(problem, plan)).collect();
        // A saving must pay for each leg that it adds of those that the fathers have, the more the nearer they are.
        let shared = |route: &Route| fathers.iter().map(|father| father.shared_ends(route)).sum::<usize>() as f64;
        let all = 1 + fathers.iter().map(Father::ends).sum::<usize>();
        let distance = 1.0 - self.solution.routes().iter().map(shared).sum::<f64>() / all as f64;
        let crowding = (self.values.wanted_distance * diversity / distance).min(self.values.most_crowding).powi(3);
        let per_end = self.values.similarity_price * crowding * units.cost / (2 * fathers.len().max(1)) as f64;
        let similarity_cost = |route: &Route| per_end * shared(route);
        let weights = units.weights(if problem.rules.has_yards {
            self.values.yard_child_weight
        } else {
            self.values.child_weight
        });
        let mut seam = Vec::new();

        while budget.spent().is_some() {
            // Where the fleet is too small, a child that may break limits serves everyone, and never becomes valid.
            self.is_short = self.best.lacks_customers(problem);
            let is_strict = self.is_short && self.random.chance(self.values.strict_children);
            let weights = if is_strict { Weights::PROHIBITIVE } else { weights };
            (0..self.solution.routes().len()).for_each(|index| self.solution.set_weights(index, weights));
            seam.clear();
            budget.take(1);
            let is_moved = problem.rules.has_yards
                && self.random.chance(self.values.trailer_moves)
                && self.move_trailer(&mut seam);
            let is_grafted = !is_moved
                && !self.random.chance(self.values.mutation)
                && self.graft(&fathers, tried, budget, &mut seam);
            if !is_grafted && !is_moved {
                let near = problem.neighbours(self.random.among(problem.free()));
                seam.extend(near.iter().take(self.values.mutation_size));
            }
            self.best.keep(&mut self.solution);
            self.best.adopt(&self.solution, similarity_cost);
            let phase = if is_grafted { self.values.graft_phase } else { self.values.mutation_phase };
            self.raise_child(&self.around_seam(&seam), phase, budget, &similarity_cost);
            self.record_changes(recorder);
            self.best.restore(&mut self.solution);
        }
    }

    fn around_seam(&self, seam: &[Node]) -> Vec<Node> {
        let near = |&customer: &Node| self.problem.neighbours(customer).iter().take(self.values.seam_neighbours);
        let mut customers: Vec<Node> = seam.iter().flat_map(near).copied().collect();
        customers.sort_unstable();
        customers.dedup();
        customers
    }

    /// Anneals around `customers`, from `first_phase` on.
    fn raise_child(
        &mut self,
        customers: &[Node],
        first_phase: f64,
        budget: &mut Budget,
        similarity_cost: &impl Fn(&Route) -> f64,
    ) {
        let blocks = (self.values.child_sweeps * customers.len() as u64).div_ceil(BLOCK);
        // A child that is cut off while it is hot brings nothing.
        let blocks = blocks.min(budget.iterations_left() / BLOCK);
        let values = self.values;
        let rise = if self.problem.rules.has_yards { values.yard_child_weight_rise } else { values.child_weight_rise };
        let rise = rise.powf(1.0 / blocks as f64);
        for block in 0..blocks + self.values.child_extra_blocks {
            let done = (block as f64 / blocks as f64).min(1.0);
            let temperature = self.temperature(first_phase + (self.values.child_last_phase - first_phase) * done);
            let excess = self.best.excess(&self.solution);
            let is_hopeless = done > self.values.judged_from
                && excess > self.values.hopeless * temperature * (customers.len() as f64).sqrt();
            if is_hopeless || budget.spent().is_none() {
                return;
            }
            match self.press_on_broken(if block < blocks { rise } else { 2.0 }) {
                _ if block < blocks => self.iterate(customers, budget.take(BLOCK), temperature),
                Some(customer) if excess < 0.0 => {
                    let near = self.problem.neighbours(customer);
                    self.iterate(&near[..near.len().min(8)], budget.take(BLOCK), temperature);
                }
                _ => return,
            }
            self.best.adopt(&self.solution, similarity_cost);
        }
    }
}
