use rustix::process::Signal;

use crate::support::{Desk, eventually, number, signal};

#[test]
fn both_searches_write_a_valid_plan_and_its_report() {
    let desk = Desk::new(60);
    for search in ["tuned", "paper"] {
        desk.run(&format!("solve day --time 1 --threads 2 --search {search} --out {search}"))
            .expect(0)
            .says("truck distance");
        let solution = desk.checked("day", search);
        assert_eq!((&solution["format_version"], &solution["settings"]["search"]), (&1.into(), &search.into()));
        assert!(solution["tours"].as_array().unwrap().len() < 30 && solution["pool_size"].as_u64() > Some(0));
        let tour_costs: f64 =
            solution["tours"].as_array().unwrap().iter().map(|tour| tour["cost"].as_f64().unwrap()).sum();
        assert!((tour_costs - solution["cost"].as_f64().unwrap()).abs() < 1e-6);
        assert!(desk.json(&format!("{search}/access.json"))["address"].as_str().unwrap().starts_with("127.0.0.1:"));
        assert_eq!(desk.json(&format!("{search}/tours.geojson"))["type"], "FeatureCollection");
        assert!(desk.read(&format!("{search}/report.html")).contains("Tour R1"));
    }
}

#[test]
fn a_seed_and_iterations_repeat_byte_for_byte() {
    let desk = Desk::new(70);
    for (search, iterations) in [("tuned", 15_000), ("paper", 200)] {
        let plan = |seed, copy| {
            let out = format!("{search}-{seed}-{copy}");
            desk.run(&format!(
                "solve day --threads 1 --search {search} --iterations {iterations} --seed {seed} --out {out}"
            ))
            .expect(0);
            assert_eq!(desk.checked("day", &out)["iterations"], iterations);
            desk.read(&format!("{out}/Solution.csv"))
        };
        assert_eq!(plan(1, 1), plan(1, 2));
        assert_ne!(plan(1, 3), plan(2, 1));
    }
}

#[test]
fn the_smallest_instances_work() {
    let desk = Desk::new(0);
    desk.run("generate one --customers 1").expect(0);
    desk.run("generate trucks.vrp --customers 9 --swap-locations 0").expect(0);
    let nodes = "NODE_COORD_SECTION\n1 5 5\n2 5 5\n3 5 5\n4 5 5\nDEMAND_SECTION\n1 0\n2 0\n3 0\n4 0\n";
    desk.write("point.vrp", &format!("TYPE: CVRP\nDIMENSION: 4\nCAPACITY: 1\nEDGE_WEIGHT_TYPE: EUC_2D\n{nodes}"));
    for instance in ["day", "one", "trucks.vrp", "point.vrp"] {
        for (number, options) in
            ["--time 0.3", "--time 0.3 --search paper", "--iterations 1", "--time 0.001"].iter().enumerate()
        {
            desk.run(&format!("solve {instance} {options} --out {instance}{number}")).expect(0);
            desk.checked(instance, &format!("{instance}{number}"));
        }
    }
    desk.run("check point.vrp point.vrp0/solution.sol").expect(0).says("cost 0.000");
}

#[test]
fn bad_input_exits_2_and_no_run_is_overwritten() {
    let desk = Desk::new(5);
    desk.run("solve day --iterations 9 --out run").expect(0);
    let before = desk.read("run/solution.json");
    desk.run("solve day --iterations 9 --out run").expect(2).says("already has another run's");
    desk.run("solve day --iterations 10 --out run --resume").expect(2).says("other settings");
    desk.run("solve day --out nowhere --resume").expect(2).says("no checkpoint");
    desk.run("solve day --search-share 0").expect(2).says("--search-share must be");
    desk.run("solve missing.vrp").expect(2).says("missing.vrp: can't be read");
    assert_eq!(desk.read("run/solution.json"), before);
    desk.edit("day/Fleet.csv", "SWAP_BODY;1000", "SWAP_BODY;10");
    desk.run("solve day").expect(2).says("Locations.csv, line 3: customer C1 orders").says("customer C5 orders");
    assert!(!desk.path("runs").exists());
}

#[test]
fn yesterdays_plan_is_kept_or_repaired() {
    let desk = Desk::new(40);
    let yesterday = desk.run("solve day --iterations 20000 --threads 1 --out old --json").expect(0).json();
    desk.run("solve day --iterations 50 --initial old/Solution.csv --out same").expect(0).says("--initial is valid");
    assert!(number(&desk.checked("day", "same")["cost"]) <= number(&yesterday["cost"]) + 1e-6);

    desk.edit("day/Locations.csv", ";C7;", ";NEW;");
    desk.edit("day/Fleet.csv", "SWAP_BODY;1000", "SWAP_BODY;800");
    let today = desk.run("solve day --iterations 500 --initial old/Solution.csv --out new").expect(0);
    today.says("dropped C7").says("a body is overloaded");
    assert!(desk.checked("day", "new")["repairs"].to_string().contains("added customer NEW"));
}

#[test]
fn a_signal_leaves_a_plan_and_a_run_that_resumes() {
    let desk = Desk::new(60);
    for (out, stop) in [("int", Signal::INT), ("term", Signal::TERM)] {
        let run = desk.start(&format!("solve day --time 4 --threads 1 --out {out}"));
        desk.status_until(out, |status| status["pool_size"].as_u64() > Some(0));
        desk.run(&format!("solve day --out {out} --resume")).expect(2).says("in use by another master");
        run.signal(stop);
        run.finish().expect(0).says("--resume");
        let stopped = desk.checked("day", out);
        desk.run(&format!("solve day --threads 1 --out {out} --resume")).expect(0).says("resuming after");
        let resumed = desk.checked("day", out);
        assert_eq!((&stopped["interrupted"], &resumed["interrupted"]), (&true.into(), &false.into()));
        assert!(number(&resumed["cost"]) <= number(&stopped["cost"]) + 1e-6);
    }
}

/// A pool that HiGHS is busy with for the whole of its time.
const PARTITIONING: &str = "solve day --search paper --time 6 --search-share 0.5 --threads 1 --out run";

#[test]
fn the_run_survives_a_highs_that_crashes_or_hangs() {
    for (fault, words) in [(Signal::KILL, "crashed"), (Signal::STOP, "overran")] {
        let desk = Desk::new(300);
        let run = desk.start(PARTITIONING);
        signal(run.wait_for_child(), fault);
        run.finish().expect(0).says(words);
        assert!(desk.checked("day", "run")["warnings"][0].as_str().unwrap().contains(words));
    }
}

#[test]
fn highs_does_not_outlive_a_killed_master() {
    let desk = Desk::new(300);
    let run = desk.start(PARTITIONING);
    let child = run.wait_for_child();
    // Frozen, it can't end by itself.
    signal(child, Signal::STOP);
    run.signal(Signal::KILL);
    eventually("the child to die", || {
        std::fs::read(format!("/proc/{child}/cmdline")).unwrap_or_default().is_empty().then_some(())
    });
}
