//! Reads the table of the fleet, and checks what concerns several of its fields or rows.

use std::collections::HashMap;

use super::depots::Depots;
use super::{Context, Listed};
use crate::files::InputError;
use crate::files::fields::fleet::{FIELDS, OF_TRUCKS, Type, Unit};
use crate::files::fields::measures::is_of_a_measure;
use crate::files::loads::Scale;
use crate::files::origin::Origin;
use crate::files::table::{Cell, Source, is_time};
use crate::model::clock::clock;
use crate::model::{Breaks, Details, End, Fleet, SemiTrailer, Trailer, Truck, Window};
use crate::{DEPOT, Node, Rates, limits};

/// A unit whose type is known.
struct Row {
    line: usize,
    what: Type,
    unit: Unit,
    start: Node,
    end: End,
    details: Details,
}

struct Rows(Vec<Row>);

/// The vehicles, with capacities in the context's scale, and the unit of those. The locations are `listed` unless
/// they have faults.
pub(super) fn parse(
    source: &Source,
    listed: Option<&Listed>,
    context: &mut Context,
) -> Result<(Fleet, String), InputError> {
    let (table, origin) = (context.table(source, &FIELDS)?.with_details(is_of_a_measure), &source.origin);
    let [what, capacity, start, end] = ["type", "capacity", "start", "end"].map(|key| FIELDS.index_of(key));
    let (of_breaks, of_trucks) = (
        ["break_after", "break_after_work", "break_time"].map(|key| FIELDS.index_of(key)),
        OF_TRUCKS.map(|key| FIELDS.index_of(key)),
    );
    let mut depots = listed.map(Depots::of);
    let (mut rows, mut first_lines, mut count) = (Rows(Vec::new()), HashMap::new(), 0);
    let reading = table.each_row(|cells, error| {
        let cell = cells[what];
        count += 1;
        if count > limits::FLEET_ROWS {
            if count == limits::FLEET_ROWS + 1 {
                let fault = cell.fault(format!("the fleet has more than {} rows, the limit", limits::FLEET_ROWS));
                error.push(fault.help("give trucks that are alike one row, with their number under COUNT"));
            }
            return;
        }
        let unit =
            Unit { may_be_endless: context.may_omit_operating_time, calendar: context.calendar, ..Unit::default() };
        let unit = FIELDS.read(unit, &cells, error);
        let Some(mut row) = unit.what.map(|what| Row {
            line: cell.line,
            what,
            unit,
            start: DEPOT,
            end: End::AtStart,
            details: cell.details(),
        }) else {
            return;
        };
        if !row.what.is_truck() {
            // Times under START and END aren't those columns.
            let is_given = |&index: &usize| {
                !(cells[index].text.is_empty() || ([start, end].contains(&index) && is_time(cells[index].text)))
            };
            for cell in of_trucks.into_iter().filter(is_given).map(|index| cells[index]) {
                error.push(
                    cell.bad_value(&format!("is for trucks, and this is a {}", row.what.name())).help("empty the cell"),
                );
            }
        } else if let Some(depots) = &mut depots {
            row.start = error.keep(depots.start(&cells[start])).unwrap_or(DEPOT);
            row.end = error.keep(depots.end(&cells[end])).unwrap_or(End::AtStart);
        }
        check_breaks(&row.unit, of_breaks.map(|index| cells[index]), error);

        let name = if row.what.is_truck() { row.name() } else { row.what.name() };
        let first = *first_lines.entry((row.what.is_truck(), name.to_string())).or_insert(row.line);
        if first != row.line && row.what.is_truck() {
            let cause = format!("a second row for {name}; {} has the first", cell.row(first));
            error.push(cell.fault(cause).help("give each kind of truck its own NAME, and its number under COUNT"));
        } else if first != row.line {
            error.push(cell.fault(format!("a second row for {name}")).help("keep one"));
        }
        rows.0.push(row);
    });
    let mut error = reading.err().unwrap_or_default();
    rows.check_pairs(origin, &mut error);
    error.or(())?;

    context.take_notes(&table, true);
    let described = rows.0.iter().filter(|row| !row.what.is_truck() && !row.details.is_empty());
    context.unread.extend(
        described.map(|row| origin.at(row.line, "your own columns are left out, as this is no truck").to_string()),
    );
    let fleet = Fleet { further_measures: context.measures.further.clone(), ..rows.to_fleet(&mut context.scale) };
    context.notes.extend(depots.into_iter().flat_map(Depots::notes));
    context.notes.extend(rows.uncounted_twins(&fleet, origin));
    context.notes.extend(rows.ignored_values().map(|note| origin.fault(note).to_string()));
    Ok((fleet, table.unit(capacity).0.into()))
}

fn check_breaks(unit: &Unit, [after, after_work, time]: [Cell<'_>; 3], error: &mut InputError) {
    if after.text.is_empty() && !after_work.text.is_empty() && time.text.is_empty() {
        error.push(
            after_work.fault("BREAK_AFTER_WORK and BREAK_TIME go together").help("give both, such as 06:00 and 00:45"),
        );
    } else if (after.text.is_empty() && after_work.text.is_empty()) != time.text.is_empty() {
        error.push(after.fault("BREAK_AFTER and BREAK_TIME go together").help("give both, such as 04:30 and 00:45"));
    } else if breaks(unit).is_some_and(|breaks| breaks.after == 0.0) {
        error.push(after.bad_value("allows no driving at all").help("for no breaks, empty both cells"));
    } else if breaks(unit).is_some_and(|breaks| breaks.after_work == 0.0) {
        error.push(after_work.bad_value("allows no work at all").help("for no such breaks, empty the cell"));
    } else if let Some((pause, limit)) = unit.break_time.zip(unit.operating_time).filter(|(pause, limit)| pause > limit)
    {
        let cause = format!("a break of {} is longer than the OPERATING_TIME of {}", clock(pause), clock(limit));
        error.push(time.fault(cause).help("45 minutes are 00:45"));
    }
}

fn breaks(unit: &Unit) -> Option<Breaks> {
    let [after, after_work] = [unit.break_after, unit.break_after_work].map(|limit| limit.unwrap_or(f64::INFINITY));
    Some(Breaks::new(after, unit.break_time.filter(|&time| time > 0.0)?).with_work(after_work))
}

impl Row {
    fn name(&self) -> &str {
        self.unit.name.as_deref().unwrap_or(self.what.name())
    }

    fn tows(&self) -> bool {
        self.unit.tows != Some(false)
    }
}

impl Rows {
    fn find(&self, what: Type) -> Option<&Row> {
        self.0.iter().find(|row| row.what == what)
    }

    fn trucks(&self) -> impl Iterator<Item = &Row> {
        self.0.iter().filter(|row| row.what.is_truck())
    }

    fn any_tows(&self, truck: Type) -> bool {
        self.0.iter().any(|row| row.what == truck && row.tows())
    }

    /// A truck needs its swap body, and a trailer its truck.
    fn check_pairs(&self, origin: &Origin, error: &mut InputError) {
        if self.trucks().next().is_none() {
            error.push(origin.fault("has no row for TRUCK"));
        } else if self.find(Type::SwapBody).is_none() && self.find(Type::Truck).is_some() {
            error
                .push(origin.fault("has no row for SWAP_BODY").help("a truck with a body of its own is a RIGID_TRUCK"));
        }
        for (towed, truck, other) in
            [(Type::SemiTrailer, Type::Truck, Type::Trailer), (Type::Trailer, Type::RigidTruck, Type::SemiTrailer)]
        {
            if let Some(row) = self.find(towed).filter(|_| error.faults().is_empty() && !self.any_tows(truck)) {
                let help = match self.find(truck) {
                    Some(_) => format!("set TOWS to 1 for a {}, or remove this row", truck.name()),
                    None => {
                        format!("only a {} tows it; for the other trucks, make it a {}", truck.name(), other.name())
                    }
                };
                error.push(origin.at(row.line, format!("no truck can tow the {}", towed.name())).help(help));
            }
        }
    }

    /// A swap body's rates and its capacity go to the unit that carries it.
    fn to_fleet(&self, scale: &mut Scale) -> Fleet {
        let swap_body = self.find(Type::SwapBody).map(|row| &row.unit);
        let body_of = |row: &Row| swap_body.filter(|_| !row.what.is_rigid());
        let rates = |row: &Row| {
            let with_body = |rate: fn(&Unit) -> f64| rate(&row.unit) + body_of(row).map_or(0.0, rate);
            Rates {
                usage: with_body(|unit| unit.per_use),
                per_distance: with_body(|unit| unit.per_km) / 1000.0,
                per_time: with_body(|unit| unit.per_hour) / 3600.0,
            }
        };
        let further = |unit: &Unit, scale: &mut Scale| unit.further_capacities.map(|load| Some(scale.load(load?)));
        let truck = |row: &Row| Truck {
            name: row.name().into(),
            rigid: row.what.is_rigid(),
            capacity: scale.load(body_of(row).unwrap_or(&row.unit).capacity),
            rates: rates(row),
            count: row.unit.count,
            tows: row.tows(),
            operating_time: row.unit.operating_time,
            driving_time: row.unit.driving_time,
            breaks: breaks(&row.unit),
            further_capacities: further(body_of(row).unwrap_or(&row.unit), scale),
            start: row.start,
            end: row.end,
            shift: Window {
                opens: row.unit.shift_start.unwrap_or(0.0),
                closes: row.unit.shift_end.unwrap_or(f64::INFINITY),
            },
            trips: row.unit.trips.unwrap_or(1),
            has: row.unit.has.clone(),
            details: row.details.clone(),
        };
        let mut fleet = Fleet::of(self.trucks().map(truck));
        fleet.semi_trailer = self.find(Type::SemiTrailer).map(|row| SemiTrailer::new(rates(row), row.unit.count));
        fleet.rigid_trailer = self.find(Type::Trailer).map(|row| Trailer {
            further_capacities: further(&row.unit, scale),
            ..Trailer::new(scale.load(row.unit.capacity), rates(row), row.unit.count)
        });
        fleet
    }

    /// The note for trucks that are listed one by one, as by their plates, and yet have no limit.
    fn uncounted_twins(&self, fleet: &Fleet, origin: &Origin) -> Option<String> {
        self.trucks().zip(&fleet.trucks).filter(|(_, truck)| truck.count.is_none()).find_map(|(row, truck)| {
            let twin = fleet
                .trucks
                .iter()
                .find(|other| other.is_like(truck) && other.has == truck.has && other.name != truck.name)?;
            let cause = format!("{} differs from {} only in its name, and has no COUNT", truck.name, twin.name);
            let note = format!("{cause}, so a plan may take any number of it; for a single truck, set COUNT to 1");
            Some(origin.at(row.line, note).to_string())
        })
    }

    /// The notes for what has no effect.
    fn ignored_values(&self) -> impl Iterator<Item = &'static str> {
        let is_no_trucks = |limit: fn(&Unit) -> Option<f64>| {
            let mut others = self.0.iter().filter(|row| !row.what.is_truck()).filter_map(|row| limit(&row.unit));
            others.any(|own| self.trucks().all(|truck| limit(&truck.unit) != Some(own)))
        };
        let has_own_driving = is_no_trucks(|unit| unit.driving_time)
            || is_no_trucks(|unit| breaks(unit).map(|breaks| breaks.after))
            || is_no_trucks(|unit| breaks(unit).map(|breaks| breaks.time));
        let is_free = |Row { unit, .. }: &Row| [unit.per_km, unit.per_hour, unit.per_use] == [0.0; 3];
        let notes = [
            (
                self.0.iter().any(|row| !row.what.has_capacity() && row.unit.capacity != 0.0),
                "only the SWAP_BODY's CAPACITY counts; a RIGID_TRUCK or a TRAILER has its own",
            ),
            (is_no_trucks(|unit| unit.operating_time), "the OPERATING_TIMEs differ; the TRUCK's counts for every tour"),
            (has_own_driving, "only a truck's DRIVING_TIME and breaks count, and another row has its own"),
            (self.0.iter().all(is_free), "no vehicle has a cost, so any plan is as good as another"),
            (
                self.any_tows(Type::Truck) && self.find(Type::SemiTrailer).is_none(),
                "there is no SEMI_TRAILER, so no truck takes a trailer",
            ),
        ];
        notes.into_iter().filter_map(|(applies, note)| applies.then_some(note))
    }
}
