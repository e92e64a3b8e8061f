//! What format version 1 stored must go on opening. The files in `stored-v1` are never regenerated.

use std::path::Path;

use crate::support::Desk;

fn desk() -> Desk {
    let (desk, stored) = (Desk::new(0), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored-v1/."));
    assert!(std::process::Command::new("cp").arg("-R").arg(stored).arg(desk.path("")).status().unwrap().success());
    desk
}

#[test]
fn a_run_reports_and_resumes() {
    let desk = desk();
    let before = desk.checked("tiny", "run");
    desk.run("report run").expect(0);
    desk.run("solve tiny --out run --resume").expect(0).says("resuming after");
    assert!(desk.checked("tiny", "run")["cost"].as_f64() <= before["cost"].as_f64());
}

#[test]
fn a_sweep_is_still_done() {
    let desk = desk();
    desk.run("report sweep").expect(0);
    let again = desk.run("sweep plan.toml --out sweep --threads 1").expect(0);
    assert!(!again.err.contains("seed 1") && desk.read("sweep/runs.csv").lines().count() == 2, "{again:?}");
}
