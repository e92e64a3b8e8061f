//! Moves whole sub-tours: takes a few out of neighbouring routes, and gives each its best host. This pairs trucks into
//! trains, splits trains, exchanges sub-tours between them, and parks or tows a stretch.

use sbvrp_common::{Mode, Node};

use crate::search::stop::enters_yard;
use crate::search::sub_tour::SubTour;
use crate::search::tuned::Tuned;

impl Tuned<'_> {
    pub fn move_sub_tours(&mut self, customer: Node) -> bool {
        let mut cycles = std::mem::take(&mut self.cycles);
        cycles.resize_with(self.values.most_sub_tours, SubTour::default);
        let wanted = 1 + self.random.below(self.values.most_sub_tours);
        let mut count = 0;
        for &neighbour in self.problem.neighbours(customer) {
            let is_served = self.solution.route(self.solution.route_of(neighbour)).is_driven();
            if count < wanted && is_served && (count == 0 || self.random.chance(self.values.further_sub_tour)) {
                self.take_out(neighbour, &mut cycles[count]);
                count += 1;
            }
        }
        self.tidier.tidy_touched(&mut self.solution);
        self.random.shuffle(&mut cycles[..count]);
        cycles[..count].iter().for_each(|cycle| self.host_sub_tour(cycle));
        self.cycles = cycles;
        count > 0
    }

    /// Takes out the stretch around `customer`; of a towed one, a string that one body can hold. A sub-tour may
    /// take along the customer in whose yard it starts.
    fn take_out(&mut self, customer: Node, cycle: &mut SubTour) {
        let (index, position) = self.solution.locate(customer);
        let route = self.solution.route(index);
        let mut taken = route.stretch(self.problem, position);
        if route.stops[position].mode == Mode::Towing {
            let demand = |position: usize| self.problem.site(route.stops[position].node).demand;
            let (stretch, mut load) = (std::mem::replace(&mut taken, position..position + 1), demand(position));
            let share = if self.random.chance(self.values.full_body) { 1.0 } else { self.random.unit() };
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
        if let Some(host) = host.filter(|_| self.random.chance(self.values.with_host)) {
            self.solution.remove(index, host..host + 1, &mut self.removed);
            self.removed.rotate_right(1);
        }
        cycle.set(self.problem, self.removed.iter().copied());
    }
}
