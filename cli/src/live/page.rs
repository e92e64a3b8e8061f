//! The live page, from the report's own templates.

use minijinja::{Environment, Value, context};
use sbvrp_master::Improvement;
use sbvrp_proto::internal::v2;
use serde::Serialize;

use super::observer::{Content, Edition, Sight};
use super::workers::{counts, workers};
use crate::report::{self, Chart, Ways};
use crate::terminal::time_text;

/// The grid leaves out the instances beyond so many runs.
const MOST_RUNS_SHOWN: usize = 20_000;

pub struct Pages(Environment<'static>);

/// A sweep's runs on one instance: for each variant, the state of each seed.
#[derive(Serialize)]
struct GridRow<'a> {
    instance: &'a str,
    cells: Vec<Vec<&'static str>>,
}

impl Pages {
    pub fn new() -> Result<Self, minijinja::Error> {
        let mut templates = report::templates()?;
        templates.add_filter("minutes", time_text);
        templates.add_filter("brief", brief);
        templates.add_template("live.html", include_str!("templates/live.html"))?;
        templates.add_template("live.css", include_str!("templates/live.css"))?;
        templates.add_template("live.js", include_str!("templates/live.js"))?;
        templates.add_template("workers.html", include_str!("templates/workers.html"))?;
        Ok(Self(templates))
    }

    /// If the browser has the `known` edition, the parts that show it are left out.
    pub fn render(&self, sight: &Sight, edition: Option<&Edition>, known: Option<&str>) -> anyhow::Result<String> {
        let id = edition.map(|edition| edition.id.to_string()).unwrap_or_default();
        let is_known = known == Some(&id);
        let (mut map, mut tables, mut caveats) = (None, Vec::new(), Vec::new());
        match edition.map(|edition| &edition.content).filter(|_| !is_known) {
            Some(Content::Run(solution)) => map = Some(report::Drawing::new(&self.0, solution, &Ways::default())?),
            Some(Content::Sweep(summary)) => (tables, caveats) = (summary.tables(), summary.caveats()),
            None => {}
        }
        caveats.retain(|caveat| !caveat.starts_with("Only"));
        let watch = sight.watch.as_deref().cloned().unwrap_or_default();
        let watch = match edition.filter(|_| sight.is_over) {
            Some(edition) => at_the_end(watch, &edition.content),
            None => watch,
        };
        let mut workers = workers(&watch);
        let tiles: Vec<_> = workers.iter().map(|worker| (worker.health, &worker.status.name)).collect();
        workers.sort_by_key(|worker| worker.health);
        Ok(self.0.get_template("live.html")?.render(context! {
            status => watch.status,
            iterations => watch.iterations,
            lower_bound => watch.bounds.last().map(|rise| rise.bound),
            trouble => sight.trouble.as_ref().and_then(|trouble| trouble.lines().next()),
            is_over => sight.is_over,
            counts => counts(&workers),
            workers,
            tiles,
            chart => chart(&watch),
            grid => watch.grid.as_ref().map(grid),
            edition => id,
            is_known,
            map,
            tables,
            caveats,
        })?)
    }
}

/// The last answer of a master, which was gone before the next look, brought up to what it has left in its folder.
fn at_the_end(mut watch: v2::WatchReply, result: &Content) -> v2::WatchReply {
    let status = watch.status.get_or_insert_default();
    (status.stage, status.time_left, status.progress, status.runs_running) = ("over".into(), None, 1.0, 0);
    for (work, worker) in watch.work.iter_mut().zip(&mut status.workers) {
        work.dismissed |= std::mem::take(&mut worker.connected);
        work.runs_running = 0;
    }
    match result {
        Content::Run(solution) => {
            (status.name, status.cost) = (solution.instance.name.clone(), Some(solution.cost));
            status.tours = solution.tours.len() as u64;
            if let Some(run) = &solution.run {
                (status.elapsed, status.pool_size, watch.iterations) =
                    (run.elapsed, run.pool_size as u64, run.iterations);
                watch.history = run.history.iter().map(Into::into).collect();
                watch.bounds = solution.bound.iter().flat_map(|bound| &bound.history).map(Into::into).collect();
            }
        }
        Content::Sweep(summary) => {
            (status.name, status.runs) = (summary.name.clone(), summary.planned as u64);
            (status.runs_done, status.runs_failed) = (summary.runs.len() as u64, summary.failures.len() as u64);
            if let Some(grid) = watch.grid.as_mut().filter(|_| summary.failures.is_empty()) {
                grid.states.fill(v2::grid::State::Done.into());
            }
        }
    }
    watch
}

fn chart(watch: &v2::WatchReply) -> Option<Chart> {
    let history: Vec<Improvement> = watch.history.iter().map(Into::into).collect();
    Chart::new(
        &history,
        &watch.bounds,
        watch.work.iter().map(|work| work.worker_id.as_str()),
        watch.status.as_ref()?.elapsed,
    )
}

fn grid(grid: &v2::Grid) -> Value {
    let (instances, variants, seeds) = (grid.instances.len(), grid.variants.len(), grid.seeds.len());
    let state = |instance: usize, variant: usize, seed: usize| {
        let state = grid.states.get((seed * instances + instance) * variants + variant);
        match state.and_then(|&state| state.try_into().ok()) {
            Some(v2::grid::State::Running) => "running",
            Some(v2::grid::State::Done) => "done",
            Some(v2::grid::State::Failed) => "failed",
            Some(v2::grid::State::Waiting) | None => "waiting",
        }
    };
    let cell = |instance, variant| (0..seeds).map(|seed| state(instance, variant, seed)).collect();
    let shown = grid.instances.iter().enumerate().take(MOST_RUNS_SHOWN / (variants * seeds).max(1));
    let rows: Vec<GridRow<'_>> = shown
        .map(|(at, instance)| GridRow { instance, cells: (0..variants).map(|variant| cell(at, variant)).collect() })
        .collect();
    context! { variants => grid.variants, seeds => grid.seeds, hidden => instances - rows.len(), rows }
}

/// A count in three digits or so, such as 12.3 M.
fn brief(count: f64) -> String {
    match count {
        1e9.. => format!("{:.2} G", count / 1e9),
        1e6.. => format!("{:.1} M", count / 1e6),
        1e4.. => format!("{:.0} k", count / 1e3),
        _ => format!("{count:.0}"),
    }
}
