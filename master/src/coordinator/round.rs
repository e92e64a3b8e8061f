//! One round: who has which assignment, and who has reported.

use std::collections::BTreeMap;

use sbvrp_common::{Instance, Plan};
use sbvrp_proto::v1;

use super::VerifiedReport;
use super::roster::{Member, Roster};
use super::schedule::{Length, Schedule, Span};
use super::teams::Teams;

/// How many seconds past its end a round waits for a report. The others search on meanwhile.
const GRACE: f64 = 0.3;

/// What a worker does in a round.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// Searches a whole plan: its own, or else that of its team, which it then carries forward.
    Alone { team: Option<usize> },
    /// Searches one region of its team's plan.
    Region { team: usize, region: usize },
}

#[derive(Clone, Copy, Debug)]
pub struct Seat {
    pub role: Role,
    pub awaited: bool,
    assigned: bool,
    pub reported: bool,
}

pub struct Round {
    pub id: u64,
    span: Span,
    /// The worker that has one thread fewer, as set partitioning is using it.
    lender: Option<usize>,
    /// By the worker's index.
    pub seats: BTreeMap<usize, Seat>,
}

impl Round {
    pub fn new(id: u64, span: Span, lender: Option<usize>) -> Self {
        Self { id, span, lender, seats: BTreeMap::new() }
    }

    pub fn seat(&mut self, worker: usize, role: Role, awaited: bool) -> &mut Seat {
        self.seats.entry(worker).or_insert(Seat { role, awaited, assigned: false, reported: false })
    }

    pub fn threads(&self, worker: usize, member: &Member) -> u32 {
        member.record.threads - u32::from(self.lender == Some(worker))
    }

    pub fn has_reports(&self) -> bool {
        self.seats.values().any(|seat| seat.reported)
    }

    /// Whether `worker` has work that will make it call by itself.
    pub fn is_busy(&self, worker: usize, now: f64) -> bool {
        let is_running = match &self.span.length {
            Length::Time(time) => now < time.end,
            Length::Iterations(_) => true,
        };
        is_running && self.seats.get(&worker).is_some_and(|seat| seat.assigned && !seat.reported)
    }

    /// Whether a report from `worker` is in time although this round has closed, as it didn't wait for that worker.
    pub fn still_takes(&self, worker: usize, now: f64) -> bool {
        let is_open = self.seats.get(&worker).is_some_and(|seat| !seat.awaited && !seat.reported);
        is_open && matches!(&self.span.length, Length::Time(time) if now < time.end + GRACE)
    }

    pub fn is_over(&self, roster: &Roster, schedule: &Schedule, now: f64) -> bool {
        let mut awaited =
            self.seats.iter().filter(|(worker, seat)| seat.awaited && roster[**worker].is_present()).peekable();
        let nobody_works = awaited.peek().is_none();
        let all_are_in = awaited.all(|(_, seat)| seat.reported);
        match &self.span.length {
            // With nobody to disturb, a lent thread is handed back at once.
            Length::Time(_) if nobody_works && self.lender.is_some() && !schedule.is_partitioning() => true,
            Length::Time(time) if nobody_works => now >= time.end,
            Length::Time(time) => all_are_in || now >= time.end + GRACE,
            Length::Iterations(_) => all_are_in && (self.has_reports() || nobody_works && !self.seats.is_empty()),
        }
    }

    /// The worker's assignment, and the thread-seconds that this adds to what the run has been given.
    /// With `follows_incumbent` it drops its own plan for the incumbent.
    pub fn assignment(
        &mut self,
        worker: usize,
        member: &Member,
        teams: &Teams,
        incumbent: &Plan,
        follows_incumbent: bool,
        now: f64,
    ) -> Option<(v1::Assignment, f64)> {
        let threads = self.threads(worker, member);
        let Span { length, mut progress, dives } = self.span.clone();
        let (length, seconds) = match length {
            Length::Time(time) if now >= time.end => return None,
            Length::Time(time) => {
                progress.start += (progress.end - progress.start) * (now - time.start) / (time.end - time.start);
                (v1::assignment::Length::Seconds(time.end - now), time.end - now)
            }
            Length::Iterations(count) => (v1::assignment::Length::Iterations(count), 0.0),
        };
        let mut assignment = v1::Assignment { id: self.id, length: Some(length), threads, dives, ..Default::default() };
        if threads == 0 {
            return Some((assignment, 0.0));
        }
        (assignment.progress_from, assignment.progress_to) = (progress.start, progress.end);

        // Whoever comes during a round searches alone until the next.
        let awaited = member.is_reliable() || matches!(self.span.length, Length::Iterations(_));
        let seat = self.seat(worker, Role::Alone { team: None }, awaited);
        let start = match seat.role {
            Role::Alone { .. } if follows_incumbent => Some(incumbent),
            Role::Alone { .. } if member.has_own_plan => None,
            Role::Alone { team } => Some(teams.plan(team.unwrap_or(0)).unwrap_or(incumbent)),
            Role::Region { team, region } => {
                let (plan, outside_cost) = teams.region(team, region);
                assignment.outside_cost = Some(outside_cost);
                Some(plan)
            }
        };
        assignment.start = start.map(Into::into);
        let is_repeat = std::mem::replace(&mut seat.assigned, true);
        Some((assignment, if is_repeat { 0.0 } else { seconds * f64::from(threads) }))
    }

    /// Books a report on this round. For a region, returns the best whole plan that the worker's team now has.
    pub fn take_report(
        &mut self,
        worker: usize,
        report: &mut VerifiedReport,
        instance: &Instance,
        teams: &mut Teams,
        member: &mut Member,
    ) -> Option<Plan> {
        let seat = self.seats.get_mut(&worker).filter(|seat| seat.assigned)?;
        seat.reported = true;
        member.late = false;
        let (current, best) = report.current.take().zip(report.best.clone())?;
        match seat.role {
            Role::Alone { team } => {
                member.has_own_plan = true;
                member.best_cost = best.is_complete(instance).then(|| best.cost());
                if let Some(team) = team.filter(|_| current.is_complete(instance)) {
                    teams.carry_forward(team, current);
                }
                None
            }
            Role::Region { team, region } => report.sift(teams.improve_region(team, region, current, best)),
        }
    }
}
