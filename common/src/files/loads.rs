//! Quantities with decimals. The model counts whole units, so they are all scaled by one power of ten.

use crate::Load;
use crate::model::{Fleet, Location};

pub(super) const MOST_DECIMALS: u8 = 6;

/// `quantity` in units of its last decimal, if it has no more than `decimals`, the noise of a spreadsheet aside.
pub(super) fn exactly(quantity: f64, decimals: u8) -> Option<Load> {
    let (exact, load) = (quantity * 10_f64.powi(decimals.into()), scaled(quantity, decimals));
    ((exact - load as f64).abs() <= 1e-13 * exact.abs()).then_some(load)
}

pub(super) fn scaled(quantity: f64, decimals: u8) -> Load {
    (quantity * 10_f64.powi(decimals.into())).round() as Load
}

/// Finds the fewest decimals that hold an instance's quantities. Until all have been read, loads have the most.
#[derive(Default)]
pub(super) struct Scale {
    pub decimals: u8,
    has_rounded: bool,
}

impl Scale {
    pub fn of(quantities: impl Iterator<Item = f64>) -> Self {
        let mut scale = Self::default();
        quantities.for_each(|quantity| _ = scale.load(quantity));
        scale
    }

    pub fn load(&mut self, quantity: f64) -> Load {
        let enough = (self.decimals..=MOST_DECIMALS).find(|&decimals| exactly(quantity, decimals).is_some());
        (self.decimals, self.has_rounded) = (enough.unwrap_or(MOST_DECIMALS), self.has_rounded || enough.is_none());
        scaled(quantity, MOST_DECIMALS)
    }

    /// Gives all loads the fewest decimals, and returns how many those are.
    pub fn shorten(self, locations: &mut [Location], fleet: &mut Fleet, notes: &mut Vec<String>) -> u8 {
        notes.extend(self.has_rounded.then(|| format!("quantities are rounded to {MOST_DECIMALS} decimals")));
        let unit: Load = 10_i64.pow((MOST_DECIMALS - self.decimals).into());
        let shorten = |load: &mut Load| *load = (*load + unit / 2) / unit;
        let trucks = fleet.trucks.iter_mut().map(|truck| (&mut truck.capacity, &mut truck.further_capacities));
        for (first, further) in
            trucks.chain(fleet.rigid_trailer.as_mut().map(|at| (&mut at.capacity, &mut at.further_capacities)))
        {
            further.iter_mut().flatten().chain([first]).for_each(shorten);
        }
        let shorten_goods = |at: &mut Location| {
            at.further_demands.iter_mut().chain(&mut at.collections).chain([&mut at.demand]).for_each(shorten)
        };
        for at in locations {
            at.orders.iter_mut().for_each(|order| shorten_goods(&mut order.alone));
            shorten_goods(at);
            if !at.orders.is_empty() {
                // Each has been rounded.
                at.demand = at.orders.iter().map(|order| order.alone.demand).sum();
            }
        }
        self.decimals
    }
}
