//! A run's result files: `Solution.csv` and `solution.json`.

mod day;
mod document;
mod loads;

use std::collections::HashMap;
use std::path::Path;

use anyhow::bail;
#[doc(hidden)]
pub use day::{DaySheets, Unserved};
pub use document::{Document, InstanceSummary, StopSheet, TourSheet};
use loads::Loads;
use sbvrp_common::day::Date;
use sbvrp_common::files::{Fault, read_text, sol, solution_csv, write_atomically};
use sbvrp_common::{Action, Dispatch, Instance, Load, Node, TRANSFER, Tour, Violation, audit};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Outcome, Record};

pub const CSV: &str = "Solution.csv";
pub const JSON: &str = "solution.json";
/// A plan has the lowest version that holds it.
const FORMAT_VERSION: u32 = 1;
/// Adds `instance.load_decimals`, and loads that have them.
const DECIMAL_VERSION: u32 = 2;
/// Adds the fields of [`DaySheets`].
const DAY_VERSION: u32 = 3;
/// The share by which two sums of one cost may differ.
const NOISE: f64 = 1e-9;

/// All of `solution.json`.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Results {
    pub document: Document,
    pub load_decimals: u8,
    /// Where the instance has rules of a real day, or several vehicles by name.
    pub day: Option<DaySheets>,
    /// The machine on which a worker did a sweep's run whole.
    pub host: Option<String>,
}

impl Document {
    /// Fails unless the independent checker accepts `tours`.
    pub fn new(instance: &Instance, tours: &[Tour], run: Option<Record>) -> anyhow::Result<Self> {
        Ok(Results::new(instance, &Dispatch::new(instance, tours.into(), Vec::new()), run)?.document)
    }

    pub fn read(file: &Path) -> Result<Self, Fault> {
        Ok(Results::read(file)?.document)
    }

    /// Also returns the [`Instance::load_decimals`].
    pub fn read_with_decimals(file: &Path) -> Result<(Self, u8), Fault> {
        Results::read(file).map(|results| (results.document, results.load_decimals))
    }
}

/// Whether a plan that breaks this rule is no plan. On a real day, the fleet may be too small for everyone.
pub(crate) fn is_fatal(instance: &Instance, violation: &Violation) -> bool {
    !(instance.has_day() && violation.rule == "customer_missed")
}

impl Results {
    /// Fails unless the independent checker accepts the tours.
    pub fn new(instance: &Instance, dispatch: &Dispatch, run: Option<Record>) -> anyhow::Result<Self> {
        let findings = audit(instance, dispatch);
        let fatal = findings.verdict.violations.iter().filter(|violation| is_fatal(instance, violation));
        let fatal: Vec<String> = fatal.take(20).map(ToString::to_string).collect();
        if !fatal.is_empty() {
            bail!("there is no valid plan: {}", fatal.join("; "));
        }
        let nodes: HashMap<&str, Node> =
            instance.locations().iter().zip(0..).map(|(at, node)| (&*at.id, node)).collect();
        let stops = |tour: &Tour| tour.visits.iter().map(|visit| nodes[&*visit.location]).collect();
        let (stops, vehicles): (Vec<Vec<Node>>, _) = (dispatch.tours.iter().map(stops).collect(), instance.vehicles());
        let trucks = || dispatch.tours.iter().zip(findings.tours.iter().map(|(vehicle, _)| vehicles[*vehicle].truck));
        let loads: Vec<Loads> = trucks().map(|(tour, truck)| Loads::new(instance, tour, truck)).collect();
        let tours = trucks().enumerate().map(|(index, (tour, truck))| {
            document::sheet(instance, tour, &stops[index], truck, &findings.tours[index].1, &loads[index])
        });
        let day = (instance.has_day() || vehicles.len() > 1)
            .then(|| DaySheets::new(instance, dispatch, &findings, &stops, &loads));
        let document = Document {
            format_version: if day.is_some() { DAY_VERSION } else { FORMAT_VERSION },
            instance: InstanceSummary::new(instance),
            cost: findings.verdict.cost,
            cost_terms: findings.verdict.cost_terms,
            run,
            tours: tours.collect(),
        };
        Ok(Self { document, load_decimals: instance.load_decimals(), day, host: None })
    }

    pub fn read(file: &Path) -> Result<Self, Fault> {
        let text = read_text(file)?;
        let damaged = |error: serde_json::Error| match text.trim() {
            "" => Fault::new(file, "is empty"),
            _ => Fault::at(file, error.line().max(1), format!("this is no solution of sbvrp: {error}")),
        };
        let mut value: Value = serde_json::from_str(&text).map_err(damaged)?;
        let version = value["format_version"].as_u64().unwrap_or(0);
        if version > DAY_VERSION.into() {
            return Err(Fault::new(file, format!("has format version {version}")).help("use a newer sbvrp"));
        }
        let load_decimals = value["instance"]["load_decimals"].as_u64().unwrap_or(0).min(9) as u8;
        if load_decimals > 0 {
            change_loads(&mut value, &|load| ((load * 10_f64.powi(load_decimals.into())).round() as Load).into());
        }
        let day =
            (version == u64::from(DAY_VERSION)).then(|| DaySheets::deserialize(&value)).transpose().map_err(damaged)?;
        let stops = value
            .get_mut("tours")
            .and_then(Value::as_array_mut)
            .into_iter()
            .flatten()
            .filter_map(|tour| tour.get_mut("stops"));
        let actions = stops.filter_map(Value::as_array_mut).flatten().filter_map(|stop| stop.get_mut("action"));
        actions.filter(|action| *action == TRANSFER).for_each(|action| *action = Action::Swap.name().into());
        let host = value["host"].as_str().map(String::from);
        Ok(Self { document: serde_json::from_value(value).map_err(damaged)?, load_decimals, day, host })
    }

    /// The word in `Solution.csv` for the action at this stop of this tour.
    pub fn action_name(&self, tour: usize, stop: usize) -> Option<&str> {
        let own = self.day.as_ref().and_then(|day| day.tours.get(tour)?.stops.get(stop)?.action.as_deref());
        own.or(self.document.tours[tour].stops[stop].action.map(Action::name))
    }

    /// The date from whose midnight times of day count, if the instance has dates.
    pub fn date(&self) -> Option<Date> {
        Date::parse(self.day.as_ref()?.date.as_ref()?)
    }

    /// Those who are left out, optional or not.
    pub fn unserved(&self) -> &[Unserved] {
        self.day.as_ref().map_or(&[], |day| &day.unserved)
    }

    /// How many required customers are left out.
    pub fn missing(&self) -> usize {
        self.unserved().iter().filter(|customer| customer.required).count()
    }

    /// Each term of the cost, with its name for people.
    pub fn cost_terms(&self) -> Vec<(&'static str, f64)> {
        let penalties = self.day.as_ref().map(|day| ("penalties", day.cost_terms.penalties));
        self.document.cost_terms.named().into_iter().chain(penalties).collect()
    }

    /// All fields in one object, with loads that are whole, as in the model.
    pub fn merged(&self) -> Value {
        let mut value = serde_json::json!(self.document);
        merge(
            &mut value,
            self.day.as_ref().map_or(serde_json::json!({ "unserved": [] }), |day| serde_json::json!(day)),
        );
        self.host.iter().for_each(|host| value["host"] = host.as_str().into());
        value
    }

    /// The same as the file has it.
    pub fn to_value(&self) -> Value {
        let (mut value, decimals) = (self.merged(), self.load_decimals);
        if decimals > 0 {
            change_loads(&mut value, &|load| (load / 10_f64.powi(decimals.into())).into());
            value["format_version"] = self.document.format_version.max(DECIMAL_VERSION).into();
            value["instance"]["load_decimals"] = decimals.into();
        }
        value
    }

    fn to_text(&self) -> serde_json::Result<String> {
        /// Keeps the fields in their order.
        #[derive(Serialize)]
        struct Plain<'a> {
            #[serde(flatten)]
            document: &'a Document,
            unserved: [(); 0],
            #[serde(skip_serializing_if = "Option::is_none")]
            host: &'a Option<String>,
        }
        match (self.load_decimals, &self.day) {
            (0, None) => {
                serde_json::to_string_pretty(&Plain { document: &self.document, unserved: [], host: &self.host })
            }
            _ => serde_json::to_string_pretty(&self.to_value()),
        }
    }

    /// Checks the plan and writes it to `folder`. One without trailers also gets CVRPLIB's `solution.sol`.
    pub fn write(folder: &Path, instance: &Instance, outcome: Outcome, host: Option<String>) -> anyhow::Result<Self> {
        let dispatch = outcome.plan.dispatch(instance);
        let mut results = Self { host, ..Self::new(instance, &dispatch, Some(outcome.record))? };
        let Document { run, cost, .. } = &mut results.document;
        // The checker sums in another order, which must not look like a gain or a loss.
        if let Some(run) = run.as_mut().filter(|run| (run.search_cost - *cost).abs() <= NOISE * *cost) {
            run.search_cost = *cost;
        }
        write_atomically(&folder.join(CSV), solution_csv::dispatch_to_bytes(instance, &dispatch))?;
        if let Some(text) =
            sol::dispatch_to_text(instance, &dispatch, *cost).filter(|_| instance.trains().next().is_none())
        {
            write_atomically(&folder.join("solution.sol"), text)?;
        }
        write_atomically(&folder.join(JSON), results.to_text()? + "\n")?;
        Ok(results)
    }
}

/// Checks the plan and writes it to `folder`. A plain CVRP also gets CVRPLIB's `solution.sol`.
pub fn write(folder: &Path, instance: &Instance, outcome: Outcome) -> anyhow::Result<Document> {
    Ok(Results::write(folder, instance, outcome, None)?.document)
}

fn merge(value: &mut Value, more: Value) {
    match (value, more) {
        (Value::Object(fields), Value::Object(more)) => {
            more.into_iter().for_each(|(name, more)| merge(fields.entry(name).or_insert(Value::Null), more));
        }
        (Value::Array(items), Value::Array(more)) => {
            items.iter_mut().zip(more).for_each(|(item, more)| merge(item, more))
        }
        (value, more) => *value = more,
    }
}

fn change_loads(value: &mut Value, change: &dyn Fn(f64) -> Value) {
    let change_one = |load: &mut Value| load.as_f64().into_iter().for_each(|number| *load = change(number));
    for (name, field) in value.as_object_mut().into_iter().flatten() {
        match (name.as_str(), field) {
            ("capacity" | "trailer_capacity" | "quantity" | "moved", load) => change_one(load),
            ("loads" | "quantities", Value::Array(loads)) => loads.iter_mut().for_each(change_one),
            (_, Value::Array(items)) => items.iter_mut().for_each(|item| change_loads(item, change)),
            (_, field) => change_loads(field, change),
        }
    }
}

#[cfg(test)]
mod tests {
    use sbvrp_common::generate::{Recipe, generate};
    use sbvrp_common::{GivenOptions, Plan, Units};

    use super::*;

    #[test]
    fn noise_is_taken_off_the_searchs_cost_and_a_real_loss_is_not() {
        let recipe = Recipe {
            customers: 5,
            swap_locations: 0,
            truck_only: 0.0,
            orders_per_body: 3.0,
            units: Units::Metric,
            seed: 1,
        };
        let instance = generate(&recipe);
        let plan = Plan::of_lone_routes(&instance);
        let loss_shown = |loss: f64| {
            let record =
                Record { search_cost: plan.cost() - loss, ..Record::new(GivenOptions::default().or_defaults()) };
            let written =
                write(tempfile::tempdir().unwrap().path(), &instance, Outcome { plan: plan.clone(), record }).unwrap();
            written.cost - written.run.unwrap().search_cost
        };
        assert_eq!(loss_shown(1e-10), 0.0);
        assert!((loss_shown(0.5) - 0.5).abs() < 1e-6);
    }
}
