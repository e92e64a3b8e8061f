//! The TOML file that describes a sweep.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use sbvrp_common::Search;
use sbvrp_common::files::{Fault, Precision, read_text};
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
    pub rounding: Precision,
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
    #[serde(default)]
    pub tune: BTreeMap<String, f64>,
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
        if origin.text.trim().is_empty() {
            return Err(Fault::new(file, "is empty").help("a plan needs instances = [...] and time = ..."));
        }
        match toml::from_str(&origin.text) {
            Ok(plan) => Ok((origin, plan)),
            Err(error) => {
                let span = error.span().unwrap_or_default();
                let fault = origin.fault(span.clone(), error.message().replace("field", "key"));
                Err(origin.unquoted_variant(span.start).into_iter().fold(fault, |fault, name| {
                    fault.help(format!("put the variant's name in quotes: [variants.\"{name}\"]"))
                }))
            }
        }
    }

    /// The name in the variant's heading on the line of `offset`, if TOML wants quotes around it.
    fn unquoted_variant(&self, offset: usize) -> Option<&str> {
        let start = self.text.get(..offset)?.rfind('\n').map_or(0, |at| at + 1);
        let (name, _) = self.text[start..].lines().next()?.trim_start().strip_prefix("[variants.")?.split_once(']')?;
        let is_bare = name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_".contains(letter));
        (!is_bare && !name.starts_with(['"', '\''])).then_some(name)
    }

    pub fn fault(&self, span: Range<usize>, cause: impl Into<String>) -> Fault {
        Fault::at(self.file, 1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count(), cause)
    }
}
