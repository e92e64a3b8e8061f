//! Carries one search's changes over to a plan that others have changed meanwhile.
//!
//! A route is a chain of *links* from customer to customer. A search has removed some links and added others, and those
//! that touch each other make one *change*. It can be made wherever the links that it removes are still there, whatever
//! has become of the rest of their routes. What comes of it is checked and priced like any route.

use std::collections::HashMap;

use super::groups::Groups;
use super::route::Successor;
use super::route::steps::move_to_depot;
use super::{Mode, Plan, Route, Stop, is_cheaper};
use crate::{DEPOT, Model, Node};

/// Which of a search's changes to make.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    /// If they don't fit together, the savings.
    All,
    Savings,
}

/// The way from one customer to the next. Either may be [`DEPOT`], which stands for an end of the tour.
#[derive(Clone, Copy)]
struct Link<'a> {
    from: Node,
    to: Node,
    /// The stops with a swap action or a reload. A link without any is the same both ways.
    actions: &'a [Stop],
}

impl PartialEq for Link<'_> {
    fn eq(&self, other: &Self) -> bool {
        let is_reverse = self.actions.is_empty() && (self.from, self.to) == (other.to, other.from);
        self.actions == other.actions && ((self.from, self.to) == (other.from, other.to) || is_reverse)
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Vehicle {
    /// `None` for leaving a customer out.
    truck: Option<usize>,
    /// How it sets out.
    mode: Mode,
    /// The earlier one that it drives.
    tour: Option<usize>,
}

fn vehicle(route: &Route) -> Vehicle {
    Vehicle { truck: route.truck(), mode: route.stops()[0].mode, tour: route.tour() }
}

/// A customer's route, and its two links.
#[derive(Clone, Copy)]
struct Place<'a> {
    route: usize,
    links: [Link<'a>; 2],
}

/// Some routes, as their customers' places.
struct Network<'a> {
    routes: Vec<Route>,
    /// By the node, one more than its index in `places`.
    slots: Vec<u32>,
    places: Vec<Place<'a>>,
}

impl<'a> Network<'a> {
    fn of(model: &Model, routes: impl Iterator<Item = &'a Route>) -> Self {
        let mut network =
            Self { routes: Vec::new(), slots: vec![0; model.customers().end as usize], places: Vec::new() };
        for route in routes {
            for pair in links(model, route.stops()).windows(2) {
                network.places.push(Place { route: network.routes.len(), links: [pair[0], pair[1]] });
                network.slots[pair[0].to as usize] = network.places.len() as u32;
            }
            network.routes.push(route.clone());
        }
        network
    }

    fn has(&self, customer: Node) -> bool {
        self.slots[customer as usize] != 0
    }

    fn place(&self, customer: Node) -> &Place<'a> {
        &self.places[self.slots[customer as usize] as usize - 1]
    }

    fn place_mut(&mut self, customer: Node) -> &mut Place<'a> {
        &mut self.places[self.slots[customer as usize] as usize - 1]
    }

    fn vehicle(&self, customer: Node) -> Vehicle {
        vehicle(&self.routes[self.place(customer).route])
    }

    /// The links from `customer` to the depot, setting out by one `side`. `None` if they lead round in a circle.
    fn walk(&self, customer: Node, side: usize) -> Option<Vec<(Node, Link<'a>)>> {
        let (mut path, mut at, mut link) = (Vec::new(), customer, self.place(customer).links[side]);
        loop {
            at = if link.from == at { link.to } else { link.from };
            path.push((at, link));
            match at {
                DEPOT => return Some(path),
                _ if at == customer => return None,
                _ => link = self.place(at).links[usize::from(self.place(at).links[0] == link)],
            }
        }
    }

    /// The route through `customer` as its links now are, on the first of `vehicles` that can drive it.
    fn trace(&self, model: &Model, customer: Node, vehicles: [Vehicle; 2]) -> Option<Route> {
        let (back, onward) = (self.walk(customer, 0)?, self.walk(customer, 1)?);
        let mut nodes: Vec<Node> = back.iter().rev().map(|step| step.0).collect();
        nodes.extend([customer].into_iter().chain(onward.iter().map(|step| step.0)));
        let mut links: Vec<Link> = back.iter().rev().chain(&onward).map(|step| step.1).collect();

        // It is driven the way that its actions were, or else most of its links.
        let weight = |link: &Link| if link.actions.is_empty() { 1 } else { links.len() as isize };
        let vote = |(link, &from): (&Link, &Node)| if link.from == from { weight(link) } else { -weight(link) };
        if links.iter().zip(&nodes).map(vote).sum::<isize>() < 0 {
            nodes.reverse();
            links.reverse();
        }
        vehicles.into_iter().find_map(|Vehicle { truck, mode, tour }| match truck {
            Some(truck) => {
                let mut stops = stops(mode, &nodes, &links);
                move_to_depot(model, model.truck_kind(truck), &mut stops);
                Route::of(model, truck, &stops).ok().map(|route| route.succeeding(model, tour))
            }
            None => Route::left_out(model, customer).ok().filter(|_| links.len() == 2),
        })
    }
}

fn links<'a>(model: &Model, stops: &'a [Stop]) -> Vec<Link<'a>> {
    let (mut links, mut from, mut first_action, mut parked_at) = (Vec::with_capacity(stops.len()), DEPOT, 1, None);
    for (position, &Stop { node, mode }) in stops.iter().enumerate().skip(1) {
        let acts = mode != stops[position - 1].mode;
        if model.customers().contains(&node) && parked_at != Some(node) {
            links.push(Link { from, to: node, actions: &stops[first_action..position] });
            (from, first_action) = (node, position + usize::from(!acts));
        }
        if acts {
            parked_at = (mode != Mode::Towing).then_some(node);
        }
    }
    links.push(Link { from, to: DEPOT, actions: &stops[first_action..] });
    links
}

/// Each of `nodes`, with the actions of the link that leaves it.
fn stops(mut mode: Mode, nodes: &[Node], links: &[Link]) -> Vec<Stop> {
    let mut stops = Vec::with_capacity(nodes.len());
    for (&node, link) in nodes.iter().zip(links) {
        let acts_in_yard = link.actions.first().is_some_and(|action| action.node == node);
        stops.extend((!acts_in_yard).then_some(Stop { node, mode }));
        stops.extend(link.actions);
        mode = stops[stops.len() - 1].mode;
    }
    stops
}

struct Merge<'a> {
    model: &'a Model,
    /// What the search started from and what it made of that, as far as the two differ, and the plan as it is now.
    base: Network<'a>,
    theirs: Network<'a>,
    ours: Network<'a>,
}

/// What `ours` becomes by the changes from `base` to `theirs`: the new routes, for the customers of some of its own.
pub fn rebase(model: &Model, base: &Plan, theirs: &Plan, ours: &Plan, wanted: Wanted) -> Plan {
    let (base, theirs) =
        (Network::of(model, routes_beyond(base, theirs)), Network::of(model, routes_beyond(theirs, base)));
    let customers: Vec<Node> = theirs.routes.iter().flat_map(Route::customers).copied().collect();
    if customers.len() != base.places.len() || !customers.iter().all(|&customer| base.has(customer)) {
        return Plan::default();
    }
    let is_concerned = |route: &&Route| route.customers().iter().any(|&customer| base.has(customer));
    let ours = Network::of(model, ours.routes.iter().filter(is_concerned));
    let old_routes = ours.routes.len();
    let mut merge = Merge { model, base, theirs, ours };

    let changes = merge.changes(&customers);
    if wanted == Wanted::Savings || !merge.make(&changes.concat(), Wanted::All) {
        let rest: Vec<Vec<Node>> = changes.into_iter().filter(|change| !merge.make(change, Wanted::Savings)).collect();
        if rest.len() > 1 {
            merge.make(&rest.concat(), Wanted::Savings);
        }
    }
    let in_use = distinct(merge.ours.places.iter().map(|place| place.route).filter(|&route| route >= old_routes));
    Plan::from_disjoint(in_use.into_iter().map(|route| merge.ours.routes[route].clone()).collect())
}

/// The routes of `plan` that `other` lacks.
pub(super) fn routes_beyond<'a>(plan: &'a Plan, other: &Plan) -> impl Iterator<Item = &'a Route> {
    let known: HashMap<Node, &Route> = other.routes.iter().map(|route| (route.customers()[0], route)).collect();
    plan.routes.iter().filter(move |route| known.get(&route.customers()[0]) != Some(route))
}

fn distinct(indices: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut indices: Vec<usize> = indices.collect();
    indices.dedup();
    indices.sort_unstable();
    indices.dedup();
    indices
}

/// Those of `links` that `others` lack.
fn without<'a>(links: [Link<'a>; 2], others: [Link<'a>; 2]) -> impl Iterator<Item = Link<'a>> {
    let mut others = others.map(Some);
    links
        .into_iter()
        .filter(move |link| others.iter_mut().find(|other| **other == Some(*link)).map(Option::take).is_none())
}

impl<'a> Merge<'a> {
    fn removed(&self, customer: Node) -> impl Iterator<Item = Link<'a>> + use<'a> {
        without(self.base.place(customer).links, self.theirs.place(customer).links)
    }

    fn added(&self, customer: Node) -> impl Iterator<Item = Link<'a>> + use<'a> {
        without(self.theirs.place(customer).links, self.base.place(customer).links)
    }

    /// For each change, the customers whose links it concerns. A change of vehicle is one of a route's first customer.
    fn changes(&self, customers: &[Node]) -> Vec<Vec<Node>> {
        let changes_vehicle =
            |at: Node| self.theirs.place(at).links[0].from == DEPOT && self.theirs.vehicle(at) != self.base.vehicle(at);
        let is_changed = |&at: &Node| self.removed(at).next().is_some() || changes_vehicle(at);
        let mut changed: Vec<Node> = customers.iter().copied().filter(is_changed).collect();
        changed.sort_unstable();
        let mut groups = Groups::new(changed.len());
        for (index, &customer) in changed.iter().enumerate() {
            let ends = self.removed(customer).chain(self.added(customer)).flat_map(|link| [link.from, link.to]);
            ends.filter_map(|end| changed.binary_search(&end).ok()).for_each(|other| groups.unite(index, other));
        }
        let mut changes = vec![Vec::new(); changed.len()];
        changed.iter().enumerate().for_each(|(index, &customer)| changes[groups.find(index)].push(customer));
        changes.retain(|change| !change.is_empty());
        changes
    }

    /// The links that `customer` has in our plan after the change, unless one that it removes has gone already.
    fn relinked(&self, customer: Node) -> Option<[Link<'a>; 2]> {
        let (mut links, mut is_replaced) =
            (self.ours.has(customer).then(|| self.ours.place(customer).links)?, [false; 2]);
        for (old, new) in self.removed(customer).zip(self.added(customer)) {
            let side = (0..2).find(|&side| !is_replaced[side] && links[side] == old)?;
            (links[side], is_replaced[side]) = (new, true);
        }
        Some(links)
    }

    /// A quick look, which spares tracing the routes of a change that only makes the way longer and slower.
    fn may_save(&self, customers: &[Node]) -> bool {
        let (mut distance, mut time) = (0.0, 0.0);
        for &customer in customers {
            let (removed, added) =
                (self.removed(customer).map(|at| (at, -1.0)), self.added(customer).map(|at| (at, 1.0)));
            for (link, sign) in removed.chain(added) {
                if !link.actions.is_empty() || link.from == DEPOT || link.to == DEPOT {
                    return true;
                }
                let leg = self.model.open_leg(link.from, link.to);
                (distance, time) = (distance + sign * leg.distance, time + sign * leg.time);
            }
        }
        distance < 0.0 || time < 0.0 || customers.len() == 1
    }

    /// Changes the links of these `customers`, if that gives valid routes and is `wanted`. Returns whether it did.
    fn make(&mut self, customers: &[Node], wanted: Wanted) -> bool {
        if wanted == Wanted::Savings && !self.may_save(customers) {
            return false;
        }
        let Some(mut links) = customers.iter().map(|&at| self.relinked(at)).collect::<Option<Vec<_>>>() else {
            return false;
        };
        let mut exchange_links = |ours: &mut Network<'a>| {
            customers
                .iter()
                .zip(&mut links)
                .for_each(|(&at, links)| std::mem::swap(&mut ours.place_mut(at).links, links));
        };
        exchange_links(&mut self.ours);
        let old = distinct(customers.iter().map(|&customer| self.ours.place(customer).route));
        let old_cost: f64 = old.iter().map(|&route| self.ours.routes[route].cost()).sum();
        let is_wanted =
            |new: &Vec<Route>| wanted == Wanted::All || is_cheaper(new.iter().map(Route::cost).sum(), old_cost);
        let Some(new) = self.routes_through(customers).filter(is_wanted) else {
            exchange_links(&mut self.ours);
            return false;
        };
        for route in new {
            let index = self.ours.routes.len();
            route.customers().iter().for_each(|&customer| self.ours.place_mut(customer).route = index);
            self.ours.routes.push(route);
        }
        true
    }

    fn routes_through(&self, customers: &[Node]) -> Option<Vec<Route>> {
        let mut routes: Vec<Route> = Vec::new();
        for &customer in customers {
            if !routes.iter().rev().any(|route| route.customers().binary_search(&customer).is_ok()) {
                let vehicles = [&self.theirs, &self.ours].map(|network| network.vehicle(customer));
                routes.push(self.ours.trace(self.model, customer, vehicles)?);
            }
        }
        Some(routes)
    }
}
