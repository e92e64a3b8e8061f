//! Cuts a plan into areas that can be searched apart.

use std::borrow::Cow;

use rand::{Rng, RngExt, seq::IndexedRandom};

use super::parts::Parts;
use super::quota::Taken;
use super::zones::zones;
use crate::{DEPOT, Load, Model, Node, Plan, Route};

/// The most customers that one area takes over from others at a time. Its first task inserts them all at once.
const MOST_TAKEN_OVER: usize = 2000;

/// Customers in a row on one route. They go to the same area.
#[derive(Clone)]
struct Piece<'a> {
    route: &'a Route,
    customers: Cow<'a, [Node]>,
}

/// Splits `plan` into groups of neighbouring routes, one for each of `shares`, with customers in about those
/// proportions. Each call cuts along other lines. A customer who is left out goes where there is room for it.
/// A group is empty only if there are too few routes.
pub fn split(model: &Model, plan: &Plan, shares: &[usize], rng: &mut impl Rng) -> Vec<Plan> {
    let pieces = plan.routes().iter().map(|route| Piece { route, customers: route.customers().into() }).collect();
    let routes = |area: Vec<Piece>| Plan::from_disjoint(area.iter().map(|piece| piece.route.clone()).collect());
    share_out(model, plan, pieces, shares, rng).into_iter().map(routes).collect()
}

/// The customers of `plan` who are `wanted`, in up to `count` neighbourhoods of about one size. Up to `together` in a row
/// stay together, so a route that is no longer stays whole. Each call cuts along other lines. Customers
/// who all have vehicles to themselves are cut into groups of [`zones`] instead.
pub fn places(
    model: &Model,
    plan: &Plan,
    is_wanted: impl Fn(Node) -> bool,
    count: usize,
    together: usize,
    rng: &mut impl Rng,
) -> Vec<Vec<Node>> {
    if count > 1 && plan.has_only_lone_routes() {
        let zones = zones(model, plan.customers().into_iter().filter(|&at| is_wanted(at)), count);
        return zones.chunks(zones.len().div_ceil(count).max(1)).map(<[_]>::concat).collect();
    }
    let mut pieces = Vec::new();
    for route in plan.routes() {
        let mut customers: Vec<Node> = route.visits(model).filter(|&customer| is_wanted(customer)).collect();
        let mut length = if customers.len() > together { rng.random_range(1..=together) } else { together };
        while !customers.is_empty() {
            let rest = customers.len().saturating_sub(std::mem::replace(&mut length, together));
            pieces.push(Piece { route, customers: customers.drain(rest..).collect() });
        }
    }
    let areas = share_out(model, plan, pieces, &vec![1; count], rng).into_iter().filter(|area| !area.is_empty());
    areas.map(|area| area.iter().flat_map(|piece| piece.customers.iter().copied()).collect()).collect()
}

fn share_out<'a>(
    model: &Model,
    plan: &Plan,
    mut pieces: Vec<Piece<'a>>,
    shares: &[usize],
    rng: &mut impl Rng,
) -> Vec<Vec<Piece<'a>>> {
    let mut areas = Vec::with_capacity(shares.len());
    bisect(model, &mut pieces, shares, rng, &mut areas);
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
fn hand_over_stranded(model: &Model, areas: &mut [Vec<Piece>], has_spare_truck: bool) {
    let demand = |piece: &Piece| model.location(piece.customers[0]).demand;
    let (mut hosts, mut stranded) = (Vec::new(), Vec::new());
    for (index, area) in areas.iter_mut().enumerate() {
        let absent: Vec<Piece> = area.extract_if(.., |piece| piece.route.truck().is_none()).collect();
        let served: Vec<Node> = area.iter().flat_map(|piece| piece.customers.iter().copied()).collect();
        // While its tours are yet to be built, it has enough to do with its own.
        let is_new = 2 * area.iter().filter(|piece| piece.route.customers().len() == 1).count() > served.len();
        let mut room = area.iter().map(|piece| piece.room(model)).fold(0, Load::saturating_add);
        for piece in absent {
            let may_stay = match piece.route.is_missing() {
                true => !served.is_empty() && (is_new || demand(&piece) <= room),
                false => !served.is_empty() || has_spare_truck,
            };
            room -= if may_stay && piece.route.is_missing() { demand(&piece) } else { 0 };
            if may_stay { area.push(piece) } else { stranded.push((index, piece)) }
        }
        let samples = served.iter().copied().step_by(served.len().div_ceil(4).max(1)).collect();
        hosts.push(Host { room, samples, taken_over: 0 });
    }
    for (home, piece) in stranded {
        let is_open = |host: &Host| host.room >= demand(&piece) && host.taken_over < MOST_TAKEN_OVER;
        let samples = hosts.iter().enumerate().filter(|(_, host)| is_open(host));
        let samples = samples.flat_map(|(index, host)| host.samples.iter().map(move |&sample| (index, sample)));
        let nearest = samples.min_by_key(|&(_, sample)| distance(model, sample, piece.customers[0]).to_bits());
        if let Some((index, _)) = nearest {
            hosts[index].room -= if piece.route.is_missing() { demand(&piece) } else { 0 };
            hosts[index].taken_over += 1;
        }
        areas[nearest.map_or(home, |(index, _)| index)].push(piece);
    }
}

impl Piece<'_> {
    /// Its share of what its vehicle has room for.
    fn room(&self, model: &Model) -> Load {
        let share = self.customers.len() as f64 / self.route.customers().len() as f64;
        (share * self.route.room(model) as f64).ceil() as Load
    }
}

fn bisect<'a>(
    model: &Model,
    pieces: &mut [Piece<'a>],
    shares: &[usize],
    rng: &mut impl Rng,
    areas: &mut Vec<Vec<Piece<'a>>>,
) {
    if shares.len() == 1 || pieces.len() <= 1 {
        areas.push(pieces.to_vec());
        areas.extend(shares.iter().skip(1).map(|_| Vec::new()));
        return;
    }
    let (one, other) = poles(model, pieces, rng);
    let position = |piece: &Piece| {
        let leaning = |&at: &Node| distance(model, one, at) - distance(model, other, at);
        let sample = piece.customers.iter().step_by(piece.customers.len().div_ceil(8));
        sample.clone().map(leaning).sum::<f64>() / sample.count() as f64
    };
    pieces.sort_by_cached_key(|piece| (position(piece) * 1024.0) as i64);

    let halves = shares.split_at((shares.len() + rng.random_range(0..2)) / 2);
    let customers: usize = pieces.iter().map(|piece| piece.customers.len()).sum();
    let wanted = customers * halves.0.iter().sum::<usize>() / shares.iter().sum::<usize>().max(1);
    let mut taken = 0;
    let cut = pieces.iter().take_while(|piece| {
        taken += piece.customers.len();
        taken - piece.customers.len() / 2 <= wanted
    });
    let cut = cut.count().clamp(1, pieces.len() - 1);
    let (first, second) = pieces.split_at_mut(cut);
    bisect(model, first, halves.0, rng, areas);
    bisect(model, second, halves.1, rng, areas);
}

/// Two customers far apart. Using distances alone, not coordinates, lets this work on a bare matrix.
fn poles(model: &Model, pieces: &[Piece], rng: &mut impl Rng) -> (Node, Node) {
    let mut draw = || pieces.choose(rng).and_then(|piece| piece.customers.choose(rng)).map_or(DEPOT, |&at| at);
    let pairs = [(); 2].map(|()| (draw(), draw()));
    let length = |&(one, other): &(Node, Node)| distance(model, one, other);
    if length(&pairs[0]) > length(&pairs[1]) { pairs[0] } else { pairs[1] }
}

fn distance(model: &Model, from: Node, to: Node) -> f64 {
    model.open_leg(from, to).distance
}
