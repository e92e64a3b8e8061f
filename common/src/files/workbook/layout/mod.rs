//! What a sheet has besides its values, and calamine doesn't tell: merged cells, hidden rows and columns, formulas and
//! number formats. Rows and columns count from 0.

pub(super) mod ods;
pub(super) mod xls;
pub(super) mod xlsx;

use std::collections::HashMap;
use std::io::{BufReader, Cursor};
use std::ops::Range;
use std::rc::Rc;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::digits::Pattern;

/// A row and a column.
pub(super) type Position = (u32, u32);

#[derive(Default)]
pub(super) struct Layout {
    pub merged: Vec<Block>,
    pub hidden_rows: Vec<Range<u32>>,
    pub hidden_columns: Vec<Range<u32>>,
    /// The formulas whose values may be stand-ins. A spreadsheet program leaves none, but libraries work nothing out.
    pub doubtful_formulas: Vec<Position>,
    /// How numbers are shown, where that may be other than by their digits.
    pub formats: HashMap<Position, Format>,
}

pub(super) struct Block {
    pub rows: Range<u32>,
    pub columns: Range<u32>,
}

pub(super) enum Format {
    Pattern(Rc<Pattern>),
    /// The file has the text itself.
    Shown(String),
}

type Archive<'a> = zip::ZipArchive<Cursor<&'a [u8]>>;

fn open_archive(bytes: &[u8]) -> Result<Archive<'_>, String> {
    Archive::new(Cursor::new(bytes)).map_err(|error| error.to_string())
}

/// Calls `visit` on each event of the XML part whose path ends in `name`. An empty element starts and ends.
fn scan(archive: &mut Archive<'_>, name: &str, mut visit: impl FnMut(&Event<'_>)) -> Result<(), String> {
    let name = name.to_lowercase();
    let is_it = |path: &str| format!("/{}", path.to_lowercase().replace('\\', "/")).ends_with(&format!("/{name}"));
    let path_of = |index: usize| archive.name_for_index(index).and_then(Result::ok).unwrap_or_default();
    let found = (0..archive.len()).filter(|&index| is_it(&path_of(index))).min_by_key(|&index| path_of(index).len());
    let part = archive.by_index(found.ok_or(format!("its part {name} is missing"))?).map_err(|at| at.to_string())?;
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(part)), Vec::new());
    let config = reader.config_mut();
    (config.expand_empty_elements, config.check_end_names) = (true, false);
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(|error| error.to_string())? {
            Event::Eof => return Ok(()),
            event => visit(&event),
        }
    }
}

/// The value of the attribute with this `name`, whatever its prefix.
fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    let mut attributes = element.attributes();
    let found = attributes.with_checks(false).flatten().find(|at| at.key.local_name().as_ref() == name)?;
    found.normalized_value(XmlVersion::Implicit1_0).ok().map(Into::into)
}

fn number(element: &BytesStart<'_>, name: &str) -> Option<u32> {
    attribute(element, name)?.parse().ok()
}
