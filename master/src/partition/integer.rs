//! The integer problem, on HiGHS. It finds less in a second than a beam search, but can use any amount of time.

use std::time::Instant;

use highs::{HighsModelStatus, HighsSolutionStatus, HighsStatus};

use super::{Column, callbacks, relaxation};

/// Without a deadline, this many nodes bound the branching.
const COUNTED_NODES: i32 = 50;

/// Calls `tell` with each choice that HiGHS finds, and returns whether the last is the best there is. The first `start`
/// columns are a partition of the `rows`.
pub fn solve(
    columns: &[&Column],
    start: usize,
    rows: usize,
    spare: &[f64],
    deadline: Option<Instant>,
    tell: &dyn Fn(&[usize]),
) -> Result<bool, HighsStatus> {
    let (mut model, handles) = relaxation::empty_model(rows, spare)?;
    for column in columns {
        let entries = relaxation::all_rows(column, rows).map(|row| (handles[row], 1.0));
        model.try_add_integer_column(column.cost, 0.0..=1.0, entries)?;
    }
    model.set_option("mip_rel_gap", 0.0);
    // With a good start and seconds to spend, these cost more time than they save.
    model.set_option("mip_detect_symmetry", false);
    model.set_option("mip_heuristic_run_feasibility_jump", false);
    model.set_option("mip_allow_cut_separation_at_nodes", false);
    model.set_option("mip_pscost_minreliable", 0);
    match deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
        Some(left) => model.set_option("time_limit", left.as_secs_f64().max(1e-3)),
        None => model.set_option("mip_max_nodes", COUNTED_NODES),
    }
    let values: Vec<f64> = (0..columns.len()).map(|at| f64::from(at < start)).collect();
    model.try_set_solution(Some(&values), None, None, None)?;

    let on_solution: &dyn Fn(&[f64]) =
        &|values| tell(&(0..values.len()).filter(|&at| values[at] > 0.5).collect::<Vec<_>>());
    callbacks::watch(&mut model, &on_solution);
    let solved = model.try_solve()?;
    if solved.primal_solution_status() == HighsSolutionStatus::Feasible {
        on_solution(solved.get_solution().columns());
    }
    Ok(solved.status() == HighsModelStatus::Optimal)
}
