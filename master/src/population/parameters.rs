//! The tuned constants of the population. Work is in sweeps: one iteration for each customer.

use std::ops::Range;

pub struct Parameters {
    /// Plans for the square root of the run's sweeps, less a few: a short run does best with one. More plans have more
    /// to give each other, and each is worse.
    pub size_factor: f64,
    pub size_offset: f64,
    pub most_plans: usize,
    /// With parking at customers, there is at least a plan for each so many sweeps times the customers. Where trailers
    /// stand sets early and by chance, so many brief annealings find more, but a large plan is seldom lucky all over.
    pub yard_sweeps: f64,
    /// Routes of more customers than this seldom fit into another plan, so there are fewer plans in proportion.
    pub long_route: f64,
    /// The share of the search for which many plans are annealed, and one alone. The rest is for breeding.
    pub youth: f64,
    pub lone_youth: f64,
    /// Where annealing stops if there are plans to breed with, which does the rest.
    pub last_phase: f64,
    /// For shares of a youth, the shares of its cooling. It lingers where a plan's structure sets.
    pub cooling: [(f64, f64); 4],
    /// The fathers of a task. More have more grafts to offer, and make a sync larger.
    pub fathers: usize,

    /// Dives pay where the mean number of customers on a route is in this range. Below it, routes are yet to be built.
    pub short_routes: Range<f64>,
    /// The share of the search for dives: the first, or up to the second where threads are slow.
    pub dive_share: Range<f64>,
    /// The sweeps that a dive should have, and those that the share grows for. With half of these there is none.
    pub dive_sweeps: f64,
    pub least_dive_sweeps: f64,
    /// Where annealing takes over from a dive. Hotter, it would melt what the dive has built.
    pub phase_after_dive: f64,

    /// A plan of more customers than the first is cut into areas of the second. Smaller ones fit the cache better,
    /// and have less slack to move about.
    pub most_whole_customers: usize,
    pub area_customers: usize,
    /// Below these, further threads get further plans instead of smaller areas.
    pub least_area_customers: usize,
    pub least_area_routes: usize,
    /// More sweeps in a task spread the cost of laying its area out; fewer move its borders sooner.
    pub area_sweeps: f64,

    /// The shares of the run's thread time for all set partitionings during the search, and for one.
    pub partition_share: f64,
    pub partition_slice: f64,
    /// With parking at customers, both are so many times as large once the incumbent has stood for this share of the
    /// run. The pool then often holds a cheaper plan that no graft reaches. Elsewhere the time is better spent searching.
    pub stall: f64,
    pub stalled_factor: f64,
}

pub const PARAMETERS: Parameters = Parameters {
    size_factor: 0.075,
    size_offset: 2.0,
    most_plans: 256,
    yard_sweeps: 1.6,
    long_route: 15.0,
    youth: 0.35,
    lone_youth: 0.9,
    last_phase: 0.9,
    cooling: [(0.0, 0.0), (0.1, 0.28), (0.85, 0.72), (1.0, 1.0)],
    fathers: 4,
    short_routes: 1.3..8.0,
    dive_share: 0.28..0.6,
    dive_sweeps: 1000.0,
    least_dive_sweeps: 600.0,
    phase_after_dive: 0.6,
    most_whole_customers: 1100,
    area_customers: 700,
    least_area_customers: 200,
    least_area_routes: 12,
    area_sweeps: 50.0,
    partition_share: 0.1,
    partition_slice: 0.03,
    stall: 0.08,
    stalled_factor: 2.5,
};
