//! Keeps users' text as text, wherever it is shown.

use std::borrow::Cow;

const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

fn looks_like_formula(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    bare.starts_with(FORMULA_STARTS) && !bare.parse::<f64>().is_ok_and(f64::is_finite)
}

/// For a CSV cell: puts an apostrophe before what a spreadsheet would run as a formula.
pub fn for_spreadsheet(text: &str) -> Cow<'_, str> {
    if looks_like_formula(text) { format!("'{text}").into() } else { text.into() }
}

/// Undoes [`for_spreadsheet`].
pub fn from_spreadsheet(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(cell)
}

/// For one line of a terminal or a log: spells out control characters and those that reorder text.
pub fn for_terminal(text: &str) -> String {
    replace(text, |letter| is_unprintable(letter).then(|| letter.escape_default().to_string()))
}

/// For HTML and SVG, as content or in a quoted attribute.
pub fn for_markup(text: &str) -> String {
    replace(text, |letter| match letter {
        '&' | '<' | '>' | '"' | '\'' => Some(format!("&#{};", letter as u32)),
        _ => is_unprintable(letter).then(|| " ".into()),
    })
}

/// For a cell of a LaTeX table.
pub fn for_latex(text: &str) -> String {
    replace(text, |letter| match letter {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => Some(format!("\\{letter}")),
        '\\' => Some("\\textbackslash{}".into()),
        '~' => Some("\\textasciitilde{}".into()),
        '^' => Some("\\textasciicircum{}".into()),
        '<' => Some("\\textless{}".into()),
        '>' => Some("\\textgreater{}".into()),
        '|' => Some("\\textbar{}".into()),
        // At the start of a row, `\\` would take these for its own arguments.
        '[' | '*' => Some(format!("{{{letter}}}")),
        _ => is_unprintable(letter).then(|| " ".into()),
    })
}

/// For a cell of a Markdown table.
pub fn for_markdown(text: &str) -> String {
    replace(text, |letter| match letter {
        '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '|' | '&' | '~' | '$' => Some(format!("\\{letter}")),
        _ => is_unprintable(letter).then(|| " ".into()),
    })
}

/// For one component of a path: at most 60 letters, digits, dashes, underscores and inner dots.
pub fn for_file_name(text: &str) -> String {
    let safe = |letter: char| if letter.is_ascii_alphanumeric() || "-_.".contains(letter) { letter } else { '_' };
    let name: String = text.trim_start_matches(['.', '-']).chars().map(safe).take(60).collect();
    if name.is_empty() { "_".into() } else { name }
}

/// Reads `90`, `1.5`, `90s`, `20m` or `2h` as seconds.
pub fn parse_seconds(text: &str) -> Result<f64, String> {
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let factor = match unit {
        "" | "s" => Some(1.0),
        "ms" => Some(0.001),
        "m" | "min" => Some(60.0),
        "h" => Some(3600.0),
        _ => None,
    };
    let seconds = number.trim().parse::<f64>().ok().zip(factor).map(|(number, factor)| number * factor);
    seconds
        .filter(|seconds| (0.0..=1e8).contains(seconds))
        .ok_or_else(|| format!("\"{text}\" is no length of time; write it like 60, 90s, 20m or 2h"))
}

fn is_unprintable(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

fn replace(text: &str, substitute: impl Fn(char) -> Option<String>) -> String {
    let mut result = String::with_capacity(text.len());
    for letter in text.chars() {
        match substitute(letter) {
            Some(other) => result.push_str(&other),
            None => result.push(letter),
        }
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_defused_and_read_back() {
        for (text, cell) in [("=1+1", "'=1+1"), ("'@x", "''@x"), ("-5", "-5"), ("C7", "C7"), ("'t Zand", "'t Zand")] {
            assert_eq!(for_spreadsheet(text), cell);
            assert_eq!(from_spreadsheet(cell), text);
        }
    }

    #[test]
    fn markup_and_control_characters_are_spelt_out() {
        assert_eq!(for_terminal("Köln\x1b[2J\n"), "Köln\\u{1b}[2J\\n");
        assert_eq!(for_markup("<a href=\"x\">"), "&#60;a href=&#34;x&#34;&#62;");
        assert_eq!(for_latex("50% a_b \\input"), "50\\% a\\_b \\textbackslash{}input");
        assert_eq!(for_markdown("a|<b>"), "a\\|\\<b\\>");
        assert_eq!(for_file_name("../a b/ü"), "_a_b__");
    }

    #[test]
    fn times_take_units() {
        assert_eq!(["1.5", "90s", "20m", "2h"].map(|text| parse_seconds(text).unwrap()), [1.5, 90.0, 1200.0, 7200.0]);
        assert!(["", "nan", "-1", "5 days", "1e30"].iter().all(|text| parse_seconds(text).is_err()));
    }
}
