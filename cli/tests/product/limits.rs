//! Files beyond the limits are refused by name, in little memory.

use crate::support::Desk;

/// With no more memory for data than 500 MB.
#[track_caller]
fn refused(desk: &Desk, arguments: &str, limit: &str) {
    desk.start_after("ulimit -d 500000", arguments).finish().expect(2).says(limit);
}

#[test]
fn an_endless_row_is_refused_in_each_kind_of_file() {
    let desk = Desk::new(2);
    desk.run("solve day --iterations 9 --out run").expect(0);
    let semicolons = ";".repeat(100_000_000);
    let across_lines = ";;;;;;;;\"\n\"".repeat(8_000_000);
    for (file, row) in [
        ("run/Solution.csv", &semicolons),
        ("day/DistanceTimesData.csv", &semicolons),
        ("day/Locations.csv", &semicolons),
        ("day/Locations.csv", &across_lines),
    ] {
        let before = desk.read(file);
        desk.write(file, &format!("{before}1{row}"));
        refused(&desk, "check day run", "the row has more than 1000000 bytes, the limit");
        desk.write(file, &before);
    }
    desk.write("day.vrp", &"1 ".repeat(50_000_000));
    refused(&desk, "solve day.vrp", "line 1: the row has more than 1000000 bytes");
}

#[test]
fn json_with_many_keys_and_many_rows_stays_small() {
    let desk = Desk::new(0);
    let keys: String = (0..990).map(|key| format!(r#""k{key}": 1, "#)).collect();
    for (rows, words) in [(200_000, "more than 100000 rows, the limit"), (99_000, "locations[1]: QUANTITY is empty")] {
        let locations = format!(r#"[{{{keys}"quantity": 1}}{}]"#, ", {}".repeat(rows));
        desk.write("day.json", &format!(r#"{{"locations": {locations}, "fleet": [{{"type": "TRUCK"}}]}}"#));
        refused(&desk, "solve day.json", words);
    }
}

#[test]
fn a_fleet_has_a_limit_on_its_rows_and_on_its_kinds() {
    let desk = Desk::new(2);
    let header = "TYPE;NAME;CAPACITY;COSTS [MU/km];COSTS [MU/h];COSTS [MU/USAGE];OPERATING_TIME [h]\n";
    for (kinds, words) in
        [(100_000, "more than 10000 rows, the limit"), (1001, "more than 1000 kinds of truck, the limit")]
    {
        let rows: String = (1..=kinds).map(|kind| format!("RIGID_TRUCK;T{kind};{kind};1;1;1;10\n")).collect();
        desk.write("day/Fleet.csv", &format!("{header}{rows}"));
        refused(&desk, "solve day", words);
    }
}
