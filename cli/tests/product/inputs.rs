//! Files as people write them, from reading to the results.

use std::fs;
use std::path::Path;

use crate::support::Desk;

/// Copies one of the input cases to the desk.
fn copy_case(desk: &Desk, case: &str) {
    fs::create_dir(desk.path(case)).unwrap();
    let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests");
    let folder = ["input-cases", "sheet-cases", "carrier-cases"]
        .into_iter()
        .find_map(|cases| tests.join(cases).join(case).read_dir().ok());
    for file in folder.unwrap() {
        let file = file.unwrap();
        fs::write(desk.path(case).join(file.file_name()), fs::read(file.path()).unwrap()).unwrap();
    }
}

#[test]
fn each_input_case_gets_its_optimum_or_a_message_that_names_the_cause() {
    let desk = Desk::new(0);
    let tables = [
        include_str!("../input-cases/expected.tsv"),
        include_str!("../sheet-cases/expected.tsv"),
        include_str!("../carrier-cases/expected.tsv"),
    ];
    let rows: Vec<&str> = tables.iter().flat_map(|table| table.lines().skip(1)).collect();
    assert_eq!(rows.len(), 35 + 17 + 16);
    for row in rows {
        let [case, arguments, right] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        // That one is a script for a large matrix. A test of its own has the same warning.
        if case == "no-search-no-warning" {
            continue;
        }
        copy_case(&desk, case);
        let effort = if arguments.starts_with("solve") { " --iterations 20000 --threads 1 --json" } else { "" };
        let done = desk.run(&format!("{arguments}{effort}"));
        let says = |word: &str| done.err.replace(case, "").to_lowercase().contains(&word.to_lowercase());
        let holds = |right: &str| match (right.split_once('=').unwrap(), done.code) {
            (("cost", cost), Some(0)) => {
                (done.json()["cost"].as_f64().unwrap() - cost.parse::<f64>().unwrap()).abs() < 0.011
            }
            (("warn", word), Some(0)) | (("refuse", word), Some(2)) => says(word),
            _ => false,
        };
        assert!(right.split(" or ").any(holds), "{row}: {done:?}");
    }
}

#[test]
fn decimal_quantities_come_out_as_they_went_in_and_survive_converting() {
    let desk = Desk::new(0);
    copy_case(&desk, "decimal-quantities");
    desk.run("solve decimal-quantities --iterations 2000 --out run").expect(0);
    desk.checked("decimal-quantities", "run");
    let total = |file: &str, columns: &[&str]| -> f64 {
        let text = desk.read(file).replace(',', ".");
        let mut rows = text.lines().map(|line| line.split(';').collect::<Vec<_>>());
        let header = rows.next().unwrap();
        let wanted = |(name, _): &(&&str, &str)| columns.iter().any(|column| name.ends_with(column));
        rows.flat_map(|row| header.iter().zip(row).filter(wanted)).map(|(_, cell)| cell.parse::<f64>().unwrap()).sum()
    };
    let ordered = total("decimal-quantities/Locations.csv", &["QUANTITY"]);
    assert!(ordered.fract() > 0.0 && (total("run/Solution.csv", &["QUANTITY"]) - ordered).abs() < 1e-9);
    desk.run("convert decimal-quantities day.vrp").expect(0);
    desk.run("convert day.vrp back").expect(0);
    assert!((total("back/Locations.csv", &["QUANTITY"]) - ordered).abs() < 1e-9);
}

#[test]
fn an_ignored_rule_is_on_record_and_a_planar_map_gets_no_geojson() {
    let desk = Desk::new(0);
    copy_case(&desk, "ignored-second-load");
    desk.run("solve ignored-second-load --iterations 100 --out run").expect(0);
    assert!(desk.json("run/solution.json")["warnings"].to_string().contains("WEIGHT"));
    assert!(desk.read("run/report.html").contains("WEIGHT") && desk.path("run/tours.geojson").exists());
    copy_case(&desk, "named-nodes");
    desk.run("convert named-nodes/day.vrp planar").expect(0);
    desk.run("solve planar --iterations 100 --out flat").expect(0);
    assert!(!desk.path("flat/tours.geojson").exists());
}

#[test]
fn an_initial_plan_may_be_a_runs_folder_or_have_a_customer_who_is_gone() {
    let desk = Desk::new(9);
    desk.run("solve day --iterations 100 --out run").expect(0);
    desk.run("solve day --iterations 100 --initial run").expect(0).says("--initial is valid");
    let nodes = "NODE_COORD_SECTION\n1 0 0\n2 50 0\n3 0 50\nDEMAND_SECTION\n1 0\n2 1\n3 1\n";
    desk.write("day.vrp", &format!("TYPE: CVRP\nDIMENSION: 3\nCAPACITY: 5\nEDGE_WEIGHT_TYPE: EUC_2D\n{nodes}"));
    desk.write("old.sol", "Route #1: 1 3 2\nCost 200\n");
    desk.run("solve day.vrp --iterations 100 --initial old.sol").expect(0).says("dropped");
    for (empty, command) in
        [("a.vrp", "solve"), ("a.sol", "check day.vrp"), ("a.csv", "check day"), ("a.toml", "sweep")]
    {
        desk.write(empty, "\n");
        desk.run(&format!("{command} {empty}")).expect(2).says(&format!("{empty}: is empty"));
    }
}

#[test]
fn convert_lists_the_columns_and_files_that_it_drops() {
    let desk = Desk::new(2);
    let text = desk.read("day/Locations.csv");
    desk.write("day/Locations.csv", &text.lines().map(|row| format!("{row};QUANTITY_T\n")).collect::<String>());
    desk.write("day/Returns.csv", "LOCATION_ID;PALLETS\nC1;4\n");
    let done = desk.run("convert day day.json").expect(0).says("column \"QUANTITY_T\" is left out");
    assert!(done.out.contains("\"Returns.csv\" is left out") && !done.out.contains("Nothing is lost"), "{done:?}");
    assert!(done.err.contains("\"Returns.csv\" is ignored"), "{done:?}");
}

#[test]
fn any_id_or_city_that_is_read_gets_a_plan_that_passes_the_check_and_a_report() {
    let desk = Desk::new(0);
    let place =
        |id: &str| serde_json::json!({ "id": id, "x": 9.1, "y": 50, "quantity": 1, "city": "🚚".repeat(20_000) });
    let mut locations = ["a\rb", "c\r\nd", "\"\"e\"\"", "'\rf", "=g;h"].map(place).to_vec();
    locations.push(serde_json::json!({ "type": "DEPOT", "x": 9, "y": 50 }));
    let truck =
        |name| serde_json::json!({ "type": "RIGID_TRUCK", "name": name, "capacity": 3, "cost_per_km": 1, "count": 1 });
    let day = serde_json::json!({ "locations": locations, "fleet": [truck("x\ry"), truck("z")], "roads": { "estimate": {} } });
    desk.write("day.json", &day.to_string());
    desk.run("solve day.json --iterations 100 --out run").expect(0);
    desk.checked("day.json", "run");
    assert!(desk.path("run/report.html").exists() && desk.path("run/plan.xlsx").exists());
    desk.run("solve day.json --iterations 100 --initial run").expect(0).says("--initial is valid");
}
