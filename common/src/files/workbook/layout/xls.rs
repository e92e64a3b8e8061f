//! The layout of a sheet in Excel's binary format. The records are those of [MS-XLS], section 2.4.

use std::collections::HashMap;
use std::io::{Cursor, Read};
use std::rc::Rc;

use super::{Block, Format, Layout, Pattern};

const BOF: u16 = 0x0809;
const EOF: u16 = 0x000a;
const BOUND_SHEET: u16 = 0x0085;
const FORMAT: u16 = 0x041e;
const XF: u16 = 0x00e0;
/// Names the program that last worked the formulas out. Libraries write none.
const RECALC_ID: u16 = 0x01c1;
const ROW: u16 = 0x0208;
const COL_INFO: u16 = 0x007d;
const MERGE_CELLS: u16 = 0x00e5;
const FORMULA: u16 = 0x0006;
const NUMBER: u16 = 0x0203;
const RK: u16 = 0x027e;
const MUL_RK: u16 = 0x00bd;

/// What the records before the first sheet say.
#[derive(Default)]
struct Globals {
    sheet_starts: Vec<usize>,
    /// For each cell format.
    patterns: Vec<Option<Rc<Pattern>>>,
    is_calculated: bool,
}

/// For the sheet with this `index`.
pub(in crate::files::workbook) fn read(bytes: &[u8], index: usize) -> Result<Layout, String> {
    let stream = workbook_stream(bytes).map_err(|error| error.to_string())?;
    let Globals { sheet_starts, patterns, is_calculated } = globals(&stream);
    let sheet = sheet_starts.get(index).and_then(|&start| stream.get(start..)).ok_or("it is missing")?;
    let mut layout = Layout::default();
    for (kind, data) in records(sheet) {
        let word = |index| word(data, index);
        let mut format = |column: u32, style: u32| {
            let pattern = patterns.get(style as usize).cloned().flatten();
            layout.formats.extend(pattern.map(|pattern| ((word(0), column), Format::Pattern(pattern))));
        };
        match kind {
            NUMBER | RK | FORMULA => format(word(1), word(2)),
            MUL_RK => {
                (0..data.len().saturating_sub(6) / 6).for_each(|at| format(word(1) + at as u32, word(2 + 3 * at)))
            }
            ROW if word(6) & 0x20 != 0 => layout.hidden_rows.push(word(0)..word(0) + 1),
            COL_INFO if word(4) & 1 != 0 || word(2) == 0 => layout.hidden_columns.push(word(0)..word(1) + 1),
            MERGE_CELLS => layout.merged.extend(
                (0..data.len() / 8)
                    .map(|at| 1 + 4 * at)
                    .map(|at| Block { rows: word(at)..word(at + 1) + 1, columns: word(at + 2)..word(at + 3) + 1 }),
            ),
            _ => {}
        }
        layout.doubtful_formulas.extend((kind == FORMULA && !is_calculated).then(|| (word(0), word(1))));
    }
    Ok(layout)
}

fn workbook_stream(bytes: &[u8]) -> std::io::Result<Vec<u8>> {
    let (mut file, mut stream) = (cfb::CompoundFile::open(Cursor::new(bytes))?, Vec::new());
    let name = if file.is_stream("Workbook") { "Workbook" } else { "Book" };
    file.open_stream(name)?.read_to_end(&mut stream)?;
    Ok(stream)
}

fn globals(stream: &[u8]) -> Globals {
    let (mut globals, mut patterns) = (Globals::default(), HashMap::new());
    for (kind, data) in records(stream) {
        match kind {
            BOUND_SHEET => globals.sheet_starts.push((word(data, 0) | word(data, 1) << 16) as usize),
            FORMAT => patterns.extend(Pattern::parse(&format_code(data)).map(|at| (word(data, 0), Rc::new(at)))),
            XF => globals.patterns.push(patterns.get(&word(data, 1)).cloned()),
            RECALC_ID => globals.is_calculated = word(data, 2) | word(data, 3) != 0,
            _ => {}
        }
    }
    globals
}

/// The text of a format's record: after its id, its length and a flag for letters of two bytes.
fn format_code(data: &[u8]) -> String {
    match data.get(4..) {
        Some([0, letters @ ..]) => letters.iter().map(|&letter| char::from(letter)).collect(),
        Some([1, letters @ ..]) => encoding_rs::UTF_16LE.decode(letters).0.into(),
        _ => String::new(),
    }
}

/// The kind and the data of each record, up to the end of the part that `stream` starts with. A chart's are skipped.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    let mut depth = 0;
    let all = std::iter::from_fn(move || {
        let (kind, (data, rest)) =
            (word(stream, 0) as u16, stream.get(4..)?.split_at_checked(word(stream, 1) as usize)?);
        (stream, depth) = (rest, depth + i32::from(kind == BOF) - i32::from(kind == EOF));
        (depth > 0).then_some((depth, kind, data))
    });
    all.filter(|(depth, ..)| *depth == 1).map(|(_, kind, data)| (kind, data))
}

/// The two bytes with this `index`, or 0 beyond the end.
fn word(data: &[u8], index: usize) -> u32 {
    data.as_chunks().0.get(index).map_or(0, |&bytes| u16::from_le_bytes(bytes).into())
}
