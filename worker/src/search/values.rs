//! The tuned values of the search. `--tune` sets them by name. Costs are in typical moves: `Problem::cost_scale`.

use sbvrp_common::internal::Tuning;
use sbvrp_common::internal::ranges::{AMOUNT, FACTOR, FEW, HUGE, MANY, PART, POSITIVE, SHARE};

sbvrp_common::tuned_values! {
    pub struct TunedValues {
        /// Hotter changes the plan's structure more, and leaves less time to refine it.
        start_temperature: f64 = 2.0, POSITIVE;
        end_temperature: f64 = 0.04, POSITIVE;
        /// With windows, routes of more customers than the first start hotter in proportion, up to the second times.
        rigid_length: f64 = 8.0, POSITIVE;
        most_heat: f64 = 6.0, FACTOR;

        /// The shares of the iterations for these neighbourhoods. They reach what strings can't, but seldom succeed.
        /// Here and below, `timed` is with windows, `mixed` with several kinds of truck, and `yard` with parking at
        /// customers.
        tails: f32 = 0.1, SHARE;
        timed_tails: f32 = 0.2, SHARE;
        sub_tours: f32 = 0.04, SHARE;
        parkings: f32 = 0.02, SHARE;
        hosts: f32 = 0.02, SHARE;
        trucks: f32 = 0.03, SHARE;
        trips: f32 = 0.05, SHARE;
        routes: f32 = 0.005, SHARE;
        mixed_routes: f32 = 0.1, SHARE;
        packing: f32 = 0.03, SHARE;
        /// After each iteration, an exchange of tails is tried for each so many customers on a route, up to so many.
        /// Nothing else changes the shape of a long route.
        customers_per_trial: f64 = 16.0, POSITIVE;
        timed_customers_per_trial: f64 = 5.0, POSITIVE;
        most_trials: usize = 6, 0.0..=2000.0;
        /// Exchanging tails draws among this many neighbours, and reverses the tails by these chances: without windows,
        /// and with them, which a reversal seldom keeps.
        tail_neighbours: usize = 12, FEW;
        backwards: f32 = 0.5, SHARE;
        timed_backwards: f32 = 0.1, SHARE;
        /// On routes of so many customers, an exchange whose legs miss by less than the margin looks for a second one: within
        /// so many customers, and among so many neighbours of each. More find rare ones, slowly.
        crossed_length: f64 = 32.0, POSITIVE;
        cross_margin: f64 = 0.3, AMOUNT;
        longest_cross: usize = 30, 0.0..=2000.0;
        cross_neighbours: usize = 4, FEW;
        /// For each trial of an exchange, so many of shifting a string of up to so many customers.
        shifts_per_trial: f64 = 0.33, SHARE;
        longest_shift: usize = 12, MANY;
        /// How many string removals may mend such a shake, and by how much it may have missed for that to be tried.
        repairs: usize = 2, 0.0..=48.0;
        repair_margin: f64 = 2.0, AMOUNT;
        /// A parking moves to the best of this many yards. More are greedier.
        host_candidates: usize = 4, FEW;
        /// Each is drawn among this many neighbours of a stop.
        host_neighbours: usize = 12, FEW;
        /// A sub-tour is offered to this many routes, each of which is overlooked by this chance. More find rare hosts,
        /// slowly.
        most_hosts: usize = 6, FEW;
        overlook_host: f32 = 0.1, SHARE;
        /// It may start from the so many nearest swap locations of so many of its customers.
        host_swap_locations: usize = 3, FEW;
        host_samples: usize = 3, FEW;
        /// Or from the yard of so many stops of its train, or of so many of its own customers. More take longer.
        yard_stops: usize = 48, MANY;
        own_yards: usize = 12, FEW;
        /// How many times as much as driving lateness counts in that choice.
        parking_lateness: f64 = 10.0, AMOUNT;
        /// Up to this many sub-tours move at once, each further one by this chance. More change more, and succeed less.
        most_sub_tours: usize = 3, FEW;
        further_sub_tour: f32 = 0.3, SHARE;
        /// The chance that a towed string that moves fills a whole body.
        full_body: f32 = 0.5, SHARE;
        /// The chance that a sub-tour takes along the customer in whose yard it starts.
        with_host: f32 = 0.5, SHARE;
        /// The chances that a parking must leave its place, and that it looks at yards rather than at swap locations.
        park_elsewhere: f32 = 0.5, SHARE;
        park_in_yard: f32 = 0.5, SHARE;
        /// It looks at so many swap locations near its own, and so many near random stops of its train.
        near_parkings: usize = 5, FEW;
        drawn_parkings: usize = 4, FEW;

        /// More customers removed reach further, in fewer iterations.
        mean_removed: f32 = 8.0, FACTOR;
        timed_mean_removed: f32 = 11.0, FACTOR;
        /// Shorter strings involve more routes.
        longest_string: usize = 8, FEW;
        timed_longest_string: usize = 20, FEW;
        /// The share of the removals whose strings may be so many times as long. They reshape long routes, slowly.
        long_strings: f32 = 0.1, SHARE;
        long_string_factor: usize = 3, FEW;
        /// The chance that a removal drawn to cut one string doesn't cut two. One seldom moves a customer to another
        /// route.
        lone_strings: f32 = 0.4, SHARE;
        /// The share of the removals that also cut where the same routes meet again, so that full routes can trade.
        second_place: f32 = 0.2, SHARE;
        /// Two routes meet where one has a customer among this many neighbours of one of the other's.
        meeting_neighbours: usize = 8, FEW;
        /// The chance that a string spares customers in its middle, and that it spares one more.
        split_chance: f32 = 0.5, SHARE;
        split_growth: f32 = 0.9, SHARE;
        /// The chance of overlooking a route's best place. It varies the greedy insertion, and blunts it.
        blink: f32 = 0.01, SHARE;
        /// The routes of this many nearest customers are tried. More find rare places, slowly.
        neighbours: usize = 10, FEW;
        timed_neighbours: usize = 12, FEW;
        /// How many times as much as driving these count in the nearness of two customers with windows.
        nearness_of_waiting: f64 = 0.2, AMOUNT;
        nearness_of_lateness: f64 = 1.5, AMOUNT;
        /// The share of the reinsertions that may change a vehicle, which takes several times as long.
        vehicle_change: f32 = 0.2, SHARE;
        /// The share of the removals after which emptied sub-tours go at once. Kept, they draw customers back.
        early_tidy: f32 = 0.3, SHARE;

        /// A removal takes up to this many who are left out. More find profitable groups, in slower iterations.
        second_chances: usize = 12, FEW;
        /// The share of the reinsertions that overrate penalties by a random factor, and its power for the first
        /// customer and for the others. More start more detours, and most of those fail.
        eager: f32 = 0.5, SHARE;
        first_eagerness: f64 = 3.0, 0.0..=5.0;
        later_eagerness: f64 = 0.5, 0.0..=5.0;
        /// By what share penalties count more at first, and the phase by which that has faded. More keeps tours alive
        /// that pay only as a whole, and leaves less time to find out which don't.
        omission: f64 = 2.0, AMOUNT;
        omission_until: f64 = 0.6, PART;
        /// What a hot search holds against leaving out all required customers, in the cost of leaving out one.
        missing_weight: f64 = 0.1, SHARE;
        /// The chances that a change of truck is a trade though one is spare, that the smaller one sheds all its
        /// customers, and that the larger takes a whole route. More change more, and succeed less.
        trade: f32 = 0.3, SHARE;
        shed_all: f32 = 0.15, SHARE;
        take_whole: f32 = 0.5, SHARE;
        /// The chance that a trade is with any route, and not with a near one.
        far_trade: f32 = 0.5, SHARE;
        /// A customer who has no place in a trip nearby is offered a further trip of so many random tours.
        far_trips: usize = 3, 0.0..=48.0;
        /// The best of so many exchanges of trips is made. More are greedier, and slower.
        trip_trials: usize = 4, FEW;
        /// The chances that one is within its own tour, and that it is with a spare truck. The chance of cutting a trip
        /// in two instead.
        own_trips: f32 = 0.2, SHARE;
        spare_truck_trips: f32 = 0.15, SHARE;
        cut_trip: f32 = 0.15, SHARE;
        /// A regrouping takes up to this many routes, and no further one beyond that many customers. More seldom fit.
        regrouped_routes: usize = 3, FEW;
        regrouped_customers: usize = 20, MANY;
        /// The chance that the next vehicle that it opens is of another kind.
        other_kind: f32 = 0.3, SHARE;
        /// A packing takes up to so many routes and customers. Each route has the largest order of up to so many draws.
        packed_routes: usize = 4, FEW;
        packed_customers: usize = 60, MANY;
        packing_draws: usize = 20, MANY;

        /// The least weight for overload at the start and at the end, in `pressure::Units`. Lower explores more, until
        /// routes merge that can't be kept apart again. With parking at customers, a sub-tour moves as a whole, and
        /// must be able to overload its new train for a while.
        start_weight: f64 = 1.8, POSITIVE;
        yard_start_weight: f64 = 0.6, POSITIVE;
        end_weight: f64 = 13.0, POSITIVE;
        yard_end_weight: f64 = 6.5, POSITIVE;
        /// How many times dearer overtime is. A remote route's time is worth far more than the average.
        overtime_factor: f64 = 3.0, POSITIVE;
        /// How many times dearer again it is with windows. Lateness that lingers makes a route's structure a false one.
        lateness_factor: f64 = 3.0, POSITIVE;
        /// With trucks that are bound to depots or to customers, or drive several trips, the way to another structure leads
        /// through lateness. So that is far cheaper, and the start is so many times hotter.
        bound_lateness_factor: f64 = 0.17, POSITIVE;
        bound_heat: f64 = 4.0, POSITIVE;
        /// With a change cost, the start is so many times as hot. Hotter, the earlier tours melt and don't come back.
        keeping_heat: f64 = 1.0, POSITIVE;
        /// The share of the iterations that then turn a train's main tour round.
        turns_of_trains: f32 = 0.005, SHARE;
        /// While a customer is missing, the phases over which weights become prohibitive. More give a tight fleet
        /// longer to fit everyone in, and one that is too small less time for a good plan.
        shortage_phases: f64 = 0.4, PART;
        /// Meanwhile, the phase until which annealing goes on from a plan that lacks more customers than the best, and
        /// the share of the children that may break no limit. More and fewer give a tight fleet longer, too.
        hot_until: f64 = 0.7, SHARE;
        strict_children: f32 = 0.8, SHARE;
        /// Any overload costs as if it were larger by this share of an average order. Without it, a slight one lingers
        /// until only another vehicle mends it.
        least_overload: f64 = 0.05, AMOUNT;
        /// By what share the weight of a route rises in a sweep if it breaks a limit, and falls if it doesn't. Faster
        /// finds more valid plans, and swings.
        weight_rise: f64 = 0.1, SHARE;
        weight_fall: f64 = 0.01, SHARE;
        /// What a vehicle costs extra early on, in average routes, and the phase by which that has faded. More leaves
        /// fewer vehicles, on routes more contorted.
        surcharge: f64 = 4.0, AMOUNT;
        surcharge_until: f64 = 0.5, PART;
        /// That is for the routes that have used this share of the operating time.
        nearly_full: f64 = 0.9, SHARE;
        /// Where routes may be overloaded, their loads waver by these shares of the capacity, at the start and at the
        /// end. More lets them change more freely, and leaves more to mend.
        start_softness: f64 = 0.02, 1e-4..=1.0;
        end_softness: f64 = 0.006, 1e-4..=1.0;
        /// A first load price, as a share of a route's cost for a unit of its capacity.
        first_load_price: f64 = 1.0, AMOUNT;
        /// By what share of its error a load price moves in a sweep. More follows the plan faster, and swings.
        load_price_step: f64 = 0.04, SHARE;
        /// From this phase on, overload has a weight too, which rises between these shares of the usual one.
        firm_from: f64 = 0.75, PART;
        least_firmness: f64 = 0.02, PART;
        most_firmness: f64 = 1.0, POSITIVE;
        /// An annealing that ends with a limit broken gets up to so many iterations, each with weights so much
        /// higher.
        mending_iterations: u32 = 2000, HUGE;
        mending_rise: f64 = 1.05, FACTOR;

        /// An area of more customers than the first, or with a route of more stops than the second, is annealed in
        /// places of the third. Smaller ones make faster iterations, and have fewer routes to exchange with.
        most_whole_place: usize = 1100, HUGE;
        longest_whole_route: usize = 100, HUGE;
        place_customers: usize = 300, 30.0..=2000.0;
        /// A place gets its share of the task, within so many sweeps. More spread the cost of laying it out, and move its
        /// borders later.
        least_place_sweeps: u64 = 3, MANY;
        place_sweeps: u64 = 15, MANY;
        /// So many customers in a row go to the same place. Fewer make its border follow the map, and not the routes.
        together: usize = 4, MANY;
        /// The share of a route's spare load and time that all of its tasks divide. The rest is for the one that may
        /// exchange its tails.
        shared_spare: f64 = 0.15, SHARE;

        /// Iterations in a row among this many neighbours. More keep their legs in the cache, and repeat themselves.
        stay: u64 = 32, MANY;
        stay_width: usize = 12, FEW;
        /// Annealing offers routes to the pool from this phase on. Earlier makes a larger pool, which is slower to
        /// solve.
        record_from: f64 = 0.25, SHARE;

        /// A graft has at most this many customers or this many routes, whichever is more. Larger ones seldom fit.
        graft_customers: usize = 120, MANY;
        graft_routes: usize = 10, FEW;
        /// A lower power draws large grafts more often. More noise in the choice of their routes varies them more.
        graft_size_power: f32 = 0.7, PART;
        graft_noise: f32 = 0.5, AMOUNT;
        /// A route makes way for a graft's if it loses this share of its customers. A further one has to lose more.
        least_loss: f32 = 0.3, SHARE;
        least_further_loss: f32 = 0.75, SHARE;
        /// The share of the grafts that take single legs, and not whole routes. They fit more often, and change less.
        assembly: f32 = 0.5, SHARE;
        /// Such a graft takes AB-cycles of up to so many legs: a further one by this chance, among so many neighbours.
        longest_cycle: usize = 30, MANY;
        further_cycle: f32 = 0.6, 0.0..=0.99;
        cycle_neighbours: usize = 8, FEW;
        /// The customers of a ring of up to so many are inserted anew. A longer one is joined to one of so many neighbours.
        longest_dissolved_ring: usize = 5, MANY;
        ring_neighbours: usize = 8, FEW;
        /// What trying a graft of whole routes counts as.
        graft_iterations: u64 = 4, FEW;
        /// By how much the bar for a graft rises with each one tried, and falls each time that it was made before. A
        /// slower rise finds better ones, later.
        bar_rise: f64 = 0.025, AMOUNT;
        repetition: f64 = 2.0, AMOUNT;
        /// A child is a mutation of this many neighbours if so many grafts have failed, or else by this chance.
        mutation_size: usize = 20, FEW;
        graft_attempts: u32 = 500, MANY;
        mutation: f32 = 0.04, SHARE;
        /// With parking at customers, the share of the children that start by moving a trailer. Few of those succeed.
        trailer_moves: f32 = 0.3, SHARE;
        /// A child is annealed around its seam and this many neighbours of each, for so many sweeps of these, between
        /// these phases. More and hotter mends more children, and makes fewer.
        seam_neighbours: usize = 4, FEW;
        child_sweeps: u64 = 22, MANY;
        graft_phase: f64 = 0.63, SHARE;
        mutation_phase: f64 = 0.5, SHARE;
        child_last_phase: f64 = 0.95, SHARE;
        /// What a child that would be cheaper gets on top to become feasible, in blocks of iterations.
        child_extra_blocks: u64 = 4, FEW;
        /// A child's weight in `pressure::Units`, and the factor by which it rises where a limit stays broken.
        child_weight: f64 = 3.0, POSITIVE;
        yard_child_weight: f64 = 1.8, POSITIVE;
        child_weight_rise: f64 = 4.5, FACTOR;
        yard_child_weight_rise: f64 = 7.5, FACTOR;
        /// From this share of its annealing on, a child is given up if it is dearer by this many times the usual noise.
        judged_from: f64 = 0.3, SHARE;
        hopeless: f64 = 3.0, AMOUNT;
        /// The share of its legs in which a plan should at first differ from its fathers, and the price there of
        /// adopting a leg of theirs, in the cost of serving a customer. More keeps plans apart for longer, and each
        /// gains slower.
        wanted_distance: f64 = 0.45, SHARE;
        similarity_price: f64 = 0.03, AMOUNT;
        /// The price rises steeply as plans come nearer than that, until they are so many times as near.
        most_crowding: f64 = 4.0, FACTOR;

        /// A hotter market has more routes in play, and blurs their costs.
        market_start_temperature: f64 = 0.4, POSITIVE;
        market_end_temperature: f64 = 0.08, POSITIVE;
        /// The share of a dive that goes to cooling the market, before any route is settled.
        market_cooling: f64 = 0.3, PART;
        /// The routes kept for each open customer, and the sweeps of a balancing. More are more exact, and slower.
        market_routes: usize = 30, MANY;
        market_sweeps: usize = 20, MANY;
        /// The last customers get the routes and the iterations of this many.
        market_least_customers: usize = 100, MANY;
        /// Moving each price further than balances it converges sooner, until it swings.
        market_overshoot: f64 = 1.3, 0.1..=1.9;
        /// Iterations for each open customer between two balancings. More chase prices that are out of date.
        market_variations: u64 = 3, FEW;
        /// An iteration varies the best of this many routes, and adds the best of that many customers. More are
        /// greedier.
        market_draws: usize = 6, FEW;
        market_candidates: usize = 14, FEW;
        /// The loss at which a customer is still added, and a route still offered, in temperatures. More vary the
        /// routes more, and crowd the market.
        market_slack: f64 = 1.5, AMOUNT;
        market_loss: f64 = 10.0, AMOUNT;
        /// As `vehicle_change`.
        market_vehicle_change: f32 = 0.15, SHARE;
        /// The shares of the iterations that try another kind of truck, that tidy before they add, and that are for the
        /// customers who have just lost their routes.
        market_other_truck: f32 = 0.2, SHARE;
        market_early_tidy: f32 = 0.5, SHARE;
        market_focus: f32 = 0.5, SHARE;
        /// An iteration adds up to so many customers, and gives up by this chance when it finds none.
        market_most_added: usize = 8, FEW;
        market_giving_up: f32 = 0.5, SHARE;
        /// The chance that it looks near any stop, and not where a customer has left.
        market_anchor_on_route: f32 = 0.4, SHARE;
        /// The power of its cost by which a route is favoured. Higher settles far routes sooner, and less sure ones.
        market_dear_first: i32 = 4, 0.0..=10.0;
        /// A route that loses customers to a settled one is mended if it had this share. Lower takes longer.
        market_mended: f64 = 0.0005, SHARE;
    }
}

impl TunedValues {
    /// Fails for a name that it doesn't have, or a value out of range.
    pub fn of(tuning: &Tuning) -> Result<Self, String> {
        let (values, unknown) = Self::with(tuning)?;
        unknown.into_keys().next().map_or(Ok(values), |name| Err(format!("this build has no tuned value {name}")))
    }
}

/// The value at `phase` of one that changes at a steady rate from `start` to `end`.
pub fn along(start: f64, end: f64, phase: f64) -> f64 {
    start * (end / start).powf(phase)
}
