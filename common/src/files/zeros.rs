//! Zeros in a matrix that stand for cells which nobody filled in.

use std::path::Path;

use super::Fault;
use crate::model::Location;
use crate::{Estimate, Matrix, Units};

/// Locations further apart than this many metres can't be reached in no distance, or in no time.
const NEXT_DOOR: f64 = 1000.0;

/// Mirrors a triangle of zeros, and returns the notes on that and on other zeros that can't be true.
pub(super) fn mend(source: &Path, matrix: &mut Matrix, locations: &[Location], units: Units) -> Vec<String> {
    let mut notes = Vec::new();
    let halves: Vec<usize> = (0..2).filter(|&part| is_half_filled(matrix, part)).collect();
    if !halves.is_empty() {
        *matrix = mirrored(matrix, &halves);
        let what = halves.iter().map(|&part| ["distances", "times"][part]).collect::<Vec<_>>().join(" and ");
        notes.push(format!("one triangle of the {what} is all zeros, so each pair takes the value of the other way"));
    }
    notes.extend((units == Units::Metric).then(|| false_zeros(matrix, locations)).flatten());
    notes.into_iter().map(|note| Fault::new(source, note).to_string()).collect()
}

/// The pairs of two locations, each with its cell.
fn pairs(matrix: &Matrix) -> impl Iterator<Item = (usize, usize, [u32; 2])> {
    let rows = matrix.cells().chunks(matrix.size()).enumerate();
    let cells = rows.flat_map(|(from, row)| row.iter().enumerate().map(move |(to, &cell)| (from, to, cell)));
    cells.filter(|(from, to, _)| from != to)
}

fn way_back(matrix: &Matrix, from: usize, to: usize) -> [u32; 2] {
    matrix.cells()[to * matrix.size() + from]
}

/// Whether some pair has this `part` one way, and none both ways. The locations may be in another order than the file's.
fn is_half_filled(matrix: &Matrix, part: usize) -> bool {
    let is_filled = |cell: [u32; 2]| cell[part] > 0 && cell != Matrix::CLOSED;
    let mut ways_back =
        pairs(matrix).filter(|&(.., cell)| is_filled(cell)).map(|(from, to, _)| way_back(matrix, from, to));
    ways_back.try_fold(false, |has_zero, back| (!is_filled(back)).then_some(has_zero || back[part] == 0)) == Some(true)
}

fn mirrored(matrix: &Matrix, parts: &[usize]) -> Matrix {
    let mut cells = matrix.cells().to_vec();
    for (from, to, _) in pairs(matrix) {
        let (cell, back) = (&mut cells[from * matrix.size() + to], way_back(matrix, from, to));
        if back != Matrix::CLOSED {
            parts.iter().for_each(|&part| cell[part] = cell[part].max(back[part]));
        } else if parts.iter().all(|&part| cell[part] == 0) {
            *cell = back;
        }
    }
    Matrix::new(matrix.size(), cells, matrix.divisor()).expect("the cells are square")
}

/// The note for pairs that are 0 metres or 0 seconds apart, though the rest of the instance says otherwise.
fn false_zeros(matrix: &Matrix, locations: &[Location]) -> Option<String> {
    let are_degrees = locations.iter().all(|at| at.x.abs() <= 180.0 && at.y.abs() <= 90.0);
    let beeline = Estimate { detour: 1.0, ..Estimate::default() };
    let is_false = |&(from, to, cell): &(usize, usize, [u32; 2])| {
        let is_far = |cell: [u32; 2]| cell != Matrix::CLOSED && f64::from(cell[0]) > NEXT_DOOR;
        let lie_apart =
            || are_degrees && beeline.between(locations[from].point(), locations[to].point()).distance > NEXT_DOOR;
        cell.contains(&0) && (is_far(cell) || is_far(way_back(matrix, from, to)) || lie_apart())
    };
    let mut wrong = pairs(matrix).filter(is_false);
    let (from, to, cell) = wrong.next()?;
    let (from, to, what) = (&locations[from].id, &locations[to].id, if cell[0] == 0 { "distance" } else { "time" });
    let others = match wrong.count() {
        0 => String::new(),
        count => format!(", and a zero stands for {count} more such pairs"),
    };
    Some(format!("the {what} from {from} to {to} is 0, though they lie apart{others}; for no road, empty the cell"))
}
