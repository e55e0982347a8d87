//! `slotfarm summary`

use slotfarm_analysis::table::Table;
use slotfarm_analysis::{CellResults, SUMMARY_COLUMNS, marks};
use slotfarm_store::Entry;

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
    // One cell's costs at a time, since a store may hold very many.
    let row =
        |entry: &Entry| CellResults::load(&snapshot, entry.clone()).map(|it| it.summary_row());
    let mut table =
        Table::new(SUMMARY_COLUMNS, entries.iter().map(row).collect::<Result<Vec<_>, _>>()?);
    marks::add_to(&mut table, &Vec::from_iter(&entries));
    terminal::print_table(&table, args.output.format())
}
