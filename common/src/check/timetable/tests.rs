use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::span::{self, Span, Stay};

/// The earliest end from `clock` on, trying a break before every single unit of driving and at the leg's end, and every
/// window.
fn earliest_end(halts: &[Halt], rule: Breaks, left: f64, clock: f64, since: SinceBreak) -> f64 {
    let Halt { windows, stay, .. } = &halts[0];
    if clock > windows[windows.len() - 1].closes {
        return f64::INFINITY;
    }
    let rest = || earliest_end(halts, rule, left, clock + rule.time, SinceBreak::default());
    let resting = if since.work > 0.0 { rest() } else { f64::INFINITY };
    let step = if left > 0.0 {
        SinceBreak { driving: since.driving + 1.0, work: since.work + 1.0 }
    } else {
        SinceBreak { work: since.work + stay, ..since }
    };
    let serve = |window: &Window| match (clock.max(window.opens) + stay, &halts[1..]) {
        (end, []) => end,
        (end, onward) => earliest_end(onward, rule, onward[0].drive, end, step),
    };
    resting.min(match left {
        _ if step.driving > rule.after || step.work > rule.after_work => f64::INFINITY,
        1.0.. => earliest_end(halts, rule, left - 1.0, clock + 1.0, step),
        _ => windows.iter().filter(|window| clock <= window.closes).map(serve).fold(f64::INFINITY, f64::min),
    })
}

fn random_tour(seed: u64) -> (Vec<Halt>, Breaks) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut draw = |below: u32| f64::from(random.random_range(0..below));
    let [after, after_work] = [(2.0 + draw(5), 1), (3.0 + draw(6), 2)]
        .map(|(limit, lacking)| if seed % 3 == lacking { f64::INFINITY } else { limit });
    let rule = Breaks::new(after, 1.0 + draw(4)).with_work(after_work);
    let halt = |index: u64| {
        let opens = draw(3).min(1.0) * (5.0 * index as f64 + draw(8));
        let closes = if draw(4) == 0.0 { f64::INFINITY } else { opens.max(4.0 * index as f64) + draw(12) };
        let mut windows = vec![Window { opens, closes }];
        while index > 0 && closes.is_finite() && windows.len() < 3 && draw(3) == 0.0 {
            let opens = windows[windows.len() - 1].closes + 1.0 + draw(6);
            windows.push(Window { opens, closes: opens + draw(4) });
        }
        Halt { drive: if index == 0 { 0.0 } else { draw(5) }, windows, stay: draw(3) }
    };
    ((0..2 + seed % 4).map(halt).collect(), rule)
}

fn assert_can_be_driven(calls: &[Call], halts: &[Halt], rule: Breaks, seed: u64) {
    let mut since = SinceBreak { driving: 0.0, work: halts[0].stay };
    for (pair, halt) in calls.windows(2).zip(&halts[1..]) {
        let (mut clock, call) = (pair[0].departure, &pair[1]);
        assert!(halt.windows.iter().any(|window| (window.opens..=window.closes).contains(&call.begin)), "seed {seed}");
        for &rest in &call.breaks {
            let driven = rest - clock;
            assert!(
                driven >= 0.0 && since.driving + driven <= rule.after && since.work + driven <= rule.after_work,
                "seed {seed}"
            );
            (clock, since) = (rest + rule.time, SinceBreak::default());
        }
        let driven = (call.arrival - clock).max(0.0);
        since = SinceBreak { driving: since.driving + driven, work: since.work + driven + halt.stay };
        assert!(since.driving <= rule.after && since.work <= rule.after_work && clock <= call.begin, "seed {seed}");
    }
}

#[test]
fn the_timetable_equals_brute_force_and_can_be_driven() {
    let (mut feasible, mut rested_on_arrival, mut in_later_windows) = (0, 0, 0);
    for seed in 0..3000 {
        let (halts, rule) = random_tour(seed);
        let from = |start: f64| earliest_end(&halts, rule, 0.0, start, SinceBreak::default()) - start;
        let least = (0..70).map(|start| from(start.into())).fold(f64::INFINITY, f64::min);

        let timetable = shortest(&halts, Some(rule));
        let mut stays = halts
            .iter()
            .map(|at| (at.drive, Stay { first: Span::at(at.windows[0], at.stay), later: &at.windows[1..] }));
        let span = span::shortest(Some(rule), stays.next().unwrap().1.first, stays);
        assert_eq!([timetable.late.is_empty(), span.lateness == 0.0], [least.is_finite(); 2], "seed {seed}");
        if least.is_finite() {
            let calls = &timetable.calls;
            let taken = calls[calls.len() - 1].departure - calls[0].begin;
            assert_eq!([timetable.duration, span.duration(), taken], [least; 3], "seed {seed}");
            assert_can_be_driven(calls, &halts, rule, seed);
            feasible += 1;
            rested_on_arrival += calls.iter().filter(|call| call.breaks.contains(&call.arrival)).count();
            in_later_windows += calls.iter().zip(&halts).filter(|(call, at)| call.begin > at.windows[0].closes).count();
        }
    }
    let counts = [feasible, rested_on_arrival, in_later_windows];
    assert!(feasible < 2800 && counts.iter().all(|&count| count > 200), "{counts:?}");
}
