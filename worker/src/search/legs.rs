//! An area's distances and times, in the most compact form that its roads allow.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::ops::{Add, Sub};
use std::sync::Arc;

use sbvrp_common::internal::{SLACK, forgives_single_precision};
use sbvrp_common::model::Rule;
use sbvrp_common::{DEPOT, Model, Node, Roads};

/// Above this many locations a table would cost more to fill than it saves.
const MOST_TABULATED: usize = 2500;

/// Set in a customer's node, this makes that of its yard: a swap location in the same place.
const YARD: Node = 1 << 31;

#[inline(always)]
pub fn yard_of(customer: Node) -> Node {
    customer | YARD
}

#[inline(always)]
pub fn is_yard(node: Node) -> bool {
    node >= YARD
}

/// The index of the place where `node` is.
#[inline(always)]
pub fn place(node: Node) -> usize {
    (node & !YARD) as usize
}

/// The drive between two locations. Single precision holds whole metres and seconds exactly.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Leg {
    pub distance: f32,
    pub time: f32,
}

impl Add for Leg {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { distance: self.distance + other.distance, time: self.time + other.time }
    }
}

impl Sub for Leg {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self { distance: self.distance - other.distance, time: self.time - other.time }
    }
}

pub struct Legs {
    model: Arc<Model>,
    /// The instance's node for each of the area's.
    pub nodes: Vec<Node>,
    /// The place where open tours end, if there are any. No leg to it costs anything.
    open_end: Option<usize>,
    table: Table,
    /// No tour is longer, unless it drives where there is no road. Infinite if there is no such place.
    longest_tour: f64,
    /// The time for a unit of distance in a symmetric table.
    pace: f32,
    /// Which way a time goes that single precision doesn't hold.
    rounding: Ordering,
    /// What stands for a pair with no road: as far as any, and longer than any tour. So the search treats it as overtime.
    closed: Leg,
}

enum Table {
    /// The same both ways, and taking no time or as long as they are.
    Symmetric(Vec<f32>),
    /// Out and back side by side, so that inserting a customer reads its own row only.
    General(Vec<[Leg; 2]>),
    /// But for the legs that stand for frozen segments.
    Computed(HashMap<(usize, usize), Leg>),
}

/// The legs between one location and all others, by their [`place`].
pub enum Row<'a> {
    /// The distances, and the time for a unit of them.
    Symmetric(&'a [f32], f32),
    /// Out to each location, and back from it.
    General(&'a [[Leg; 2]]),
    Computed,
}

impl Legs {
    pub fn new(model: &Arc<Model>, nodes: Vec<Node>, open_end: Option<usize>) -> Self {
        let size = nodes.len();
        let (mut longest_tour, mut closed) = (f64::INFINITY, Leg::default());
        if let Some(longest) = model.roads().longest_open() {
            // A customer brings at most two stops at swap locations with it, and a reload.
            let most = |time: &dyn Fn(Node) -> f64| nodes.iter().map(|&node| time(node)).fold(0.0, f64::max);
            let action = model.possible_action_times().fold(0.0, f64::max);
            let busy = (3.0 + f64::from(model.has(Rule::Trips)))
                * size as f64
                * (longest.time + most(&|node| model.location(node).service) + action);
            let rests = model
                .truck_kinds()
                .iter()
                .filter_map(|truck| truck.breaks)
                .map(|at| (1.0 + f64::from(at.after_work.is_finite())) * at.time / at.after.min(at.after_work))
                .fold(0.0, f64::max);
            let last_opening =
                |node| model.location(node).windows().map(|at| at.opens).fold(model.location(node).ready, f64::max);
            longest_tour = busy * (1.0 + rests) + most(&last_opening) + 0.5;
            let limit =
                model.fleet().longest_operating_time().map_or(longest_tour, |limit| longest_tour.min(limit + 0.5));
            closed = Leg { distance: longest.distance as f32, time: (1.01 * limit).ceil() as f32 + 1.0 };
        }
        let (model, rounding) = (model.clone(), rounding(model, &nodes));
        let mut legs = Self {
            model,
            nodes,
            open_end,
            table: Table::Computed(HashMap::new()),
            longest_tour,
            pace: 0.0,
            rounding,
            closed,
        };
        if size > MOST_TABULATED {
            return legs;
        }
        // Row by row, which is the order that both a matrix and the table lie in.
        legs.table = if matches!(legs.model.roads(), Roads::Euclidean { timed: false, .. }) {
            let mut cells = Vec::with_capacity(size * size);
            (0..size).for_each(|from| cells.extend((0..size).map(|to| legs.compute(from, to).distance)));
            Table::Symmetric(cells)
        } else if let Some(cells) = legs.symmetric_times() {
            legs.pace = 1.0;
            Table::Symmetric(cells)
        } else {
            let mut cells = Vec::with_capacity(size * size);
            // What comes from coordinates is the same both ways, and slow to work out.
            let is_mirrored = |from, to| to < from && !matches!(legs.model.roads(), Roads::Matrix(_));
            for (from, to) in (0..size).flat_map(|from| (0..size).map(move |to| (from, to))) {
                cells.push(if is_mirrored(from, to) { cells[to * size + from] } else { [legs.compute(from, to); 2] });
            }
            for band in (0..size).step_by(16) {
                for to in 0..size {
                    (band..size.min(band + 16))
                        .for_each(|from| cells[from * size + to][1] = cells[to * size + from][0]);
                }
            }
            Table::General(cells)
        };
        legs
    }

    /// The table, if all legs are the same both ways and take as long as they are.
    fn symmetric_times(&self) -> Option<Vec<f32>> {
        let (size, mut cells) = (self.nodes.len(), Vec::new());
        for from in 0..size {
            for to in 0..size {
                let leg = self.exactly(from, to);
                (leg.distance == leg.time && !leg.is_closed()).then(|| cells.push(self.single(leg.time)))?;
            }
        }
        (0..size).all(|from| (0..from).all(|to| cells[from * size + to] == cells[to * size + from])).then_some(cells)
    }

    /// Makes the leg from `first` to `last`, and that back, the way through these `customers` of the instance.
    pub fn freeze(&mut self, first: Node, last: Node, customers: &[Node]) -> Leg {
        let through = |from: usize, to: usize| {
            let legs = customers.windows(2).map(|pair| self.model.leg(pair[from], pair[to]));
            let (distance, time) = legs.fold((0.0, 0.0), |sums, leg| (sums.0 + leg.distance, sums.1 + leg.time));
            self.narrow(sbvrp_common::Leg { distance, time })
        };
        let onward = through(0, 1);
        let back = if matches!(self.table, Table::Symmetric(_)) { onward } else { through(1, 0) };
        for (from, to, legs) in
            [(place(first), place(last), [onward, back]), (place(last), place(first), [back, onward])]
        {
            match &mut self.table {
                Table::Symmetric(cells) => cells[from * self.nodes.len() + to] = legs[0].distance,
                Table::General(cells) => cells[from * self.nodes.len() + to] = legs,
                Table::Computed(frozen) => drop(frozen.insert((from, to), legs[0])),
            }
        }
        self.get(first, last)
    }

    /// The `limit` with half of the allowance for rounding that a valid route has, or infinity.
    pub fn operating_time(&self, limit: Option<f64>) -> f64 {
        let allowance =
            |limit: f64| if forgives_single_precision(&self.model) { (limit * 1e-7).min(0.5) } else { SLACK / 2.0 };
        limit.map_or(f64::INFINITY, |limit| limit + allowance(limit)).min(self.longest_tour)
    }

    #[inline(always)]
    pub fn single(&self, time: f64) -> f32 {
        let nearest = time as f32;
        match self.rounding {
            Ordering::Less if f64::from(nearest) > time => nearest.next_down(),
            Ordering::Greater if f64::from(nearest) < time => nearest.next_up(),
            _ => nearest,
        }
    }

    #[inline(always)]
    pub fn get(&self, from: Node, to: Node) -> Leg {
        let index = place(from) * self.nodes.len() + place(to);
        match &self.table {
            Table::Symmetric(cells) => Leg { distance: cells[index], time: self.pace * cells[index] },
            Table::General(cells) => cells[index][0],
            Table::Computed(frozen) => self.compute_rarely(frozen, place(from), place(to)),
        }
    }

    /// The same as [`Self::get`], but read from the row of `to`. Many legs to one place then come from one row, and
    /// not each from another part of memory.
    #[inline(always)]
    pub fn get_into(&self, from: Node, to: Node) -> Leg {
        let index = place(to) * self.nodes.len() + place(from);
        match &self.table {
            Table::Symmetric(cells) => Leg { distance: cells[index], time: self.pace * cells[index] },
            Table::General(cells) => cells[index][1],
            Table::Computed(frozen) => self.compute_rarely(frozen, place(from), place(to)),
        }
    }

    /// Out from `node` to `other`, and back.
    #[inline(always)]
    pub fn both_ways(&self, node: Node, other: Node) -> [Leg; 2] {
        [self.get(node, other), self.get_into(other, node)]
    }

    #[inline]
    pub fn row(&self, node: Node) -> Row<'_> {
        let range = place(node) * self.nodes.len()..(place(node) + 1) * self.nodes.len();
        match &self.table {
            Table::Symmetric(cells) => Row::Symmetric(&cells[range], self.pace),
            Table::General(cells) => Row::General(&cells[range]),
            Table::Computed(_) => Row::Computed,
        }
    }

    /// A matrix may have anything on its diagonal, but the way into a yard is no drive.
    #[inline(always)]
    fn exactly(&self, from: usize, to: usize) -> sbvrp_common::Leg {
        if from == to || self.open_end.is_some_and(|end| end == from || end == to) {
            Default::default()
        } else {
            self.model.leg(self.nodes[from], self.nodes[to])
        }
    }

    #[inline(always)]
    fn compute(&self, from: usize, to: usize) -> Leg {
        self.narrow(self.exactly(from, to))
    }

    #[inline(always)]
    fn narrow(&self, leg: sbvrp_common::Leg) -> Leg {
        if leg.is_closed() { self.closed } else { Leg { distance: leg.distance as f32, time: self.single(leg.time) } }
    }

    /// Keeps the computation out of the loops that [`Self::get`] is inlined into.
    #[cold]
    #[inline(never)]
    fn compute_rarely(&self, frozen: &HashMap<(usize, usize), Leg>, from: usize, to: usize) -> Leg {
        frozen.get(&(from, to)).copied().unwrap_or_else(|| self.compute(from, to))
    }
}

/// Where all times are hundredths, a tour is on time or late by a hundredth, and many are just on time: they round
/// down. Others round up, so that what the search takes for valid is.
fn rounding(model: &Model, nodes: &[Node]) -> Ordering {
    let is_hundredths = |time: f64| time.is_infinite() || (100.0 * time - (100.0 * time).round()).abs() < 1e-7;
    let times = |&node: &Node| {
        let (window, legs) =
            (model.location(node).window, [DEPOT, nodes[nodes.len() / 2]].map(|from| model.leg(from, node)));
        [
            legs[0].time,
            legs[1].time,
            window.opens,
            window.closes,
            model.location(node).service,
            model.location(node).ready,
        ]
    };
    match model.roads() {
        _ if forgives_single_precision(model) => Ordering::Equal,
        Roads::Matrix(_) if nodes.iter().flat_map(times).all(is_hundredths) => Ordering::Less,
        _ => Ordering::Greater,
    }
}
