//! What sbvrp's own crates share, and nobody else should use. Any release may change it.

pub use crate::files::json::to_text as json_text;
pub use crate::files::verolog::write::road_table_csv;
pub use crate::files::workbook::{is_workbook, to_files as workbook_files};
pub use crate::generate::carrier::carrier_day;
pub use crate::generate::rules::{real_day, with_rigid_trains};
pub use crate::model::access::access;
pub use crate::model::clock::{DAY, SLACK, clock, clock_text, forgives_single_precision, number};
pub use crate::model::earlier::{EarlierPlan, EarlierTour, Homes, Keeping};
pub use crate::model::{missing_cost, unchecked_model};
pub use crate::plan::area::places;
pub use crate::plan::keeping::{labelled, overlaps};
pub use crate::plan::matching::heaviest_matching;
pub use crate::plan::merge::{Wanted, rebase};
pub use crate::plan::obstacles::impossible_customer;
pub use crate::plan::parts::Parts;
pub use crate::plan::quota::{
    Offer, Quota, Quotas, affordable, has_quotas, quota_counts, quota_of, tour_quota, trailer_quota,
};
pub use crate::plan::relief::relieved;
pub use crate::plan::route::loads::has_cargo_rules;
pub use crate::plan::route::{Draft, Successor, spare};
pub use crate::plan::zones::zones;
pub use crate::span::{Span, Stay, shortest};
pub use crate::task::{Extent, Method, Task, TaskResult};
pub use crate::tuning::{Tuning, ranges};

pub mod build {
    pub use crate::build::{name, set_commit};
}

pub mod fetched {
    pub use crate::files::fetched::{CACHE, ROAD_TABLE, Receipt, folder_of};
}

pub mod compat {
    pub use crate::compat::{released_route_error, tours_of};
}

/// Whether an instance is a folder, a workbook or JSON, whose roads may come from elsewhere.
pub fn has_tables(path: &std::path::Path) -> bool {
    crate::files::has_tables(path)
}

/// Whether the model's rules at most change what a vehicle costs and holds, how many there are, and who must be served.
/// The search then has its plain evaluator, and can dive.
pub fn only_changes_tariffs(model: &crate::Model) -> bool {
    use crate::model::Rule;
    model.rules().iter().all(|rule| matches!(rule, Rule::KindsOfTruck | Rule::Counts | Rule::Penalties))
        && !model.has_change_cost()
}
