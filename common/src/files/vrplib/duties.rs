//! The sections that tell where each single vehicle starts and reloads, and whom it may serve.

use super::Row;
use super::document::{Document, Entry};
use super::nodes::Nodes;
use crate::files::{Fault, InputError, number};
use crate::model::Fleet;
use crate::{Kind, Node, limits};

pub(super) const SECTIONS: [&str; 3] =
    ["VEHICLES_DEPOT_SECTION", "VEHICLES_RELOAD_DEPOT_SECTION", "VEHICLES_ALLOWED_CLIENTS_SECTION"];

/// A vehicle's row: its index, and the nodes that it lists.
struct Duty<'a> {
    entry: Entry<'a>,
    vehicle: usize,
    nodes: Vec<Node>,
}

/// The `rows` are in the model's order.
pub(super) fn assign(
    document: &Document<'_>,
    nodes: &Nodes<'_>,
    rows: &mut [Row],
    fleet: &mut Fleet,
) -> Result<(), InputError> {
    let mut by_index = vec![0; rows.len()];
    rows.iter().zip(0..).for_each(|(row, node)| by_index[row.index] = node);
    let mut error = InputError::default();
    let [starts, reloads, clients] = SECTIONS.map(|name| {
        let read = |&entry| error.keep(duty(document, nodes, entry, fleet.trucks.len(), &by_index));
        document.section(name).map(|section| section.rows.iter().filter_map(read).collect::<Vec<_>>())
    });
    let depots = rows.partition_point(|row| row.location.kind == Kind::Depot);

    let mut has_start = vec![depots == 1; fleet.trucks.len()];
    for Duty { entry, vehicle, nodes } in starts.into_iter().flatten() {
        match nodes[..] {
            [depot] if (depot as usize) < depots => fleet.trucks[vehicle].start = depot,
            _ => error.push(document.fault(entry, format!("a row of {} has a vehicle and its one depot", entry.name))),
        }
        has_start[vehicle] = true;
    }
    if let Some(vehicle) = has_start.iter().position(|has| !has) {
        let cause = format!("there are several depots, and vehicle {} has none", vehicle + 1);
        error.push(
            Fault::at(document.file, rows[1].line, cause).help("give each vehicle a row in a VEHICLES_DEPOT_SECTION"),
        );
    }
    for Duty { entry, vehicle, nodes } in reloads.into_iter().flatten().filter(|duty| !duty.nodes.is_empty()) {
        let truck = &mut fleet.trucks[vehicle];
        truck.trips = limits::LOCATIONS as u32;
        if nodes != [truck.start] {
            error.push(document.fault(entry, "reloading elsewhere than at the vehicle's own depot is not modelled"));
        }
    }
    if let Some(clients) = clients {
        rows.iter_mut()
            .filter(|row| row.location.kind == Kind::Customer)
            .for_each(|row| row.location.vehicles = Some(Vec::new()));
        for Duty { vehicle, nodes, .. } in clients {
            for node in nodes {
                rows[node as usize]
                    .location
                    .vehicles
                    .iter_mut()
                    .for_each(|names| names.push(fleet.trucks[vehicle].name.clone()));
            }
        }
    }
    error.or(())
}

/// `by_index` has the model's node for each of the file's.
fn duty<'a>(
    document: &Document<'_>,
    nodes: &Nodes<'_>,
    entry: Entry<'a>,
    vehicles: usize,
    by_index: &[Node],
) -> Result<Duty<'a>, Fault> {
    let mut words = entry.words();
    let number = document.value(words.next().unwrap_or(entry), number::whole)? as usize;
    if !(1..=vehicles).contains(&number) {
        return Err(
            document.fault(entry, format!("{}: there is no vehicle {number}; there are {vehicles}", entry.name))
        );
    }
    let nodes = words.map(|word| Ok(by_index[nodes.find(word)?])).collect::<Result<_, Fault>>()?;
    Ok(Duty { entry, vehicle: number - 1, nodes })
}
