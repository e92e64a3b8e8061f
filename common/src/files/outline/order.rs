//! Tells which tour each row of an edited plan belongs to, and in what order.

use std::collections::{HashMap, HashSet};

use super::Row;
use crate::files::origin::Origin;

/// The rows of each tour. Adds to `notes` where the table could also mean something else.
pub(super) fn tours(mut rows: Vec<Row>, origin: &Origin, notes: &mut Vec<String>) -> Vec<Vec<Row>> {
    let is_framed = is_framed(&rows);
    let mut strays = Vec::new();
    if is_framed {
        adopt_moved_rows(&mut rows, origin, notes);
        strays = take_strays(&mut rows);
    }
    let blocks = rows.chunk_by(|one, next| one.tour == next.tour).count();
    let (mut tours, mut indices) = (Vec::<Vec<Row>>::new(), HashMap::new());
    for row in rows {
        let index = *indices.entry(row.tour.clone()).or_insert(tours.len());
        tours.resize_with(tours.len().max(index + 1), Vec::new);
        tours[index].push(row);
    }
    for row in strays {
        let tour = &mut tours[indices[&row.tour]];
        let is_above = row.line < tour[0].line;
        let before_end = tour.len() - usize::from(tour.len() > 1 && tour[tour.len() - 1].is_depot);
        let place = if is_above {
            tour.iter().take_while(|own| own.is_depot || own.line < row.line).count()
        } else {
            before_end
        };
        tour.insert(place.min(before_end), row);
    }
    // A table that has been sorted by some other column has only the numbers to go by.
    let was_sorted = !is_framed && (blocks > tours.len() || tours.iter().flatten().any(|row| row.is_depot));
    let has_numbers =
        |tour: &Vec<Row>| tour.iter().filter_map(|row| row.number).collect::<HashSet<_>>().len() == tour.len();
    if was_sorted && tours.iter().all(has_numbers) {
        tours.iter_mut().for_each(|tour| tour.sort_by_key(|row| row.number));
    }
    let pairs = tours.iter().flat_map(|tour| tour.windows(2));
    if let Some(pair) = pairs.into_iter().find(|pair| pair[1].number.is_some() && pair[0].number > pair[1].number) {
        notes.push(
            origin.at(pair[1].line, "the stops count in the order of their rows, and not by their numbers").to_string(),
        );
    }
    tours
}

/// Whether the rows are numbered, and stand tour by tour below their depots, as in `plan.xlsx`.
fn is_framed(rows: &[Row]) -> bool {
    let depots: Vec<&Row> = rows.iter().filter(|row| row.is_depot).collect();
    let tours = depots.iter().map(|row| &row.tour).collect::<HashSet<_>>().len();
    let are_apart = depots.chunk_by(|one, next| one.tour == next.tour).count() == tours;
    let are_in_order = depots.is_sorted_by(|one, next| one.tour != next.tour || one.number <= next.number);
    let leading = rows.windows(2).filter(|pair| pair[0].is_depot && !pair[1].is_depot).count();
    let are_together =
        rows.iter().skip_while(|row| !row.is_depot).take_while(|row| row.is_depot).count() == depots.len();
    depots.iter().any(|row| row.number.is_some())
        && are_apart
        && are_in_order
        && 2 * leading >= tours
        && !(tours > 1 && are_together)
}

/// A row that has been cut and pasted into another tour still names its old one. One that has only been given another
/// tour still fills the gap in the numbers around it.
fn adopt_moved_rows(rows: &mut [Row], origin: &Origin, notes: &mut Vec<String>) {
    let mut above: Option<usize> = None;
    for index in 0..rows.len() {
        let Some(host) = above.filter(|&host| !rows[index].is_depot && rows[host].tour != rows[index].tour) else {
            above = Some(index).filter(|_| above.is_some() || rows[index].is_depot);
            continue;
        };
        let mut later = rows[index..].iter();
        let below =
            later.find(|row| row.is_depot || row.tour == rows[host].tour).filter(|row| row.tour == rows[host].tour);
        let (row, Some(below)) = (&rows[index], below) else { continue };
        let has_own_rows = rows.iter().any(|other| other.is_depot && other.tour == row.tour);
        let is_moved =
            has_own_rows && row.number.is_some() && !(rows[host].number < row.number && row.number < below.number);
        let (id, named, around) = (&row.location, &row.tour, &rows[host].tour);
        let verdict = if is_moved { around } else { named };
        let note =
            format!("{id} names tour {named}, and stands among the stops of {around}; it counts as one of {verdict}");
        notes.push(origin.at(row.line, note).to_string());
        if is_moved {
            (rows[index].tour, rows[index].truck) = (rows[host].tour.clone(), String::new());
        }
    }
}

/// Takes out the rows that stand outside the depots of their tour.
fn take_strays(rows: &mut Vec<Row>) -> Vec<Row> {
    let mut highest = HashMap::<String, Option<i64>>::new();
    for row in rows.iter().filter(|row| row.is_depot) {
        highest.insert(row.tour.clone(), row.number);
    }
    // A tour whose last depot isn't its last stop has an open end.
    let is_open = |row: &&Row| {
        !row.is_depot
            && highest.get(&row.tour).is_some_and(|&last| row.number > last && row.number <= last.map(|at| at + 1))
    };
    let open: HashSet<String> = rows.iter().filter(is_open).map(|row| row.tour.clone()).collect();
    let mut within: Option<String> = None;
    let is_stray = |row: &mut Row| {
        if row.is_depot {
            within = Some(row.tour.clone()).filter(|tour| row.number != highest[tour] || open.contains(tour));
        }
        !row.is_depot && highest.contains_key(&row.tour) && within.as_ref() != Some(&row.tour)
    };
    rows.extract_if(.., is_stray).collect()
}
