//! One value of a table, read as what its column holds.

use std::sync::atomic::Ordering;

use super::column::{Measure, same_word};
use super::times::{clock_seconds, twelve_hour_clock};
use super::{Place, Row, Sheet, Stored, text_at};
use crate::files::Fault;
use crate::files::error::quoted;
use crate::files::number::{self, Written};
use crate::model::Details;
use crate::text::from_spreadsheet;

/// How spreadsheets show that a formula has failed, in a few languages.
const ERROR_VALUES: &str = "#N/A #REF! #VALUE! #NAME? #DIV/0! #NUM! #NULL! #SPILL! #CALC! #DATA! #ERROR! \
    #NV #BEZUG! #WERT! #ZAHL! #VALEUR! #NOM? #N/B #VERW! #WAARDE! #N/D";

/// One value, which knows its place for error messages.
#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub line: usize,
    /// The name under which its column was found.
    pub column: &'static str,
    /// Empty where an optional column is missing.
    pub text: &'a str,
    pub(super) stored: Stored,
    pub(super) place: &'a Place,
    pub(super) sheet: &'a Sheet<'a>,
    pub(super) whole_row: &'a Row,
}

/// A number, and the unit or the currency that stands beside it.
pub(super) fn split_number(text: &str) -> (&str, &str) {
    let is_unit = |letter: char| letter.is_alphabetic() || letter.is_whitespace() || "€$£°%³/.".contains(letter);
    let rest = text.trim_start_matches(['€', '$', '£', ' ']);
    let number = rest.trim_end_matches(is_unit);
    (number, if rest.len() < text.len() { &text[..text.len() - rest.len()] } else { &rest[number.len()..] }.trim())
}

/// What a cell held, for use on another row.
#[derive(Clone)]
pub(crate) struct Copied(String, Stored);

impl<'a> Cell<'a> {
    /// `None` if it is empty.
    pub(crate) fn copied(&self) -> Option<Copied> {
        (!self.text.is_empty() && self.stored != Stored::Assumed).then(|| Copied(self.text.into(), self.stored))
    }

    /// With that `value`, if it is empty.
    pub(crate) fn or(self, value: Option<&'a Copied>) -> Self {
        let value = value.filter(|_| self.text.is_empty() || self.stored == Stored::Assumed);
        value.map_or(self, |Copied(text, stored)| Self { text, stored: *stored, ..self })
    }

    /// Those of its row.
    pub(crate) fn details(&self) -> Details {
        let text = |index: usize| self.whole_row.shown(index).unwrap_or_else(|| text_at(self.whole_row, Some(index)));
        let filled = self.sheet.details.iter().filter(|&&(index, _)| !text(index).is_empty());
        filled.map(|(index, heading)| (heading.clone(), from_spreadsheet(text(*index)).into())).collect()
    }
}

impl Cell<'_> {
    /// A fault on this cell's line.
    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        self.sheet.origin.at_cell(self.line, self.place.index, cause)
    }

    /// What a message calls the row on `line` of the same table.
    pub(crate) fn row(&self, line: usize) -> String {
        self.sheet.origin.row(line)
    }

    pub(crate) fn bad_value(&self, why: &str) -> Fault {
        let value = if self.text.is_empty() { String::new() } else { format!(" {}", quoted(self.text)) };
        self.fault(format!("{}{value} {why}", self.column))
    }

    fn bad_number(&self, why: &str) -> Fault {
        match split_number(self.text) {
            (number, unit)
                if !unit.is_empty() && Written::parse(self.text).is_err() && Written::parse(number).is_ok() =>
            {
                self.bad_value(&format!("has the unit {unit} in the cell")).help("write the number alone")
            }
            _ => self.bad_value(why),
        }
    }

    /// A name, which may not be empty.
    pub fn id(&self) -> Result<String, Fault> {
        if self.text.is_empty() { Err(self.bad_value("is empty")) } else { Ok(from_spreadsheet(self.text).into()) }
    }

    /// The same for a name that an instance gives, and that its plans must be able to hold.
    pub(crate) fn new_id(&self) -> Result<String, Fault> {
        if ERROR_VALUES.split(' ').any(|error| error.eq_ignore_ascii_case(self.text)) {
            Err(self.bad_value("is the error of a formula").help("mend the formula, or type the value"))
        } else if self.text.contains('\0') {
            Err(self.bad_value("has a null character").help("remove it"))
        } else {
            self.id()
        }
    }

    /// Those between its commas.
    pub(crate) fn words(&self) -> Result<Vec<String>, Fault> {
        let text = self.if_given(Self::new_id)?.unwrap_or_default();
        Ok(text.split(',').map(str::trim).filter(|word| !word.is_empty()).map(String::from).collect())
    }

    /// A number that may be negative, and has no thousands.
    pub fn coordinate(&self) -> Result<f64, Fault> {
        number::signed(self.text).map_err(|why| self.bad_number(why))
    }

    /// The value of `number`, which is this cell's, as the numbers around it settle it.
    #[inline]
    fn settled(&self, number: Written, usually_whole: bool) -> Result<f64, &'static str> {
        if number.doubt.is_none() || self.stored != Stored::Text {
            return number::not_below_zero(number.value);
        }
        let (column, around) = self.sheet.marks(self.place);
        let (value, was_open) = number.settle(column, around, usually_whole)?;
        if was_open {
            self.place.doubt.get_or_init(|| self.bad_value(&format!("is read as {value}")).to_string());
        }
        number::not_below_zero(value)
    }

    /// A number that is not negative. In one such as `1.250`, the file's other numbers show what the mark means.
    pub fn amount(&self) -> Result<f64, Fault> {
        let usually_whole = self.place.column.measure == Measure::Load;
        let value = Written::parse(self.text).and_then(|number| self.settled(number, usually_whole));
        value.map_err(|why| self.bad_number(why))
    }

    pub fn whole(&self) -> Result<u32, Fault> {
        let value = Written::parse(self.text).and_then(|number| self.settled(number, true));
        value.and_then(number::as_whole).map_err(|why| self.bad_number(why))
    }

    /// A duration or a distance, to the nearest second or metre. An exact number stays as it is.
    #[inline]
    pub(crate) fn measured(&self) -> Result<f64, Fault> {
        let measure = self.place.column.measure;
        let (number, factor) = match Written::parse(self.text) {
            Ok(number) => (number, self.place.factor),
            Err(why) => {
                let (number, unit) = split_number(self.text);
                let is_hours = unit.is_empty() || measure.factor(unit) == Some(3600.0);
                if matches!(measure, Measure::Time(_)) && number.contains(':') {
                    let seconds = clock_seconds(number).filter(|_| is_hours).inspect(|&seconds| self.weigh(seconds));
                    return seconds.ok_or_else(|| self.bad_value("is no duration").help("write it as 1:30 or 1:30:00"));
                }
                let read = Written::parse(number).ok().zip(measure.factor(unit).map(Some));
                read.ok_or_else(|| self.bad_number(why))?
            }
        };
        let value =
            self.settled(number, factor.is_none_or(|factor| factor <= 1.0)).map_err(|why| self.bad_value(why))?;
        if factor.is_none() {
            self.place.largest_bare.fetch_max(value.to_bits(), Ordering::Relaxed);
        }
        let is_exact = self.stored == Stored::Exact && factor == Some(1.0);
        let value = value * factor.unwrap_or(1.0);
        self.weigh(value);
        number::within_limits(if is_exact { value } else { value.round() }).map_err(|why| self.bad_value(why))
    }

    /// Keeps count of a time that can hardly be meant. Abstract times have no usual size.
    #[inline]
    fn weigh(&self, seconds: f64) {
        if self.place.column.usual.least > 0.0 && self.stored != Stored::Exact {
            self.place.oddities.weigh(&self.place.column.usual, self.text, seconds, |cause| self.bad_value(cause));
        }
    }

    /// What `read` makes of it, unless it is empty.
    pub(crate) fn if_given<T>(&self, read: impl FnOnce(&Self) -> Result<T, Fault>) -> Result<Option<T>, Fault> {
        (!self.text.is_empty()).then(|| read(self)).transpose()
    }

    /// A time of day or a duration that leaves no doubt about its unit, in seconds.
    pub(crate) fn time(&self) -> Result<f64, Fault> {
        let help = || format!("write it as 08:30, or name the unit in the heading, as in {} [min]", self.column);
        match twelve_hour_clock(self.text) {
            Some(seconds) => seconds.ok_or_else(|| self.bad_value("is no time of day").help("write it as 8:30 PM")),
            None if self.place.factor.is_none() && Written::parse(self.text).is_ok() => {
                Err(self.bad_value("has no unit").help(help()))
            }
            None => match self.text.strip_suffix("Uhr").and_then(|time| clock_seconds(time.trim())) {
                Some(seconds) => Ok(seconds),
                None if self.text.contains(':') => {
                    self.measured().map_err(|_| self.bad_value("is no time").help(help()))
                }
                None => self.measured(),
            },
        }
    }

    /// A whole number that may be negative.
    pub fn integer(&self) -> Result<i64, Fault> {
        let (sign, text) = self.text.strip_prefix('-').map_or((1, self.text), |digits| (-1, digits));
        number::whole(text).map(|value| sign * i64::from(value)).map_err(|why| self.bad_number(why))
    }

    pub fn flag(&self) -> Result<bool, Fault> {
        match (self.text.to_ascii_lowercase().as_str(), number::whole(self.text)) {
            ("true" | "t" | "yes" | "y" | "wahr" | "ja" | "j" | "oui", _) | (_, Ok(1)) => Ok(true),
            ("false" | "f" | "no" | "n" | "falsch" | "nein" | "nee" | "non", _) | (_, Ok(0)) => Ok(false),
            _ => Err(self.bad_value("is neither 1 nor 0")),
        }
    }

    /// The one of `choices` whose `name` the cell has.
    pub fn keyword<T: Copy>(&self, choices: &[T], name: impl Fn(T) -> &'static str) -> Result<T, Fault> {
        choices.iter().copied().find(|&choice| same_word(name(choice), self.text)).ok_or_else(|| {
            let names: Vec<&str> = choices.iter().map(|&choice| name(choice)).collect();
            self.bad_value(&format!("is none of {}", names.join(", ")))
        })
    }
}
