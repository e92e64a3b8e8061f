//! Whom a route remembers at each node. That starts small, and grows where the linear problem's routes go in circles
//! (Roberti and Mingozzi 2014).

use sbvrp_common::Node;
use sbvrp_pricing::internal::{MOST_NEIGHBOURS, Network, Path};

#[derive(Clone, PartialEq)]
pub struct Neighbours(pub Vec<Vec<Node>>);

impl Neighbours {
    /// Each customer and each parking has the `count` nearest.
    pub fn nearest(network: &Network, count: usize) -> Self {
        let of = |node: Node| {
            let mut customers: Vec<Node> =
                network.model.customers().filter(|_| !network.model.depots().contains(&node)).collect();
            let distance = |other: Node| network.leg(node, other).distance + network.leg(other, node).distance;
            customers.sort_by_cached_key(|&other| (other != node, distance(other).to_bits()));
            customers.truncate(count);
            customers
        };
        Self((0..network.size() as Node).map(of).collect())
    }

    /// Forbids the circles of these paths, as far as no node gets more than the `most`. Returns whether any has more now.
    pub fn forbid_circles(&mut self, network: &Network, flows: &[(f64, &Path)], most: usize) -> bool {
        let mut circles: Vec<(Node, Vec<Node>)> = flows.iter().flat_map(|(_, path)| circles(path)).collect();
        circles.sort_by_key(|(_, nodes)| nodes.len());
        // Many sub-tours meet at a parking.
        let most = |node: Node| if network.parkings.contains(&node) { MOST_NEIGHBOURS.min(3 * most) } else { most };
        let mut has_grown = false;
        for (customer, nodes) in circles {
            if nodes
                .iter()
                .all(|&node| self.0[node as usize].len() < most(node) || self.0[node as usize].contains(&customer))
            {
                for node in nodes {
                    let own = &mut self.0[node as usize];
                    if !own.contains(&customer) {
                        own.push(customer);
                        has_grown = true;
                    }
                }
            }
        }
        has_grown
    }

    pub fn allow(&self, path: &Path) -> bool {
        circles(path).all(|(customer, nodes)| nodes.iter().any(|&node| !self.0[node as usize].contains(&customer)))
    }
}

/// Each customer whom `path` serves again, and the nodes that would have to remember them. A sub-tour is priced by
/// itself, so it has to remember to its end whoever was served before it.
fn circles(path: &Path) -> impl Iterator<Item = (Node, Vec<Node>)> {
    let steps = &path.steps;
    steps.iter().enumerate().filter(|(_, step)| step.serves).filter_map(|(again, step)| {
        let first = steps[..again].iter().rposition(|earlier| earlier.serves && earlier.to == step.to)?;
        let is_in_later_sub_tour = !step.is_towing && steps[first..again].iter().any(|step| step.acts);
        let rest = steps[again..].iter().take_while(|step| is_in_later_sub_tour && !step.acts).count();
        Some((step.to, steps[first + 1..again + rest].iter().map(|step| step.to).collect()))
    })
}
