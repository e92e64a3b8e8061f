//! The whole instance as one JSON object. Its lists are the tables, and `docs/instance.schema.json` describes it.

mod keys;
mod list;
mod npy;
mod roads;
mod write;

use std::path::Path;

use keys::List;
use list::Json;
use serde::Deserialize;
pub use write::to_text;

use super::fields::{About, actions, fleet, locations};
use super::text_file::read_filled;
use super::verolog::roads::OwnRoads;
use super::verolog::{Context, Tables};
use super::{Fault, Input, InputError, Reading};
use crate::Units;

const FORMAT_VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with locations and a fleet")]
struct Document {
    #[serde(rename = "$schema")]
    _schema: Option<String>,
    format_version: Option<u32>,
    name: Option<String>,
    units: Option<Units>,
    locations: Json,
    fleet: Json,
    swap_actions: Option<Json>,
    roads: Option<roads::Given>,
}

pub(super) fn read(file: &Path, options: &Reading) -> Result<Input, InputError> {
    let document = parse(file, &read_filled(file)?)?;
    let units = document.units.unwrap_or(Units::Metric);
    if units == Units::Abstract && (options.estimate.is_some() || options.roads.is_some()) {
        let fault = Fault::new(file, "has abstract units, and so defines its own distances");
        return Err(fault.help("leave out --estimate-roads and --roads").into());
    }
    let actions = match document.swap_actions {
        Some(Json::Object(times)) => {
            let row = |(action, time)| [("action".into(), Json::Text(action)), ("duration".into(), time)].into();
            Ok(Json::List(
                times.into_iter().filter(|(_, time)| *time != Json::Null).map(row).map(Json::Object).collect(),
            ))
        }
        Some(rows @ Json::List(_)) => Ok(rows),
        _ => Err(Fault::new(file, "a fleet with trailers needs swap_actions")
            .help(r#"give the seconds of each, as in {"PARK": 300, "SWAP": 900, "EXCHANGE": 600, "PICKUP": 300}"#)),
    };
    let source = |name, fields: &[About], rows: &Json| List { name, fields }.source(file, rows, units);
    let tables = Tables {
        home: file,
        columns: None,
        name: document.name.unwrap_or_else(|| file.file_stem().unwrap_or_default().to_string_lossy().into()),
        units,
        locations: source("locations", &locations::FIELDS.abouts(), &document.locations),
        fleet: source("fleet", &fleet::FIELDS.abouts(), &document.fleet),
        has_actions: actions.as_ref().is_ok_and(|rows| *rows != Json::List(Vec::new())),
        actions: actions.and_then(|rows| source("swap_actions", &actions::FIELDS.abouts(), &rows)),
        roads: match document.roads {
            Some(given) => OwnRoads::InFile(
                "the instance's own roads",
                Box::new(move |listed, _| given.into_roads(file, listed, units)),
            ),
            None => OwnRoads::Missing("distances and times"),
        },
        context: Context { may_omit_operating_time: true, ..Context::default() },
    };
    tables.into_input(options)
}

fn parse(file: &Path, text: &str) -> Result<Document, Fault> {
    /// What is worth knowing of a file that can't be read.
    #[derive(Default, Deserialize)]
    struct Glance {
        format_version: Option<u32>,
        tours: Option<serde::de::IgnoredAny>,
    }
    let newer = |version: Option<u32>| {
        let version = version.filter(|&version| version > FORMAT_VERSION)?;
        Some(Fault::new(file, format!("has format version {version}")).help("use a newer sbvrp"))
    };
    let document: Document = serde_json::from_str(text).map_err(|error| {
        let glance: Glance = serde_json::from_str(text).unwrap_or_default();
        let plan =
            glance.tours.map(|_| Fault::new(file, "is a plan, not an instance").help("start from it with --initial"));
        let cause = error.to_string().replace(&format!(" at line {} column", error.line()), ", at column");
        plan.or(newer(glance.format_version)).unwrap_or_else(|| Fault::at(file, error.line().max(1), cause))
    })?;
    newer(document.format_version).map_or(Ok(document), Err)
}
