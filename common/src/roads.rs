//! Distances and driving times: from a matrix, or worked out from coordinates when they are asked for.

use serde::{Deserialize, Serialize};

use crate::Location;

/// The drive between two locations.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Leg {
    pub distance: f64,
    pub time: f64,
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
    /// The leg in whole metres and seconds, by the haversine formula.
    pub fn leg(&self, from: &Location, to: &Location) -> Leg {
        const EARTH_DIAMETER: f64 = 12_742_000.0;
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let narrowing = from.y.to_radians().cos() * to.y.to_radians().cos();
        let chord = (haversine(to.y - from.y) + narrowing * haversine(to.x - from.x)).sqrt();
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
}

impl Matrix {
    /// Takes `[distance, time]` row by row, both multiplied by `divisor`. `None` unless there are `size` squared.
    pub fn new(size: usize, cells: Vec<[u32; 2]>, divisor: u32) -> Option<Self> {
        (size.checked_mul(size) == Some(cells.len()) && divisor > 0).then_some(Self {
            size,
            cells,
            divisor: divisor.into(),
        })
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
    #[inline(always)]
    pub(crate) fn leg(&self, locations: &[Location], from: usize, to: usize) -> Leg {
        match self {
            Self::Matrix(matrix) => {
                let [distance, time] = matrix.cells[from * matrix.size + to].map(f64::from);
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
            Self::Estimated(estimate) => estimate.leg(&locations[from], &locations[to]),
        }
    }
}
