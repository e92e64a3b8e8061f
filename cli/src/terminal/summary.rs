//! The lines before and after a run.

use std::path::Path;

use sbvrp_common::text::for_terminal;
use sbvrp_common::{Instance, Limit, RunOptions};
use sbvrp_master::results::{self, Document};
use serde_json::json;

use super::counted;
use crate::commands::serving::shell_word;
use crate::report;

pub fn describe(instance: &Instance, options: &RunOptions) -> String {
    let limit = match options.limit {
        Limit::Time(seconds) => format!("{seconds} s"),
        Limit::Iterations(count) => format!("{count} iterations"),
    };
    let (customers, swap_locations) = (instance.customers().len(), instance.swap_locations().len());
    let (name, search) = (for_terminal(&instance.name), options.search.name());
    format!("{name}: {customers} customers, {swap_locations} swap locations; {search} search for {limit}")
}

pub fn text(document: &Document, folder: &Path) -> String {
    let width = format!("{:.2}", document.cost).len();
    let mut lines = vec![format!("cost                {:.2}", document.cost)];
    let terms = document.cost_terms.named().into_iter().filter(|(_, amount)| *amount != 0.0);
    lines.extend(terms.map(|(name, amount)| format!("  {name:<18}{amount:>width$.2}")));
    let distance = report::distance(document.instance.units, document.distance());
    lines.push(format!(
        "tours               {}, {}",
        counted(document.trucks(), "truck"),
        counted(document.trains(), "train")
    ));
    lines.push(format!("distance            {distance}"));
    lines.push(format!("plan                {}", shell_word(&folder.join(results::CSV))));
    lines.push(format!("map and report      {}", shell_word(&folder.join(report::PAGE))));
    lines.extend(document.instance.estimate.clone());
    if let Some(run) = &document.run {
        lines.extend(run.warnings.iter().map(|warning| format!("Note: {warning}.")));
        lines.extend(
            run.interrupted.then(|| format!("Stopped early. To go on, add: --resume --out {}", shell_word(folder))),
        );
    }
    lines.join("\n")
}

/// `solution.json` without its long lists.
pub fn json(document: &Document, folder: &Path) -> serde_json::Value {
    let mut value = json!(Document { tours: Vec::new(), ..document.clone() });
    if let Some(fields) = value.as_object_mut() {
        fields.retain(|name, _| !["tours", "history", "instance"].contains(&name.as_str()));
    }
    value["instance"] = json!(document.instance.name);
    value["estimate"] = json!(document.instance.estimate);
    (value["trucks"], value["trains"]) = (json!(document.trucks()), json!(document.trains()));
    value["distance"] = json!(document.distance());
    value["out"] = json!(folder.to_string_lossy());
    value
}
