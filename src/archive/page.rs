//! The page of an archive that says what it holds, and how to rerun it.

use std::collections::BTreeSet;
use std::path::PathBuf;

use slotfarm_formats::files::{shell_text, shell_word};
use slotfarm_store::{Entry, Snapshot};

use super::Archive;

/// Some programs print their whole help for a version.
const VERSION_LINES: usize = 4;

/// Where things lie in the archive, and how the sweep was started.
pub struct Layout {
    pub sweep: PathBuf,
    pub store: PathBuf,
    /// The folder of the catalogue's files.
    pub data: Option<PathBuf>,
    pub is_a_tuning: bool,
    pub runs_given: Option<u64>,
}

/// Lines of users' text as a block of code, in which nothing is markup.
fn block(lines: impl IntoIterator<Item = String>) -> String {
    let line = |line: String| format!("    {}\n", line.replace(char::is_control, " "));
    format!("\n{}", String::from_iter(lines.into_iter().map(line)))
}

fn commands(layout: &Layout) -> String {
    let store = shell_word(&layout.store);
    let command = if layout.is_a_tuning { "tune" } else { "run" };
    let mut rerun = format!("slotfarm {command} {} --db rerun.db", shell_word(&layout.sweep));
    if let Some(runs) = layout.runs_given {
        rerun += &format!(" --runs {runs}");
    }
    if let Some(data) = &layout.data {
        rerun += &format!(" --data {}", shell_word(data));
    }
    let read = [
        format!("slotfarm summary --db {store}"),
        format!("slotfarm report --db {store} --out report"),
    ];
    format!(
        "\n## Read the results\n\nIn this folder:\n{}\n## Run it again\n{}\nA built-in method without a \
         time limit gives the same results on any machine. Programs and timed searches get the same \
         seeds, and their results depend on the machine.\n",
        block(read),
        block([rerun])
    )
}

fn programs(snapshot: &Snapshot, entries: &[Entry]) -> anyhow::Result<String> {
    let mut described = BTreeSet::new();
    let mut seen = BTreeSet::new();
    for entry in entries.iter().filter(|entry| entry.is_program() && seen.insert(&entry.revision)) {
        let Some(program) = snapshot.program(entry)? else { continue };
        let name = entry.search.split(['(', '@']).next().unwrap_or_default();
        let command = Vec::from_iter(program.command.iter().map(|word| shell_text(word)));
        let mut lines = vec![format!("{name}: {}", command.join(" "))];
        lines.extend(program.path.map(|path| format!("  path: {path}")));
        let version =
            program.version.iter().flat_map(|version| version.lines().take(VERSION_LINES));
        lines.extend(
            version.filter(|line| !line.trim().is_empty()).map(|line| format!("  version: {line}")),
        );
        lines.extend(
            program.packages.iter().map(|(name, version)| format!("  package: {name}=={version}")),
        );
        described.insert(lines);
    }
    if described.is_empty() {
        return Ok(String::new());
    }
    let about = "Those that the sweep names by a relative path are here. Install the others first.";
    Ok(format!("\n## Programs\n\n{about}\n{}", block(described.into_iter().flatten())))
}

fn machines(snapshot: &Snapshot) -> anyhow::Result<String> {
    let details = snapshot.worker_details()?;
    let mut machines = BTreeSet::new();
    for worker in snapshot.workers()?.iter().filter(|worker| worker.runs > 0) {
        let own = details.get(&worker.key).cloned().unwrap_or_default();
        let [cpu, system] =
            [own.cpu_model, own.system].map(|text| text.unwrap_or("unknown".into()));
        machines.insert(format!("{cpu}; {system}"));
    }
    Ok(format!("\n## Machines\n{}", block(machines)))
}

pub fn text(archive: &Archive, entries: &[Entry], layout: &Layout) -> anyhow::Result<String> {
    let snapshot = archive.snapshot;
    let sweep = &snapshot.sweep;
    let about = [
        format!("sweep:    {}", sweep.name),
        format!("started:  {} UTC", sweep.started),
        format!("slotfarm: {}", sweep.build),
        format!("runs:     {}", snapshot.status()?.done),
    ];
    let mut text = format!(
        "# An experiment made with slotfarm\n\nThis folder has a sweep, the files that it was made \
         from as they were when it ran, and its results.\n{}",
        block(about)
    );
    text += &commands(layout);
    if !archive.rewritten.is_empty() {
        text += "\nThe absolute paths in these files now lead into this folder. Each lies beside its \
            original, which ends in `.as-run`.\n";
        text += &block(archive.rewritten.iter().map(|path| path.display().to_string()));
    }
    if !archive.changed.is_empty() {
        text += "\nThese files had changed or gone when the archive was made. They are not here, and a \
            rerun needs them.\n";
        text += &block(archive.changed.iter().cloned());
    }
    text += &programs(snapshot, entries)?;
    text += &machines(snapshot)?;
    if !archive.warnings.is_empty() {
        text += &format!("\n## Warnings\n{}", block(archive.warnings.iter().cloned()));
    }
    Ok(text)
}
