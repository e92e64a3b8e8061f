//! A clock that stands still while this process is suspended, as by Ctrl-Z or a scheduler.

use std::sync::{Mutex, Once, PoisonError};
use std::time::{Duration, Instant};

/// A thread of its own looks at the time this often, whatever else is going on.
const TICK: Duration = Duration::from_millis(50);
/// If nobody has for this long, the process wasn't running.
const GAP: Duration = Duration::from_millis(750);

static GAPS: Mutex<Gaps> = Mutex::new(Gaps { last_look: None, total: Duration::ZERO });

struct Gaps {
    last_look: Option<Instant>,
    total: Duration,
}

impl Gaps {
    /// Returns for how long the process has been suspended so far.
    fn look(&mut self, now: Instant) -> Duration {
        let since = self.last_look.replace(now).map_or(Duration::ZERO, |last| now - last);
        self.total += if since > GAP { since } else { Duration::ZERO };
        self.total
    }
}

/// The time, and all suspensions before it. Whoever looks first after one books it, so nobody sees the clock jump.
fn look() -> (Instant, Duration) {
    let mut gaps = GAPS.lock().unwrap_or_else(PoisonError::into_inner);
    let now = Instant::now();
    (now, gaps.look(now))
}

#[derive(Clone, Copy)]
pub struct Clock {
    began: Instant,
    suspended_before: Duration,
}

impl Clock {
    /// It has been running since it `began`.
    pub fn since(began: Instant) -> Self {
        static WATCH: Once = Once::new();
        WATCH.call_once(|| {
            std::thread::spawn(|| {
                loop {
                    std::thread::sleep(TICK);
                    look();
                }
            });
        });
        Self { began, suspended_before: look().1 }
    }

    pub fn start() -> Self {
        Self::since(Instant::now())
    }

    pub fn seconds(&self) -> f64 {
        let (now, suspended) = look();
        (now - self.began).saturating_sub(suspended - self.suspended_before).as_secs_f64()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_long_gap_between_two_looks_is_a_suspension() {
        let (mut gaps, start) = (Gaps { last_look: None, total: Duration::ZERO }, Instant::now());
        let totals = [100, 600, 1100, 14_100, 14_150].map(|ms| gaps.look(start + Duration::from_millis(ms)).as_secs());
        assert_eq!(totals, [0, 0, 0, 13, 13]);
    }
}
