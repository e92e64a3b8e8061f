//! sbvrp as a library: reads an instance, searches for two seconds, and prints the tours.
//!
//!     cargo run --release --example library -- examples/towns

use std::sync::Arc;
use std::time::Duration;

use sbvrp_common::files::{ReadOptions, read_instance};
use sbvrp_common::{Search, check};
use sbvrp_worker::{Length, Searcher, Stint};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("name an instance")?;
    let instance = Arc::new(read_instance(path.as_ref(), &ReadOptions::default())?.solvable()?);

    let (seed, threads) = (1, 2);
    let mut searcher = Searcher::new(instance.clone(), Search::Tuned, seed, threads)?;
    searcher.run(&Stint::whole(Length::Time(Duration::from_secs(2))));

    let tours = searcher.best().tours(&instance);
    for tour in &tours {
        let stops: Vec<&str> = tour.visits.iter().map(|visit| visit.location.as_str()).collect();
        println!("{}: {}", tour.id, stops.join(" "));
    }
    let verdict = check(&instance, &tours);
    println!("cost {:.2}, feasible: {}", verdict.cost, verdict.feasible);
    Ok(())
}
