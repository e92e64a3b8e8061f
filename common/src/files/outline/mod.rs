//! A plan as people edit it: the sheet `Stops` of `plan.xlsx`, or any table with a tour or a truck and the locations.

mod order;

use std::collections::HashMap;

use super::ids::{Ids, read_back};
use super::origin::Origin;
use super::table::{Cell, Column, Measure, Source, Table, same_word};
use super::{Fault, InputError};
use crate::model::Action;
use crate::plan::outline::{Call, Flaw, Outline, choose_trucks, is_parking};
use crate::plan::{Tour, Visit};
use crate::text::from_spreadsheet;
use crate::{Kind, Model, Node};

const COLUMNS: [Column; 7] = [
    Column::required(&["LOCATION_ID", "LOCATION", "CUSTOMER_ID", "CUSTOMER", "STOP_ID", "ID"]).of(Measure::Text),
    Column::optional(&["TOUR_ID", "TOUR", "ROUTE_ID", "ROUTE"]).of(Measure::Text),
    Column::optional(&["VEHICLE", "TRUCK", "VEHICLE_NAME", "TRUCK_NAME"]).of(Measure::Text),
    Column::optional(&["TOUR_POSITION", "STOP", "POSITION", "SEQUENCE"]),
    Column::optional(&["SWAP_ACTION", "ACTION"]),
    Column::optional(&["SEMI_TRAILER_ATTACHED", "TRAILER_ATTACHED"]),
    Column::optional(&["LOCATION_TYPE", "TYPE"]),
];

struct Row {
    line: usize,
    tour: String,
    truck: String,
    location: String,
    /// `None` if it is gone from the instance.
    node: Option<Node>,
    is_depot: bool,
    number: Option<i64>,
    action: Option<Action>,
    is_towing: Option<bool>,
}

struct Reader<'a> {
    model: &'a Model,
    origin: &'a Origin,
    /// Whether the plan is of an earlier day, whose locations and trucks may be gone.
    is_old: bool,
    notes: &'a mut Vec<String>,
    /// The line of each customer so far.
    served: HashMap<Node, usize>,
}

pub(super) fn read(
    source: &Source,
    model: &Model,
    is_old: bool,
    notes: &mut Vec<String>,
) -> Result<Vec<Tour>, InputError> {
    let mut reader = Reader { model, origin: &source.origin, is_old, notes, served: HashMap::new() };
    let help = "A plan needs only a column TOUR_ID or VEHICLE, and a column LOCATION_ID";
    let table = Table::of(source, COLUMNS).map_err(|error| error.and_help(Some(help.into())))?;
    if !table.has(1) && !table.has(2) {
        return Err(source
            .origin
            .fault("names neither tours nor trucks")
            .help("add a column TOUR_ID or VEHICLE")
            .into());
    }
    let rows = reader.rows(&table)?;
    let mut tours = order::tours(rows, &source.origin, reader.notes);
    if !table.has(1) {
        tours = tours.into_iter().flat_map(|rows| reader.split_among_trucks(rows)).collect();
        tours.iter_mut().zip(1..).for_each(|(rows, number)| rows[0].tour = format!("R{number}"));
    }
    tours.retain(|rows| rows.iter().any(|row| !row.is_depot));
    reader.spell_out(&tours)
}

impl Reader<'_> {
    fn rows(&mut self, table: &Table<'_, 7>) -> Result<Vec<Row>, InputError> {
        let (model, mut ids, mut rows) = (self.model, Ids::new(self.model.locations()), Vec::<Row>::new());
        let mut tour_of_truck = HashMap::new();
        table.each_row(|[location, tour, truck, number, action, is_towing, kind], error| {
            let Some(id) = error.keep(location.id()) else { return };
            let node = ids.find(&id).map(|index| index as Node);
            if node.is_none() && !self.is_old {
                error
                    .push(location.bad_value("is no location of the instance").help("check its id, or remove the row"));
            }
            // A name may stand on a tour's first row alone.
            let (tour, truck) = (from_spreadsheet(tour.text).to_string(), from_spreadsheet(truck.text).to_string());
            let tour = match (tour.is_empty(), truck.is_empty()) {
                (false, _) => tour,
                (true, false) => tour_of_truck.get(&truck).cloned().unwrap_or_else(|| truck.clone()),
                (true, true) => match rows.last() {
                    Some(above) => above.tour.clone(),
                    None => return error.push(location.fault("this row has no tour and no truck")),
                },
            };
            tour_of_truck.insert(truck.clone(), tour.clone());
            let is_none = action.text.is_empty() || same_word(action.text, "NONE");
            rows.push(Row {
                line: location.line,
                tour,
                truck,
                is_depot: node.map_or(same_word(kind.text, Kind::Depot.name()), |node| model.depots().contains(&node)),
                location: id,
                node,
                number: number.integer().ok(),
                action: (!is_none).then(|| error.keep(action.keyword(Action::ALL, Action::name))).flatten(),
                is_towing: error.keep(is_towing.if_given(Cell::flag)).flatten(),
            });
        })?;
        self.notes.extend(ids.note.map(|note| self.origin.fault(note).to_string()));
        Ok(rows)
    }

    /// Where many trucks of one trip go by one name, a depot between their stops is where the next sets out.
    fn split_among_trucks(&self, rows: Vec<Row>) -> Vec<Vec<Row>> {
        let truck = self.model.truck_named(&rows[0].tour).map(|index| &self.model.fleet().trucks[index]);
        let are_many = truck.is_some_and(|truck| truck.trips == 1 && truck.count != Some(1));
        let mut tours = vec![Vec::<Row>::new()];
        for mut row in rows {
            let last = tours.len() - 1;
            let ends = are_many && row.is_depot && tours[last].iter().any(|row| !row.is_depot);
            row.truck.clone_from(&row.tour);
            tours[last].push(row);
            tours.extend(ends.then(Vec::new));
        }
        tours.retain(|rows| !rows.is_empty());
        tours
    }

    fn spell_out(&mut self, tours: &[Vec<Row>]) -> Result<Vec<Tour>, InputError> {
        let (model, mut error) = (self.model, InputError::default());
        let names: Vec<Option<&Row>> = tours.iter().map(|rows| self.naming_row(rows)).collect();
        let truck = |(rows, name): (&Vec<Row>, &Option<&Row>)| error.keep(self.truck(&rows[0].tour, *name)).flatten();
        let trucks: Vec<Option<usize>> = tours.iter().zip(&names).map(truck).collect();
        let outlines: Vec<Outline> = tours.iter().filter_map(|rows| error.keep(self.outline(rows))).collect();
        error.or(())?;
        let chosen = choose_trucks(model, &outlines.iter().collect::<Vec<_>>(), &trucks);
        let tour = |(index, rows): (usize, &Vec<Row>)| {
            let mut tour = outlines[index].to_tour(model, rows[0].tour.clone(), chosen[index]);
            match (trucks[index], names[index]) {
                (None, Some(row)) => tour.truck.clone_from(&row.truck),
                (None, None) => self.notes.push(
                    self.origin
                        .at(rows[0].line, format!("tour {} names no truck, and gets {}", tour.id, tour.truck))
                        .to_string(),
                ),
                _ => {}
            }
            add_those_gone(&mut tour, rows);
            tour
        };
        Ok(tours.iter().enumerate().map(tour).collect())
    }

    /// The first row with the truck that most of `rows` name. A row that has come from another tour may name its old one.
    fn naming_row<'r>(&mut self, rows: &'r [Row]) -> Option<&'r Row> {
        let (named, mut votes) = (|| rows.iter().filter(|row| !row.truck.is_empty()), HashMap::<&str, usize>::new());
        named().for_each(|row| *votes.entry(&row.truck).or_default() += 1 + usize::from(row.is_depot));
        let chosen = named().min_by_key(|row| std::cmp::Reverse(votes[&*row.truck]))?;
        let other = named().find(|row| row.truck != chosen.truck);
        if let Some(unknown) =
            named().find(|row| !self.is_old && self.model.truck_named(&read_back(&row.truck)).is_none())
        {
            return Some(unknown);
        }
        self.notes.extend(other.map(|row| {
            let note =
                format!("this row names truck {}, but its tour {} is driven by {}", row.truck, row.tour, chosen.truck);
            self.origin.at(row.line, note).to_string()
        }));
        Some(chosen)
    }

    /// Its index in the fleet, unless it is yet to be chosen.
    fn truck(&self, tour: &str, naming: Option<&Row>) -> Result<Option<usize>, Fault> {
        let Some(row) = naming else { return Ok(self.model.truck_named(tour)) };
        match self.model.truck_named(&read_back(&row.truck)) {
            None if !self.is_old => {
                let names: Vec<&str> =
                    self.model.fleet().trucks.iter().take(10).map(|truck| truck.name.as_str()).collect();
                let fault = self.origin.at(row.line, format!("the fleet has no truck {}", row.truck));
                Err(fault.help(format!("name one by its NAME, such as {}", names.join(", "))))
            }
            truck => Ok(truck),
        }
    }

    fn outline(&mut self, rows: &[Row]) -> Result<Outline, Fault> {
        let (model, origin) = (self.model, self.origin);
        let known: Vec<&Row> = rows.iter().filter(|row| row.node.is_some()).collect();
        let calls: Vec<Call> =
            known.iter().filter_map(|row| Some(Call { node: row.node?, action: row.action })).collect();
        let mut yards = Vec::new();
        for (index, (row, Call { node, .. })) in known.iter().zip(&calls).enumerate() {
            if model.customers().contains(node) && !yards.contains(node) {
                if let Some(first) = self.served.insert(*node, row.line) {
                    let fault =
                        origin.at(row.line, format!("customer {} is also on {}", row.location, origin.row(first)));
                    return Err(fault.help("a customer gets one visit, so remove one of the two rows"));
                }
                yards.extend(is_parking(model, &calls, index).then_some(*node));
            }
        }
        let is_train =
            rows.iter().find(|row| row.is_depot).map_or(rows[0].is_towing.filter(|&is| is), |row| row.is_towing);
        Outline::new(model, &calls, is_train).map_err(|flaw| match flaw {
            Flaw::NeverPickedUp(index) => {
                let Row { line, tour, location, .. } = known[index];
                let fault =
                    origin.at(*line, format!("tour {tour} leaves its trailer at {location}, and never picks it up"));
                fault.help(format!("add a row for {location} after the stops that the truck makes alone"))
            }
            Flaw::NoTrailer(index) => {
                let Row { line, tour, location, .. } = known[index];
                let fault = origin
                    .at(*line, format!("tour {tour} comes back to its trailer at {location}, but has left none there"));
                fault.help(format!("add a row for {location} with the action PARK above it, or remove this one"))
            }
        })
    }
}

/// Whoever repairs `tour` tells of these.
fn add_those_gone(tour: &mut Tour, rows: &[Row]) {
    let gone = rows.iter().filter(|row| row.node.is_none() && !row.is_depot);
    let visit = |row: &Row| Visit {
        location: row.location.clone(),
        kind: if row.action.is_some() { Kind::SwapLocation } else { Kind::Customer },
        ..tour.visits[0].clone()
    };
    let visits: Vec<Visit> = gone.map(visit).collect();
    tour.visits.splice(1..1, visits);
}
