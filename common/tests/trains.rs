//! Rigid trains and parking at customers: how files give them, and what the checker makes of them.

use std::fs;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use sbvrp_common::check::check;
use sbvrp_common::files::{self, Input, InputError, Reading, solution_csv, verolog, vrplib};
use sbvrp_common::plan::Tour;
use sbvrp_common::{Model, Plan, plan};
use tempfile::TempDir;

const LOCATIONS: &str =
    "LOCATION_TYPE;LOCATION_ID;X_COORD;Y_COORD;QUANTITY;TRAIN_POSSIBLE;SERVICE_TIME [s];PARKING;CLOSES
DEPOT;D;0;0;0;1;0;;
CUSTOMER;A;1;0;5;1;0;1;
CUSTOMER;Y;2;0;20;1;3600;1;02:00
CUSTOMER;B;3;0;40;0;0;;
CUSTOMER;C;4;0;30;0;0;0;
";
const FLEET: &str = "TYPE;CAPACITY;COSTS [MU/km];COSTS [MU/h];COSTS [MU/USAGE];OPERATING_TIME [s];TOWS
RIGID_TRUCK;40;1;10;100;43200;
TRAILER;60;0.5;2;20;;
";
const ACTIONS: &str = "SWAP_ACTION;DURATION [s]\nPARK;900\nPICKUP;900\nTRANSFER;1800\n";
const SOLUTION: &str = "TOUR_ID;TOUR_POSITION;LOCATION_ID;LOCATION_TYPE;SEMI_TRAILER_ATTACHED;SWAP_BODY_TRUCK;\
SWAP_BODY_SEMI_TRAILER;SWAP_ACTION;SWAP_BODY_1_QUANTITY;SWAP_BODY_2_QUANTITY
R1;1;D;DEPOT;1;1;2;NONE;0;0
R1;2;A;CUSTOMER;1;1;2;NONE;0;5
R1;3;Y;CUSTOMER;1;1;2;PARK;0;20
R1;4;B;CUSTOMER;0;1;2;NONE;40;0
R1;5;Y;CUSTOMER;0;1;2;TRANSFER;0;0
R1;6;C;CUSTOMER;0;1;2;NONE;30;0
R1;7;Y;CUSTOMER;0;1;2;PICKUP;0;0
R1;8;D;DEPOT;1;1;2;NONE;0;0
";
const CHAO: &str = "10\t2\t15\t1\t3\t\n0\t0\t0\t\n1\t3\t4\t5\t0\n2\t6\t8\t10\t1\n3\t3\t9\t10\t1\n";
const LIN: &str = "10 15 2 999999 230\r\n 0 0.0 0.0 0.0 0.0 0.0 0.0 0\r\n 1 3.0 4.0 5.0 20.0 30.0 10.0 0\r
 2 6.0 8.0 10.0 0.0 90.0 10.0 1\r\n";
const TTRP: &str = "TYPE : TTRP\nDIMENSION : 4\nEDGE_WEIGHT_TYPE : EXACT_2D\nCAPACITY : 10\nTRAILER_CAPACITY : 15
VEHICLES : 2\nTRAILERS : 1\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 8\n4 3 9\nDEMAND_SECTION\n1 0\n2 5\n3 10\n4 10
TRUCK_ONLY_SECTION\n3\n4\n-1\nEOF\n";
const LISTING: &str = "**** TTRP Solution ****\nRoute 0:\nDepot:Customer_1 (SUBTOUR) \nStop at: Customer_2 Served
Route 1:\nDepot:Customer_1 (SUBTOUR) \nStop at: Customer_3 Served
Route 2:\nDepot:  Depot_0 (VEHICLE ROUTE WITH SUBTOUR)\nStop at: Customer_1 Served\n";

type Edits<'a> = &'a [(&'a str, &'a str)];

fn edited(text: &str, edits: Edits) -> String {
    edits.iter().fold(text.to_string(), |text, (from, to)| text.replace(from, to))
}

/// Every pair is 10 km and an hour apart.
fn read(edits: Edits) -> Result<Input, InputError> {
    let folder = TempDir::new().unwrap();
    let pairs = "DAYBC".chars().flat_map(|from| "DAYBC".chars().map(move |to| format!("{from};{to};10;1\n")));
    let roads = "FROM;TO;DISTANCE [km];TIME [h]\n".to_string() + &pairs.collect::<String>();
    for (name, text) in [("Locations", LOCATIONS), ("Fleet", FLEET), ("SwapActions", ACTIONS), ("Roads", &roads)] {
        fs::write(folder.path().join(format!("{name}.csv")), edited(text, edits)).unwrap();
    }
    files::read_model(folder.path(), &Reading::default())
}

fn with_file<T>(text: &str, read: impl FnOnce(&std::path::Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    read(file.path())
}

fn read_file(text: &str) -> Result<Model, InputError> {
    with_file(text, |file| files::read_model(file, &Reading::default()))?.solvable()
}

fn parking(model: &Model) -> Vec<bool> {
    model.locations().iter().map(|at| at.parking).collect()
}

fn plan(model: &Model, text: &str) -> Result<Vec<Tour>, InputError> {
    with_file(text, |file| files::read_plan(file, model, files::MadeFor::ThisModel, &mut Vec::new()))
}

#[test]
fn a_train_with_a_transfer_is_priced_and_written_as_it_was_read() {
    let model = read(&[]).unwrap().solvable().unwrap();
    let written = plan(&model, SOLUTION).unwrap();
    // 70 km, 30 of them towed, in 7 hours, with one for the service and one for the actions.
    let cost = 100.0 + 70.0 + 9.0 * 10.0 + 20.0 + 15.0 + 9.0 * 2.0;
    let verdict = check(&model, &written);
    assert!(verdict.feasible && (verdict.cost - cost).abs() < 1e-9, "{verdict:?}");
    let plan::Repaired { plan, repairs } = plan::repair(&model, &written);
    assert!(repairs.is_empty() && (plan.cost() - cost).abs() < 1e-9, "{repairs:?}");
    assert_eq!(solution_csv::write(&model, &plan.to_tours(&model)), SOLUTION.as_bytes());
}

#[test]
fn the_checker_names_each_broken_rule() {
    const SWAP_BODIES: Edits = &[
        ("RIGID_TRUCK;40", "SWAP_BODY;50;0;0;0;;\nTRUCK;0"),
        ("TRAILER;60", "SEMI_TRAILER;0"),
        ("TRANSFER;1800", "SWAP;1\nEXCHANGE;1"),
    ];
    let cases: [(Edits, &str); 9] = [
        (&[("TRANSFER;1800\n", "")], "TRANSFER at Y, but this vehicle's load may not move"),
        (SWAP_BODIES, "TRANSFER at Y, but this vehicle's load may not move"),
        (&[("2;TRANSFER", "2;SWAP")], "SWAP at Y, but a rigid truck has no swap body"),
        (&[("2;TRANSFER", "2;NONE")], "the return to the trailer at Y needs an action"),
        (&[("3600;1", "3600;0")], "PARK at Y, which is no swap location and has no PARKING"),
        (&[("RIGID_TRUCK;40", "RIGID_TRUCK;39")], "on this sub-tour, the truck has delivered 40 by B, but holds 39"),
        (&[("TRAILER;60", "TRAILER;54")], "the train has delivered 95 by C, but holds 94"),
        (&[("PICKUP;0;0", "PICKUP;0;20")], "Y gets 0 and 20, but was served before"),
        (&[("02:00", "01:59")], "Y closes at 01:59"),
    ];
    for (edits, expected) in cases {
        let model = read(edits).unwrap().model;
        let verdict = check(&model, &plan(&model, &edited(SOLUTION, edits)).unwrap());
        assert!(verdict.violations.iter().any(|at| at.message.contains(expected)), "{expected}: {verdict:?}");
    }
}

#[test]
fn bad_trains_are_refused_with_their_place_and_cause() {
    for (from, to, expected) in [
        ("43200;", "43200;0", "Fleet.csv, line 3: no truck can tow the TRAILER\nhelp: set TOWS to 1"),
        ("TRAILER;60", "SEMI_TRAILER;0", "line 3: no truck can tow the SEMI_TRAILER\nhelp: only a TRUCK tows it"),
        ("TRAILER;60", "TRAILER;0", "Fleet.csv, line 3: a TRAILER with CAPACITY 0"),
        ("30;0;0;0", "30;0;0;1", "Locations.csv, line 6: C has PARKING 1, but no train can reach it"),
        ("PICKUP;900\n", "", "SwapActions.csv: has no row for PICKUP"),
        ("3;0;40", "3;0;41", "line 5: customer B orders 41, but takes no trailer and a truck holds 40"),
        ("1;0;5;", "1;0;101;", "line 3: customer A orders 101, but a truck with its trailer holds 100"),
    ] {
        let message = read(&[(from, to)]).and_then(Input::solvable).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    for (from, to, expected) in [
        ("TRAILER;60;0.5;2;20;;\n", "", "SwapActions.csv, line 4: TRANSFER is ignored"),
        ("0;1;0;;\nCUSTOMER;A", "0;1;0;1;\nCUSTOMER;A", "line 2: PARKING is ignored here"),
    ] {
        let notes = read(&[(from, to)]).unwrap().notes.concat();
        assert!(notes.contains(expected), "{notes}");
    }
    for (text, from, to, expected) in [
        (TTRP, "TTRP", "CVRP", "line 7: no truck can tow a trailer: TRAILERS needs TYPE : SBVRP or TTRP"),
        (TTRP, "TRAILERS : 1", "LOAD_TRANSFER : MAYBE", "line 7: LOAD_TRANSFER: \"MAYBE\" is neither YES nor NO"),
        (CHAO, "1\t3\t\n", "1\t4\n", "line 1: there should be a depot and 4 customers, but 4 rows follow"),
        (CHAO, "5\t0", "5\t2", "line 3: the last number must be 1"),
        (LIN, "20.0 30.0", "30.0", "line 3: a customer's row has 8 numbers, not 7"),
    ] {
        let message = read_file(&text.replace(from, to)).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn the_published_formats_mean_what_the_vrplib_file_does() {
    let [chao, ttrp, lin] = [CHAO, TTRP, LIN].map(|text| read_file(text).unwrap());
    assert_eq!((chao.fleet(), parking(&chao), chao.leg(2, 3)), (ttrp.fleet(), parking(&ttrp), ttrp.leg(2, 3)));
    assert_eq!(parking(&ttrp), [false, true, false, false]);
    let (train, windows) = (lin.train(lin.truck_kind(0)).unwrap(), [0, 1].map(|node| lin.location(node).window.closes));
    assert_eq!((train.trailer.capacity, train.trailer.count, windows), (15, None, [230.0, 30.0]));

    let listed = plan(&ttrp, LISTING).unwrap();
    let renumbered = plan(&chao, str::from_utf8(&solution_csv::write(&ttrp, &listed)).unwrap()).unwrap();
    for verdict in [check(&ttrp, &listed), check(&chao, &renumbered)] {
        assert!(verdict.feasible && verdict.cost == 30.0, "{verdict:?}");
    }
    let fixed = read_file(&TTRP.replace("TRAILERS : 1", "LOAD_TRANSFER : NO")).unwrap();
    assert!(!check(&fixed, &plan(&fixed, LISTING).unwrap()).feasible);
    let message = plan(&ttrp, &LISTING.replace("VEHICLE ROUTE", "TRUCK ROUTE")).unwrap_err().to_string();
    assert!(message.contains("line 3: this sub-tour starts at customer 1, whom no train serves"), "{message}");
}

#[test]
fn converting_keeps_the_trains() {
    let rules = |model: &Model| {
        let trains = model.trains().map(|train| (train.loading, train.trailer.capacity, train.trailer.count));
        (trains.collect::<Vec<_>>(), parking(model), model.truck_kind(0).count)
    };
    let fixed = TTRP.replace("TRAILERS : 1", "LOAD_TRANSFER : NO");
    for model in [read(&[]).unwrap().model, read_file(TTRP).unwrap(), read_file(&fixed).unwrap()] {
        let (folder, mut losses) = (TempDir::new().unwrap(), Vec::new());
        for (name, bytes) in verolog::to_files(&model, true, &mut losses) {
            fs::write(folder.path().join(name), bytes).unwrap();
        }
        let again = files::read_model(folder.path(), &Reading::default()).unwrap().model;
        assert_eq!(rules(&again), rules(&model));
        assert_eq!(rules(&read_file(&vrplib::to_text(&model, &mut losses)).unwrap()), rules(&model));
    }
    let mut losses = Vec::new();
    vrplib::to_text(&read(&[("5;1;0;1", "5;1;0;0")]).unwrap().model, &mut losses);
    assert!(losses.concat().contains("which customers have PARKING"), "{losses:?}");
}

#[test]
fn an_earlier_plan_keeps_its_sub_tours_where_it_can() {
    let yesterday = plan(&read(&[]).unwrap().model, SOLUTION).unwrap();
    for (from, to, expected, kept) in [
        ("CUSTOMER;Y;2;0;20;1;3600;1;02:00\n", "", "parked at A in place of Y", 3),
        ("20;1;3600;1;02:00", "0;1;3600;0;", "parked at A in place of Y", 4),
        ("TRANSFER;1800\n", "", "moved B to another tour", 3),
        ("2;0;20;", "2;0;45;", "moved B to another tour", 3),
    ] {
        let model = read(&[(from, to)]).unwrap().model;
        let plan::Repaired { plan, repairs } = plan::repair(&model, &yesterday);
        assert!(repairs.concat().contains(expected) && plan.routes()[0].customers().len() == kept, "{repairs:?}");
        assert!(check(&model, &plan.to_tours(&model)).feasible, "{repairs:?}");
    }
}

#[test]
fn no_damage_to_these_files_makes_a_reader_or_a_repair_panic() {
    let pieces = ["", "\n", ";", " ", "0", "1", "-1", "1e9", "Y", "A", "PARK", "SWAP", "PICKUP", "4294967295"];
    let (mut random, mut accepted) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    for round in 0..3200 {
        let clean = [LOCATIONS, FLEET, ACTIONS, SOLUTION, CHAO, LIN, TTRP, LISTING][round % 8];
        let starts: Vec<usize> = clean.match_indices([';', ' ', '\t', '\n', '_']).map(|(at, _)| at + 1).collect();
        let (start, mut text) = (*starts.choose(&mut random).unwrap(), clean.to_string());
        let end = start + clean[start..].find([';', ' ', '\t', '\n']).unwrap_or(0) + random.random_range(0..5) / 4;
        text.replace_range(start..end.min(clean.len()), pieces.choose(&mut random).unwrap());
        let (model, solution) = match round % 8 {
            0..4 => (read(&[(clean, &text)]).map(|loaded| loaded.model), SOLUTION),
            4..7 => (read_file(&text), LISTING),
            _ => (read_file(TTRP), LISTING),
        };
        let Ok(model) = model else { continue };
        let Ok(written) = plan(&model, &solution.replace(clean, &text)) else { continue };
        let (verdict, mended) = (check(&model, &written), plan::repair(&model, &written).plan);
        assert!(Plan::of(mended.routes().into()).is_ok() && mended.is_complete(&model), "{text}");
        assert!(!verdict.feasible || (mended.cost() - verdict.cost).abs() <= 1e-9 * verdict.cost, "{text}");
        accepted += 1;
    }
    assert!((300..3000).contains(&accepted), "{accepted}");
}
