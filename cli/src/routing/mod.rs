//! Real roads from the user's own routing server: the table of all pairs, and the ways that a plan drives.

mod address;
mod blocks;
mod cache;
mod http;
mod known;
mod osrm;
mod table;
mod truck;
mod valhalla;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

pub use address::{Address, hide_secrets};
use http::{Client, Failure};
use sbvrp_common::Estimate;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
pub use table::{Fetched, fetch_table};
pub use truck::Truck;

/// How many requests are under way at once.
const AT_A_TIME: usize = 4;

/// Longitude and latitude in millionths of a degree, which is as exact as the servers are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Point([i32; 2]);

/// Metres and seconds, or `None` where there is no road.
type Leg = Option<[u32; 2]>;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Engine {
    Osrm,
    Valhalla,
}

pub struct Server {
    engine: Engine,
    client: Client,
    /// Only Valhalla can be told of it.
    truck: Truck,
    refusals: blocks::Refusals,
}

impl Point {
    pub fn new(x: f64, y: f64) -> Self {
        Self([x, y].map(|degrees| (degrees * 1e6).round() as i32))
    }

    fn degrees(self) -> [f64; 2] {
        self.0.map(|part| f64::from(part) / 1e6)
    }

    /// The metres of the great circle.
    fn beeline(self, other: Self) -> f64 {
        let [from, to] = [self, other].map(Self::degrees);
        Estimate { detour: 1.0, ..Estimate::default() }.between(from, to).distance
    }
}

impl Server {
    pub fn new(engine: Engine, address: Address, truck: Truck, reply_timeout: Duration) -> Self {
        Self { engine, client: Client::new(address, reply_timeout), truck, refusals: Default::default() }
    }

    /// All that its answers depend on, besides its map: the truck, and the URL's query.
    fn question(&self) -> Option<String> {
        let truck = (self.engine == Engine::Valhalla).then(|| self.truck.costing_options().to_string());
        [truck, self.client.address.query.clone()].into_iter().flatten().reduce(|one, other| one + "\n" + &other)
    }

    /// Whether a pair that its tables lack has no road for sure.
    fn has_exact_tables(&self) -> bool {
        self.engine == Engine::Osrm
    }

    /// One pair, as the whole table would have it in the end.
    fn leg(&self, [from, to]: [Point; 2]) -> Result<Leg, Failure> {
        match self.table(&[from], &[to])?[0] {
            None if !self.has_exact_tables() => valhalla::single(self, [from, to]),
            leg => Ok(leg),
        }
    }

    /// The side of the largest table that a server with its default limits answers.
    fn block_side(&self) -> usize {
        if self.engine == Engine::Osrm { 100 } else { 50 }
    }

    /// The metres from each point to the nearest road, if the server finds any.
    fn gaps(&self, points: &[Point]) -> Result<Vec<Option<f64>>, Failure> {
        let ask = if self.engine == Engine::Osrm { osrm::gaps } else { valhalla::gaps };
        let gaps = match ask(self, points) {
            Err(Failure::TooMuch(_) | Failure::NoRoad) if points.len() > 1 => {
                let (one, other) = points.split_at(points.len() / 2);
                [self.gaps(one)?, self.gaps(other)?].concat()
            }
            Err(Failure::NoRoad) => vec![None],
            answer => answer?,
        };
        self.expect_count(gaps, points.len())
    }

    fn expect_count<T>(&self, values: Vec<T>, count: usize) -> Result<Vec<T>, Failure> {
        let given = values.len();
        if given == count {
            Ok(values)
        } else {
            Err(self.client.fatal(&format!("gives {given} answers for {count} questions")))
        }
    }

    /// For each pair, its way as an encoded polyline of six decimals, if it has one.
    pub fn ways(&self, pairs: &[[Point; 2]]) -> anyhow::Result<Vec<Option<String>>> {
        let ask = if self.engine == Engine::Osrm { osrm::way } else { valhalla::way };
        let way = |&pair: &[Point; 2]| match ask(self, pair) {
            Err(Failure::NoRoad | Failure::Apart) => Ok(None),
            answer => Ok(Some(answer?)),
        };
        a_few_at_a_time(pairs, way)
    }
}

/// The result of `work` on each of `items`. After a failure, no further one is begun.
fn a_few_at_a_time<T: Sync, U: Send>(
    items: &[T],
    work: impl Fn(&T) -> anyhow::Result<U> + Sync,
) -> anyhow::Result<Vec<U>> {
    let (next, has_failed) = (AtomicUsize::new(0), AtomicBool::new(false));
    let take_turns = || {
        let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let turns = turns.take_while(|&index| index < items.len() && !has_failed.load(Ordering::Relaxed));
        let results =
            turns.map(|index| (index, work(&items[index]).inspect_err(|_| has_failed.store(true, Ordering::Relaxed))));
        results.collect::<Vec<_>>()
    };
    let mut results: Vec<_> = std::thread::scope(|scope| {
        let threads = [(); AT_A_TIME].map(|()| scope.spawn(take_turns));
        threads
            .into_iter()
            .flat_map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

fn checksum(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A leg of these values, unless one is missing.
fn leg(metres: Option<f64>, seconds: Option<f64>) -> Leg {
    // OSRM may put a distance between neighbours a little below zero, which the cast makes zero.
    Some([metres?.round() as u32, seconds?.round() as u32])
}
