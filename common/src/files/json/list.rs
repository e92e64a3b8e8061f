//! A list of objects, read so that no file can fill the memory with it.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Number;

use crate::limits;

/// Any value. What is nested deeper than a list of objects with lists of plain values isn't kept.
#[derive(Clone, PartialEq)]
pub(super) enum Json {
    Null,
    Text(String),
    Number(Number),
    Object(BTreeMap<String, Json>),
    List(Vec<Json>),
}

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Level::Table)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Level {
    Table,
    Row,
    Cell,
    Item,
}

impl<'de> serde::de::DeserializeSeed<'de> for Level {
    type Value = Json;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Json, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Level {
    type Value = Json;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Json, E> {
        Ok(Json::Text(flag.to_string()))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Json, E> {
        Ok(Json::Number(number.into()))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Json, E> {
        Ok(Json::Number(number.into()))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Json, E> {
        Ok(Number::from_f64(number).map_or(Json::Null, Json::Number))
    }

    fn visit_str<E>(self, text: &str) -> Result<Json, E> {
        Ok(Json::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Json, A::Error> {
        let mut list = Vec::new();
        if matches!(self, Self::Row | Self::Item) {
            return IgnoredAny.visit_seq(items).map(|_| Json::List(list));
        }
        while let Some(item) = items.next_element_seed(if self == Self::Table { Self::Row } else { Self::Item })? {
            list.push(item);
            if list.len() > limits::LOCATIONS {
                return Err(Error::custom(format!("a list has more than {} rows, the limit", limits::LOCATIONS)));
            }
        }
        Ok(Json::List(list))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Json, A::Error> {
        let mut object = BTreeMap::new();
        if matches!(self, Self::Cell | Self::Item) {
            return IgnoredAny.visit_map(entries).map(|_| Json::Object(object));
        }
        while let Some(key) = entries.next_key::<String>()? {
            let value = entries.next_value_seed(Self::Cell)?;
            if object.get(&key).is_some_and(|earlier| *earlier != value) {
                return Err(Error::custom(format!("the key {key} comes twice, with different values")));
            }
            object.insert(key, value);
            if object.len() > limits::COLUMNS {
                return Err(Error::custom(format!("a row has more than {} keys, the limit", limits::COLUMNS)));
            }
        }
        Ok(Json::Object(object))
    }
}
