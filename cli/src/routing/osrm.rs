//! OSRM's table and route services. The vehicle is that of the profile which the server's map was prepared with.
//! Servers refuse an option that they don't know, so none is used that is younger than version 5.18.

use std::ops::Range;

use serde::Deserialize;
use serde_json::Value;

use super::http::Failure;
use super::{Leg, Point, Server, leg};

fn refusal(reply: &Value, message: String) -> Option<Failure> {
    match reply["code"].as_str()? {
        "TooBig" => Some(Failure::TooMuch(message)),
        "NoSegment" | "NoRoute" | "NoTable" => Some(Failure::NoRoad),
        _ => None,
    }
}

fn coordinates<'a>(points: impl IntoIterator<Item = &'a Point>) -> String {
    let pairs = points.into_iter().map(|point| point.degrees()).map(|[x, y]| format!("{x:.6},{y:.6}"));
    pairs.collect::<Vec<_>>().join(";")
}

fn table_path(from: &[Point], to: &[Point], options: &str) -> String {
    let list = |indices: Range<usize>| indices.map(|index| index.to_string()).collect::<Vec<_>>().join(";");
    let (sources, destinations) = (list(0..from.len()), list(from.len()..from.len() + to.len()));
    let points = coordinates(from.iter().chain(to));
    format!("table/v1/driving/{points}?sources={sources}&destinations={destinations}&generate_hints=false&{options}")
}

pub fn gaps(server: &Server, points: &[Point]) -> Result<Vec<Option<f64>>, Failure> {
    #[derive(Deserialize)]
    struct Reply {
        sources: Vec<Waypoint>,
    }
    #[derive(Deserialize)]
    struct Waypoint {
        distance: Option<f64>,
    }
    // The nearest service takes one point at a time.
    let reply: Reply =
        server.client.ask(&table_path(points, &points[..1], "annotations=duration,distance"), None, refusal)?;
    Ok(reply.sources.iter().map(|source| Some(source.distance.unwrap_or(0.0))).collect())
}

pub fn table(server: &Server, from: &[Point], to: &[Point]) -> Result<Vec<Leg>, Failure> {
    #[derive(Deserialize)]
    struct Reply {
        distances: Vec<Vec<Option<f64>>>,
        durations: Vec<Vec<Option<f64>>>,
    }
    let reply: Reply = server.client.ask(&table_path(from, to, "annotations=duration,distance"), None, refusal)?;
    let pairs = reply.distances.into_iter().flatten().zip(reply.durations.into_iter().flatten());
    Ok(pairs.map(|(metres, seconds)| leg(metres, seconds)).collect())
}

pub fn way(server: &Server, pair: [Point; 2]) -> Result<String, Failure> {
    let path = format!("route/v1/driving/{}?overview=full&geometries=polyline6", coordinates(&pair));
    let reply: Value = server.client.ask(&path, None, refusal)?;
    reply["routes"][0]["geometry"].as_str().map(String::from).ok_or(Failure::NoRoad)
}
