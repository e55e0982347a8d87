//! `slotfarm forget`

use std::collections::BTreeSet;
use std::ops::Range;

use slotfarm_analysis::row;
use slotfarm_analysis::table::Table;
use slotfarm_experiment::runs::count;
use slotfarm_proto::handshake::printable;
use slotfarm_proto::wire;
use slotfarm_store::{CellId, Chosen, FORGOTTEN, Scope, Writer};

use crate::exit::usage;
use crate::options::{Output, RunSelection, StoreOptions};
use crate::remote::{Remote, block_on, refusal};
use crate::terminal;

/// Remove chosen runs from a store, for good. Running the sweep does them again
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm forget --db mine.db --method greedy --reason crash")]
pub struct Args {
    #[command(flatten)]
    store: StoreOptions,
    #[command(flatten)]
    runs: RunSelection,
    /// Only cells that no sweep asks for any more, such as those of a solver before its rebuild
    #[arg(long)]
    earlier: bool,
    /// Print what would go, and remove nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    output: Output,
}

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
        let place = &args.store.choice.place;
        let removed = match place.remote() {
            Some(remote) => block_on(ask_to_forget(&remote, &chosen))?,
            None => {
                let mut writer = Writer::open(&place.db)?;
                let removed = writer.forget(&chosen, FORGOTTEN)?;
                writer.close()?;
                removed
            }
        };
        tracing::info!("removed {removed} runs");
    }
    terminal::print_table(&table, args.output.format())
}

async fn ask_to_forget(remote: &Remote, chosen: &Chosen) -> anyhow::Result<u64> {
    let mut ranges = Vec::new();
    for (&cell, runs) in chosen.iter().flat_map(|(cell, all)| all.iter().map(move |it| (cell, it)))
    {
        let (first_run, runs) = (runs.start.try_into()?, count(runs).try_into()?);
        ranges.push(wire::RunRange { cell: cell.into(), first_run, runs });
    }
    let answer = remote.queue().await?.forget(wire::ChosenRuns { ranges }).await;
    Ok(answer.map_err(refusal)?.into_inner().runs)
}

fn choose(args: &Args) -> anyhow::Result<(Chosen, Table)> {
    let scope = if args.earlier { Scope::All } else { args.store.scope() };
    // The whole store, to see which other sweeps share the runs.
    let mut snapshot = args.store.choice.snapshot(Scope::All)?;
    let names = snapshot.sweep_names()?;
    if names.len() > 1 && scope == Scope::Current && args.store.choice.sweep.is_none() {
        return Err(usage("the store has several sweeps: choose one with --sweep, or give --all"));
    }
    let mut entries = snapshot.entries(scope)?;
    if args.earlier {
        let mut asked: BTreeSet<CellId> = BTreeSet::new();
        for sweep in &names {
            snapshot.choose_sweep(sweep)?;
            asked.extend(snapshot.entries(Scope::Current)?.iter().map(|it| it.id));
        }
        entries.retain(|entry| !asked.contains(&entry.id));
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
    let losing = snapshot.sweeps_asking_for(&chosen)?;
    if losing.len() > 1 {
        tracing::warn!(
            "these sweeps all ask for such runs: {}",
            printable(&losing.join(", "), 600)
        );
    }
    Ok((chosen, table))
}
