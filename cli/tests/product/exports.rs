//! Files as another program exports them: orders, headings and further columns of their own.

use serde_json::{Value, json};

use crate::support::{Desk, Finished, items};

const LOCATIONS: &str = "\
Art;Kundennr;Auftrag;Kunde;Street;Phone;Note;Länge;Breite;Hänger;Standzeit (min);Paletten;CLOSES;NEEDS;PENALTY;id
DEPOT;D;;Yard;;;;9.0;50.0;1;0;0;;;;
CUSTOMER;0041;A1;=Mill & Co;Weir 1;+49 30 1234;fragile;9.1;50.0;1;10;2;12:00;lift;5;x
CUSTOMER;7;A2;Bakery;;;;9.2;50.1;1;10;3;;;;
CUSTOMER;0041;A3;=Mill & Co;;;cold;;;;5;1.5;;;;
";
const FLEET: &str = "\
TYPE;NAME;Driver;CAPACITY;COSTS [MU/km];COSTS [MU/h];COSTS [MU/USAGE];OPERATING_TIME [h];HAS
RIGID_TRUCK;Van;Early shift;8;0.4;25;60;10;lift
";
const COLUMNS: &str = "\
YOURS;OURS
Art;LOCATION_TYPE
Kundennr;LOCATION_ID
Auftrag;ORDER_ID
Kunde;NAME
Länge;LONGITUDE
Breite;Y_COORD
Hänger;TRAIN_POSSIBLE
Standzeit (min);SERVICE_TIME
Paletten;QUANTITY
";

fn desk() -> Desk {
    let desk = Desk::new(1);
    std::fs::create_dir(desk.path("export")).unwrap();
    for (name, text) in [("Locations", LOCATIONS), ("Fleet", FLEET), ("Columns", COLUMNS)] {
        desk.write(&format!("export/{name}.csv"), text);
    }
    desk
}

fn solve(desk: &Desk, instance: &str, flags: &str) -> Finished {
    desk.run(&format!("solve {instance} --estimate-roads --iterations 100 --threads 1 --out {instance}-run{flags}"))
}

fn mill(solution: &Value) -> &Value {
    items(&solution["tours"][0]["stops"]).find(|stop| stop["location"] == "0041").unwrap()
}

#[test]
fn orders_make_one_visit_and_own_columns_travel_through_every_format() {
    let desk = desk();
    for instance in ["export", "copy", "copy.xlsx", "copy.json"] {
        if instance != "export" {
            desk.run(&format!("convert export {instance} --estimate-roads")).expect(0).says("Nothing is lost");
        }
        let done = solve(&desk, instance, "").expect(0).says("column \"id\" is ignored");
        assert_eq!(done.err.matches("is ignored").count(), 1, "{done:?}");
        let solution = desk.json(&format!("{instance}-run/solution.json"));
        let (stop, tour) = (mill(&solution), &solution["tours"][0]);
        let staying = stop["departure"].as_f64().unwrap() - stop["begin"].as_f64().unwrap();
        assert_eq!((&stop["quantities"][0], staying, &stop["closes"]), (&json!(3.5), 900.0, &json!(43200.0)));
        assert_eq!(
            stop["details"],
            json!({"NAME": "=Mill & Co", "Street": "Weir 1", "Phone": "+49 30 1234", "id": "x"})
        );
        let order = |id, quantity: Value, note| json!({"id": id, "quantity": quantity, "details": {"Note": note}});
        assert_eq!(stop["orders"], json!([order("A1", 2.into(), "fragile"), order("A3", 1.5.into(), "cold")]));
        assert_eq!(tour["details"], json!({"Driver": "Early shift"}));
    }
    let (page, map) = (desk.read("export-run/report.html"), desk.read("export-run/tours.geojson"));
    assert!(
        ["<b>=Mill &#38; Co</b>", "tel:+49301234", "Early shift", "fragile"].iter().all(|text| page.contains(text))
    );
    assert!(
        map.contains("\"Street\":\"Weir 1\"") && map.contains("A3 (1.5; Note: cold)") && map.contains("Early shift")
    );
}

#[test]
fn editing_a_column_of_ones_own_keeps_the_checkpoint() {
    let desk = desk();
    solve(&desk, "export", "").expect(0);
    desk.edit("export/Locations.csv", "Weir 1", "Weir 2");
    solve(&desk, "export", " --resume").expect(0);
    assert_eq!(mill(&desk.json("export-run/solution.json"))["details"]["Street"], "Weir 2");
}

#[test]
fn faults_name_their_place_and_the_way_out() {
    for (file, old, new, message) in [
        (
            "Locations",
            "cold;;;;5;1.5;",
            "cold;;;;5;1.5;13:00",
            "line 5: CLOSES \"13:00\" differs from that of 0041 on line 3",
        ),
        ("Locations", "cold;;;;", "cold;9.3;;;", "line 5: LONGITUDE \"9.3\" differs"),
        ("Columns", "Auftrag;ORDER_ID\n", "", "add a column ORDER_ID"),
        (
            "Columns",
            "QUANTITY",
            "QANTITY",
            "line 10: OURS \"QANTITY\" is none of our columns\nhelp: did you mean QUANTITY?",
        ),
        ("Columns", "Kunde;NAME", "Art;CITY", "line 5: YOURS \"Art\" stands for LOCATION_TYPE already"),
        ("Columns", "Paletten;QUANTITY\n", "", "YOURS;OURS | Paletten;QUANTITY"),
    ] {
        let desk = desk();
        desk.edit(&format!("export/{file}.csv"), old, new);
        solve(&desk, "export", "").expect(2).says(message);
    }
}

#[test]
fn without_the_table_the_error_proposes_it() {
    let desk = desk();
    std::fs::remove_file(desk.path("export/Columns.csv")).unwrap();
    let error = solve(&desk, "export", "").expect(2).err;
    let proposed = error.split("these rows: ").nth(1).unwrap().lines().next().unwrap().trim_end_matches('.');
    desk.write("export/Columns.csv", &proposed.replace(" | ", "\n"));
    solve(&desk, "export", "").expect(0);
    assert_eq!(mill(&desk.json("export-run/solution.json"))["quantities"][0], 3.5);
}
