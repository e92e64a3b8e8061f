//! Extends labels stop by stop, bucket by bucket, and drops each that another is as good as in every way.

use std::ops::Range;

use crate::course::{Course, Label, NONE};
use crate::fronts::Fronts;
use crate::graph::{Arc, Parking, Vertex};
use crate::prices::Unfinished;
use crate::table::Table;

/// What a rough labelling remembers in its second half: the customer and its two nearest.
const SHORT_MEMORY: u32 = 0b111;
/// The share of a route in which it remembers all.
const KEEN_SHARE: f64 = 0.45;
/// For each label that a quick pricing may keep at a vertex, it keeps so many in a bucket of sub-tours.
const BEAM: usize = 60;
/// So many labels are extended between two looks at whether to stop.
const BETWEEN_LOOKS: usize = 64;

/// How one labelling goes about it.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    /// Only routes with a reduced cost below this count. The `table` tells early which labels lead to none.
    pub threshold: f64,
    pub table: Option<&'a Table>,
    /// Whether it only has to give completion bounds. It then forgets much after a while, and doesn't pay for waiting.
    pub is_rough: bool,
    pub most_labels: usize,
    /// For each parking, in the order of their costs.
    pub sub_tours: &'a [Vec<Label>],
    pub should_stop: &'a dyn Fn() -> bool,
}

/// All that a labelling has kept, and which of them are at the end.
pub(crate) struct Labels {
    pub all: Vec<Label>,
    pub ends: Vec<usize>,
}

struct Labelling<'a> {
    course: &'a Course<'a>,
    terms: Terms<'a>,
    kept: Labels,
    fronts: Fronts<'a>,
    /// By the bucket, the labels that are yet to be taken up, and how many there are in all.
    waiting: Vec<Vec<Label>>,
    waiting_count: usize,
    /// In a quick pricing, for each bucket and each vertex: the least costs of those that wait there, in ascending order.
    least_costs: Vec<f64>,
    /// In an exact one, for each vertex and each bucket: the indices of the cheapest that waits there, and of the cheapest plain one.
    leaders: Vec<[u32; 2]>,
    bucket: usize,
    /// The bucket from which on it forgets.
    forgetful_from: usize,
    /// What waiting costs by the time, and whether a label's timing has to be kept whole.
    per_waiting: f64,
    keeps_timing: [bool; 2],
}

pub(crate) fn label(course: &Course, terms: Terms) -> Result<Labels, Unfinished> {
    let has_windows = course.tariff.network.has_windows();
    let per_waiting = if has_windows && !terms.is_rough { course.vehicle.per_time } else { 0.0 };
    let keeps_all = course.is_sub_tour || per_waiting > 0.0;
    let has_limit = course.longest.is_finite() && !(terms.is_rough && has_windows);
    let keeps_timing = [keeps_all || has_limit, has_windows && (keeps_all || has_limit)];
    let mut labelling = Labelling {
        course,
        terms,
        kept: Labels { all: vec![course.start()], ends: Vec::new() },
        fronts: Fronts::new(course, per_waiting, keeps_timing[0]),
        waiting: vec![Vec::new(); course.progress.last() + 1],
        waiting_count: 0,
        least_costs: vec![
            f64::INFINITY;
            (course.progress.last() + 1)
                * course.graph.vertices.len()
                * course.tariff.prices.effort.labels
        ],
        leaders: vec![
            [NONE; 2];
            if course.tariff.prices.effort.is_exact() {
                (course.progress.last() + 1) * (course.graph.vertices.len() + 1)
            } else {
                0
            }
        ],
        bucket: 0,
        forgetful_from: if terms.is_rough { (KEEN_SHARE * course.progress.last() as f64) as usize } else { usize::MAX },
        per_waiting,
        keeps_timing,
    };
    labelling.extend(0);
    while labelling.bucket < labelling.waiting.len() {
        labelling.take_up_bucket()?;
    }
    Ok(labelling.kept)
}

impl Labelling<'_> {
    /// Keeps and extends those that wait in the present bucket, the cheapest first, or goes on to the next.
    fn take_up_bucket(&mut self) -> Result<(), Unfinished> {
        let mut labels = std::mem::take(&mut self.waiting[self.bucket]);
        if labels.is_empty() {
            self.bucket += 1;
            self.fronts.end_bucket(&self.kept.all);
        }
        self.waiting_count -= labels.len();
        self.keep_the_promising(&mut labels);
        labels.sort_unstable_by(|one, other| one.cost.total_cmp(&other.cost));
        let first = self.kept.all.len();
        for (count, label) in labels.into_iter().enumerate() {
            if count % BETWEEN_LOOKS.pow(2) == BETWEEN_LOOKS && (self.terms.should_stop)() {
                return Err(Unfinished::Stopped);
            } else if !self.fronts.is_full(label.vertex) && !self.fronts.dominate(&label, &self.kept.all) {
                self.fronts.add(&label, &self.kept.all);
                self.kept.all.push(label);
            }
        }
        for index in first..self.kept.all.len() {
            if self.kept.all.len() + self.waiting_count > self.terms.most_labels {
                return Err(Unfinished::TooLarge);
            } else if index % BETWEEN_LOOKS == 0 && (self.terms.should_stop)() {
                return Err(Unfinished::Stopped);
            }
            match self.kept.all[index].vertex as usize == self.course.graph.vertices.len() {
                true => self.kept.ends.push(index),
                false => self.extend(index),
            }
        }
        Ok(())
    }

    /// A quick pricing of sub-tours goes on with only some of a bucket's `labels`. They are judged as if they went back now,
    /// and paid for the way there and back by their share of the load.
    fn keep_the_promising(&self, labels: &mut Vec<Label>) {
        let (course, most) = (self.course, BEAM * self.course.tariff.prices.effort.labels);
        if course.is_sub_tour && (1..labels.len()).contains(&most) {
            let rank = |label: &Label| match course.last.get(label.vertex as usize) {
                Some(back) => {
                    label.cost
                        + back.map_or(0.0, |back| back.cost) * (2.0 * label.load as f64 / course.capacity as f64 - 1.0)
                }
                None => f64::NEG_INFINITY,
            };
            let ends = labels.iter().filter(|label| rank(label) == f64::NEG_INFINITY).count();
            if most + ends < labels.len() {
                labels.select_nth_unstable_by(most + ends, |one, other| rank(one).total_cmp(&rank(other)));
                labels.truncate(most + ends);
            }
        }
    }

    /// Drops what can't matter of the timing of `label`, so that more labels compare.
    #[inline(always)]
    fn simplify(&self, label: &mut Label) {
        label.timing.busy = if self.keeps_timing[0] { label.timing.busy } else { 0.0 };
        label.timing.latest = if self.keeps_timing[1] { label.timing.latest } else { f64::INFINITY };
    }

    /// Where `least_costs` has those of this `bucket` and `vertex`.
    #[inline(always)]
    fn places(&self, bucket: usize, vertex: u32) -> Range<usize> {
        let (vertices, count) = (self.course.graph.vertices.len(), self.course.tariff.prices.effort.labels);
        let first = (bucket * vertices + vertex as usize) * count;
        if (vertex as usize) < vertices { first..first + count } else { 0..0 }
    }

    /// Whether a quick pricing has enough cheaper labels where `arc` would take `label`.
    #[inline(always)]
    fn is_crowded(&self, label: &Label, arc: &Arc, to: &Vertex) -> bool {
        let dearest = |bucket| self.least_costs[self.places(bucket, arc.to)].last();
        let bucket = self.course.progress.bucket_of_load(label.load + to.load).filter(|_| !self.least_costs.is_empty());
        bucket.and_then(dearest).is_some_and(|&dearest| label.cost + arc.cost + to.cost >= dearest)
    }

    /// Whether a label that waits in this `bucket`, or in the one before, is as good.
    #[inline(always)]
    fn is_led(&self, label: &Label, bucket: usize) -> bool {
        let first = label.vertex as usize * self.waiting.len();
        (bucket.saturating_sub(1).max(self.bucket + 1)..=bucket).any(|bucket| {
            let leaders = self.leaders.get(first + bucket).into_iter().flatten();
            leaders
                .filter_map(|&index| self.waiting[bucket].get(index as usize))
                .any(|leader| self.fronts.beats(leader, label))
        })
    }

    /// `label` is about to join those that wait in this `bucket`.
    #[inline(always)]
    fn challenge_leaders(&mut self, label: &Label, bucket: usize) {
        let Some(leaders) = self.leaders.get_mut(label.vertex as usize * self.waiting.len() + bucket) else { return };
        let (waiting, count) = (&self.waiting[bucket], 1 + usize::from(self.fronts.as_plain(label).is_some()));
        for leader in &mut leaders[..count] {
            if waiting.get(*leader as usize).is_none_or(|known| label.cost < known.cost) {
                *leader = waiting.len() as u32;
            }
        }
    }

    #[inline(always)]
    fn offer(&mut self, mut label: Label) {
        let bucket = self.course.progress.bucket(&label).max(self.bucket);
        if bucket >= self.forgetful_from {
            (label.memory, label.triples) = (label.memory & SHORT_MEMORY, 0);
        }
        let places = self.places(bucket, label.vertex);
        let has_place = self.least_costs[places.clone()].last().is_none_or(|&dearest| label.cost < dearest);
        if has_place && !self.is_led(&label, bucket) && !self.fronts.dominate(&label, &self.kept.all) {
            self.challenge_leaders(&label, bucket);
            self.least_costs[places]
                .iter_mut()
                .fold(label.cost, |cost, least| std::mem::replace(least, least.min(cost)).max(cost));
            self.fronts.note_arrival(&label);
            self.waiting[bucket].push(label);
            self.waiting_count += 1;
        }
    }

    fn extend(&mut self, index: usize) {
        let (course, label) = (self.course, Label { parent: index as u32, ..self.kept.all[index] });
        let bounds = self.terms.table.map(|table| table.after(course, &label));
        for arc in course.arcs(&label) {
            let is_hopeless =
                bounds.is_some_and(|bounds| label.cost + arc.cost + bounds[arc.to as usize] >= self.terms.threshold);
            if is_hopeless || self.fronts.bar(&label, arc) || course.is_barred(&label, arc) {
                continue;
            }
            let to = &course.graph.vertices[arc.to as usize];
            if self.is_crowded(&label, arc, to) {
                continue;
            }
            let Some(mut next) = course.drive(&label, arc, to) else { continue };
            self.simplify(&mut next);
            if !self.fronts.plainly_dominate(&next)
                && let Some(memory) = course.tariff.remember(label.node, label.memory, to)
            {
                next.memory = memory;
                course.count_triples(&mut next, to);
                self.offer(next);
            }
        }
        self.finish(&label);
        if course.graph.is_towing
            && (course.tariff.network.size()..course.graph.vertices.len()).contains(&(label.vertex as usize))
        {
            self.make_sub_tours(&label);
        }
    }

    fn finish(&mut self, label: &Label) {
        let course = self.course;
        let Some(Some(arc)) = course.last.get(label.vertex as usize) else { return };
        let Some(mut end) = course.extend(label, arc, &course.end) else { return };
        if course.is_sub_tour {
            self.simplify(&mut end);
            return self.offer(end);
        }
        end.cost = if self.per_waiting > 0.0 { course.with_waiting(&end) } else { end.cost };
        if end.cost < self.terms.threshold && !self.terms.is_rough {
            self.kept.ends.push(self.kept.all.len());
            self.kept.all.push(Label { vertex: NONE, ..end });
        }
    }

    /// From a `label` at some vertex of a parking.
    fn make_sub_tours(&mut self, label: &Label) {
        let (course, network) = (self.course, self.course.tariff.network);
        let index = (label.vertex as usize - network.size()) / 3;
        let parking = Parking::at(network, index);
        let label = match label.vertex as usize {
            vertex if vertex == parking.between => course.swapped(label),
            vertex => Some(*label).filter(|_| vertex == parking.ends(course.graph.backwards)[0]),
        };
        let (Some(label), Terms { table, threshold, sub_tours, .. }) = (label, self.terms) else { return };
        let rest = |label: &Label| table.map_or(f64::NEG_INFINITY, |table| table.after(course, label)[parking.between]);
        let dearest = threshold - label.cost - rest(&label);
        for (sub_tour, number) in sub_tours[index].iter().zip(0..).take_while(|(sub_tour, _)| sub_tour.cost < dearest) {
            if let Some(mut next) = course.join(&label, sub_tour).filter(|next| next.cost + rest(next) < threshold) {
                (next.vertex, next.sub_tour) = (parking.between as u32, number);
                self.simplify(&mut next);
                if !self.fronts.plainly_dominate(&next) {
                    self.offer(next);
                }
            }
        }
    }
}
