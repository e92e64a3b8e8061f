//! The signals that a terminal or a scheduler sends before it kills, and the end of a program that embeds this one.

use std::task::Poll;
use std::time::Duration;

use rustix::process::Signal;
use tokio::signal::unix::{SignalKind, signal};

const WARNINGS: [Signal; 8] =
    [Signal::INT, Signal::TERM, Signal::HUP, Signal::QUIT, Signal::USR1, Signal::USR2, Signal::XCPU, Signal::ALARM];

/// Catches them from now on. The future resolves at the first. Under `nohup`, a hang-up stays ignored.
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    let wanted = WARNINGS.into_iter().filter(|&kind| kind != Signal::HUP || !is_ignored(kind));
    let mut caught: Vec<_> =
        wanted.map(|kind| signal(SignalKind::from_raw(kind.as_raw()))).collect::<Result<_, _>>()?;
    Ok(std::future::poll_fn(move |task| {
        if caught.iter_mut().any(|signal| signal.poll_recv(task).is_ready()) { Poll::Ready(()) } else { Poll::Pending }
    }))
}

/// Ends this process once `parent` is no longer its parent.
pub fn end_with(parent: u32) {
    std::thread::spawn(move || {
        while std::os::unix::process::parent_id() == parent {
            std::thread::sleep(Duration::from_millis(50));
        }
        std::process::exit(crate::failure::RUN_TIME.into());
    });
}

fn is_ignored(signal: Signal) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal.as_raw() - 1) & 1 == 1)
}
