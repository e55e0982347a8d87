//! `slotfarm runs`

use std::collections::BTreeMap;

use slotfarm_analysis::row;
use slotfarm_analysis::table::{Format, RowWriter, Table, Value};
use slotfarm_experiment::RunRecord;
use slotfarm_search::Outcome;
use slotfarm_store::{Entry, Snapshot};

use crate::options::{Output, Selection, StoreOptions};
use crate::terminal;

const COLUMNS: [&str; 12] = [
    "problem", "slots", "search", "order", "value", "run", "seed", "status", "cost", "unlabels",
    "checks", "micros",
];
/// They follow where a cell is not repeatable.
const MORE_COLUMNS: [&str; 5] = ["reason", "cpu_micros", "peak_bytes", "checked", "repeatable"];
const TRACE_COLUMNS: [&str; 10] = [
    "problem",
    "slots",
    "search",
    "order",
    "value",
    "run",
    "effort",
    "cost",
    "proved",
    "lower_bound",
];

/// Print a row for each run
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm runs --db demo.db --problem college --format csv")]
pub struct Args {
    #[command(flatten)]
    store: StoreOptions,
    #[command(flatten)]
    selection: Selection,
    /// For programs, complete and local search, a row for each improvement and whether it is proved optimal
    #[arg(long)]
    improvements: bool,
    #[command(flatten)]
    output: Output,
}

fn run_row(entry: &Entry, run: u64, &RunRecord { outcome, micros }: &RunRecord) -> Vec<Value> {
    let Entry { problem, slots, search, order, value, seed, .. } = entry;
    let status = if outcome.cost.is_some() { "ok" } else { "failed" };
    row![
        problem,
        *slots,
        search,
        order,
        value,
        run,
        *seed,
        status,
        Value::cost(outcome.cost, entry.units),
        outcome.unlabels,
        outcome.checks,
        micros
    ]
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let (snapshot, entries) = args.store.open()?;
    let (entries, format) = (args.selection.apply(entries)?, args.output.format());
    if args.improvements {
        return terminal::print_table(&improvements(&snapshot, &entries)?, format);
    }
    let has_more = entries.iter().any(|entry| !entry.is_repeatable());
    let columns = [&COLUMNS[..], if has_more { &MORE_COLUMNS } else { &[] }].concat();
    terminal::print_with(|out| {
        let mut writer =
            RowWriter::new(out, format, columns.iter().map(|&it| it.to_owned()).collect())?;
        if format == Format::Table {
            let mut widest = widest_rows(&snapshot, &entries)?;
            if has_more {
                widest.columns.extend(MORE_COLUMNS.map(str::to_owned));
                widest.rows.iter_mut().for_each(|row| {
                    row.extend(row!["no solution", 1u64 << 36, 1u64 << 36, true, true])
                });
            }
            writer.fit(&widest);
        }
        for entry in &entries {
            let (mut logs, mut written, is_repeatable) =
                (BTreeMap::new(), Ok(()), entry.is_repeatable());
            snapshot.visit_logs(entry, 0..u64::MAX, |run, log| {
                logs.insert(
                    run,
                    row![log.reason.map(|it| it.name()), log.cpu_micros, log.peak_bytes],
                );
            })?;
            let mut write = |(run, record): (u64, &RunRecord)| {
                let mut row = run_row(entry, run, record);
                if has_more {
                    row.extend(logs.remove(&run).unwrap_or_else(|| vec![Value::Empty; 3]));
                    row.extend(row![entry.is_checked, is_repeatable]);
                }
                writer.write(&row)
            };
            snapshot.visit_runs(entry, |first, records| {
                if written.is_ok() {
                    written = (first..).zip(records).try_for_each(&mut write);
                }
            })?;
            written?;
        }
        Ok(writer.finish()?)
    })
}

/// For each cell, a row with the greatest number of each column.
fn widest_rows(snapshot: &Snapshot, entries: &[Entry]) -> anyhow::Result<Table> {
    let mut table = Table::new(COLUMNS, []);
    for entry in entries {
        let (mut last, mut widest) = (0, RunRecord::default());
        snapshot.visit_runs(entry, |first, records| {
            last = first + records.len() as u64 - 1;
            for &RunRecord { outcome: Outcome { cost, unlabels, checks }, micros } in records {
                let old = widest.outcome;
                let outcome = Outcome {
                    cost: cost.max(old.cost),
                    unlabels: unlabels.max(old.unlabels),
                    checks: checks.max(old.checks),
                };
                widest = RunRecord { outcome, micros: micros.max(widest.micros) };
            }
        })?;
        table.rows.push(run_row(entry, last, &widest));
        // In a file's own units the least cost may be the longest.
        widest.outcome.cost = widest.outcome.cost.map(|_| 0);
        table.rows.push(run_row(entry, last, &widest));
    }
    Ok(table)
}

/// A run without a timetable has one row with no cost: if it is proved, none exists.
fn improvements(snapshot: &Snapshot, entries: &[Entry]) -> anyhow::Result<Table> {
    let mut table = Table::new(TRACE_COLUMNS, []);
    let has_times = entries.iter().any(|entry| !entry.is_repeatable());
    table.columns.extend(has_times.then(|| "effort_in".to_owned()));
    for entry @ Entry { problem, slots, search, order, value, .. } in entries {
        let unit = has_times.then(|| if entry.is_repeatable() { "work" } else { "microseconds" });
        for (detail, bound) in snapshot.details_with_bounds(entry, 0, u32::MAX)? {
            for point in 0..detail.trace.len().max(1) {
                let (effort, cost) =
                    detail.trace.get(point).map(|point| (point.effort, point.cost)).unzip();
                let is_last = point + 1 >= detail.trace.len();
                let mut row = row![
                    problem,
                    *slots,
                    search,
                    order,
                    value,
                    detail.run,
                    effort,
                    Value::cost(cost, entry.units),
                    detail.proved && is_last,
                    Value::cost(
                        bound.filter(|_| is_last && (cost.is_some() || !detail.proved)),
                        entry.units
                    )
                ];
                row.extend(unit.map(Value::from));
                table.rows.push(row);
            }
        }
    }
    Ok(table)
}
