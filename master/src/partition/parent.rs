//! Starts the child, reads what it finds, and kills it at the deadline.

use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use prost::Message;
use sbvrp_common::internal::Quota;
use sbvrp_common::internal::Quotas;
use sbvrp_common::{Plan, Route};

use super::watchdog::Watchdog;
use super::{Column, SUBCOMMAND, Task, regions};
use crate::clock::Clock;

/// One set partitioning.
#[derive(Clone, Debug)]
pub struct Job {
    pub incumbent: Plan,
    pub routes: Vec<Route>,
    /// `None` bounds the effort by counts alone, so that the result can be repeated.
    pub seconds: Option<f64>,
    pub seed: u64,
}

/// News from a set partitioning.
#[derive(Debug)]
pub enum Event {
    /// A valid plan for the incumbent's customers.
    Found(Plan),
    Ended(Ending),
}

/// How a set partitioning ended.
#[derive(Debug, Default)]
pub struct Ending {
    pub seconds: f64,
    pub cpu_seconds: f64,
    /// What went wrong, as the rest of a sentence that starts with "set partitioning".
    pub trouble: Option<String>,
}

/// Where HiGHS runs.
#[derive(Clone, Copy)]
pub enum Host {
    /// In a child process, which may crash and can be killed.
    Child,
    /// On a thread of this process. If it overruns its time, it is left to finish.
    Thread,
}

/// A set partitioning under way. Dropping it kills the child.
pub struct Partitioning {
    cancelled: Arc<AtomicBool>,
}

impl Partitioning {
    /// Runs `job` in a child of this program, which must answer to [`SUBCOMMAND`]. The last event is always `Ended`.
    pub fn start(job: Job, tell: impl Fn(Event) + Send + 'static) -> Self {
        Self::start_in(Host::Child, job, tell)
    }

    pub(crate) fn start_in(host: Host, job: Job, tell: impl Fn(Event) + Send + 'static) -> Self {
        let cancelled = Arc::new(AtomicBool::new(false));
        let flag = cancelled.clone();
        // This thread outlives the child. It has to: Linux sends the parent-death signal when the thread ends.
        std::thread::spawn(move || {
            let (clock, mut ending) = (Clock::start(), Ending::default());
            let (choices, found) = (Choices::of(job), |plan| tell(Event::Found(plan)));
            let result = match host {
                Host::Child => supervise(&choices, clock, &flag, &mut ending.cpu_seconds, found),
                Host::Thread => {
                    await_thread(&choices, clock, &flag, found).map(|()| ending.cpu_seconds = clock.seconds())
                }
            };
            ending.trouble = result.err().map(|error| error.to_string());
            ending.seconds = clock.seconds();
            tell(Event::Ended(ending));
        });
        Self { cancelled }
    }
}

impl Drop for Partitioning {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

/// Kills and reaps the child, however its supervision ends.
struct Reaper(Child);

impl Drop for Reaper {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A job, with the incumbent's routes first among its routes.
struct Choices(Job);

impl Choices {
    fn of(job: Job) -> Self {
        Self(Job { routes: job.incumbent.routes().iter().cloned().chain(job.routes).collect(), ..job })
    }

    /// It aims to end a little before it would be stopped.
    fn task(&self, clock: Clock) -> Task {
        let Job { incumbent, routes, seconds, seed } = &self.0;
        let mut counts = Vec::new();
        for Quota { index, count } in routes.iter().flat_map(Route::quotas) {
            counts.resize(counts.len().max(index as usize + 1), 0);
            counts[index as usize] = count;
        }
        let column = |route: &Route| Column {
            cost: route.cost(),
            rows: route.customers().into(),
            quotas: route.quotas().map(|at| at.index).collect(),
        };
        let columns = routes.iter().map(column).collect();
        let seconds = seconds.map(|seconds| (0.97 * seconds - clock.seconds() - 0.03).max(0.0));
        Task { columns, start: incumbent.routes().len() as u64, seconds, seed: *seed, counts }
    }

    /// Of the routes with these indices.
    fn plan(&self, chosen: impl Iterator<Item = Option<usize>>) -> io::Result<Plan> {
        let routes: Option<Vec<Route>> = chosen.map(|index| self.0.routes.get(index?).cloned()).collect();
        let plan = routes.and_then(|routes| Plan::of(routes).ok());
        let plan = plan.filter(|plan| plan.customer_count() == self.0.incumbent.customer_count());
        plan.ok_or_else(|| io::Error::other("gave a choice that is no plan"))
    }
}

fn await_thread(choices: &Choices, clock: Clock, cancelled: &AtomicBool, found: impl Fn(Plan)) -> io::Result<()> {
    let (task, (sender, chosen)) = (choices.task(clock), mpsc::channel::<Vec<usize>>());
    let solver = std::thread::spawn(move || {
        let deadline = task.seconds.map(|seconds| Instant::now() + Duration::from_secs_f64(seconds));
        let tell = |choice: &[usize]| _ = sender.send(choice.into());
        regions::solve(&task.columns, task.start as usize, &task.counts, deadline, task.seed, &tell)
            .map(drop)
            .map_err(io::Error::other)
    });
    while !cancelled.load(Ordering::Relaxed) && choices.0.seconds.is_none_or(|deadline| clock.seconds() < deadline) {
        match chosen.recv_timeout(Duration::from_millis(5)) {
            Ok(choice) => found(choices.plan(choice.into_iter().map(Some))?),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return solver.join().map_err(|_| io::Error::other("crashed"))?,
        }
    }
    Ok(())
}

fn supervise(
    choices: &Choices,
    clock: Clock,
    cancelled: &AtomicBool,
    cpu_seconds: &mut f64,
    found: impl Fn(Plan),
) -> io::Result<()> {
    let (deadline, task) = (choices.0.seconds, choices.task(clock));
    let (mut child, lines) = spawn(task).map_err(|error| io::Error::other(format!("couldn't start: {error}")))?;

    let (mut watchdog, mut last_look) = (Watchdog::default(), clock.seconds());
    while !cancelled.load(Ordering::Relaxed) {
        let now = clock.seconds();
        watchdog.pass(now - std::mem::replace(&mut last_look, now));
        if deadline.is_some_and(|deadline| now >= deadline) {
            let is_stuck = watchdog.is_stuck_after(now);
            return if is_stuck { Err(io::Error::other("overran its time and was stopped")) } else { Ok(()) };
        } else if watchdog.has_hung(deadline.is_some()) {
            return Err(io::Error::other("hung and was stopped"));
        }
        let line = match lines.recv_timeout(Duration::from_millis(5)) {
            Ok(line) => line,
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => {
                let status = child.0.wait()?;
                return if status.success() { Ok(()) } else { Err(io::Error::other(format!("crashed ({status})"))) };
            }
        };
        if let Some(seconds) = line.strip_prefix("cpu ") {
            *cpu_seconds = seconds.parse().unwrap_or(*cpu_seconds);
        } else if let Some((work, steps)) = line.strip_prefix("work ").and_then(|rest| rest.split_once(' ')) {
            watchdog.hear(work.parse().unwrap_or_default(), steps.parse().unwrap_or_default());
        } else if let Some(indices) = line.strip_prefix("chosen ") {
            found(choices.plan(indices.split(' ').map(|index| index.parse().ok()))?);
        }
    }
    Ok(())
}

fn spawn(task: Task) -> io::Result<(Reaper, mpsc::Receiver<String>)> {
    // This link still leads to the running program after a rebuild has replaced its file.
    let (link, program) = (PathBuf::from("/proc/self/exe"), std::env::current_exe()?);
    let mut command = Command::new(if program.exists() { program } else { link });
    // A process group of its own keeps Ctrl-C from reaching it before the master has decided what to do.
    command.arg(SUBCOMMAND).stdin(Stdio::piped()).stdout(Stdio::piped()).process_group(0);
    let mut child = Reaper(command.spawn()?);
    let (mut input, output) = child.0.stdin.take().zip(child.0.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        // If the child has died, its exit status will say more than this error.
        let _ = input.write_all(&task.encode_to_vec());
        drop((input, task));
        BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    Ok((child, lines))
}
