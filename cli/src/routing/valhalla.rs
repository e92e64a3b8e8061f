//! Valhalla's matrix, locate and route services.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::http::Failure;
use super::{Leg, Point, Server, leg};

fn refusal(reply: &Value, message: String) -> Option<Failure> {
    match reply["error_code"].as_u64()? {
        150 => Some(Failure::TooMuch(message)),
        154 => Some(Failure::TooFar(message)),
        170 => Some(Failure::Apart),
        // No road nearby, no path.
        171 | 441 | 442 => Some(Failure::NoRoad),
        _ => None,
    }
}

/// Asks a `service` for the server's truck.
fn ask<T: DeserializeOwned>(server: &Server, service: &str, mut question: Value) -> Result<T, Failure> {
    (question["costing"], question["units"]) = (json!("truck"), json!("kilometers"));
    question["costing_options"] = server.truck.costing_options();
    server.client.ask(service, Some(&question), refusal)
}

fn locations(points: &[Point]) -> Value {
    points.iter().map(|point| point.degrees()).map(|[x, y]| json!({ "lon": x, "lat": y })).collect()
}

fn leg_of(kilometres: Option<f64>, seconds: Option<f64>) -> Leg {
    leg(kilometres.map(|kilometres| 1000.0 * kilometres), seconds)
}

pub fn gaps(server: &Server, points: &[Point]) -> Result<Vec<Option<f64>>, Failure> {
    #[derive(Deserialize)]
    struct Located {
        edges: Option<Vec<Edge>>,
    }
    #[derive(Deserialize)]
    struct Edge {
        correlated_lon: f64,
        correlated_lat: f64,
    }
    let reply: Vec<Located> = ask(server, "locate", json!({ "locations": locations(points) }))?;
    let gap = |(located, point): (&Located, &Point)| {
        let edges = located.edges.iter().flatten();
        edges.map(|edge| point.beeline(Point::new(edge.correlated_lon, edge.correlated_lat))).reduce(f64::min)
    };
    Ok(reply.iter().zip(points).map(gap).collect())
}

/// A pair that it lacks may have a road all the same: a matrix gives up far sooner than a route.
pub fn table(server: &Server, from: &[Point], to: &[Point]) -> Result<Vec<Leg>, Failure> {
    #[derive(Deserialize)]
    struct Reply {
        sources_to_targets: Vec<Vec<Cell>>,
    }
    #[derive(Deserialize)]
    struct Cell {
        distance: Option<f64>,
        time: Option<f64>,
    }
    let reply: Reply =
        ask(server, "sources_to_targets", json!({ "sources": locations(from), "targets": locations(to) }))?;
    Ok(reply.sources_to_targets.iter().flatten().map(|cell| leg_of(cell.distance, cell.time)).collect())
}

/// The last word on one pair.
pub fn single(server: &Server, pair: [Point; 2]) -> Result<Leg, Failure> {
    match route(server, pair) {
        Ok(trip) => Ok(leg_of(trip["summary"]["length"].as_f64(), trip["summary"]["time"].as_f64())),
        Err(Failure::Apart | Failure::NoRoad) => Ok(None),
        Err(failure) => Err(failure),
    }
}

pub fn way(server: &Server, pair: [Point; 2]) -> Result<String, Failure> {
    route(server, pair)?["legs"][0]["shape"].as_str().map(String::from).ok_or(Failure::NoRoad)
}

fn route(server: &Server, pair: [Point; 2]) -> Result<Value, Failure> {
    let reply: Value = ask(server, "route", json!({ "locations": locations(&pair), "directions_type": "none" }))?;
    Ok(reply["trip"].clone())
}
