//! A plan as each customer's two neighbours on its stretch, which is all that edge assembly needs to know of it.

use std::ops::Range;

use sbvrp_common::Node;

use super::father::Father;
use crate::search::problem::Problem;
use crate::search::random::Random;
use crate::search::solution::Solution;

pub struct Links {
    /// For each customer who is served, the stops beside it. Those that are no customers end its stretch.
    beside: Vec<Option<[Node; 2]>>,
    customers: Range<Node>,
    /// Whether the first is always the one before, as with windows. Otherwise a stretch may be driven either way.
    pub is_directed: bool,
    /// The customers whose links have changed, each with those that it had.
    changes: Vec<(Node, [Node; 2])>,
    /// Links that are to become the father's, each a customer and a side.
    due: Vec<(Node, usize)>,
    /// For each customer, the number of the last search that has seen it.
    seen: Vec<u32>,
    searches: u32,
}

impl Links {
    pub fn of(solution: &Solution) -> Self {
        let problem = solution.problem;
        let mut beside = vec![None; problem.customers().end as usize];
        for route in solution.routes().iter().filter(|route| route.is_driven()) {
            for stops in route.stops.windows(3).filter(|stops| problem.is_customer(stops[1].node)) {
                beside[stops[1].node as usize] = Some([stops[0].node, stops[2].node]);
            }
        }
        let (seen, is_directed) = (vec![0; beside.len()], problem.rules.has_windows);
        Self {
            beside,
            customers: problem.customers(),
            is_directed,
            changes: Vec::new(),
            due: Vec::new(),
            seen,
            searches: 0,
        }
    }

    fn is_customer(&self, node: Node) -> bool {
        self.customers.contains(&node)
    }

    /// Of a customer who is served.
    fn links(&self, customer: Node) -> [Node; 2] {
        self.beside[customer as usize].expect("links only lead to customers who are served")
    }

    /// The side of these `links` that leads back to a `customer` who has reached them by its own `side`.
    fn back(&self, links: [Node; 2], customer: Node, side: usize) -> usize {
        if self.is_directed { 1 - side } else { usize::from(links[0] != customer) }
    }

    fn set(&mut self, customer: Node, side: usize, node: Node) {
        let mut links = self.links(customer);
        if !self.changed().any(|changed| changed == customer) {
            self.changes.push((customer, links));
        }
        links[side] = node;
        self.beside[customer as usize] = Some(links);
    }

    pub fn changed(&self) -> impl Iterator<Item = Node> + '_ {
        self.changes.iter().map(|change| change.0)
    }

    pub fn any_changed(&self, random: &mut Random) -> Node {
        random.pick(&self.changes).0
    }

    pub fn undo(&mut self) {
        self.changes.drain(..).for_each(|(customer, links)| self.beside[customer as usize] = Some(links));
    }

    /// What a truck pays more for the legs since the last [`Self::undo`].
    pub fn added_cost(&self, problem: &Problem) -> f64 {
        let cost = |customer, [before, after]: [Node; 2]| {
            let share = |node| if self.is_customer(node) { 0.5 } else { 1.0 };
            share(before) * problem.truck_cost(problem.leg(before, customer))
                + share(after) * problem.truck_cost(problem.leg(customer, after))
        };
        self.changes.iter().map(|&(at, before)| f64::from(cost(at, self.links(at)) - cost(at, before))).sum()
    }

    /// Takes the AB-cycle through a link of `customer`. Returns `false`, with nothing changed, if there is none of at
    /// most so many `legs` among customers whom both serve.
    pub fn take_cycle(&mut self, father: &Father, customer: Node, legs: usize, random: &mut Random) -> bool {
        let (pairing, mut cycle) = (random.below(1 << 31) as u32 | 1, Vec::new());
        self.due.clear();
        self.due.push((customer, random.below(2)));
        while let Some((at, side)) = self.due.pop() {
            let Some(theirs) = self.counterparts(father, at, pairing) else { return false };
            let (old, new) = (self.links(at)[side], theirs[side]);
            if old == new || cycle.contains(&(at, side, new)) {
                continue;
            } else if cycle.len() == 2 * legs {
                return false;
            }
            cycle.push((at, side, new));
            if self.is_customer(old) {
                self.due.push((old, self.back(self.links(old), at, side)));
            }
            if self.is_customer(new) {
                let Some(onward) = self.counterparts(father, new, pairing) else { return false };
                self.due.push((new, self.back(onward, at, side)));
            }
        }
        cycle.iter().for_each(|&(at, side, new)| self.set(at, side, new));
        !cycle.is_empty()
    }

    /// The father's links of `customer`, each on the side of the one of ours that it would replace. Where the two have
    /// none in common, `pairing` decides.
    fn counterparts(&self, father: &Father, customer: Node, pairing: u32) -> Option<[Node; 2]> {
        let (ours, [before, after]) = (self.beside[customer as usize]?, father.beside(customer)?);
        let in_common = |one: Node, other: Node| {
            let worth = |ours: Node, theirs| usize::from(ours == theirs) * (1 + usize::from(self.is_customer(ours)));
            worth(ours[0], one) + worth(ours[1], other)
        };
        let is_turned = match in_common(after, before).cmp(&in_common(before, after)) {
            std::cmp::Ordering::Equal => customer.wrapping_mul(pairing) >> 30 & 1 == 1,
            order => order.is_gt(),
        };
        Some(if is_turned && !self.is_directed { [after, before] } else { [before, after] })
    }

    /// Those after `customer` on one `side`, up to the end of its stretch, or round to itself.
    fn onward(&self, customer: Node, side: usize) -> impl Iterator<Item = Node> + '_ {
        let step = move |&(at, side): &(Node, usize)| {
            let next = Some(self.links(at)[side]).filter(|&next| self.is_customer(next) && next != customer)?;
            Some((next, 1 - self.back(self.links(next), at, side)))
        };
        std::iter::successors(step(&(customer, side)), step).map(|(at, _)| at)
    }

    /// New links may close a ring that no vehicle reaches. A short one is `removed`, and any other is joined to its
    /// surroundings where that costs least.
    pub fn open_rings(&mut self, problem: &Problem, removed: &mut Vec<Node>) {
        let (mut next, first_search, mut ring) = (0, self.searches + 1, Vec::new());
        while let Some(&(customer, _)) = self.changes.get(next) {
            if self.seen[customer as usize] >= first_search {
                next += 1;
                continue;
            }
            ring.clear();
            ring.extend([customer].into_iter().chain(self.onward(customer, 1)));
            let is_ring = self.links(customer)[0] == ring[ring.len() - 1];
            self.searches += 1;
            ring.iter().for_each(|&at| self.seen[at as usize] = self.searches);
            if is_ring && ring.len() > problem.values.longest_dissolved_ring && self.join(problem, &ring, removed) {
                // It may now be part of a larger ring.
                self.seen[customer as usize] = 0;
            } else if is_ring {
                removed.extend(&ring);
            }
        }
    }

    /// Exchanges a link of `ring`, which is what the last search has seen, with one nearby.
    fn join(&mut self, problem: &Problem, ring: &[Node], removed: &[Node]) -> bool {
        let (mut best, cost) = (None, |from, to| problem.truck_cost(problem.leg(from, to)));
        let is_outside = |at: &&Node| self.seen[**at as usize] != self.searches && !removed.contains(at);
        for &own in ring {
            for &other in problem.neighbours(own).iter().take(problem.values.ring_neighbours).filter(is_outside) {
                let Some(theirs) = self.beside[other as usize] else { continue };
                for sides in [[0, 1], [1, 0], [0, 0], [1, 1]].into_iter().take(if self.is_directed { 2 } else { 4 }) {
                    let (beside_own, beside_other) = (self.links(own)[sides[0]], theirs[sides[1]]);
                    let added = cost(own, other) + cost(beside_own, beside_other);
                    let more = added - cost(own, beside_own) - cost(other, beside_other);
                    if self.is_customer(beside_other) && best.is_none_or(|(least, _)| more < least) {
                        best = Some((more, [(own, sides[0]), (other, sides[1])]));
                    }
                }
            }
        }
        let Some((_, near)) = best else { return false };
        let far = near.map(|(at, side)| {
            let beside = self.links(at)[side];
            (beside, self.back(self.links(beside), at, side))
        });
        for [one, other] in [near, far] {
            self.set(one.0, one.1, other.0);
            self.set(other.0, other.1, one.0);
        }
        true
    }

    /// The stretches that `customers` are on, but for rings. Each runs the way that most of its links do.
    pub fn stretches(&mut self, customers: &[Node]) -> Vec<Vec<Node>> {
        self.searches += 1;
        let mut stretches = Vec::new();
        for &first in customers {
            let end =
                (0..if self.is_directed { 1 } else { 2 }).find(|&side| !self.is_customer(self.links(first)[side]));
            if let Some(side) = end.filter(|_| self.seen[first as usize] != self.searches) {
                let mut stretch: Vec<Node> = [first].into_iter().chain(self.onward(first, 1 - side)).collect();
                self.seen[stretch[stretch.len() - 1] as usize] = self.searches;
                if 2 * stretch.windows(2).filter(|pair| self.links(pair[0])[0] == pair[1]).count() >= stretch.len() {
                    stretch.reverse();
                }
                stretches.push(stretch);
            }
        }
        stretches
    }
}
