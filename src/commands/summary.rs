//! `slotfarm summary`

use slotfarm_analysis::summary_table;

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
    let entries = args.selection.apply(entries)?;
    terminal::print_table(&summary_table(&snapshot, &entries)?, args.output.format())
}
