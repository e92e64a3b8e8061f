//! The two `DistanceTimes` files: a list of points, and a row of metres and seconds for each.

use std::collections::HashMap;
use std::path::Path;

use super::Listed;
use crate::files::error::quoted;
use crate::files::table::{Column, Table, is_blank, unpad};
use crate::files::{Fault, InputError, number};
use crate::{Matrix, limits};

pub(super) const POINT_COLUMNS: [Column; 2] =
    [Column::required(&["X_COORD", "LONGITUDE"]), Column::required(&["Y_COORD", "LATITUDE"])];

/// How many points the matrix has, and which of them each location lies at.
pub(super) struct Points {
    count: usize,
    of_location: Vec<usize>,
}

pub(super) fn parse_points(file: &Path, text: &str, listed: &Listed) -> Result<Points, InputError> {
    let mut indices = HashMap::new();
    let mut count = 0;
    Table::open(file, text, POINT_COLUMNS)?.each_row(|cells, error| {
        if count < limits::MATRIX_LOCATIONS {
            indices.insert(cells.map(|cell| error.keep(cell.coordinate()).unwrap_or_default().to_bits()), count);
        } else if count == limits::MATRIX_LOCATIONS {
            error.push(cells[0].fault(format!("there are more than {count} points, the limit for a matrix")));
        }
        count += 1;
    })?;

    let mut error = InputError::default();
    let points = listed.locations.iter().zip(&listed.lines).filter_map(|(at, &line)| {
        let missing = || {
            let cause = format!("{} lies at {}, {}, which is no point of {}", at.id, at.x, at.y, file.display());
            Fault::at(&listed.file, line, cause).help("correct the coordinates, or use --estimate-roads")
        };
        error.keep(indices.get(&[at.x.to_bits(), at.y.to_bits()]).copied().ok_or_else(missing))
    });
    let of_location = points.collect();
    error.or(Points { count, of_location })
}

pub(super) fn parse(file: &Path, text: &str, points: &Points) -> Result<Matrix, InputError> {
    let width = 2 * points.count;
    let lines = text.lines().zip(1..).filter(|(line, _)| !is_blank(line));
    let mut rows: Vec<(&str, usize)> = lines.skip_while(|(line, _)| !is_numeric(line)).collect();
    // The line of free text may itself be numbers.
    if rows.len() == points.count + 1 && (rows[0].1 == 1 || values(rows[0].0).count() != width) {
        rows.remove(0);
    }
    // Checked before anything of the matrix's size is allocated.
    if rows.len() != points.count {
        let cause = format!("has {} rows, but {} lists {} points", rows.len(), super::POINTS, points.count);
        return Err(Fault::at(file, rows.last().map_or(1, |row| row.1), cause).into());
    }
    let misshapen = |line, count| {
        Fault::at(file, line, format!("the row has {count} values, but {} points need {width}", points.count))
    };
    let mut error = InputError::default();
    for &(row, line) in rows.iter().filter(|(row, _)| row.len() < 2 * width - 1) {
        error.push(misshapen(line, values(row).count()));
    }
    error.clone().or(())?;

    let size = points.of_location.len();
    let mut cells = vec![[0; 2]; size * size];
    let mut numbers = Vec::with_capacity(width);
    for (point, &(row, line)) in rows.iter().enumerate() {
        numbers.clear();
        numbers.extend(values(row).zip(1..).map(|(value, place)| {
            let fault = |why| Fault::at(file, line, format!("value {place}, {}, {why}", quoted(value)));
            error.keep(number::whole(value).map_err(fault)).unwrap_or_default()
        }));
        if numbers.len() != width {
            error.push(misshapen(line, numbers.len()));
            continue;
        }
        for (from, _) in points.of_location.iter().enumerate().filter(|&(_, &own)| own == point) {
            for (cell, &to) in cells[from * size..].iter_mut().zip(&points.of_location) {
                *cell = [numbers[2 * to], numbers[2 * to + 1]];
            }
        }
    }
    error.or(Matrix::new(size, cells, 1).expect("the cells are square"))
}

fn values(row: &str) -> impl Iterator<Item = &str> {
    let delimiter = [';', '\t', '|'].into_iter().find(|&delimiter| row.trim().contains(delimiter)).unwrap_or(',');
    row.trim_end_matches([delimiter, ' ']).split(delimiter).map(unpad)
}

/// Whether the line starts like a row of the matrix, even a damaged one.
fn is_numeric(line: &str) -> bool {
    values(line).take(4).filter(|value| number::signed(value).is_ok()).count() >= 2
}
