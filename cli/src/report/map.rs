//! Lays the tours out on a plane, for `map.svg`.

use std::collections::BTreeMap;
use std::fmt::Write;

use sbvrp_common::Kind;
use sbvrp_master::results::{Solution, TourReport};
use serde::Serialize;

use super::Ways;

/// The longer side of the drawing, and the margin around it.
const EXTENT: f64 = 900.0;
const MARGIN: f64 = 40.0;
/// A bend of a road is drawn only this far from the last, which keeps the file small.
const GRAIN: f64 = 0.8;
/// So many towns are named.
const MOST_TOWNS: usize = 300;
const LETTERS: [(char, &str); 5] =
    [('P', "park"), ('S', "swap"), ('X', "exchange"), ('T', "transfer"), ('U', "pickup")];

#[derive(Serialize)]
pub struct Map {
    width: f64,
    height: f64,
    /// Thinner lines and dots for more customers.
    weight: f64,
    depots: Vec<Depot>,
    tours: Vec<Trace>,
    /// The letter and the word for each action in the plan.
    pub actions: Vec<(char, &'static str)>,
    /// The places with an action, and a path of dots for all swap locations.
    swap_locations: Vec<Marker>,
    all_swap_locations: String,
    left_out: Vec<Absent>,
    /// The largest first.
    towns: Vec<Town>,
}

#[derive(Serialize)]
struct Town {
    at: [f64; 2],
    name: String,
    /// Whether its name would cover that of a larger one, unless the map is zoomed.
    is_covered: bool,
}

/// One tour as SVG paths, and its stops for the page's script.
#[derive(Default, Serialize)]
struct Trace {
    id: String,
    towing: String,
    alone: String,
    customers: String,
    points: String,
}

#[derive(Serialize)]
struct Marker {
    at: [f64; 2],
    /// A letter for each kind of action that happens here.
    letters: String,
    description: String,
}

#[derive(Serialize)]
struct Depot {
    at: [f64; 2],
    /// Empty where there is only one.
    name: String,
}

#[derive(Serialize)]
struct Absent {
    at: [f64; 2],
    required: bool,
    description: String,
}

impl Map {
    pub fn new(solution: &Solution, ways: &Ways) -> Self {
        let (unserved, depots) = (&solution.unserved, &solution.instance.depots);
        let stops = || solution.tours.iter().flat_map(|tour| &tour.stops);
        let bounds = |axis: usize| {
            let legs = || solution.tours.iter().flat_map(|tour| tour.stops.windows(2));
            let bends = || legs().flat_map(|leg| ways.between(&leg[0], &leg[1])).copied();
            let others = || unserved.iter().map(|at| [at.x, at.y]).chain(depots.iter().map(|at| [at.x, at.y]));
            let places = || stops().map(|at| [at.x, at.y]).chain(others());
            let values = || places().chain(bends()).map(|at| at[axis]);
            (values().reduce(f64::min).unwrap_or(0.0), values().reduce(f64::max).unwrap_or(0.0))
        };
        let ((west, east), (south, north)) = (bounds(0), bounds(1));
        // A degree of longitude is shorter away from the equator.
        let narrowing = if solution.instance.geographic { f64::midpoint(south, north).to_radians().cos() } else { 1.0 };
        let scale = EXTENT / ((east - west) * narrowing).max(north - south).max(1e-9);
        let (width, height) = (((east - west) * narrowing * scale).max(0.7 * EXTENT), (north - south) * scale);
        let project = |x: f64, y: f64| {
            let place = [width / 2.0 + (x - f64::midpoint(west, east)) * narrowing * scale, (north - y) * scale];
            place.map(|value| ((value + MARGIN) * 100.0).round() / 100.0)
        };

        let mut actions: BTreeMap<&str, (_, Vec<(&str, String)>)> = BTreeMap::new();
        for tour in &solution.tours {
            for stop in &tour.stops {
                if let Some(action) = stop.action {
                    actions
                        .entry(&stop.location)
                        .or_insert((stop, Vec::new()))
                        .1
                        .push((&tour.id, action.name().to_lowercase()));
                }
            }
        }
        let has = |actions: &[(&str, String)], word: &str| actions.iter().any(|(_, action)| action == word);
        let markers = actions.iter().map(|(id, (stop, actions))| {
            let letters = LETTERS.iter().filter(|(_, word)| has(actions, word)).map(|(letter, _)| letter).collect();
            let list: Vec<String> = actions.iter().map(|(tour, action)| format!("{tour} {action}")).collect();
            let description = format!("{id} {}: {}", stop.city, list.join(", "));
            Marker { at: project(stop.x, stop.y), letters, description }
        });
        let in_view =
            |&[x, y]: &[f64; 2]| (0.0..width + 2.0 * MARGIN).contains(&x) && (0.0..height + 2.0 * MARGIN).contains(&y);
        let all = solution.instance.swap_locations.iter().map(|&[x, y]| project(x, y)).filter(in_view);
        let left_out = unserved.iter().map(|at| {
            let description = format!("{} {} is left out: {}", at.location, at.city, at.reason);
            Absent { at: project(at.x, at.y), required: at.required, description }
        });
        Self {
            width: (width + 2.0 * MARGIN).round(),
            height: (height + 2.0 * MARGIN).round(),
            weight: (200.0 / solution.instance.customers as f64).powf(0.3).clamp(0.25, 1.0),
            depots: match depots.len() {
                2.. => depots.iter().map(|at| Depot { at: project(at.x, at.y), name: at.location.clone() }).collect(),
                _ => stops().take(1).map(|at| Depot { at: project(at.x, at.y), name: String::new() }).collect(),
            },
            tours: solution.tours.iter().map(|tour| trace(tour, ways, project)).collect(),
            actions: LETTERS.into_iter().filter(|(_, word)| actions.values().any(|at| has(&at.1, word))).collect(),
            swap_locations: markers.collect(),
            all_swap_locations: all.map(|[x, y]| format!("M{x} {y}h0")).collect(),
            left_out: left_out.collect(),
            towns: towns(solution, project),
        }
    }
}

/// Each stands above three quarters of its customers, so that a few far out don't count.
fn towns(solution: &Solution, project: impl Fn(f64, f64) -> [f64; 2]) -> Vec<Town> {
    let mut points: BTreeMap<&str, Vec<[f64; 2]>> = BTreeMap::new();
    for stop in
        solution.tours.iter().flat_map(|tour| &tour.stops).filter(|at| at.kind == Kind::Customer && !at.city.is_empty())
    {
        points.entry(&stop.city).or_default().push(project(stop.x, stop.y));
    }
    let mut points: Vec<_> = points.into_iter().collect();
    points.sort_by_key(|(_, points)| std::cmp::Reverse(points.len()));
    let mut towns: Vec<Town> = Vec::new();
    for (name, mut points) in points.into_iter().take(MOST_TOWNS) {
        let at = [(0, 2), (1, 4)].map(|(axis, part)| {
            points.sort_by(|one, other| one[axis].total_cmp(&other[axis]));
            points[points.len() / part][axis]
        });
        let name: String = name.chars().take(30).collect();
        let covers = |other: &Town| {
            let reach = 3.5 * (name.chars().count() + other.name.chars().count()) as f64;
            !other.is_covered && (at[0] - other.at[0]).abs() < reach && (at[1] - other.at[1]).abs() < 15.0
        };
        towns.push(Town { at, is_covered: towns.iter().any(covers), name });
    }
    towns
}

fn trace(tour: &TourReport, ways: &Ways, project: impl Fn(f64, f64) -> [f64; 2]) -> Trace {
    let mut trace = Trace { id: tour.id.clone(), ..Trace::default() };
    let mut previous = None;
    for stop in &tour.stops {
        let [x, y] = project(stop.x, stop.y);
        if let Some((from, mut last)) = previous.replace((stop, [x, y])) {
            let path = if stop.trailer_attached { &mut trace.towing } else { &mut trace.alone };
            let _ = write!(path, "M{} {}", last[0], last[1]);
            for bend in ways.between(from, stop).iter().map(|&[x, y]| project(x, y)) {
                if (bend[0] - last[0]).hypot(bend[1] - last[1]) > GRAIN {
                    let _ = write!(path, "L{} {}", bend[0], bend[1]);
                    last = bend;
                }
            }
            let _ = write!(path, "L{x} {y}");
        }
        if stop.kind == Kind::Customer {
            // A line of no length with round ends is a dot, and one path of them draws far faster than many circles.
            let _ = write!(trace.customers, "M{x} {y}h0");
        }
        let _ = write!(trace.points, "{x},{y} ");
    }
    trace
}
