//! Probes: the exact sub-tours of a few parkings, which tell how hard a whole exact round would be.

use sbvrp_pricing::internal::{Closed, Pricer, Task};

use super::Work;
use super::exact::PATIENCE;
use super::pace::Level;

/// So many parkings are tried to tell how long all take.
const SAMPLE: usize = 6;
/// A train's whole routes may need so many times the labels of its longest sub-tours under the first duals.
const TRAIN_TO_SUB_TOURS: usize = 5;
/// In seconds. Below that, the clock's noise would count.
const SHORTEST_PROBE: f64 = 0.002;

impl Work<'_> {
    /// Finds out from a sample of the parkings how long the sub-tours of an exact round take. `None` if that is more than
    /// so many `seconds`.
    pub fn time_sub_tours(&mut self, seconds: f64) -> Option<f64> {
        let (run, pricer) = (self.setting.run, self.pricer(&self.linear.smoothed, Level::Exact));
        let mut tasks = Pricer::tasks(&self.setting.network, &self.generation.closed);
        tasks.retain(|task| task.parking.is_some());
        let sample: Vec<Task> = tasks.iter().step_by(tasks.len().div_ceil(SAMPLE).max(1)).cloned().collect();
        let (left, parts) = (run.seconds_left(), tasks.len() as f64 / sample.len().max(1) as f64);
        let end = left - seconds / parts.max(1.0);
        let is_done = run.price(&pricer, &sample, &|| run.seconds_left() <= end.max(0.0)).is_ok();
        self.generation.pace.sub_tour_seconds =
            if is_done { parts * (left - run.seconds_left()) } else { self.setting.seconds };
        self.generation.pace.exact_seconds = self.generation.pace.sub_tour_seconds.min(self.setting.seconds / 5.0);
        is_done.then_some(self.generation.pace.sub_tour_seconds)
    }

    /// Whether whole routes promise to stay below the cap on labels, which no amount of time would make up for. The parking that is
    /// nearest to its train's depot tells, as it leaves the most time for sub-tours. It gets so many `seconds`.
    pub fn has_labels_for_trains(&self, seconds: f64) -> bool {
        let network = &self.setting.network;
        let time_to = |&(train, index): &(usize, usize)| {
            network.leg(network.model.truck_kind(network.vehicles[train].kind).start, network.parkings[index]).time
        };
        let nearest = self.setting.parkings().min_by(|one, other| time_to(one).total_cmp(&time_to(other)));
        let Some((vehicle, index)) = nearest else { return true };
        let mut prices = self.prices(&self.linear.smoothed, Level::Exact);
        prices.effort.most_labels /= TRAIN_TO_SUB_TOURS;
        let task = Task { vehicle, parking: Some(index), closed: Closed::default() };
        self.gets_done(&task, &self.setting.pricer(prices), seconds)
    }

    /// Whether the `task` ends within so many `seconds` on this thread, and below the cap on labels.
    fn gets_done(&self, task: &Task, pricer: &Pricer, seconds: f64) -> bool {
        let run = self.setting.run;
        let end = (run.seconds_left() - seconds).max(0.0);
        pricer.run(task, &|| run.seconds_left() <= end).is_ok()
    }

    /// Sets a *probe* if this is the first time since an exact round: it times the exact sub-tours of one parking.
    pub fn before_cuts(&mut self) {
        if self.generation.pace.probe.is_none() {
            self.generation.pace.probe = self.busiest_parking().map(|index| (index, [self.time_parking(index); 2]));
        }
    }

    /// Times the probe again, which shows how much the cuts have slowed an exact round.
    pub fn after_cuts(&mut self) {
        let Some((parking, [then, _])) = self.generation.pace.probe else { return };
        self.generation.pace.probe = Some((parking, [then, self.time_parking(parking)]));
    }

    fn time_parking(&self, index: usize) -> f64 {
        let (run, pricer) = (self.setting.run, self.pricer(&self.linear.smoothed, Level::Exact));
        let (left, tasks) = (run.seconds_left(), Pricer::tasks(&self.setting.network, &self.generation.closed));
        if let Some(task) = tasks.iter().find(|task| task.parking == Some(index)) {
            // One that is stopped or too large has shown enough.
            self.gets_done(task, &pricer, PATIENCE * left);
        }
        (left - run.seconds_left()).max(SHORTEST_PROBE)
    }

    /// The index of the one that most sub-tours are from.
    fn busiest_parking(&self) -> Option<usize> {
        let (parkings, mut actions) = (&self.setting.network.parkings, vec![0.0; self.setting.network.size()]);
        for (share, path) in self.linear.flows() {
            path.steps.iter().filter(|step| step.acts).for_each(|step| actions[step.to as usize] += share);
        }
        (0..parkings.len())
            .max_by(|&one, &other| actions[parkings[one] as usize].total_cmp(&actions[parkings[other] as usize]))
    }
}
