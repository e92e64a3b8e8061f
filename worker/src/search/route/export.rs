//! Turns the instance's routes into the search's, and back.

use sbvrp_common::internal::{Draft, Successor};
use sbvrp_common::{self as common, Mode};

use super::Route;
use crate::search::legs::{place, yard_of};
use crate::search::problem::{Problem, WITHIN};
use crate::search::stop::{Stop, enters_yard};

impl Route {
    /// `route` in the area's terms, unless it stops outside.
    pub fn import(problem: &Problem, route: &common::Route) -> Option<Self> {
        let mut stops = Vec::with_capacity(route.stops().len() + 8);
        let mut arrival = route.stops()[0].mode;
        for stop in route.stops() {
            let (node, arrival) = (problem.local(stop.node)?, std::mem::replace(&mut arrival, stop.mode));
            if node == WITHIN {
                continue;
            }
            let is_in_yard = stop.mode != arrival && problem.is_customer(node);
            stops.extend((is_in_yard && arrival == Mode::Towing).then(|| Stop::new(node, arrival)));
            stops.push(Stop::new(if is_in_yard { yard_of(node) } else { node }, stop.mode));
        }
        stops.push(stops[0]);
        let mut imported = Self::unpriced(stops);
        (imported.totals.truck, imported.is_left_out) = (route.truck().unwrap_or(0) as u32, route.truck().is_none());
        imported.refresh(problem);
        imported.succeed(problem, route.tour().map(|tour| tour as u32));
        imported.settle(problem);
        Some(imported)
    }

    /// The route in the instance's terms, checked and priced afresh. It may be overloaded.
    pub fn export(&self, problem: &Problem) -> Option<common::Route> {
        let stops = self.exported_stops(problem);
        match self.is_left_out {
            true => common::Route::left_out(&problem.model, stops[1].node).ok(),
            false => {
                let route = common::Route::draft(&problem.model, self.totals.truck as usize, &stops).ok()?;
                Some(route.succeeding(&problem.model, self.tour().map(|tour| tour as usize)))
            }
        }
    }

    pub fn exported_stops(&self, problem: &Problem) -> Vec<common::Stop> {
        let mut stops = Vec::with_capacity(self.stops.len());
        for pair in self.stops.windows(2).filter(|pair| !enters_yard(&pair[0], &pair[1])) {
            let (node, mode) = (problem.legs.nodes[place(pair[0].node)], pair[0].mode);
            stops.push(common::Stop { node, mode });
            if pair[0].is_frozen {
                let (segment, start) = (problem.frozen(pair[0].node), stops.len());
                stops.extend(segment.inner().iter().map(|&node| common::Stop { node, mode }));
                if node != segment.first() {
                    stops[start..].reverse();
                }
            }
        }
        stops
    }
}
