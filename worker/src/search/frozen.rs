//! The parts of an area's routes that a search may not change.
//!
//! The search sees a frozen segment as its first and its last customer, with a leg between them that nothing may come
//! between. That leg is as long as the way through the segment, and the first customer has the load and the service of
//! all those within. So a route has as many stops as it has free customers, and a few more.

use std::collections::BTreeMap;

use sbvrp_common::internal::{Span, Stay, Task, spare};
use sbvrp_common::{Load, Mode, Model, Node, Plan, Route, Stop};

/// What is kept for other tasks, which search a frozen segment meanwhile.
#[derive(Clone, Copy, Default)]
pub struct Reserve {
    /// Of its route's spare load and time.
    pub load: Load,
    pub time: f64,
    /// Whether the segment must stay on its route, in its direction.
    pub is_pinned: bool,
}

/// By one customer of each segment that has any.
#[derive(Default)]
pub struct Reserves(BTreeMap<Node, Reserve>);

impl Reserves {
    /// The task that may exchange a route's tails has its spare load and time, but for a `shared` part. That goes to
    /// all of the route's tasks, by their customers.
    pub fn of(model: &Model, task: &Task, shared: f64) -> Self {
        let Task { area, extent: Some(extent), .. } = task else { return Self::default() };
        let (mut reserves, is_free) = (Self::default(), |customer| extent.is_free(customer));
        for (route, &is_pinned) in area.routes().iter().zip(&extent.pinned) {
            let ((loads, time), mut runs) = (spare(model, route), runs(model, route, is_free));
            runs.retain(|run| !run.is_free);
            let frozen = runs.iter().map(|run| run.customers.len()).sum::<usize>() as f64;
            let kept = shared * frozen / route.customers().len() as f64 + if is_pinned { 1.0 - shared } else { 0.0 };
            let mut passed = 0;
            for Run { mode, customers, .. } in runs {
                let [from, to] = [passed, passed + customers.len()].map(|count| kept * count as f64 / frozen);
                passed += customers.len();
                let up_to = |share: f64| ((share * loads[mode as usize] as f64) - 1e-9).ceil() as Load;
                let reserve = Reserve { load: up_to(to) - up_to(from), time: time * (to - from), is_pinned };
                reserves.0.insert(customers[0], reserve);
            }
        }
        reserves
    }

    fn among(&self, customers: &[Node]) -> Reserve {
        let reserves = customers.iter().filter_map(|customer| self.0.get(customer));
        reserves.fold(Reserve::default(), |sum, reserve| Reserve {
            load: sum.load + reserve.load,
            time: sum.time + reserve.time,
            is_pinned: sum.is_pinned || reserve.is_pinned,
        })
    }
}

/// An area's customers, in the instance's terms and along its routes.
#[derive(Default)]
pub struct Customers {
    pub free: Vec<Node>,
    pub frozen: Vec<FrozenSegment>,
}

impl Customers {
    /// All of those in `plan` are free; if it `is_whole`, so are those that it lacks.
    pub fn all(model: &Model, plan: &Plan, is_whole: bool) -> Self {
        let visited = plan.routes().iter().flat_map(|route| route.stops()).map(|stop| stop.node);
        let mut is_listed = vec![false; model.customers().end as usize];
        let is_new =
            |node: &Node| model.customers().contains(node) && !std::mem::replace(&mut is_listed[*node as usize], true);
        let free = visited.chain(model.customers().take_while(|_| is_whole)).filter(is_new).collect();
        Self { free, frozen: Vec::new() }
    }

    pub fn of(model: &Model, area: &Plan, is_free: impl Fn(Node) -> bool, reserves: &Reserves) -> Self {
        let mut all = Self::default();
        for Run { is_free, customers, .. } in area.routes().iter().flat_map(|route| runs(model, route, &is_free)) {
            match is_free {
                true => all.free.extend(customers),
                false => all.frozen.push(FrozenSegment { reserve: reserves.among(&customers), customers }),
            }
        }
        all
    }
}

/// Customers in a row who may not move. There is no swap action and no reload between them.
pub struct FrozenSegment {
    pub customers: Vec<Node>,
    pub reserve: Reserve,
}

impl FrozenSegment {
    pub fn first(&self) -> Node {
        self.customers[0]
    }

    pub fn last(&self) -> Node {
        self.customers[self.customers.len() - 1]
    }

    /// The customers between its ends.
    pub fn inner(&self) -> &[Node] {
        self.customers.get(1..self.customers.len() - 1).unwrap_or_default()
    }

    /// For each of its customers but the last: the stay there, and the drive to the next.
    pub fn timings<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = (Stay<'a>, f64)> + 'a {
        self.customers.windows(2).map(|pair| {
            let at = model.location(pair[0]);
            (
                Stay { first: Span::at(at.window, at.service), later: &at.later_windows },
                model.leg(pair[0], pair[1]).time,
            )
        })
    }
}

/// Customers in a row who are served in one mode, and are all free or all frozen.
struct Run {
    mode: Mode,
    is_free: bool,
    customers: Vec<Node>,
}

fn runs(model: &Model, route: &Route, is_free: impl Fn(Node) -> bool) -> Vec<Run> {
    let (mut runs, mut parked_at, mut has_acted) = (Vec::<Run>::new(), None, false);
    for pair in route.stops().windows(2) {
        let (arrival, Stop { node, mode }) = (pair[0].mode, pair[1]);
        if model.customers().contains(&node) && parked_at != Some(node) {
            let is_free = is_free(node) || route.truck().is_none();
            match runs.last_mut().filter(|run| run.is_free == is_free && !has_acted) {
                Some(run) => run.customers.push(node),
                None => runs.push(Run { mode: arrival, is_free, customers: vec![node] }),
            }
        }
        has_acted = mode != arrival || model.depots().contains(&node);
        if mode != arrival {
            parked_at = (mode != Mode::Towing).then_some(node);
        }
    }
    runs
}
