//! `--tune`, whose names are the master's or the workers'.

use sbvrp_common::internal::Tuning;
use sbvrp_common::text::for_terminal;
use sbvrp_master::internal::TunedValues as OfMaster;
use sbvrp_worker::internal::TunedValues as OfSearch;

/// Fails for a name that neither knows, or a value out of range.
pub fn check(tuning: &Tuning) -> Result<(), String> {
    let (_, of_search) = OfMaster::with(tuning)?;
    let Some(unknown) = OfSearch::with(&of_search)?.1.into_keys().next() else { return Ok(()) };
    let names: Vec<&str> = OfMaster::RANGES.iter().chain(OfSearch::RANGES).map(|(name, _)| *name).collect();
    Err(format!("{} is no tuned value; this build has {}", for_terminal(&unknown), names.join(", ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_is_both_the_masters_and_the_searchs() {
        assert_eq!(OfMaster::RANGES.iter().find(|ours| OfSearch::RANGES.iter().any(|theirs| theirs.0 == ours.0)), None);
    }
}
