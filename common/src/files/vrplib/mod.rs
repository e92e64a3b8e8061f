//! VRPLIB files: the CVRP, with windows, prizes, a mixed fleet, depots or trips, `TYPE : SBVRP`, which adds trailers and swap
//! locations, and `TYPE : TTRP`, for rigid trains.

mod chao;
mod document;
mod duties;
mod metric;
mod nodes;
mod solomon;
mod vehicles;
mod weights;
mod write;

use std::path::Path;

pub use write::to_text;

use super::error::quoted;
use super::loads::Scale;
use super::text_file::expect_short_lines;
use super::{Fault, Input, InputError, Precision, closed, number, zeros};
#[allow(deprecated)]
pub use crate::compat::parse_vrplib as parse;
use crate::model::{Location, Window, unchecked_model};
use crate::{Kind, Roads, Units, limits};
use document::Document;
use metric::Metric;
use nodes::Nodes;

/// Rounding that changes distances by more than this share gets a note.
const MOST_DISTORTION: f64 = 0.06;

/// Reads the text of a VRPLIB file. `file` is for error messages, and names an instance that has no `NAME`.
pub(crate) fn read(file: &Path, text: &str, precision: Precision) -> Result<Input, InputError> {
    let (mut notes, mut scale) = (Vec::new(), Scale::default());
    let translation = translate(file, text, &mut notes)?;
    let document = match &translation {
        Some(lines) => Document::parse(file, lines.iter().map(|(text, line)| (text.as_str(), *line)))?,
        None => Document::parse(file, text.lines().zip(1..))?,
    };
    let mut error = InputError::default();
    let fleet = error.keep(vehicles::parse(&document, &mut scale, &mut notes));
    let shape = error.keep(shape(&document, precision));
    let rows = shape.and_then(|(size, metric)| error.keep(locations(&document, size, metric)));
    let (Some(mut fleet), Some((size, metric)), Some(mut rows)) = (fleet, shape, rows) else { return Err(error) };

    rows.sort_by_key(|row| row.location.kind);
    duties::assign(&document, &Nodes::new(&document, size, metric.coordinates()), &mut rows, &mut fleet)?;
    let timed = rows.iter().any(|row| row.location.window != Window::ALWAYS || row.location.ready > 0.0)
        || fleet.trucks.iter().any(|truck| truck.operating_time.is_some());
    let points: Vec<&[f64]> = rows.iter().map(|row| &row.point[..]).collect();
    let mut roads = match metric.roads(&points, timed, precision) {
        Some(roads) => roads,
        None => Roads::Matrix(weights::parse(&document, &rows.iter().map(|row| row.index).collect::<Vec<_>>(), timed)?),
    };
    let distortion = (precision == Precision::Nearest).then(|| metric.distortion(&points));
    if let Some(share) = distortion.filter(|&share| share > MOST_DISTORTION) {
        let cause = format!("the map is so small that rounding changes its distances by {:.0}%", 100.0 * share);
        notes.push(format!("{}: {cause}; use --unrounded, or scale the coordinates up", file.display()));
    }
    for Row { location, quantity, .. } in &mut rows {
        (location.demand, location.parking) = (scale.load(*quantity), fleet.rigid_trailer.is_some());
    }

    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let name = document.key("NAME").map(|entry| entry.text).filter(|name| !name.is_empty()).unwrap_or(&stem);
    let (mut locations, lines): (Vec<_>, _) = rows.into_iter().map(|row| (row.location, row.line)).unzip();
    let decimals = scale.shorten(&mut locations, &mut fleet, &mut notes);
    if let Roads::Matrix(matrix) = &mut roads {
        notes.extend(zeros::mend(file, matrix, &locations, Units::Abstract));
    }
    let model = unchecked_model(locations, fleet, roads, Units::Abstract);
    let model = model.map_err(|cause| Fault::new(file, cause.to_string()))?.with_name(name);
    notes.extend(closed::note(file, &model));
    Ok(Input {
        model: model.with_load_decimals(decimals),
        notes,
        unread: Vec::new(),
        origin: (super::origin::Origin::of(file), lines),
    })
}

/// The lines of the VRPLIB file that a file in another format means, each with the number of its own line.
fn translate(file: &Path, text: &str, notes: &mut Vec<String>) -> Result<Option<Vec<(String, usize)>>, InputError> {
    // Beyond these, only a matrix can be read, and the other formats have none.
    let mut rows = text.lines().filter(|line| !line.trim().is_empty());
    if expect_short_lines(file, text).is_err() || rows.nth(2 * limits::LOCATIONS).is_some() {
        return Ok(None);
    }
    chao::translate(file, text, notes)?.map_or_else(|| solomon::translate(file, text), |lines| Ok(Some(lines)))
}

/// The number of nodes, and where their distances come from.
fn shape(document: &Document<'_>, precision: Precision) -> Result<(usize, Metric), Fault> {
    let kind = document.required("EDGE_WEIGHT_TYPE")?;
    let metric = Metric::named(&kind.text.to_ascii_uppercase(), precision).ok_or_else(|| {
        let fault = document.fault(kind, format!("EDGE_WEIGHT_TYPE {} is not supported", quoted(kind.text)));
        fault.help(format!("use {}", metric::NAMES))
    })?;
    if let Some(section) = document.section("EDGE_WEIGHT_SECTION").filter(|_| !matches!(metric, Metric::Explicit)) {
        return Err(document.fault(section.start, "an EDGE_WEIGHT_SECTION needs EDGE_WEIGHT_TYPE : EXPLICIT"));
    }
    let entry = document.required("DIMENSION")?;
    let most = if matches!(metric, Metric::Euclidean(_)) { limits::LOCATIONS } else { limits::MATRIX_LOCATIONS };
    match document.value(entry, number::whole)? as usize {
        size if (1..=most).contains(&size) => Ok((size, metric)),
        size => {
            Err(document.fault(entry, format!("DIMENSION is {size}; with {} the limits are 1 and {most}", kind.text)))
        }
    }
}

struct Row {
    /// Its place in the file's numbering, from 0.
    index: usize,
    line: usize,
    /// Its demand is yet to be filled in from `quantity`.
    location: Location,
    quantity: f64,
    point: Vec<f64>,
}

fn locations(document: &Document<'_>, size: usize, metric: Metric) -> Result<Vec<Row>, InputError> {
    let (mut error, nodes) = (InputError::default(), Nodes::new(document, size, metric.coordinates()));
    let demands = error.keep(nodes.section("DEMAND_SECTION", 1, number::non_negative));
    let mut sources = ["NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"].into_iter();
    let source = sources.find(|name| !matches!(metric, Metric::Explicit) || document.section(name).is_some());
    let points = source.and_then(|name| error.keep(nodes.section(name, metric.coordinates(), number::signed)));
    let [services, windows, prizes, releases] =
        [("SERVICE_TIME_SECTION", 1), ("TIME_WINDOW_SECTION", 2), ("PRIZE_SECTION", 1), ("RELEASE_TIME_SECTION", 1)]
            .map(|(name, count)| {
                document.section(name).and_then(|_| error.keep(nodes.section(name, count, number::non_negative)))
            });
    let service = error.keep(document.optional("SERVICE_TIME", number::non_negative)).flatten().unwrap_or_default();
    let [depots, swap_locations, truck_only] = ["DEPOT_SECTION", "SWAP_LOCATION_SECTION", "TRUCK_ONLY_SECTION"]
        .map(|name| error.keep(nodes.list(name)).unwrap_or_default());
    let Some(demands) = demands else { return Err(error) };

    let row = |(index, demand): (usize, nodes::Row)| {
        let at = points.as_ref().map(|points| points[index].clone()).unwrap_or_default();
        let coordinate = |axis: usize| at.values.get(axis).copied().unwrap_or(0.0);
        let location = Location::new(nodes.id(index), Kind::Customer, coordinate(0), coordinate(1));
        let location = Location { city: at.rest, ..location };
        let window = windows.as_ref().map_or(Window::ALWAYS, |rows| {
            let (opens, closes) = (rows[index].values[0], rows[index].values[1]);
            if closes < opens {
                let cause = format!("node {} closes at {closes}, before it opens at {opens}", location.id);
                error.push(Fault::at(document.file, rows[index].line, cause));
            }
            Window { opens, closes: if closes < limits::VALUE { closes } else { f64::INFINITY } }
        });
        let penalty = prizes.as_ref().map(|rows| rows[index].values[0]).filter(|&prize| prize > 0.0);
        let location = Location { window, penalty, ..location };
        Row { index, line: demand.line, location, quantity: demand.values[0], point: at.values }
    };
    let mut rows: Vec<Row> = demands.into_iter().enumerate().map(row).collect();
    // With no DEPOT_SECTION, the first node is the depot.
    let depots = if depots.is_empty() { vec![(0, rows[0].line)] } else { depots };
    let special =
        depots.iter().map(|&at| (at, Kind::Depot)).chain(swap_locations.iter().map(|&at| (at, Kind::SwapLocation)));
    for ((index, line), kind) in special {
        let Row { location: at, quantity, .. } = &mut rows[index];
        if *quantity != 0.0 || at.kind != Kind::Customer {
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
        location.penalty = location.penalty.filter(|_| location.kind == Kind::Customer);
        location.ready =
            releases.as_ref().filter(|_| location.kind == Kind::Customer).map_or(0.0, |rows| rows[*index].values[0]);
        let usual = if location.kind == Kind::Customer { service } else { 0.0 };
        location.service = services.as_ref().map_or(usual, |services| services[*index].values[0]);
    }
    error.or(rows)
}
