//! Plans with fewer tours than they have areas.

use serde_json::{Value, json};

use crate::support::Desk;

/// Writes `day.json`, with `customers` who each order 1, and this kind of truck.
fn write_day(desk: &Desk, customers: usize, mut truck: Value) {
    let place = |at: usize| json!({ "id": at, "x": at * 7919 % 1009, "y": at * 104_729 % 997, "quantity": at.min(1) });
    let mut locations: Vec<Value> = (0..=customers).map(place).collect();
    locations[0]["type"] = json!("DEPOT");
    (truck["type"], truck["cost_per_distance"]) = (json!("RIGID_TRUCK"), json!(1));
    let roads = json!({ "euclidean": { "rounding": "nearest" } });
    desk.write(
        "day.json",
        &json!({ "units": "abstract", "locations": locations, "fleet": [truck], "roads": roads }).to_string(),
    );
}

#[test]
fn everyone_is_served_for_whom_the_few_trucks_have_room() {
    let desk = Desk::new(0);
    for (customers, count, capacity, iterations) in
        [(1101, 1, 5000, 20_000), (2000, 1, 2000, 200), (2400, 3, 800, 10_000)]
    {
        write_day(&desk, customers, json!({ "count": count, "capacity": capacity }));
        desk.run(&format!("solve day.json --iterations {iterations} --threads 1 --search-share 1 --out {customers}"))
            .expect(0);
        desk.checked("day.json", &customers.to_string());
    }
}

#[test]
fn those_beyond_the_room_or_the_time_are_left_out_for_that() {
    let desk = Desk::new(0);
    let reasons = |truck: Value| {
        write_day(&desk, 1200, truck);
        let summary = desk.run("solve day.json --iterations 2000 --threads 1 --search-share 1 --json").expect(4).json();
        summary["unserved"]
            .as_array()
            .unwrap()
            .iter()
            .map(|at| at["reason"].as_str().unwrap().to_string())
            .collect::<Vec<_>>()
    };
    assert_eq!(reasons(json!({ "count": 1, "capacity": 1190 })), ["the only truck is full"; 10]);
    let late = reasons(json!({ "count": 1, "capacity": 5000, "operating_time": 4000 }));
    assert!(late.iter().all(|reason| reason.ends_with("no tour with room has the time for it")), "{:?}", late[0]);
}

#[test]
fn a_new_customer_joins_a_tour_of_the_initial_plan() {
    let desk = Desk::new(0);
    let route: String = (1..=1500).map(|customer| format!(" {customer}")).collect();
    desk.write("old.sol", &format!("Route #1:{route}\n"));
    write_day(&desk, 1501, json!({ "capacity": 5000, "cost_per_use": 500 }));
    desk.run("solve day.json --iterations 1 --threads 1 --initial old.sol --out run")
        .expect(0)
        .says("added customer 1501");
    assert_eq!(desk.checked("day.json", "run")["tours"].as_array().unwrap().len(), 1);
}
