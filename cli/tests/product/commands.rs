use std::process::Stdio;

use crate::support::Desk;

#[test]
fn check_exits_1_and_lists_each_broken_rule() {
    let desk = Desk::new(12);
    desk.run("solve day --iterations 100 --out run").expect(0);
    desk.edit("run/Solution.csv", ";C3;", ";C4;");
    desk.run("check day run/Solution.csv").expect(1).says("customer C3 is not visited").says("is visited again");
    let verdict = desk.run("check day run/Solution.csv --json").expect(1).json();
    assert!(verdict["feasible"] == false && verdict["cost"].is_f64() && verdict["violations"][0]["stop"].is_u64());
    desk.run("report day run/Solution.csv --out page").expect(2).says("no valid plan");
}

#[test]
fn generate_is_seeded_and_convert_says_what_it_loses() {
    let desk = Desk::new(12);
    desk.run("generate same --customers 12").expect(0);
    desk.run("generate other --customers 12 --seed 2").expect(0);
    desk.run("generate other").expect(2).says("exists already");
    assert_eq!(desk.read("day/Locations.csv"), desk.read("same/Locations.csv"));
    assert_ne!(desk.read("day/Locations.csv"), desk.read("other/Locations.csv"));

    desk.run("convert day day.vrp").expect(0).says("the costs per hour");
    desk.run("convert day.vrp back").expect(0).says("no units");
    desk.run("solve day.vrp --iterations 500 --out run").expect(0);
    let costs =
        ["day.vrp", "back"].map(|instance| desk.run(&format!("check {instance} run/Solution.csv")).expect(0).out);
    assert_eq!(costs[0], costs[1]);
}

#[test]
fn every_output_says_that_estimated_roads_are_an_estimate() {
    let desk = Desk::new(0);
    desk.run("generate bare --customers 12 --no-matrix").expect(0);
    desk.run("solve bare").expect(2).says("--estimate-roads");
    desk.run("solve bare --estimate-roads --speed 45 --iterations 100 --out run")
        .expect(0)
        .says("estimate: straight lines times 1.3, driven at 45 km/h");
    desk.run("check bare run/Solution.csv --estimate-roads").expect(0).says("an estimate");
    for file in ["solution.json", "report.html", "map.svg", "tours.geojson"] {
        assert!(desk.read(&format!("run/{file}")).contains("are an estimate"), "{file}");
    }
}

#[test]
fn users_text_stays_text() {
    let desk = Desk::new(6);
    desk.edit("day/Locations.csv", "Central depot", "</script><img src=x onerror=alert(1)>");
    desk.edit("day/Locations.csv", ";C1;", ";=1+1;");
    std::fs::rename(desk.path("day"), desk.path("<b>\x1b[2J")).unwrap();
    let run = desk.run("solve <b>\x1b[2J --iterations 100 --out run").expect(0);
    assert!(!run.err.contains('\x1b') && desk.read("run/Solution.csv").contains(";'=1+1;"));
    assert!(!desk.read("run/report.html").contains("<img") && desk.read("run/report.html").contains("&#60;img"));
    assert!(!desk.read("run/map.svg").contains(['\x1b']) && !desk.read("run/map.svg").contains("<b>"));
    desk.checked("<b>\x1b[2J", "run");
}

#[test]
fn output_can_be_quiet_or_go_nowhere() {
    let desk = Desk::new(6);
    let quiet = desk.run("solve day --iterations 100 --quiet --json").expect(0);
    assert!(quiet.err.is_empty() && desk.path(quiet.json()["out"].as_str().unwrap()).join("Solution.csv").exists());
    desk.run("completions bash").expect(0).says("--estimate-roads");
    desk.run("solve --help").expect(0).says("Examples:");
    for arguments in ["solve day --iterations 100", "completions zsh", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status =
            desk.command(arguments).stderr(Stdio::from(writer.try_clone().unwrap())).stdout(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{arguments}");
    }
}
