//! `ways.json`: the roads that a plan's legs follow, so that its report can be made again without the server.

use std::collections::{BTreeSet, HashMap};
use std::io;
use std::path::Path;

use sbvrp_common::files::{Fault, read_text, write_atomically};
use sbvrp_master::results::{Solution, StopReport};
use serde::{Deserialize, Serialize};

const FILE: &str = "ways.json";
const FORMAT_VERSION: u32 = 1;

/// The longitude and latitude of both ends.
type Leg = [[f64; 2]; 2];

#[derive(Serialize, Deserialize)]
struct Stored {
    format_version: u32,
    /// Each as an encoded polyline of six decimals.
    ways: Vec<(Leg, String)>,
}

#[derive(Default)]
pub struct Ways(HashMap<[[u64; 2]; 2], Vec<[f64; 2]>>);

fn key(leg: Leg) -> [[u64; 2]; 2] {
    leg.map(|end| end.map(f64::to_bits))
}

fn ends(from: &StopReport, to: &StopReport) -> Leg {
    [[from.x, from.y], [to.x, to.y]]
}

impl Ways {
    /// Those that the plan drives, each once.
    pub fn legs(solution: &Solution) -> Vec<Leg> {
        let legs = solution.tours.iter().flat_map(|tour| tour.stops.windows(2)).map(|pair| ends(&pair[0], &pair[1]));
        let mut seen = BTreeSet::new();
        legs.filter(|&leg| leg[0] != leg[1] && seen.insert(key(leg))).collect()
    }

    pub fn write(folder: &Path, legs: Vec<Leg>, lines: Vec<Option<String>>) -> io::Result<()> {
        let ways = legs.into_iter().zip(lines).filter_map(|(leg, line)| Some((leg, line?))).collect();
        write_atomically(&folder.join(FILE), serde_json::to_vec(&Stored { format_version: FORMAT_VERSION, ways })?)
    }

    /// Those in `folder`, which may have none.
    pub fn read(folder: &Path) -> Result<Self, Fault> {
        let file = folder.join(FILE);
        if !file.exists() {
            return Ok(Self::default());
        }
        let stored =
            serde_json::from_str(&read_text(&file)?).ok().filter(|at: &Stored| at.format_version == FORMAT_VERSION);
        let fault =
            || Fault::new(&file, "is damaged, or from a newer sbvrp").help("remove it for a map with straight lines");
        Ok(Self(stored.ok_or_else(fault)?.ways.iter().map(|(leg, line)| (key(*leg), decode(line))).collect()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The points that lie between two stops.
    pub fn between(&self, from: &StopReport, to: &StopReport) -> &[[f64; 2]] {
        self.0.get(&key(ends(from, to))).map_or(&[], Vec::as_slice)
    }
}

/// Google's encoded polyline: the differences of latitude and longitude in turn, each in groups of five bits.
fn decode(line: &str) -> Vec<[f64; 2]> {
    let numbers = line.as_bytes().split_inclusive(|&letter| letter < 63 + 32).map(|letters| {
        let bits =
            letters.iter().take(7).rev().fold(0, |bits, letter| bits << 5 | i64::from(letter.wrapping_sub(63) & 31));
        if bits & 1 == 1 { !(bits >> 1) } else { bits >> 1 }
    });
    let (numbers, mut at): (Vec<i64>, _) = (numbers.collect(), [0; 2]);
    let point = |&[north, east]: &[i64; 2]| {
        at = [at[0] + east, at[1] + north];
        at.map(|part| part as f64 / 1e6)
    };
    numbers.as_chunks().0.iter().map(point).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_polyline_is_decoded_as_longitudes_and_latitudes() {
        // The example of the format's definition, which has five decimals.
        let points = super::decode("_p~iF~ps|U_ulLnnqC_mqNvxq`@");
        assert_eq!(points, [[-12.02, 3.85], [-12.095, 4.07], [-12.6453, 4.3252]]);
    }
}
