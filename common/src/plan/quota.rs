//! The counts of vehicles, which are all that ties the parts of a plan to each other.

use crate::Model;
use crate::model::earlier::Keeping;
use crate::model::{Loading, Rule, Train};

/// The index of the quota for a kind of truck. Those of the semi-trailers and of the rigid trailers come first.
#[inline]
pub fn quota_of(truck: usize) -> usize {
    2 + truck
}

/// The index of the quota for an earlier `tour`, which only one route can be. These come last.
#[inline]
pub fn tour_quota(model: &Model, tour: usize) -> usize {
    quota_of(model.truck_kinds().len()) + tour
}

/// Whether any is limited.
pub fn has_quotas(model: &Model) -> bool {
    model.has(Rule::Counts) || model.has_change_cost()
}

/// Vehicles of which there are only `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Quota {
    pub index: u32,
    pub count: u32,
}

/// The limited vehicles that something takes one of.
pub trait Quotas {
    fn quotas(&self) -> impl Iterator<Item = Quota>;
}

/// By the quota, how many vehicles there are.
pub fn quota_counts(model: &Model) -> impl Iterator<Item = Option<u32>> {
    let fleet = model.fleet();
    let trailers = [fleet.semi_trailer.and_then(|at| at.count), fleet.rigid_trailer.and_then(|at| at.count)];
    let tours = std::iter::repeat_n(Some(1), if model.has_change_cost() { model.homes().kinds.len() } else { 0 });
    trailers.into_iter().chain(model.truck_kinds().iter().map(|truck| truck.count)).chain(tours)
}

/// The index of the quota for the trailer of `train`.
#[inline]
pub fn trailer_quota(train: &Train) -> usize {
    usize::from(train.loading != Loading::SwapBodies)
}

/// Counts the limited vehicles that routes take.
#[derive(Default)]
pub(crate) struct Taken(Vec<u32>);

impl Taken {
    pub fn by(routes: &[impl Quotas]) -> Self {
        let mut taken = Self::default();
        routes.iter().for_each(|route| taken.add(route));
        taken
    }

    pub fn of(&self, quota: usize) -> u32 {
        self.0.get(quota).copied().unwrap_or(0)
    }

    pub fn leaves_vehicles_for(&self, route: &impl Quotas) -> bool {
        route.quotas().all(|quota| self.of(quota.index as usize) < quota.count)
    }

    pub fn leaves_a_truck(&self, model: &Model) -> bool {
        let is_left = |(kind, count): (usize, Option<u32>)| count.is_none_or(|count| self.of(quota_of(kind)) < count);
        model.truck_kinds().iter().map(|truck| truck.count).enumerate().any(is_left)
    }

    pub fn add(&mut self, route: &impl Quotas) {
        for index in route.quotas().map(|quota| quota.index as usize) {
            self.0.resize(self.0.len().max(index + 1), 0);
            self.0[index] += 1;
        }
    }
}

/// Other routes for some of a plan's customers.
#[derive(Clone, Debug, Default)]
pub struct Offer {
    /// What the plan's routes cost, and the others.
    pub costs: [f64; 2],
    /// Some quotas, each with how many more vehicles the others take.
    pub needs: Vec<(usize, i64)>,
}

impl Offer {
    pub fn need(&mut self, quota: usize, more: i64) {
        match self.needs.iter_mut().find(|(own, _)| *own == quota) {
            Some((_, need)) => *need += more,
            None => self.needs.push((quota, more)),
        }
    }
}

/// Which `offers` to take: each that `is_wanted` for its costs while `spare` vehicles last. The rest that change
/// vehicles may free what each other needs, so they are then tried as one.
pub fn affordable(offers: &[Offer], spare: &mut [i64], is_wanted: impl Fn(f64, f64) -> bool) -> Vec<bool> {
    let mut take = |Offer { costs, needs }: &Offer| {
        let fits = needs.iter().all(|&(quota, need)| need <= spare[quota].max(0));
        let is_taken = fits && is_wanted(costs[0], costs[1]);
        needs.iter().filter(|_| is_taken).for_each(|&(quota, need)| spare[quota] -= need);
        is_taken
    };
    let mut taken: Vec<bool> = offers.iter().map(&mut take).collect();
    let rest: Vec<usize> =
        (0..offers.len()).filter(|&at| !taken[at] && offers[at].needs.iter().any(|&(_, need)| need != 0)).collect();
    let mut together = Offer::default();
    for Offer { costs, needs } in rest.iter().map(|&at| &offers[at]) {
        together.costs = [0, 1].map(|side| together.costs[side] + costs[side]);
        needs.iter().for_each(|&(quota, more)| together.need(quota, more));
    }
    if !rest.is_empty() && take(&together) {
        rest.into_iter().for_each(|at| taken[at] = true);
    }
    taken
}
