//! Writes an instance as a VRPLIB file.

use super::{duties, vehicles};
use crate::model::{End, Loading, Location, Rule, Train, Truck};
use crate::text::for_terminal;
use crate::{Kind, Model, Node, Rates, Roads, Rounding, Units, limits};

/// The file's content. Adds to `losses` what the format can't hold.
pub fn to_text(model: &Model, losses: &mut Vec<String>) -> String {
    note_losses(model, losses);
    let mut nodes = numbered_by_id(model).unwrap_or_else(|| (0..model.locations().len() as Node).collect());
    nodes.retain(|node| {
        is_kept(model, Rule::Depots) || *node == leading(model).0.start || !model.depots().contains(node)
    });
    let locations: Vec<_> = nodes.iter().map(|&node| (model.location(node), node)).collect();
    let (truck, train) = leading(model);
    let rigid_train = train.filter(|train| train.loading != Loading::SwapBodies);
    let metric = model.units == Units::Metric;
    let keeps = |rule: Rule| !metric && model.has(rule) && is_kept(model, rule);
    let weight_type = match model.roads() {
        Roads::Euclidean { rounding: Rounding::Nearest, .. } => "EUC_2D",
        Roads::Euclidean { rounding: Rounding::Up, .. } => "CEIL_2D",
        Roads::Euclidean { rounding: Rounding::Unrounded, .. } => "EXACT_2D",
        _ => "EXPLICIT",
    };
    let limit = model.fleet().longest_operating_time().filter(|_| !metric);

    let mut lines = vec![format!("NAME : {}", for_terminal(&model.name))];
    lines.extend(model.estimate_notice().map(|notice| format!("COMMENT : {notice}")));
    let kind = match () {
        _ if rigid_train.is_some() => "TTRP",
        _ if train.is_some() => "SBVRP",
        _ if keeps(Rule::Depots) => "MDVRPTW",
        _ if keeps(Rule::Trips) || keeps(Rule::ReadyTimes) => "MTVRPTWR",
        _ if keeps(Rule::Access) => "SDVRPTW",
        _ if keeps(Rule::Penalties) => "PCVRPTW",
        _ if keeps(Rule::Windows) => "VRPTW",
        _ if model.rules().iter().any(|&rule| keeps(rule)) => "HFVRP",
        _ => "CVRP",
    };
    lines.push(format!("TYPE : {kind}"));
    lines.push(format!("DIMENSION : {}", locations.len()));
    lines.push(format!("EDGE_WEIGHT_TYPE : {weight_type}"));
    let singles = single_vehicles(model);
    let count = if singles.is_empty() {
        truck.count.filter(|_| !metric || rigid_train.is_some())
    } else {
        Some(singles.len() as u32)
    };
    lines.extend(count.map(|count| format!("VEHICLES : {count}")));
    lines.extend(singles.is_empty().then(|| format!("CAPACITY : {}", model.quantity(truck.capacity))));
    lines.extend(rigid_train.map(|at| format!("TRAILER_CAPACITY : {}", model.quantity(at.trailer.capacity))));
    let trailers = train.and_then(|train| train.trailer.count).filter(|_| !metric || rigid_train.is_some());
    lines.extend(trailers.map(|count| format!("TRAILERS : {count}")));
    lines.extend(rigid_train.filter(|train| train.loading == Loading::Fixed).map(|_| "LOAD_TRANSFER : NO".into()));
    lines.extend(limit.map(|limit| format!("DISTANCE : {limit}")));
    lines.extend(train.map(|train| {
        let [alone, more] = [truck.rates.per_distance, train.trailer.rates.per_distance];
        let ratio = if alone > 0.0 { more / alone } else { 0.0 };
        format!("TRAIN_DISTANCE_COST : {}", ((1.0 + ratio) * 1e9).round() / 1e9)
    }));
    if weight_type == "EXPLICIT" {
        lines.extend(["EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION"].map(String::from));
        let nodes = || nodes.iter().copied();
        // The limit itself stands for no road.
        let row = |from| {
            nodes().map(|to| model.leg(from, to).distance.min(limits::VALUE).to_string()).collect::<Vec<_>>().join(" ")
        };
        lines.extend(nodes().map(row));
    }

    for (index, name) in vehicles::SECTIONS.into_iter().enumerate().filter(|_| !singles.is_empty()) {
        let value =
            |truck: &&Truck| [model.quantity(truck.capacity), truck.rates.usage, truck.rates.per_distance][index];
        lines.push(name.into());
        lines.extend(singles.iter().zip(1..).map(|(truck, number)| format!("{number} {}", value(truck))));
    }

    for (name, rule) in
        duties::SECTIONS.into_iter().zip([Rule::Depots, Rule::Trips, Rule::Access]).filter(|&(_, rule)| keeps(rule))
    {
        let row = |(truck, vehicle): (&&Truck, usize)| {
            let is_listed = |&(at, node): &(&Location, Node)| match rule {
                Rule::Access => at.kind == Kind::Customer && truck.may_serve(at),
                _ => node == truck.start && (rule == Rule::Depots || truck.trips > 1),
            };
            let listed = locations.iter().zip(1..).filter(|(at, _)| is_listed(at));
            listed.fold(vehicle.to_string(), |row, (_, number)| format!("{row} {number}"))
        };
        lines.push(name.into());
        lines.extend(singles.iter().zip(1..).map(row));
    }
    let mut section = |name: &str, end: Option<&str>, row: &dyn Fn(&Location, Node) -> Option<String>| {
        lines.push(name.into());
        lines.extend(
            locations.iter().zip(1..).filter_map(|(&(at, node), number)| Some(format!("{number}{}", row(at, node)?))),
        );
        lines.extend(end.map(String::from));
    };
    section("NODE_COORD_SECTION", None, &|at, _| Some(format!(" {} {}", at.x, at.y)));
    section("DEMAND_SECTION", None, &|at, _| Some(format!(" {}", model.quantity(at.demand))));
    if keeps(Rule::Windows) {
        section("TIME_WINDOW_SECTION", None, &|_, node| {
            Some(format!(
                " {} {}",
                model.location(node).window.opens,
                model.location(node).window.closes.min(limits::VALUE)
            ))
        });
    }
    if keeps(Rule::ReadyTimes) {
        section("RELEASE_TIME_SECTION", None, &|at, _| Some(format!(" {}", at.ready)));
    }
    if keeps(Rule::Penalties) {
        section("PRIZE_SECTION", None, &|_, node| Some(format!(" {}", model.location(node).penalty.unwrap_or(0.0))));
    }
    if limit.is_some() || keeps(Rule::Windows) || keeps(Rule::ReadyTimes) {
        section("SERVICE_TIME_SECTION", None, &|at, _| Some(format!(" {}", at.service)));
    }
    if train.is_some() {
        section("SWAP_LOCATION_SECTION", Some("-1"), &|at, _| (at.kind == Kind::SwapLocation).then(String::new));
        section("TRUCK_ONLY_SECTION", Some("-1"), &|at, _| (!at.train_possible).then(String::new));
    }
    section("DEPOT_SECTION", Some("-1"), &|at, _| (at.kind == Kind::Depot).then(String::new));
    lines.join("\n") + "\nEOF\n"
}

/// The one kind of truck and of train that the format holds: a swap-body train before a rigid one, and then the largest.
fn leading(model: &Model) -> (&Truck, Option<Train>) {
    let rank = |truck: &Truck| (truck.tows, !truck.rigid, truck.capacity);
    let truck =
        model.truck_kinds().iter().min_by_key(|truck| std::cmp::Reverse(rank(truck))).expect("a model has a truck");
    (truck, model.train(truck))
}

/// The trucks one by one, where the format can list them so: without units, without trailers, and each with a count.
fn single_vehicles(model: &Model) -> Vec<&Truck> {
    let trucks = &model.fleet().trucks;
    let count = trucks.iter().map(|truck| Some(truck.count.filter(|_| truck.rigid && !truck.tows)? as usize)).sum();
    match count {
        Some(..=limits::FLEET_ROWS) if model.units == Units::Abstract => {
            trucks.iter().flat_map(|truck| std::iter::repeat_n(truck, truck.count.unwrap_or(0) as usize)).collect()
        }
        _ => Vec::new(),
    }
}

/// The nodes in the order of their ids, if those are the numbers from 1 on.
fn numbered_by_id(model: &Model) -> Option<Vec<Node>> {
    let mut nodes: Vec<Node> = (0..model.locations().len() as Node).collect();
    nodes.sort_by_key(|&node| model.location(node).id.parse::<usize>().ok());
    nodes.iter().zip(1_usize..).all(|(&node, number)| model.location(node).id == number.to_string()).then_some(nodes)
}

fn is_kept(model: &Model, rule: Rule) -> bool {
    let (truck, metric, singles) = (leading(model).0, model.units == Units::Metric, single_vehicles(model));
    let (is_ttrp, are_single) = (truck.rigid && truck.tows, !singles.is_empty());
    match rule {
        Rule::DrivingTimes | Rule::Breaks | Rule::BreaksByWork | Rule::Shifts => false,
        Rule::Measures | Rule::Collections | Rule::FurtherWindows => false,
        Rule::KindsOfTruck | Rule::Access => are_single,
        Rule::Depots => are_single && singles.iter().all(|truck| truck.end == End::AtStart),
        Rule::Trips => {
            are_single
                && singles.iter().all(|truck| truck.trips == 1 || truck.trips as usize >= model.customers().len())
        }
        Rule::RigidTrains | Rule::ParkingAtCustomers => is_ttrp,
        Rule::Counts if metric => is_ttrp && model.truck_kinds().len() == 1,
        Rule::Counts | Rule::Windows | Rule::Penalties | Rule::ReadyTimes => !metric,
    }
}

fn note_losses(model: &Model, losses: &mut Vec<String>) {
    let ((truck, train), locations) = (leading(model), model.locations());
    let any_rate = |rate: fn(&Rates) -> f64| rate(&truck.rates) + rate(&train.unwrap_or_default().trailer.rates) != 0.0;
    let metric = model.units == Units::Metric;
    let keeps_costs = !single_vehicles(model).is_empty();
    let lost = [
        (metric, "driving, service and action times, and the operating time"),
        (!keeps_costs && any_rate(|rates| rates.usage), "the costs per use"),
        (any_rate(|rates| rates.per_time), "the costs per hour"),
        (
            !keeps_costs && truck.rates.per_distance != 1.0,
            "the cost per kilometre: a truck pays 1 per metre, a train in proportion",
        ),
        (numbered_by_id(model).is_none(), "the ids: locations are numbered from 1, depot first"),
        (locations.iter().any(|at| !at.city.is_empty() || !at.post_code.is_empty()), "post codes and cities"),
        (locations.iter().any(|at| !at.orders.is_empty()), "the single orders"),
        (
            locations.iter().any(|at| !at.details.is_empty())
                || model.fleet().trucks.iter().any(|at| !at.details.is_empty()),
            "your own columns, such as names and streets",
        ),
        (model.date().is_some(), "the dates"),
    ];
    losses.extend(lost.into_iter().filter(|(applies, _)| *applies).map(|(_, what)| what.into()));
    let is_ttrp = truck.rigid && truck.tows;
    losses.extend(model.rules().iter().filter(|&&rule| !is_kept(model, rule)).map(|rule| format!("the {rule}")));
    if is_ttrp && model.customers().any(|at| model.location(at).train_possible && !model.location(at).parking) {
        losses.push("which customers have PARKING: all who take a trailer now have it".into());
    }
}
