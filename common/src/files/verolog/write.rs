//! Writes an instance as a VeRoLog folder.

use std::collections::HashSet;
use std::fmt::Write;

use super::fleet::Type;
use super::{ACTIONS, FLEET, LOCATIONS, MATRIX, POINTS, ROAD_TABLE, actions, fleet, locations, points, road_table};
use crate::day::{Trailer, Truck, Window};
use crate::files::number::Written;
use crate::files::table::{Column, header, to_csv};
use crate::files::text_file::encode;
use crate::text::clock;
use crate::{Action, Instance, Kind, Leg, Node, Rates, Units, limits};

/// The folder's files by name, with roads only if `with_roads`. Adds to `losses` what the format can't hold.
pub fn to_files(instance: &Instance, with_roads: bool, losses: &mut Vec<String>) -> Vec<(&'static str, Vec<u8>)> {
    let mut files = vec![(LOCATIONS, locations_csv(instance)), (FLEET, fleet_csv(instance, losses))];
    let has_swap_bodies = instance.fleet.trailer.is_some() || instance.day().rigid_trailer.is_none();
    let is_possible = |action| has_swap_bodies || matches!(action, Action::Park | Action::Pickup);
    let times = Action::ALL.map(|action| is_possible(action).then(|| instance.fleet.action_time(action)));
    let times = times.into_iter().chain([instance.day().transfer_time]).enumerate();
    let actions = times.filter_map(|(index, time)| Some(vec![actions::name(index).into(), time?.to_string()]));
    files.push((ACTIONS, to_csv(b';', [header(&actions::COLUMNS)].into_iter().chain(actions))));
    if instance.units == Units::Abstract {
        losses.push("VRPLIB has no units: one unit of distance becomes a metre, and one of time a second".into());
    }
    if instance.locations().iter().any(|at| at.service.fract() != 0.0) {
        losses.push("service times are rounded to whole seconds".into());
    }
    let is_fraction = |time: f64| time.is_finite() && time.fract() != 0.0;
    if instance.day().windows.iter().any(|window| is_fraction(window.opens) || is_fraction(window.closes)) {
        losses.push("windows are rounded to whole seconds".into());
    }
    if with_roads && instance.locations().len() > limits::MATRIX_LOCATIONS {
        losses.push(format!("the roads are left out, as a matrix has at most {} locations", limits::MATRIX_LOCATIONS));
    } else if with_roads {
        files.extend(road_files(instance, losses));
    }
    files.into_iter().map(|(name, text)| (name, encode(&text))).collect()
}

/// With a fourth decimal where three would look like thousands.
fn beyond_doubt(number: String) -> String {
    if Written::parse(&number).is_ok_and(|written| written.doubt.is_some()) { number + "0" } else { number }
}

/// Leaves out the columns after the first `fixed` that have nothing in them.
fn table(columns: &[Column], fixed: usize, rows: Vec<Vec<String>>) -> String {
    let is_kept = |column: usize| column < fixed || rows.iter().any(|row| !row[column].is_empty());
    let kept: Vec<usize> = (0..columns.len()).filter(|&column| is_kept(column)).collect();
    to_csv(b';', [header(columns)].iter().chain(&rows).map(|row| kept.iter().map(|&column| &row[column])))
}

fn locations_csv(instance: &Instance) -> String {
    let rows = instance.locations().iter().zip(0..).map(|(at, node)| {
        let texts = [at.kind.name(), &at.id, &at.post_code, &at.city].map(String::from);
        let numbers = [at.x, at.y, instance.quantity(at.demand), f64::from(at.train_possible), at.service.round()];
        let [x, y, quantity, train_possible, service] = numbers.map(|number| number.to_string());
        let Window { opens, closes } = instance.window(node);
        let penalty = instance.penalty(node).map(|penalty| beyond_doubt(penalty.to_string()));
        let parking = (at.kind == Kind::Customer && !instance.day().yards.is_empty())
            .then(|| u8::from(instance.has_yard(node)).to_string());
        let rules = [(opens > 0.0).then(|| clock(opens)), closes.is_finite().then(|| clock(closes)), penalty, parking];
        let cells = texts.into_iter().chain([x, y, beyond_doubt(quantity), train_possible, service]);
        cells.chain(rules.map(Option::unwrap_or_default)).collect()
    });
    table(&locations::COLUMNS, 9, rows.collect())
}

fn fleet_csv(instance: &Instance, losses: &mut Vec<String>) -> String {
    let fleet = &instance.fleet;
    // Without the rules of a real day, the folder is one that the challenge's programs read.
    let trailer = fleet.trailer.or_else(|| {
        (!instance.has_day()).then(|| {
            losses.push("the format always has trailers, so they get a price that no plan pays".into());
            Rates { usage: limits::VALUE, ..Rates::default() }
        })
    });
    let rigid_trailer = instance.day().rigid_trailer;
    let could_tow = |what| match what {
        Type::Truck => instance.has_day(),
        Type::RigidTruck => rigid_trailer.is_some(),
        _ => false,
    };
    let row =
        |what: Type, name: &str, Truck { rates, capacity, count, tows, operating_time, driving_time, breaks, .. }| {
            let (capacity, day) = (instance.quantity(capacity), operating_time.unwrap_or(limits::VALUE).floor());
            let numbers = [capacity, rates.per_distance * 1000.0, rates.per_time * 3600.0, rates.usage, day];
            let numbers = numbers.map(|number| beyond_doubt(((number * 1e9).round() / 1e9).to_string()));
            let rules = [
                (name != what.name()).then(|| name.into()),
                count.map(|count| count.to_string()),
                (could_tow(what) && !tows).then(|| "0".into()),
                driving_time.map(clock),
                breaks.map(|breaks| clock(breaks.after)),
                breaks.map(|breaks| clock(breaks.time)),
            ];
            [what.name().into()].into_iter().chain(numbers).chain(rules.map(Option::unwrap_or_default)).collect()
        };
    let mut rows: Vec<Vec<String>> = Vec::new();
    for vehicle in instance.vehicles() {
        let truck = Truck { count: vehicle.count, ..instance.truck(vehicle.truck) };
        let (what, capacity) = if truck.rigid { (Type::RigidTruck, truck.capacity) } else { (Type::Truck, 0) };
        rows.push(row(what, &vehicle.name, Truck { capacity, ..truck }));
    }
    let unit = Truck { operating_time: fleet.operating_time, ..Truck::default() };
    let trailer = trailer.map(|rates| (Type::SemiTrailer, Truck { rates, count: instance.day().trailers, ..unit }));
    let body = instance
        .trucks()
        .any(|truck| !truck.rigid)
        .then_some((Type::SwapBody, Truck { capacity: fleet.capacity, ..unit }));
    let rigid_trailer = rigid_trailer
        .map(|Trailer { rates, capacity, count }| (Type::Trailer, Truck { rates, capacity, count, ..unit }));
    rows.extend(trailer.into_iter().chain(rigid_trailer).chain(body).map(|(what, unit)| row(what, what.name(), unit)));
    table(&fleet::COLUMNS, 6, rows)
}

fn road_files(instance: &Instance, losses: &mut Vec<String>) -> Vec<(&'static str, String)> {
    let nodes = || 0..instance.locations().len() as Node;
    let pairs = || nodes().flat_map(|from| nodes().map(move |to| (from, to, instance.leg(from, to))));
    if pairs().any(|(.., leg)| !leg.is_closed() && leg.distance.fract() != 0.0) {
        losses.push("distances are rounded to whole metres".into());
    }
    let whole = |leg: Leg| {
        [leg.distance, leg.time].map(|value| if leg.is_closed() { String::new() } else { value.round().to_string() })
    };

    // The matrix finds a location by its coordinates, so it can't tell apart two at one point.
    let points: HashSet<_> = instance.locations().iter().map(|at| [at.x.to_bits(), at.y.to_bits()]).collect();
    if points.len() < nodes().len() {
        let rows = pairs().map(|(from, to, leg)| {
            let ids = [from, to].map(|node| instance.location(node).id.clone());
            ids.into_iter().chain(whole(leg)).collect()
        });
        return vec![(ROAD_TABLE, to_csv(b';', [header(&road_table::COLUMNS)].into_iter().chain(rows)))];
    }
    let points = instance.locations().iter().map(|at| vec![at.x.to_string(), at.y.to_string()]);
    let mut text = instance.estimate_notice().unwrap_or_else(|| "distance [m];time [s]".into());
    for (_, to, leg) in pairs() {
        let [metres, seconds] = whole(leg);
        let _ = write!(text, "{}{metres};{seconds}", if to == 0 { '\n' } else { ';' });
    }
    vec![(POINTS, to_csv(b';', [header(&points::COLUMNS)].into_iter().chain(points))), (MATRIX, text + "\n")]
}
