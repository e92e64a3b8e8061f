//! Fetches the roads between all of an instance's locations, and writes `Roads.csv`.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, bail};
use sbvrp_common::files::fetched::{self, CACHE, ROAD_TABLE, Receipt};
use sbvrp_common::files::{Fault, write_atomically};
use sbvrp_common::{Location, Node};
use serde::Serialize;

use super::cache::{Cache, Entry};
use super::known::{Block, Known};
use super::{Point, Server, a_few_at_a_time, checksum};
use crate::terminal::{Terminal, counted};

/// A location further than this from a road gets a warning, in metres.
const FAR: f64 = 500.0;
const MOST_NAMED: usize = 20;

#[derive(Serialize)]
pub struct Fetched {
    #[serde(skip)]
    pub file: PathBuf,
    pub locations: usize,
    /// Pairs: those that the server was asked for this time, and those that have no road.
    pub asked: usize,
    pub closed: usize,
    pub warnings: Vec<String>,
}

/// Asks only for what the cache in `folder` lacks, unless it is to start `afresh`.
pub fn fetch_table(
    server: &Server,
    locations: &[Location],
    folder: &Path,
    afresh: bool,
    terminal: &Terminal,
) -> anyhow::Result<Fetched> {
    let points: Vec<Point> = locations.iter().map(|at| Point::new(at.x, at.y)).collect();
    let mut known = Known::new(&points);
    let mut cache = Cache::open(&folder.join(CACHE), |entry| known.learn(entry))?;
    let (engine, address_checksum) = (server.engine, checksum(server.client.address.to_string().as_bytes()));
    let is_same = known.server == Some((engine, address_checksum.clone()));
    let is_stale = afresh || !(is_same || agrees(server, &known)?);
    if is_stale {
        // The earlier answers stay until this server has given one.
        server.gaps(&points[..1])?;
        cache.clear()?;
        known = Known::new(&points);
    }
    if is_stale || !is_same {
        cache.append(&Entry::Server { engine, address_checksum })?;
    }

    let asked = complete(server, &mut known, &mut cache, terminal)?;
    if points.iter().all(|&point| known.gap(point).is_none()) {
        let help = "check that its map has the region, and that X_COORD is the longitude";
        bail!(Fault::new(folder, "the server finds no road near any location").help(help));
    }
    let indices: Vec<usize> = points.iter().map(|&point| known.index(point)).collect();
    let leg = |from: Node, to: Node| known.leg(indices[from as usize], indices[to as usize]);
    let closed = indices.iter().map(|&from| indices.iter().filter(|&&to| known.leg(from, to).is_none()).count()).sum();
    let (file, mut warnings) = (folder.join(ROAD_TABLE), far_from_roads(locations, &known));
    warnings.extend(set_aside(&file, Receipt::read(folder))?);
    let table = fetched::road_table(locations, leg);
    write_atomically(&file, &table)?;
    Receipt::new(locations, checksum(&table)).write(folder)?;
    Ok(Fetched { file, locations: locations.len(), asked, closed, warnings })
}

/// Whether a server at a new address answers as the earlier one did.
fn agrees(server: &Server, known: &Known) -> anyhow::Result<bool> {
    let samples = known.samples();
    if samples.is_empty() || known.server.as_ref().is_none_or(|(engine, _)| *engine != server.engine) {
        return Ok(false);
    }
    let answers = a_few_at_a_time(&samples, |&([from, to], leg)| Ok(server.table(&[from], &[to])? == [leg]))?;
    Ok(!answers.contains(&false))
}

/// Returns how many pairs it asked for.
fn complete(server: &Server, known: &mut Known, cache: &mut Cache, terminal: &Terminal) -> anyhow::Result<usize> {
    let (side, unplaced) = (server.block_side(), known.without_gaps());
    let state = Mutex::new((known, cache));
    let lock = || state.lock().unwrap_or_else(PoisonError::into_inner);
    let record = |entry: Entry| {
        let (known, cache) = &mut *lock();
        known.learn(&entry);
        cache.append(&entry).with_context(|| format!("can't write to {CACHE}"))
    };
    a_few_at_a_time(&unplaced.chunks(side).collect::<Vec<_>>(), |points| {
        record(Entry::Gaps(points.iter().copied().zip(server.gaps(points)?).collect()))
    })?;

    let blocks = lock().0.missing(side);
    let pairs = |[from, to]: &Block| from.len() * to.len();
    let asked = blocks.iter().map(pairs).sum();
    let count = terminal.count("pairs of locations", asked);
    let answered = a_few_at_a_time(&blocks, |block @ [from, to]| {
        record(Entry::Table { from: from.clone(), to: to.clone(), legs: server.table(from, to)? })?;
        count.add(pairs(block));
        Ok(())
    });
    answered.map_err(|error| {
        anyhow::anyhow!("{error:#}\nhelp: its answers so far are kept, and the same command goes on")
    })?;
    Ok(asked)
}

fn far_from_roads(locations: &[Location], known: &Known) -> Vec<String> {
    let warning = |at: &Location| match known.gap(Point::new(at.x, at.y)) {
        Some(gap) if gap <= FAR => None,
        Some(gap) => {
            Some(format!("{} lies {:.1} km from the nearest road, and that way isn't counted", at.id, gap / 1000.0))
        }
        None => Some(format!("{} lies far from any road that the server knows, so no tour can reach it", at.id)),
    };
    let mut warnings: Vec<String> = locations.iter().filter_map(warning).collect();
    let more = warnings.split_off(MOST_NAMED.min(warnings.len())).len();
    let help = "check that the server's map has the region, and that X_COORD is the longitude";
    warnings.extend((more > 0).then(|| format!("so it is with {}; {help}", counted(more, "more location"))));
    warnings
}

/// Keeps a table under another name if it isn't as this program wrote it, and says so.
fn set_aside(file: &Path, receipt: Option<Receipt>) -> anyhow::Result<Option<String>> {
    let Ok(earlier) = std::fs::read(file) else { return Ok(None) };
    if receipt.is_some_and(|receipt| receipt.checksum == checksum(&earlier)) {
        return Ok(None);
    }
    let mut names = (1..).map(|number| file.with_extension(format!("{number}.bak")));
    let kept = names.find(|name| !name.exists()).expect("some name is free");
    write_atomically(&kept, earlier)?;
    Ok(Some(format!("the earlier {ROAD_TABLE} was edited or came from elsewhere, and is kept as {}", kept.display())))
}
