//! `sbvrp generate` and `sbvrp convert`, which write instances.

use std::path::Path;

use anyhow::{Context, bail};
use sbvrp_common::files::{Fault, has_extension, verolog, vrplib, write_atomically};
use sbvrp_common::generate::Recipe;
use sbvrp_common::internal::{carrier_day, is_workbook, json_text, real_day, with_rigid_trains, workbook_files};
use sbvrp_common::{Model, Units, limits};
use serde_json::json;
use tracing::warn;

use super::read_model;
use super::serving::shell_word;
use crate::args::{Convert, Generate};
use crate::failure::Usage;
use crate::terminal::Terminal;

pub fn generate(args: &Generate, terminal: &Terminal) -> anyhow::Result<()> {
    let &Generate { customers, swap_locations, truck_only, orders_per_body, seed, .. } = args;
    let locations = 1 + usize::from(args.carrier) + customers + swap_locations;
    if locations > limits::LOCATIONS {
        bail!(Usage(format!("that makes {locations} locations, and the limit is {}", limits::LOCATIONS)));
    }
    let units = if has_extension(&args.out, "vrp") { Units::Abstract } else { Units::Metric };
    if (args.real_day || args.carrier) && units == Units::Abstract {
        let day = if args.carrier { "a --carrier's day" } else { "a --real-day" };
        bail!(Usage(format!("a VRPLIB file can't hold {day}; name a folder, a workbook or a JSON file")));
    }
    let recipe = Recipe { customers, swap_locations, truck_only, orders_per_body, units, seed };
    let model = match args {
        Generate { carrier: true, .. } => carrier_day(&recipe),
        Generate { real_day: true, .. } => real_day(&recipe),
        _ => recipe.to_model(),
    };
    let model = if args.rigid { with_rigid_trains(model) } else { model };
    let with_roads = !args.no_matrix && locations <= limits::MATRIX_LOCATIONS;
    write(&model, &args.out, with_roads, false)?;
    let flag = if with_roads || units == Units::Abstract || has_extension(&args.out, "json") {
        ""
    } else {
        " --estimate-roads"
    };
    terminal.result(
        || json!({ "out": args.out.to_string_lossy(), "customers": customers, "swap_locations": swap_locations }),
        || {
            format!(
                "Wrote {customers} customers and {swap_locations} swap locations. Next: sbvrp solve {}{flag}",
                shell_word(&args.out)
            )
        },
    )
}

pub fn convert(args: &Convert, terminal: &Terminal) -> anyhow::Result<()> {
    let input = read_model(&args.instance, &args.reading)?;
    let model = &input.model;
    let losses = [input.unread.clone(), write(model, &args.out, true, args.dry_run)?].concat();
    let as_text = || {
        let headline = format!("{} {}.", if args.dry_run { "Would write" } else { "Wrote" }, shell_word(&args.out));
        let listed = losses.iter().map(|loss| format!("  - {loss}"));
        let verdict = if losses.is_empty() { "Nothing is lost." } else { "Lost or changed:" }.into();
        [headline, verdict].into_iter().chain(listed).chain(model.estimate_notice()).collect::<Vec<_>>().join("\n")
    };
    terminal.result(
        || json!({ "out": args.out.to_string_lossy(), "lost": losses, "estimate": model.estimate_notice() }),
        as_text,
    )
}

/// Writes the format that the ending of `out` names, and else a folder. Returns what the format can't hold.
fn write(model: &Model, out: &Path, with_roads: bool, dry_run: bool) -> anyhow::Result<Vec<String>> {
    let mut losses = Vec::new();
    let taken = |path: &Path| Fault::new(path, "exists already").help("remove it, or choose another name");
    if out.exists() && !out.read_dir().is_ok_and(|mut entries| entries.next().is_none()) {
        bail!(taken(out));
    }
    let files = if has_extension(out, "xlsx") {
        workbook_files(model, out, with_roads, &mut losses)?
    } else if is_workbook(out) {
        bail!(Fault::new(out, "is a kind of workbook that sbvrp only reads").help("end the name in .xlsx"));
    } else if has_extension(out, "json") {
        vec![(out.into(), json_text(model).into_bytes())]
    } else if !has_extension(out, "vrp") {
        let files = verolog::to_files(model, with_roads, &mut losses);
        files.into_iter().map(|(name, bytes)| (out.join(name), bytes)).collect()
    } else if model.units == Units::Metric && model.locations().len() > limits::MATRIX_LOCATIONS {
        bail!(Fault::new(
            out,
            format!("would need a matrix, which has at most {} locations", limits::MATRIX_LOCATIONS)
        ));
    } else {
        vec![(out.into(), vrplib::to_text(model, &mut losses).into_bytes())]
    };
    if let Some((file, _)) = files.iter().find(|(file, _)| file.exists()) {
        bail!(taken(file));
    } else if let Some((file, _)) = files.get(1).filter(|_| is_workbook(out)) {
        warn!("the roads are too many for a sheet, so they go beside it in {}", shell_word(file));
    }
    for (file, content) in files.iter().filter(|_| !dry_run) {
        file.parent()
            .map(std::fs::create_dir_all)
            .transpose()
            .with_context(|| format!("can't write {}", file.display()))?;
        write_atomically(file, content)?;
    }
    Ok(losses)
}
