//! The sub-tours from one parking, as steps of a train's main tour.

use std::ops::Range;

use sbvrp_common::Node;

use crate::course::{Course, Label};

/// Sub-tours are merged if they are in the same of so many classes, by their load and by their time.
const CLASSES: f64 = 24.0;
/// Without limits on time, there are so many by the load.
const UNTIMED_CLASSES: f64 = 100.0;
/// They are sorted into groups by so many classes of each.
const GROUP_CLASSES: f64 = 10.0;

#[derive(Clone, Default)]
pub(crate) struct SubTours<'a> {
    pub all: Grouped,
    /// In the same order.
    pub customers: Vec<&'a [Node]>,
    /// A few that are at least as good, for completion bounds.
    pub merged: Grouped,
}

/// If a route can't afford a group's leader, it can afford none of that group.
#[derive(Clone, Default)]
pub(crate) struct Grouped {
    pub labels: Vec<Label>,
    /// Each leader, which is as good in every way as the labels that follow it here. Those are in the order of their costs.
    pub groups: Vec<(Label, Range<usize>)>,
}

impl<'a> SubTours<'a> {
    /// Prices these `sequences` anew, and drops any that is no sub-tour of the `course`.
    pub fn new(course: &Course, sequences: &'a [Vec<Node>]) -> Self {
        let whole = |customers: &'a Vec<Node>| Some((label_of(course, customers)?, &customers[..]));
        let mut own: Vec<(Label, &[Node])> = sequences.iter().filter_map(whole).collect();
        own.sort_by(|one, other| one.0.cost.total_cmp(&other.0.cost));
        let longest = own.iter().map(|(label, _)| label.timing.busy).fold(1e-9, f64::max);
        let group = |label: &Label| {
            [label.load as f64 / course.capacity as f64, label.timing.busy / longest]
                .map(|at| (at * GROUP_CLASSES) as u8)
        };
        let mut merged =
            if course.width == 0 { merged(course, own.iter().map(|at| &at.0), longest) } else { Vec::new() };
        merged.sort_by_key(group);
        own.sort_by_cached_key(|(label, _)| group(label));
        let (labels, customers) = own.into_iter().unzip();
        Self { all: Grouped::new(labels, group), customers, merged: Grouped::new(merged, group) }
    }
}

impl Grouped {
    fn new(labels: Vec<Label>, group: impl Fn(&Label) -> [u8; 2]) -> Self {
        let (mut groups, mut first) = (Vec::new(), 0);
        for members in labels.chunk_by(|one, other| group(one) == group(other)) {
            groups.push((
                members.iter().fold(members[0], |leader, label| best_of(&leader, label)),
                first..first + members.len(),
            ));
            first += members.len();
        }
        Self { labels, groups }
    }
}

fn label_of(course: &Course, customers: &[Node]) -> Option<Label> {
    let step = |label: Label, &to: &Node| {
        let vertex = course.graph.vertices.get(to as usize).filter(|_| to != course.origin.node)?;
        let arc = course.graph.arc(course.tariff, course.vehicle, label.node, to, to as usize)?;
        course.extend(&label, &course.on_sub_tour(label.node, &arc), vertex)
    };
    let last = customers.iter().try_fold(course.start(), step)?;
    course.extend(&last, course.last.get(last.vertex as usize)?.as_ref()?, &course.end)
}

/// One that is as good as both in every way.
fn best_of(one: &Label, other: &Label) -> Label {
    Label {
        cost: one.cost.min(other.cost),
        load: one.load.min(other.load),
        slight: one.slight.min(other.slight),
        timing: one.timing.or(&other.timing),
        is_short_of_belt: one.is_short_of_belt & other.is_short_of_belt,
        memory: 0,
        triples: 0,
        ..*one
    }
}

/// For each of the `sub_tours`, one that is as good in every way. They are in the order of their costs.
fn merged<'a>(course: &Course, sub_tours: impl Iterator<Item = &'a Label>, longest: f64) -> Vec<Label> {
    // Each must take some load or be slight, or a route could make any number of them.
    let class = |label: &Label| {
        [
            label.load as f64 / course.capacity as f64 * if course.is_timed { CLASSES } else { UNTIMED_CLASSES },
            label.timing.busy / longest * CLASSES,
            f64::from(label.slight.min(1)),
            f64::from(label.is_short_of_belt),
        ]
        .map(|at| at as usize)
    };
    let mut merged: Vec<([usize; 4], Label)> = Vec::new();
    for label in sub_tours {
        if merged.iter().any(|(_, cheaper)| cheaper.has_used_less(label)) {
            continue;
        }
        match merged.iter_mut().find(|(own, _)| *own == class(label)) {
            Some((_, cheaper)) => *cheaper = best_of(cheaper, label),
            None => merged.push((class(label), best_of(label, label))),
        }
    }
    merged.into_iter().map(|(_, label)| label).collect()
}
