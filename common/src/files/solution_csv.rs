//! `Solution.csv`, the VeRoLog challenge's format: one row for each stop.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::table::{Cell, Column, Measure, Table, header, to_csv};
use super::{Fault, InputError, loads, text_file};
use crate::text::from_spreadsheet;
use crate::{Action, Dispatch, Instance, Kind, Load, TRANSFER, Tour, Visit};

const COLUMNS: [Column; 11] = [
    Column::required(&["TOUR_ID"]),
    Column::required(&["TOUR_POSITION"]),
    Column::required(&["LOCATION_ID"]),
    Column::required(&["LOCATION_TYPE"]),
    Column::required(&["SEMI_TRAILER_ATTACHED"]),
    Column::required(&["SWAP_BODY_TRUCK"]),
    Column::required(&["SWAP_BODY_SEMI_TRAILER"]),
    Column::required(&["SWAP_ACTION"]),
    Column::required(&["SWAP_BODY_1_QUANTITY"]),
    Column::required(&["SWAP_BODY_2_QUANTITY"]),
    Column::optional(&["VEHICLE"]).of(Measure::Text),
];

const NO_ACTION: &str = "NONE";

/// The action in `cell`, and whether it is a transfer.
fn action(cell: Cell<'_>) -> Result<(Option<Action>, bool), Fault> {
    let [park, swap, exchange, pickup] = Action::ALL.map(|action| (Some(action), false));
    let name = |(action, is_transfer): (Option<Action>, bool)| match is_transfer {
        true => TRANSFER,
        false => action.map_or(NO_ACTION, Action::name),
    };
    cell.keyword(&[(None, false), park, swap, exchange, pickup, (Some(Action::Swap), true)], name)
}

/// Reads the tours without judging them. `file` is for error messages.
pub fn parse(file: &Path, text: &str) -> Result<Vec<Tour>, InputError> {
    Ok(parse_with(file, text, 0)?.tours)
}

/// The same where quantities have up to this many `decimals`.
pub(super) fn parse_with(file: &Path, text: &str, decimals: u8) -> Result<Dispatch, InputError> {
    let load = |cell: Cell<'_>| match decimals {
        0 => cell.integer(),
        _ => loads::exactly(cell.coordinate()?, decimals)
            .ok_or_else(|| cell.bad_value("has more decimals than any order")),
    };
    let (mut tours, mut vehicles) = (Vec::<Tour>::new(), HashMap::<String, String>::new());
    let mut transfers = HashSet::new();
    Table::open(file, text, COLUMNS)?.each_row(|cells, error| {
        let [tour, position, location, kind, attached, on_truck, on_trailer, word, first, second, vehicle] = cells;
        let (id, vehicle) = (error.keep(tour.id()).unwrap_or_default(), from_spreadsheet(vehicle.text));
        let named = vehicles.entry(id.clone()).or_insert_with(|| vehicle.into());
        if named != vehicle {
            named.clear();
        }
        let (action, is_transfer) = error.keep(action(word)).unwrap_or_default();
        let visit = Visit {
            position: error.keep(position.integer()).unwrap_or_default(),
            location: error.keep(location.id()).unwrap_or_default(),
            kind: error.keep(kind.keyword(&Kind::ALL, Kind::name)).unwrap_or(Kind::Customer),
            trailer_attached: error.keep(attached.flag()).unwrap_or_default(),
            body_on_truck: error.keep(on_truck.integer()).unwrap_or_default(),
            body_on_trailer: error.keep(on_trailer.integer()).unwrap_or_default(),
            action,
            quantities: [first, second].map(|cell| error.keep(load(cell)).unwrap_or_default()),
        };
        transfers.extend(is_transfer.then(|| (id.clone(), visit.position)));
        match tours.last_mut() {
            Some(tour) if tour.id == id => tour.visits.push(visit),
            _ => tours.push(Tour { id, visits: vec![visit] }),
        }
    })?;
    let tours = in_order(&tours).unwrap_or(tours);
    Ok(Dispatch { vehicles: tours.iter().map(|tour| vehicles[&tour.id].clone()).collect(), tours, transfers })
}

/// Undoes any sorting of the rows, unless a tour's id and a position come twice.
fn in_order(pieces: &[Tour]) -> Option<Vec<Tour>> {
    let (mut tours, mut indices) = (Vec::<Tour>::new(), HashMap::new());
    for Tour { id, visits } in pieces {
        let index = *indices.entry(id).or_insert(tours.len());
        tours.extend((index == tours.len()).then(|| Tour { id: id.clone(), visits: Vec::new() }));
        tours[index].visits.extend_from_slice(visits);
    }
    tours.iter_mut().for_each(|tour| tour.visits.sort_by_key(|visit| visit.position));
    tours.iter().all(|tour| tour.visits.is_sorted_by(|one, next| one.position < next.position)).then_some(tours)
}

/// The file's content, for an instance whose quantities are whole numbers.
pub fn to_bytes(tours: &[Tour]) -> Vec<u8> {
    write(&Dispatch { tours: tours.into(), ..Dispatch::default() }, false, |load| load.to_string())
}

/// The file's content, with quantities as the files of `instance` have them.
pub fn to_bytes_for(instance: &Instance, tours: &[Tour]) -> Vec<u8> {
    write(&Dispatch::new(instance, tours.into(), Vec::new()), false, |load| instance.quantity(load).to_string())
}

/// The same, with the column `VEHICLE` if the fleet has several.
#[doc(hidden)]
pub fn dispatch_to_bytes(instance: &Instance, dispatch: &Dispatch) -> Vec<u8> {
    write(dispatch, instance.vehicles().len() > 1, |load| instance.quantity(load).to_string())
}

fn write(dispatch: &Dispatch, with_vehicles: bool, quantity: impl Fn(Load) -> String) -> Vec<u8> {
    let (quantity, vehicles) = (&quantity, with_vehicles.then_some(&dispatch.vehicles));
    let rows = dispatch.tours.iter().enumerate().flat_map(|(index, tour)| {
        tour.visits.iter().map(move |visit| {
            let cells = [
                tour.id.clone(),
                visit.position.to_string(),
                visit.location.clone(),
                visit.kind.name().into(),
                u8::from(visit.trailer_attached).to_string(),
                visit.body_on_truck.to_string(),
                visit.body_on_trailer.to_string(),
                dispatch.action_name(tour, visit).unwrap_or(NO_ACTION).into(),
                quantity(visit.quantities[0]),
                quantity(visit.quantities[1]),
            ];
            cells.into_iter().chain(vehicles.and_then(|names| names.get(index)).cloned()).collect()
        })
    });
    text_file::encode(&to_csv(b';', [header(&COLUMNS[..10 + usize::from(with_vehicles)])].into_iter().chain(rows)))
}
