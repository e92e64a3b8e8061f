//! The plans that keep to some splits, and the steps that raise their bound.
//!
//! *Sharpening* raises an estimate of it, with quick rounds only: by capacity cuts first, then by triples and by splitting.
//! *Confirming* makes a bound of that, with exact rounds, and lists all routes as soon as they are few enough.

mod splitting;

use sbvrp_common::{Node, Route};
use sbvrp_pricing::internal::{MOST_TRIPLES, Path, Unfinished};

use super::generation::{Confirmation, Generation, Round, Work};
use super::linear::Linear;
use super::listed::Listed;
use super::rows::Row;
use super::setting::Setting;
use super::{Halt, capacity_cuts, triples};

/// So many routes of the pool start the linear problem, for each customer.
const FIRST_ROUTES: usize = 20;
/// Cuts have stalled when a round of them closes less than this share of the gap.
const STALLED: f64 = 0.015;
/// A round with triples is held to slow confirming at least as much as so many doublings do.
const FEWEST_DOUBLINGS: f64 = 0.4;
/// Pricing minds the bodies once this share of the solution's routes overloads them.
const OVERLOADED: f64 = 0.03;
/// Arcs are closed again when the gap has shrunk to this share.
const NARROWING_AGAIN: f64 = 0.85;
/// The stops that listing may try: so many, and so many more for each second that has gone.
const LISTING_STOPS: [f64; 2] = [3e5, 1e5];
/// After it has failed, it is tried again when the gap has shrunk to this share.
const LISTING_AGAIN: f64 = 0.72;
/// With nothing else left, it is tried so many more times, each with so many times the stops.
const LAST_LISTINGS: i32 = 3;
const LISTING_GROWTH: f64 = 8.0;

pub struct Branch {
    pub bound: f64,
    /// Whether further exact rounds would hardly raise that.
    pub is_confirmed: bool,
    linear: Linear,
    generation: Generation,
    stage: Stage,
    /// The shares of the gap that the last round with triples has closed, and the last split, for each doubling of the
    /// time that confirming takes. The better comes next.
    triples_gain: f64,
    split_gain: f64,
    /// The gaps when arcs were last closed, and when routes were last too many to list.
    narrowed_at: f64,
    listed_at: f64,
}

enum Stage {
    CapacityCuts,
    /// With the rounds in a row that have stalled.
    Triples(usize),
    /// Only listing can help, and has failed so often.
    Exhausted(i32),
    Listed(Listed),
}

impl Branch {
    pub fn root(setting: &Setting, routes: &[Route]) -> Result<Self, Halt> {
        let network = &setting.network;
        let paths = routes.iter().take(FIRST_ROUTES * network.size()).flat_map(|route| Path::of(network, route));
        let mut linear = Linear::new(network, setting.run.cost(), Row::first(network), setting.columns(paths))?;
        apportion(setting, routes, &mut linear.smoothed);
        let pays_for_use = network.model.truck_kinds().iter().any(|truck| truck.rates.usage > 0.0);
        Ok(Self {
            bound: setting.floor.cost,
            is_confirmed: false,
            linear,
            generation: Generation::new(setting, 1),
            stage: Stage::CapacityCuts,
            triples_gain: 1.0,
            // With prices of use, the number of vehicles matters most.
            split_gain: if pays_for_use { f64::INFINITY } else { setting.tuned.expected_split },
            narrowed_at: f64::INFINITY,
            listed_at: f64::INFINITY,
        })
    }

    /// Has routes remember so many `neighbours`. Returns the time that an exact round's sub-tours then take, unless that is more
    /// than so many `seconds`, or the limits on time need too many labels.
    pub fn try_memory(&mut self, setting: &Setting, neighbours: usize, seconds: f64) -> Option<f64> {
        self.generation = Generation::new(setting, neighbours);
        let taken = self.work(setting).time_sub_tours(seconds)?;
        (!setting.network.is_timed() || self.work(setting).has_labels_for_trains(seconds)).then_some(taken)
    }

    fn work<'a>(&'a mut self, setting: &'a Setting) -> Work<'a> {
        Work { setting, generation: &mut self.generation, linear: &mut self.linear, bound: &mut self.bound }
    }

    /// What its bound would about be, if it were confirmed.
    pub fn estimate(&self) -> f64 {
        if self.is_confirmed || matches!(self.stage, Stage::Listed(_)) {
            self.bound
        } else {
            self.bound.max(self.linear.optimum.cost)
        }
    }

    pub fn seconds_to_confirm(&self, setting: &Setting) -> f64 {
        if matches!(self.stage, Stage::Listed(_)) {
            0.0
        } else {
            self.generation.pace.seconds_to_confirm(setting.tuned)
        }
    }

    /// Gives it its first estimate and its first bound. That also shows how long exact rounds take.
    pub fn begin(&mut self, setting: &Setting) -> Result<(), Halt> {
        self.work(setting).converge_quickly()?;
        self.work(setting).confirm().map(drop)
    }

    /// One step. If it `may_split` and does, the parts take its place.
    pub fn sharpen(&mut self, setting: &Setting, may_split: bool) -> Result<Option<[Self; 2]>, Halt> {
        self.is_confirmed = false;
        match &mut self.stage {
            Stage::Listed(listed) => self.bound = listed.step(setting, &mut self.linear, self.bound)?,
            Stage::CapacityCuts => {
                if self.cut_and_converge(setting, 0)?.unwrap_or(0.0) < STALLED {
                    self.stage = Stage::Triples(0);
                    if may_split && self.prefers_splitting() {
                        return self.split(setting);
                    }
                }
            }
            &mut Stage::Triples(stalls) => {
                let with_triples = self.generation.can_afford_more(setting) && !(may_split && self.prefers_splitting());
                let gain = self.cut_further(setting, with_triples, stalls)?;
                if may_split && gain < self.split_gain && (self.prefers_splitting() || !with_triples) {
                    return self.split(setting);
                }
            }
            Stage::Exhausted(LAST_LISTINGS) => return Err(Halt::Stuck),
            Stage::Exhausted(tries) => {
                *tries += 1;
                self.listed_at = f64::INFINITY;
                while !self.is_confirmed {
                    self.confirm(setting, true)?;
                }
            }
        }
        Ok(None)
    }

    fn prefers_splitting(&self) -> bool {
        self.split_gain > self.triples_gain
    }

    /// A round of cuts after so many `stalls`, from which it learns what triples gain. Returns the share of the gap that it has closed.
    fn cut_further(&mut self, setting: &Setting, with_triples: bool, stalls: usize) -> Result<f64, Halt> {
        let seconds = self.seconds_to_confirm(setting);
        let gain = self.cut_and_converge(setting, if with_triples { setting.tuned.triples_per_round } else { 0 })?;
        let (has_cut, gain) = (gain.is_some(), gain.unwrap_or(0.0));
        let stalls = if gain < STALLED { stalls + 1 } else { 0 };
        self.stage = if !has_cut && stalls > 2 && with_triples { Stage::Exhausted(0) } else { Stage::Triples(stalls) };
        if with_triples {
            let doublings = (self.seconds_to_confirm(setting) / seconds).log2().max(FEWEST_DOUBLINGS);
            self.triples_gain = gain / doublings;
        }
        if has_cut {
            // The solution is another now, so there may be something to split by again.
            self.split_gain = self.split_gain.max(STALLED);
        }
        Ok(gain)
    }

    /// As [`Self::cut`], and then finds the new estimate, and how much slower an exact round has become. Returns the share of
    /// the gap that this has closed, if there was a cut.
    fn cut_and_converge(&mut self, setting: &Setting, triples: usize) -> Result<Option<f64>, Halt> {
        let before = self.linear.optimum.cost;
        self.work(setting).before_cuts();
        let has_cut = self.cut(setting, triples)?;
        self.work(setting).converge_quickly()?;
        self.work(setting).after_cuts();
        if self.generation.pace.is_outdated() {
            // That shows what the cuts really cost, and leaves few to take back if a later round is too hard.
            self.work(setting).confirm()?;
        }
        let gain = self.linear.optimum.cost - before;
        Ok(has_cut.then(|| if gain < setting.noise() { 0.0 } else { gain / (setting.target() - before).max(gain) }))
    }

    /// Forbids the circles and overloads, and adds the cuts that the solution has, with up to so many `triples`. Returns whether it had any.
    fn cut(&mut self, setting: &Setting, triples: usize) -> Result<bool, Halt> {
        self.linear.drop_idle_cuts()?;

        let (network, rows, flows) = (&setting.network, &self.linear.rows, self.linear.flows());
        let room = MOST_TRIPLES - rows.iter().filter(|row| matches!(row, Row::Triple(_))).count();
        let mut cuts = capacity_cuts::violated(network, &flows);
        if triples.min(room) > 0 {
            cuts.extend(triples::for_pricing(network.size(), &flows, rows, triples.min(room)));
        }
        let may_mind = self.generation.can_afford_bodies(setting);
        let Generation { neighbours, most_neighbours, minds_bodies, .. } = &mut self.generation;
        let overloads = |(share, path): &(f64, &Path)| if path.fits_the_bodies(network) { 0.0 } else { *share };
        let begins_to_mind = may_mind
            && !*minds_bodies
            && flows.iter().map(overloads).sum::<f64>() > OVERLOADED * flows.iter().map(|flow| flow.0).sum::<f64>();
        *minds_bodies |= begins_to_mind;
        let has_cut =
            neighbours.forbid_circles(network, &flows, *most_neighbours) || begins_to_mind || !cuts.is_empty();
        self.linear.keep_routes(|path, _| self.generation.allows(network, path))?;
        self.linear.add_rows(cuts)?;
        Ok(has_cut)
    }

    /// One step towards its estimate. Unless this `is_last` time, near is enough.
    pub fn confirm(&mut self, setting: &Setting, is_last: bool) -> Result<(), Halt> {
        let confirmation = if let Stage::Listed(_) = self.stage { None } else { Some(self.work(setting).confirm()?) };
        self.is_confirmed = !matches!(confirmation, Some(Confirmation::GoesOn)) || setting.is_reached(self.bound);
        let gap = setting.target() - self.estimate();
        self.is_confirmed |= !is_last
            && !self.may_narrow(setting, gap)
            && self.estimate() - self.bound < setting.tuned.interim_shortfall * gap;
        if confirmation.is_some() && self.is_confirmed {
            setting.offer(&self.linear);
        }
        let Some(Confirmation::Settled(round)) = confirmation.filter(|_| !setting.is_reached(self.bound)) else {
            return Ok(());
        };
        match self.narrow(setting, &round) {
            Ok(Some(listed)) => {
                self.linear = listed.linear(setting, &self.linear, &round.duals)?;
                self.stage = Stage::Listed(listed);
                Ok(())
            }
            Ok(None) | Err(Unfinished::TooLarge) => Ok(()),
            Err(Unfinished::Stopped) => Err(Halt::Stopped),
        }
    }

    fn may_narrow(&self, setting: &Setting, gap: f64) -> bool {
        let routes: f64 = self.linear.flows().iter().map(|(share, _)| share).sum();
        let share = if setting.network.parkings.is_empty() {
            setting.tuned.narrowing_gap
        } else {
            setting.tuned.parking_narrowing_gap
        };
        matches!(self.stage, Stage::Exhausted(1..))
            || gap <= (share * setting.target() / routes.max(1.0)).min(NARROWING_AGAIN * self.narrowed_at)
    }

    /// Closes the arcs that no cheaper plan has, as an exact `round` shows, and tries to list the routes that are left.
    fn narrow(&mut self, setting: &Setting, round: &Round) -> Result<Option<Listed>, Unfinished> {
        let gap = setting.target() - round.bound + setting.noise();
        if !self.may_narrow(setting, gap) {
            return Ok(None);
        }
        self.narrowed_at = gap;
        let narrow =
            |(vehicle, closed)| round.pricer.narrow(vehicle, closed, &round.answers, gap, &|| setting.is_over());
        let narrowed = self.generation.closed.iter_mut().enumerate().map(narrow).collect::<Result<Vec<_>, _>>()?;
        // Trips share their tour's vehicle and its day, which a list of them doesn't show.
        let has_trips = setting.network.vehicles.iter().any(|vehicle| vehicle.share < 1.0);
        if has_trips || gap > LISTING_AGAIN * self.listed_at {
            return Ok(None);
        }
        self.listed_at = gap;
        let stops = LISTING_STOPS[0]
            + LISTING_STOPS[1] * (setting.seconds - setting.run.seconds_left()).min(setting.run.seconds_left());
        let vehicles: Vec<_> = self.generation.closed.iter().zip(&narrowed).collect();
        let growth = if let Stage::Exhausted(tries) = self.stage { LISTING_GROWTH.powi(tries) } else { 1.0 };
        Listed::new(setting, &self.linear.rows, round, &vehicles, gap, (growth * stops) as usize).map(Some)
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
