//! Completion bounds: what the rest of a route costs at least, as a labelling from its other end has found.

use crate::course::{Course, Label};
use crate::graph::{Closed, Parking};
use crate::spans::Spans;

/// Where the operating time counts, labels are told apart by so many spans of it.
const SPANS: usize = 16;

/// For each span, each bucket and each vertex, the least cost of a label there that is in no higher span or bucket.
pub(crate) struct Table {
    vertices: usize,
    /// By the span.
    costs: Vec<Vec<f64>>,
    spans: Spans,
}

impl Table {
    pub fn of(course: &Course, labels: &[Label]) -> Self {
        let (vertices, network) = (course.graph.vertices.len(), course.tariff.network);
        let spans = Spans::new(course, if network.has_windows() { 1 } else { SPANS });
        let costs = vec![vec![f64::INFINITY; vertices * (course.progress.last() + 1)]; spans.count];
        let mut table = Self { vertices, costs, spans };
        for label in labels.iter().filter(|label| (label.vertex as usize) < vertices) {
            let least =
                &mut table.costs[spans.of(label)][course.progress.bucket(label) * vertices + label.vertex as usize];
            *least = least.min(label.cost);
        }
        for span in 0..spans.count {
            let (shorter, own) = table.costs.split_at_mut(span);
            let costs = &mut own[0];
            costs
                .iter_mut()
                .zip(shorter.last().into_iter().flatten())
                .for_each(|(cost, other)| *cost = cost.min(*other));
            (vertices..costs.len()).for_each(|index| costs[index] = costs[index].min(costs[index - vertices]));
            // After a sub-tour, a route makes another or goes on.
            for row in costs.chunks_mut(vertices).filter(|_| course.graph.is_towing) {
                for parking in (0..network.parkings.len()).map(|index| Parking::at(network, index)) {
                    row[parking.between] = row[parking.between].min(row[parking.ends(course.graph.backwards)[0]]);
                }
            }
        }
        table
    }

    /// By the vertex, however long it takes.
    #[inline(always)]
    pub fn row(&self, bucket: usize) -> &[f64] {
        &self.costs[self.costs.len() - 1][bucket * self.vertices..][..self.vertices]
    }

    /// By the vertex, for the rest of a route after `label`.
    #[inline(always)]
    pub fn after(&self, course: &Course, label: &Label) -> &[f64] {
        &self.costs[self.spans.left_by(label)][course.progress.bucket_left(label) * self.vertices..][..self.vertices]
    }

    /// For the rest of a sub-tour, which this is of, and then the rest of the route from the `vertex` of that `table`.
    pub fn followed_by(&self, table: &Self, vertex: usize) -> Self {
        let (buckets, mut costs) = (self.costs[0].len() / self.vertices, vec![f64::INFINITY; self.costs[0].len()]);
        for (bucket, row) in costs.chunks_mut(self.vertices).enumerate() {
            for own in 0..buckets.min(bucket + 1) {
                let rest = table.row(bucket - own)[vertex];
                row.iter_mut().zip(self.row(own)).for_each(|(least, cost)| *least = least.min(cost + rest));
            }
        }
        Self { vertices: self.vertices, costs: vec![costs], spans: Spans::ONE }
    }
}

/// Closes the arcs of a forward `course` that are on no route with a reduced cost below `gap`.
pub(crate) fn close_arcs(course: &Course, [before, after]: [&Table; 2], gap: f64, closed: &mut Closed) {
    let (graph, last) = (course.graph, course.progress.last());
    let depot = graph.vertices.len();
    let mut judge = |from: usize, to: usize, least: f64| {
        if least >= gap {
            closed.add(depot, from, to)
        }
    };
    for arc in &course.first {
        judge(depot, arc.to as usize, course.origin.cost + arc.cost + after.row(last)[arc.to as usize]);
    }
    for &from in &graph.sources {
        course.last[from]
            .iter()
            .for_each(|arc| judge(from, depot, before.row(last)[from] + arc.cost + course.end.cost));
        let (arcs, mut cheapest) = (&graph.arcs[from], f64::INFINITY);
        let mut least = vec![f64::INFINITY; arcs.len()];
        for bucket in 0..=last {
            let (cost, rest) = (before.row(bucket)[from], after.row(last - bucket));
            if cost < std::mem::replace(&mut cheapest, cost) {
                arcs.iter().zip(&mut least).for_each(|(arc, least)| *least = least.min(cost + rest[arc.to as usize]));
            }
        }
        arcs.iter().zip(least).for_each(|(arc, least)| judge(from, arc.to as usize, least + arc.cost));
    }
    // A parking that no arc leads to is closed as a whole, which spares its sub-tours.
    for &leaving in graph.targets.iter().filter(|&&vertex| !graph.is_customer(vertex)) {
        let arcs = graph.sources.iter().flat_map(|&from| graph.arcs[from].iter().map(move |arc| (from, arc)));
        let mut arcs =
            arcs.chain(course.first.iter().map(|arc| (depot, arc))).filter(|(_, arc)| arc.to as usize == leaving);
        if arcs.all(|(from, _)| closed.has(depot, from, leaving)) {
            closed.add(depot, leaving, leaving);
        }
    }
}
