//! The ways in which people write that a pair has no road.

use std::path::Path;

use super::number::Written;
use crate::{Model, Node, limits};

const WORDS: [&str; 10] = ["null", "none", "nil", "nan", "na", "n/a", "#n/a", "#nv", "-", "\u{221e}"];

/// Whether `text` is a word for it, -1, or a number beyond all limits.
pub(super) fn says_no_road(text: &str) -> bool {
    match Written::parse(text) {
        Ok(number) => number.value == -1.0 && number.doubt.is_none() || number.value >= limits::VALUE,
        Err(_) => WORDS.iter().any(|word| word.eq_ignore_ascii_case(text)),
    }
}

/// The largest values of a table that differ, to tell a huge number such as 999999 from a long road.
#[derive(Clone, Copy, Default)]
pub(super) struct Largest([f64; 4]);

impl Largest {
    #[inline]
    pub fn add(&mut self, value: f64) {
        if value > self.0[3] && !self.0.contains(&value) {
            self.0[3] = value;
            self.0.sort_by(|one, other| other.total_cmp(one));
        }
    }

    pub fn below(&self, limit: f64) -> f64 {
        self.0.into_iter().find(|&value| value < limit).unwrap_or(0.0)
    }

    /// The least value that stands for no road, or infinity. `unit` is what a 1 in the file became.
    pub fn closed_from(&self, unit: f64) -> f64 {
        let stands_out = |value: f64, longest: f64| {
            let digits = ((value / unit) as u64).to_string();
            let is_nines = digits.len() >= 4 && digits.bytes().all(|digit| digit == b'9');
            let is_round = (digits.len() >= 6 && digits.trim_end_matches('0') == "1") || digits == "65535";
            let least_ratio = match digits.len() {
                5.. if is_nines => 1.0,
                _ if is_nines || is_round => 5.0,
                7.. => 100.0,
                _ => f64::INFINITY,
            };
            value >= least_ratio * longest
        };
        let are_closed =
            |&count: &usize| self.0[count] > 0.0 && self.0[..count].iter().all(|&at| stands_out(at, self.0[count]));
        (1..4).rfind(are_closed).map_or(f64::INFINITY, |count| self.0[count - 1])
    }
}

/// Tells how many pairs are closed, if any is.
pub(super) fn note(source: &Path, model: &Model) -> Option<String> {
    let nodes = 0..if model.has_closed_roads() { model.locations().len() as Node } else { 0 };
    let pairs = nodes.clone().flat_map(|from| nodes.clone().map(move |to| (from, to)));
    let mut closed = pairs.filter(|&(from, to)| model.leg(from, to).is_closed());
    let (from, to) = closed.next().map(|(from, to)| (&model.location(from).id, &model.location(to).id))?;
    let others = match closed.count() {
        0 => String::new(),
        1 => ", nor for 1 more pair".into(),
        count => format!(", nor for {count} more pairs"),
    };
    Some(format!("{}: there is no road from {from} to {to}{others}; no tour drives there", source.display()))
}
