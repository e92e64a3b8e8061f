//! Rules out most arcs of a label in a few instructions, as a *plain* label has come to their vertex for less.
//!
//! The cost of that one is the vertex's *bar*. Bars only fall, so a block of arcs that was far above them needn't be looked
//! at again until labels have become that much cheaper.

use sbvrp_common::Load;

use crate::bodies::Bodies;
use crate::course::{Course, Label};
use crate::graph::Arc;

/// The bars of a vertex are for so many spans of the operating time.
const SPANS: usize = 48;
/// The arcs of a block.
const BLOCK: usize = 12;

pub(crate) struct Bars<'a> {
    course: &'a Course<'a>,
    /// For each vertex and each span, the least that a plain label cost on its arrival, if that was before the span, and
    /// it came from an earlier bucket. Empty with windows.
    bars: Vec<f64>,
    /// What will lower them once the present bucket has ended: the vertex, the first span and the cost.
    arrivals: Vec<(usize, usize, f64)>,
    /// For each vertex, each span and each block of its arcs: no label of this cost or more gets under a bar there.
    ceilings: Vec<Vec<f64>>,
    spans: usize,
    spans_per_time: f64,
    /// No label that is yet to be extended has less.
    least_load: Load,
}

impl<'a> Bars<'a> {
    pub fn new(course: &'a Course<'a>, keeps_time: bool) -> Self {
        let (vertices, has_windows) = (course.graph.vertices.len() + 1, course.tariff.network.has_windows());
        let spans = if keeps_time && course.is_timed && !has_windows { SPANS } else { 1 };
        Self {
            course,
            bars: vec![f64::INFINITY; if has_windows { 0 } else { vertices * spans }],
            arrivals: Vec::new(),
            ceilings: vec![Vec::new(); vertices * spans],
            spans,
            spans_per_time: if spans > 1 { spans as f64 / course.longest.max(1e-9) } else { 0.0 },
            least_load: 0,
        }
    }

    /// Notes a `label` that has just been made, and has this `cost` as a plain one. It has less load than any that comes to
    /// its vertex from a later bucket.
    #[inline(always)]
    pub fn note_arrival(&mut self, label: &Label, cost: f64) {
        let Some(vertex) = self.course.graph.vertices.get(label.vertex as usize) else { return };
        let first_span = ((label.timing.busy - vertex.stay.busy) * self.spans_per_time).ceil() as usize;
        if label.slight == 0 && label.bodies == Bodies::default() && !self.bars.is_empty() && first_span < self.spans {
            self.arrivals.push((label.vertex as usize, first_span, cost - vertex.cost));
        }
    }

    pub fn begin_bucket(&mut self, bucket: usize) {
        self.least_load = self.course.progress.least_load(bucket);
        for (vertex, first_span, cost) in self.arrivals.drain(..) {
            let bars = &mut self.bars[vertex * self.spans..][first_span..self.spans];
            bars.iter_mut().take_while(|bar| cost < **bar).for_each(|bar| *bar = cost);
        }
    }

    #[inline(always)]
    fn span(&self, time: f64) -> usize {
        ((time * self.spans_per_time) as usize).min(self.spans - 1)
    }

    /// What a label must cost less than to take `arc` after so much `time`.
    #[inline(always)]
    fn ceiling(&self, time: f64, arc: &Arc) -> f64 {
        self.bars[arc.to as usize * self.spans + self.span(time + arc.time)] - arc.cost
    }

    /// Puts into `open` those arcs of `label` that aren't ruled out.
    #[inline(always)]
    pub fn sift(&mut self, label: &Label, open: &mut Vec<Arc>) {
        let (course, arcs, span) = (self.course, self.course.arcs(label), self.span(label.timing.busy));
        let is_in_time = |arc: &&Arc| !course.is_barred(label.timing.busy, arc);
        open.clear();
        if self.bars.is_empty() {
            return open.extend(arcs.iter().filter(is_in_time));
        }
        let is_under = |bars: &Self, arc: &Arc| label.cost < bars.ceiling(label.timing.busy, arc);
        if arcs.len() <= 3 * BLOCK {
            return open.extend(arcs.iter().filter(|arc| is_under(self, arc)).filter(is_in_time));
        }
        let (own, earliest) = (
            label.vertex as usize * self.spans + span,
            if span > 0 { (span as f64 - 1e-9) / self.spans_per_time } else { 0.0 },
        );
        let mut ceilings = std::mem::take(&mut self.ceilings[own]);
        ceilings.resize(arcs.len().div_ceil(BLOCK), f64::INFINITY);
        for (highest, block) in
            ceilings.iter_mut().zip(arcs.chunks(BLOCK)).filter(|(highest, _)| label.cost < **highest)
        {
            *highest = f64::NEG_INFINITY;
            for arc in block {
                let ceiling = self.ceiling(earliest, arc);
                let has_room = || self.least_load + course.graph.vertices[arc.to as usize].load <= course.capacity;
                let may_pass = label.cost < ceiling;
                if may_pass && (!has_room() || course.is_barred(earliest, arc)) {
                    continue;
                }
                *highest = if ceiling > *highest { ceiling } else { *highest };
                open.extend(Some(arc).filter(|arc| may_pass && is_under(self, arc)).filter(is_in_time));
            }
        }
        self.ceilings[own] = ceilings;
    }
}
