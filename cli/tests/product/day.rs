//! A real day, from the files to the results.

use rustix::process::Signal;
use serde_json::Value;

use crate::support::{Desk, number};

/// With such a day in the folder `real`.
fn desk(customers: usize) -> Desk {
    let desk = Desk::new(1);
    desk.run(&format!("generate real --real-day --customers {customers} --swap-locations 3")).expect(0);
    desk
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

#[test]
fn the_results_have_clock_times_vehicles_and_breaks_and_start_the_next_run() {
    let desk = desk(60);
    desk.run("solve real --iterations 20000 --threads 2 --out run").expect(0);
    let solution = desk.checked("real", "run");
    let terms: f64 = solution["cost_terms"].as_object().unwrap().values().map(number).sum();
    assert!((terms - number(&solution["cost"])).abs() < 1e-6 && solution["format_version"] == 3);
    let mut served = 0;
    for tour in items(&solution["tours"]) {
        assert!(desk.read("run/Solution.csv").contains(&format!(";{}\n", tour["vehicle"].as_str().unwrap())));
        let breaks = items(&tour["stops"]).flat_map(|stop| items(&stop["breaks"])).count();
        assert!(breaks > 0 || number(&tour["driving"]) <= 4.5 * 3600.0);
        for stop in items(&tour["stops"]) {
            let begin = number(&tour["start"]) + number(&stop["begin"]);
            assert!(
                stop["opens"].as_f64().unwrap_or(0.0) <= begin && begin <= stop["closes"].as_f64().unwrap_or(begin)
            );
            let clock = format!("{:02}:{:02}", begin as u32 / 3600, begin as u32 / 60 % 60);
            assert!(stop["begin_clock"].as_str().unwrap().starts_with(&clock));
            served += usize::from(stop["kind"] == "CUSTOMER");
        }
    }
    assert_eq!(served + items(&solution["unserved"]).count(), 60);
    assert!(items(&solution["fleet"]).all(|vehicle| number(&vehicle["used"]) <= number(&vehicle["count"])));

    let page = desk.read("run/report.html");
    desk.run("report run --out again").expect(0);
    assert_eq!(desk.read("again/report.html"), page);
    desk.run("solve real --iterations 100 --initial run --out next").expect(0).says("--initial is valid");
    assert!(number(&desk.checked("real", "next")["cost"]) <= number(&solution["cost"]) + 1e-6);
    desk.run("solve real --search paper").expect(2).says("windows, kinds of truck");
}

#[test]
fn a_fleet_that_is_too_small_gets_a_plan_and_exit_code_4() {
    let desk = desk(30);
    desk.edit("real/Fleet.csv", "Swap-body truck;4", "Swap-body truck;1");
    desk.edit("real/Fleet.csv", "Box truck;3", "Box truck;1");
    let summary = desk.run("solve real --iterations 5000 --out run --json").expect(4).json();
    let missing: Vec<&Value> = items(&summary["unserved"]).filter(|customer| customer["required"] == true).collect();
    assert!(!missing.is_empty() && missing.iter().all(|at| at["reason"].as_str().unwrap().starts_with("all 2 trucks")));
    let (cost, first) = (summary["cost"].as_f64().unwrap(), missing[0]["location"].as_str().unwrap());
    assert!(cost < 3000.0 && number(&summary["search_cost"]) < 3000.0);
    desk.run("check real run").expect(1).says(&format!("cost {cost:.3}")).says(&format!("customer {first} is not"));
    desk.run("solve real --iterations 100 --out lenient --accept-unserved").expect(0).says("all 2 trucks");

    desk.write("plan.toml", "instances = ['real']\niterations = 500\n");
    desk.run("sweep plan.toml --threads 1 --out sweep").expect(0).says("1 runs leave out required customers");
    assert!(desk.json("sweep/summary.json")["runs"][0]["unserved"].as_u64() > Some(0));
    assert!(!desk.run("sweep plan.toml --threads 1 --out sweep").expect(0).err.contains("seed 1"));
}

#[test]
fn a_worker_gets_the_rules_and_a_checkpoint_keeps_the_vehicles() {
    let desk = desk(80);
    let master = desk.start("master real --listen 127.0.0.1:0 --time 4 --out run");
    let _worker = desk.start("worker --access run/access.json --threads 1");
    desk.status_until("run", |status| status["pool_size"].as_u64() > Some(0));
    master.signal(Signal::TERM);
    master.finish().says("Stopped early");
    let halfway = desk.json("run/solution.json");
    desk.run("master real --listen 127.0.0.1:0 --resume --out run").expect(0);
    let solution = desk.checked("real", "run");
    assert!(items(&solution["workers"]).all(|worker| worker["rejected"] == 0));
    let rank =
        |plan: &Value| (items(&plan["unserved"]).filter(|at| at["required"] == true).count(), number(&plan["cost"]));
    assert!(rank(&solution) <= rank(&halfway), "the resumed run is worse");
    desk.edit("real/Locations.csv", "22:00", "23:00");
    desk.run("solve real --resume --out run").expect(2).says("another instance");
}

#[test]
fn a_day_on_which_nobody_is_worth_a_tour_has_none() {
    let desk = Desk::new(1);
    let file =
        "TYPE : PCVRPTW\nDIMENSION : 2\nCAPACITY : 5\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 30 40
DEMAND_SECTION\n1 0\n2 1\nPRIZE_SECTION\n1 0\n2 99\n";
    desk.write("far.vrp", file);
    desk.run("solve far.vrp --time 0.5 --rounding dimacs --out run").expect(0).says("1 optional customer");
    assert_eq!(desk.checked("far.vrp", "run")["cost"], 99.0);
}

#[test]
fn a_day_with_dates_is_planned_as_without_and_shows_them() {
    let desk = Desk::new(0);
    let day = |[depot, evening, night]: [&str; 3]| {
        format!(
            r#"{{"locations": [{{"type": "DEPOT", "id": "D", "x": 9, "y": 50, "opens": "{depot}"}},
                {{"id": "A", "x": 9.2, "y": 50, "quantity": 1, "closes": "{evening}"}},
                {{"id": "B", "x": 9, "y": 50.2, "quantity": 1, "opens": "{night}"}}],
            "fleet": [{{"type": "RIGID_TRUCK", "capacity": 5, "cost_per_hour": 10, "count": 1}}], "roads": {{"estimate": {{}}}}}}"#
        )
    };
    desk.write("plain.json", &day(["22:00", "23:30", "26:00"]));
    desk.write("dated.json", &day(["2026-02-28 22:00", "28.02.2026 23:30", "2026-03-01T02:00:00"]));
    for name in ["plain", "dated"] {
        desk.run(&format!("solve {name}.json --iterations 100 --out {name}")).expect(0);
    }
    let [plain, dated] = ["plain", "dated"].map(|name| desk.checked(&format!("{name}.json"), name));
    assert_eq!((&dated["cost"], &dated["date"]), (&plain["cost"], &"2026-02-28".into()));
    assert_eq!(dated["tours"][0]["stops"][2]["begin_clock"], "2026-03-01 02:00");
    assert!(desk.read("dated/report.html").contains("1 Mar 02:00"));
    for (from, to) in [("dated.json", "copy.xlsx"), ("copy.xlsx", "copy"), ("copy", "copy.json")] {
        desk.run(&format!("convert {from} {to}")).expect(0).says("Nothing is lost");
    }
    assert!(desk.read("copy.json").contains(r#""opens": "2026-03-01 02:00""#));
}
