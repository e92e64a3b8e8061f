//! The locations' coordinates: as the points of `DistanceTimesCoordinates.csv`, or as degrees to estimate roads from.

use std::collections::HashMap;
use std::path::Path;

use super::{Context, Listed};
use crate::files::fields::locations;
use crate::files::table::{Column, Table};
use crate::files::{Fault, InputError};
use crate::limits;
use crate::model::Location;

pub(super) const COLUMNS: [Column; 2] = [locations::X, locations::Y];
const UNSWAP: &str = "X_COORD is the longitude, and Y_COORD the latitude; exchange the two headings";

/// How many points the matrix has, and which of them each location lies at.
pub(super) struct Points {
    pub count: usize,
    pub of_location: Vec<usize>,
    /// Two listings of one point that a location might mean either of, and the fault if their rows differ.
    pub repeats: Vec<([usize; 2], Fault)>,
}

pub(super) fn parse(file: &Path, text: &str, listed: &Listed, context: &mut Context) -> Result<Points, InputError> {
    // Each point's indices, with their lines.
    let mut listings: HashMap<[u64; 2], Vec<(usize, usize)>> = HashMap::new();
    let mut count = 0;
    Table::open(file, text, COLUMNS)?.each_row(|cells, error| {
        if count < limits::MATRIX_LOCATIONS {
            let point = cells.map(|cell| error.keep(cell.coordinate()).unwrap_or_default().to_bits());
            listings.entry(point).or_default().push((count, cells[0].line));
        } else if count == limits::MATRIX_LOCATIONS {
            error.push(cells[0].fault(format!("there are more than {count} points, the limit for a matrix")));
        }
        count += 1;
    })?;

    let key = |at: &Location| [at.x.to_bits(), at.y.to_bits()];
    let mut lines_at: HashMap<[u64; 2], Vec<usize>> = HashMap::new();
    listed.locations.iter().zip(&listed.lines).for_each(|(at, &line)| lines_at.entry(key(at)).or_default().push(line));
    let (mut error, mut points) =
        (InputError::default(), Points { count, of_location: Vec::new(), repeats: Vec::new() });
    let mut paired = None;
    for (at, &line) in listed.locations.iter().zip(&listed.lines) {
        let Some(own) = listings.get(&key(at)) else {
            let cause = format!("{} lies at {}, {}, which is no point of {}", at.id, at.x, at.y, file.display());
            error.push(match listings.contains_key(&[at.y.to_bits(), at.x.to_bits()]) {
                true => listed.origin.at(line, cause + ", unless the two are swapped").help(UNSWAP),
                false => listed.origin.at(line, cause).help("correct the coordinates, or use --estimate-roads"),
            });
            continue;
        };
        let (sharing, (last, last_line)) = (&lines_at[&key(at)], own[own.len() - 1]);
        if own.len() > 1 && own.len() == sharing.len() {
            points.of_location.push(own[sharing.iter().filter(|&&other| other < line).count()].0);
            paired.get_or_insert(last_line);
            continue;
        }
        points.of_location.push(last);
        points.repeats.extend(own[..own.len() - 1].iter().map(|&(other, other_line)| {
            let cause = format!("the point of {} is listed twice, with other roads on line {other_line}", at.id);
            ([other, last], Fault::at(file, last_line, cause).help("give each location coordinates of its own"))
        }));
    }
    context.notes.extend(paired.map(|line| {
        format!("{}, line {line}: a point is listed twice; its locations take its rows in order", file.display())
    }));
    error.or(points)
}

pub(super) fn expect_degrees(listed: &Listed) -> Result<(), InputError> {
    let (mut error, locations) = (InputError::default(), &listed.locations);
    let are_degrees = |x: f64, y: f64| x.abs() <= 180.0 && y.abs() <= 90.0;
    for (at, &line) in locations.iter().zip(&listed.lines).filter(|(at, _)| !are_degrees(at.x, at.y)) {
        let fault = |cause| listed.origin.at(line, format!("{} at {}, {} {cause}", at.id, at.x, at.y));
        error.push(match are_degrees(at.y, at.x) {
            true => fault("seems to have longitude and latitude swapped").help(UNSWAP),
            false => fault("has no longitude and latitude to find its roads by"),
        });
    }
    error.or(())
}
