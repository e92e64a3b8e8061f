//! Rigid trains, from the files to the results.

use serde_json::Value;

use crate::support::Desk;

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

#[test]
fn the_results_say_where_the_trailer_stands_and_what_moves_across() {
    let desk = Desk::new(1);
    desk.run("generate rigid --rigid --customers 60 --swap-locations 1 --truck-only 0.7 --orders-per-body 3").expect(0);
    desk.run("solve rigid --iterations 30000 --threads 2 --out run").expect(0);
    let (solution, page) = (desk.checked("rigid", "run"), desk.read("run/report.html"));
    let (number, mut transfers) = (|value: &Value| value.as_i64().unwrap(), 0);
    for tour in items(&solution["tours"]).filter(|tour| tour["train"] == true) {
        let mut loads = [0, 1].map(|body| number(&tour["loads"][body]));
        for stop in items(&tour["stops"]) {
            let moved = number(&stop["moved"]);
            loads =
                [loads[0] - number(&stop["quantities"][0]) + moved, loads[1] - number(&stop["quantities"][1]) - moved];
            assert_eq!(stop["loads"], serde_json::json!(loads));
            assert!((0..=1000).contains(&loads[0]) && (0..=1200).contains(&loads[1]), "{tour}");
            assert!(moved == 0 || page.contains(&format!("Move {moved} across")) && stop["action"].is_string());
            transfers += usize::from(stop["action"] == "TRANSFER");
        }
        assert_eq!(loads, [0; 2]);
    }
    assert!(transfers > 0 && page.contains("Park the trailer in the yard") && page.contains("<b>T</b> transfer"));
    for file in ["Solution.csv", "tours.geojson"] {
        assert_eq!(desk.read(&format!("run/{file}")).matches("TRANSFER").count(), transfers);
    }
    desk.run("report run --out again").expect(0);
    assert_eq!(desk.read("again/report.html"), page);
    desk.run("solve rigid --iterations 100 --initial run --out next").expect(0).says("--initial is valid");
    desk.run("solve rigid --search paper").expect(2).says("rigid trains, parking at customers");
}

#[test]
fn a_sweep_takes_both_kinds_of_train_and_a_ttrp_file() {
    let desk = Desk::new(1);
    desk.run("generate both --rigid --real-day --customers 40").expect(0);
    desk.run("generate plane.vrp --rigid --customers 40").expect(0);
    assert!(desk.read("plane.vrp").contains("TYPE : TTRP"));
    desk.write("plan.toml", "instances = ['both', 'plane.vrp']\niterations = 5000\n");
    desk.run("sweep plan.toml --threads 1 --out sweep").expect(0);
    for (run, instance) in items(&desk.json("sweep/summary.json")["runs"]).zip(["both", "plane.vrp"]) {
        let solution = desk.checked(instance, &format!("sweep/{}", run["folder"].as_str().unwrap()));
        assert_eq!(
            items(&solution["fleet"]).filter(|at| at["trailer"] == true).count(),
            1 + usize::from(instance == "both")
        );
    }
}
