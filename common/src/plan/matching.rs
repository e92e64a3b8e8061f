//! The heaviest matching of a sparse bipartite graph, by shortest augmenting paths (the Hungarian method).

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

/// Each row has some columns with a weight above 0. Gives each row at most one of those, and no column twice, so that
/// the weights sum to the most.
pub fn heaviest_matching(rows: &[Vec<(usize, i64)>]) -> Vec<Option<usize>> {
    let mut matching =
        Matching { rows, chosen: vec![None; rows.len()], profits: vec![0; rows.len()], columns: HashMap::new() };
    (0..rows.len()).for_each(|row| matching.add(row));
    matching.chosen
}

/// A row's profit and a column's price are together at least their weight, and exactly that if they are matched.
struct Matching<'a> {
    rows: &'a [Vec<(usize, i64)>],
    chosen: Vec<Option<usize>>,
    profits: Vec<i64>,
    /// Those that are matched.
    columns: HashMap<usize, Column>,
}

#[derive(Clone, Copy, Default)]
struct Column {
    row: usize,
    price: i64,
}

impl Matching<'_> {
    fn price(&self, column: usize) -> i64 {
        self.columns.get(&column).map_or(0, |column| column.price)
    }

    /// Finds the chain of rows that loses least by making way for `first`. It ends where a row takes a free column, or
    /// does without.
    fn add(&mut self, first: usize) {
        let gains = self.rows[first].iter().map(|&(column, weight)| weight - self.price(column));
        self.profits[first] = gains.fold(0, i64::max);
        // For each column that has been reached: at what loss, and from which row.
        let (mut reached, mut offers) = (HashMap::<usize, (i64, usize)>::new(), BinaryHeap::new());
        let (mut row, mut loss) = (first, 0);
        let mut wanted = loop {
            offers.push(Reverse((loss + self.profits[row], None, row)));
            for &(column, weight) in &self.rows[row] {
                offers.push(Reverse((loss + self.profits[row] + self.price(column) - weight, Some(column), row)));
            }
            let mut best = std::iter::from_fn(|| offers.pop().map(|Reverse(offer)| offer));
            let offer = best.find(|(_, column, _)| column.is_none_or(|column| !reached.contains_key(&column)));
            let column;
            (loss, column, row) = offer.expect("a row can always do without");
            let Some((column, holder)) = column.and_then(|at| Some((at, self.columns.get(&at)?.row))) else {
                break column;
            };
            reached.insert(column, (loss, row));
            row = holder;
        };
        self.profits[first] -= loss;
        for (column, (own_loss, _)) in &reached {
            let column = self.columns.entry(*column).or_default();
            column.price += loss - own_loss;
            self.profits[column.row] -= loss - own_loss;
        }
        loop {
            wanted.into_iter().for_each(|column| self.columns.entry(column).or_default().row = row);
            let Some(freed) = std::mem::replace(&mut self.chosen[row], wanted) else { return };
            (wanted, row) = (Some(freed), reached[&freed].1);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn by_trying_all(rows: &[Vec<(usize, i64)>], taken: u32) -> i64 {
        let Some((first, rest)) = rows.split_first() else { return 0 };
        let free = first.iter().filter(|&&(column, _)| taken >> column & 1 == 0);
        let with = free.map(|&(column, weight)| weight + by_trying_all(rest, taken | 1 << column));
        with.fold(by_trying_all(rest, taken), i64::max)
    }

    #[test]
    fn no_matching_is_heavier() {
        for seed in 0..2000 {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
            let row = |_| (0..5).map(|at| (at, random.random_range(-4..6))).filter(|edge| edge.1 > 0).collect();
            let rows: Vec<Vec<(usize, i64)>> = (0..seed % 7).map(row).collect();
            let (mut taken, mut weight) = (0, 0);
            for (row, column) in rows.iter().zip(heaviest_matching(&rows)).filter_map(|(row, at)| Some((row, at?))) {
                assert_eq!(taken >> column & 1, 0, "seed {seed}");
                (taken, weight) = (taken | 1 << column, weight + row.iter().find(|at| at.0 == column).unwrap().1);
            }
            assert_eq!(weight, by_trying_all(&rows, 0), "seed {seed}");
        }
    }
}
