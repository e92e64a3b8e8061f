//! Loads under the rules that sums can't judge: further measures, collections and trips.
//!
//! Goods have to fit a *hold*: on each trip the whole vehicle, and each body for the customers whom the truck alone serves
//! from it. A route's overload is the sum over its holds and the measures. Each leg knows how full its holds get before
//! and after it, so that one more customer is priced in constant time.

use sbvrp_common::model::{Loading, UNLIMITED};
use sbvrp_common::{Load, Mode, Model, Node};

use super::problem::Problem;
use super::stop::Stop;

/// The search counts each measure in a unit that makes the mean order about this large. Overloads can then be added up.
const MEAN_ORDER: f64 = 1e4;

/// The goods of some customers in a row, in one measure.
#[derive(Clone, Copy, Default)]
pub struct Goods {
    delivered: Load,
    collected: Load,
    /// The most of them that are aboard at once.
    peak: Load,
}

impl Goods {
    #[inline(always)]
    fn then(self, next: Self) -> Self {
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
    before: Load,
    after: Load,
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

    /// One of the model's loads.
    pub fn scaled(&self, load: Load, measure: usize) -> Load {
        self.factors.get(measure).map_or(load, |&factor| load.saturating_mul(factor).min(UNLIMITED))
    }

    fn goods_of(&self, model: &Model, node: Node) -> impl Iterator<Item = Goods> {
        let at = model.location(node);
        (0..self.factors.len()).map(move |measure| {
            let [delivered, collected] =
                [at.delivery(measure), at.collection(measure)].map(|load| self.scaled(load, measure));
            Goods { delivered, collected, peak: delivered.max(collected) }
        })
    }

    /// Makes `first` stand for the model's `customer` after it, too.
    pub fn freeze(&mut self, model: &Model, first: Node, customer: Node) {
        let (start, later) = (first as usize * self.factors.len(), self.goods_of(model, customer).collect::<Vec<_>>());
        self.goods[start..].iter_mut().zip(later).for_each(|(goods, later)| *goods = goods.then(later));
    }

    /// A yard has none.
    #[inline(always)]
    fn goods(&self, node: Node, measure: usize) -> Goods {
        self.goods.get(node as usize * self.factors.len() + measure).copied().unwrap_or_default()
    }

    /// What the whole vehicle holds, and one body.
    #[inline(always)]
    fn holds(&self, truck: u32, is_train: bool, measure: usize) -> [Load; 2] {
        let [own, trailer] = self.capacities[truck as usize * self.factors.len() + measure];
        [if is_train { own + trailer } else { own }, own]
    }

    /// The overload of a trip that serves `customer` alone.
    #[inline]
    pub fn overload_alone(&self, truck: u32, is_train: bool, customer: Node) -> Load {
        let excess = |measure| self.goods(customer, measure).peak - self.holds(truck, is_train, measure)[0];
        (0..self.factors.len()).map(|measure| excess(measure).max(0)).sum()
    }

    /// What `customer` adds to the overload on the leg from `position`, of a route that has so many `stops`.
    #[inline(always)]
    pub fn added_overload(&self, fullness: &[Fullness], stops: usize, position: usize, customer: Node) -> Load {
        let (mut added, measures) = (0, self.factors.len());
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

/// Returns the overload of `stops`, and fills `fullness`: for the whole vehicle and then any body, for each measure, for
/// each stop.
pub fn survey(
    problem: &Problem,
    truck: u32,
    stops: &[Stop],
    has_sub_tours: bool,
    fullness: &mut Vec<Fullness>,
) -> Load {
    let (cargo, is_train) = (&problem.rules.cargo, stops[0].mode == Mode::Towing);
    fullness.resize(stops.len() * cargo.factors.len() * (1 + usize::from(has_sub_tours)), Fullness::default());
    let (mut rows, mut overload) = (fullness.chunks_exact_mut(stops.len()), 0);
    for (measure, row) in (0..cargo.factors.len()).zip(&mut rows) {
        let hold = Hold { problem, measure, capacity: cargo.holds(truck, is_train, measure)[0] };
        overload += hold.survey::<1>(stops, row, |_| 0, |node| problem.is_depot(node));
    }
    let has_transfers = problem.truck(truck).train.loading == Loading::Transfers;
    for (measure, row) in rows.enumerate() {
        let hold = Hold { problem, measure, capacity: cargo.holds(truck, is_train, measure)[1] };
        let is_loading = |node| problem.is_depot(node) || (has_transfers && problem.is_swap_location(node));
        overload += hold.survey::<3>(stops, row, |stop| stop.mode as usize, is_loading);
    }
    overload
}

/// One kind of hold, in one measure.
struct Hold<'a> {
    problem: &'a Problem,
    measure: usize,
    capacity: Load,
}

impl Hold<'_> {
    /// There are `N` of them side by side. Of several, the first stands for towing, and has no limit. A stop's goods are
    /// in the one with its `index`, and all are filled anew wherever the vehicle `is_loading`.
    #[inline(always)]
    fn survey<const N: usize>(
        &self,
        stops: &[Stop],
        row: &mut [Fullness],
        index: impl Fn(&Stop) -> usize,
        is_loading: impl Fn(Node) -> bool,
    ) -> Load {
        let goods = |stop: &Stop| self.problem.rules.cargo.goods(stop.node, self.measure);
        let capacity = |index: usize| if N > 1 && index == 0 { UNLIMITED } else { self.capacity };
        let (mut holds, mut overload) = ([Goods::default(); N], 0);
        for (stop, fullness) in stops.iter().zip(row.iter_mut()) {
            if is_loading(stop.node) {
                overload += (0..N).map(|index| (holds[index].peak - capacity(index)).max(0)).sum::<Load>();
                holds = [Goods::default(); N];
            }
            let so_far = &mut holds[index(stop)];
            *so_far = so_far.then(goods(stop));
            *fullness = Fullness { before: so_far.peak, after: so_far.collected };
        }
        for (stop, fullness) in stops.iter().zip(row).rev() {
            let (rest, capacity) = (&mut holds[index(stop)], capacity(index(stop)));
            *fullness = Fullness {
                before: fullness.before + rest.delivered - capacity,
                after: fullness.after + rest.peak - capacity,
            };
            *rest = goods(stop).then(*rest);
            if is_loading(stop.node) {
                holds = [Goods::default(); N];
            }
        }
        overload
    }
}
