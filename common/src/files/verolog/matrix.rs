//! `DistanceTimesData.csv`: a row of metres and seconds for each point.

use std::cell::LazyCell;
use std::path::Path;

use super::points::Points;
use super::{Context, closed_matrix};
use crate::Matrix;
use crate::files::closed::{Largest, says_no_road};
use crate::files::error::quoted;
use crate::files::number::{self, Marks, Written};
use crate::files::table::{is_blank, unpad};
use crate::files::text_file::expect_short_lines;
use crate::files::{Fault, InputError};

pub(super) fn parse(file: &Path, text: &str, points: &Points, context: &mut Context) -> Result<Matrix, InputError> {
    expect_short_lines(file, text)?;
    let rows = rows(file, text, points.count)?;
    let mut error = InputError::default();
    for (_, fault) in points.repeats.iter().filter(|([one, other], _)| !values(rows[*one].0).eq(values(rows[*other].0)))
    {
        error.push(fault.clone());
    }

    let all_values = || rows.iter().flat_map(|(row, _)| values(row));
    let marks = LazyCell::new(|| all_values().fold(Marks::default(), |all, text| all | Marks::shown_by(text)));
    let mut doubt = None;
    let mut read = |text: &str, line: usize| {
        let number = Written::parse(text)?;
        let own = if number.doubt.is_some() { *marks } else { Marks::default() };
        let (value, was_open) = number.settle(own, [context.marks; 2], true)?;
        if was_open {
            doubt
                .get_or_insert_with(|| format!("{}, line {line}: {} is read as {value}", file.display(), quoted(text)));
        }
        Ok(number::not_below_zero(value)?.round() as u32)
    };

    let size = points.of_location.len();
    let (mut cells, mut largest) = (vec![[0; 2]; size * size], [Largest::default(); 2]);
    let (mut texts, mut legs) = (Vec::new(), Vec::new());
    for (point, &(row, line)) in rows.iter().enumerate() {
        texts.clear();
        texts.extend(values(row));
        while texts.len() > 2 * points.count && texts.pop_if(|text| text.is_empty()).is_some() {}
        if texts.len() != 2 * points.count {
            error.push(misshapen(file, line, texts.len(), points.count));
            continue;
        }
        legs.clear();
        for (to, pair) in texts.as_chunks::<2>().0.iter().enumerate() {
            if *pair == [""; 2] || pair.iter().any(|text| says_no_road(text)) {
                legs.push(if to == point { [0; 2] } else { Matrix::CLOSED });
                continue;
            }
            legs.push([0, 1].map(|part| {
                let (place, text) = (2 * to + part + 1, pair[part]);
                let fault = |why: &str| Fault::at(file, line, format!("value {place}, {}, {why}", quoted(text)));
                let value = error.keep(read(text, line).map_err(fault)).unwrap_or_default();
                largest[part].add(value.into());
                value
            }));
        }
        for (from, _) in points.of_location.iter().enumerate().filter(|&(_, &own)| own == point) {
            cells[from * size..].iter_mut().zip(&points.of_location).for_each(|(cell, &to)| *cell = legs[to]);
        }
    }
    context.notes.extend(doubt);
    let closed_from = largest.map(|largest| largest.closed_from(1.0));
    // Two locations at one point have that point's leg to itself between them, which is never closed.
    for (from, &own) in points.of_location.iter().enumerate() {
        let is_huge = [0, 1].iter().any(|&part| f64::from(cells[from * size + from][part]) >= closed_from[part]);
        let sharing = points.of_location.iter().enumerate().filter(|&(_, &other)| is_huge && other == own);
        sharing.for_each(|(to, _)| cells[from * size + to] = [0; 2]);
    }
    error.or(closed_matrix(size, cells, closed_from))
}

/// The rows with their lines. Their shape is checked before anything of the matrix's size is allocated.
fn rows<'a>(file: &Path, text: &'a str, points: usize) -> Result<Vec<(&'a str, usize)>, InputError> {
    let lines = text.lines().zip(1..).filter(|(line, _)| !is_blank(line));
    let mut rows: Vec<(&str, usize)> = lines.skip_while(|(line, _)| !is_numeric(line)).collect();
    // The line of free text may itself be numbers.
    let filled = |row| values(row).filter(|value| !value.is_empty()).count();
    if rows.len() == points + 1 && (rows[0].1 == 1 || filled(rows[0].0) != 2 * points) {
        rows.remove(0);
    }
    if rows.len() != points {
        let cause = format!("has {} rows, but {} lists {points} points", rows.len(), super::POINTS);
        return Err(Fault::at(file, rows.last().map_or(1, |row| row.1), cause).into());
    }
    let mut error = InputError::default();
    for &(row, line) in rows.iter().filter(|(row, _)| row.len() < 2 * points - 1) {
        error.push(misshapen(file, line, values(row).count(), points));
    }
    error.or(rows)
}

fn misshapen(file: &Path, line: usize, count: usize, points: usize) -> Fault {
    let fault = Fault::at(file, line, format!("the row has {count} values, but {points} points need {}", 2 * points));
    if [points, points + 1, 2 * points + 1].contains(&count) {
        fault.help("a square table, or one with ids as headings, won't do; write metres and seconds for each point")
    } else {
        fault
    }
}

fn values(row: &str) -> impl Iterator<Item = &str> {
    let is_inside = |&delimiter: &char| row.trim_matches(' ').contains(delimiter);
    let delimiter = [';', '|'].into_iter().find(is_inside).or(row.trim().contains('\t').then_some('\t'));
    row.split(delimiter.unwrap_or(',')).map(unpad)
}

/// Whether the line starts like a row of the matrix, even a damaged one.
fn is_numeric(line: &str) -> bool {
    let filled = values(line).filter(|value| !value.is_empty());
    filled.take(4).filter(|value| Written::parse(value).is_ok() || says_no_road(value)).count() >= 2
}
