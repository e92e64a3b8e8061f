//! Moves whole sub-tours: takes a few out of neighbouring routes, and gives each its best host. This pairs trucks into
//! trains, splits trains, exchanges sub-tours between them, and parks or tows a stretch.

use sbvrp_common::{Mode, Node};

use super::Tuned;
use crate::search::route::enters_yard;
use crate::search::sub_tour::SubTour;

const MOST_MOVED: usize = 3;

impl Tuned<'_> {
    pub(super) fn move_sub_tours(&mut self, customer: Node) -> bool {
        let mut rings = std::mem::take(&mut self.rings);
        rings.resize_with(MOST_MOVED, SubTour::default);
        let wanted = 1 + self.random.below(MOST_MOVED);
        let mut count = 0;
        for &neighbour in self.problem.neighbours(customer) {
            let is_served = self.solution.route(self.solution.route_of(neighbour)).is_driven();
            if count < wanted && is_served && (count == 0 || self.random.chance(0.3)) {
                self.take_out(neighbour, &mut rings[count]);
                count += 1;
            }
        }
        self.tidier.tidy_touched(&mut self.solution);
        self.random.shuffle(&mut rings[..count]);
        rings[..count].iter().for_each(|ring| self.host_sub_tour(ring));
        self.rings = rings;
        count > 0
    }

    /// Takes out the stretch around `customer`; of a towed one, a string that one body can hold. A sub-tour may
    /// take along the customer in whose yard it starts.
    fn take_out(&mut self, customer: Node, ring: &mut SubTour) {
        let (index, position) = self.solution.locate(customer);
        let route = self.solution.route(index);
        let mut taken = route.stretch(self.problem, position);
        if route.stops[position].mode == Mode::Towing {
            let demand = |position: usize| self.problem.site(route.stops[position].node).demand;
            let (stretch, mut load) = (std::mem::replace(&mut taken, position..position + 1), demand(position));
            let share = if self.random.chance(0.5) { 1.0 } else { self.random.unit() };
            let most = (route.truck(self.problem).capacity as f64 * f64::from(share)) as i64;
            while taken != stretch {
                let backwards = taken.end == stretch.end || (taken.start > stretch.start && self.random.chance(0.5));
                load += demand(if backwards { taken.start - 1 } else { taken.end });
                if load > most {
                    break;
                }
                taken = if backwards { taken.start - 1..taken.end } else { taken.start..taken.end + 1 };
            }
        }
        let host = taken.start.checked_sub(2).filter(|&at| enters_yard(&route.stops[at], &route.stops[at + 1]));
        self.removed.clear();
        self.solution.remove(index, taken, &mut self.removed);
        if let Some(host) = host.filter(|_| self.random.chance(0.5)) {
            self.solution.remove(index, host..host + 1, &mut self.removed);
            self.removed.rotate_right(1);
        }
        ring.set(self.problem, self.removed.iter().copied());
    }
}
