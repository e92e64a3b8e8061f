//! A problem on HiGHS that gains and loses rows and columns between solves. The `highs` crate can't take any away.

#![allow(unsafe_code)]

use std::ffi::{c_char, c_int, c_void};

use highs::{ColProblem, Model, Sense};
use highs_sys::*;

use super::Halt;

/// The coefficients of a row or a column, each with its index.
pub type Entries = Vec<(usize, f64)>;

/// Whether to stop. While HiGHS branches, it is told the least that any solution can cost.
type Watch<'a> = &'a dyn Fn(Option<f64>) -> bool;

pub struct Highs(Model);

#[derive(Default)]
pub struct Optimum {
    pub cost: f64,
    pub columns: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub duals: Vec<f64>,
}

/// Some rows or columns, as HiGHS takes them.
#[derive(Default)]
struct Packed {
    starts: Vec<HighsInt>,
    indices: Vec<HighsInt>,
    values: Vec<f64>,
}

impl Packed {
    fn of(all: &[Entries]) -> Self {
        let mut packed = Self::default();
        for entries in all {
            packed.starts.push(packed.indices.len() as HighsInt);
            packed.indices.extend(entries.iter().map(|entry| entry.0 as HighsInt));
            packed.values.extend(entries.iter().map(|entry| entry.1));
        }
        packed
    }

    fn sizes(&self) -> [HighsInt; 2] {
        [self.starts.len(), self.values.len()].map(|size| size as HighsInt)
    }
}

fn checked(status: HighsInt) -> Result<(), Halt> {
    if status == STATUS_ERROR { Err(Halt::Highs) } else { Ok(()) }
}

impl Highs {
    pub fn new() -> Result<Self, Halt> {
        let mut model = ColProblem::new().try_optimise(Sense::Minimise).map_err(|_| Halt::Highs)?;
        model.make_quiet();
        model.set_option("threads", 1);
        model.set_option("presolve", "off");
        // It then takes the primal simplex after new columns, and the dual one after new rows.
        model.set_option("simplex_strategy", 0);
        Ok(Self(model))
    }

    /// Of each, at `most` so much is taken.
    pub fn add_columns(&mut self, costs: &[f64], most: f64, entries: &[Entries]) -> Result<(), Halt> {
        assert_eq!(costs.len(), entries.len());
        let (packed, lower, upper) = (Packed::of(entries), vec![0.0; costs.len()], vec![most; costs.len()]);
        let ([count, size], [costs, lower, upper]) = (packed.sizes(), [costs, &lower, &upper].map(<[f64]>::as_ptr));
        let (starts, indices, values) = (packed.starts.as_ptr(), packed.indices.as_ptr(), packed.values.as_ptr());
        // SAFETY: each array has the length that is passed for it. HiGHS checks the indices.
        checked(unsafe {
            Highs_addCols(self.0.as_mut_ptr(), count, costs, lower, upper, size, starts, indices, values)
        })
    }

    pub fn add_rows(&mut self, ranges: &[[f64; 2]], entries: &[Entries]) -> Result<(), Halt> {
        assert_eq!(ranges.len(), entries.len());
        let (packed, sides) =
            (Packed::of(entries), [0, 1].map(|side| ranges.iter().map(|range| range[side]).collect()));
        let ([count, size], [lower, upper]) = (packed.sizes(), sides.each_ref().map(Vec::<f64>::as_ptr));
        let (starts, indices, values) = (packed.starts.as_ptr(), packed.indices.as_ptr(), packed.values.as_ptr());
        // SAFETY: as for columns.
        checked(unsafe { Highs_addRows(self.0.as_mut_ptr(), count, lower, upper, size, starts, indices, values) })
    }

    pub fn change_costs(&mut self, costs: &[f64]) -> Result<(), Halt> {
        assert_eq!(costs.len(), self.0.num_cols());
        // SAFETY: there is a cost for each column from the first to the last.
        checked(unsafe {
            Highs_changeColsCostByRange(self.0.as_mut_ptr(), 0, costs.len() as HighsInt - 1, costs.as_ptr())
        })
    }

    pub fn keep_columns(&mut self, is_kept: &[bool]) -> Result<(), Halt> {
        assert_eq!(is_kept.len(), self.0.num_cols());
        let mut mask: Vec<HighsInt> = is_kept.iter().map(|is_kept| (!is_kept).into()).collect();
        // SAFETY: the mask has an entry for each column.
        checked(unsafe { Highs_deleteColsByMask(self.0.as_mut_ptr(), mask.as_mut_ptr()) })
    }

    pub fn keep_rows(&mut self, is_kept: &[bool]) -> Result<(), Halt> {
        assert_eq!(is_kept.len(), self.0.num_rows());
        let mut mask: Vec<HighsInt> = is_kept.iter().map(|is_kept| (!is_kept).into()).collect();
        // SAFETY: the mask has an entry for each row.
        checked(unsafe { Highs_deleteRowsByMask(self.0.as_mut_ptr(), mask.as_mut_ptr()) })
    }

    /// From now on, columns are taken whole, and only a solution that costs less than the `limit` counts.
    pub fn make_integer(&mut self, limit: f64) -> Result<(), Halt> {
        self.0.set_option("objective_bound", limit);
        self.0.set_option("mip_rel_gap", 0.0);
        // The incumbent is mostly optimal already, so looking for others seldom pays.
        self.0.set_option("mip_heuristic_effort", 0.0);
        for option in [
            "mip_heuristic_run_feasibility_jump",
            "mip_heuristic_run_rins",
            "mip_heuristic_run_rens",
            "mip_heuristic_run_root_reduced_cost",
            "mip_detect_symmetry",
        ] {
            self.0.set_option(option, false);
        }
        let kinds = vec![VAR_TYPE_INTEGER; self.0.num_cols()];
        // SAFETY: there is a kind for each column from the first to the last.
        checked(unsafe {
            Highs_changeColsIntegralityByRange(self.0.as_mut_ptr(), 0, kinds.len() as HighsInt - 1, kinds.as_ptr())
        })
    }

    /// `None` if it has no solution.
    pub fn solve(&mut self, should_stop: Watch) -> Result<Option<Optimum>, Halt> {
        let mut status = self.run(should_stop);
        if ![MODEL_STATUS_OPTIMAL, MODEL_STATUS_INFEASIBLE, MODEL_STATUS_REACHED_INTERRUPT].contains(&status) {
            // Numerical trouble mostly goes with the basis. SAFETY: the model is alive.
            unsafe { Highs_clearSolver(self.0.as_mut_ptr()) };
            status = self.run(should_stop);
        }
        match status {
            MODEL_STATUS_OPTIMAL => Ok(Some(self.optimum())),
            MODEL_STATUS_INFEASIBLE => Ok(None),
            MODEL_STATUS_REACHED_INTERRUPT => Err(Halt::Stopped),
            _ => Err(Halt::Highs),
        }
    }

    fn run(&mut self, should_stop: Watch) -> HighsInt {
        unsafe extern "C" fn callback(
            kind: c_int,
            _message: *const c_char,
            data: *const HighsCallbackDataOut,
            answer: *mut HighsCallbackDataIn,
            should_stop: *mut c_void,
        ) {
            // SAFETY: `should_stop` is the pointer given below, and HiGHS's own live until this returns.
            unsafe {
                let (Some(data), Some(answer)) = (data.as_ref(), answer.as_mut()) else { return };
                let least = (kind == kHighsCallbackMipInterrupt).then_some(data.mip_dual_bound);
                answer.user_interrupt = (*should_stop.cast::<Watch>())(least).into();
            }
        }
        let highs = self.0.as_mut_ptr();
        // SAFETY: HiGHS only hands the pointer back, on this thread and during this run.
        unsafe {
            Highs_setCallback(highs, Some(callback), std::ptr::from_ref(&should_stop).cast_mut().cast());
            Highs_startCallback(highs, kHighsCallbackSimplexInterrupt);
            Highs_startCallback(highs, kHighsCallbackMipInterrupt);
            Highs_run(highs);
            Highs_getModelStatus(highs)
        }
    }

    fn optimum(&self) -> Optimum {
        let (per_column, highs) = (vec![0.0; self.0.num_cols()], self.0.as_ptr());
        let (mut columns, mut reduced_costs, mut duals) =
            (per_column.clone(), per_column, vec![0.0; self.0.num_rows()]);
        // SAFETY: the arrays have a place for each column or row, and HiGHS skips the null one.
        let cost = unsafe {
            Highs_getSolution(
                highs,
                columns.as_mut_ptr(),
                reduced_costs.as_mut_ptr(),
                std::ptr::null_mut(),
                duals.as_mut_ptr(),
            );
            Highs_getObjectiveValue(highs)
        };
        Optimum { cost, columns, reduced_costs, duals }
    }
}
