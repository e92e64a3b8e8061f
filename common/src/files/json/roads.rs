//! `roads`: two matrices, or how to work the roads out from coordinates.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::npy;
use crate::files::verolog::{Listed, roads};
use crate::files::{Fault, InputError, loads};
use crate::{Estimate, Matrix, Roads, Rounding, Units, limits};

type Rows = Vec<Vec<Option<f64>>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with distances and times")]
pub(super) struct Given {
    distances: Option<Rows>,
    times: Option<Rows>,
    distances_file: Option<PathBuf>,
    times_file: Option<PathBuf>,
    estimate: Option<GivenEstimate>,
    euclidean: Option<Euclidean>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GivenEstimate {
    detour: Option<f64>,
    speed_kmh: Option<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Euclidean {
    #[serde(with = "RoundingName")]
    pub rounding: Rounding,
    pub timed: Option<bool>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Rounding")]
enum RoundingName {
    #[serde(rename = "nearest")]
    Nearest,
    #[serde(rename = "up")]
    Up,
    #[serde(rename = "exact")]
    Unrounded,
}

impl Given {
    pub fn into_roads(self, file: &Path, listed: &Listed, units: Units) -> Result<Roads, InputError> {
        let fault = |cause: &str| Fault::new(file, format!("roads: {cause}"));
        let distances = [self.distances.is_some(), self.distances_file.is_some()];
        let times = [self.times.is_some(), self.times_file.is_some()];
        let sources = distances.into_iter().chain([self.estimate.is_some(), self.euclidean.is_some()]);
        if sources.filter(|&is_given| is_given).count() != 1 || times == [true; 2] {
            return Err(fault("needs exactly one of distances, estimate and euclidean").into());
        } else if times.contains(&true) && !distances.contains(&true) {
            return Err(fault("has times, but no distances").into());
        }
        match (self.estimate, self.euclidean, units) {
            (Some(_), _, Units::Abstract) => Err(fault("an estimate needs metric units").into()),
            (_, Some(_), Units::Metric) => Err(fault("euclidean distances need abstract units").into()),
            (Some(GivenEstimate { detour, speed_kmh }), ..) => {
                let usual = Estimate::default();
                let (detour, speed_kmh) = (detour.unwrap_or(usual.detour), speed_kmh.unwrap_or(usual.speed_kmh));
                if !(1.0..=10.0).contains(&detour) || !(1.0..=1000.0).contains(&speed_kmh) {
                    return Err(fault("an estimate's detour is from 1 to 10, and its speed_kmh from 1 to 1000").into());
                }
                roads::estimated(Estimate { detour, speed_kmh }, listed)
            }
            (_, Some(Euclidean { rounding, timed }), _) => {
                Ok(Roads::Euclidean { rounding, timed: timed.unwrap_or(true) })
            }
            _ => {
                roads::expect_matrix_size(listed)?;
                let distances = values(file, "distances", self.distances, self.distances_file, listed)?;
                let times = times.contains(&true).then(|| values(file, "times", self.times, self.times_file, listed));
                let times = times.transpose()?;
                if times.is_none() && units == Units::Metric {
                    let help = "add them in seconds; with abstract units, a leg takes as long as it is";
                    return Err(fault("has distances, but no times").help(help).into());
                }
                Ok(Roads::Matrix(matrix([&distances, times.as_ref().unwrap_or(&distances)], listed, units)))
            }
        }
    }
}

/// One matrix, row by row in the order of the list of locations.
fn values(
    file: &Path,
    name: &str,
    rows: Option<Rows>,
    npy: Option<PathBuf>,
    listed: &Listed,
) -> Result<Vec<f64>, Fault> {
    let (size, fault) = (listed.locations.len(), |cause: String| Fault::new(file, format!("{name}{cause}")));
    let values = if let Some(npy) = npy {
        let bytes = std::fs::read(file.with_file_name("").join(&npy));
        let bytes = bytes.map_err(|error| fault(format!(": {} can't be read: {error}", npy.display())))?;
        npy::parse(&bytes, size).map_err(|cause| fault(format!(" {cause}")))?
    } else {
        let rows = rows.unwrap_or_default();
        if rows.len() != size {
            return Err(fault(format!(" has {} rows, but there are {size} locations", rows.len())));
        } else if let Some(at) = rows.iter().position(|row| row.len() != size) {
            return Err(fault(format!("[{at}] has {} values, but there are {size} locations", rows[at].len())));
        }
        rows.into_iter().flatten().map(|value| value.unwrap_or(f64::INFINITY)).collect()
    };
    match values.iter().position(|&value| value < 0.0) {
        Some(at) => {
            Err(fault(format!("[{}][{}] is negative", at / size, at % size)).help("where there is no road, write null"))
        }
        None => Ok(values),
    }
}

/// Metres and seconds are whole. Abstract values keep as many decimals as they have and a cell holds.
fn matrix(parts: [&[f64]; 2], listed: &Listed, units: Units) -> Matrix {
    let open = || parts.into_iter().flatten().copied().filter(|&value| value < limits::VALUE);
    let mut decimals = 0;
    if units == Units::Abstract {
        let largest = open().fold(0.0, f64::max);
        decimals = loads::Scale::of(open()).decimals;
        while loads::scaled(largest, decimals) >= u32::MAX.into() {
            decimals -= 1;
        }
    }
    let (size, divisor) = (listed.locations.len(), 10_u32.pow(decimals.into()));
    let cell = |from: usize, to: usize| match parts.map(|part| part[from * size + to]) {
        leg if leg.iter().all(|&value| value < limits::VALUE) => {
            leg.map(|value| (value * f64::from(divisor) + 0.5) as u32)
        }
        _ if from == to => [0; 2],
        _ => Matrix::CLOSED,
    };
    // An empty row is no location, and has no place in the matrix.
    let mut lines = listed.lines.clone();
    lines.sort_unstable();
    let places: Vec<usize> = listed.lines.iter().map(|line| lines.partition_point(|other| other < line)).collect();
    let cells = places.iter().flat_map(|&from| places.iter().map(move |&to| cell(from, to)));
    Matrix::new(size, cells.collect(), divisor).expect("the cells are square")
}
