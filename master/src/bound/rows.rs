//! The rows and the columns of the linear problem, and what each column counts in each row.

use std::sync::Arc;

use sbvrp_common::Node;
use sbvrp_common::internal::quota_counts;
use sbvrp_pricing::internal::{CapacityCut, Network, Path, Triple};

use super::highs::Entries;

#[derive(Clone, Debug, PartialEq)]
pub enum Row {
    /// Is served once, or left out.
    Customer(Node),
    /// By the vehicle, what one of its routes counts, and the range of their sum.
    Vehicles(Vec<f64>, [f64; 2]),
    /// The routes of this vehicle, which has a belt, keep to the operating time on average.
    Time(usize),
    /// With the units that its customers need.
    Capacity(CapacityCut, f64),
    /// The units that enter a set are within this range, by a split.
    Entering(CapacityCut, [f64; 2]),
    Triple(Triple),
    /// A triple that forgets nothing, for routes that are listed.
    Subset([Node; 3]),
}

#[derive(Clone)]
pub struct Column {
    pub cost: f64,
    pub does: Service,
}

#[derive(Clone)]
pub enum Service {
    /// Meets every row by itself, so that the problem always has a solution. It costs more than the incumbent.
    Everything,
    LeavesOut(Node),
    /// Counts 1 or -1 in the row with this index, which keeps that dual on one side of the column's cost.
    Fence(usize, f64),
    Drives(Arc<Path>),
}

impl Column {
    pub fn path(&self) -> Option<&Path> {
        if let Service::Drives(path) = &self.does { Some(path) } else { None }
    }
}

impl Row {
    /// Those of the customers in their order, one for each count of vehicles, and one for each belt.
    pub fn first(network: &Network) -> Vec<Self> {
        let quota = |(quota, count): (usize, Option<u32>)| {
            let shares = network.vehicles.iter().map(|at| if at.quotas.contains(&quota) { at.share } else { 0.0 });
            Some(Self::Vehicles(shares.collect(), [f64::NEG_INFINITY, count?.into()]))
        };
        let with_belts = (0..network.vehicles.len()).filter(|&vehicle| network.vehicles[vehicle].belt.is_some());
        network
            .model
            .customers()
            .map(Self::Customer)
            .chain(quota_counts(&network.model).enumerate().filter_map(quota))
            .chain(with_belts.map(Self::Time))
            .collect()
    }

    pub fn range(&self) -> [f64; 2] {
        match self {
            Self::Customer(_) => [1.0; 2],
            Self::Vehicles(_, range) | Self::Entering(_, range) => *range,
            Self::Time(_) => [0.0, f64::INFINITY],
            Self::Capacity(_, needed) => [*needed, f64::INFINITY],
            Self::Triple(_) | Self::Subset(_) => [f64::NEG_INFINITY, 1.0],
        }
    }

    /// The end of its range that is finite.
    pub fn side(&self) -> f64 {
        let [lower, upper] = self.range();
        if lower.is_finite() { lower } else { upper }
    }

    /// HiGHS's `dual` may have the wrong sign, by a hair.
    pub fn valid(&self, dual: f64) -> f64 {
        let [lower, upper] = self.range();
        if (if dual > 0.0 { lower } else { upper }).is_finite() { dual } else { 0.0 }
    }

    /// Its range, if it counts each route once.
    pub fn all_routes(&self) -> Option<[f64; 2]> {
        matches!(self, Self::Vehicles(counts, _) if counts.iter().all(|&count| count == 1.0)).then(|| self.range())
    }

    pub fn is_cut(&self) -> bool {
        !matches!(self, Self::Customer(_) | Self::Vehicles(..) | Self::Time(_) | Self::Entering(..))
    }

    pub fn nodes(&self) -> &[Node] {
        match self {
            Self::Customer(customer) => std::slice::from_ref(customer),
            Self::Vehicles(..) | Self::Time(_) => &[],
            Self::Capacity(cut, _) | Self::Entering(cut, _) => &cut.nodes,
            Self::Triple(Triple { customers, .. }) | Self::Subset(customers) => customers,
        }
    }
}

/// Works out the entries of many columns in some of the rows.
pub struct Tally<'a> {
    network: &'a Network,
    rows: &'a [Row],
    chosen: Vec<usize>,
    /// The chosen rows that have each node, in ascending order, and those that go by the vehicle.
    by_node: Vec<Vec<usize>>,
    of_vehicles: Vec<usize>,
    /// By the row. All are 0 between two columns.
    sums: Vec<f64>,
}

impl<'a> Tally<'a> {
    pub fn new(network: &'a Network, rows: &'a [Row], is_chosen: impl Fn(usize) -> bool) -> Self {
        let chosen: Vec<usize> = (0..rows.len()).filter(|&row| is_chosen(row)).collect();
        let mut by_node = vec![Vec::new(); network.size()];
        for &row in &chosen {
            rows[row].nodes().iter().for_each(|&node| by_node[node as usize].push(row));
        }
        let of_vehicles = chosen.iter().copied().filter(|&row| rows[row].nodes().is_empty()).collect();
        Self { network, rows, chosen, by_node, of_vehicles, sums: vec![0.0; rows.len()] }
    }

    pub fn entries(&mut self, column: &Column) -> Entries {
        let mut entries = match &column.does {
            Service::Everything => self.chosen.iter().map(|&row| (row, self.rows[row].side())).collect(),
            Service::LeavesOut(customer) => self.in_own_row(*customer),
            // Its row is older than any that is tallied for it.
            Service::Fence(..) => Entries::new(),
            Service::Drives(path) => self.entries_of(path),
        };
        entries.retain(|entry| entry.1 != 0.0);
        entries
    }

    /// What `column` earns in the chosen rows.
    pub fn earnings(&mut self, column: &Column, duals: &[f64]) -> f64 {
        self.entries(column).iter().map(|&(row, count)| count * duals[row]).sum()
    }

    fn in_own_row(&self, customer: Node) -> Entries {
        let is_own = |row: &&usize| matches!(self.rows[**row], Row::Customer(_));
        self.by_node[customer as usize].iter().filter(is_own).map(|&row| (row, 1.0)).collect()
    }

    fn entries_of(&mut self, path: &Path) -> Entries {
        let (vehicle, mut touched) = (&self.network.vehicles[path.vehicle], self.of_vehicles.clone());
        for (step, parking) in path.steps_with_parkings() {
            let is_outside = |node: Node, row: usize| self.by_node[node as usize].binary_search(&row).is_err();
            let enters = |row: usize| is_outside(step.from, row) && parking.is_none_or(|node| is_outside(node, row));
            for &row in &self.by_node[step.to as usize] {
                let count = match &self.rows[row] {
                    Row::Capacity(cut, _) | Row::Entering(cut, _) if enters(row) => {
                        cut.weight(vehicle.room(step.is_towing))
                    }
                    Row::Capacity(..) | Row::Entering(..) => 0.0,
                    _ => f64::from(step.serves),
                };
                touched.extend((count > 0.0 && self.sums[row] == 0.0).then_some(row));
                self.sums[row] += count;
            }
        }
        let count = |row: usize| match (&self.rows[row], std::mem::take(&mut self.sums[row])) {
            (Row::Vehicles(counts, _), _) => (row, counts[path.vehicle]),
            (&Row::Time(own), _) if own == path.vehicle => (row, path.spare_time(self.network).unwrap_or(0.0)),
            (Row::Triple(triple), visits) if visits >= 2.0 => (row, path.pairs(triple).into()),
            (Row::Triple(_) | Row::Subset(_), visits) => (row, (visits / 2.0).floor()),
            (_, sum) => (row, sum),
        };
        touched.into_iter().map(count).collect()
    }
}
