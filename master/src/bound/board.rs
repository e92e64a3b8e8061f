//! Who does which task of a round of pricing. Plain code: time comes in as an argument.

use std::collections::HashMap;

use sbvrp_pricing::internal::Priced;

/// A worker that hasn't called for so many seconds loses its tasks.
const SILENCE: f64 = 2.5;

#[derive(Debug, PartialEq)]
enum Slot {
    Open,
    Lent(u64),
    /// Only the master may do it.
    Own,
    Done(Priced),
}

struct Helper {
    last_heard: f64,
    threads: usize,
}

#[derive(Default)]
pub struct Board {
    /// It changes when a round begins, and when it ends.
    pub round: u64,
    slots: Vec<Slot>,
    /// By the worker's id.
    helpers: HashMap<u64, Helper>,
}

impl Board {
    pub fn begin(&mut self, tasks: usize) {
        (self.round, self.slots) = (self.round + 1, (0..tasks).map(|_| Slot::Open).collect());
    }

    pub fn is_done(&self) -> bool {
        self.slots.iter().all(|slot| matches!(slot, Slot::Done(_)))
    }

    /// Ends the round, and returns the answers if all are there.
    pub fn end(&mut self) -> Option<Vec<Priced>> {
        self.round += 1;
        let answer = |slot| if let Slot::Done(priced) = slot { Some(priced) } else { None };
        std::mem::take(&mut self.slots).into_iter().map(answer).collect()
    }

    pub fn hear_from(&mut self, worker: u64, threads: usize, now: f64) {
        let threads = self.helpers.get(&worker).filter(|_| threads == 0).map_or(threads, |known| known.threads);
        self.helpers.insert(worker, Helper { last_heard: now, threads });
    }

    /// Takes in what `worker` has done of its tasks, in this `round`. The others are left to the master.
    pub fn take_back(&mut self, worker: u64, round: u64, answers: Vec<(usize, Priced)>) {
        for (task, priced) in answers {
            if round == self.round && self.slots.get(task) == Some(&Slot::Lent(worker)) {
                self.slots[task] = Slot::Done(priced);
            }
        }
        self.slots.iter_mut().filter(|slot| **slot == Slot::Lent(worker)).for_each(|slot| *slot = Slot::Own);
    }

    /// Many tasks at first, which saves calls, and few towards the end, so that all finish together.
    pub fn lend(&mut self, worker: u64, threads: usize) -> Vec<usize> {
        let all_threads = 1 + self.helpers.values().map(|helper| helper.threads).sum::<usize>();
        let mut open: Vec<usize> = (0..self.slots.len()).filter(|&task| self.slots[task] == Slot::Open).collect();
        open.truncate(threads * open.len().div_ceil(2 * all_threads));
        open.iter().for_each(|&task| self.slots[task] = Slot::Lent(worker));
        open
    }

    /// The master's next task. Unless it `has_a_core` of its own for that, it leaves the pricing to any worker that is there.
    pub fn take(&mut self, has_a_core: bool, now: f64) -> Option<usize> {
        self.helpers.retain(|_, helper| now - helper.last_heard <= SILENCE);
        let is_lost = |slot: &&mut Slot| matches!(slot, Slot::Lent(worker) if !self.helpers.contains_key(worker));
        self.slots.iter_mut().filter(is_lost).for_each(|slot| *slot = Slot::Open);
        let takes_any = has_a_core || self.helpers.is_empty();
        let task = self.slots.iter().position(|slot| *slot == Slot::Own || (takes_any && *slot == Slot::Open))?;
        self.slots[task] = Slot::Own;
        Some(task)
    }

    pub fn answer(&mut self, task: usize, priced: Priced) {
        self.slots[task] = Slot::Done(priced);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn priced(customer: u32) -> Priced {
        Priced { sequences: vec![vec![customer]], ..Priced::default() }
    }

    /// Of one task, which worker 7 has.
    fn with_a_loan() -> Board {
        let mut board = Board::default();
        board.begin(1);
        board.hear_from(7, 1, 0.0);
        assert_eq!(board.take(false, 0.0), None, "a worker is there to do it");
        assert_eq!(board.lend(7, 1), [0]);
        board
    }

    #[test]
    fn a_busy_worker_keeps_its_task_and_a_silent_one_loses_it() {
        let mut board = with_a_loan();
        board.hear_from(7, 0, 2.0);
        assert_eq!(board.take(true, 4.0), None);
        assert_eq!(board.take(false, 5.0), Some(0));
        board.answer(0, priced(1));
        board.take_back(7, board.round, vec![(0, priced(2))]);
        assert_eq!(board.end(), Some(vec![priced(1)]));
    }

    #[test]
    fn an_answer_counts_only_in_its_round_and_from_whoever_has_the_task() {
        let mut board = with_a_loan();
        board.take_back(8, board.round, vec![(0, priced(1)), (5, priced(1))]);
        board.take_back(7, board.round - 1, vec![(0, priced(1))]);
        assert!(!board.is_done() && board.lend(7, 1).is_empty());
        assert_eq!((board.take(false, 0.0), board.end()), (Some(0), None));

        let mut board = with_a_loan();
        board.take_back(7, board.round, vec![(0, priced(1))]);
        assert_eq!(board.end(), Some(vec![priced(1)]));
    }
}
