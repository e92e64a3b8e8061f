//! The truck that Valhalla finds roads for.

use std::ops::RangeInclusive;
use std::str::FromStr;

use serde_json::{Value, json};

/// Valhalla's default, in tonnes.
const AXLE_LOAD: f64 = 9.07;

/// In metres, tonnes and km/h.
#[derive(Clone, Copy)]
pub struct Truck {
    height: f64,
    width: f64,
    length: f64,
    weight: f64,
    speed: f64,
}

impl Default for Truck {
    /// The largest truck with a trailer that may drive all over the EU.
    fn default() -> Self {
        Self { height: 4.0, width: 2.55, length: 18.75, weight: 40.0, speed: 80.0 }
    }
}

impl Truck {
    /// What a request has under `costing_options`.
    pub fn costing_options(&self) -> Value {
        let Self { height, width, length, weight, speed } = *self;
        json!({ "truck": {
            "height": height,
            "width": width,
            "length": length,
            "weight": weight,
            "axle_load": AXLE_LOAD.min(weight),
            "top_speed": speed.round() as u32,
        } })
    }

    /// The measure with this `name`, its unit and its range. Beyond that, Valhalla silently takes its own default.
    fn measure(&mut self, name: &str) -> Option<(&mut f64, &'static str, RangeInclusive<f64>)> {
        Some(match name {
            "height" => (&mut self.height, "metres", 1.0..=10.0),
            "width" => (&mut self.width, "metres", 1.0..=10.0),
            "length" => (&mut self.length, "metres", 1.0..=50.0),
            "weight" => (&mut self.weight, "tonnes", 0.1..=100.0),
            "speed" => (&mut self.speed, "km/h", 10.0..=140.0),
            _ => return None,
        })
    }
}

impl FromStr for Truck {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (mut truck, mut given) = (Self::default(), Vec::new());
        for part in text.split(',') {
            let (name, value) =
                part.split_once('=').ok_or("write it like height=3.8,weight=18, with decimal points")?;
            let name = name.trim().to_lowercase();
            let unknown = || format!("{name} is none of height, width, length, weight and speed");
            let (measure, unit, range) = truck.measure(&name).ok_or_else(unknown)?;
            let wrong = || format!("the {name} must be a number of {unit} from {} to {}", range.start(), range.end());
            *measure = value.trim().parse().ok().filter(|value| range.contains(value)).ok_or_else(wrong)?;
            if given.contains(&name) {
                return Err(format!("the {name} is given twice"));
            }
            given.push(name);
        }
        Ok(truck)
    }
}
