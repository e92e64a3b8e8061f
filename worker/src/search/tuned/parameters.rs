//! Every tuned constant of the search.

use sbvrp_common::Plan;

macro_rules! knobs { ($($name:ident: $t:ty = $v:expr,)*) => {
    pub struct Parameters { $(pub $name: $t,)* }
    pub static PARAMETERS: std::sync::LazyLock<Parameters> = std::sync::LazyLock::new(|| Parameters {
        $($name: std::env::var(concat!("P_", stringify!($name))).map_or($v, |v| v.parse().unwrap()),)* });
}}
knobs! {
    start_temperature: f64 = 2.0,
    end_temperature: f64 = 0.04,
    mean_removed: f32 = 10.0,
    longest_string: usize = 10,
    split_chance: f32 = 0.5,
    split_growth: f32 = 0.9,
    blink: f32 = 0.01,
    neighbours: usize = 16,
    feasible_share: f64 = 0.4,
    penalty_step: f64 = 0.03,
    penalty_floor: f64 = 1.5,
    region_customers: usize = 450,
    least_region_customers: usize = 100,
    least_region_routes: usize = 4,
    epoch_per_customer: u64 = 100,
    tails: f32 = 0.1,
    sub_tours: f32 = 0.04,
    parkings: f32 = 0.02,
    vehicle_change: f32 = 0.1,
    early_tidy: f32 = 0.3,
    repairs: usize = 2,
    repair_margin: f64 = 2.0,
    abort_margin: f64 = 0.0,
    stay: u64 = 32,
    stay_width: usize = 12,
    record_every: f64 = 1.0,
    record_from: f64 = 0.2,
    cycles: f64 = 1.0,
    time_floor: f64 = 0.3,
}

impl Parameters {
    /// Into how many regions a plan is cut: enough to fit the cache, and if they can be big enough, to fill the threads.
    pub fn region_count(&self, customers: usize, routes: usize, threads: usize) -> usize {
        let most = (customers / self.least_region_customers).min(routes / self.least_region_routes).max(1);
        customers.div_ceil(self.region_customers).next_multiple_of(threads).min(most)
    }

    /// How long a thread stays in one region. If that is the whole plan, no boundary waits to be moved.
    /// A region that is mostly a vehicle for each customer is only built, so that all of a large plan soon is.
    pub fn visit_iterations(&self, region: &Plan, is_whole: bool) -> u64 {
        let customers = region.customer_count();
        let per_customer = match is_whole {
            _ if 4 * region.routes().len() > 3 * customers && customers > 50 => 4,
            true => 8 * self.epoch_per_customer,
            false => self.epoch_per_customer,
        };
        per_customer * customers.max(50) as u64
    }
}
