//! The tuned constants of the search. Costs are in typical moves, which is `Problem::cost_scale`.

pub struct Parameters {
    /// Hotter changes the plan's structure more, and leaves less time to refine it.
    pub start_temperature: f64,
    pub end_temperature: f64,
    /// With windows, routes of more customers than the first start hotter in proportion, up to the second times.
    pub rigid_length: f64,
    pub most_heat: f64,

    /// The shares of the iterations for these neighbourhoods. They reach what strings can't, but seldom succeed.
    /// `tails` is without windows and with them, and `routes` with one kind of truck and with several.
    pub tails: [f32; 2],
    pub sub_tours: f32,
    pub parkings: f32,
    pub hosts: f32,
    pub trucks: f32,
    pub routes: [f32; 2],
    pub packing: f32,
    /// How many string removals may mend such a shake, and by how much it may have missed for that to be tried.
    pub repairs: usize,
    pub repair_margin: f64,
    /// A parking moves to the best of this many yards. More are greedier.
    pub host_candidates: usize,

    /// More customers removed reach further, in fewer iterations. These two are without windows and with them.
    pub mean_removed: [f32; 2],
    /// Shorter strings involve more routes.
    pub longest_string: [usize; 2],
    /// The share of the removals whose strings may be three times as long. They reshape long routes, slowly.
    pub long_strings: f32,
    /// The chance that a removal drawn to cut one string doesn't cut two. One seldom moves a customer to another route.
    pub lone_strings: f32,
    /// The share of the removals that also cut where the same routes meet again, so that full routes can trade.
    pub second_place: f32,
    /// The chance that a string spares customers in its middle, and that it spares one more.
    pub split_chance: f32,
    pub split_growth: f32,
    /// The chance of overlooking a route's best place. It varies the greedy insertion, and blunts it.
    pub blink: f32,
    /// The routes of this many nearest customers are tried. More find rare places, slowly.
    pub neighbours: usize,
    /// The share of the reinsertions that may change a vehicle, which takes several times as long.
    pub vehicle_change: f32,
    /// The share of the removals after which emptied sub-tours go at once. Kept, they draw customers back.
    pub early_tidy: f32,

    /// A removal takes up to this many who are left out. More find profitable groups, in slower iterations.
    pub second_chances: usize,
    /// The share of the reinsertions that overrate penalties by a random factor, and its power for the first customer
    /// and for the others. More start more detours, and most of those fail.
    pub eager: f32,
    pub eagerness: [f64; 2],
    /// By what share penalties count more at first, and the phase by which that has faded. More keeps tours alive that
    /// pay only as a whole, and leaves less time to find out which don't.
    pub omission: f64,
    pub omission_until: f64,
    /// The chances that a change of truck is a trade though one is spare, that the smaller one sheds all its customers,
    /// and that the larger takes a whole route. More change more, and succeed less.
    pub trade: f32,
    pub shed_all: f32,
    pub take_whole: f32,
    /// A regrouping takes up to this many routes, and no further one beyond that many customers. More seldom fit.
    pub regrouped_routes: usize,
    pub regrouped_customers: usize,

    /// The least penalty for overload at the start and at the end, in `pressure::Units`. Lower explores more, until
    /// routes merge that can't be kept apart again. These are without parking at customers and with it, where a
    /// sub-tour moves as a whole, and must be able to overload its new train for a while.
    pub start_penalty: [f64; 2],
    pub end_penalty: [f64; 2],
    /// How many times dearer overtime is. A remote route's time is worth far more than the average.
    pub overtime_factor: f64,
    /// How many times dearer again it is with windows. Lateness that lingers makes a route's structure a false one.
    pub lateness_factor: f64,
    /// While a customer is missing, the phases over which penalties become prohibitive. More give a tight fleet longer
    /// to fit everyone in, and one that is too small less time for a good plan.
    pub shortage_phases: f64,
    /// Meanwhile, the phase until which annealing goes on from a plan that lacks more customers than the best, and the
    /// share of the children that may break no limit. More and fewer give a tight fleet longer, too.
    pub hot_until: f64,
    pub strict_children: f32,
    /// Any overload costs as if it were larger by this share of an average order. Without it, a slight one lingers
    /// until only another vehicle mends it.
    pub least_overload: f64,
    /// By what share the penalty of a route rises in a sweep if it breaks a limit, and falls if it doesn't. Faster
    /// finds more valid plans, and swings.
    pub penalty_rise: f64,
    pub penalty_fall: f64,
    /// What a vehicle costs extra early on, in average routes, and the phase by which that has faded. More leaves
    /// fewer vehicles, on routes more contorted.
    pub surcharge: f64,
    pub surcharge_until: f64,

    /// Iterations in a row among this many neighbours. More keep their legs in the cache, and repeat themselves.
    pub stay: u64,
    pub stay_width: usize,
    /// Annealing offers routes to the pool from this phase on. Earlier makes a larger pool, which is slower to solve.
    pub record_from: f64,

    /// A graft has at most this many customers or this many routes, whichever is more. Larger ones seldom fit.
    pub graft_customers: usize,
    pub graft_routes: usize,
    /// By how much the bar for a graft rises with each one tried, and falls each time that it was made before.
    /// A slower rise finds better ones, later.
    pub bar_rise: f64,
    pub repetition: f64,
    /// A child is a mutation of this many neighbours if so many grafts have failed, or else by this chance.
    pub mutation_size: usize,
    pub graft_attempts: u32,
    pub mutation: f32,
    /// With parking at customers, the share of the children that start by moving a trailer. Few of those succeed.
    pub trailer_moves: f32,
    /// A child is annealed around its seam and this many neighbours of each, for so many sweeps of these, between these
    /// phases. More and hotter mends more children, and makes fewer.
    pub rim: usize,
    pub child_sweeps: u64,
    pub graft_phase: f64,
    pub mutation_phase: f64,
    pub child_last_phase: f64,
    /// A child's penalty in `pressure::Units`, and the factor by which it rises where a limit stays broken. These
    /// are without parking at customers and with it.
    pub child_penalty: [f64; 2],
    pub child_penalty_rise: [f64; 2],
    /// From this share of its annealing on, a child is given up if it is dearer by this many times the usual noise.
    pub judged_from: f64,
    pub hopeless: f64,
    /// The share of its legs in which a plan should at first differ from its fathers, and the toll there on adopting a
    /// leg of theirs, in the cost of serving a customer. More keeps plans apart for longer, and each gains slower.
    pub distance: f64,
    pub toll: f64,

    /// A hotter market has more routes in play, and blurs their costs.
    pub market_start_temperature: f64,
    pub market_end_temperature: f64,
    /// The share of a dive that goes to cooling the market, before any route is settled.
    pub market_cooling: f64,
    /// The routes kept for each open customer, and the sweeps of a balancing. More are more exact, and slower.
    pub market_routes: usize,
    pub market_sweeps: usize,
    /// Iterations for each open customer between two balancings. More chase prices that are out of date.
    pub market_variations: u64,
    /// An iteration varies the best of this many routes, and adds the best of that many customers. More are greedier.
    pub market_draws: usize,
    pub market_candidates: usize,
    /// The loss at which a customer is still added, and a route still offered, in temperatures. More vary the routes
    /// more, and crowd the market.
    pub market_slack: f64,
    pub market_loss: f64,
    /// As `vehicle_change`.
    pub market_vehicle_change: f32,
    /// The power of its cost by which a route is favoured. Higher settles far routes sooner, and less sure ones.
    pub market_dear_first: i32,
    /// A route that loses customers to a settled one is mended if it had this share. Lower takes longer.
    pub market_mended: f64,
}

pub const PARAMETERS: Parameters = Parameters {
    start_temperature: 2.0,
    end_temperature: 0.04,
    rigid_length: 8.0,
    most_heat: 6.0,
    tails: [0.1, 0.2],
    sub_tours: 0.04,
    parkings: 0.02,
    hosts: 0.02,
    trucks: 0.03,
    routes: [0.005, 0.1],
    packing: 0.03,
    repairs: 2,
    repair_margin: 2.0,
    host_candidates: 4,
    mean_removed: [8.0, 11.0],
    longest_string: [8, 20],
    long_strings: 0.1,
    lone_strings: 0.4,
    second_place: 0.2,
    split_chance: 0.5,
    split_growth: 0.9,
    blink: 0.01,
    neighbours: 10,
    vehicle_change: 0.2,
    early_tidy: 0.3,
    second_chances: 12,
    eager: 0.5,
    eagerness: [3.0, 0.5],
    omission: 2.0,
    omission_until: 0.6,
    trade: 0.3,
    shed_all: 0.15,
    take_whole: 0.5,
    regrouped_routes: 3,
    regrouped_customers: 20,
    start_penalty: [1.8, 0.6],
    end_penalty: [13.0, 6.5],
    overtime_factor: 3.0,
    lateness_factor: 3.0,
    shortage_phases: 0.4,
    hot_until: 0.7,
    strict_children: 0.8,
    least_overload: 0.05,
    penalty_rise: 0.1,
    penalty_fall: 0.01,
    surcharge: 4.0,
    surcharge_until: 0.5,
    stay: 32,
    stay_width: 12,
    record_from: 0.25,
    graft_customers: 120,
    graft_routes: 10,
    bar_rise: 0.025,
    repetition: 2.0,
    mutation_size: 20,
    graft_attempts: 500,
    mutation: 0.04,
    trailer_moves: 0.3,
    rim: 4,
    child_sweeps: 22,
    graft_phase: 0.63,
    mutation_phase: 0.5,
    child_last_phase: 0.95,
    child_penalty: [3.0, 1.8],
    child_penalty_rise: [4.5, 7.5],
    judged_from: 0.3,
    hopeless: 3.0,
    distance: 0.45,
    toll: 0.03,
    market_start_temperature: 0.4,
    market_end_temperature: 0.08,
    market_cooling: 0.3,
    market_routes: 30,
    market_sweeps: 20,
    market_variations: 3,
    market_draws: 6,
    market_candidates: 14,
    market_slack: 1.5,
    market_loss: 10.0,
    market_vehicle_change: 0.15,
    market_dear_first: 4,
    market_mended: 0.0005,
};

/// The value at `phase` of one that changes at a steady rate from `start` to `end`.
pub fn along(start: f64, end: f64, phase: f64) -> f64 {
    start * (end / start).powf(phase)
}
