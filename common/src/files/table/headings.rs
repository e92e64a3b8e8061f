//! Looks at a table's header before its rows are read, and changes it.

use super::body::{Body, count_named};
use super::{Column, Content, Source, unpad};
use crate::files::number::Written;
use crate::limits;

/// The line of the header that has the most of these `columns`, and its headings.
pub(in crate::files) fn headings(source: &Source, columns: &[Column]) -> (usize, Vec<String>) {
    Body::of(source, |headings| count_named(columns, headings))
        .map(|body| (body.line(), filled(&body)))
        .unwrap_or_default()
}

/// Those of the row that has the most words, for a table whose headings we may not know.
pub(in crate::files) fn any_headings(source: &Source) -> Vec<String> {
    let words = |cells: &[&str]| cells.iter().filter(|cell| Written::parse(cell).is_err()).count();
    Body::of(source, words).as_ref().map(filled).unwrap_or_default()
}

fn filled(body: &Body) -> Vec<String> {
    body.headings().iter().map(unpad).filter(|text| !text.is_empty()).take(limits::COLUMNS).map(String::from).collect()
}

/// Gives the headings their `new` names, in the header that then has the most `columns`. Returns the old ones.
pub(in crate::files) fn rename(
    source: &mut Source,
    columns: &[Column],
    new: impl Fn(&str) -> Option<String>,
) -> Vec<String> {
    let renamed = |heading: &str| new(unpad(heading)).unwrap_or_else(|| heading.into());
    let score = |headings: &[&str]| {
        let headings: Vec<String> = headings.iter().map(|heading| renamed(heading)).collect();
        count_named(columns, &headings.iter().map(String::as_str).collect::<Vec<_>>())
    };
    let Some(body) = Body::of(source, score) else { return Vec::new() };
    let (old, header): (_, Vec<String>) = (filled(&body), body.headings().iter().map(renamed).collect());
    let (length, delimiter) = match body {
        Body::Text { text, delimiter, .. } => (text.len(), char::from(delimiter)),
        Body::Grid { rows, .. } => (rows.len(), ';'),
    };
    match &mut source.content {
        Content::Text(text) => {
            let start = text.len() - length;
            let quoted: Vec<String> =
                header.iter().map(|heading| format!("\"{}\"", heading.replace('"', "\"\""))).collect();
            let end = start + text[start..].lines().next().map_or(0, str::len);
            text.replace_range(start..end, &quoted.join(&delimiter.to_string()));
        }
        Content::Grid(rows) => {
            let index = rows.len() - length;
            rows[index].texts = header.into();
        }
    }
    old
}
