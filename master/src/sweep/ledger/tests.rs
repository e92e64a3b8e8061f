use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

fn ledger(threads: &[usize]) -> Ledger {
    Ledger::of(threads.iter().zip(0..).map(|(&threads, index)| (format!("{index}"), threads, Some(10.0))), 1, 0)
}

fn join(ledger: &mut Ledger, worker_id: u64, threads: u32, now: f64) {
    ledger.join(&v2::JoinRequest { worker_id, threads, ..Default::default() }, true, now);
}

#[test]
fn a_restarted_master_leaves_a_run_with_its_worker() {
    let mut before = ledger(&[1, 1, 1]);
    join(&mut before, 7, 1, 0.0);
    assert_eq!(before.exchange(7, &[], 0.0).unwrap().0, [0]);

    let mut after = ledger(&[1, 1, 1]);
    after.restore_leases(&before.leases());
    join(&mut after, 8, 4, 0.0);
    assert_eq!(after.exchange(8, &[], 0.0).unwrap().0, [1, 2]);
    assert_eq!(after.exchange(7, &["0".into()], 1.0), None);
    join(&mut after, 7, 1, 1.0);
    assert_eq!(after.exchange(7, &["0".into()], 1.0), Some((vec![], vec![])));
    assert_eq!(after.status(1.0).time_left, Some(9.0));
}

#[test]
fn a_failed_run_is_tried_elsewhere_and_then_given_up() {
    let mut ledger = ledger(&[1]);
    (1..=2).for_each(|worker| join(&mut ledger, worker, 1, 0.0));
    assert_eq!(ledger.exchange(1, &[], 0.0).unwrap().0, [0]);
    ledger.fail(0, Some(1), "first".into());
    assert!(ledger.exchange(1, &[], 0.0).unwrap().0.is_empty());
    assert_eq!(ledger.exchange(2, &[], 0.0).unwrap().0, [0]);
    ledger.fail(0, Some(2), "second".into());
    assert_eq!(ledger.outcomes(), [Some(Err("second".into()))]);
}

#[test]
fn under_losses_each_run_is_stored_once_and_no_worker_is_overbooked() {
    for seed in 0..100 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let threads: Vec<usize> = (0..20).map(|_| random.random_range(1..=2)).collect();
        let mut ledger = ledger(&threads);
        let (mut running, mut stored) = (vec![Vec::<String>::new(); 3], vec![0; 20]);
        (0..3).for_each(|worker| join(&mut ledger, worker, 3, 0.0));
        for step in 0..3000 {
            let (now, worker) = (f64::from(step), random.random_range(0..3));
            let own = &mut running[worker];
            ledger.note_losses(now);
            if random.random_bool(0.05) {
                own.clear();
            } else if let Some(index) = own.pop_if(|_| random.random_bool(0.3)).and_then(|id| ledger.open_run(&id)) {
                stored[index] += 1;
                ledger.succeed(index, Done::default());
            }
            let (start, cancel) = ledger.exchange(worker as u64, own, now).unwrap();
            if random.random_bool(0.8) {
                own.retain(|id| !cancel.contains(id));
                own.extend(start.iter().map(ToString::to_string));
            }
            assert!(own.iter().map(|id| threads[id.parse::<usize>().unwrap()]).sum::<usize>() <= 3, "seed {seed}");
        }
        assert!(ledger.is_over(), "seed {seed}");
        assert_eq!(stored, [1; 20], "seed {seed}");
    }
}

#[test]
fn a_run_spans_workers_replaces_a_lost_one_and_starts_again_without_any() {
    let mut ledger = ledger(&[64, 64]);
    let staff = |ledger: &mut Ledger| {
        ledger.staff(0.0, |_| true);
        let shares = |span: &Span| span.shares.iter().map(|(&id, share)| (id, share.threads)).collect::<Vec<_>>();
        ledger.spans().map(|(_, span)| (span.id.clone(), shares(span))).collect::<Vec<_>>()
    };
    (1..=7).for_each(|worker| join(&mut ledger, worker, 8, 0.0));
    ledger.join(&v2::JoinRequest { worker_id: 99, threads: 8, ..Default::default() }, false, 0.0);
    assert_eq!(staff(&mut ledger), [], "a worker of version 1 takes no share");
    join(&mut ledger, 8, 8, 0.0);
    let [(id, shares)] = &staff(&mut ledger)[..] else { panic!("one run fits") };
    assert_eq!(*shares, (1..=8).map(|worker| (worker, 8)).collect::<Vec<_>>());

    for worker in 2..=8 {
        assert_eq!(ledger.take_shares(worker), [(0, id.clone(), 8)]);
        assert_eq!(ledger.exchange(worker, std::slice::from_ref(id), 9.0), Some((vec![], vec![])));
    }
    ledger.note_losses(11.0);
    join(&mut ledger, 9, 12, 11.0);
    assert_eq!(staff(&mut ledger), [(id.clone(), (2..=9).map(|worker| (worker, 8)).collect())]);
    assert_eq!(ledger.exchange(1, std::slice::from_ref(id), 12.0), Some((vec![], vec![id.clone()])));

    ledger.note_losses(99.0);
    assert_eq!((staff(&mut ledger), ledger.is_over()), (vec![], false));
}

#[test]
fn a_call_that_changes_nothing_staffs_nothing_and_saves_no_leases() {
    let mut ledger = ledger(&[[1].as_slice(), &[150; 10_000]].concat());
    (1..=200).for_each(|worker| join(&mut ledger, worker, 1, 0.0));
    assert_eq!(ledger.exchange(1, &[], 0.0).unwrap().0, [0]);
    assert!(ledger.staff(0.0, |_| true) && ledger.take_new_leases().is_some());
    assert_eq!(ledger.spans().count(), 1);
    for worker in 2..=200 {
        let running: Vec<String> = ledger.take_shares(worker).into_iter().map(|(_, id, _)| id).collect();
        assert_eq!(ledger.exchange(worker, &running, 1.0), Some((vec![], vec![])));
        assert!(!ledger.staff(1.0, |_| true) && ledger.take_new_leases().is_none());
    }
}

#[test]
fn no_run_starts_while_a_result_waits_for_the_disk() {
    let mut ledger = ledger(&[1, 1, 2]);
    (1..=2).for_each(|worker| join(&mut ledger, worker, 1, 0.0));
    assert_eq!(ledger.exchange(1, &[], 0.0).unwrap().0, [0]);
    ledger.hold(0);
    ledger.staff(0.0, |_| true);
    assert!(ledger.exchange(1, &[], 1.0).unwrap().0.is_empty() && ledger.spans().count() == 0);
    assert!(ledger.open_run("0").is_none() && !ledger.is_over());
    ledger.succeed(0, Done::default());
    assert_eq!(ledger.exchange(1, &[], 2.0).unwrap().0, [1]);
}
