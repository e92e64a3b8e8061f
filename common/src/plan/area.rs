//! Cuts a plan into areas that can be searched apart.

use rand::{Rng, RngExt, seq::IndexedRandom};

use super::quota::Taken;
use crate::{DEPOT, Load, Model, Node, Plan, Route};

/// The most customers that one area takes over from others at a time. Its first task inserts them all at once.
const MOST_TAKEN_OVER: usize = 2000;

/// Splits `plan` into groups of neighbouring routes, one for each of `shares`, with customers in about those
/// proportions. Each call cuts along other lines. A customer who is left out goes where there is room for it.
/// A group is empty only if there are too few routes.
pub fn split(model: &Model, plan: &Plan, shares: &[usize], rng: &mut impl Rng) -> Vec<Plan> {
    let mut areas = Vec::with_capacity(shares.len());
    bisect(model, &mut plan.routes().to_vec(), shares, rng, &mut areas);
    if plan.driven().count() < plan.routes().len() {
        hand_over_stranded(model, &mut areas, Taken::by(plan.routes()).leaves_a_truck(model));
    }
    areas
}

/// What an area can do for customers who are left out.
struct Host {
    /// In its tours.
    room: Load,
    /// Some of the customers whom those serve.
    samples: Vec<Node>,
    taken_over: usize,
}

/// Moves customers who are left out from areas that can't serve them to the nearest that has room.
fn hand_over_stranded(model: &Model, areas: &mut [Plan], has_spare_truck: bool) {
    let demand = |route: &Route| model.location(route.customers()[0]).demand;
    let (mut hosts, mut kept, mut stranded) = (Vec::new(), Vec::new(), Vec::new());
    for (index, area) in areas.iter().enumerate() {
        let (mut routes, absent): (Vec<Route>, Vec<Route>) =
            area.routes().iter().cloned().partition(|at| at.truck().is_some());
        let served: Vec<Node> = routes.iter().flat_map(Route::customers).copied().collect();
        // While its tours are yet to be built, it has enough to do with its own.
        let is_new = served.len() < 2 * routes.len();
        let mut room: Load = routes.iter().map(|route| route.room(model)).sum();
        for route in absent {
            let may_stay = match route.is_missing() {
                true => !served.is_empty() && (is_new || demand(&route) <= room),
                false => !served.is_empty() || has_spare_truck,
            };
            room -= if may_stay && route.is_missing() { demand(&route) } else { 0 };
            if may_stay { routes.push(route) } else { stranded.push((index, route)) }
        }
        let samples = served.iter().copied().step_by(served.len().div_ceil(4).max(1)).collect();
        hosts.push(Host { room, samples, taken_over: 0 });
        kept.push(routes);
    }
    if stranded.is_empty() {
        return;
    }
    for (home, route) in stranded {
        let is_open = |host: &Host| host.room >= demand(&route) && host.taken_over < MOST_TAKEN_OVER;
        let samples = hosts.iter().enumerate().filter(|(_, host)| is_open(host));
        let samples = samples.flat_map(|(index, host)| host.samples.iter().map(move |&sample| (index, sample)));
        let nearest = samples.min_by_key(|&(_, sample)| distance(model, sample, route.customers()[0]).to_bits());
        if let Some((index, _)) = nearest {
            hosts[index].room -= if route.is_missing() { demand(&route) } else { 0 };
            hosts[index].taken_over += 1;
        }
        kept[nearest.map_or(home, |(index, _)| index)].push(route);
    }
    areas.iter_mut().zip(kept).for_each(|(area, routes)| *area = Plan::from_disjoint(routes));
}

fn bisect(model: &Model, routes: &mut [Route], shares: &[usize], rng: &mut impl Rng, areas: &mut Vec<Plan>) {
    if shares.len() == 1 || routes.len() <= 1 {
        areas.push(Plan::from_disjoint(routes.to_vec()));
        areas.extend(shares.iter().skip(1).map(|_| Plan::default()));
        return;
    }
    let (one, other) = poles(model, routes, rng);
    let position = |route: &Route| {
        let leaning = |&at: &Node| distance(model, one, at) - distance(model, other, at);
        let sample = route.customers().iter().step_by(route.customers().len().div_ceil(8));
        sample.clone().map(leaning).sum::<f64>() / sample.count() as f64
    };
    routes.sort_by_cached_key(|route| (position(route) * 1024.0) as i64);

    let halves = shares.split_at((shares.len() + rng.random_range(0..2)) / 2);
    let customers: usize = routes.iter().map(|route| route.customers().len()).sum();
    let wanted = customers * halves.0.iter().sum::<usize>() / shares.iter().sum::<usize>().max(1);
    let mut taken = 0;
    let cut = routes.iter().take_while(|route| {
        taken += route.customers().len();
        taken - route.customers().len() / 2 <= wanted
    });
    let cut = cut.count().clamp(1, routes.len() - 1);
    let (first, second) = routes.split_at_mut(cut);
    bisect(model, first, halves.0, rng, areas);
    bisect(model, second, halves.1, rng, areas);
}

/// Two customers far apart. Using distances alone, not coordinates, lets this work on a bare matrix.
fn poles(model: &Model, routes: &[Route], rng: &mut impl Rng) -> (Node, Node) {
    let mut draw = || routes.choose(rng).and_then(|route| route.customers().choose(rng)).map_or(DEPOT, |&at| at);
    let pairs = [(); 2].map(|()| (draw(), draw()));
    let length = |&(one, other): &(Node, Node)| distance(model, one, other);
    if length(&pairs[0]) > length(&pairs[1]) { pairs[0] } else { pairs[1] }
}

fn distance(model: &Model, from: Node, to: Node) -> f64 {
    model.open_leg(from, to).distance
}
