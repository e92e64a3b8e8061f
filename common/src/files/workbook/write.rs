//! Writes an instance as a workbook.

use std::path::{Path, PathBuf};

use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use super::{ACTIONS, FLEET, GUIDE_SHEET, LOCATIONS, ROADS};
use crate::files::Fault;
use crate::files::fetched::ROAD_TABLE;
use crate::files::table::Column;
use crate::files::verolog::sheets::{self, Sheet, Value};
use crate::files::verolog::{road_table, road_table_csv};
use crate::{Instance, Node, limits};

/// A sheet has 1,048,576 rows, and the roads need one for each pair.
const MOST_LOCATIONS_WITH_ROADS: usize = 1023;

const GUIDE: [&str; 9] = [
    "Put your own day in place of these rows, and then run: sbvrp solve FILE.xlsx",
    "Locations: one DEPOT, each CUSTOMER, and any SWAP_LOCATION. X_COORD is the longitude, and Y_COORD the latitude.",
    "    Optional columns: OPENS and CLOSES as times of day, PENALTY for leaving a customer out, PARKING (1 or 0).",
    "Fleet: a TRUCK with a SWAP_BODY and a SEMI_TRAILER, or a RIGID_TRUCK and a TRAILER. Costs are in any currency.",
    "    Optional columns: NAME, COUNT, TOWS (1 or 0), DRIVING_TIME, BREAK_AFTER and BREAK_TIME.",
    "SwapActions: how long it takes to PARK, SWAP, EXCHANGE, PICKUP and, for a rigid train, to TRANSFER load.",
    "Roads: each ordered pair of locations. These roads fit these locations only: delete the sheet if you change them.",
    "    Then add --osrm URL or --valhalla URL for real roads from your own server, or --estimate-roads.",
    "This sheet is ignored. So is any other that you add, with a warning.",
];

/// The workbook `out`, and `Roads.csv` beside it if the roads are too many for a sheet. There are roads only if
/// `with_roads`. Adds to `losses` what the format can't hold.
pub fn to_files(
    instance: &Instance,
    out: &Path,
    with_roads: bool,
    losses: &mut Vec<String>,
) -> Result<Vec<(PathBuf, Vec<u8>)>, Fault> {
    losses.extend(sheets::metric_losses(instance, with_roads));
    let size = instance.locations().len();
    let book = workbook(instance, with_roads && size <= MOST_LOCATIONS_WITH_ROADS);
    let mut files = vec![(out.into(), book.map_err(|error| Fault::new(out, format!("can't hold it: {error}")))?)];
    if with_roads && (MOST_LOCATIONS_WITH_ROADS + 1..=limits::MATRIX_LOCATIONS).contains(&size) {
        let table = road_table_csv(instance.locations(), |from, to| instance.leg(from, to).whole());
        files.push((out.with_file_name(ROAD_TABLE), table));
    }
    Ok(files)
}

fn workbook(instance: &Instance, with_roads: bool) -> Result<Vec<u8>, XlsxError> {
    let mut book = Workbook::new();
    fill(&mut book, LOCATIONS, &sheets::locations(instance))?;
    fill(&mut book, FLEET, &sheets::fleet(instance, instance.fleet.trailer, Some(limits::VALUE)))?;
    fill(&mut book, ACTIONS, &sheets::actions(instance))?;
    if with_roads {
        let (page, nodes) = (start(&mut book, ROADS, &road_table::COLUMNS)?, 0..instance.locations().len() as Node);
        for (row, (from, to)) in (1..).zip(nodes.clone().flat_map(|from| nodes.clone().map(move |to| (from, to)))) {
            page.write_row(row, 0, [from, to].map(|node| &instance.location(node).id))?;
            page.write_row(row, 2, instance.leg(from, to).whole().into_iter().flatten())?;
        }
    }
    let notice = instance.estimate_notice().filter(|_| with_roads);
    book.add_worksheet().set_name(GUIDE_SHEET)?.write_column(0, 0, GUIDE.into_iter().chain(notice.as_deref()))?;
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
    let (in_use, clock) = (sheet.columns_in_use(), Format::new().set_num_format("[hh]:mm"));
    let dated = Format::new().set_num_format("yyyy-mm-dd hh:mm");
    let page = start(book, name, &in_use.iter().map(|&column| sheet.columns[column]).collect::<Vec<_>>())?;
    for (row, values) in (1..).zip(&sheet.rows) {
        for (at, &column) in (0..).zip(&in_use) {
            match values[column] {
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
