//! Workbooks and JSON instances.

use std::fs;
use std::path::Path;

use sbvrp_common::files::{Reading, read_model, verolog, vrplib};
use sbvrp_common::generate::Recipe;
use sbvrp_common::internal::{json_text, real_day, with_rigid_trains, workbook_files};
use sbvrp_common::{Model, Node, Units};

fn read(path: &Path) -> Result<Model, String> {
    let loaded = read_model(path, &Reading::default()).map_err(|at| at.to_string())?;
    assert!(!loaded.notes.iter().any(|note| note.contains("SEMI_TRAILER")), "{:?}", loaded.notes);
    let mut model = loaded.solvable().map_err(|at| at.to_string())?;
    model.name = "day".into();
    Ok(model)
}

fn read_text(name: &str, content: impl AsRef<[u8]>) -> Result<Model, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), content).unwrap();
    read(&folder.path().join(name))
}

fn recipe(units: Units) -> Recipe {
    Recipe { customers: 20, swap_locations: 2, truck_only: 0.4, orders_per_body: 4.0, units, seed: 3 }
}

fn as_workbook(model: &Model) -> Vec<u8> {
    let mut losses = Vec::new();
    let (_, bytes) = workbook_files(model, Path::new("day.xlsx"), true, &mut losses).unwrap().remove(0);
    assert_eq!(losses, [""; 0]);
    bytes
}

#[test]
fn a_folder_comes_back_whole_from_both() {
    let recipe = recipe(Units::Metric);
    for made in [
        recipe.to_model(),
        real_day(&recipe),
        with_rigid_trains(recipe.to_model()),
        with_rigid_trains(real_day(&recipe)),
    ] {
        let folder = tempfile::tempdir().unwrap();
        for (name, bytes) in verolog::to_files(&made, true, &mut Vec::new()) {
            fs::write(folder.path().join(name), bytes).unwrap();
        }
        let model = read(folder.path()).unwrap();
        assert_eq!(read_text("day.json", json_text(&model)).unwrap(), model);
        assert_eq!(read_text("day.xlsx", as_workbook(&model)).unwrap(), model);
    }
}

#[test]
fn a_vrplib_file_comes_back_whole_from_json() {
    let fractions = "TYPE : VRPTW\nDIMENSION : 3\nCAPACITY : 7.5\nVEHICLES : 2\nSERVICE_TIME : 0.25\n\
        EDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 1.125 2\n3 0 4.5\n5 6 0\n\
        DEMAND_SECTION\n1 0\n2 1.25\n3 2\nTIME_WINDOW_SECTION\n1 0 99.5\n2 0.5 20\n3 0 30\nDEPOT_SECTION\n1\n-1\n";
    let plain = recipe(Units::Abstract).to_model();
    let made = [plain.clone(), with_rigid_trains(plain)].map(|model| vrplib::to_text(&model, &mut Vec::new()));
    for text in [fractions, &made[0], &made[1]] {
        let model = read_text("day.vrp", text).unwrap();
        let copy = read_text("day.json", json_text(&model)).unwrap();
        let nodes = || 0..model.locations().len() as Node;
        assert!(nodes().all(|from| nodes().all(|to| copy.leg(from, to) == model.leg(from, to))));
        assert_eq!((copy.locations(), copy.fleet()), (model.locations(), model.fleet()));
    }
}

#[test]
fn json_faults_name_their_place() {
    let good = r#"{"locations": [{"id": "a", "quantity": 1}, {"type": "DEPOT"}],
        "fleet": [{"type": "RIGID_TRUCK", "capacity": 5, "cost_per_km": 1}],
        "roads": {"distances": [[0, 1], [2, 0]], "times": [[0, 3], [4, 0]]}}"#;
    assert_eq!(read_text("day.json", good).unwrap().leg(0, 1).distance, 2.0);
    let model = read_text("day.json", good).unwrap();
    assert_eq!(read_text("day.json", json_text(&model)).unwrap(), model);
    let keys = ["type", "id", "x", "y", "train_possible", "service_time"].map(|key| format!("\"{key}\": null"));
    let with_empty_row = good.replacen("[{", &format!("[{{{}}}, {{", keys.join(", ")), 1);
    let with_empty_row = with_empty_row.replace("1}, {", "1, \"x\": 0, \"y\": 0}, {\"x\": 1, \"y\": 1, ");
    assert_eq!(read_text("day.json", with_empty_row).unwrap().leg(0, 1).distance, 2.0);
    let cases = [
        (r#""quantity": 1"#, r#""quantity": "few""#, r#"locations[0]: QUANTITY "few" is not a number"#),
        (r#""quantity": 1"#, r#""quantity": 6"#, "locations[0]: customer a"),
        ("quantity", "demand", "locations: no row has a quantity"),
        (r#"{"type": "DEPOT"}"#, "7", "locations[1]: is no object"),
        (r#""cost_per_km""#, r#""cost_per_distance": 1, "cost_per_km""#, "fleet: two columns are"),
        ("\"roads\"", "\"raods\"", "line 3: unknown field `raods`"),
        ("[2, 0]", "[2]", "distances[1] has 1 values"),
        (r#", "times": [[0, 3], [4, 0]]"#, "", "no times"),
        ("{\"loc", "{\"format_version\": 2, \"more\": 1, \"loc", "has format version 2"),
        ("\"fleet\"", "\"tours\"", "is a plan, not an instance"),
    ];
    for (from, to, message) in cases {
        let error = read_text("day.json", good.replace(from, to)).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_workbook_that_is_cut_off_or_damaged_is_refused_or_read_right() {
    let bytes = as_workbook(&Recipe { customers: 3, ..recipe(Units::Metric) }.to_model());
    let model = read_text("day.xlsx", &bytes).unwrap();
    for at in (0..bytes.len()).step_by(37) {
        assert!(read_text("day.xlsx", &bytes[..at]).is_err());
        let mut damaged = bytes.clone();
        damaged[at] ^= 0x55;
        assert!(read_text("day.xlsx", damaged).ok().is_none_or(|read| read == model), "byte {at}");
    }
}
