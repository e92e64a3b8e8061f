//! The lines before and after a run.

use std::path::Path;

use sbvrp_common::text::for_terminal;
use sbvrp_common::{Limit, Model, RunOptions};
use sbvrp_master::results::{self, Solution};
use serde_json::json;

use super::counted;
use crate::commands::serving::shell_word;
use crate::report;

/// How many required customers are named here. The report and `solution.json` have them all.
const MOST_UNSERVED_SHOWN: usize = 50;

pub fn describe(model: &Model, options: &RunOptions) -> String {
    let limit = match options.limit {
        Limit::Time(seconds) => format!("{seconds} s"),
        Limit::Iterations(count) => format!("{count} iterations"),
    };
    let (customers, swap_locations) = (model.customers().len(), model.swap_locations().len());
    let (name, search) = (for_terminal(&model.name), options.search.name());
    let rules: String = model.rules().iter().map(|rule| format!(", {rule}")).collect();
    format!("{name}: {customers} customers, {swap_locations} swap locations{rules}; {search} search for {limit}")
}

pub fn text(solution: &Solution, folder: &Path) -> String {
    let width = format!("{:.2}", solution.cost).len();
    let mut lines = vec![format!("cost                {:.2}", solution.cost)];
    let terms = solution.cost_terms.named().into_iter().filter(|(_, amount)| *amount != 0.0);
    lines.extend(terms.map(|(name, amount)| format!("  {name:<18}{amount:>width$.2}")));
    let distance = report::distance(solution.instance.units, solution.distance());
    lines.push(format!(
        "tours               {}, {}",
        counted(solution.trucks(), "truck"),
        counted(solution.trains(), "train")
    ));
    lines.extend(depots(solution));
    lines.push(format!("distance            {distance}"));
    lines.extend(left_out(solution));
    lines.push(format!("plan                {}", shell_word(&folder.join(results::CSV))));
    lines.push(format!("as a workbook       {}", shell_word(&folder.join(report::WORKBOOK))));
    lines.push(format!("map and report      {}", shell_word(&folder.join(report::PAGE))));
    lines.extend(solution.instance.estimate.clone());
    if let Some(run) = &solution.run {
        lines.extend(run.warnings.iter().map(|warning| format!("Note: {warning}.")));
        lines.extend(
            run.interrupted.then(|| format!("Stopped early. To go on, add: --resume --out {}", shell_word(folder))),
        );
    }
    lines.join("\n")
}

fn depots(solution: &Solution) -> impl Iterator<Item = String> {
    solution.instance.depots.iter().map(|depot| {
        let (tours, trips) = (counted(depot.tours, "tour"), counted(depot.trips, "trip"));
        for_terminal(&format!("  from {:<12} {tours}, {trips}", depot.location))
    })
}

fn left_out(solution: &Solution) -> Vec<String> {
    let (missing, all) = (solution.missing(), solution.unserved.len());
    let counts = [(missing, "required customer"), (all - missing, "optional customer")];
    let counts: Vec<String> =
        counts.iter().filter(|(count, _)| *count > 0).map(|&(count, what)| counted(count, what)).collect();
    let headline = (all > 0).then(|| format!("left out            {}", counts.join(", ")));
    let required = solution.unserved.iter().filter(|customer| customer.required).take(MOST_UNSERVED_SHOWN);
    let named = required.map(|customer| for_terminal(&format!("  {:<17} {}", customer.location, customer.reason)));
    let more =
        (missing > MOST_UNSERVED_SHOWN).then(|| format!("  and {} more, in the report", missing - MOST_UNSERVED_SHOWN));
    headline.into_iter().chain(named).chain(more).collect()
}

/// `solution.json` without its long lists.
pub fn json(solution: &Solution, folder: &Path) -> serde_json::Value {
    let mut value = json!(solution);
    if let Some(fields) = value.as_object_mut() {
        fields.retain(|name, _| !["tours", "history", "instance"].contains(&name.as_str()));
    }
    value["instance"] = json!(solution.instance.name);
    value["estimate"] = json!(solution.instance.estimate);
    (value["trucks"], value["trains"]) = (json!(solution.trucks()), json!(solution.trains()));
    value["distance"] = json!(solution.distance());
    value["out"] = json!(folder.to_string_lossy());
    value
}
