//! How much pricing takes into account at first: as much as leaves time for enough exact rounds.
//!
//! It gives up a little of the routes' memory first, then the limits on time but for their averages in belts, then those too, and
//! last the rest of the memory. Where the usual belts leave much time, it takes more of them.

use sbvrp_common::{Model, Route};
use sbvrp_pricing::internal::{Floor, MOST_NEIGHBOURS, Network};

use super::branch::Branch;
use super::setting::Setting;
use super::{Halt, Run};
use crate::tuned::TunedValues;

/// The share of the time that the sub-tours of an exact round may take under the first duals, with the usual memory and with
/// a short one. A timeless network gets more: its main tours are quick, and each further step down costs the bound much.
const SHARES: [f64; 2] = [0.08; 2];
const TIMELESS_SHARES: [f64; 2] = [0.17, 0.4];
/// The usual belts are taken as many times as fit into this share, up to so many. Each slows the quick rounds too.
const BELTS_SHARE: f64 = 0.04;
const MOST_BELTS_FACTOR: f64 = 4.0;

/// What trying a network has shown.
enum Verdict {
    /// The root has a first bound on it.
    Stays,
    /// A timeless one with so many belts is to be tried instead.
    RatherBelts(usize),
}

/// Returns the root too, with a first bound. Its linear problem starts from the `routes`.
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
        run.expect_tasks(setting.tasks.len());
        let mut root = Branch::root(&setting, routes)?;
        match try_network(&setting, &mut root)? {
            Verdict::Stays => return Ok((setting, root)),
            Verdict::RatherBelts(belts) => network = Network::new(model).timeless(belts),
        }
    }
}

/// The quickest network is begun with even if it seems too slow.
fn try_network(setting: &Setting, root: &mut Branch) -> Result<Verdict, Halt> {
    let better = match find_memory(setting, root) {
        Some(seconds) => more_belts(setting, seconds),
        None => fewer_belts(setting),
    };
    if let Some(belts) = better {
        return Ok(Verdict::RatherBelts(belts));
    }
    setting.run.note_relaxed(&setting.network.relaxed_rules());
    match root.begin(setting) {
        // The probes have promised too much.
        Err(Halt::TooManyLabels) if setting.is_rough(root.bound) => {
            fewer_belts(setting).map(Verdict::RatherBelts).ok_or(Halt::TooManyLabels)
        }
        begun => begun.map(|()| Verdict::Stays),
    }
}

/// Has the routes of `root` remember ever fewer neighbours, until pricing is quick enough. Returns the seconds that its
/// sub-tours then take.
fn find_memory(setting: &Setting, root: &mut Branch) -> Option<f64> {
    let [usual, short] = if setting.network.is_timeless { TIMELESS_SHARES } else { SHARES };
    let most = setting.tuned.first_neighbours.min(MOST_NEIGHBOURS);
    // With one, a route may shuttle between two customers, unless windows keep it from that.
    let may_forget_all = setting.network.has_windows() || fewer_belts(setting).is_none();
    let mut tries = [(most, usual), (most.div_ceil(2), short)].into_iter().chain(may_forget_all.then_some((1, short)));
    tries.find_map(|(neighbours, share)| root.try_memory(setting, neighbours, share * setting.seconds))
}

/// Those of the timeless network that is the next quicker one, if there is one.
fn fewer_belts(setting: &Setting) -> Option<usize> {
    if setting.network.is_timed() { Some(setting.tuned.belts) } else { setting.network.has_belts().then_some(0) }
}

/// If the usual ones take only so many `seconds`, and there is time for more.
fn more_belts(setting: &Setting, seconds: f64) -> Option<usize> {
    let (usual, has_belts) = (setting.tuned.belts, setting.network.has_belts());
    let belts = usual * (BELTS_SHARE * setting.seconds / seconds).min(MOST_BELTS_FACTOR) as usize;
    (has_belts && setting.network.belts == usual && belts > usual).then_some(belts)
}
