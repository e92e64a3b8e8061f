//! The plans with some numbers of vehicles, and the steps that raise their bound: capacity cuts first, then triples,
//! and a list of all routes as soon as that is short enough.

use sbvrp_common::{Node, Route};
use sbvrp_pricing::internal::{MOST_NEIGHBOURS, MOST_TRIPLES, Path, Unfinished};
use tracing::debug;

use super::generation::{Generation, Round, Work};
use super::linear::Linear;
use super::listed::Listed;
use super::rows::Row;
use super::setting::Setting;
use super::{Halt, capacity_cuts, triples};

/// So many routes of the pool start the linear problem, for each customer.
const FIRST_ROUTES: usize = 20;
/// Cuts have stalled when a round of them closes less than this share of the gap.
const STALLED: f64 = 0.015;
/// Arcs are closed when the gap is below the first share of a route's cost, and again when it has shrunk to the second.
const NARROWING: [f64; 2] = [0.6, 0.85];
/// The stops that listing may try: so many, and so many more for each second that has gone.
const LISTING_STOPS: [f64; 2] = [3e5, 1e5];
/// After it has failed, it is tried again when the gap has shrunk to this share.
const LISTING_AGAIN: f64 = 0.72;
/// A number of vehicles that is nearer than this to a whole one isn't branched on.
const NEARLY_WHOLE: f64 = 0.02;

pub struct Branch {
    pub bound: f64,
    linear: Linear,
    generation: Generation,
    stage: Stage,
    /// The gaps when arcs were last closed, and when routes were last too many to list.
    narrowed_at: f64,
    listed_at: f64,
}

enum Stage {
    Columns,
    CapacityCuts,
    /// With the rounds in a row that have stalled.
    Triples(usize),
    Listed(Listed),
}

pub enum Progress {
    GoesOn,
    Splits(Vec<Branch>),
}

impl Branch {
    pub fn root(setting: &Setting, routes: &[Route]) -> Result<Self, Halt> {
        let network = &setting.network;
        let paths = routes.iter().take(FIRST_ROUTES * network.size()).flat_map(|route| Path::of(network, route));
        let mut linear = Linear::new(network, setting.run.cost(), Row::first(network), setting.columns(paths))?;
        apportion(setting, routes, &mut linear.smoothed);
        let generation = Generation::new(setting);
        let (narrowed_at, listed_at) = (f64::INFINITY, f64::INFINITY);
        let mut root =
            Self { bound: setting.floor.cost, linear, generation, stage: Stage::Columns, narrowed_at, listed_at };
        root.work(setting).time_sub_tours();
        Ok(root)
    }

    /// Whether there isn't time for enough exact rounds.
    pub fn has_slow_sub_tours(&self, setting: &Setting) -> bool {
        self.generation.sub_tour_seconds >= setting.seconds
    }

    fn work<'a>(&'a mut self, setting: &'a Setting) -> Work<'a> {
        Work { setting, generation: &mut self.generation, linear: &mut self.linear, bound: &mut self.bound }
    }

    pub fn step(&mut self, setting: &Setting) -> Result<Progress, Halt> {
        let before = self.linear.optimum.cost;
        let has_stalled = |linear: &Linear| linear.optimum.cost - before < STALLED * (setting.target() - before);
        debug!(
            bound = self.bound,
            cost = before,
            rows = self.linear.rows.len(),
            left = setting.run.seconds_left(),
            "step"
        );
        match &mut self.stage {
            Stage::Listed(listed) => self.bound = listed.step(setting, &mut self.linear, self.bound)?,
            Stage::Columns => {
                self.work(setting).converge_quickly()?;
                self.work(setting).secure()?;
                self.stage = Stage::CapacityCuts;
            }
            Stage::CapacityCuts => {
                self.cut(setting, 0)?;
                self.work(setting).converge_quickly()?;
                if has_stalled(&self.linear) || setting.is_reached(self.linear.optimum.cost) {
                    self.stage = Stage::Triples(0);
                    let pays_for_use = setting.network.model.truck_kinds().iter().any(|truck| truck.rates.usage > 0.0);
                    return self.conclude(setting, pays_for_use);
                }
            }
            &mut Stage::Triples(stalls) => {
                let has_cut = self.cut(setting, setting.tuned.triples_per_round)?;
                self.work(setting).converge_quickly()?;
                let stalls = if has_stalled(&self.linear) { stalls + 1 } else { 0 };
                self.stage = Stage::Triples(stalls);
                let progress = self.conclude(setting, stalls > 1 || !has_cut)?;
                let is_stuck =
                    !has_cut && stalls > 2 && matches!((&progress, &self.stage), (Progress::GoesOn, Stage::Triples(_)));
                return if is_stuck && !setting.is_reached(self.bound) { Err(Halt::Stuck) } else { Ok(progress) };
            }
        }
        Ok(Progress::GoesOn)
    }

    /// Forbids the circles and adds the cuts that the solution has, with up to so many `triples`. Returns whether it had any.
    fn cut(&mut self, setting: &Setting, triples: usize) -> Result<bool, Halt> {
        self.linear.drop_idle_cuts()?;
        let (network, rows, flows) = (&setting.network, &self.linear.rows, self.linear.flows());
        let room = MOST_TRIPLES - rows.iter().filter(|row| matches!(row, Row::Triple(_))).count();
        let mut cuts = capacity_cuts::violated(network, &flows);
        if triples.min(room) > 0 {
            cuts.extend(triples::for_pricing(network.size(), &flows, rows, triples.min(room)));
        }
        let neighbours = &mut self.generation.neighbours;
        let has_cut = neighbours.forbid_circles(network, &flows, setting.tuned.most_neighbours.min(MOST_NEIGHBOURS))
            | !cuts.is_empty();
        self.linear.keep_routes(|path, _| neighbours.allow(path))?;
        self.linear.add_rows(cuts)?;
        Ok(has_cut)
    }

    /// Prices exactly, and lists the routes if it can. Failing that, it splits if it `may_split`.
    fn conclude(&mut self, setting: &Setting, may_split: bool) -> Result<Progress, Halt> {
        let round = self.work(setting).converge_exactly()?;
        setting.offer(&self.linear);
        if setting.is_reached(self.bound) {
            return Ok(Progress::GoesOn);
        }
        match self.narrow(setting, &round) {
            Ok(Some(listed)) => {
                self.linear = listed.linear(setting, &self.linear, &round.duals)?;
                self.stage = Stage::Listed(listed);
                Ok(Progress::GoesOn)
            }
            Err(Unfinished::Stopped) => Err(Halt::Stopped),
            Ok(None) | Err(Unfinished::TooLarge) => match self.fractional_count(setting).filter(|_| may_split) {
                Some(rows) => {
                    rows.into_iter().map(|row| self.with(setting, row)).collect::<Result<_, _>>().map(Progress::Splits)
                }
                None => Ok(Progress::GoesOn),
            },
        }
    }

    /// Closes the arcs that no cheaper plan has, as an exact `round` shows, and tries to list the routes that are left.
    fn narrow(&mut self, setting: &Setting, round: &Round) -> Result<Option<Listed>, Unfinished> {
        let gap = setting.target() - round.bound + setting.noise();
        let routes: f64 = self.linear.flows().iter().map(|(share, _)| share).sum();
        if gap > (NARROWING[0] * setting.target() / routes.max(1.0)).min(NARROWING[1] * self.narrowed_at) {
            return Ok(None);
        }
        self.narrowed_at = gap;
        let narrow =
            |(vehicle, closed)| round.pricer.narrow(vehicle, closed, &round.answers, gap, &|| setting.is_over());
        let narrowed = self.generation.closed.iter_mut().enumerate().map(narrow).collect::<Result<Vec<_>, _>>()?;
        debug!(
            gap,
            arcs = narrowed.iter().map(|at| at.open_arcs).sum::<usize>(),
            left = setting.run.seconds_left(),
            "narrowed"
        );
        // Trips share their tour's vehicle and its day, which a list of them doesn't show.
        let has_trips = setting.network.vehicles.iter().any(|vehicle| vehicle.share < 1.0);
        if has_trips || gap > LISTING_AGAIN * self.listed_at {
            return Ok(None);
        }
        self.listed_at = gap;
        let stops = LISTING_STOPS[0]
            + LISTING_STOPS[1] * (setting.seconds - setting.run.seconds_left()).min(setting.run.seconds_left());
        let vehicles: Vec<_> = self.generation.closed.iter().zip(&narrowed).collect();
        Listed::new(setting, round, &vehicles, gap, stops as usize).map(Some)
    }

    /// The rows for fewer and for more: of all vehicles, or else of trains, or else of one vehicle.
    fn fractional_count(&self, setting: &Setting) -> Option<[Row; 2]> {
        let (vehicles, flows) = (&setting.network.vehicles, self.linear.flows());
        let single = |own: usize| (0..vehicles.len()).map(|vehicle| f64::from(vehicle == own)).collect();
        let groups = [vec![1.0; vehicles.len()], vehicles.iter().map(|vehicle| f64::from(vehicle.is_train)).collect()];
        groups.into_iter().chain((0..vehicles.len()).map(single)).find_map(|counts: Vec<f64>| {
            let count: f64 = flows.iter().map(|(share, path)| share * counts[path.vehicle]).sum();
            let ranges = [[f64::NEG_INFINITY, count.floor()], [count.ceil(), f64::INFINITY]];
            let rows = ranges.map(|range| Row::Vehicles(counts.clone(), range));
            ((count - count.round()).abs() > NEARLY_WHOLE && rows.iter().all(|row| !self.linear.rows.contains(row)))
                .then_some(rows)
        })
    }

    /// The part of it that keeps to a further `row`.
    fn with(&self, setting: &Setting, row: Row) -> Result<Self, Halt> {
        let rows = self.linear.rows.iter().cloned().chain([row]).collect();
        let mut linear =
            Linear::new(&setting.network, setting.run.cost(), rows, self.linear.routes().cloned().collect())?;
        linear.smoothed = self.linear.smoothed.iter().copied().chain([0.0]).collect();
        Ok(Self { linear, generation: self.generation.clone(), stage: Stage::Columns, ..*self })
    }
}

/// First `duals`: each customer's share of the first of the `routes` that serves it, mostly by its order and how far it is.
fn apportion(setting: &Setting, routes: &[Route], duals: &mut [f64]) {
    let model = &setting.network.model;
    for route in routes.iter().take(model.customers().len()).rev() {
        let haul = |&customer: &Node| {
            let distance = model.leg(route.stops()[0].node, customer).distance;
            if distance.is_finite() { distance * model.location(customer).demand as f64 + 1e-9 } else { 1e-9 }
        };
        let (all, count) = (route.customers().iter().map(haul).sum::<f64>(), route.customers().len() as f64);
        for customer in route.customers() {
            duals[(customer - model.customers().start) as usize] =
                route.cost() * (0.6 * haul(customer) / all + 0.4 / count);
        }
    }
}
