//! One round of pricing. Its first tasks are independent: each truck's routes, and each train's sub-tours from each parking.
//! A train's routes then have those sub-tours for arcs.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use sbvrp_common::{Load, Node};

use crate::course::{Course, Label, NONE};
use crate::graph::{Closed, Graph, Layout, Parking, Tariff};
use crate::labelling::{Labels, Terms, label};
use crate::listing::{Listing, Trail};
use crate::network::{Network, Vehicle};
use crate::path::{Path, Step};
use crate::prices::{MOST_NEIGHBOURS, MOST_TRIPLES, Prices, Unfinished};
use crate::sub_tours::SubTours;
use crate::table::{Table, close_arcs};

/// Of a vehicle's cheapest routes, so many are looked at. One is returned if it has a customer whom fewer than so many
/// cheaper ones have: near copies are of little use.
const MOST_ROUTES_SEEN: usize = 3000;
const ROUTES_PER_CUSTOMER: u32 = 4;
/// Completion bounds are sharpened by a labelling that may have this share of the labels.
const SHARPENING_SHARE: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub struct Task {
    pub vehicle: usize,
    /// The index of the parking whose sub-tours are wanted. Without one, the vehicle is a truck.
    pub parking: Option<usize>,
    pub closed: Closed,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Priced {
    /// The customers of a truck's routes with a reduced cost below 0, or of each sub-tour that no other is as good as.
    pub sequences: Vec<Vec<Node>>,
    pub least: Least,
}

/// Loads in ascending order, each with a reduced cost that is below 0 and below the one before. If the pricing was exact,
/// each route that pays has one of them whose load and cost are both no higher than its own.
pub type Least = Vec<(Load, f64)>;

pub struct Pricer {
    network: Arc<Network>,
    prices: Prices,
    layout: Layout,
    /// The network's, with their time at its price.
    vehicles: Vec<Vehicle>,
    /// For each train, that of its sub-tours.
    alone: Vec<OnceLock<Graph>>,
}

/// What is known of a vehicle once its arcs have been closed.
pub struct Narrowed {
    after: Table,
}

/// Which paths are listed: those with a reduced cost below the `gap`, unless that takes too many stops or paths.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub gap: f64,
    pub most_stops: usize,
    pub most_paths: usize,
    /// Whether a path may be left out if another order of its stops is cheaper.
    pub skips_detours: bool,
    pub should_stop: &'a dyn Fn() -> bool,
}

impl Pricer {
    /// `None` if the `prices` aren't for this `network`.
    pub fn new(network: Arc<Network>, prices: Prices) -> Option<Self> {
        let are_customers = |nodes: &[Node]| nodes.iter().all(|node| network.model.customers().contains(node));
        let are_neighbours = |(nodes, own): (&Vec<Node>, Node)| {
            nodes.len() <= MOST_NEIGHBOURS
                && are_customers(nodes)
                && (!are_customers(&[own]) || nodes.first() == Some(&own))
        };
        let is_stop = |node: &Node| are_customers(&[*node]) || network.parkings.contains(node);
        let fits = [prices.customers.len(), prices.neighbours.len()] == [network.size(); 2]
            && [prices.vehicles.len(), prices.times.len()] == [network.vehicles.len(); 2]
            && prices.neighbours.iter().zip(0..).all(are_neighbours)
            && prices.capacity_cuts.iter().all(|(cut, _)| cut.unit > 0 && cut.nodes.iter().all(is_stop))
            && prices.triples.len() <= MOST_TRIPLES
            && prices
                .triples
                .iter()
                .all(|(triple, _)| are_customers(&triple.customers) && triple.memory.iter().all(is_stop));
        let layout = fits.then(|| Layout::new(&network, &prices))?;
        let with_price =
            |(vehicle, price): (&Vehicle, &f64)| Vehicle { per_time: vehicle.per_time + price, ..vehicle.clone() };
        let vehicles = network.vehicles.iter().zip(&prices.times).map(with_price).collect();
        Some(Self {
            alone: network.vehicles.iter().map(|_| OnceLock::new()).collect(),
            network,
            prices,
            layout,
            vehicles,
        })
    }

    pub fn network(&self) -> &Network {
        &self.network
    }

    pub fn prices(&self) -> &Prices {
        &self.prices
    }

    /// Those of each vehicle in turn, given its `closed` arcs.
    pub fn tasks(network: &Network, closed: &[Closed]) -> Vec<Task> {
        let mut tasks = Vec::new();
        for (vehicle, closed) in closed.iter().enumerate() {
            let own = &network.vehicles[vehicle];
            let open = (0..network.parkings.len()).filter(|&index| closed.lets_park(network, own, index));
            match own.is_train {
                true => {
                    tasks.extend(open.map(|index| Task { vehicle, parking: Some(index), closed: Closed::default() }))
                }
                false => tasks.push(Task { vehicle, parking: None, closed: closed.clone() }),
            }
        }
        tasks
    }

    fn tariff(&self) -> Tariff<'_> {
        Tariff { network: &self.network, prices: &self.prices, vehicles: &self.vehicles, layout: &self.layout }
    }

    fn terms<'a>(&self, sub_tours: &'a [SubTours], should_stop: &'a dyn Fn() -> bool) -> Terms<'a> {
        let most_labels = self.prices.effort.most_labels;
        Terms { threshold: 0.0, table: None, is_rough: false, most_labels, sub_tours, should_stop }
    }

    fn graph(&self, vehicle: usize, backwards: bool, closed: &Closed) -> Graph {
        let vehicle = &self.vehicles[vehicle];
        Graph::new(&self.tariff(), vehicle, vehicle.is_train, backwards, closed)
    }

    fn sub_tour_course<'a>(&'a self, tariff: &'a Tariff, vehicle: usize, parking: usize) -> Course<'a> {
        let own = &self.vehicles[vehicle];
        let graph = self.alone[vehicle].get_or_init(|| Graph::new(tariff, own, false, false, &Closed::default()));
        Course::sub_tours(tariff, graph, own, self.network.parkings[parking])
    }

    /// A task that isn't for this network is too large.
    pub fn run(&self, task: &Task, should_stop: &dyn Fn() -> bool) -> Result<Priced, Unfinished> {
        let tariff = self.tariff();
        match (self.vehicles.get(task.vehicle).map(|vehicle| vehicle.is_train), task.parking) {
            (Some(false), None) => {
                let (paths, least) = self.routes(task.vehicle, &task.closed, &[], should_stop)?;
                Ok(Priced { sequences: paths.iter().map(|path| path.customers().collect()).collect(), least })
            }
            (Some(true), Some(parking)) if parking < self.network.parkings.len() => {
                let labels =
                    label(&self.sub_tour_course(&tariff, task.vehicle, parking), self.terms(&[], should_stop))?;
                let customers = |&end: &usize| trace(&labels, end).iter().map(|label| label.node).collect();
                Ok(Priced { sequences: labels.ends.iter().map(customers).collect(), least: Least::new() })
            }
            _ => Err(Unfinished::TooLarge),
        }
    }

    /// Given the tasks of `vehicle` with their answers: its routes with a reduced cost below 0, and how low those go.
    pub fn conclude(
        &self,
        vehicle: usize,
        closed: &Closed,
        answers: &[(Task, Priced)],
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(Vec<Path>, Least), Unfinished> {
        if self.vehicles[vehicle].is_train {
            return self.routes(vehicle, closed, &self.sub_tours(vehicle, answers), should_stop);
        }
        let start = self.network.truck(&self.vehicles[vehicle]).start;
        let own = || answers.iter().filter(|(task, _)| task.vehicle == vehicle).map(|(_, priced)| priced);
        let paths = own()
            .flat_map(|priced| &priced.sequences)
            .map(|customers| Path { vehicle, steps: alone(start, customers).collect() });
        Ok((paths.collect(), own().flat_map(|priced| priced.least.clone()).collect()))
    }

    /// By the parking.
    fn sub_tours<'a>(&self, vehicle: usize, answers: &'a [(Task, Priced)]) -> Vec<SubTours<'a>> {
        let (tariff, mut all) = (self.tariff(), vec![SubTours::default(); self.network.parkings.len()]);
        for (task, priced) in answers.iter().filter(|(task, _)| task.vehicle == vehicle) {
            if let Some(parking) = task.parking {
                all[parking] = SubTours::new(&self.sub_tour_course(&tariff, vehicle, parking), &priced.sequences);
            }
        }
        all
    }

    /// The completion bounds from a labelling on these `terms`.
    fn table(&self, vehicle: usize, backwards: bool, closed: &Closed, terms: Terms) -> Result<Table, Unfinished> {
        let (tariff, graph) = (self.tariff(), self.graph(vehicle, backwards, closed));
        let course = Course::whole(&tariff, &graph, vehicle, closed);
        Ok(Table::of(&course, &label(&course, terms)?.all))
    }

    fn routes(
        &self,
        vehicle: usize,
        closed: &Closed,
        sub_tours: &[SubTours],
        should_stop: &dyn Fn() -> bool,
    ) -> Result<(Vec<Path>, Least), Unfinished> {
        let (tariff, terms) = (self.tariff(), self.terms(sub_tours, should_stop));
        let rough = || self.table(vehicle, true, closed, Terms { is_rough: true, ..terms });
        let table = self.prices.effort.is_exact().then(rough).transpose()?;
        let graph = self.graph(vehicle, false, closed);
        let mut labels =
            label(&Course::whole(&tariff, &graph, vehicle, closed), Terms { table: table.as_ref(), ..terms })?;
        labels.ends.sort_by(|&one, &other| labels.all[one].cost.total_cmp(&labels.all[other].cost));
        let mut uses = vec![0; self.network.size()];
        let is_fresh = |path: &Path| {
            let is_fresh = path.customers().any(|customer| uses[customer as usize] < ROUTES_PER_CUSTOMER);
            path.customers().for_each(|customer| uses[customer as usize] += u32::from(is_fresh));
            is_fresh
        };
        let paths = labels
            .ends
            .iter()
            .take(MOST_ROUTES_SEEN)
            .map(|&end| self.path(vehicle, &graph, &trace(&labels, end), sub_tours));
        let mut least = Least::new();
        for Label { load, cost, .. } in labels.ends.iter().map(|&end| labels.all[end]) {
            least.extend(least.last().is_none_or(|&(lightest, _)| load < lightest).then_some((load, cost)));
        }
        least.reverse();
        Ok((paths.filter(is_fresh).collect(), least))
    }

    fn path(&self, vehicle: usize, graph: &Graph, labels: &[&Label], sub_tours: &[SubTours]) -> Path {
        let (mut from, mut steps) = (self.network.truck(&self.vehicles[vehicle]).start, Vec::new());
        for &&Label { vertex, node: to, sub_tour, .. } in labels {
            if sub_tour != NONE {
                let customers = sub_tours[(vertex as usize - self.network.size()) / 3].customers[sub_tour as usize];
                steps.extend(alone(to, customers));
                steps.push(Step {
                    from: customers[customers.len() - 1],
                    to,
                    is_towing: false,
                    serves: false,
                    acts: true,
                });
            } else if from != to {
                let (serves, acts) = (graph.vertices[vertex as usize].serves, !graph.is_customer(vertex as usize));
                steps.push(Step { from, to, is_towing: graph.is_towing, serves, acts });
            }
            from = to;
        }
        Path { vehicle, steps }
    }

    /// After an exact round with these `answers`, closes the arcs of `vehicle` that no route within the `gap` has.
    pub fn narrow(
        &self,
        vehicle: usize,
        closed: &mut Closed,
        answers: &[(Task, Priced)],
        gap: f64,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Narrowed, Unfinished> {
        let sub_tours = self.sub_tours(vehicle, answers);
        let terms = Terms { threshold: gap, ..self.terms(&sub_tours, should_stop) };
        let sharp = |backwards, table: &Table| {
            self.table(
                vehicle,
                backwards,
                closed,
                Terms { table: Some(table), most_labels: terms.most_labels / SHARPENING_SHARE, ..terms },
            )
        };
        let roughly = Terms { is_rough: true, ..terms };
        let rough = self.table(vehicle, true, closed, roughly)?;
        let (before, after) = match sharp(false, &rough) {
            Err(Unfinished::TooLarge) => {
                (self.table(vehicle, false, closed, Terms { table: Some(&rough), ..roughly })?, rough)
            }
            before => before
                .map(|before| (sharp(true, &before).unwrap_or(rough), before))
                .map(|(after, before)| (before, after))?,
        };
        let (tariff, graph) = (self.tariff(), self.graph(vehicle, false, closed));
        close_arcs(&Course::whole(&tariff, &graph, vehicle, closed), [&before, &after], gap, closed);
        Ok(Narrowed { after })
    }

    /// All paths of `vehicle` in the `scope` that serve nobody twice.
    pub fn list(
        &self,
        vehicle: usize,
        (closed, narrowed): (&Closed, &Narrowed),
        scope: Scope,
    ) -> Result<Vec<Path>, Unfinished> {
        let (network, tariff, own) = (&*self.network, self.tariff(), &self.vehicles[vehicle]);
        let (backwards, Scope { gap, most_stops, most_paths, skips_detours, should_stop }) = (OnceLock::new(), scope);
        let parking = |index: usize| {
            let graph = backwards.get_or_init(|| Graph::new(&tariff, own, false, true, &Closed::default()));
            let course = Course::sub_tours(&tariff, graph, own, network.parkings[index]);
            let within = Table::of(&course, &label(&course, self.terms(&[], should_stop))?.all);
            Ok((
                self.sub_tour_course(&tariff, vehicle, index),
                within.followed_by(&narrowed.after, Parking::at(network, index).between),
            ))
        };
        let parkings = (0..network.parkings.len())
            .map(|index| (own.is_train && closed.lets_park(network, own, index)).then(|| parking(index)).transpose());
        let (parkings, graph) = (parkings.collect::<Result<Vec<_>, _>>()?, self.graph(vehicle, false, closed));
        let course = Course::whole(&tariff, &graph, vehicle, closed);
        let never_parks = parkings.iter().all(Option::is_none);
        let mut listing = Listing {
            course: &course,
            table: &narrowed.after,
            parkings: &parkings,
            gap,
            stops_left: most_stops,
            most_paths,
            should_stop,
            path: Path { vehicle, steps: Vec::new() },
            is_served: vec![false; network.size()],
            cheapest: (skips_detours && never_parks && network.relaxed_rules().is_empty()).then(HashMap::new),
            found: Vec::new(),
        };
        listing.drive(&course.start(), Trail::default())?;
        Ok(listing.found)
    }
}

/// The labels between the origin and the one at the `end`.
fn trace(labels: &Labels, end: usize) -> Vec<&Label> {
    let earlier = std::iter::successors(Some(&labels.all[end]), |label| labels.all.get(label.parent as usize));
    let mut between: Vec<&Label> = earlier.skip(1).filter(|label| label.parent != NONE).collect();
    between.reverse();
    between
}

/// The steps of a truck alone from `start` to these `customers`.
fn alone(start: Node, customers: &[Node]) -> impl Iterator<Item = Step> {
    let legs = [start].into_iter().chain(customers.iter().copied()).zip(customers);
    legs.map(|(from, &to)| Step { from, to, is_towing: false, serves: true, acts: false })
}
