//! Numbers as people write them. An error here is the rest of a sentence that starts with the value.

use crate::limits;

/// A finite number within the limits, with a decimal point or comma.
pub(super) fn signed(text: &str) -> Result<f64, &'static str> {
    let parsed = text.parse::<f64>().or_else(|_| text.replace(',', ".").replace('\u{2212}', "-").parse());
    match parsed {
        Ok(value) if value.is_nan() => Err("is not a number"),
        Ok(value) if value.abs() > limits::VALUE => Err("is too large; the limit is 1000000000"),
        // Adding zero turns -0 into 0.
        Ok(value) => Ok(value + 0.0),
        Err(_) if text.is_empty() => Err("is empty"),
        Err(_) if text.chars().all(|letter| letter.is_ascii_digit() || ".,' \u{a0}\u{202f}".contains(letter)) => {
            Err("is not a plain number; write it without thousands separators")
        }
        Err(_) => Err("is not a number"),
    }
}

pub(super) fn non_negative(text: &str) -> Result<f64, &'static str> {
    signed(text).and_then(|value| if value < 0.0 { Err("is negative") } else { Ok(value) })
}

/// A whole number, not negative. `500.0` is one; `1.000` is refused, since it may mean one or a thousand.
pub(super) fn whole(text: &str) -> Result<u32, &'static str> {
    if let Ok(value @ ..=1_000_000_000) = text.parse::<u32>() {
        return Ok(value);
    }
    match non_negative(text)? {
        _ if ambiguous_mark(text).is_some() => Err(AMBIGUOUS),
        value if value.fract() != 0.0 => Err("is not a whole number"),
        value => Ok(value as u32),
    }
}

pub(super) const AMBIGUOUS: &str =
    "is ambiguous, as its mark may group thousands or start decimals; drop the mark, or write two or four decimals";

/// The point or comma in a number such as `1.250`, where it might as well separate thousands.
pub(super) fn ambiguous_mark(text: &str) -> Option<char> {
    let mark = text.chars().find(|letter| ".,".contains(*letter))?;
    let (before, after) = text.split_once(mark)?;
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let grouped = (1..=3).contains(&before.len()) && !before.starts_with('0') && after.len() == 3;
    (grouped && digits(before) && digits(after)).then_some(mark)
}
