//! The readers and writers, on files as people save them and on damaged ones.

use std::fs;
use std::path::Path;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use sbvrp_common::check::check;
use sbvrp_common::files::{
    Input, InputError, MadeFor, Precision, Reading, read_model, read_plan, sol, solution_csv, verolog, vrplib,
};
use sbvrp_common::generate::Recipe;
use sbvrp_common::plan::Tour;
use sbvrp_common::{Kind, Model, Plan, plan};
use tempfile::TempDir;

const FILES: [&str; 5] =
    ["Locations.csv", "Fleet.csv", "SwapActions.csv", "DistanceTimesCoordinates.csv", "DistanceTimesData.csv"];

const VRP: &str =
    "NAME : tiny\nTYPE : SBVRP\nDIMENSION : 4\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 10\nTRAIN_DISTANCE_COST : 1.5
NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 1 1\n4 6 8\nDEMAND_SECTION\n1 0\n2 4\n3 0\n4 7
SWAP_LOCATION_SECTION\n3\n-1\nTRUCK_ONLY_SECTION\n4\n-1\nDEPOT_SECTION\n1\n-1\nEOF\n";

/// A copy of a rule case, with each file's text passed through `save`.
fn folder(save: impl Fn(&str, String) -> Vec<u8>) -> TempDir {
    let (source, copy) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/rule-cases/three-parkings"), TempDir::new().unwrap());
    for name in FILES.iter().chain(&["Solution.csv"]) {
        let text = fs::read_to_string(source.join(name)).unwrap().replace('\r', "").replace("Town", "Köln");
        fs::write(copy.path().join(name), save(name, text)).unwrap();
    }
    copy
}

fn read(folder: &TempDir) -> Result<Model, InputError> {
    let mut model = read_model(folder.path(), &Reading::default())?.solvable()?;
    model.name.clear();
    Ok(model)
}

fn edited(file: &str, from: &str, to: &str) -> TempDir {
    folder(|name, text| if name == file { text.replace(from, to) } else { text }.into())
}

fn parse(text: &str) -> Result<Model, InputError> {
    parse_with(text, Precision::Nearest)?.solvable()
}

fn parse_with(text: &str, precision: Precision) -> Result<Input, InputError> {
    let (folder, mut reading) = (TempDir::new().unwrap(), Reading::default());
    reading.precision = precision;
    fs::write(folder.path().join("tiny.vrp"), text).unwrap();
    read_model(&folder.path().join("tiny.vrp"), &reading)
}

fn read_solution(file: &Path, model: &Model) -> Result<Vec<Tour>, InputError> {
    read_plan(file, model, MadeFor::ThisModel, &mut Vec::new())
}

/// A fleet's only truck isn't named in a file.
fn assert_reads_back(model: &Model, tours: &[Tour], bytes: &[u8]) {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    let unnamed = |tours: &[Tour]| tours.iter().map(|tour| (tour.id.clone(), tour.visits.clone())).collect::<Vec<_>>();
    assert_eq!(unnamed(&read_solution(file.path(), model).unwrap()), unnamed(tours));
}

fn each_line(text: &str, change: impl Fn(&str) -> String) -> Vec<u8> {
    text.lines().map(|line| change(line) + "\n").collect::<String>().into()
}

#[test]
fn files_as_people_save_them_read_like_clean_ones() {
    type Save = fn(&str, String) -> Vec<u8>;
    let forms: [(&str, Save); 14] = [
        ("UTF-8 mark", |_, text| format!("\u{feff}{text}").into()),
        ("UTF-16", |_, text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16 without a mark", |_, text| text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("Windows-1252", |_, text| text.replace('\n', "\r\n").chars().map(|letter| letter as u8).collect()),
        ("commas", |_, text| text.replace(';', ",").into()),
        ("tabs", |_, text| text.replace(';', "\t").into()),
        ("decimal commas", |_, text| text.replace('.', ",").into()),
        ("quotes", |_, text| each_line(&text, |line| format!("\"{}\"", line.replace(';', "\";\"")))),
        ("padding", |_, text| text.replace(';', " ; ").into()),
        ("keywords in lower case", |_, text| {
            ["DEPOT", "TRUCK", "PARK", "COORD"]
                .iter()
                .fold(text, |text, word| text.replace(word, &word.to_lowercase()))
                .into()
        }),
        ("title and empty rows", |_, text| format!("Export of 3 May;;\n\n{}", text.replace('\n', "\n;;;\n\n")).into()),
        ("trailing delimiters", |_, text| text.replace('\n', ";;\n").into()),
        ("trimmed zeros", |name, text| {
            if name == "Locations.csv" { text.replace(".00000", "").replace("0000;", ";") } else { text }.into()
        }),
        ("columns reversed, and an empty one more", |name, text| match name {
            "DistanceTimesData.csv" => text.into(),
            _ => {
                let reversed = each_line(&text, |line| line.rsplit(';').chain([""]).collect::<Vec<_>>().join(";"));
                String::from_utf8(reversed).unwrap().replacen(";\n", ";note\n", 1).into()
            }
        }),
    ];
    let clean = folder(|_, text| text.into());
    let tours = |folder: &TempDir| read_solution(&folder.path().join("Solution.csv"), &read(&clean).unwrap());
    for (form, save) in forms {
        let saved = folder(save);
        assert_eq!(read(&saved), read(&clean), "{form}");
        assert_eq!(tours(&saved), tours(&clean), "{form}");
    }
    let renamed = folder(|_, text| text.into());
    FILES
        .iter()
        .for_each(|name| fs::rename(renamed.path().join(name), renamed.path().join(name.to_uppercase())).unwrap());
    assert_eq!(read(&renamed), read(&clean));
}

#[test]
fn bad_values_are_named_with_file_line_and_cause() {
    for (file, from, to, expected) in [
        ("Locations.csv", ";70;", ";1.000;", "Locations.csv, line 6: QUANTITY \"1.000\" is ambiguous"),
        ("Locations.csv", ";70;", ";-70;", "line 6: QUANTITY \"-70\" is negative"),
        ("Locations.csv", ";70;", ";70 kg;", "QUANTITY \"70 kg\" has the unit kg in the cell"),
        ("Locations.csv", ";70;", ";1e12;", "is too large"),
        ("Locations.csv", "8.40000", "NaN", "X_COORD \"NaN\" is not a number"),
        ("Locations.csv", "8.40000", "8.45", "line 6: C2 lies at 8.45, 49, which is no point of"),
        ("Locations.csv", "C2;", "C1;", "line 6: LOCATION_ID C1 is also on line 5"),
        ("Locations.csv", "C2;0;", "C2;0;\"", "line 6: a quote opens here"),
        ("Locations.csv", "[s]", "[days]", "[s], [min] or [h]"),
        ("Locations.csv", "\nDEPOT", "\n;;;;deg;deg;kg;;s\nDEPOT", "line 2: this is a row of units"),
        ("Locations.csv", "\nCUSTOMER;C3", "\nTotal;;;;;;100;;2000\nCUSTOMER;C3", "line 7: this is a row of totals"),
        ("Locations.csv", "DEPOT", "CUSTOMER", "has no depot"),
        ("Locations.csv", ";70;0;", ";201;1;", "line 6: customer C2 orders 201, but two bodies hold 200"),
        ("Locations.csv", ";70;", ";101;", "line 6: customer C2 orders 101, but takes no trailer"),
        ("Locations.csv", ";70;0;1000", ";70;0;28800", "line 6: customer C2 is out of reach"),
        ("SwapActions.csv", "SWAP;600\n", "", "has no row for SWAP"),
        ("DistanceTimesData.csv", "23000;230;", "", "line 3: the row has 12 values, but 7 points need 14"),
        ("DistanceTimesData.csv", "23000", "-7", "line 3: value 5, \"-7\", is negative"),
    ] {
        let message = read(&edited(file, from, to)).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn numbers_and_units_as_people_write_them_mean_the_same() {
    let clean = read(&folder(|_, text| text.into()));
    for (file, from, to) in [
        ("Fleet.csv", "28800", "8:00"),
        ("Fleet.csv", "28800", "08:00:00"),
        ("Fleet.csv", "28800", "8 h"),
        ("Fleet.csv", "28800", "28 800"),
        ("Fleet.csv", "28800", "28,800"),
        ("SwapActions.csv", "SWAP;600", "SWAP;10 min"),
        ("DistanceTimesData.csv", "23000", "23000.4"),
    ] {
        assert_eq!(read(&edited(file, from, to)), clean, "{to}");
    }
}

#[test]
fn a_pair_with_no_road_is_closed_however_it_is_written_and_who_is_cut_off_is_named() {
    let closed = read(&edited("DistanceTimesData.csv", ";23000;230;", ";;;")).unwrap();
    assert!(closed.has_closed_roads());
    for word in ["null", "inf", "-1", "N/A", "1e20", "2147483647", "9999999"] {
        let written = edited("DistanceTimesData.csv", ";23000;230;", &format!(";{word};{word};"));
        assert_eq!(read(&written).as_ref(), Ok(&closed), "{word}");
    }
    let weights = "EXPLICIT\nEDGE_WEIGHT_FORMAT : UPPER_ROW\nEDGE_WEIGHT_SECTION\n1 2 -1 4 inf 1e9";
    let message = parse(&VRP.replace("EUC_2D", weights)).unwrap_err().to_string();
    assert!(message.contains("customer 4 is cut off"), "{message}");
}

#[test]
fn tsplibs_other_distances_have_their_published_values() {
    // The first two nodes of burma14 and of att48.
    for (kind, from, to, distance) in [
        ("GEO", "16.47 96.10", "16.47 94.44", 153.0),
        ("ATT", "6734 1453", "2233 10", 1495.0),
        ("MAN_2D", "0 0", "3 4", 7.0),
        ("MAX_2D", "0 0", "3 4", 4.0),
    ] {
        let text = VRP.replace("EUC_2D", kind).replace("1 0 0\n2 3 4", &format!("1 {from}\n2 {to}"));
        assert_eq!(parse(&text).unwrap().leg(0, 1).distance, distance, "{kind}");
    }
}

#[test]
fn all_faults_are_reported_at_once() {
    let damaged = folder(|_, text| {
        text.replace(";30;0;1000", ";x;2;1000")
            .replace("\nCUSTOMER;C3", "\n\n\nCUSTOMER;C3")
            .replace("PARK;300", "PARK;")
            .into()
    });
    let lines: Vec<_> = read(&damaged).unwrap_err().faults().iter().map(|fault| fault.line.unwrap()).collect();
    assert_eq!(lines, [5, 5, 9, 9, 2]);
}

#[test]
fn a_table_of_roads_takes_units_and_must_be_complete() {
    let copy = folder(|_, text| text.into());
    let clean = read(&copy).unwrap();
    let pairs = (0..7).flat_map(|from| (0..7).map(move |to| (from, to))).filter(|(from, to)| from != to);
    let rows = pairs.map(|(from, to)| {
        let leg = clean.leg(from, to);
        format!("{},{},{},{}\n", clean.location(from).id, clean.location(to).id, leg.distance / 1000.0, leg.time)
    });
    let table = format!("From,To,Distance (km),Time (s)\n{}", rows.collect::<String>());
    fs::write(copy.path().join("Roads.csv"), &table).unwrap();
    assert!(read(&copy).unwrap_err().to_string().contains("has both"));
    fs::remove_file(copy.path().join("DistanceTimesData.csv")).unwrap();
    assert_eq!(read(&copy), Ok(clean));
    fs::write(copy.path().join("Roads.csv"), table.replace("C1,C2,", "C1,C9,")).unwrap();
    assert!(read(&copy).unwrap_err().to_string().contains("has no row from C1 to C2"));
}

#[test]
fn estimated_roads_follow_the_great_circle() {
    let mut options = Reading::default();
    options.estimate = Some(sbvrp_common::Estimate { detour: 1.5, speed_kmh: 36.0 });
    let model = read_model(edited("Locations.csv", "8.30000;49", "8;50").path(), &options).unwrap().model;
    // One degree of latitude is 111.195 km.
    assert_eq!((model.leg(0, 1).distance, model.leg(0, 1).time), (166_792.0, 16_679.0));
    assert!(model.estimate_notice().unwrap().contains("estimate"));
}

#[test]
fn vrplib_is_read_as_it_is_found() {
    let clean = parse(VRP).unwrap();
    let keys_last = VRP.replace("CAPACITY : 10\n", "").replace("EOF", "CAPACITY: 10");
    for text in [
        VRP.replace("SECTION", "SECTION :"),
        VRP.to_lowercase(),
        VRP.replace(' ', "\t"),
        keys_last,
        VRP.replace("\n-1", " -1"),
    ] {
        assert_eq!(parse(&text).as_ref(), Ok(&clean), "{text}");
    }
    let moved = parse(
        &VRP.replace("SECTION\n3\n", "SECTION\nX\n")
            .replace("SECTION\n1\n-1", "SECTION\n3\n-1")
            .replace("\nX\n", "\n1\n"),
    )
    .unwrap();
    assert_eq!((&*moved.location(0).id, moved.location(3).kind), ("3", Kind::SwapLocation));

    let to_swap_location = |text: &str, unrounded| {
        parse_with(text, if unrounded { Precision::Exact } else { Precision::Nearest })
            .unwrap()
            .model
            .leg(0, 3)
            .distance
    };
    let rounded_up = VRP.replace("EUC_2D", "CEIL_2D");
    assert_eq!(
        [(VRP, false), (&rounded_up, false), (VRP, true)].map(|(text, flag)| to_swap_location(text, flag)),
        [1.0, 2.0, 2_f64.sqrt()]
    );
    let limited = |limit| parse(&VRP.replace("EOF", &format!("DISTANCE : {limit}\nSERVICE_TIME : 5")));
    assert!(limited(25).is_ok());
    assert!(limited(24).unwrap_err().to_string().contains("customer 4 is out of reach"));
}

#[test]
fn every_explicit_layout_gives_the_same_matrix() {
    let (lower, upper) = ("1 2 4 3 5 6.5", "1 2 3 4 5 6.5");
    let (lower_diagonal, upper_diagonal) = ("0 1 0 2 4 0 3 5 6.5 0", "0 1 2 3 0 4 5 0 6.5 0");
    for (layout, weights) in [
        ("FULL_MATRIX", "1e99 1 2 3\n1 0 4 5 2 4\n0 6.5 3 5 6.5 0"),
        ("LOWER_ROW", lower),
        ("UPPER_COL", lower),
        ("UPPER_ROW", upper),
        ("LOWER_COL", upper),
        ("LOWER_DIAG_ROW", lower_diagonal),
        ("UPPER_DIAG_COL", lower_diagonal),
        ("UPPER_DIAG_ROW", upper_diagonal),
        ("LOWER_DIAG_COL", upper_diagonal),
    ] {
        let model = parse(
            &VRP.replace("EUC_2D", &format!("EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}\nEDGE_WEIGHT_SECTION\n{weights}")),
        )
        .unwrap();
        // The file's node 3 is the swap location, which comes last.
        let legs = [(0, 1), (0, 3), (2, 0), (3, 1), (1, 2), (3, 2)].map(|(from, to)| model.leg(from, to).distance);
        assert_eq!(legs, [1.0, 2.0, 3.0, 4.0, 5.0, 6.5], "{layout}");
    }
}

#[test]
fn vrplib_that_we_cannot_honour_is_refused_by_name() {
    for (from, to, expected) in [
        ("EOF", "BACKHAUL_SECTION\n1 9", "line 26: \"BACKHAUL_SECTION\" is not modelled"),
        ("SBVRP", "PDPTW", "TYPE \"PDPTW\" is not modelled"),
        ("EUC_2D", "XRAY1", "EDGE_WEIGHT_TYPE \"XRAY1\" is not supported"),
        ("DIMENSION : 4", "DIMENSION : 99999", "DEMAND_SECTION has 4 rows, but DIMENSION is 99999"),
        ("DIMENSION : 4", "DIMENSION : 100001", "the limits are 1 and 100000"),
        ("4\nEDGE_WEIGHT_TYPE : EUC_2D", "10001\nEDGE_WEIGHT_TYPE : EXPLICIT", "the limits are 1 and 10000"),
        ("SECTION\n1\n-1", "SECTION\n1\n2\n-1", "node 2 can't be a DEPOT"),
        ("2 3 4", "2 nan 4", "line 9: NODE_COORD_SECTION: \"nan\" is not a number"),
        ("2 3 4", "1 3 4", "node 1 is also on line 8"),
    ] {
        let message = parse(&VRP.replace(from, to)).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn what_is_written_reads_back() {
    let tiny = parse(VRP).unwrap();
    let mut losses = Vec::new();
    assert_eq!(parse(&vrplib::to_text(&tiny, &mut losses)).as_ref(), Ok(&tiny));

    let (made, copy) = (Recipe { customers: 20, ..Recipe::default() }.to_model(), TempDir::new().unwrap());
    verolog::to_files(&made, true, &mut losses)
        .iter()
        .for_each(|(name, bytes)| fs::write(copy.path().join(name), bytes).unwrap());
    assert_eq!(losses, [""; 0]);
    let tours = Plan::of_lone_routes(&made).to_tours(&made);
    assert!((check(&read(&copy).unwrap(), &tours).cost - check(&made, &tours).cost).abs() < 1e-6);
    vrplib::to_text(&made, &mut losses);
    assert!(losses.iter().any(|loss| loss.contains("operating time")));

    let tours = Plan::of_lone_routes(&tiny).to_tours(&tiny);
    let text = sol::write(&tiny, &tours, 30.0).unwrap();
    assert_eq!(text, "Route #1: 1\nRoute #2: 2\nCost 30\n");
    assert_reads_back(&tiny, &tours, text.as_bytes());
}

#[test]
fn odd_ids_survive_solution_csv_and_run_no_formula() {
    let tiny = parse(VRP).unwrap();
    for id in ["=cmd|' /C calc'!A0", "a;\"b\"", "Köln", "東京", "Ã¤"] {
        let mut tours = Plan::of_lone_routes(&tiny).to_tours(&tiny);
        tours[0].visits[1].location = id.into();
        let bytes = solution_csv::write(&tiny, &tours);
        assert!(!bytes.windows(2).any(|pair| pair == b";="));
        assert_reads_back(&tiny, &tours, &bytes);
    }
}

/// Damages each file at random, many times over. `SBVRP_FUZZ_ROUNDS` makes it go on for longer.
#[test]
fn no_damage_makes_a_reader_panic() {
    let pieces = [
        "",
        "\n",
        ";",
        "\"",
        ",",
        "-1",
        "0",
        "1e999",
        "nan",
        "99999999999",
        "\u{feff}",
        "ß",
        " ",
        ":",
        "EOF",
        "DEPOT",
        "S1",
        "PARK",
        "\r",
    ];
    let rounds = std::env::var("SBVRP_FUZZ_ROUNDS").map_or(2000, |rounds| rounds.parse().unwrap());
    let (mut random, copy) = (Xoshiro256PlusPlus::seed_from_u64(1), folder(|_, text| text.into()));
    let explicit = VRP
        .replace("EUC_2D", "EXPLICIT\nEDGE_WEIGHT_FORMAT : LOWER_ROW\nDISTANCE : 50\nEDGE_WEIGHT_SECTION\n1 2 4 3 5 6");
    let extra = [("a.vrp", VRP), ("b.vrp", &explicit), ("a.sol", "Route #1: 1 2\nCost 3\n")];
    extra.iter().for_each(|(name, text)| fs::write(copy.path().join(name), text).unwrap());
    let names: Vec<&str> = FILES.into_iter().chain(["Solution.csv", "a.vrp", "b.vrp", "a.sol"]).collect();
    let mut outcomes = [0, 0];
    for _ in 0..rounds {
        let name = *names.choose(&mut random).unwrap();
        let file = copy.path().join(name);
        let clean = fs::read(&file).unwrap();
        let mut bytes = clean.clone();
        for _ in 0..random.random_range(1..4) {
            let start = random.random_range(0..=bytes.len());
            let end = (start + *[0, 1, 2, 8, 60].choose(&mut random).unwrap()).min(bytes.len());
            bytes.splice(start..end, pieces.choose(&mut random).unwrap().bytes());
        }
        fs::write(&file, bytes).unwrap();
        let model = if name.ends_with(".vrp") { &file } else { copy.path() };
        let solution = copy.path().join(if name == "a.sol" { name } else { "Solution.csv" });
        let result = read_model(model, &Reading::default()).and_then(Input::solvable).and_then(|model| {
            let tours = read_solution(&solution, &model)?;
            check(&model, &tours);
            let violations = check(&model, &plan::repair(&model, &tours).plan.to_tours(&model)).violations;
            assert!(violations.iter().all(|broken| broken.rule == "customer_missed"), "{violations:?}");
            Ok(())
        });
        outcomes[usize::from(result.is_ok())] += 1;
        fs::write(&file, clean).unwrap();
    }
    assert!(outcomes.iter().all(|&count| count > rounds / 40), "{outcomes:?}");
}
