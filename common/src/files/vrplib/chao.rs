//! The truck and trailer formats of Chao (2002) and of Lin, Yu and Lu (2011). Each is read as the VRPLIB file that it
//! means. Both have five numbers for the fleet, and then a row for each node, the depot first.

use std::path::Path;

use crate::files::number::{self, Written};
use crate::files::{Fault, InputError};

/// The lines of that VRPLIB file, each with the number of the line that it comes from. `None` for another format.
pub(super) fn translate(
    file: &Path,
    text: &str,
    notes: &mut Vec<String>,
) -> Result<Option<Vec<(String, usize)>>, InputError> {
    let rows = text.lines().zip(1..).map(|(text, line)| (text.split_whitespace().collect::<Vec<_>>(), line));
    let mut rows = rows.filter(|(words, _)| !words.is_empty());
    let is_fleet = |words: &[&str]| words.len() == 5 && words.iter().all(|word| Written::parse(word).is_ok());
    let Some((fleet, head)) = rows.next().filter(|(words, _)| is_fleet(words)) else { return Ok(None) };
    let mut rows: Vec<(Vec<&str>, usize)> = rows.collect();
    let is_timed = rows.first().is_some_and(|(depot, _)| depot.len() == 8);

    let (mut error, width) = (InputError::default(), if is_timed { 8 } else { 5 });
    let customers = fleet[if is_timed { 2 } else { 4 }];
    if number::whole(customers).map(|count| count as usize + 1) != Ok(rows.len()) {
        let cause = format!("there should be a depot and {customers} customers, but {} rows follow", rows.len());
        error.push(Fault::at(file, head, cause));
    }
    if let Some((depot, _)) = rows.first_mut().filter(|(depot, _)| depot.len() == 3) {
        depot.extend(["0", "0"]);
    }
    // One of Chao's files ends so.
    if let Some((last, line)) = rows.last_mut().filter(|(last, _)| !is_timed && last.len() == 4) {
        notes.push(Fault::at(file, *line, "this customer has no type, and is taken to accept a trailer").to_string());
        last.push("0");
    }
    for (words, line) in &rows {
        if words.len() != width {
            error.push(Fault::at(file, *line, format!("a customer's row has {width} numbers, not {}", words.len())));
        } else if !matches!(number::whole(words[width - 1]), Ok(0 | 1)) {
            error.push(Fault::at(file, *line, "the last number must be 1 for a customer who takes no trailer, or 0"));
        }
    }
    error.or(())?;

    let keys = match is_timed {
        true => vec![("CAPACITY", fleet[0]), ("TRAILER_CAPACITY", fleet[1])],
        false => ["CAPACITY", "VEHICLES", "TRAILER_CAPACITY", "TRAILERS"].into_iter().zip(fleet.clone()).collect(),
    };
    let (size, mut lines) = (rows.len().to_string(), Vec::new());
    // Lin's longest tour is 999999 where there is no limit, and the depot's closing time is on the first line.
    let limit = is_timed.then_some(("DISTANCE", fleet[3])).filter(|(_, limit)| *limit != "999999");
    let shape = [("TYPE", "TTRP"), ("EDGE_WEIGHT_TYPE", "EXACT_2D"), ("DIMENSION", &size)];
    lines.extend(shape.into_iter().chain(keys).chain(limit).map(|(key, value)| (format!("{key} : {value}"), head)));
    if is_timed {
        rows[0].0[5] = fleet[4];
    }
    let sections = [("NODE_COORD", 1..3), ("DEMAND", 3..4), ("TIME_WINDOW", 4..6), ("SERVICE_TIME", 6..7)];
    for (name, columns) in sections.into_iter().filter(|(_, columns)| columns.end < width) {
        lines.push((format!("{name}_SECTION"), head));
        lines.extend(rows.iter().map(|(row, line)| (format!("{} {}", row[0], row[columns.clone()].join(" ")), *line)));
    }
    lines.push(("TRUCK_ONLY_SECTION".into(), head));
    let truck_only = rows.iter().filter(|(row, _)| number::whole(row[width - 1]) == Ok(1));
    lines.extend(truck_only.map(|(row, line)| (row[0].into(), *line)));
    Ok(Some(lines))
}
