//! Reading and writing instances and solutions.

mod atomic;
mod closed;
mod error;
#[doc(hidden)]
pub mod fetched;
mod garage;
mod ids;
#[doc(hidden)]
pub mod json;
mod loads;
mod number;
mod origin;
pub mod sol;
pub mod solution_csv;
pub mod table;
mod text_file;
pub mod verolog;
mod villegas;
pub mod vrplib;
#[doc(hidden)]
pub mod workbook;
mod zeros;

use std::path::{Path, PathBuf};

pub use atomic::{write_atomically, write_privately};
pub use error::{Fault, InputError};
use origin::Origin;
pub use text_file::read_text;
use text_file::{expect_short_lines, read_filled};

use crate::solvable::{Obstacle, Prover};
use crate::{Dispatch, Estimate, Instance, Tour};

/// How to read an instance.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// Estimate the roads from its coordinates, in place of reading them.
    pub estimate: Option<Estimate>,
    /// Take the roads from this table.
    pub roads: Option<PathBuf>,
    /// Leave the Euclidean distances of a VRPLIB file unrounded.
    pub unrounded: bool,
}

/// What becomes of the distances that a VRPLIB file leaves to be worked out.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Precision {
    /// Whole numbers, as its `EDGE_WEIGHT_TYPE` says.
    #[default]
    Nearest,
    Exact,
    /// Cut down to one decimal, as in the 12th DIMACS challenge.
    Dimacs,
}

/// An instance fresh from its files.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub instance: Instance,
    /// What the user should know about how the files were understood.
    pub notes: Vec<String>,
    unread: Vec<String>,
    /// What lists the locations, and the line of each.
    origin: (Origin, Vec<usize>),
}

impl Loaded {
    /// A sentence for each column, sheet or file whose values are no part of the instance.
    #[doc(hidden)]
    pub fn unread(&self) -> &[String] {
        &self.unread
    }

    /// The instance, unless it has required customers that no plan can serve. The error names them all.
    pub fn solvable(self) -> Result<Instance, InputError> {
        let (origin, lines) = &self.origin;
        let (mut error, instance) = (InputError::default(), &self.instance);
        let prover = Prover::new(instance);
        for customer in instance.customers().filter(|&customer| instance.penalty(customer).is_none()) {
            if let Some(Obstacle { cause, help }) = prover.obstacle(customer) {
                let cause = format!("customer {} {cause}", instance.location(customer).id);
                error.push(origin.at(lines[customer as usize], cause).help(help));
            }
        }
        error.or(self.instance)
    }
}

/// Reads a VeRoLog folder, a workbook, a JSON instance, a VRPLIB file, or one of Solomon's, Chao's or Lin's.
pub fn read_instance(path: &Path, options: &ReadOptions) -> Result<Loaded, InputError> {
    read_instance_with(path, options, Precision::Nearest)
}

/// The same with a `precision`, unless the options say `unrounded`.
#[doc(hidden)]
pub fn read_instance_with(path: &Path, options: &ReadOptions, precision: Precision) -> Result<Loaded, InputError> {
    let misfit = |cause: &str, help: &str| Err(Fault::new(path, cause).help(help).into());
    if has_tables(path) {
        if options.unrounded {
            return misfit("only a VRPLIB file has distances to leave unrounded", "leave out --unrounded");
        } else if precision != Precision::Nearest {
            return misfit("only a VRPLIB file has distances to round", "leave out --rounding");
        }
        match path {
            _ if path.is_dir() => verolog::read(path, options),
            _ if workbook::is_workbook(path) => workbook::read(path, options),
            _ => json::read(path, options),
        }
    } else if has_extension(path, "csv") && path.exists() {
        misfit("one CSV file is no instance", "name the folder that holds Locations.csv, Fleet.csv and SwapActions.csv")
    } else if options.estimate.is_some() || options.roads.is_some() {
        misfit("a VRPLIB file defines its own distances", "leave out --estimate-roads and --roads")
    } else {
        vrplib::parse_with(path, &read_filled(path)?, if options.unrounded { Precision::Exact } else { precision })
    }
}

/// Whether it is a folder, a workbook or JSON, whose roads may come from elsewhere.
#[doc(hidden)]
pub fn has_tables(path: &Path) -> bool {
    path.is_dir() || workbook::is_workbook(path) || has_extension(path, "json")
}

/// Reads a `Solution.csv`, or a CVRPLIB solution.
pub fn read_solution(path: &Path, instance: &Instance) -> Result<Vec<Tour>, InputError> {
    Ok(read_plan(path, instance, false, &mut Vec::new())?.tours)
}

/// The same, or the `Solution.csv` in a run's folder. A plan that `is_old` was made for an earlier day's customers.
/// Adds to `notes` what the user should know.
#[doc(hidden)]
pub fn read_plan(
    path: &Path,
    instance: &Instance,
    is_old: bool,
    notes: &mut Vec<String>,
) -> Result<Dispatch, InputError> {
    let path = &if path.is_dir() { path.join("Solution.csv") } else { path.into() };
    let text = read_filled(path)?;
    expect_short_lines(path, &text)?;
    if villegas::is_listing(&text) {
        return villegas::parse(path, &text, instance);
    } else if has_extension(path, "sol") || sol::has_routes(&text) {
        let dispatch = sol::parse_routes(path, &text, instance, is_old)?;
        notes.extend((!is_old).then(|| sol::cost_note(path, &text, instance, &dispatch)).flatten());
        return Ok(dispatch);
    }
    // An old plan's quantities are worked out afresh, so they may have any decimals.
    let mut dispatch = solution_csv::parse_with(path, &text, if is_old { 6 } else { instance.load_decimals() })?;
    notes.extend(ids::renumber(instance, &mut dispatch.tours).map(|note| format!("{}: {note}", path.display())));
    let mut ids = ids::Ids::new(instance.locations());
    for visit in dispatch.tours.iter_mut().flat_map(|tour| &mut tour.visits) {
        ids.find(&visit.location)
            .into_iter()
            .for_each(|index| visit.location.clone_from(&instance.locations()[index].id));
    }
    notes.extend(ids.note.map(|note| format!("{}: {note}", path.display())));
    Ok(dispatch)
}

/// Whether the file's name ends in `extension`, in any letter case.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
