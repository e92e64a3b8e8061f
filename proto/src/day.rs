//! The rules of a real day on the wire. The vehicles' names and the date stay with the master.

use sbvrp_common::Rates;
use sbvrp_common::day::{Breaks, Day, Trailer, Truck, Window};

use crate::{v1, v2};

fn encode_rates(Rates { usage, per_distance, per_time }: Rates) -> Option<v1::Rates> {
    Some(v1::Rates { usage, per_distance, per_time })
}

fn decode_rates(wire: Option<v1::Rates>) -> Rates {
    let v1::Rates { usage, per_distance, per_time } = wire.unwrap_or_default();
    Rates { usage, per_distance, per_time }
}

impl From<&Day> for v2::Day {
    fn from(day: &Day) -> Self {
        let truck = |truck: &Truck| {
            let Truck { rates, capacity, count, rigid, tows, operating_time, driving_time, breaks } = *truck;
            let (break_after, break_time) = (breaks.map(|at| at.after), breaks.map_or(0.0, |at| at.time));
            let rates = encode_rates(rates);
            v2::Truck { rates, capacity, count, rigid, tows, operating_time, driving_time, break_after, break_time }
        };
        let (opens, closes) = day.windows.iter().map(|window| (window.opens, window.closes)).unzip();
        let penalties = day.penalties.iter().map(|penalty| penalty.unwrap_or(f64::INFINITY)).collect();
        let trailer = |Trailer { rates, capacity, count }| v2::Trailer { rates: encode_rates(rates), capacity, count };
        let (trucks, rigid_trailer) = (day.trucks.iter().map(truck).collect(), day.rigid_trailer.map(trailer));
        let (trailers, transfer_time, yards) = (day.trailers, day.transfer_time, day.yards.clone());
        Self { trucks, trailers, opens, closes, penalties, rigid_trailer, transfer_time, yards }
    }
}

impl From<v2::Day> for Day {
    fn from(wire: v2::Day) -> Self {
        let truck = |wire: v2::Truck| {
            let v2::Truck { capacity, count, rigid, tows, operating_time, driving_time, .. } = wire;
            let breaks = wire.break_after.map(|after| Breaks { after, time: wire.break_time });
            let rates = decode_rates(wire.rates);
            Truck { rates, capacity, count, rigid, tows, operating_time, driving_time, breaks }
        };
        let trailer = |v2::Trailer { rates, capacity, count }| Trailer { rates: decode_rates(rates), capacity, count };
        Self {
            trucks: wire.trucks.into_iter().map(truck).collect(),
            vehicles: Vec::new(),
            date: None,
            trailers: wire.trailers,
            rigid_trailer: wire.rigid_trailer.map(trailer),
            transfer_time: wire.transfer_time,
            yards: wire.yards,
            windows: wire.opens.into_iter().zip(wire.closes).map(|(opens, closes)| Window { opens, closes }).collect(),
            penalties: wire.penalties.into_iter().map(|penalty| penalty.is_finite().then_some(penalty)).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use sbvrp_common::day::{RULES, quota_of};

    #[test]
    fn the_protocols_comments_name_each_rule_and_the_first_trucks_quota() {
        let text = include_str!("../proto/sbvrp/v2/sbvrp.proto");
        assert_eq!(RULES.iter().find(|rule| !text.contains(&format!("\"{rule}\""))), None);
        assert!(text.contains(&format!("entry {} + k the trucks of kind k", quota_of(0))));
    }
}
