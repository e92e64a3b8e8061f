//! Lists each route that serves nobody twice and has a reduced cost within the gap, depth first.

use std::collections::HashMap;

use sbvrp_common::Node;

use crate::course::{Course, Label};
use crate::graph::Parking;
use crate::path::{Path, Step};
use crate::prices::Unfinished;
use crate::table::Table;
use crate::timing::Timing;

/// No route that can be listed has more stops. This bounds the stack.
const MOST_STOPS: usize = 300;

pub(crate) struct Listing<'a> {
    pub course: &'a Course<'a>,
    /// The bounds for the rest of a route. For each open parking: its sub-tours, and the same for those within one.
    pub table: &'a Table,
    pub parkings: &'a [Option<(Course<'a>, Table)>],
    pub gap: f64,
    /// How many more stops it may try, and how many routes it may find.
    pub stops_left: usize,
    pub most_paths: usize,
    pub should_stop: &'a dyn Fn() -> bool,
    pub path: Path,
    pub is_served: Vec<bool>,
    /// Where no rule is relaxed, a truck that has come to a stop by the same customers for less needn't go on. By
    /// those, the least real cost without time, and the timing of that.
    pub cheapest: Option<HashMap<(u128, Node), (f64, Timing)>>,
    pub found: Vec<Path>,
}

/// What the stops so far really cost for their distance, and random bits that sum up to identify their customers.
#[derive(Clone, Copy, Default)]
pub(crate) struct Trail {
    cost: f64,
    key: u128,
}

fn key_of(customer: Node) -> u128 {
    let mixed = u128::from(customer + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835);
    (mixed ^ mixed >> 67)
        .wrapping_mul(0xda94_2042_e4dd_58b5_2360_ed05_1fc6_5da5)
        .rotate_left(59)
        .wrapping_mul(mixed | 1)
}

impl Listing<'_> {
    /// Goes on in every way from `label`, with the trailer if there is one.
    pub fn drive(&mut self, label: &Label, trail: Trail) -> Result<(), Unfinished> {
        let (course, network) = (self.course, self.course.tariff.network);
        let end =
            course.last.get(label.vertex as usize).and_then(|arc| course.drive(label, arc.as_ref()?, &course.end));
        if end.is_some_and(|end| course.with_waiting(&end) < self.gap && !end.is_short_of_belt) {
            self.found.push(self.path.clone());
        }
        let bounds = self.table.after(course, label);
        for arc in course.arcs(label) {
            let (to, parks) = (&course.graph.vertices[arc.to as usize], !course.graph.is_customer(arc.to as usize));
            if label.cost + arc.cost + bounds[arc.to as usize] >= self.gap
                || (to.serves && self.is_served[to.node as usize])
            {
                continue;
            }
            let Some(mut next) = course.drive(label, arc, to) else { continue };
            course.count_triples(&mut next, to);
            let cost = trail.cost
                + course.vehicle.per_distance[usize::from(course.graph.is_towing)]
                    * network.leg(label.node, to.node).distance;
            let trail = Trail { cost, key: trail.key.wrapping_add(key_of(to.node)) };
            if self.is_new(&next, trail) {
                let step = Step {
                    from: label.node,
                    to: to.node,
                    is_towing: course.graph.is_towing,
                    serves: to.serves,
                    acts: parks,
                };
                self.with(step, |listing| match parks {
                    true => listing.drive_alone((arc.to as usize - network.size()) / 3, &next, None),
                    false => listing.drive(&next, trail),
                })?;
            }
        }
        Ok(())
    }

    fn is_new(&mut self, label: &Label, Trail { cost, key }: Trail) -> bool {
        let has_room = |cheapest: &&mut HashMap<_, _>| cheapest.len() < self.course.tariff.prices.effort.most_labels;
        let Some(cheapest) = self.cheapest.as_mut().filter(has_room) else { return true };
        // Without a timing, that of the driving isn't known.
        let timing =
            if self.course.is_timed || self.course.vehicle.per_time == 0.0 { label.timing } else { return true };
        let known = cheapest.entry((key, label.node)).or_insert((f64::INFINITY, timing));
        let is_new = !(known.0 <= cost && known.1.is_within(&timing));
        if cost < known.0 {
            *known = (cost, timing);
        }
        is_new
    }

    /// Goes on from `label` on a sub-tour of the parking with this `index`. That has its `own` label once it has begun.
    fn drive_alone(&mut self, index: usize, label: &Label, own: Option<&Label>) -> Result<(), Unfinished> {
        let Some((alone, table)) = &self.parkings[index] else { return Ok(()) };
        let own = own.copied().unwrap_or_else(|| alone.start());
        let so_far = Label { cost: label.cost + own.cost, load: label.load + own.load, ..*label };
        let bounds = table.row(self.course.progress.bucket_left(&so_far));
        for arc in alone.arcs(&own) {
            let to = &alone.graph.vertices[arc.to as usize];
            if so_far.cost + arc.cost + bounds[arc.to as usize] >= self.gap || self.is_served[to.node as usize] {
                continue;
            }
            if let Some(mut next) =
                alone.drive(&own, arc, to).filter(|next| label.load + next.load <= self.course.capacity)
            {
                alone.count_triples(&mut next, to);
                let step = Step { from: own.node, to: to.node, is_towing: false, serves: true, acts: false };
                self.with(step, |listing| listing.drive_alone(index, label, Some(&next)))?;
            }
        }
        let whole = alone.last.get(own.vertex as usize).and_then(|arc| alone.drive(&own, arc.as_ref()?, &alone.end));
        let Some(back) = whole.and_then(|whole| self.course.join(label, &whole)) else { return Ok(()) };
        let step = Step { from: own.node, to: label.node, is_towing: false, serves: false, acts: true };
        self.with(step, |listing| listing.come_back(index, back))
    }

    fn come_back(&mut self, index: usize, label: Label) -> Result<(), Unfinished> {
        let course = self.course;
        let Parking { between, pickup, .. } = Parking::at(course.tariff.network, index);
        let label = Label { vertex: between as u16, ..label };
        if label.cost + self.table.after(course, &label)[between] >= self.gap {
            return Ok(());
        }
        if let Some(towing) =
            course.arcs(&label).first().and_then(|arc| course.drive(&label, arc, &course.graph.vertices[pickup]))
        {
            self.drive(&towing, Trail::default())?;
        }
        course.swapped(&label).map_or(Ok(()), |swapped| self.drive_alone(index, &swapped, None))
    }

    /// Does `onward` with one more `step` on the path.
    fn with(&mut self, step: Step, onward: impl FnOnce(&mut Self) -> Result<(), Unfinished>) -> Result<(), Unfinished> {
        self.stops_left = self.stops_left.checked_sub(1).ok_or(Unfinished::TooLarge)?;
        if self.found.len() > self.most_paths || self.path.steps.len() > MOST_STOPS {
            return Err(Unfinished::TooLarge);
        } else if self.stops_left.is_multiple_of(1024) && (self.should_stop)() {
            return Err(Unfinished::Stopped);
        }
        self.is_served[step.to as usize] |= step.serves;
        self.path.steps.push(step);
        onward(self)?;
        self.path.steps.pop();
        self.is_served[step.to as usize] &= !step.serves;
        Ok(())
    }
}
