//! Tells the program its commit: that of the repository, or `SBVRP_COMMIT` where the source has none.

use std::path::Path;
use std::process::Command;

/// All that the program is made of.
const SOURCES: [&str; 8] =
    ["Cargo.toml", "Cargo.lock", "common/src", "pricing/src", "proto", "worker/src", "master/src", "cli/src"];

fn main() {
    println!("cargo:rerun-if-env-changed=SBVRP_COMMIT");
    let given = std::env::var("SBVRP_COMMIT").ok().filter(|commit| !commit.is_empty());
    let commit = given.or_else(|| own_commit(std::env::current_dir().ok()?.parent()?));
    println!("cargo:rustc-env=SBVRP_COMMIT={}", commit.as_deref().unwrap_or("unknown"));
}

fn own_commit(root: &Path) -> Option<String> {
    let git = |arguments: &[&str]| {
        let output = Command::new("git").arg("--no-optional-locks").args(arguments).current_dir(root).output().ok()?;
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_string())
    };
    // Unpacked source may lie within some other repository.
    git(&["rev-parse", "--show-prefix"]).filter(String::is_empty)?;
    let heads = ["HEAD", "logs/HEAD"].map(|file| git(&["rev-parse", "--git-path", file]));
    for path in heads.iter().flatten().map(String::as_str).chain(SOURCES).map(|path| root.join(path)) {
        if path.exists() {
            println!("cargo:rerun-if-changed={}", path.display());
        }
    }
    let changes = git(&[&["status", "--porcelain", "--"], &SOURCES[..]].concat())?;
    Some(git(&["rev-parse", "--short=7", "HEAD"])? + if changes.is_empty() { "" } else { ".modified" })
}
