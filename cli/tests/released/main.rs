//! Rust programs that were written against a release keep working.
#![allow(deprecated)]

mod programs;
mod searcher;
/// Uses each documented item of the release. Its items are also all those of the release before.
#[allow(warnings, clippy::all)]
mod signatures {
    include!("6a1fa96.rs");
}
