//! A worker's report, with every route checked and priced by the master itself.

use sbvrp_common::{Instance, Plan};
use sbvrp_proto::{InvalidMessage, v1};

use crate::pool::Entry;

/// Making one is most of the work of a sync, and needs no lock.
#[derive(Clone, Debug)]
pub struct VerifiedReport {
    pub(super) assignment_id: u64,
    pub(super) current: Option<Plan>,
    pub(super) best: Option<Plan>,
    pub(super) routes: Vec<Entry>,
    pub(super) iterations: u64,
    pub(super) cpu_seconds: f64,
    /// How many things in it were wrong and have been left out, and why the first was.
    pub(super) rejected: u64,
    pub(super) cause: Option<InvalidMessage>,
}

impl VerifiedReport {
    pub fn new(instance: &Instance, report: &v1::Report) -> Self {
        let mut verified = Self {
            assignment_id: report.assignment_id,
            current: None,
            best: None,
            routes: Vec::with_capacity(report.routes.len()),
            iterations: report.iterations,
            cpu_seconds: if (0.0..1e12).contains(&report.cpu_seconds) { report.cpu_seconds } else { 0.0 },
            rejected: 0,
            cause: None,
        };
        verified.current = report.current.as_ref().and_then(|plan| verified.sift(plan.verify(instance)));
        verified.best = report.best.as_ref().and_then(|plan| verified.sift(plan.verify(instance)));
        for wire in &report.routes {
            let solution_cost = wire.solution_cost;
            let route = wire.verify(instance).and_then(|route| match solution_cost >= 0.0 {
                true => Ok(route),
                false => Err("a solution's cost is negative, or no number".into()),
            });
            let entry = verified.sift(route).map(|route| Entry { route, solution_cost });
            verified.routes.extend(entry);
        }
        verified
    }

    pub(super) fn sift<T>(&mut self, result: Result<T, InvalidMessage>) -> Option<T> {
        let reject = |cause| {
            self.rejected += 1;
            self.cause.get_or_insert(cause);
        };
        result.map_err(reject).ok()
    }
}
