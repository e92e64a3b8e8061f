//! The quickest that any tour of one truck can serve one customer, and the rule that even this breaks.

use super::Obstacle;
use crate::model::clock::{SLACK, clock_text, duration_text, number};
use crate::model::{Location, Truck, Window};
use crate::{Model, Node, Units};

/// The least that any tour of one truck takes to reach a customer, or to get from it to its end.
#[derive(Clone, Copy, Default)]
pub(super) struct Quickest {
    pub time: f64,
    pub driving: f64,
    /// Whether no way drives less than the direct one.
    pub is_direct: bool,
}

pub(super) struct Errand<'a> {
    pub model: &'a Model,
    pub truck: &'a Truck,
    pub customer: Node,
    pub out: Quickest,
    pub back: Quickest,
}

fn obstacle(cause: String, help: &str) -> Option<Obstacle> {
    Some(Obstacle { cause, help: help.into() })
}

impl Errand<'_> {
    /// For a customer whom the truck can't serve alone. `None` if a tour with others still might.
    pub fn obstacle(&self) -> Option<Obstacle> {
        (self.is_cut_off().or_else(|| self.arrives_late()))
            .or_else(|| self.returns_late())
            .or_else(|| self.takes_too_long())
            .or_else(|| self.has_no_timetable())
    }

    fn site(&self) -> &Location {
        self.model.location(self.customer)
    }

    fn depot(&self) -> &Location {
        self.model.location(self.truck.start)
    }

    fn end(&self) -> Option<&Location> {
        self.truck.last_depot().map(|end| self.model.location(end))
    }

    fn unloading(&self) -> f64 {
        self.end().map_or(0.0, |end| end.service)
    }

    fn driving(&self) -> f64 {
        self.out.driving + self.back.driving
    }

    fn rests(&self, driving: f64, staying: f64) -> f64 {
        self.truck.breaks.map_or(0.0, |breaks| breaks.needed(driving, staying) * breaks.time)
    }

    /// Without waiting, and with so much `unloading` at its end.
    fn duration(&self, unloading: f64) -> f64 {
        let staying = self.site().service + self.depot().service + unloading;
        self.out.time + self.back.time + staying + self.rests(self.driving(), staying)
    }

    fn start(&self) -> f64 {
        self.depot().window.opens.max(self.truck.shift.opens).max(self.site().ready)
    }

    fn arrival(&self) -> f64 {
        self.start() + self.depot().service + self.out.time + self.rests(self.out.driving, 0.0)
    }

    fn return_home(&self) -> f64 {
        let arrival = self.arrival();
        let window = self.site().windows().find(|window| arrival <= window.closes + SLACK);
        let leaving = window.map_or(arrival, |window| window.opens.max(arrival)) + self.site().service;
        (leaving + self.back.time + self.rests(self.back.driving, 0.0)).max(self.start() + self.duration(0.0))
    }

    fn clock(&self, time: f64) -> String {
        clock_text(self.model, time)
    }

    /// The challenge's files have seconds only.
    fn span(&self, time: f64) -> String {
        if self.model.rules().is_empty() { number(time) } else { duration_text(self.model, time) }
    }

    fn is_cut_off(&self) -> Option<Obstacle> {
        let way = match [self.out.time, self.back.time] {
            [f64::INFINITY, _] => "to it from the depot",
            [_, f64::INFINITY] => "from it back to the depot",
            _ => return None,
        };
        obstacle(format!("is cut off: no road leads {way}"), "give it a road, or take it off the list")
    }

    fn arrives_late(&self) -> Option<Obstacle> {
        let (start, depot, hours) = (self.start(), self.depot().window, self.site().opening_hours());
        if start > depot.closes + SLACK {
            let (start, closes) = (self.clock(start), self.clock(depot.closes));
            let cause = format!("can't be loaded before {start}, but the depot closes at {closes}");
            return obstacle(cause, "let the depot close later");
        } else if self.arrival() <= hours.closes + SLACK {
            return None;
        }
        let (why, sooner) = match self.clock(start) {
            _ if start == depot.opens => (String::new(), "the depot open"),
            at if start == self.site().ready => (format!(", as its goods are ready at {at}"), "its goods be ready"),
            at => (format!(", as the shift starts at {at}"), "the shift start"),
        };
        let has_plain_times = self.model.units == Units::Metric && self.model.date().is_none();
        let next_day = hours.next_day_help(depot).filter(|_| has_plain_times);
        let (closes, arrival) = (self.clock(hours.closes), self.clock(self.arrival()));
        let help = next_day.unwrap_or_else(|| format!("let it close later, or {sooner} earlier"));
        obstacle(format!("closes at {closes}; the earliest arrival is {arrival}{why}"), &help)
    }

    fn returns_late(&self) -> Option<Obstacle> {
        let (home, closes) = (self.return_home(), self.end().map_or(Window::ALWAYS, |end| end.window).closes);
        if home > closes + SLACK {
            let (home, closes) = (self.clock(home), self.clock(closes));
            let cause = format!("is out of reach: the earliest return is {home}, but the depot closes at {closes}");
            obstacle(cause, "let it open earlier, or the depot close later")
        } else if home + self.unloading() > self.truck.shift.closes + SLACK {
            let (end, limit) = (self.clock(home + self.unloading()), self.clock(self.truck.shift.closes));
            let cause = format!("is out of reach: its tour can't end before {end}, but the shift ends at {limit}");
            obstacle(cause, "let it open earlier, or the shift end later")
        } else {
            None
        }
    }

    fn takes_too_long(&self) -> Option<Obstacle> {
        let (truck, least, service) = (self.truck, self.duration(self.unloading()), self.site().service);
        if let Some(limit) = truck.driving_time.filter(|&limit| self.driving() > limit + SLACK) {
            let (driving, limit) = (self.span(self.driving()), self.span(limit));
            let cause =
                format!("is out of reach: there and back drives for {driving}, but the driving time is {limit}");
            obstacle(cause, "check its coordinates, or raise the driving time")
        } else if let Some(limit) = truck.operating_time.filter(|_| !self.model.fits_operating_time(truck, least)) {
            let (least, limit) = (self.span(least), self.span(limit));
            let cause = format!("is out of reach: there and back takes {least}, but the operating time is {limit}");
            obstacle(cause, "check its coordinates and service time, or raise the operating time")
        } else if let Some(breaks) = truck.breaks.filter(|breaks| service > breaks.after_work) {
            let (service, limit) = (self.span(service), self.span(breaks.after_work));
            let cause = format!("takes {service} to serve, but the driver must rest after {limit}");
            obstacle(cause, "check its service time, or split the order")
        } else {
            None
        }
    }

    /// Without a short cut, no tour does better than the lone one.
    fn has_no_timetable(&self) -> Option<Obstacle> {
        let is_timed = self.model.has_times_of_day() || self.truck.breaks.is_some();
        let cause = "is out of reach: no tour keeps its window, the depot's and the breaks";
        obstacle(cause.into(), "widen its window, or the depot's")
            .filter(|_| is_timed && self.out.is_direct && self.back.is_direct)
    }
}
