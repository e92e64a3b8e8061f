//! `Roads.csv` as `sbvrp roads` writes it, and the receipt that says for which locations.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use serde::{Deserialize, Serialize};

use super::write_atomically;
use crate::model::Location;

pub const ROAD_TABLE: &str = "Roads.csv";
/// The folder beside it that has the receipt, and all that the server has answered.
pub const CACHE: &str = "Roads.cache";
const RECEIPT: &str = "receipt.json";
const FORMAT_VERSION: u32 = 1;

/// The folder that an instance is, or lies in.
pub fn folder_of(model: &Path) -> &Path {
    let parent = model.parent().filter(|parent| !parent.as_os_str().is_empty());
    if model.is_dir() { model } else { parent.unwrap_or(Path::new(".")) }
}

#[derive(Serialize, Deserialize)]
pub struct Receipt {
    format_version: u32,
    /// Of the table, to tell whether someone has changed it.
    pub checksum: String,
    points: BTreeMap<String, [f64; 2]>,
}

impl Receipt {
    pub fn new(locations: &[Location], checksum: String) -> Self {
        let points = locations.iter().map(|at| (at.id.clone(), [at.x, at.y])).collect();
        Self { format_version: FORMAT_VERSION, checksum, points }
    }

    /// That of the table in `folder`, unless it came from elsewhere.
    pub fn read(folder: &Path) -> Option<Self> {
        let receipt: Self = serde_json::from_slice(&fs::read(folder.join(CACHE).join(RECEIPT)).ok()?).ok()?;
        (receipt.format_version == FORMAT_VERSION).then_some(receipt)
    }

    pub fn write(&self, folder: &Path) -> io::Result<()> {
        write_atomically(&folder.join(CACHE).join(RECEIPT), serde_json::to_vec(self)?)
    }

    /// Whether the table has this location's roads.
    pub fn covers(&self, at: &Location) -> bool {
        self.points.get(&at.id) == Some(&[at.x, at.y])
    }
}
