use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;

use rustix::process::Signal;

use crate::support::Desk;

/// The rows of `runs.csv`, each as a function from a column's name to its cell.
pub fn runs(desk: &Desk) -> Vec<impl Fn(&str) -> String + use<>> {
    let table: Vec<Vec<String>> =
        desk.read("out/runs.csv").lines().map(|line| line.split(',').map(Into::into).collect()).collect();
    let row = |cells: &Vec<String>| {
        let (header, cells) = (table[0].clone(), cells.clone());
        move |name: &str| cells[header.iter().position(|heading| heading == name).unwrap()].clone()
    };
    table[1..].iter().map(row).collect()
}

fn folders(desk: &Desk) -> BTreeSet<String> {
    runs(desk).iter().map(|run| run("folder")).collect()
}

#[test]
fn only_missing_runs_are_done_and_changes_are_never_mixed_in() {
    let desk = Desk::new(25);
    desk.write("best.csv", "Instance;Best known\nday;1000\n");
    let variants = "[variants.z_first]\n[variants.\"=50%\"]\nsearch = 'paper'\nsearch_share = 1\n";
    desk.write(
        "plan.toml",
        &format!("instances = ['d*']\nseeds = [1, 2]\niterations = 100\nreference = 'best.csv'\n{variants}"),
    );
    let sweep = || desk.run("sweep plan.toml --threads 2 --out out").expect(0);
    let to_do = || desk.run("sweep plan.toml --out out --dry-run --json").expect(0).json()["to_do"].clone();
    assert_eq!(to_do(), 4);
    assert!(!desk.path("out").exists());
    sweep().says("Wilcoxon");

    let costs: Vec<f64> = runs(&desk).iter().map(|run| run("cost").parse().unwrap()).collect();
    let group = &desk.json("out/summary.json")["groups"][0];
    let mean = f64::midpoint(costs[0], costs[1]);
    for (field, value) in [
        ("best", costs[0].min(costs[1])),
        ("deviation", (costs[0] - costs[1]).abs() / 2_f64.sqrt()),
        ("mean_gap", mean / 10.0 - 100.0),
    ] {
        assert!((group[field].as_f64().unwrap() - value).abs() < 1e-6, "{field}");
    }
    assert_eq!([runs(&desk)[0]("variant"), runs(&desk)[2]("variant")], ["z_first", "'=50%"]);
    assert!(desk.read("out/summary.tex").contains("=50\\%") && desk.read("out/summary.md").contains("z\\_first"));
    desk.run("report out").expect(0);

    let first = folders(&desk);
    desk.edit("plan.toml", "[1, 2]", "[1, 2, 3]");
    assert_eq!(to_do(), 2);
    assert_eq!(sweep().err.matches(", seed ").count(), 2);
    desk.write(&format!("out/{}/Solution.csv", first.first().unwrap()), "torn");
    assert!(sweep().says("is done again").err.contains(", seed 1: ") && folders(&desk).is_superset(&first));
    desk.edit("plan.toml", "search_share = 1", "search_share = 0.5");
    assert_eq!(to_do(), 3);
    desk.edit("day/SwapActions.csv", "300", "301");
    sweep();
    assert!(folders(&desk).len() == 6 && folders(&desk).is_disjoint(&first));
    assert!(first.iter().all(|folder| desk.path("out").join(folder).exists()));
}

#[test]
fn a_faulty_plan_is_refused_before_anything_starts() {
    let desk = Desk::new(5);
    desk.write("bad.vrp", "TYPE : CVRP\n");
    for (plan, words) in [
        ("instances = ['day']\ntime = 1\nsedes = [1]", "plan.toml, line 3: unknown key `sedes`"),
        ("instances = ['day']\ntime = 1\n[variants.a]\nserch = 'paper'", "line 4: unknown key `serch`"),
        ("instances = ['day',\n'night*']\ntime = 1", "line 2: \"night*\" matches no instance"),
        ("instances = ['day', 'bad.vrp']\ntime = 1", "bad.vrp: has no CAPACITY"),
        ("instances = ['day']\ntime = 1\n[variants.a]\nsearch_share = 2", "search_share of variant a must be"),
        ("instances = ['day']\ntime = 1\n[variants.share-0.5]", "in quotes: [variants.\"share-0.5\"]"),
        ("instances = ['day']\ntime = '1 week'", "no length of time"),
        ("instances = ['day']\ntime = 1\nthreads_per_run = 3", "needs 3 threads"),
    ] {
        desk.write("plan.toml", plan);
        desk.run("sweep plan.toml --threads 2 --out out --dry-run").expect(2).says(words);
        desk.run("sweep plan.toml --threads 2 --out out").expect(2).says(words);
        assert!(!desk.path("out").exists());
    }
    desk.write("plan.toml", "instances = ['day']\ntime = 1");
    desk.run("solve day --iterations 9 --out run").expect(0);
    desk.run("sweep plan.toml --out run --dry-run").expect(2).says("already has another run's");
    desk.run("sweep plan.toml --out bad.vrp/out --dry-run").expect(2).says("can't be used for the results");
}

#[test]
fn a_run_that_fails_does_not_stop_the_rest() {
    let desk = Desk::new(10);
    desk.write("plan.toml", "instances = ['day']\niterations = 10\n[variants.blocked]\n[variants.fine]");
    fs::create_dir_all(desk.path("out/runs/day")).unwrap();
    desk.write("out/runs/day/blocked", "a file where the run's folder belongs");
    desk.run("sweep plan.toml --threads 1 --out out").expect(3).says("Failed: day, blocked, seed 1: can't write");
    assert_eq!(runs(&desk).iter().map(|run| run("variant")).collect::<Vec<_>>(), ["fine"]);
}

#[test]
fn twenty_four_runs_survive_a_killed_worker_and_a_killed_master() {
    let desk = Desk::new(30);
    desk.run("generate night.vrp --customers 30").expect(0);
    desk.write("plan.toml", "instances = ['day', '*.vrp']\nseeds = [1, 2, 3, 4, 5, 6]\ntime = 0.5\n[variants.a]\n[variants.b]\nsearch = 'paper'");
    let command = "sweep plan.toml --listen 127.0.0.1:0 --out out --repeats 0";
    let (master, [killed, steady]) =
        (desk.start(command), [(); 2].map(|()| desk.start("worker --access out/access.json --threads 1")));
    desk.status_until("out", |status| status["runs_done"].as_u64() >= Some(4) && status["runs_running"] == 2);
    killed.signal(Signal::KILL);
    desk.status_until("out", |status| status["runs_done"].as_u64() >= Some(9));
    master.signal(Signal::KILL);
    let logs = master.finish().err + &desk.run(command).expect(0).err;
    steady.finish().expect(0);

    let keys: BTreeSet<_> = runs(&desk)
        .iter()
        .map(|run| format!("{}, {}, seed {}: ", run("instance"), run("variant"), run("seed")))
        .collect();
    assert_eq!((keys.len(), runs(&desk).len()), (24, 24));
    assert!(keys.iter().all(|key| logs.matches(key).count() <= 1), "{logs}");
    for run in runs(&desk) {
        desk.checked(if run("instance") == "day" { "day" } else { "night.vrp" }, &format!("out/{}", run("folder")));
    }
}

#[test]
fn a_run_spans_workers_records_them_and_goes_on_without_a_lost_one() {
    let desk = Desk::new(60);
    desk.write("plan.toml", "instances = ['day']\nseeds = [1, 2]\ntime = 4\nthreads_per_run = 3\n[variants.a]");
    let master = desk.start("sweep plan.toml --listen 127.0.0.1:0 --out out --repeats 0");
    let [steady, killed] =
        [2, 1].map(|count| desk.start(&format!("worker --access out/access.json --threads {count}")));
    desk.status_until("out", |status| status["runs_done"] == 1 && status["runs_running"] == 1);
    std::thread::sleep(std::time::Duration::from_secs(1));
    killed.signal(Signal::KILL);
    master.finish().expect(0);
    steady.finish().expect(0);

    let solutions: Vec<_> =
        runs(&desk).iter().map(|run| desk.checked("day", &format!("out/{}", run("folder")))).collect();
    let workers = solutions[0]["workers"].as_array().unwrap();
    let threads: BTreeSet<_> = workers.iter().map(|worker| worker["threads"].as_u64().unwrap()).collect();
    assert_eq!((solutions.len(), threads), (2, [1, 2].into()));
    assert!(workers.iter().all(|worker| worker["thread_seconds"].as_f64() > Some(0.0)));
    assert!(
        solutions[1]["warnings"].to_string().contains("its workers were there for"),
        "{}",
        solutions[1]["warnings"]
    );
}

#[test]
fn a_run_that_lost_its_threads_is_repeated_and_then_marked() {
    let desk = Desk::new(30);
    desk.write("plan.toml", "instances = ['day']\ntime = 2\n[variants.a]\nsync_time = 2\nsearch_share = 1");
    let (master, worker) = (
        desk.start("sweep plan.toml --listen 127.0.0.1:0 --out out"),
        desk.start("worker --access out/access.json --threads 1"),
    );
    // Stopped for half of the time, as on a machine that others use too.
    crate::support::eventually("the sweep", || {
        for signal in [Signal::STOP, Signal::CONT] {
            worker.signal(signal);
            std::thread::sleep(std::time::Duration::from_millis(60));
        }
        desk.path("out/runs.csv").exists().then_some(())
    });
    master.finish().expect(0).says("and is repeated");
    assert_eq!(runs(&desk)[0]("fell_short"), "1");
}

#[test]
fn a_reference_is_read_as_it_was_meant_or_doubted() {
    let desk = Desk::new(25);
    desk.write("plan.toml", "instances = ['day']\niterations = 2000\nreference = 'best.csv'");
    let sweep = |rows: &str| {
        desk.write("best.csv", &format!("instance;cost\nother;\nanother;unknown\n{rows}\n"));
        let done = desk.run("sweep plan.toml --threads 1 --out out").expect(0);
        (desk.json("out/summary.json")["groups"][0]["reference"].as_f64(), done.err + &done.out)
    };
    let (none, said) = sweep("day;");
    assert!(none.is_none() && said.contains("the reference has no cost for day"));
    let cost = runs(&desk)[0]("cost");
    assert!(cost.split('.').nth(1).unwrap().len() <= 6, "{cost}");
    let cost = cost.parse::<f64>().unwrap().floor();
    for mark in ['.', ','] {
        let (read, said) = sweep(&format!("day;{}{mark}{:03}", (cost / 1000.0).floor(), cost % 1000.0));
        assert!(read == Some(cost) && said.contains("is read as") && !said.contains("hardly true"), "{said}");
    }
    assert!(
        sweep("day;4.01").1.contains("on day is hardly true") && desk.read("out/summary.md").contains("hardly true")
    );
}

#[test]
fn variants_are_compared_on_what_they_all_have() {
    let desk = Desk::new(25);
    desk.run("generate night --customers 25 --seed 2").expect(0);
    desk.write("best.csv", "instance,cost\nday,2000\nnight,3000\n");
    let plan = "instances = ['day', 'night']\niterations = 100\nreference = 'best.csv'\n[variants.a]\n[variants.b]";
    desk.write("plan.toml", plan);
    fs::create_dir_all(desk.path("out/runs/night")).unwrap();
    desk.write("out/runs/night/b", "a file where the run's folder belongs");
    desk.run("sweep plan.toml --threads 1 --out out").expect(3).says("that all variants have: 2 runs");
    let means = &desk.json("out/summary.json")["variants"];
    assert!(
        means[0]["mean_gap"].is_f64() && means[0]["mean_gap"] == means[1]["mean_gap"] && means[0]["instances"] == 1
    );
}

#[test]
fn finished_runs_outlast_a_new_name_and_tables_outlast_another_plan() {
    let desk = Desk::new(5);
    let sweep = |plan: &str| desk.run(&format!("sweep {plan} --threads 1 --out out")).expect(0);
    desk.write("plan.toml", "instances = ['*/day.vrp']\niterations = 10");
    desk.run("generate a/day.vrp --customers 5").expect(0);
    sweep("plan.toml");
    let first = folders(&desk);
    desk.run("generate b/day.vrp --customers 6").expect(0);
    let log = sweep("plan.toml").err;
    assert!(log.contains("b/day, tuned") && !log.contains("a/day, tuned") && !log.contains("warning"), "{log}");
    assert!(folders(&desk).is_superset(&first) && runs(&desk)[0]("instance") == "a/day");

    let table = desk.read("out/runs.csv");
    desk.write("a/plan.toml", "instances = ['../day']\niterations = 10");
    sweep("a/plan.toml").says("finished runs of another plan").says("are now in out/earlier-tables-1");
    assert_eq!(desk.read("out/earlier-tables-1/runs.csv"), table);
}

#[test]
fn globs_take_any_file_name_and_skip_what_is_no_instance() {
    let desk = Desk::new(5);
    desk.run("generate data/deep/night.vrp --customers 5").expect(0);
    fs::rename(desk.path("day"), desk.path("data/day")).unwrap();
    for copy in ["data/plain", "data/plain~", "data/night.vrp.bak"] {
        desk.write(copy, &desk.read("data/deep/night.vrp"));
    }
    desk.write("data/README.md", "DIMENSION is the number of nodes");
    desk.write("data/plan.toml", "instances = ['*', '**/*.vrp']\niterations = 10");
    let latin = OsStr::from_bytes(b"K\xf6ln");
    fs::write(desk.path("data").join(latin), "notes").unwrap();
    fs::rename(desk.path("data"), desk.path(latin)).unwrap();
    let mut command = desk.command("sweep --threads 1 --out out");
    let done = command.arg(desk.path(latin).join("plan.toml")).output().unwrap();
    let log = String::from_utf8_lossy(&done.stderr);
    assert!(
        done.status.success() && log.contains("skips what is a backup or no instance: K\u{fffd}ln, README.md"),
        "{log}"
    );
    assert_eq!(runs(&desk).iter().map(|run| run("instance")).collect::<Vec<_>>(), ["day", "plain", "night"]);
}

#[test]
fn a_sweep_that_waits_for_more_threads_says_so_and_counts_nothing_down() {
    let desk = Desk::new(5);
    desk.write("plan.toml", "instances = ['day']\ntime = 0.5\nthreads_per_run = 2");
    let master = desk.start("sweep plan.toml --listen 127.0.0.1:0 --out out --repeats 0");
    let _first = desk.start("worker --access out/access.json --threads 1");
    master.wait_for_log("a run needs 2 threads, and those here can give it 1");
    let status = desk.status_until("out", |_| true);
    assert!(status["stage"] == "waiting" && status["time_left"].is_null());
    let _second = desk.start("worker --access out/access.json --threads 1");
    master.finish().expect(0);
}
