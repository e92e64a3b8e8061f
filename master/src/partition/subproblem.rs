//! One set-partitioning problem: its relaxation, beam searches on the columns of least reduced cost, and perhaps the
//! integer problem on fewer of them.

use std::cell::RefCell;
use std::collections::HashMap;
use std::time::Instant;

use highs::HighsStatus;
use rand::Rng;
use sbvrp_common::is_cheaper;

use super::beam::{Beam, Candidate};
use super::{Column, integer, relaxation};

/// Each beam is so many times as wide as the one before. Narrow ones come first, as time may run out.
const WIDENING: usize = 4;
const FIRST_WIDTH: usize = 250;
/// These bound the memory: a beam's width, that times the rows, and its columns.
const MOST_WIDTH: usize = 20_000;
const LARGEST_BEAM: usize = 1 << 22;
const MOST_BEAM_COLUMNS: usize = 1 << 14;
/// The first round that has the integer problem, and that problem's columns for each row then.
const INTEGER_ROUND: u32 = 2;
const INTEGER_COLUMNS_PER_ROW: usize = 3;

#[derive(Default)]
pub struct Solved {
    /// Columns that cost less than the start.
    pub better: Option<Vec<usize>>,
    /// Whether no choice among all the columns costs less still.
    pub proven: bool,
}

pub struct Subproblem {
    /// With rows renumbered from 0. The start comes first.
    columns: Vec<Column>,
    /// Each column's index in the pool.
    indices: Vec<usize>,
    start: usize,
    rows: usize,
    /// The vehicles that it may take of each quota.
    spare: Vec<f64>,
}

impl Subproblem {
    pub fn new(pool: &[Column], start: &[usize], others: Vec<usize>, spare: Vec<f64>) -> Self {
        let rows: HashMap<u32, u32> = start.iter().flat_map(|&index| &pool[index].rows).copied().zip(0..).collect();
        let mut local = vec![0; rows.keys().max().map_or(0, |&row| row as usize + 1)];
        rows.iter().for_each(|(&row, &number)| local[row as usize] = number);
        let indices = [start, &others].concat();
        let renumbered = |&index: &usize| Column {
            cost: pool[index].cost,
            rows: pool[index].rows.iter().map(|&row| local[row as usize]).collect(),
            quotas: pool[index].quotas.clone(),
        };
        Self { columns: indices.iter().map(renumbered).collect(), indices, start: start.len(), rows: rows.len(), spare }
    }

    /// Calls `tell` with each choice below the start's cost, as soon as it is found. Each `round` tries harder.
    pub fn solve(
        &self,
        round: u32,
        deadline: Option<Instant>,
        random: &mut impl Rng,
        tell: &dyn Fn(&[usize]),
    ) -> Result<Solved, HighsStatus> {
        if self.columns.len() == self.start {
            return Ok(Solved { better: None, proven: true });
        }
        let halfway = deadline.map(|deadline| deadline - deadline.saturating_duration_since(Instant::now()) / 2);
        let (bound, reduced) = relaxation::solve(&self.columns, self.start, self.rows, &self.spare, halfway)?;

        let start: Vec<usize> = (0..self.start).collect();
        let (start_cost, best) = (self.cost(&start), RefCell::new(start));
        let limit = || self.cost(&best.borrow());
        let offer = |choice: Vec<usize>| {
            if is_cheaper(self.cost(&choice), limit()) {
                tell(&self.in_pool(&choice));
                best.replace(choice);
            }
        };
        // A choice with a column costs at least the bound plus that column's reduced cost.
        let is_useful = |&at: &usize| is_cheaper(bound + reduced[at].max(0.0), limit());
        let mut useful: Vec<usize> = (0..self.columns.len()).filter(is_useful).collect();
        useful.sort_by(|&one, &other| reduced[one].total_cmp(&reduced[other]));
        let has_time = || deadline.is_none_or(|deadline| Instant::now() < deadline);

        let mut proven = false;
        for width in self.widths(round) {
            if proven || !has_time() {
                break;
            }
            let (kept, rest) = useful.split_at(self.beam_columns(width).min(useful.len()));
            let candidate = |&at: &usize| Candidate { column: &self.columns[at], reduced_cost: reduced[at].max(0.0) };
            let candidates: Vec<Candidate> = kept.iter().map(candidate).collect();
            let found = Beam::new(&candidates, self.rows, &self.spare, random).search(width, bound, limit(), deadline);
            found.choice.into_iter().for_each(|choice| offer(choice.iter().map(|&at| kept[at]).collect()));
            proven = found.is_exhaustive && !rest.first().is_some_and(is_useful);
        }
        if let Some(later) = round.checked_sub(INTEGER_ROUND).filter(|_| !proven && has_time()) {
            let start = best.borrow().clone();
            useful.retain(|at| is_useful(at) && !start.contains(at));
            let most = (INTEGER_COLUMNS_PER_ROW * self.rows.max(50)) << later.min(20);
            let (kept, rest) = useful.split_at(most.min(useful.len()));
            let kept = [&start, kept].concat();
            let columns: Vec<&Column> = kept.iter().map(|&at| &self.columns[at]).collect();
            let offer = |choice: &[usize]| offer(choice.iter().map(|&at| kept[at]).collect());
            proven = integer::solve(&columns, start.len(), self.rows, &self.spare, deadline, &offer)?
                && !rest.first().is_some_and(is_useful);
        }
        Ok(Solved { better: is_cheaper(limit(), start_cost).then(|| self.in_pool(&best.borrow())), proven })
    }

    /// In the first round, the widest beam takes about as long as the relaxation.
    fn widths(&self, round: u32) -> impl Iterator<Item = usize> {
        let wanted = (self.rows.pow(2) / 8).max(FIRST_WIDTH).saturating_mul(WIDENING.saturating_pow(round));
        let widest = wanted.min(MOST_WIDTH).min(LARGEST_BEAM / self.rows);
        (0..=MOST_WIDTH.ilog(WIDENING))
            .rev()
            .map(move |narrower| widest / WIDENING.pow(narrower))
            .filter(|&width| width >= FIRST_WIDTH)
    }

    /// A wider beam has room for dearer columns.
    fn beam_columns(&self, width: usize) -> usize {
        (4 * self.rows.max(50) * width.isqrt().isqrt()).min(MOST_BEAM_COLUMNS)
    }

    fn cost(&self, choice: &[usize]) -> f64 {
        choice.iter().map(|&at| self.columns[at].cost).sum()
    }

    fn in_pool(&self, choice: &[usize]) -> Vec<usize> {
        choice.iter().map(|&at| self.indices[at]).collect()
    }
}
