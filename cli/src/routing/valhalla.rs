//! Valhalla's matrix, locate and route services, for its default truck.

use sbvrp_common::{Estimate, Kind, Location};
use serde::Deserialize;
use serde_json::{Value, json};

use super::http::{Client, Failure};
use super::{Leg, Point, leg};

fn refusal(reply: &Value, message: String) -> Option<Failure> {
    match reply["error_code"].as_u64()? {
        // Too many locations, or two that are too far apart.
        150 | 154 => Some(Failure::TooMuch(message)),
        // Unconnected regions, no road nearby, no path.
        170 | 171 | 441 | 442 => Some(Failure::NoRoad),
        _ => None,
    }
}

fn locations(points: &[Point]) -> Value {
    points.iter().map(|point| point.degrees()).map(|[x, y]| json!({ "lon": x, "lat": y })).collect()
}

pub fn gaps(client: &Client, points: &[Point]) -> Result<Vec<Option<f64>>, Failure> {
    #[derive(Deserialize)]
    struct Located {
        edges: Option<Vec<Edge>>,
    }
    #[derive(Deserialize)]
    struct Edge {
        correlated_lon: f64,
        correlated_lat: f64,
    }
    let question = json!({ "locations": locations(points), "costing": "truck" });
    let reply: Vec<Located> = client.ask("locate", Some(&question), refusal)?;
    let at = |[x, y]: [f64; 2]| Location::new("", Kind::Customer, x, y);
    let beeline = |from, to| Estimate { detour: 1.0, ..Estimate::default() }.leg(&at(from), &at(to)).distance;
    let gap = |(located, point): (&Located, &Point)| {
        let edges = located.edges.iter().flatten();
        edges.map(|edge| beeline(point.degrees(), [edge.correlated_lon, edge.correlated_lat])).reduce(f64::min)
    };
    Ok(reply.iter().zip(points).map(gap).collect())
}

pub fn table(client: &Client, from: &[Point], to: &[Point]) -> Result<Vec<Leg>, Failure> {
    #[derive(Deserialize)]
    struct Reply {
        sources_to_targets: Vec<Vec<Cell>>,
    }
    #[derive(Deserialize)]
    struct Cell {
        distance: Option<f64>,
        time: Option<f64>,
    }
    let in_metres = |kilometres: Option<f64>| kilometres.map(|kilometres| 1000.0 * kilometres);
    let question =
        json!({ "sources": locations(from), "targets": locations(to), "costing": "truck", "units": "kilometers" });
    match (client.ask("sources_to_targets", Some(&question), refusal), from, to) {
        (Ok(Reply { sources_to_targets }), ..) => {
            Ok(sources_to_targets.iter().flatten().map(|cell| leg(in_metres(cell.distance), cell.time)).collect())
        }
        // A route may be far longer than a pair of a matrix.
        (Err(Failure::TooMuch(_)), &[from], &[to]) => {
            let summary = &route(client, [from, to])?["summary"];
            Ok(vec![leg(in_metres(summary["length"].as_f64()), summary["time"].as_f64())])
        }
        (Err(failure), ..) => Err(failure),
    }
}

pub fn way(client: &Client, pair: [Point; 2]) -> Result<String, Failure> {
    route(client, pair)?["legs"][0]["shape"].as_str().map(String::from).ok_or(Failure::NoRoad)
}

fn route(client: &Client, pair: [Point; 2]) -> Result<Value, Failure> {
    let question =
        json!({ "locations": locations(&pair), "costing": "truck", "units": "kilometers", "directions_type": "none" });
    let reply: Value = client.ask("route", Some(&question), refusal)?;
    Ok(reply["trip"].clone())
}
