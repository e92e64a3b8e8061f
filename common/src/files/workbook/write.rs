//! Writes an instance as a workbook.

use std::path::{Path, PathBuf};

use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use super::{ACTIONS, FLEET, GUIDE_SHEET, LOCATIONS, ROADS};
use crate::files::Fault;
use crate::files::fetched::ROAD_TABLE;
use crate::files::fields::{About, Sheet, Value, actions, fleet, locations};
use crate::files::table::Column;
use crate::files::verolog::road_table;
use crate::files::verolog::write::{metric_losses, road_table_csv};
use crate::{Model, Node, limits};

/// A sheet has 1,048,576 rows, and the roads need one for each pair.
const MOST_LOCATIONS_WITH_ROADS: usize = 1023;

fn guide() -> Vec<String> {
    let mut lines = vec!["Put your own day in place of these rows, and then run: sbvrp solve FILE.xlsx".into()];
    let mut explain = |heading: &str, fields: &[About]| {
        lines.push(heading.into());
        lines.extend(fields.iter().filter(|about| about.is_explained()).map(About::explanation));
    };
    explain("Locations: each depot, each customer, and any swap location.", &locations::FIELDS.abouts());
    explain("Fleet: each kind of truck, and any trailer and swap body.", &fleet::FIELDS.abouts());
    explain("SwapActions: what a train does where it parks.", &actions::FIELDS.abouts());
    let rest = [
        "Roads: each ordered pair of locations. These roads fit these locations only: delete the sheet if you change them.",
        "    Then add --osrm URL or --valhalla URL for real roads from your own server, or --estimate-roads.",
        "Add any columns of your own, such as Name, Street, Phone, Note or Driver: the plan shows them.",
        "Columns, optional: a sheet with the columns YOURS and OURS, which says what your own headings mean.",
        "This sheet is ignored. So is any other that you add, with a warning.",
    ];
    lines.into_iter().chain(rest.map(String::from)).collect()
}

/// The workbook `out`, and `Roads.csv` beside it if the roads are too many for a sheet. There are roads only if
/// `with_roads`. Adds to `losses` what the format can't hold.
pub fn to_files(
    model: &Model,
    out: &Path,
    with_roads: bool,
    losses: &mut Vec<String>,
) -> Result<Vec<(PathBuf, Vec<u8>)>, Fault> {
    losses.extend(metric_losses(model, with_roads));
    let size = model.locations().len();
    let book = workbook(model, with_roads && size <= MOST_LOCATIONS_WITH_ROADS);
    let mut files = vec![(out.into(), book.map_err(|error| Fault::new(out, format!("can't hold it: {error}")))?)];
    if with_roads && (MOST_LOCATIONS_WITH_ROADS + 1..=limits::MATRIX_LOCATIONS).contains(&size) {
        let table = road_table_csv(model.locations(), |from, to| model.leg(from, to).whole());
        files.push((out.with_file_name(ROAD_TABLE), table));
    }
    Ok(files)
}

fn workbook(model: &Model, with_roads: bool) -> Result<Vec<u8>, XlsxError> {
    let mut book = Workbook::new();
    fill(&mut book, LOCATIONS, &locations::sheet(model).trimmed())?;
    fill(&mut book, FLEET, &fleet::sheet(model, model.fleet(), Some(limits::VALUE)).trimmed())?;
    fill(&mut book, ACTIONS, &actions::sheet(model))?;
    if with_roads {
        let (page, nodes) = (start(&mut book, ROADS, &road_table::COLUMNS)?, 0..model.locations().len() as Node);
        for (row, (from, to)) in (1..).zip(nodes.clone().flat_map(|from| nodes.clone().map(move |to| (from, to)))) {
            page.write_row(row, 0, [from, to].map(|node| &model.location(node).id))?;
            page.write_row(row, 2, model.leg(from, to).whole().into_iter().flatten())?;
        }
    }
    let notice = model.estimate_notice().filter(|_| with_roads);
    book.add_worksheet().set_name(GUIDE_SHEET)?.write_column(0, 0, guide().into_iter().chain(notice))?;
    book.save_to_buffer()
}

fn start<'a>(book: &'a mut Workbook, name: &str, columns: &[Column]) -> Result<&'a mut Worksheet, XlsxError> {
    let page = book.add_worksheet().set_name(name)?.set_freeze_panes(1, 0)?;
    for (at, column) in (0..).zip(columns) {
        page.write_with_format(0, at, column.name(), &Format::new().set_bold())?;
        page.set_column_width(at, column.name().len().max(12) as u32 + 4)?;
    }
    Ok(page)
}

fn fill(book: &mut Workbook, name: &str, sheet: &Sheet) -> Result<(), XlsxError> {
    let clock = Format::new().set_num_format("[hh]:mm");
    let dated = Format::new().set_num_format("yyyy-mm-dd hh:mm");
    let page = start(book, name, &sheet.columns())?;
    for (row, values) in (1..).zip(&sheet.rows) {
        for (at, value) in (0..).zip(values) {
            match *value {
                Value::Empty => continue,
                Value::Text(ref text) => page.write_string(row, at, text),
                Value::Number(number) | Value::Coordinate(number) => page.write(row, at, number),
                Value::Flag(flag) => page.write(row, at, u8::from(flag)),
                Value::Seconds(seconds) => page.write(row, at, seconds.round()),
                Value::Clock(seconds) => page.write_with_format(row, at, seconds.round() / 86_400.0, &clock),
                Value::Dated(date, seconds) => {
                    page.set_column_width(at, 18)?.write_with_format(row, at, date.serial_at(seconds.round()), &dated)
                }
            }?;
        }
    }
    Ok(())
}
