//! Tells when a run got far less search than was asked for.

use sbvrp_common::Limit;
use sbvrp_master::Record;

/// A warning, if one is due. The run was to have at least `threads`, and spent `overhead` seconds of its clock on
/// reading and writing.
pub fn shortfall(record: &Record, bound_share: f64, threads: usize, overhead: f64) -> Option<String> {
    let (Limit::Time(seconds), false) = (record.settings.limit, record.interrupted) else { return None };
    let (asked, got) =
        (seconds * (1.0 - bound_share) * record.settings.search_share * threads as f64, record.thread_seconds);
    if bound_share == 1.0 {
        None
    } else if overhead > seconds / 2.0 || record.iterations == 0 {
        let search = if record.iterations == 0 { "no search" } else { "little search" };
        Some(format!(
            "--time {seconds} left room for {search}, as reading and writing take {overhead:.2} s; give it more time"
        ))
    } else if got < asked / 2.0 - 0.25 {
        Some(format!(
            "the search got {got:.1} of the {asked:.1} thread-seconds that --time asked for; workers were missing, or their machines busy"
        ))
    } else {
        None
    }
}
