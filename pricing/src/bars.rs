//! Rules out most arcs of a label in a few instructions, as a *plain* label has come to their vertex for less.
//!
//! The cost of that one is the vertex's *bar*. Bars only fall, so a block of arcs that was far above them needn't be looked
//! at again until labels have become that much cheaper.

use sbvrp_common::Load;

use crate::bodies::Bodies;
use crate::course::{Course, Label};
use crate::graph::Arc;
use crate::spans::Spans;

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
    spans: Spans,
    /// No label that is yet to be extended has less.
    least_load: Load,
}

impl<'a> Bars<'a> {
    pub fn new(course: &'a Course<'a>, keeps_time: bool) -> Self {
        let (vertices, has_windows) = (course.graph.vertices.len() + 1, course.tariff.network.has_windows());
        let spans = Spans::new(course, if keeps_time && !has_windows { SPANS } else { 1 });
        Self {
            course,
            bars: vec![f64::INFINITY; if has_windows { 0 } else { vertices * spans.count }],
            arrivals: Vec::new(),
            ceilings: vec![Vec::new(); vertices * spans.count],
            spans,
            least_load: 0,
        }
    }

    /// Notes a `label` that has just been made, and has this `cost` as a plain one. It has less load than any that comes to
    /// its vertex from a later bucket.
    #[inline(always)]
    pub fn note_arrival(&mut self, label: &Label, cost: f64) {
        let Some(vertex) = self.course.graph.vertices.get(label.vertex as usize) else { return };
        let first_span = self.spans.first_beyond(label, vertex.stay.busy);
        if label.slight == 0
            && label.bodies == Bodies::default()
            && !self.bars.is_empty()
            && first_span < self.spans.count
        {
            self.arrivals.push((label.vertex as usize, first_span, cost - vertex.cost));
        }
    }

    pub fn begin_bucket(&mut self, bucket: usize) {
        self.least_load = self.course.progress.least_load(bucket);
        for (vertex, first_span, cost) in self.arrivals.drain(..) {
            let bars = &mut self.bars[vertex * self.spans.count..][first_span..self.spans.count];
            bars.iter_mut().take_while(|bar| cost < **bar).for_each(|bar| *bar = cost);
        }
    }

    /// What `label` must cost less than to take `arc`, had it taken so much `time`.
    #[inline(always)]
    fn ceiling(&self, label: &Label, time: f64, arc: &Arc) -> f64 {
        let span = self.spans.at(time + arc.time, label.is_short_of_belt);
        self.bars[arc.to as usize * self.spans.count + span] - arc.cost
    }

    #[inline(always)]
    fn lets_pass(&self, label: &Label, arc: &Arc) -> bool {
        (self.bars.is_empty() || label.cost < self.ceiling(label, label.timing.busy, arc))
            && !self.course.is_barred(label.timing.busy, arc)
    }

    /// Puts into `open` those arcs of `label` that aren't ruled out.
    #[inline(always)]
    pub fn sift(&mut self, label: &Label, open: &mut Vec<Arc>) {
        let arcs = self.course.arcs(label);
        open.clear();
        if self.bars.is_empty() || arcs.len() <= 3 * BLOCK {
            open.extend(arcs.iter().filter(|arc| self.lets_pass(label, arc)));
        } else {
            self.sift_by_blocks(label, arcs, open);
        }
    }

    /// A block's ceiling is for all later labels of the vertex and the span.
    #[inline(always)]
    fn sift_by_blocks(&mut self, label: &Label, arcs: &[Arc], open: &mut Vec<Arc>) {
        let (course, span) = (self.course, self.spans.of(label));
        let (own, earliest) = (label.vertex as usize * self.spans.count + span, self.spans.earliest(span));
        let mut ceilings = std::mem::take(&mut self.ceilings[own]);
        ceilings.resize(arcs.len().div_ceil(BLOCK), f64::INFINITY);
        for (highest, block) in
            ceilings.iter_mut().zip(arcs.chunks(BLOCK)).filter(|(highest, _)| label.cost < **highest)
        {
            *highest = f64::NEG_INFINITY;
            for arc in block {
                let ceiling = self.ceiling(label, earliest, arc);
                let has_room = || self.least_load + course.graph.vertices[arc.to as usize].load <= course.capacity;
                let may_pass = label.cost < ceiling;
                if may_pass && (!has_room() || course.is_barred(earliest, arc)) {
                    continue;
                }
                *highest = if ceiling > *highest { ceiling } else { *highest };
                open.extend(Some(arc).filter(|arc| may_pass && self.lets_pass(label, arc)));
            }
        }
        self.ceilings[own] = ceilings;
    }
}
