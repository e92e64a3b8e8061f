//! Which build this process is.

use std::sync::OnceLock;

static BUILD: OnceLock<String> = OnceLock::new();

/// The version, and after a `+` the commit, if the program has named it.
pub fn name() -> &'static str {
    BUILD.get().map_or(env!("CARGO_PKG_VERSION"), String::as_str)
}

/// Only the program knows its commit, so that a new one doesn't make every crate compile again.
pub fn set_commit(commit: &str) {
    BUILD.get_or_init(|| format!("{}+{commit}", env!("CARGO_PKG_VERSION")));
}
