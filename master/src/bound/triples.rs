//! Finds three customers of whom the linear problem serves pairs more than once in all: subset-row cuts.

use std::collections::BTreeMap;

use sbvrp_common::Node;
use sbvrp_pricing::internal::{Path, Triple};

use super::linear::TRACE;
use super::rows::Row;

const LEAST_VIOLATION: f64 = 0.03;
/// So many of the most violated get a closer look.
const MOST_CANDIDATES: usize = 4000;
/// What each customer in a cut's memory takes off its violation, as it slows the pricing.
const MEMORY_COST: f64 = 0.006;

/// Up to the `most` cuts, each with the least memory that keeps it violated. That includes the memory of a `known` one.
pub fn for_pricing(size: usize, flows: &[(f64, &Path)], known: &[Row], most: usize) -> Vec<Row> {
    let with_memory = |(_, customers): (f64, [Node; 3])| {
        let earlier = known.iter().filter_map(|row| if let Row::Triple(triple) = row { Some(triple) } else { None });
        let earlier =
            earlier.filter(|triple| triple.customers == customers).flat_map(|triple| triple.memory.iter().copied());
        let between = flows.iter().flat_map(|(_, path)| between_pairs(path, &customers));
        let mut memory: Vec<Node> = between.chain(earlier).chain(customers).collect();
        memory.sort_unstable();
        memory.dedup();
        let triple = Triple { customers, memory };
        let violation = flows.iter().map(|(share, path)| share * f64::from(path.pairs(&triple))).sum::<f64>() - 1.0;
        (violation > LEAST_VIOLATION).then_some((violation - MEMORY_COST * triple.memory.len() as f64, triple))
    };
    let mut triples: Vec<(f64, Triple)> = candidates(size, flows).into_iter().filter_map(with_memory).collect();
    triples.sort_by(|one, other| other.0.total_cmp(&one.0));
    let mut is_wanted = spread(size, 2);
    triples
        .into_iter()
        .filter(|(_, triple)| is_wanted(&triple.customers))
        .take(most)
        .map(|(_, triple)| Row::Triple(triple))
        .collect()
}

pub fn for_listed_routes(size: usize, flows: &[(f64, &Path)], most: usize) -> Vec<Row> {
    candidates(size, flows)
        .into_iter()
        .map(|(_, customers)| customers)
        .filter(spread(size, 6))
        .take(most)
        .map(Row::Subset)
        .collect()
}

/// Accepts triples until a customer is in the `most` of them.
fn spread(size: usize, most: usize) -> impl FnMut(&[Node; 3]) -> bool {
    let mut uses = vec![0; size];
    move |customers| {
        let is_wanted = customers.iter().all(|&at| uses[at as usize] < most);
        customers.iter().for_each(|&at| uses[at as usize] += usize::from(is_wanted));
        is_wanted
    }
}

/// What has to be remembered for `path` to pay for each pair of the `customers`. Where a swap action comes between, the
/// parking stands for its sub-tours.
fn between_pairs(path: &Path, customers: &[Node; 3]) -> Vec<Node> {
    let steps: Vec<_> = path.steps_with_parkings().collect();
    let visits: Vec<usize> =
        (0..steps.len()).filter(|&at| steps[at].0.serves && customers.contains(&steps[at].0.to)).collect();
    let between = |pair: &[usize]| {
        let steps = &steps[pair[0]..pair[1]];
        let has_action = steps.iter().any(|(step, _)| step.acts);
        steps.iter().map(move |(step, parking)| parking.filter(|_| has_action).unwrap_or(step.to))
    };
    visits.chunks_exact(2).flat_map(between).collect()
}

/// With their violations if nothing were forgotten, the most violated first.
fn candidates(size: usize, flows: &[(f64, &Path)]) -> Vec<(f64, [Node; 3])> {
    let (mut routes_of, mut together) = (vec![Vec::new(); size], vec![BTreeMap::<Node, f64>::new(); size]);
    for (route, (share, path)) in flows.iter().enumerate().filter(|(_, (share, _))| *share < 1.0 - TRACE) {
        let mut customers: Vec<Node> = path.customers().collect();
        customers.sort_unstable();
        customers.dedup();
        for &one in &customers {
            routes_of[one as usize].push(route);
            let others = customers.iter().filter(|&&other| other != one);
            others.for_each(|&other| *together[one as usize].entry(other).or_default() += share);
        }
    }
    let mut found = Vec::new();
    for (first, partners) in together.iter().enumerate() {
        // A violated triple has a customer who is with each of the others, and for over two thirds in all.
        let partners: Vec<(Node, f64)> =
            partners.iter().map(|(&at, &share)| (at, share)).filter(|at| at.1 < 1.0 - TRACE).collect();
        for (index, &(second, with_second)) in partners.iter().enumerate() {
            for &(third, with_third) in partners[..index].iter().filter(|at| with_second + at.1 > 2.0 / 3.0) {
                let pairs = with_second + with_third + together[second as usize].get(&third).unwrap_or(&0.0);
                let has_all = |route: &&usize| {
                    [second, third].iter().all(|&at| routes_of[at as usize].binary_search(route).is_ok())
                };
                let violation = || {
                    pairs
                        - 2.0 * routes_of[first].iter().filter(has_all).map(|&route| flows[route].0).sum::<f64>()
                        - 1.0
                };
                if pairs > 1.0 + LEAST_VIOLATION && violation() > LEAST_VIOLATION {
                    let mut customers = [first as Node, second, third];
                    customers.sort_unstable();
                    found.push((violation(), customers));
                }
            }
        }
    }
    found.sort_by_key(|(_, customers)| *customers);
    found.dedup_by_key(|(_, customers)| *customers);
    found.sort_by(|one, other| other.0.total_cmp(&one.0));
    found.truncate(MOST_CANDIDATES);
    found
}
