//! The plan for GIS tools (RFC 7946): a line for each stretch that is driven one way, and a point for each stop.

use sbvrp_master::results::{Results, StopSheet, TourSheet};
use serde_json::{Value, json};

use super::Ways;

pub fn features(results: &Results, ways: &Ways) -> Value {
    let (document, mut features) = (&results.document, Vec::new());
    for (index, tour) in document.tours.iter().enumerate() {
        features.extend(lines(tour, ways));
        features.extend((0..tour.stops.len()).map(|position| point(results, index, position)));
    }
    if document.instance.estimate.is_some() {
        features.iter_mut().for_each(|feature| feature["properties"]["estimated"] = json!(true));
    }
    json!({ "type": "FeatureCollection", "name": document.instance.name, "estimate": document.instance.estimate, "features": features })
}

fn lines(tour: &TourSheet, ways: &Ways) -> Vec<Value> {
    let legs: Vec<&[StopSheet]> = tour.stops.windows(2).collect();
    let line = |stretch: &[&[StopSheet]]| {
        let (first, last) = (&stretch[0][0], &stretch[stretch.len() - 1][1]);
        let mut points = vec![[first.x, first.y]];
        for leg in stretch {
            points.extend(ways.between(&leg[0], &leg[1]));
            points.push([leg[1].x, leg[1].y]);
        }
        json!({
            "type": "Feature",
            "geometry": { "type": "LineString", "coordinates": points },
            "properties": { "tour": tour.id, "towing": last.trailer_attached, "body_on_truck": last.body_on_truck, "metres": last.distance - first.distance },
        })
    };
    legs.chunk_by(|leg, _| leg[1].action.is_none()).map(line).collect()
}

fn point(results: &Results, index: usize, position: usize) -> Value {
    let (tour, load_decimals) = (&results.document.tours[index], results.load_decimals);
    let stop = &tour.stops[position];
    let load = stop.quantities[0] + stop.quantities[1];
    json!({
        "type": "Feature",
        "geometry": { "type": "Point", "coordinates": [stop.x, stop.y] },
        "properties": {
            "tour": tour.id,
            "position": position + 1,
            "location": stop.location,
            "kind": stop.kind,
            "city": stop.city,
            "action": results.action_name(index, position),
            "arrival": stop.arrival,
            "quantity": if load_decimals == 0 { json!(load) } else { json!(load as f64 / 10_f64.powi(load_decimals.into())) },
        },
    })
}
