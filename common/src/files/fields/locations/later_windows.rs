//! The fields of the windows after the first, which differ only in their numbers.

use super::Entry;
use crate::Kind;
use crate::files::Fault;
use crate::files::table::Cell;
use crate::model::Window;

macro_rules! later_opening {
    ($number:literal) => {
        Field {
            about: About::new(
                later_column!(
                    $number,
                    "OPENS",
                    "OPEN",
                    "OPEN_FROM",
                    "EARLIEST",
                    "TW_START",
                    "WINDOW_START",
                    "TIME_FROM"
                ),
                concat!("opens_", $number),
                Shape::Time,
                if $number == 2 { "The start of a second, later window. Likewise up to OPENS_9." } else { "" },
            ),
            read: |row, cell| set(&mut row.opens, cell.if_given(|cell| row.calendar.time(cell, 0.0))),
            write: |row, _| Value::or_empty(row.later_window($number), |window| row.calendar.closing(window.opens)),
        }
    };
}

macro_rules! later_closing {
    ($number:literal) => {
        Field {
            about: About::new(
                later_column!($number, "CLOSES", "CLOSE", "OPEN_UNTIL", "LATEST", "TW_END", "WINDOW_END", "TIME_TO"),
                concat!("closes_", $number),
                Shape::Time,
                if $number == 2 { "The end of that window. The service starts within any one." } else { "" },
            ),
            read: later_windows::read_later_window,
            write: |row, _| Value::or_empty(row.later_window($number), |window| row.calendar.closing(window.closes)),
        }
    };
}

macro_rules! later_column {
    ($number:literal, $($name:literal),*) => {
        Column::optional(&[$(concat!($name, "_", $number)),*]).of(Measure::Time(0.0)).usually(Usual::TIME_OF_DAY)
    };
}

/// `cell` has its closing.
pub(super) fn read_later_window(
    Entry { location: at, opens, calendar, .. }: &mut Entry,
    cell: &Cell<'_>,
) -> Result<(), Fault> {
    if opens.is_none() && cell.text.is_empty() {
        return Ok(());
    }
    let (window, before) = (
        Window { opens: opens.take().unwrap_or(0.0), closes: calendar.time(cell, f64::INFINITY)? },
        at.opening_hours(),
    );
    calendar.expect_order(cell, &at.id, window)?;
    if at.kind == Kind::Depot {
        return Err(cell
            .fault(format!("{} is a depot, which has one window", at.id))
            .help("empty the cells of the others"));
    } else if window.opens < before.closes {
        let end = if before.closes.is_finite() {
            format!("closes at {}", calendar.text(before.closes))
        } else {
            "never closes".into()
        };
        let cause = format!(
            "the windows of {} overlap: one opens at {}, but the one before it {end}",
            at.id,
            calendar.text(window.opens)
        );
        return Err(cell
            .fault(cause)
            .help("list the windows from the earliest to the latest, and join those that overlap"));
    }
    at.later_windows.push(window);
    Ok(())
}
