//! The ways to change a solution. Each is an attempt, which its caller keeps or undoes. None checks a rule: what
//! breaks one is dear, or barred, in its price.

mod cross;
pub mod hosts;
mod or_opt;
pub mod parkings;
mod pieces;
mod reinsertion;
mod routes;
mod strings;
mod sub_tours;
mod tails;
mod trailers;
mod trips;
mod trucks;
