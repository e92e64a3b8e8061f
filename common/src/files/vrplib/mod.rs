//! VRPLIB files: `TYPE : CVRP`, and `TYPE : SBVRP`, which adds trailers and swap locations.

mod document;
mod weights;
mod write;

use std::path::Path;

pub use write::to_text;

use super::error::quoted;
use super::{Fault, InputError, Loaded, number};
use crate::{Fleet, Instance, Kind, Location, Rates, Roads, Rounding, Units, limits};
use document::Document;

/// Reads the text of a VRPLIB file. `file` is for error messages, and names an instance that has no `NAME`.
pub fn parse(file: &Path, text: &str, unrounded: bool) -> Result<Loaded, InputError> {
    let document = Document::parse(file, text)?;
    let mut error = InputError::default();
    let mut notes = Vec::new();
    let fleet = error.keep(fleet(&document));
    let shape = error.keep(shape(&document, unrounded));
    let rows = shape.and_then(|(size, rounding)| error.keep(locations(&document, size, rounding.is_some())));
    let (Some(fleet), Some((_, rounding)), Some(mut rows)) = (fleet, shape, rows) else { return Err(error) };
    if let Some(entry) = document.key("VEHICLES") {
        notes.push(format!(
            "{}, line {}: VEHICLES is no limit here; the fleet is unlimited",
            file.display(),
            entry.line
        ));
    }

    rows.sort_by_key(|row| row.location.kind);
    let timed = fleet.operating_time.is_some();
    let roads = match rounding {
        Some(rounding) => Roads::Euclidean { rounding, timed },
        None => Roads::Matrix(weights::parse(&document, &rows.iter().map(|row| row.index).collect::<Vec<_>>(), timed)?),
    };
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let name = document.key("NAME").map(|entry| entry.text).filter(|name| !name.is_empty()).unwrap_or(&stem);
    let (locations, lines) = rows.into_iter().map(|row| (row.location, row.line)).unzip();
    let instance =
        Instance::new(name, locations, roads, fleet, Units::Abstract).map_err(|why| Fault::new(file, why))?;
    Ok(Loaded { instance, notes, origin: (file.into(), lines) })
}

fn fleet(document: &Document<'_>) -> Result<Fleet, InputError> {
    let mut error = InputError::default();
    let kind = document.key("TYPE");
    let is = |name: &str| kind.is_some_and(|entry| entry.text.eq_ignore_ascii_case(name));
    if let Some(entry) = kind.filter(|_| !["CVRP", "DCVRP", "ACVRP", "SBVRP"].into_iter().any(is)) {
        error.push(
            document.fault(entry, format!("TYPE {} is not modelled", quoted(entry.text))).help("use CVRP or SBVRP"),
        );
    }
    let capacity =
        error.keep(document.required("CAPACITY").and_then(|entry| match document.value(entry, number::whole)? {
            0 => Err(document.fault(entry, "CAPACITY 0 holds nothing")),
            capacity => Ok(capacity),
        }));
    let train_cost = if is("SBVRP") {
        error.keep(document.required("TRAIN_DISTANCE_COST"))
    } else {
        document.key("TRAIN_DISTANCE_COST")
    };
    let trailer = train_cost.and_then(|entry| match error.keep(document.value(entry, number::non_negative))? {
        cost if cost >= 1.0 && (is("SBVRP") || kind.is_none()) => {
            Some(Rates { per_distance: cost - 1.0, ..Rates::default() })
        }
        _ => error.keep(Err(document.fault(entry, "TRAIN_DISTANCE_COST must be at least 1, and needs TYPE : SBVRP"))),
    });
    // Some collections write DISTANCE : 0 for no limit.
    let limit = error.keep(document.optional("DISTANCE", number::non_negative)).flatten().filter(|&limit| limit > 0.0);
    error.or(Fleet {
        capacity: capacity.unwrap_or_default().into(),
        truck: Rates { per_distance: 1.0, ..Rates::default() },
        trailer,
        operating_time: limit,
        action_times: [0.0; 4],
    })
}

/// The number of nodes, and how Euclidean distances are rounded: `None` if the file lists its distances.
fn shape(document: &Document<'_>, unrounded: bool) -> Result<(usize, Option<Rounding>), Fault> {
    let kind = document.required("EDGE_WEIGHT_TYPE")?;
    let rounding = match kind.text.to_ascii_uppercase().as_str() {
        "EXPLICIT" => None,
        "EUC_2D" | "CEIL_2D" if unrounded => Some(Rounding::Unrounded),
        "EUC_2D" => Some(Rounding::Nearest),
        "CEIL_2D" => Some(Rounding::Up),
        "EXACT_2D" => Some(Rounding::Unrounded),
        _ => {
            let fault = document.fault(kind, format!("EDGE_WEIGHT_TYPE {} is not supported", quoted(kind.text)));
            return Err(fault.help("use EUC_2D, CEIL_2D, EXACT_2D or EXPLICIT"));
        }
    };
    if let Some(section) = document.section("EDGE_WEIGHT_SECTION").filter(|_| rounding.is_some()) {
        return Err(document.fault(section.start, "an EDGE_WEIGHT_SECTION needs EDGE_WEIGHT_TYPE : EXPLICIT"));
    }
    let entry = document.required("DIMENSION")?;
    let most = if rounding.is_some() { limits::LOCATIONS } else { limits::MATRIX_LOCATIONS };
    match document.value(entry, number::whole)? as usize {
        size if (1..=most).contains(&size) => Ok((size, rounding)),
        size => {
            Err(document.fault(entry, format!("DIMENSION is {size}; with {} the limits are 1 and {most}", kind.text)))
        }
    }
}

struct Row {
    /// Its place in the file's numbering, from 0.
    index: usize,
    line: usize,
    location: Location,
}

fn locations(document: &Document<'_>, size: usize, needs_coordinates: bool) -> Result<Vec<Row>, InputError> {
    let mut error = InputError::default();
    let demands = error.keep(document.by_node("DEMAND_SECTION", size, number::whole));
    let points = match ["NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"].map(|name| document.section(name).is_some()) {
        [false, true] if !needs_coordinates => {
            error.keep(document.by_node("DISPLAY_DATA_SECTION", size, number::signed))
        }
        [false, _] if !needs_coordinates => None,
        _ => error.keep(document.by_node("NODE_COORD_SECTION", size, number::signed)),
    };
    let services = document.section("SERVICE_TIME_SECTION");
    let services =
        services.and_then(|_| error.keep(document.by_node("SERVICE_TIME_SECTION", size, number::non_negative)));
    let service = error.keep(document.optional("SERVICE_TIME", number::non_negative)).flatten().unwrap_or_default();
    let [depots, swap_locations, truck_only] = ["DEPOT_SECTION", "SWAP_LOCATION_SECTION", "TRUCK_ONLY_SECTION"]
        .map(|name| error.keep(document.nodes(name, size)).unwrap_or_default());
    let Some(demands) = demands else { return Err(error) };

    let row = |(index, (line, [demand])): (usize, (usize, [u32; 1]))| {
        let [x, y] = points.as_ref().map_or([0.0; 2], |points| points[index].1);
        let id = (index + document.first_node).to_string();
        Row { index, line, location: Location { demand: demand.into(), ..Location::new(id, Kind::Customer, x, y) } }
    };
    let mut rows: Vec<Row> = demands.into_iter().enumerate().map(row).collect();
    if let Some(&(_, line)) = depots.get(1) {
        error.push(Fault::at(document.file, line, "several depots are not modelled"));
    }
    // With no DEPOT_SECTION, the first node is the depot.
    let depot = depots.first().copied().unwrap_or((0, rows[0].line));
    let special = [(depot, Kind::Depot)].into_iter().chain(swap_locations.iter().map(|&at| (at, Kind::SwapLocation)));
    for ((index, line), kind) in special {
        let at = &mut rows[index].location;
        if at.demand != 0 || at.kind != Kind::Customer {
            let cause = format!("node {} can't be a {}: it has a demand, or is listed twice", at.id, kind.name());
            error.push(Fault::at(document.file, line, cause));
        }
        at.kind = kind;
    }
    for (index, line) in truck_only {
        let at = &mut rows[index].location;
        at.train_possible = false;
        if at.kind != Kind::Customer {
            error.push(Fault::at(document.file, line, format!("node {} is truck-only, but no customer", at.id)));
        }
    }
    for Row { index, location, .. } in &mut rows {
        let usual = if location.kind == Kind::Customer { service } else { 0.0 };
        location.service = services.as_ref().map_or(usual, |services: &Vec<(usize, [f64; 1])>| services[*index].1[0]);
    }
    error.or(rows)
}
