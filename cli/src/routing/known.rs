//! What is known of the roads between an instance's points, and which questions would complete it.

use std::collections::{BTreeMap, HashMap};

use super::cache::Entry;
use super::{Engine, Leg, Point};

const UNKNOWN: [u32; 2] = [u32::MAX, 0];
/// A table has lacked it, and no route has been asked for yet.
const IN_DOUBT: [u32; 2] = [u32::MAX, 1];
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
            Entry::Routes(routes) => {
                for &([from, to], leg) in routes {
                    if let Some((from, to)) = self.indices.get(&from).zip(self.indices.get(&to)) {
                        self.cells[from * self.points.len() + to] = leg.unwrap_or(CLOSED);
                    }
                }
            }
            Entry::Closed(from, to) => {
                let [rows, columns] = [from, to].map(|points| self.known_among(points));
                for cell in rows.iter().flat_map(|row| columns.iter().map(move |column| (row, column))) {
                    self.cells[cell.0 * self.points.len() + cell.1] = CLOSED;
                }
            }
            Entry::Table { from, to, legs, leaves_doubt } => {
                let lacking = if *leaves_doubt { IN_DOUBT } else { CLOSED };
                let columns: Vec<Option<usize>> = to.iter().map(|point| self.indices.get(point).copied()).collect();
                let rows = from.iter().zip(legs.chunks(to.len().max(1)));
                for (row, legs) in rows.filter_map(|(point, legs)| Some((self.indices.get(point)?, legs))) {
                    for (column, leg) in columns.iter().zip(legs).filter_map(|(column, leg)| Some(((*column)?, leg))) {
                        self.cells[row * self.points.len() + column] = leg.unwrap_or(lacking);
                    }
                }
            }
        }
    }

    fn known_among(&self, points: &[Point]) -> Vec<usize> {
        points.iter().filter_map(|point| self.indices.get(point).copied()).collect()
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

    /// The pairs that are in doubt, from the cell with the index `start` on, each with that index.
    pub fn doubts(&self, start: usize) -> impl Iterator<Item = (usize, [Point; 2])> {
        let size = self.points.len();
        let cells = (start..size * size).filter(move |&at| self.cells[at] == IN_DOUBT && at / size != at % size);
        cells.map(move |at| (at, [self.points[at / size], self.points[at % size]]))
    }

    /// What follows if no road leads `from` one point `to` another. None leads from any that can be driven to and from
    /// the first, to any such of the second. Should a known road say otherwise, nothing follows.
    pub fn closed_with(&self, [from, to]: [Point; 2]) -> Option<Entry> {
        let are_linked = |one: usize, other: usize| self.leg(one, other).and(self.leg(other, one)).is_some();
        let (from, to) = (self.index(from), self.index(to));
        let only_with =
            |own, other| (0..self.points.len()).filter(move |&at| are_linked(own, at) && !are_linked(other, at));
        let (rows, columns): (Vec<usize>, Vec<usize>) = (only_with(from, to).collect(), only_with(to, from).collect());
        let cells = rows.iter().flat_map(|&row| columns.iter().map(move |&column| (row, column)));
        let mut cells = cells.map(|(row, column)| self.cells[row * self.points.len() + column]);
        let has_news =
            cells.try_fold(false, |has_news, cell| (cell[0] == u32::MAX).then_some(has_news || cell == IN_DOUBT))?;
        let points = |indices: Vec<usize>| indices.into_iter().map(|index| self.points[index]).collect();
        has_news.then(|| Entry::Closed(points(rows), points(columns)))
    }

    /// A few known pairs from all over the table.
    pub fn samples(&self) -> Vec<([Point; 2], Leg)> {
        let size = self.points.len();
        let known =
            || (0..size * size).filter(|&at| ![UNKNOWN, IN_DOUBT].contains(&self.cells[at]) && at / size != at % size);
        let pairs = known().step_by(known().count().div_ceil(8).max(1) | 1).map(|at| (at / size, at % size));
        pairs.map(|(from, to)| ([self.points[from], self.points[to]], self.leg(from, to))).collect()
    }
}
