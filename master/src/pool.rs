//! The route pool: for each set of customers and limited vehicles, the cheapest route that any worker has found.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};

use sbvrp_common::internal::Quotas;
use sbvrp_common::{Route, is_cheaper};

/// About how much memory the pool may take.
const MOST_BYTES: usize = 64 << 20;

#[derive(Clone, Debug)]
pub struct Entry {
    pub route: Route,
    /// The cost of the best solution that had these customers on one route. A full pool drops the highest.
    pub solution_cost: f64,
}

impl Entry {
    fn bytes(&self) -> usize {
        200 + 12 * self.route.customers().len()
    }
}

/// Equal to any route with the same customers and the same limited vehicles.
struct ByCustomers(Route);

impl Hash for ByCustomers {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.customers().hash(hasher);
    }
}

impl PartialEq for ByCustomers {
    fn eq(&self, other: &Self) -> bool {
        self.0.customers() == other.0.customers() && self.0.quotas().eq(other.0.quotas())
    }
}

impl Eq for ByCustomers {}

pub struct Pool {
    /// In an order that depends only on what was added, so that a run can be repeated.
    entries: Vec<Entry>,
    indices: HashMap<ByCustomers, usize>,
    bytes: usize,
    most_bytes: usize,
}

impl Default for Pool {
    fn default() -> Self {
        Self { entries: Vec::new(), indices: HashMap::new(), bytes: 0, most_bytes: MOST_BYTES }
    }
}

impl Pool {
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn add(&mut self, entry: Entry) {
        let index = *self.indices.entry(ByCustomers(entry.route.clone())).or_insert(self.entries.len());
        if let Some(known) = self.entries.get_mut(index) {
            known.solution_cost = known.solution_cost.min(entry.solution_cost);
            if is_cheaper(entry.route.cost(), known.route.cost()) {
                known.route = entry.route;
            }
            return;
        }
        self.bytes += entry.bytes();
        self.entries.push(entry);
        if self.bytes > self.most_bytes {
            self.drop_worst_quarter();
        }
    }

    fn drop_worst_quarter(&mut self) {
        let mut order: Vec<usize> = (0..self.entries.len()).collect();
        let kept = order.len() * 3 / 4;
        // Of equals, the newer stay.
        let worse = |&one: &usize, &other: &usize| {
            self.entries[one].solution_cost.total_cmp(&self.entries[other].solution_cost).then(other.cmp(&one))
        };
        order.select_nth_unstable_by(kept, worse);
        order.truncate(kept);
        order.sort_unstable();

        let mut moved_to = vec![None; self.entries.len()];
        order.iter().enumerate().for_each(|(new, &old)| moved_to[old] = Some(new));
        self.indices.retain(|_, index| moved_to[*index].inspect(|&new| *index = new).is_some());
        self.entries = order.iter().map(|&old| self.entries[old].clone()).collect();
        self.bytes = self.entries.iter().map(Entry::bytes).sum();
    }
}

#[cfg(test)]
mod tests {
    use sbvrp_common::generate::Recipe;
    use sbvrp_common::{Mode, Stop, Units};

    use super::*;

    fn entry(customers: &[u32], solution_cost: f64) -> Entry {
        let model = Recipe { orders_per_body: 20.0, units: Units::Abstract, ..Recipe::default() }.to_model();
        let stops: Vec<Stop> = [0].iter().chain(customers).map(|&node| Stop { node, mode: Mode::Body1 }).collect();
        Entry { route: Route::of(&model, 0, &stops).unwrap(), solution_cost }
    }

    #[test]
    fn keeps_the_cheapest_order_of_each_set() {
        let orders = [[1, 2, 3], [2, 1, 3], [1, 3, 2]].map(|order| entry(&order, 9.0));
        let mut pool = Pool::default();
        orders.iter().cloned().chain([entry(&[1, 5], 9.0)]).for_each(|entry| pool.add(entry));
        assert_eq!(pool.entries().len(), 2);
        assert_eq!(pool.entries()[0].route.cost(), orders.iter().map(|at| at.route.cost()).fold(f64::MAX, f64::min));
    }

    #[test]
    fn a_full_pool_drops_the_routes_of_the_worst_solutions() {
        let mut pool = Pool { most_bytes: 20 * entry(&[1], 0.0).bytes(), ..Pool::default() };
        for _ in 0..2 {
            (1..=100).for_each(|customer| pool.add(entry(&[customer], customer.into())));
        }
        let kept: Vec<u32> = pool.entries().iter().map(|entry| entry.route.customers()[0]).collect();
        assert!(kept.len() <= 20);
        assert_eq!(kept[..15], (1..=15).collect::<Vec<_>>());
        assert!(kept[15..].iter().all(|&customer| customer > 15));
    }
}
