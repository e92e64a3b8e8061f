//! A run's result, and its files `Solution.csv` and `solution.json`.

pub(crate) mod bound;
mod changes;
mod details;
mod loads;
mod solution;
mod telling;

use std::path::Path;

pub use bound::{Bound, Rise};
pub(crate) use bound::{TOLERANCE, proven_gap};
pub(crate) use changes::keeping_run;
use sbvrp_common::Model;
use sbvrp_common::files::{Fault, read_text, sol, solution_csv, write_atomically};
use serde::Deserialize;
pub use solution::{
    About, Break, Change, Changes, Costs, DepotUse, Duty, FleetUse, Goods, OrderReport, Overview, Quantity, Service,
    Solution, StopReport, StopSchedule, TourReport, TourSchedule, Unserved,
};
use telling::CARRIER_VERSION;
pub(crate) use telling::is_fatal;

use crate::Outcome;
#[allow(deprecated)]
pub use crate::compat::{Document, InstanceSummary, StopSheet, TourSheet, write};

pub const CSV: &str = "Solution.csv";
pub const JSON: &str = "solution.json";
/// The share by which two sums of one cost may differ.
const NOISE: f64 = 1e-9;

impl Solution {
    /// Reads a `solution.json` of any version.
    pub fn read(file: &Path) -> Result<Self, Fault> {
        #[derive(Deserialize)]
        struct Version {
            format_version: u32,
        }
        let text = read_text(file)?;
        let damaged = |error: serde_json::Error| match text.trim() {
            "" => Fault::new(file, "is empty"),
            _ => Fault::at(file, error.line().max(1), format!("this is no solution of sbvrp: {error}")),
        };
        let Version { format_version } = serde_json::from_str(&text).map_err(damaged)?;
        if format_version > CARRIER_VERSION {
            return Err(Fault::new(file, format!("has format version {format_version}")).help("use a newer sbvrp"));
        }
        let solution: Self = serde_json::from_str(&text).map_err(damaged)?;
        let measures = if solution.is_of_carrier() { 1 + solution.instance.further_measures.len() } else { 0 };
        let has_duty = |tour: &TourReport| {
            tour.duty.as_ref().map_or([0; 2], |duty| [duty.fullest.len(), duty.holds.len()]) == [measures; 2]
        };
        let is_whole = |tour: &TourReport| {
            tour.schedule.is_some()
                && has_duty(tour)
                && tour.stops.iter().all(|stop| stop.schedule.is_some() && stop.goods.len() == measures)
        };
        match solution.tours.iter().find(|tour| solution.is_scheduled() && !is_whole(tour)) {
            Some(tour) => {
                Err(Fault::new(file, format!("is damaged: tour {} lacks its vehicle, a time or a load", tour.id)))
            }
            None => Ok(solution),
        }
    }

    /// Checks the plan and writes it to `folder`, with whatever `amend` adds. A model without trailers also gets
    /// CVRPLIB's `solution.sol`.
    pub fn write(
        folder: &Path,
        model: &Model,
        outcome: Outcome,
        amend: impl FnOnce(&mut Self),
    ) -> anyhow::Result<Self> {
        let tours = outcome.plan.to_tours(model);
        let mut solution = Self::new(model, &tours, Some(outcome.record))?;
        amend(&mut solution);
        let cost = solution.cost;
        // The checker sums in another order, which must not look like a gain or a loss.
        if let Some(run) = solution.run.as_mut().filter(|run| (run.search_cost - cost).abs() <= NOISE * cost) {
            run.search_cost = cost;
        }
        write_atomically(&folder.join(CSV), solution_csv::write(model, &tours))?;
        if let Some(text) = sol::write(model, &tours, cost).filter(|_| model.trains().next().is_none()) {
            write_atomically(&folder.join("solution.sol"), text)?;
        }
        write_atomically(&folder.join(JSON), serde_json::to_string_pretty(&solution)? + "\n")?;
        Ok(solution)
    }
}

#[cfg(test)]
mod tests {
    use sbvrp_common::generate::Recipe;
    use sbvrp_common::{GivenOptions, Plan};

    use super::*;
    use crate::Record;

    #[test]
    fn noise_is_taken_off_the_searchs_cost_and_a_real_loss_is_not() {
        let model = Recipe { customers: 5, ..Recipe::default() }.to_model();
        let plan = Plan::of_lone_routes(&model);
        let loss_shown = |loss: f64| {
            let record =
                Record { search_cost: plan.cost() - loss, ..Record::new(GivenOptions::default().or_defaults()) };
            let (folder, outcome) = (tempfile::tempdir().unwrap(), Outcome { plan: plan.clone(), record });
            let written = Solution::write(folder.path(), &model, outcome, |_| {}).unwrap();
            written.cost - written.run.unwrap().search_cost
        };
        assert_eq!(loss_shown(1e-10), 0.0);
        assert!((loss_shown(0.5) - 0.5).abs() < 1e-6);
    }
}
