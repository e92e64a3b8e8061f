//! What is to be solved: locations, a fleet and the roads, with every rule that sbvrp knows.

pub(crate) mod access;
pub(crate) mod clock;
mod date;
pub(crate) mod earlier;
mod fleet;
pub(crate) mod geography;
mod location;
mod roads;
mod rules;
mod train;
mod validation;

use std::ops::Range;
use std::sync::Arc;

use access::{Access, Kinds};
pub use date::Date;
use earlier::{EarlierPlan, Homes, Keeping};
pub use fleet::{Action, ActionTimes, Breaks, End, Fleet, FurtherCapacities, Rates, SemiTrailer, Trailer, Truck};
pub use location::{DEPOT, Details, Kind, Load, Location, Node, Order, Window};
pub use roads::{Estimate, Leg, Matrix, Roads, Rounding};
pub use rules::Rule;
use serde::{Deserialize, Serialize};
pub use train::{Loading, Train, UNLIMITED};
pub use validation::ModelError;

/// The largest inputs that are accepted.
pub mod limits {
    /// Locations, when distances come from a matrix.
    pub const MATRIX_LOCATIONS: usize = 10_000;
    /// Locations, when distances come from coordinates.
    pub const LOCATIONS: usize = 100_000;
    /// Any quantity, distance, duration, rate or coordinate.
    pub const VALUE: f64 = 1e9;
    /// Measures of load, the first included.
    pub const MEASURES: usize = 8;
    /// The windows of one location.
    pub const WINDOWS: usize = 9;
    /// Trucks and trailers that a fleet lists one by one.
    pub(crate) const FLEET_ROWS: usize = 10_000;
    /// Kinds of truck. Those that differ only in their names are one.
    pub(crate) const TRUCK_KINDS: usize = 1000;
    /// The headings of a table, or the keys of a list.
    pub(crate) const COLUMNS: usize = 1000;
    /// The bytes of a line, or of a table's row that spans several.
    pub(crate) const LINE_BYTES: usize = 1_000_000;
    /// The characters of an id, a name or an address.
    pub(crate) const TEXT: usize = 32_767;
}

/// What a model's distances and times are measured in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Units {
    /// Metres and seconds, as in VeRoLog files.
    Metric,
    /// Plain numbers, as in VRPLIB files.
    Abstract,
}

/// An instance of the problem. A clone shares its locations and its roads.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub name: String,
    pub units: Units,
    locations: Arc<[Location]>,
    roads: Arc<Roads>,
    fleet: Fleet,
    load_decimals: u8,
    date: Option<Date>,
    /// Required customers whom no plan can serve, in ascending order. Plans leave them out.
    skipped: Vec<Node>,
    earlier_plan: Option<Arc<EarlierPlan>>,
    // The rest follows from those.
    depots: usize,
    customers: usize,
    truck_kinds: Vec<Truck>,
    /// For each of the fleet's trucks, the index of its kind.
    kind_of_truck: Vec<usize>,
    access: Access,
    rules: Vec<Rule>,
    homes: Arc<Homes>,
    beyond_any_plan: f64,
}

/// As [`Model::new`], for values that have been checked already.
pub fn unchecked_model(
    locations: Vec<Location>,
    fleet: Fleet,
    roads: Roads,
    units: Units,
) -> Result<Model, ModelError> {
    validation::expect_shape(&locations, &fleet, &roads)?;
    let model = Model::assemble(locations, fleet, Arc::new(roads), units, Vec::new());
    match model.truck_kinds.len() > limits::TRUCK_KINDS {
        true => Err(ModelError(format!("the fleet has more than {} kinds of truck, the limit", limits::TRUCK_KINDS))),
        false => Ok(model),
    }
}

/// What leaving a required customer out counts as. No saving makes up for it.
pub fn missing_cost(model: &Model) -> f64 {
    model.beyond_any_plan + model.change_cost() * model.customers as f64
}

impl Model {
    /// Takes `locations` in [`Node`] order, and `roads` between them. What can have no effect is dropped: a trailer
    /// that no truck tows, and parking where no train could use it.
    pub fn new(locations: Vec<Location>, fleet: Fleet, roads: Roads, units: Units) -> Result<Self, ModelError> {
        validation::expect_values(&locations, &fleet)?;
        unchecked_model(locations, fleet, roads, units)
    }

    fn assemble(
        mut locations: Vec<Location>,
        mut fleet: Fleet,
        roads: Arc<Roads>,
        units: Units,
        skipped: Vec<Node>,
    ) -> Self {
        fleet.pair_trailers();
        fleet.normalise();
        let has_trains = fleet.trucks.iter().any(|truck| truck.tows);
        for at in &mut locations {
            at.parking &= has_trains && at.kind == Kind::Customer && at.train_possible;
            at.further_demands.truncate(fleet.further_measures.len());
            at.collections.truncate(1 + fleet.further_measures.len());
            for loads in [&mut at.further_demands, &mut at.collections] {
                while loads.pop_if(|load| *load == 0).is_some() {}
            }
            if at.orders.iter().map(|order| order.alone.demand).sum::<Load>() != at.demand {
                at.orders.clear();
            }
            at.needs.iter_mut().for_each(|word| *word = word.to_lowercase());
        }
        let Kinds { trucks: truck_kinds, indices: kind_of_truck, access } =
            Kinds::of(&locations, &fleet.trucks, &skipped);
        let model = Self {
            name: String::new(),
            units,
            skipped,
            access,
            depots: locations.iter().filter(|at| at.kind == Kind::Depot).count(),
            customers: locations.iter().filter(|at| at.kind == Kind::Customer).count(),
            locations: locations.into(),
            roads,
            fleet,
            load_decimals: 0,
            date: None,
            truck_kinds,
            kind_of_truck,
            rules: Vec::new(),
            earlier_plan: None,
            homes: Arc::default(),
            beyond_any_plan: 0.0,
        };
        let rules = Rule::ALL.iter().copied().filter(|rule| rule.applies(&model)).collect();
        Self { rules, beyond_any_plan: model.above_any_plan(), ..model }
    }

    /// The same with other locations, as many as before, and another fleet that has a truck.
    pub(crate) fn changed(&self, locations: Vec<Location>, fleet: Fleet) -> Self {
        self.reassembled(locations, fleet, self.skipped.clone())
    }

    /// The same, but no truck may serve these `customers` either.
    pub(crate) fn skipping(&self, mut customers: Vec<Node>) -> Self {
        customers.extend(&self.skipped);
        customers.sort_unstable();
        self.reassembled(self.locations.to_vec(), self.fleet.clone(), customers)
    }

    pub(crate) fn skips(&self, customer: Node) -> bool {
        self.skipped.binary_search(&customer).is_ok()
    }

    fn reassembled(&self, locations: Vec<Location>, fleet: Fleet, skipped: Vec<Node>) -> Self {
        let changed = Self::assemble(locations, fleet, self.roads.clone(), self.units, skipped);
        let changed =
            Self { name: self.name.clone(), load_decimals: self.load_decimals, ..changed }.with_date(self.date);
        self.earlier_plan().cloned().into_iter().fold(changed, Self::with_earlier_plan)
    }

    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Its windows count from the midnight of this `date`, and its results show it.
    pub fn with_date(self, date: Option<Date>) -> Self {
        Self { date: date.filter(|_| self.has_times_of_day()), ..self }
    }

    pub(crate) fn with_load_decimals(self, load_decimals: u8) -> Self {
        Self { load_decimals, ..self }
    }

    pub fn date(&self) -> Option<Date> {
        self.date
    }

    pub fn fleet(&self) -> &Fleet {
        &self.fleet
    }

    /// The fleet's trucks, where those that no plan can tell apart are one. Routes name a kind by its index here.
    pub fn truck_kinds(&self) -> &[Truck] {
        &self.truck_kinds
    }

    pub fn truck_kind(&self, index: usize) -> &Truck {
        &self.truck_kinds[index]
    }

    /// The kind of the fleet's truck with this `index`.
    pub fn kind_of_truck(&self, index: usize) -> usize {
        self.kind_of_truck[index]
    }

    /// The index in the fleet of the truck with this `name`. The only truck answers to any.
    pub(crate) fn truck_named(&self, name: &str) -> Option<usize> {
        let trucks = &self.fleet.trucks;
        trucks.iter().position(|truck| trucks.len() == 1 || truck.name == name)
    }

    /// Those that it has. With none, it is the problem of the VeRoLog challenge.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    pub fn has(&self, rule: Rule) -> bool {
        self.rules.contains(&rule)
    }

    /// Whether it matters when a tour is driven.
    pub fn has_times_of_day(&self) -> bool {
        self.rules.iter().any(|rule| matches!(rule, Rule::Windows | Rule::Shifts | Rule::ReadyTimes))
    }

    /// How many measures of load count.
    pub fn measures(&self) -> usize {
        1 + self.fleet.further_measures.len()
    }

    /// Whether the kind of truck with this `index` may serve `customer`.
    #[inline]
    pub fn may_serve(&self, index: usize, customer: Node) -> bool {
        self.access.admits(index, customer)
    }

    /// Whether a plan may leave customers out and still count. In the challenge's problem, that is no plan.
    pub fn may_leave_out(&self) -> bool {
        !self.rules.is_empty()
    }

    /// Several times the cost of the dearest vehicle for each customer.
    fn above_any_plan(&self) -> f64 {
        let most = |rate: fn(Rates) -> f64| {
            let trailer = self.trains().map(|train| rate(train.trailer.rates)).fold(0.0, f64::max);
            self.truck_kinds.iter().map(|truck| rate(truck.rates)).fold(0.0, f64::max) + trailer
        };
        let [usage, per_distance, per_time] = [most(|at| at.usage), most(|at| at.per_distance), most(|at| at.per_time)];
        let handling = self.depots().map(|depot| self.location(depot).service).fold(0.0, f64::max);
        let farthest = |customer: Node, is_out: bool| {
            let legs = self
                .depots()
                .map(|depot| if is_out { self.open_leg(depot, customer) } else { self.open_leg(customer, depot) });
            legs.max_by_key(|leg| leg.distance.to_bits()).unwrap_or_default()
        };
        let alone = |customer: Node| {
            let (at, out, back) = (self.location(customer), farthest(customer, true), farthest(customer, false));
            let opens = at.windows().map(|window| window.opens).fold(at.ready, f64::max);
            let time = out.time + back.time + (at.service + 2.0 * handling) + opens;
            usage + per_distance * (out.distance + back.distance) + per_time * time + at.penalty.unwrap_or(0.0)
        };
        (1.0 + 4.0 * self.customers().map(alone).sum::<f64>()).ceil()
    }

    /// The decimals of the quantities in its files. With 2, an order of 4.75 is a [`Load`] of 475.
    pub fn load_decimals(&self) -> u8 {
        self.load_decimals
    }

    /// A `load` in some `measure` for a message, as `620` or `4200 kg`.
    pub(crate) fn amount_text(&self, load: Load, measure: usize) -> String {
        let unit = measure.checked_sub(1).map(|further| format!(" {}", self.fleet.further_measures[further]));
        format!("{}{}", self.quantity(load), unit.unwrap_or_default())
    }

    /// `load` as its files would have it.
    pub fn quantity(&self, load: Load) -> f64 {
        load as f64 / 10_f64.powi(self.load_decimals.into())
    }

    /// Every location, in [`Node`] order.
    pub fn locations(&self) -> &[Location] {
        &self.locations
    }

    pub fn location(&self, node: Node) -> &Location {
        &self.locations[node as usize]
    }

    pub fn depots(&self) -> Range<Node> {
        0..self.depots as Node
    }

    pub fn customers(&self) -> Range<Node> {
        self.depots as Node..(self.depots + self.customers) as Node
    }

    pub fn swap_locations(&self) -> Range<Node> {
        self.customers().end..self.locations.len() as Node
    }

    /// How far `node` is from the nearest depot.
    pub(crate) fn remoteness(&self, node: Node) -> f64 {
        self.depots().map(|depot| self.open_leg(depot, node).distance).fold(f64::INFINITY, f64::min)
    }

    pub fn roads(&self) -> &Roads {
        &self.roads
    }

    /// The drive from one location to another.
    #[inline(always)]
    pub fn leg(&self, from: Node, to: Node) -> Leg {
        self.roads.leg(&self.locations, from as usize, to as usize)
    }

    /// The same, where a pair with no road counts as the farthest apart.
    pub(crate) fn open_leg(&self, from: Node, to: Node) -> Leg {
        let leg = self.leg(from, to);
        self.roads.longest_open().filter(|_| leg.is_closed()).unwrap_or(leg)
    }

    /// Whether some pair of locations has no road.
    pub fn has_closed_roads(&self) -> bool {
        self.roads.longest_open().is_some()
    }

    /// Whether `x` and `y` are longitude and latitude: they are in range, and the roads are about as long as that implies.
    pub fn is_geographic(&self) -> bool {
        let fits = |detour: f64| (0.2..20.0).contains(&detour);
        self.units == Units::Metric
            && self.locations.iter().all(|at| at.x.abs() <= 180.0 && at.y.abs() <= 90.0)
            && geography::detour(self, false).is_none_or(fits)
    }

    /// The sentence that every output carries if the roads are an estimate.
    pub fn estimate_notice(&self) -> Option<String> {
        let Roads::Estimated(estimate) = self.roads() else { return None };
        Some(format!(
            "Distances, times and costs are an estimate: straight lines times {}, driven at {} km/h.",
            estimate.detour, estimate.speed_kmh
        ))
    }
}
