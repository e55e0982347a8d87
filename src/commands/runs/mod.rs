//! `slotfarm runs`

mod improvements;
mod rows;
mod wide;

use rows::Rows;
use slotfarm_analysis::table::{Format, RowWriter};

use crate::options::{Output, Selection, StoreOptions};
use crate::terminal;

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
    /// Add where and when each run was made, its limit, family, answer, bound, parameters and metrics
    #[arg(long, conflicts_with = "improvements")]
    wide: bool,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let (snapshot, entries) = args.store.open()?;
    let entries = args.selection.apply(entries)?;
    let format = args.output.format();
    if args.improvements {
        return terminal::print_table(&improvements::table(&snapshot, &entries)?, format);
    }
    let rows = Rows::new(&snapshot, &entries, args.wide)?;
    terminal::print_with(|out| {
        let mut writer = RowWriter::new(out, format, rows.columns())?;
        if format == Format::Table {
            writer.fit(&rows.widest()?);
        }
        rows.visit(|row| writer.write(&row))?;
        Ok(writer.finish()?)
    })
}
