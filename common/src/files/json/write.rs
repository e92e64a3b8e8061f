//! Writes an instance as JSON, with a line for each row.

use serde_json::json;

use super::FORMAT_VERSION;
use super::roads::Euclidean;
use crate::files::fields::{Sheet, Value, actions, fleet, locations};
use crate::model::clock::clock;
use crate::{Leg, Model, Node, Roads, Units};

pub fn to_text(model: &Model) -> String {
    let units = model.units;
    let actions = actions::sheet(model).rows;
    let actions = actions.iter().map(|row| format!("{}: {}", text(&row[0], units), text(&row[1], units)));
    let fields = [
        ("format_version", FORMAT_VERSION.to_string()),
        ("name", json!(model.name).to_string()),
        ("units", json!(units).to_string()),
        ("locations", list(&locations::sheet(model), units)),
        ("fleet", list(&fleet::sheet(model, model.fleet(), None), units)),
        ("swap_actions", format!("{{{}}}", joined(actions, ", "))),
        ("roads", roads(model)),
    ];
    format!("{{\n{}\n}}\n", joined(fields.iter().map(|(key, value)| format!("  \"{key}\": {value}")), ",\n"))
}

fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}

fn lines(rows: impl Iterator<Item = String>) -> String {
    format!("[\n    {}\n  ]", joined(rows, ",\n    "))
}

fn text(value: &Value, units: Units) -> String {
    match *value {
        Value::Empty => "null".into(),
        Value::Text(ref text) => json!(text).to_string(),
        Value::Flag(flag) => flag.to_string(),
        Value::Dated(date, seconds) => json!(date.text_at(seconds)).to_string(),
        Value::Clock(seconds) if units == Units::Metric => json!(clock(seconds)).to_string(),
        Value::Number(number) | Value::Coordinate(number) | Value::Seconds(number) | Value::Clock(number) => {
            number.to_string()
        }
    }
}

fn list(sheet: &Sheet, units: Units) -> String {
    lines(sheet.rows.iter().map(|row| {
        let filled = sheet.fields.iter().zip(row).filter(|(_, value)| **value != Value::Empty);
        let fields = filled.map(|(about, value)| match (about.plain_rate, value, units) {
            (Some(plain), Value::Number(rate), Units::Abstract) => {
                format!("\"{}\": {}", plain.key, rate / plain.factor)
            }
            _ => format!("{}: {}", json!(about.key), text(value, units)),
        });
        format!("{{{}}}", joined(fields, ", "))
    }))
}

fn roads(model: &Model) -> String {
    let nodes = || 0..model.locations().len() as Node;
    let matrix = |part: fn(Leg) -> f64| {
        let cell = move |leg: Leg| if leg.is_closed() { "null".into() } else { part(leg).to_string() };
        lines(nodes().map(|from| format!("[{}]", joined(nodes().map(|to| cell(model.leg(from, to))), ","))))
    };
    match *model.roads() {
        Roads::Estimated(estimate) => json!({ "estimate": estimate }).to_string(),
        Roads::Euclidean { rounding, timed } => {
            json!({ "euclidean": Euclidean { rounding, timed: Some(timed) } }).to_string()
        }
        Roads::Matrix(_) => {
            format!("{{\"distances\": {}, \"times\": {}}}", matrix(|leg| leg.distance), matrix(|leg| leg.time))
        }
    }
}
