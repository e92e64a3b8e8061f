//! Prometheus's text format. docs/watching.md lists the metrics.

use std::fmt::Write;

use sbvrp_common::text::for_terminal;
use sbvrp_proto::internal::v2;
use sbvrp_proto::v1;

use super::workers::{Worker, counts, workers};

pub const CONTENT_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

#[derive(Default)]
struct Exposition(String);

/// Without a master, there is only `sbvrp_up`.
pub fn text(watch: Option<&v2::WatchReply>) -> String {
    let mut out = Exposition::default();
    out.single("up", "Whether the master answers.", Some(f64::from(u8::from(watch.is_some()))));
    if let Some((watch, status)) = watch.and_then(|watch| Some((watch, watch.status.as_ref()?))) {
        let kind = if watch.grid.is_some() { "sweep" } else { "run" };
        let about = labels([("name", &status.name), ("kind", kind), ("stage", &status.stage)]);
        out.family("info", "The run or the sweep, and its stage.", [(about, 1.0)]);
        out.single("elapsed_seconds", "The time on the master's clock.", Some(status.elapsed));
        out.single("time_left_seconds", "The time that is left, or expected to be.", status.time_left);
        out.single("progress_ratio", "The share of the work that is done.", Some(status.progress));
        out.single(
            "iterations_total",
            "Of all threads; in a sweep, of its finished runs.",
            Some(watch.iterations as f64),
        );
        if watch.grid.is_some() {
            out.sweep(status)
        } else {
            out.run(status, watch.bounds.last().map(|rise| rise.bound))
        }
        out.workers(&workers(watch));
        watch
            .sync_times
            .iter()
            .for_each(|times| out.histogram("sync_duration_seconds", "The master's time to answer a worker.", times));
    }
    out.0
}

impl Exposition {
    fn run(&mut self, status: &v1::StatusReply, lower_bound: Option<f64>) {
        self.single("cost", "The incumbent's cost.", status.cost);
        self.single("lower_bound", "No plan costs less.", lower_bound);
        self.single("tours", "The incumbent's tours.", Some(status.tours as f64));
        self.single("pool_routes", "The routes in the pool.", Some(status.pool_size as f64));
    }

    fn sweep(&mut self, status: &v1::StatusReply) {
        self.single("runs_planned", "All of the sweep's runs.", Some(status.runs as f64));
        self.single("runs_running", "The runs that workers have now.", Some(status.runs_running as f64));
        self.single("runs_done_total", "The runs that have a result.", Some(status.runs_done as f64));
        self.single("runs_failed_total", "The runs that have failed for good.", Some(status.runs_failed as f64));
    }

    fn workers(&mut self, workers: &[Worker<'_>]) {
        let by_state = counts(workers).map(|(health, count)| (labels([("state", health.name())]), count as f64));
        self.family("workers", "The workers in each state.", by_state);
        let threads =
            workers.iter().filter(|at| at.status.connected).map(|at| u64::from(at.status.threads)).sum::<u64>();
        self.single("threads", "Those of the workers that are there.", Some(threads as f64));

        // Two workers may have one name.
        let each = |value: fn(&Worker<'_>) -> Option<f64>| {
            let own = |worker: &Worker<'_>| labels([("worker", &worker.status.name), ("id", &worker.work.worker_id)]);
            workers.iter().filter_map(move |worker| Some((own(worker), value(worker)?)))
        };
        self.family(
            "worker_up",
            "Whether it has called lately.",
            each(|at| Some(u8::from(at.status.connected).into())),
        );
        self.family("worker_iterations_total", "Of all its threads.", each(|at| Some(at.work.iterations as f64)));
        self.family("worker_silence_seconds", "The time since its last sync.", each(|at| at.status.seconds_since_sync));
    }

    fn single(&mut self, name: &str, help: &str, value: Option<f64>) {
        self.family(name, help, value.map(|value| (String::new(), value)));
    }

    /// By Prometheus's custom, a name that ends in `_total` is a counter's.
    fn family(&mut self, name: &str, help: &str, samples: impl IntoIterator<Item = (String, f64)>) {
        self.heading(name, help, if name.ends_with("_total") { "counter" } else { "gauge" });
        samples.into_iter().for_each(|(labels, value)| _ = writeln!(self.0, "sbvrp_{name}{labels} {value}"));
    }

    fn histogram(&mut self, name: &str, help: &str, v2::Histogram { bounds, at_most, count, sum }: &v2::Histogram) {
        self.heading(name, help, "histogram");
        for (bound, count) in bounds.iter().map(f64::to_string).zip(at_most).chain([("+Inf".into(), count)]) {
            let _ = writeln!(self.0, "sbvrp_{name}_bucket{} {count}", labels([("le", &bound)]));
        }
        let _ = writeln!(self.0, "sbvrp_{name}_sum {sum}\nsbvrp_{name}_count {count}");
    }

    fn heading(&mut self, name: &str, help: &str, kind: &str) {
        let _ = writeln!(self.0, "# HELP sbvrp_{name} {help}\n# TYPE sbvrp_{name} {kind}");
    }
}

fn labels<const N: usize>(pairs: [(&str, &str); N]) -> String {
    let quoted = |text: &str| for_terminal(text).replace('\\', r"\\").replace('"', "\\\"");
    format!("{{{}}}", pairs.map(|(name, text)| format!("{name}=\"{}\"", quoted(text))).join(","))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_stays_within_its_label() {
        assert_eq!(labels([("worker", "a\"} 1\nb\\")]), r#"{worker="a\"} 1\\nb\\"}"#);
    }
}
