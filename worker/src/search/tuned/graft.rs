//! Puts some neighbouring routes of another plan in the place of ours, after Nagata and Kobayashi's selective route
//! exchange. Customers who are then served twice or not at all make the *seam*.

use std::collections::HashMap;

use sbvrp_common::{Node, Plan};

use super::Tuned;
use crate::search::budget::Budget;
use crate::search::problem::Problem;
use crate::search::route::Route;
use crate::search::stop::Stop;

/// How often each graft has been made. Forgetting them only means trying some again.
pub type Tried = HashMap<u64, u16>;
const MOST_REMEMBERED: usize = 100_000;

/// The routes that another plan has in the area.
pub struct Father {
    routes: Vec<Route>,
    /// For each customer that they serve: its route, and the stops before and after it.
    places: Vec<Option<(usize, [Node; 2])>>,
}

impl Father {
    pub fn new(problem: &Problem, plan: &Plan) -> Self {
        let routes: Vec<Route> = plan.driven().filter_map(|route| Route::import(problem, route)).collect();
        let mut places = vec![None; problem.legs.nodes.len()];
        for (index, route) in routes.iter().enumerate() {
            for stops in route.stops.windows(3).filter(|stops| problem.is_customer(stops[1].node)) {
                places[stops[1].node as usize] = Some((index, [stops[0].node, stops[2].node]));
            }
        }
        Self { routes, places }
    }

    fn route_of(&self, customer: Node) -> Option<usize> {
        self.places.get(customer as usize)?.map(|(index, _)| index)
    }

    /// Two for each of its customers.
    pub fn ends(&self) -> usize {
        2 * self.routes.iter().map(|route| route.customer_count).sum::<usize>()
    }

    /// How often a customer of `route` has the same stop beside it here.
    pub fn shared_ends(&self, route: &Route) -> usize {
        let shared = |stops: &[Stop]| {
            let (_, beside) = (*self.places.get(stops[1].node as usize)?)?;
            Some(usize::from(beside.contains(&stops[0].node)) + usize::from(beside.contains(&stops[2].node)))
        };
        route.stops.windows(3).filter_map(shared).sum()
    }
}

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
        for attempt in (1..=self.values.graft_attempts).filter(|_| !fathers.is_empty()) {
            let father = &fathers[self.random.below(fathers.len())];
            let Some(taken) = self.choose_routes(father) else { continue };
            budget.take(self.values.graft_iterations);
            self.make_way_for(father, &taken, seam);
            let changes = self
                .solution
                .changes()
                .map(|(_, old, new)| old.score.cost.to_bits().rotate_left(1) ^ new.score.cost.to_bits());
            let key = changes.fold(0, u64::wrapping_add);
            let repetitions = tried.get(&key).copied().unwrap_or(0);
            let bar = self.scale
                * (self.values.bar_rise * f64::from(attempt) - self.values.repetition * f64::from(repetitions));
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
        let customer = 1 + self.random.below(problem.customers().len()) as Node;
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
