//! `slotfarm logs`

use std::collections::BTreeMap;
use std::io::Write;

use slotfarm_analysis::row;
use slotfarm_analysis::table::{Format, RowWriter, Value};
use slotfarm_experiment::RunRecord;
use slotfarm_experiment::programs::Log;
use slotfarm_store::{Entry, Snapshot};

use crate::exit::usage;
use crate::options::{Output, RunSelection, StoreOptions};
use crate::terminal;

const COLUMNS: [&str; 11] = [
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
];

/// Print how each run of your own solvers ended, and the end of its output
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm logs --db mine.db --failed")]
pub struct Args {
    #[command(flatten)]
    store: StoreOptions,
    #[command(flatten)]
    runs: RunSelection,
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
    terminal::print_with(|out| {
        if args.output.format() == Format::Table {
            for entry in &entries {
                chosen(&snapshot, entry, &args.runs)?
                    .iter()
                    .try_for_each(|it| out.write_all(text(entry, it).as_bytes()))?;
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
        log.output
    ]
}

fn text(entry: &Entry, Logged { run, record, log }: &Logged) -> String {
    let result = match (log.reason, record.outcome.cost) {
        (Some(reason), _) => reason.to_string(),
        (None, cost) => format!("cost {}", Value::stored_cost(cost, entry).shown()),
    };
    let mut text = format!(
        "== run {run} of {} by {}: {result} ({}); {:.3} s, {:.3} s of CPU, {} MiB\n",
        entry.slots.after(&entry.problem),
        entry.search,
        log.remark,
        record.micros as f64 / 1e6,
        log.cpu_micros as f64 / 1e6,
        log.peak_bytes >> 20
    );
    text.extend(log.output.lines().map(|line| format!("   {line}\n")));
    // A program's output must not steer the terminal.
    text.replace(|c: char| c.is_control() && !"\n\t".contains(c), "?")
}
