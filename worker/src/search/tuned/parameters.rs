//! Every tuned constant of the search.

macro_rules! knobs { ($($name:ident: $t:ty = $v:expr,)*) => {
    pub struct Parameters { $(pub $name: $t,)* }
    pub static PARAMETERS: std::sync::LazyLock<Parameters> = std::sync::LazyLock::new(|| Parameters {
        $($name: std::env::var(concat!("P_", stringify!($name))).map_or($v, |v| v.parse().unwrap()),)* });
}}
knobs! {
    start_temperature: f64 = 1.0,
    end_temperature: f64 = 0.02,
    mean_removed: f32 = 10.0,
    longest_string: usize = 10,
    split_chance: f32 = 0.5,
    split_growth: f32 = 0.9,
    blink: f32 = 0.01,
    neighbours: usize = 16,
    feasible_share: f64 = 0.6,
    penalty_step: f64 = 0.03,
    penalty_floor: f64 = 2.0,
    region_customers: usize = 600,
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
    stay: u64 = 8,
    record_every: f64 = 1.0,
    record_from: f64 = 0.2,
    cycles: f64 = 1.0,
    x: f64 = 0.0,
    y: f64 = 0.0,
}

impl Parameters {
    /// Into how many regions a plan is cut: enough to fit the cache, and if they can be big enough, to fill the threads.
    pub fn region_count(&self, customers: usize, routes: usize, threads: usize) -> usize {
        let most = (customers / self.least_region_customers).min(routes / self.least_region_routes).max(1);
        customers.div_ceil(self.region_customers).next_multiple_of(threads).min(most)
    }

    /// How long a thread stays in one region. If that is the whole plan, no boundary waits to be moved.
    pub fn epoch_iterations(&self, customers: usize, is_whole: bool) -> u64 {
        self.epoch_per_customer * customers.max(50) as u64 * if is_whole { 4 } else { 1 }
    }
}
