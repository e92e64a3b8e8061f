//! The checkpoint: a first line with the format's version, a SHA-256 of the rest, then a protobuf message.

use std::path::Path;
use std::{fs, io};

use prost::Message;
use sbvrp_common::files::{Fault, write_atomically};
use sbvrp_common::internal::{EarlierPlan, Keeping, Tuning};
use sbvrp_common::{Limit, Model, Plan, RunOptions};
use sbvrp_proto::internal::drafts;
use sbvrp_proto::{InstanceHash, InvalidMessage, v1};
use sha2::{Digest, Sha256};
use tracing::warn;

use crate::pool::Entry;
use crate::population::Member;
use crate::record::Record;
use crate::results::Bound;
use crate::schedule::Position;

const MAGIC: &str = "sbvrp checkpoint ";
/// Version 1 has no population, and counts iterations in turns of all workers.
/// Since version 3, the plans of the population may be overloaded.
/// Version 4 adds the earlier plan and the bound. A run with neither still writes version 3.
const FORMAT_VERSION: u32 = 4;
pub(crate) const LATEST: &str = "checkpoint.bin";
pub(crate) const PREVIOUS: &str = "checkpoint.previous.bin";
const NEXT: &str = ".draft-checkpoint";

/// A run at one moment.
#[derive(Clone, Debug)]
pub struct Checkpoint {
    pub(crate) incumbent: Plan,
    pub(crate) pool: Vec<Entry>,
    pub(crate) population: Vec<Member>,
    pub(crate) record: Record,
    pub(crate) position: Position,
    pub(crate) tuning: Tuning,
    pub(crate) earlier_plan: Option<EarlierPlan>,
    pub(crate) bound: Option<Bound>,
}

#[derive(Message)]
struct Stored {
    #[prost(bytes, tag = "1")]
    instance_hash: Vec<u8>,
    /// The record and the position.
    #[prost(string, tag = "2")]
    state_json: String,
    #[prost(message, optional, tag = "3")]
    incumbent: Option<v1::Plan>,
    #[prost(message, repeated, tag = "4")]
    pool: Vec<v1::Route>,
    #[prost(message, repeated, tag = "5")]
    population: Vec<StoredMember>,
    #[prost(btree_map = "string, double", tag = "6")]
    tuning: Tuning,
    #[prost(string, optional, tag = "7")]
    earlier_plan_json: Option<String>,
    #[prost(string, optional, tag = "8")]
    bound_json: Option<String>,
}

#[derive(Message)]
struct StoredMember {
    #[prost(uint32, tag = "1")]
    id: u32,
    #[prost(message, optional, tag = "2")]
    plan: Option<v1::Plan>,
    /// The start and the end of its youth, and the phases that it has then.
    #[prost(double, repeated, tag = "3")]
    cooling: Vec<f64>,
    #[prost(double, optional, tag = "4")]
    dives: Option<f64>,
}

impl StoredMember {
    fn new(Member { id, plan, youth, phases, dives, .. }: &Member) -> Self {
        let cooling = vec![youth.start, youth.end, phases.start, phases.end];
        Self { id: *id, plan: Some(plan.into()), cooling, dives: *dives }
    }

    fn to_valid(&self, model: &Model) -> Result<Member, InvalidMessage> {
        let [born, grown, hot, cold] = self.cooling[..].try_into().map_err(|_| "a plan has no cooling")?;
        Ok(Member::new(
            self.id,
            drafts(model, &self.plan.clone().unwrap_or_default(), &[])?,
            born..grown,
            hot..cold,
            self.dives,
        ))
    }
}

enum Unusable {
    /// The one before may do.
    Damaged(String),
    Refused(Fault),
}

impl Checkpoint {
    pub fn options(&self) -> &RunOptions {
        &self.record.settings
    }

    pub fn incumbent(&self) -> &Plan {
        &self.incumbent
    }

    /// Seconds on the run's clock.
    pub fn elapsed(&self) -> f64 {
        self.record.elapsed
    }

    pub fn exists_in(folder: &Path) -> bool {
        [LATEST, PREVIOUS].iter().any(|name| folder.join(name).exists())
    }

    /// Becomes the latest checkpoint in `folder`. If this fails, those that were there are still there.
    pub fn write(&self, folder: &Path, instance_hash: &InstanceHash) -> io::Result<()> {
        let stored = Stored {
            instance_hash: instance_hash.into(),
            state_json: serde_json::to_string(&(&self.record, &self.position))?,
            incumbent: Some((&self.incumbent).into()),
            pool: self.pool.iter().map(|entry| v1::Route::found(&entry.route, entry.solution_cost)).collect(),
            population: self.population.iter().map(StoredMember::new).collect(),
            tuning: self.tuning.clone(),
            earlier_plan_json: self.earlier_plan.as_ref().map(serde_json::to_string).transpose()?,
            bound_json: self.bound.as_ref().map(serde_json::to_string).transpose()?,
        };
        let version = if self.earlier_plan.is_some() || self.bound.is_some() { FORMAT_VERSION } else { 3 };
        let body = stored.encode_to_vec();
        let bytes = [format!("{MAGIC}{version}\n").as_bytes(), &Sha256::digest(&body), &body].concat();
        write_atomically(&folder.join(NEXT), bytes)?;
        match fs::rename(folder.join(LATEST), folder.join(PREVIOUS)) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => fs::rename(folder.join(NEXT), folder.join(LATEST)),
        }
    }

    /// The latest checkpoint in `folder` that is whole.
    pub fn read(folder: &Path, model: &Model, instance_hash: &InstanceHash) -> Result<Self, Fault> {
        let mut damage = Vec::new();
        for file in [LATEST, PREVIOUS].map(|name| folder.join(name)).iter().filter(|file| file.exists()) {
            match Self::read_file(file, model, instance_hash) {
                Err(Unusable::Refused(fault)) => return Err(fault),
                Err(Unusable::Damaged(cause)) => damage.push(Fault::new(file, cause)),
                Ok(checkpoint) => {
                    for fault in damage {
                        warn!("{fault}; going on from the checkpoint before");
                        // Or the next checkpoint would push the whole one out with it.
                        let _ = fs::rename(&fault.file, folder.join("checkpoint.damaged.bin"));
                    }
                    return Ok(checkpoint);
                }
            }
        }
        let missing = || Fault::new(folder, "has no checkpoint to resume from");
        Err(damage
            .into_iter()
            .next()
            .unwrap_or_else(missing)
            .help("start afresh, without --resume and with another --out"))
    }

    fn read_file(file: &Path, model: &Model, instance_hash: &InstanceHash) -> Result<Self, Unusable> {
        let damaged = |cause: &dyn std::fmt::Display| Unusable::Damaged(format!("is damaged: {cause}"));
        let bytes = fs::read(file).map_err(|error| damaged(&error))?;
        let header = bytes.strip_prefix(MAGIC.as_bytes()).and_then(|rest| {
            let (version, rest) = rest.split_at(rest.iter().position(|&byte| byte == b'\n')?);
            Some((str::from_utf8(version).ok()?.parse::<u32>().ok()?, rest[1..].split_at_checked(32)?))
        });
        let (version, (sum, body)) = header.ok_or_else(|| damaged(&"it doesn't start like a checkpoint"))?;
        if !(1..=FORMAT_VERSION).contains(&version) {
            let fault =
                Fault::new(file, format!("has format version {version}")).help("resume with the sbvrp that wrote it");
            return Err(Unusable::Refused(fault));
        } else if Sha256::digest(body)[..] != *sum {
            return Err(damaged(&"its checksum is wrong"));
        }

        let stored = Stored::decode(body).map_err(|error| damaged(&error))?;
        if stored.instance_hash != instance_hash {
            let fault = Fault::new(file, format!("is a checkpoint of another instance than {}", model.name));
            return Err(Unusable::Refused(
                fault.help("resume with the files that the run began with, or choose another --out"),
            ));
        }
        let (record, mut position): (Record, Position) =
            serde_json::from_str(&stored.state_json).map_err(|error| damaged(&error))?;
        if let (1, Limit::Iterations(limit)) = (version, record.settings.limit) {
            // Version 1 counted turns, of which a run had up to 100.
            let least_turn = if record.settings.search == sbvrp_common::Search::Paper { 100 } else { 5000 };
            let done = position.turns.saturating_mul(limit.div_ceil((limit / least_turn).clamp(1, 100)));
            position.iterations = done.min(limit) as f64;
        }
        let earlier_plan = stored.earlier_plan_json.as_deref().map(serde_json::from_str::<EarlierPlan>);
        let earlier_plan = earlier_plan.transpose().map_err(|error| damaged(&error))?;
        let model = &earlier_plan.iter().cloned().fold(model.clone(), Model::with_earlier_plan);
        let incumbent = stored.incumbent.unwrap_or_default().to_valid(model).map_err(|error| damaged(&error))?;
        let entry =
            |wire: &v1::Route| wire.to_valid(model).map(|route| Entry { route, solution_cost: wire.solution_cost });
        let pool = stored.pool.iter().map(entry).collect::<Result<_, _>>().map_err(|error| damaged(&error))?;
        let members = stored.population.into_iter().map(|member| member.to_valid(model));
        let population = members.collect::<Result<_, _>>().map_err(|error| damaged(&error))?;
        let bound =
            stored.bound_json.as_deref().map(serde_json::from_str).transpose().map_err(|error| damaged(&error))?;
        Ok(Self { incumbent, pool, population, record, position, tuning: stored.tuning, earlier_plan, bound })
    }
}
