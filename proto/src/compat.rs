//! What takes or gives the first releases' `Instance`, as thin wrappers. Nothing of ours uses them.
#![allow(deprecated)]

use std::ops::Deref;

use sbvrp_common::internal::compat::released_route_error;
use sbvrp_common::{Instance, Model, Plan, Route};

use crate::{InstanceHash, InvalidMessage, decode_model, model_chunks, model_hash, v1};

#[deprecated = "use `model_chunks`"]
pub fn instance_chunks(instance: impl Deref<Target = Instance>) -> impl Iterator<Item = Vec<u8>> {
    model_chunks(Box::new(Model::clone(&instance)))
}

#[deprecated = "use `model_hash`"]
pub fn instance_hash(instance: &Instance) -> InstanceHash {
    model_hash(instance)
}

#[deprecated = "use `decode_model`"]
pub fn decode_instance(bytes: &[u8], hash: &[u8]) -> Result<Instance, InvalidMessage> {
    decode_model(bytes, hash).map(Instance::from)
}

impl v1::Route {
    #[deprecated = "use `to_valid`"]
    pub fn verify(&self, instance: &Instance) -> Result<Route, InvalidMessage> {
        Ok(self.decode(instance)?.map_err(released_route_error)?)
    }
}

impl v1::Plan {
    #[deprecated = "use `to_valid`"]
    pub fn verify(&self, instance: &Instance) -> Result<Plan, InvalidMessage> {
        Ok(Plan::new(self.routes.iter().map(|route| route.verify(instance)).collect::<Result<_, _>>()?)?)
    }
}
