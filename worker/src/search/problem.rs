//! One area of an instance, renumbered and laid out flat so that it stays in the processor's cache.

use std::ops::Range;
use std::sync::Arc;

use sbvrp_common::model::{ActionTimes, End};
use sbvrp_common::{DEPOT, Load, Mode, Model, Node, Plan, Rates};

use super::frozen::{Customers, FrozenSegment};
use super::legs::{Leg, Legs, place};
use super::random::scramble;
use super::rules::{Rules, Truck, mean_rates};
use super::values::TunedValues;

const NEIGHBOURS: usize = 48;
const NEAR_SWAP_LOCATIONS: usize = 6;
/// With more swap locations than this, an area keeps only those in use or near its customers.
const MOST_SWAP_LOCATIONS: usize = 128;
/// How far along the routes neighbours are looked for, which bounds the work where one route is huge.
const NEIGHBOUR_REACH: usize = 1500;

/// What the search needs to know of a location.
#[derive(Clone, Copy)]
pub struct Site {
    pub demand: Load,
    pub service: f32,
    /// What the customer adds to the cost wherever it goes.
    pub least_cost: f32,
    /// The distance from the nearest depot.
    pub remoteness: f32,
    pub truck_only: bool,
    pub has_yard: bool,
    /// Whether it is on a frozen segment that must stay on its route.
    pub is_pinned: bool,
    /// Whether it is one of a frozen segment's two ends, and the other if the segment may be driven from here.
    pub is_end: bool,
    pub frozen_to: Node,
    /// Random bits. Their sum identifies a set of customers, in any area.
    pub key: u64,
}

impl Site {
    /// 1 if a vehicle may not come here in `mode`.
    #[inline(always)]
    pub fn barred(&self, mode: Mode) -> i32 {
        i32::from(self.truck_only & (mode == Mode::Towing))
    }
}

/// In place of a node: there is none, or it is within a frozen segment.
const NONE: Node = Node::MAX;
pub const WITHIN: Node = Node::MAX - 1;

const YARD: Site = Site {
    demand: 0,
    service: 0.0,
    least_cost: 0.0,
    remoteness: 0.0,
    truck_only: false,
    has_yard: false,
    is_pinned: false,
    is_end: false,
    frozen_to: NONE,
    key: 0,
};

/// Nodes here are the area's own: the depots, the end of open tours, its free customers, the ends of its frozen segments,
/// its swap locations, and far beyond those the customers' yards.
/// A yard is a swap location that a train may use right after serving its customer.
pub struct Problem {
    pub model: Arc<Model>,
    pub legs: Legs,
    pub rules: Rules,
    pub values: TunedValues,
    pub action_times: ActionTimes,
    longest_operating_time: f64,
    /// The mean rates of the trucks, and those of the trailers or zeros.
    mean_truck: Rates,
    pub mean_trailer: Rates,
    /// The same by distance and by time, in the precision of legs.
    rates: [[f32; 2]; 2],
    sites: Vec<Site>,
    first_customer: Node,
    first_swap_location: Node,
    free_count: usize,
    customer_count: usize,
    /// With those within frozen segments.
    pub whole_count: usize,
    frozen: Vec<FrozenSegment>,
    /// For each customer who isn't free, the index of its segment.
    frozen_index: Vec<u32>,
    neighbours: Nearest,
    near_swap_locations: Nearest,
    /// For each node of the instance, the area's.
    local: Vec<Node>,
    /// How many routes the customers were numbered along.
    route_count: usize,
}

/// For each node, the same number of others, nearest first.
#[derive(Default)]
struct Nearest {
    width: usize,
    nodes: Vec<Node>,
}

impl Problem {
    /// The area with these customers of `plan`.
    pub fn new(model: &Arc<Model>, plan: &Plan, Customers { free, frozen }: Customers, values: &TunedValues) -> Self {
        let visited = || plan.routes().iter().flat_map(|route| route.stops()).map(|stop| stop.node);
        // Numbering along the routes makes a scan of one route read neighbouring cells.
        let has_open_tours = model.truck_kinds().iter().any(|truck| truck.end == End::Open);
        let mut nodes: Vec<Node> = model.depots().chain(has_open_tours.then_some(DEPOT)).collect();
        let (first_customer, free_count, mut frozen_index) = (nodes.len(), free.len(), Vec::new());
        nodes.extend(free);
        for (segment, index) in frozen.iter().zip(0..) {
            nodes.extend([segment.first(), segment.last()].iter().take(segment.customers.len()));
            frozen_index.resize(nodes.len() - first_customer - free_count, index);
        }
        let customer_count = nodes.len() - first_customer;
        let in_use = visited().filter(|node| model.swap_locations().contains(node));
        nodes.extend(swap_locations_for(model, &nodes, in_use));
        let mut local = vec![NONE; model.locations().len()];
        nodes.iter().enumerate().rev().for_each(|(own, &node)| local[node as usize] = own as Node);
        frozen.iter().flat_map(FrozenSegment::inner).for_each(|&node| local[node as usize] = WITHIN);

        let open_end = has_open_tours.then_some(first_customer - 1);
        let legs = Legs::new(model, nodes, open_end);
        let rules = Rules::new(model, &legs, values);
        // A service may fill time that would be spent waiting.
        let per_times = rules.trucks.iter().map(|truck| if rules.has_windows { 0.0 } else { truck.per_time[0] });
        let least_per_time = per_times.fold(f32::INFINITY, f32::min);
        let site = |(&node, own): (&Node, Node)| {
            let at = model.location(node);
            Site {
                demand: rules.cargo.scaled(at.demand, 0),
                service: legs.single(at.service),
                least_cost: (least_per_time * legs.single(at.service)).min(at.penalty.unwrap_or(f64::INFINITY) as f32),
                remoteness: model.depots().map(|depot| legs.get(depot, own).distance).fold(f32::INFINITY, f32::min),
                truck_only: !at.train_possible,
                has_yard: model.location(node).parking,
                key: scramble(node.into()),
                ..YARD
            }
        };
        let truck = mean_rates(model.truck_kinds().iter().map(|truck| truck.rates));
        let trailer = mean_rates(model.trains().map(|train| train.trailer.rates));
        let mut problem = Self {
            model: model.clone(),
            values: values.clone(),
            action_times: model.fleet().action_times,
            longest_operating_time: legs.operating_time(model.fleet().longest_operating_time()),
            mean_truck: truck,
            mean_trailer: trailer,
            rates: [truck, trailer].map(|rates| [rates.per_distance as f32, rates.per_time as f32]),
            sites: legs.nodes.iter().zip(0..).map(site).collect(),
            first_customer: first_customer as Node,
            first_swap_location: (first_customer + customer_count) as Node,
            free_count,
            customer_count,
            whole_count: customer_count + frozen.iter().map(|segment| segment.inner().len()).sum::<usize>(),
            frozen: Vec::new(),
            frozen_index,
            neighbours: Nearest::default(),
            near_swap_locations: Nearest::default(),
            local,
            route_count: plan.routes().len(),
            legs,
            rules,
        };
        open_end.into_iter().for_each(|end| problem.sites[end] = YARD);
        problem.neighbours = problem.nearest(problem.customers(), NEIGHBOURS);
        problem.near_swap_locations = problem.nearest(problem.swap_locations(), NEAR_SWAP_LOCATIONS);
        frozen.into_iter().for_each(|segment| problem.freeze(segment));
        problem
    }

    /// Makes the ends of `segment` stand for all of it.
    fn freeze(&mut self, segment: FrozenSegment) {
        let (model, [first, last]) = (&self.model, [segment.first(), segment.last()].map(|at| self.local[at as usize]));
        let site = &mut self.sites[first as usize];
        let mut service = f64::from(site.service) + segment.reserve.time;
        site.demand += segment.reserve.load;
        for &node in segment.inner() {
            site.demand += self.rules.cargo.scaled(model.location(node).demand, 0);
            self.rules.freeze_order(model, first, node);
            site.truck_only |= !model.location(node).train_possible;
            site.key = site.key.wrapping_add(scramble(node.into()));
            service += model.location(node).service;
        }
        (site.service, site.is_pinned) = (self.legs.single(service), segment.reserve.is_pinned);
        if first != last {
            (site.is_end, site.frozen_to, site.has_yard) = (true, last, false);
            // Its timing and its goods are only known one way.
            let back = if self.rules.is_directed { NONE } else { first };
            self.sites[last as usize] = Site { is_end: true, frozen_to: back, ..self.sites[last as usize] };
            let leg = self.legs.freeze(first, last, &segment.customers);
            let timings = segment.timings(model).map(|(stay, drive)| (stay.at_best(), drive));
            self.rules.freeze_timing(first, timings, leg.time.into());
        }
        self.frozen.push(segment);
    }

    /// The frozen segment that `end` is on.
    pub fn frozen(&self, end: Node) -> &FrozenSegment {
        &self.frozen[self.frozen_index[(end - self.free().end) as usize] as usize]
    }

    #[inline(always)]
    pub fn has_frozen(&self) -> bool {
        self.free_count < self.customer_count
    }

    /// Whether this can stand in for a new one. A numbering along far more routes than `plan` has would be slow.
    pub fn suits(&self, plan: &Plan, is_whole: bool) -> bool {
        let customers = if is_whole { self.model.customers().len() } else { plan.customer_count() };
        let mut stops = plan.routes().iter().flat_map(|route| route.stops());
        customers == self.customer_count
            && !self.has_frozen()
            && 2 * self.route_count <= 3 * plan.routes().len()
            && stops.all(|stop| self.local(stop.node).is_some())
    }

    /// The area's number for a node of the instance, or [`WITHIN`].
    pub fn local(&self, node: Node) -> Option<Node> {
        Some(self.local[node as usize]).filter(|&own| own != NONE)
    }

    fn nearest(&self, among: Range<Node>, most: usize) -> Nearest {
        let width = among.len().min(most);
        let mut nodes = Vec::with_capacity(self.sites.len() * width);
        let mut ranked: Vec<u64> = Vec::new();
        let reach = if self.sites.len() > 2 * NEIGHBOUR_REACH { 2 * most } else { NEIGHBOUR_REACH } as Node * 2;
        for node in (0..self.sites.len() as Node).filter(|_| width > 0) {
            let first = node.saturating_sub(reach / 2).min(among.end.saturating_sub(reach)).max(among.start);
            let rank = |other| {
                let nearness = if other == node { 0 } else { self.separation(node, other).to_bits() + 1 };
                u64::from(nearness) << 32 | u64::from(other)
            };
            ranked.clear();
            ranked.extend((first..among.end.min(first + reach)).map(rank));
            ranked.select_nth_unstable(width - 1);
            ranked[..width].sort_unstable();
            nodes.extend(ranked[..width].iter().map(|&rank| rank as Node));
        }
        Nearest { width, nodes }
    }

    /// A measure of nearness that means something whichever of the rates are zero.
    #[inline]
    fn separation(&self, from: Node, to: Node) -> f32 {
        let leg = self.leg(from, to);
        let misfit = if self.rules.has_windows && self.is_customer(to) { self.misfit(from, to, leg) } else { 0.0 };
        self.truck_cost(leg) + 1e-9 * (leg.distance + leg.time) + misfit
    }

    /// What their windows hold against serving two customers in a row, in the better order (Vidal et al. 2013).
    fn misfit(&self, one: Node, other: Node, leg: Leg) -> f32 {
        let in_order = |first: Node, second: Node| {
            let (windows, gap) =
                ([first, second].map(|node| self.rules.window(node)), self.site(first).service + leg.time);
            let waiting = (windows[1].opens - windows[0].closes - f64::from(gap)).max(0.0);
            let lateness = (windows[0].opens + f64::from(gap) - windows[1].closes).max(0.0);
            self.values.nearness_of_waiting * waiting + self.values.nearness_of_lateness * lateness
        };
        (self.rules.cost_of_time * in_order(one, other).min(in_order(other, one))) as f32
    }

    #[inline(always)]
    pub fn truck(&self, index: u32) -> &Truck {
        &self.rules.trucks[index as usize]
    }

    #[inline(always)]
    pub fn leg(&self, from: Node, to: Node) -> Leg {
        self.legs.get(from, to)
    }

    /// What a truck alone pays for `leg`.
    #[inline]
    pub fn truck_cost(&self, leg: Leg) -> f32 {
        self.rates[0][0] * leg.distance + self.rates[0][1] * leg.time
    }

    /// What a train pays for `leg` in `mode`.
    #[inline]
    pub fn train_cost(&self, leg: Leg, mode: Mode) -> f32 {
        let towed = if mode == Mode::Towing { leg.distance } else { 0.0 };
        self.truck_cost(leg) + self.rates[1][0] * towed + self.rates[1][1] * leg.time
    }

    #[inline]
    pub fn site(&self, node: Node) -> &Site {
        self.sites.get(node as usize).unwrap_or(&YARD)
    }

    pub fn customers(&self) -> Range<Node> {
        self.first_customer..self.first_swap_location
    }

    /// The customers who may move.
    pub fn free(&self) -> Range<Node> {
        self.first_customer..self.first_customer + self.free_count as Node
    }

    #[inline]
    pub fn is_free(&self, node: Node) -> bool {
        (node.wrapping_sub(self.first_customer) as usize) < self.free_count
    }

    pub fn swap_locations(&self) -> Range<Node> {
        self.first_swap_location..self.sites.len() as Node
    }

    /// The end of open tours counts too.
    #[inline]
    pub fn is_depot(&self, node: Node) -> bool {
        node < self.first_customer
    }

    /// Yards count too.
    #[inline]
    pub fn is_swap_location(&self, node: Node) -> bool {
        node >= self.first_swap_location
    }

    #[inline]
    pub fn is_customer(&self, node: Node) -> bool {
        (node.wrapping_sub(self.first_customer) as usize) < self.customer_count
    }

    pub fn has_trailers(&self) -> bool {
        self.rules.has_trailers
    }

    /// The customers nearest to `node`. A customer is the first of its own.
    #[inline]
    pub fn neighbours(&self, node: Node) -> &[Node] {
        &self.neighbours.nodes[node as usize * self.neighbours.width..][..self.neighbours.width]
    }

    /// The swap locations nearest to `node`. A swap location is the first of its own.
    pub fn near_swap_locations(&self, node: Node) -> &[Node] {
        let Nearest { width, nodes } = &self.near_swap_locations;
        &nodes[place(node) * width..][..*width]
    }

    fn drivable(&self, from: Node, to: Node) -> Option<Leg> {
        Some(self.leg(from, to)).filter(|leg| f64::from(leg.time) <= self.longest_operating_time)
    }

    /// The leg to the customer's neighbour of this `rank`, or to the next nearer one that a tour can drive to.
    pub fn leg_to_neighbour(&self, customer: Node, rank: usize) -> Leg {
        let nearer = self.neighbours(customer).iter().take(rank + 1);
        nearer.rev().find_map(|&other| self.drivable(customer, other)).unwrap_or_default()
    }

    /// The mean cost of driving to a customer's tenth neighbour: the size of a typical move. Always above zero.
    pub fn cost_scale(&self) -> f64 {
        let to_tenth = |customer| f64::from(self.truck_cost(self.leg_to_neighbour(customer, 10)));
        let from_depot = |customer| {
            self.mean_truck.usage + f64::from(self.truck_cost(self.drivable(DEPOT, customer).unwrap_or_default()))
        };
        let mean = |cost: &dyn Fn(Node) -> f64| self.free().map(cost).sum::<f64>() / self.free_count as f64;
        mean(&to_tenth).max(0.002 * mean(&from_depot)).max(1e-9)
    }
}

fn swap_locations_for(model: &Model, nodes: &[Node], in_use: impl Iterator<Item = Node>) -> Vec<Node> {
    let all = model.swap_locations();
    if model.trains().next().is_none() {
        return Vec::new();
    } else if all.len() <= MOST_SWAP_LOCATIONS {
        return all.collect();
    }
    let nearest = |&node: &Node| all.clone().min_by_key(|&at| model.leg(node, at).distance.to_bits());
    let sample = nodes.iter().step_by(nodes.len().div_ceil(MOST_SWAP_LOCATIONS));
    let mut chosen: Vec<Node> = sample.filter_map(nearest).chain(in_use).collect();
    chosen.sort_unstable();
    chosen.dedup();
    chosen
}
