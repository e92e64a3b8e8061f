//! Holds an instance's roads against its coordinates, to tell what these are and whether the units can be right.

use super::{Estimate, Leg, Location, Model, Node};

/// Roads between locations from all over the list, each with the metres of its great circle.
fn samples(model: &Model, is_swapped: bool) -> Vec<(Leg, f64)> {
    let count = model.locations().len();
    let nodes = || (0..count as Node).step_by(count.div_ceil(40));
    let point = |node| {
        let &Location { x, y, .. } = model.location(node);
        if is_swapped { [y, x] } else { [x, y] }
    };
    let beeline = Estimate { detour: 1.0, ..Estimate::default() };
    let pairs = nodes().flat_map(|from| nodes().map(move |to| (from, to))).filter(|(from, to)| from != to);
    let sample = |(from, to)| (model.leg(from, to), beeline.between(point(from), point(to)).distance);
    pairs.map(sample).filter(|(leg, _)| leg.distance > 0.0 && !leg.is_closed()).collect()
}

/// How much longer the roads are than great circles, if there are any to tell by.
pub(crate) fn detour(model: &Model, is_swapped: bool) -> Option<f64> {
    let sums = samples(model, is_swapped).into_iter().map(|(leg, beeline)| (leg.distance, beeline));
    sums.reduce(|sum, one| (sum.0 + one.0, sum.1 + one.1)).map(|(roads, beelines)| roads / beelines)
}

/// The variance of the logarithm of the detours. Swapped coordinates stretch the map one way, which raises it.
fn scatter(model: &Model, is_swapped: bool) -> Option<f64> {
    let apart = samples(model, is_swapped).into_iter().filter(|&(_, beeline)| beeline > 100.0);
    let logs: Vec<f64> = apart.map(|(leg, beeline)| (leg.distance / beeline).ln()).collect();
    let mean = logs.iter().sum::<f64>() / logs.len() as f64;
    (logs.len() >= 30).then(|| logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / logs.len() as f64)
}

/// What seems wrong with an instance in metres and seconds.
pub(crate) fn doubts(model: &Model) -> Vec<String> {
    let mut doubts = Vec::new();
    let are_degrees = |[x, y]: [f64; 2]| model.locations().iter().all(|at| at.x.abs() <= x && at.y.abs() <= y);
    let fits_swapped = are_degrees([90.0, 180.0]) && detour(model, true).is_some_and(|at| (0.9..2.5).contains(&at));
    let scatters = scatter(model, true).zip(scatter(model, false));
    if fits_swapped && (!are_degrees([180.0, 90.0]) || scatters.is_some_and(|(swapped, given)| swapped < 0.5 * given)) {
        doubts.push("the roads suggest that longitude (X) and latitude (Y) are swapped, which spoils the map".into());
    }

    let legs = samples(model, false).into_iter().map(|(leg, _)| leg);
    let (metres, seconds) = legs.fold((0.0, 0.0), |sum, leg| (sum.0 + leg.distance, sum.1 + leg.time));
    let speed = 3.6 * metres / seconds;
    if are_degrees([180.0, 90.0]) && detour(model, false).is_some_and(|at| (0.0006..0.003).contains(&at)) {
        doubts.push("the roads are far shorter than straight lines; are they in kilometres? Name the unit".into());
    } else if seconds > 0.0 && !(1.0..500.0).contains(&speed) {
        doubts.push(format!("the roads are driven at {speed:.2} km/h; check the units of distance and time"));
    }
    doubts
}
