//! Number formats that make an id of a whole number, such as `00000` or `"C-"000`.

pub(super) struct Pattern(Vec<Token>);

#[derive(PartialEq)]
enum Token {
    /// A digit, or a zero where there is none left.
    Padded,
    /// A digit, if one is left.
    Optional,
    Literal(char),
}

impl Pattern {
    /// `None` for a format that shows plain digits, or is for amounts, dates or text.
    pub fn parse(code: &str) -> Option<Self> {
        let (mut tokens, mut letters) = (Vec::new(), code.chars());
        while let Some(letter) = letters.next() {
            match letter {
                // The further sections are for negative numbers and zero.
                ';' => break,
                '0' => tokens.push(Token::Padded),
                '#' | '?' => tokens.push(Token::Optional),
                '"' => tokens.extend(letters.by_ref().take_while(|&at| at != '"').map(Token::Literal)),
                '\\' => tokens.extend(letters.next().map(Token::Literal)),
                '_' | '*' => drop(letters.next()),
                '[' if letters.by_ref().take_while(|&at| at != ']').filter(|at| "<=>".contains(*at)).count() == 0 => {}
                _ if "[.,%@/dDeEgGhHmMsSyY".contains(letter) => return None,
                _ => tokens.push(Token::Literal(letter)),
            }
        }
        let has_digits = tokens.iter().any(|token| !matches!(token, Token::Literal(_)));
        (has_digits && tokens.len() > 1).then_some(Self(tokens))
    }

    /// How it shows the number with these `digits`.
    pub fn show(&self, digits: &str) -> String {
        let first_place = self.0.iter().position(|token| !matches!(token, Token::Literal(_)));
        let (mut left, mut shown) = (digits.chars().rev(), Vec::new());
        for (place, token) in self.0.iter().enumerate().rev() {
            shown.extend(match *token {
                Token::Padded => left.next().or(Some('0')),
                Token::Optional => left.next(),
                Token::Literal(letter) => Some(letter),
            });
            // A number that is too long for its format is never cut.
            if Some(place) == first_place {
                shown.extend(left.by_ref());
            }
        }
        shown.iter().rev().collect::<String>().trim().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zeros_and_letters_stay_and_amounts_are_no_ids() {
        let shown = |code| Pattern::parse(code).map(|pattern| pattern.show("4107"));
        for (code, text) in
            [("000000", "004107"), ("00", "4107"), (r#""C-"00000"#, "C-04107"), (r"[Red]000\-00;0", "041-07")]
        {
            assert_eq!(shown(code).as_deref(), Some(text));
        }
        for code in ["General", "0", "0.00", "#,##0", "0%", "@", "hh:mm", "[<99]00;000"] {
            assert_eq!(shown(code), None, "{code}");
        }
    }
}
