//! The fields of an action.

use super::{About, Absent, Field, Fields, Shape, Sheet, Value, set};
use crate::Model;
use crate::files::table::{Column, Measure, Usual};
use crate::model::{Action, Loading};

#[derive(Default)]
pub struct Timed {
    /// `None` if that cell is wrong.
    pub action: Option<Action>,
    pub duration: f64,
}

pub static FIELDS: Fields<Timed, 2> = Fields([
    Field {
        about: About::new(
            Column::required(&["SWAP_ACTION"]),
            "action",
            Shape::OneOf(&["PARK", "SWAP", "EXCHANGE", "PICKUP", "TRANSFER"]),
            "Load moves from a TRAILER to its truck only if there is a TRANSFER.",
        )
        .or(Absent::Needed)
        .of_challenge(),
        read: |row, cell| set(&mut row.action, cell.keyword(Action::ALL, Action::name).map(Some)),
        write: |row, _| Value::or_empty(row.action, |action| Value::text(action.name())),
    },
    Field {
        about: About::new(
            Column::required(&["DURATION [s]", "DURATION"]).of(Measure::Time(100.0)).usually(Usual::STAY),
            "duration",
            Shape::Time,
            "How long it takes.",
        )
        .or(Absent::Needed)
        .of_challenge(),
        read: |row, cell| set(&mut row.duration, cell.measured()),
        write: |row, _| Value::Seconds(row.duration),
    },
]);

/// A fleet without trailers gets the challenge's four rows.
pub fn sheet(model: &Model) -> Sheet {
    let mut loadings: Vec<Loading> = model.trains().map(|train| train.loading).collect();
    loadings.extend(loadings.is_empty().then_some(Loading::SwapBodies));
    let possible =
        Action::ALL.iter().filter(|action| loadings.iter().any(|loading| loading.actions().contains(action)));
    let row = |&action: &Action| Timed { action: Some(action), duration: model.fleet().action_times.of(action) };
    FIELDS.sheet(model, possible.map(row))
}
