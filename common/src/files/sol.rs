//! CVRPLIB's `.sol`: a line of customer numbers for each truck. Customers count from 1 in the instance's order.
//! Where vehicles differ, a route's number is that of its vehicle. A 0 within a route is a reload. With several depots,
//! the numbers count on from those.

use std::collections::HashMap;
use std::path::Path;

use super::error::quoted;
use super::number::Written;
use super::{Fault, InputError};
use crate::check::check;
#[allow(deprecated)]
pub use crate::compat::sol::{parse, to_text};
use crate::model::clock::number;
use crate::model::{Location, Rule, Truck};
use crate::plan::{Tour, Visit};
use crate::{Kind, Model, Node, Units};

/// Reads the tours without judging them. In a plan that `is_old`, a number beyond the last customer is one who is gone.
pub(crate) fn read(file: &Path, text: &str, model: &Model, is_old: bool) -> Result<Vec<Tour>, InputError> {
    let (mut error, mut tours) = (InputError::default(), Vec::new());
    let nodes: HashMap<Node, Node> = (0..model.customers().end).map(|node| (number_of(model, node), node)).collect();
    let first_route = text.lines().position(|line| route(line).is_some()).unwrap_or(0);
    for (line, number) in text.lines().map(str::trim).zip(1..) {
        let Some(customers) = route(line) else {
            let lower = line.to_ascii_lowercase();
            let is_remark =
                ["cost", "total", "distance", "time", "optimal", "#"].iter().any(|at| lower.starts_with(at));
            let is_title = number <= first_route && !lower.starts_with("route") && line.contains(char::is_alphabetic);
            if !line.is_empty() && !is_remark && !is_title {
                let fault = Fault::at(file, number, format!("{} is no route", quoted(line)));
                error.push(fault.help("write Route #1: 4 2 7"));
            }
            continue;
        };
        let customer = |word: &str| {
            let (first, last) = (model.customers().start, model.customers().end - 1);
            let cause = || format!("{} is no customer from {first} to {last}", quoted(word));
            let is_known = |&node: &Node| (first..=last).contains(&node) || (node < first && model.has(Rule::Trips));
            let node = word.parse().ok().map(|number| *nodes.get(&number).unwrap_or(&number));
            let node = node.filter(|node| is_known(node) || (is_old && *node > last));
            error.keep(node.ok_or_else(|| Fault::at(file, number, cause())))
        };
        let nodes: Vec<Node> = customers.split_whitespace().filter_map(customer).collect();
        if !nodes.is_empty() {
            let label = line.split(':').next().unwrap_or_default();
            let truck: String =
                label.trim_matches(|letter: char| !letter.is_ascii_digit()).trim_start_matches('0').into();
            let trucks = &model.fleet().trucks;
            let visits = visits(model, trucks.iter().find(|own| own.name == truck).unwrap_or(&trucks[0]), &nodes);
            tours.push(Tour { id: format!("R{}", tours.len() + 1), truck, visits });
        }
    }
    error.or(tours)
}

/// What the format calls a depot or a customer. With several depots, a VRPLIB file's own order counts.
fn number_of(model: &Model, node: Node) -> Node {
    let is_by_id = model.depots().len() > 1
        && model.units == Units::Abstract
        && model.locations().iter().take(model.depots().len()).all(|at| at.id != "0");
    let by_id = model.location(node).id.parse::<Node>().ok().filter(|_| is_by_id);
    by_id.and_then(|id| id.checked_sub(1)).unwrap_or(node)
}

/// Whether `text` is in this format, whatever its file is called.
pub(super) fn has_routes(text: &str) -> bool {
    let is_route = |line| route(line).is_some_and(|rest| rest.split_whitespace().all(|at| at.parse::<Node>().is_ok()));
    text.lines().take(100).any(is_route)
}

/// The customers of a line such as `Route #1: 4 2 7`.
fn route(line: &str) -> Option<&str> {
    let (label, customers) = line.trim().split_once(':')?;
    let label = label.to_ascii_lowercase();
    label.strip_prefix("route").is_some_and(|rest| !rest.starts_with("s ")).then_some(customers)
}

/// Tells if the file's own cost isn't that of its `tours`, and which rounding would give it.
pub(super) fn cost_note(file: &Path, text: &str, model: &Model, tours: &[Tour]) -> Option<String> {
    let (stated, line) = text.lines().zip(1..).find_map(|(text, line)| {
        let rest = text.trim().to_ascii_lowercase().strip_prefix("cost")?.to_string();
        Some((rest.trim_start_matches([':', '=', ' ', '\t']).to_string(), line))
    })?;
    let value = Written::parse(&stated).ok()?.value;
    let decimals = stated.rsplit_once(['.', ',']).map_or(0, |(_, fraction)| fraction.len().min(6));
    let agrees = |cost: f64| (cost - value).abs() <= 0.501 / 10_f64.powi(decimals as i32) + 1e-7 * cost;
    let ours = Some(check(model, tours).cost).filter(|&cost| !agrees(cost))?;

    let points: HashMap<&str, _> = model.locations().iter().map(|at| (&*at.id, (at.x, at.y))).collect();
    let legs = tours.iter().flat_map(|tour| tour.visits.windows(2)).filter_map(|leg| {
        let (from, to) = (points.get(&*leg[0].location)?, points.get(&*leg[1].location)?);
        Some((from.0 - to.0).hypot(from.1 - to.1))
    });
    type Round = fn(f64) -> f64;
    let roundings: [(Round, &str); 5] = [
        (|length| length, "unrounded distances, as with --unrounded"),
        (f64::round, "distances rounded to the nearest whole number, as with EUC_2D"),
        (f64::floor, "distances rounded down, as with FLOOR_2D"),
        (f64::ceil, "distances rounded up, as with CEIL_2D"),
        (|length| (10.0 * length).floor() / 10.0, "distances cut to one decimal, as with --rounding dimacs"),
    ];
    let scaled = [1.0, 10.0, 100.0, 1000.0].into_iter().flat_map(|scale| roundings.map(|at| (scale, at)));
    let reason = scaled.into_iter().find_map(|(scale, (round, name))| {
        let factor = if scale > 1.0 { format!("{scale} times ") } else { String::new() };
        agrees(scale * legs.clone().map(round).sum::<f64>()).then(|| format!("that is {factor}their cost with {name}"))
    });
    let units = [(10.0, "in tenths"), (100.0, "in hundredths"), (0.01, "in hundreds")];
    let unit =
        units.into_iter().find(|(scale, _)| agrees(scale * ours)).map(|(_, unit)| format!("that is their cost {unit}"));
    // Such costs are sums of rounded legs.
    let is_in_thousandths = (1000.0 * ours - value).abs() <= 0.5 * legs.count() as f64;
    let unit = unit.or(is_in_thousandths.then(|| "that is their cost in thousandths".into()));
    let (ours, reason) = (number(ours), unit.or(reason).unwrap_or("no usual rounding explains that".into()));
    Some(format!("{}, line {line}: the routes cost {ours}, but the file says {stated}; {reason}", file.display()))
}

/// Those of a truck's tour.
fn visits(model: &Model, truck: &Truck, stops: &[Node]) -> Vec<Visit> {
    let stops = stops.iter().map(|&node| if node == 0 { truck.start } else { node });
    let visits = [truck.start].into_iter().chain(stops).chain(truck.last_depot()).zip(1..).map(|(node, position)| {
        let is_gone = node >= model.customers().end;
        let gone = is_gone.then(|| Location::new(format!("customer number {node}"), Kind::Customer, 0.0, 0.0));
        let at = gone.as_ref().unwrap_or_else(|| model.location(node));
        Visit {
            position,
            location: at.id.clone(),
            kind: at.kind,
            trailer_attached: false,
            body_on_truck: 1,
            body_on_trailer: 0,
            action: None,
            quantities: [at.demand, 0],
        }
    });
    visits.collect()
}

/// The file's content, with a route for each truck where there are several by name. `None` for what the format can't
/// say: a tour that takes a trailer, or such trucks if they aren't single and numbered.
pub fn write(model: &Model, tours: &[Tour], cost: f64) -> Option<String> {
    let trucks = &model.fleet().trucks;
    if trucks.len() == 1 {
        return write_routes(model, tours.iter().map(Some), cost);
    }
    let are_numbered =
        trucks.iter().zip(1_usize..).all(|(truck, number)| truck.count == Some(1) && truck.name == number.to_string());
    let routes = trucks.iter().map(|truck| tours.iter().find(|tour| tour.truck == truck.name));
    write_routes(model, are_numbered.then_some(routes)?, cost)
}

pub(crate) fn write_routes<'a>(
    model: &Model,
    tours: impl Iterator<Item = Option<&'a Tour>>,
    cost: f64,
) -> Option<String> {
    let nodes: HashMap<&str, Node> =
        model.customers().map(|node| (&*model.location(node).id, number_of(model, node))).collect();
    let mut text = String::new();
    for (tour, number) in tours.zip(1..) {
        text += &format!("Route #{number}:");
        let visits = tour.map_or(&[][..], |tour| &tour.visits);
        for (visit, position) in visits.iter().zip(1..) {
            if visit.trailer_attached {
                return None;
            } else if visit.kind == Kind::Customer {
                text += &format!(" {}", nodes.get(&*visit.location)?);
            } else if visit.kind == Kind::Depot && position > 1 && position < visits.len() {
                text += " 0";
            }
        }
        text.push('\n');
    }
    Some(format!("{text}Cost {}\n", (cost * 1000.0).round() / 1000.0))
}
