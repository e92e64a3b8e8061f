//! `Roads.csv`: one row for each ordered pair of locations.

use super::{Context, Listed, closed_matrix};
use crate::files::InputError;
use crate::files::closed::{Largest, says_no_road};
use crate::files::ids::Ids;
use crate::files::table::{Column, Content, Measure, Source, Table, unpad};
use crate::text::from_spreadsheet;
use crate::{Matrix, limits};

pub(in crate::files) const COLUMNS: [Column; 4] = [
    Column::required(&["FROM", "FROM_ID", "ORIGIN"]).of(Measure::Text),
    Column::required(&["TO", "TO_ID", "DESTINATION"]).of(Measure::Text),
    Column::required(&["DISTANCE [m]", "DISTANCE [km]", "DISTANCE"]).of(Measure::Distance(f64::INFINITY)),
    Column::required(&["TIME [s]", "TIME [min]", "TIME [h]", "TIME", "DURATION [s]", "DURATION [min]", "DURATION"])
        .of(Measure::Time(f64::INFINITY)),
];
const MISSING: [u32; 2] = [u32::MAX, 0];

pub(super) fn parse(source: &Source, listed: &Listed, context: &mut Context) -> Result<Matrix, InputError> {
    let (size, mut ids) = (listed.locations.len(), Ids::new(&listed.locations));
    let table = Table::of(source, COLUMNS).map_err(|error| square_table(source, &mut ids).unwrap_or(error))?;
    let table = table.beside(context.marks);
    let help = "list every ordered pair of locations, both ways; leave distance and time empty where there is no road";
    // Checked before the matrix is allocated. A table that is nearly complete gets its gaps named below.
    let lines = match &source.content {
        Content::Text(text) => text.lines().count(),
        Content::Grid(rows) => rows.len(),
    };
    let (rows, pairs) = (lines - 1, size * (size - 1));
    if rows < pairs / 4 {
        return Err(source
            .origin
            .fault(format!("has {rows} rows, but {size} locations need {pairs}"))
            .help(help)
            .into());
    }

    let (mut cells, mut largest) = (vec![MISSING; size * size], [Largest::default(); 2]);
    table.each_row(|[from, to, distance, time], error| {
        let is_empty = distance.text.is_empty() && time.text.is_empty();
        let mut leg = Matrix::CLOSED;
        if !is_empty && !says_no_road(distance.text) && !says_no_road(time.text) {
            leg = [distance, time].map(|cell| match cell.measured() {
                // Beyond the limit in metres or seconds, though not as it is written.
                Err(_) if cell.amount().is_ok() && cell.coordinate().is_ok_and(|value| value > 1e5) => u32::MAX,
                value => error.keep(value).unwrap_or_default() as u32,
            });
            leg = if leg.contains(&u32::MAX) { Matrix::CLOSED } else { leg };
        }
        // The table may know places that today's instance doesn't use.
        let [Some(row), Some(column)] = [from, to].map(|cell| ids.find(from_spreadsheet(cell.text))) else { return };
        if leg != Matrix::CLOSED {
            [0, 1].into_iter().for_each(|part| largest[part].add(leg[part].into()));
        }
        if ![MISSING, leg].contains(&std::mem::replace(&mut cells[row * size + column], leg)) {
            error.push(from.fault(format!("an earlier row has other values from {} to {}", from.text, to.text)));
        }
    })?;
    context.take_notes(&table, false);
    context.notes.extend(ids.note.map(|note| source.origin.fault(note).to_string()));

    let mut error = InputError::default();
    for (index, cell) in cells.iter_mut().enumerate().filter(|(_, cell)| **cell == MISSING) {
        *cell = [0; 2];
        let [from, to] = [index / size, index % size].map(|node| &listed.locations[node].id);
        if from != to {
            error.push(source.origin.fault(format!("has no row from {from} to {to}")).help(help));
        }
    }
    error.or(closed_matrix(size, cells, [0, 1].map(|part| largest[part].closed_from(table.unit(2 + part).1))))
}

/// The fault of a file that has ids for headings.
fn square_table(source: &Source, ids: &mut Ids<'_>) -> Option<InputError> {
    let top: Vec<(usize, Vec<&str>)> = match &source.content {
        Content::Text(text) => (1..=5)
            .zip(text.lines().map(|row| row.split([';', ',', '\t', '|']).take(limits::COLUMNS).collect()))
            .collect(),
        Content::Grid(rows) => rows.iter().take(5).map(|row| (row.line, row.texts.iter().collect())).collect(),
    };
    let (line, _) = top.iter().find(|(_, cells)| cells.iter().filter_map(|cell| ids.find(unpad(cell))).count() >= 3)?;
    let fault = source.origin.at(*line, "this is a square table with ids as headings, which has one value a pair");
    Some(fault.help("write a row for each pair: FROM;TO;DISTANCE [m];TIME [s]").into())
}
