//! What a release stored must go on opening. The files in `stored-v1` and `stored-v2` are never regenerated.

use std::path::Path;

use crate::support::{Desk, number};

fn desk() -> Desk {
    let desk = Desk::new(0);
    for folder in ["tests/stored-v1/.", "tests/stored-v2/."] {
        let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        assert!(std::process::Command::new("cp").arg("-R").arg(stored).arg(desk.path("")).status().unwrap().success());
    }
    desk
}

#[test]
fn a_run_that_was_stopped_halfway_does_the_rest() {
    let desk = desk();
    for (folder, limit, field, total) in [
        ("halfway-timed", "--time 2", "elapsed", 2.0),
        ("halfway-counted", "--iterations 200000", "iterations", 200_000.0),
        ("halfway-population", "--time 2", "elapsed", 2.0),
    ] {
        let log = desk.run(&format!("solve tiny --threads 1 {limit} --out {folder} --resume")).expect(0).err;
        let saved: f64 = log.split("at a cost of ").nth(1).unwrap().lines().next().unwrap().parse().unwrap();
        let solution = desk.checked("tiny", folder);
        assert!(solution["cost"].as_f64().unwrap() <= saved + 0.01 && solution["interrupted"] == false, "{folder}");
        assert_eq!(solution["workers"].as_array().unwrap().len(), 2, "{folder}: one before and one after");
        assert!((0.9..1.5).contains(&(solution[field].as_f64().unwrap() / total)), "{folder}: {}", solution[field]);
    }
}

#[test]
fn a_run_reports_and_resumes() {
    let desk = desk();
    let before = desk.checked("tiny", "run");
    desk.run("report run").expect(0);
    desk.run("solve tiny --out run --resume").expect(0).says("resuming after");
    assert!(number(&desk.checked("tiny", "run")["cost"]) <= number(&before["cost"]));
}

#[test]
fn a_sweep_is_still_done() {
    let desk = desk();
    desk.run("report sweep").expect(0);
    let again = desk.run("sweep plan.toml --out sweep --threads 1").expect(0);
    assert!(!again.err.contains("seed 1") && desk.read("sweep/runs.csv").lines().count() == 2, "{again:?}");
}

#[test]
fn a_real_days_workbook_json_and_runs_open_whole() {
    let desk = desk();
    let before = desk.checked("mixed/day.xlsx", "mixed/run");
    desk.run("report mixed/run").expect(0);
    desk.run("solve mixed/day.xlsx --out mixed/run --resume").expect(0).says("resuming after");
    assert_eq!(desk.checked("mixed/day.json", "mixed/run")["tours"], before["tours"]);
    desk.run("solve mixed/day.json --threads 1 --out mixed/halfway --resume").expect(0).says("resuming after");
    let builds = desk.checked("mixed/day.json", "mixed/halfway")["build"].clone();
    assert!(builds.as_str().unwrap().starts_with(concat!("0.1.0 ", env!("CARGO_PKG_VERSION"), "+")), "{builds}");
}

#[test]
fn a_sweep_that_gains_runs_says_that_it_mixes_builds() {
    let desk = desk();
    desk.edit("mixed/plan.toml", "[1, 2]", "[1, 2, 3]");
    let done = desk.run("sweep mixed/plan.toml --out mixed/sweep --threads 1").expect(0).says("mix builds");
    assert!(done.out.contains("0.1.0 in 2") && done.err.matches(", seed ").count() == 1, "{done:?}");
}

#[test]
fn fetched_roads_need_no_server_and_their_ways_are_still_drawn() {
    let desk = desk();
    let table = desk.read("fetched/day/Roads.csv");
    // The cache knows this address, so nothing is sent there.
    assert_eq!(desk.run("roads fetched/day --osrm http://127.0.0.1:47911 --json").expect(0).json()["asked"], 0);
    assert_eq!(desk.read("fetched/day/Roads.csv"), table);
    let solution = desk.checked("fetched/day", "fetched/run");
    desk.run("report fetched/run").expect(0);
    let stops: usize =
        solution["tours"].as_array().unwrap().iter().map(|at| at["stops"].as_array().unwrap().len()).sum();
    assert!(desk.read("fetched/run/map.svg").matches('L').count() > stops, "each way has a corner");
}
