//! The plan for GIS tools (RFC 7946): a line for each stretch that is driven one way, and a point for each stop.

use sbvrp_common::Kind;
use sbvrp_common::model::Details;
use sbvrp_master::results::{Solution, StopReport, TourReport};
use serde_json::{Value, json};

use super::Ways;
use super::details::orders_text;

pub fn features(solution: &Solution, ways: &Ways) -> Value {
    let mut features = Vec::new();
    for tour in &solution.tours {
        features.extend(lines(tour, ways));
        features.extend((0..tour.stops.len()).map(|position| point(tour, position)));
    }
    if solution.instance.estimate.is_some() {
        features.iter_mut().for_each(|feature| feature["properties"]["estimated"] = json!(true));
    }
    json!({ "type": "FeatureCollection", "name": solution.instance.name, "estimate": solution.instance.estimate, "features": features })
}

fn lines(tour: &TourReport, ways: &Ways) -> Vec<Value> {
    let legs: Vec<&[StopReport]> = tour.stops.windows(2).collect();
    let line = |stretch: &[&[StopReport]]| {
        let (first, last) = (&stretch[0][0], &stretch[stretch.len() - 1][1]);
        let mut points = vec![[first.x, first.y]];
        for leg in stretch {
            points.extend(ways.between(&leg[0], &leg[1]));
            points.push([leg[1].x, leg[1].y]);
        }
        let mut line = json!({
            "type": "Feature",
            "geometry": { "type": "LineString", "coordinates": points },
            "properties": { "tour": tour.id, "trip": first.trip.unwrap_or(1), "towing": last.trailer_attached, "body_on_truck": last.body_on_truck, "metres": last.distance - first.distance },
        });
        line["properties"]["vehicle"] = json!(tour.schedule.as_ref().map(|schedule| &schedule.vehicle));
        add_details(&mut line, &tour.details);
        line
    };
    legs.chunk_by(|leg, _| leg[1].action.is_none() && leg[1].kind != Kind::Depot).map(line).collect()
}

/// GIS tools want plain properties, so the user's own stand beside ours.
fn add_details(feature: &mut Value, details: &Details) {
    let Some(properties) = feature["properties"].as_object_mut() else { return };
    for (heading, text) in details {
        let mut key = heading.clone();
        while properties.keys().any(|known| known.eq_ignore_ascii_case(&key)) {
            key.push('_');
        }
        properties.insert(key, json!(text));
    }
}

fn point(tour: &TourReport, position: usize) -> Value {
    let stop = &tour.stops[position];
    let mut point = json!({
        "type": "Feature",
        "geometry": { "type": "Point", "coordinates": [stop.x, stop.y] },
        "properties": {
            "tour": tour.id,
            "trip": stop.trip.unwrap_or(1),
            "position": position + 1,
            "location": stop.location,
            "kind": stop.kind,
            "city": stop.city,
            "action": stop.action,
            "arrival": stop.arrival,
            "quantity": stop.quantities[0] + stop.quantities[1],
        },
    });
    if !stop.about.orders.is_empty() {
        point["properties"]["orders"] = json!(orders_text(&stop.about));
    }
    add_details(&mut point, &stop.about.details);
    point
}
