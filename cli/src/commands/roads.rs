//! `sbvrp roads`, and what a run asks of a routing server.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::bail;
use sbvrp_common::files::{self, Fault, Reading};
use sbvrp_common::internal::{fetched, has_tables};
use sbvrp_common::{Estimate, limits};
use sbvrp_master::results::Solution;
use serde_json::json;
use tracing::warn;

use super::serving::shell_word;
use super::signals::stop_signal;
use super::warn_of;
use crate::args::{Roads, Routing};
use crate::report::Ways;
use crate::routing::{self, Engine, Fetched, Point, Server};
use crate::terminal::{Terminal, counted};

/// The seconds for which an answer is awaited, unless the user says otherwise.
const REPLY_TIMEOUT: f64 = 60.0;

pub fn roads(args: &Roads, terminal: &Terminal) -> anyhow::Result<()> {
    let server = server(&args.routing).expect("the command line names one");
    let fetched = fetch(&server, &args.instance, args.afresh, terminal)?;
    let as_json = || {
        let mut value = json!(fetched);
        value["out"] = json!(fetched.file.to_string_lossy());
        value
    };
    let as_text = || {
        let (file, instance) = (shell_word(&fetched.file), shell_word(&args.instance));
        let [locations, asked, closed] =
            [(fetched.locations, "location"), (fetched.asked, "pair"), (fetched.closed, "pair")]
                .map(|(count, thing)| counted(count, thing));
        format!("Wrote {file} for {locations}: {asked} fetched, {closed} without a road. Next: sbvrp solve {instance}")
    };
    terminal.result(as_json, as_text)
}

/// The one that the user names, if any.
pub(super) fn server(routing: &Routing) -> Option<Arc<Server>> {
    let named = [(Engine::Osrm, &routing.osrm), (Engine::Valhalla, &routing.valhalla)];
    let (engine, address) = named.into_iter().find_map(|(engine, address)| Some((engine, address.clone()?)))?;
    let timeout = Duration::from_secs_f64(routing.reply_timeout.unwrap_or(REPLY_TIMEOUT));
    Some(Arc::new(Server::new(engine, address, routing.truck.unwrap_or_default(), timeout)))
}

/// Writes `Roads.csv` into the instance's folder.
pub(super) fn fetch(server: &Server, instance: &Path, afresh: bool, terminal: &Terminal) -> anyhow::Result<Fetched> {
    if instance.exists() && !has_tables(instance) && !files::has_extension(instance, "csv") {
        bail!(
            Fault::new(instance, "a VRPLIB file defines its own distances")
                .help("convert it to a folder or a workbook")
        );
    }
    // With an estimate, the reader looks for no roads, and insists on longitudes and latitudes.
    let mut options = Reading::default();
    options.estimate = Some(Estimate::default());
    let input = files::read_model(instance, &options)?;
    let locations = input.model.locations();
    if locations.len() > limits::MATRIX_LOCATIONS {
        let cause = format!("has more than {} locations, the limit with real roads", limits::MATRIX_LOCATIONS);
        bail!(Fault::new(instance, cause).help("solve it with --estimate-roads"));
    }
    let fetched = routing::fetch_table(server, locations, fetched::folder_of(instance), afresh, terminal)?;
    warn_of(&fetched.warnings);
    Ok(fetched)
}

/// Stores the ways that the plan drives in `folder`. Without them, its map has straight lines.
pub(super) async fn store_ways(server: Arc<Server>, solution: &Solution, folder: &Path) -> anyhow::Result<()> {
    let legs = Ways::legs(solution);
    let pairs: Vec<[Point; 2]> = legs.iter().map(|leg| leg.map(|[x, y]| Point::new(x, y))).collect();
    tokio::select! {
        lines = tokio::task::spawn_blocking(move || server.ways(&pairs)) => match lines? {
            Ok(lines) => Ways::write(folder, legs, lines)?,
            Err(error) => warn!("the map has straight lines: {}", sbvrp_common::text::for_terminal(&error.to_string())),
        },
        () = stop_signal()? => warn!("stopped, so the map has straight lines"),
    }
    Ok(())
}
