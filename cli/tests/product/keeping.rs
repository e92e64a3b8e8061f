//! A plan that is lived with: `--initial` and `--change-cost`.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::support::{Desk, items, number, places};

const BRIEF: &str = "--estimate-roads --iterations 4000 --threads 1 --search-share 1";

/// With a day `carrier` whose trucks have a row each, and its plan `monday`.
fn desk() -> Desk {
    let desk = Desk::new(1);
    desk.run("generate carrier --carrier --customers 40 --no-matrix").expect(0);
    let fleet = desk.read("carrier/Fleet.csv");
    let header: Vec<&str> = fleet.lines().next().unwrap().split(';').collect();
    let [name, count] = ["NAME", "COUNT"].map(|column| header.iter().position(|&heading| heading == column).unwrap());
    let singly = |row: &str| match row.split(';').next().unwrap().ends_with("TRUCK") {
        true => (1..=4)
            .map(|copy| {
                let mut cells: Vec<String> = row.split(';').map(String::from).collect();
                (cells[name], cells[count]) = (format!("{} {copy}", cells[name]), "1".into());
                cells.join(";") + "\n"
            })
            .collect(),
        false => format!("{row}\n"),
    };
    desk.write("carrier/Fleet.csv", &fleet.lines().map(singly).collect::<String>());
    desk.run(&format!("solve carrier {BRIEF} --out monday")).expect(0);
    desk
}

/// By the customer, its tour and that tour's truck.
fn service(solution: &Value) -> BTreeMap<&str, (&Value, &Value)> {
    let of = |tour| places(tour).into_iter().map(move |id| (id, (&tour["id"], &tour["vehicle"])));
    items(&solution["tours"]).flat_map(of).filter(|(id, _)| id.starts_with('C')).collect()
}

fn without_rows(desk: &Desk, file: &str, text: &str) {
    desk.write(
        file,
        &desk.read(file).lines().filter(|row| !row.contains(text)).map(|row| format!("{row}\n")).collect::<String>(),
    );
}

#[test]
fn the_same_day_keeps_its_tours_and_its_trucks_in_any_order_of_the_fleet() {
    let desk = desk();
    let fleet = desk.read("carrier/Fleet.csv");
    let rows: Vec<&str> =
        fleet.lines().take(1).chain(fleet.lines().skip(1).collect::<Vec<_>>().into_iter().rev()).collect();
    desk.write("carrier/Fleet.csv", &rows.join("\n"));
    desk.run(&format!("solve carrier {BRIEF} --initial monday --change-cost inf --out again"))
        .expect(0)
        .says("moved               0");
    let (before, after) = (desk.json("monday/solution.json"), desk.checked("carrier --estimate-roads", "again"));
    assert_eq!((service(&after), &after["moved"]), (service(&before), &json!([])));
    assert!(
        number(&after["cost"]) <= number(&before["cost"]) + 1e-6 && after["changes"]["cost_before"] == before["cost"]
    );
}

#[test]
fn a_truck_that_is_withdrawn_hands_its_tour_to_a_spare_one_and_shifts_no_other() {
    let desk = desk();
    let before = desk.json("monday/solution.json");
    let truck = &before["tours"][0]["vehicle"];
    without_rows(&desk, "carrier/Fleet.csv", &format!(";{};", truck.as_str().unwrap()));
    desk.run(&format!("solve carrier {BRIEF} --initial monday --change-cost inf --out again")).expect(0);
    let after = desk.checked("carrier --estimate-roads", "again");
    for ((tour, old), (same, new)) in service(&before).into_values().zip(service(&after).into_values()) {
        assert!(tour == same && (old == new) != (old == truck), "{tour} on {old} is now {same} on {new}");
    }
}

#[test]
fn who_is_new_gone_or_moved_is_told_also_after_a_resume_on_a_cluster() {
    let desk = desk();
    desk.edit("carrier/Locations.csv", ";C7;", ";Cnew;");
    let flags = "--estimate-roads --time 1.5 --listen 127.0.0.1:0 --out again";
    let master = desk.start(&format!("master carrier {flags} --initial monday/plan.xlsx --change-cost 0.5"));
    desk.run("worker --access again/access.json --threads 2").expect(0);
    master.finish().expect(0).says("gone                1 customer").says("  Cnew");
    let (before, after) = (desk.json("monday/solution.json"), desk.checked("carrier --estimate-roads", "again"));
    let (old, new) = (service(&before), service(&after));
    let moved: Vec<&str> = old.keys().copied().filter(|id| new.get(id).is_some_and(|now| now.0 != old[id].0)).collect();
    let mut listed: Vec<&str> = items(&after["moved"]).map(|id| id.as_str().unwrap()).collect();
    listed.sort_unstable();
    assert_eq!((listed, &after["changes"]["gone"][0]["location"]), (moved, &json!("C7")));
    assert!(
        items(&after["workers"]).all(|worker| worker["rejected"] == 0)
            && desk.read("again/report.html").contains("What changed")
    );

    desk.run("solve carrier --estimate-roads --resume --out again").expect(0);
    assert_eq!(desk.json("again/solution.json")["changes"], after["changes"]);
    desk.run("solve carrier --estimate-roads --resume --out again --initial monday --change-cost 2")
        .expect(2)
        .says("--change-cost 0.5");
}

#[test]
fn a_change_cost_needs_a_plan_a_number_and_our_own_search() {
    let desk = Desk::new(5);
    desk.run("solve day --iterations 10 --out monday").expect(0);
    desk.run("solve day --change-cost 1").expect(2).says("--initial");
    desk.run("solve day --initial monday --change-cost -1").expect(2).says("from 0 up");
    desk.run("solve day --initial monday --change-cost nan").expect(2).says("from 0 up");
    desk.run("solve day --initial monday --change-cost 1 --search paper").expect(2).says("a change cost");
}
