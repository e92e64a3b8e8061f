//! Reading and writing instances and solutions.

mod atomic;
mod closed;
mod error;
pub(crate) mod fetched;
mod fields;
mod ids;
pub(crate) mod json;
mod loads;
mod number;
mod origin;
mod outline;
pub mod sol;
pub mod solution_csv;
pub mod table;
mod text_file;
pub mod verolog;
mod villegas;
pub mod vrplib;
pub(crate) mod workbook;
mod zeros;

use std::path::{Path, PathBuf};

pub use atomic::{write_atomically, write_privately};
pub use error::{Fault, InputError};
use origin::Origin;
pub use text_file::read_text;
use text_file::{expect_short_lines, read_filled};

#[allow(deprecated)]
pub use crate::compat::{Loaded, ReadOptions, read_instance, read_solution};
use crate::plan::Tour;
use crate::plan::obstacles::{Obstacle, impossible_customers};
use crate::{Estimate, Model};

/// How to read an instance.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Reading {
    /// Estimate the roads from its coordinates, in place of reading them.
    pub estimate: Option<Estimate>,
    /// Take the roads from this table.
    pub roads: Option<PathBuf>,
    pub precision: Precision,
    /// Let plans leave out the required customers whom no tour can serve.
    pub skip_impossible: bool,
}

/// What becomes of the distances that a VRPLIB file leaves to be worked out.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Precision {
    /// Whole numbers, as its `EDGE_WEIGHT_TYPE` says.
    #[default]
    Nearest,
    Exact,
    /// Cut down to one decimal, as in the 12th DIMACS challenge.
    Dimacs,
}

/// A model fresh from its files.
#[derive(Clone, Debug)]
pub struct Input {
    pub model: Model,
    /// What the user should know about how the files were understood.
    pub notes: Vec<String>,
    /// A sentence for each column, sheet or file whose values are no part of the model.
    pub unread: Vec<String>,
    /// What lists the locations, and the line of each.
    origin: (Origin, Vec<usize>),
}

impl Input {
    /// The model, unless it has required customers that no plan can serve. The error names them all.
    pub fn solvable(self) -> Result<Model, InputError> {
        let (origin, lines) = &self.origin;
        let (mut error, model) = (InputError::default(), &self.model);
        for (customer, Obstacle { cause, help }) in impossible_customers(model) {
            let cause = format!("customer {} {cause}", model.location(customer).id);
            error.push(
                origin
                    .at(lines[customer as usize], cause)
                    .help(format!("{help}; or plan the others with --skip-impossible")),
            );
        }
        error.or(self.model)
    }
}

/// Reads a VeRoLog folder, a workbook, a JSON instance, a VRPLIB file, or one of Solomon's, Chao's or Lin's.
pub fn read_model(path: &Path, options: &Reading) -> Result<Input, InputError> {
    let input = read_any_format(path, options)?;
    Ok(if options.skip_impossible { Input { model: input.model.skipping_impossible(), ..input } } else { input })
}

fn read_any_format(path: &Path, options: &Reading) -> Result<Input, InputError> {
    let misfit = |cause: &str, help: &str| Err(Fault::new(path, cause).help(help).into());
    if has_tables(path) {
        if options.precision != Precision::Nearest {
            return misfit("only a VRPLIB file has distances to round", "leave out --rounding and --unrounded");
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
        vrplib::read(path, &read_filled(path)?, options.precision)
    }
}

/// Which instance a plan was made for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MadeFor {
    ThisModel,
    /// It may have other customers and quantities, and is to be [repaired](crate::plan::repair).
    AnEarlierDay,
}

/// Reads a `Solution.csv`, the one in a run's folder, a `plan.xlsx`, a table of tours and their locations, a CVRPLIB
/// solution or a listing of Villegas et al., without judging its tours. Adds to `notes` what the user should know.
pub fn read_plan(
    path: &Path,
    model: &Model,
    made_for: MadeFor,
    notes: &mut Vec<String>,
) -> Result<Vec<Tour>, InputError> {
    let is_old = made_for == MadeFor::AnEarlierDay;
    let path = &if path.is_dir() { path.join("Solution.csv") } else { path.into() };
    if workbook::is_workbook(path) {
        return outline::read(&workbook::sheet(path, "Stops", notes)?, model, is_old, notes);
    }
    let text = read_filled(path)?;
    expect_short_lines(path, &text)?;
    if villegas::is_listing(&text) {
        return villegas::parse(path, &text, model);
    } else if has_extension(path, "sol") || sol::has_routes(&text) {
        let tours = sol::read(path, &text, model, is_old)?;
        notes.extend((!is_old).then(|| sol::cost_note(path, &text, model, &tours)).flatten());
        return Ok(tours);
    }
    let source = table::Source { origin: Origin::of(path), content: table::Content::Text(text.clone()) };
    if !solution_csv::is_full(&source) {
        return outline::read(&source, model, is_old, notes);
    }
    // An old plan's quantities are worked out afresh, so they may have any decimals.
    let mut tours = solution_csv::read(path, &text, if is_old { loads::MOST_DECIMALS } else { model.load_decimals() })?;
    notes.extend(ids::renumber(model, &mut tours).map(|note| format!("{}: {note}", path.display())));
    let mut ids = ids::Ids::new(model.locations());
    for visit in tours.iter_mut().flat_map(|tour| &mut tour.visits) {
        ids.find(&visit.location).into_iter().for_each(|index| visit.location.clone_from(&model.locations()[index].id));
    }
    notes.extend(ids.note.map(|note| format!("{}: {note}", path.display())));
    Ok(tours)
}

/// Whether the file's name ends in `extension`, in any letter case.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

pub(crate) fn has_tables(path: &Path) -> bool {
    path.is_dir() || workbook::is_workbook(path) || has_extension(path, "json")
}
