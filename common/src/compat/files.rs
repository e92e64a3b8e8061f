//! The readers and the writers that take or give an [`Instance`] or a [`Tour`].

use std::path::{Path, PathBuf};

use super::instance::Instance;
use super::plan::{Tour, released_tours, tours_of};
use crate::files::{self, Input, InputError, MadeFor, Precision, Reading};
use crate::{Estimate, Model};

#[deprecated = "use `files::Reading`"]
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// Estimate the roads from its coordinates, in place of reading them.
    pub estimate: Option<Estimate>,
    /// Take the roads from this table.
    pub roads: Option<PathBuf>,
    /// Leave the Euclidean distances of a VRPLIB file unrounded.
    pub unrounded: bool,
}

/// An instance fresh from its files.
#[deprecated = "use `files::Input`"]
#[derive(Clone, Debug)]
pub struct Loaded {
    pub instance: Instance,
    /// What the user should know about how the files were understood.
    pub notes: Vec<String>,
    input: Input,
}

impl Loaded {
    fn of(input: Input) -> Self {
        Self { instance: input.model.clone().into(), notes: input.notes.clone(), input }
    }

    /// The instance, unless it has required customers that no plan can serve. The error names them all.
    pub fn solvable(mut self) -> Result<Instance, InputError> {
        self.input.model = Model::clone(&self.instance);
        self.input.solvable().map(|_| self.instance)
    }
}

fn precision(unrounded: bool) -> Precision {
    if unrounded { Precision::Exact } else { Precision::Nearest }
}

#[deprecated = "use `files::read_model`"]
pub fn read_instance(path: &Path, options: &ReadOptions) -> Result<Loaded, InputError> {
    let ReadOptions { estimate, roads, unrounded } = options.clone();
    files::read_model(path, &Reading { estimate, roads, precision: precision(unrounded), skip_impossible: false })
        .map(Loaded::of)
}

/// Reads the text of a VRPLIB file. `file` is for error messages, and names an instance that has no `NAME`.
#[deprecated = "use `files::read_model`"]
pub fn parse_vrplib(file: &Path, text: &str, unrounded: bool) -> Result<Loaded, InputError> {
    files::vrplib::read(file, text, precision(unrounded)).map(Loaded::of)
}

#[deprecated = "use `files::read_plan`"]
pub fn read_solution(path: &Path, instance: &Instance) -> Result<Vec<Tour>, InputError> {
    files::read_plan(path, instance, MadeFor::ThisModel, &mut Vec::new()).map(released_tours)
}

pub mod sol {
    use super::*;

    #[deprecated = "use `files::read_plan`"]
    pub fn parse(file: &Path, text: &str, instance: &Instance) -> Result<Vec<Tour>, InputError> {
        files::sol::read(file, text, instance, false).map(released_tours)
    }

    #[deprecated = "use `sol::write`"]
    pub fn to_text(instance: &Instance, tours: &[Tour], cost: f64) -> Option<String> {
        files::sol::write_routes(instance, tours_of(instance, tours).iter().map(Some), cost)
    }
}

pub mod solution_csv {
    use super::*;

    #[deprecated = "use `files::read_plan`"]
    pub fn parse(file: &Path, text: &str) -> Result<Vec<Tour>, InputError> {
        files::solution_csv::read(file, text, 0).map(released_tours)
    }

    /// For an instance whose quantities are whole numbers.
    #[deprecated = "use `solution_csv::write`"]
    pub fn to_bytes(tours: &[Tour]) -> Vec<u8> {
        let tours: Vec<_> = tours.iter().map(|tour| tour.to_current(false)).collect();
        files::solution_csv::write_with(&tours, false, |load| load.to_string())
    }

    #[deprecated = "use `solution_csv::write`"]
    pub fn to_bytes_for(instance: &Instance, tours: &[Tour]) -> Vec<u8> {
        files::solution_csv::write_with(&tours_of(instance, tours), false, |load| instance.quantity(load).to_string())
    }
}
