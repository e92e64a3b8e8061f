//! `--tune`, and a variant's `tune`.

use serde_json::json;

use crate::support::Desk;
use crate::sweep::runs;

const BRIEF: &str = "solve day --iterations 3000 --threads 1 --search-share 1";

#[test]
fn a_tuned_value_changes_the_search_and_its_default_does_not() {
    let desk = Desk::new(120);
    let plan = |folder: &str, flags: &str| {
        desk.run(&format!("{BRIEF} --out {folder}{flags}")).expect(0);
        desk.read(&format!("{folder}/Solution.csv"))
    };
    let usual = plan("usual", "");
    assert_eq!(plan("same", " --tune blink=0.01"), usual);
    assert_ne!(plan("other", " --tune blink=0.9 --tune most_plans=3"), usual);
    assert_eq!(desk.checked("day", "other")["tune"], json!({"blink": 0.9, "most_plans": 3.0}));
    assert!(desk.checked("day", "usual").get("tune").is_none());
}

#[test]
fn a_wrong_tuned_value_is_refused_by_name() {
    let desk = Desk::new(5);
    for (flags, words) in [
        ("--tune blinks=1", "blinks is no tuned value; this build has"),
        ("--tune blink=2", "blink must be from 0 to 1"),
        ("--tune most_plans=1.5", "most_plans must be a whole number"),
        ("--tune blink=0 --tune blink=1", "sets blink twice"),
        ("--tune blink", "NAME=VALUE"),
    ] {
        desk.run(&format!("{BRIEF} {flags}")).expect(2).says(words);
    }
}

#[test]
fn a_resumed_run_keeps_its_tuned_values() {
    let desk = Desk::new(20);
    desk.run(&format!("{BRIEF} --out run --tune blink=0.5")).expect(0);
    desk.run("solve day --resume --out run --tune blink=0.2").expect(2).says("--tune blink=0.5");
    desk.run("solve day --resume --out run").expect(0);
    assert_eq!(desk.checked("day", "run")["tune"], json!({"blink": 0.5}));
}

#[test]
fn a_variant_tunes_its_own_runs_only() {
    let desk = Desk::new(120);
    let plan = "instances = ['day']\niterations = 3000\n[variants.usual]\n[variants.blind]\ntune = { blink = 0.9 }";
    desk.write("plan.toml", plan);
    desk.run("sweep plan.toml --threads 1 --out out").expect(0);
    let runs = runs(&desk);
    assert_ne!(runs[0]("search_cost"), runs[1]("search_cost"));
    for run in &runs {
        let solution = desk.json(&format!("out/{}/solution.json", run("folder")));
        assert_eq!(solution["tune"]["blink"] == 0.9, run("variant") == "blind");
    }
    desk.edit("plan.toml", "blink", "wink");
    desk.run("sweep plan.toml --dry-run").expect(2).says("wink is no tuned value");
}
