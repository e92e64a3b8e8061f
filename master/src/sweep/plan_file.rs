//! The TOML file that describes a sweep, and the table of reference costs.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::path::{Path, PathBuf};

use sbvrp_common::Search;
use sbvrp_common::files::table::{Column, Table};
use sbvrp_common::files::{Fault, InputError, read_text};
use sbvrp_common::text::parse_seconds;
use serde::Deserialize;
use toml::Spanned;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlanFile {
    pub instances: Spanned<Vec<Spanned<String>>>,
    pub seeds: Option<Spanned<Vec<u64>>>,
    pub time: Option<Spanned<Seconds>>,
    pub iterations: Option<Spanned<u64>>,
    pub threads_per_run: Option<Spanned<usize>>,
    pub reference: Option<PathBuf>,
    #[serde(default)]
    pub estimate_roads: bool,
    #[serde(default)]
    pub unrounded: bool,
    #[serde(default)]
    pub variants: BTreeMap<Spanned<String>, Variant>,
}

/// Run options. Those that are left out are the plan's, or else the defaults.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Variant {
    pub time: Option<Spanned<Seconds>>,
    pub iterations: Option<Spanned<u64>>,
    #[serde(alias = "threads")]
    pub threads_per_run: Option<Spanned<usize>>,
    pub search: Option<Search>,
    pub search_share: Option<f64>,
    pub sync_time: Option<Seconds>,
    pub pool_threshold: Option<f64>,
    /// `{instance}` in it stands for the instance's name.
    pub initial: Option<String>,
}

/// A number of seconds, or a text such as `"20m"`.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "toml::Value")]
pub struct Seconds(pub f64);

impl TryFrom<toml::Value> for Seconds {
    type Error = String;
    fn try_from(value: toml::Value) -> Result<Self, String> {
        parse_seconds(&value.as_str().map_or_else(|| value.to_string(), Into::into)).map(Self)
    }
}

/// The file's name and text, to say where a fault is.
pub struct Origin<'a> {
    pub file: &'a Path,
    text: String,
}

impl<'a> Origin<'a> {
    pub fn read(file: &'a Path) -> Result<(Self, PlanFile), Fault> {
        let origin = Self { file, text: read_text(file)? };
        match toml::from_str(&origin.text) {
            Ok(plan) => Ok((origin, plan)),
            Err(error) => Err(origin.fault(error.span().unwrap_or_default(), error.message().replace("field", "key"))),
        }
    }

    pub fn fault(&self, span: Range<usize>, cause: impl Into<String>) -> Fault {
        Fault::at(self.file, 1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count(), cause)
    }
}

/// Costs by the instance's name.
pub fn read_reference(file: &Path) -> Result<HashMap<String, f64>, InputError> {
    const COLUMNS: [Column; 2] = [
        Column::required(&["instance", "name"]),
        Column::required(&["cost", "best_known", "best", "reference", "best_published", "best_known_cost", "bks"]),
    ];
    let mut costs = HashMap::new();
    Table::open(file, &read_text(file)?, COLUMNS)?.each_row(|[name, cost], error| {
        let (Some(id), Some(amount)) = (error.keep(name.id()), error.keep(cost.amount())) else { return };
        if costs.insert(id.trim_end_matches(".vrp").to_string(), amount).is_some_and(|other| other != amount) {
            error.push(name.fault(format!("an earlier row gives {id} another cost")));
        }
    })?;
    Ok(costs)
}
