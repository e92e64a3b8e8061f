//! All that a server has answered, as lines of JSON that are appended as they come. They go by coordinates, so a
//! location that has moved is asked for again, and one that comes back on a later day is not.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::Context;
use sbvrp_common::files::Fault;
use serde::{Deserialize, Serialize};

use super::{Engine, Leg, Point, checksum};

/// Version 2 adds the pairs that a table has left in doubt.
const FORMAT_VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Entry {
    /// The first line.
    FormatVersion(u32),
    /// Who gave the answers that follow, and agrees with those before.
    Server {
        engine: Engine,
        address_checksum: String,
    },
    Gaps(Vec<(Point, Option<f64>)>),
    Table {
        from: Vec<Point>,
        to: Vec<Point>,
        legs: Vec<Leg>,
        /// Whether a pair without a leg may have a road all the same.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        leaves_doubt: bool,
    },
    /// The last word on pairs that were in doubt.
    Routes(Vec<([Point; 2], Leg)>),
    /// No road leads from any of the first to any of the second.
    Closed(Vec<Point>, Vec<Point>),
}

/// It is locked for as long as it is open.
pub struct Cache(File);

impl Cache {
    /// Passes each entry to `learn`, up to one that an interruption has cut off. Each `question` has a file of its own.
    pub fn open(folder: &Path, question: Option<&str>, mut learn: impl FnMut(&Entry)) -> anyhow::Result<Self> {
        let key = question.map(|question| format!("-{:.16}", checksum(question.as_bytes()))).unwrap_or_default();
        let path = folder.join(format!("answers{key}.jsonl"));
        let open = || File::options().read(true).append(true).create(true).open(&path);
        let file = fs::create_dir_all(folder)
            .and_then(|()| open())
            .with_context(|| format!("can't write {}", path.display()))?;
        if let Err(fs::TryLockError::WouldBlock) = file.try_lock() {
            tracing::info!("waiting for another sbvrp that is fetching roads into {}", folder.display());
            file.lock()?;
        }
        let (mut reader, mut line, mut whole) = (BufReader::new(&file), Vec::new(), 0);
        while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
            match serde_json::from_slice(&line) {
                Ok(Entry::FormatVersion(version)) if version > FORMAT_VERSION => {
                    return Err(Fault::new(&path, format!("has format version {version}"))
                        .help("use a newer sbvrp")
                        .into());
                }
                Ok(entry) => learn(&entry),
                Err(_) => break,
            }
            whole += line.len() as u64;
            line.clear();
        }
        let mut cache = Self(file);
        cache.cut_at(whole)?;
        Ok(cache)
    }

    pub fn clear(&mut self) -> io::Result<()> {
        self.cut_at(0)
    }

    pub fn append(&mut self, entry: &Entry) -> io::Result<()> {
        self.0.write_all((serde_json::to_string(entry)? + "\n").as_bytes())
    }

    fn cut_at(&mut self, length: u64) -> io::Result<()> {
        self.0.set_len(length)?;
        self.0.seek(SeekFrom::End(0))?;
        if length == 0 { self.append(&Entry::FormatVersion(FORMAT_VERSION)) } else { Ok(()) }
    }
}
