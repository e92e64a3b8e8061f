//! Gets a block of the table from a server that may refuse it as a whole, in few further requests.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::http::Failure;
use super::{Engine, Leg, Point, Server, osrm, valhalla};

/// What a server's refusals have shown.
#[derive(Default)]
pub struct Refusals {
    /// The metres between the nearest two points that were too far apart for a table.
    too_far: Mutex<Option<f64>>,
    regions: Mutex<Regions>,
}

/// Parts of the map with no road at all between them.
#[derive(Default)]
struct Regions {
    /// A point of each.
    founders: Vec<Point>,
    founder_of: HashMap<Point, Point>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Server {
    /// Row by row.
    pub(super) fn table(&self, from: &[Point], to: &[Point]) -> Result<Vec<Leg>, Failure> {
        let too_far = *lock(&self.refusals.too_far);
        if too_far.is_some_and(|limit| from.iter().all(|one| to.iter().all(|&other| one.beeline(other) >= limit))) {
            return Ok(vec![None; from.len() * to.len()]);
        }
        match (self.ask_table(from, to), from, to) {
            (Err(Failure::TooFar(_)), &[from], &[to]) => {
                let mut limit = lock(&self.refusals.too_far);
                *limit = Some(limit.unwrap_or(f64::INFINITY).min(from.beeline(to)));
                Ok(vec![None])
            }
            (Err(Failure::NoRoad | Failure::Apart), [_], [_]) => Ok(vec![None]),
            (answer, [_], [_]) | (answer @ (Ok(_) | Err(Failure::Fatal(_))), ..) => answer,
            (Err(Failure::Apart), ..) => self.by_regions(from, to),
            (Err(_), ..) => self.in_halves(from, to),
        }
    }

    fn ask_table(&self, from: &[Point], to: &[Point]) -> Result<Vec<Leg>, Failure> {
        let ask = if self.engine == Engine::Osrm { osrm::table } else { valhalla::table };
        self.expect_count(ask(self, from, to)?, from.len() * to.len())
    }

    /// Halves the longer side by place, which soon sets apart the points that lie far off.
    fn in_halves(&self, from: &[Point], to: &[Point]) -> Result<Vec<Leg>, Failure> {
        let parts = match from.len() > to.len() {
            true => halves(from).map(|half| [half, to.to_vec()]),
            false => halves(to).map(|half| [from.to_vec(), half]),
        };
        self.put_together(from, to, parts)
    }

    /// Asks only for the pairs within each region.
    fn by_regions(&self, from: &[Point], to: &[Point]) -> Result<Vec<Leg>, Failure> {
        let mut parts: BTreeMap<Point, [Vec<Point>; 2]> = BTreeMap::new();
        for (side, points) in [from, to].into_iter().enumerate() {
            for &point in points {
                parts.entry(self.region_of(point)?).or_default()[side].push(point);
            }
        }
        if parts.len() == 1 { self.in_halves(from, to) } else { self.put_together(from, to, parts.into_values()) }
    }

    /// The founder of its region. Each point is asked about only once.
    fn region_of(&self, point: Point) -> Result<Point, Failure> {
        let mut regions = lock(&self.refusals.regions);
        if let Some(&founder) = regions.founder_of.get(&point) {
            return Ok(founder);
        }
        let (mut founders, mut own) = (regions.founders.clone(), point);
        founders.sort_by_key(|&founder| point.beeline(founder) as u64);
        for founder in founders {
            match self.ask_table(&[point], &[founder]) {
                Err(Failure::Apart) => continue,
                Err(fatal @ Failure::Fatal(_)) => return Err(fatal),
                // Points that are wrongly taken for one region cost further requests, and nothing else.
                _ => own = founder,
            }
            break;
        }
        regions.founders.extend((own == point).then_some(point));
        regions.founder_of.insert(point, own);
        Ok(own)
    }

    /// The table from those of its `parts`. A pair that is in none has no leg.
    fn put_together(
        &self,
        from: &[Point],
        to: &[Point],
        parts: impl IntoIterator<Item = [Vec<Point>; 2]>,
    ) -> Result<Vec<Leg>, Failure> {
        let mut legs = HashMap::new();
        for [from, to] in parts.into_iter().filter(|sides| sides.iter().all(|side| !side.is_empty())) {
            legs.extend(pairs(&from, &to).zip(self.table(&from, &to)?));
        }
        Ok(pairs(from, to).map(|pair| legs.get(&pair).copied().flatten()).collect())
    }
}

fn pairs(from: &[Point], to: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    from.iter().flat_map(move |&one| to.iter().map(move |&other| [one, other]))
}

/// Cuts two or more `points` across their widest extent.
fn halves(points: &[Point]) -> [Vec<Point>; 2] {
    let extent = |axis: &usize| {
        let values = || points.iter().map(|point| point.0[*axis]);
        values().max().zip(values().min()).map(|(most, least)| most.abs_diff(least))
    };
    let (axis, mut lower) = ((0..2).max_by_key(extent).unwrap_or(0), points.to_vec());
    lower.sort_by_key(|point| point.0[axis]);
    let upper = lower.split_off(points.len() / 2);
    [lower, upper]
}
