//! Finds sets of customers into which the linear problem sends too little room: rounded capacity cuts.

use sbvrp_common::{Load, Node};
use sbvrp_pricing::internal::{CapacityCut, Network, Path};

use super::rows::Row;

const LEAST_VIOLATION: f64 = 0.02;
const MOST_CUTS: usize = 60;
/// A set is left aside if it was grown from a customer whom so many better ones have.
const CUTS_PER_CUSTOMER: usize = 4;
/// From each customer, a set is grown with each of these. The higher it is, the more a large order attracts.
const APPETITES: [f64; 3] = [0.0, 0.4, 1.0];

/// The units that the legs carry.
struct Traffic {
    unit: Load,
    /// By the node: its order if it is required, the units that enter it, and those between it and each other customer.
    orders: Vec<Load>,
    entering: Vec<f64>,
    links: Vec<Vec<(usize, f64)>>,
}

struct Candidate {
    violation: f64,
    /// In the order in which they joined.
    customers: Vec<Node>,
}

pub fn violated(network: &Network, flows: &[(f64, &Path)]) -> Vec<Row> {
    let largest = |room: &dyn Fn(&sbvrp_pricing::internal::Vehicle) -> Load| network.vehicles.iter().map(room).max();
    let mut units: Vec<Load> = [true, false].iter().filter_map(|&tows| largest(&|at| network.room(at, tows))).collect();
    units.extend(largest(&|at| if at.is_train { 0 } else { at.capacity }));
    units.sort_unstable();
    units.dedup();
    units
        .into_iter()
        .filter(|&unit| unit > 0)
        .flat_map(|unit| Traffic::new(network, flows, unit).cuts(network))
        .collect()
}

impl Traffic {
    fn new(network: &Network, flows: &[(f64, &Path)], unit: Load) -> Self {
        let (model, size, cut) = (&network.model, network.size(), CapacityCut { customers: Vec::new(), unit });
        let orders = model.locations().iter().map(|at| if at.penalty.is_none() { at.demand } else { 0 }).collect();
        let mut traffic = Self { unit, orders, entering: vec![0.0; size], links: vec![Vec::new(); size] };
        for (share, path) in flows {
            for step in &path.steps {
                let units = share * cut.weight(network.room(&network.vehicles[path.vehicle], step.is_towing));
                traffic.entering[step.to as usize] += units;
                if model.customers().contains(&step.from) && model.customers().contains(&step.to) {
                    traffic.link(step.from as usize, step.to as usize, units);
                    traffic.link(step.to as usize, step.from as usize, units);
                }
            }
        }
        traffic
    }

    fn link(&mut self, one: usize, other: usize, units: f64) {
        match self.links[one].iter_mut().find(|link| link.0 == other) {
            Some(link) => link.1 += units,
            None => self.links[one].push((other, units)),
        }
    }

    fn needed(&self, load: Load) -> f64 {
        ((load + self.unit - 1) / self.unit) as f64
    }

    fn cuts(&self, network: &Network) -> Vec<Row> {
        let seeds = || network.model.customers();
        let mut candidates: Vec<Candidate> =
            seeds().flat_map(|seed| APPETITES.map(|appetite| self.grow(seed, appetite))).flatten().collect();
        let entering = |at: Node| {
            self.entering[at as usize] - self.links[at as usize].iter().map(|link| link.1 / 2.0).sum::<f64>()
        };
        let violation = self.needed(self.orders.iter().sum()) - seeds().map(entering).sum::<f64>();
        candidates.extend((violation > LEAST_VIOLATION).then(|| Candidate { violation, customers: seeds().collect() }));
        let rank = |at: &Candidate| at.violation / (at.customers.len() as f64).powf(0.25);
        candidates.sort_by(|one, other| rank(other).total_cmp(&rank(one)));

        let (mut cuts, mut uses) = (Vec::new(), vec![0; network.size()]);
        for Candidate { mut customers, .. } in candidates {
            let is_wanted = uses[customers[0] as usize] < CUTS_PER_CUSTOMER || customers.len() == seeds().len();
            if !is_wanted || cuts.len() == MOST_CUTS {
                continue;
            }
            customers.sort_unstable();
            let needed = self.needed(customers.iter().map(|&at| self.orders[at as usize]).sum());
            let row = Row::Capacity(CapacityCut { customers: customers.clone(), unit: self.unit }, needed);
            if !cuts.contains(&row) {
                customers.iter().for_each(|&at| uses[at as usize] += 1);
                cuts.push(row);
            }
        }
        cuts
    }

    /// Adds to `seed` whoever brings the fewest entering units along, again and again. Returns each set on the way that is
    /// short of more units than the smaller ones.
    fn grow(&self, seed: Node, appetite: f64) -> Vec<Candidate> {
        let (mut pull, mut is_reached) = (vec![0.0; self.links.len()], vec![false; self.links.len()]);
        let (mut set, mut border, mut entering, mut load) = (Vec::new(), vec![seed as usize], 0.0, 0);
        // The units needed, the violation and the size.
        let mut best: Vec<(f64, f64, usize)> = Vec::new();
        is_reached[seed as usize] = true;
        loop {
            let gain = |at: usize| pull[at] - self.entering[at] + appetite * self.orders[at] as f64 / self.unit as f64;
            let Some(next) = (0..border.len()).max_by(|&a, &b| gain(border[a]).total_cmp(&gain(border[b]))) else {
                break;
            };
            let next = border.swap_remove(next);
            (entering, load) = (entering + self.entering[next] - pull[next], load + self.orders[next]);
            set.push(next as Node);
            for &(other, units) in &self.links[next] {
                pull[other] += units;
                border.extend((!std::mem::replace(&mut is_reached[other], true)).then_some(other));
            }
            let needed = self.needed(load);
            if needed - entering > best.last().map_or(LEAST_VIOLATION, |best| best.1 + 1e-6) {
                best.pop_if(|best| best.0 == needed);
                best.push((needed, needed - entering, set.len()));
            }
        }
        best.into_iter().map(|(_, violation, size)| Candidate { violation, customers: set[..size].to_vec() }).collect()
    }
}
