//! Runs that need more threads than any one worker has. Several workers each give them a share.

use std::collections::BTreeMap;

use super::{Ledger, Slot, State};

/// One attempt at such a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Span {
    /// Workers know the attempt by this, so that one from before is never taken for it.
    pub id: String,
    /// By the worker.
    pub shares: BTreeMap<u64, Share>,
    pub since: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Share {
    pub threads: usize,
    /// Whether the worker has been told of it.
    pub is_sent: bool,
}

impl Ledger {
    /// Each attempt that is under way, with the index of its run.
    pub fn spans(&self) -> impl Iterator<Item = (usize, &Span)> {
        self.spanning.iter().filter_map(|&index| Some((index, self.slots[index].span()?)))
    }

    /// The one with this `id`.
    pub(super) fn attempt(&self, id: &str) -> Option<(usize, &Span)> {
        let index = *self.indices.get(id.rsplit_once('#')?.0)?;
        self.slots[index].span().filter(|span| span.id == id).map(|span| (index, span))
    }

    /// Replaces threads that a run has lost, and starts the runs for which the workers together have the threads free.
    /// One that has lost all starts again. `needs_workers` tells whether an attempt still has work for any. Returns
    /// whether anything may have changed.
    pub fn staff(&mut self, now: f64, needs_workers: impl Fn(&str) -> bool) -> bool {
        if !self.needs_staffing {
            return false;
        }
        let present = || self.workers.iter().filter(|(_, worker)| worker.present);
        let largest = present().map(|(_, worker)| worker.threads).max().unwrap_or(0);
        let able = present().filter(|(_, worker)| worker.takes_shares);
        let mut free: Vec<(usize, u64)> = able.map(|(&id, _)| (self.free_threads(id), id)).collect();

        let in_need = self.spans().filter(|(_, span)| needs_workers(&span.id));
        for (index, span) in in_need.map(|(index, span)| (index, span.clone())).collect::<Vec<_>>() {
            if span.shares.is_empty() { self.set(index, State::Pending) } else { self.fill(index, span, &mut free) }
        }
        while let Some(index) = self.next_pending(largest + 1..=free.iter().map(|(threads, _)| threads).sum(), |_| true)
        {
            let id = format!("{}#{:016x}", self.slots[index].id, rand::random::<u64>());
            self.fill(index, Span { id, shares: BTreeMap::new(), since: now }, &mut free);
        }
        self.needs_staffing = false;
        true
    }

    /// Gives the run's attempt the threads that it lacks, from the workers that have the most `free`.
    fn fill(&mut self, index: usize, mut span: Span, free: &mut [(usize, u64)]) {
        let mut missing = self.slots[index].threads - span.shares.values().map(|share| share.threads).sum::<usize>();
        if missing == 0 {
            return;
        }
        free.sort_unstable_by(|one, other| other.cmp(one));
        for (spare, worker) in free {
            let threads = missing.min(*spare);
            if threads > 0 && !span.shares.contains_key(worker) {
                span.shares.insert(*worker, Share { threads, is_sent: false });
                (missing, *spare) = (missing - threads, *spare - threads);
            }
        }
        self.set(index, State::Spanning(span));
    }

    /// The shares that `worker` is yet to hear of: the run's index, the attempt's id and the threads.
    pub fn take_shares(&mut self, worker: u64) -> Vec<(usize, String, usize)> {
        let unsent = |&index: &usize| {
            let State::Spanning(span) = &mut self.slots[index].state else { return None };
            let share = span.shares.get_mut(&worker)?;
            (!std::mem::replace(&mut share.is_sent, true)).then(|| (index, span.id.clone(), share.threads))
        };
        self.workers[&worker].runs.iter().filter_map(unsent).collect()
    }

    /// Takes back the shares of `worker` for which `has_ended` holds, given the attempt's id.
    pub(super) fn end_shares(&mut self, worker: u64, has_ended: impl Fn(&str, &Share) -> bool) {
        let spans = self.workers[&worker].runs.iter().filter_map(|&index| Some((index, self.slots[index].span()?)));
        let ended = spans.filter(|(_, span)| has_ended(&span.id, &span.shares[&worker]));
        for (index, mut span) in ended.map(|(index, span)| (index, span.clone())).collect::<Vec<_>>() {
            span.shares.remove(&worker);
            self.set(index, State::Spanning(span));
        }
    }

    pub(super) fn free_threads(&self, id: u64) -> usize {
        let held = |&index: &usize| {
            let slot = &self.slots[index];
            slot.span().map_or(slot.threads, |span| span.shares[&id].threads)
        };
        let worker = &self.workers[&id];
        worker.threads.saturating_sub(worker.runs.iter().map(held).sum())
    }
}

impl Slot {
    fn span(&self) -> Option<&Span> {
        if let State::Spanning(span) = &self.state { Some(span) } else { None }
    }
}
