//! Solomon's text format (1987), which Gehring and Homberger's files share. It is read as the VRPLIB file that it means.

use std::path::Path;

use crate::files::number::Written;
use crate::files::{Fault, InputError};

/// The index of the line that heads the table of customers, if this is such a file.
fn heading(text: &str) -> Option<usize> {
    let is_heading =
        |line: &str| line.trim_start().starts_with("CUST") && line.contains("COORD") && !line.contains(':');
    text.lines().take(30).position(|line| is_heading(&line.to_ascii_uppercase()))
}

/// The lines of that VRPLIB file, each with the number of the line that it comes from. `None` for another format.
pub(super) fn translate(file: &Path, text: &str) -> Result<Option<Vec<(String, usize)>>, InputError> {
    let filled = || text.lines().map(str::trim).zip(1..).filter(|(text, _)| !text.is_empty());
    let Some(heading) = heading(text) else {
        let is_row = |text: &str| text.split_whitespace().map(|word| Written::parse(word).is_ok()).eq([true; 7]);
        let mut before_keys =
            filled().take(10).take_while(|(text, _)| !text.contains(':') && !text.contains("SECTION"));
        let Some((_, line)) = before_keys.find(|(text, _)| is_row(text)) else { return Ok(None) };
        let cause = "these seem to be Solomon's rows without their head, which has the vehicles' number and capacity";
        let help =
            "above them, write the lines VEHICLE, NUMBER CAPACITY, the two numbers, and CUST NO. XCOORD. YCOORD.";
        return Err(Fault::at(file, line, cause).help(help).into());
    };
    let mut head = filled().take_while(|&(_, line)| line <= heading).peekable();
    let name = head.next_if(|(text, _)| !text.to_ascii_uppercase().starts_with("VEHICLE"));
    let words = head.flat_map(|(text, line)| text.split_whitespace().map(move |word| (word, line)));
    let [(vehicles, first), (capacity, second)] =
        words.filter(|(word, _)| Written::parse(word).is_ok()).collect::<Vec<_>>()[..]
    else {
        let fault =
            Fault::at(file, heading + 1, "the NUMBER and the CAPACITY of the vehicles must stand above this line");
        return Err(fault.help("write VEHICLE, then NUMBER CAPACITY, then the two numbers").into());
    };

    let mut error = InputError::default();
    let rows = filled().filter(|&(text, line)| line > heading + 1 && text != "\u{1a}").filter_map(|(text, line)| {
        let words: Vec<&str> = text.split_whitespace().collect();
        let cause = format!("a customer's row has 7 numbers, not {}", words.len());
        Some((error.keep(<[&str; 7]>::try_from(words).map_err(|_| Fault::at(file, line, cause)))?, line))
    });
    let rows: Vec<([&str; 7], usize)> = rows.collect();
    let mut lines = vec![
        (format!("NAME : {}", name.map_or("", |(name, _)| name)), 1),
        ("TYPE : VRPTW".into(), 1),
        ("EDGE_WEIGHT_TYPE : EUC_2D".into(), 1),
        (format!("VEHICLES : {vehicles}"), first),
        (format!("CAPACITY : {capacity}"), second),
        (format!("DIMENSION : {}", rows.len()), heading + 1),
    ];
    for (name, columns) in [("NODE_COORD", 1..3), ("DEMAND", 3..4), ("TIME_WINDOW", 4..6), ("SERVICE_TIME", 6..7)] {
        lines.push((format!("{name}_SECTION"), heading + 1));
        lines.extend(
            rows.iter().map(|(words, line)| (format!("{} {}", words[0], words[columns.clone()].join(" ")), *line)),
        );
    }
    error.or(Some(lines))
}
