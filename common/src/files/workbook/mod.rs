//! A workbook whose sheets are laid out as the CSV files are.

mod digits;
mod grid;
mod layout;
mod size;
mod values;
mod write;

use std::io::Cursor;
use std::path::Path;

use calamine::{Reader, SheetVisible};
pub use write::to_files;

use super::origin::{Origin, Part};
use super::table::{Content, Source, same_word};
use super::verolog::roads::{self, OwnRoads};
use super::verolog::{Context, Tables};
use super::{Fault, Input, InputError, Reading, has_extension};
use crate::Units;

const LOCATIONS: &str = "Locations";
const FLEET: &str = "Fleet";
const ACTIONS: &str = "SwapActions";
const ROADS: &str = "Roads";
const COLUMNS: &str = "Columns";
const GUIDE_SHEET: &str = "Guide";

type Book<'a> = calamine::Sheets<Cursor<&'a [u8]>>;

/// Whether the file's name says so.
pub fn is_workbook(path: &Path) -> bool {
    ["xlsx", "xlsm", "xls", "ods"].iter().any(|extension| has_extension(path, extension))
}

pub(super) fn read(file: &Path, options: &Reading) -> Result<Input, InputError> {
    let bytes = bytes_of(file)?;
    let mut book = open(file, &bytes)?;
    let names = book.sheet_names();
    let [locations, fleet, actions, roads, columns] = [LOCATIONS, FLEET, ACTIONS, ROADS, COLUMNS].map(|wanted| {
        // A sheet that was opened from a CSV file may have that file's whole name.
        let is_it = |name: &&String| same_word(name, wanted) || same_word(name, &format!("{wanted}.csv"));
        (wanted, names.iter().filter(is_it).collect::<Vec<_>>())
    });
    let (has_actions, has_roads, mut context) = (!actions.1.is_empty(), !roads.1.is_empty(), Context::default());
    let is_read =
        |name: &String| [&locations, &fleet, &actions, &roads, &columns].iter().any(|(_, found)| found.contains(&name));
    for name in names.iter().filter(|name| !is_read(name) && values::has_content(&mut book, name)) {
        // That one is ours, and is written anew with each workbook.
        if name != GUIDE_SHEET {
            context.ignore(file, "sheet", name);
        }
    }

    let mut sheet = |(wanted, found): (&str, Vec<&String>), context: &mut Context| match found[..] {
        [] => {
            Err(Fault::new(file, format!("has no sheet {wanted}")).help(format!("its sheets are {}", names.join(", "))))
        }
        [one, other, ..] => Err(Fault::new(file, format!("has both the sheets {one} and {other}")).help("rename one")),
        [name] => source(file, &mut book, &bytes, name, &mut context.notes),
    };
    let tables = Tables {
        home: file,
        name: file.file_stem().unwrap_or_default().to_string_lossy().into(),
        units: Units::Metric,
        locations: sheet(locations, &mut context),
        fleet: sheet(fleet, &mut context),
        actions: sheet(actions, &mut context),
        columns: (!columns.1.is_empty()).then(|| sheet(columns, &mut context)),
        has_actions,
        roads: match has_roads {
            true => OwnRoads::InFile(
                "the sheet Roads",
                Box::new(|listed, context| roads::table(sheet(roads, context)?, listed, context)),
            ),
            false => OwnRoads::Missing("sheet Roads"),
        },
        context,
    };
    tables.into_input(options)
}

/// The sheet with this `name`, or else the first.
pub(super) fn sheet(file: &Path, name: &str, notes: &mut Vec<String>) -> Result<Source, Fault> {
    let bytes = bytes_of(file)?;
    let mut book = open(file, &bytes)?;
    let names = book.sheet_names();
    let found = names.iter().find(|own| same_word(own, name)).or(names.first());
    source(file, &mut book, &bytes, found.ok_or_else(|| Fault::new(file, "has no sheet"))?, notes)
}

fn bytes_of(file: &Path) -> Result<Vec<u8>, Fault> {
    let bytes = std::fs::read(file).map_err(|error| Fault::new(file, format!("can't be read: {error}")))?;
    size::expect_modest(&bytes).map_err(|cause| Fault::new(file, cause).help(size::HELP))?;
    Ok(bytes)
}

fn open<'a>(file: &Path, bytes: &'a [u8]) -> Result<Book<'a>, Fault> {
    calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| {
        let cause = if bytes.is_empty() { "is empty" } else { "is no workbook, is damaged, or has a password" };
        Fault::new(file, cause).help("save it again as .xlsx, without a password")
    })
}

/// The sheet with this `name` of the `book` that has these `bytes`.
fn source(
    file: &Path,
    book: &mut Book<'_>,
    bytes: &[u8],
    name: &str,
    notes: &mut Vec<String>,
) -> Result<Source, Fault> {
    let origin = Origin { file: file.into(), part: Part::Sheet(name.into()) };
    if book.sheets_metadata().iter().any(|sheet| sheet.name == name && sheet.visible != SheetVisible::Visible) {
        notes.push(origin.fault("is hidden, and is read all the same").to_string());
    }
    let rows = values::read(book, bytes, name).and_then(|(grid, layout)| grid.finish(&layout, &origin, notes));
    let rows = rows.map_err(|cause| origin.fault(format!("can't be read: {cause}")))?;
    Ok(Source { origin, content: Content::Grid(rows) })
}
