//! The `--out` folder, which one master holds at a time.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rustix::fs::{Access, access};
use rustix::io::Errno;
use sbvrp_common::files::Fault;
use sbvrp_common::text::for_file_name;
use tracing::warn;

use crate::{checkpoint, results};

/// The file that makes a folder a sweep's.
pub(crate) const SWEEP_MARKER: &str = "sweep.json";

/// A folder that has any of these belongs to a run or a sweep.
const RESULTS: [&str; 12] = [
    results::CSV,
    results::JSON,
    checkpoint::LATEST,
    checkpoint::PREVIOUS,
    SWEEP_MARKER,
    "report.html",
    "plan.xlsx",
    "ways.json",
    "map.svg",
    "tours.geojson",
    "solution.sol",
    "runs.csv",
];

/// The system holds the lock for this process, so that it ends with the process, however that ends.
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    /// Creates `path` if need be, and locks it.
    pub fn open(path: &Path) -> Result<Self, Fault> {
        let unusable = |error| Fault::new(path, format!("can't be used for the results: {error}"));
        fs::create_dir_all(path).map_err(unusable)?;
        let lock = File::options().create(true).append(true).open(path.join(".master")).map_err(unusable)?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(
                    Fault::new(path, "is in use by another master").help("stop that one, or choose another --out")
                );
            }
            Err(TryLockError::Error(error)) => {
                warn!("{} can't be locked ({error}); start no second master on it", path.display())
            }
        }
        // What a killed master was in the middle of writing.
        for entry in path.read_dir().map_err(unusable)?.flatten() {
            if entry.file_name().as_encoded_bytes().starts_with(b".draft-") {
                let _ = fs::remove_file(entry.path()).or_else(|_| fs::remove_dir_all(entry.path()));
            }
        }
        Ok(Self { path: path.into(), _lock: lock })
    }

    /// A folder under `runs/` that didn't exist, named after `name` and the time in UTC.
    pub fn create_for(name: &str) -> Result<Self, Fault> {
        let time = humantime::format_rfc3339_seconds(SystemTime::now()).to_string().replace(['-', ':', 'Z'], "");
        let stem = format!("runs/{}-{}", for_file_name(name), time.replace('T', "-"));
        let unusable = |error| {
            Fault::new(Path::new("runs"), format!("can't be written: {error}")).help("choose a folder with --out")
        };
        fs::create_dir_all("runs").map_err(unusable)?;
        let mut path = PathBuf::from(&stem);
        let mut number = 1;
        while let Err(error) = fs::create_dir(&path) {
            if error.kind() != ErrorKind::AlreadyExists {
                return Err(unusable(error));
            }
            number += 1;
            path = format!("{stem}-{number}").into();
        }
        Self::open(&path)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Fails if a run or a sweep has left results here.
    pub fn expect_unused(&self, help: &str) -> Result<(), Fault> {
        expect_unused(&self.path, help)
    }
}

pub(crate) fn expect_unused(folder: &Path, help: &str) -> Result<(), Fault> {
    match RESULTS.iter().find(|name| folder.join(name).exists()) {
        Some(name) => Err(Fault::new(folder, format!("already has another run's {name}")).help(help)),
        None => Ok(()),
    }
}

/// Fails if `folder` could be neither made nor written to. This only looks.
pub(crate) fn expect_writable(folder: &Path) -> Result<(), Fault> {
    let whole = Path::new(".").join(folder);
    let nearest = whole.ancestors().find(|path| path.exists()).unwrap_or(&whole);
    let allowed = if nearest.is_dir() { access(nearest, Access::WRITE_OK) } else { Err(Errno::NOTDIR) };
    allowed.map_err(|error| Fault::new(folder, format!("can't be used for the results: {error}")))
}
