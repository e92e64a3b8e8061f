//! Loads under the rules that sums can't judge: further measures, collections and trips.
//!
//! Goods have to fit a *hold*: on each trip the whole vehicle, and each body for the customers whom the truck alone serves
//! from it. A route's overload is the sum over its holds and the measures. Each leg knows how full its holds get before
//! and after it, so that one more customer is priced in constant time.

use sbvrp_common::model::UNLIMITED;
use sbvrp_common::{Load, Model, Node};

/// The search counts each measure in a unit that makes the mean order about this large. Overloads can then be added up.
const MEAN_ORDER: f64 = 1e4;

/// The goods of some customers in a row, in one measure.
#[derive(Clone, Copy, Default)]
pub struct Goods {
    pub delivered: Load,
    pub collected: Load,
    /// The most of them that are aboard at once.
    pub peak: Load,
}

impl Goods {
    #[inline(always)]
    pub fn then(self, next: Self) -> Self {
        Self {
            delivered: self.delivered + next.delivered,
            collected: self.collected + next.collected,
            peak: (self.peak + next.delivered).max(self.collected + next.peak),
        }
    }
}

/// By how much a hold is too full at most, in one measure: up to a leg, and from there on. Room is negative.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fullness {
    pub before: Load,
    pub after: Load,
}

/// An area's goods and capacities, in the search's units.
#[derive(Default)]
pub struct Cargo {
    /// For each measure, how many of those units one of the model's is. Empty unless the rules need all this.
    factors: Vec<Load>,
    /// For each node, and for each kind of truck: by the measure.
    goods: Vec<Goods>,
    capacities: Vec<[Load; 2]>,
}

impl Cargo {
    pub fn new(model: &Model, nodes: &[Node]) -> Self {
        let factor = |measure: usize| {
            let orders = nodes.iter().map(|&node| model.location(node));
            let all: f64 = orders.map(|at| at.delivery(measure).max(at.collection(measure)) as f64).sum();
            (MEAN_ORDER * nodes.len() as f64 / all.max(1.0)).clamp(1.0, MEAN_ORDER).round() as Load
        };
        let mut cargo = Self { factors: (0..model.measures()).map(factor).collect(), ..Self::default() };
        cargo.goods = nodes.iter().flat_map(|&node| cargo.goods_of(model, node)).collect();
        let capacities =
            model.truck_kinds().iter().flat_map(|truck| (0..model.measures()).map(move |measure| (truck, measure)));
        let scaled = |(truck, measure)| model.capacities(truck, true, measure).map(|load| cargo.scaled(load, measure));
        cargo.capacities = capacities.map(scaled).collect();
        cargo
    }

    #[inline(always)]
    pub fn measures(&self) -> usize {
        self.factors.len()
    }

    /// One of the model's loads.
    pub fn scaled(&self, load: Load, measure: usize) -> Load {
        self.factors.get(measure).map_or(load, |&factor| load.saturating_mul(factor).min(UNLIMITED))
    }

    fn goods_of(&self, model: &Model, node: Node) -> impl Iterator<Item = Goods> {
        let at = model.location(node);
        (0..self.measures()).map(move |measure| {
            let [delivered, collected] =
                [at.delivery(measure), at.collection(measure)].map(|load| self.scaled(load, measure));
            Goods { delivered, collected, peak: delivered.max(collected) }
        })
    }

    /// Makes `first` stand for the model's `customer` after it, too.
    pub fn freeze(&mut self, model: &Model, first: Node, customer: Node) {
        let (start, later) = (first as usize * self.measures(), self.goods_of(model, customer).collect::<Vec<_>>());
        self.goods[start..].iter_mut().zip(later).for_each(|(goods, later)| *goods = goods.then(later));
    }

    /// A yard has none.
    #[inline(always)]
    pub fn goods(&self, node: Node, measure: usize) -> Goods {
        self.goods.get(node as usize * self.measures() + measure).copied().unwrap_or_default()
    }

    /// What the whole vehicle holds, and one body.
    #[inline(always)]
    pub fn holds(&self, truck: u32, is_train: bool, measure: usize) -> [Load; 2] {
        let [own, trailer] = self.capacities[truck as usize * self.measures() + measure];
        [if is_train { own + trailer } else { own }, own]
    }

    /// The overload of a trip that serves `customer` alone.
    #[inline]
    pub fn overload_alone(&self, truck: u32, is_train: bool, customer: Node) -> Load {
        let excess = |measure| self.goods(customer, measure).peak - self.holds(truck, is_train, measure)[0];
        (0..self.measures()).map(|measure| excess(measure).max(0)).sum()
    }

    /// The least that `customer` adds to the overload on any leg from `first` up to `last`, which are those of one trip.
    #[inline(always)]
    pub fn least_added(&self, fullness: &[Fullness], stops: usize, [first, last]: [usize; 2], customer: Node) -> Load {
        let added = |(measure, row): (usize, &[Fullness])| {
            let (Goods { delivered, collected, .. }, now) =
                (self.goods(customer, measure), row[first].before.max(row[first].after));
            ((row[first].before + delivered).max(row[last].after + collected) - now.max(0)).max(0)
        };
        (0..self.measures()).zip(fullness.chunks_exact(stops)).map(added).sum()
    }

    /// What `customer` adds to the overload on the leg from `position`, of a route that has so many `stops`.
    #[inline(always)]
    pub fn added_overload(&self, fullness: &[Fullness], stops: usize, position: usize, customer: Node) -> Load {
        let (mut added, measures) = (0, self.measures());
        for measure in 0..measures {
            let Goods { delivered, collected, .. } = self.goods(customer, measure);
            let mut index = measure * stops + position;
            while let Some(&Fullness { before, after }) = fullness.get(index) {
                added += (before + delivered).max(after + collected).max(0) - before.max(after).max(0);
                index += measures * stops;
            }
        }
        added
    }
}
