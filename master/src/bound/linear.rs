//! The linear problem over the columns that are known so far: the restricted master problem.

use std::sync::Arc;

use sbvrp_pricing::internal::{Network, Path, Prices};

use super::Halt;
use super::highs::{Entries, Highs, Optimum};
use super::rows::{Column, Row, Service, Tally};
use crate::tuned::TunedValues;

/// What HiGHS is told that a customer costs on average, so that its tolerances suit costs of any size.
const USUAL_COST: f64 = 100.0;
/// The column that serves everything costs so many times the incumbent.
const SURCHARGE: f64 = 1.05;
/// A column that is taken less than this isn't taken.
pub const TRACE: f64 = 1e-6;
/// With more than the first so many columns for each row, only the second so many stay.
const COLUMNS_PER_ROW: [usize; 2] = [10, 7];

pub struct Linear {
    network: Arc<Network>,
    highs: Highs,
    /// What costs are multiplied by for HiGHS.
    scale: f64,
    pub rows: Vec<Row>,
    /// How many of them have their fences.
    fenced_rows: usize,
    pub columns: Vec<Column>,
    /// Of the last solve. Rows and columns that have come since have 0.
    pub optimum: Optimum,
    /// The duals that pricing last had.
    pub smoothed: Vec<f64>,
}

impl Linear {
    /// With these `rows` and `routes`, where the incumbent has this `cost`.
    pub fn new(network: &Arc<Network>, cost: f64, rows: Vec<Row>, routes: Vec<Column>) -> Result<Self, Halt> {
        let model = &network.model;
        let mut linear = Self {
            network: network.clone(),
            highs: Highs::new()?,
            scale: USUAL_COST * model.customers().len() as f64 / cost,
            rows: Vec::new(),
            fenced_rows: 0,
            columns: Vec::new(),
            optimum: Optimum::default(),
            smoothed: Vec::new(),
        };
        let left_out =
            |customer| Some(Column { cost: model.location(customer).penalty?, does: Service::LeavesOut(customer) });
        let everything = Column { cost: SURCHARGE * cost, does: Service::Everything };
        linear.add_rows(rows)?;
        linear.add_columns(
            [everything].into_iter().chain(model.customers().filter_map(left_out)).chain(routes).collect(),
        )?;
        Ok(linear)
    }

    pub fn routes(&self) -> impl Iterator<Item = &Column> {
        self.columns.iter().filter(|column| column.path().is_some())
    }

    /// Keeps the duals near their smoothed ones, or so many times the usual `leeway` away. A customer's pays for going
    /// further (du Merle, Villeneuve, Desrosiers and Hansen 1999), and no other may: that of a new cut would soar until
    /// there are routes that meet it.
    pub fn fence_in(&mut self, tuned: &TunedValues, leeway: f64) -> Result<(), Halt> {
        self.add_fences(tuned)?;
        let usual = USUAL_COST / self.scale;
        for (index, column) in self.columns.iter_mut().enumerate() {
            let Service::Fence(row, side) = column.does else { continue };
            let (dual, is_customer) = (self.smoothed[row], matches!(self.rows[row], Row::Customer(_)));
            let width = match is_customer {
                true => tuned.fence * (dual.abs() + usual) / 2.0,
                false => tuned.cut_growth * dual.abs() + tuned.cut_fence * usual,
            };
            // Duals that cancel each other may lean on their fences without gain, and would follow them for ever.
            let leans_idly = !is_customer
                && self.optimum.columns[index] <= TRACE
                && self.optimum.reduced_costs[index] <= TRACE * usual;
            column.cost = (side * dual + leeway * width).min(if leans_idly { column.cost } else { f64::INFINITY });
        }
        self.highs.change_costs(&self.columns.iter().map(|column| column.cost * self.scale).collect::<Vec<_>>())
    }

    /// For the rows that have none yet, on each side that their duals can go to. They start as dear as everything.
    fn add_fences(&mut self, tuned: &TunedValues) -> Result<(), Halt> {
        let (first, cost) = (std::mem::replace(&mut self.fenced_rows, self.rows.len()), self.columns[0].cost);
        for (of_customers, most) in [(true, tuned.fence_strength), (false, f64::INFINITY)] {
            let rows =
                (first..self.rows.len()).filter(|&row| matches!(self.rows[row], Row::Customer(_)) == of_customers);
            let sides = |row: usize| {
                let ends = [1.0, -1.0].into_iter().zip(self.rows[row].range());
                ends.filter(|(_, end)| end.is_finite()).map(move |(side, _)| (row, side))
            };
            let fence = |(row, side)| (Column { cost, does: Service::Fence(row, side) }, vec![(row, side)]);
            let (columns, entries): (Vec<Column>, Vec<Entries>) = rows.flat_map(sides).map(fence).unzip();
            if !columns.is_empty() {
                self.add(columns, most, &entries)?;
            }
        }
        Ok(())
    }

    /// Whether a fence held a dual back in the last solve.
    pub fn is_held_back(&self) -> bool {
        self.taken().any(|(_, column)| matches!(column.does, Service::Fence(..)))
    }

    /// The columns that the last solve took, and how much of each.
    pub fn taken(&self) -> impl Iterator<Item = (f64, &Column)> + Clone {
        self.optimum.columns.iter().copied().zip(&self.columns).filter(|(share, _)| *share > TRACE)
    }

    pub fn flows(&self) -> Vec<(f64, &Path)> {
        self.taken().filter_map(|(share, column)| Some((share, column.path()?))).collect()
    }

    pub fn add_columns(&mut self, columns: Vec<Column>) -> Result<(), Halt> {
        let mut tally = Tally::new(&self.network, &self.rows, |_| true);
        let entries: Vec<Entries> = columns.iter().map(|column| tally.entries(column)).collect();
        self.add(columns, f64::INFINITY, &entries)
    }

    /// Of each, at `most` so much is taken.
    fn add(&mut self, columns: Vec<Column>, most: f64, entries: &[Entries]) -> Result<(), Halt> {
        self.highs.add_columns(
            &columns.iter().map(|column| column.cost * self.scale).collect::<Vec<_>>(),
            most,
            entries,
        )?;
        self.columns.extend(columns);
        self.optimum.columns.resize(self.columns.len(), 0.0);
        self.optimum.reduced_costs.resize(self.columns.len(), 0.0);
        Ok(())
    }

    pub fn add_rows(&mut self, rows: Vec<Row>) -> Result<(), Halt> {
        let (mut tally, mut entries) = (Tally::new(&self.network, &rows, |_| true), vec![Vec::new(); rows.len()]);
        for (index, column) in self.columns.iter().enumerate() {
            tally.entries(column).into_iter().for_each(|(row, count)| entries[row].push((index, count)));
        }
        self.highs.add_rows(&rows.iter().map(Row::range).collect::<Vec<_>>(), &entries)?;
        self.rows.extend(rows);
        self.optimum.duals.resize(self.rows.len(), 0.0);
        self.smoothed.resize(self.rows.len(), 0.0);
        Ok(())
    }

    /// Given each route's path and its reduced cost in the last solve.
    pub fn keep_routes(&mut self, is_kept: impl Fn(&Path, f64) -> bool) -> Result<(), Halt> {
        let columns = self.columns.iter().zip(&self.optimum.reduced_costs);
        let kept: Vec<bool> =
            columns.map(|(column, &cost)| column.path().is_none_or(|path| is_kept(path, cost))).collect();
        self.keep_columns(&kept)
    }

    fn keep_columns(&mut self, kept: &[bool]) -> Result<(), Halt> {
        keep(&mut self.columns, kept);
        keep(&mut self.optimum.columns, kept);
        keep(&mut self.optimum.reduced_costs, kept);
        self.highs.keep_columns(kept)
    }

    /// If there are many routes, drops those of the highest reduced costs.
    pub fn thin_out(&mut self) -> Result<(), Halt> {
        let [most, kept] = COLUMNS_PER_ROW.map(|count| count * self.rows.len().max(100));
        if self.columns.len() <= most {
            return Ok(());
        }
        let dearest = *self.optimum.reduced_costs.clone().select_nth_unstable_by(kept, f64::total_cmp).1;
        let dearest = dearest.max(TRACE / self.scale);
        self.keep_routes(|_, cost| cost <= dearest)
    }

    /// Drops the cuts that had no price in the last solve.
    pub fn drop_idle_cuts(&mut self) -> Result<(), Halt> {
        self.keep_rows(|row, dual| !row.is_cut() || dual != 0.0)
    }

    /// Given each one's dual in the last solve.
    pub fn keep_rows(&mut self, is_kept: impl Fn(&Row, f64) -> bool) -> Result<(), Halt> {
        let kept: Vec<bool> =
            self.rows.iter().zip(&self.optimum.duals).map(|(row, &dual)| is_kept(row, dual)).collect();
        self.keep_fences(&kept)?;
        keep(&mut self.rows, &kept);
        keep(&mut self.optimum.duals, &kept);
        keep(&mut self.smoothed, &kept);
        self.highs.keep_rows(&kept)
    }

    /// Those of the rows that are `kept`, by the indices that these will have.
    fn keep_fences(&mut self, kept: &[bool]) -> Result<(), Halt> {
        let kept_rows: Vec<usize> = (0..kept.len()).filter(|&row| kept[row]).collect();
        let index = |row: usize| kept_rows.partition_point(|&earlier| earlier < row);
        let follow = |column: &mut Column| match &mut column.does {
            Service::Fence(row, _) => kept[std::mem::replace(row, index(*row))],
            _ => true,
        };
        let columns: Vec<bool> = self.columns.iter_mut().map(follow).collect();
        self.fenced_rows = index(self.fenced_rows);
        self.keep_columns(&columns)
    }

    pub fn solve(&mut self, should_stop: &dyn Fn() -> bool) -> Result<(), Halt> {
        let optimum = self.highs.solve(&|_| should_stop())?.ok_or(Halt::Highs)?;
        self.optimum = Optimum {
            cost: optimum.cost / self.scale,
            columns: optimum.columns,
            reduced_costs: optimum.reduced_costs.iter().map(|cost| cost / self.scale).collect(),
            duals: self.rows.iter().zip(optimum.duals).map(|(row, dual)| row.valid(dual / self.scale)).collect(),
        };
        Ok(())
    }

    /// What it would cost with a further `row`, over the routes that it has. It has to be solved again afterwards.
    pub fn cost_with(&mut self, row: &Row, should_stop: &dyn Fn() -> bool) -> Result<f64, Halt> {
        self.add_rows(vec![row.clone()])?;
        self.solve(should_stop)?;
        self.keep_rows(|other, _| other != row)?;
        Ok(self.optimum.cost)
    }

    /// Looks for the cheapest choice of whole columns below the `limit`, and returns the least that any costs. Meanwhile
    /// `should_stop` is told how far that has risen.
    pub fn solve_whole(&mut self, limit: f64, should_stop: &dyn Fn(Option<f64>) -> bool) -> Result<f64, Halt> {
        let scale = self.scale;
        self.highs.make_integer(limit * scale)?;
        let Some(optimum) = self.highs.solve(&|least| should_stop(least.map(|least| least / scale)))? else {
            return Ok(f64::INFINITY);
        };
        self.optimum.columns = optimum.columns;
        Ok(optimum.cost / scale)
    }

    /// What any plan costs at least under these `duals`, but for the reduced costs of its routes.
    pub fn worth(&self, duals: &[f64]) -> f64 {
        let term = |(row, &dual): (&Row, &f64)| {
            let penalty =
                if let Row::Customer(customer) = row { self.network.model.location(*customer).penalty } else { None };
            // The margin is for the rounding of this sum, and of the pricing's.
            (row.side() * dual).min(penalty.unwrap_or(f64::INFINITY)) - 1e-10 * (row.side() * dual).abs()
        };
        self.rows.iter().zip(duals).map(term).sum()
    }

    /// What each of the `columns` earns under these `duals`.
    pub fn earnings(&self, columns: &[Column], duals: &[f64]) -> Vec<f64> {
        let mut tally = Tally::new(&self.network, &self.rows, |row| duals[row] != 0.0);
        columns.iter().map(|column| tally.earnings(column, duals)).collect()
    }

    pub fn reduced_costs(&self, columns: &[Column], duals: &[f64]) -> Vec<f64> {
        columns.iter().zip(self.earnings(columns, duals)).map(|(column, earnings)| column.cost - earnings).collect()
    }

    /// The `duals` as pricing takes them.
    pub fn prices(&self, duals: &[f64]) -> Prices {
        let (customers, vehicles) = (vec![0.0; self.network.size()], vec![0.0; self.network.vehicles.len()]);
        let mut prices = Prices { customers, times: vehicles.clone(), vehicles, ..Prices::default() };
        for (row, &dual) in self.rows.iter().zip(duals).filter(|(_, dual)| **dual != 0.0) {
            match row {
                Row::Customer(customer) => prices.customers[*customer as usize] = dual,
                Row::Vehicles(counts, _) => {
                    prices.vehicles.iter_mut().zip(counts).for_each(|(price, count)| *price += dual * count)
                }
                &Row::Time(vehicle) => {
                    prices.vehicles[vehicle] += dual;
                    prices.times[vehicle] =
                        self.network.vehicles[vehicle].belt.map_or(0.0, |belt| dual / belt.operating_time);
                }
                Row::Capacity(cut, _) | Row::Entering(cut, _) => prices.capacity_cuts.push((cut.clone(), dual)),
                Row::Triple(triple) => prices.triples.push((triple.clone(), -dual)),
                Row::Subset(_) => unreachable!("routes that are listed aren't priced"),
            }
        }
        // The dearest soonest tell that one label isn't as good as another.
        prices.triples.sort_by(|one, other| other.1.total_cmp(&one.1));
        prices
    }
}

pub fn keep<T>(items: &mut Vec<T>, is_kept: &[bool]) {
    let mut is_kept = is_kept.iter();
    items.retain(|_| is_kept.next() == Some(&true));
}
