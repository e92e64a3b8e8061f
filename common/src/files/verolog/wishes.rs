//! Holds the customers' `NEEDS` and `VEHICLES` against the fleet.

use std::collections::{HashMap, HashSet};

use super::Listed;
use crate::files::error::quoted;
use crate::model::{Fleet, Location};

/// So many words or names get a note of their own.
const MOST_NOTED: usize = 30;

/// Spells the trucks' names as the fleet does. Returns a note for each word that no truck has, and each unknown name.
pub(super) fn settle(listed: &mut Listed, fleet: &Fleet) -> Vec<String> {
    let with_commas = fleet.trucks.iter().map(|truck| &truck.name).filter(|name| name.contains(','));
    for name in with_commas {
        let parts: Vec<&str> = name.split(',').map(str::trim).filter(|part| !part.is_empty()).collect();
        for names in listed.locations.iter_mut().filter_map(|at| at.vehicles.as_mut()) {
            if let Some(start) = names.windows(parts.len().max(1)).position(|own| own == parts) {
                names.splice(start..start + parts.len(), [name.clone()]);
            }
        }
    }
    let words: HashSet<String> =
        fleet.trucks.iter().flat_map(|truck| &truck.has).map(|word| word.to_lowercase()).collect();
    let names: HashSet<&String> = fleet.trucks.iter().map(|truck| &truck.name).collect();
    let unmet = notes(
        listed,
        |at| &at.needs,
        |word| words.contains(&word.to_lowercase()),
        |id, word| format!("{id} needs {word}, which no truck has under HAS"),
    );
    let unknown = notes(
        listed,
        |at| at.vehicles.as_deref().unwrap_or_default(),
        |name| names.contains(name),
        |id, name| format!("{id} has {name} under VEHICLES, which is no truck's NAME"),
    );
    [unmet, unknown].concat()
}

/// One for each word in a `column` that isn't known, at the first customer who has it.
fn notes(
    listed: &Listed,
    column: fn(&Location) -> &[String],
    is_known: impl Fn(&String) -> bool,
    say: fn(&str, &str) -> String,
) -> Vec<String> {
    let (mut firsts, mut counts) = (Vec::new(), HashMap::new());
    for (at, line) in listed.rows() {
        for word in column(at).iter().filter(|word| !is_known(word)) {
            if *counts.entry(word).and_modify(|more| *more += 1).or_insert(0) == 0 {
                firsts.push((word, &at.id, line));
            }
        }
    }
    let note = |&(word, id, line): &(&String, &String, usize)| {
        listed.origin.at(line, say(id, &quoted(word))).and_more(counts[word]).as_note()
    };
    firsts.iter().take(MOST_NOTED).map(note).collect()
}
