//! The program as its users meet it: real processes, real files and loopback.

mod bound;
mod carrier;
mod cluster;
mod commands;
mod day;
mod editing;
mod exports;
mod hardship;
mod inputs;
mod keeping;
mod library;
mod limits;
mod long_tours;
mod solve;
mod staying;
mod stored;
mod support;
mod sweep;
mod sweep_fairness;
mod sweep_reports;
mod trains;
mod tuning;
