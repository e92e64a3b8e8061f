//! A workbook whose sheets are laid out as the CSV files are.

mod grid;
mod size;
mod write;

use std::io::Cursor;
use std::path::Path;

use calamine::Reader;
pub use write::to_files;

use super::origin::{Origin, Part};
use super::table::{Content, Source, same_word};
use super::verolog::roads::{self, OwnRoads};
use super::verolog::{Context, Tables};
use super::{Fault, InputError, Loaded, ReadOptions, has_extension};
use crate::Units;

const LOCATIONS: &str = "Locations";
const FLEET: &str = "Fleet";
const ACTIONS: &str = "SwapActions";
const ROADS: &str = "Roads";

type Book<'a> = calamine::Sheets<Cursor<&'a [u8]>>;

/// Whether the file's name says so.
pub fn is_workbook(path: &Path) -> bool {
    ["xlsx", "xlsm", "xls", "ods"].iter().any(|extension| has_extension(path, extension))
}

pub(super) fn read(file: &Path, options: &ReadOptions) -> Result<Loaded, InputError> {
    let bytes = std::fs::read(file).map_err(|error| Fault::new(file, format!("can't be read: {error}")))?;
    size::expect_modest(&bytes).map_err(|cause| Fault::new(file, cause).help(size::HELP))?;
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(&bytes[..])).map_err(|_| {
        let cause = if bytes.is_empty() { "is empty" } else { "is no workbook, is damaged, or has a password" };
        Fault::new(file, cause).help("save it again as .xlsx, without a password")
    })?;
    let names = book.sheet_names();
    let [locations, fleet, actions, roads] = [LOCATIONS, FLEET, ACTIONS, ROADS].map(|wanted| {
        // A sheet that was opened from a CSV file may have that file's whole name.
        let is_it = |name: &&String| same_word(name, wanted) || same_word(name, &format!("{wanted}.csv"));
        (wanted, names.iter().filter(is_it).collect::<Vec<_>>())
    });
    let (has_actions, has_roads) = (!actions.1.is_empty(), !roads.1.is_empty());
    let mut sheet = |(wanted, found): (&str, Vec<&String>)| match found[..] {
        [] => {
            Err(Fault::new(file, format!("has no sheet {wanted}")).help(format!("its sheets are {}", names.join(", "))))
        }
        [one, other, ..] => Err(Fault::new(file, format!("has both the sheets {one} and {other}")).help("rename one")),
        [name] => {
            let origin = Origin { file: file.into(), part: Part::Sheet(name.clone()) };
            let rows = grid::rows(&mut book, name).map_err(|cause| origin.fault(format!("can't be read: {cause}")))?;
            Ok(Source { origin, content: Content::Grid(rows) })
        }
    };
    let tables = Tables {
        home: file,
        name: file.file_stem().unwrap_or_default().to_string_lossy().into(),
        units: Units::Metric,
        locations: sheet(locations),
        fleet: sheet(fleet),
        actions: sheet(actions),
        has_actions,
        roads: match has_roads {
            true => OwnRoads::InFile(
                "the sheet Roads",
                Box::new(|listed, context| roads::table(&sheet(roads)?, listed, context)),
            ),
            false => OwnRoads::Missing("sheet Roads"),
        },
        context: Context::default(),
    };
    tables.into_instance(options)
}
