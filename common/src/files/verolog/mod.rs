//! The tables that the VeRoLog Solver Challenge 2014 defined, and its folder of CSV files. A workbook and a JSON
//! instance hold the same tables, and are read and written through this module.

mod actions;
mod columns;
mod depots;
mod fleet;
mod locations;
mod matrix;
mod orders;
mod points;
pub(super) mod road_table;
pub(super) mod roads;
mod wishes;
pub(crate) mod write;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use columns::Columns;
pub(super) use locations::Listed;
use roads::OwnRoads;
pub use write::to_files;

use super::error::quoted;
use super::fetched::ROAD_TABLE;
use super::fields::measures::{Measures, why_unread};
use super::fields::{self, Calendar, Fields};
use super::loads::Scale;
use super::number::Marks;
use super::table::{Source, Table, headings, same_word};
use super::{Fault, Input, InputError, Reading, closed, has_extension, zeros};
use crate::model::{geography, unchecked_model};
use crate::{Matrix, Roads, Units, limits};

const LOCATIONS: &str = "Locations.csv";
const FLEET: &str = "Fleet.csv";
const ACTIONS: &str = "SwapActions.csv";
const COLUMNS: &str = "Columns.csv";
const POINTS: &str = "DistanceTimesCoordinates.csv";
const MATRIX: &str = "DistanceTimesData.csv";

/// An instance's tables, wherever they come from.
pub(super) struct Tables<'a> {
    /// The folder or the file that holds them.
    pub home: &'a Path,
    pub name: String,
    pub units: Units,
    pub locations: Result<Source, Fault>,
    pub fleet: Result<Source, Fault>,
    pub actions: Result<Source, Fault>,
    /// Whether those are there at all. A fleet without trailers needs none.
    pub has_actions: bool,
    /// `None` without that table.
    pub columns: Option<Result<Source, Fault>>,
    pub roads: OwnRoads<'a>,
    pub context: Context,
}

/// What the readers of one instance's tables share.
#[derive(Default)]
pub(super) struct Context {
    /// The decimal marks of the locations and the fleet.
    pub marks: Marks,
    pub scale: Scale,
    pub measures: Measures,
    pub columns: Columns,
    pub calendar: Calendar,
    pub may_omit_operating_time: bool,
    pub notes: Vec<String>,
    /// The columns, sheets and files whose values are no part of the instance.
    pub unread: Vec<String>,
}

impl Context {
    fn table<'a, Row, const N: usize>(
        &self,
        source: &'a Source,
        fields: &Fields<Row, N>,
    ) -> Result<Table<'a, N>, InputError> {
        let wanted = fields.columns(&self.measures);
        let table = Table::of(source, wanted).map_err(|error| error.and_help(columns::proposal(source, &wanted)))?;
        Ok(table.beside(self.marks))
    }

    fn rename<Row, const N: usize>(&mut self, source: &mut Result<Source, Fault>, fields: &Fields<Row, N>) {
        source.iter_mut().for_each(|source| self.columns.apply(source, &fields.columns(&Measures::default())));
    }

    fn take_notes<const N: usize>(&mut self, table: &Table<'_, N>, is_of_fleet: bool) {
        self.notes.extend(table.notes(is_of_fleet, |heading| why_unread(heading, is_of_fleet)));
        self.unread.extend(table.unread());
    }

    /// Finds the measures, which the two tables name together.
    fn find_measures(&mut self, locations: Option<&Source>, fleet: Option<&Source>) -> Result<(), Fault> {
        let (line, own) =
            locations.map(|at| headings(at, &fields::locations::FIELDS.columns(&self.measures))).unwrap_or_default();
        let (_, theirs) =
            fleet.map(|at| headings(at, &fields::fleet::FIELDS.columns(&self.measures))).unwrap_or_default();
        self.measures = Measures::of(&own, &theirs);
        let Some(source) = locations.filter(|_| self.measures.are_too_many()) else { return Ok(()) };
        let cause = format!(
            "there are {} measures of load, and the limit is {}",
            1 + self.measures.further.len(),
            limits::MEASURES
        );
        Err(source.origin.at_header(line, cause).help("remove the columns of those that never fill a truck"))
    }

    /// Notes the decimal marks and the dates of a table, which decide how the others are read too.
    fn skim<Row, const N: usize>(&mut self, source: Option<&Source>, fields: &Fields<Row, N>) {
        let Some(table) = source.and_then(|source| Table::of(source, fields.columns(&self.measures)).ok()) else {
            return;
        };
        self.marks = self.marks | table.marks();
        let is_dated = |index: &usize| fields.0[*index].about.column.is_time_of_day();
        let dated: Vec<usize> = (0..N).filter(is_dated).collect();
        table.skim(|cells| dated.iter().for_each(|&index| self.calendar.note(cells[index].text)));
    }

    /// Tells of a `table` in `home` that nobody reads. One whose `name` says that it only explains gets no warning.
    pub fn ignore(&mut self, home: &Path, table: &str, name: &str) {
        const EXPLAINING: [&str; 9] =
            ["guide", "notes", "readme", "info", "help", "about", "instructions", "legend", "hinweise"];
        let say = |what: &str| Fault::new(home, format!("the {table} {} is {what}", quoted(name))).to_string();
        let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
        if !EXPLAINING.iter().any(|word| same_word(word, stem)) {
            self.notes.push(say("ignored; if it has rules, the plan may break them"));
        }
        self.unread.push(say("left out"));
    }
}

pub(super) fn read(folder: &Path, options: &Reading) -> Result<Input, InputError> {
    let full_path = folder.canonicalize().unwrap_or_else(|_| folder.into());
    let mut context = Context::default();
    strangers(folder).iter().for_each(|name| context.ignore(folder, "file", name));
    let tables = Tables {
        home: folder,
        name: full_path.file_name().unwrap_or_default().to_string_lossy().into(),
        units: Units::Metric,
        locations: source(folder, LOCATIONS),
        fleet: source(folder, FLEET),
        actions: source(folder, ACTIONS),
        has_actions: find(folder, ACTIONS)?.is_some(),
        columns: find(folder, COLUMNS)?.map(|file| Source::read(&file)),
        roads: OwnRoads::Folder,
        context,
    };
    tables.into_input(options)
}

/// The names of the CSV files in `folder` that are neither the instance's, nor roads, nor plans.
fn strangers(folder: &Path) -> Vec<String> {
    let is_known = |file: &Path| {
        let (name, mut head) = (file.file_name().unwrap_or_default(), Vec::new());
        let is_ours =
            [LOCATIONS, FLEET, ACTIONS, COLUMNS, POINTS, MATRIX, ROAD_TABLE].map(|own| name.eq_ignore_ascii_case(own));
        let _ = File::open(file).and_then(|file| file.take(200).read_to_end(&mut head));
        let head = String::from_utf8_lossy(&head).to_uppercase();
        is_ours.contains(&true) || ["TOUR_ID", "DISTANCE"].iter().any(|heading| head.contains(heading))
    };
    let files = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let tables = files.filter(|file| has_extension(file, "csv") && file.is_file() && !is_known(file));
    let mut names: Vec<String> = tables.filter_map(|file| Some(file.file_name()?.to_string_lossy().into())).collect();
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    names
}

impl Tables<'_> {
    pub fn into_input(self, options: &Reading) -> Result<Input, InputError> {
        let Self { home, name, units, mut locations, mut fleet, mut actions, has_actions, columns, roads, mut context } =
            self;
        context.columns = columns.transpose()?.as_ref().map(Columns::read).transpose()?.unwrap_or_default();
        context.rename(&mut locations, &fields::locations::FIELDS);
        context.rename(&mut fleet, &fields::fleet::FIELDS);
        context.rename(&mut actions, &fields::actions::FIELDS);
        let mut error = InputError::default();
        error.keep(context.find_measures(locations.as_ref().ok(), fleet.as_ref().ok()));
        context.skim(locations.as_ref().ok(), &fields::locations::FIELDS);
        context.skim(fleet.as_ref().ok(), &fields::fleet::FIELDS);

        let listed = error.keep(locations).and_then(|source| error.keep(locations::parse(&source, &mut context)));
        let fleet =
            error.keep(fleet).and_then(|source| error.keep(fleet::parse(&source, listed.as_ref(), &mut context)));
        let (mut fleet, unit) = fleet.unwrap_or_default();
        if fleet.semi_trailer.is_some() || fleet.rigid_trailer.is_some() || has_actions {
            let times =
                error.keep(actions).and_then(|source| error.keep(actions::parse(&source, &fleet, &mut context)));
            fleet.action_times = times.unwrap_or_default();
        }
        let roads = listed.as_ref().and_then(|at| error.keep(roads::read(home, roads, at, options, &mut context)));
        let (Some(mut listed), Some(mut roads), []) = (listed, roads, error.faults()) else { return Err(error) };

        let (ordered, mut notes) = (&listed.quantity_unit, context.notes);
        if !unit.is_empty() && !ordered.is_empty() && !same_word(&unit, ordered) {
            let cause = format!("QUANTITY is in {ordered}, but the fleet's CAPACITY is in {unit}");
            return Err(listed.origin.fault(cause).help("give both in one unit").into());
        }
        notes.extend(context.columns.notes());
        notes.extend(wishes::settle(&mut listed, &fleet));
        let decimals = context.scale.shorten(&mut listed.locations, &mut fleet, &mut notes);
        if let Roads::Matrix(matrix) = &mut roads {
            notes.extend(zeros::mend(home, matrix, &listed.locations, units));
        }

        let model = unchecked_model(listed.locations, fleet, roads, units);
        let model = model.map_err(|cause| Fault::new(home, cause.to_string()))?;
        let model = model.with_name(name).with_date(listed.date).with_load_decimals(decimals);
        notes.extend(closed::note(home, &model));
        if options.estimate.is_none() && units == Units::Metric {
            notes.extend(geography::doubts(&model).iter().map(|doubt| format!("{}: {doubt}", home.display())));
        }
        Ok(Input { model, notes, unread: context.unread, origin: (listed.origin, listed.lines) })
    }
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

fn expect(folder: &Path, name: &str) -> Result<PathBuf, Fault> {
    find(folder, name)?.ok_or_else(|| Fault::new(&folder.join(name), "is missing"))
}

fn source(folder: &Path, name: &str) -> Result<Source, Fault> {
    Source::read(&expect(folder, name)?)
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
