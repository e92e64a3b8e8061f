//! What any plan costs at least, from a look at each customer alone. It is weak, and there is always time for it.

use sbvrp_common::model::Truck;
use sbvrp_common::{Leg, Model, Node, Roads};

/// By how much rounding can shorten the legs that one customer brings with it: its own, and two for a parking.
const ROUNDING: f64 = 2.5;

/// Beyond so many locations, straight lines aren't searched for short cuts.
const MOST_STRAIGHT: usize = 3000;

pub struct Floor {
    pub cost: f64,
    /// For each customer, the least that a trip to it costs, in ascending order.
    trips: Vec<f64>,
}

/// The least distance, and the least time, from a depot to each location and from there back.
pub(crate) struct Ways {
    pub out: Vec<Leg>,
    pub back: Vec<Leg>,
}

impl Ways {
    /// By way of any other locations. Straight lines have no such short cuts, but for their rounding.
    pub fn of(model: &Model, depot: Node, are_straight: bool) -> Self {
        let way = |leg: &dyn Fn(Node, Node) -> Leg| {
            let distances = shortest(model, depot, are_straight, |from, to| leg(from, to).distance);
            let times = shortest(model, depot, are_straight, |from, to| leg(from, to).time);
            distances.into_iter().zip(times).map(|(distance, time)| Leg { distance, time }).collect()
        };
        Self { out: way(&|from, to| model.leg(from, to)), back: way(&|from, to| model.leg(to, from)) }
    }

    /// Of those for each depot: from the start of `truck` to `node`, and from there to where its trip may end.
    pub fn around(all: &[Self], truck: &Truck, node: Node) -> [Leg; 2] {
        let back = to_end_of_trip(truck, |depot| all[depot as usize].back[node as usize]);
        [all[truck.start as usize].out[node as usize], back]
    }
}

/// Given the `way` to each depot, the least distance and the least time to where a trip of `truck` may end.
pub(crate) fn to_end_of_trip(truck: &Truck, way: impl Fn(Node) -> Leg) -> Leg {
    let end = truck.last_depot().map(&way).unwrap_or_default();
    let reload = if truck.trips > 1 { way(truck.start) } else { end };
    Leg { distance: end.distance.min(reload.distance), time: end.time.min(reload.time) }
}

/// Dijkstra's algorithm.
pub(crate) fn shortest(model: &Model, origin: Node, is_direct: bool, length: impl Fn(Node, Node) -> f64) -> Vec<f64> {
    let nodes = 0..model.locations().len() as Node;
    let mut lengths: Vec<f64> =
        nodes.clone().map(|node| if node == origin { 0.0 } else { length(origin, node) }).collect();
    let mut open: Vec<Node> = nodes.filter(|&node| node != origin && !is_direct).collect();
    while let Some(next) =
        (0..open.len()).min_by(|&a, &b| lengths[open[a] as usize].total_cmp(&lengths[open[b] as usize]))
    {
        let via = open.swap_remove(next);
        open.iter()
            .for_each(|&to| lengths[to as usize] = lengths[to as usize].min(lengths[via as usize] + length(via, to)));
    }
    lengths
}

impl Floor {
    /// A trip costs at least the way to its farthest customer and back. Each customer pays for its share of the vehicle.
    pub fn of(model: &Model) -> Self {
        let are_straight = !matches!(model.roads(), Roads::Matrix(_)) && model.locations().len() > MOST_STRAIGHT;
        let ways: Vec<Ways> = model.depots().map(|depot| Ways::of(model, depot, are_straight)).collect();
        let rounding = |truck: &Truck| {
            if are_straight { ROUNDING * (truck.rates.per_distance + truck.rates.per_time) } else { 0.0 }
        };
        let rounding = model.truck_kinds().iter().map(rounding).fold(0.0, f64::max);
        let (mut cost, mut trips) = (0.0, Vec::new());
        for customer in model.customers() {
            let (at, mut least, mut trip) = (model.location(customer), f64::INFINITY, f64::INFINITY);
            for (_, truck) in
                model.truck_kinds().iter().enumerate().filter(|&(kind, _)| model.may_serve(kind, customer))
            {
                let ([out, back], rates) = (Ways::around(&ways, truck, customer), truck.rates);
                let way = Leg { distance: out.distance + back.distance, time: out.time + back.time };
                let own = rates.usage / f64::from(truck.trips)
                    + rates.per_distance * way.distance
                    + rates.per_time * way.time;
                let share = at.demand as f64 / model.room(truck, true, 0) as f64;
                if way.distance.is_finite() {
                    (least, trip) = (least.min(share * own + rates.per_time * at.service), trip.min(own));
                }
            }
            cost += (least - rounding).min(at.penalty.unwrap_or(f64::INFINITY));
            trips.push(if are_straight { 0.0 } else { trip });
        }
        trips.sort_by(f64::total_cmp);
        Self { cost: (cost * (1.0 - 1e-9)).max(0.0), trips }
    }

    /// The most trips in a plan that costs at most `cost`. Each has a customer of its own.
    pub fn most_trips(&self, cost: f64) -> usize {
        let mut sum = 0.0;
        let is_affordable = |trip: &&f64| {
            sum += **trip;
            sum <= cost * (1.0 + 1e-9)
        };
        self.trips.iter().take_while(is_affordable).count()
    }
}
