//! `Solution.csv`, the VeRoLog challenge's format: one row for each stop.

use std::collections::HashMap;
use std::path::Path;

use super::table::{Cell, Column, Measure, Source, Table, header, headings, to_csv};
use super::{InputError, loads, text_file};
#[allow(deprecated)]
pub use crate::compat::solution_csv::{parse, to_bytes, to_bytes_for};
use crate::model::Action;
use crate::plan::{Tour, Visit};
use crate::text::from_spreadsheet;
use crate::{Kind, Load, Model};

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

fn action_name(action: Option<Action>) -> &'static str {
    action.map_or(NO_ACTION, Action::name)
}

/// Whether `source` says what happens to the bodies, and so is to be judged as it is written.
pub(super) fn is_full(source: &Source) -> bool {
    let (_, headings) = headings(source, &COLUMNS);
    COLUMNS[..10].iter().all(|column| headings.iter().any(|heading| column.is_named(heading)))
}

/// Reads the tours without judging them. Quantities have up to this many `decimals`. `file` is for error messages.
pub(crate) fn read(file: &Path, text: &str, decimals: u8) -> Result<Vec<Tour>, InputError> {
    let actions: Vec<Option<Action>> = [None].into_iter().chain(Action::ALL.iter().copied().map(Some)).collect();
    let load = |cell: Cell<'_>| match decimals {
        0 => cell.integer(),
        _ => loads::exactly(cell.coordinate()?, decimals)
            .ok_or_else(|| cell.bad_value("has more decimals than any order")),
    };
    let (mut tours, mut vehicles) = (Vec::<Tour>::new(), HashMap::<String, String>::new());
    Table::open(file, text, COLUMNS)?.each_row(|cells, error| {
        let [tour, position, location, kind, attached, on_truck, on_trailer, word, first, second, vehicle] = cells;
        let (id, vehicle) = (error.keep(tour.id()).unwrap_or_default(), from_spreadsheet(vehicle.text));
        let named = vehicles.entry(id.clone()).or_insert_with(|| vehicle.into());
        if named != vehicle {
            named.clear();
        }
        let visit = Visit {
            position: error.keep(position.integer()).unwrap_or_default(),
            location: error.keep(location.id()).unwrap_or_default(),
            kind: error.keep(kind.keyword(&Kind::ALL, Kind::name)).unwrap_or(Kind::Customer),
            trailer_attached: error.keep(attached.flag()).unwrap_or_default(),
            body_on_truck: error.keep(on_truck.integer()).unwrap_or_default(),
            body_on_trailer: error.keep(on_trailer.integer()).unwrap_or_default(),
            action: error.keep(word.keyword(&actions, action_name)).flatten(),
            quantities: [first, second].map(|cell| error.keep(load(cell)).unwrap_or_default()),
        };
        match tours.last_mut() {
            Some(tour) if tour.id == id => tour.visits.push(visit),
            _ => tours.push(Tour { id, truck: String::new(), visits: vec![visit] }),
        }
    })?;
    let tours = in_order(&tours).unwrap_or(tours);
    Ok(tours.into_iter().map(|tour| Tour { truck: vehicles[&tour.id].clone(), ..tour }).collect())
}

/// Undoes any sorting of the rows, unless a tour's id and a position come twice.
fn in_order(pieces: &[Tour]) -> Option<Vec<Tour>> {
    let (mut tours, mut indices) = (Vec::<Tour>::new(), HashMap::new());
    for Tour { id, visits, .. } in pieces {
        let index = *indices.entry(id).or_insert(tours.len());
        tours.extend((index == tours.len()).then(|| Tour { id: id.clone(), truck: String::new(), visits: Vec::new() }));
        tours[index].visits.extend_from_slice(visits);
    }
    tours.iter_mut().for_each(|tour| tour.visits.sort_by_key(|visit| visit.position));
    tours.iter().all(|tour| tour.visits.is_sorted_by(|one, next| one.position < next.position)).then_some(tours)
}

/// The file's content. It has the column `VEHICLE` if the fleet has several trucks by name.
pub fn write(model: &Model, tours: &[Tour]) -> Vec<u8> {
    write_with(tours, model.fleet().trucks.len() > 1, |load| model.quantity(load).to_string())
}

pub(crate) fn write_with(tours: &[Tour], with_vehicles: bool, quantity: impl Fn(Load) -> String) -> Vec<u8> {
    let quantity = &quantity;
    let rows = tours.iter().flat_map(|tour| {
        tour.visits.iter().map(move |visit| {
            let cells = [
                tour.id.clone(),
                visit.position.to_string(),
                visit.location.clone(),
                visit.kind.name().into(),
                u8::from(visit.trailer_attached).to_string(),
                visit.body_on_truck.to_string(),
                visit.body_on_trailer.to_string(),
                action_name(visit.action).into(),
                quantity(visit.quantities[0]),
                quantity(visit.quantities[1]),
            ];
            cells.into_iter().chain(with_vehicles.then(|| tour.truck.clone())).collect()
        })
    });
    text_file::encode(&to_csv(b';', [header(&COLUMNS[..10 + usize::from(with_vehicles)])].into_iter().chain(rows)))
}
