//! Writes a sweep's figures as CSV, Markdown and LaTeX.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::path::Path;

use sbvrp_common::Limit;
use sbvrp_common::files::table::to_csv;
use sbvrp_common::files::{Fault, read_text, write_atomically};
use sbvrp_common::internal::number;
use sbvrp_common::text::{for_latex, for_markdown};
use serde::Serialize;

use super::run::Pace;
use super::summary::{FORMAT_VERSION, Group, Summary, VariantMean, shared_runs};
use super::unreadable;
use crate::record::builds;

pub(super) const JSON: &str = "summary.json";
const HISTORIES: &str = "histories.csv";
pub(super) const FILES: [&str; 7] =
    ["runs.csv", "summary.csv", "comparisons.csv", HISTORIES, "summary.md", "summary.tex", JSON];
/// A best gap outside these percentages speaks against the reference.
const CREDIBLE_GAPS: Range<f64> = -20.0..50.0;
/// The version that names no commit, and that two releases have.
const TWO_RELEASES: &str = "0.1.0";

/// A table of plain text, to be escaped by whoever shows it.
#[derive(Clone, Debug, Serialize)]
pub struct TextTable {
    pub title: &'static str,
    pub header: Vec<&'static str>,
    /// How many columns on the left are names. The others are numbers.
    pub names: usize,
    pub rows: Vec<Vec<String>>,
}

/// Builds a table from `"heading" => cell` pairs, so that a column's two halves stand together.
macro_rules! table {
    ($title:expr, $names:expr, for $item:ident in $items:expr, $($heading:literal => $cell:expr,)*) => {
        TextTable {
            title: $title,
            header: vec![$($heading),*],
            names: $names,
            rows: $items.iter().map(|$item| vec![$($cell.to_string()),*]).collect(),
        }
    };
}

fn fixed(value: impl Into<Option<f64>>, decimals: usize) -> String {
    let text = value.into().map(|value| format!("{value:.decimals$}")).unwrap_or_default();
    // What rounds to zero has no sign.
    text.strip_prefix('-').filter(|rest| rest.trim_matches(['0', '.']).is_empty()).unwrap_or(&text).into()
}

impl Summary {
    /// The tables for people: by instance, by variant and, if there are several, by group and variant against variant.
    pub fn tables(&self) -> Vec<TextTable> {
        let mut tables = vec![self.by_instance(2), self.by_variant(), self.by_group(), self.comparisons()];
        tables.retain(|table| !table.rows.is_empty());
        tables
    }

    /// What a reader of the tables has to know.
    pub fn caveats(&self) -> Vec<String> {
        let short = self.runs.iter().filter(|run| run.result.fell_short).count();
        let unserved = self.runs.iter().filter(|run| run.unserved > 0).count();
        let shared = shared_runs(&self.runs).len();
        let is_mixed = self.runs.iter().any(|run| run.gap.is_some());
        let caveats = [
            (self.runs.len() < self.planned).then(|| {
                let (done, planned) = (self.runs.len(), self.planned);
                format!("Only {done} of {planned} runs are done; {} missing.", planned - done)
            }),
            (self.planned < self.runs.len())
                .then(|| "An older release began this sweep, so it is unknown how many runs are missing.".into()),
            (shared < self.runs.len()).then(|| {
                format!(
                    "The means by variant cover only the instances and seeds that all variants have: {shared} runs."
                )
            }),
            (short > 0).then(|| {
                format!("{short} runs got clearly less processor time than they were given; see the column \"short\".")
            }),
            (unserved > 0).then(|| {
                format!("{unserved} runs leave out required customers, and count in no gap or test; see the column \"unserved\". Best and mean are of the runs that leave out the fewest.")
            }),
            self.runs
                .iter()
                .any(|run| run.result.estimated_roads)
                .then(|| "Costs are an estimate: the roads come from coordinates.".into()),
            self.runs.iter().any(|run| run.primal_integral.is_some() && run.gap.is_none() && is_mixed).then(|| {
                "Where an instance has no reference, its cheapest run stands in for the primal integral and the target.".into()
            }),
            self.mixed_builds(),
        ];
        let failures = self.failures.iter().map(|failure| format!("Failed: {failure}"));
        caveats.into_iter().flatten().chain(self.doubts()).chain(failures).collect()
    }

    /// A warning if the runs aren't all of one build, or may not be.
    fn mixed_builds(&self) -> Option<String> {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        self.runs
            .iter()
            .flat_map(|run| run.result.version.split(' '))
            .for_each(|at| *counts.entry(at).or_default() += 1);
        let listed: Vec<String> = counts.iter().map(|(build, runs)| format!("{build} in {runs}")).collect();
        match counts.get(TWO_RELEASES) {
            _ if counts.len() > 1 => Some(format!(
                "Warning: the tables mix builds of sbvrp, which may search differently: {} of the runs.",
                listed.join(", ")
            )),
            Some(2..) => {
                Some(format!("Warning: the tables may mix builds, as two releases were called {TWO_RELEASES}."))
            }
            _ => None,
        }
    }

    /// A warning for each instance whose reference is too far from its cheapest run to be true.
    fn doubts(&self) -> impl Iterator<Item = String> {
        self.groups.chunk_by(|one, other| one.instance == other.instance).filter_map(|groups| {
            let whole = groups.iter().filter(|group| group.fewest_missing == 0);
            let Group { instance, reference, best_gap, .. } = whole.min_by(|a, b| a.best.total_cmp(&b.best))?;
            let (gap, reference) = (best_gap.filter(|gap| !CREDIBLE_GAPS.contains(gap))?, number((*reference)?));
            Some(format!("Warning: a gap of {gap:.0}% on {instance} is hardly true; check its reference, {reference}."))
        })
    }

    fn by_run(&self) -> TextTable {
        let table = table!("Runs", 2, for run in self.runs,
            "instance" => run.instance,
            "variant" => run.variant,
            "seed" => run.settings.seed,
            "cost" => number(run.result.cost),
            "search_cost" => number(run.result.search_cost),
            "partition_gain" => fixed(run.result.partition_gain, 6),
            "gap_percent" => fixed(run.gap, 4),
            "trucks" => run.result.trucks,
            "trains" => run.result.trains,
            "search" => run.settings.search.name(),
            "search_share" => run.settings.search_share,
            "time" => if let Limit::Time(seconds) = run.settings.limit { seconds.to_string() } else { String::new() },
            "threads" => run.threads,
            "elapsed" => fixed(run.result.elapsed, 3),
            "thread_seconds" => fixed(run.result.thread_seconds, 3),
            "fell_short" => u8::from(run.result.fell_short),
            "iterations" => run.result.iterations,
            "pool_size" => run.result.pool_size,
            "estimated_roads" => u8::from(run.result.estimated_roads),
            "host" => run.result.host,
            "version" => builds::version(&run.result.version),
            "folder" => run.folder,
            "unserved" => run.unserved,
            "build" => run.result.version,
            "worker" => run.worker,
            "group" => run.group,
            "primal_integral" => fixed(run.primal_integral, 6),
            "target_gap" => run.target_gap.map(number).unwrap_or_default(),
            "seconds_to_target" => fixed(run.seconds_to_target, 3),
        );
        table.beside_if_filled(table!("", 0, for run in self.runs,
            "lower_bound" => run.lower_bound.map(number).unwrap_or_default(),
            "proven_gap_percent" => fixed(run.proven_gap, 4),
        ))
    }

    pub(super) fn lacks_histories(&self) -> bool {
        self.runs.iter().any(|run| run.history.steps().is_empty())
    }

    /// This may have millions of rows, so it is no [`TextTable`].
    fn histories_csv(&self) -> String {
        let header = ["instance", "variant", "seed", "seconds", "cost"].map(String::from);
        let rows = self.runs.iter().flat_map(|run| {
            let (instance, variant, seed) = (&run.instance, &run.variant, run.settings.seed);
            let steps = run.history.steps().iter();
            steps.map(move |at| {
                [instance.clone(), variant.clone(), seed.to_string(), fixed(at.seconds, 6), number(at.cost)]
            })
        });
        to_csv(b',', [header].into_iter().chain(rows))
    }

    fn by_instance(&self, decimals: usize) -> TextTable {
        let mut table = table!("By instance", 2, for group in self.groups,
            "instance" => group.instance,
            "variant" => group.variant,
            "runs" => group.runs,
            "best" => fixed(group.best, decimals),
            "mean" => fixed(group.mean, decimals),
            "deviation" => fixed(group.deviation, decimals),
            "reference" => fixed(group.reference, decimals),
            "best gap %" => fixed(group.best_gap, decimals),
            "mean gap %" => fixed(group.mean_gap, decimals),
            "partition gain %" => fixed(group.partition_gain, decimals),
            "short" => group.fell_short,
        );
        if self.groups.iter().any(|group| group.unserved > 0) {
            table.add_counts("unserved", self.groups.iter().map(|group| group.unserved));
            table.add_counts("fewest missing", self.groups.iter().map(|group| group.fewest_missing));
        }
        table.beside_if_filled(table!("", 0, for group in self.groups,
            "lower bound" => fixed(group.lower_bound, decimals),
            "proven gap %" => fixed(group.proven_gap, decimals),
        ))
    }

    fn by_instance_with_pace(&self) -> TextTable {
        self.by_instance(4).beside(pace_table(self.groups.iter().map(|group| &group.pace).collect(), 4))
    }

    fn by_variant(&self) -> TextTable {
        means_table(self.variants.iter().collect())
    }

    fn by_group(&self) -> TextTable {
        let groups = 0..self.variants.first().map_or(0, |mean| mean.by_group.len());
        let rows: Vec<_> =
            groups.flat_map(|at| self.variants.iter().filter_map(move |mean| mean.by_group.get(at))).collect();
        table!("By group", 2, for row in rows, "group" => row.0,)
            .beside(means_table(rows.iter().map(|row| &row.1).collect()))
    }

    fn comparisons(&self) -> TextTable {
        let mut table = table!("Wilcoxon signed-rank tests, paired by instance and seed", 2, for test in self.comparisons,
            "first" => test.first,
            "second" => test.second,
            "pairs" => test.pairs,
            "first cheaper" => test.first_cheaper,
            "second cheaper" => test.second_cheaper,
            "mean difference %" => fixed(test.mean_difference, 3),
            "statistic" => test.statistic,
            "p value" => p_value(test.p_value),
        );
        if self.runs.iter().any(|run| run.unserved > 0) {
            table.add_counts("first serves more", self.comparisons.iter().map(|test| test.first_serves_more));
            table.add_counts("second serves more", self.comparisons.iter().map(|test| test.second_serves_more));
        }
        table.beside(table!("", 0, for test in self.comparisons,
            "holm p value" => test.holm_p_value.map(p_value).unwrap_or_default(),
        ))
    }
}

fn p_value(value: f64) -> String {
    if value < 0.001 { format!("{value:.2e}") } else { fixed(value, 4) }
}

fn means_table(means: Vec<&VariantMean>) -> TextTable {
    let table = table!("By variant", 1, for mean in means,
        "variant" => mean.variant,
        "instances" => mean.instances,
        "mean gap %" => fixed(mean.mean_gap, 2),
        "gap to the sweep's best %" => fixed(mean.gap_to_sweep_best, 2),
        "partition gain %" => fixed(mean.partition_gain, 2),
    );
    table
        .beside(pace_table(means.iter().map(|mean| &mean.pace).collect(), 2))
        .beside_if_filled(table!("", 0, for mean in means, "proven gap %" => fixed(mean.proven_gap, 2),))
}

fn pace_table(paces: Vec<&Pace>, decimals: usize) -> TextTable {
    table!("", 0, for pace in paces,
        "primal integral" => fixed(pace.primal_integral, decimals),
        "reached target %" => fixed(pace.reached_target, decimals - 2),
        "seconds to target" => fixed(pace.seconds_to_target, decimals),
    )
}

impl TextTable {
    fn add_counts(&mut self, heading: &'static str, counts: impl Iterator<Item = usize>) {
        self.header.push(heading);
        self.rows.iter_mut().zip(counts).for_each(|(row, count)| row.push(count.to_string()));
    }

    /// With the columns of `other` on its right.
    fn beside(mut self, other: Self) -> Self {
        self.header.extend(other.header);
        self.rows.iter_mut().zip(other.rows).for_each(|(row, more)| row.extend(more));
        self
    }

    fn beside_if_filled(self, other: Self) -> Self {
        if other.rows.iter().flatten().all(String::is_empty) { self } else { self.beside(other) }
    }

    fn csv(&self) -> String {
        let header = self.header.iter().map(|heading| heading.replace('%', "percent").replace(' ', "_")).collect();
        to_csv(b',', [header].iter().chain(&self.rows))
    }

    /// The header's line and then each row's, with the cells escaped and joined.
    fn lines(&self, escape: fn(&str) -> String, separator: &str) -> (String, Vec<String>) {
        let join = |cells: Vec<&str>| cells.into_iter().map(escape).collect::<Vec<_>>().join(separator);
        (
            join(self.header.clone()),
            self.rows.iter().map(|row| join(row.iter().map(String::as_str).collect())).collect(),
        )
    }

    fn markdown(&self) -> String {
        let (header, rows) = self.lines(for_markdown, " | ");
        let rule = "| --- ".repeat(self.names) + &"| ---: ".repeat(self.header.len() - self.names);
        rows.iter()
            .fold(format!("## {}\n\n| {header} |\n{rule}|\n", self.title), |text, row| text + &format!("| {row} |\n"))
    }

    fn latex(&self) -> String {
        let (header, rows) = self.lines(for_latex, " & ");
        let columns = "l".repeat(self.names) + &"r".repeat(self.header.len() - self.names);
        let start = format!("% {}\n\\begin{{tabular}}{{{columns}}}\n\\hline\n{header} \\\\\n\\hline\n", self.title);
        rows.iter().fold(start, |text, row| text + &format!("{row} \\\\\n")) + "\\hline\n\\end{tabular}\n"
    }
}

/// Writes all tables of `summary` into `folder`.
pub fn write_tables(folder: &Path, summary: &Summary) -> io::Result<()> {
    let text = |table: fn(&TextTable) -> String, escape: fn(&str) -> String| {
        let caveats = summary.caveats().into_iter().map(|caveat| escape(&caveat) + "\n");
        summary.tables().iter().map(table).chain(caveats).collect::<Vec<_>>().join("\n")
    };
    let contents = [
        summary.by_run().csv(),
        summary.by_instance_with_pace().csv(),
        summary.comparisons().csv(),
        summary.histories_csv(),
        text(TextTable::markdown, for_markdown),
        text(TextTable::latex, for_latex),
        serde_json::to_string_pretty(summary)? + "\n",
    ];
    // That file may be all that is left of runs whose folders are gone.
    let is_kept = |name: &str| name == HISTORIES && summary.lacks_histories() && folder.join(name).exists();
    FILES
        .iter()
        .zip(contents)
        .filter(|(name, _)| !is_kept(name))
        .try_for_each(|(name, content)| write_atomically(&folder.join(name), content))
}

/// The summary that the sweep in `folder` last wrote.
pub fn read_summary(folder: &Path) -> Result<Summary, Fault> {
    let file = folder.join(JSON);
    match serde_json::from_str::<Summary>(&read_text(&file)?).map_err(|error| unreadable(&file, &error))? {
        summary if summary.format_version == FORMAT_VERSION => Ok(summary),
        summary => {
            Err(Fault::new(&file, format!("has format version {}", summary.format_version)).help("use a newer sbvrp"))
        }
    }
}
