//! `sbvrp check`.

use std::process::ExitCode;

use sbvrp_common::check::Verdict;
use sbvrp_common::files::MadeFor;
use sbvrp_common::text::for_terminal;
use serde_json::json;

use super::{read_model, read_plan};
use crate::args::Check;
use crate::failure::BROKEN_RULE;
use crate::terminal::{Terminal, counted};

pub fn check(args: &Check, terminal: &Terminal) -> anyhow::Result<ExitCode> {
    let model = read_model(&args.instance, &args.reading)?.model;
    let tours = read_plan(&args.solution, &model, MadeFor::ThisModel)?;
    let verdict = sbvrp::check(&model, &tours);
    let Verdict { left_out, penalties, .. } = &verdict;
    let as_json = || {
        let mut cost_terms = json!(verdict.cost_terms);
        if model.may_leave_out() {
            cost_terms["penalties"] = json!(penalties);
        }
        json!({
            "feasible": verdict.feasible,
            "cost": verdict.cost,
            "cost_terms": cost_terms,
            "violations": verdict.violations,
            "estimate": model.estimate_notice(),
            "unserved": left_out.iter().map(|&customer| &model.location(customer).id).collect::<Vec<_>>(),
        })
    };
    let as_text = || {
        let headline = match verdict.violations.len() {
            0 => format!("feasible: {} tours, cost {:.3}", tours.len(), verdict.cost),
            count => format!("infeasible: {}, cost {:.3}", counted(count, "broken rule"), verdict.cost),
        };
        let optional = left_out.iter().filter(|&&customer| model.location(customer).penalty.is_some()).count();
        let optional = (optional > 0)
            .then(|| format!("  {} left out, for {penalties:.3} of that", counted(optional, "optional customer")));
        let violations =
            verdict.violations.iter().map(|violation| format!("  {}", for_terminal(&violation.to_string())));
        [headline]
            .into_iter()
            .chain(optional)
            .chain(violations)
            .chain(model.estimate_notice())
            .collect::<Vec<_>>()
            .join("\n")
    };
    terminal.result(as_json, as_text)?;
    Ok(if verdict.feasible { ExitCode::SUCCESS } else { BROKEN_RULE.into() })
}
