//! The spelt-out form of a tour: one entry for each row of `Solution.csv`.

use super::route::steps::{Step, steps};
use crate::model::{Action, Loading};
use crate::{Kind, Load, Mode, Model, Stop};

/// One vehicle's day as a file states it. It may break any rule: [`check`](crate::check::check) tells.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tour {
    pub id: String,
    /// The name of its truck. It may be empty where the fleet has only one.
    pub truck: String,
    pub visits: Vec<Visit>,
}

/// One stop. The trailer and the bodies are as on arrival, before the action.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Visit {
    /// Counted from 1.
    pub position: i64,
    pub location: String,
    pub kind: Kind,
    pub trailer_attached: bool,
    /// 1 or 2.
    pub body_on_truck: i64,
    /// 1 or 2, even while the trailer is parked; 0 on a truck's tour.
    pub body_on_trailer: i64,
    pub action: Option<Action>,
    /// What is delivered from body 1 and from body 2.
    pub quantities: [Load; 2],
}

impl Tour {
    /// Whether it sets out with a trailer.
    pub fn is_train(&self) -> bool {
        self.visits.first().is_some_and(|visit| visit.trailer_attached)
    }

    /// Spells out `stops` on the kind of truck with this `index`, whatever limits they break. The attached train
    /// empties body 1 first, as far as the sub-tours leave room in it.
    pub fn along(model: &Model, id: String, index: usize, stops: &[Stop]) -> Self {
        let (truck, is_train) = (model.truck_kind(index), stops[0].mode == Mode::Towing);
        let loading = if truck.rigid { Loading::Transfers } else { Loading::SwapBodies };
        let body = |mode: Mode| if truck.rigid && mode != Mode::Towing { Mode::Body1 } else { mode };
        let demand = |step: &Step| step.to.filter(|_| !step.is_back).map_or(0, |to| model.location(to.node).demand);
        // What the sub-tours leave of body 1, on the trip that starts at each position.
        let spare_from = |position: usize| {
            let trip =
                steps(&stops[position..], loading).take_while(|step| step.to.is_some_and(|to| to.node != truck.start));
            let reserved: Load = trip.filter(|at| body(at.from.mode) == Mode::Body1).map(|at| demand(&at)).sum();
            (truck.capacity - reserved).max(0)
        };
        let (mut spare, mut carried) = (0, Mode::Body1);
        let start = Step { from: stops[0], to: Some(stops[0]), action: None, is_back: false };
        let visits = [start].into_iter().chain(steps(stops, loading)).zip(1..).filter_map(|(step, position)| {
            let (at, demand) = (model.location(step.to.map(|to| to.node).or(truck.last_depot())?), demand(&step));
            if at.kind == Kind::Depot && step.to.is_some() {
                spare = spare_from(position as usize - 1);
            }
            let from_first = match body(step.from.mode) {
                Mode::Towing => demand.min(spare),
                Mode::Body1 => demand,
                Mode::Body2 => 0,
            };
            match body(step.from.mode) {
                Mode::Towing => spare -= from_first,
                body => carried = body,
            }
            Some(Visit {
                position,
                location: at.id.clone(),
                kind: at.kind,
                trailer_attached: step.from.mode == Mode::Towing,
                body_on_truck: carried as i64,
                body_on_trailer: if is_train { carried.other_body() as i64 } else { 0 },
                action: step.action,
                quantities: [from_first, demand - from_first],
            })
        });
        Self { id, truck: truck.name.clone(), visits: visits.collect() }
    }
}
