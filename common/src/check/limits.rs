//! The limits on a tour's time.

use super::Checker;
use super::timetable::{self, Call, Halt, Timetable};
use crate::Node;
use crate::model::clock::{SLACK, clock_text, duration_text, number};
use crate::model::{Truck, Window};

impl Checker<'_> {
    /// The shortest timetable. `places` has the position and the node of each halt.
    pub(super) fn keep_shift_and_breaks(
        &mut self,
        mut halts: Vec<Halt>,
        truck: &Truck,
        places: &[(usize, Node)],
    ) -> Timetable {
        let (model, most_work) = (self.model, truck.breaks.map_or(f64::INFINITY, |breaks| breaks.after_work));
        for (halt, &(position, node)) in halts.iter().zip(places).filter(|(halt, _)| halt.stay > most_work) {
            let ([stay, limit], id) =
                ([halt.stay, most_work].map(|time| duration_text(model, time)), &model.location(node).id);
            self.stop = Some(position);
            self.broken("break", format!("the stop at {id} takes {stay}, but the driver must rest after {limit}"));
        }
        // The end of the shift is one more stop, which takes no time.
        halts.push(Halt { drive: 0.0, windows: vec![Window { opens: 0.0, ..truck.shift }], stay: 0.0 });
        let mut timetable = timetable::shortest(&halts, truck.breaks);
        timetable.calls.pop();
        if let Some((_, earliest)) = timetable.late.pop_if(|late| late.0 == places.len()) {
            let [end, earliest] = [truck.shift.closes, earliest].map(|time| clock_text(model, time));
            self.stop = None;
            self.broken("shift", format!("the shift ends at {end}, but the tour can't end before {earliest}"));
        }
        timetable
    }

    /// `places` has the position and the node of each call.
    pub(super) fn keep_time(&mut self, timetable: &Timetable, truck: &Truck, places: &[(usize, Node)]) {
        let model = self.model;
        for &(index, earliest) in &timetable.late {
            let (position, node) = places[index];
            let [closes, earliest] =
                [model.location(node).opening_hours().closes, earliest].map(|time| clock_text(model, time));
            self.stop = Some(position);
            let id = &model.location(node).id;
            self.broken("window", format!("{id} closes at {closes}, but the tour can't be there before {earliest}"));
        }
        if let Some(limit) = truck.operating_time.filter(|_| !model.fits_operating_time(truck, timetable.duration)) {
            let is_over = |call: &Call| !model.fits_operating_time(truck, call.departure - timetable.calls[0].begin);
            self.stop = timetable.calls.iter().position(is_over).map(|index| places[index].0);
            let duration = number(timetable.duration);
            self.broken("operating_time", format!("the operating time of {limit} runs out; the tour takes {duration}"));
        }
        if let Some(limit) = truck.driving_time.filter(|&limit| timetable.driving > limit + SLACK) {
            let [driving, limit] = [timetable.driving, limit].map(|time| duration_text(model, time));
            self.stop = None;
            self.broken("driving_time", format!("the tour drives for {driving}, but the driving time is {limit}"));
        }
    }
}
