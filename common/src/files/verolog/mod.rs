//! The folder of CSV files that the VeRoLog Solver Challenge 2014 defined.

mod actions;
mod fleet;
mod locations;
mod matrix;
mod points;
mod road_table;
mod write;

use std::path::{Path, PathBuf};

pub use write::to_files;

use super::number::Marks;
use super::table::{Table, same_word};
use super::text_file::read_filled;
use super::{Fault, InputError, Loaded, ReadOptions, closed, loads};
use crate::{Instance, Matrix, Roads, Units, geography, limits};
use locations::Listed;

const LOCATIONS: &str = "Locations.csv";
const FLEET: &str = "Fleet.csv";
const ACTIONS: &str = "SwapActions.csv";
const POINTS: &str = "DistanceTimesCoordinates.csv";
const MATRIX: &str = "DistanceTimesData.csv";
const ROAD_TABLE: &str = "Roads.csv";

/// What the readers of one folder's files share.
#[derive(Default)]
struct Context {
    /// The decimal marks of the locations and the fleet.
    marks: Marks,
    notes: Vec<String>,
}

pub(super) fn read(folder: &Path, options: &ReadOptions) -> Result<Loaded, InputError> {
    let marks = [
        with_file(folder, LOCATIONS, |file, text| Ok(Table::open(file, text, locations::COLUMNS)?.marks())),
        with_file(folder, FLEET, |file, text| Ok(Table::open(file, text, fleet::COLUMNS)?.marks())),
    ];
    let marks = marks.into_iter().flatten().fold(Marks::default(), |all, one| all | one);
    let (mut error, mut context) = (InputError::default(), Context { marks, notes: Vec::new() });
    let listed = error.keep(with_file(folder, LOCATIONS, |file, text| locations::parse(file, text, &mut context)));
    let fleet = error.keep(with_file(folder, FLEET, |file, text| fleet::parse(file, text, &mut context)));
    let (mut garage, unit) = fleet.unwrap_or_default();
    if garage.semi_trailer.is_some() || garage.rigid_trailer.is_some() || find(folder, ACTIONS)?.is_some() {
        error.keep(with_file(folder, ACTIONS, |file, text| actions::parse(file, text, &mut garage, &mut context)));
    }
    let roads = listed.as_ref().and_then(|listed| error.keep(read_roads(folder, listed, options, &mut context)));
    let (Some(mut listed), Some(roads), []) = (listed, roads, error.faults()) else { return Err(error) };

    let (ordered, mut notes) = (&listed.quantity_unit, context.notes);
    if !unit.is_empty() && !ordered.is_empty() && !same_word(&unit, ordered) {
        let cause = format!("QUANTITY is in {ordered}, but the CAPACITY in {FLEET} is in {unit}");
        return Err(Fault::new(&listed.file, cause).help("give both in one unit").into());
    }
    let decimals = loads::decimals(listed.quantities.iter().copied().chain(garage.capacities()), &mut notes);
    for (at, &quantity) in listed.locations.iter_mut().zip(&listed.quantities) {
        at.demand = loads::scaled(quantity, decimals);
    }
    let (fleet, day) = garage.into_model(decimals, listed.day);

    let full_path = folder.canonicalize().unwrap_or_else(|_| folder.into());
    let name = full_path.file_name().unwrap_or_default().to_string_lossy();
    let instance = Instance::new(&name, listed.locations, roads, fleet, Units::Metric).and_then(|at| at.with_day(day));
    let instance = instance.map_err(|cause| Fault::new(folder, cause))?.with_load_decimals(decimals);
    notes.extend(closed::note(folder, &instance));
    if options.estimate.is_none() {
        notes.extend(geography::doubts(&instance).iter().map(|doubt| format!("{}: {doubt}", folder.display())));
    }
    Ok(Loaded { instance, notes, origin: (listed.file, listed.lines) })
}

fn read_roads(
    folder: &Path,
    listed: &Listed,
    options: &ReadOptions,
    context: &mut Context,
) -> Result<Roads, InputError> {
    if let Some(estimate) = options.estimate {
        return points::expect_degrees(listed).map(|()| Roads::Estimated(estimate));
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
        return road_table::parse(&table, &read_filled(&table)?, listed, context).map(Roads::Matrix);
    }
    let Some(home) = (if has_matrix { Some(folder.into()) } else { find(&folder.join(".."), "dima")? }) else {
        let cause = format!("has no roads: no {MATRIX} here or in a folder dima beside it, and no {ROAD_TABLE}");
        return Err(Fault::new(folder, cause).help("add them, or work from coordinates with --estimate-roads").into());
    };
    let points = with_file(&home, POINTS, |file, text| points::parse(file, text, listed, context))?;
    with_file(&home, MATRIX, |file, text| matrix::parse(file, text, &points, context)).map(Roads::Matrix)
}

/// The matrix of `cells`, closed where a distance or a time reaches `closed_from`.
fn closed_matrix(size: usize, mut cells: Vec<[u32; 2]>, closed_from: [f64; 2]) -> Matrix {
    for cell in &mut cells {
        if f64::from(cell[0]) >= closed_from[0] || f64::from(cell[1]) >= closed_from[1] {
            *cell = Matrix::CLOSED;
        }
    }
    cells.iter_mut().step_by(size + 1).filter(|cell| **cell == Matrix::CLOSED).for_each(|cell| *cell = [0; 2]);
    Matrix::new(size, cells, 1).expect("the cells are square")
}

fn with_file<T>(
    folder: &Path,
    name: &str,
    parse: impl FnOnce(&Path, &str) -> Result<T, InputError>,
) -> Result<T, InputError> {
    let file = find(folder, name)?.ok_or_else(|| Fault::new(&folder.join(name), "is missing"))?;
    parse(&file, &read_filled(&file)?)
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
