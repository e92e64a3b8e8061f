//! The user's own columns as a JSON object, whose keys keep their order.

use std::fmt;

use sbvrp_common::model::Details;
use serde::de::{MapAccess, Visitor};
use serde::{Deserializer, Serializer};

pub fn serialize<S: Serializer>(details: &Details, out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(details.iter().map(|(heading, text)| (heading, text)))
}

pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Details, D::Error> {
    input.deserialize_map(InOrder)
}

struct InOrder;

impl<'de> Visitor<'de> for InOrder {
    type Value = Details;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object of texts")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Details, A::Error> {
        std::iter::from_fn(|| entries.next_entry().transpose()).collect()
    }
}
