//! Input that can't be meant as it is written gets a message, and input that is fine gets none.

use std::fs;

use sbvrp_common::files::{Input, InputError, Reading, read_model};
use sbvrp_common::{Estimate, Model};

const LOCATIONS: &str =
    "LOCATION_TYPE;LOCATION_ID;LON;LAT;QUANTITY;TRAIN_POSSIBLE;SERVICE_TIME [s];OPENS;CLOSES;PENALTY;Street
DEPOT;D;9;50;0;1;0;06:00;20:00;;Dock Road
CUSTOMER;A;9.1;50;6;1;900;08:00;09:00;;Mill Lane
CUSTOMER;B;9;50.1;3;0;600;13:00;14:00;25;High Street
";
const FLEET: &str = "TYPE;NAME;CAPACITY;COSTS [MU/km];COSTS [MU/h];COSTS [MU/USAGE];OPERATING_TIME [h];COUNT;BREAK_AFTER [s];BREAK_TIME;Driver name
RIGID_TRUCK;T1;10;1;10;100;10;1;16200;00:45;Early shift
RIGID_TRUCK;T2;10;1;10;100;10;2;16200;00:45;Late shift
";
const JSON: &str = r#"{"locations": [
    {"id": "A", "x": 9.1, "y": 50, "quantity": 1, "service_time": 600, "closes": 36000},
    {"type": "DEPOT", "id": "D", "x": 9, "y": 50},
    {"id": "B", "x": 9, "y": 50.1, "quantity": 1}],
  "fleet": [{"type": "RIGID_TRUCK", "capacity": 5, "cost_per_km": 1, "break_after": 16200, "break_time": 2700}],
  "roads": {"distances": [[0, 9000, 16000], [9100, 0, 14000], [16100, 14100, 0]],
            "times": [[0, 600, 1100], [610, 0, 900], [1110, 910, 0]]}}"#;

type Edits<'a> = &'a [(&'a str, &'a str)];

fn read(files: &[(&str, &str)], edits: Edits<'_>) -> Result<Input, InputError> {
    let folder = tempfile::tempdir().unwrap();
    assert!(edits.iter().all(|(from, _)| files.iter().any(|(_, text)| text.contains(from))), "{edits:?}");
    for (name, text) in files {
        let text = edits.iter().fold(text.to_string(), |text, (from, to)| text.replace(from, to));
        fs::write(folder.path().join(name), text).unwrap();
    }
    let mut estimating = Reading::default();
    estimating.estimate = Some(Estimate::default());
    match files {
        [(name, _)] => read_model(&folder.path().join(name), &Reading::default()),
        _ => read_model(folder.path(), &estimating),
    }
}

fn tables(edits: Edits<'_>) -> Result<Input, InputError> {
    read(&[("Locations.csv", LOCATIONS), ("Fleet.csv", FLEET)], edits)
}

fn json(edits: Edits<'_>) -> Result<Input, InputError> {
    read(&[("day.json", JSON)], edits)
}

#[track_caller]
fn quiet(loaded: Result<Input, InputError>) -> Model {
    let mut loaded = loaded.unwrap();
    assert_eq!(loaded.notes, [""; 0]);
    loaded.model.name.clear();
    loaded.model
}

#[track_caller]
fn warned(loaded: Result<Input, InputError>, words: &str) -> Model {
    let loaded = loaded.unwrap();
    assert!(loaded.notes.len() == 1 && loaded.notes[0].contains(words), "no {words:?} in {:?}", loaded.notes);
    loaded.model
}

#[track_caller]
fn refused(loaded: Result<Input, InputError>, words: &str) {
    let error = loaded.and_then(Input::solvable).unwrap_err().to_string();
    assert!(error.contains(words), "no {words:?} in {error}");
}

#[test]
fn a_time_in_the_wrong_unit_gets_a_warning_with_the_likely_meaning() {
    warned(tables(&[(";900;", ";0.0104167;")]), "for that fraction of a day, write 00:15");
    warned(tables(&[(";900;", ";15;"), (";600;", ";20;")]), "for minutes, write 00:15");
    warned(tables(&[(";900;", ";15:00;")]), "for minutes and seconds, write 00:15");
    warned(tables(&[("16200", "4.5")]), "for hours, write 04:30");
    warned(tables(&[("09:00", "216:00")]), "for hours, write 09:00");
    warned(json(&[("16200", "4.5")]), "BREAK_AFTER \"4.5\" is read as 4.5 s");
    warned(json(&[("2700", "45")]), "for minutes, write 00:45");
    warned(json(&[("36000", "600")]), "for minutes, write 10:00");
    quiet(tables(&[(";900;", ";45;"), ("06:00;20:00", "00:15;47:00")]));
}

#[test]
fn a_window_in_the_small_hours_is_offered_the_next_day() {
    let night = [("06:00;20:00", "22:00;30:00"), ("08:00;09:00", "23:00;24:00"), ("13:00;14:00", "01:00;02:00")];
    warned(
        tables(&night),
        "B closes at 02:00, before the depot opens at 22:00; for the next day, write 25:00 to 26:00",
    );
    refused(tables(&[night[0], night[1], night[2], (";25;", ";;")]), "help: for the next day, write 25:00 to 26:00");
    warned(tables(&[night[0], night[1], ("13:00;14:00", "02:00;")]), "B opens at 02:00");
}

#[test]
fn dates_count_from_the_earliest_midnight() {
    let windows = |model: Model| model.locations().iter().map(|at| at.window).collect::<Vec<_>>();
    let plain = windows(quiet(tables(&[])));
    for date in ["2026-03-20 ", "2026-03-20T", "20.03.2026 ", "20.3.26 ", "20/03/2026 ", "3/20/2026 "] {
        assert_eq!(windows(quiet(tables(&[("08:00", &format!("{date}08:00"))]))), plain, "{date}");
    }
    let all = |ends: &str| {
        let dated = |date: &str, times: [&str; 2]| times.map(|time| format!("{date} {time}{ends}")).join(";");
        let (depot, first) = (dated("2026-12-31", ["06:00", "20:00"]), dated("2026-12-31", ["08:00", "09:00"]));
        tables(&[
            ("06:00;20:00", &depot),
            ("08:00;09:00", &first),
            ("13:00;14:00", &dated("2027-01-05", ["01:00", "02:00"])),
        ])
    };
    for ends in ["", ":00.000", ":00+01:00", "Z"] {
        assert_eq!(quiet(all(ends)).location(2).window.closes, (5.0 * 24.0 + 2.0) * 3600.0, "{ends}");
    }
    for (edits, words) in [
        (&[("08:00", "2026-03-02 08:00"), ("09:00", "2026-03-03 09:00")][..], "OPENS \"06:00\" has no date"),
        (&[("08:00", "02/03/2026 08:00")], "whether the day or the month comes first"),
        (&[("08:00", "2026-02-30 08:00")], "is no day of the calendar"),
        (&[("09:00", "2026-03-02")], "is a date without a time"),
        (&[("08:00", "2026-03-02 08:00Z"), ("09:00", "2026-03-02 09:00+01:00")], "another time zone"),
        (&[("20:00", "1900-01-01 06:00")], "has no date, but other windows have 1900-01-01"),
    ] {
        refused(tables(edits), words);
    }
}

#[test]
fn a_triangle_of_zeros_is_mirrored_and_other_false_zeros_are_named() {
    let lower = [
        ("0, 9000, 16000], [9100, 0, 14000", "0, 0, 0], [9100, 0, 0"),
        ("0, 600, 1100], [610, 0, 900", "0, 0, 0], [610, 0, 0"),
    ];
    let mirrored = warned(json(&lower), "one triangle of the distances and times is all zeros");
    assert_eq!([mirrored.leg(0, 1), mirrored.leg(1, 0)].map(|leg| (leg.distance, leg.time)), [(9100.0, 610.0); 2]);
    assert_eq!(warned(json(&lower[1..]), "triangle of the times").leg(0, 2).time, 910.0);
    warned(json(&[("9100", "0")]), "the distance from D to A is 0");
    let file = "DIMENSION: 3\nCAPACITY: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION\n0 4 5\n0 0 6\n0 0 0\nDEMAND_SECTION\n1 0\n2 1\n3 1\n";
    assert_eq!(warned(read(&[("day.vrp", file)], &[]), "triangle").leg(2, 1).distance, 6.0);
    // Tours that end anywhere are often written so.
    assert_eq!(quiet(read(&[("day.vrp", file)], &[("0 0 0\n", "0 6 0\n")])).leg(2, 0).distance, 0.0);
}

#[test]
fn likely_slips_get_a_warning() {
    warned(tables(&[(";25;", ";0;")]), "B has a PENALTY of 0");
    warned(tables(&[("10;1;16200", "10;;16200"), ("10;2;16200", "10;;16200")]), "T1 differs from T2 only in its name");
    for heading in ["Truck name", "Driver name", "Depot address", "Returns"] {
        warned(tables(&[(";Street", &format!(";{heading}"))]), &format!("column \"{heading}\" is ignored"));
    }
}

#[test]
fn a_header_of_two_rows_is_named_and_a_title_is_not_taken_for_one() {
    refused(
        tables(&[("OPENS;CLOSES;PENALTY;Street\n", "Window;;PENALTY;Street\n;;;;;;;OPENS;CLOSES\n")]),
        "the header has two rows",
    );
    refused(
        tables(&[("LOCATION_TYPE", ";;;;;;;;;Prize\nLOCATION_TYPE"), ("PENALTY", "")]),
        "\"Prize\" stands in the one above",
    );
    refused(tables(&[(";Street\n", ";Street\n;;;;;;;from;until\n")]), "line 2: this is a second row of the header");
    assert_eq!(quiet(tables(&[("LOCATION_TYPE", "City;Berlin\nLOCATION_TYPE")])), quiet(tables(&[])));
    refused(tables(&[("CUSTOMER;A", "CUSTOMER;#REF!")]), "\"#REF!\" is the error of a formula");
}

#[test]
fn what_leaves_no_doubt_is_read() {
    assert_eq!(quiet(tables(&[(";6;1;", ";6;Y;"), (";3;0;", ";3;n;")])), quiet(tables(&[])));
    let nulls = r#""id": "B", "type": null, "TRAIN_POSSIBLE": null, "service_time": null, "penalty": null,"#;
    assert_eq!(quiet(json(&[(r#""id": "B","#, nulls)])), quiet(json(&[])));
    let alone =
        r#"{"locations": [{"type": "DEPOT"}], "fleet": [{"type": "RIGID_TRUCK", "capacity": 5, "cost_per_km": 1}]}"#;
    assert!(quiet(read(&[("day.json", alone)], &[])).customers().is_empty());
    refused(json(&[(r#""id": "B","#, r#""id": "B", "quantity": 2,"#)]), "the key quantity comes twice");
}
