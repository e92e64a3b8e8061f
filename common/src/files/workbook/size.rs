//! Refuses a small file that would fill the memory, before anything is built from it.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};

/// A full sheet of roads has 4 million cells, and 200 MB as XML.
pub(super) const MOST_BYTES: u64 = 500_000_000;
pub(super) const MOST_CELLS: u64 = 20_000_000;
pub(super) const HELP: &str = "copy the instance's sheets into a new workbook, or save them as CSV files";

/// Whatever is no archive or is damaged passes, and is left to the reader.
pub(super) fn expect_modest(bytes: &[u8]) -> Result<(), String> {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(bytes)) else { return Ok(()) };
    let sizes: Vec<u64> =
        (0..archive.len()).map(|at| archive.by_index_raw(at).map_or(0, |entry| entry.size())).collect();
    if sizes.iter().fold(0, |sum: u64, &size| sum.saturating_add(size)) > MOST_BYTES {
        return Err(format!("unpacks to more than {} MB, the limit", MOST_BYTES / 1_000_000));
    }
    for (index, size) in sizes.into_iter().enumerate() {
        let Ok(entry) = archive.by_index(index) else { continue };
        let mut entry = entry.take(size + 1);
        if io::copy(&mut entry, &mut io::sink()).is_err() || entry.limit() == 0 {
            return Err("is damaged: a part of it doesn't unpack as it says".into());
        }
    }
    match archive.by_name("content.xml").is_ok_and(|content| repeats_too_much(BufReader::new(content))) {
        true => Err(format!("spans more than {} million cells, the limit", MOST_CELLS / 1_000_000)),
        false => Ok(()),
    }
}

/// OpenDocument says how often a row or a cell repeats, and the reader lays out all up to the last value.
fn repeats_too_much(content: impl BufRead) -> bool {
    let repeats = |element: &BytesStart<'_>, name: &str| {
        element.try_get_attribute(name).ok().flatten().and_then(|count| count.value.parse().ok()).unwrap_or(1.0)
    };
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(content), Vec::new());
    // Of the table, the last row and the last cell.
    let (mut height, mut width, mut rows, mut right, mut columns) = (0.0, 0.0_f64, 1.0, 0.0, 1.0);
    let (mut earlier_cells, mut cells, mut bytes) = (0.0, 0.0, 0.0);
    while earlier_cells + cells <= MOST_CELLS as f64 && bytes <= MOST_BYTES as f64 {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(element) | Event::Empty(element)) => match element.name().0 {
                "table:table" => (earlier_cells, cells, height, width) = (earlier_cells + cells, 0.0, 0.0, 0.0),
                "table:table-row" => {
                    rows = repeats(&element, "table:number-rows-repeated");
                    (height, right) = (height + rows, 0.0);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    columns = repeats(&element, "table:number-columns-repeated");
                    right += columns;
                    if element.contains("value") || element.contains("formula") {
                        width = width.max(right);
                        (cells, bytes) = (height * width, bytes + rows * columns * element.len() as f64);
                    }
                }
                "text:s" => bytes += rows * columns * repeats(&element, "text:c"),
                _ => {}
            },
            Ok(Event::Text(text)) => bytes += rows * columns * text.trim().len() as f64,
            Ok(Event::Eof) | Err(_) => return false,
            Ok(_) => {}
        }
    }
    true
}
