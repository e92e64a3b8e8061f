//! Works out how full a route's [holds](crate::search::cargo) get.

use sbvrp_common::model::{Loading, UNLIMITED};
use sbvrp_common::{Load, Mode, Node};

use crate::search::cargo::{Fullness, Goods};
use crate::search::problem::Problem;
use crate::search::stop::Stop;

/// Returns the overload of `stops`, and fills `fullness`: for the whole vehicle and then any body, for each measure, for
/// each stop.
pub fn survey(
    problem: &Problem,
    truck: u32,
    stops: &[Stop],
    has_sub_tours: bool,
    fullness: &mut Vec<Fullness>,
) -> Load {
    let (cargo, is_train) = (&problem.rules.cargo, stops[0].mode == Mode::Towing);
    fullness.resize(stops.len() * cargo.measures() * (1 + usize::from(has_sub_tours)), Fullness::default());
    let (mut rows, mut overload) = (fullness.chunks_exact_mut(stops.len()), 0);
    for (measure, row) in (0..cargo.measures()).zip(&mut rows) {
        let hold = Hold { problem, measure, capacity: cargo.holds(truck, is_train, measure)[0] };
        overload += hold.survey::<1>(stops, row, |_| 0, |node| problem.is_depot(node));
    }
    let has_transfers = problem.truck(truck).train.loading == Loading::Transfers;
    for (measure, row) in rows.enumerate() {
        let hold = Hold { problem, measure, capacity: cargo.holds(truck, is_train, measure)[1] };
        let is_loading = |node| problem.is_depot(node) || (has_transfers && problem.is_swap_location(node));
        overload += hold.survey::<3>(stops, row, |stop| stop.mode as usize, is_loading);
    }
    overload
}

/// One kind of hold, in one measure.
struct Hold<'a> {
    problem: &'a Problem,
    measure: usize,
    capacity: Load,
}

impl Hold<'_> {
    /// There are `N` of them side by side. Of several, the first stands for towing, and has no limit. A stop's goods are
    /// in the one with its `index`, and all are filled anew wherever the vehicle `is_loading`.
    #[inline(always)]
    fn survey<const N: usize>(
        &self,
        stops: &[Stop],
        row: &mut [Fullness],
        index: impl Fn(&Stop) -> usize,
        is_loading: impl Fn(Node) -> bool,
    ) -> Load {
        let goods = |stop: &Stop| self.problem.rules.cargo.goods(stop.node, self.measure);
        let capacity = |index: usize| if N > 1 && index == 0 { UNLIMITED } else { self.capacity };
        let (mut holds, mut overload) = ([Goods::default(); N], 0);
        for (stop, fullness) in stops.iter().zip(row.iter_mut()) {
            if is_loading(stop.node) {
                overload += (0..N).map(|index| (holds[index].peak - capacity(index)).max(0)).sum::<Load>();
                holds = [Goods::default(); N];
            }
            let so_far = &mut holds[index(stop)];
            *so_far = so_far.then(goods(stop));
            *fullness = Fullness { before: so_far.peak, after: so_far.collected };
        }
        for (stop, fullness) in stops.iter().zip(row).rev() {
            let (rest, capacity) = (&mut holds[index(stop)], capacity(index(stop)));
            *fullness = Fullness {
                before: fullness.before + rest.delivered - capacity,
                after: fullness.after + rest.peak - capacity,
            };
            *rest = goods(stop).then(*rest);
            if is_loading(stop.node) {
                holds = [Goods::default(); N];
            }
        }
        overload
    }
}
