//! Writes an instance as a VeRoLog folder.

use std::collections::HashSet;
use std::fmt::Write;

use super::sheets::{self, Sheet, Value};
use super::{ACTIONS, FLEET, LOCATIONS, MATRIX, POINTS, points, road_table};
use crate::files::fetched::ROAD_TABLE;
use crate::files::number::Written;
use crate::files::table::{header, to_csv};
use crate::files::text_file::encode;
use crate::text::clock;
use crate::{Instance, Location, Node, Rates, limits};

/// The folder's files by name, with roads only if `with_roads`. Adds to `losses` what the format can't hold.
pub fn to_files(instance: &Instance, with_roads: bool, losses: &mut Vec<String>) -> Vec<(&'static str, Vec<u8>)> {
    // Without the rules of a real day, the folder is one that the challenge's programs read.
    let trailer = instance.fleet.trailer.or_else(|| {
        (!instance.has_day()).then(|| {
            losses.push("the format always has trailers, so they get a price that no plan pays".into());
            Rates { usage: limits::VALUE, ..Rates::default() }
        })
    });
    losses.extend(sheets::metric_losses(instance, with_roads));
    let mut files = vec![
        (LOCATIONS, csv(&sheets::locations(instance))),
        (FLEET, csv(&sheets::fleet(instance, trailer, Some(limits::VALUE)))),
        (ACTIONS, csv(&sheets::actions(instance))),
    ];
    if with_roads && instance.locations().len() <= limits::MATRIX_LOCATIONS {
        files.extend(road_files(instance));
    }
    files
}

fn csv(sheet: &Sheet) -> Vec<u8> {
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
    let (columns, rows) = (sheet.columns_in_use(), sheet.rows.iter().map(|row| row.iter().map(text).collect()));
    let in_use = |row: Vec<String>| columns.iter().map(move |&column| row[column].clone());
    encode(&to_csv(b';', [header(sheet.columns)].into_iter().chain(rows).map(in_use)))
}

/// With a fourth decimal where three would look like thousands.
fn beyond_doubt(number: String) -> String {
    if Written::parse(&number).is_ok_and(|written| written.doubt.is_some()) { number + "0" } else { number }
}

fn road_files(instance: &Instance) -> Vec<(&'static str, Vec<u8>)> {
    let (locations, leg) = (instance.locations(), |from, to| instance.leg(from, to).whole());
    // The matrix finds a location by its coordinates, so it can't tell apart two at one point.
    let points: HashSet<_> = locations.iter().map(|at| [at.x.to_bits(), at.y.to_bits()]).collect();
    if points.len() < locations.len() {
        return vec![(ROAD_TABLE, road_table_csv(locations, leg))];
    }
    let points = locations.iter().map(|at| vec![at.x.to_string(), at.y.to_string()]);
    let points = to_csv(b';', [header(&points::COLUMNS)].into_iter().chain(points));
    let mut text = instance.estimate_notice().unwrap_or_else(|| "distance [m];time [s]".into());
    for from in 0..locations.len() as Node {
        for to in 0..locations.len() as Node {
            text.push(if to == 0 { '\n' } else { ';' });
            push_leg(&mut text, leg(from, to));
        }
    }
    vec![(POINTS, encode(&points)), (MATRIX, encode(&(text + "\n")))]
}

pub(in crate::files) fn road_table_csv(
    locations: &[Location],
    leg: impl Fn(Node, Node) -> Option<[u32; 2]>,
) -> Vec<u8> {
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
