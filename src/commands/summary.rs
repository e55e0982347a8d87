//! `slotfarm summary`

use slotfarm_analysis::table::Table;
use slotfarm_analysis::{CellResults, SUMMARY_COLUMNS};

use crate::options::{Output, Selection, StoreOptions};
use crate::terminal;

/// Print a row for each cell: mean, deviation, quantiles and effort
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm summary --db demo.db --format csv")]
pub struct Args {
    #[command(flatten)]
    store: StoreOptions,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let (snapshot, entries) = args.store.open()?;
    let rows = args
        .selection
        .apply(entries)?
        .into_iter()
        .map(|entry| CellResults::load(&snapshot, entry).map(|cell| cell.summary_row()));
    terminal::print_table(
        &Table::new(SUMMARY_COLUMNS, rows.collect::<Result<Vec<_>, _>>()?),
        args.output.format(),
    )
}
