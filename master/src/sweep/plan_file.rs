//! The TOML file that describes a sweep.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use sbvrp_common::files::{Fault, Precision, Reading, read_text};
use sbvrp_common::text::parse_seconds;
use sbvrp_common::{Estimate, Limit, Search};
use serde::Deserialize;
use toml::Spanned;

/// Its top is a group too, which has no name, and whose settings hold wherever another group has none.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlanFile {
    instances: Option<Patterns>,
    pub seeds: Option<Spanned<Vec<u64>>>,
    time: Option<Spanned<Seconds>>,
    time_per_customer: Option<Spanned<Seconds>>,
    iterations: Option<Spanned<u64>>,
    pub threads_per_run: Option<Spanned<usize>>,
    reference: Option<PathBuf>,
    pub target_gap: Option<Spanned<f64>>,
    #[serde(default)]
    estimate_roads: bool,
    #[serde(default)]
    unrounded: bool,
    #[serde(default)]
    skip_impossible: bool,
    #[serde(default)]
    rounding: Precision,
    #[serde(default)]
    groups: BTreeMap<Spanned<String>, GroupTable>,
    #[serde(default)]
    pub variants: BTreeMap<Spanned<String>, Variant>,
}

pub type Patterns = Spanned<Vec<Spanned<String>>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GroupTable {
    instances: Patterns,
    time: Option<Spanned<Seconds>>,
    time_per_customer: Option<Spanned<Seconds>>,
    iterations: Option<Spanned<u64>>,
    reference: Option<PathBuf>,
    estimate_roads: Option<bool>,
    rounding: Option<Precision>,
}

/// Instances that are read and judged alike.
pub struct Group<'a> {
    pub name: &'a str,
    pub instances: &'a Patterns,
    pub reading: Reading,
    pub reference: Option<&'a Path>,
    /// Unless a variant has its own.
    pub length: Option<Spanned<Length>>,
}

/// How long a run is.
#[derive(Clone, Copy)]
pub enum Length {
    Fixed(Limit),
    SecondsPerCustomer(f64),
}

impl Length {
    pub fn limit_for(self, customers: usize) -> Limit {
        match self {
            Self::Fixed(limit) => limit,
            // To the microsecond, so that 2.4 s for 101 customers are 242.4 s in each table.
            Self::SecondsPerCustomer(each) => Limit::Time((1e6 * each * customers.max(1) as f64).round() / 1e6),
        }
    }
}

impl PlanFile {
    /// In the file's order.
    pub fn groups(&self, origin: &Origin<'_>) -> Result<Vec<Group<'_>>, Fault> {
        if self.unrounded && self.rounding == Precision::Dimacs {
            return Err(Fault::new(origin.file, "unrounded and rounding exclude each other").help("keep one"));
        } else if self.instances.is_none() && self.groups.is_empty() {
            return Err(Fault::at(origin.file, 1, "missing key `instances`").help("add instances = [...] at the top"));
        }
        let rounding = if self.unrounded { Precision::Exact } else { self.rounding };
        let reading = |estimate_roads: Option<bool>, own_rounding: Option<Precision>| {
            let mut reading = Reading::default();
            reading.estimate = estimate_roads.unwrap_or(self.estimate_roads).then(Estimate::default);
            reading.precision = own_rounding.unwrap_or(rounding);
            reading.skip_impossible = self.skip_impossible;
            reading
        };
        let (reference, length) =
            (self.reference.as_deref(), origin.length(&self.time, &self.time_per_customer, &self.iterations)?);
        let top =
            |instances| Group { name: "", instances, reading: reading(None, None), reference, length: length.clone() };
        let mut groups: Vec<Group<'_>> = self.instances.iter().map(top).collect();
        for (name, table) in &self.groups {
            groups.push(Group {
                name: name.get_ref(),
                instances: &table.instances,
                reading: reading(table.estimate_roads, table.rounding),
                reference: table.reference.as_deref().or(reference),
                length: origin.length(&table.time, &table.time_per_customer, &table.iterations)?.or(length.clone()),
            });
        }
        groups.sort_by_key(|group| group.instances.span().start);
        Ok(groups)
    }
}

/// Run options. Those that are left out are the group's or the plan's, or else the defaults.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Variant {
    pub time: Option<Spanned<Seconds>>,
    pub time_per_customer: Option<Spanned<Seconds>>,
    pub iterations: Option<Spanned<u64>>,
    #[serde(alias = "threads")]
    pub threads_per_run: Option<Spanned<usize>>,
    pub search: Option<Search>,
    pub search_share: Option<f64>,
    pub sync_time: Option<Seconds>,
    pub pool_threshold: Option<f64>,
    #[serde(default)]
    pub bound: f64,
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

    /// What the keys of one table say, of which it may have one.
    pub fn length(
        &self,
        time: &Option<Spanned<Seconds>>,
        time_per_customer: &Option<Spanned<Seconds>>,
        iterations: &Option<Spanned<u64>>,
    ) -> Result<Option<Spanned<Length>>, Fault> {
        let keys = [
            time.as_ref().map(|time| ("time", time.span(), Length::Fixed(Limit::Time(time.get_ref().0)))),
            (time_per_customer.as_ref())
                .map(|each| ("time_per_customer", each.span(), Length::SecondsPerCustomer(each.get_ref().0))),
            (iterations.as_ref())
                .map(|count| ("iterations", count.span(), Length::Fixed(Limit::Iterations(*count.get_ref())))),
        ];
        let mut given = keys.into_iter().flatten();
        match [given.next(), given.next()] {
            [Some((one, ..)), Some((other, span, _))] => {
                Err(self.fault(span, format!("{one} and {other} exclude each other")))
            }
            [only, _] => Ok(only.map(|(_, span, length)| Spanned::new(span, length))),
        }
    }

    pub fn fault(&self, span: Range<usize>, cause: impl Into<String>) -> Fault {
        Fault::at(self.file, 1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count(), cause)
    }
}
