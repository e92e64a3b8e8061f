//! What the master and the search do with parts of plans.

use super::groups::Groups;
use super::merge::routes_beyond;
use super::quota::{Offer, Quotas, Taken, affordable, has_quotas, quota_counts};
use super::route::Draft;
use super::{Plan, Route, insertion};

use crate::{Model, Node};

pub trait Parts: Sized {
    /// The routes that are wanted.
    fn only(&self, is_wanted: impl Fn(&Route) -> bool) -> Self;

    /// Those, and the others.
    fn divide(&self, is_wanted: impl Fn(&Route) -> bool) -> (Self, Self);

    /// With the routes of `other`, which serve none of its customers.
    fn with(self, other: Self) -> Self;

    /// By the quota, the vehicles that it takes and `others`.
    fn vehicles_and(&self, model: &Model, others: &[u32]) -> Vec<u32>;

    /// Whether each customer has a vehicle to itself.
    fn has_only_lone_routes(&self) -> bool;

    /// Whether any of its routes is.
    fn is_overloaded(&self) -> bool;

    /// Whether it has each route of `part`.
    fn includes(&self, part: &Self) -> bool;

    /// The customers who are as in [`Plan::of_lone_routes`]: missing, or with a vehicle to themselves.
    fn unbuilt(&self) -> impl Iterator<Item = Node>;

    /// By the quota, the vehicles that aren't for `area`: those of its other routes, and their share of the spare ones.
    /// Areas that are searched side by side then seldom take the same.
    fn vehicles_beside(&self, model: &Model, area: &Self) -> Vec<u32>;

    /// The same where each customer who has a vehicle to itself joins another tour, if that is cheaper, and then each
    /// required one who is left out is served, if it fits anywhere.
    fn with_stragglers_placed(&self, model: &Model) -> Self;

    /// Wherever a group of `other`'s routes serves the same customers as a group of ours, takes it if it `is_wanted`,
    /// given what ours and theirs cost, as far as there are vehicles. Returns what this saved.
    fn adopt_parts(&mut self, other: &Self, is_wanted: impl Fn(f64, f64) -> bool) -> f64;
}

impl Parts for Plan {
    fn only(&self, is_wanted: impl Fn(&Route) -> bool) -> Self {
        Self { routes: self.routes.iter().filter(|route| is_wanted(route)).cloned().collect() }
    }

    fn divide(&self, is_wanted: impl Fn(&Route) -> bool) -> (Self, Self) {
        let (wanted, others) = self.routes.iter().cloned().partition(is_wanted);
        (Self { routes: wanted }, Self { routes: others })
    }

    fn with(mut self, other: Self) -> Self {
        self.routes.extend(other.routes);
        self
    }

    fn vehicles_and(&self, model: &Model, others: &[u32]) -> Vec<u32> {
        let taken = Taken::by(&self.routes);
        (0..quota_counts(model).count()).map(|quota| taken.of(quota) + others.get(quota).unwrap_or(&0)).collect()
    }

    fn has_only_lone_routes(&self) -> bool {
        self.routes.iter().all(|route| route.truck().is_some() && route.customers().len() == 1)
    }

    fn is_overloaded(&self) -> bool {
        self.routes.iter().any(Route::is_overloaded)
    }

    fn includes(&self, part: &Self) -> bool {
        routes_beyond(part, self).next().is_none()
    }

    fn unbuilt(&self) -> impl Iterator<Item = Node> {
        let is_unbuilt =
            |route: &&Route| route.is_missing() || (route.truck().is_some() && route.customers().len() == 1);
        self.routes().iter().filter(is_unbuilt).map(|route| route.customers()[0])
    }

    fn vehicles_beside(&self, model: &Model, area: &Self) -> Vec<u32> {
        if !has_quotas(model) {
            return Vec::new();
        }
        let share_of = |count: fn(&Self) -> usize| count(area) as f64 / count(self).max(1) as f64;
        let share = share_of(Self::customer_count).max(share_of(Self::missing));
        let [all, own] = [self, area].map(|plan| Taken::by(&plan.routes));
        let beside = |(quota, count): (usize, Option<u32>)| {
            let [all, own] = [&all, &own].map(|taken| taken.of(quota));
            count.map_or(0, |count| count.saturating_sub(own + (share * f64::from(count - all)).ceil() as u32))
        };
        quota_counts(model).enumerate().map(beside).collect()
    }

    fn with_stragglers_placed(&self, model: &Model) -> Self {
        insertion::with_stragglers_placed(self, model)
    }

    fn adopt_parts(&mut self, other: &Self, is_wanted: impl Fn(f64, f64) -> bool) -> f64 {
        let last = self.routes.iter().chain(&other.routes).flat_map(|route| route.customers().last()).max();
        let mut owner = vec![None; last.map_or(0, |&node| node as usize + 1)];
        for (index, route) in self.routes.iter().enumerate() {
            route.customers().iter().for_each(|&customer| owner[customer as usize] = Some(index));
        }

        // Our routes are in one group if a route of `other` visits both.
        let mut groups = Groups::new(self.routes.len());
        let mut offers = Vec::new();
        for route in &other.routes {
            let owners: Option<Vec<usize>> = route.customers().iter().map(|&at| owner[at as usize]).collect();
            if let Some(owners) = owners {
                owners.iter().for_each(|&index| groups.unite(index, owners[0]));
                offers.push((owners[0], route));
            }
        }

        let mut totals = vec![([0; 2], Offer::default()); self.routes.len()];
        let mut spare = Vec::new();
        let ours = self.routes.iter().enumerate().map(|entry| (0, entry));
        for (side, (index, route)) in ours.chain(offers.iter().map(|&offer| (1, offer))) {
            let (customers, offer) = &mut totals[groups.find(index)];
            customers[side] += route.customers().len();
            offer.costs[side] += route.cost();
            for quota in route.quotas() {
                let index = quota.index as usize;
                offer.need(index, [-1, 1][side]);
                spare.resize(spare.len().max(index + 1), None);
                *spare[index].get_or_insert(i64::from(quota.count)) -= i64::from(side == 0);
            }
        }
        let parts = totals.into_iter().enumerate().filter(|(_, ([ours, theirs], _))| ours == theirs && *ours > 0);
        let (roots, parts): (Vec<usize>, Vec<Offer>) = parts.map(|(root, (_, offer))| (root, offer)).unzip();
        let mut spare: Vec<i64> = spare.into_iter().map(|count| count.unwrap_or(0)).collect();
        let taken = affordable(&parts, &mut spare, is_wanted);
        let mut replaced = |index| roots.binary_search(&groups.find(index)).is_ok_and(|part| taken[part]);

        let before = self.cost();
        let mut indices = 0..;
        self.routes.retain(|_| indices.next().is_some_and(|index| !replaced(index)));
        self.routes.extend(offers.into_iter().filter(|&(index, _)| replaced(index)).map(|(_, route)| route.clone()));
        before - self.cost()
    }
}
