//! The one place where bytes become text, and text bytes.

use std::fs;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Fault;
use crate::limits;

/// Reads UTF-8 or UTF-16, with or without a mark, or else Windows-1252. Every line of the result ends in `\n` alone.
pub fn read_text(path: &Path) -> Result<String, Fault> {
    let unreadable = |error| Fault::new(path, format!("can't be read: {error}"));
    decode(path, fs::read(path).map_err(unreadable)?)
}

/// The same for a file that must hold something.
pub(super) fn read_filled(path: &Path) -> Result<String, Fault> {
    Some(read_text(path)?).filter(|text| !text.trim().is_empty()).ok_or_else(|| Fault::new(path, "is empty"))
}

/// Refuses a line whose values would fill the memory.
pub(super) fn expect_short_line(file: &Path, (text, line): (&str, usize)) -> Result<(), Fault> {
    if text.len() <= limits::LINE_BYTES { Ok(()) } else { Err(too_long(file, line)) }
}

pub(super) fn expect_short_lines(file: &Path, text: &str) -> Result<(), Fault> {
    text.lines().zip(1..).try_for_each(|line| expect_short_line(file, line))
}

pub(super) fn too_long(file: &Path, line: usize) -> Fault {
    Fault::at(file, line, format!("the row has more than {} bytes, the limit", limits::LINE_BYTES))
}

/// Every kind of line end becomes `\n`.
pub(super) fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn decode(path: &Path, bytes: Vec<u8>) -> Result<String, Fault> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Fault::new(path, "is a workbook or an archive, not text").help("save the sheet as CSV"));
    }
    let declared = match (Encoding::for_bom(&bytes), &bytes[..]) {
        (Some((encoding, _)), _) => Some(encoding),
        (None, [1..=255, 0, _, 0, ..]) => Some(UTF_16LE),
        (None, [0, 1..=255, 0, ..]) => Some(UTF_16BE),
        _ => None,
    };
    let mut text = match declared {
        Some(encoding) => {
            let (text, _, damaged) = encoding.decode(&bytes);
            if damaged {
                let line = text.split('\u{fffd}').next().map_or(0, |before| before.matches('\n').count()) + 1;
                return Err(Fault::at(path, line, format!("is not valid {}, as the file begins", encoding.name())));
            }
            text.into_owned()
        }
        None => String::from_utf8(bytes).unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned()),
    };
    if text.contains('\0') {
        return Err(Fault::new(path, "is not a text file").help("save it as CSV or plain text, in UTF-8"));
    }
    if text.contains('\r') {
        text = with_plain_line_ends(&text);
    }
    // Old DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches(['\x1a', '\n']).len());
    Ok(text)
}

/// Windows-1252, as the VeRoLog format has it. Text that wouldn't read back from that is UTF-8 with a mark.
pub(super) fn encode(text: &str) -> Vec<u8> {
    let (bytes, _, lossy) = WINDOWS_1252.encode(text);
    let mistakable = !bytes.is_ascii() && str::from_utf8(&bytes).is_ok();
    if lossy || mistakable { format!("\u{feff}{text}").into_bytes() } else { bytes.into_owned() }
}
