//! Routes that serve no customer twice.

use crate::day::{Offer, Taken, affordable};
use crate::{Dispatch, Instance, Node, Route, RouteError, Tour};

/// Whether `cost` is below `other` by more than the noise of summing in another order.
pub fn is_cheaper(cost: f64, other: f64) -> bool {
    cost * (1.0 + 1e-11) < other
}

/// Routes with no customer in common: a whole plan, or the part of one that serves an area.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    routes: Vec<Route>,
}

impl Plan {
    /// Fails if two of the routes share a customer, or if they take more vehicles than there are.
    pub fn new(routes: Vec<Route>) -> Result<Self, RouteError> {
        let plan = Self { routes };
        let taken = Taken::by(&plan.routes);
        let is_over = plan.routes.iter().flat_map(Route::quotas).any(|at| taken.of(at.index as usize) > at.count);
        match plan.customers().windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(RouteError::Twice(pair[0])),
            None if is_over => Err(RouteError::Start),
            None => Ok(plan),
        }
    }

    /// Puts together plans of areas that don't overlap.
    pub fn join<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let routes: Vec<Route> = parts.into_iter().flat_map(|part| &part.routes).cloned().collect();
        debug_assert!(Self::new(routes.clone()).is_ok());
        Self { routes }
    }

    pub(crate) fn from_disjoint(routes: Vec<Route>) -> Self {
        Self { routes }
    }

    /// The routes that are wanted.
    #[doc(hidden)]
    pub fn only(&self, is_wanted: impl Fn(&Route) -> bool) -> Self {
        Self { routes: self.routes.iter().filter(|route| is_wanted(route)).cloned().collect() }
    }

    pub fn routes(&self) -> &[Route] {
        &self.routes
    }

    pub fn cost(&self) -> f64 {
        self.routes.iter().fold(0.0, |sum, route| sum + route.cost())
    }

    /// What it really costs: a required customer who is left out adds nothing.
    #[doc(hidden)]
    pub fn price(&self) -> f64 {
        self.routes.iter().filter(|route| !route.is_missing()).fold(0.0, |sum, route| sum + route.cost())
    }

    /// How many required customers it leaves out.
    #[doc(hidden)]
    pub fn missing(&self) -> usize {
        self.routes.iter().filter(|route| route.is_missing()).count()
    }

    /// How many customers are as in [`Self::of_lone_routes`]: missing, or with a vehicle to themselves.
    #[doc(hidden)]
    pub fn unbuilt(&self) -> usize {
        self.missing() + self.driven().filter(|route| route.customers().len() == 1).count()
    }

    /// The routes that a vehicle drives.
    #[doc(hidden)]
    pub fn driven(&self) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(|route| route.truck().is_some())
    }

    /// By the quota, the vehicles that aren't for `area`: those of its other routes, and their share of the spare ones.
    /// Areas that are searched side by side then seldom take the same.
    #[doc(hidden)]
    pub fn vehicles_beside(&self, instance: &Instance, area: &Self) -> Vec<u32> {
        if !instance.day().has_counts() {
            return Vec::new();
        }
        let share_of = |count: fn(&Self) -> usize| count(area) as f64 / count(self).max(1) as f64;
        let share = share_of(Self::customer_count).max(share_of(Self::missing));
        let [all, own] = [self, area].map(|plan| Taken::by(&plan.routes));
        let beside = |(quota, count): (usize, Option<u32>)| {
            let [all, own] = [&all, &own].map(|taken| taken.of(quota));
            count.map_or(0, |count| count.saturating_sub(own + (share * f64::from(count - all)).ceil() as u32))
        };
        instance.counts().enumerate().map(beside).collect()
    }

    /// The customers that it serves, in ascending order.
    pub fn customers(&self) -> Vec<Node> {
        let mut customers: Vec<Node> = self.routes.iter().flat_map(Route::customers).copied().collect();
        customers.sort_unstable();
        customers
    }

    pub fn customer_count(&self) -> usize {
        self.routes.iter().map(|route| route.customers().len()).sum()
    }

    /// Whether it serves every customer.
    pub fn is_complete(&self, instance: &Instance) -> bool {
        self.customer_count() == instance.customers().len()
    }

    /// The plan spelt out, with its tours in an order that doesn't depend on how it was found.
    pub fn tours(&self, instance: &Instance) -> Vec<Tour> {
        self.dispatch(instance).tours
    }

    /// The same, with a vehicle for each tour. Of those that are alike, the first are taken first.
    #[doc(hidden)]
    pub fn dispatch(&self, instance: &Instance) -> Dispatch {
        let (mut routes, mut fleet): (Vec<&Route>, _) = (self.driven().collect(), instance.vehicles());
        routes.sort_by_key(|route| route.customers()[0]);
        let mut name = |route: &Route| {
            let vehicle = fleet.iter_mut().find(|at| Some(at.truck) == route.truck() && at.count != Some(0))?;
            vehicle.count = vehicle.count.map(|count| count - 1);
            Some(vehicle.name.clone())
        };
        let tour = |(route, number)| Tour::new(instance, format!("R{number}"), route);
        let vehicles = routes.iter().map(|route| name(route).unwrap_or_default()).collect();
        Dispatch::new(instance, routes.into_iter().zip(1..).map(tour).collect(), vehicles)
    }

    /// Wherever a group of `other`'s routes serves the same customers as a group of ours for less, takes that group.
    /// Returns what this saved.
    pub fn adopt_cheaper_parts(&mut self, other: &Self) -> f64 {
        self.adopt_parts(other, |ours, theirs| is_cheaper(theirs, ours))
    }

    /// The same for each group that `is_wanted`, given what ours and theirs cost, as far as there are vehicles.
    #[doc(hidden)]
    pub fn adopt_parts(&mut self, other: &Self, is_wanted: impl Fn(f64, f64) -> bool) -> f64 {
        let last = self.routes.iter().chain(&other.routes).flat_map(|route| route.customers().last()).max();
        let mut owner = vec![None; last.map_or(0, |&node| node as usize + 1)];
        for (index, route) in self.routes.iter().enumerate() {
            route.customers().iter().for_each(|&customer| owner[customer as usize] = Some(index));
        }

        // Our routes are in one group if a route of `other` visits both.
        let mut groups = Groups((0..self.routes.len()).collect());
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

/// A union-find forest.
struct Groups(Vec<usize>);

impl Groups {
    fn find(&mut self, mut index: usize) -> usize {
        while self.0[index] != index {
            self.0[index] = self.0[self.0[index]];
            index = self.0[index];
        }
        index
    }

    fn unite(&mut self, one: usize, other: usize) {
        let root = self.find(one);
        self.0[root] = self.find(other);
    }
}
