//! What one labelling looks for: a vehicle's whole routes, or a train's sub-tours from one parking.

use std::cell::OnceCell;

use sbvrp_common::{Load, Node};

use crate::bodies::Bodies;
use crate::graph::{Arc, Closed, Graph, Tariff, Vertex};
use crate::network::Vehicle;
use crate::timing::Timing;

/// Labels are taken up in so many buckets. A quick pricing may have fewer.
const BUCKETS: usize = 200;
/// Where time is short, a quick pricing tells labels apart so many times more finely by their load than by their time.
const LOAD_TO_TIME: usize = 5;

/// The beginning of a route, or of a sub-tour.
#[derive(Clone, Copy)]
pub(crate) struct Label {
    /// Reduced, and without waiting.
    pub cost: f64,
    pub load: Load,
    pub timing: Timing,
    /// The triples that it has served an odd number of.
    pub triples: u128,
    /// The bits of its node's neighbours whom it may not serve yet.
    pub memory: u32,
    pub slight: u16,
    /// They stay empty unless pricing minds them.
    pub bodies: Bodies,
    /// Whether all of its stops are.
    pub is_short_of_belt: bool,
    pub vertex: u16,
    pub node: Node,
    /// The index of the label that it comes from, and of the sub-tour that has led here, if any.
    pub parent: u32,
    pub sub_tour: u32,
}

impl Label {
    /// Whether it can go on in any way that `other` can, whatever they remember.
    #[inline(always)]
    pub fn has_used_less(&self, other: &Self) -> bool {
        self.load <= other.load
            && self.slight <= other.slight
            && self.is_short_of_belt <= other.is_short_of_belt
            && self.bodies.are_within(other.bodies)
            && self.timing.is_within(&other.timing)
    }
}

pub(crate) const NONE: u32 = u32::MAX;
/// The vertex of a label that is a whole route.
pub(crate) const HOME: u16 = u16::MAX;

/// How far a route has come, in buckets of load, or of the time of day where windows bound that.
#[derive(Clone, Copy)]
pub(crate) struct Progress {
    /// With the clock, the time from which it counts.
    dawn: Option<f64>,
    whole: f64,
    per_unit: f64,
    last: usize,
}

impl Progress {
    fn new(dawn: Option<f64>, whole: f64, per_unit: f64) -> Self {
        Self { dawn, whole, per_unit, last: (whole * per_unit + 1e-6) as usize }
    }

    pub fn is_by_load(&self) -> bool {
        self.dawn.is_none()
    }

    #[inline(always)]
    fn of(&self, label: &Label) -> f64 {
        self.dawn.map_or(label.load as f64, |dawn| label.timing.ready - dawn)
    }

    #[inline(always)]
    pub fn bucket(&self, label: &Label) -> usize {
        ((self.of(label) * self.per_unit) as usize).min(self.last())
    }

    /// `None` if it goes by the clock.
    #[inline(always)]
    pub fn bucket_of_load(&self, load: Load) -> Option<usize> {
        self.is_by_load().then(|| ((load as f64 * self.per_unit) as usize).min(self.last))
    }

    /// A label with less is in an earlier bucket than this, if it goes by load.
    pub fn least_load(&self, bucket: usize) -> Load {
        (bucket as f64 / self.per_unit) as Load
    }

    /// The highest that the rest of a route after `label` can be in, from its other end.
    #[inline(always)]
    pub fn bucket_left(&self, label: &Label) -> usize {
        (((self.whole - self.of(label)) * self.per_unit + 1e-6) as usize).min(self.last())
    }

    #[inline(always)]
    pub fn last(&self) -> usize {
        self.last
    }
}

pub(crate) struct Course<'a> {
    pub tariff: &'a Tariff<'a>,
    pub graph: &'a Graph,
    pub vehicle: &'a Vehicle,
    /// Its ends, in the graph's direction, with the arcs from the one and for each vertex that to the other.
    pub origin: Vertex,
    pub end: Vertex,
    pub first: Vec<Arc>,
    pub last: Vec<Option<Arc>>,
    /// By the vertex, the arcs of a sub-tour that earns less on them than the graph says. Empty for any other.
    own_arcs: Vec<OnceCell<Vec<Arc>>>,

    pub is_sub_tour: bool,
    pub capacity: Load,
    pub longest: f64,
    /// By the vertex, the least time from there to the end. It may be empty.
    returns: Vec<f64>,
    pub progress: Progress,
    /// The labels that a vertex keeps in a bucket, or 0 for all.
    pub width: usize,
    pub is_timed: bool,
}

impl<'a> Course<'a> {
    pub fn whole(tariff: &'a Tariff, graph: &'a Graph, index: usize, closed: &Closed) -> Self {
        let (network, vehicle, depot) = (tariff.network, &tariff.vehicles[index], graph.vertices.len());
        let start = network.truck(vehicle).start;
        let [mut origin, end] = [vehicle.first_stay, vehicle.last_stay]
            .map(|stay| tariff.vertex(vehicle, start, false, stay.directed(graph.backwards)));
        origin.cost += vehicle.usage - tariff.prices.vehicles[index];
        let node = |vertex: usize| graph.vertices[vertex].node;
        let out = graph.targets.iter().filter(|&&to| !closed.has(depot, depot, to));
        let out = out.filter_map(|&to| graph.arc(tariff, vehicle, start, node(to), to)).collect();
        let back = graph.sources.iter().filter(|&&from| !closed.has(depot, from, depot));
        let back =
            back.filter_map(|&from| graph.arc_along(vehicle, network.last_leg(vehicle, node(from)), from)).collect();

        let (dawn, dusk) =
            (vehicle.first_stay.ready - vehicle.first_stay.busy, vehicle.last_stay.latest + vehicle.last_stay.busy);
        let (buckets, width) = resolution(tariff, vehicle, 2 * tariff.prices.effort.labels);
        let progress = match dusk.is_finite() && dusk > dawn && !vehicle.is_train {
            true => {
                Progress::new(Some(if graph.backwards { -dusk } else { dawn }), dusk - dawn, buckets / (dusk - dawn))
            }
            false => by_load(vehicle.capacity, buckets),
        };
        let course = Self::between(tariff, graph, vehicle, [origin, end], [out, back], progress);
        let limited = graph.vertices.iter().filter(|_| vehicle.operating_time.is_finite());
        let returns = limited.map(|at| network.times_around(vehicle, at.node)[usize::from(!graph.backwards)]).collect();
        Self {
            is_sub_tour: false,
            capacity: vehicle.capacity,
            longest: vehicle.operating_time,
            returns,
            width,
            ..course
        }
    }

    pub fn sub_tours(tariff: &'a Tariff, graph: &'a Graph, vehicle: &'a Vehicle, parking: Node) -> Self {
        let node = |vertex: &usize| graph.vertices[*vertex].node;
        let customers: Vec<usize> = graph.targets.iter().copied().filter(|at| node(at) != parking).collect();
        let out = customers.iter().filter_map(|at| graph.arc(tariff, vehicle, parking, node(at), *at)).collect();
        let back = |at: &usize| {
            let arc = graph.arc(tariff, vehicle, node(at), parking, *at)?;
            Some(Arc { cost: arc.cost + tariff.forfeit(vehicle, [node(at), parking], parking), ..arc })
        };
        let back = customers.iter().filter_map(back).collect();

        // Backwards, it gives completion bounds that are added to those of a whole route, and so has the same buckets.
        let whole = if graph.backwards { vehicle.capacity } else { vehicle.body };
        let (buckets, width) = resolution(tariff, vehicle, tariff.prices.effort.labels);
        let progress = by_load(whole, buckets);
        let ends = [tariff.vertex(vehicle, parking, false, Timing::NONE); 2];
        let course = Self::between(tariff, graph, vehicle, ends, [out, back], progress);
        let longest = tariff.network.time_at(vehicle, parking);
        let returns = if longest.is_finite() && !graph.backwards {
            tariff.network.returns_to(parking).into()
        } else {
            Vec::new()
        };
        let own_arcs = vec![OnceCell::new(); if tariff.is_in_a_cut(parking) { graph.vertices.len() } else { 0 }];
        Self { own_arcs, longest, returns, width, ..course }
    }

    /// The `ends` and the `arcs` at them are in the order of driving.
    fn between(
        tariff: &'a Tariff,
        graph: &'a Graph,
        vehicle: &'a Vehicle,
        mut ends: [Vertex; 2],
        mut arcs: [Vec<Arc>; 2],
        progress: Progress,
    ) -> Self {
        if graph.backwards {
            ends.reverse();
            arcs.reverse();
        }
        let ([origin, end], [first, closing], mut last) = (ends, arcs, vec![None; graph.vertices.len()]);
        closing
            .into_iter()
            .for_each(|arc| last[arc.to as usize] = Some(Arc { to: graph.vertices.len() as u32, ..arc }));
        Self {
            tariff,
            graph,
            vehicle,
            origin,
            end,
            first,
            last,
            own_arcs: Vec::new(),
            is_sub_tour: true,
            capacity: vehicle.body,
            longest: f64::INFINITY,
            returns: Vec::new(),
            progress,
            width: 0,
            is_timed: is_timed(tariff, vehicle),
        }
    }

    pub fn start(&self) -> Label {
        let (Vertex { cost, node, stay, is_short_of_belt, .. }, vertex) =
            (self.origin, self.graph.vertices.len() as u16);
        let timing = if self.is_timed { stay } else { Timing::NONE };
        Label {
            cost,
            load: 0,
            timing,
            triples: 0,
            memory: 0,
            slight: 0,
            bodies: Bodies::default(),
            is_short_of_belt,
            vertex,
            node,
            parent: NONE,
            sub_tour: NONE,
        }
    }

    /// Whether `arc` leads to the yard that this sub-tour is from, or too far to come back from after so much `time`.
    #[inline(always)]
    pub fn is_barred(&self, time: f64, arc: &Arc) -> bool {
        let time = time + arc.time + self.graph.vertices[arc.to as usize].stay.busy;
        self.time_left(arc.to as usize, time) < 0.0 || (self.is_sub_tour && arc.to == self.origin.node)
    }

    /// What a label can spare that has taken so much `time` when it leaves `vertex`.
    #[inline(always)]
    pub fn time_left(&self, vertex: usize, time: f64) -> f64 {
        self.returns.get(vertex).map_or(f64::INFINITY, |back| self.longest + 1e-6 - time - back)
    }

    pub fn arcs(&self, label: &Label) -> &[Arc] {
        let Some(arcs) = self.graph.arcs.get(label.vertex as usize) else { return &self.first };
        let own_arcs = || arcs.iter().map(|arc| self.on_sub_tour(label.node, arc)).collect();
        self.own_arcs.get(label.vertex as usize).map_or(arcs, |own| own.get_or_init(own_arcs))
    }

    /// The graph's `arc` from `node` to a customer, as it is for a sub-tour.
    pub fn on_sub_tour(&self, node: Node, arc: &Arc) -> Arc {
        let leg = if self.graph.backwards { [arc.to, node] } else { [node, arc.to] };
        Arc { cost: arc.cost + self.tariff.forfeit(self.vehicle, leg, self.origin.node), ..*arc }
    }

    /// The load and the timing of `label` after `arc`, at its vertex `to`. `None` if that breaks a limit.
    #[inline(always)]
    pub fn drive(&self, label: &Label, arc: &Arc, to: &Vertex) -> Option<Label> {
        let (load, slight) = (label.load + to.load, label.slight + u16::from(to.is_slight));
        if load > self.capacity || slight > self.tariff.network.slight_count {
            return None;
        }
        let timing = if self.is_timed { self.in_time(label.timing.then(arc.time, &to.stay)?)? } else { label.timing };
        Some(Label {
            cost: label.cost + arc.cost + to.cost,
            load,
            slight,
            timing,
            is_short_of_belt: label.is_short_of_belt & to.is_short_of_belt,
            vertex: arc.to as u16,
            node: to.node,
            sub_tour: NONE,
            ..*label
        })
    }

    #[inline(always)]
    fn in_time(&self, timing: Timing) -> Option<Timing> {
        (timing.duration() <= self.longest).then_some(timing)
    }

    /// Makes `label`, which has driven to the vertex `to`, pay for its triples.
    #[inline(always)]
    pub fn count_triples(&self, label: &mut Label, to: &Vertex) {
        let odd = label.triples & (to.remembered | self.origin.remembered);
        label.cost += self.tariff.for_triples(odd & to.triples);
        label.triples = odd ^ to.triples;
    }

    /// All of that, and what it remembers.
    #[inline]
    pub fn extend(&self, label: &Label, arc: &Arc, to: &Vertex) -> Option<Label> {
        let mut next =
            Label { memory: self.tariff.remember(label.node, label.memory, to)?, ..self.drive(label, arc, to)? };
        self.count_triples(&mut next, to);
        Some(next)
    }

    /// `label` at the vertex `between` two sub-tours, after the action that lets it make another.
    pub fn swapped(&self, label: &Label) -> Option<Label> {
        self.vehicle.swapping?;
        self.drive(
            label,
            &Arc { to: label.vertex.into(), cost: 0.0, time: 0.0 },
            &self.graph.vertices[label.vertex as usize],
        )
    }

    /// `label` after a whole `sub_tour`, which has been labelled forwards.
    #[inline(always)]
    pub fn join(&self, label: &Label, sub_tour: &Label) -> Option<Label> {
        let (load, slight) = (label.load + sub_tour.load, label.slight + sub_tour.slight);
        if load > self.capacity || slight > self.tariff.network.slight_count || label.memory & sub_tour.memory != 0 {
            return None;
        }
        let onward = sub_tour.timing.directed(self.graph.backwards);
        let timing = if self.is_timed { self.in_time(label.timing.then(0.0, &onward)?)? } else { label.timing };
        Some(Label {
            cost: label.cost + sub_tour.cost + self.tariff.for_triples(label.triples & sub_tour.triples),
            load,
            slight,
            timing,
            triples: label.triples ^ sub_tour.triples,
            memory: label.memory | sub_tour.memory,
            is_short_of_belt: label.is_short_of_belt & sub_tour.is_short_of_belt,
            ..*label
        })
    }

    /// The reduced cost of a route that `label` has come to the end of.
    pub fn with_waiting(&self, label: &Label) -> f64 {
        label.cost + self.vehicle.per_time * (label.timing.duration() - label.timing.busy)
    }
}

fn by_load(capacity: Load, buckets: f64) -> Progress {
    Progress::new(None, capacity as f64, (buckets / capacity as f64).min(1.0))
}

fn is_timed(tariff: &Tariff, vehicle: &Vehicle) -> bool {
    vehicle.operating_time.is_finite() || tariff.network.has_windows()
}

/// The buckets and the width, for about so many `labels` at a vertex, or for all with 0.
fn resolution(tariff: &Tariff, vehicle: &Vehicle, labels: usize) -> (f64, usize) {
    let for_time = if is_timed(tariff, vehicle) { (labels / LOAD_TO_TIME).isqrt() } else { 0 };
    let width = for_time.max(labels.div_ceil(BUCKETS));
    (labels.checked_div(width).unwrap_or(BUCKETS) as f64, width)
}
