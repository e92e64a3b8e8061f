//! The rules of a real day: how files give them, and what the checker makes of them.

use std::fs;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use sbvrp_common::check::check;
use sbvrp_common::files::{self, Input, InputError, Precision, Reading, verolog, vrplib};
use sbvrp_common::generate::Recipe;
use sbvrp_common::internal::real_day;
use sbvrp_common::model::Rule;
use sbvrp_common::plan::Tour;
use sbvrp_common::plan::reasons;
use sbvrp_common::{Mode, Model, Plan, Route, Stop, plan};
use tempfile::TempDir;

const LOCATIONS: &str =
    "LOCATION_TYPE;LOCATION_ID;X_COORD;Y_COORD;QUANTITY;TRAIN_POSSIBLE;SERVICE_TIME [s];OPENS;CLOSES;PENALTY
DEPOT;D;0;0;0;1;0;06:00;20:00;
CUSTOMER;A;1;0;60;1;1800;08:00;09:00;
CUSTOMER;B;2;0;30;1;1800;13:00;14:00;
CUSTOMER;C;3;0;30;1;1800;;;25
";
const FLEET: &str = "TYPE;CAPACITY;COSTS [MU/km];COSTS [MU/h];COSTS [MU/USAGE];OPERATING_TIME [s];NAME;COUNT;TOWS;DRIVING_TIME;BREAK_AFTER;BREAK_TIME
TRUCK;0;1;10;100;43200;Big;1;;09:00;04:30;00:45
RIGID_TRUCK;40;0.5;10;50;43200;Van;1;;05:00;;
SEMI_TRAILER;0;0;0;10;;;0;;;;
SWAP_BODY;100;0;0;0;;;;;;;
";
const SOLOMON: &str = "T3\r\n\r\nVEHICLE\r\nNUMBER     CAPACITY\r\n  2         10\r\n\r\nCUSTOMER\r
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME\r\n \r
    0      0   0    0    0   100    0\r
    1      1   1    4   10    20    5\r
    2      3   4    5    0    30    5\r\n";
const MIXED: &str =
    "TYPE: HFVRP\nDIMENSION: 3\nVEHICLES: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 8
DEMAND_SECTION\n1 0\n2 4\n3 7\nPRIZE_SECTION\n1 0\n2 8\n3 0\nCAPACITY_SECTION\n1 5\n2 5\n3 12
VEHICLES_FIXED_COST_SECTION\n1 1\n2 1\n3 7\nVEHICLES_UNIT_DISTANCE_COST_SECTION\n1 2\n2 2\n3 3\nEOF\n";

/// Every pair is 100 km and two hours apart.
fn read(edits: &[(&str, &str)]) -> Result<Model, InputError> {
    let folder = TempDir::new().unwrap();
    let pairs = "DABC".chars().flat_map(|from| "DABC".chars().filter(move |&to| to != from).map(move |to| (from, to)));
    let roads = pairs
        .fold("FROM;TO;DISTANCE [km];TIME [h]\n".to_string(), |all, (from, to)| format!("{all}{from};{to};100;2\n"));
    let actions = "SWAP_ACTION;DURATION [s]\nPARK;300\nSWAP;300\nEXCHANGE;300\nPICKUP;300\n";
    assert!(edits.iter().all(|(from, _)| LOCATIONS.contains(from) || FLEET.contains(from)), "{edits:?}");
    for (name, text) in [("Locations", LOCATIONS), ("Fleet", FLEET), ("SwapActions", actions), ("Roads", &roads)] {
        let text = edits.iter().fold(text.to_string(), |text, (from, to)| text.replace(from, to));
        fs::write(folder.path().join(format!("{name}.csv")), text).unwrap();
    }
    unnamed(files::read_model(folder.path(), &Reading::default()))
}

fn unnamed(loaded: Result<Input, InputError>) -> Result<Model, InputError> {
    let mut model = loaded?.solvable()?;
    model.name.clear();
    Ok(model)
}

fn read_file(text: &str, precision: Precision) -> Result<Model, InputError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    let mut reading = Reading::default();
    reading.precision = precision;
    unnamed(files::read_model(file.path(), &reading))
}

/// Each tour is a vehicle's name and its customers.
fn written(model: &Model, tours: &[(&str, &str)]) -> Vec<Tour> {
    let text: String = tours.iter().map(|(_, customers)| format!("Route #1: {customers}\n")).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    let mut read = files::read_plan(file.path(), model, files::MadeFor::ThisModel, &mut Vec::new()).unwrap();
    read.iter_mut().zip(tours).for_each(|(tour, (name, _))| tour.truck = name.to_string());
    read
}

fn rules_of_locations(model: &Model) -> Vec<impl PartialEq + std::fmt::Debug + use<>> {
    model.locations().iter().map(|at| (at.window, at.penalty)).collect()
}

#[test]
fn times_and_headings_as_people_write_them_mean_the_same() {
    let clean = read(&[]).unwrap();
    assert_eq!(
        (clean.location(2).window.opens, clean.location(3).penalty, clean.truck_kind(1).capacity),
        (46_800.0, Some(25.0), 40)
    );
    assert_eq!(clean.rules(), &Rule::ALL[..6]);
    for edits in [
        &[("08:00", "8:00"), ("13:00", "13:00:00"), ("00:45", "45 min"), ("04:30", "4,5 h")][..],
        &[("08:00", "8:00 AM"), ("13:00", "1:00:00\u{202f}PM"), ("14:00", "2 p.m."), ("20:00", "20:00 Uhr")],
        &[("OPENS;CLOSES;PENALTY", "Opens at;closes_at;Penalty [EUR]"), ("DRIVING_TIME", "Max driving time")],
        &[("OPENS;CLOSES", "TW_START;Due time [hh:mm]"), ("BREAK_TIME", "BREAK_TIME [min]"), ("00:45", "45")],
    ] {
        assert_eq!(read(edits).unwrap(), clean, "{edits:?}");
    }
    let night = read(&[("06:00;20:00", "12:30 AM;30:00"), ("13:00", "12:00 PM")]).unwrap();
    assert_eq!(
        [night.location(0).window.opens, night.location(0).window.closes, night.location(2).window.opens],
        [1800.0, 108_000.0, 43_200.0]
    );
}

#[test]
fn bad_rules_are_refused_with_their_place_and_cause() {
    for (from, to, expected) in [
        (
            "13:00;14:00",
            "22:00;06:00",
            "Locations.csv, line 4: B closes at 06:00, before it opens at 22:00\nhelp: for the next day, write 30:00",
        ),
        ("08:00", "8", "Locations.csv, line 3: OPENS \"8\" has no unit"),
        ("08:00", "8:61", "line 3: OPENS \"8:61\" is no time"),
        ("13:00", "13:00 PM", "line 4: OPENS \"13:00 PM\" is no time of day"),
        (";25", ";-25", "line 5: PENALTY \"-25\" is negative"),
        ("20:00;", "20:00;5", "line 2: D is no customer"),
        ("00:45", "45", "Fleet.csv, line 2: BREAK_TIME \"45\" has no unit"),
        ("00:45", "45:00", "Fleet.csv, line 2: a break of 45:00 is longer than the OPERATING_TIME of 12:00"),
        (";00:45", ";", "line 2: BREAK_AFTER and BREAK_TIME go together"),
        ("04:30", "00:00", "line 2: BREAK_AFTER \"00:00\" allows no driving"),
        ("Van", "Big", "Fleet.csv, line 3: a second row for Big; line 2 has the first"),
        ("Van;1", "Van;-1", "Fleet.csv, line 3: COUNT \"-1\" is negative"),
        ("100;0;0;0;;;", "100;0;0;0;;;4", "line 5: a COUNT of swap bodies"),
        ("RIGID_TRUCK;40", "RIGID_TRUCK;0", "line 3: a RIGID_TRUCK with CAPACITY 0"),
        ("08:00;09:00", "07:00;07:20", "line 3: customer A closes at 07:20; the earliest arrival is 08:00"),
        ("13:00;14:00", "18:00;19:00", "line 4: customer B is out of reach: the earliest return is 20:30"),
        (";;09:00", ";;03:00", "line 3: customer A is out of reach: there and back drives for 04:00"),
    ] {
        let message = read(&[(from, to)]).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn the_checker_starts_late_rests_while_it_waits_and_charges_for_those_left_out() {
    let model = read(&[]).unwrap();
    let verdict = check(&model, &written(&model, &[("Big", "1 2")]));
    // From 07:00 to A at 09:00, on to B by 11:30, a wait with the break in it until 13:00, and back at 15:30.
    let timetable = &verdict.timetables[0];
    assert_eq!((timetable.calls[0].begin, timetable.duration), (7.0 * 3600.0, 8.5 * 3600.0));
    assert_eq!(timetable.calls[2].breaks, [11.5 * 3600.0]);
    assert!(verdict.feasible && (verdict.cost - (100.0 + 300.0 + 85.0 + 25.0)).abs() < 1e-9);
    let stops = [0, 1, 2].map(|node| Stop { node, mode: Mode::Body1 });
    assert!((Route::of(&model, 0, &stops).unwrap().cost() - 485.0).abs() < 1e-9);

    for (tours, rules) in [
        (&[("Big", "2 1")][..], &["window"][..]),
        (&[("Big", "1"), ("Big", "2")], &["count"]),
        (&[("Big", "2"), ("Van", "1")], &["capacity"]),
        (&[("Big", "1"), ("Van", "2 3")], &["capacity", "driving_time"]),
        (&[("Bus", "1")], &["vehicle", "customer_missed"]),
    ] {
        let verdict = check(&model, &written(&model, tours));
        assert_eq!(verdict.violations.iter().map(|broken| broken.rule).collect::<Vec<_>>(), rules, "{tours:?}");
    }
}

#[test]
fn each_customer_who_is_left_out_gets_a_reason() {
    for (edits, tours, expected) in [
        (&[][..], &[("Big", "1 2")][..], "for less than its penalty of 25"),
        (&[(";;;25", ";;07:00;25")], &[("Big", "1 2")], "closes at 07:00; the earliest arrival is 08:00"),
        (
            &[(";;;25", ";;;"), ("C;3;0;30", "C;3;0;50")],
            &[("Big", "1"), ("Van", "2")],
            "the only truck that can serve it is full",
        ),
        (&[(";;;25", ";;;"), ("A;1;0;60", "A;1;0;90")], &[("Big", "1"), ("Van", "2")], "all 2 trucks are full"),
        (&[(";;;25", ";;;")], &[("Big", "1"), ("Van", "2")], "before it was put into tour R1, where it fits"),
        (
            &[(";;;25", ";08:00;08:30;"), ("Van;1", "Van;0"), ("B;2;0;30", "B;2;0;10")],
            &[("Big", "1 2")],
            "the only truck is in use, and no tour with room has the time for it",
        ),
        (&[(";;;25", ";;;"), ("C;3;0;30", "C;3;0;150")], &[("Big", "1 2")], "needs a trailer, and the fleet has none"),
    ] {
        let model = read(edits).unwrap();
        let written = written(&model, tours);
        let given = reasons(&model, &written, &check(&model, &written).left_out);
        assert!(given.len() == 1 && given[0].contains(expected), "{given:?}");
    }
}

#[test]
fn an_earlier_plan_is_fitted_to_todays_windows_and_fleet() {
    let model = read(&[]).unwrap();
    for (tours, expected) in [
        (&[("Big", "1 2")][..], ""),
        (&[("Big", "2 1")], "moved A to another tour, as the tour came after it closes"),
        (&[("Big", "1"), ("Big", "2")], "tour R2: gave it another truck"),
        (&[("Big", "1"), ("Van", "2"), ("Sold", "3")], "tour R3: dissolved it"),
    ] {
        let plan::Repaired { plan, repairs } = plan::repair(&model, &written(&model, tours));
        assert!(repairs.concat().contains(expected) && repairs.is_empty() == expected.is_empty(), "{repairs:?}");
        assert!(Plan::of(plan.routes().into()).is_ok() && plan.is_complete(&model));
    }
}

#[test]
fn solomons_format_is_read_with_each_rounding() {
    let lengths = [Precision::Nearest, Precision::Dimacs, Precision::Exact].map(|precision| {
        let model = read_file(SOLOMON, precision).unwrap();
        assert_eq!(
            (model.truck_kind(0).count, model.location(1).window.closes, model.location(2).service),
            (Some(2), 20.0, 5.0)
        );
        assert_eq!(model.leg(0, 1).time, model.leg(0, 1).distance);
        model.leg(0, 1).distance
    });
    assert_eq!(lengths, [1.0, 1.4, 2_f64.sqrt()]);
    for (from, to, expected) in [
        ("10    20", "30    20", "line 11: node 1 closes at 20, before it opens at 30"),
        ("0    30    5", "0    30", "line 12: a customer's row has 7 numbers, not 6"),
        ("  2         10", "", "line 8: the NUMBER and the CAPACITY"),
    ] {
        let message = read_file(&SOLOMON.replace(from, to), Precision::Nearest).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_routes_number_in_a_sol_file_is_its_vehicle() {
    let (model, folder) = (read_file(MIXED, Precision::Nearest).unwrap(), TempDir::new().unwrap());
    assert_eq!(model.truck_kinds().iter().map(|truck| truck.count).collect::<Vec<_>>(), [Some(2), Some(1)]);
    let (file, text) = (folder.path().join("a.sol"), "Route #1:\nRoute #2:\nRoute #3: 2\nCost 75\n");
    fs::write(&file, text).unwrap();
    let written = files::read_plan(&file, &model, files::MadeFor::ThisModel, &mut Vec::new()).unwrap();
    assert_eq!(check(&model, &written).cost, 7.0 + 3.0 * 20.0 + 8.0);
    assert_eq!(files::sol::write(&model, &written, 75.0).unwrap(), text);
    let message = read_file(&MIXED.replace("\n3 12", ""), Precision::Nearest).unwrap_err().to_string();
    assert!(message.contains("line 17: CAPACITY_SECTION has 2 rows, but there are 3 vehicles"), "{message}");
}

#[test]
fn converting_keeps_every_rule_or_names_it() {
    let mut losses = Vec::new();
    for text in [SOLOMON, MIXED] {
        let model = read_file(text, Precision::Exact).unwrap();
        let again = read_file(&vrplib::to_text(&model, &mut losses), Precision::Nearest).unwrap();
        assert_eq!((again.fleet(), again.leg(1, 2)), (model.fleet(), model.leg(1, 2)));
        assert_eq!(rules_of_locations(&again), rules_of_locations(&model));
    }
    let mixed = read_file(MIXED, Precision::Exact).unwrap();
    for model in [read(&[]).unwrap(), real_day(&Recipe { customers: 20, ..Recipe::default() }), mixed] {
        let folder = TempDir::new().unwrap();
        for (name, bytes) in verolog::to_files(&model, true, &mut losses) {
            fs::write(folder.path().join(name), bytes).unwrap();
        }
        let again = unnamed(files::read_model(folder.path(), &Reading::default())).unwrap();
        let rules = |model: &Model| {
            let trucks = model.fleet().trucks.iter().cloned();
            let trucks = trucks.map(|at| (at.name, at.capacity, at.count, at.tows, at.driving_time, at.breaks));
            (trucks.collect::<Vec<_>>(), model.fleet().semi_trailer.map(|at| at.count), rules_of_locations(model))
        };
        assert_eq!(rules(&again), rules(&model));
    }
    vrplib::to_text(&read(&[]).unwrap(), &mut losses);
    assert!(Rule::ALL[..6].iter().all(|rule| losses.contains(&format!("the {rule}"))), "{losses:?}");
}

#[test]
fn no_damage_to_a_days_files_makes_a_reader_panic() {
    let pieces = ["", "\n", ";", " ", ":", "0", "-1", "1e9", "99:59", "PM", "0:00:01", "TRUCK", "ß", "4294967295"];
    let (mut random, mut accepted) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    for round in 0..2000 {
        let clean = [LOCATIONS, FLEET, SOLOMON, MIXED][round % 4];
        let (start, mut text) = (random.random_range(0..=clean.len()), clean.to_string());
        text.replace_range(
            start..clean.len().min(start + random.random_range(0..6)),
            pieces.choose(&mut random).unwrap(),
        );
        let Ok(model) = (if round % 4 < 2 { read(&[(clean, &text)]) } else { read_file(&text, Precision::Dimacs) })
        else {
            continue;
        };
        let written = Plan::of_lone_routes(&model).to_tours(&model);
        let verdict = check(&model, &written);
        assert!(verdict.violations.iter().all(|broken| broken.rule == "customer_missed"), "{text}");
        assert_eq!(reasons(&model, &written, &verdict.left_out).len(), verdict.left_out.len());
        accepted += 1;
    }
    assert!((100..1900).contains(&accepted), "{accepted}");
}
