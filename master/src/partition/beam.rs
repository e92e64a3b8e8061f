//! Finds cheap partitions by a beam search. A choice costs the relaxation's bound plus its columns' reduced costs, so
//! those tell how good a choice is before it is complete. Sets of columns are bits, in the order of reduced cost.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::sync::atomic::Ordering;
use std::time::Instant;

use rand::{Rng, RngExt};
use sbvrp_common::is_cheaper;

use super::callbacks::STEPS;
use super::{Column, relaxation};

/// So many of a row's columns tell which rows it goes with.
const SAMPLE: usize = 100;

/// A column that may be chosen.
pub struct Candidate<'a> {
    pub column: &'a Column,
    /// Not below 0.
    pub reduced_cost: f64,
}

pub struct Found {
    /// Candidates that cost less than the limit.
    pub choice: Option<Vec<usize>>,
    /// Whether the beam had room for every choice that could have been cheaper.
    pub is_exhaustive: bool,
}

pub struct Beam<'a> {
    candidates: &'a [Candidate<'a>],
    rows: usize,
    spare: &'a [f64],
    /// For each row and then each quota, the candidates that have it.
    having: Vec<Vec<u64>>,
    /// For each candidate, a hash of its rows and quotas that adds up, and the candidates that share no row with it.
    keys: Vec<u64>,
    disjoint: Vec<OnceCell<Vec<u64>>>,
    /// The row that is covered first.
    first: usize,
}

/// Some columns that share no row.
struct Partial {
    chosen: Vec<u32>,
    key: u64,
    /// What it costs at least once it is complete.
    least: f64,
    /// The rows that it lacks, in the order in which they are covered.
    open: Vec<u32>,
    /// The candidates that may still join it.
    fitting: Vec<u64>,
}

impl<'a> Beam<'a> {
    /// The `candidates` are in the order of their reduced costs.
    pub fn new(candidates: &'a [Candidate], rows: usize, spare: &'a [f64], random: &mut impl Rng) -> Self {
        let hashes: Vec<u64> = (0..rows + spare.len()).map(|_| random.next_u64()).collect();
        let mut having = vec![vec![0; candidates.len().div_ceil(64)]; hashes.len()];
        let mut keys = vec![0_u64; candidates.len()];
        for (index, candidate) in candidates.iter().enumerate() {
            for row in relaxation::all_rows(candidate.column, rows) {
                having[row][index / 64] |= 1 << (index % 64);
                keys[index] = keys[index].wrapping_add(hashes[row]);
            }
        }
        let disjoint = vec![OnceCell::new(); candidates.len()];
        Self { candidates, rows, spare, having, keys, disjoint, first: random.random_range(0..rows) }
    }

    /// Looks for a partition that costs less than `limit`, given the `bound` that goes with the reduced costs. Each step
    /// covers the first open row of each choice in every way, and keeps the `width` cheapest.
    pub fn search(&self, width: usize, bound: f64, mut limit: f64, deadline: Option<Instant>) -> Found {
        let mut found = Found { choice: None, is_exhaustive: true };
        let mut beam = vec![self.empty_choice(bound)];
        while !beam.is_empty() {
            let (mut seen, mut longer) = (HashSet::new(), Vec::new());
            for (count, (parent, index)) in self.steps(&beam, limit).enumerate() {
                if count % 1024 == 0 {
                    STEPS.fetch_add(1, Ordering::Relaxed);
                    if deadline.is_some_and(|deadline| Instant::now() > deadline) {
                        return Found { is_exhaustive: false, ..found };
                    }
                }
                if longer.len() == width {
                    found.is_exhaustive = false;
                    break;
                }
                // Of the choices with the same rows and vehicles, only the cheapest goes on.
                if !seen.insert(parent.key.wrapping_add(self.keys[index])) {
                    continue;
                }
                let partial = self.extended(parent, index);
                if partial.open.is_empty() {
                    let chosen: Vec<usize> = partial.chosen.iter().map(|&at| at as usize).collect();
                    let cost = chosen.iter().map(|&at| self.candidates[at].column.cost).sum();
                    if is_cheaper(cost, limit) {
                        (limit, found.choice) = (cost, Some(chosen));
                    }
                } else if self.may_end_below(&partial, limit) {
                    longer.push(partial);
                }
            }
            beam = longer;
        }
        found
    }

    fn empty_choice(&self, bound: f64) -> Partial {
        let mut fitting = vec![u64::MAX; self.candidates.len().div_ceil(64)];
        for quota in (0..self.spare.len()).filter(|&quota| self.spare[quota] < 1.0) {
            remove(&mut fitting, &self.having[self.rows + quota]);
        }
        Partial { chosen: Vec::new(), key: 0, least: bound, open: self.order(&fitting), fitting }
    }

    /// Next is always the row that shares the most columns with those before. So all choices grow over the same ground,
    /// which makes them comparable, and many of them equal.
    fn order(&self, fitting: &[u64]) -> Vec<u32> {
        let (mut order, mut pulls) = (Vec::new(), vec![0.0_f64; self.rows]);
        let mut row = self.first;
        while order.len() < self.rows {
            order.push(row as u32);
            pulls[row] = f64::NEG_INFINITY;
            let sample: Vec<usize> = members(fitting, &self.having[row]).take(SAMPLE).collect();
            let others = sample.iter().flat_map(|&at| &self.candidates[at].column.rows);
            others.for_each(|&other| pulls[other as usize] += 1.0 / sample.len() as f64);
            row = (0..self.rows).max_by(|&one, &other| pulls[one].total_cmp(&pulls[other])).unwrap_or(row);
        }
        order
    }

    /// Each choice with each candidate for its first open row, the cheapest first.
    fn steps<'b>(&self, beam: &'b [Partial], limit: f64) -> impl Iterator<Item = (&'b Partial, usize)> + use<'b> {
        let mut steps: Vec<(f64, u32, u32)> = Vec::new();
        for (partial, parent) in beam.iter().zip(0..) {
            let options = members(&partial.fitting, &self.having[partial.open[0] as usize]);
            let options = options.map(|at| (partial.least + self.candidates[at].reduced_cost, parent, at as u32));
            steps.extend(options.take_while(|step| is_cheaper(step.0, limit)));
        }
        steps.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
        steps.into_iter().map(|(_, parent, index)| (&beam[parent as usize], index as usize))
    }

    fn extended(&self, parent: &Partial, index: usize) -> Partial {
        let Candidate { column, reduced_cost } = self.candidates[index];
        let disjoint = self.disjoint[index].get_or_init(|| {
            let mut disjoint = vec![u64::MAX; parent.fitting.len()];
            column.rows.iter().for_each(|&row| remove(&mut disjoint, &self.having[row as usize]));
            disjoint
        });
        let mut fitting: Vec<u64> = parent.fitting.iter().zip(disjoint).map(|(one, other)| one & other).collect();
        let chosen = [&parent.chosen[..], &[index as u32]].concat();
        for &quota in &column.quotas {
            let takers = &self.having[self.rows + quota as usize];
            let taken = chosen.iter().filter(|&&at| contains(takers, at as usize)).count();
            if taken as f64 >= self.spare[quota as usize] {
                remove(&mut fitting, takers);
            }
        }
        let mut open = parent.open.clone();
        open.retain(|&row| !contains(&self.having[row as usize], index));
        let (key, least) = (parent.key.wrapping_add(self.keys[index]), parent.least + reduced_cost);
        Partial { chosen, key, least, open, fitting }
    }

    /// Whether each open row has a candidate left that is cheap enough.
    fn may_end_below(&self, partial: &Partial, limit: f64) -> bool {
        let best = |&row: &u32| members(&partial.fitting, &self.having[row as usize]).next();
        let is_cheap = |at: usize| is_cheaper(partial.least + self.candidates[at].reduced_cost, limit);
        partial.open.iter().all(|row| best(row).is_some_and(is_cheap))
    }
}

/// Those that are in both sets, from the lowest.
fn members<'a>(one: &'a [u64], other: &'a [u64]) -> impl Iterator<Item = usize> + 'a {
    let words = one.iter().zip(other).map(|(one, other)| one & other).enumerate().filter(|&(_, word)| word != 0);
    words.flat_map(|(index, word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & (rest - 1)).filter(|&rest| rest != 0));
        rests.map(move |rest| 64 * index + rest.trailing_zeros() as usize)
    })
}

fn contains(set: &[u64], index: usize) -> bool {
    set[index / 64] >> (index % 64) & 1 == 1
}

fn remove(set: &mut [u64], others: &[u64]) {
    set.iter_mut().zip(others).for_each(|(word, others)| *word &= !others);
}
