//! The command line.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum};
use sbvrp_common::files::Precision;
use sbvrp_common::text::parse_seconds;
use sbvrp_common::{Search, limits};
use sbvrp_proto::Address;

use crate::routing;

/// Plans tours for trucks and truck-and-trailer trains that park and swap their load carriers on the way.
#[derive(Parser)]
#[command(
    name = "sbvrp",
    version,
    max_term_width = 110,
    after_help = "Examples:
  sbvrp generate demo --customers 150      make an instance to try
  sbvrp solve demo --time 30s              solve it, and write a plan and a map
  sbvrp check demo Solution.csv            check and price any plan

Exit codes: 0 success, 1 check found a broken rule, 2 bad usage or input, 3 failure at run time,
4 the plan leaves out required customers."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Show no progress and no log but warnings
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// The form of the log on standard error
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text")]
    pub log_format: LogFormat,
    /// For the Python package: log progress often, and end with this parent process
    #[arg(long, global = true, hide = true, value_name = "PID")]
    pub embedded_in: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve an instance on this machine
    #[command(after_help = "Examples:
  sbvrp solve day.xlsx --time 2m --out tomorrow
  sbvrp solve day.xlsx --osrm http://localhost:5000
  sbvrp solve my-day --estimate-roads --initial yesterday --change-cost 10
  sbvrp solve X-n101-k25.vrp --threads 1 --iterations 1000000 --seed 7")]
    Solve(Run),
    /// Lead a run that workers on other machines join
    #[command(after_help = "Examples:
  sbvrp master my-day --listen 0.0.0.0:7400 --time 20m --out run
  sbvrp master my-day --listen 0.0.0.0:7400 --time 20m --out run --resume")]
    Master(Master),
    /// Search for a master, in a run or a sweep
    #[command(
        after_help = "Examples:\n  sbvrp worker --access run/access.json --threads 16\n  sbvrp worker --access cluster/access.json --stay"
    )]
    Worker(Worker),
    /// Price a solution, and list every rule that it breaks
    #[command(
        after_help = "Examples:\n  sbvrp check my-day run/Solution.csv\n  sbvrp check X-n101-k25.vrp X-n101-k25.sol --json"
    )]
    Check(Check),
    /// Run every instance, variant and seed of a plan, and tabulate the results
    #[command(
        after_help = "Examples:\n  sbvrp sweep plan.toml --dry-run\n  sbvrp sweep plan.toml --threads 8 --out results"
    )]
    Sweep(Sweep),
    /// Show how a run or a sweep stands
    #[command(
        after_help = "Examples:\n  sbvrp status --access run/access.json --watch\n  sbvrp status run --serve 127.0.0.1:8080"
    )]
    Status(Status),
    /// Write the report of a run, of any valid solution, or of a sweep as far as it has come
    #[command(after_help = "Examples:\n  sbvrp report run\n  sbvrp report my-day Solution.csv --out report")]
    Report(Report),
    /// Fetch real distances and times from your own OSRM or Valhalla server, into Roads.csv
    #[command(
        after_help = "Examples:\n  sbvrp roads my-day --osrm http://localhost:5000\n  sbvrp roads day.xlsx --valhalla http://localhost:8002 --truck height=3.4,weight=12"
    )]
    Roads(Roads),
    /// Make up an instance from a seed
    #[command(
        after_help = "Examples:\n  sbvrp generate day.xlsx --real-day\n  sbvrp generate big.vrp --customers 10000 --swap-locations 200 --seed 3"
    )]
    Generate(Generate),
    /// Write an instance in another format, and say what is lost
    #[command(after_help = "Examples:\n  sbvrp convert my-day day.xlsx\n  sbvrp convert X-n101-k25.vrp folder")]
    Convert(Convert),
    /// Make an access file and its key ahead of time, for a launcher
    #[command(after_help = "Example:\n  sbvrp access --advertise node7:7400 --out secret/access.json")]
    Access(Access),
    /// Print a script that completes sbvrp's commands in a shell
    #[command(after_help = "Example:\n  sbvrp completions bash > ~/.local/share/bash-completion/completions/sbvrp")]
    Completions { shell: clap_complete::Shell },
    #[command(hide = true, name = sbvrp_master::partition::SUBCOMMAND)]
    SetPartitioning,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Reading the instance")]
pub struct Reading {
    /// Estimate distances and times from longitude and latitude, in place of a matrix
    #[arg(long)]
    pub estimate_roads: bool,
    /// Road distance over straight-line distance [default: 1.3]
    #[arg(long, value_name = "FACTOR", requires = "estimate_roads", value_parser = between(1.0, 10.0))]
    pub detour: Option<f64>,
    /// The speed of the estimate [default: 60]
    #[arg(long, value_name = "KM/H", requires = "estimate_roads", value_parser = between(1.0, 1000.0))]
    pub speed: Option<f64>,
    /// Take the roads from a table of from, to, distance and time
    #[arg(long, value_name = "FILE", conflicts_with = "estimate_roads")]
    pub roads: Option<PathBuf>,
    /// Euclidean distances of a VRPLIB file: whole, unrounded, or cut to one decimal [default: nearest]
    #[arg(long, value_parser = PossibleValuesParser::new(["nearest", "exact", "dimacs"]).map(precision_named))]
    pub rounding: Option<Precision>,
    /// The same as --rounding exact
    #[arg(long, conflicts_with = "rounding")]
    pub unrounded: bool,
    /// Leave out the required customers whom no tour can serve, and plan the others
    #[arg(long)]
    pub skip_impossible: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Real roads", group = ArgGroup::new("server").args(["osrm", "valhalla"]))]
pub struct Routing {
    /// Ask this OSRM server for the roads, and keep them in the instance's folder
    #[arg(long, value_name = "URL")]
    pub osrm: Option<routing::Address>,
    /// The same with a Valhalla server, for a truck
    #[arg(long, value_name = "URL")]
    pub valhalla: Option<routing::Address>,
    /// For Valhalla: metres, tonnes and km/h; any may be given alone
    /// [default: height=4,width=2.55,length=18.75,weight=40,speed=80]
    #[arg(long, value_name = "NAME=VALUE,...", requires = "valhalla", conflicts_with = "osrm")]
    pub truck: Option<routing::Truck>,
    /// Ask again if an answer takes longer than this [default: 60]
    #[arg(long, value_name = "TIME", requires = "server", value_parser = parse_seconds)]
    pub reply_timeout: Option<f64>,
}

#[derive(Args)]
#[command(mut_group("server", |server| server.required(true)))]
pub struct Roads {
    /// A folder of CSV files, a workbook or a JSON file, with longitudes and latitudes
    pub instance: PathBuf,
    /// Forget the earlier answers, as after an update of the server's map
    #[arg(long)]
    pub afresh: bool,
    #[command(flatten)]
    pub routing: Routing,
}

#[derive(Args)]
#[command(mut_group("server", |server| server.conflicts_with_all(["estimate_roads", "roads"])))]
pub struct Run {
    /// A folder of CSV files, a workbook, or a JSON or VRPLIB file
    pub instance: PathBuf,
    /// Wall-clock time for everything, such as 90, 90s or 20m [default: 60]
    #[arg(long, value_parser = parse_seconds)]
    pub time: Option<f64>,
    /// Stop after this many iterations on each thread, in place of a time
    #[arg(long, value_name = "N", conflicts_with = "time")]
    pub iterations: Option<u64>,
    /// Search threads on this machine [default: all cores for solve, none for master]
    #[arg(long, value_name = "N", value_parser = count(0, 4096))]
    pub threads: Option<usize>,
    /// [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Ours, or that of Huber, Cordeau and Geiger [default: tuned]
    #[arg(long, value_parser = PossibleValuesParser::new(["tuned", "paper"]).map(search_named))]
    pub search: Option<Search>,
    /// Share of the time before the final set partitioning; 1 turns set partitioning off [default: 0.96; 0.75 for paper]
    #[arg(long, value_name = "SHARE")]
    pub search_share: Option<f64>,
    /// Time between a worker's exchanges with the master [default: 1% of --time, from 0.25 to 3 s]
    #[arg(long, value_name = "TIME", value_parser = parse_seconds)]
    pub sync_time: Option<f64>,
    /// A solution's routes enter the pool if it costs at most this much more than the best [default: 0.10]
    #[arg(long, value_name = "SHARE")]
    pub pool_threshold: Option<f64>,
    /// Give this share of --time to a lower bound, which proves how far the plan can be from the optimum; 1 only bounds --initial [default: 0]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true, value_parser = between(0.0, 1.0))]
    pub bound: Option<f64>,
    /// For experiments: set one of the search's tuned values; their names may change with each build
    #[arg(long, value_name = "NAME=VALUE", value_parser = tuned_value)]
    pub tune: Vec<(String, f64)>,
    /// Start from this plan or run's folder, repaired if need be; its tours keep their ids and trucks
    #[arg(long, value_name = "PATH")]
    pub initial: Option<PathBuf>,
    /// What it costs to move a customer of --initial to another tour; inf moves as few as can be [default: 0]
    #[arg(long, value_name = "X", requires = "initial", allow_negative_numbers = true, value_parser = change_cost)]
    pub change_cost: Option<f64>,
    /// The folder for the results [default: a new one under runs/]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Go on from the checkpoint in --out
    #[arg(long, requires = "out")]
    pub resume: bool,
    /// For schedulers: resume if --out has a checkpoint, and exit 3 when stopped early
    #[arg(long, requires = "out", conflicts_with = "resume")]
    pub restartable: bool,
    /// For schedulers that repeat whatever fails: exit 0 in place of 4 if required customers are left out
    #[arg(long)]
    pub accept_unserved: bool,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub routing: Routing,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Network")]
pub struct Serving {
    /// Take workers on this address, such as 0.0.0.0:7400 or [::]:7400; port 0 is any free one
    #[arg(long, value_name = "ADDR")]
    pub listen: Option<Address>,
    /// The address to write in the access file, if workers reach this machine under another
    #[arg(long, value_name = "ADDR", requires = "listen")]
    pub advertise: Option<Address>,
    /// Use this file from `sbvrp access`, and the key beside it, in place of making them; without --listen, take
    /// workers on its port
    #[arg(long, value_name = "FILE")]
    pub access: Option<PathBuf>,
}

impl Serving {
    /// Whether any may join from outside this process.
    pub fn takes_workers(&self) -> bool {
        self.listen.is_some() || self.access.is_some()
    }
}

#[derive(Args)]
#[command(mut_arg("listen", |listen| listen.required_unless_present("access")))]
pub struct Master {
    /// Start the clock when this many workers have joined
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub min_workers: usize,
    /// Give up after this long without a worker; if given, also start with fewer than --min-workers then [default: 10m]
    #[arg(long, value_name = "TIME", value_parser = parse_seconds)]
    pub patience: Option<f64>,
    #[command(flatten)]
    pub run: Run,
    #[command(flatten)]
    pub serving: Serving,
}

#[derive(Args)]
pub struct Worker {
    /// The master's access.json; it need not exist yet
    #[arg(long, value_name = "FILE")]
    pub access: PathBuf,
    /// Dial this address in place of the one in the access file
    #[arg(long, value_name = "ADDR")]
    pub master: Option<Address>,
    /// Search threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = count(1, 4096))]
    pub threads: Option<usize>,
    /// Give up after this long without a master [default: 5m; with --stay, never]
    #[arg(long, value_name = "TIME", value_parser = parse_seconds)]
    pub patience: Option<f64>,
    /// When the work is done, wait for the next run or sweep with the same access file
    #[arg(long)]
    pub stay: bool,
    /// What the master calls this worker [default: host name and process id]
    #[arg(long)]
    pub name: Option<String>,
}

#[derive(Args)]
pub struct Check {
    /// A folder of CSV files, a workbook, or a JSON or VRPLIB file
    pub instance: PathBuf,
    /// A Solution.csv, a plan.xlsx, a table of tours and locations, or a CVRPLIB .sol
    pub solution: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Sweep {
    /// A TOML file of instances, seeds and variants
    pub plan: PathBuf,
    /// Threads on this machine [default: all cores; with --listen or --access, none]
    #[arg(long, value_name = "N", value_parser = count(0, 4096))]
    pub threads: Option<usize>,
    /// The folder for the results; runs that it has aren't done again [default: runs/ and the plan's name]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// The folder that the plan's instances are relative to [default: the plan's]
    #[arg(long, value_name = "DIR")]
    pub data: Option<PathBuf>,
    /// How often to repeat a run that fails, or gets too little processor time
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub repeats: u32,
    /// Give up after this long without workers who can do a run [default: never]
    #[arg(long, value_name = "TIME", value_parser = parse_seconds)]
    pub patience: Option<f64>,
    /// Check the plan, and list its runs and core-hours
    #[arg(long)]
    pub dry_run: bool,
    #[command(flatten)]
    pub serving: Serving,
}

#[derive(Args)]
pub struct Status {
    /// The --out folder of a run or a sweep, or its access.json [default: the newest under runs/]
    #[arg(conflicts_with = "access")]
    pub run: Option<PathBuf>,
    /// The master's access.json
    #[arg(long, value_name = "FILE")]
    pub access: Option<PathBuf>,
    /// Dial this address in place of the one in the access file
    #[arg(long, value_name = "ADDR")]
    pub master: Option<Address>,
    /// Show it again each second, until the run ends
    #[arg(long)]
    pub watch: bool,
    /// Show it as a live page on this address, such as 127.0.0.1:8080, with Prometheus metrics at /metrics
    #[arg(long, value_name = "ADDR", conflicts_with = "watch")]
    pub serve: Option<Address>,
}

#[derive(Args)]
pub struct Report {
    /// The folder of a run or a sweep, a solution.json, or an instance
    pub source: PathBuf,
    /// With an instance: its plan, as for `sbvrp check`
    pub solution: Option<PathBuf>,
    /// The folder to write to [default: that of the run or the solution]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Generate {
    /// A new folder for CSV files, or a new .xlsx, .json or .vrp file
    pub out: PathBuf,
    #[arg(long, value_name = "N", default_value_t = 150, value_parser = count(0, limits::LOCATIONS as u64 - 1))]
    pub customers: usize,
    #[arg(long, value_name = "N", default_value_t = 12, value_parser = count(0, limits::LOCATIONS as u64 - 1))]
    pub swap_locations: usize,
    /// The share of the customers that take no trailer
    #[arg(long, value_name = "SHARE", default_value_t = 0.4, value_parser = between(0.0, 1.0))]
    pub truck_only: f64,
    /// How many average orders fill one swap body
    #[arg(long, value_name = "N", default_value_t = 6.0, value_parser = between(1.0, 1000.0))]
    pub orders_per_body: f64,
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// Write no matrix; solve the folder with --estimate-roads
    #[arg(long)]
    pub no_matrix: bool,
    /// Add opening hours, a limited and mixed fleet, breaks and optional customers
    #[arg(long)]
    pub real_day: bool,
    /// Two depots, pallets and kilograms, collections, second trips, shifts and trucks with equipment
    #[arg(long, conflicts_with = "real_day")]
    pub carrier: bool,
    /// Rigid trucks with trailers, transfers and parking at customers; a --real-day has both kinds of train
    #[arg(long)]
    pub rigid: bool,
}

#[derive(Args)]
pub struct Convert {
    /// A folder of CSV files, a workbook, or a JSON or VRPLIB file
    pub instance: PathBuf,
    /// A new folder for CSV files, or a new .xlsx, .json or .vrp file
    pub out: PathBuf,
    /// Only say what would be lost
    #[arg(long)]
    pub dry_run: bool,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Access {
    /// Where workers will find the master [default: this machine, port 7400]
    #[arg(long, value_name = "ADDR")]
    pub advertise: Option<Address>,
    /// The file to make; the master's key goes beside it, ending in .key
    #[arg(long, value_name = "FILE", default_value = "access.json")]
    pub out: PathBuf,
}

fn search_named(name: String) -> Search {
    if name == Search::Paper.name() { Search::Paper } else { Search::Tuned }
}

fn precision_named(name: String) -> Precision {
    match name.as_str() {
        "exact" => Precision::Exact,
        "dimacs" => Precision::Dimacs,
        _ => Precision::Nearest,
    }
}

fn count(least: u64, most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..=most)
}

fn between(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        text.parse()
            .ok()
            .filter(|value| (least..=most).contains(value))
            .ok_or(format!("must be a number from {least} to {most}"))
    }
}

fn change_cost(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&cost: &f64| cost >= 0.0).ok_or("must be a number from 0 up, or inf")
}

fn tuned_value(text: &str) -> Result<(String, f64), &'static str> {
    let parts = text.split_once('=').and_then(|(name, value)| Some((name.trim().into(), value.trim().parse().ok()?)));
    parts.ok_or("write it like blink=0.02")
}
