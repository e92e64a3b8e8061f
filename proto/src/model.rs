//! A model as a stream of bytes, and the hash that names it: a `v1::Instance`, the cells of any matrix, and a
//! `v2::Day` if it has rules that those can't hold. The names of the model, its trucks and its measures, the words for its needs
//! and its date aren't sent.

use std::collections::BTreeSet;
use std::ops::Deref;

use prost::Message;
use sbvrp_common::internal::{Homes, Keeping, access, unchecked_model};
use sbvrp_common::model::{
    ActionTimes, Breaks, End, Fleet, FurtherCapacities, Location, Rule, SemiTrailer, Trailer, Truck, Window,
};
use sbvrp_common::{Estimate, Kind, Matrix, Model, Rates, Roads, Rounding, Units};
use sha2::{Digest, Sha256};

use crate::v1::euclidean::Rounding as WireRounding;
use crate::v1::instance::Roads as WireRoads;
use crate::{InvalidMessage, v1, v2};

/// Stands for an instance's content, whatever its name and however its files were saved.
/// Checkpoints and sweep folders store it, so the bytes of a given instance must never change.
pub type InstanceHash = [u8; 32];

const CHUNK_BYTES: usize = 1 << 20;
const CELL_BYTES: usize = 8;

/// The model's bytes. They are made as they are taken, so that a large matrix is never in memory twice.
pub fn model_chunks(model: impl Deref<Target = Model>) -> impl Iterator<Item = Vec<u8>> {
    let head = encode_head(&model).encode_length_delimited_to_vec();
    let rules = if model.rules().is_empty() && !model.has_change_cost() {
        Vec::new()
    } else {
        encode_rules(&model).encode_to_vec()
    };
    let [head, rules] = [head, rules].map(|bytes| bytes.chunks(CHUNK_BYTES).map(Vec::from).collect::<Vec<_>>());
    let cells = (0..).map_while(move |index| {
        let Roads::Matrix(matrix) = model.roads() else { return None };
        let cells = matrix.cells().chunks(CHUNK_BYTES / CELL_BYTES).nth(index)?;
        Some(cells.as_flattened().iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>().into_flattened())
    });
    head.into_iter().chain(cells).chain(rules)
}

pub fn model_hash(model: &Model) -> InstanceHash {
    model_chunks(model).fold(Sha256::new(), Digest::chain_update).finalize().into()
}

/// Rebuilds the model from its joined chunks, which must have `hash`.
pub fn decode_model(mut bytes: &[u8], hash: &[u8]) -> Result<Model, InvalidMessage> {
    if Sha256::digest(bytes)[..] != *hash {
        return Err("the instance doesn't match its hash".into());
    }
    let head = v1::Instance::decode_length_delimited(&mut bytes).map_err(|_| "the instance can't be decoded")?;
    let roads = decode_roads(&head, &mut bytes)?;
    let mut rules = v2::Day::decode(bytes).map_err(|_| "the instance's rules can't be decoded")?;
    let (fleet, units) = (decode_fleet(&head, &rules)?, if head.metric { Units::Metric } else { Units::Abstract });
    let homes = rules.homes.take().map(decode_homes).unwrap_or_default();
    let model = unchecked_model(decode_locations(head.locations, rules)?, fleet, roads, units);
    Ok(model.map_err(|error| InvalidMessage::Other(error.to_string()))?.with_homes(homes))
}

fn encode_homes(Homes { of_node, kinds, change_cost }: &Homes) -> v2::Homes {
    let [of_node, trucks] =
        [of_node, kinds].map(|all| all.iter().map(|at| at.map_or(0, |index| 1 + index as u32)).collect());
    v2::Homes { of_node, trucks, change_cost: *change_cost }
}

fn decode_homes(v2::Homes { of_node, trucks, change_cost }: v2::Homes) -> Homes {
    let [of_node, kinds] =
        [of_node, trucks].map(|all| all.into_iter().map(|at| (at as usize).checked_sub(1)).collect());
    Homes { of_node, kinds, change_cost }
}

fn encode_rates(Rates { usage, per_distance, per_time }: Rates) -> v1::Rates {
    v1::Rates { usage, per_distance, per_time }
}

fn decode_rates(wire: Option<v1::Rates>) -> Rates {
    let v1::Rates { usage, per_distance, per_time } = wire.unwrap_or_default();
    Rates { usage, per_distance, per_time }
}

fn encode_head(model: &Model) -> v1::Instance {
    let location = |at: &Location| {
        let Location { id, kind, post_code, city, x, y, demand, train_possible, service, .. } = at.clone();
        v1::Location { id, kind: kind as i32, x, y, demand, train_possible, service, post_code, city }
    };
    let roads = match *model.roads() {
        Roads::Matrix(ref matrix) => WireRoads::Matrix(v1::Matrix { divisor: matrix.divisor() }),
        Roads::Euclidean { rounding, timed } => {
            let rounding = match rounding {
                Rounding::Nearest => WireRounding::Nearest,
                Rounding::Up => WireRounding::Up,
                Rounding::Unrounded => WireRounding::None,
            };
            WireRoads::Euclidean(v1::Euclidean { rounding: rounding.into(), timed })
        }
        Roads::Estimated(Estimate { detour, speed_kmh }) => WireRoads::Estimated(v1::Estimated { detour, speed_kmh }),
    };
    let (fleet, times) = (model.fleet(), model.fleet().action_times);
    let leading = fleet.leading_truck().expect("a model has a truck");
    v1::Instance {
        locations: model.locations().iter().map(location).collect(),
        capacity: leading.capacity,
        truck: Some(encode_rates(leading.rates)),
        trailer: fleet.semi_trailer.map(|trailer| encode_rates(trailer.rates)),
        operating_time: fleet.longest_operating_time(),
        action_times: vec![times.park, times.swap, times.exchange, times.pickup],
        metric: model.units == Units::Metric,
        roads: Some(roads),
    }
}

/// A rule that the model doesn't have must add no byte, or its hash would change.
fn encode_rules(model: &Model) -> v2::Day {
    let further = |capacities: FurtherCapacities| {
        capacities[..model.measures() - 1].iter().map(|load| load.unwrap_or(-1)).collect()
    };
    let limit = |time: f64| time.is_finite().then_some(time);
    let truck = |(kind, truck): (usize, &Truck)| v2::Truck {
        rates: Some(encode_rates(truck.rates)),
        capacity: truck.capacity,
        count: truck.count,
        rigid: truck.rigid,
        tows: truck.tows,
        operating_time: truck.operating_time,
        driving_time: truck.driving_time,
        break_after: truck.breaks.and_then(|breaks| limit(breaks.after)),
        break_after_work: truck.breaks.and_then(|breaks| limit(breaks.after_work)),
        further_capacities: further(truck.further_capacities),
        start: truck.start,
        end: truck.last_depot().filter(|&end| end != truck.start),
        open: truck.end == End::Open,
        shift_start: truck.shift.opens,
        shift_end: limit(truck.shift.closes),
        reloads: truck.trips - 1,
        barred_classes: access(model).barred_classes(kind).collect(),
        break_time: truck.breaks.map_or(0.0, |breaks| breaks.time),
    };
    let trailer = |at: Trailer| v2::Trailer {
        rates: Some(encode_rates(at.rates)),
        capacity: at.capacity,
        count: at.count,
        further_capacities: further(at.further_capacities),
    };
    let order = |(node, at): (usize, &Location)| v2::Order {
        further_demands: at.further_demands.clone(),
        collections: at.collections.clone(),
        later_windows: at.later_windows.iter().flat_map(|window| [window.opens, window.closes]).collect(),
        ready: at.ready,
        access_class: access(model).classes().get(node).copied().unwrap_or(0),
    };
    let has_orders = [Rule::Measures, Rule::Collections, Rule::FurtherWindows, Rule::ReadyTimes, Rule::Access]
        .iter()
        .any(|&rule| model.has(rule));
    let (fleet, with) = (model.fleet(), |rule: Rule| if model.has(rule) { model.locations() } else { &[] }.iter());
    v2::Day {
        trucks: model.truck_kinds().iter().enumerate().map(truck).collect(),
        trailers: fleet.semi_trailer.and_then(|trailer| trailer.count),
        rigid_trailer: fleet.rigid_trailer.map(trailer),
        transfer_time: fleet.action_times.transfer,
        opens: with(Rule::Windows).map(|at| at.window.opens).collect(),
        closes: with(Rule::Windows).map(|at| at.window.closes).collect(),
        penalties: with(Rule::Penalties).map(|at| at.penalty.unwrap_or(f64::INFINITY)).collect(),
        yards: with(Rule::ParkingAtCustomers).map(|at| at.parking).collect(),
        further_measures: model.measures() as u32 - 1,
        orders: model.locations().iter().take_while(|_| has_orders).enumerate().map(order).collect(),
        homes: model.has_change_cost().then(|| encode_homes(model.homes())),
    }
}

/// Takes the cells of a matrix off the front of `bytes`.
fn decode_roads(head: &v1::Instance, bytes: &mut &[u8]) -> Result<Roads, InvalidMessage> {
    Ok(match head.roads.ok_or("the instance has no roads")? {
        WireRoads::Matrix(v1::Matrix { divisor }) => {
            let size = head.locations.len();
            let cells;
            (cells, *bytes) = bytes.split_at(bytes.len().min(CELL_BYTES * size.pow(2)));
            let cells = cells.as_chunks::<4>().0.as_chunks::<2>().0.iter().map(|cell| cell.map(u32::from_le_bytes));
            Roads::Matrix(Matrix::new(size, cells.collect(), divisor).ok_or("the matrix isn't square")?)
        }
        WireRoads::Euclidean(plane) => {
            let rounding = match plane.rounding() {
                WireRounding::Nearest => Rounding::Nearest,
                WireRounding::Up => Rounding::Up,
                WireRounding::None => Rounding::Unrounded,
            };
            Roads::Euclidean { rounding, timed: plane.timed }
        }
        WireRoads::Estimated(v1::Estimated { detour, speed_kmh }) => Roads::Estimated(Estimate { detour, speed_kmh }),
    })
}

/// Those that some truck may not serve. Each becomes a word that its customers need.
fn barred_classes(rules: &v2::Day) -> BTreeSet<u32> {
    rules.trucks.iter().flat_map(|truck| truck.barred_classes.iter().copied()).collect()
}

fn decode_fleet(head: &v1::Instance, rules: &v2::Day) -> Result<Fleet, InvalidMessage> {
    let (capacity, rates, operating_time) = (head.capacity, head.truck, head.operating_time);
    let only = [v2::Truck { capacity, rates, operating_time, tows: true, ..Default::default() }];
    let further = |loads: &[i64]| std::array::from_fn(|index| loads.get(index).copied().filter(|&load| load >= 0));
    let classes = barred_classes(rules);
    let truck = |(wire, number): (&v2::Truck, usize)| {
        let mut truck = Truck::with_swap_body(format!("TRUCK_{number}"), wire.capacity);
        (truck.rates, truck.count) = (decode_rates(wire.rates), wire.count);
        (truck.rigid, truck.tows) = (wire.rigid, wire.tows);
        (truck.operating_time, truck.driving_time) = (wire.operating_time, wire.driving_time);
        let [after, after_work, closes] =
            [wire.break_after, wire.break_after_work, wire.shift_end].map(|limit| limit.unwrap_or(f64::INFINITY));
        truck.breaks =
            after.min(after_work).is_finite().then(|| Breaks::new(after, wire.break_time).with_work(after_work));
        (truck.further_capacities, truck.trips) = (further(&wire.further_capacities), wire.reloads.saturating_add(1));
        (truck.start, truck.shift) = (wire.start, Window { opens: wire.shift_start, closes });
        truck.end = if wire.open { End::Open } else { wire.end.map_or(End::AtStart, End::AtDepot) };
        truck.has = classes.iter().filter(|class| !wire.barred_classes.contains(class)).map(u32::to_string).collect();
        truck
    };
    let trucks = if rules.trucks.is_empty() { &only[..] } else { &rules.trucks };
    let mut fleet = Fleet::of(trucks.iter().zip(1..).map(truck));
    let [park, swap, exchange, pickup] =
        head.action_times[..].try_into().map_err(|_| "the instance hasn't four action times")?;
    fleet.action_times = ActionTimes::new(park, swap, exchange, pickup);
    fleet.action_times.transfer = rules.transfer_time;
    fleet.semi_trailer = head.trailer.map(|rates| SemiTrailer::new(decode_rates(Some(rates)), rules.trailers));
    fleet.rigid_trailer = rules.rigid_trailer.as_ref().map(|wire| {
        let mut trailer = Trailer::new(wire.capacity, decode_rates(wire.rates), wire.count);
        trailer.further_capacities = further(&wire.further_capacities);
        trailer
    });
    let measures = rules.further_measures.min(sbvrp_common::limits::MEASURES as u32);
    fleet.further_measures = (0..measures).map(|index| format!("measure {}", index + 2)).collect();
    Ok(fleet)
}

fn decode_locations(wire: Vec<v1::Location>, rules: v2::Day) -> Result<Vec<Location>, InvalidMessage> {
    fn fill<T>(
        locations: &mut [Location],
        values: Vec<T>,
        set: impl Fn(&mut Location, T),
    ) -> Result<(), InvalidMessage> {
        if !values.is_empty() && values.len() != locations.len() {
            return Err("a rule must be given for all locations or for none".into());
        }
        locations.iter_mut().zip(values).for_each(|(at, value)| set(at, value));
        Ok(())
    }
    let location = |wire: v1::Location| {
        let mut at = Location::new(&wire.id, Kind::ALL[wire.kind() as usize], wire.x, wire.y);
        (at.post_code, at.city) = (wire.post_code, wire.city);
        (at.demand, at.train_possible, at.service) = (wire.demand, wire.train_possible, wire.service);
        at
    };
    let mut locations: Vec<Location> = wire.into_iter().map(location).collect();
    let classes = barred_classes(&rules);
    fill(&mut locations, rules.orders, |at, order| {
        (at.further_demands, at.collections, at.ready) = (order.further_demands, order.collections, order.ready);
        at.later_windows =
            order.later_windows.as_chunks().0.iter().map(|&[opens, closes]| Window { opens, closes }).collect();
        at.needs.extend(classes.get(&order.access_class).map(u32::to_string));
    })?;
    fill(&mut locations, rules.opens, |at, opens| at.window.opens = opens)?;
    fill(&mut locations, rules.closes, |at, closes| at.window.closes = closes)?;
    fill(&mut locations, rules.penalties, |at, penalty| at.penalty = penalty.is_finite().then_some(penalty))?;
    fill(&mut locations, rules.yards, |at, parking| at.parking = parking)?;
    Ok(locations)
}

#[cfg(test)]
mod tests {
    use sbvrp_common::generate::Recipe;
    use sbvrp_common::internal::{carrier_day, quota_of, real_day, with_rigid_trains};

    use super::*;

    #[test]
    fn the_protocols_comments_name_each_rule_and_the_first_trucks_quota() {
        let text = include_str!("../proto/sbvrp/v2/sbvrp.proto");
        assert_eq!(Rule::ALL.iter().find(|rule| !text.contains(&format!("\"{rule}\""))), None);
        assert!(text.contains(&format!("entry {} + k the trucks of kind k", quota_of(0))));
    }

    #[test]
    fn models_with_every_rule_or_with_none_arrive_whole() {
        let recipe = Recipe { customers: 30, ..Recipe::default() };
        let models = [with_rigid_trains(real_day(&recipe)), with_rigid_trains(carrier_day(&recipe)), recipe.to_model()];
        assert_eq!(Rule::ALL.iter().find(|&&rule| !models.iter().any(|model| model.has(rule))), None);
        for model in models {
            let (bytes, hash) = (model_chunks(&model).flatten().collect::<Vec<u8>>(), model_hash(&model));
            let arrived = decode_model(&bytes, &hash).unwrap();
            assert_eq!((arrived.rules(), model_hash(&arrived)), (model.rules(), hash));
            let without_words = |model: &Model| {
                let mut locations = model.locations().to_vec();
                locations.iter_mut().for_each(|at| at.needs.clear());
                locations
            };
            assert_eq!(without_words(&arrived), without_words(&model));
        }
    }
}
