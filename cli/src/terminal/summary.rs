//! The lines before and after a run.

use std::path::Path;

use sbvrp_common::text::for_terminal;
use sbvrp_common::{Limit, Model, RunOptions};
use sbvrp_master::results::{self, Change, Changes, Service, Solution};
use serde_json::json;

use super::counted;
use crate::commands::serving::shell_word;
use crate::report;

/// How many required customers are named here. The report and `solution.json` have them all.
const MOST_UNSERVED_SHOWN: usize = 50;
/// Likewise, for each kind of change.
const MOST_CHANGES_SHOWN: usize = 10;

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
    lines.extend(proved(solution));
    let distance = report::distance(solution.instance.units, solution.distance());
    lines.push(format!(
        "tours               {}, {}",
        counted(solution.trucks(), "truck"),
        counted(solution.trains(), "train")
    ));
    lines.extend(depots(solution));
    lines.push(format!("distance            {distance}"));
    lines.extend(left_out(solution));
    lines.extend(solution.changes.iter().flat_map(|changes| changed(solution, changes)));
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

fn proved(solution: &Solution) -> Vec<String> {
    let Some(report::Proof { lower_bound, verdict }) = report::Proof::of(solution) else { return Vec::new() };
    let relaxed = solution
        .bound
        .as_ref()
        .map(|bound| bound.relaxed_rules.join(", "))
        .filter(|rules| !rules.is_empty() && !solution.optimal);
    let relaxed = relaxed.map(|rules| format!("  relaxed           {rules}"));
    [format!("lower bound         {lower_bound}: {verdict}")].into_iter().chain(relaxed).collect()
}

fn depots(solution: &Solution) -> impl Iterator<Item = String> {
    solution.instance.depots.iter().map(|depot| {
        let (tours, trips) = (counted(depot.tours, "tour"), counted(depot.trips, "trip"));
        for_terminal(&format!("  from {:<12} {tours}, {trips}", depot.location))
    })
}

fn changed(solution: &Solution, Changes { cost_before, moved, new, gone, shifted, .. }: &Changes) -> Vec<String> {
    let tour = |service: &Option<Service>| match service {
        Some(Service { tour, vehicle: Some(vehicle), .. }) => format!("{tour} ({vehicle})"),
        Some(Service { tour, .. }) => tour.clone(),
        None => "no tour".into(),
    };
    let time = |service: &Option<Service>| {
        service.as_ref().map(|at| report::time_of_day(solution, at.arrival)).unwrap_or_default()
    };
    let list = |heading: &str, changes: &[Change], tell: &dyn Fn(&Change) -> String| {
        let named = changes
            .iter()
            .take(MOST_CHANGES_SHOWN)
            .map(|at| for_terminal(&format!("  {:<17} {}", at.location, tell(at))));
        let more = changes
            .len()
            .checked_sub(MOST_CHANGES_SHOWN + 1)
            .map(|more| format!("  and {} more, in the report", more + 1));
        let headline = format!("{heading:<20}{}", counted(changes.len(), "customer"));
        [headline].into_iter().chain(named).chain(more).filter(|_| !changes.is_empty() || heading == "moved").collect()
    };
    [
        vec![format!("cost before         {cost_before:.2}, so {:+.2}", solution.cost - cost_before)],
        list("moved", moved, &|at| format!("from {} to {}", tour(&at.before), tour(&at.after))),
        list("new", new, &|at| format!("on {}", tour(&at.after))),
        list("gone", gone, &|at| format!("from {}", tour(&at.before))),
        list("shifted over 30 min", shifted, &|at| format!("from {} to {}", time(&at.before), time(&at.after))),
    ]
    .concat()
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
    if let Some(bound) = value.get_mut("bound").and_then(|bound| bound.as_object_mut()) {
        bound.remove("history");
    }
    value["instance"] = json!(solution.instance.name);
    value["estimate"] = json!(solution.instance.estimate);
    (value["trucks"], value["trains"]) = (json!(solution.trucks()), json!(solution.trains()));
    value["distance"] = json!(solution.distance());
    value["out"] = json!(folder.to_string_lossy());
    value
}
