//! Plans that a person has written or edited.

use crate::support::{Desk, number};

const LOCATIONS: &str = "\
LOCATION_TYPE;LOCATION_ID;X_COORD;Y_COORD;TRAIN_POSSIBLE;SERVICE_TIME [min];QUANTITY;NEEDS
DEPOT;D;9.0;50.0;1;0;0;
CUSTOMER;A;9.5;50.0;1;10;2;
CUSTOMER;B;9.6;50.1;0;10;7;
CUSTOMER;C;9.7;50.0;0;10;7;
CUSTOMER;E;9.1;50.1;1;10;3;lift
CUSTOMER;F;9.1;50.2;1;10;3;
SWAP_LOCATION;S;9.6;50.0;1;0;0;
";
const FLEET: &str = "\
TYPE;NAME;COUNT;CAPACITY;COSTS [MU/km];COSTS [MU/h];COSTS [MU/USAGE];OPERATING_TIME [h];HAS
TRUCK;Big;1;0;0.6;25;100;10;
RIGID_TRUCK;Van;1;8;0.4;25;60;10;lift
SEMI_TRAILER;;;0;0.1;0;10;10;
SWAP_BODY;;;10;0;0;0;10;
";

fn desk() -> Desk {
    let desk = Desk::new(1);
    std::fs::create_dir(desk.path("small")).unwrap();
    desk.write("small/Locations.csv", LOCATIONS);
    desk.write("small/Fleet.csv", FLEET);
    desk.write("small/SwapActions.csv", "SWAP_ACTION;DURATION [min]\nPARK;5\nSWAP;12\nEXCHANGE;15\nPICKUP;6\n");
    desk
}

/// Checks the table that has these `rows`, which spaces separate.
fn check(desk: &Desk, rows: &str) -> crate::support::Finished {
    desk.write("plan.csv", &rows.replace(' ', "\n"));
    desk.run("check small plan.csv --estimate-roads --json")
}

fn cost(desk: &Desk, rows: &str) -> f64 {
    number(&check(desk, rows).expect(0).json()["cost"])
}

/// As the sheet of stops has it.
const SHEET: &str = "Tour;Vehicle;Stop;Location;Action R1;Big;1;D; R1;Big;2;A; R1;Big;3;S;PARK R1;Big;4;B; R1;Big;5;S;SWAP \
    R1;Big;6;C; R1;Big;7;S;PICKUP R1;Big;8;D; R2;Van;1;D; R2;Van;2;E; R2;Van;3;F; R2;Van;4;D;";

#[test]
fn tours_or_trucks_with_their_locations_are_enough() {
    let desk = desk();
    let whole = cost(&desk, SHEET);
    assert_eq!(cost(&desk, "Truck;Customer Big;A Big;S Big;B Big;S Big;C Big;S Van;E Van;F"), whole);
    assert_eq!(cost(&desk, "Tour;Location one;E ;F two;A ;S ;B ;S ;C ;S"), whole);
    desk.run("report small plan.csv --estimate-roads --out shown").expect(0);
    assert!(desk.read("shown/report.html").contains("Swap bodies"));
    assert_eq!(
        number(&desk.run("check small shown/plan.xlsx --estimate-roads --json").expect(0).json()["cost"]),
        whole
    );
}

#[test]
fn a_row_goes_where_it_is_moved_or_to_the_tour_that_it_is_given() {
    let desk = desk();
    let (first, last) =
        ("Tour;Location 1;F 1;A 1;S 1;B 1;S 1;C 1;S 2;E", "Tour;Location 1;A 1;S 1;B 1;S 1;C 1;S 1;F 2;E");
    let without = SHEET.replace(" R2;Van;3;F;", "");
    for pasted in ["R2;Van;3;F;", "R1;Van;3;F;", "R1;Big;;F;"] {
        assert_eq!(
            cost(&desk, &without.replace("R1;Big;2;A;", &format!("{pasted} R1;Big;2;A;"))),
            cost(&desk, first),
            "{pasted}"
        );
    }
    assert_eq!(cost(&desk, &SHEET.replace("R2;Van;3;F;", "R1;Van;3;F;")), cost(&desk, last));
    assert_eq!(cost(&desk, &without.replace("R1;Big;8;D;", "R1;Big;8;D; R1;Big;3;F;")), cost(&desk, last));
    assert_ne!(cost(&desk, first), cost(&desk, last));
}

#[test]
fn a_sheet_that_was_sorted_goes_by_its_numbers() {
    let (desk, mut rows) = (desk(), SHEET.split(' ').collect::<Vec<_>>());
    rows[1..].sort_by_key(|row| row.split(';').nth(3));
    assert_eq!(cost(&desk, &rows.join(" ")), cost(&desk, SHEET));
}

#[test]
fn a_broken_rule_is_a_real_one() {
    let desk = desk();
    let verdict = check(&desk, &SHEET.replace(" R1;Big;6;C;", "").replace("R1;Big;2;A;", "R1;Big;6;C; R1;Big;2;A;"))
        .expect(1)
        .json();
    assert_eq!(verdict["violations"].as_array().unwrap().len(), 1, "{verdict}");
    assert_eq!(verdict["violations"][0]["message"], "C can't be visited with the trailer attached");
}

#[test]
fn what_is_no_plan_names_its_row() {
    let desk = desk();
    for (old, new, cause) in [
        ("R2;Van;3;F;", "R2;Van;3;A;", "line 12: customer A is also on line 3"),
        (" R1;Big;7;S;PICKUP", "", "line 4: tour R1 leaves its trailer at S, and never picks it up"),
        (" R1;Big;3;S;PARK", "", "line 5: tour R1 comes back to its trailer at S, but has left none there"),
        ("Van", "Lorry", "line 10: the fleet has no truck Lorry"),
        (";F;", ";G;", "line 12: LOCATION \"G\" is no location of the instance"),
    ] {
        check(&desk, &SHEET.replace(old, new)).expect(2).says(cause);
    }
    check(&desk, &SHEET.replace("Van", "Lorry").replace(";F;", ";G;"));
    desk.run("solve small --estimate-roads --initial plan.csv --iterations 100 --out run")
        .expect(0)
        .says("dropped G")
        .says("another truck");
}

#[test]
fn every_kind_of_plan_comes_back_from_its_workbook_as_it_was() {
    let desk = Desk::new(1);
    for (name, recipe) in
        [("a", "--orders-per-body 3"), ("b", "--real-day --rigid"), ("c", "--carrier --rigid"), ("d", "--rigid")]
    {
        desk.run(&format!("generate {name} --customers 50 {recipe}")).expect(0);
        desk.run(&format!("solve {name} --iterations 3000 --threads 1 --search-share 1 --out {name}-run")).expect(0);
        let done = desk.run(&format!("check {name} {name}-run/plan.xlsx --json")).expect(0);
        assert_eq!((&done.json()["cost"], &*done.err), (&desk.json(&format!("{name}-run/solution.json"))["cost"], ""));
    }
}
