//! The shakes, and how the search mixes them under an instance's rules.

use crate::search::solution::Solution;

/// The ways to shake a solution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Neighbourhood {
    Strings,
    Tails,
    /// The search tries these beside its iterations.
    #[cfg(test)]
    Shifts,
    SubTours,
    Parkings,
    Turns,
    Hosts,
    Trucks,
    Trips,
    Routes,
    Packing,
}

pub struct Mix {
    /// The share of the iterations for each. The rest remove strings.
    pub shakes: Vec<(Neighbourhood, f32)>,
    pub mean_removed: f32,
    pub longest_string: usize,
    pub start_temperature: f64,
    /// The exchanges of tails and the shifts of a string that are tried after each iteration.
    pub tail_trials: usize,
    pub shift_trials: usize,
    /// Whether an exchange of tails may be followed by a second one.
    pub crosses: bool,
    /// The chance that an exchange of tails reverses them.
    pub backwards: f32,
    /// How many of a customer's nearest are asked for their routes.
    pub neighbours: usize,
}

impl Mix {
    pub fn new(solution: &Solution) -> Self {
        let (problem, rules, values) = (solution.problem, &solution.problem.rules, &solution.problem.values);
        let is_limited = rules.has_counts || rules.has_penalties || rules.need_rich_evaluator;
        let shakes = [
            (Neighbourhood::Tails, true, if rules.has_windows { values.timed_tails } else { values.tails }),
            (Neighbourhood::SubTours, rules.has_trailers, values.sub_tours),
            (Neighbourhood::Parkings, rules.has_trailers, values.parkings),
            (Neighbourhood::Turns, rules.has_trailers && rules.homes.matter(), values.turns_of_trains),
            (Neighbourhood::Hosts, rules.has_yards, values.hosts),
            (Neighbourhood::Trucks, rules.has_kinds(), values.trucks),
            (Neighbourhood::Trips, rules.has_trips, values.trips),
            (Neighbourhood::Routes, rules.has_kinds(), values.mixed_routes),
            (Neighbourhood::Routes, is_limited && !rules.has_kinds(), values.routes),
            (Neighbourhood::Packing, rules.has_counts, values.packing),
        ];
        let (customers, left_out) =
            (problem.customers().len(), solution.routes().iter().filter(|route| route.is_left_out).count());
        let served_share = if rules.has_penalties { 1.0 - left_out as f64 / customers as f64 } else { 1.0 };
        let trips = solution.routes().iter().filter(|route| route.is_driven()).map(|route| route.totals.reloads + 1);
        let length = problem.whole_count as f64 / f64::from(trips.sum::<u32>().max(1));
        let per_trial = if rules.has_windows { values.timed_customers_per_trial } else { values.customers_per_trial };
        let tail_trials = ((length / per_trial) as usize).min(values.most_trials);
        let start_temperature = values.start_temperature * if rules.homes.matter() { values.keeping_heat } else { 1.0 };
        let untimed = Self {
            tail_trials,
            shift_trials: (values.shifts_per_trial * tail_trials as f64).round() as usize,
            crosses: length >= values.crossed_length,
            shakes: shakes.into_iter().filter(|shake| shake.1).map(|(shake, _, share)| (shake, share)).collect(),
            mean_removed: values.mean_removed,
            longest_string: values.longest_string,
            start_temperature,
            backwards: values.backwards,
            neighbours: (values.neighbours as f64 / served_share) as usize,
        };
        if !rules.has_windows {
            return untimed;
        }
        // Windows make a long route rigid. With optional customers, the same heat would melt it away instead.
        let heat = if rules.has_penalties { 1.0 } else { (length / values.rigid_length).clamp(1.0, values.most_heat) };
        Self {
            mean_removed: values.timed_mean_removed,
            longest_string: values.timed_longest_string,
            start_temperature: heat * if rules.has_bound_trucks { values.bound_heat } else { 1.0 } * start_temperature,
            backwards: values.timed_backwards,
            // Too few of these keep the windows.
            shift_trials: 0,
            crosses: false,
            neighbours: (values.timed_neighbours as f64 / served_share) as usize,
            ..untimed
        }
    }
}
