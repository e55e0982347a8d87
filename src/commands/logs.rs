//! `slotfarm logs`

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use slotfarm_analysis::row;
use slotfarm_analysis::table::{Format, RowWriter, Value};
use slotfarm_experiment::RunRecord;
use slotfarm_experiment::answers::Answer;
use slotfarm_experiment::programs::Log;
use slotfarm_formats::files;
use slotfarm_store::{Entry, Snapshot};

use crate::exit::usage;
use crate::options::{Output, RunSelection, StoreOptions};
use crate::terminal;

const COLUMNS: [&str; 13] = [
    "problem",
    "slots",
    "search",
    "run",
    "cost",
    "reason",
    "remark",
    "micros",
    "cpu_micros",
    "peak_bytes",
    "output",
    "answer",
    "command",
];

/// Print how each run of your own solvers ended, and the end of its output
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  slotfarm logs --db mine.db --failed\n  slotfarm logs --db \
    mine.db --problem php11 --run 0 --command")]
pub struct Args {
    #[command(flatten)]
    store: StoreOptions,
    #[command(flatten)]
    runs: RunSelection,
    /// Print only the shell command that repeats each run by hand
    #[arg(long)]
    command: bool,
    /// Write each run's kept files and checked solution to DIR/PROBLEM/METHOD/RUN
    #[arg(long, value_name = "DIR", conflicts_with = "command")]
    out: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

struct Logged {
    run: u64,
    record: RunRecord,
    log: Log,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let (snapshot, entries) = args.store.open()?;
    let mut entries = args.runs.entries(entries)?;
    entries.retain(Entry::is_program);
    if entries.is_empty() {
        return Err(usage("only the runs of a [[solver]] have logs, and none is chosen"));
    }
    if let Some(folder) = &args.out {
        return write_files(&snapshot, &entries, &args.runs, folder);
    }
    terminal::print_with(|out| {
        if args.output.format() == Format::Table {
            for entry in &entries {
                for logged in chosen(&snapshot, entry, &args.runs)? {
                    let text =
                        if args.command { command(entry, &logged)? } else { text(entry, &logged) };
                    out.write_all(text.as_bytes())?;
                }
            }
            return Ok(());
        }
        let mut writer =
            RowWriter::new(out, args.output.format(), COLUMNS.map(str::to_owned).to_vec())?;
        for entry in &entries {
            chosen(&snapshot, entry, &args.runs)?
                .into_iter()
                .try_for_each(|it| writer.write(&values(entry, it)))?;
        }
        Ok(writer.finish()?)
    })
}

fn chosen(snapshot: &Snapshot, entry: &Entry, runs: &RunSelection) -> anyhow::Result<Vec<Logged>> {
    let (mut records, mut logged) = (BTreeMap::new(), Vec::new());
    runs.visit(snapshot, &entry.as_stored(), |run, record| records.extend([(run, record)]))?;
    snapshot.visit_logs(entry, 0..u64::MAX, |run, log| {
        logged.extend(records.get(&run).map(|&record| Logged { run, record, log }))
    })?;
    Ok(logged)
}

fn values(entry: &Entry, Logged { run, record, log }: Logged) -> Vec<Value> {
    row![
        &entry.problem,
        entry.slots,
        &entry.search,
        run,
        Value::stored_cost(record.outcome.cost, entry),
        log.reason.map(|reason| reason.name()),
        log.remark,
        record.micros,
        log.cpu_micros,
        log.peak_bytes,
        log.output,
        log.answer.map(|answer| answer.name()),
        log.command
    ]
}

fn run_name(entry: &Entry, run: u64) -> String {
    format!("run {run} of {} by {}", entry.slots.after(&entry.problem), entry.method_label())
}

/// It stays in a shell of its own, so that several can follow each other.
fn command(entry: &Entry, logged: &Logged) -> anyhow::Result<String> {
    let name = run_name(entry, logged.run).replace(char::is_control, " ");
    let lacking = || usage(format!("{name} is from a release that kept no command"));
    Ok(format!("# {name}\n({})\n", logged.log.command.as_ref().ok_or_else(lacking)?))
}

/// A user's name as one harmless part of a path. Different names stay different.
fn path_part(name: &str) -> String {
    let mut part = String::new();
    for (place, letter) in name.chars().enumerate() {
        if letter.is_control() || "%/\\".contains(letter) || letter == '.' && place == 0 {
            part += &format!("%{:02X}", u32::from(letter));
        } else {
            part.push(letter);
        }
    }
    part
}

fn write_files(
    snapshot: &Snapshot,
    entries: &[Entry],
    runs: &RunSelection,
    folder: &Path,
) -> anyhow::Result<()> {
    let mut written = String::new();
    for entry in entries {
        let names = [entry.slots.after(&entry.problem), entry.method_label()];
        let folder = folder.join(PathBuf::from_iter(names.map(|name| path_part(&name))));
        for Logged { run, .. } in chosen(snapshot, entry, runs)? {
            for file in snapshot.kept_files(entry, run)? {
                let mut path = folder.join(run.to_string());
                path.extend(file.name.split('/').map(path_part));
                files::ensure_writable(&path)?;
                files::write(&path, |out| out.write_all(&file.content))?;
                written += &format!("{}\n", path.display());
            }
        }
    }
    if written.is_empty() {
        return Err(usage(
            "no chosen run has kept a file; a solver's `keep` or a `checker` does that",
        ));
    }
    terminal::print(&written)
}

fn text(entry: &Entry, Logged { run, record, log }: &Logged) -> String {
    let cost = Value::stored_cost(record.outcome.cost, entry).shown();
    let result = match (log.reason, record.outcome.cost, log.answer) {
        (Some(reason), ..) => reason.to_string(),
        (None, None, Some(answer)) => answer.to_string(),
        (None, _, Some(Answer::Optimal)) => format!("cost {cost}, optimal"),
        _ => format!("cost {cost}"),
    };
    let mut text = format!(
        "== {}: {result} ({}); {:.3} s, {:.3} s of CPU, {} MiB\n",
        run_name(entry, *run),
        log.remark,
        record.micros as f64 / 1e6,
        log.cpu_micros as f64 / 1e6,
        log.peak_bytes >> 20
    );
    text.extend(log.output.lines().map(|line| format!("   {line}\n")));
    // A program's output must not steer the terminal.
    text.replace(|c: char| c.is_control() && !"\n\t".contains(c), "?")
}
