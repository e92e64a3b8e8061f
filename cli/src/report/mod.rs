//! Files for people: `report.html`, `plan.xlsx`, `map.svg` and `tours.geojson`. The templates escape all that they are given.

mod chart;
mod clock;
mod details;
mod geojson;
mod loading;
mod map;
mod plot;
mod proof;
mod sweep;
mod ways;
mod workbook;

use std::collections::HashMap;
use std::path::Path;

pub use chart::Chart;
use minijinja::{AutoEscape, Environment, UndefinedBehavior, context};
pub use proof::Proof;
use sbvrp_common::Units;
use sbvrp_common::files::write_atomically;
use sbvrp_common::text::for_markup;
use sbvrp_master::results::{About, Quantity, Solution};
use serde::Serialize;
pub use sweep::publish_sweep;
pub use ways::Ways;

pub const PAGE: &str = "report.html";
pub const WORKBOOK: &str = "plan.xlsx";

const COLOURS: [&str; 12] = [
    "#1f6fb2", "#e07b00", "#2a9d5c", "#c4314b", "#7b52b8", "#0f9aa8", "#a8690f", "#d4569f", "#5c7c12", "#3d4db7",
    "#8c4a3c", "#55707f",
];

macro_rules! with_content {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("templates/", $name)))),*] };
}

const TEMPLATES: &[(&str, &str)] = with_content! {
    "page.html", "page.css", "run.html", "run.js", "day.html", "goods.html", "sheets.html", "places.html", "fleet.html", "changes.html", "search.html", "run.css", "find.js", "cost.html", "map.html", "map.js", "map.svg",
    "sweep.html", "tables.html", "plot.svg"
};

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

    templates.add_filter("role", |heading: &str| details::role(heading));
    templates.add_filter("dialled", |text: &str| details::dialled(text));
    templates.add_filter("anchor", |id: &str| details::anchor(id));
    let map = Drawing::new(&templates, solution, ways)?;
    let longest_day = solution.tours.iter().map(|tour| tour.duration).fold(0.0, f64::max);
    let page = templates.get_template("run.html")?.render(context! {
        plan => solution,
        date => date.map(|date| date.to_string()),
        real_day => solution.is_scheduled(),
        carrier => solution.is_of_carrier(),
        units => [String::new()].into_iter().chain(solution.instance.further_measures.iter().map(|name| format!(" {name}"))).collect::<Vec<_>>(),
        axis => clock::Axis::new(solution),
        run => solution.run,
        proof => Proof::of(solution),
        map,
        chart => Chart::of(solution),
        loading => solution.tours.iter().map(loading::trips).collect::<Vec<_>>(),
        places => places(solution),
        terms => solution.cost_terms.named(),
        trucks => solution.trucks(),
        trains => solution.trains(),
        distance => solution.distance(),
        // A limit far beyond every tour would squeeze the timeline to nothing.
        day => solution.instance.operating_time.filter(|&limit| limit <= 5.0 * longest_day).unwrap_or(longest_day),
    })?;
    write_atomically(&folder.join("map.svg"), map.svg)?;
    if solution.instance.geographic {
        write_atomically(&folder.join("tours.geojson"), geojson::features(solution, ways).to_string())?;
    }
    Ok(write_atomically(&folder.join(PAGE), page)?)
}

/// By its id, the details and the city of each location, if a list of changes needs them.
fn places(solution: &Solution) -> HashMap<&str, (&About, &str)> {
    let stops = solution.tours.iter().flat_map(|tour| &tour.stops).map(|at| (&*at.location, (&at.about, &*at.city)));
    let left_out = solution.unserved.iter().map(|at| (&*at.location, (&at.about, &*at.city)));
    stops.chain(left_out).take_while(|_| solution.changes.is_some()).collect()
}

/// The map of a plan, and what its legend has to say.
#[derive(Serialize)]
pub struct Drawing {
    svg: String,
    actions: Vec<(char, &'static str)>,
    leaves_out: bool,
    follows_roads: bool,
}

impl Drawing {
    pub fn new(templates: &Environment<'_>, solution: &Solution, ways: &Ways) -> Result<Self, minijinja::Error> {
        let map = map::Map::new(solution, ways);
        let svg = templates.get_template("map.svg")?.render(context! { map, instance => solution.instance })?;
        Ok(Self {
            svg,
            actions: map.actions,
            leaves_out: !solution.unserved.is_empty(),
            follows_roads: !ways.is_empty(),
        })
    }
}

pub fn templates() -> Result<Environment<'static>, minijinja::Error> {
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
    templates.add_filter("rounded_down", proof::rounded_down);
    templates.add_filter("percent_of", |part: f64, whole: f64| {
        format!("{:.2}%", if whole > 0.0 { 100.0 * part / whole } else { 0.0 })
    });
    templates.add_filter("colour", |index: usize| COLOURS[index % COLOURS.len()]);
    TEMPLATES.iter().try_for_each(|(name, text)| templates.add_template(name, text))?;
    Ok(templates)
}

pub fn distance(units: Units, value: f64) -> String {
    if units == Units::Metric {
        format!("{:.1} km", value / 1000.0)
    } else {
        ((value * 100.0).round() / 100.0).to_string()
    }
}

pub fn time_of_day(solution: &Solution, time: f64) -> String {
    clock::text(solution.instance.units, solution.first_date(), time)
}

fn time(units: Units, value: f64) -> String {
    let minutes = (value / 60.0).round() as u64;
    if units == Units::Metric { format!("{}:{:02}", minutes / 60, minutes % 60) } else { distance(units, value) }
}
