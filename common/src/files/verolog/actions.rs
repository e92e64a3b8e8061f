//! Reads the table of actions.

use super::Context;
use crate::files::InputError;
use crate::files::fields::actions::{FIELDS, Timed};
use crate::files::table::Source;
use crate::model::{Action, ActionTimes, Fleet, Loading};

/// Those that the trains of `fleet` can't do without must be there.
pub(super) fn parse(source: &Source, fleet: &Fleet, context: &mut Context) -> Result<ActionTimes, InputError> {
    let (table, mut rows) = (context.table(source, &FIELDS)?, Vec::<(Action, f64, usize)>::new());
    let reading = table.each_row(|cells, error| {
        let word = cells[FIELDS.index_of("action")];
        let Timed { action: Some(action), duration } = FIELDS.read(Timed::default(), &cells, error) else { return };
        match rows.iter().any(|&(known, ..)| known == action) {
            true => error.push(word.fault(format!("a second row for {}", action.name())).help("keep one")),
            false => rows.push((action, duration, word.line)),
        }
    });
    context.take_notes(&table, false);
    let find = |action: Action| rows.iter().find(|row| row.0 == action);

    let mut error = reading.err().unwrap_or_default();
    let needs = fleet.semi_trailer.map(|_| Loading::SwapBodies).or(fleet.rigid_trailer.map(|_| Loading::Fixed));
    for action in needs.iter().flat_map(|loading| loading.actions()).filter(|&&action| find(action).is_none()) {
        error.push(source.origin.fault(format!("has no row for {}", action.name())));
    }
    if let Some(&(.., line)) =
        find(Action::Transfer).filter(|_| fleet.rigid_trailer.is_none() && !fleet.trucks.is_empty())
    {
        let note =
            "TRANSFER is ignored, as there is no RIGID_TRUCK with a TRAILER; load never moves between swap bodies";
        context.notes.push(source.origin.at(line, note).to_string());
    }
    let time = |action| find(action).map(|&(_, duration, _)| duration);
    let [park, swap, exchange, pickup] =
        [Action::Park, Action::Swap, Action::Exchange, Action::Pickup].map(|action| time(action).unwrap_or(0.0));
    error.or(ActionTimes { park, swap, exchange, pickup, transfer: time(Action::Transfer) })
}
