//! The layout of a sheet in Office Open XML (ECMA-376, part 1, chapter 18).

use quick_xml::events::{BytesStart, Event};

use super::{Archive, Block, Layout, Position, attribute, number, open_archive, scan};

/// Also returns where all its formulas are. Its formats come with the values.
pub(in crate::files::workbook) fn read(bytes: &[u8], sheet: &str) -> Result<(Layout, Vec<Position>), String> {
    let mut archive = open_archive(bytes)?;
    let (part, is_calculated) = find_sheet(&mut archive, sheet)?;
    let (mut layout, mut formulas) = (Layout::default(), Vec::new());
    // A row or a cell that doesn't say where it is follows the one before.
    let (mut next_row, mut next, mut cell) = (0_u32, (0, 0), (0, 0));
    scan(&mut archive, &part, |event| {
        let Event::Start(element) = event else { return };
        match element.local_name().as_ref() {
            "row" => {
                let row = number(element, "r").map_or(next_row, |line| line.saturating_sub(1));
                (next_row, next) = (row.saturating_add(1), (row, 0));
                layout.hidden_rows.extend(is_hidden(element, "ht").then_some(row..next_row));
            }
            "c" => {
                cell = attribute(element, "r").and_then(|name| position(&name)).unwrap_or(next);
                next = (cell.0, cell.1.saturating_add(1));
            }
            "f" => formulas.push(cell),
            "col" if is_hidden(element, "width") => {
                let [first, last] = ["min", "max"].map(|name| number(element, name).unwrap_or(0));
                layout.hidden_columns.push(first.saturating_sub(1)..last);
            }
            "mergeCell" => layout.merged.extend(attribute(element, "ref").and_then(|name| block(&name))),
            // Extensions after the cells have formulas of their own.
            "extLst" => cell = (u32::MAX, u32::MAX),
            _ => {}
        }
    })?;
    formulas.retain(|&(row, _)| row != u32::MAX);
    if !is_calculated {
        layout.doubtful_formulas.clone_from(&formulas);
    }
    Ok((layout, formulas))
}

/// The path of the sheet's part, and whether whoever saved the workbook says that its formulas are worked out.
fn find_sheet(archive: &mut Archive<'_>, sheet: &str) -> Result<(String, bool), String> {
    let (mut id, mut is_calculated, mut path) = (None, false, None);
    scan(archive, "workbook.xml", |event| {
        let Event::Start(element) = event else { return };
        match element.local_name().as_ref() {
            "sheet" if attribute(element, "name").as_deref() == Some(sheet) => id = attribute(element, "id"),
            "calcPr" => {
                let is_off = |name| flag(element, name) == Some(false);
                let is_due = flag(element, "fullCalcOnLoad") == Some(true);
                is_calculated = !is_due && !is_off("calcOnSave") && !is_off("calcCompleted");
            }
            _ => {}
        }
    })?;
    scan(archive, "workbook.xml.rels", |event| match event {
        Event::Start(element) if id.is_some() && attribute(element, "Id") == id => path = attribute(element, "Target"),
        _ => {}
    })?;
    Ok((path.ok_or("the workbook doesn't say where it is")?.trim_start_matches(['.', '/']).into(), is_calculated))
}

fn flag(element: &BytesStart<'_>, name: &str) -> Option<bool> {
    attribute(element, name).map(|value| value == "1" || value == "true")
}

/// Whether a row or a column is hidden, or has a `size` of nothing.
fn is_hidden(element: &BytesStart<'_>, size: &str) -> bool {
    flag(element, "hidden") == Some(true) || attribute(element, size).is_some_and(|size| size.parse() == Ok(0.0))
}

/// Of a cell such as `B7`.
fn position(name: &str) -> Option<Position> {
    let (letters, digits) = name.split_at(name.find(|at: char| at.is_ascii_digit()).filter(|&at| at <= 3)?);
    let value = |letter: char| letter.to_digit(36)?.checked_sub(9);
    let column = letters.chars().try_fold(0, |column, letter| Some(26 * column + value(letter)?))?;
    Some((digits.parse::<u32>().ok()?.checked_sub(1)?, column.checked_sub(1)?))
}

/// Of a range such as `B7:C9`.
fn block(name: &str) -> Option<Block> {
    let (first, last) = name.split_once(':')?;
    let (first, last) = (position(first)?, position(last)?);
    Some(Block { rows: first.0..last.0 + 1, columns: first.1..last.1 + 1 })
}
