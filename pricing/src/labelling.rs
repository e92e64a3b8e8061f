//! Extends labels stop by stop, bucket by bucket, and drops each that another is as good as in every way.

use std::ops::Range;

use sbvrp_common::Load;

use crate::bars::Bars;
use crate::course::{Course, HOME, Label, NONE};
use crate::fronts::Fronts;
use crate::graph::{Arc, Parking};
use crate::prices::Unfinished;
use crate::quick::Cells;
use crate::sub_tours::{Grouped, SubTours};
use crate::table::Table;

/// What a rough labelling remembers in its second half: the customer and its two nearest. It then has merged sub-tours too.
const SHORT_MEMORY: u32 = 0b111;
/// The share of a route in which it remembers all.
const KEEN_SHARE: f64 = 0.45;

/// So many labels are extended between two looks at whether to stop.
const BETWEEN_LOOKS: usize = 64;
/// A train's waiting labels are weeded when they reach the cap divided by this.
const FIRST_WEEDING: usize = 10;
/// If many are left, the next weeding waits for so many times as many.
const WEEDING_GROWTH: usize = 4;

/// How one labelling goes about it.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    /// Only routes with a reduced cost below this count. The `table` tells early which labels lead to none.
    pub threshold: f64,
    pub table: Option<&'a Table>,
    /// Whether it only has to give completion bounds. It then forgets much after a while, and doesn't pay for waiting.
    pub is_rough: bool,
    pub most_labels: usize,
    /// By the parking.
    pub sub_tours: &'a [SubTours<'a>],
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
    bars: Bars<'a>,
    cells: Cells<'a>,
    /// The arcs of the label that is being extended, as far as the bars leave them.
    open: Vec<Arc>,
    /// By the bucket, the labels that are yet to be taken up, and how many there are in all.
    waiting: Vec<Vec<Label>>,
    waiting_count: usize,
    /// When more wait, they are weeded.
    weeds_above: usize,
    /// In an exact pricing, for each vertex and each bucket: the indices of the cheapest that waits there, and of the cheapest plain one.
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
    let leaders = if course.width == 0 { (course.progress.last() + 1) * (course.graph.vertices.len() + 1) } else { 0 };
    let mut labelling = Labelling {
        course,
        terms,
        kept: Labels { all: vec![course.start()], ends: Vec::new() },
        fronts: Fronts::new(course, per_waiting, keeps_timing[0]),
        bars: Bars::new(course, keeps_timing[0]),
        open: Vec::new(),
        waiting: vec![Vec::new(); course.progress.last() + 1],
        waiting_count: 0,
        weeds_above: if course.graph.is_towing { terms.most_labels / FIRST_WEEDING } else { usize::MAX },
        cells: Cells::new(course),
        leaders: vec![[NONE; 2]; leaders],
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

/// Adds to `kept` and its `fronts` each of the `labels` of one bucket that none there is as good as, the cheapest first.
fn keep_undominated(
    labels: &[Label],
    fronts: &mut Fronts,
    kept: &mut Vec<Label>,
    should_stop: &dyn Fn() -> bool,
) -> Result<(), Unfinished> {
    let mut order: Vec<(f64, &Label)> = labels.iter().map(|label| (label.cost, label)).collect();
    order.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
    for (count, (_, label)) in order.into_iter().enumerate() {
        if count % BETWEEN_LOOKS.pow(2) == BETWEEN_LOOKS && should_stop() {
            return Err(Unfinished::Stopped);
        } else if !fronts.dominate(label, kept) {
            fronts.add(label, kept);
            kept.push(*label);
        }
    }
    Ok(())
}

impl Labelling<'_> {
    /// Keeps and extends those that wait in the present bucket, the cheapest first, or goes on to the next.
    fn take_up_bucket(&mut self) -> Result<(), Unfinished> {
        let mut labels = std::mem::take(&mut self.waiting[self.bucket]);
        if labels.is_empty() {
            self.bucket += 1;
            self.fronts.end_bucket(&self.kept.all);
            self.bars.begin_bucket(self.bucket);
        }
        self.waiting_count -= labels.len();
        self.cells.thin_out(&mut labels, self.bucket);
        let first = self.kept.all.len();
        keep_undominated(&labels, &mut self.fronts, &mut self.kept.all, self.terms.should_stop)?;
        for index in first..self.kept.all.len() {
            if self.waiting_count > self.weeds_above {
                self.weed_waiting()?;
            }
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

    /// A sub-tour takes a train's label far ahead, where none is kept yet to compare it with. So most of those that wait
    /// can go, once they are compared with each other.
    fn weed_waiting(&mut self) -> Result<(), Unfinished> {
        let mut fronts = Fronts::new(self.course, self.per_waiting, self.keeps_timing[0]);
        let mut survivors = vec![self.course.start()];
        self.leaders.fill([NONE; 2]);
        self.waiting_count = 0;
        for bucket in self.bucket..self.waiting.len() {
            let (mut labels, first) = (std::mem::take(&mut self.waiting[bucket]), survivors.len());
            labels.retain(|label| !self.fronts.dominate(label, &self.kept.all));
            keep_undominated(&labels, &mut fronts, &mut survivors, self.terms.should_stop)?;
            fronts.end_bucket(&survivors);
            survivors[first..].iter().for_each(|&label| self.let_wait(label, bucket));
        }
        self.weeds_above = self.weeds_above.max(WEEDING_GROWTH * self.waiting_count);
        Ok(())
    }

    /// Drops what can't matter of the timing of `label`, so that more labels compare.
    #[inline(always)]
    fn simplify(&self, label: &mut Label) {
        label.timing.busy = if self.keeps_timing[0] { label.timing.busy } else { 0.0 };
        label.timing.latest = if self.keeps_timing[1] { label.timing.latest } else { f64::INFINITY };
    }

    /// Whether a label that waits in this `bucket`, or in the one before, is as good.
    #[inline(always)]
    fn is_led(&self, label: &Label, bucket: usize) -> bool {
        let first = label.vertex as usize * self.waiting.len();
        let is_led_in = |bucket: usize| {
            let leads =
                |index: u32| self.waiting[bucket].get(index as usize).is_some_and(|at| self.fronts.beats(at, label));
            let leaders = self.leaders.get(first + bucket).filter(|_| bucket > self.bucket);
            leaders.is_some_and(|&[cheapest, plain]| leads(cheapest) || (plain != cheapest && leads(plain)))
        };
        is_led_in(bucket) || is_led_in(bucket.saturating_sub(1))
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
        if self.cells.have_room(&label, bucket)
            && !self.is_led(&label, bucket)
            && !self.fronts.dominate(&label, &self.kept.all)
        {
            self.cells.add(&label, bucket);
            if let Some(cost) = self.fronts.as_plain(&label) {
                self.bars.note_arrival(&label, cost);
            }
            self.let_wait(label, bucket);
        }
    }

    #[inline(always)]
    fn let_wait(&mut self, label: Label, bucket: usize) {
        self.challenge_leaders(&label, bucket);
        self.waiting[bucket].push(label);
        self.waiting_count += 1;
    }

    fn extend(&mut self, index: usize) {
        let (course, label) = (self.course, Label { parent: index as u32, ..self.kept.all[index] });
        let bounds = self.terms.table.map(|table| table.after(course, &label));
        let mut open = std::mem::take(&mut self.open);
        self.bars.sift(&label, &mut open);
        for arc in &open {
            let is_hopeless =
                bounds.is_some_and(|bounds| label.cost + arc.cost + bounds[arc.to as usize] >= self.terms.threshold);
            let to = &course.graph.vertices[arc.to as usize];
            if is_hopeless || self.cells.is_crowded(&label, arc, to) {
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
        self.open = open;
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
        if end.cost < self.terms.threshold && !self.terms.is_rough && !end.is_short_of_belt {
            self.kept.ends.push(self.kept.all.len());
            self.kept.all.push(Label { vertex: HOME, ..end });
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
        let Some(label) = label else { return };
        let forgetful_load = course.progress.least_load(self.forgetful_from);
        if label.load < forgetful_load {
            self.join_each(&label, parking, &self.terms.sub_tours[index].all, 0..forgetful_load);
        }
        if self.terms.is_rough {
            self.join_each(&label, parking, &self.terms.sub_tours[index].merged, forgetful_load..Load::MAX);
        }
    }

    /// For the joins that end within the `loads`. One that ends below them stands for a heavier one.
    fn join_each(&mut self, label: &Label, parking: Parking, sub_tours: &Grouped, loads: Range<Load>) {
        let (course, Terms { table, threshold, .. }) = (self.course, self.terms);
        let time_left = course.time_left(label.vertex.into(), label.timing.busy);
        let fits = |sub_tour: &Label| label.load + sub_tour.load < loads.end && sub_tour.timing.busy <= time_left;
        let join = |sub_tour: &Label| course.join(label, Some(sub_tour).filter(|sub_tour| fits(sub_tour))?);
        let rest = |label: &Label| table.map_or(f64::NEG_INFINITY, |table| table.after(course, label)[parking.between]);
        for (leader, members) in &sub_tours.groups {
            let Some(dearest) = join(leader).map(|best| threshold - label.cost - rest(&best)) else { continue };
            for number in members.clone().take_while(|&number| sub_tours.labels[number].cost < dearest) {
                if let Some(mut next) =
                    join(&sub_tours.labels[number]).filter(|next| next.cost + rest(next) < threshold)
                {
                    (next.vertex, next.sub_tour) = (parking.between as u16, number as u32);
                    next.load = next.load.max(loads.start);
                    self.simplify(&mut next);
                    self.offer_for_each_body(next, sub_tours.labels[number].load);
                }
            }
        }
    }

    /// `label` has just made a sub-tour with this `load`. Completion bounds don't mind the bodies.
    #[inline(always)]
    fn offer_for_each_body(&mut self, label: Label, load: Load) {
        let minds_bodies = self.course.tariff.prices.minds_bodies && !self.terms.is_rough;
        let choices =
            if minds_bodies { label.bodies.with(self.course.vehicle, load) } else { [Some(label.bodies), None] };
        for bodies in choices.into_iter().flatten() {
            let label = Label { bodies, ..label };
            if !self.fronts.plainly_dominate(&label) {
                self.offer(label);
            }
        }
    }
}
