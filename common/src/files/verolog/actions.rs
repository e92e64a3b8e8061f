//! `SwapActions.csv`.

use super::Context;
use crate::files::InputError;
use crate::files::garage::Garage;
use crate::files::table::{Column, Measure, Source, Table, Usual};
use crate::{Action, TRANSFER};

pub(in crate::files) const COLUMNS: [Column; 2] = [
    Column::required(&["SWAP_ACTION"]),
    Column::required(&["DURATION [s]", "DURATION"]).of(Measure::Time(100.0)).usually(Usual::STAY),
];

/// Those of [`Action::ALL`], and then the transfer.
pub(super) fn name(index: usize) -> &'static str {
    Action::ALL.get(index).map_or(TRANSFER, |action| action.name())
}

/// Gives `garage` the times of the actions. Those that its trains can't do without must be there.
pub(super) fn parse(source: &Source, garage: &mut Garage, context: &mut Context) -> Result<(), InputError> {
    let (table, mut rows) = (Table::of(source, COLUMNS)?.beside(context.marks), [None; 5]);
    let reading = table.each_row(|[word, duration], error| {
        let index = error.keep(word.keyword(&[0, 1, 2, 3, 4], name));
        let time = error.keep(duration.measured()).unwrap_or_default();
        if let Some(index) = index.filter(|&index| rows[index].replace((time, word.line)).is_some()) {
            error.push(word.fault(format!("a second row for {}", name(index))).help("keep one"));
        }
    });
    context.take_notes(&table, false);
    let mut error = reading.err().unwrap_or_default();
    let is_needed = |&action: &Action| {
        garage.semi_trailer.is_some()
            || (garage.rigid_trailer.is_some() && matches!(action, Action::Park | Action::Pickup))
    };
    for action in Action::ALL.into_iter().filter(is_needed).filter(|&action| rows[action as usize].is_none()) {
        error.push(source.origin.fault(format!("has no row for {}", action.name())));
    }
    let [actions @ .., transfer] = rows;
    if let Some((_, line)) = transfer.filter(|_| garage.rigid_trailer.is_none() && !garage.trucks.is_empty()) {
        let note =
            "TRANSFER is ignored, as there is no RIGID_TRUCK with a TRAILER; load never moves between swap bodies";
        context.notes.push(source.origin.at(line, note).to_string());
    }
    garage.action_times = actions.map(|row| row.map_or(0.0, |(time, _)| time));
    garage.transfer_time = transfer.map(|(time, _)| time);
    error.or(())
}
