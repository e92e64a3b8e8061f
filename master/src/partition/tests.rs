//! Each way to partition, against trying every choice.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::beam::{Beam, Candidate};
use super::{Column, integer, regions};

fn column(cost: f64, rows: Vec<u32>) -> Column {
    Column { cost, rows, quotas: Vec::new() }
}

/// The least cost of covering the bit set `open` exactly, with the `spare` vehicles.
fn exhaustive(columns: &[Column], open: u32, spare: [u32; 2]) -> f64 {
    let fitting = columns.iter().filter_map(|column| {
        let bits = column.rows.iter().map(|row| 1 << row).sum::<u32>();
        let [first, second] = [0, 1].map(|at| spare[at as usize].checked_sub(column.quotas.contains(&at).into()));
        let left = [first?, second?];
        (bits & !open == 0 && column.rows[0] == open.trailing_zeros())
            .then(|| column.cost + exhaustive(columns, open ^ bits, left))
    });
    if open == 0 { 0.0 } else { fitting.fold(f64::INFINITY, f64::min) }
}

fn rows_and_cost(columns: &[Column], chosen: &[usize]) -> (Vec<u32>, f64) {
    let mut rows: Vec<u32> = chosen.iter().flat_map(|&index| columns[index].rows.clone()).collect();
    rows.sort_unstable();
    (rows, chosen.iter().map(|&index| columns[index].cost).sum())
}

/// The columns, of which the first serve one row each, the number of rows, and the vehicles.
fn small_pool(seed: u64) -> (Vec<Column>, u32, [u32; 2]) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let size = random.random_range(1..=12);
    let mut columns: Vec<Column> = (0..size).map(|row| column(100.0, vec![row])).collect();
    for _ in 0..random.random_range(0..80) {
        let rows: Vec<u32> = (0..size).filter(|_| random.random_bool(0.3)).collect();
        let cost = random.random_range(40.0..90.0) * rows.len() as f64;
        let quotas = (0..2).filter(|_| seed >= 60 && random.random_bool(0.6)).collect();
        columns.extend((!rows.is_empty()).then_some(Column { cost, rows, quotas }));
    }
    (columns, size, [(); 2].map(|()| random.random_range(0..3)))
}

fn is_optimal((columns, size, counts): &(Vec<Column>, u32, [u32; 2]), chosen: &[usize]) -> bool {
    let (rows, cost) = rows_and_cost(columns, chosen);
    assert_eq!(rows, (0..*size).collect::<Vec<_>>());
    let taken = |quota| chosen.iter().filter(|&&at| columns[at].quotas.contains(&quota)).count() as u32;
    assert!(taken(0) <= counts[0] && taken(1) <= counts[1]);
    (cost - exhaustive(columns, (1 << size) - 1, *counts)).abs() < 1e-6
}

#[test]
fn equals_exhaustive_search_on_small_pools() {
    for seed in 0..120 {
        let pool @ (columns, size, counts) = &small_pool(seed);
        let deadline = (seed % 2 == 0).then(|| Instant::now() + Duration::from_secs(60));
        let tell = |chosen: &[usize]| assert_eq!(rows_and_cost(columns, chosen).0.len(), *size as usize);
        let chosen = regions::solve(columns, *size as usize, counts, deadline, seed, &tell).unwrap();
        assert!(is_optimal(pool, &chosen), "seed {seed}");
    }
}

#[test]
fn so_does_the_integer_problem_alone() {
    for seed in 0..120 {
        let pool @ (columns, size, counts) = &small_pool(seed);
        let (size, last) = (*size as usize, RefCell::new(Vec::new()));
        let tell = |chosen: &[usize]| *last.borrow_mut() = chosen.into();
        let proven = integer::solve(&Vec::from_iter(columns), size, size, &counts.map(f64::from), None, &tell).unwrap();
        assert!(proven && is_optimal(pool, &last.borrow()), "seed {seed}");
    }
}

#[test]
fn a_beam_that_says_it_was_exhaustive_has_the_optimum() {
    let (mut exhaustive, mut missed) = (0, 0);
    for (seed, width) in (0..120).flat_map(|seed| [1, 8, 4096].map(|width| (seed, width))) {
        let pool @ (columns, size, counts) = &small_pool(seed);
        // Under prices of 0, a column's reduced cost is its cost.
        let mut order: Vec<usize> = (0..columns.len()).collect();
        order.sort_by(|&one, &other| columns[one].cost.total_cmp(&columns[other].cost));
        let candidate = |&at: &usize| Candidate { column: &columns[at], reduced_cost: columns[at].cost };
        let (candidates, spare) = (order.iter().map(candidate).collect::<Vec<_>>(), counts.map(f64::from));
        let beam = Beam::new(&candidates, *size as usize, &spare, &mut Xoshiro256PlusPlus::seed_from_u64(seed));
        let found = beam.search(width, 0.0, 1e4, None);
        let chosen: Vec<usize> = found.choice.unwrap().iter().map(|&at| order[at]).collect();
        let is_optimal = is_optimal(pool, &chosen);
        assert!(is_optimal || !found.is_exhaustive, "seed {seed}, width {width}");
        (exhaustive, missed) = (exhaustive + u32::from(found.is_exhaustive), missed + u32::from(!is_optimal));
    }
    assert!(exhaustive > 120 && missed > 20, "{exhaustive}, {missed}");
}

#[test]
fn region_by_region_finds_every_independent_saving() {
    let mut columns: Vec<Column> = (0..900).map(|row| column(10.0, vec![row])).collect();
    columns.extend((0..450).map(|pair| column(15.0, vec![2 * pair, 2 * pair + 1])));
    let (rows, cost) = rows_and_cost(&columns, &regions::solve(&columns, 900, &[], None, 1, &|_| {}).unwrap());
    assert_eq!((rows, cost), ((0..900).collect(), 450.0 * 15.0));
}
