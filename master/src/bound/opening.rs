//! How much pricing takes into account at first: as much as leaves time for enough exact rounds.
//!
//! It gives up a little of the routes' memory first, then the limits on time but for their averages in belts, then those too, and
//! last the rest of the memory.

use sbvrp_common::{Model, Route};
use sbvrp_pricing::internal::{Closed, Floor, MOST_NEIGHBOURS, Network, Pricer};

use super::branch::Branch;
use super::setting::Setting;
use super::{Halt, Run};
use crate::tuned::TunedValues;

/// The share of the time that the sub-tours of an exact round may take under the first duals, with the usual memory and with
/// a short one. A timeless network gets more: its main tours are quick, and each further step down costs the bound much.
const SHARES: [f64; 2] = [0.08; 2];
const TIMELESS_SHARES: [f64; 2] = [0.17, 0.4];

/// Returns the root too, whose linear problem starts from the `routes`.
pub fn open<'a>(
    model: &Model,
    routes: &[Route],
    floor: &'a Floor,
    tuned: &'a TunedValues,
    run: &'a dyn Run,
) -> Result<(Setting<'a>, Branch), Halt> {
    let mut network = Network::new(model);
    loop {
        let setting = Setting::new(network, floor, tuned, run);
        let closed = vec![Closed::default(); setting.network.vehicles.len()];
        run.expect_tasks(Pricer::tasks(&setting.network, &closed).len());
        let mut root = Branch::root(&setting, routes)?;
        let is_quick = find_memory(&setting, &mut root);
        match belts_after(&setting).filter(|_| !is_quick) {
            Some(belts) => network = Network::new(model).timeless(belts),
            None => return Ok((setting, root)),
        }
    }
}

/// Has the routes of `root` remember ever fewer neighbours. Returns whether that has made pricing quick enough.
fn find_memory(setting: &Setting, root: &mut Branch) -> bool {
    let [usual, short] = if setting.network.is_timeless { TIMELESS_SHARES } else { SHARES };
    let mut is_quick = |neighbours, share: f64| root.try_memory(setting, neighbours, share * setting.seconds);
    let most = setting.tuned.first_neighbours.min(MOST_NEIGHBOURS);
    // With one, a route may shuttle between two customers, unless windows keep it from that.
    let may_forget_all = setting.network.has_windows() || belts_after(setting).is_none();
    is_quick(most, usual) || is_quick(most.div_ceil(2), short) || (may_forget_all && is_quick(1, short))
}

/// Those of the timeless network that is the next quicker one, if there is one.
fn belts_after(setting: &Setting) -> Option<usize> {
    if setting.network.is_timed() { Some(setting.tuned.belts) } else { setting.network.has_belts().then_some(0) }
}
