//! What HiGHS tells while it solves: each better solution, and that it gets on. The `highs` crate has no safe way to
//! ask, and without it a solve that is killed at the deadline would leave nothing.

use std::ffi::{c_char, c_int, c_void};
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering};

use highs::Model;
use highs_sys::{
    HighsCallbackDataIn, HighsCallbackDataOut, kHighsCallbackMipImprovingSolution, kHighsCallbackMipInterrupt,
    kHighsCallbackSimplexInterrupt,
};

/// Grows whenever this process begins a model, HiGHS has made another iteration or node, or a beam has grown.
pub static STEPS: AtomicU64 = AtomicU64::new(0);
static LAST_COUNT: AtomicI64 = AtomicI64::new(0);

fn note_count(count: i64) {
    STEPS.fetch_add((LAST_COUNT.swap(count, Ordering::Relaxed) != count).into(), Ordering::Relaxed);
}

/// Counts the model's steps, and calls `on_solution` with the columns' values of each improving solution.
/// The caller must not solve `model` after `on_solution` is gone.
#[allow(unsafe_code)]
pub fn watch(model: &mut Model, on_solution: &&dyn Fn(&[f64])) {
    unsafe extern "C" fn callback(
        kind: c_int,
        _message: *const c_char,
        data: *const HighsCallbackDataOut,
        _answer: *mut HighsCallbackDataIn,
        on_solution: *mut c_void,
    ) {
        // SAFETY: `on_solution` is the pointer given below. With an improving solution, HiGHS passes
        // `mip_solution_size` values that live until the callback returns.
        unsafe {
            let Some(data) = data.as_ref() else { return };
            if kind == kHighsCallbackSimplexInterrupt {
                note_count(data.simplex_iteration_count.into());
            } else if kind == kHighsCallbackMipInterrupt {
                note_count(data.mip_node_count + data.mip_total_lp_iterations);
            } else if !data.mip_solution.is_null() {
                let values = std::slice::from_raw_parts(data.mip_solution, data.mip_solution_size as usize);
                (*on_solution.cast::<&dyn Fn(&[f64])>())(values);
            }
        }
    }
    STEPS.fetch_add(1, Ordering::Relaxed);
    // SAFETY: the model is alive, and HiGHS only hands the pointer back, on the solving thread.
    unsafe {
        let on_solution = std::ptr::from_ref(on_solution).cast_mut().cast();
        highs_sys::Highs_setCallback(model.as_mut_ptr(), Some(callback), on_solution);
        for kind in [kHighsCallbackMipImprovingSolution, kHighsCallbackMipInterrupt, kHighsCallbackSimplexInterrupt] {
            highs_sys::Highs_startCallback(model.as_mut_ptr(), kind);
        }
    }
}
