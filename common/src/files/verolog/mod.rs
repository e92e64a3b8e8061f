//! The folder of CSV files that the VeRoLog Solver Challenge 2014 defined.

mod fleet;
mod locations;
mod matrix;
mod road_table;
mod write;

use std::path::{Path, PathBuf};

pub use write::to_files;

use super::{Fault, InputError, Loaded, ReadOptions, read_text};
use crate::{Instance, Roads, Units, limits};
use locations::Listed;

const LOCATIONS: &str = "Locations.csv";
const FLEET: &str = "Fleet.csv";
const ACTIONS: &str = "SwapActions.csv";
const POINTS: &str = "DistanceTimesCoordinates.csv";
const MATRIX: &str = "DistanceTimesData.csv";
const ROAD_TABLE: &str = "Roads.csv";

pub(super) fn read(folder: &Path, options: &ReadOptions) -> Result<Loaded, InputError> {
    let mut error = InputError::default();
    let mut notes = Vec::new();
    let listed = error.keep(with_file(folder, LOCATIONS, locations::parse));
    let action_times = error.keep(with_file(folder, ACTIONS, fleet::parse_actions)).unwrap_or_default();
    let fleet = error.keep(with_file(folder, FLEET, |file, text| fleet::parse(file, text, action_times, &mut notes)));
    let roads = listed.as_ref().and_then(|listed| error.keep(read_roads(folder, listed, options, &mut notes)));
    let (Some(listed), Some(fleet), Some(roads)) = (listed, fleet, roads) else { return Err(error) };

    let full_path = folder.canonicalize().unwrap_or_else(|_| folder.into());
    let name = full_path.file_name().unwrap_or_default().to_string_lossy();
    let instance = Instance::new(&name, listed.locations, roads, fleet, Units::Metric);
    let instance = instance.map_err(|cause| Fault::new(folder, cause))?;
    error.or(Loaded { instance, notes, origin: (listed.file, listed.lines) })
}

fn read_roads(
    folder: &Path,
    listed: &Listed,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Roads, InputError> {
    if let Some(estimate) = options.estimate {
        let mut error = InputError::default();
        for (at, &line) in listed.locations.iter().zip(&listed.lines) {
            if at.x.abs() > 180.0 || at.y.abs() > 90.0 {
                let cause = format!("{} at {}, {} has no longitude and latitude to estimate from", at.id, at.x, at.y);
                error.push(Fault::at(&listed.file, line, cause));
            }
        }
        return error.or(Roads::Estimated(estimate));
    }
    if listed.locations.len() > limits::MATRIX_LOCATIONS {
        let cause = format!("has more than {} locations, the limit with a matrix", limits::MATRIX_LOCATIONS);
        return Err(Fault::new(&listed.file, cause).help("use --estimate-roads, which needs no matrix").into());
    }

    let has_matrix = find(folder, MATRIX)?.is_some();
    let own_table = find(folder, ROAD_TABLE)?;
    if has_matrix && own_table.is_some() && options.roads.is_none() {
        let fault = Fault::new(folder, format!("has both {MATRIX} and {ROAD_TABLE}"));
        return Err(fault.help("remove one, or choose the table with --roads").into());
    }
    if let Some(table) = options.roads.clone().or(own_table) {
        return road_table::parse(&table, &read_text(&table)?, listed, notes).map(Roads::Matrix);
    }
    let Some(home) = (if has_matrix { Some(folder.into()) } else { find(&folder.join(".."), "dima")? }) else {
        let cause = format!("has no roads: no {MATRIX} here or in a folder dima beside it, and no {ROAD_TABLE}");
        return Err(Fault::new(folder, cause).help("add them, or work from coordinates with --estimate-roads").into());
    };
    let points = with_file(&home, POINTS, |file, text| matrix::parse_points(file, text, listed))?;
    with_file(&home, MATRIX, |file, text| matrix::parse(file, text, &points)).map(Roads::Matrix)
}

fn with_file<T>(
    folder: &Path,
    name: &str,
    parse: impl FnOnce(&Path, &str) -> Result<T, InputError>,
) -> Result<T, InputError> {
    let file = find(folder, name)?.ok_or_else(|| Fault::new(&folder.join(name), "is missing"))?;
    parse(&file, &read_text(&file)?)
}

/// The entry of `folder` that is called `name`, in any letter case.
fn find(folder: &Path, name: &str) -> Result<Option<PathBuf>, Fault> {
    let entries = folder.read_dir().map_err(|error| Fault::new(folder, format!("can't be read: {error}")))?;
    let mut matches = entries.flatten().filter(|entry| entry.file_name().eq_ignore_ascii_case(name));
    match (matches.next(), matches.next()) {
        (found, None) => Ok(found.map(|entry| entry.path())),
        _ => Err(Fault::new(folder, format!("has {name} twice, in different letter case")).help("remove one")),
    }
}
