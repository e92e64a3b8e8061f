//! The lower bound's prices, tasks and answers on the wire.

use sbvrp_common::{Model, Node};
use sbvrp_pricing::internal::{CapacityCut, Closed, Effort, Priced, Pricer, Prices, Task, Triple};

use crate::{InvalidMessage, v2};

fn nodes(lists: &[Vec<Node>]) -> Vec<v2::Nodes> {
    lists.iter().map(|nodes| v2::Nodes { nodes: nodes.clone() }).collect()
}

impl From<&Pricer> for v2::Prices {
    fn from(pricer: &Pricer) -> Self {
        let Prices { customers, vehicles, times, capacity_cuts, triples, neighbours, minds_bodies, effort } =
            pricer.prices();
        let cut = |(cut, price): &(CapacityCut, f64)| v2::CapacityCut {
            nodes: cut.nodes.clone(),
            unit: cut.unit,
            price: *price,
        };
        let triple = |(triple, price): &(Triple, f64)| v2::Triple {
            customers: triple.customers.into(),
            memory: triple.memory.clone(),
            price: *price,
        };
        Self {
            customers: customers.clone(),
            vehicles: vehicles.clone(),
            times: times.clone(),
            capacity_cuts: capacity_cuts.iter().map(cut).collect(),
            triples: triples.iter().map(triple).collect(),
            neighbours: nodes(neighbours),
            minds_bodies: *minds_bodies,
            legs: effort.legs as u32,
            labels: effort.labels as u32,
            most_labels: effort.most_labels as u64,
            timeless: pricer.network().is_timeless,
            belts: pricer.network().belts as u32,
        }
    }
}

impl v2::Prices {
    /// For each of so many `threads`. [`Pricer::new`] checks that they fit the model.
    pub fn into_prices(self, threads: usize) -> Result<Prices, InvalidMessage> {
        let cut = |v2::CapacityCut { nodes, unit, price }| (CapacityCut { nodes, unit }, price);
        let triple = |v2::Triple { customers, memory, price }| {
            Some((Triple { customers: customers.try_into().ok()?, memory }, price))
        };
        Ok(Prices {
            customers: self.customers,
            vehicles: self.vehicles,
            times: self.times,
            capacity_cuts: self.capacity_cuts.into_iter().map(cut).collect(),
            triples: self
                .triples
                .into_iter()
                .map(triple)
                .collect::<Option<_>>()
                .ok_or("a triple has no three customers")?,
            neighbours: self.neighbours.into_iter().map(|list| list.nodes).collect(),
            minds_bodies: self.minds_bodies,
            effort: Effort {
                legs: self.legs as usize,
                labels: self.labels as usize,
                most_labels: self.most_labels as usize / threads,
            },
        })
    }
}

impl v2::PricingTask {
    pub fn new(id: usize, Task { vehicle, parking, closed }: &Task) -> Self {
        Self {
            id: id as u32,
            vehicle: *vehicle as u32,
            parking: parking.map(|index| index as u32),
            closed: closed.0.clone(),
        }
    }

    pub fn into_task(self) -> Task {
        Task {
            vehicle: self.vehicle as usize,
            parking: self.parking.map(|index| index as usize),
            closed: Closed(self.closed),
        }
    }
}

impl v2::Priced {
    pub fn new(task_id: u32, Priced { sequences, least }: &Priced) -> Self {
        Self {
            task_id,
            sequences: nodes(sequences),
            least: least.iter().map(|&(load, cost)| v2::LeastCost { load, cost }).collect(),
        }
    }

    /// That it has left no route out can't be checked.
    pub fn into_valid(self, model: &Model) -> Result<Priced, InvalidMessage> {
        if !self.sequences.iter().flat_map(|list| &list.nodes).all(|node| model.customers().contains(node)) {
            return Err("a priced route has a stop that is no customer".into());
        } else if !self.least.iter().all(|least| least.load >= 0 && least.cost.is_finite()) {
            return Err("a least reduced cost is no number, or has a negative load".into());
        }
        Ok(Priced {
            sequences: self.sequences.into_iter().map(|list| list.nodes).collect(),
            least: self.least.iter().map(|least| (least.load, least.cost)).collect(),
        })
    }
}
