use sbvrp::{Fleet, Limit, Location, Model, Options, Roads, Rounding, Truck, Units, check, solve};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let locations = vec![
        Location::depot("Dairy", 0.0, 0.0),
        Location::customer("Bakery", 30.0, 40.0, 6).with_window(0.0, 60.0),
        Location::customer("School", -20.0, 10.0, 3).with_window(0.0, 30.0),
        Location::customer("Market", 35.0, 20.0, 8),
    ];
    let fleet = Fleet::of([Truck::rigid("Van", 4).with_count(1), Truck::rigid("Lorry", 15).with_count(1)]);
    let roads = Roads::Euclidean { rounding: Rounding::Nearest, timed: true };
    let model = Model::new(locations, fleet, roads, Units::Abstract)?;
    let tours = solve(&model, &Options::until(Limit::Time(1.0)))?.plan.to_tours(&model);
    let verdict = check(&model, &tours);
    println!("{} tours, cost {}, feasible: {}", tours.len(), verdict.cost, verdict.feasible);
    Ok(())
}
