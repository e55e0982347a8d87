//! Stamps the revision: from the record that `cargo package` leaves, or else from git.

use std::path::Path;
use std::process::Command;

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git")
        .args(arguments)
        .output()
        .ok()
        .filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn packaged_revision() -> Option<String> {
    let record = std::fs::read_to_string(".cargo_vcs_info.json").ok()?;
    Some(record.split_once("\"sha1\"")?.1.split('"').nth(1)?.to_owned())
}

/// A repository further up, which merely holds a copy of the source, has another history.
fn checkout_revision() -> Option<String> {
    Path::new(".git").exists().then_some(())?;
    for moves_with_head in ["HEAD", "logs/HEAD"] {
        if let Some(path) = git(&["rev-parse", "--git-path", moves_with_head])
            .filter(|path| Path::new(path).exists())
        {
            println!("cargo::rerun-if-changed={path}");
        }
    }
    git(&["rev-parse", "HEAD"])
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=SLOTFARM_REVISION");
    let given = std::env::var("SLOTFARM_REVISION").ok().filter(|revision| !revision.is_empty());
    let revision = given
        .or_else(packaged_revision)
        .or_else(checkout_revision)
        .unwrap_or_else(|| "unknown".to_owned());
    println!(
        "cargo::rustc-env=SLOTFARM_BUILT_FROM={}",
        revision.chars().take(12).collect::<String>()
    );
}
