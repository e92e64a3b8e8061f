//! A carrier's day, from the files to the results.

use serde_json::Value;

use crate::support::{Desk, items, number, places};

const LOCATIONS: &str = "\
LOCATION_TYPE;LOCATION_ID;X_COORD;Y_COORD;TRAIN_POSSIBLE;SERVICE_TIME [min];OPENS;CLOSES;OPENS_2;CLOSES_2;QUANTITY;QUANTITY_KG;COLLECT;NEEDS;VEHICLES;READY
DEPOT;West;9.0;50.0;1;10;05:00;20:00;;;0;;;;;
DEPOT;East;9.6;50.0;1;10;05:00;20:00;;;0;;;;;
CUSTOMER;Dairy;9.1;50.1;1;10;08:00;10:00;14:00;16:00;4;2500;1;cold;;
CUSTOMER;Butcher;9.1;49.9;1;10;;;;;4;2400;;Cold;;
CUSTOMER;Mill;9.5;50.1;1;10;;;;;6;900;2;;Van;09:00
";
const FLEET: &str = "\
TYPE;NAME;COUNT;CAPACITY;CAPACITY_KG;COSTS [MU/km];COSTS [MU/h];COSTS [MU/USAGE];OPERATING_TIME [h];START;END;SHIFT_START;SHIFT_END;TRIPS;HAS
RIGID_TRUCK;Reefer;1;12;3000;0.6;25;100;10;West;;06:00;18:00;2;cold
RIGID_TRUCK;Van;1;8;;0.4;25;60;10;East;OPEN;;;;
";

/// With a small day in the folder `small`, in whose files each of the `edits` has been made.
fn desk(edits: &[(&str, &str)]) -> Desk {
    let desk = Desk::new(1);
    std::fs::create_dir(desk.path("small")).unwrap();
    for (name, text) in [("Locations", LOCATIONS), ("Fleet", FLEET)] {
        desk.write(
            &format!("small/{name}.csv"),
            &edits.iter().fold(text.to_string(), |text, (old, new)| text.replace(old, new)),
        );
    }
    assert!(edits.iter().all(|(old, _)| LOCATIONS.contains(old) || FLEET.contains(old)));
    desk
}

const SOLVE: &str = "solve small --estimate-roads --iterations 2000 --threads 1 --out run";

#[test]
fn weight_calls_for_a_second_trip_and_an_open_tour_ends_at_its_last_stop() {
    let desk = desk(&[]);
    desk.run(SOLVE).expect(0).says("from West");
    let solution = desk.checked("small --estimate-roads", "run");
    let tour = |name: &str| items(&solution["tours"]).find(|tour| tour["vehicle"] == name).unwrap();
    assert_eq!((places(tour("Van")), number(&tour("Van")["start"])), (vec!["East", "Mill"], 9.0 * 3600.0));
    assert_eq!((places(tour("Reefer"))[2], &tour("Reefer")["trips"]), ("West", &2.into()));
    assert_eq!((&tour("Reefer")["fullest"], &tour("Van")["holds"]), (&[4, 2500].into(), &serde_json::json!([8, null])));
    let page = desk.read("run/report.html");
    assert!(page.contains("Deliver 6 (900 kg) from the truck. Collect 2 into the truck.") && page.contains("Trip 2."));
    desk.run("report run --out again").expect(0);
    assert_eq!(desk.read("again/report.html"), page);
}

#[test]
fn check_names_each_broken_rule() {
    let plan = desk(&[]);
    plan.run(SOLVE).expect(0);
    let cases = [
        (("06:00;18:00;2", "06:00;18:00;1"), "a tour may not pass the depot"),
        (("06:00;18:00", "06:00;08:00"), "the shift ends at 08:00"),
        (("12;3000", "12;2450"), "carries 2500 kg on its way to Dairy, but holds 2450 kg"),
        (("900;2;", "900;9;"), "carries 9 after collecting at Mill, but holds 8"),
        (("2;cold\n", "2;lift\n"), "Dairy needs cold, which Reefer doesn't have"),
        ((";Van;09:00", ";Reefer;09:00"), "Mill doesn't have Van among its VEHICLES"),
        (("East;OPEN", "West;OPEN"), "Van starts at West, not at East"),
        (("East;OPEN", "East;"), "Van ends at East, not at Mill"),
        (("Van;09:00", "Van;21:00"), "East closes at 20:00, but the tour can't be there before 21:00"),
    ];
    for (edit, message) in cases {
        let desk = desk(&[edit]);
        desk.write("plan.csv", &plan.read("run/Solution.csv"));
        desk.run("check small plan.csv --estimate-roads").expect(1).says(message);
    }
}

#[test]
fn bad_input_is_refused_with_its_file_line_and_cause() {
    let cases = [
        (("10;West;", "10;North;"), "Fleet.csv, line 2: START \"North\" is no depot"),
        (("10;West;", "10;;"), "Fleet.csv, line 2: this truck has no START, and there are 2 depots"),
        (("10:00;14:00", "14:30;14:00"), "Locations.csv, line 4: the windows of Dairy overlap"),
        (("06:00;18:00", "18:00;06:00"), "Fleet.csv, line 2: the shift ends at 06:00, before it starts at 18:00"),
        (("2500;1;", "2500;-1;"), "Locations.csv, line 4: COLLECT \"-1\""),
        (("18:00;2;", "18:00;0;"), "Fleet.csv, line 2: TRIPS \"0\" allows no trip"),
        (
            ("9.6;50.0;1;10;05:00;20:00;;;0;;", "9.6;50.0;1;10;05:00;20:00;;;0;;3"),
            "line 3: COLLECT \"3\" is for customers",
        ),
        (("OPEN;;;;\n", "OPEN;;;;\nTRAILER;;;8;;0;0;0;;;;;;2;\n"), "line 4: TRIPS \"2\" is for trucks"),
    ];
    for (edit, message) in cases {
        desk(&[edit]).run(SOLVE).expect(2).says(message);
    }
    let more = |stem: &str| "BCDEFGH".chars().map(|name| format!(";{stem}_{name}")).collect::<String>() + "\n";
    let too_many =
        desk(&[("READY\n", &format!("READY{}", more("QUANTITY"))), ("HAS\n", &format!("HAS{}", more("CAPACITY")))]);
    too_many.run(SOLVE).expect(2).says("Locations.csv, line 1: there are 9 measures of load, and the limit is 8");
}

#[test]
fn what_seems_a_slip_gets_a_warning() {
    let cases = [
        (("CAPACITY_KG", "CAPACITY_T"), "\"QUANTITY_KG\" is ignored, as the fleet has no further measure CAPACITY_KG"),
        ((";Van;09:00", ";Van, Vann;09:00"), "Mill has \"Vann\" under VEHICLES, which is no truck's NAME"),
        (("West;;06:00", "West;17:00;06:00"), "END \"17:00\" is a time, so the column is ignored"),
    ];
    for (edit, message) in cases {
        desk(&[edit]).run(SOLVE).expect(0).says(message);
    }
}

#[test]
fn usual_other_headings_mean_the_same() {
    let cost = |edits| number(&desk(edits).run(&format!("{SOLVE} --json")).expect(0).json()["cost"]);
    let renamed = [
        ("QUANTITY_KG", "Weight [kg]"),
        ("CAPACITY_KG", "Payload kg"),
        ("NEEDS", "Skills"),
        (";HAS", ";Equipment"),
        ("OPENS_2", "TW start 2"),
        ("CLOSES_2", "TW end 2"),
        (";TRIPS", ";Max trips"),
        (";START", ";Depot"),
        (";READY", ";Release time"),
    ];
    assert_eq!(cost(&renamed), cost(&[]));
    // Without a QUANTITY beside it, the weight is the first measure.
    assert_eq!(cost(&[(";QUANTITY;", ";Note;"), (";CAPACITY;", ";Note;"), ("8;;0.4", "8;1000;0.4")]), cost(&[]));
}

#[test]
fn one_bad_order_stops_the_day_unless_it_is_skipped() {
    let cases = [
        ((";Cold;", ";frozen;"), "needs frozen, which no truck has"),
        (("4;2400", "4;3400"), "orders 3400 kg, but the largest truck that may serve it holds 3000 kg"),
        (("Van;09:00", "Lorry;09:00"), "lets only Lorry, which the fleet lacks, serve it"),
        (("10;;;;;6", "10;;08:00;;;6"), "as its goods are ready at 09:00"),
        (("08:00;10:00;14:00;16:00", "18:00;19:00;;"), "but the shift ends at 18:00"),
    ];
    for (edit, reason) in cases {
        let desk = desk(&[edit]);
        desk.run(SOLVE).expect(2).says(reason).says("--skip-impossible");
        let summary = desk.run(&format!("{SOLVE} --skip-impossible --json")).expect(4).json();
        let reasons: Vec<&str> = items(&summary["unserved"]).map(|at| at["reason"].as_str().unwrap()).collect();
        assert!(reasons.len() == 1 && reasons[0].contains(reason), "{reasons:?}");
    }
}

#[test]
fn so_it_is_in_the_challenges_own_problem_and_in_a_sweep() {
    let desk = Desk::new(12);
    let row = desk.read("day/Locations.csv").lines().nth(2).unwrap().to_string();
    let mut cells: Vec<&str> = row.split(';').collect();
    cells[6] = "5000";
    desk.edit("day/Locations.csv", &row, &cells.join(";"));
    desk.run("solve day --iterations 500 --out run --skip-impossible")
        .expect(4)
        .says("orders 5000, but two bodies hold 2000");
    desk.write("plan.toml", "instances = ['day']\niterations = 500\nskip_impossible = true\n");
    desk.run("sweep plan.toml --threads 1 --out sweep").expect(0).says("1 runs leave out required customers");
}

#[test]
fn a_customer_who_fits_no_more_is_told_which_trucks_are_full_in_what() {
    desk(&[("18:00;2;", "18:00;1;")]).run(SOLVE).expect(4).says("needs cold, and the only such truck is full in kg");
}

#[test]
fn a_generated_day_goes_through_every_format_a_cluster_and_the_next_run() {
    let desk = Desk::new(1);
    desk.run("generate week --carrier --rigid --customers 70 --swap-locations 4").expect(0);
    for (from, to) in [("week", "copy.xlsx"), ("copy.xlsx", "copy.json"), ("copy.json", "copy")] {
        desk.run(&format!("convert {from} {to}")).expect(0).says("Nothing is lost");
    }
    for file in ["Locations.csv", "Fleet.csv"] {
        assert_eq!(desk.read(&format!("copy/{file}")), desk.read(&format!("week/{file}")));
    }
    desk.run("convert week plain.vrp").expect(0).says("the collections").says("the depots");
    desk.run("solve plain.vrp --iterations 100 --out plain --accept-unserved").expect(0);

    let master = desk.start("master week --listen 127.0.0.1:0 --time 3 --out run");
    let _worker = desk.start("worker --access run/access.json --threads 2");
    master.finish().expect(0);
    let solution = desk.checked("copy.xlsx", "run");
    assert!(items(&solution["workers"]).all(|worker| worker["rejected"] == 0) && solution["format_version"] == 4);
    desk.run("solve copy.json --iterations 100 --initial run --out next").expect(0).says("--initial is valid");
    assert!(number(&desk.checked("week", "next")["cost"]) <= number(&solution["cost"]) + 1e-6);
}

#[test]
fn no_body_ever_holds_too_much_or_less_than_nothing() {
    let (desk, mut restacked) = (Desk::new(1), 0);
    for seed in 1..=4 {
        let rigid = if seed % 2 == 0 { " --rigid" } else { "" };
        desk.run(&format!("generate day{seed} --carrier --customers 60 --orders-per-body 3 --seed {seed}{rigid}"))
            .expect(0);
        desk.run(&format!("solve day{seed} --iterations 5000 --out run{seed} --accept-unserved")).expect(0);
        for tour in items(&desk.json(&format!("run{seed}/solution.json"))["tours"]) {
            let holds = [number(&tour["capacity"]), tour["trailer_capacity"].as_f64().unwrap_or(0.0)];
            for (before, stop) in
                items(&tour["stops"]).zip(items(&tour["stops"]).skip(1)).filter(|(_, at)| at["kind"] != "DEPOT")
            {
                for (measure, body) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    let (goods, of) =
                        (&stop["goods"][measure], |goods: &Value, field: &str| number(&goods[field][body]));
                    let handled = of(goods, "collected") - of(goods, "delivered");
                    let moved = number(&goods["moved"]) * [1.0, -1.0][body];
                    assert_eq!(of(&before["goods"][measure], "aboard") + handled + moved, of(goods, "aboard"));
                    assert!(of(goods, "aboard") >= 0.0 && (measure > 0 || of(goods, "aboard") <= holds[body]));
                    let is_there = stop["trailer_attached"] == true || stop["body_on_truck"] == body + 1;
                    assert!(is_there || of(goods, "collected") + of(goods, "delivered") == 0.0);
                    restacked += usize::from(moved > 0.0);
                }
            }
        }
    }
    assert!(restacked > 0);
}

#[test]
fn a_vrplib_file_with_depots_trips_and_sites_survives_converting() {
    let desk = Desk::new(1);
    let file =
        "TYPE: MDVRPTW\nDIMENSION: 5\nVEHICLES: 2\nCAPACITY: 5\nEDGE_WEIGHT_TYPE: EUC_2D\nVEHICLES_MAX_DURATION: 500
NODE_COORD_SECTION\n1 0 0\n2 100 0\n3 0 30\n4 0 40\n5 0 50\nDEMAND_SECTION\n1 0\n2 0\n3 4\n4 4\n5 4
RELEASE_TIME_SECTION\n1 0\n2 0\n3 0\n4 70\n5 0\nVEHICLES_DEPOT_SECTION\n1 1\n2 2\nVEHICLES_RELOAD_DEPOT_SECTION\n1 1
VEHICLES_ALLOWED_CLIENTS_SECTION\n1 3 4\n2 3 4 5\nDEPOT_SECTION\n1\n2\nEOF\n";
    desk.write("sites.vrp", file);
    desk.run("convert sites.vrp copy.json").expect(0);
    desk.run("convert copy.json copy.vrp").expect(0).says("Nothing is lost");
    desk.run("solve copy.vrp --iterations 500 --out run").expect(0);
    assert_eq!(desk.checked("sites.vrp", "run")["cost"], 60.0 + 80.0 + 224.0);
    assert!(
        ["Route #1: 2 0 3\nRoute #2: 4\n", "Route #1: 3 0 2\nRoute #2: 4\n"]
            .iter()
            .any(|routes| desk.read("run/solution.sol").starts_with(routes))
    );
    desk.run("check sites.vrp run/solution.sol").expect(0);
}
