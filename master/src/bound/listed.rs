//! The end of a proof: each route that a cheaper plan could have is on a list. Pricing is then a look at each, cuts cost
//! nothing, and the list shrinks until HiGHS can choose among it (Baldacci, Christofides and Mingozzi 2008).

use std::collections::HashMap;
use std::sync::Arc;

use sbvrp_pricing::internal::{Closed, Narrowed, Path, Scope, Unfinished};

use super::generation::Round;
use super::linear::{Linear, keep};
use super::rows::{Column, Row, Service, Tally};
use super::setting::Setting;
use super::{Halt, capacity_cuts, triples};

const MOST_PATHS: usize = 1_000_000;
/// So many columns join the linear problem at first, and after each solve.
const JOINING: [usize; 2] = [1000, 200];
const MOST_TRIPLES: usize = 80;
/// HiGHS takes over at so few routes, or when a round of cuts closes less than this share of the gap.
const FEW_ROUTES: usize = 1000;
const STALLED: f64 = 0.015;

pub struct Listed {
    routes: Vec<Column>,
}

impl Listed {
    /// The valid routes within the `gap` of an exact `round`, unless it takes more than so many `stops` to list them.
    pub fn new(
        setting: &Setting,
        rows: &[Row],
        round: &Round,
        vehicles: &[(&Closed, &Narrowed)],
        gap: f64,
        stops: usize,
    ) -> Result<Self, Unfinished> {
        let (mut routes, mut indices) = (Vec::<Column>::new(), HashMap::new());
        // A cheaper route can take another's place only if the splits count both alike.
        let is_split = |row: &Row| matches!(row, Row::Entering(..));
        let mut splits = Tally::new(&setting.network, rows, |row| is_split(&rows[row]));
        let scope = Scope {
            gap,
            most_stops: stops,
            most_paths: MOST_PATHS / vehicles.len(),
            skips_detours: !rows.iter().any(is_split),
            should_stop: &|| setting.is_over(),
        };
        let list = |(vehicle, &own)| round.pricer.list(vehicle, own, scope);
        for path in vehicles.iter().enumerate().map(list).collect::<Result<Vec<Vec<Path>>, _>>()?.into_iter().flatten()
        {
            let Some(route) = path.to_route(&setting.network)? else { continue };
            let vehicle = path.vehicle;
            let column = Column { cost: route.cost(), does: Service::Drives(Arc::new(path)) };
            let mut counts: Vec<_> = splits.entries(&column).iter().map(|&(row, count)| (row, count as u32)).collect();
            counts.sort_unstable();
            let index = *indices.entry((vehicle, route.customers().to_vec(), counts)).or_insert(routes.len());
            match routes.get_mut(index) {
                Some(known) if column.cost < known.cost => *known = column,
                Some(_) => {}
                None => routes.push(column),
            }
        }
        Ok(Self { routes })
    }

    /// What takes the place of the `linear` problem whose `duals` the routes were listed under.
    pub fn linear(&self, setting: &Setting, linear: &Linear, duals: &[f64]) -> Result<Linear, Halt> {
        let mut rows = Vec::new();
        for row in &linear.rows {
            let row = if let Row::Triple(triple) = row { Row::Subset(triple.customers) } else { row.clone() };
            rows.extend((!rows.contains(&row)).then_some(row));
        }
        let first = self.cheapest(&linear.reduced_costs(&self.routes, duals), f64::INFINITY, JOINING[0]);
        Linear::new(&setting.network, setting.run.cost(), rows, first)
    }

    /// So `many` of the routes, with reduced `costs` below the `limit`.
    fn cheapest(&self, costs: &[f64], limit: f64, many: usize) -> Vec<Column> {
        let mut indices: Vec<usize> = (0..costs.len()).filter(|&index| costs[index] < limit).collect();
        if many < indices.len() {
            indices.select_nth_unstable_by(many, |&one, &other| costs[one].total_cmp(&costs[other]));
        }
        indices.iter().take(many).map(|&index| self.routes[index].clone()).collect()
    }

    /// A round of cuts, or the integer problem. Returns the bound.
    pub fn step(&mut self, setting: &Setting, linear: &mut Linear, bound: f64) -> Result<f64, Halt> {
        let before = self.solve(setting, linear)?;
        if setting.is_reached(before) {
            return Ok(before);
        }
        linear.drop_idle_cuts()?;
        let (network, flows) = (&setting.network, linear.flows());
        linear.add_rows(
            [
                capacity_cuts::violated(network, &flows),
                triples::for_listed_routes(network.size(), &flows, MOST_TRIPLES),
            ]
            .concat(),
        )?;
        let after = self.solve(setting, linear)?;
        let (bound, has_stalled) = (bound.max(after), after - before < STALLED * (setting.target() - before));
        setting.announce(bound);
        setting.offer(linear);
        if setting.is_reached(bound) || (self.routes.len() > FEW_ROUTES && !has_stalled) {
            return Ok(bound);
        }
        linear.drop_idle_cuts()?;
        let mut whole = Linear::new(network, setting.run.cost(), linear.rows.clone(), self.routes.clone())?;
        let least = whole.solve_whole(setting.target(), &|least| {
            least.iter().for_each(|least| setting.announce(least - setting.noise()));
            setting.is_over()
        })?;
        setting.offer(&whole);
        if setting.is_reached(least) { Ok(least) } else { Err(Halt::Highs) }
    }

    /// Solves the linear problem over all routes, drops those that are beyond the gap, and returns the bound.
    fn solve(&mut self, setting: &Setting, linear: &mut Linear) -> Result<f64, Halt> {
        loop {
            linear.solve(&|| setting.is_over())?;
            linear.thin_out()?;
            let costs = linear.reduced_costs(&self.routes, &linear.optimum.duals);
            let least = [(0, costs.iter().copied().fold(0.0, f64::min))];
            let bound = setting.bound(linear, &linear.optimum.duals, &least);
            let joining = self.cheapest(&costs, -setting.noise() / setting.network.size().min(50) as f64, JOINING[1]);
            let gap = setting.target() - bound + setting.noise();
            keep(&mut self.routes, &costs.iter().map(|&cost| cost <= gap).collect::<Vec<_>>());
            if joining.is_empty() || setting.is_reached(bound) {
                linear.keep_routes(|_, cost| cost <= gap.max(setting.noise()))?;
                return Ok(bound);
            }
            linear.add_columns(joining)?;
        }
    }
}
