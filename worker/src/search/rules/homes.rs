//! What it costs that an area's customers move. Each has a *home*: the earlier tour that served it.

use sbvrp_common::internal::{Keeping, overlaps};
use sbvrp_common::{Model, Node};

/// Of some customers, those who have a home.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Residents {
    /// The earlier tour that their route is.
    pub tour: Option<u32>,
    all: i32,
    /// Those whose home is that.
    at_home: i32,
}

pub struct Homes {
    /// For each customer who moves. With 0, the rest is empty.
    pub change_cost: f64,
    /// For each node, its home and 1. The start of a frozen segment has those of all within, each with their number.
    of_node: Vec<Vec<(usize, i64)>>,
    /// For each earlier tour, the kind of truck that it must keep.
    kinds: Vec<Option<usize>>,
}

impl Homes {
    pub fn new(model: &Model, nodes: &[Node]) -> Self {
        let home = |&node: &Node| model.homes().of(node).map(|home| (home, 1)).into_iter().collect();
        Self {
            change_cost: model.change_cost(),
            of_node: nodes.iter().take_while(|_| model.has_change_cost()).map(home).collect(),
            kinds: model.homes().kinds.iter().copied().take_while(|_| model.has_change_cost()).collect(),
        }
    }

    #[inline(always)]
    pub fn matter(&self) -> bool {
        self.change_cost > 0.0
    }

    /// Makes `first` stand for the model's `customer` too.
    pub fn freeze(&mut self, model: &Model, first: Node, customer: Node) {
        if let Some((own, home)) = self.of_node.get_mut(first as usize).zip(model.homes().of(customer)) {
            *own = overlaps(own.iter().copied().chain([(home, 1)]));
        }
    }

    #[inline]
    fn of(&self, node: Node) -> &[(usize, i64)] {
        self.of_node.get(node as usize).map_or(&[], Vec::as_slice)
    }

    #[inline]
    fn allow(&self, tour: usize, truck: u32) -> bool {
        self.kinds[tour].is_none_or(|kind| kind == truck as usize)
    }

    /// The earlier tours that a route through `nodes` on this kind of `truck` may be, each with how many it has of that.
    pub fn claims(&self, truck: u32, nodes: impl Iterator<Item = Node>) -> Vec<(usize, i64)> {
        overlaps(nodes.flat_map(|node| self.of(node)).copied().filter(|&(tour, _)| self.allow(tour, truck)))
    }

    /// Those of `nodes`, on the earlier tour that has the most of them.
    pub fn at_best(&self, truck: u32, nodes: impl Iterator<Item = Node> + Clone) -> Residents {
        let best = self.claims(truck, nodes.clone()).into_iter().max_by_key(|&(_, count)| count);
        self.on(best.map(|(tour, _)| tour as u32), nodes)
    }

    /// Those of `nodes`, on this earlier `tour`.
    pub fn on(&self, tour: Option<u32>, nodes: impl Iterator<Item = Node>) -> Residents {
        nodes.fold(Residents { tour, ..Residents::default() }, |residents, node| self.with(residents, node, 1))
    }

    /// With `node`, or for a `sign` of -1 without.
    #[inline]
    pub fn with(&self, mut residents: Residents, node: Node, sign: i32) -> Residents {
        for &(home, count) in self.of(node) {
            residents.all += sign * count as i32;
            residents.at_home += if residents.tour == Some(home as u32) { sign * count as i32 } else { 0 };
        }
        residents
    }

    /// What it costs that they are on this kind of `truck`.
    #[inline]
    pub fn cost(&self, Residents { tour, all, at_home }: Residents, truck: u32) -> f64 {
        let is_allowed = tour.is_some_and(|tour| self.allow(tour as usize, truck));
        self.change_cost * f64::from(if is_allowed { all - at_home } else { all })
    }

    /// The same for `customer` alone, on this earlier `tour`.
    #[inline]
    pub fn cost_on(&self, tour: Option<u32>, truck: u32, customer: Node) -> f64 {
        self.cost(self.on(tour, [customer].into_iter()), truck)
    }

    /// The home of `customer`, if this kind of `truck` may drive that.
    #[inline]
    pub fn home_for(&self, customer: Node, truck: u32) -> Option<u32> {
        self.of(customer).first().filter(|&&(tour, _)| self.allow(tour, truck)).map(|&(tour, _)| tour as u32)
    }
}
