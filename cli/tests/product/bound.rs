//! `--bound`. That the bound is true is tested beside the search, against the exhaustive optimum.

use rustix::process::Signal;
use sbvrp_proto::internal::{dial, v2};
use serde_json::Value;

use crate::support::{Desk, eventually, items, number};

/// Of a run whose bound has only risen, and is below its cost.
fn lower_bound(solution: &Value) -> f64 {
    let rises: Vec<f64> = items(&solution["bound"]["history"]).map(|rise| number(&rise["bound"])).collect();
    assert!(rises.is_sorted() && !rises.is_empty(), "{rises:?}");
    assert!(number(&solution["lower_bound"]) <= number(&solution["cost"]));
    number(&solution["lower_bound"])
}

fn is_bounding(status: &Value) -> bool {
    status["stage"] == "bounding"
}

#[test]
fn a_small_plan_is_proved_and_the_run_ends_early() {
    let desk = Desk::new(5);
    for (search, threads) in [("tuned", 1), ("tuned", 2), ("paper", 1)] {
        let out = format!("{search}-{threads}");
        let command = format!("solve day --time 600 --bound 0.999 --search {search} --threads {threads} --out {out}");
        desk.run(&command).expect(0).says(": optimal");
        let solution = desk.checked("day", &out);
        assert_eq!((&solution["optimal"], &solution["interrupted"]), (&true.into(), &false.into()));
        assert_eq!(lower_bound(&solution), number(&solution["cost"]));
        assert!(desk.read(&format!("{out}/report.html")).contains("bound-line"));
    }
}

#[test]
fn without_the_flag_there_is_no_bound() {
    let desk = Desk::new(5);
    assert!(!desk.run("solve day --iterations 100 --out run").expect(0).out.contains("bound"));
    let solution = desk.checked("day", "run");
    assert_eq!(
        ["lower_bound", "optimal", "bound"].map(|key| solution.get(key)),
        [Some(&Value::Null), Some(&false.into()), None]
    );
}

#[test]
fn all_of_the_time_bounds_a_given_plan_and_the_proof_finds_a_cheaper_one() {
    let desk = Desk::new(5);
    let customers = (1..=5).map(|customer| format!("T{customer};C{customer}\n"));
    desk.write("poor.csv", &customers.fold("TOUR_ID;LOCATION_ID\n".into(), |text: String, row| text + &row));
    let finished = desk.run("solve day --time 600 --bound 1 --initial poor.csv --out run").expect(0).says(": optimal");
    let solution = desk.checked("day", "run");
    assert_eq!(solution["iterations"], 0, "{finished:?}");
    assert!(number(&solution["cost"]) < number(&solution["changes"]["cost_before"]));
    assert_eq!(solution["warnings"], Value::Array(Vec::new()));
}

#[test]
fn a_share_that_makes_no_sense_is_refused() {
    let desk = Desk::new(5);
    desk.run("solve day --bound 1.5").expect(2).says("from 0 to 1");
    desk.run("solve day --bound 0.5 --iterations 100").expect(2).says("iterations");
    desk.run("solve day --bound 1").expect(2).says("initial");
    desk.write("plan.toml", "instances = ['day']\niterations = 5\n[variants.proof]\nbound = 0.5\n");
    desk.run("sweep plan.toml --out sweep").expect(2).says("line 3").says("iterations");
}

#[test]
fn a_stopped_run_has_a_bound_and_its_checkpoint_keeps_it() {
    let desk = Desk::new(150);
    let run = desk.start("solve day --time 600 --bound 0.998 --threads 1 --out run");
    desk.status_until("run", |status| is_bounding(status) && number(&status["elapsed"]) > 2.0);
    run.signal(Signal::INT);
    run.finish().expect(0).says("above the optimum");
    let before = desk.checked("day", "run");

    desk.run("solve day --resume --bound 0.5 --out run").expect(2).says("--bound 0.998");
    let resumed = desk.start("solve day --resume --threads 1 --out run");
    desk.status_until("run", is_bounding);
    resumed.signal(Signal::INT);
    resumed.finish().expect(0);
    let after = desk.checked("day", "run");
    assert!(lower_bound(&after) >= lower_bound(&before));
    assert_eq!(after["bound"]["history"][0], before["bound"]["history"][0]);
}

#[test]
fn a_run_that_is_stopped_during_its_search_has_the_rough_bound() {
    let desk = Desk::new(30);
    let run = desk.start("solve day --time 600 --bound 0.1 --threads 1 --out run");
    desk.status_until("run", |status| status["cost"].is_number());
    run.signal(Signal::INT);
    run.finish().expect(0);
    assert!(lower_bound(&desk.checked("day", "run")) > 0.0);
}

#[test]
fn the_cap_on_labels_leaves_a_valid_bound_and_a_note() {
    let desk = Desk::new(30);
    desk.run("solve day --time 2 --bound 0.8 --tune most_labels=10 --threads 1 --out run")
        .expect(0)
        .says("cap on memory");
    assert!(lower_bound(&desk.checked("day", "run")) > 0.0);
}

#[test]
fn there_is_none_where_changes_cost_or_the_fleet_is_too_small() {
    let desk = Desk::new(30);
    desk.run("solve day --iterations 100 --out first").expect(0);
    desk.run("solve day --time 1 --bound 0.5 --initial first --change-cost 5 --out kept")
        .expect(0)
        .says("no lower bound");
    desk.run("convert day small.json").expect(0);
    let mut small = desk.json("small.json");
    small["fleet"][0]["count"] = 1.into();
    desk.write("small.json", &small.to_string());
    desk.run("solve small.json --time 1 --bound 0.5 --out short").expect(4).says("no lower bound");
    assert!(["kept", "short"].iter().all(|run| desk.json(&format!("{run}/solution.json"))["lower_bound"].is_null()));
}

#[test]
fn a_worker_prices_and_the_master_goes_on_alone_once_that_is_frozen() {
    let desk = Desk::new(1);
    desk.run("generate wide --customers 60 --orders-per-body 2").expect(0);
    desk.run("solve wide --iterations 3000 --threads 1 --out first").expect(0);
    let master = desk.start("master wide --listen 127.0.0.1:0 --time 600 --bound 1 --initial first --out run");
    let worker = desk.start("worker --access run/access.json --threads 2");
    // Nothing is searched, so only pricing takes the worker's time.
    let ticks = || {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", worker.child.id())).unwrap();
        stat.rsplit(") ").next().unwrap().split(' ').nth(11).unwrap().parse::<u32>().unwrap()
    };
    eventually("pricing", || (ticks() >= 30).then_some(()));
    worker.signal(Signal::STOP);
    let frozen_at = number(&desk.status_until("run", is_bounding)["elapsed"]);
    let access = sbvrp_proto::Access::read(&desk.path("run/access.json")).unwrap();
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let mut client = runtime.block_on(dial(&access)).unwrap();
    eventually("a higher bound", || {
        let watch = runtime.block_on(client.v2.watch(v2::WatchRequest {})).unwrap().into_inner();
        watch.bounds.last().filter(|rise| rise.seconds > frozen_at + 2.0).map(drop)
    });
    master.signal(Signal::INT);
    master.finish().expect(0);
    assert!(lower_bound(&desk.checked("wide", "run")) > 0.0);
}

#[test]
fn a_sweeps_tables_have_the_proven_gap_of_whole_and_spanning_runs() {
    let desk = Desk::new(5);
    let bounded = "time = 600\nbound = 0.999";
    let variants = format!(
        "[variants.plain]\niterations = 100\n[variants.whole]\n{bounded}\n[variants.wide]\n{bounded}\nthreads = 2\n"
    );
    desk.write("plan.toml", &format!("instances = ['day']\n{variants}"));
    let _worker = desk.start("worker --access sweep/access.json --threads 1");
    desk.run("sweep plan.toml --listen 127.0.0.1:0 --threads 1 --out sweep").expect(0).says("proven gap %");
    let gaps: Vec<Value> =
        items(&desk.json("sweep/summary.json")["runs"]).map(|run| run["proven_gap"].clone()).collect();
    assert_eq!(gaps, [Value::Null, 0.0.into(), 0.0.into()]);
    assert!(desk.read("sweep/runs.csv").lines().next().unwrap().ends_with(",lower_bound,proven_gap_percent"));
}
