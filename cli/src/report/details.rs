//! What the page makes of the user's own columns, by their headings.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use sbvrp_master::results::{About, OrderReport};

/// `name`, `street`, `phone`, or `other`.
pub fn role(heading: &str) -> &'static str {
    let heading: String =
        heading.chars().filter(|letter| letter.is_alphabetic()).flat_map(char::to_lowercase).collect();
    match heading.as_str() {
        "name" | "customername" | "locationname" | "company" | "companyname" => "name",
        "street" | "address" | "streetaddress" | "strasse" | "straße" | "adresse" => "street",
        "tel" | "mobile" | "telefon" => "phone",
        other if other.contains("phone") => "phone",
        _ => "other",
    }
}

/// What to dial, if `text` is one phone number and nothing else. Empty otherwise.
pub fn dialled(text: &str) -> String {
    let text = if text.starts_with('+') { text.replace("(0)", "") } else { text.into() };
    let (prefix, rest) = text.strip_prefix('+').map_or(("", &*text), |rest| ("+", rest));
    let digits: String = rest.chars().filter(|letter| !" -/.()".contains(*letter)).collect();
    let is_number = (3..=15).contains(&digits.len()) && digits.bytes().all(|digit| digit.is_ascii_digit());
    if is_number { format!("{prefix}{digits}") } else { String::new() }
}

/// In one line, as `A17 (2; Note: fragile), A18 (1)`.
pub fn orders_text(about: &About) -> String {
    let text = |order: &OrderReport| {
        let details: String = order.details.iter().map(|(heading, text)| format!("; {heading}: {text}")).collect();
        format!("{} ({}{details})", order.id, order.quantity.0)
    };
    about.orders.iter().map(text).collect::<Vec<_>>().join(", ")
}

/// What the link to the tour with this `id` ends in.
pub fn anchor(id: &str) -> String {
    format!("tour-{}", utf8_percent_encode(id, NON_ALPHANUMERIC))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_number_is_dialled() {
        let texts = ["+49 (0)30 12-34", "0171/555 1", "ask for the gate 12", "javascript:alert(1)", "1;ext=2", "12"];
        assert_eq!(texts.map(dialled), ["+49301234", "01715551", "", "", "", ""]);
    }
}
