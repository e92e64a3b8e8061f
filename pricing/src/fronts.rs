//! The labels that each vertex has kept, arranged to tell quickly whether one of them is as good as a new one.
//!
//! Labels come bucket by bucket. So once a bucket has ended, its labels have come no further than any that is yet to be
//! judged, and only their other resources matter.

use crate::course::{Course, HOME, Label};
use crate::spans::Spans;

/// Where the operating time counts, a vertex has a shelf for each of so many spans of it.
const SPANS: usize = 24;
/// So many memories are compared at once.
const LANES: usize = 8;

/// What is first compared of a label.
#[derive(Clone, Copy)]
struct Entry {
    cost: f64,
    busy: f64,
    triples: u128,
    index: u32,
}

/// Labels of one vertex that have taken about the same time, the cheapest last.
#[derive(Clone, Default)]
struct Shelf {
    entries: Vec<Entry>,
    memories: Vec<u32>,
}

pub(crate) struct Fronts<'a> {
    course: &'a Course<'a>,
    per_waiting: f64,
    /// For each vertex and each span: its shelf, and the least cost on that and all earlier ones.
    shelves: Vec<Shelf>,
    least_costs: Vec<f64>,
    spans: Spans,
    /// By the vertex, the cheapest *plain* label: one that remembers nobody else, as if it had to pay for all of its triples.
    plainest: Vec<Option<Label>>,
    /// The index of the first label of the present bucket.
    first_fresh: usize,
}

/// Whether one of the `memories` may be such. If they fill all lanes, that is found out without a branch.
#[inline(always)]
fn may_have(memories: &[u32], is_such: impl Fn(u32) -> bool) -> bool {
    <&[u32; LANES]>::try_from(memories)
        .map_or(true, |all| all.iter().fold(false, |found, &memory| found | is_such(memory)))
}

impl Shelf {
    /// How many cost more than `cost`.
    #[inline(always)]
    fn dearer(&self, cost: f64) -> usize {
        self.entries.partition_point(|entry| entry.cost > cost)
    }

    /// Whether one of those that cost no more than `label` and remember nobody whom it doesn't `is_as_good`.
    #[inline(always)]
    fn has_rival(&self, label: &Label, is_as_good: impl Fn(&Entry) -> bool) -> bool {
        let is_rival = |(entry, memory): (&Entry, &u32)| {
            memory & !label.memory == 0 && entry.cost <= label.cost && is_as_good(entry)
        };
        for (entries, memories) in self.entries.rchunks(LANES).zip(self.memories.rchunks(LANES)) {
            if entries[entries.len() - 1].cost > label.cost {
                return false;
            }
            if may_have(memories, |memory| memory & !label.memory == 0)
                && entries.iter().zip(memories).rev().any(is_rival)
            {
                return true;
            }
        }
        false
    }

    /// Drops each that costs more than `label`, remembers whom that does, and `is_outdone`.
    fn make_way(&mut self, label: &Label, is_outdone: impl Fn(&Entry) -> bool) {
        let mut end = self.dearer(label.cost);
        while end > 0 {
            let first = end.saturating_sub(LANES);
            let has_superset = may_have(&self.memories[first..end], |memory| label.memory & !memory == 0);
            for at in (first..if has_superset { end } else { first }).rev() {
                if label.memory & !self.memories[at] == 0 && is_outdone(&self.entries[at]) {
                    self.entries.remove(at);
                    self.memories.remove(at);
                }
            }
            end = first;
        }
    }
}

impl<'a> Fronts<'a> {
    pub fn new(course: &'a Course<'a>, per_waiting: f64, keeps_time: bool) -> Self {
        let vertices = course.graph.vertices.len() + 1;
        let spans = Spans::new(course, if keeps_time && course.width == 0 { SPANS } else { 1 });
        Self {
            course,
            per_waiting,
            shelves: vec![Shelf::default(); vertices * spans.count],
            least_costs: vec![f64::INFINITY; vertices * spans.count],
            spans,
            plainest: vec![None; vertices],
            first_fresh: 1,
        }
    }

    /// The indices of the first shelf of its vertex, and of its own.
    #[inline(always)]
    fn shelves_of(&self, label: &Label) -> [usize; 2] {
        let first = label.vertex as usize * self.spans.count;
        [first, first + self.spans.of(label)]
    }

    /// `label` is about to follow `all` that are kept.
    pub fn add(&mut self, label: &Label, all: &[Label]) {
        let [first, own] = self.shelves_of(label);
        let (shelf, entry) = (
            &mut self.shelves[own],
            Entry { cost: label.cost, busy: label.timing.busy, triples: label.triples, index: all.len() as u32 },
        );
        let place = shelf.dearer(label.cost);
        shelf.entries.insert(place, entry);
        shelf.memories.insert(place, label.memory);
        let later = self.least_costs[own..first + self.spans.count].iter_mut();
        later.take_while(|least| label.cost < **least).for_each(|least| *least = label.cost);
        let (plain, plainest) = (self.as_plain(label), &mut self.plainest[label.vertex as usize]);
        if let Some(cost) = plain.filter(|&cost| plainest.is_none_or(|other| cost < other.cost)) {
            *plainest = Some(Label { cost, ..*label });
        }
    }

    #[inline(always)]
    pub fn as_plain(&self, label: &Label) -> Option<f64> {
        let serves = self.course.graph.vertices.get(label.vertex as usize).is_some_and(|vertex| vertex.serves);
        (label.memory == u32::from(serves)).then(|| label.cost + self.course.tariff.for_triples(label.triples))
    }

    /// Each label of the bucket takes the place of those that it is now as good as.
    pub fn end_bucket(&mut self, all: &[Label]) {
        let (mut shelves, fresh) =
            (std::mem::take(&mut self.shelves), std::mem::replace(&mut self.first_fresh, all.len()));
        for label in all[fresh..].iter().filter(|label| label.vertex != HOME) {
            let [first, own] = self.shelves_of(label);
            let is_outdone = |entry: &Entry| {
                label.timing.busy <= entry.busy
                    && self.course.tariff.affords(label.triples & !entry.triples, entry.cost - label.cost)
                    && self.will_dominate(label, &all[entry.index as usize])
            };
            let has_dearer = |shelf: &&mut Shelf| shelf.entries.first().is_some_and(|entry| entry.cost > label.cost);
            let later = shelves[own..first + self.spans.count].iter_mut();
            later.filter(has_dearer).for_each(|shelf| shelf.make_way(label, is_outdone));
        }
        self.shelves = shelves;
    }

    fn will_dominate(&self, one: &Label, other: &Label) -> bool {
        let mut other = *other;
        match self.course.progress.is_by_load() {
            true => other.load = one.load,
            false => other.timing.ready = one.timing.ready,
        }
        self.is_as_good(one, &other)
    }

    /// Whatever `label` remembers.
    #[inline(always)]
    pub fn plainly_dominate(&self, label: &Label) -> bool {
        self.plainest[label.vertex as usize].as_ref().is_some_and(|plain| {
            plain.cost <= label.cost
                && self.for_waiting(plain, label).is_some_and(|waiting| plain.cost + waiting <= label.cost)
        })
    }

    #[inline(always)]
    pub fn dominate(&self, label: &Label, all: &[Label]) -> bool {
        let [first, own] = self.shelves_of(label);
        let is_as_good = |entry: &Entry| {
            entry.busy <= label.timing.busy
                && self.course.tariff.affords(entry.triples & !label.triples, label.cost - entry.cost)
                && self.is_as_good(&all[entry.index as usize], label)
        };
        let mut shelves = (first..own + 1).rev().take_while(|&shelf| self.least_costs[shelf] <= label.cost);
        shelves.any(|shelf| self.shelves[shelf].has_rival(label, is_as_good))
    }

    #[inline(always)]
    pub fn beats(&self, one: &Label, other: &Label) -> bool {
        one.cost <= other.cost && one.memory & !other.memory == 0 && self.is_as_good(one, other)
    }

    /// Given that `one` remembers nobody whom `other` doesn't.
    #[inline(always)]
    fn is_as_good(&self, one: &Label, other: &Label) -> bool {
        let affords =
            |waiting: f64| self.course.tariff.affords(one.triples & !other.triples, other.cost - one.cost - waiting);
        self.for_waiting(one, other).is_some_and(affords)
    }

    /// If `one` has used no more than `other`, what it may have to pay more for waiting.
    #[inline(always)]
    fn for_waiting(&self, one: &Label, other: &Label) -> Option<f64> {
        one.has_used_less(other).then_some(self.per_waiting * (other.timing.busy - one.timing.busy))
    }
}
