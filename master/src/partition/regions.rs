//! A whole pool is too much to finish. This frees a few related routes of the incumbent at a time, then more, up to all.
//! As long as time allows, it goes round again and tries harder.

use std::collections::BTreeMap;
use std::time::Instant;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;

use super::Column;
use super::subproblem::Subproblem;

/// The customers of the first regions. Each pass over the incumbent doubles them.
const FIRST_SIZE: usize = 50;
/// Up to this many, a beam search does best with all of them at once.
const FEW_ROWS: usize = 200;
/// The passes when there is no deadline. Each takes longer than all before it.
const COUNTED_PASSES: usize = 2;

/// Improves on the first `start` columns within the `counts` of vehicles, and calls `tell` with each better choice. Returns the last.
pub fn solve(
    columns: &[Column],
    start: usize,
    counts: &[u32],
    deadline: Option<Instant>,
    seed: u64,
    tell: &dyn Fn(&[usize]),
) -> Result<Vec<usize>, String> {
    let mut state = State::new(columns, start);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let all_rows: usize = columns[..start].iter().map(|column| column.rows.len()).sum();
    let (mut size, mut round) = (FIRST_SIZE, 0);

    for _ in 0..if deadline.is_some() { usize::MAX } else { COUNTED_PASSES } {
        // Two regions that overlap are as much work as everything.
        let is_whole = all_rows <= FEW_ROWS.max(2 * size);
        let links = if is_whole { BTreeMap::new() } else { state.links() };
        let mut seeds = state.chosen.clone();
        seeds.shuffle(&mut random);
        let (mut improved, mut proven) = (false, false);
        while let Some(seed) = seeds.pop() {
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left.is_some_and(|left| left.is_zero()) {
                return Ok(state.chosen);
            }
            let freed = if is_whole { state.chosen.clone() } else { state.region_around(seed, size, &links) };
            seeds.retain(|column| !freed.contains(column));
            // No region may use up the time of those that wait.
            let until = left.map(|left| Instant::now() + left.div_f64(1.0 + seeds.len() as f64 / freed.len() as f64));
            let kept: Vec<usize> = state.chosen.iter().copied().filter(|column| !freed.contains(column)).collect();
            let tell_whole = |choice: &[usize]| tell(&[&kept, choice].concat());
            let mut spare: Vec<f64> = counts.iter().map(|&count| count.into()).collect();
            kept.iter().flat_map(|&column| &columns[column].quotas).for_each(|&quota| spare[quota as usize] -= 1.0);
            let subproblem = Subproblem::new(columns, &freed, state.columns_within(&freed), spare);
            let result = subproblem
                .solve(round, until, &mut random, &tell_whole)
                .map_err(|status| format!("HiGHS failed: {status:?}"))?;
            proven |= result.proven;
            if let Some(choice) = result.better {
                state.choose([kept, choice].concat());
                seeds.retain(|column| state.chosen.contains(column));
                improved = true;
            }
        }
        if is_whole && proven {
            break;
        }
        // Where no region of this size was either mended or finished, larger ones are hopeless at this effort.
        (size, round) = if !is_whole && (improved || proven) { (2 * size, round) } else { (FIRST_SIZE, round + 1) };
    }
    Ok(state.chosen)
}

struct State<'a> {
    columns: &'a [Column],
    chosen: Vec<usize>,
    /// For each row, the chosen column that has it, and the columns that start with it.
    owner: Vec<usize>,
    starting_with: Vec<Vec<usize>>,
}

impl<'a> State<'a> {
    fn new(columns: &'a [Column], start: usize) -> Self {
        let rows = columns.iter().flat_map(|column| &column.rows).max().map_or(0, |&row| row as usize + 1);
        let mut state =
            Self { columns, chosen: Vec::new(), owner: vec![usize::MAX; rows], starting_with: vec![Vec::new(); rows] };
        columns.iter().enumerate().for_each(|(index, column)| state.starting_with[column.rows[0] as usize].push(index));
        state.choose((0..start).collect());
        state
    }

    fn choose(&mut self, chosen: Vec<usize>) {
        for &index in &chosen {
            self.columns[index].rows.iter().for_each(|&row| self.owner[row as usize] = index);
        }
        self.chosen = chosen;
    }

    /// For each row that leads a chosen column, how often the pool mixes that column's rows with each other's.
    /// Rows stand for columns here, so that the links outlast a change of choice.
    fn links(&self) -> BTreeMap<u32, BTreeMap<u32, u32>> {
        let mut links: BTreeMap<u32, BTreeMap<u32, u32>> = BTreeMap::new();
        let mut leaders = Vec::new();
        for column in self.columns.iter().step_by(1 + self.columns.len() / (100 * self.chosen.len())) {
            leaders.clear();
            leaders.extend(column.rows.iter().map(|&row| self.columns[self.owner[row as usize]].rows[0]));
            leaders.sort_unstable();
            leaders.dedup();
            for &one in &leaders {
                let own = links.entry(one).or_default();
                leaders.iter().for_each(|&other| *own.entry(other).or_default() += 1);
            }
        }
        links
    }

    /// Chosen columns with about `size` rows: `seed`, and then always the one most linked to those so far.
    fn region_around(&self, seed: usize, size: usize, links: &BTreeMap<u32, BTreeMap<u32, u32>>) -> Vec<usize> {
        let (mut region, mut rows) = (Vec::new(), 0);
        let mut pull = BTreeMap::from([(seed, 0)]);
        while let Some((&next, _)) = pull.iter().max_by_key(|&(_, &pull)| pull).filter(|_| rows < size) {
            pull.remove(&next);
            region.push(next);
            rows += self.columns[next].rows.len();
            for (&leader, &count) in self.columns[next].rows.iter().filter_map(|row| links.get(row)).flatten() {
                let column = self.owner[leader as usize];
                if !region.contains(&column) {
                    *pull.entry(column).or_default() += count;
                }
            }
        }
        region
    }

    /// The columns, other than `freed`, that have no rows but theirs.
    fn columns_within(&self, freed: &[usize]) -> Vec<usize> {
        let rows = || freed.iter().flat_map(|&index| &self.columns[index].rows).map(|&row| row as usize);
        let mut is_free = vec![false; self.owner.len()];
        rows().for_each(|row| is_free[row] = true);
        let fits = |&index: &usize| {
            let rows = &self.columns[index].rows;
            self.owner[rows[0] as usize] != index && rows.iter().all(|&row| is_free[row as usize])
        };
        rows().flat_map(|row| &self.starting_with[row]).copied().filter(fits).collect()
    }
}
