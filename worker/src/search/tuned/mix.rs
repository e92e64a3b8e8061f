//! The shakes, and how the search mixes them under an instance's rules.

use super::parameters::PARAMETERS;
use crate::search::solution::Solution;

/// The ways to shake a solution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Neighbourhood {
    Strings,
    Tails,
    SubTours,
    Parkings,
    Hosts,
    Trucks,
    Routes,
    Packing,
}

pub struct Mix {
    /// The share of the iterations for each. The rest remove strings.
    pub shakes: Vec<(Neighbourhood, f32)>,
    pub mean_removed: f32,
    pub longest_string: usize,
    pub start_temperature: f64,
}

impl Mix {
    pub fn new(solution: &Solution) -> Self {
        let (rules, has_trailers) = (&solution.problem.rules, solution.problem.has_trailers());
        let shakes = [
            (Neighbourhood::Tails, true, PARAMETERS.tails[usize::from(rules.has_windows)]),
            (Neighbourhood::SubTours, has_trailers, PARAMETERS.sub_tours),
            (Neighbourhood::Parkings, has_trailers, PARAMETERS.parkings),
            (Neighbourhood::Hosts, rules.has_yards, PARAMETERS.hosts),
            (Neighbourhood::Trucks, rules.has_kinds(), PARAMETERS.trucks),
            (Neighbourhood::Routes, rules.apply, PARAMETERS.routes[usize::from(rules.has_kinds())]),
            (Neighbourhood::Packing, rules.has_counts, PARAMETERS.packing),
        ];
        // Windows make a long route rigid. With optional customers, the same heat would melt it away instead.
        let length = solution.problem.customers().len() as f64 / f64::from(solution.score().vehicles.max(1));
        let is_rigid = rules.has_windows && !rules.has_penalties;
        let heat = if is_rigid { (length / PARAMETERS.rigid_length).clamp(1.0, PARAMETERS.most_heat) } else { 1.0 };
        Self {
            shakes: shakes.into_iter().filter(|shake| shake.1).map(|(shake, _, share)| (shake, share)).collect(),
            mean_removed: PARAMETERS.mean_removed[usize::from(rules.has_windows)],
            longest_string: PARAMETERS.longest_string[usize::from(rules.has_windows)],
            start_temperature: heat * PARAMETERS.start_temperature,
        }
    }
}
