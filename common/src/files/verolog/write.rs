//! Writes an instance as a VeRoLog folder.

use std::collections::HashSet;
use std::fmt::Write;

use super::{ACTIONS, FLEET, LOCATIONS, MATRIX, POINTS, points, road_table};
use crate::files::fetched::ROAD_TABLE;
use crate::files::fields::{Sheet, Value, actions, fleet, locations};
use crate::files::number::Written;
use crate::files::table::{header, to_csv};
use crate::files::text_file::encode;
use crate::model::clock::clock;
use crate::model::{Location, SemiTrailer};
use crate::{Model, Node, Rates, Units, limits};

/// The folder's files by name, with roads only if `with_roads`. Adds to `losses` what the format can't hold.
pub fn to_files(model: &Model, with_roads: bool, losses: &mut Vec<String>) -> Vec<(&'static str, Vec<u8>)> {
    // Without further rules, the folder is one that the challenge's programs read.
    let mut vehicles = model.fleet().clone();
    if model.rules().is_empty() && vehicles.semi_trailer.is_none() {
        losses.push("the format always has trailers, so they get a price that no plan pays".into());
        vehicles.semi_trailer = Some(SemiTrailer::new(Rates { usage: limits::VALUE, ..Rates::default() }, None));
        vehicles.trucks.iter_mut().for_each(|truck| (truck.rigid, truck.tows) = (false, true));
    }
    losses.extend(metric_losses(model, with_roads));
    let mut files = vec![
        (LOCATIONS, csv(locations::sheet(model))),
        (FLEET, csv(fleet::sheet(model, &vehicles, Some(limits::VALUE)))),
        (ACTIONS, csv(actions::sheet(model))),
    ];
    if with_roads && model.locations().len() <= limits::MATRIX_LOCATIONS {
        files.extend(road_files(model));
    }
    files
}

/// What is lost in tables that count in whole metres and seconds.
pub(in crate::files) fn metric_losses(model: &Model, with_roads: bool) -> Vec<String> {
    let is_fraction = |value: f64| value.is_finite() && value.fract() != 0.0;
    let (locations, nodes) = (model.locations(), || 0..model.locations().len() as u32);
    let has_matrix = with_roads && locations.len() <= limits::MATRIX_LOCATIONS;
    let mut legs = nodes().flat_map(|from| nodes().map(move |to| model.leg(from, to)));
    let too_many = format!("the roads are left out, as a matrix has at most {} locations", limits::MATRIX_LOCATIONS);
    let losses = [
        (
            model.units == Units::Abstract,
            "the instance has no units: one unit of distance becomes a metre, and one of time a second",
        ),
        (locations.iter().any(|at| is_fraction(at.service)), "service times are rounded to whole seconds"),
        (
            locations.iter().any(|at| {
                is_fraction(at.ready) || at.windows().any(|own| is_fraction(own.opens) || is_fraction(own.closes))
            }),
            "windows are rounded to whole seconds",
        ),
        (with_roads && !has_matrix, &too_many),
        (has_matrix && legs.any(|leg| is_fraction(leg.distance)), "distances are rounded to whole metres"),
    ];
    losses.into_iter().filter(|loss| loss.0).map(|loss| loss.1.into()).collect()
}

fn csv(sheet: Sheet) -> Vec<u8> {
    let text = |value: &Value| match *value {
        Value::Empty => String::new(),
        Value::Text(ref text) => text.clone(),
        Value::Number(number) => beyond_doubt(number.to_string()),
        Value::Coordinate(number) => number.to_string(),
        Value::Flag(flag) => u8::from(flag).to_string(),
        Value::Seconds(seconds) => seconds.round().to_string(),
        Value::Clock(seconds) => clock(seconds),
        Value::Dated(date, seconds) => date.text_at(seconds),
    };
    let sheet = sheet.trimmed();
    let rows = sheet.rows.iter().map(|row| row.iter().map(text).collect());
    encode(&to_csv(b';', [header(&sheet.columns())].into_iter().chain(rows)))
}

/// With a fourth decimal where three would look like thousands.
fn beyond_doubt(number: String) -> String {
    if Written::parse(&number).is_ok_and(|written| written.doubt.is_some()) { number + "0" } else { number }
}

fn road_files(model: &Model) -> Vec<(&'static str, Vec<u8>)> {
    let (locations, leg) = (model.locations(), |from, to| model.leg(from, to).whole());
    // The matrix finds a location by its coordinates, so it can't tell apart two at one point.
    let points: HashSet<_> = locations.iter().map(|at| [at.x.to_bits(), at.y.to_bits()]).collect();
    if points.len() < locations.len() {
        return vec![(ROAD_TABLE, road_table_csv(locations, leg))];
    }
    let points = locations.iter().map(|at| vec![at.x.to_string(), at.y.to_string()]);
    let points = to_csv(b';', [header(&points::COLUMNS)].into_iter().chain(points));
    let mut text = model.estimate_notice().unwrap_or_else(|| "distance [m];time [s]".into());
    for from in 0..locations.len() as Node {
        for to in 0..locations.len() as Node {
            text.push(if to == 0 { '\n' } else { ';' });
            push_leg(&mut text, leg(from, to));
        }
    }
    vec![(POINTS, encode(&points)), (MATRIX, encode(&(text + "\n")))]
}

/// The bytes of `Roads.csv`. `leg` gives metres and seconds, or `None` where there is no road.
pub fn road_table_csv(locations: &[Location], leg: impl Fn(Node, Node) -> Option<[u32; 2]>) -> Vec<u8> {
    let cell = |at: &Location| to_csv(b';', [[at.id.as_str(), ""]]).trim_end_matches('\n').to_string();
    let (ids, mut text): (Vec<String>, _) =
        (locations.iter().map(cell).collect(), to_csv(b';', [header(&road_table::COLUMNS)]));
    for (from, from_id) in (0..).zip(&ids) {
        for (to, to_id) in (0..).zip(&ids) {
            text.extend([from_id.as_str(), to_id]);
            push_leg(&mut text, leg(from, to));
            text.push('\n');
        }
    }
    encode(&text)
}

fn push_leg(text: &mut String, leg: Option<[u32; 2]>) {
    match leg {
        Some([metres, seconds]) => write!(text, "{metres};{seconds}").expect("writing to memory can't fail"),
        None => text.push(';'),
    }
}
