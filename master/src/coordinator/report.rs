//! A worker's report, with every route checked and priced by the master itself.

use sbvrp_common::Model;
use sbvrp_common::internal::TaskResult;
use sbvrp_proto::internal::v2;
use sbvrp_proto::{InvalidMessage, v1};

use crate::pool::Entry;

/// Making one is most of the work of a sync, and needs no lock.
#[derive(Clone, Debug)]
pub struct VerifiedReport {
    pub(super) assignment_id: u64,
    pub(super) results: Vec<TaskResult>,
    pub(super) routes: Vec<Entry>,
    pub(super) iterations: u64,
    pub(super) cpu_seconds: f64,
    /// How many things in it were wrong and have been left out, and why the first was.
    pub(super) rejected: u64,
    pub(super) cause: Option<InvalidMessage>,
}

impl VerifiedReport {
    /// A report in version 1 of the protocol. Its plan is the result of no task.
    pub fn new(model: &Model, report: &v1::Report) -> Self {
        let v1::Report { assignment_id, current, best, routes, iterations, cpu_seconds } = report.clone();
        let plans = [current, best].into_iter().flatten();
        let results =
            plans.map(|plan| v2::Result { task_id: u64::MAX, best: Some(plan), ..Default::default() }).collect();
        Self::of(model, &v2::Report { assignment_id, results, routes, iterations, cpu_seconds })
    }

    pub(crate) fn of(model: &Model, report: &v2::Report) -> Self {
        let mut verified = Self {
            assignment_id: report.assignment_id,
            results: Vec::new(),
            routes: Vec::with_capacity(report.routes.len()),
            iterations: report.iterations,
            cpu_seconds: if (0.0..1e12).contains(&report.cpu_seconds) { report.cpu_seconds } else { 0.0 },
            rejected: 0,
            cause: None,
        };
        verified.results = report.results.iter().filter_map(|wire| verified.sift(wire.to_valid(model))).collect();
        for wire in &report.routes {
            let solution_cost = wire.solution_cost;
            let route = wire.to_valid(model).and_then(|route| match solution_cost >= 0.0 {
                true => Ok(route),
                false => Err("a solution's cost is negative, or no number".into()),
            });
            let entry = verified.sift(route).map(|route| Entry { route, solution_cost });
            verified.routes.extend(entry);
        }
        verified
    }

    fn sift<T>(&mut self, result: Result<T, InvalidMessage>) -> Option<T> {
        let reject = |cause| {
            self.rejected += 1;
            self.cause.get_or_insert(cause);
        };
        result.map_err(reject).ok()
    }
}
