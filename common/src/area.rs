//! Cuts a plan into areas that can be searched apart.

use rand::{Rng, RngExt, seq::IndexedRandom};

use crate::{DEPOT, Instance, Node, Plan, Route};

/// Splits `plan` into groups of neighbouring routes, one for each of `shares`, with customers in about those
/// proportions. Each call cuts along other lines. A group is empty only if there are too few routes.
pub fn split(instance: &Instance, plan: &Plan, shares: &[usize], rng: &mut impl Rng) -> Vec<Plan> {
    let mut areas = Vec::with_capacity(shares.len());
    bisect(instance, &mut plan.routes().to_vec(), shares, rng, &mut areas);
    areas
}

fn bisect(instance: &Instance, routes: &mut [Route], shares: &[usize], rng: &mut impl Rng, areas: &mut Vec<Plan>) {
    if shares.len() == 1 || routes.len() <= 1 {
        areas.push(Plan::from_disjoint(routes.to_vec()));
        areas.extend(shares.iter().skip(1).map(|_| Plan::default()));
        return;
    }
    let (one, other) = poles(instance, routes, rng);
    let position = |route: &Route| {
        let leaning = |&at: &Node| distance(instance, one, at) - distance(instance, other, at);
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
    bisect(instance, first, halves.0, rng, areas);
    bisect(instance, second, halves.1, rng, areas);
}

/// Two customers far apart. Using distances alone, not coordinates, lets this work on a bare matrix.
fn poles(instance: &Instance, routes: &[Route], rng: &mut impl Rng) -> (Node, Node) {
    let mut draw = || routes.choose(rng).and_then(|route| route.customers().choose(rng)).map_or(DEPOT, |&at| at);
    let pairs = [(); 2].map(|()| (draw(), draw()));
    let length = |&(one, other): &(Node, Node)| distance(instance, one, other);
    if length(&pairs[0]) > length(&pairs[1]) { pairs[0] } else { pairs[1] }
}

fn distance(instance: &Instance, from: Node, to: Node) -> f64 {
    instance.open_leg(from, to).distance
}
