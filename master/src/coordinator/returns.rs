//! What the search and set partitioning have lately gained for their time, so that more goes to the one that pays.

/// By how much each set partitioning makes all earlier gains and seconds count less.
const FADING: f64 = 0.5;

#[derive(Clone, Copy, Default)]
struct Account {
    gain: f64,
    seconds: f64,
}

#[derive(Default)]
pub struct Returns {
    search: Account,
    partitioning: Account,
    /// The search's gains before the first set partitioning are those of building a plan, and don't count.
    has_begun: bool,
}

impl Returns {
    pub fn note_search(&mut self, gain: f64, thread_seconds: f64) {
        if self.has_begun {
            self.search.gain += gain;
            self.search.seconds += thread_seconds;
        }
    }

    pub fn begin_partitioning(&mut self) {
        self.has_begun = true;
        for account in [&mut self.search, &mut self.partitioning] {
            *account = Account { gain: FADING * account.gain, seconds: FADING * account.seconds };
        }
    }

    pub fn note_partitioning(&mut self, gain: f64, seconds: f64) {
        self.partitioning.gain += gain;
        self.partitioning.seconds += seconds;
    }

    /// Whether set partitioning has gained more in a second than the search has on one thread.
    pub fn partitioning_pays(&self) -> bool {
        self.partitioning.gain * self.search.seconds > self.search.gain * self.partitioning.seconds
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn set_partitioning_pays_while_it_gains_faster_than_the_search_and_is_forgiven_in_time() {
        let mut returns = Returns::default();
        returns.note_search(1000.0, 10.0);
        let mut round = |partitioned: f64, searched: f64| {
            returns.begin_partitioning();
            returns.note_partitioning(partitioned, 1.0);
            returns.note_search(searched, 10.0);
            returns.partitioning_pays()
        };
        assert_eq!([round(0.0, 0.0), round(2.0, 10.0), round(0.0, 10.0), round(1.0, 0.0)], [false, true, false, true]);
    }
}
