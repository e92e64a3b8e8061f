//! The cells of one sheet, brought in line with what the sheet shows.

use std::collections::HashSet;
use std::ops::Range;

use super::layout::{Block, Layout, Position};
use super::size::{MOST_BYTES, MOST_CELLS};
use crate::files::origin::Origin;
use crate::files::table::{Look, Row, Stored};

#[derive(Default)]
pub(super) struct Grid {
    /// Only those that have cells.
    rows: Vec<Row>,
    cells: u64,
    bytes: u64,
}

impl Grid {
    /// Cells come row by row, from the left. `show` gives the look of a whole number, if it has one.
    pub fn push(
        &mut self,
        (row, column): Position,
        (text, stored): (String, Stored),
        show: impl FnOnce(&str) -> Option<String>,
    ) -> Result<(), String> {
        let (line, column) = (row as usize + 1, column as usize);
        if self.rows.last().is_none_or(|last| last.line != line) {
            self.rows.push(Row { line, ..Row::default() });
        }
        let width = self.rows.last().map_or(0, |row| row.stored.len());
        let gap = column.checked_sub(width).ok_or_else(|| format!("row {line} has its cells out of order"))?;
        let is_whole = stored == Stored::Number && text.bytes().all(|digit| digit.is_ascii_digit());
        let shown = is_whole.then(|| show(&text)).flatten().filter(|shown| *shown != text);
        self.spend(gap + 1, text.len() + shown.as_ref().map_or(0, String::len))?;
        let row = self.rows.last_mut().expect("there is a row");
        (0..gap).for_each(|_| row.push("", Stored::Text));
        row.push(&text, stored);
        row.looks.extend(shown.map(|shown| (column, Look::Shown(shown))));
        Ok(())
    }

    /// The rows as `layout` has them look. Adds to `notes` what is read though nobody sees it, or may be wrong.
    pub fn finish(mut self, layout: &Layout, origin: &Origin, notes: &mut Vec<String>) -> Result<Vec<Row>, String> {
        self.rows.sort_by_key(|row| row.line);
        notes.extend(self.mark_stand_ins(&layout.doubtful_formulas)?.map(|(row, column)| {
            let note = "this formula's 0 or blank was stored by a program that may not have worked it out";
            let fault = origin.at_cell(row as usize + 1, Some(column as usize), note);
            fault
                .help("open the workbook in a spreadsheet program, have it recalculate all cells, and save it")
                .as_note()
        }));
        layout.merged.iter().try_for_each(|block| self.spread(block))?;
        let hidden = [self.hidden_rows(&layout.hidden_rows), self.hidden_columns(&layout.hidden_columns, origin)];
        notes.extend(hidden.into_iter().flatten().map(|note| origin.fault(note).to_string()));
        Ok(self.rows)
    }

    /// Books the work and the memory of some cells.
    fn spend(&mut self, cells: usize, bytes: usize) -> Result<(), String> {
        (self.cells, self.bytes) = (self.cells + cells as u64, self.bytes + bytes as u64);
        if self.cells > MOST_CELLS || self.bytes > MOST_BYTES { Err("it is far too large".into()) } else { Ok(()) }
    }

    /// The indices of the rows that it has among the sheet's `rows`.
    fn among(&self, rows: &Range<u32>) -> Range<usize> {
        let index = |row: u32| self.rows.partition_point(|own| own.line <= row as usize);
        index(rows.start)..index(rows.end.max(rows.start))
    }

    fn row(&self, row: u32) -> Option<&Row> {
        self.rows[self.among(&(row..row.saturating_add(1)))].first()
    }

    fn text(&self, (row, column): Position) -> &str {
        self.row(row).and_then(|row| row.texts.get(column as usize)).unwrap_or_default()
    }

    /// Where none of a column's doubtful `formulas` has a value other than 0, marks them as never worked out. Returns
    /// the first that has such a value in any other column.
    fn mark_stand_ins(&mut self, formulas: &[Position]) -> Result<Option<Position>, String> {
        let (stand_ins, others): (Vec<Position>, Vec<Position>) =
            formulas.iter().partition(|&&at| ["", "=", "0", "00:00", "false"].contains(&self.text(at)));
        let vouched: HashSet<u32> = others.iter().map(|&(_, column)| column).collect();
        let (doubted, unsaved): (Vec<Position>, Vec<Position>) =
            stand_ins.iter().partition(|at| vouched.contains(&at.1));
        let lacking: HashSet<u32> =
            unsaved.iter().map(|&(row, _)| row).filter(|&row| self.row(row).is_none()).collect();
        self.rows.extend(lacking.into_iter().map(|row| Row { line: row as usize + 1, ..Row::default() }));
        self.rows.sort_by_key(|row| row.line);
        for (row, column) in unsaved {
            let (index, column) = (self.among(&(row..row.saturating_add(1))).start, column as usize);
            self.fill(index, column..column + 1, "=", Stored::Unsaved)?;
        }
        Ok(doubted.into_iter().find(|&at| self.text(at) != "="))
    }

    /// Gives each cell of a merged `block` the value of its first. A row with no values of its own stays empty.
    fn spread(&mut self, block: &Block) -> Result<(), String> {
        let (top, columns) = (block.rows.start, block.columns.start as usize..block.columns.end as usize);
        let (text, first) = (self.text((top, block.columns.start)).to_string(), self.row(top));
        let stored = first.map_or(Stored::Text, |row| row.stored(Some(columns.start)));
        let shown = first.and_then(|row| row.shown(columns.start)).map(|shown| Look::Shown(shown.into()));
        for index in self.among(&block.rows).filter(|_| !columns.is_empty()) {
            self.fill(index, columns.clone(), &text, stored)?;
            let row = &mut self.rows[index];
            row.looks.retain(|(column, _)| !columns.contains(column));
            row.looks.extend(shown.clone().map(|shown| (columns.start, shown)));
            row.looks.extend((row.line > top as usize + 1).then_some((columns.start, Look::MergedDown)));
            row.looks.extend(columns.clone().skip(1).map(|column| (column, Look::MergedAcross)));
        }
        Ok(())
    }

    /// Sets `columns` of the row with this `index`.
    fn fill(&mut self, index: usize, columns: Range<usize>, text: &str, stored: Stored) -> Result<(), String> {
        let width = self.rows[index].stored.len().max(columns.end);
        // Rewriting a row is far quicker than reading it, and takes no more memory.
        let added = width - self.rows[index].stored.len();
        self.spend(added + columns.len() + width / 16, columns.len() * text.len())?;
        let row = &mut self.rows[index];
        let own =
            |column: usize| if columns.contains(&column) { text } else { row.texts.get(column).unwrap_or_default() };
        row.texts = (0..width).map(own).collect();
        row.stored.resize(width, Stored::Text);
        row.stored[columns].fill(stored);
        Ok(())
    }

    fn hidden_rows(&self, hidden: &[Range<u32>]) -> Option<String> {
        let mut rows = hidden.iter().flat_map(|rows| &self.rows[self.among(rows)]).filter(|row| !row.is_empty());
        let first = rows.next()?.line;
        let which = match rows.count() {
            0 => format!("1 row is hidden or filtered out, row {first}. It is"),
            more => format!("{} rows are hidden or filtered out, from row {first} on. They are", more + 1),
        };
        Some(format!("{which} read like the others; to leave a row out, delete it"))
    }

    fn hidden_columns(&self, hidden: &[Range<u32>], origin: &Origin) -> Option<String> {
        let mut is_filled =
            vec![false; self.rows.iter().map(|row| row.stored.len()).max().filter(|_| !hidden.is_empty())?];
        for row in &self.rows {
            is_filled.iter_mut().zip(&row.texts).for_each(|(is_filled, text)| *is_filled |= !text.is_empty());
        }
        let is_hidden = |column: &usize| hidden.iter().any(|columns| columns.contains(&(*column as u32)));
        let columns = (0..is_filled.len()).filter(|&column| is_filled[column]).filter(is_hidden);
        let names: Vec<String> = columns.take(20).map(|column| origin.column(column)).collect();
        (!names.is_empty()).then(|| format!("hidden columns are read like the others: {}", names.join(", ")))
    }
}
