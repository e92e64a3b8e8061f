//! Files for people: `report.html`, `plan.xlsx`, `map.svg` and `tours.geojson`. The templates escape all that they are given.

mod chart;
mod clock;
mod geojson;
mod map;
mod ways;
mod workbook;

use std::path::Path;

use minijinja::Value;
use minijinja::{AutoEscape, Environment, UndefinedBehavior, context};
use sbvrp_common::Units;
use sbvrp_common::files::write_atomically;
use sbvrp_common::text::for_markup;
use sbvrp_master::results::{Quantity, Solution};
use sbvrp_master::sweep::Summary;
pub use ways::Ways;

pub const PAGE: &str = "report.html";
pub const WORKBOOK: &str = "plan.xlsx";

const COLOURS: [&str; 12] = [
    "#1f6fb2", "#e07b00", "#2a9d5c", "#c4314b", "#7b52b8", "#0f9aa8", "#a8690f", "#d4569f", "#5c7c12", "#3d4db7",
    "#8c4a3c", "#55707f",
];

/// Writes a run's report into `folder`.
pub fn publish(folder: &Path, solution: &Solution, ways: &Ways) -> anyhow::Result<()> {
    // For a huge plan, each takes seconds.
    std::thread::scope(|scope| {
        let workbook =
            scope.spawn(|| anyhow::Ok(write_atomically(&folder.join(WORKBOOK), workbook::bytes(solution)?)?));
        publish_page(folder, solution, ways)?;
        workbook.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn publish_page(folder: &Path, solution: &Solution, ways: &Ways) -> anyhow::Result<()> {
    let (units, date) = (solution.instance.units, solution.first_date());
    let mut templates = templates()?;
    templates.add_filter("distance", move |value: f64| distance(units, value));
    templates.add_filter("time", move |value: f64| time(units, value));
    templates.add_filter("clock", move |value: f64| clock::text(units, date, value));
    templates.add_filter("tick", move |value: f64| clock::tick(units, date, value));
    templates.add_filter("quantity", |sum: f64| (Quantity(sum) + Quantity(0.0)).0.to_string());

    let layout = map::Map::new(solution, ways);
    let map = templates.get_template("map.svg")?.render(context! { map => layout, instance => solution.instance })?;
    let longest_day = solution.tours.iter().map(|tour| tour.duration).fold(0.0, f64::max);
    let page = templates.get_template("run.html")?.render(context! {
        plan => solution,
        follows_roads => !ways.is_empty(),
        date => date.map(|date| date.to_string()),
        real_day => solution.is_scheduled(),
        axis => clock::Axis::new(solution),
        run => solution.run,
        map => Value::from_safe_string(map.clone()),
        actions => layout.actions,
        chart => solution.run.as_ref().and_then(chart::Chart::new),
        terms => solution.cost_terms.named(),
        trucks => solution.trucks(),
        trains => solution.trains(),
        distance => solution.distance(),
        // A limit far beyond every tour would squeeze the timeline to nothing.
        day => solution.instance.operating_time.filter(|&limit| limit <= 5.0 * longest_day).unwrap_or(longest_day),
    })?;
    write_atomically(&folder.join("map.svg"), map)?;
    if solution.instance.geographic {
        write_atomically(&folder.join("tours.geojson"), geojson::features(solution, ways).to_string())?;
    }
    Ok(write_atomically(&folder.join(PAGE), page)?)
}

/// Writes a sweep's report into `folder`.
pub fn publish_sweep(folder: &Path, summary: &Summary) -> anyhow::Result<()> {
    let values = context! { summary, tables => summary.tables(), caveats => summary.caveats(), strips => chart::Strips::new(summary) };
    Ok(write_atomically(&folder.join(PAGE), templates()?.get_template("sweep.html")?.render(values)?)?)
}

fn templates() -> Result<Environment<'static>, minijinja::Error> {
    let mut templates = Environment::new();
    templates.set_auto_escape_callback(|_| AutoEscape::Html);
    templates.set_undefined_behavior(UndefinedBehavior::Strict);
    templates.set_trim_blocks(true);
    templates.set_lstrip_blocks(true);
    // Our own escaping also keeps out the control characters that XML forbids.
    templates.set_formatter(|out, state, value| match value.as_str().filter(|_| !value.is_safe()) {
        Some(text) => Ok(out.write_str(&for_markup(text))?),
        None => minijinja::escape_formatter(out, state, value),
    });
    templates.add_filter("fixed", |value: f64, decimals: usize| format!("{value:.decimals$}"));
    templates.add_filter("percent_of", |part: f64, whole: f64| {
        format!("{:.2}%", if whole > 0.0 { 100.0 * part / whole } else { 0.0 })
    });
    templates.add_filter("colour", |index: usize| COLOURS[index % COLOURS.len()]);
    templates.add_template("page.html", include_str!("templates/page.html"))?;
    templates.add_template("page.css", include_str!("templates/page.css"))?;
    templates.add_template("run.html", include_str!("templates/run.html"))?;
    templates.add_template("day.html", include_str!("templates/day.html"))?;
    templates.add_template("sheets.html", include_str!("templates/sheets.html"))?;
    templates.add_template("run.js", include_str!("templates/run.js"))?;
    templates.add_template("sweep.html", include_str!("templates/sweep.html"))?;
    templates.add_template("map.svg", include_str!("templates/map.svg"))?;
    Ok(templates)
}

pub fn distance(units: Units, value: f64) -> String {
    if units == Units::Metric {
        format!("{:.1} km", value / 1000.0)
    } else {
        ((value * 100.0).round() / 100.0).to_string()
    }
}

fn time(units: Units, value: f64) -> String {
    let minutes = (value / 60.0).round() as u64;
    if units == Units::Metric { format!("{}:{:02}", minutes / 60, minutes % 60) } else { distance(units, value) }
}
