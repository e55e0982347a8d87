//! `slotfarm forget`

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use slotfarm_analysis::row;
use slotfarm_analysis::table::Table;
use slotfarm_experiment::runs::count;
use slotfarm_store::{CellId, Scope, Snapshot, Writer};

use crate::exit::usage;
use crate::options::{Output, RunSelection, StoreOptions};
use crate::terminal;

/// Remove chosen runs from a store, for good. Running the sweep does them again
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm forget --db mine.db --method greedy --reason crash")]
pub struct Args {
    #[command(flatten)]
    store: StoreOptions,
    #[command(flatten)]
    runs: RunSelection,
    /// Only cells that the current sweep does not have, such as those of a solver before its rebuild
    #[arg(long)]
    earlier: bool,
    /// Print what would go, and remove nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    output: Output,
}

type Chosen = BTreeMap<CellId, Vec<Range<u64>>>;

pub fn run(args: &Args) -> anyhow::Result<()> {
    if !args.runs.is_given() && !args.earlier {
        return Err(usage(
            "choose runs with --problem, --slots, --method, --run, --failed, --reason or --earlier",
        ));
    }
    let (chosen, table) = choose(args)?;
    let runs: u64 = chosen.values().flatten().map(count).sum();
    if args.dry_run {
        tracing::info!("{runs} runs would be removed");
    } else if runs == 0 {
        tracing::info!("no stored run is chosen");
    } else {
        let (mut writer, mut removed) = (Writer::open(&args.store.db)?, 0);
        for (&cell, runs) in &chosen {
            removed += writer.forget(cell, runs)?;
        }
        // Removing runs by their cost would bias a mean, so the report tells of it.
        writer.add_incident(&format!("{removed} runs were removed with `slotfarm forget`"))?;
        writer.compact()?;
        writer.close()?;
        tracing::info!("removed {removed} runs");
    }
    terminal::print_table(&table, args.output.format())
}

fn choose(args: &Args) -> anyhow::Result<(Chosen, Table)> {
    let snapshot = Snapshot::open(&args.store.db)?;
    let mut entries =
        snapshot.entries(if args.earlier { Scope::All } else { args.store.scope() })?;
    if args.earlier {
        let current: BTreeSet<CellId> =
            snapshot.entries(Scope::Current)?.iter().map(|it| it.id).collect();
        entries.retain(|entry| !current.contains(&entry.id));
    }
    let (mut chosen, mut table) =
        (Chosen::new(), Table::new(["problem", "slots", "method", "runs"], []));
    for entry in args.runs.entries(entries)? {
        let mut ranges: Vec<Range<u64>> = Vec::new();
        args.runs.visit(&snapshot, &entry, |run, _| {
            let start = ranges.pop_if(|last| last.end == run).map_or(run, |last| last.start);
            ranges.push(start..run + 1);
        })?;
        if !ranges.is_empty() {
            let runs: u64 = ranges.iter().map(count).sum();
            table.rows.push(row![&entry.problem, entry.slots, entry.method_label(), runs]);
            chosen.insert(entry.id, ranges);
        }
    }
    Ok((chosen, table))
}
