//! What is known of the roads between an instance's points, and which questions would complete it.

use std::collections::{BTreeMap, HashMap};

use super::cache::Entry;
use super::{Engine, Leg, Point};

const UNKNOWN: [u32; 2] = [u32::MAX, 0];
const CLOSED: [u32; 2] = [u32::MAX; 2];

/// The sources and the targets of one table.
pub type Block = [Vec<Point>; 2];

pub struct Known {
    /// Each once, though locations may share one.
    points: Vec<Point>,
    indices: HashMap<Point, usize>,
    /// The metres to the nearest road, if there is any.
    gaps: HashMap<Point, Option<f64>>,
    cells: Vec<[u32; 2]>,
    /// Who has told all this.
    pub server: Option<(Engine, String)>,
}

impl Known {
    pub fn new(all: &[Point]) -> Self {
        let (mut points, mut indices) = (Vec::new(), HashMap::new());
        for &point in all {
            indices.entry(point).or_insert_with(|| {
                points.push(point);
                points.len() - 1
            });
        }
        Self { cells: vec![UNKNOWN; points.len().pow(2)], points, indices, gaps: HashMap::new(), server: None }
    }

    pub fn learn(&mut self, entry: &Entry) {
        match entry {
            Entry::FormatVersion(_) => {}
            Entry::Server { engine, address_checksum } => self.server = Some((*engine, address_checksum.clone())),
            Entry::Gaps(gaps) => self.gaps.extend(gaps.iter().copied()),
            Entry::Table { from, to, legs } => {
                let columns: Vec<Option<usize>> = to.iter().map(|point| self.indices.get(point).copied()).collect();
                let rows = from.iter().zip(legs.chunks(to.len().max(1)));
                for (row, legs) in rows.filter_map(|(point, legs)| Some((self.indices.get(point)?, legs))) {
                    for (column, leg) in columns.iter().zip(legs).filter_map(|(column, leg)| Some(((*column)?, leg))) {
                        self.cells[row * self.points.len() + column] = leg.unwrap_or(CLOSED);
                    }
                }
            }
        }
    }

    pub fn index(&self, point: Point) -> usize {
        self.indices[&point]
    }

    pub fn gap(&self, point: Point) -> Option<f64> {
        self.gaps.get(&point).copied().flatten()
    }

    /// Between two points, by their indices.
    pub fn leg(&self, from: usize, to: usize) -> Leg {
        let cell = if from == to { [0; 2] } else { self.cells[from * self.points.len() + to] };
        (cell[0] != u32::MAX).then_some(cell)
    }

    pub fn without_gaps(&self) -> Vec<Point> {
        self.points.iter().filter(|point| !self.gaps.contains_key(point)).copied().collect()
    }

    /// Blocks of at most this `side` that cover each unknown pair of points with roads, and no known one.
    pub fn missing(&self, side: usize) -> Vec<Block> {
        let size = self.points.len();
        let on_roads: Vec<usize> = (0..size).filter(|&at| self.gap(self.points[at]).is_some()).collect();
        // Rows that lack the same columns make a rectangle.
        let mut rectangles: BTreeMap<Vec<usize>, Vec<usize>> = BTreeMap::new();
        for &row in &on_roads {
            let columns = on_roads.iter().copied().filter(|column| self.cells[row * size + column] == UNKNOWN);
            rectangles.entry(columns.collect()).or_default().push(row);
        }
        let points = |indices: &[usize]| indices.iter().map(|&index| self.points[index]).collect();
        let mut blocks = Vec::new();
        for (columns, rows) in &rectangles {
            for rows in rows.chunks(side) {
                blocks.extend(columns.chunks(side).map(|columns| [points(rows), points(columns)]));
            }
        }
        blocks
    }

    /// A few known pairs from all over the table.
    pub fn samples(&self) -> Vec<([Point; 2], Leg)> {
        let size = self.points.len();
        let known = || (0..size * size).filter(|&at| self.cells[at] != UNKNOWN && at / size != at % size);
        let pairs = known().step_by(known().count().div_ceil(8).max(1) | 1).map(|at| (at / size, at % size));
        pairs.map(|(from, to)| ([self.points[from], self.points[to]], self.leg(from, to))).collect()
    }
}
