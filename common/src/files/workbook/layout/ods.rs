//! The layout of a sheet in OpenDocument (version 1.3, part 3, chapter 9).

use std::ops::Range;

use quick_xml::events::{BytesStart, Event};

use super::{Archive, Block, Format, Layout, Position, attribute, number, open_archive, scan};

/// Programs that work formulas out before they save, as `meta.xml` names them.
const CALCULATORS: [&str; 5] = ["Office", "Gnumeric", "Calligra", "Collabora", "Google"];

pub(in crate::files::workbook) fn read(bytes: &[u8], sheet: &str) -> Result<Layout, String> {
    let mut archive = open_archive(bytes)?;
    let mut walk = Walk { is_calculated: is_calculated(&mut archive), ..Walk::default() };
    let mut is_inside = false;
    scan(&mut archive, "content.xml", |event| match event {
        Event::Start(element) if element.name().0 == "table:table" => {
            is_inside = attribute(element, "name").as_deref() == Some(sheet);
        }
        Event::Start(element) if is_inside => walk.start(element),
        Event::Text(text) => walk.text.iter_mut().for_each(|shown| shown.push_str(text)),
        Event::End(element) if element.name().0 == "table:table-cell" => walk.end_cell(),
        _ => {}
    })?;
    Ok(walk.layout)
}

fn is_calculated(archive: &mut Archive<'_>) -> bool {
    let (mut is_inside, mut is_known) = (false, false);
    // That part is optional.
    let _ = scan(archive, "meta.xml", |event| match event {
        Event::Start(element) => is_inside = element.name().0 == "meta:generator",
        Event::Text(text) if is_inside => is_known |= CALCULATORS.iter().any(|name| text.contains(name)),
        _ => {}
    });
    is_known
}

#[derive(Default)]
struct Walk {
    layout: Layout,
    is_calculated: bool,
    /// What the last column, row and cell stand for. Each may repeat.
    declared_columns: Range<u32>,
    rows: Range<u32>,
    columns: Range<u32>,
    /// Within a cell that holds a number: that, and what the cell shows.
    value: String,
    text: Option<String>,
}

impl Walk {
    fn start(&mut self, element: &BytesStart<'_>) {
        let after =
            |last: &Range<u32>, repeats| last.end..last.end.saturating_add(number(element, repeats).unwrap_or(1));
        let is_hidden = || attribute(element, "visibility").is_some_and(|visibility| visibility != "visible");
        match element.name().0 {
            "table:table-column" => {
                self.declared_columns = after(&self.declared_columns, "number-columns-repeated");
                self.layout.hidden_columns.extend(is_hidden().then(|| self.declared_columns.clone()));
            }
            "table:table-row" => {
                (self.rows, self.columns) = (after(&self.rows, "number-rows-repeated"), 0..0);
                self.layout.hidden_rows.extend(is_hidden().then(|| self.rows.clone()));
            }
            "table:covered-table-cell" => self.columns = after(&self.columns, "number-columns-repeated"),
            "table:table-cell" => {
                self.columns = after(&self.columns, "number-columns-repeated");
                self.start_cell(element);
            }
            _ => {}
        }
    }

    fn start_cell(&mut self, element: &BytesStart<'_>) {
        let [height, width] =
            ["number-rows-spanned", "number-columns-spanned"].map(|at| number(element, at).unwrap_or(1));
        if height > 1 || width > 1 {
            let (top, left) = (self.rows.start, self.columns.start);
            let (rows, columns) = (top..top.saturating_add(height), left..left.saturating_add(width));
            self.layout.merged.push(Block { rows, columns });
        }
        if !self.is_calculated && attribute(element, "formula").is_some() {
            self.layout.doubtful_formulas.extend(self.positions());
        }
        if attribute(element, "value-type").as_deref() == Some("float") {
            (self.value, self.text) = (attribute(element, "value").unwrap_or_default(), Some(String::new()));
        }
    }

    /// Keeps a text that has the digits of a whole number, with zeros or letters around them.
    fn end_cell(&mut self) {
        let Some(text) = self.text.take().filter(|text| text.trim() != self.value && !text.contains(['.', ','])) else {
            return;
        };
        let digits: String = text.chars().filter(char::is_ascii_digit).collect();
        if digits.trim_start_matches('0') == self.value.trim_start_matches('0') {
            let shown = self.positions().map(|position| (position, Format::Shown(text.trim().into())));
            self.layout.formats.extend(shown);
        }
    }

    /// Those of the last cell. The workbook's size has been checked, so cells with values don't repeat without end.
    fn positions(&self) -> impl Iterator<Item = Position> + use<> {
        let columns = self.columns.clone();
        self.rows.clone().flat_map(move |row| columns.clone().map(move |column| (row, column)))
    }
}
