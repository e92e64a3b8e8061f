//! The file's `TYPE`, and its vehicles.

use super::document::{Document, Entry};
use crate::files::error::quoted;
use crate::files::loads::Scale;
use crate::files::{Fault, InputError, number};
use crate::model::{Fleet, SemiTrailer, Trailer, Truck};
use crate::{Rates, limits};

const UNLIMITED_TYPES: [&str; 4] = ["CVRP", "DCVRP", "ACVRP", "SBVRP"];
/// Those in which `VEHICLES` is a limit.
const LIMITED_TYPES: [&str; 8] = ["VRPTW", "CVRPTW", "PCVRPTW", "HFVRP", "TTRP", "MDVRPTW", "SDVRPTW", "MTVRPTWR"];
/// Each has a row for every single vehicle.
pub(super) const SECTIONS: [&str; 3] =
    ["CAPACITY_SECTION", "VEHICLES_FIXED_COST_SECTION", "VEHICLES_UNIT_DISTANCE_COST_SECTION"];

/// Its capacities are in this `scale`.
pub(super) fn parse(document: &Document<'_>, scale: &mut Scale, notes: &mut Vec<String>) -> Result<Fleet, InputError> {
    let mut error = InputError::default();
    let kind = document.key("TYPE");
    let is = |name: &str| kind.is_some_and(|entry| entry.text.eq_ignore_ascii_case(name));
    if let Some(entry) = kind.filter(|_| !UNLIMITED_TYPES.into_iter().chain(LIMITED_TYPES).any(is)) {
        let fault = document.fault(entry, format!("TYPE {} is not modelled", quoted(entry.text)));
        error.push(fault.help("use CVRP, SBVRP, TTRP, VRPTW, PCVRPTW, HFVRP, MDVRPTW, SDVRPTW or MTVRPTWR"));
    } else if is("VRPTW") || is("CVRPTW") {
        error.keep(document.required_section("TIME_WINDOW_SECTION"));
    }
    let mut fleet = match kind {
        _ if is("TTRP") => error.keep(rigid_trailers(document, scale, notes)),
        Some(_) if !is("SBVRP") => Some(Fleet::default()),
        _ => error.keep(semi_trailers(document, is("SBVRP"))),
    }
    .unwrap_or_default();
    let (rigid, has_trailers) = (is("TTRP"), fleet.semi_trailer.is_some() || fleet.rigid_trailer.is_some());
    let keys =
        [("TRAIN_DISTANCE_COST", false), ("TRAILERS", false), ("TRAILER_CAPACITY", true), ("LOAD_TRANSFER", true)];
    for (name, is_rigid) in keys.into_iter().filter(|&(_, is_rigid)| !rigid && (is_rigid || !has_trailers)) {
        if let Some(entry) = document.key(name).filter(|_| error.faults().is_empty()) {
            let types = if is_rigid { "TTRP" } else { "SBVRP or TTRP" };
            error.push(document.fault(entry, format!("no truck can tow a trailer: {name} needs TYPE : {types}")));
        }
    }
    // Some collections write DISTANCE : 0 for no limit.
    let limit = error.keep(document.optional("DISTANCE", number::non_negative)).flatten().filter(|&limit| limit > 0.0);
    let longest = error.keep(document.optional("VEHICLES_MAX_DURATION", number::non_negative)).flatten();
    let limit = limit.into_iter().chain(longest).reduce(f64::min);
    let mut truck = Truck { rigid, operating_time: limit, ..Truck::with_swap_body("TRUCK", 0) };

    let trucks = if let Some(section) =
        SECTIONS.iter().chain(&super::duties::SECTIONS).find_map(|name| document.section(name))
    {
        if has_trailers {
            error
                .push(document.fault(section.start, format!("a {} with trailers is not modelled", section.start.name)));
        }
        error.keep(single_vehicles(document, section.start, section.rows.len(), &truck, scale))
    } else {
        if LIMITED_TYPES.into_iter().any(is) {
            truck.count = error.keep(document.optional("VEHICLES", number::whole)).flatten();
        } else if let Some(Entry { line, .. }) = document.key("VEHICLES") {
            notes.push(format!(
                "{}, line {line}: VEHICLES is no limit here; the fleet is unlimited",
                document.file.display()
            ));
        }
        let capacity = error.keep(document.required("CAPACITY").and_then(|entry| capacity(document, entry)));
        capacity.map(|capacity| vec![Truck { capacity: scale.load(capacity), ..truck.clone() }])
    };
    fleet.trucks = trucks.unwrap_or_default();
    error.or(fleet)
}

/// What a trailer adds to the cost, if the file says so.
fn trailer_rates(document: &Document<'_>) -> Result<Option<Rates>, Fault> {
    let Some(entry) = document.key("TRAIN_DISTANCE_COST") else { return Ok(None) };
    match document.value(entry, number::non_negative)? {
        cost @ 1.0.. => Ok(Some(Rates { per_distance: cost - 1.0, ..Rates::default() })),
        _ => Err(document.fault(entry, "TRAIN_DISTANCE_COST must be at least 1")),
    }
}

fn semi_trailers(document: &Document<'_>, are_required: bool) -> Result<Fleet, Fault> {
    if are_required {
        document.required("TRAIN_DISTANCE_COST")?;
    }
    let (rates, count) = (trailer_rates(document)?, document.optional("TRAILERS", number::whole)?);
    Ok(Fleet { semi_trailer: rates.map(|rates| SemiTrailer::new(rates, count)), ..Fleet::default() })
}

fn rigid_trailers(document: &Document<'_>, scale: &mut Scale, notes: &mut Vec<String>) -> Result<Fleet, Fault> {
    let (rates, count) = (trailer_rates(document)?.unwrap_or_default(), document.optional("TRAILERS", number::whole)?);
    let holds = document.key("TRAILER_CAPACITY").map_or_else(|| document.required("CAPACITY"), Ok)?;
    if holds.name == "CAPACITY" {
        notes.push(format!(
            "{}: has no TRAILER_CAPACITY, so a trailer holds what a truck does",
            document.file.display()
        ));
    }
    let transfers = document.optional("LOAD_TRANSFER", |word| match word.to_ascii_uppercase().as_str() {
        "YES" | "TRUE" | "1" => Ok(true),
        "NO" | "FALSE" | "0" => Ok(false),
        _ => Err("is neither YES nor NO"),
    })?;
    let rigid_trailer = Some(Trailer::new(scale.load(capacity(document, holds)?), rates, count));
    let mut fleet = Fleet { rigid_trailer, ..Fleet::default() };
    fleet.action_times.transfer = transfers.unwrap_or(true).then_some(0.0);
    Ok(fleet)
}

fn capacity(document: &Document<'_>, entry: Entry<'_>) -> Result<f64, Fault> {
    match document.value(entry, number::non_negative)? {
        0.0 => Err(document.fault(entry, format!("{} 0 holds nothing", entry.name.trim_end_matches("_SECTION")))),
        capacity => Ok(capacity),
    }
}

/// The vehicles, of which the section at `start` has `rows`. Each is named by its number.
fn single_vehicles(
    document: &Document<'_>,
    start: Entry<'_>,
    rows: usize,
    truck: &Truck,
    scale: &mut Scale,
) -> Result<Vec<Truck>, InputError> {
    let count = document.optional("VEHICLES", number::whole)?.map_or(rows, |count| count as usize);
    if count == 0 {
        return Err(document.fault(start, "there are no vehicles").into());
    } else if count > limits::FLEET_ROWS {
        return Err(document
            .fault(start, format!("there are more than {} vehicles, the limit", limits::FLEET_ROWS))
            .into());
    }
    let mut error = InputError::default();
    let [capacities, usages, per_distances] =
        SECTIONS.map(|name| error.keep(by_vehicle(document, name, count)).flatten());
    error.or(())?;

    let mut error = InputError::default();
    let vehicle = |index: usize| {
        let mut value = |values: &Option<Vec<Entry<'_>>>, usual| {
            values.as_ref().and_then(|at| error.keep(document.value(at[index], number::non_negative))).unwrap_or(usual)
        };
        let rates = Rates { usage: value(&usages, 0.0), per_distance: value(&per_distances, 1.0), per_time: 0.0 };
        let entry = capacities.as_ref().map_or_else(|| document.required("CAPACITY"), |values| Ok(values[index]));
        let capacity = error.keep(entry.and_then(|entry| capacity(document, entry)))?;
        let (name, capacity) = ((index + 1).to_string(), scale.load(capacity));
        Some(Truck { name, capacity, rates, count: Some(1), rigid: true, ..truck.clone() })
    };
    let trucks = (0..count).map_while(vehicle).collect();
    error.or(trucks)
}

/// The value for each of `count` vehicles, if there is such a section.
fn by_vehicle<'a>(document: &Document<'a>, name: &str, count: usize) -> Result<Option<Vec<Entry<'a>>>, Fault> {
    let Some(section) = document.section(name) else { return Ok(None) };
    if section.rows.len() != count {
        let cause = format!("{name} has {} rows, but there are {count} vehicles", section.rows.len());
        return Err(document.fault(section.start, cause));
    }
    let mut values = vec![None; count];
    for &row in &section.rows {
        let [vehicle, value] = row.words().collect::<Vec<_>>()[..] else {
            return Err(document.fault(row, format!("a row of {name} has 2 numbers, not {}", row.words().count())));
        };
        let index = (document.value(vehicle, number::whole)? as usize).wrapping_sub(1);
        match values.get_mut(index) {
            Some(slot @ None) => *slot = Some(value),
            _ => return Err(document.fault(row, format!("{name} must have each vehicle from 1 to {count} once"))),
        }
    }
    Ok(values.into_iter().collect())
}
