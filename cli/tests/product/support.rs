//! Starts the program in a scratch folder. Every wait is bounded, and every process ends with its test.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::{NamedTempFile, TempDir};

pub struct Desk(TempDir);

pub struct Process {
    pub child: Child,
    logs: [NamedTempFile; 2],
}

#[derive(Debug)]
pub struct Finished {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

/// Waits for `found` to give something.
pub fn eventually<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(90);
    loop {
        match found() {
            Some(value) => return value,
            None if Instant::now() > deadline => panic!("waited in vain for {what}"),
            None => std::thread::sleep(Duration::from_millis(20)),
        }
    }
}

/// Comparing options would let a missing field pass for the least.
#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().expect("a number")
}

pub fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

pub fn places(tour: &Value) -> Vec<&str> {
    items(&tour["stops"]).map(|stop| stop["location"].as_str().unwrap()).collect()
}

pub fn signal(pid: u32, signal: Signal) {
    kill_process(Pid::from_raw(pid as i32).unwrap(), signal).unwrap();
}

impl Desk {
    /// With an instance `day` of this many customers.
    pub fn new(customers: usize) -> Self {
        let desk = Self(tempfile::Builder::new().prefix("with space ").tempdir().unwrap());
        desk.run(&format!("generate day --customers {customers}")).expect(0);
        desk
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap()).into()
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn edit(&self, name: &str, from: &str, to: &str) {
        assert!(self.read(name).contains(from), "{name} has no {from}");
        self.write(name, &self.read(name).replace(from, to));
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_sbvrp"));
        command.args(arguments.split(' ')).current_dir(&self.0).stdin(Stdio::null());
        command
    }

    pub fn start(&self, arguments: &str) -> Process {
        Self::spawn(self.command(arguments))
    }

    /// Starts it from a shell that has run `setting` first.
    pub fn start_after(&self, setting: &str, arguments: &str) -> Process {
        self.start_in_shell(&format!("{setting}; exec \"$0\" {arguments}"))
    }

    /// Starts it by way of another program, such as `nohup`.
    pub fn start_under(&self, program: &str, arguments: &str) -> Process {
        self.start_in_shell(&format!("exec {program} \"$0\" {arguments}"))
    }

    fn start_in_shell(&self, script: &str) -> Process {
        let mut command = Command::new("sh");
        command.args(["-c", script, env!("CARGO_BIN_EXE_sbvrp")]).current_dir(&self.0).stdin(Stdio::null());
        Self::spawn(command)
    }

    fn spawn(mut command: Command) -> Process {
        let logs = [(); 2].map(|()| NamedTempFile::new().unwrap());
        let [out, err] = logs.each_ref().map(|log| File::create(log).unwrap());
        Process { child: command.stdout(out).stderr(err).spawn().unwrap(), logs }
    }

    pub fn run(&self, arguments: &str) -> Finished {
        self.start(arguments).finish()
    }

    /// Waits until the status of the master in `folder` is as wanted.
    pub fn status_until(&self, folder: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
        eventually("a status", || {
            serde_json::from_str(&self.run(&format!("status {folder} --json")).out).ok().filter(&is_wanted)
        })
    }

    /// The run's `solution.json`, once `sbvrp check` has accepted its plan at the cost that it states.
    pub fn checked(&self, instance: &str, folder: &str) -> Value {
        let verdict = self.run(&format!("check {instance} {folder}/Solution.csv --json")).expect(0).json();
        let solution = self.json(&format!("{folder}/solution.json"));
        assert_eq!(verdict["cost"], solution["cost"]);
        assert!(number(&solution["cost"]) <= number(&solution["search_cost"]), "{folder} lost after its search");
        solution
    }
}

impl Process {
    pub fn signal(&self, which: Signal) {
        signal(self.child.id(), which);
    }

    pub fn log(&self) -> String {
        fs::read_to_string(&self.logs[1]).unwrap()
    }

    pub fn wait_for_log(&self, words: &str) {
        eventually(words, || self.log().contains(words).then_some(()));
    }

    /// The id of its set-partitioning child, once there is one.
    pub fn wait_for_child(&self) -> u32 {
        let is_child =
            |stat: String| stat.rsplit(") ").next().unwrap().split(' ').nth(1) == Some(&self.child.id().to_string());
        let read = |pid: &u32, file| fs::read_to_string(format!("/proc/{pid}/{file}")).unwrap_or_default();
        eventually("set partitioning", || {
            let mut pids =
                fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
            // With a second thread, it has got past asking to die with its parent.
            pids.find(|pid| {
                is_child(read(pid, "stat"))
                    && read(pid, "cmdline").contains("set-partitioning")
                    && !read(pid, "status").contains("Threads:\t1\n")
            })
        })
    }

    pub fn finish(mut self) -> Finished {
        let code = eventually("a process to end", || self.child.try_wait().unwrap()).code();
        Finished { code, out: fs::read_to_string(&self.logs[0]).unwrap(), err: self.log() }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Finished {
    #[track_caller]
    pub fn expect(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{self:?}");
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.out.contains(words) || self.err.contains(words), "no {words:?} in {self:?}");
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}
