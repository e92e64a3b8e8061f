//! How a lower bound is told. Rounding never makes it claim more than is proved.

use sbvrp_master::results::Solution;
use serde::Serialize;

#[derive(Serialize)]
pub struct Proof {
    pub lower_bound: String,
    /// "optimal", or such as "at most 0.8% above the optimum".
    pub verdict: String,
}

impl Proof {
    pub fn of(solution: &Solution) -> Option<Self> {
        let bound = solution.lower_bound?;
        let lower_bound = if solution.optimal { format!("{bound:.2}") } else { rounded_down(bound) };
        let verdict = match solution.proven_gap() {
            _ if solution.optimal => "optimal".into(),
            Some(gap) => format!("at most {}% above the optimum", rounded_up(gap)),
            None => "nothing proved".into(),
        };
        Some(Self { lower_bound, verdict })
    }
}

pub fn rounded_down(bound: f64) -> String {
    format!("{:.2}", (bound * 100.0 + 1e-6).floor() / 100.0)
}

fn rounded_up(percent: f64) -> String {
    let decimals = if percent < 0.1 { 2 } else { 1 };
    let scale = 10_f64.powi(decimals as i32);
    format!("{:.decimals$}", (percent * scale).ceil() / scale)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_is_rounded_up_and_a_bound_down() {
        assert_eq!([0.0004, 0.71, 12.01].map(rounded_up), ["0.01", "0.8", "12.1"]);
        assert_eq!([99.999, 1.1].map(rounded_down), ["99.99", "1.10"]);
    }
}
