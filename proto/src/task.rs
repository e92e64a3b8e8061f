//! Tasks and their results on the wire.

use sbvrp_common::Model;
use sbvrp_common::internal::{Extent, Method, Task, TaskResult};

use crate::plan::{drafts, load_prices};
use crate::{InvalidMessage, v1, v2};

impl From<&Task> for v2::Task {
    fn from(task: &Task) -> Self {
        let method = match &task.method {
            Method::Anneal(phases) => v2::task::Method::Anneal(v2::Anneal { from: phases.start, to: phases.end }),
            Method::Dive(count) => v2::task::Method::Dive(v2::Dive { from: count.start, to: count.end }),
            Method::Breed { fathers, diversity } => v2::task::Method::Breed(v2::Breed {
                fathers: fathers.iter().map(Into::into).collect(),
                diversity: *diversity,
            }),
        };
        let (area, outside_vehicles) = (Some((&task.area).into()), task.outside_vehicles.clone());
        let extent = task.extent.clone().map(|Extent { free, pinned }| v2::Extent { free, pinned });
        Self {
            id: task.id,
            area,
            outside_cost: task.outside_cost,
            outside_vehicles,
            method: Some(method),
            extent,
            may_overload: task.may_overload,
            load_prices: load_prices(&task.area),
        }
    }
}

impl v2::Task {
    pub fn to_valid(&self, model: &Model) -> Result<Task, InvalidMessage> {
        let verify = |plan: &v1::Plan| plan.to_valid(model);
        let method = match self.method.as_ref().ok_or("a task has no method")? {
            v2::task::Method::Anneal(phases) => Method::Anneal(phases.from..phases.to),
            v2::task::Method::Dive(count) => Method::Dive(count.from..count.to),
            v2::task::Method::Breed(breed) => Method::Breed {
                fathers: breed.fathers.iter().map(verify).collect::<Result<_, _>>()?,
                diversity: breed.diversity,
            },
        };
        let area = drafts(model, self.area.as_ref().ok_or("a task has no area")?, &self.load_prices)?;
        let extent = self.extent.clone().map(|v2::Extent { free, pinned }| Extent { free, pinned });
        if extent.as_ref().is_some_and(|at| at.pinned.len() != area.routes().len() || !at.free.is_sorted()) {
            return Err("a task's extent doesn't fit its area".into());
        }
        Ok(Task {
            extent,
            may_overload: self.may_overload,
            id: self.id,
            area,
            outside_cost: self.outside_cost,
            outside_vehicles: self.outside_vehicles.clone(),
            method,
        })
    }
}

impl From<&TaskResult> for v2::Result {
    fn from(result: &TaskResult) -> Self {
        let (best, current) = (Some((&result.best).into()), result.current.as_ref().map(Into::into));
        Self {
            task_id: result.task_id,
            best,
            current,
            load_prices: result.current.as_ref().map(load_prices).unwrap_or_default(),
        }
    }
}

impl v2::Result {
    pub fn to_valid(&self, model: &Model) -> Result<TaskResult, InvalidMessage> {
        let best = self.best.as_ref().ok_or("a result has no routes")?.to_valid(model)?;
        let verify = |plan: &v1::Plan| match self.load_prices.is_empty() {
            true => plan.to_valid(model),
            false => drafts(model, plan, &self.load_prices),
        };
        let current = self.current.as_ref().map(verify).transpose()?;
        Ok(TaskResult { task_id: self.task_id, best, current })
    }
}
