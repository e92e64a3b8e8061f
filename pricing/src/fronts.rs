//! The labels that each vertex has kept, arranged to tell quickly whether one of them is as good as a new one.
//!
//! Labels come bucket by bucket. So once a bucket has ended, its labels have come no further than any that is yet to be
//! judged, and only their other resources matter.

use crate::course::{Course, Label};
use crate::graph::Arc;

/// The bars of a vertex are for so many spans of the operating time.
const SPANS: usize = 48;

/// What is first compared of a label.
#[derive(Clone, Copy)]
struct Entry {
    cost: f64,
    busy: f64,
    memory: u32,
    index: u32,
}

#[derive(Clone, Default)]
struct Front {
    /// The cheapest comes last.
    entries: Vec<Entry>,
    /// The cheapest *plain* label: one that remembers nobody else, as if it had to pay for all of its triples.
    plainest: Option<Label>,
    /// How many it has kept in the present bucket.
    fresh: usize,
}

pub(crate) struct Fronts<'a> {
    course: &'a Course<'a>,
    per_waiting: f64,
    fronts: Vec<Front>,
    /// For each vertex and each span, the least that a plain label cost on its arrival, if that was before the span, and
    /// it came from an earlier bucket. Empty with windows.
    bars: Vec<f64>,
    /// What will lower them once the present bucket has ended: the vertex, the first span and the cost.
    arrivals: Vec<(usize, usize, f64)>,
    spans: usize,
    spans_per_time: f64,
    /// The index of the first label of the present bucket.
    first_fresh: usize,
}

impl<'a> Fronts<'a> {
    pub fn new(course: &'a Course<'a>, per_waiting: f64, keeps_time: bool) -> Self {
        let (vertices, has_windows) = (course.graph.vertices.len() + 1, course.tariff.network.has_windows());
        let spans = if keeps_time && course.is_timed { SPANS } else { 1 };
        let bars = vec![f64::INFINITY; if has_windows { 0 } else { vertices * spans }];
        let spans_per_time = if spans > 1 { spans as f64 / course.longest.max(1e-9) } else { 0.0 };
        Self {
            course,
            per_waiting,
            fronts: vec![Front::default(); vertices],
            bars,
            arrivals: Vec::new(),
            spans,
            spans_per_time,
            first_fresh: 1,
        }
    }

    /// Whether a quick pricing has enough labels there for this bucket.
    pub fn is_full(&self, vertex: u32) -> bool {
        let (most, is_end) =
            (self.course.tariff.prices.effort.labels, vertex as usize == self.course.graph.vertices.len());
        most > 0 && self.fronts[vertex as usize].fresh >= if is_end { 3 * most } else { most }
    }

    /// `label` is about to follow `all` that are kept.
    pub fn add(&mut self, label: &Label, all: &[Label]) {
        let plain = self.as_plain(label);
        let front = &mut self.fronts[label.vertex as usize];
        let entry = Entry { cost: label.cost, busy: label.timing.busy, memory: label.memory, index: all.len() as u32 };
        front.entries.insert(front.entries.partition_point(|other| other.cost > label.cost), entry);
        front.fresh += 1;
        if let Some(cost) = plain.filter(|&cost| front.plainest.is_none_or(|other| cost < other.cost)) {
            front.plainest = Some(Label { cost, ..*label });
        }
    }

    #[inline(always)]
    pub fn as_plain(&self, label: &Label) -> Option<f64> {
        let serves = self.course.graph.vertices.get(label.vertex as usize).is_some_and(|vertex| vertex.serves);
        (label.memory == u32::from(serves)).then(|| label.cost + self.course.tariff.for_triples(label.triples))
    }

    /// Each label of the bucket takes the place of those that it is now as good as, and the bars are lowered.
    pub fn end_bucket(&mut self, all: &[Label]) {
        for (index, label) in all.iter().enumerate().skip(std::mem::replace(&mut self.first_fresh, all.len())) {
            let Some(front) = self.fronts.get_mut(label.vertex as usize) else { continue };
            let mut entries = std::mem::take(&mut front.entries);
            entries.retain(|entry| {
                let may_go =
                    label.cost < entry.cost && label.timing.busy <= entry.busy && label.memory & !entry.memory == 0;
                !(may_go && entry.index as usize != index && self.will_dominate(label, &all[entry.index as usize]))
            });
            self.fronts[label.vertex as usize] = Front { entries, fresh: 0, ..self.fronts[label.vertex as usize] };
        }
        for (vertex, first_span, cost) in self.arrivals.drain(..) {
            let bars = &mut self.bars[vertex * self.spans..][first_span..self.spans];
            bars.iter_mut().take_while(|bar| cost < **bar).for_each(|bar| *bar = cost);
        }
    }

    fn will_dominate(&self, one: &Label, other: &Label) -> bool {
        let mut other = *other;
        match self.course.progress.is_by_load() {
            true => other.load = one.load,
            false => other.timing.ready = one.timing.ready,
        }
        self.is_as_good(one, &other)
    }

    /// Notes a `label` that has just been made. It has less load than any that comes to its vertex from a later bucket.
    #[inline(always)]
    pub fn note_arrival(&mut self, label: &Label) {
        let Some((cost, vertex)) = self.as_plain(label).zip(self.course.graph.vertices.get(label.vertex as usize))
        else {
            return;
        };
        let first_span = ((label.timing.busy - vertex.stay.busy) * self.spans_per_time).ceil() as usize;
        if label.slight == 0 && !self.bars.is_empty() && first_span < self.spans {
            self.arrivals.push((label.vertex as usize, first_span, cost - vertex.cost));
        }
    }

    /// Whether a plain label is as good as `label` would be after `arc`. This rules out most arcs, in a few instructions.
    #[inline(always)]
    pub fn bar(&self, label: &Label, arc: &Arc) -> bool {
        let span = (((label.timing.busy + arc.time) * self.spans_per_time) as usize).min(self.spans - 1);
        self.bars.get(arc.to as usize * self.spans + span).is_some_and(|&bar| bar <= label.cost + arc.cost)
    }

    /// Whatever `label` remembers.
    #[inline(always)]
    pub fn plainly_dominate(&self, label: &Label) -> bool {
        self.fronts[label.vertex as usize].plainest.as_ref().is_some_and(|plain| {
            plain.cost <= label.cost
                && self.has_used_less(plain, label).is_some_and(|waiting| plain.cost + waiting <= label.cost)
        })
    }

    #[inline(always)]
    pub fn dominate(&self, label: &Label, all: &[Label]) -> bool {
        let cheaper =
            self.fronts[label.vertex as usize].entries.iter().rev().take_while(|entry| entry.cost <= label.cost);
        let mut rivals =
            cheaper.filter(|entry| (entry.memory & !label.memory == 0) & (entry.busy <= label.timing.busy));
        rivals.any(|entry| self.is_as_good(&all[entry.index as usize], label))
    }

    #[inline(always)]
    pub fn beats(&self, one: &Label, other: &Label) -> bool {
        one.cost <= other.cost && one.memory & !other.memory == 0 && self.is_as_good(one, other)
    }

    /// Given that `one` remembers nobody whom `other` doesn't.
    #[inline(always)]
    fn is_as_good(&self, one: &Label, other: &Label) -> bool {
        let triples = || self.course.tariff.for_triples(one.triples & !other.triples);
        self.has_used_less(one, other).is_some_and(|waiting| one.cost + waiting + triples() <= other.cost)
    }

    /// Whether `one` has used no more than `other`, and so can go on in any way that this can. Returns what it may then
    /// have to pay more for waiting.
    #[inline(always)]
    fn has_used_less(&self, one: &Label, other: &Label) -> Option<f64> {
        let is_less = one.load <= other.load && one.slight <= other.slight && one.timing.is_within(&other.timing);
        is_less.then_some(self.per_waiting * (other.timing.busy - one.timing.busy))
    }
}
