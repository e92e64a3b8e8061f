//! Fetches the roads between all of an instance's locations, and writes `Roads.csv`.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, bail};
use sbvrp_common::Node;
use sbvrp_common::files::{Fault, write_atomically};
use sbvrp_common::internal::fetched::{CACHE, ROAD_TABLE, Receipt};
use sbvrp_common::model::Location;
use serde::Serialize;
use tracing::warn;

use super::cache::{Cache, Entry};
use super::known::{Block, Known};
use super::{AT_A_TIME, Engine, Point, Server, a_few_at_a_time, checksum, valhalla};
use crate::terminal::{Terminal, counted};

/// A location further than this from a road gets a warning, in metres.
const FAR: f64 = 500.0;
const MOST_NAMED: usize = 20;
/// The most pairs in doubt that are asked for before their answers are weighed.
const LARGEST_ROUND: usize = 256;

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
    let mut cache = Cache::open(&folder.join(CACHE), server.question().as_deref(), |entry| known.learn(entry))?;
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

    let help = |error| anyhow::anyhow!("{error:#}\nhelp: its answers so far are kept, and the same command goes on");
    locate(server, &mut known, &mut cache)?;
    let asked = complete(server, &mut known, &mut cache, terminal).map_err(help)?;
    settle_doubts(server, &mut known, &mut cache, terminal).map_err(help)?;
    if asked > 0 && engine == Engine::Osrm {
        warn!("OSRM's roads and times are those of the profile that its map was prepared with, which is often a car's");
    }
    if points.iter().all(|&point| known.gap(point).is_none()) {
        let help = "check that its map has the region, and that X_COORD is the longitude";
        bail!(Fault::new(folder, "the server finds no road near any location").help(help));
    }
    let indices: Vec<usize> = points.iter().map(|&point| known.index(point)).collect();
    let leg = |from: Node, to: Node| known.leg(indices[from as usize], indices[to as usize]);
    let closed = indices.iter().map(|&from| indices.iter().filter(|&&to| known.leg(from, to).is_none()).count()).sum();
    let (file, mut warnings) = (folder.join(ROAD_TABLE), far_from_roads(locations, &known));
    warnings.extend(set_aside(&file, Receipt::read(folder))?);
    let table = sbvrp_common::internal::road_table_csv(locations, leg);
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
    let answers = a_few_at_a_time(&samples, |&(pair, leg)| Ok(server.leg(pair)? == leg))?;
    Ok(!answers.contains(&false))
}

fn record(known: &mut Known, cache: &mut Cache, entry: &Entry) -> anyhow::Result<()> {
    known.learn(entry);
    cache.append(entry).with_context(|| format!("can't write to {CACHE}"))
}

/// Records the `answer` to each of `questions` as it comes.
fn record_each<T: Sync>(
    known: &mut Known,
    cache: &mut Cache,
    questions: &[T],
    answer: impl Fn(&T) -> anyhow::Result<Entry> + Sync,
) -> anyhow::Result<()> {
    let state = Mutex::new((known, cache));
    let recorded = a_few_at_a_time(questions, |question| {
        let entry = answer(question)?;
        let (known, cache) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
        record(known, cache, &entry)
    });
    recorded.map(drop)
}

/// Asks how far each new point is from a road.
fn locate(server: &Server, known: &mut Known, cache: &mut Cache) -> anyhow::Result<()> {
    let unplaced = known.without_gaps();
    record_each(known, cache, &unplaced.chunks(server.block_side()).collect::<Vec<_>>(), |points| {
        Ok(Entry::Gaps(points.iter().copied().zip(server.gaps(points)?).collect()))
    })
}

/// Asks for the tables of all unknown pairs, and returns how many those were.
fn complete(server: &Server, known: &mut Known, cache: &mut Cache, terminal: &Terminal) -> anyhow::Result<usize> {
    let (blocks, leaves_doubt) = (known.missing(server.block_side()), !server.has_exact_tables());
    let pairs = |[from, to]: &Block| from.len() * to.len();
    let asked = blocks.iter().map(pairs).sum();
    let count = terminal.count("pairs of locations", asked);
    record_each(known, cache, &blocks, |block @ [from, to]| {
        let legs = server.table(from, to)?;
        count.add(pairs(block));
        Ok(Entry::Table { from: from.clone(), to: to.clone(), legs, leaves_doubt })
    })?;
    Ok(asked)
}

/// Asks for a route for each pair that the tables have left in doubt. One that has none speaks for its whole island,
/// so the rounds start small, and grow while all have roads.
fn settle_doubts(server: &Server, known: &mut Known, cache: &mut Cache, terminal: &Terminal) -> anyhow::Result<()> {
    let count = terminal.count("pairs that need a route of their own", known.doubts(0).count());
    let (mut start, mut size) = (0, AT_A_TIME);
    loop {
        let round: Vec<(usize, [Point; 2])> = known.doubts(start).take(size).collect();
        let Some(&(last, _)) = round.last() else { return Ok(()) };
        let routes = a_few_at_a_time(&round, |&(_, pair)| Ok((pair, valhalla::single(server, pair)?)))?;
        let closed: Vec<[Point; 2]> = routes.iter().filter(|(_, leg)| leg.is_none()).map(|&(pair, _)| pair).collect();
        record(known, cache, &Entry::Routes(routes))?;
        for &pair in &closed {
            known.closed_with(pair).map(|entry| record(known, cache, &entry)).transpose()?;
        }
        count.add(round.len());
        (start, size) = (last + 1, if closed.is_empty() { (2 * size).min(LARGEST_ROUND) } else { AT_A_TIME });
    }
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
