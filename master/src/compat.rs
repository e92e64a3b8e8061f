//! What takes or gives the first releases' `Instance` or [`Document`], as thin wrappers. Nothing of ours uses them.
#![allow(deprecated)]

use std::path::Path;
use std::sync::Arc;

use sbvrp_common::files::Fault;
use sbvrp_common::internal::compat::tours_of;
use sbvrp_common::{Action, CostTerms, Instance, Kind, Load, Model, Plan, RunOptions, Tour, Units};
use serde::{Deserialize, Serialize};

use crate::results::{Overview, Quantity, Solution, StopReport, TourReport};
use crate::sweep::Store;
use crate::{Checkpoint, Coordinator, Folder, Outcome, Record, Setup};

/// A [`Solution`] without its fleet, its times of day and who is left out. Loads are whole, as in the model.
#[deprecated = "use `results::Solution`"]
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Document {
    pub format_version: u32,
    pub instance: InstanceSummary,
    pub cost: f64,
    pub cost_terms: CostTerms,
    #[serde(flatten)]
    pub run: Option<Record>,
    pub tours: Vec<TourSheet>,
}

#[deprecated = "use `results::Overview`"]
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct InstanceSummary {
    pub name: String,
    pub customers: usize,
    pub swap_locations: Vec<[f64; 2]>,
    pub capacity: Load,
    pub operating_time: Option<f64>,
    pub units: Units,
    pub geographic: bool,
    pub estimate: Option<String>,
}

#[deprecated = "use `results::TourReport`"]
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TourSheet {
    pub id: String,
    pub train: bool,
    pub cost: f64,
    pub distance: f64,
    pub towed_distance: f64,
    pub duration: f64,
    pub loads: [Load; 2],
    pub stops: Vec<StopSheet>,
}

#[deprecated = "use `results::StopReport`"]
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StopSheet {
    pub location: String,
    pub kind: Kind,
    pub post_code: String,
    pub city: String,
    pub x: f64,
    pub y: f64,
    pub trailer_attached: bool,
    pub body_on_truck: i64,
    /// A rigid train's transfer is a swap here.
    pub action: Option<Action>,
    pub distance: f64,
    pub arrival: f64,
    pub departure: f64,
    pub quantities: [Load; 2],
    pub loads: [Load; 2],
}

impl Document {
    /// Fails unless the independent checker accepts `tours`.
    pub fn new(instance: &Instance, tours: &[Tour], run: Option<Record>) -> anyhow::Result<Self> {
        Solution::new(instance, &tours_of(instance, tours), run).map(Self::of)
    }

    pub fn read(file: &Path) -> Result<Self, Fault> {
        Solution::read(file).map(Self::of)
    }

    /// Also returns the [`Model::load_decimals`].
    pub fn read_with_decimals(file: &Path) -> Result<(Self, u8), Fault> {
        let solution = Solution::read(file)?;
        let decimals = solution.instance.load_decimals.unwrap_or(0);
        Ok((Self::of(solution), decimals))
    }

    pub fn trains(&self) -> usize {
        self.tours.iter().filter(|tour| tour.train).count()
    }

    pub fn trucks(&self) -> usize {
        self.tours.len() - self.trains()
    }

    pub fn distance(&self) -> f64 {
        self.tours.iter().fold(0.0, |sum, tour| sum + tour.distance)
    }

    fn of(Solution { format_version, instance, cost, cost_terms, run, tours, .. }: Solution) -> Self {
        let Overview { name, customers, swap_locations, operating_time, units, geographic, estimate, .. } = instance;
        let load =
            |Quantity(quantity)| (quantity * 10_f64.powi(instance.load_decimals.unwrap_or(0).into())).round() as Load;
        let stop = |at: StopReport| StopSheet {
            location: at.location,
            kind: at.kind,
            post_code: at.post_code,
            city: at.city,
            x: at.x,
            y: at.y,
            trailer_attached: at.trailer_attached,
            body_on_truck: at.body_on_truck,
            action: at.action.map(Action::from),
            distance: at.distance,
            arrival: at.arrival,
            departure: at.departure,
            quantities: at.quantities.map(load),
            loads: at.loads.map(load),
        };
        let tour = |TourReport { id, train, cost, distance, towed_distance, duration, loads, stops, .. }| {
            let (loads, stops) = (loads.map(load), stops.into_iter().map(stop).collect());
            TourSheet { id, train, cost, distance, towed_distance, duration, loads, stops }
        };
        let (tours, capacity) = (tours.into_iter().map(tour).collect(), load(instance.capacity));
        let instance =
            InstanceSummary { name, customers, swap_locations, capacity, operating_time, units, geographic, estimate };
        Self { format_version, instance, cost, cost_terms: cost_terms.vehicles, run, tours }
    }
}

#[deprecated = "use `Solution::write`"]
pub fn write(folder: &Path, instance: &Instance, outcome: Outcome) -> anyhow::Result<Document> {
    Solution::write(folder, instance, outcome, |_| {}).map(Document::of)
}

/// Adds files for people to a run's folder.
#[deprecated = "use `Store::in_folder`"]
pub type Publisher = fn(&Path, &Document) -> anyhow::Result<()>;

impl Store {
    #[deprecated = "use `Store::in_folder`"]
    pub fn open(folder: &Folder, publisher: Publisher) -> anyhow::Result<Self> {
        Self::in_folder(folder, move |folder, solution| publisher(folder, &Document::of(solution.clone())))
    }
}

impl Coordinator {
    #[deprecated = "use `Coordinator::start`"]
    pub fn new(instance: Arc<Instance>, options: RunOptions, start: Option<Plan>, setup: Setup) -> Self {
        Self::start(Arc::new(Model::clone(&instance)), options, start, setup).lending(instance)
    }

    #[deprecated = "use `Coordinator::go_on`"]
    pub fn resume(instance: Arc<Instance>, saved: Checkpoint, setup: Setup) -> Self {
        Self::go_on(Arc::new(Model::clone(&instance)), saved, setup).lending(instance)
    }

    #[deprecated = "use `Coordinator::model`"]
    pub fn instance(&self) -> &Arc<Instance> {
        self.instance_view.get_or_init(|| Arc::new(Model::clone(self.model()).into()))
    }

    fn lending(mut self, instance: Arc<Instance>) -> Self {
        self.instance_view = instance.into();
        self
    }
}
