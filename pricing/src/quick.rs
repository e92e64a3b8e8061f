//! What makes a quick pricing quick: it keeps only the cheapest of the labels that have come about equally far.

use std::ops::Range;

use crate::course::{Course, Label};
use crate::graph::{Arc, Vertex};

/// From a bucket of sub-tours, as many labels go on as so many vertices may keep.
const BEAM: usize = 36;

/// A *cell* is a vertex in one bucket, with about so much time to spare, or on one side of the border of a belt.
pub(crate) struct Cells<'a> {
    course: &'a Course<'a>,
    /// For each cell, the least costs of the labels that have come there, in ascending order. Empty if pricing is exact.
    least_costs: Vec<f64>,
    /// The cells of a vertex in a bucket, and the labels of a cell.
    bands: usize,
    depth: usize,
}

/// What decides a label's cell in its bucket.
struct Departure {
    vertex: usize,
    time: f64,
    is_short_of_belt: bool,
}

impl From<&Label> for Departure {
    #[inline(always)]
    fn from(label: &Label) -> Self {
        Self { vertex: label.vertex.into(), time: label.timing.busy, is_short_of_belt: label.is_short_of_belt }
    }
}

impl<'a> Cells<'a> {
    pub fn new(course: &'a Course<'a>) -> Self {
        let (buckets, width) = (course.progress.last() + 1, course.width);
        let (bands, depth) = match course.longest.is_finite() && !course.tariff.network.has_windows() {
            true => (width.max(1), width.min(1)),
            false => (1 + usize::from(course.start().is_short_of_belt), width),
        };
        let least_costs = vec![f64::INFINITY; buckets * course.graph.vertices.len() * bands * depth];
        Self { course, least_costs, bands, depth }
    }

    /// Where `least_costs` has a cell.
    #[inline(always)]
    fn places(&self, bucket: usize, Departure { vertex, time, is_short_of_belt }: Departure) -> Range<usize> {
        let (course, vertices) = (self.course, self.course.graph.vertices.len());
        // Bands are narrower where little time is left.
        let by_time = || ((course.time_left(vertex, time) / course.longest).sqrt() * self.bands as f64) as usize;
        let is_by_time = self.bands > 1 && course.is_timed;
        let band = if is_by_time { by_time().min(self.bands - 1) } else { is_short_of_belt.into() };
        let first = ((bucket * vertices + vertex) * self.bands + band) * self.depth;
        if vertex < vertices { first..first + self.depth } else { 0..0 }
    }

    /// What a label has to cost less than to get into that cell.
    #[inline(always)]
    fn price(&self, bucket: usize, departure: Departure) -> f64 {
        self.least_costs[self.places(bucket, departure)].last().copied().unwrap_or(f64::INFINITY)
    }

    /// Whether enough cheaper labels are where `arc` would take `label`.
    #[inline(always)]
    pub fn is_crowded(&self, label: &Label, arc: &Arc, to: &Vertex) -> bool {
        let bucket = self.course.progress.bucket_of_load(label.load + to.load).filter(|_| self.depth > 0);
        let departure = Departure {
            vertex: arc.to as usize,
            time: label.timing.busy + arc.time + to.stay.busy,
            is_short_of_belt: label.is_short_of_belt & to.is_short_of_belt,
        };
        bucket.is_some_and(|bucket| label.cost + arc.cost + to.cost >= self.price(bucket, departure))
    }

    #[inline(always)]
    pub fn have_room(&self, label: &Label, bucket: usize) -> bool {
        label.cost < self.price(bucket, label.into())
    }

    #[inline(always)]
    pub fn add(&mut self, label: &Label, bucket: usize) {
        let places = self.places(bucket, label.into());
        let insert = |cost: f64, least: &mut f64| std::mem::replace(least, least.min(cost)).max(cost);
        self.least_costs[places].iter_mut().fold(label.cost, insert);
    }

    /// Drops those `labels` of a `bucket` that cheaper ones have pushed out of their cells. Of sub-tours, only the most
    /// promising stay. They are judged as if they went back now, and paid for the way there and back by their share of the load.
    pub fn thin_out(&self, labels: &mut Vec<Label>, bucket: usize) {
        let (course, most) = (self.course, BEAM * self.course.width);
        if self.depth == 0 {
            return;
        }
        labels.retain(|label| label.cost <= self.price(bucket, label.into()));
        if !course.is_sub_tour {
            return;
        }
        let rank = |label: &Label| {
            let share = 2.0 * label.load as f64 / course.capacity as f64 - 1.0;
            let back = course.last.get(label.vertex as usize);
            back.map_or(f64::NEG_INFINITY, |back| label.cost + share * back.map_or(0.0, |back| back.cost))
        };
        let ends = labels.iter().filter(|label| label.vertex as usize == course.graph.vertices.len()).count();
        if most + ends < labels.len() {
            labels.select_nth_unstable_by(most + ends, |one, other| rank(one).total_cmp(&rank(other)));
            labels.truncate(most + ends);
        }
    }
}
