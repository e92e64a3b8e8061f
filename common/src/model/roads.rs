//! Distances and driving times: from a matrix, or worked out from coordinates when they are asked for.

use serde::{Deserialize, Serialize};

use super::Location;

/// The drive between two locations.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Leg {
    pub distance: f64,
    pub time: f64,
}

impl Leg {
    /// Whether there is no road. Distance and time are then infinite.
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.distance == f64::INFINITY
    }

    /// Distance and time in whole units, if there is a road.
    pub(crate) fn whole(&self) -> Option<[u32; 2]> {
        (!self.is_closed()).then(|| [self.distance, self.time].map(|value| value.round() as u32))
    }
}

/// Where legs come from.
#[derive(Clone, Debug, PartialEq)]
pub enum Roads {
    Matrix(Matrix),
    /// Straight lines in the plane. If `timed`, a leg takes as long as it is long; if not, no time.
    Euclidean {
        rounding: Rounding,
        timed: bool,
    },
    /// Great circles between longitudes and latitudes, stretched to resemble roads.
    Estimated(Estimate),
}

/// What becomes of the fraction of a Euclidean distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Nearest,
    Up,
    Unrounded,
}

/// How roads are estimated from coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    /// Road distance over straight-line distance.
    pub detour: f64,
    pub speed_kmh: f64,
}

impl Default for Estimate {
    fn default() -> Self {
        Self { detour: 1.3, speed_kmh: 60.0 }
    }
}

impl Estimate {
    /// The leg between two longitudes and latitudes, in whole metres and seconds, by the haversine formula.
    pub fn between(&self, [from_x, from_y]: [f64; 2], [to_x, to_y]: [f64; 2]) -> Leg {
        const EARTH_DIAMETER: f64 = 12_742_000.0;
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let narrowing = from_y.to_radians().cos() * to_y.to_radians().cos();
        let chord = (haversine(to_y - from_y) + narrowing * haversine(to_x - from_x)).sqrt();
        let metres = self.detour * EARTH_DIAMETER * chord.min(1.0).asin();
        Leg { distance: metres.round(), time: (metres * 3.6 / self.speed_kmh).round() }
    }
}

/// A distance and a time for each ordered pair of locations.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    size: usize,
    cells: Vec<[u32; 2]>,
    divisor: f64,
    /// If any pair is closed: the longest distance and the longest time of the others.
    longest_open: Option<Leg>,
}

impl Matrix {
    /// The cell of a pair with no road.
    pub const CLOSED: [u32; 2] = [u32::MAX; 2];

    /// Takes `[distance, time]` row by row, both multiplied by `divisor`. `None` unless there are `size` squared.
    pub fn new(size: usize, cells: Vec<[u32; 2]>, divisor: u32) -> Option<Self> {
        let longest_open = cells.contains(&Self::CLOSED).then(|| {
            let open = || cells.iter().filter(|&&cell| cell != Self::CLOSED);
            let longest = |part: usize| open().map(|cell| cell[part]).max().unwrap_or(0);
            let [distance, time] = [0, 1].map(|part| f64::from(longest(part)) / f64::from(divisor));
            Leg { distance, time }
        });
        let is_valid = size.checked_mul(size) == Some(cells.len()) && divisor > 0;
        is_valid.then_some(Self { size, cells, divisor: divisor.into(), longest_open })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn cells(&self) -> &[[u32; 2]] {
        &self.cells
    }

    pub fn divisor(&self) -> u32 {
        self.divisor as u32
    }
}

impl Roads {
    /// If any pair has no road: the longest distance and the longest time of those that have.
    pub fn longest_open(&self) -> Option<Leg> {
        if let Self::Matrix(matrix) = self { matrix.longest_open } else { None }
    }

    #[inline(always)]
    pub(crate) fn leg(&self, locations: &[Location], from: usize, to: usize) -> Leg {
        match self {
            Self::Matrix(matrix) => {
                let cell = matrix.cells[from * matrix.size + to];
                let [distance, time] = if cell == Matrix::CLOSED { [f64::INFINITY; 2] } else { cell.map(f64::from) };
                Leg { distance: distance / matrix.divisor, time: time / matrix.divisor }
            }
            Self::Euclidean { rounding, timed } => {
                let (dx, dy) = (locations[from].x - locations[to].x, locations[from].y - locations[to].y);
                let exact = (dx * dx + dy * dy).sqrt();
                let distance = match rounding {
                    Rounding::Nearest => (exact + 0.5) as i64 as f64,
                    Rounding::Up => exact.ceil(),
                    Rounding::Unrounded => exact,
                };
                Leg { distance, time: if *timed { distance } else { 0.0 } }
            }
            Self::Estimated(estimate) => estimate.between(locations[from].point(), locations[to].point()),
        }
    }
}
