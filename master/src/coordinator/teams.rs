//! Cooperation. A team anneals one plan together: each round cuts it into regions along new lines, a few members
//! search each region, and the best result for each goes back in. Teams share nothing but the incumbent and the pool,
//! which keeps a large cluster diverse. On a small instance, each worker is a team of its own.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use sbvrp_common::{Instance, Plan, split};
use sbvrp_proto::InvalidMessage;

use super::roster::Roster;
use super::round::{Role, Round};

/// A smaller region leaves the search too little room.
const LEAST_CUSTOMERS: usize = 100;
const LEAST_ROUTES: usize = 4;
/// Keeping the best of many results would make the annealing greedy.
const MOST_MEMBERS_PER_REGION: usize = 4;
/// Annealing never makes a region this many times dearer in one round, so such a result isn't gone on from.
const MOST_WORSENING: f64 = 1.5;

struct Team {
    plan: Plan,
    /// This round's regions, if the plan is cut.
    regions: Vec<Region>,
    /// The plan to go on from after this round, whatever the members make of theirs.
    replacement: Option<Plan>,
}

struct Region {
    start: Plan,
    current: Option<Plan>,
    best: Plan,
}

pub struct Teams {
    teams: Vec<Team>,
    random: Xoshiro256PlusPlus,
}

impl Teams {
    pub fn new(seed: u64) -> Self {
        Self { teams: Vec::new(), random: Xoshiro256PlusPlus::seed_from_u64(seed) }
    }

    pub fn plan(&self, team: usize) -> Option<&Plan> {
        self.teams.get(team).map(|team| &team.plan)
    }

    /// The region as the round found it, and the cost of the rest of the plan.
    pub fn region(&self, team: usize, region: usize) -> (&Plan, f64) {
        let Team { plan, regions, .. } = &self.teams[team];
        (&regions[region].start, (plan.cost() - regions[region].start.cost()).max(0.0))
    }

    /// Forms the teams of `round` from the reliable workers.
    pub fn open(
        &mut self,
        round: &mut Round,
        instance: &Instance,
        incumbent: &Plan,
        can_split: bool,
        roster: &mut Roster,
    ) {
        let is_fit = |&worker: &usize| roster[worker].is_reliable() && round.threads(worker, &roster[worker]) > 0;
        let workers: Vec<usize> = roster.present().filter(is_fit).collect();
        let most_regions = (incumbent.customer_count() / LEAST_CUSTOMERS).min(incumbent.routes().len() / LEAST_ROUTES);
        let team_size = if can_split && most_regions > 1 { most_regions * MOST_MEMBERS_PER_REGION } else { 1 };
        let count = workers.len().div_ceil(team_size);
        while self.teams.len() < count {
            let plan = self.plan(0).filter(|plan| plan.is_complete(instance)).unwrap_or(incumbent).clone();
            self.teams.push(Team { plan, regions: Vec::new(), replacement: None });
        }

        for (index, team) in self.teams[..count].iter_mut().enumerate() {
            let members: Vec<usize> = workers.iter().copied().skip(index).step_by(count).collect();
            let mut replacement = team.replacement.take();
            if can_split && !replacement.as_ref().unwrap_or(&team.plan).is_complete(instance) {
                replacement = Some(incumbent.clone());
            }
            if members.len() > 1 || replacement.is_some() {
                members.iter().for_each(|&worker| roster[worker].has_own_plan = false);
            }
            team.plan = replacement.unwrap_or(std::mem::take(&mut team.plan));
            if let [worker] = members[..] {
                round.seat(worker, Role::Alone { team: Some(index) }, true);
                continue;
            }
            let mut shares = vec![0; members.len().min(most_regions)];
            for (&worker, region) in members.iter().zip((0..shares.len()).cycle()) {
                shares[region] = shares[region].max(round.threads(worker, &roster[worker]) as usize);
            }
            let regions = split(instance, &team.plan, &shares, &mut self.random)
                .into_iter()
                .filter(|plan| !plan.routes().is_empty());
            team.regions = regions.map(|start| Region { best: start.clone(), current: None, start }).collect();
            for (&worker, region) in members.iter().zip((0..team.regions.len()).cycle()) {
                round.seat(worker, Role::Region { team: index, region }, true);
            }
        }
    }

    /// Puts the regions back together, and notes who failed to report.
    pub fn close(&mut self, round: &Round, roster: &mut Roster) {
        for (&worker, seat) in &round.seats {
            roster[worker].late |= seat.awaited && !seat.reported;
        }
        for team in self.teams.iter_mut().filter(|team| !team.regions.is_empty()) {
            team.plan = Plan::join(team.regions.iter().map(|region| region.current.as_ref().unwrap_or(&region.start)));
            team.regions.clear();
        }
    }

    /// From the next round on, the first `count` teams go on from `plan`.
    pub fn regroup_around(&mut self, plan: &Plan, count: usize) {
        self.teams.iter_mut().take(count).for_each(|team| team.replacement = Some(plan.clone()));
    }

    pub fn carry_forward(&mut self, team: usize, plan: Plan) {
        self.teams[team].plan = plan;
    }

    /// Takes one member's result for a region. Returns the team's plan with the best of each region.
    pub fn improve_region(
        &mut self,
        team: usize,
        region: usize,
        current: Plan,
        best: Plan,
    ) -> Result<Plan, InvalidMessage> {
        let regions = &mut self.teams[team].regions;
        let region = &mut regions[region];
        let customers = region.start.customers();
        if current.customers() != customers || best.customers() != customers {
            return Err("a plan doesn't serve the customers of its region".into());
        }
        region.best.adopt_cheaper_parts(&best);
        match &mut region.current {
            Some(rival) => _ = rival.adopt_cheaper_parts(&current),
            None if current.cost() <= MOST_WORSENING * region.start.cost() => region.current = Some(current),
            None => {}
        }
        Ok(Plan::join(regions.iter().map(|region| &region.best)))
    }
}
