//! Tells a column that only describes its rows from one that may be a rule.

use super::same_word;

/// A heading that ends in one of these describes, as `Customer name` does.
const DESCRIPTIONS: &str = "name street address country state town city zip postcode phone telephone mail email \
    contact note notes comment comments remark remarks description label index url strasse straße ort plz land bemerkung \
    tel mobile fax company reference ref instructions telefon adresse notiz hinweis";
/// In the fleet, so do these.
const OF_TRUCKS: &str = "driver plate registration fahrer kennzeichen";
/// Unless it also has one of these, as `Depot name` does.
const RULES: &str = "depot yard tour route trip shift skill pickup collection return returns start end home window";
/// Beside a customer, these say who is to serve it. In the fleet they describe.
const VEHICLES: &str = "truck vehicle van lorry trailer driver carrier lkw fahrzeug fahrer";

/// Whether no plan can break a column with this `heading`.
pub(super) fn is_description(heading: &str, is_of_fleet: bool) -> bool {
    let words = words(heading);
    let is_among = |word: &String, list: &str| list.split(' ').any(|known| known == word);
    let hints_at_rule = |word| is_among(word, RULES) || (is_among(word, VEHICLES) && !is_of_fleet);
    let describes =
        words.last().is_some_and(|last| is_among(last, DESCRIPTIONS) || (is_of_fleet && is_among(last, OF_TRUCKS)));
    (describes && !words.iter().any(hints_at_rule)) || same_word(heading, "Unnamed: 0")
}

/// In lower case.
fn words(heading: &str) -> Vec<String> {
    heading
        .split(|letter: char| !letter.is_alphabetic())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}
