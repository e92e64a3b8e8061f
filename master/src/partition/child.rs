//! The child process's side.

use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use prost::Message;
use rustix::time::{ClockId, clock_gettime};

use super::{Task, regions};

/// Solves the task on standard input. Exits the process if the master dies.
pub fn serve() -> io::Result<()> {
    let began = Instant::now();
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;
    // A sign of life. It also notices a master that died before the line above, or where that doesn't exist.
    std::thread::spawn(|| {
        loop {
            tell_cpu_seconds();
            std::thread::sleep(Duration::from_millis(25));
        }
    });

    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    let task = Task::decode(&*std::mem::take(&mut bytes))?;
    let deadline = task.seconds.map(|seconds| began + Duration::from_secs_f64(seconds));
    let tell_choice =
        |chosen: &[usize]| tell(&chosen.iter().fold("chosen".into(), |line: String, at| line + &format!(" {at}")));
    regions::solve(&task.columns, task.start as usize, deadline, task.seed, &tell_choice).map_err(io::Error::other)?;
    tell_cpu_seconds();
    Ok(())
}

fn tell_cpu_seconds() {
    let time = clock_gettime(ClockId::ProcessCPUTime);
    tell(&format!("cpu {}.{:09}", time.tv_sec, time.tv_nsec));
}

fn tell(line: &str) {
    if writeln!(io::stdout(), "{line}").is_err() {
        std::process::exit(1);
    }
}
